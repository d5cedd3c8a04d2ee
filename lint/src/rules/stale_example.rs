use rustc_hash::FxHashSet;

use super::support::{unread, unset};
use super::{Example, Rule};
use crate::evidence::Evidence;
use crate::finding::{Finding, Severity};
use crate::kinds::Role;
use crate::project::{EnvSource, Project, Scope, Usage};
use crate::{Span, example};

pub(super) static RULE: Rule = Rule {
    name: "stale-example",
    summary: "An example file that is out of step with the registry.",
    severity: Severity::Warning,
    without_registry: Severity::Warning,
    manual: r#"
People copy the example to start work, so it should have every variable that they must set, and no
key that has stopped meaning anything. A commented-out key counts as present. Optional variables may
be left out, unless `envlint example` wrote the file: then it must be what that command writes today.
"#,
    example: Example {
        given: "
--- envlint.toml
version = 1

[vars.DATABASE_URL]
",
        bad: "
--- .env.example
DB_URL=
",
        good: "
--- .env.example
DATABASE_URL=
",
    },
    check,
};

fn check(project: &Project, findings: &mut Vec<Finding>) {
    for scope in project.scopes.iter().filter(|scope| {
        project
            .registry_of(scope)
            .is_some_and(|registry| registry.faults.is_empty() && registry.unreadable.is_empty())
    }) {
        let sources = scope.env_files.iter().map(|&file| &project.env_files[file]);
        let examples: Vec<&EnvSource> = sources
            .filter(|source| {
                source.role == Role::Example
                    && !source.context_only
                    && source.file.folder() == scope.root
            })
            .collect();
        let Some(main) = examples.iter().min_by_key(|source| {
            (
                !example::is_generated(source.file.text()),
                source.file.name().len(),
            )
        }) else {
            continue;
        };
        let before = findings.len();
        for source in &examples {
            check_keys(project, scope, source, findings);
        }
        check_declarations(project, scope, main, &examples, findings);
        let text = main.file.text();
        let differs = || {
            !text
                .lines()
                .map(str::trim_end)
                .eq(example::render(project, scope).lines())
        };
        if findings.len() == before && example::is_generated(text) && differs() {
            let message = "this file is no longer what the registry gives; run `envlint example`";
            findings.push(
                Finding::new(main.file.at(Span::default()), message)
                    .proof("`envlint example` would write another text"),
            );
        }
    }
}

fn check_keys(project: &Project, scope: &Scope, source: &EnvSource, findings: &mut Vec<Finding>) {
    let unread = unread::Unread::new(project);
    for entry in source.parsed.entries.iter().filter(|entry| !entry.fragment) {
        let wanted = |&other: &usize| {
            let seen = project.scopes[other].variables.get(&entry.key);
            seen.is_some_and(|variable| {
                variable.is_declared() || variable.usage >= Usage::Elsewhere
            })
        };
        if !scope.is_built_in(&entry.key) && !source.scopes.iter().any(wanted) {
            let evidence = match project
                .env_file_index(source.file.id)
                .filter(|_| !example::is_generated(source.file.text()))
            {
                Some(index) => unread.evidence(index, entry),
                None => Evidence::default()
                    .proof("the registry that it was written from does not declare the key"),
            };
            let message = format!(
                "`{}` is in this example, but not in the registry; remove it, or declare it",
                entry.key
            );
            findings.push(
                Finding::new(source.file.at(entry.key_span), message)
                    .variable(&entry.key)
                    .evidence(evidence)
                    .cause(unread::cause(&entry.key)),
            );
        }
    }
}

fn check_declarations(
    project: &Project,
    scope: &Scope,
    main: &EnvSource,
    examples: &[&EnvSource],
    findings: &mut Vec<Finding>,
) {
    let entries = examples
        .iter()
        .flat_map(|source| source.parsed.entries.iter().chain(&source.parsed.commented));
    let present: FxHashSet<&str> = entries.map(|entry| entry.key.as_str()).collect();
    let generated = example::is_generated(main.file.text());
    for (variable, declared, key) in example::keys(project, scope) {
        if !present.contains(key) && (generated || project.is_required(scope, variable)) {
            let message = format!(
                "`{key}` is in the registry, but not in this example; add it, or run `envlint example`"
            );
            let finding = Finding::new(main.file.at(Span::default()), message)
                .proof("the registry requires the variable")
                .cause(unset::declared_cause(scope, &variable.name));
            findings.push(
                finding
                    .variable(&variable.name)
                    .related(declared.location(), "declared here"),
            );
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::example;
    use crate::fixture::{Fixture, assert_finds};

    const RULE: &str = "stale-example";
    const REGISTRY: &str =
        "--- envlint.toml\nversion = 1\n[vars.NEEDED]\n[vars.NOTED]\n[vars.PORT]\ndefault = 80\n";

    #[test]
    fn a_written_example_needs_only_the_required_variables() {
        assert_finds(
            RULE,
            &format!("{REGISTRY}--- .env.example\n# NOTED=\nGONE=1\n"),
            &[".env.example:1 NEEDED", ".env.example:2 GONE"],
        );
    }

    #[test]
    fn a_generated_example_follows_every_change() {
        let fixture = Fixture::new(REGISTRY);
        let text = example::render(&fixture.project, &fixture.project.scopes[0]);
        assert_finds(RULE, &format!("{REGISTRY}--- .env.example\n{text}"), &[]);
        assert_finds(
            RULE,
            &format!("{REGISTRY}[vars.NEW]\noptional = true\n--- .env.example\n{text}"),
            &[".env.example:1 NEW"],
        );
        assert_finds(
            RULE,
            &format!("{}--- .env.example\n{text}", REGISTRY.replace("80", "81")),
            &[".env.example:1"],
        );
    }
}
