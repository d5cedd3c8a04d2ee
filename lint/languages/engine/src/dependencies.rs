//! Variables that a dependency, or the tool that goes with it, reads for itself.

use envlint_facts::ecosystem::Ecosystem;
use envlint_facts::language::Input;
use envlint_facts::packages::Dependency;
use envlint_facts::words::matches_pattern;
use envlint_facts::{CodeIndex, Need, Read, Via};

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
    let reads = packages
        .flat_map(|it| reads(table, it.dependencies.iter()))
        .collect();
    CodeIndex {
        reads,
        ..CodeIndex::default()
    }
}

/// What one package's `dependencies` read. A variable goes to the first that reads it.
pub fn reads<'a>(table: Table, dependencies: impl Iterator<Item = &'a Dependency>) -> Vec<Read> {
    let mut reads: Vec<Read> = Vec::new();
    for dependency in dependencies {
        let is_it = |pattern: &str| matches_pattern(pattern, &dependency.package);
        let rows = table
            .iter()
            .filter(|row| row.0.split_whitespace().any(is_it));
        for name in rows.flat_map(|(_, names)| names.split_whitespace()) {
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
