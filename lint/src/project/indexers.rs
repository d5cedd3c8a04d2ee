//! Runs each language's indexer on the parts of a workspace that have changed.

use std::collections::BTreeMap;
use std::sync::Arc;

use rayon::prelude::*;

use super::builder::{Inputs, revisions};
use crate::facts::CodeIndex;
use crate::facts::language::{Indexer, Input};
use crate::files::{File, FileId};
use crate::kinds::Kind;
use crate::languages::{LANGUAGES, is_light};
use crate::packages::Packages;

/// A language's number, and the manifest that leads a cluster of its packages.
type PartId = (usize, Option<FileId>);

#[derive(Default)]
pub(super) struct Indexers {
    parts: BTreeMap<PartId, Part>,
    light: envlint_light::Indexer,
    /// The revisions of the manifests and registries, and the names of the secrets.
    settings: (Vec<u64>, Vec<String>),
}

/// Source files that no others can refer to.
struct Part {
    indexer: Box<dyn Indexer>,
    files: Vec<Arc<File>>,
    /// `None` once a file or a setting has changed.
    facts: Option<CodeIndex>,
}

impl Indexers {
    /// The facts of all the source. `secrets` are the names that are secret whatever their words say.
    pub fn index(
        &mut self,
        inputs: &Inputs,
        manifests: &[Arc<File>],
        packages: &Packages,
        secrets: &[String],
    ) -> CodeIndex {
        let models = Vec::from_iter(inputs.registries.all.iter().map(|it| Arc::clone(&it.model)));
        let input = Input {
            root: &inputs.root,
            files: &inputs.of_kind(Kind::Source),
            packages,
            readers: &Vec::from_iter(models.iter().flat_map(|it| it.lint.readers.clone())),
            registries: &models,
            secrets,
            exhaustive: inputs.exhaustive,
        };
        let configuration = [manifests, &inputs.registries.files]
            .map(revisions)
            .concat();
        let mut code = self.index_parts(&input, configuration);
        let mut light = inputs.of_kind(Kind::Script);
        light.retain(|file| is_light(&file.path));
        code.extend(self.light.index(&Input {
            files: &light,
            ..input
        }));
        code
    }

    /// `configuration` is the revisions of the other files that `input` was made from.
    fn index_parts(&mut self, input: &Input<'_>, configuration: Vec<u64>) -> CodeIndex {
        let settings = (configuration, input.secrets.to_vec());
        let mut previous = std::mem::take(&mut self.parts);
        for (id, files) in divide(input) {
            let mut part = previous.remove(&id).unwrap_or_else(|| Part {
                indexer: LANGUAGES[id.0].indexer(),
                files: Vec::new(),
                facts: None,
            });
            if settings != self.settings || revisions(&files) != revisions(&part.files) {
                (part.files, part.facts) = (files, None);
            }
            self.parts.insert(id, part);
        }
        self.settings = settings;

        let stale: Vec<&mut Part> = self
            .parts
            .values_mut()
            .filter(|part| part.facts.is_none())
            .collect();
        stale.into_par_iter().with_max_len(1).for_each(|part| {
            part.facts = Some(part.indexer.index(&Input {
                files: &part.files,
                ..*input
            }));
        });

        // In path order, which is the same however the files came to be numbered.
        let mut parts: Vec<(&PartId, &Part)> = self.parts.iter().collect();
        parts.sort_by_key(|(id, part)| (id.0, part.files.first().map(|file| &file.path)));
        let mut code = CodeIndex::default();
        parts
            .into_iter()
            .filter_map(|(_, part)| part.facts.clone())
            .for_each(|facts| code.extend(facts));
        code
    }
}

fn divide(input: &Input<'_>) -> BTreeMap<PartId, Vec<Arc<File>>> {
    let (packages, clusters) = (input.packages, input.packages.clusters());
    let mut parts: BTreeMap<PartId, Vec<Arc<File>>> = BTreeMap::new();
    for (number, language) in LANGUAGES.iter().enumerate() {
        // A language may find facts in the manifests alone.
        parts.entry((number, None)).or_default();
        let files = Vec::from_iter(input.files.iter().filter(|it| language.claims(&it.path)));
        for together in files.chunk_by(|a, b| a.folder().as_os_str() == b.folder().as_os_str()) {
            let find_owner = || packages.owner(together[0].folder(), language.ecosystem());
            let owner = language.isolates_packages().then(find_owner).flatten();
            let leader = owner.map(|owner| packages.all[clusters[owner]].manifest.id);
            let part = parts.entry((number, leader)).or_default();
            part.extend(together.iter().copied().cloned());
        }
    }
    parts
}
