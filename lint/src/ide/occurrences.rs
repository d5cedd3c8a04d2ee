//! The places where a variable appears, and the variable at a place.

use rustc_hash::FxHashSet;

use super::toml_cursor;
use crate::Span;
use crate::facts::Via;
use crate::files::{FileId, Location};
use crate::kinds::{Kind, Role};
use crate::project::{Origin, Project, Scope, State, Variable};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Occurrence {
    pub location: Location,
    pub part: Part,
}

/// The part that a place plays for its variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Part {
    Declares,
    Sets,
    Reads,
    /// A manifest names a dependency that reads it.
    Depends,
    /// A document or a task runner's list names it.
    Mentions,
}

/// The variable at a cursor.
#[derive(Clone, Copy)]
pub(super) struct Target<'a> {
    pub scope: &'a Scope,
    pub variable: &'a Variable,
    pub span: Span,
}

/// Where the variable at `offset` is declared: the registry, else the examples, else the env files.
pub fn definitions(project: &Project, file: FileId, offset: usize) -> Vec<Location> {
    let found = target(project, file, offset);
    found.map_or_else(Vec::new, |found| {
        homes(project, found.scope, found.variable)
    })
}

/// Every place where the variable at `offset` appears.
pub fn references(project: &Project, file: FileId, offset: usize) -> Vec<Occurrence> {
    let found = target(project, file, offset);
    found.map_or_else(Vec::new, |found| {
        let linked = linked(project, found);
        let mut all = everywhere(project, &linked);
        let mentions = mentions(project, &linked).into_iter();
        all.extend(mentions.map(|(location, _)| Occurrence {
            location,
            part: Part::Mentions,
        }));
        all
    })
}

/// The places that give the variable at `offset` a value, the one that wins in `active` first.
pub fn setters(
    project: &Project,
    file: FileId,
    offset: usize,
    active: Option<&str>,
) -> Vec<Location> {
    let Some(target) = target(project, file, offset) else {
        return Vec::new();
    };
    let Target {
        scope, variable, ..
    } = target;
    let mut environments: Vec<_> = scope.environments.iter().collect();
    environments.sort_by_key(|it| Some(it.name.as_str()) != active);
    let winners = environments.into_iter().filter_map(|environment| {
        match project.resolve(scope, variable, environment).state {
            State::Set(setting) if setting.origin != Origin::Fallback => setting.location,
            State::Deferred(_, location) => Some(location),
            _ => None,
        }
    });
    let keys = (variable.entries.iter())
        .filter(|id| !id.commented && project.env_files[id.file].role.is_loaded())
        .map(|&id| project.key_location(id));
    let assigned = variable.assignments.iter().map(|it| it.value_at);
    let line = |at: Location| (at.file, project.file(at.file).line_of(at.span.start));
    let mut seen = FxHashSet::from_iter([line(Location::new(file, target.span))]);
    let all = (winners.chain(keys).chain(assigned)).chain(variable.definitions.iter().copied());
    all.filter(|&at| seen.insert(line(at))).collect()
}

/// The one place that best stands for a variable.
pub fn home(project: &Project, scope: &Scope, variable: &Variable) -> Option<Location> {
    let first = homes(project, scope, variable).first().copied();
    first.or_else(|| Some(of(project, scope, variable).next()?.location))
}

pub(super) fn target(project: &Project, file: FileId, offset: usize) -> Option<Target<'_>> {
    let kind = project.kind_of(file)?;
    if matches!(kind, Kind::Document | Kind::Tasks) {
        return mentioned(project, file, offset);
    }
    let scopes = scopes_for(project, file);
    let variables = scopes.iter().flat_map(|&scope| {
        let variables = scope.variables.values();
        variables.map(move |variable| (scope, variable))
    });
    let here = variables.flat_map(|(scope, variable)| {
        let is_here = move |found: &Occurrence| {
            found.location.file == file
                && found.location.span.touches(offset)
                && found.part != Part::Depends
        };
        let found = of(project, scope, variable).filter(is_here);
        found.map(|found| (variable.name.as_str(), found.location.span))
    });
    let narrowest = here.min_by_key(|(_, span)| span.end - span.start);
    // A registry records only the first of the keys that spell a variable's name.
    let (name, span) = narrowest.or_else(|| {
        let text = (kind == Kind::Registry).then(|| project.file(file).text())?;
        let slot = toml_cursor::at(text, offset).filter(toml_cursor::Slot::is_variable)?;
        Some((&text[slot.span.range()], slot.span))
    })?;
    let (scope, variable) = best_known(project, &scopes, name)?;
    Some(Target {
        scope,
        variable,
        span,
    })
}

