//! Variables that a dependency, or the tool that goes with it, reads for itself.

use envlint_facts::ecosystem::Ecosystem;
use envlint_facts::language::Input;
use envlint_facts::packages::Dependency;
use envlint_facts::words::matches_pattern;
use envlint_facts::{CodeIndex, Need, Read, Via};

use rustc_hash::FxHashMap;

use crate::frontend::Words;

/// Rows of packages and the variables that each of them reads. In both, `*` stands for any text.
pub type Table = &'static [(Words, Words)];

/// What the dependencies of all of an ecosystem's packages read.
pub fn facts(table: Table, ecosystem: &Ecosystem, input: &Input<'_>) -> CodeIndex {
    let packages = input
        .packages
        .all
        .iter()
        .filter(|it| it.ecosystem == ecosystem);
    let readers = Readers::new(table);
    let reads = packages
        .flat_map(|it| readers.reads(it.dependencies.iter()))
        .collect();
    CodeIndex {
        reads,
        ..CodeIndex::default()
    }
}

/// A table's rows, by package.
pub struct Readers {
    table: Table,
    by_name: FxHashMap<&'static str, Vec<usize>>,
    by_pattern: Vec<(&'static str, usize)>,
}

impl Readers {
    pub fn new(table: Table) -> Self {
        let (mut by_name, mut by_pattern) = (FxHashMap::<_, Vec<_>>::default(), Vec::new());
        for (row, (packages, _)) in table.iter().enumerate() {
            for package in packages.split_whitespace() {
                match package.contains('*') {
                    true => by_pattern.push((package, row)),
                    false => by_name.entry(package).or_default().push(row),
                }
            }
        }
        Self {
            table,
            by_name,
            by_pattern,
        }
    }

    /// What one package's `dependencies` read. A variable goes to the first that reads it.
    pub fn reads<'a>(&self, dependencies: impl Iterator<Item = &'a Dependency>) -> Vec<Read> {
        let mut reads: Vec<Read> = Vec::new();
        for dependency in dependencies {
            let rows = self.rows(&dependency.package).into_iter();
            for name in rows.flat_map(|row| self.table[row].1.split_whitespace()) {
                if reads.iter().all(|read| read.name != name) {
                    reads.push(Read {
                        spelling: None,
                        via: Via::Dependency(dependency.package.clone()),
                        need: Need::Optional,
                        need_reason: "a dependency reads it only for some of what it offers",
                        ..Read::new(name, dependency.location)
                    });
                }
            }
        }
        reads
    }

    fn rows(&self, package: &str) -> Vec<usize> {
        let fits = |pattern: &str| {
            (pattern.starts_with('*') || pattern.bytes().next() == package.bytes().next())
                && matches_pattern(pattern, package)
        };
        let fitting = self
            .by_pattern
            .iter()
            .filter(|it| fits(it.0))
            .map(|it| it.1);
        let mut rows = self.by_name.get(package).cloned().unwrap_or_default();
        rows.extend(fitting);
        rows.sort_unstable();
        rows
    }
}
