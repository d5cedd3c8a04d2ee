//! Picks the files that can matter, and runs the analysis on them.
//!
//! It starts with the files that are relevant by themselves. Each round then adds those that import
//! and mention what the others export: a wrapper, the environment, a secret, a function that fails.

use std::cell::LazyCell;

use envlint_facts::ecosystem::Ecosystem;
use envlint_facts::files::File;
use envlint_facts::language::{self, Input};
use envlint_facts::words::{DIRECTIVE_MARKER, whole_words};
use envlint_facts::{Bound, CodeIndex, Span};
use envlint_registry_core::model::DeclaredReader;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::analysis::{Analysis, Export, Exports, Topic};
use crate::frontend::{Frontend, Modules, Triage};
use crate::sources::{Source, Sources};
use crate::tree::WHOLE_MODULE;

const MAX_ROUNDS: Bound = Bound::new(8, "files in a row that an export is followed through");
/// How often the analysis starts again because a file ran before one that it imports.
const MAX_RUNS: usize = 4;

pub struct Indexer {
    frontend: &'static dyn Frontend,
    settings: Settings,
    modules: Option<Box<dyn Modules>>,
    files: Vec<Source>,
    last: Option<Outcome>,
}

/// What every file's facts depend on.
#[derive(Default, PartialEq)]
struct Settings {
    manifests: Vec<u64>,
    readers: Vec<DeclaredReader>,
    secrets: Vec<String>,
    exhaustive: bool,
}

struct Outcome {
    index: CodeIndex,
    /// Whether each file was run, or looked into.
    used: Vec<bool>,
    exports: Exports,
    /// The files that were added for what they import.
    importers: Vec<usize>,
}

impl Indexer {
    pub fn new(frontend: &'static dyn Frontend) -> Self {
        Self {
            frontend,
            settings: Settings::default(),
            modules: None,
            files: Vec::new(),
            last: None,
        }
    }

    /// Takes in the new revisions, and says which they are.
    fn adopt(&mut self, input: &Input<'_>) -> Vec<usize> {
        let settings = Settings {
            manifests: (input.packages.all.iter())
                .map(|it| it.manifest.revision)
                .collect(),
            readers: input.readers.to_vec(),
            secrets: input.secrets.to_vec(),
            exhaustive: input.exhaustive,
        };
        if (&settings.manifests, &settings.readers)
            != (&self.settings.manifests, &self.settings.readers)
        {
            *self = Self::new(self.frontend);
        }
        let old = std::mem::take(&mut self.files);
        let same_paths =
            (old.iter().map(|it| &it.file.path)).eq(input.files.iter().map(|it| &it.path));
        let mut old: FxHashMap<_, _> = old.into_iter().map(|it| (it.file.revision, it)).collect();
        let kept: Vec<_> = input
            .files
            .iter()
            .map(|it| old.remove(&it.revision))
            .collect();
        let changed: Vec<_> = (0..kept.len()).filter(|&at| kept[at].is_none()).collect();
        let libraries = libraries_of_settings(input, self.frontend.ecosystem());
        self.files = (input.files.par_iter().zip(kept))
            .map(|(file, kept)| {
                kept.unwrap_or_else(|| {
                    Source::new(file, triage(self.frontend, file, input, &libraries))
                })
            })
            .collect();
        if !same_paths
            || changed
                .iter()
                .any(|&at| self.files[at].triage == Triage::Configuration)
        {
            self.files.iter_mut().for_each(|it| _ = it.imports.take());
            (self.modules, self.last) = (None, None);
        }
        if settings != self.settings {
            (self.settings, self.last) = (settings, None);
        }
        changed
    }
}

impl language::Indexer for Indexer {
    fn index(&mut self, input: &Input<'_>) -> CodeIndex {
        let changed = self.adopt(input);
        let modules = self
            .modules
            .get_or_insert_with(|| self.frontend.modules(input));
        let sources = Sources {
            frontend: self.frontend,
            input,
            modules: &**modules,
            files: &self.files,
            numbers: input.files.iter().map(|it| it.id).zip(0..).collect(),
        };
        let matters = |last: &Outcome, at: usize| {
            last.used[at]
                || self.files[at].triage == Triage::Relevant
                || uses(&sources, at, &last.exports)
        };
        let outcome = match self.last.take() {
            Some(last) if !input.exhaustive && !changed.iter().any(|&at| matters(&last, at)) => {
                last
            }
            last => analyse(
                &sources,
                last.map(|last| last.importers).unwrap_or_default(),
            ),
        };
        self.last.insert(outcome).index.clone()
    }
}

