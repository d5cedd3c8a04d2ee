//! The prefixes by which code picks variables out of the whole environment.

use rustc_hash::FxHashSet;

use super::Project;
use crate::facts::{Phase, Read};
use crate::files::File;
use crate::secrets::public_prefix;
use crate::words::identifier_at;

/// What tests the start of a name, in small letters.
const TESTS: [&str; 8] = [
    "startswith(",
    "starts_with(",
    "hasprefix(",
    "cutprefix(",
    "strip_prefix(",
    "/^",
    "\"^",
    "'^",
];
/// How many lines from the read its filter may be.
const NEAR: usize = 4;
/// A longer line is generated.
const LONGEST_LINE: usize = 400;

impl Project {
    /// The prefixes, in capitals, that are tested beside a read of any name at all. A public one is
    /// left out, since such code only hands the variables on to the browser.
    pub(super) fn picked_prefixes(&self, reads: &[&Read]) -> FxHashSet<String> {
        let mut found = FxHashSet::default();
        let mut searched = FxHashSet::default();
        for read in (reads.iter()).filter(|it| it.name == "*" && it.phase != Phase::Test) {
            let file = self.file(read.location.file);
            let at = file.line_of(read.location.span.start);
            let near = lines(file, at.saturating_sub(NEAR), at + NEAR);
            for test in near.filter(|line| TESTS.iter().any(|it| line.contains(it))) {
                let known = literals(&test);
                // The prefix is then a constant or a parameter, which is mostly called one.
                if known.is_empty() && test.contains("prefix") && searched.insert(file.id) {
                    let named = lines(file, 0, usize::MAX).filter(|it| it.contains("prefix"));
                    found.extend(named.flat_map(|line| literals(&line)));
                }
                found.extend(known);
            }
        }
        found.retain(|it| public_prefix(&format!("{}_A", it.trim_end_matches('_'))).is_none());
        found
    }
}

/// The lines from `first` to `last`, in small letters.
fn lines(file: &File, first: usize, last: usize) -> impl Iterator<Item = String> {
    (first..=last.min(file.line_of(file.text().len())))
        .map(|line| &file.text()[file.line_span(line).range()])
        .filter(|line| line.len() <= LONGEST_LINE)
        .map(str::to_ascii_lowercase)
}

/// The strings that are one word, and the words that start a pattern, in capitals.
fn literals(line: &str) -> Vec<String> {
    let words = line.match_indices(['"', '\'', '`', '^']).map(|(at, lead)| {
        let word = &line[identifier_at(line, at + 1).range()];
        (lead, word, &line[at + 1..])
    });
    words
        .filter(|(lead, word, rest)| {
            let end = rest.strip_prefix(word);
            word.len() > 1 && end.is_some_and(|end| *lead == "^" || end.starts_with(lead))
        })
        .map(|(_, word, _)| word.to_ascii_uppercase())
        .collect()
}

#[cfg(test)]
mod tests {
    use crate::fixture::assert_finds;

    #[test]
    fn a_walk_that_picks_by_a_prefix_reads_each_name_with_it() {
        let project = |test: &str| {
            format!(
                "--- package.json\n{{}}\n--- README.md\n- `MILL_SPEED`: turns\n- `MILL_OLD_WAY`: a way\n\
                 --- a.js\nconst PREFIX = 'mill';\nuse(process.env.MILL_SPEED);\nObject.keys(process.env)\n.filter((key) => {test})\n.forEach((key) => use(process.env[key]));\n"
            )
        };
        for test in [
            "key.toUpperCase().startsWith('MILL')",
            "key.toLowerCase().startsWith(\"mill_\")",
            "/^mill_/i.test(key)",
            "key.toLowerCase().startsWith(PREFIX)",
        ] {
            assert_finds("stale-docs", &project(test), &[]);
        }
        let other = project("key.startsWith('KILN_')");
        assert_finds("stale-docs", &other, &["README.md:2 MILL_OLD_WAY"]);
    }
}
