use super::{Example, Rule};
use crate::facts::Via;
use crate::finding::{Finding, Severity};
use crate::project::Project;

pub(super) static RULE: Rule = Rule {
    name: "deprecated-variable",
    summary: "A use of a variable that the registry marks as deprecated.",
    severity: Severity::Warning,
    without_registry: Severity::Warning,
    manual: r#"
Each read, key and reference is reported with the registry's advice, so that the variable can be
removed once they are gone.
"#,
    example: Example {
        given: r#"
--- envlint.toml
version = 1

[vars.DB_URL]
deprecated = "use DATABASE_URL"
optional = true

[vars.DATABASE_URL]
"#,
        bad: "
--- .env
DB_URL=sqlite://app.db
",
        good: "
--- .env
DATABASE_URL=sqlite://app.db
",
    },
    check,
};

fn check(project: &Project, findings: &mut Vec<Finding>) {
    for (index, scope, variable) in project.judged_variables() {
        let Some(declared) = project.declaration(scope, variable) else {
            continue;
        };
        let Some(advice) = &declared.model.deprecated else {
            continue;
        };
        let advice = project.redactor().description(advice);
        let message = format!(
            "`{}` is deprecated{}{advice}",
            variable.name,
            if advice.is_empty() { "" } else { ": " }
        );
        let reads = project
            .reads(variable)
            .filter(|read| !matches!(read.via, Via::Dependency(_)))
            .map(|read| read.location);
        let keys = variable
            .entries
            .iter()
            .filter(|id| !id.commented)
            .map(|&id| project.key_location(id));
        let deployed = variable
            .assignments
            .iter()
            .filter(|assignment| !assignment.name_at.span.is_empty())
            .map(|assignment| assignment.name_at);
        for location in reads
            .chain(keys)
            .chain(deployed)
            .chain(variable.references.iter().copied())
        {
            let finding = Finding::new(location, &message)
                .related(declared.location(), "deprecated here")
                .proof("the registry marks it as deprecated");
            findings.push(finding.variable(&variable.name).scope(index));
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::fixture::Fixture;

    #[test]
    fn keys_references_and_reads_get_the_advice() {
        let fixture = Fixture::new(
            "--- envlint.toml\nversion = 1\n[vars.OLD]\ndeprecated = \"use NEW\"\n--- .env\nOLD=1\n# OLD=2\nB=${OLD}\n--- src/main.rs\nfn main() { std::env::var(\"OLD\").ok(); }\n",
        );
        assert_eq!(
            fixture.places("deprecated-variable"),
            [".env:1 OLD", ".env:3 OLD", "src/main.rs:1 OLD"]
        );
        assert_eq!(
            fixture.messages("deprecated-variable")[0],
            "`OLD` is deprecated: use NEW"
        );
    }
}
