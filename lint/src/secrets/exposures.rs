//! Which of the ways that values get out of the code are about secrets.

use super::{NameKind, Shape, is_doubtful_key, may_be_published, name_kind, shape_of};
use crate::diagnostic::Severity;
use crate::facts::{Exposure, Phase};
use crate::files::FileId;
use crate::project::{Project, Secrecy, Variable};

/// The exposures of secrets outside tests, each with the highest severity that it deserves.
pub(crate) fn exposures(project: &Project) -> impl Iterator<Item = (&Exposure, Severity)> {
    let live = project
        .code
        .exposures
        .iter()
        .filter(|exposure| exposure.phase != Phase::Test);
    live.filter_map(|exposure| match exposure.name.as_str() {
        "*" => Some((exposure, Severity::Error)),
        name => Some((exposure, gravity(project, exposure.read.file, name)?)),
    })
}

/// How bad it is when the variable that `file` calls `name` gets out; `None` if it is no secret.
pub(crate) fn gravity(project: &Project, file: FileId, name: &str) -> Option<Severity> {
    if project.secrecy_in(file, name) != Secrecy::Secret {
        return None;
    }
    let scopes = project
        .scopes_seeing(file)
        .into_iter()
        .map(|index| &project.scopes[index]);
    let known: Vec<_> = scopes
        .filter_map(|scope| Some((scope, scope.variables.get(name)?)))
        .collect();
    let mut declarations = known
        .iter()
        .filter_map(|(scope, variable)| project.declaration(scope, variable));
    if declarations.any(|declared| declared.model.is_secret() == Some(true)) {
        return Some(Severity::Error);
    }

    // Only its name says that it is secret, and the values that the project has may say otherwise.
    let values: Vec<&str> = known
        .iter()
        .flat_map(|(_, variable)| values(project, variable))
        .collect();
    let all = |test: fn(&str) -> bool| !values.is_empty() && values.iter().all(|value| test(value));
    match name_kind(name) {
        _ if values
            .iter()
            .any(|value| matches!(shape_of(value), Shape::Credential(_))) =>
        {
            Some(Severity::Error)
        }
        _ if all(is_file_or_switch) => None,
        NameKind::Connection if may_be_published(name) => None,
        NameKind::Connection if all(|value| shape_of(value) == Shape::Plain) => {
            Some(Severity::Warning)
        }
        NameKind::Token if super::public_prefix(name).is_some() => None,
        NameKind::Token if is_doubtful_key(name) && all(is_label) => Some(Severity::Warning),
        _ => Some(Severity::Error),
    }
}

fn values<'a>(project: &'a Project, variable: &'a Variable) -> impl Iterator<Item = &'a str> {
    let written = variable.entries.iter().map(|&id| {
        let (source, entry) = project.entry(id);
        entry.written(source.file.text())
    });
    let fallbacks = project
        .reads(variable)
        .filter_map(|read| Some(read.fallback.as_ref()?.value.as_str()));
    written.chain(fallbacks).filter(|value| !value.is_empty())
}

fn is_label(value: &str) -> bool {
    shape_of(value) == Shape::Plain && !value.contains(|c: char| c.is_ascii_digit())
}

fn is_file_or_switch(value: &str) -> bool {
    const STARTS: &[&str] = &["sqlite:", "file:", ":memory:", "./", "../", "~/"];
    const ENDS: &[&str] = &[
        ".db", ".sqlite", ".sqlite3", ".pem", ".key", ".json", ".csv", ".txt",
    ];
    STARTS.iter().any(|start| value.starts_with(start))
        || (!value.contains("://") && ENDS.iter().any(|end| value.ends_with(end)))
        || matches!(value, "true" | "false")
}
