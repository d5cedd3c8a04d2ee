//! Links deployment files to scopes and environments.

#[cfg(test)]
mod launch_tests;
mod launches;
mod owners;
mod programs;
#[cfg(test)]
mod tests;

use std::path::Path;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

pub(crate) use self::launches::Gap;
pub use self::launches::{Launched, Launches};
pub(super) use self::owners::{assign, image_name};
pub(crate) use self::programs::Runs;
use super::{Project, Usage, Variable};
use crate::Span;
use crate::deployment::{Assigned, Assignment, DeploymentFile, Format, Setter, Unit, Use};
use crate::files::{File, FileId, Location};
use crate::kinds::Role;

/// A deployment file in its project.
pub struct Deployed {
    pub file: Arc<File>,
    pub parsed: Arc<DeploymentFile>,
    /// For each unit, the scopes whose code it may run. None for a database and the like.
    pub owners: Vec<Vec<usize>>,
}

/// A unit, as indices into [`Project::deployments`] and that file's units.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct UnitId {
    file: usize,
    unit: usize,
}

impl Deployed {
    /// The names that the file expands, itself or in a command that it runs.
    pub(crate) fn expanded_names(&self) -> FxHashSet<String> {
        let text = self.file.text();
        let own = self
            .parsed
            .uses
            .iter()
            .filter(|used| text[..used.span.start].ends_with(['.', '(']));
        let in_shell = Use::in_shell(text, Span::new(0, text.len())).map(|used| used.name);
        in_shell.chain(own.map(|used| used.name.clone())).collect()
    }

    pub(super) fn new(file: Arc<File>, parsed: Arc<DeploymentFile>) -> Self {
        Self {
            owners: vec![Vec::new(); parsed.units.len()],
            file,
            parsed,
        }
    }
}

impl Project {
    pub fn unit(&self, id: UnitId) -> (&Deployed, &Unit) {
        let deployed = &self.deployments[id.file];
        (deployed, &deployed.parsed.units[id.unit])
    }

    pub(crate) fn unit_location(&self, id: UnitId) -> Location {
        self.unit(id).1.at
    }

    /// For a message: "service `api` of compose.yaml".
    pub(crate) fn unit_title(&self, id: UnitId) -> String {
        let (deployed, unit) = self.unit(id);
        format!(
            "{} `{}` of {}",
            unit.kind.noun,
            self.redactor().name(&unit.name),
            self.display_path(&deployed.file.path)
        )
    }

    /// Every unit, with the scopes whose code it may run.
    pub(crate) fn units(&self) -> impl Iterator<Item = (UnitId, &[usize])> {
        let files = self.deployments.iter().enumerate();
        files.flat_map(|(file, deployed)| {
            deployed
                .owners
                .iter()
                .enumerate()
                .map(move |(unit, owners)| (UnitId { file, unit }, owners.as_slice()))
        })
    }

    /// The format of a deployment file.
    pub(crate) fn format_of(&self, file: FileId) -> Option<&'static Format> {
        self.deployed(file)?.parsed.format
    }

    pub(crate) fn deployed(&self, file: FileId) -> Option<&Deployed> {
        Some(&self.deployments[self.deployed_at(&self.file(file).path)?])
    }

    pub(crate) fn is_set_by_compose(&self, variable: &Variable) -> bool {
        (variable.assignments.iter())
            .filter_map(|one| self.format_of(one.name_at.file))
            .any(|format| format.interpolates_dotenv)
    }

    pub(super) fn deployed_at(&self, path: &Path) -> Option<usize> {
        self.deployments
            .binary_search_by(|deployed| deployed.file.path.as_path().cmp(path))
            .ok()
    }
}

/// Records on each variable where deployment files set it and use it.
pub(super) fn link(project: &mut Project) {
    let assigned = link_assignments(project);
    for deployed in &project.deployments {
        let Some(format) = deployed.parsed.format else {
            continue;
        };
        let folder = format.folder_served(&deployed.file.path);
        let runs: FxHashSet<usize> = deployed.owners.iter().flatten().copied().collect();
        for (index, scope) in project.scopes.iter_mut().enumerate() {
            if !(runs.contains(&index)
                || scope.root.starts_with(folder)
                || folder.starts_with(&scope.root))
            {
                continue;
            }
            for used in &deployed.parsed.uses {
                let Some(variable) = scope.variables.get_mut(&used.name) else {
                    continue;
                };
                // A name that is passed through is set and used in one place, and listed once.
                match assigned.contains(&(index, deployed.file.at(used.span))) {
                    true => variable.handed_on = Usage::Elsewhere,
                    false => variable.references.push(deployed.file.at(used.span)),
                }
            }
        }
    }
    link_foreign_env_files(project);
}

