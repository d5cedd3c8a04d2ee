//! Fills each scope's table from its registry, its env files and its code.

use std::collections::BTreeMap;
use std::path::Path;

use envlint_registry_core::model::Source;
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{EntryId, Variable};
use crate::Span;
use crate::deployment::Use;
use crate::facts::{Need, Phase, Read, Via};
use crate::files::FileId;
use crate::kinds::Role;
use crate::project::{LoadedRegistry, Project, Scope};

pub(in crate::project) fn build(project: &mut Project, lean: bool) {
    for index in 0..project.scopes.len() {
        let mut variables = BTreeMap::new();
        let scope = &project.scopes[index];
        if let Some(registry) = project.registry_of(scope) {
            add_declarations(&mut variables, registry);
        }
        add_entries(&mut variables, project, scope);
        project.scopes[index].variables = variables;
    }
    add_code(project, lean);
}

pub(super) fn add<'a>(
    variables: &'a mut BTreeMap<String, Variable>,
    name: &str,
) -> &'a mut Variable {
    let slot = variables.entry(name.to_owned());
    slot.or_insert_with_key(|name| Variable {
        name: name.clone(),
        ..Variable::default()
    })
}

fn add_declarations(variables: &mut BTreeMap<String, Variable>, registry: &LoadedRegistry) {
    for (index, model) in registry.model.variables.iter().enumerate() {
        add(variables, &model.name.value)
            .declared
            .get_or_insert(index);
        for (_, source) in &model.from {
            if let Source::Env(Some(other)) = &source.value
                && other.value != model.name.value
            {
                let alias = (
                    model.name.value.clone(),
                    registry.at(model.file, other.span),
                );
                add(variables, &other.value).aliases.push(alias);
            }
        }
    }
}

fn add_entries(variables: &mut BTreeMap<String, Variable>, project: &Project, scope: &Scope) {
    let sources = || {
        let all = scope
            .env_files
            .iter()
            .map(|&file| (file, &project.env_files[file]));
        all.filter(|(_, source)| {
            !matches!(source.role, Role::Backup | Role::Keys) && !source.context_only
        })
    };
    for (file, source) in sources() {
        for (entries, commented) in [
            (&source.parsed.entries, false),
            (&source.parsed.commented, true),
        ] {
            for (entry, written) in entries
                .iter()
                .enumerate()
                .filter(|(_, written)| !written.fragment)
            {
                add(variables, &written.key).entries.push(EntryId {
                    file,
                    entry,
                    commented,
                });
            }
        }
    }
    // The name in a reference may be a piece of a password, so it never adds a variable.
    for (_, source) in sources() {
        for entry in source.parsed.entries.iter().chain(&source.parsed.commented) {
            let text = source.file.text();
            // What the loader leaves as text, the program or another tool may still expand.
            let is_expanded = |used: &Use| {
                source.loading.main().expanded_later || text[..used.span.start].ends_with("${")
            };
            let later = Use::in_shell(text, entry.value_span).filter(is_expanded);
            let names = entry
                .references()
                .map(|reference| whole_name(text, reference.name_span));
            for whole in names.chain(later.map(|used| used.span)) {
                let name = &source.file.text()[whole.range()];
                if let Some(variable) = variables.get_mut(name).filter(|_| name != entry.key) {
                    let at = source.file.at(whole);
                    if !variable
                        .references
                        .iter()
                        .rev()
                        .take(16)
                        .any(|known| *known == at)
                    {
                        variable.references.push(at);
                    }
                }
            }
        }
    }
}

/// The name that the author meant, where a loader reads less or more: `$DB_HOST`, `${A:-x}`.
fn whole_name(text: &str, span: Span) -> Span {
    let braced = text[..span.start].ends_with('{');
    let in_name = |c: char| c.is_alphanumeric() || c == '_' || (braced && c == '.');
    let rest = &text[span.start..];
    Span::new(
        span.start,
        span.start + rest.find(|c| !in_name(c)).unwrap_or(rest.len()),
    )
}

/// The scopes of a read's dependencies that declare its variable, when it has no registry of its
/// own: the struct or the resolver that it reads from is theirs.
fn lenders(project: &Project, read: &Read) -> Vec<usize> {
    let own = project.scope_of(read.location.file);
    let lends = |&index: &usize| {
        let scope = &project.scopes[index];
        let is_used = scope.packages.iter().any(|one| own.libraries.contains(one));
        is_used
            && scope
                .variables
                .get(&read.name)
                .is_some_and(Variable::is_declared)
    };
    let candidates = (0..project.scopes.len()).filter(|_| own.registry.is_none());
    candidates.filter(lends).collect()
}

