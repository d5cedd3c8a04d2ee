//! The languages whose source is scanned. Each is one module behind [`Language`].

mod javascript;
mod parsing;
mod rust;

use std::path::Path;
use std::sync::Arc;

use envlint_registry_core::model::{Reader, Registry};

use crate::Span;
use crate::facts::{CodeIndex, ReaderName};
use crate::files::File;
use crate::packages::{Ecosystem, Packages};

/// Every language. Adding one here is all that it takes.
pub(crate) static LANGUAGES: &[&dyn Language] = &[&rust::Rust, &javascript::JavaScript];

pub trait Language: Sync {
    /// Whether this language wants the file: its sources, and configuration that defines names.
    fn claims(&self, path: &Path) -> bool;

    fn indexer(&self) -> Box<dyn Indexer>;

    /// If `offset` is where a variable's name goes, the span of the name typed so far. The text
    /// may be half-typed. This runs on every keystroke, so it must not parse the file.
    fn name_at(&self, text: &str, offset: usize, readers: &[ReaderName]) -> Option<Span>;

    /// The packages whose code can reach only their dependencies, if the language has such. Those
    /// that nothing connects are then indexed apart: at once, and again only when edited.
    fn sealed_by(&self) -> Option<Ecosystem> {
        None
    }

    /// What starts a comment that runs to the end of the line.
    fn line_comment(&self) -> &'static str {
        "//"
    }
}

/// Finds a language's facts. It is called again after each edit, and keeps what it learnt of a
/// file for as long as [`File::revision`] stays the same. It does no I/O.
pub trait Indexer: Send {
    fn index(&mut self, input: &Input<'_>) -> CodeIndex;
}

pub struct Input<'a> {
    /// The project's top folder.
    pub root: &'a Path,
    /// The files that the language claims, in path order.
    pub files: &'a [Arc<File>],
    pub packages: &'a Packages,
    /// The extra readers that registries name.
    pub readers: &'a [Reader],
    /// The registries that come from files, whose variables a macro can make into fields.
    pub registries: &'a [Arc<Registry>],
    /// The names that a registry or a value shows to be secret, sorted. A language that follows
    /// only secrets follows these too, besides those that are named as one.
    pub secrets: &'a [String],
    /// Parse everything, where the default is only what can matter. The facts are the same.
    pub exhaustive: bool,
}

pub(crate) fn language_of(path: &Path) -> Option<&'static dyn Language> {
    LANGUAGES
        .iter()
        .copied()
        .find(|language| language.claims(path))
}
