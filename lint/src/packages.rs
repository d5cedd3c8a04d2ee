//! The Cargo and npm packages of a workspace, and which depend on which.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::FxHashMap;
use toml::de::{DeTable, DeValue};

use crate::Span;
use crate::files::{File, FileId, Location};

#[derive(Default)]
pub struct Packages {
    pub all: Vec<Package>,
    by_root: FxHashMap<PathBuf, Vec<usize>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Ecosystem {
    Cargo,
    Npm,
}

pub struct Package {
    pub name: String,
    pub ecosystem: Ecosystem,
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

impl Package {
    pub(crate) fn depends_on(&self, name: &str) -> bool {
        self.dependencies.iter().any(|on| on.package == name)
    }
}

impl Packages {
    pub const MANIFESTS: [&'static str; 2] = ["Cargo.toml", "package.json"];

    /// Reads the manifests, and says which ones could not be read.
    pub fn new(manifests: &[Arc<File>]) -> (Self, Vec<(FileId, String)>) {
        let mut packages = Self::default();
        let mut problems = Vec::new();
        let mut inherited = FxHashMap::default();
        for manifest in manifests {
            let root = manifest.path.parent().unwrap_or(&manifest.path);
            let (package, sound) = match manifest.name() {
                "Cargo.toml" => cargo_package(manifest, root, &mut inherited),
                _ => npm_package(manifest, root),
            };
            if !sound {
                let problem = "has a syntax error, so its dependencies may be incomplete";
                problems.push((manifest.id, problem.to_owned()));
            }
            if let Some(package) = package {
                let indices = packages.by_root.entry(root.to_owned()).or_default();
                indices.push(packages.all.len());
                packages.all.push(package);
            }
        }
        packages.inherit(&inherited);
        packages.link();
        (packages, problems)
    }

    /// The index of the nearest package of `ecosystem` that holds `path`.
    pub fn owner(&self, path: &Path, ecosystem: Ecosystem) -> Option<usize> {
        path.ancestors()
            .flat_map(|folder| self.rooted_at(folder))
            .copied()
            .find(|&index| self.all[index].ecosystem == ecosystem)
    }

    /// For each package, the first of those that dependencies connect it to, in either direction.
    pub(crate) fn clusters(&self) -> Vec<usize> {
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

    /// Completes `name.workspace = true` from the nearest workspace manifest.
    fn inherit(&mut self, inherited: &FxHashMap<PathBuf, Vec<Dependency>>) {
        let cargo = |package: &&mut Package| package.ecosystem == Ecosystem::Cargo;
        for package in self.all.iter_mut().filter(cargo) {
            let Some(shared) = package.root.ancestors().find_map(|at| inherited.get(at)) else {
                continue;
            };
            for dependency in &mut package.dependencies {
                if let Some(base) = shared.iter().find(|base| base.name == dependency.name) {
                    dependency.package.clone_from(&base.package);
                    dependency.features.extend(base.features.iter().cloned());
                }
            }
        }
    }

    /// Links by name; of two packages with one name, the closer is meant.
    fn link(&mut self) {
        let mut by_name: FxHashMap<_, Vec<(usize, PathBuf)>> = FxHashMap::default();
        for (index, package) in self.all.iter().enumerate() {
            let key = (package.ecosystem, package.name.clone());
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
                let named = by_name.get(&(package.ecosystem, dependency.package.clone()));
                dependency.local = (named.into_iter().flatten())
                    .filter(|(index, _)| *index != own)
                    .max_by_key(|(_, root)| closeness(root))
                    .map(|(index, _)| *index);
            }
        }
    }
}

fn cargo_package(
    manifest: &Arc<File>,
    root: &Path,
    inherited: &mut FxHashMap<PathBuf, Vec<Dependency>>,
) -> (Option<Package>, bool) {
    let (document, errors) = DeTable::parse_recoverable(manifest.text());
    let document = document.get_ref();
    if let Some(workspace) = table(document, "workspace") {
        inherited.insert(root.to_owned(), cargo_dependencies(manifest, workspace));
    }
    let package = table(document, "package").map(|package| {
        let targets = table(document, "target").into_iter().flatten();
        let sections = targets.filter_map(|(_, target)| target.get_ref().as_table());
        Package {
            name: string(package, "name").unwrap_or_default().to_owned(),
            ecosystem: Ecosystem::Cargo,
            root: root.to_owned(),
            manifest: Arc::clone(manifest),
            dependencies: (std::iter::once(document).chain(sections))
                .flat_map(|section| cargo_dependencies(manifest, section))
                .collect(),
        }
    });
    (package, errors.is_empty())
}

fn cargo_dependencies(manifest: &File, section: &DeTable<'_>) -> Vec<Dependency> {
    let mut dependencies = Vec::new();
    for key in ["dependencies", "dev-dependencies", "build-dependencies"] {
        for (name, detail) in table(section, key).into_iter().flatten() {
            let detail = detail.get_ref().as_table();
            let renamed = detail.and_then(|detail| string(detail, "package"));
            let features = detail.and_then(|detail| value(detail, "features")?.as_array());
            dependencies.push(Dependency {
                name: name.get_ref().to_string(),
                package: renamed.unwrap_or(name.get_ref()).to_owned(),
                location: manifest.at(name.span().into()),
                dev: key != "dependencies",
                features: (features.into_iter().flatten())
                    .filter_map(|feature| Some(feature.get_ref().as_str()?.to_owned()))
                    .collect(),
                local: None,
            });
        }
    }
    dependencies
}

fn value<'a>(parent: &'a DeTable<'a>, key: &str) -> Option<&'a DeValue<'a>> {
    parent.get(key).map(toml::Spanned::get_ref)
}

fn table<'a>(parent: &'a DeTable<'a>, key: &str) -> Option<&'a DeTable<'a>> {
    value(parent, key)?.as_table()
}

fn string<'a>(parent: &'a DeTable<'a>, key: &str) -> Option<&'a str> {
    value(parent, key)?.as_str()
}

fn npm_package(manifest: &Arc<File>, root: &Path) -> (Option<Package>, bool) {
    let parsed = serde_json::from_str::<serde_json::Value>(manifest.text());
    let sound = parsed.is_ok();
    let document = parsed.unwrap_or_default();
    let mut dependencies = Vec::new();
    for key in ["dependencies", "peerDependencies", "devDependencies"] {
        for name in document[key]
            .as_object()
            .into_iter()
            .flat_map(|map| map.keys())
        {
            let quoted = manifest.text().find(&format!("\"{name}\":"));
            let span = quoted.map(|at| Span::new(at + 1, at + 1 + name.len()));
            dependencies.push(Dependency {
                name: name.clone(),
                package: name.clone(),
                location: manifest.at(span.unwrap_or_default()),
                dev: key == "devDependencies",
                features: Vec::new(),
                local: None,
            });
        }
    }
    let package = Package {
        name: document["name"].as_str().unwrap_or_default().to_owned(),
        ecosystem: Ecosystem::Npm,
        root: root.to_owned(),
        manifest: Arc::clone(manifest),
        dependencies,
    };
    (Some(package), sound)
}