/// The variable that a document or a task runner's list names at `offset`.
fn mentioned(project: &Project, file: FileId, offset: usize) -> Option<Target<'_>> {
    let in_document = project.document(file).into_iter().flat_map(|document| {
        let mentions = document.parsed.mentions.iter();
        mentions.map(|it| (it.name.as_str(), document.file.at(it.span)))
    });
    let mut all = in_document.chain(task_patterns(project));
    let (name, at) = all.find(|(_, at)| at.file == file && at.span.touches(offset))?;
    let (scope, variable) = best_known(project, &project.scopes_meant(file, name), name)?;
    Some(Target {
        scope,
        variable,
        span: at.span,
    })
}

/// Where documents and task runners name linked variables, and whether each place may also mean
/// another package's variable.
pub(super) fn mentions(project: &Project, linked: &[(&Scope, &Variable)]) -> Vec<(Location, bool)> {
    let Some((_, Variable { name, .. })) = linked.first() else {
        return Vec::new();
    };
    let in_documents = project.documents.iter().flat_map(|it| it.mentions_of(name));
    let in_tasks = task_patterns(project).filter(|(text, _)| text == name);
    let is_linked = |scope: &&Scope| linked.iter().any(|(it, _)| it.root == scope.root);
    let judged = in_documents
        .chain(in_tasks.map(|(_, at)| at))
        .filter_map(|at| {
            let meant = project.scopes_meant(at.file, name);
            (meant.iter().any(is_linked)).then(|| (at, !meant.iter().all(is_linked)))
        });
    judged.collect()
}

fn task_patterns(project: &Project) -> impl Iterator<Item = (&str, Location)> {
    let lists = project.monorepos.iter().flat_map(|it| &it.lists);
    (lists.flat_map(|list| &list.patterns)).map(|it| (it.text.as_str(), it.location))
}

/// The scopes that give the names in `file` their meaning, its own first.
pub(super) fn scopes_for(project: &Project, file: FileId) -> Vec<&Scope> {
    let own = project.scope_of(file);
    match project.kind_of(file) {
        Some(Kind::Source) if !project.is_library(own) => vec![own],
        Some(Kind::Deployment) => {
            let has_place = |scope: &&Scope| {
                let variables = scope.variables.values();
                let mut all = variables.flat_map(|variable| of(project, scope, variable));
                all.any(|found| found.location.file == file)
            };
            project.scopes.iter().filter(has_place).collect()
        }
        _ => (project.scopes_seeing(file).into_iter())
            .map(|index| &project.scopes[index])
            .collect(),
    }
}

/// The variable called `name` in the scope that hides it best, or else knows the most about it.
pub(super) fn best_known<'a>(
    project: &Project,
    scopes: &[&'a Scope],
    name: &str,
) -> Option<(&'a Scope, &'a Variable)> {
    let known = scopes.iter().rev();
    known
        .filter_map(|&scope| Some((scope, scope.variables.get(name)?)))
        .max_by_key(|(scope, variable)| {
            (
                variable.is_secret(),
                variable.is_declared(),
                !variable.reads.is_empty(),
                !scope.environments.is_empty(),
            )
        })
        .filter(|(_, variable)| super::is_nameable(project, variable))
}

