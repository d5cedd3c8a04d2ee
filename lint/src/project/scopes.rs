//! Divides a project into scopes, and says which env files and which code each one sees.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use envlint_registry_core::presets::{self, Preset};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Environment, LoadedRegistry, NearMiss, Project, Public, Variable};
use crate::files::File;
use crate::kinds::Kind;

/// All that is under one registry or, with no registry, one package.
#[derive(Default)]
pub struct Scope {
    pub root: PathBuf,
    /// An index into [`Project::registries`].
    pub registry: Option<usize>,
    /// Indices into the project's packages.
    pub packages: Vec<usize>,
    /// The packages of other scopes that its own depend on, however indirectly.
    pub libraries: Vec<usize>,
    /// The scopes that have one of its packages among their `libraries`.
    pub dependents: Vec<usize>,
    pub presets: Vec<&'static Preset>,
    /// What its presets and its configuration make available to client code.
    pub public: Vec<Public>,
    /// Indices into [`Project::env_files`], outermost first.
    pub env_files: Vec<usize>,
    pub environments: Vec<Environment>,
    pub variables: BTreeMap<String, Variable>,
    /// The reads whose names are built at run time, as indices into the project's reads.
    pub patterns: Vec<usize>,
    pub near_misses: Vec<NearMiss>,
    /// Whether it has source in a language that envlint reads.
    pub has_code: bool,
    /// Whether some of its source could not be read.
    pub has_unread_code: bool,
}

/// Folders whose env files are a test's input, and say nothing about the package around them.
const FIXTURE_FOLDERS: [&str; 8] = [
    "__fixtures__",
    "e2e",
    "fixture",
    "fixtures",
    "test-data",
    "test_data",
    "testdata",
    "templates",
];

impl Project {
    /// Whether a scope's code is configured by the applications that depend on it, since it has no
    /// registry or env file of its own.
    pub fn is_library(&self, scope: &Scope) -> bool {
        let is_own = |&file: &usize| self.env_files[file].file.folder() == scope.root;
        !scope.dependents.is_empty()
            && scope.registry.is_none()
            && !scope.env_files.iter().any(is_own)
    }
}

pub(super) fn divide(project: &mut Project, env_files: &[Arc<File>]) {
    let mut roots: BTreeMap<PathBuf, Option<usize>> =
        BTreeMap::from([(project.root.clone(), None)]);
    for index in (0..project.registries.len()).filter(|&index| !is_only_extended(project, index)) {
        roots.insert(project.registries[index].root.clone(), Some(index));
    }
    let governed = |roots: &BTreeMap<PathBuf, Option<usize>>, folder: &Path| {
        folder
            .ancestors()
            .any(|at| roots.get(at).is_some_and(Option::is_some))
    };
    for package in &project.packages.all {
        if !governed(&roots, &package.root) {
            roots.entry(package.root.clone()).or_default();
        }
    }
    let named: FxHashSet<PathBuf> = project
        .registries
        .iter()
        .flat_map(LoadedRegistry::env_files)
        .collect();
    for file in env_files.iter().filter(|file| !named.contains(&file.path)) {
        let mut below_owner = file
            .folder()
            .ancestors()
            .take_while(|at| !roots.contains_key(*at));
        let is_fixture = |at: &Path| FIXTURE_FOLDERS.iter().any(|name| at.ends_with(name));
        if below_owner.any(is_fixture) {
            roots.entry(file.folder().to_owned()).or_default();
        }
    }

    for (root, registry) in roots {
        project
            .scope_roots
            .insert(root.clone(), project.scopes.len());
        project.scopes.push(Scope {
            root,
            registry,
            ..Scope::default()
        });
    }
    let packages = Arc::clone(&project.packages);
    for (index, package) in packages.all.iter().enumerate() {
        let scope = project.scope_index(&package.root);
        project.scopes[scope].packages.push(index);
    }
    link_libraries(project);
    mark_code(project);
    for index in 0..project.scopes.len() {
        project.scopes[index].presets = presets_of(project, &project.scopes[index]);
    }
    infer_platforms(project);
}

/// Until a registry declares something, code that reads a platform's own variable runs there.
fn infer_platforms(project: &mut Project) {
    let mut found = Vec::new();
    for read in &project.code.reads {
        if let Some(platform) = presets::supplying(&read.name) {
            let scopes = project.scopes_seeing(read.location.file);
            found.extend(scopes.into_iter().map(|scope| (scope, platform)));
        }
    }
    for (index, platform) in found {
        let scope = &project.scopes[index];
        let is_blank =
            (project.registry_of(scope)).is_none_or(|loaded| loaded.model.variables.is_empty());
        if is_blank
            && scope
                .presets
                .iter()
                .all(|known| known.name != platform.name)
        {
            project.scopes[index].presets.push(platform);
        }
    }
}

