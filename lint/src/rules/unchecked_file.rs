use super::{Example, Rule};
use crate::Span;
use crate::files::File;
use crate::files::Location;
use crate::finding::{Finding, Severity};
use crate::kinds::Kind;
use crate::project::Project;

pub(super) static RULE: Rule = Rule {
    name: "unchecked-file",
    summary: "A file that could not be read, or is past a limit.",
    severity: Severity::Error,
    without_registry: Severity::Error,
    manual: r#"
All other files are still checked, and nothing that the file might set or read is called missing or
unused. It is an error for an env file, which may hold a secret or a fault that was not seen. It is
`info` for a source file, which the summary names, for a generated file, and for a manifest below the
root. For any other file it is a warning.

Mend the cause that the message names, or leave the file out with `exclude` in the registry. A link to a git-ignored file that is not there yet counts as an absent file.
"#,
    example: Example {
        given: "",
        bad: r#"
--- package.json
{ "name": "app", }
"#,
        good: r#"
--- package.json
{ "name": "app" }
"#,
    },
    check,
};

fn check(project: &Project, findings: &mut Vec<Finding>) {
    for (file, cause) in &project.unchecked {
        let path = project.display_path(&project.file(*file).path);
        let message = format!("{path} was not checked in full: it {cause}");
        let finding = Finding::new(Location::new(*file, Span::default()), message);
        findings.push(match project.env_file_index(*file) {
            Some(_) => finding.proof("an env file, which may hold a secret, could not be read"),
            None if project.kind_of(*file) == Some(Kind::Manifest)
                && project.file(*file).folder() != project.root =>
            {
                finding
                    .sign("it could not be read in full")
                    .doubt("its own tools would have said so, unless it is a test's input")
            }
            None if is_generated(project.file(*file)) => finding
                .sign("it could not be read in full")
                .doubt("a tool wrote it"),
            None => finding
                .sign("it could not be read in full")
                .sign("it is of a kind that sets or reads variables")
                .needs(
                    project.kind_of(*file) != Some(Kind::Source),
                    "nothing shows that the source is at fault",
                ),
        });
    }
    for source in project
        .env_files
        .iter()
        .filter(|source| source.is_checked())
    {
        let mut entries = source.parsed.entries.iter().zip(&source.alone.values);
        if let Some((entry, _)) = entries.find(|(_, value)| value.too_large) {
            let message = format!(
                "`{}` expands to more than the limit of 1 MiB, so it and the values that use it were not checked",
                entry.key
            );
            findings.push(
                Finding::new(source.file.at(entry.key_span), message)
                    .variable(&entry.key)
                    .proof("a loader would build a value past the limit"),
            );
        }
    }
}

/// Go's and most other generators say so in their first lines.
fn is_generated(file: &File) -> bool {
    let mut head = file.text().lines().take(5);
    head.any(|line| line.contains("DO NOT EDIT") || line.contains("@generated"))
}

#[cfg(test)]
mod tests {
    use crate::fixture::Fixture;
    use crate::workspace::{Options, Workspace};

    #[test]
    fn an_oversized_env_file_is_named_and_nothing_is_called_missing() {
        let fixture = Fixture::new(&format!(
            "--- envlint.toml\nversion = 1\n[vars.A]\n--- .env\nA={}\n",
            "x".repeat(5 << 20)
        ));
        assert_eq!(
            fixture.messages("unchecked-file"),
            [".env was not checked in full: it is larger than the limit of 4 MiB"]
        );
        assert!(fixture.places("missing-variable").is_empty());
    }

    #[test]
    fn a_file_that_vanishes_after_the_walk_is_named() {
        let fixture = Fixture::new("--- .env\nA=1\n");
        let mut workspace = Workspace::open(fixture.root.clone(), Options::default()).unwrap();
        std::fs::remove_file(fixture.root.join(".env")).unwrap();
        let diagnostics = crate::check::run(&workspace.analyse());
        assert!(
            diagnostics[0]
                .message
                .starts_with(".env was not checked in full: it cannot be read")
        );
    }

    #[test]
    fn references_that_double_meet_the_limit() {
        let doubling: String = (1..60)
            .map(|line| format!("A{line}=${{A{0}}}${{A{0}}}\n", line - 1))
            .collect();
        let fixture = Fixture::new(&format!("--- .env\nA0=x\n{doubling}"));
        assert_eq!(fixture.places("unchecked-file"), [".env:22 A21"]);
    }

    #[test]
    fn too_many_environments_for_the_variables_are_refused_once() {
        let tables: String = (0..2_600)
            .map(|it| format!("[vars.SETTING_{it}]\n"))
            .collect();
        let keys: String = (0..2_600).map(|it| format!("SETTING_{it}=1\n")).collect();
        let files: String = (10..40).map(|it| format!("--- .env.site{it}\n")).collect();
        let fixture = Fixture::new(&format!(
            "--- envlint.toml\nversion = 1\n{tables}--- .env\n{keys}{files}"
        ));
        assert_eq!(
            fixture.messages("unchecked-file"),
            [
                ".env.site28 was not checked in full: it is for one of 31 environments, of which only the first 19 are checked against so many variables; pick another with `--env`"
            ]
        );
    }

    #[test]
    #[cfg(unix)]
    fn a_link_to_an_ignored_file_waits_for_it() {
        for (target, findings) in [("../.env", 0), ("../gone.env", 1), (".env", 1)] {
            let fixture = Fixture::new("--- .gitignore\n.env\n--- api/package.json\n{}\n");
            std::os::unix::fs::symlink(target, fixture.root.join("api/.env")).unwrap();
            let mut workspace = Workspace::open(fixture.root.clone(), Options::default()).unwrap();
            assert_eq!(
                crate::check::run(&workspace.analyse()).len(),
                findings,
                "{target}"
            );
        }
    }
}
