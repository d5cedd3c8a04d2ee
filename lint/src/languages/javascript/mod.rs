//! JavaScript and TypeScript, also inside Vue, Svelte and Astro files.

mod completion;
mod index;
mod keys;
mod manifest;
mod markup;
mod modules;
mod need;
mod place;
mod prefilter;
mod scan;
mod scopes;
mod syntax;
#[cfg(test)]
mod tests;
mod things;

use std::path::Path;

use super::{Indexer, Language};
use crate::Span;
use crate::facts::ReaderName;

pub struct JavaScript;

impl Language for JavaScript {
    fn claims(&self, path: &Path) -> bool {
        markup::Format::of(path).is_some()
    }

    fn indexer(&self) -> Box<dyn Indexer> {
        Box::<index::JavaScriptIndexer>::default()
    }

    fn name_at(&self, text: &str, offset: usize, readers: &[ReaderName]) -> Option<Span> {
        completion::name_at(text, offset, readers)
    }
}