/// Returns each scope and the place of a name that it was given.
fn link_assignments(project: &mut Project) -> FxHashSet<(usize, Location)> {
    let mut seen = FxHashSet::default();
    let mut found = Vec::new();
    // Many jobs set the same names, and each may run every scope.
    let mut knowing: FxHashMap<String, Vec<bool>> = FxHashMap::default();
    for (id, owners) in project.units().filter(|(_, owners)| !owners.is_empty()) {
        let kind = project.unit(id).1.kind;
        for assignment in project.assignments_of(id) {
            let name = &assignment.name;
            let knowing = knowing.entry(name.clone()).or_insert_with(|| {
                Vec::from_iter(
                    project
                        .scopes
                        .iter()
                        .map(|it| it.variables.contains_key(name)),
                )
            });
            // Jobs and build stages mostly set variables for their tools.
            let introduces = owners.len() == 1
                && assignment.setter == Setter::Environment
                && kind.starts_program;
            let place = assignment.name_at;
            let fresh: Vec<usize> = owners
                .iter()
                .copied()
                .filter(|scope| (introduces || knowing[*scope]) && seen.insert((*scope, place)))
                .collect();
            if fresh.is_empty() {
                continue;
            }
            let checkable = assignment.setter == Setter::Environment
                && agree_on_type(project, owners, &assignment.name);
            let value = if checkable {
                assignment.value.clone()
            } else {
                Assigned::Unknown
            };
            found.extend(fresh.into_iter().map(|scope| {
                (
                    scope,
                    Assignment {
                        value: value.clone(),
                        ..assignment.clone()
                    },
                )
            }));
        }
    }
    for (scope, assignment) in found {
        project.scopes[scope]
            .variable_mut(&assignment.name)
            .assignments
            .push(assignment);
    }
    seen
}

/// Whether a value can be judged without knowing which of `owners` the unit runs.
fn agree_on_type(project: &Project, owners: &[usize], name: &str) -> bool {
    let mut types = owners.iter().filter_map(|&index| {
        let scope = &project.scopes[index];
        let variable = scope.variables.get(name)?;
        let declared = project
            .declaration(scope, variable)
            .map(|declared| declared.location());
        let is_read = project.program_reads(variable).next().is_some();
        (declared.is_some() || is_read).then(|| (declared, project.code_type(variable)))
    });
    types
        .next()
        .is_none_or(|first| types.all(|other| other == first))
}

/// An image that the project does not build reads its own keys from the `env_file` that it is given.
fn link_foreign_env_files(project: &mut Project) {
    let own = project.units().filter(|(_, owners)| !owners.is_empty());
    let launched = project.launches.iter().filter(|one| !one.owners.is_empty());
    let shared: FxHashSet<&Path> = own
        .map(|(id, _)| project.unit(id).1)
        .chain(launched.map(|one| &one.launch.unit))
        .flat_map(|unit| &unit.env_files)
        .map(AsRef::as_ref)
        .collect();
    let mut found: FxHashMap<(usize, String), Usage> = FxHashMap::default();
    let mut seen = FxHashSet::default();
    let launched = project.launches.iter().filter(|one| one.owners.is_empty());
    let written = project.units().filter(|(_, owners)| owners.is_empty());
    for unit in written
        .map(|(id, _)| project.unit(id).1)
        .chain(launched.map(|one| &one.launch.unit))
    {
        for path in unit
            .env_files
            .iter()
            .filter(|path| seen.insert((*path, &unit.image)))
        {
            // Its example has the same keys, and is often all there is.
            let is_copy = |file: &File| file.path == *path || file.path.with_extension("") == *path;
            let is_dedicated = !path.ends_with(".env") && !shared.contains(path.as_path());
            for source in project.env_files.iter().filter(|source| {
                is_copy(&source.file) && (source.file.path == *path || source.role == Role::Example)
            }) {
                for entry in source.parsed.entries.iter().chain(&source.parsed.commented) {
                    let usage = if is_dedicated {
                        Usage::Elsewhere
                    } else {
                        owners::use_by_image(unit, &entry.key)
                    };
                    for &scope in &source.scopes {
                        let known = found.entry((scope, entry.key.clone())).or_default();
                        *known = usage.max(*known);
                    }
                }
            }
        }
    }
    for ((scope, key), usage) in found {
        if let Some(variable) = project.scopes[scope].variables.get_mut(&key) {
            variable.handed_on = variable.handed_on.max(usage);
            variable.read_by_image = usage == Usage::Elsewhere;
        }
    }
}
