//! The kit with which every front end is tested, on the form of [`envlint_facts::fixture`].

use std::sync::Arc;

use envlint_facts::files::{File, Location};
use envlint_facts::language::{Indexer, Input, Language};
use envlint_facts::packages::Packages;
use envlint_facts::{CodeIndex, Read, fixture};
use envlint_registry_core::model::DeclaredReader;

/// A fixture's files, and what else a front end is given.
pub struct Project {
    language: &'static dyn Language,
    /// Each one's id is its position.
    pub files: Vec<Arc<File>>,
    pub readers: Vec<DeclaredReader>,
    pub secrets: Vec<String>,
}

impl Project {
    /// Text before the first `--- path` line is the file `first`.
    pub fn new(language: &'static dyn Language, first: &str, fixture: &str) -> Self {
        Self {
            language,
            files: fixture::files(fixture, first),
            readers: Vec::new(),
            secrets: Vec::new(),
        }
    }

    /// Adds a file, or gives one a new revision.
    pub fn write(&mut self, path: &str, text: &str) {
        let new = fixture::file(self.files.len() as u32, path, text);
        match self.files.iter_mut().find(|old| old.path == new.path) {
            Some(old) => *old = fixture::file(old.id.0, path, text),
            None => self.files.push(new),
        }
    }

    /// The facts, having checked that parsing everything finds the same.
    #[track_caller]
    pub fn index(&self) -> CodeIndex {
        let [lazy, exhaustive] =
            [false, true].map(|all| self.run(&mut *self.language.indexer(), all));
        assert_eq!(describe(&lazy), describe(&exhaustive));
        lazy
    }

    /// The facts that an indexer which has seen earlier revisions gives, having checked that a
    /// fresh one finds the same.
    #[track_caller]
    pub fn reindex(&self, indexer: &mut dyn Indexer) -> CodeIndex {
        let index = self.run(indexer, false);
        assert_eq!(describe(&index), describe(&self.index()));
        index
    }

    pub fn run(&self, indexer: &mut dyn Indexer, exhaustive: bool) -> CodeIndex {
        let mut files = self.files.clone();
        files.sort_by(|left, right| left.path.cmp(&right.path));
        let packages = Packages::new(&files, &[self.language.ecosystem()]).0;
        files.retain(|file| self.language.claims(&file.path));
        indexer.index(&Input {
            root: fixture::ROOT.as_ref(),
            files: &files,
            packages: &packages,
            readers: &self.readers,
            registries: &[],
            secrets: &self.secrets,
            exhaustive,
        })
    }

    /// Each read as `show` gives it, in the order of the fixture, with spaces between.
    pub fn reads(&self, show: impl Fn(&Read) -> String) -> String {
        let mut reads = self.index().reads;
        reads.sort_by_key(|read| read.location);
        reads.iter().map(show).collect::<Vec<_>>().join(" ")
    }

    pub fn names(&self) -> String {
        self.reads(|read| read.name.clone())
    }

    /// Each read as `NAME:Need=default:type`.
    pub fn details(&self) -> String {
        self.reads(|read| {
            let default = read.fallback.iter().map(|it| format!("={}", it.value));
            let kind = read.value_type.iter().map(|it| format!(":{}", it.label));
            let rest: String = default.chain(kind).collect();
            format!("{}:{:?}{rest}", read.name, read.need)
        })
    }

    /// What each limit that was reached counts, with `; ` between.
    pub fn limits(&self) -> String {
        let limits = self.index().limits;
        let mut counted: Vec<_> = limits.iter().map(|limit| limit.what).collect();
        counted.sort_unstable();
        counted.dedup();
        counted.join("; ")
    }

    pub fn text(&self, location: Location) -> &str {
        &self.files[location.file.0 as usize].text()[location.span.range()]
    }
}

/// Checks that `run` turns each input into the text beside it. All are run, so that one failure
/// does not hide the next.
#[track_caller]
pub fn check(cases: &[(&str, &str)], run: impl Fn(&str) -> String) {
    let mut failures = Vec::new();
    for (input, expected) in cases {
        let found = run(input);
        if found != *expected {
            failures.push(format!(
                "{input}\n  expected {expected}\n     found {found}\n"
            ));
        }
    }
    assert!(failures.is_empty(), "\n{}", failures.join("\n"));
}

/// Every fact, in a form that can be compared.
pub fn describe(index: &CodeIndex) -> Vec<String> {
    fn each<T: std::fmt::Debug>(facts: &[T]) -> Vec<String> {
        facts.iter().map(|fact| format!("{fact:?}")).collect()
    }
    let CodeIndex {
        reads,
        raw_accesses,
        exposures,
        definitions,
        publications,
        loads,
        strict_loads,
        handling,
        registries,
        library_users,
        directives,
        readers,
        skipped,
        limits,
        unknown_libraries,
    } = index;
    let registries: Vec<_> = (registries.iter())
        .map(|it| (it.location, &it.unreadable, it.faults.len()))
        .collect();
    [
        each(reads),
        each(library_users),
        each(raw_accesses),
        each(exposures),
        each(definitions),
        each(publications),
        each(loads),
        each(strict_loads),
        each(std::slice::from_ref(handling)),
        each(&registries),
        each(directives),
        each(readers),
        each(skipped),
        each(limits),
        each(unknown_libraries),
    ]
    .concat()
}