/// Code sees the env files of its own scope and of the folders above it, up to the repository's
/// root. A registry that lists its environments takes from above only the files that it names.
pub(super) fn assign_env_files(project: &mut Project) {
    let mut by_folder: FxHashMap<&Path, Vec<usize>> = FxHashMap::default();
    let mut seen: Vec<BTreeSet<usize>> = vec![BTreeSet::new(); project.scopes.len()];
    for (index, source) in project.env_files.iter().enumerate() {
        by_folder
            .entry(source.file.folder())
            .or_default()
            .push(index);
        seen[project.scope_index(&source.file.path)].insert(index);
    }
    for (id, owners) in project.units() {
        let paths = project.unit(id).1.env_files.iter();
        for index in paths.filter_map(|path| project.env_file_index(project.file_at(path)?.id)) {
            // Which of several packages the unit runs is not known.
            if let &[scope] = owners {
                seen[scope].insert(index);
            }
        }
    }
    for (scope, seen) in project.scopes.iter().zip(&mut seen) {
        match project
            .registry_of(scope)
            .filter(|loaded| !loaded.model.environments.is_empty())
        {
            Some(registry) => seen.extend(
                registry
                    .env_files()
                    .filter_map(|path| project.env_file_index(project.file_at(&path)?.id)),
            ),
            None => {
                let top = project
                    .git
                    .repository_of(&scope.root)
                    .unwrap_or(&project.root);
                let above = scope.root.ancestors().take_while(|at| at.starts_with(top));
                seen.extend(above.filter_map(|at| by_folder.get(at)).flatten());
            }
        }
    }
    for (scope, seen) in seen.into_iter().enumerate() {
        let mut files: Vec<usize> = seen.into_iter().collect();
        files.sort_by_key(|&index| project.env_files[index].file.path.components().count());
        for &index in &files {
            project.env_files[index].scopes.push(scope);
        }
        project.scopes[scope].env_files = files;
    }
}

/// Whether a registry is there for others to extend, and governs no code of its own.
fn is_only_extended(project: &Project, index: usize) -> bool {
    let registry = &project.registries[index];
    let extends = |child: &LoadedRegistry, base: &LoadedRegistry| {
        child
            .files
            .iter()
            .skip(1)
            .any(|file| Some(file) == base.files.first())
    };
    // In a cycle each extends the other, and one of them has to report it.
    let is_base_of = |other: &LoadedRegistry| extends(other, registry) && !extends(registry, other);
    if !project.registries.iter().any(is_base_of) {
        return false;
    }
    let governs = |path: &Path| {
        let holding = project
            .registries
            .iter()
            .filter(|other| path.starts_with(&other.root));
        let nearest = holding.max_by_key(|other| other.root.as_os_str().len());
        nearest.is_some_and(|nearest| nearest.root == registry.root)
    };
    !project
        .files()
        .any(|(kind, file)| kind == Kind::Source && governs(&file.path))
}

fn link_libraries(project: &mut Project) {
    let packages = Arc::clone(&project.packages);
    for scope in 0..project.scopes.len() {
        let mut pending = project.scopes[scope].packages.clone();
        let mut reached: FxHashSet<usize> = pending.iter().copied().collect();
        while let Some(package) = pending.pop() {
            let dependencies = packages.all[package]
                .dependencies
                .iter()
                .filter(|dependency| !dependency.dev);
            for library in dependencies.filter_map(|dependency| dependency.local) {
                if !reached.insert(library) {
                    continue;
                }
                pending.push(library);
                project.scopes[scope].libraries.push(library);
                let owner = project.scope_index(&packages.all[library].root);
                if project.scopes[owner].dependents.last() != Some(&scope) {
                    project.scopes[owner].dependents.push(scope);
                }
            }
        }
    }
}

fn mark_code(project: &mut Project) {
    let sources = project.files().filter(|(kind, _)| *kind == Kind::Source);
    let folders: FxHashSet<&Path> = sources.map(|(_, file)| file.folder()).collect();
    let with_code: Vec<usize> = folders
        .into_iter()
        .map(|at| project.scope_index(at))
        .collect();
    for scope in with_code {
        project.scopes[scope].has_code = true;
    }
    let unread = project.unchecked.iter().map(|(file, _)| *file);
    let unread = unread.filter(|&file| matches!(project.kind_of(file), Some(Kind::Source) | None));
    // A program in the light tier reads more than is seen, above all through its framework.
    let light = (project
        .code
        .reads
        .iter()
        .filter(|read| read.is_in_program()))
    .map(|read| read.location.file)
    .filter(|&file| crate::languages::is_light(&project.file(file).path));
    let unread = unread.chain(light);
    for scope in unread
        .flat_map(|file| project.scopes_seeing(file))
        .collect::<Vec<_>>()
    {
        project.scopes[scope].has_unread_code = true;
    }
}

fn presets_of(project: &Project, scope: &Scope) -> Vec<&'static Preset> {
    let listed = project
        .registry_of(scope)
        .into_iter()
        .flat_map(|loaded| &loaded.model.presets);
    let mut found: Vec<_> = listed
        .filter_map(|name| presets::named(&name.value))
        .collect();
    for package in scope
        .packages
        .iter()
        .map(|&index| &project.packages.all[index])
    {
        for preset in (package.ecosystem.presets)(package) {
            if found.iter().all(|known| known.name != preset.name) {
                found.push(preset);
            }
        }
    }
    found
}
