//! A scope's environments, as its registry lists them or as its env files imply.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use envlint_registry_core::dotenv::{Fate, Loaded};
use envlint_registry_core::resolve::{inferred_files, load_layers};
use rustc_hash::FxHashMap;

use super::{Disk, EntryId, EnvSource, LoadedRegistry, Project, Scope, UnitId};
use crate::files::{Location, relative};
use crate::kinds::Role;
use crate::project::GitStatus;

pub struct Environment {
    pub name: String,
    /// Where the registry declares it.
    pub location: Option<Location>,
    /// Indices into [`Project::env_files`], weakest first.
    pub files: Vec<usize>,
    pub coverage: Coverage,
    /// The unit that the registry names as its source.
    pub unit: Option<UnitId>,
    /// The launch that it is, or that the registry names. Its values win over `files`.
    pub launch: Option<usize>,
    values: Arc<Values>,
}

/// What it means when an environment has no value for a name.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Coverage {
    /// It is missing.
    Complete,
    /// The platform may supply it at deploy time.
    Platform,
    /// It may be in these files, which are git-ignored and absent, or cannot be read.
    Unchecked(Vec<PathBuf>),
    /// Nothing says that these files are all there is.
    Partial,
}

#[derive(Default)]
struct Values {
    /// One for each of the environment's files.
    layers: Vec<Loaded>,
    /// For each name, the layer and entry that each file gives it, weakest first. The flag is
    /// whether the loader gets that far.
    by_name: FxHashMap<String, Vec<(usize, usize, bool)>>,
}

/// How many pairs of a variable and an environment a scope may have.
const MOST_PAIRS: usize = 500_000;
/// A required variable may be a finding in each environment, and so counts as this many.
const REQUIRED_WEIGHT: usize = 10;
const ALWAYS_CHECKED: usize = 16;

impl Environment {
    /// Each file's entry for `name`, strongest first: its value, and whether it is really loaded.
    pub fn entries(&self, name: &str) -> impl Iterator<Item = (EntryId, &Loaded, bool)> {
        let found = self.values.by_name.get(name).into_iter().flatten().rev();
        found.map(|&(layer, entry, loaded)| {
            let id = EntryId {
                file: self.files[layer],
                entry,
                commented: false,
            };
            (id, &self.values.layers[layer], loaded)
        })
    }

    /// Whether it is a launch that no registry names.
    pub fn is_found_launch(&self) -> bool {
        self.launch.is_some() && self.location.is_none()
    }

    /// Its files, each with its values here.
    pub(crate) fn layers(&self) -> impl Iterator<Item = (usize, &Loaded)> {
        self.files.iter().copied().zip(&self.values.layers)
    }

    fn new(name: &str, files: Vec<usize>, coverage: Coverage) -> Self {
        Self {
            name: name.to_owned(),
            location: None,
            files,
            coverage,
            unit: None,
            launch: None,
            values: Arc::default(),
        }
    }
}

pub(super) fn build(project: &mut Project, disk: &dyn Disk) {
    let mut shared: FxHashMap<Vec<usize>, Arc<Values>> = FxHashMap::default();
    for index in 0..project.scopes.len() {
        let scope = &project.scopes[index];
        let mut environments = match project.registry_of(scope) {
            Some(registry) if !registry.model.environments.is_empty() => {
                declared(project, registry, disk)
            }
            _ => inferred(project, scope, disk),
        };
        if environments.iter().all(|one| one.location.is_none()) {
            add_launches(project, index, &mut environments, disk);
        }
        select(project, &mut environments);
        for environment in &mut environments {
            let unreadable = |source: &&EnvSource| {
                project
                    .unchecked
                    .iter()
                    .any(|(id, _)| *id == source.file.id)
            };
            let sources = environment
                .files
                .iter()
                .map(|&file| &project.env_files[file]);
            let unread: Vec<_> = sources
                .filter(unreadable)
                .map(|source| source.file.path.clone())
                .collect();
            if !unread.is_empty() {
                environment.coverage = Coverage::Unchecked(unread);
            }
            let values = shared.entry(environment.files.clone());
            environment.values =
                Arc::clone(values.or_insert_with_key(|files| Arc::new(load(project, files))));
        }
        project.scopes[index].environments = environments;
    }
}