/// A read that a scope's programs contain.
#[derive(Clone, Copy)]
pub(super) struct Contained {
    pub read: usize,
    pub is_own: bool,
    /// Whether they may run it.
    is_reached: bool,
}

fn contained_reads(project: &Project) -> Vec<Vec<Contained>> {
    let mut by_scope = vec![Vec::new(); project.scopes.len()];
    let mut running = FxHashMap::default();
    for (index, read) in project.code.reads.iter().enumerate() {
        let file = read.location.file;
        let registry = || project.registry_of(project.scope_of(file));
        if read.is_pattern()
            && registry().is_some_and(|it| it.ignores_computed_reads(&project.file(file).path))
        {
            continue;
        }
        let scopes: &Vec<usize> = (running.entry((file, read.phase == Phase::Test)))
            .or_insert_with(|| scopes_running(project, file, read.phase));
        let lenders = (read.via == Via::Registry).then(|| lenders(project, read));
        let scope_of = |&file: &FileId| project.scope_index(&project.file(file).path);
        let callers: Option<FxHashSet<usize>> = (read.callers.as_ref())
            .map(|files| files.iter().chain([&file]).map(scope_of).collect());
        for scope in scopes.iter().chain(lenders.iter().flatten()) {
            by_scope[*scope].push(Contained {
                read: index,
                is_own: scopes.first() == Some(scope),
                is_reached: callers.as_ref().is_none_or(|all| all.contains(scope)),
            });
        }
    }
    by_scope
}

fn add_read(scope: &mut Scope, read: &Read, contained: Contained) {
    if read.is_pattern() {
        return scope.patterns.push(contained.read);
    }
    // A library that ignores case reads the key as the files write it.
    let is_other_case = |name: &&String| name.eq_ignore_ascii_case(&read.name);
    let is_elsewhere = read.ignores_case && !scope.variables.contains_key(&read.name);
    let written = is_elsewhere.then(|| scope.variables.keys().find(is_other_case).cloned());
    let variable = scope.variable_mut(written.flatten().as_ref().unwrap_or(&read.name));
    variable.is_read_only_elsewhere =
        !contained.is_own && (variable.is_read_only_elsewhere || variable.reads.is_empty());
    variable.reads.push(contained.read);
    if contained.is_reached && read.need == Need::Required && read.is_in_program() {
        variable.required.push(contained.read);
    }
}

fn add_code(project: &mut Project, lean: bool) {
    let mut contained = contained_reads(project);
    if lean {
        super::lean::leave_out_inherited(project, &mut contained);
    }
    let code = std::mem::take(&mut project.code);
    (project.scopes.par_iter_mut().zip(contained)).for_each(|(scope, all)| {
        all.into_iter()
            .for_each(|it| add_read(scope, &code.reads[it.read], it));
    });
    for definition in &code.definitions {
        let file = project.file(definition.location.file);
        let mut scopes = project.scopes_seeing(file.id);
        // A build configuration such as `.cargo/config.toml` holds for all that is below it.
        if let Some(top) = file.folder().parent().filter(|_| is_hidden(file.folder())) {
            scopes = (0..project.scopes.len())
                .filter(|&scope| project.scopes[scope].root.starts_with(top))
                .chain(scopes)
                .collect();
        }
        for scope in scopes {
            if let Some(variable) = project.scopes[scope].variables.get_mut(&definition.name) {
                variable.definitions.push(definition.location);
            }
        }
    }
    project.code = code;
}

/// The scopes whose programs contain the code in `file`.
fn scopes_running(project: &Project, file: FileId, phase: Phase) -> Vec<usize> {
    let mut scopes = project.scopes_seeing(file);
    let path = &project.file(file).path;
    let Some(root) = path
        .ancestors()
        .find(|at| !project.packages.rooted_at(at).is_empty())
    else {
        scopes.truncate(1);
        return scopes;
    };
    let is_binary = crate::languages::ecosystem_of(path)
        .into_iter()
        .flat_map(|ecosystem| ecosystem.program_paths)
        .any(|entry| path.starts_with(root.join(entry)));
    let (own, packages) = (scopes[0], project.packages.rooted_at(root));
    scopes.retain(|&scope| {
        let linked = || {
            packages
                .iter()
                .any(|package| project.scopes[scope].libraries.contains(package))
        };
        scope == own || (phase != Phase::Test && !is_binary && linked())
    });
    scopes
}

fn is_hidden(folder: &Path) -> bool {
    folder
        .file_name()
        .is_some_and(|name| name.as_encoded_bytes().starts_with(b"."))
}
