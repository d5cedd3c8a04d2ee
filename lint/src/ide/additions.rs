//! What can be done with any name, whether or not a rule reports it: add it to a place that lacks
//! it.

use std::cmp::Reverse;

use envlint_registry_core::dotenv::Entry;

use super::actions::Action;
use super::declaring;
use super::occurrences::{self, Target};
use crate::facts::Need;
use crate::files::Location;
use crate::finding::{Edit, Fix};
use crate::kinds::Role;
use crate::project::{EnvSource, Environment, GitStatus, Project, Scope, Variable};
use crate::rules::unloaded_env_file;
use crate::{Span, example};

/// Of each kind of place, so that the menu stays short. The active environment's comes first.
const MOST_PLACES: usize = 4;
const NEAR_LINES: usize = 20;

pub(super) fn at(project: &Project, at: Location, active: Option<&str>) -> Vec<Action<'static>> {
    let target = occurrences::target(project, at.file, at.span.start);
    let Some(Target {
        scope, variable, ..
    }) = target.filter(|it| at.span.end <= it.span.end + 1 && is_portable(&it.variable.name))
    else {
        return Vec::new();
    };
    let mut environments: Vec<_> = scope.environments.iter().collect();
    environments.sort_by_key(|it| Some(it.name.as_str()) != active);
    let subject = Subject {
        project,
        scope,
        variable,
        environments,
    };
    let loading =
        (project.env_file_index(at.file)).and_then(|it| unloaded_env_file::fix(project, it));
    let mut actions: Vec<_> = loading.map(whole).into_iter().collect();
    if !scope.is_built_in(&variable.name) {
        actions.extend(subject.for_env_files());
        actions.extend(subject.for_examples());
        actions.extend(subject.for_launches());
        actions.extend(
            declaring::fixes(project, scope, variable)
                .into_iter()
                .map(whole),
        );
    }
    actions
}

struct Subject<'a> {
    project: &'a Project,
    scope: &'a Scope,
    variable: &'a Variable,
    environments: Vec<&'a Environment>,
}