/// Leaves out the last environments of a scope in which each variable would be judged too often.
pub(super) fn limit(project: &mut Project) {
    for index in 0..project.scopes.len() {
        let scope = &project.scopes[index];
        if scope.environments.len() <= ALWAYS_CHECKED {
            continue;
        }
        let weight = |it| {
            if project.is_required(scope, it) {
                REQUIRED_WEIGHT
            } else {
                1
            }
        };
        let weight: usize = scope.variables.values().map(weight).sum();
        let most = ALWAYS_CHECKED.max(MOST_PAIRS / weight.max(1));
        let is_selected =
            |it: &Environment| project.selection.environment.as_ref() == Some(&it.name);
        let home = |it: &Environment| {
            let own = it.files.last().map(|&file| project.env_files[file].file.id);
            let launched = || Some(project.launch_of(it)?.launch.unit.at.file);
            it.location.map(|at| at.file).or(own).or_else(launched)
        };
        let is_picked = scope.environments.iter().any(is_selected);
        if let Some(file) = scope
            .environments
            .iter()
            .skip(most)
            .find_map(home)
            .filter(|_| !is_picked)
        {
            let cause = format!(
                "is for one of {} environments, of which only the first {most} are checked against so many variables; pick another with `--env`",
                scope.environments.len()
            );
            project.unchecked.push((file, cause));
        }
        let selected = project.selection.environment.clone();
        let mut places = 0..;
        (project.scopes[index].environments)
            .retain(|it| places.next() < Some(most) || selected.as_ref() == Some(&it.name));
    }
}

fn declared(project: &Project, registry: &LoadedRegistry, disk: &dyn Disk) -> Vec<Environment> {
    let build = |model: &envlint_registry_core::model::Environment| {
        let paths = model
            .files
            .iter()
            .map(|name| registry.path_in(model, &name.value));
        let (files, mut absent) = find(project, paths);
        // With one of its ignored files here, this is a machine that runs the environment.
        let is_here = (files.iter()).any(|&file| project.env_files[file].git == GitStatus::Ignored);
        absent.retain(|path| is_unread(project, path) || !is_here && disk.would_ignore(path));
        let coverage = match (model.files.is_empty(), absent.is_empty()) {
            (true, _) => Coverage::Platform,
            (false, true) => Coverage::Complete,
            (false, false) => Coverage::Unchecked(absent),
        };
        let mut environment = Environment {
            location: Some(registry.at(model.file, model.name.span)),
            ..Environment::new(&model.name.value, files, coverage)
        };
        match project.deployment_of(registry, model) {
            Some(Ok((launch, is_shared))) => {
                deploy(project, &mut environment, launch, is_shared, disk)
            }
            Some(Err(_)) => environment.coverage = Coverage::Platform,
            None => {}
        }
        environment
    };
    registry.model.environments.iter().map(build).collect()
}

/// Makes `environment` the launch that the registry names. With `is_shared`, overlays may add to it.
fn deploy(
    project: &Project,
    environment: &mut Environment,
    launch: usize,
    is_shared: bool,
    disk: &dyn Disk,
) {
    environment.launch = Some(launch);
    let Some(launched) = project.launch_of(environment) else {
        return;
    };
    let (files, _) = find(project, launched.launch.unit.env_files.iter().cloned());
    environment.files.retain(|file| !files.contains(file));
    environment.files.extend(files);
    environment.unit = project.launches.unit_of(&launched.launch);
    environment.coverage = match (
        environment.coverage.clone(),
        coverage(&launched.launch, disk),
    ) {
        _ if is_shared => Coverage::Platform,
        (Coverage::Unchecked(own), Coverage::Unchecked(its)) => {
            Coverage::Unchecked([own, its].concat())
        }
        (own @ Coverage::Unchecked(_), Coverage::Complete) => own,
        (_, its) => its,
    };
}

/// Adds an environment for each launch of a scope's code, the CI jobs last.
fn add_launches(
    project: &Project,
    scope: usize,
    environments: &mut Vec<Environment>,
    disk: &dyn Disk,
) {
    let all = project.launches.iter().enumerate();
    let mut own: Vec<_> = all
        .filter(|(_, one)| one.is_environment() && one.owners.contains(&scope))
        .collect();
    own.sort_by_key(|(_, one)| one.launch.unit.kind.is_ci_job);
    let inferred = environments.len();
    for (position, launched) in own {
        // A name that an env file gives keeps its meaning.
        let is_taken = environments[..inferred]
            .iter()
            .any(|known| known.name == launched.name);
        let name = format!("{}{}", launched.name, if is_taken { ":app" } else { "" });
        environments.push(Environment {
            launch: Some(position),
            ..Environment::new(&name, Vec::new(), coverage(&launched.launch, disk))
        });
    }
}

