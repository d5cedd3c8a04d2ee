//! Finds what Rust code does with environment variables.
//!
//! Parsing everything would take seconds on a large project, so the work is lazy:
//!
//! 1. [`syntax`] lexes each file into an outline of [`Item`](syntax::Item)s. An item is parsed
//!    with tree-sitter when someone first asks for its [`Node`](syntax::Node); the small tree that
//!    it is lowered to stays until the item's text changes. [`syntax::Kind`] lists the nodes.
//! 2. [`semantics`] joins the files for one run, and answers the questions below. Each parses only
//!    the items that it must.
//! 3. [`reads`] starts at the primitives, such as `std::env::var`, and follows names out through
//!    wrappers. [`libraries`] has a module for each library that reads on a program's behalf.
//! 4. [`leaks`] follows the reads of secrets to where their values are used or get out.
//!
//! | To get | Ask |
//! |---|---|
//! | the places that mention an identifier | [`Code::mentions`], or [`Code::names`] to parse them |
//! | the paths that mean `std::env::var` | [`Code::external_usages`] |
//! | what a path or a type refers to | [`Code::resolve`] |
//! | the functions that a call may run, and the reverse | [`Code::callees`], [`Code::usages`] |
//! | the struct behind a value or a type, and a field's declaration | [`Code::type_of`], [`Code::type_item`], [`Code::field`] |
//! | a local's declaration, and its uses | `Node::binding`, `Node::uses` |
//! | whether an item is test or build code | [`Code::phase`] |
//! | each read, with the expression or field that makes it | [`Scan::found`] |
//!
//! An analysis that stops at a bound says so with `Node::allows` or `Node::give_up`.
//!
//! A further analysis is a function of `&mut Scan`, called at the end of [`scan`].

mod completion;
mod handling;
mod leaks;
mod libraries;
mod manifest;
mod reads;
mod regions;
mod registry_api;
mod rewrite;
mod semantics;
mod syntax;
#[cfg(test)]
mod tests;

use std::path::Path;
use std::sync::Arc;

use envlint_facts::ecosystem::Ecosystem;
use envlint_facts::files::{File, FileId, Location};
use envlint_facts::language::{Indexer, Input, Language};
use envlint_facts::regions::Regions;
use envlint_facts::{CodeIndex, Need, Phase, Read, ReaderName, Span};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

pub use self::manifest::CARGO;
use self::semantics::{Code, WordIndex};
use self::syntax::{Node, Source};

pub struct Rust;

impl Language for Rust {
    fn claims(&self, path: &Path) -> bool {
        is_source(path) || path.ends_with(".cargo/config.toml") || path.ends_with(".cargo/config")
    }

    fn regions(&self, file: &File) -> Option<Regions> {
        is_source(&file.path).then(|| regions::of(file.text()))?
    }

    fn indexer(&self) -> Box<dyn Indexer> {
        Box::<RustIndexer>::default()
    }

    fn name(&self) -> &'static str {
        "Rust"
    }

    fn ecosystem(&self) -> &'static Ecosystem {
        &CARGO
    }

    fn isolates_packages(&self) -> bool {
        true
    }

    fn line_comment(&self) -> &'static str {
        "//"
    }

    fn name_at(&self, text: &str, offset: usize, readers: &[ReaderName]) -> Option<Span> {
        completion::name_at(text, offset, readers)
    }
}

#[derive(Default)]
struct RustIndexer {
    sources: FxHashMap<FileId, Source>,
    word_index: WordIndex,
}

impl Indexer for RustIndexer {
    fn index(&mut self, input: &Input<'_>) -> CodeIndex {
        let library = registry_api::library_folder(input.packages);
        let is_wanted =
            |path: &Path| is_source(path) && !library.is_some_and(|at| path.starts_with(at));
        let files: Vec<_> = (input.files.iter().filter(|file| is_wanted(&file.path))).collect();
        self.refresh(&files);
        let sources: Vec<_> = files.iter().map(|file| &self.sources[&file.id]).collect();
        self.word_index.update(&sources);
        scan(&Code::new(sources, &self.word_index, input), input)
    }
}

impl RustIndexer {
    fn refresh(&mut self, files: &[&Arc<File>]) {
        let mut previous = std::mem::take(&mut self.sources);
        let mut changed = Vec::new();
        for &file in files {
            match previous.remove(&file.id) {
                Some(source) if source.file.revision == file.revision => {
                    self.sources.insert(file.id, source);
                }
                stale => changed.push((file, stale)),
            }
        }
        let fresh: Vec<_> = (changed.into_par_iter())
            .map(|(file, stale)| (file.id, Source::new(Arc::clone(file), stale.as_ref())))
            .collect();
        self.sources.extend(fresh);
    }
}

/// One run over a workspace.
struct Scan<'a> {
    code: &'a Code<'a>,
    /// The reads so far; they go into `index` at the end.
    found: Vec<Found<'a>>,
    index: CodeIndex,
    /// Positions in `found`, by place and name.
    known: FxHashMap<(Location, String), usize>,
}

/// A read, and what holds its value: the outermost call that names it, or a config type's FieldDef.
struct Found<'a> {
    read: Read,
    node: Node<'a>,
    /// The ways to it from a primitive, through any wrappers.
    trails: Vec<reads::Trail<'a>>,
}

impl<'a> Scan<'a> {
    /// Adds a read. One that is reached in several ways claims only what they agree on.
    fn add(&mut self, read: Read, node: Node<'a>) {
        if read.name.is_empty() {
            return;
        }
        let key = (read.location, read.name.clone());
        let position = *self.known.entry(key).or_insert(self.found.len());
        let Some(Found { read: first, .. }) = self.found.get_mut(position) else {
            return self.found.push(Found {
                read,
                node,
                trails: Vec::new(),
            });
        };
        match (first.phase, read.phase) {
            (Phase::Test, Phase::Test) => {}
            (Phase::Test, _) => return *first = read,
            (_, Phase::Test) => return,
            _ => {}
        }
        if first.need != read.need {
            first.set_need(Need::Unknown, "the ways that lead to it disagree");
        }
        if first.value_type != read.value_type {
            first.value_type = None;
        }
    }

    /// Adds the read at the end of a trail, and keeps the trail.
    fn add_traced(&mut self, read: Read, trail: &reads::Trail<'a>) {
        let key = (read.location, read.name.clone());
        self.add(read, trail.outermost());
        if let Some(&position) = self.known.get(&key) {
            self.found[position].trails.push(trail.clone());
        }
    }
}

fn scan<'a>(code: &'a Code<'a>, input: &Input<'_>) -> CodeIndex {
    let mut scan = Scan {
        code,
        found: Vec::new(),
        index: CodeIndex::default(),
        known: FxHashMap::default(),
    };
    reads::find(&mut scan, input.readers);
    libraries::find(&mut scan, input);
    registry_api::find(&mut scan, input);
    reads::callers::find(&mut scan, input.packages);
    handling::find(&mut scan);
    rewrite::find(&mut scan);
    leaks::find(&mut scan, input.secrets);

    let mut index = scan.index;
    index
        .reads
        .extend(scan.found.into_iter().map(|found| found.read));
    (index.reads).sort_by(|a, b| (a.location, &a.name).cmp(&(b.location, &b.name)));
    for source in code.sources() {
        index.limits.extend(source.take_limits());
        index.directives.extend(source.directives());
        (index.skipped).extend(source.problem().map(|problem| (source.file.id, problem)));
    }
    index.sort_limits();
    index
}

fn is_source(path: &Path) -> bool {
    path.as_os_str().as_encoded_bytes().ends_with(b".rs")
}
