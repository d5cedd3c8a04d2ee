//! Many findings of one kind in one file. People make slips one at a time, so such a run is one
//! habit, or else one thing that envlint has misread.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::files::FileId;
use crate::finding::{Finding, Severity};
use crate::project::Project;
use crate::project::difference::first_word;

/// No file that is in use has more separate faults of one kind.
const MOST_APART: usize = 12;
const MOST_DERIVED: usize = 4;

/// Doubts the warnings of a file that has too many, and those elsewhere whose names start as theirs.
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
    families.extend(misderived(
        project,
        findings.iter().filter(|it| is_inferred(it)),
    ));
    for finding in findings.iter_mut().filter(|it| is_inferred(it)) {
        let is_kin =
            (finding.variable.as_ref()).is_some_and(|it| families.contains(first_word(it)));
        if is_kin || by_file.contains_key(&finding.location.file) {
            finding.evidence = std::mem::take(&mut finding.evidence)
                .doubt("so many alike are more likely one thing that envlint has misread");
        }
    }
}

/// The first words under which a library derives names from fields, and several names are at fault.
/// A field or a prefix that envlint did not see explains that better.
fn misderived<'a>(project: &Project, findings: impl Iterator<Item = &'a Finding>) -> Vec<String> {
    let mut families: FxHashMap<&str, FxHashSet<&str>> = FxHashMap::default();
    for name in findings.filter_map(|it| it.variable.as_deref()) {
        families.entry(first_word(name)).or_default().insert(name);
    }
    families.retain(|word, names| {
        let mut derived = project
            .code
            .reads
            .iter()
            .filter(|read| read.spelling.is_none());
        names.len() > MOST_DERIVED && derived.any(|read| first_word(&read.name) == *word)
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
    fn too_many_in_one_file_are_doubted_with_their_kin_elsewhere() {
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
        assert_eq!([loud(12), loud(13)], [13, 0]);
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
}