fn coverage(launch: &crate::deployment::Launch, disk: &dyn Disk) -> Coverage {
    if launch
        .gaps
        .iter()
        .any(|gap| gap.prefix.is_empty() && gap.file.is_none())
    {
        return Coverage::Platform;
    }
    // An optional file that git would take, and does not have, is simply not there.
    let files = launch.gaps.iter().filter_map(|gap| gap.file.as_ref());
    let absent = files.filter(|(path, is_optional)| !is_optional || disk.would_ignore(path));
    match absent.map(|(path, _)| path.clone()).collect::<Vec<_>>() {
        absent if absent.is_empty() => Coverage::Complete,
        absent => Coverage::Unchecked(absent),
    }
}

fn inferred(project: &Project, scope: &Scope, disk: &dyn Disk) -> Vec<Environment> {
    let sources = scope
        .env_files
        .iter()
        .map(|&index| (index, &project.env_files[index]));
    let loaded = sources.filter(|(_, source)| source.role.is_loaded() && !source.context_only);
    let (mut above, below): (Vec<_>, Vec<_>) =
        loaded.partition(|(_, source)| scope.root.starts_with(source.file.folder()));
    if project.loads_through_library(scope) {
        above.retain(|(_, source)| {
            source.file.folder() == scope.root && source.file.name().starts_with(".env")
        });
    }

    let mut names: BTreeSet<&str> = above
        .iter()
        .map(|(_, source)| environment_name(source))
        .collect();
    let registry = project.registry_of(scope);
    for variable in registry
        .into_iter()
        .flat_map(|loaded| &loaded.model.variables)
    {
        let sourced = variable.from.iter().map(|(name, _)| name);
        names.extend(
            sourced
                .chain(variable.only.iter().flatten())
                .map(|name| name.value.as_str()),
        );
    }
    let selection = &project.selection;
    let insisted = selection.environment.as_deref();
    if insisted == Some("local") || (registry.is_some() && (names.is_empty() || insisted.is_none()))
    {
        names.insert("local");
    }
    if selection.process.is_some() && names.is_empty() {
        names.insert("local");
    }
    let mut names: Vec<&str> = names.into_iter().collect();
    names.sort_by_key(|name| *name != "local");

    let named = |name| named_environment(project, scope, name, &above, disk);
    let mut environments: Vec<Environment> = names.into_iter().map(named).collect();
    // A file in a subfolder is loaded by something that cannot be seen, so each stands alone.
    for (index, source) in below {
        let name = match &source.role {
            Role::Environment { name, local: false }
                if name != "local" && environments.iter().all(|known| known.name != *name) =>
            {
                name.clone()
            }
            _ => relative(&source.file.path, &scope.root),
        };
        environments.push(Environment::new(&name, vec![index], Coverage::Partial));
    }
    environments
}

fn named_environment(
    project: &Project,
    scope: &Scope,
    name: &str,
    above: &[(usize, &EnvSource)],
    disk: &dyn Disk,
) -> Environment {
    let order = inferred_files(name, scope.presets.iter().copied());
    let files = layered(name, &order, above.iter().copied());

    let sources = || files.iter().map(|&index| &project.env_files[index]);
    let has_own_file = above
        .iter()
        .any(|(_, source)| environment_name(source) == name);
    let (_, mut absent) = find(project, order.iter().map(|file| scope.root.join(file)));
    // With none of its ignored files here, this looks like CI, and the rest is on someone's machine.
    let elsewhere = match scope.registry {
        Some(_) => sources().all(|source| source.git != GitStatus::Ignored),
        None => {
            has_own_file
                && name == "local"
                && sources().all(|source| source.git == GitStatus::Tracked)
        }
    };
    absent.retain(|path| is_unread(project, path) || elsewhere && disk.would_ignore(path));

    // The library reads `.env` in any environment, and only what its registry's presets name.
    let of_library =
        (project.library_paths(scope, name)).map(|paths| find(project, paths.into_iter()).0);
    if !has_own_file && name != "local" {
        return Environment::new(name, of_library.unwrap_or_default(), Coverage::Platform);
    }
    let files = of_library.unwrap_or(files);
    let coverage = if files.is_empty() && absent.is_empty() {
        Coverage::Partial
    } else if !absent.is_empty() {
        Coverage::Unchecked(absent)
    } else if scope.registry.is_some() || name == "local" {
        Coverage::Complete
    } else {
        Coverage::Partial
    };
    Environment::new(name, files, coverage)
}