impl Subject<'_> {
    /// One file for each environment that has no line for the variable in a file of its own.
    fn for_env_files(&self) -> Vec<Action<'static>> {
        let project = self.project;
        let local = self.environments.iter().find(|it| it.name == "local");
        let mut files = Vec::new();
        for environment in self.environments.iter().filter(|it| !it.is_found_launch()) {
            let is_shared = |file: &usize| {
                environment.name != "local" && local.is_some_and(|it| it.files.contains(file))
            };
            let own = || {
                environment
                    .files
                    .iter()
                    .copied()
                    .filter(|it| !is_shared(it))
            };
            let mut live = self.variable.entries.iter().filter(|id| !id.commented);
            if live.any(|id| own().any(|file| file == id.file)) {
                continue;
            }
            // A secret's value must not be asked for in a file that git would take.
            let is_safe = |&file: &usize| {
                let git = project.env_files[file].git;
                !self.variable.is_secret() || matches!(git, GitStatus::Ignored | GitStatus::Unknown)
            };
            files.extend(own().rfind(is_safe).filter(|file| !files.contains(file)));
        }
        let sources = files.into_iter().map(|file| &project.env_files[file]);
        let added = sources
            .take(MOST_PLACES)
            .map(|source| self.add_key(source, ""));
        added.chain(self.create_env_file()).collect()
    }

    /// `.env`, where there is only an example of it.
    fn create_env_file(&self) -> Option<Action<'static>> {
        let project = self.project;
        let sources = (self.scope.env_files.iter()).map(|&file| &project.env_files[file]);
        let is_original =
            |it: &&EnvSource| Role::original_name(it.file.name()).as_deref() == Some(".env");
        let path = sources.rev().find(is_original)?.file.folder().join(".env");
        let has_local =
            (self.environments.iter()).any(|it| it.name == "local" && !it.files.is_empty());
        if has_local || project.file_at(&path).is_some() {
            return None;
        }
        let (name, line) = (&self.variable.name, self.line(""));
        Some(Action {
            title: format!("Add `{name}` to a new {}", project.display_path(&path)),
            diagnostic: None,
            preferred: false,
            cursor: Some(line.len()),
            edits: vec![Edit::Create {
                path,
                text: line + "\n",
            }],
        })
    }

    fn for_examples(&self) -> Vec<Action<'static>> {
        let project = self.project;
        let lacking = self.scope.env_files.iter().rev().filter(|&&file| {
            let source = &project.env_files[file];
            source.role == Role::Example
                && source.is_checked()
                && !example::is_generated(source.file.text())
                && self.variable.entries.iter().all(|id| id.file != file)
        });
        // An empty value is not the same as none.
        let lead = match project.need(self.scope, self.variable) {
            Need::Optional => "# ",
            _ => "",
        };
        let mut sources: Vec<_> = lacking.map(|&file| &project.env_files[file]).collect();
        sources.sort_by_key(|source| !self.scope.root.starts_with(source.file.folder()));
        let sources = sources.into_iter().take(MOST_PLACES);
        sources.map(|source| self.add_key(source, lead)).collect()
    }

    fn for_launches(&self) -> Vec<Action<'static>> {
        let (project, name) = (self.project, &self.variable.name);
        let mut actions: Vec<Action<'static>> = Vec::new();
        for environment in &self.environments {
            let Some(launch) = project.launch_of(environment).map(|it| &it.launch) else {
                continue;
            };
            let is_wanted = launch.value(name).is_none()
                && launch.unit.assignments.iter().all(|it| it.name != *name)
                && !(launch.unit.kind.is_ci_job && environment.is_found_launch());
            let Some(addition) = launch.addition.as_ref().filter(|_| is_wanted) else {
                continue;
            };
            let text = addition.text(name);
            let path = project.display_path(&project.file(addition.at.file).path);
            let unit = project.redactor().name(&launch.unit.name);
            let action = Action {
                title: format!(
                    "Add `{name}` to {} `{unit}` of {path}",
                    launch.unit.kind.noun
                ),
                diagnostic: None,
                preferred: false,
                cursor: Some(text.find("\"\"").map_or(text.trim_end().len(), |at| at + 1)),
                edits: vec![Edit::replace(addition.at, text)],
            };
            if actions.iter().all(|earlier| earlier.edits != action.edits) {
                actions.push(action);
            }
        }
        actions.truncate(MOST_PLACES);
        actions
    }

    /// How many lines lie between a read of the variable and one of `other`, if that is few.
    fn distance_to(&self, other: &str) -> Option<usize> {
        let project = self.project;
        let line = |at: Location| project.file(at.file).line_of(at.span.start);
        let theirs = project
            .reads(self.scope.variables.get(other)?)
            .map(|it| it.location);
        let pairs = project.reads(self.variable).flat_map(|own| {
            let together = theirs.clone().filter(|it| it.file == own.location.file);
            together.map(|it| line(it).abs_diff(line(own.location)))
        });
        pairs.min().filter(|&lines| lines <= NEAR_LINES)
    }

    /// Puts a line after the key that is named most like the variable and read nearest to it, or
    /// else at the end.
    fn add_key(&self, source: &EnvSource, lead: &str) -> Action<'static> {
        let (file, name) = (&source.file, &self.variable.name);
        let shared = |key: &str| {
            let pairs = name.split('_').zip(key.split('_'));
            pairs.take_while(|(left, right)| left == right).count()
        };
        let entries = source.parsed.entries.iter().chain(&source.parsed.commented);
        let kinship = |entry: &Entry| {
            (
                shared(&entry.key),
                self.distance_to(&entry.key).map(Reverse),
            )
        };
        let nearest = entries.max_by_key(|entry| (kinship(entry), entry.span.start));
        let is_exported = |entry: &&Entry| file.text()[entry.span.range()].starts_with("export ");
        let export = nearest.filter(is_exported).map_or("", |_| "export ");
        let line = self.line(&format!("{lead}{export}"));
        let edit = match nearest.filter(|entry| kinship(entry) != (0, None)) {
            Some(entry) => {
                let end = file.line_span(file.line_of(entry.span.end)).end;
                let text = format!("{}{line}", file.newline());
                Edit::replace(file.at(Span::empty(end)), text)
            }
            None => Edit::append(file, &format!("{line}\n")),
        };
        Action {
            title: format!("Add `{name}` to {}", self.project.display_path(&file.path)),
            diagnostic: None,
            preferred: false,
            cursor: match &edit {
                Edit::Replace { text, .. } => text.find(&line).map(|start| start + line.len()),
                _ => None,
            },
            edits: vec![edit],
        }
    }

    /// `NAME=`, with the default if that may be shown and needs no quotes.
    fn line(&self, lead: &str) -> String {
        let (project, variable) = (self.project, self.variable);
        let is_plain = |value: &&str| {
            project.redactor().fallback(variable.secrecy, value) == *value
                && (value.chars()).all(|c| c.is_ascii_alphanumeric() || "_-./:,".contains(c))
        };
        let defaults = project.defaults(self.scope, variable);
        let default = defaults.first().map(|(value, _)| *value).filter(is_plain);
        format!("{lead}{}={}", variable.name, default.unwrap_or_default())
    }
}

/// Whether every format takes the name without quotes.
fn is_portable(name: &str) -> bool {
    name.starts_with(|c: char| !c.is_ascii_digit())
        && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
}

/// An action that leaves nothing to type.
fn whole(fix: Fix) -> Action<'static> {
    Action {
        title: fix.title,
        diagnostic: None,
        edits: fix.edits,
        preferred: false,
        cursor: None,
    }
}