/// The dependencies that may read variables, going by their names, as code spells them.
fn libraries_of_settings(input: &Input<'_>, ecosystem: &Ecosystem) -> Vec<String> {
    let mut names = Vec::new();
    for package in input
        .packages
        .all
        .iter()
        .filter(|it| it.ecosystem == ecosystem)
    {
        for on in package
            .dependencies
            .iter()
            .filter(|it| !it.dev && it.local.is_none())
        {
            if Topic::of(&on.package) != Topic::Other {
                names.extend([on.package.clone(), on.package.replace('-', "_")]);
            }
        }
    }
    names.sort_unstable();
    names.dedup();
    names
}

fn triage(frontend: &dyn Frontend, file: &File, input: &Input<'_>, libraries: &[String]) -> Triage {
    let is_imported = |library: &String| whole_words(file.text(), library).next().is_some();
    let is_called = |reader: &DeclaredReader| {
        let name = reader.name.rsplit([':', '.']).next().unwrap_or_default();
        whole_words(file.text(), name).next().is_some()
    };
    match frontend.triage(file, input) {
        Triage::Passive
            if file.text().contains(DIRECTIVE_MARKER)
                || input.readers.iter().any(is_called)
                || libraries.iter().any(is_imported) =>
        {
            Triage::Relevant
        }
        other => other,
    }
}

/// `importers` are the files that mattered last time, which spares starting again.
fn analyse(sources: &Sources<'_>, mut importers: Vec<usize>) -> Outcome {
    let all = 0..sources.files.len();
    let is_relevant = |&at: &usize| {
        let source = &sources.files[at];
        source.triage == Triage::Relevant || (sources.input.exhaustive && source.is_code())
    };
    let relevant: Vec<_> = all.clone().filter(is_relevant).collect();
    importers.retain(|&at| sources.files[at].is_code());
    let mut runs = 0;
    loop {
        let mut analysis = Analysis::new(sources);
        let mut batch = [&*relevant, &importers].concat();
        let mut exports = Exports::default();
        for round in 0.. {
            batch.sort_unstable();
            // The analysis parses what it comes to, while other cores work from the far end.
            rayon::in_place_scope(|scope| {
                scope.spawn(|_| batch.par_iter().rev().for_each(|&at| _ = sources.tree(at)));
                analysis.run(&batch);
            });

            let found = analysis.notable_exports();
            let new: Exports = found
                .iter()
                .filter(|(at, names)| exports.get(at) != Some(names))
                .map(|(at, names)| (*at, names.clone()))
                .collect();
            exports = found;
            let waiting: Vec<_> = all.clone().filter(|&at| !analysis.has_run(at)).collect();
            batch = waiting
                .into_par_iter()
                .filter(|&at| uses(sources, at, &new))
                .collect();
            if round == MAX_ROUNDS.most {
                for at in batch.drain(..) {
                    analysis.give_up(MAX_ROUNDS, sources.files[at].file.at(Span::default()));
                }
            }
            if batch.is_empty() {
                break;
            }
        }
        let is_importer =
            |&at: &usize| analysis.has_run(at) && !is_relevant(&at) && uses(sources, at, &exports);
        importers = all.clone().filter(is_importer).collect();
        let came_late = |at: &usize| {
            exports
                .get(at)
                .is_some_and(|it| analysis.has_passed_over(*at, it))
        };
        runs += 1;
        if runs == MAX_RUNS || !importers.iter().any(came_late) {
            let mut index = sources.frontend.manifests(sources.input);
            let (found, used) = analysis.finish();
            index.extend(found);
            index.sort_limits();
            return Outcome {
                index,
                used,
                exports,
                importers,
            };
        }
    }
}

/// Whether a file imports one of `exports`, and mentions it.
fn uses(sources: &Sources<'_>, number: usize, exports: &Exports) -> bool {
    if exports.is_empty() || !sources.files[number].is_code() {
        return false;
    }
    let text = sources.files[number].file.text();
    let is_test = LazyCell::new(|| sources.is_test(number));
    let reexports_all = LazyCell::new(|| sources.modules.reexports_all(text));
    let is_used = |Export { name, is_for_tests }: &Export| {
        (*is_for_tests || !*is_test)
            && (matches!(name.as_str(), WHOLE_MODULE | "default")
                || whole_words(text, name).next().is_some()
                || *reexports_all)
    };
    let imported = sources.imports(number).iter();
    imported
        .filter_map(|at| exports.get(at))
        .flatten()
        .any(is_used)
}
