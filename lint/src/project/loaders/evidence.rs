//! Which paths the project's code, frameworks and deployments are seen to load.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use envlint_registry_core::dotenv::{Call, Loader};
use envlint_registry_core::presets::Preset;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Certainty, Keys, LoadedBy, manifests, scripts};
use crate::facts::Load;
use crate::files::{File, absolute};
use crate::kinds::Role;
use crate::languages::ecosystem_of;
use crate::packages::Package;
use crate::project::{Project, Scope};

pub(super) struct Evidence<'a> {
    pub project: &'a Project,
    /// The env files that are here, and those that an example stands for.
    pub present: FxHashSet<PathBuf>,
    /// By path, whether or not the file is there.
    readers: FxHashMap<PathBuf, Vec<LoadedBy>>,
    /// By the path of a file, or of a folder for all the files under it.
    suspects: FxHashMap<PathBuf, Vec<LoadedBy>>,
}

impl<'a> Evidence<'a> {
    pub fn gather(project: &'a Project, files: &[Arc<File>]) -> Self {
        let paths = files
            .iter()
            .flat_map(|file| [Some(file.path.clone()), original(file)]);
        let mut evidence = Self {
            project,
            present: paths.flatten().collect(),
            readers: FxHashMap::default(),
            suspects: FxHashMap::default(),
        };
        let loading = evidence.note_calls();
        for scope in &project.scopes {
            for preset in scope.presets.iter().filter(|preset| preset.is_framework()) {
                evidence.note_framework(scope, preset);
            }
        }
        scripts::note(&mut evidence);
        for (index, package) in project.packages.all.iter().enumerate() {
            if !loading.contains(&index) {
                evidence.note_dependencies(package);
            }
        }

        evidence.note_deployments();
        evidence
    }

    /// The tools that read `file`, in order of preference for showing its values.
    pub fn readers_of(&self, file: &File) -> (Vec<LoadedBy>, Certainty) {
        let seen = [Some(file.path.clone()), original(file)]
            .into_iter()
            .flatten();
        let mut readers: Vec<LoadedBy> = Vec::new();
        for by in seen.filter_map(|path| self.readers.get(&path)).flatten() {
            add(&mut readers, by.clone());
        }
        let mut certainty = Certainty::Seen;
        if readers.is_empty() && file.name().starts_with(".env") {
            readers = self
                .readers
                .get(&file.folder().join(".env"))
                .cloned()
                .unwrap_or_default();
            certainty = Certainty::Likely;
        }
        readers.sort_by_key(|by| (!by.uses_all(), by.loader));
        // That the file may be put in the place of `.env` is too little to compare loaders on.
        readers.truncate(if certainty == Certainty::Likely {
            1
        } else {
            readers.len()
        });
        let certainty = if readers.is_empty() {
            Certainty::Unknown
        } else {
            certainty
        };
        (readers, certainty)
    }

    pub fn suspects_of(&self, file: &File) -> Vec<LoadedBy> {
        let original = original(file);
        let paths = file.path.ancestors().chain(original.as_deref());
        let mut suspects = Vec::new();
        for by in paths.filter_map(|path| self.suspects.get(path)).flatten() {
            add(&mut suspects, by.clone());
        }
        suspects
    }

    pub fn reads(&mut self, path: PathBuf, by: LoadedBy) {
        add(self.readers.entry(path).or_default(), by);
    }

    /// Notes that a tool may read the file at `path`, or any file in the folder at `path`.
    pub fn may_read(&mut self, path: PathBuf, by: LoadedBy) {
        add(self.suspects.entry(path).or_default(), by);
    }

    /// Notes that a tool, started in `folder`, is given `name`.
    pub fn looks_for(&mut self, folder: &Path, name: &str, by: &LoadedBy) {
        let reach = if by.behaviour().searches_parents {
            usize::MAX
        } else {
            1
        };
        let folders = folder.ancestors().take(reach);
        for at in folders.take_while(|at| at.starts_with(&self.project.root)) {
            let path = absolute(at, name);
            let is_here = self.project.file_at(&path).is_some();
            self.reads(path, by.clone());
            if is_here {
                break;
            }
        }
    }

    /// Returns the packages that have a call with a known path.
    fn note_calls(&mut self) -> FxHashSet<usize> {
        let project = self.project;
        let mut loading = FxHashSet::default();
        for load in &project.code.loads {
            let file = project.file(load.location.file);
            let owner =
                ecosystem_of(&file.path).and_then(|own| project.packages.owner(&file.path, own));
            let package = owner.map(|index| &project.packages.all[index]);
            let folder = package.map_or(&project.scope_of(file.id).root, |package| &package.root);
            let mut by = called(load);
            if let Some(package) = package {
                by = manifests::as_installed(package, by);
            }
            if load.computed {
                by.reason = "a call loads a path that is worked out at run time";
                self.may_read(project.root.clone(), by);
                continue;
            }
            loading.extend(owner);
            self.looks_for(folder, load.path.as_deref().unwrap_or(".env"), &by);
        }
        loading
    }

