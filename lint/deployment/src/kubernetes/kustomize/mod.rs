//! Builds a kustomization: its resources, generators, components, patches, images and names.

mod changes;
mod generators;

use std::collections::BTreeSet;

use envlint_facts::files::{File, FileId, absolute};
use envlint_registry_core::limits::EXTENDS_DEPTH;

use self::changes::{doubt, rename_image};
use self::generators::GENERATORS;
pub(crate) use self::generators::read_kustomization;
use super::cluster::{Cluster, Object};
use super::{Dialect, faults, objects};
use crate::budget::Limit;
use crate::sources::Sources;
use crate::yaml::Node;
use crate::{Fault, Format};

const NAMES: [&str; 3] = ["kustomization.yaml", "kustomization.yml", "Kustomization"];

struct Builder<'a, 'b> {
    sources: &'a Sources<'a>,
    /// The manifests that some kustomization uses.
    used: &'b mut BTreeSet<FileId>,
    building: Vec<FileId>,
    has_vars: bool,
}

pub(crate) fn is_kustomization(name: &str) -> bool {
    NAMES.contains(&name)
}

/// Adds the launches of every kustomization, and returns the manifests that they use.
pub(super) fn launch<'a>(sources: &'a Sources<'a>) -> BTreeSet<FileId> {
    let mut all: Vec<_> = sources
        .of_format(Format::KUSTOMIZE)
        .filter_map(|(file, _)| sources.yaml(&file.path))
        .collect();
    // One that only gathers others starts nothing of its own, and does not make them bases.
    let gathers = |file: &File, root: &Node| {
        root.pairs()
            .iter()
            .all(|(key, _)| matches!(key.str(), "apiVersion" | "kind" | "resources"))
            && root.get("resources").items().iter().all(|name| {
                !sources
                    .files
                    .contains_key(absolute(file.folder(), name.str()).as_path())
                    && !name.str().starts_with("..")
            })
    };
    let mut parts = BTreeSet::new();
    for (file, yaml) in all
        .iter()
        .filter(|(file, yaml)| !gathers(file, yaml.first()))
    {
        let named = ["resources", "bases", "components"]
            .into_iter()
            .flat_map(|key| yaml.first().get(key).items());
        parts.extend(named.map(|name| absolute(file.folder(), name.str())));
    }
    all.sort_by_key(|(file, _)| parts.contains(file.folder()));
    let mut used = BTreeSet::new();
    for (file, yaml) in all {
        sources.add(file.id, || {
            let mut builder = Builder {
                sources,
                used: &mut used,
                building: Vec::new(),
                has_vars: false,
            };
            let mut built = Vec::new();
            builder.build(file, yaml.first(), &mut built)?;
            let mut cluster = Cluster::new(sources, built, Format::KUSTOMIZE);
            cluster.has_own_references = builder.has_vars;
            let is_part = parts.contains(file.folder())
                || yaml.first().get("kind").str() == "Component"
                || gathers(file, yaml.first());
            let label = sources.label(file.folder());
            let mut launches = Vec::new();
            for object in &cluster.objects {
                faults(sources, &object.node, Dialect::Kustomize);
                let name = format!(
                    "{}:{}",
                    if label == "." { "kustomize" } else { &label },
                    object.names[0]
                );
                launches.extend(cluster.launches(object, &name)?);
            }
            for launch in &mut launches {
                (launch.entry, launch.is_part) = (file.id, is_part);
            }
            Ok(launches)
        });
    }
    used
}

impl Builder<'_, '_> {
    /// Adds to `all` and changes it. For a component, `all` already holds its parent's objects.
    fn build(&mut self, file: &File, root: &Node, all: &mut Vec<Object>) -> Result<(), Limit> {
        if self.building.len() > EXTENDS_DEPTH {
            return Err(Limit::Chain);
        }
        self.sources.spend(1024 + root.weight)?;
        self.building.push(file.id);
        for name in ["resources", "bases"]
            .into_iter()
            .flat_map(|key| root.get(key).items())
        {
            let mut own = Vec::new();
            self.resource(file, name, &mut own)?;
            all.extend(own);
        }
        for (key, kind) in GENERATORS {
            for generator in root
                .get(key)
                .items()
                .iter()
                .filter(|one| one.get("name").text().is_some())
            {
                self.generate(file, generator, kind, all);
            }
        }
        for name in root.get("components").items() {
            if !self.resource(file, name, all)? {
                doubt(
                    all.iter_mut(),
                    name.at,
                    "a component that is not in the project",
                );
            }
        }
        for item in ["patchesStrategicMerge", "patches", "patchesJson6902"]
            .into_iter()
            .flat_map(|key| root.get(key).items())
        {
            self.patch(file, item, all)?;
        }
        let (prefix, suffix) = (root.get("namePrefix").str(), root.get("nameSuffix").str());
        for object in all.iter_mut() {
            if !prefix.is_empty() || !suffix.is_empty() {
                object
                    .names
                    .push(format!("{prefix}{}{suffix}", object.name()));
            }
            self.sources
                .spend(object.name().len() + 64 * root.get("images").items().len())?;
            for image in root.get("images").items() {
                rename_image(object, image);
            }
        }
        self.has_vars |= !root.get("vars").is_null();
        for item in root
            .get("transformers")
            .items()
            .iter()
            .chain(root.get("replacements").items())
        {
            self.allow_for(file, item, all);
        }
        self.building.pop();
        Ok(())
    }

    /// Whether the file or the folder that `name` names could be read.
    fn resource(&mut self, from: &File, name: &Node, all: &mut Vec<Object>) -> Result<bool, Limit> {
        let path = absolute(from.folder(), name.str());
        if let Some((file, yaml)) = self.sources.yaml(&path) {
            self.used.insert(file.id);
            self.sources.spend(256 * yaml.documents.len())?;
            all.extend(
                objects(&yaml.documents)
                    .filter(|node| !node.get("kind").str().ends_with("List"))
                    .map(Object::new),
            );
            return Ok(true);
        }
        let Some((file, yaml)) = NAMES
            .iter()
            .find_map(|name| self.sources.yaml(&path.join(name)))
        else {
            return Ok(false);
        };
        if self.building.contains(&file.id) {
            // Each member of a circle finds it, and one finding is enough.
            if self.building.iter().skip_while(|id| **id != file.id).min() == Some(&file.id) {
                let cause = format!("this leads back to {}", self.sources.label(&file.path));
                self.sources
                    .fault(Fault::refused(Format::KUSTOMIZE.name, cause, name.at));
            }
            return Ok(false);
        }
        self.build(file, yaml.first(), all).map(|()| true)
    }
}
