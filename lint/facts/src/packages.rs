//! The packages of a workspace, and which depend on which.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::ecosystem::Ecosystem;
use crate::files::{File, FileId, Location};

#[derive(Default)]
pub struct Packages {
    pub all: Vec<Package>,
    by_root: FxHashMap<PathBuf, Vec<usize>>,
}

pub struct Package {
    pub name: String,
    pub ecosystem: &'static Ecosystem,
    pub root: PathBuf,
    pub manifest: Arc<File>,
    pub dependencies: Vec<Dependency>,
}

#[derive(Clone)]
pub struct Dependency {
    /// The manifest's key, by which code imports it.
    pub name: String,
    /// The published name, which differs when it is renamed.
    pub package: String,
    pub location: Location,
    /// A development or build dependency.
    pub dev: bool,
    pub features: Vec<String>,
    /// Its index in [`Packages::all`], when it is part of this workspace.
    pub local: Option<usize>,
}

impl Dependency {
    /// A plain dependency, which is imported by the name that it is published under.
    pub fn new(package: String, location: Location, dev: bool) -> Self {
        Self {
            name: package.clone(),
            package,
            location,
            dev,
            features: Vec::new(),
            local: None,
        }
    }
}

impl Package {
    /// A package that has no name and no dependencies yet.
    pub fn new(ecosystem: &'static Ecosystem, manifest: &Arc<File>) -> Self {
        Self {
            name: String::new(),
            ecosystem,
            root: manifest.folder().to_owned(),
            manifest: Arc::clone(manifest),
            dependencies: Vec::new(),
        }
    }

    pub fn depends_on(&self, name: &str) -> bool {
        self.dependencies.iter().any(|on| on.package == name)
    }
}

impl Packages {
    /// Reads the manifests, which are in path order, and says which ones could not be read.
    pub fn new(
        manifests: &[Arc<File>],
        ecosystems: &[&'static Ecosystem],
    ) -> (Self, Vec<(FileId, String)>) {
        let mut packages = Self::default();
        let mut problems = Vec::new();
        for ecosystem in ecosystems {
            let own = manifests
                .iter()
                .filter(|file| ecosystem.is_manifest(&file.path));
            let read = (ecosystem.read_manifests)(&own.cloned().collect::<Vec<_>>());
            packages.all.extend(read.packages);
            let problem = "has a syntax error, so its dependencies may be incomplete";
            problems.extend(
                read.broken
                    .into_iter()
                    .map(|file| (file, problem.to_owned())),
            );
        }
        (packages.all).sort_by(|left, right| left.manifest.path.cmp(&right.manifest.path));
        for (index, package) in packages.all.iter().enumerate() {
            packages
                .by_root
                .entry(package.root.clone())
                .or_default()
                .push(index);
        }
        packages.link();
        (packages, problems)
    }

    /// The packages of any ecosystem in the nearest folder at or above `path` that has one.
    pub fn nearest(&self, path: &Path) -> impl Iterator<Item = &Package> + Clone {
        let found = path.ancestors().find_map(|at| self.by_root.get(at));
        found.into_iter().flatten().map(|&index| &self.all[index])
    }

    /// The index of the nearest package of `ecosystem` that holds `path`.
    pub fn owner(&self, path: &Path, ecosystem: &Ecosystem) -> Option<usize> {
        path.ancestors()
            .flat_map(|folder| self.rooted_at(folder))
            .copied()
            .find(|&index| self.all[index].ecosystem == ecosystem)
    }

    /// For each package, the first of those that dependencies connect it to, in either direction.
    pub fn clusters(&self) -> Vec<usize> {
        let mut leaders: Vec<usize> = (0..self.all.len()).collect();
        let leader = |leaders: &mut [usize], mut index: usize| {
            while leaders[index] != index {
                leaders[index] = leaders[leaders[index]];
                index = leaders[index];
            }
            index
        };
        for (index, package) in self.all.iter().enumerate() {
            for other in package.dependencies.iter().filter_map(|on| on.local) {
                let (left, right) = (leader(&mut leaders, index), leader(&mut leaders, other));
                leaders[left.max(right)] = left.min(right);
            }
        }
        (0..leaders.len())
            .map(|index| leader(&mut leaders, index))
            .collect()
    }

    pub fn rooted_at(&self, folder: &Path) -> &[usize] {
        self.by_root.get(folder).map_or(&[], Vec::as_slice)
    }

    /// Links by name; of two packages with one name, the closer is meant.
    fn link(&mut self) {
        let mut by_name: FxHashMap<_, Vec<(usize, PathBuf)>> = FxHashMap::default();
        for (index, package) in self.all.iter().enumerate() {
            let key = (package.ecosystem.name, package.name.clone());
            by_name
                .entry(key)
                .or_default()
                .push((index, package.root.clone()));
        }
        for (own, package) in self.all.iter_mut().enumerate() {
            let closeness = |root: &Path| {
                let pairs = root.components().zip(package.root.components());
                pairs.take_while(|(left, right)| left == right).count()
            };
            for dependency in &mut package.dependencies {
                let named = by_name.get(&(package.ecosystem.name, dependency.package.clone()));
                dependency.local = (named.into_iter().flatten())
                    .filter(|(index, _)| *index != own)
                    .max_by_key(|(_, root)| closeness(root))
                    .map(|(index, _)| *index);
            }
        }
    }
}