    fn note_framework(&mut self, scope: &Scope, preset: &'static Preset) {
        let project = self.project;
        let Some(loader) = preset.loader else { return };
        let packages = scope
            .packages
            .iter()
            .map(|&index| &project.packages.all[index]);
        let mut users = packages.filter_map(|package| {
            let mut dependencies = package.dependencies.iter();
            Some((
                package,
                dependencies
                    .find(|on| preset.packages.contains(&on.package.as_str()))?
                    .location,
            ))
        });
        let (folder, mut by) = match users.next() {
            Some((package, at)) => {
                let by = LoadedBy::new(loader, "the package depends on it", Some(at));
                (&package.root, manifests::as_installed(package, by))
            }
            None => (
                &scope.root,
                LoadedBy::new(loader, "the registry has its preset", None),
            ),
        };
        by.tool = preset.title;
        if !preset.loads_private && project.code.publications.is_empty() {
            by.keys = Keys::Prefixed(preset.public_prefixes);
        }
        let is_loaded = |path: &&PathBuf| {
            path.parent() == Some(folder)
                && preset.loads(&path.file_name().unwrap_or_default().to_string_lossy())
        };
        let paths: Vec<PathBuf> = self.present.iter().filter(is_loaded).cloned().collect();
        for path in paths.into_iter().chain([folder.join(".env")]) {
            self.reads(path, by.clone());
        }
    }

    fn note_dependencies(&mut self, package: &Package) {
        let ecosystem = package.ecosystem;
        let mut dependencies = package.dependencies.iter();
        if let Some(on) =
            dependencies.find(|on| ecosystem.loader_packages.contains(&on.package.as_str()))
        {
            let by = LoadedBy::new(
                ecosystem.usual_loader,
                "the package depends on it",
                Some(on.location),
            );
            self.looks_for(&package.root, ".env", &manifests::as_installed(package, by));
        }
    }

    fn note_deployments(&mut self) {
        let project = self.project;
        for used in project
            .launches
            .env_files()
            .iter()
            .filter(|used| !used.interpolates)
        {
            let by = LoadedBy::new(used.loader, "a deployment names it", Some(used.at));
            // Scripts and units are searched for the files that they read, also on a server.
            if project.kind_of(used.at.file) == Some(crate::kinds::Kind::Deployment) {
                self.reads(
                    used.path.clone(),
                    if used.loader == Loader::Compose {
                        LoadedBy {
                            reason: "a service names it in `env_file`",
                            ..by
                        }
                    } else {
                        by.named(used.tool)
                    },
                );
            }
        }
        for used in project
            .launches
            .env_files()
            .iter()
            .filter(|used| used.interpolates)
        {
            if used.path != project.file(used.at.file).folder().join(".env") {
                let by = LoadedBy::new(
                    used.loader,
                    "it fills in an included Compose file's `${NAME}`",
                    Some(used.at),
                );
                self.reads(used.path.clone(), by);
            }
        }
        let compose = (project.deployments.iter())
            .filter(|deployed| deployed.parsed.is(|format| format.interpolates_dotenv));
        for deployed in compose {
            // An included file, or an overlay, takes names from this one's `.env` too.
            let started = project
                .launches
                .iter()
                .filter(|one| one.launch.entry == deployed.file.id);
            let parts: std::collections::BTreeSet<_> = started
                .map(|one| one.launch.unit.at.file)
                .chain([deployed.file.id])
                .collect();
            let parts = project
                .deployments
                .iter()
                .filter(|other| parts.contains(&other.file.id));
            let uses = parts.flat_map(|other| {
                other
                    .parsed
                    .uses
                    .iter()
                    .map(|used| (other.file.at(used.span), used))
            });
            let Some((first, _)) = uses.clone().next() else {
                continue;
            };
            let names = uses.map(|(_, used)| used.name.clone());
            let by = LoadedBy {
                keys: Keys::Named(Arc::new(names.collect())),
                ..LoadedBy::new(
                    Loader::Compose,
                    "it fills in a Compose file's `${NAME}`",
                    Some(first),
                )
            };
            self.reads(deployed.file.folder().join(".env"), by);
        }
    }
}

fn called(load: &Load) -> LoadedBy {
    let (call, reason) = match (load.overrides, load.iterates) {
        (true, _) => (Call::Override, "a call loads it, and overrides what is set"),
        (_, true) => (Call::Iterate, "a call iterates over it"),
        _ => (Call::Load, "a call loads it"),
    };
    LoadedBy {
        call,
        ..LoadedBy::new(load.loader, reason, Some(load.location))
    }
}

/// Adds `new`, unless a tool with its grammar is there: that one then gets its keys too.
fn add(all: &mut Vec<LoadedBy>, new: LoadedBy) {
    let Some(old) = all.iter_mut().find(|old| old.reads_like(&new)) else {
        return all.push(new);
    };
    match (&mut old.keys, &new.keys) {
        (Keys::All, _) => {}
        (_, Keys::All) => *old = new,
        (Keys::Named(names), Keys::Named(more)) => {
            Arc::make_mut(names).extend(more.iter().cloned())
        }
        (Keys::Prefixed(left), Keys::Prefixed(right)) if left == right => {}
        _ => old.keys = Keys::All,
    }
}

/// The file that an example is a copy of.
fn original(file: &File) -> Option<PathBuf> {
    Some(file.folder().join(Role::original_name(file.name())?))
}
