//! The light tier: Ruby, PHP, Java, Kotlin and C#.
//!
//! A lexer tells code from comments and strings, and a few sequences of tokens are reads. Only a name
//! that is written out counts, and nothing is known of its need, its type or where its value goes.

mod languages;
mod lexer;
mod literals;
mod reads;
#[cfg(test)]
mod tests;

use std::path::Path;

use envlint_facts::CodeIndex;
use envlint_facts::language::{self, Input};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use self::languages::Language;

/// The name of the light-tier language that a file is in, going by its path.
pub fn language_of(path: &Path) -> Option<&'static str> {
    Language::of(path).map(Language::name)
}

/// Keeps each file's facts for as long as its revision and the manifests stay the same.
#[derive(Default)]
pub struct Indexer {
    manifests: Vec<u64>,
    files: FxHashMap<u64, CodeIndex>,
}

impl language::Indexer for Indexer {
    fn index(&mut self, input: &Input<'_>) -> CodeIndex {
        let manifests = input.packages.all.iter().map(|it| it.manifest.revision);
        if !manifests.clone().eq(self.manifests.iter().copied()) {
            (self.manifests, self.files) = (manifests.collect(), FxHashMap::default());
        }
        let new = input
            .files
            .par_iter()
            .filter(|it| !self.files.contains_key(&it.revision));
        let new: Vec<_> = new.map(|it| (it.revision, reads::of(it, input))).collect();
        let mut known = std::mem::take(&mut self.files);
        known.extend(new);
        let mut index = CodeIndex::default();
        for (revision, facts) in input
            .files
            .iter()
            .filter_map(|it| known.remove_entry(&it.revision))
        {
            index.extend(facts.clone());
            self.files.insert(revision, facts);
        }
        index
    }
}
