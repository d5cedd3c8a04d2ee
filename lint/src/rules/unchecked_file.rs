use super::Rule;
use crate::Span;
use crate::diagnostic::{Finding, Severity};
use crate::files::Location;
use crate::project::Project;

pub(super) static RULE: Rule = Rule {
    name: "unchecked-file",
    summary: "A file that could not be read, or is past a limit.",
    severity: Severity::Warning,
    without_registry: Severity::Warning,
    manual: r#"
All other files are still checked, and nothing that the file might set or read is called missing or
unused. Mend the cause that the message names, or leave the file out:

```toml
exclude = ["generated/**"]
```
"#,
    check,
};

fn check(project: &Project, findings: &mut Vec<Finding>) {
    for (file, cause) in &project.unchecked {
        let path = project.display_path(&project.file(*file).path);
        findings.push(Finding::new(
            Location::new(*file, Span::default()),
            format!("{path} was not checked in full: it {cause}"),
        ));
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
            findings
                .push(Finding::new(source.file.at(entry.key_span), message).variable(&entry.key));
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::fixture::Fixture;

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
    fn references_that_double_meet_the_limit() {
        let doubling: String = (1..60)
            .map(|line| format!("A{line}=${{A{0}}}${{A{0}}}\n", line - 1))
            .collect();
        let fixture = Fixture::new(&format!("--- .env\nA0=x\n{doubling}"));
        assert_eq!(fixture.places("unchecked-file"), [".env:22 A21"]);
    }
}
