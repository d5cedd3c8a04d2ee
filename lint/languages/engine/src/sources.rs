//! A language's files, each lowered when it is first needed.

use std::sync::{Arc, OnceLock};

use envlint_facts::files::{File, FileId};
use envlint_facts::language::Input;
use envlint_facts::{Phase, Read, Span};
use rustc_hash::FxHashMap;

use crate::builder::Builder;
use crate::frontend::{Frontend, Modules, Triage};
use crate::syntax::Refusal;
use crate::tree::{Place, Tree};

pub(crate) struct Sources<'a> {
    pub frontend: &'static dyn Frontend,
    pub input: &'a Input<'a>,
    pub modules: &'a dyn Modules,
    /// One for each of the input's files.
    pub files: &'a [Source],
    pub numbers: FxHashMap<FileId, usize>,
}

/// What is kept of one revision of a file.
pub(crate) struct Source {
    pub file: Arc<File>,
    pub triage: Triage,
    tree: OnceLock<Tree>,
    /// The files that it may import. They hold until a file comes or goes.
    pub imports: OnceLock<Vec<usize>>,
}

impl Source {
    pub fn new(file: &Arc<File>, triage: Triage) -> Self {
        Self {
            file: Arc::clone(file),
            triage,
            tree: OnceLock::new(),
            imports: OnceLock::new(),
        }
    }

    pub fn is_code(&self) -> bool {
        matches!(self.triage, Triage::Relevant | Triage::Passive)
    }
}

impl<'a> Sources<'a> {
    pub fn tree(&self, number: usize) -> &'a Tree {
        let Source { file, tree, .. } = &self.files[number];
        tree.get_or_init(|| {
            let idle =
                (self.is_test(number) && !self.input.exhaustive).then(|| self.frontend.bodies());
            self.frontend.lower(file, self.input, idle).unwrap_or_else(
                |Refusal { problem, bound }| {
                    let mut builder = Builder::default();
                    builder.facts.skipped.push((file.id, problem));
                    builder
                        .facts
                        .limits
                        .push(bound.reached_at(file.at(Span::default())));
                    let anything = Read::new("*", file.at(Span::default()));
                    builder.facts.reads.push(Read {
                        spelling: None,
                        ..anything
                    });
                    builder.finish(Vec::new(), Place::server(Phase::Run))
                },
            )
        })
    }

    pub fn is_test(&self, number: usize) -> bool {
        self.frontend.phase(&self.files[number].file, self.input) == Phase::Test
    }

    pub fn imports(&self, number: usize) -> &'a [usize] {
        let source = &self.files[number];
        source.imports.get_or_init(|| {
            let specifiers = self.modules.specifiers(source.file.text());
            let resolved = specifiers
                .iter()
                .filter_map(|it| self.modules.resolve(number, it));
            let mut all: Vec<_> = resolved
                .flatten()
                .chain(self.modules.implicit(number))
                .collect();
            all.sort_unstable();
            all.dedup();
            all
        })
    }
}