/// The target's variable in every scope that shares a line with it, however indirectly.
pub(super) fn linked<'a>(
    project: &'a Project,
    target: Target<'a>,
) -> Vec<(&'a Scope, &'a Variable)> {
    let places = |&(scope, variable): &(&'a Scope, &'a Variable)| {
        of(project, scope, variable).map(|found| found.location)
    };
    let namesakes = project.scopes.iter().filter_map(|scope| {
        let variable = scope.variables.get(&target.variable.name)?;
        (scope.root != target.scope.root).then_some((scope, variable))
    });
    let mut apart: Vec<_> = namesakes.collect();
    let mut joined = vec![(target.scope, target.variable)];
    let (mut seen, mut done) = (FxHashSet::default(), 0);
    while done < joined.len() {
        seen.extend(joined[done..].iter().flat_map(places));
        done = joined.len();
        joined.extend(apart.extract_if(.., |other| places(other).any(|at| seen.contains(&at))));
    }
    joined
}

/// The places of linked variables, in order and each once.
pub(super) fn everywhere(project: &Project, linked: &[(&Scope, &Variable)]) -> Vec<Occurrence> {
    let mut all = Vec::new();
    for &(scope, variable) in linked {
        all.extend(of(project, scope, variable));
        let declared = project.declaration(scope, variable);
        let file = declared.map(|declared| project.file(declared.location().file));
        if let Some(file) = file.filter(|file| project.kind_of(file.id) == Some(Kind::Registry)) {
            toml_cursor::walk(file.text(), |slot| {
                if slot.is_variable() && file.text()[slot.span.range()] == variable.name {
                    all.push(Occurrence {
                        location: file.at(slot.span),
                        part: Part::Declares,
                    });
                }
            });
        }
    }
    all.sort_by_key(|found| (&project.file(found.location.file).path, *found));
    all.dedup_by_key(|found| found.location);
    all
}

fn of<'a>(
    project: &'a Project,
    scope: &Scope,
    variable: &'a Variable,
) -> impl Iterator<Item = Occurrence> + use<'a> {
    let with = |part| move |location| Occurrence { location, part };
    let declaration = project.declaration(scope, variable);
    let declares = declaration.map(|declared| declared.location()).into_iter();
    let keys = variable.entries.iter().map(|&id| project.key_location(id));
    let assignments = (variable.assignments.iter())
        .filter(|assignment| !assignment.name_at.span.is_empty())
        .map(|assignment| assignment.name_at);
    let sets = keys
        .chain(assignments)
        .chain(variable.definitions.iter().copied());

    // As in `PATH=${PATH}:bin`.
    let own_references = variable.entries.iter().flat_map(|&id| {
        let (source, entry) = project.entry(id);
        let own = entry.references().filter(|used| used.name == entry.key);
        own.map(|used| source.file.at(used.name_span))
    });
    let aliases = variable.aliases.iter().map(|(_, location)| *location);
    let uses = (variable.references.iter().copied())
        .chain(own_references)
        .chain(aliases);
    let reads = project.reads(variable).flat_map(move |read| {
        let part = match read.via {
            Via::Dependency(_) => Part::Depends,
            _ => Part::Reads,
        };
        let places = std::iter::once(read.location).chain(read.spelling);
        places.map(with(part))
    });
    (declares.map(with(Part::Declares)))
        .chain(sets.map(with(Part::Sets)))
        .chain(reads)
        .chain(uses.map(with(Part::Reads)))
}

fn homes(project: &Project, scope: &Scope, variable: &Variable) -> Vec<Location> {
    if let Some(declared) = project.declaration(scope, variable) {
        return vec![declared.location()];
    }
    let keys = |example: bool| -> Vec<Location> {
        let entries = variable.entries.iter().filter(|id| {
            (project.env_files[id.file].role == Role::Example) == example
                && (example || !id.commented)
        });
        entries.map(|&id| project.key_location(id)).collect()
    };
    let aliases = variable.aliases.iter().map(|(_, location)| *location);
    let setters = of(project, scope, variable).filter(|found| found.part == Part::Sets);
    let setters = setters.map(|found| found.location).collect();
    let tiers = [aliases.collect(), keys(true), keys(false), setters];
    let mut tiers = tiers.into_iter();
    tiers.find(|tier| !tier.is_empty()).unwrap_or_default()
}
