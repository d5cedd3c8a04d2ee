use super::{Example, Rule};
use crate::facts::Via;
use crate::finding::{Finding, Severity};
use crate::project::Project;
use crate::text;

pub(super) static RULE: Rule = Rule {
    name: "unavailable-variable",
    summary: "A required read of a variable that some environment lacks.",
    severity: Severity::Warning,
    without_registry: Severity::Warning,
    manual: r#"
`only` says that the variable does not exist in the other environments, so a read that insists on it
fails there. Make the read optional, or make it under a condition.
"#,
    example: Example {
        given: r#"
--- envlint.toml
version = 1

[environments.local]
[environments.production]

[vars.CLUSTER_URL]
only = ["production"]
"#,
        bad: r#"
--- src/main.rs
fn main() {
    let cluster = std::env::var("CLUSTER_URL").unwrap();
}
"#,
        good: r#"
--- src/main.rs
fn main() {
    let cluster = std::env::var("CLUSTER_URL").ok();
}
"#,
    },
    check,
};

fn check(project: &Project, findings: &mut Vec<Finding>) {
    for (index, scope, variable) in project.judged_variables() {
        let Some(declared) = project.declaration(scope, variable) else {
            continue;
        };
        let lacking: Vec<_> = project
            .selected(scope)
            .filter(|environment| !declared.model.exists_in(&environment.name))
            .collect();
        let Some(first) = lacking.first() else {
            continue;
        };
        let names = text::either(
            lacking
                .iter()
                .map(|environment| format!("`{}`", environment.name)),
        );
        for read in project
            .required_reads(variable)
            .filter(|read| read.via != Via::Registry)
        {
            let message = format!(
                "`{}` does not exist in {names}, so this read fails there; make it optional",
                variable.name
            );
            let finding = Finding::new(read.location, message)
                .related(declared.location(), "limited by `only` here")
                .proof("the registry leaves it out of an environment");
            findings.push(
                finding
                    .variable(&variable.name)
                    .environment(&first.name)
                    .scope(index),
            );
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::fixture::assert_finds;

    #[test]
    fn only_required_reads_are_reported() {
        let project = "--- envlint.toml\nversion = 1\n[environments.local]\n[environments.production]\n[vars.A]\nonly = [\"production\"]\n--- src/main.rs\nfn main() {\n std::env::var(\"A\").unwrap();\n std::env::var(\"A\").ok();\n}\n";
        assert_finds("unavailable-variable", project, &["src/main.rs:2 A"]);
    }
}
