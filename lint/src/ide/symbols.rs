//! Variables, for an outline and for search.

use super::{is_abbreviation, is_nameable, occurrences};
use crate::Span;
use crate::files::{FileId, Location};
use crate::kinds::Kind;
use crate::project::Project;

pub struct Symbol {
    pub name: String,
    /// Its traits in an outline, and its file in a search.
    pub detail: String,
    /// Where the name is written.
    pub location: Location,
    /// The whole entry or declaration.
    pub extent: Span,
}

/// The outline of an env file or a registry. Other files have outlines of their own.
pub fn file_symbols(project: &Project, file: FileId) -> Option<Vec<Symbol>> {
    let scopes = occurrences::scopes_for(project, file);
    let mut written: Vec<(&str, Span, Span)> = Vec::new();
    if let Some(index) = project.env_file_index(file) {
        let entries = project.env_files[index].parsed.entries.iter();
        let keys = entries.filter(|entry| !entry.fragment);
        written.extend(keys.map(|entry| (entry.key.as_str(), entry.key_span, entry.span)));
    } else if project.kind_of(file) == Some(Kind::Registry) {
        for registry in &project.registries {
            let here =
                (registry.model.variables.iter()).filter(|it| registry.files[it.file] == file);
            written.extend(here.map(|it| (it.name.value.as_str(), it.name.span, it.span)));
        }
        written.sort_by_key(|(_, span, _)| *span);
        written.dedup();
    } else {
        return None;
    }
    let symbol = |(name, span, whole): (&str, Span, Span)| {
        let (scope, variable) = occurrences::best_known(project, &scopes, name)?;
        let summary = project.summary(scope, variable);
        Some(Symbol {
            detail: summary.traits(),
            name: summary.name,
            location: Location::new(file, span),
            extent: Span::new(whole.start.min(span.start), whole.end.max(span.end)),
        })
    };
    let named = written
        .into_iter()
        .filter(|(name, ..)| !name.trim().is_empty());
    Some(named.filter_map(symbol).collect())
}

/// The variables whose names `query` abbreviates, each at the place that stands for it.
pub fn project_symbols(project: &Project, query: &str) -> Vec<Symbol> {
    let found = project.variables().filter_map(|(_, scope, variable)| {
        if !is_abbreviation(query, &variable.name) || !is_nameable(project, variable) {
            return None;
        }
        let location = occurrences::home(project, scope, variable)?;
        Some(Symbol {
            name: project.redactor().name(&variable.name).into_owned(),
            detail: project.place(location),
            location,
            extent: location.span,
        })
    });
    let mut symbols: Vec<Symbol> = found.collect();
    symbols.sort_by(|a, b| (&a.name, &a.detail).cmp(&(&b.name, &b.detail)));
    symbols.dedup_by(|a, b| a.name == b.name && a.location == b.location);
    symbols
}
