//! Many findings of one kind. People make slips one at a time, so such a run is one
//! habit, or else one thing that envlint has misread.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::files::FileId;
use crate::finding::{Finding, Severity};
use crate::project::Project;
use crate::project::difference::first_word;
use crate::secrets::public_prefix;

/// No file that is in use has more separate faults of one kind.
const MOST_APART: usize = 12;
const MOST_OF_FAMILY: usize = 6;
const MOST_DERIVED: usize = 4;
const MOST_IN_PROJECT: usize = 24;

/// Doubts the warnings of a file, a prefix or a project that has too many, and those whose names start as theirs.
/// It is for a rule that goes by what the code was understood to do.
pub(in crate::rules) fn doubt(project: &Project, findings: &mut [Finding]) {
    let is_inferred = |finding: &Finding| finding.evidence.level() == Severity::Warning;
    let mut by_file: FxHashMap<FileId, FxHashSet<String>> = FxHashMap::default();
    for finding in findings.iter().filter(|it| is_inferred(it)) {
        let names = by_file.entry(finding.location.file).or_default();
        names.extend(finding.variable.clone());
    }
    by_file.retain(|_, names| names.len() > MOST_APART);
    let mut families: FxHashSet<String> = by_file
        .values()
        .flatten()
        .map(|it| first_word(it).to_owned())
        .collect();
    let inferred = findings.iter().filter(|it| is_inferred(it));
    let names: FxHashSet<&str> = inferred.filter_map(|it| it.variable.as_deref()).collect();
    let is_flood = names.len() > MOST_IN_PROJECT;
    families.extend(large_families(project, &names));
    for finding in findings.iter_mut().filter(|it| is_inferred(it)) {
        let is_kin =
            (finding.variable.as_ref()).is_some_and(|it| families.contains(first_word(it)));
        if is_flood || is_kin || by_file.contains_key(&finding.location.file) {
            finding.evidence = std::mem::take(&mut finding.evidence)
                .doubt("so many alike are more likely one thing that envlint has misread");
        }
    }
}

/// The first words under which too many names are at fault, in whatever files. It takes fewer where
/// a library derives names from fields, since a field or a prefix that envlint did not see explains those.
fn large_families(project: &Project, names: &FxHashSet<&str>) -> Vec<String> {
    let mut families: FxHashMap<&str, Vec<&str>> = FxHashMap::default();
    for name in names {
        families.entry(first_word(name)).or_default().push(name);
    }
    families.retain(|word, names| {
        // A framework's prefix is on names that have nothing else in common.
        let is_public = names.iter().all(|it| public_prefix(it).is_some());
        let mut derived = (project.code.reads.iter()).filter(|read| read.spelling.is_none());
        names.len()
            > if is_public {
                MOST_APART
            } else {
                MOST_OF_FAMILY
            }
            || (names.len() > MOST_DERIVED && derived.any(|read| first_word(&read.name) == *word))
    });
    families.into_keys().map(str::to_owned).collect()
}

/// Makes one habit of the findings in a file whose messages differ only in what they quote.
pub(in crate::rules) fn fold(findings: &mut [Finding]) {
    for finding in findings {
        let wording: String = finding.message.split('`').step_by(2).collect();
        finding.habit = Some(format!("{} {wording}", finding.location.file.0));
    }
}

#[cfg(test)]
mod tests {
    use crate::fixture::Fixture;
    use crate::rules::support::loaded_by::NODE;

    #[test]
    fn too_many_under_one_prefix_are_doubted_across_files() {
        let loud = |dead: usize| {
            let names = || (0..6).map(|n| format!("MILL_R{n}"));
            let reads: String = names()
                .map(|it| format!("std::env::var(\"{it}\").ok();"))
                .collect();
            let rows: String = (0..dead)
                .map(|n| format!("- `MILL_GONE_{n}`: a setting\n"))
                .collect();
            let project = format!(
                "--- src/main.rs\nfn main() {{ {reads} }}\n--- a.md\n{rows}--- b.md\n- `MILL_OLD_WAY`: a setting\n"
            );
            Fixture::new(&project).loud_messages().len()
        };
        assert_eq!([loud(5), loud(6)], [6, 0]);
    }

    #[test]
    fn a_habit_is_one_finding_with_one_fix() {
        let fixture = Fixture::new(&format!("{NODE}--- .env\nA=#f00\nB=#0f0\nC=#00f\n"));
        let [found] = &fixture.diagnostics[..] else {
            panic!("{:?}", fixture.loud_messages())
        };
        assert!(found.message.ends_with("The same goes for `B` and `C`"));
        assert_eq!(found.related.len(), 2);
        assert_eq!(
            found.fixes[0].title,
            "Quote the value, and mend the 2 others too"
        );
        assert_eq!(found.fixes[0].edits.len(), 3 * found.fixes[1].edits.len());

        let two = Fixture::new(&format!("{NODE}--- .env\nA=#f00\nB=#0f0\n"));
        assert_eq!(two.loud_messages().len(), 2);
    }

    #[test]
    fn too_many_in_one_file_or_in_the_project_are_doubted() {
        let loud = |files: usize, dead: usize| {
            let file = |file| {
                let keys: String = (0..dead)
                    .map(|n| format!("GONE{file}X{n}_WAY=1\n"))
                    .collect();
                format!("--- .env.s{file}\nPORT=1\n{keys}")
            };
            let files: String = (0..files).map(file).collect();
            let fixture = Fixture::new(&format!("{NODE}--- a.js\nuse(process.env.PORT);\n{files}"));
            let places = fixture.places("unused-variable");
            places.iter().filter(|it| !it.ends_with("(info)")).count()
        };
        assert_eq!(
            [loud(1, 12), loud(1, 13), loud(3, 8), loud(3, 9)],
            [12, 0, 24, 0]
        );
    }
}