/// Those of `sources` that make up the environment `name`, weakest first.
fn layered<'a>(
    name: &str,
    order: &[String],
    sources: impl Iterator<Item = (usize, &'a EnvSource)>,
) -> Vec<usize> {
    let rank = |source: &EnvSource| {
        let listed = order.iter().position(|file| file == source.file.name());
        // A framework that loads a single file has no other for an environment.
        let is_left_out = source.loading.passed_over_by.is_some() && order.len() == 1;
        listed.or((environment_name(source) == name && !is_left_out).then_some(order.len()))
    };
    let mut ranked: Vec<_> = sources
        .filter_map(|(index, source)| Some((source.file.folder(), rank(source)?, index)))
        .collect();
    ranked.sort();
    ranked.into_iter().map(|(_, _, index)| index).collect()
}

impl Project {
    /// The env files of the inferred environment `name` as seen from `folder`, weakest first; none
    /// unless it has one of its own.
    pub fn inferred_sources(&self, folder: &Path, name: &str) -> Vec<&EnvSource> {
        let scope = &self.scopes[self.scope_index(folder)];
        if self.loads_through_library(scope) {
            let known = scope.environments.iter().filter(|one| one.name == name);
            return known
                .flat_map(|one| &one.files)
                .map(|&index| &self.env_files[index])
                .collect();
        }
        let mut above = self.env_files.iter().enumerate().filter(|(_, source)| {
            source.role.is_loaded() && folder.starts_with(source.file.folder())
        });
        let order = inferred_files(name, scope.presets.iter().copied());
        let mut files = layered(name, &order, above.clone());
        if !above.any(|(_, source)| environment_name(source) == name) {
            let in_subfolder = scope.environments.iter().find(|one| one.name == name);
            files = in_subfolder
                .map(|one| one.files.clone())
                .unwrap_or_default();
        }
        files.iter().map(|&index| &self.env_files[index]).collect()
    }
}

/// Applies `--env` and `--process-env`.
fn select(project: &Project, environments: &mut [Environment]) {
    let selection = &project.selection;
    if let Some(name) = &selection.environment {
        environments
            .iter_mut()
            .filter(|environment| environment.name == *name)
            .for_each(|environment| {
                let is_unknown = match &environment.coverage {
                    Coverage::Platform => selection.process.is_none(),
                    Coverage::Unchecked(paths) => paths.iter().any(|path| is_unread(project, path)),
                    _ => false,
                };
                if !is_unknown {
                    environment.coverage = Coverage::Complete;
                }
            });
    } else if selection.process.is_some() {
        let mut named = environments.iter_mut().filter(|one| !one.is_found_launch());
        if let (Some(only), None) = (named.next(), named.next()) {
            only.coverage = Coverage::Complete;
        }
    }
}

fn environment_name(source: &EnvSource) -> &str {
    match &source.role {
        Role::Environment { name, .. } => name,
        _ => "local",
    }
}

/// Whether something is at `path` that cannot be read, such as a named pipe.
fn is_unread(project: &Project, path: &Path) -> bool {
    (project.file_at(path)).is_some_and(|file| project.kind_of(file.id).is_none())
}

/// Splits `paths` into the env files that exist and those that do not.
fn find(project: &Project, paths: impl Iterator<Item = PathBuf>) -> (Vec<usize>, Vec<PathBuf>) {
    let index_of = |path: &Path| project.env_file_index(project.file_at(path)?.id);
    let (mut files, mut absent) = (Vec::new(), Vec::new());
    for path in paths {
        match index_of(&path).filter(|&index| !project.env_files[index].context_only) {
            Some(index) => files.push(index),
            None => absent.push(path),
        }
    }
    (files, absent)
}

fn load(project: &Project, files: &[usize]) -> Values {
    let parsed = || files.iter().map(|&index| &*project.env_files[index].parsed);
    let process = |name: &str| project.selection.process.as_ref()?.get(name).cloned();
    let layers = load_layers(parsed(), &process);
    let mut by_name: FxHashMap<String, Vec<(usize, usize, bool)>> = FxHashMap::default();
    for (layer, (file, loaded)) in parsed().zip(&layers).enumerate() {
        let winners = loaded.winners.iter().map(|&entry| (entry, true));
        let unread = (0..file.entries.len())
            .filter(|&entry| file.entries[entry].fate != Fate::Read || loaded.winners.is_empty());
        for (entry, is_loaded) in winners.chain(unread.map(|entry| (entry, false))) {
            let found = by_name.entry(file.entries[entry].key.clone()).or_default();
            if found.last().is_none_or(|&(last, ..)| last != layer) {
                found.push((layer, entry, is_loaded));
            }
        }
    }
    Values { layers, by_name }
}
