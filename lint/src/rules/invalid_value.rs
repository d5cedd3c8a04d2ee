use envlint_registry_core::dotenv::{Fate, Loaded};
use envlint_registry_core::model::{self, Source, Type};
use rustc_hash::FxHashSet;

use super::support::launch;
use super::{Example, Rule};
use crate::deployment::{Assigned, Assignment};
use crate::files::Location;
use crate::finding::{Finding, Severity};
use crate::kinds::Role;
use crate::project::{EnvSource, Invalid, Origin, Project, Scope, State, Variable, known_value};
use crate::secrets::{self, Shape};

pub(super) static RULE: Rule = Rule {
    name: "invalid-value",
    summary: "A value that fails its type or constraints.",
    severity: Severity::Error,
    without_registry: Severity::Warning,
    manual: r#"
The value is checked as the loader would give it to the program, against the registry and against
the type that the code parses it as. So with no registry, `DEBUG=yes` is invalid where the code
parses a Rust `bool`. That is a warning, since the type is inferred.

Ciphertext, secret-manager references and values that depend on an undefined `${NAME}` are not
checked. In an example file only numbers, booleans and enums are, placeholders are allowed, and the
finding is a warning. Literals in deployment files are checked too, and so is a workflow that passes
in something other than the `github-secret` that the registry names.
"#,
    example: Example {
        given: r#"
--- envlint.toml
version = 1

[vars.PORT]
type = "port"
"#,
        bad: "
--- .env
PORT=eighty
",
        good: "
--- .env
PORT=80
",
    },
    check,
};

fn check(project: &Project, findings: &mut Vec<Finding>) {
    let mut found = Vec::new();
    for (index, scope) in project.scopes.iter().enumerate() {
        let start = found.len();
        check_winners(project, scope, &mut found);
        check_github_secrets(project, scope, &mut found);
        let layers = project.selected(scope).flat_map(|environment| {
            environment
                .layers()
                .map(move |layer| (Some(environment.name.as_str()), layer))
        });
        let used: FxHashSet<usize> = scope
            .environments
            .iter()
            .flat_map(|environment| environment.files.clone())
            .collect();
        let loose = scope
            .env_files
            .iter()
            .filter(|file| !used.contains(file) && project.selection.environment.is_none());
        for (environment, (file, loaded)) in
            layers.chain(loose.map(|&file| (None, (file, &*project.env_files[file].alone))))
        {
            check_file(
                project,
                scope,
                &project.env_files[file],
                loaded,
                environment,
                &mut found,
            );
        }
        if project.selection.environment.is_none() {
            check_deployments(project, scope, &mut found);
        }
        found[start..]
            .iter_mut()
            .for_each(|finding| finding.scope = Some(index));
    }
    // One line may serve several environments and scopes.
    let mut seen = FxHashSet::default();
    findings.extend(
        found
            .into_iter()
            .filter(|finding| seen.insert((finding.location, finding.variable.clone()))),
    );
}

/// The values that programs end up with, wherever they come from.
fn check_winners(project: &Project, scope: &Scope, found: &mut Vec<Finding>) {
    for variable in scope
        .variables
        .values()
        .filter(|it| project.is_constrained(it))
    {
        for environment in project.selected(scope) {
            let State::Set(setting) = project.resolve(scope, variable, environment).state else {
                continue;
            };
            let (Some(value), Origin::Process | Origin::Deployment | Origin::File(_)) =
                (setting.value, setting.origin)
            else {
                continue;
            };
            if let Err(invalid) = project.validate_winner(scope, variable, value, setting.origin)
                && project.is_judged(environment, &setting)
            {
                let finding =
                    report(variable, setting.location, invalid).environment(&environment.name);
                found.push(launch::with_steps(finding, setting.given));
            }
        }
    }
}

/// Every line of a file, also those that another file overrides on this machine.
fn check_file(
    project: &Project,
    scope: &Scope,
    source: &EnvSource,
    loaded: &Loaded,
    environment: Option<&str>,
    found: &mut Vec<Finding>,
) {
    if !source.is_checked() {
        return;
    }
    let entries = &source.parsed.entries;
    let unread = (0..entries.len())
        .filter(|&index| matches!(entries[index].fate, Fate::Lost | Fate::Swallowed));
    for index in loaded.winners.iter().copied().chain(unread) {
        let entry = &entries[index];
        let (Some(variable), Some(value)) = (
            scope.variables.get(&entry.key),
            known_value(&loaded.values[index]),
        ) else {
            continue;
        };
        let declared = project
            .declaration(scope, variable)
            .map(|declared| declared.model);
        let is_example = source.role == Role::Example;
        let kind = declared
            .map(|model| &model.kind)
            .or(project.code_type(variable).map(|code| &code.kind));
        let exact = matches!(
            kind,
            Some(Type::Boolean | Type::Number | Type::Integer | Type::Port | Type::Enum { .. })
        );
        let unavailable = declared
            .zip(environment)
            .is_some_and(|(model, environment)| !model.exists_in(environment));
        if unavailable || (is_example && (!exact || is_prompt(&entry.key, value))) {
            continue;
        }
        if let Err(invalid) = project.validate(scope, variable, value) {
            let mut finding = report(variable, Some(source.file.at(entry.value_span)), invalid);
            finding.environment = environment.map(str::to_owned);
            if is_example {
                finding.evidence = finding
                    .evidence
                    .without_proof()
                    .sign("people copy this example");
            }
            found.push(finding);
        }
    }
}

/// Whether an example's value tells a person what to write: `<port>`, `ChannelIdHere`, `true/false`.
fn is_prompt(key: &str, value: &str) -> bool {
    let letters = |text: &str| {
        text.replace(|c: char| !c.is_alphanumeric(), "")
            .to_lowercase()
    };
    let (key, words) = (letters(key), letters(value));
    matches!(secrets::shape_of(value), Shape::Empty | Shape::Placeholder)
        || value.contains(['/', '|'])
        || words.starts_with(&key)
        || (words.len() > 1 && key.ends_with(&words))
}

fn check_deployments(project: &Project, scope: &Scope, found: &mut Vec<Finding>) {
    for variable in scope.variables.values() {
        for assignment in &variable.assignments {
            if let Assigned::Literal(value) = &assignment.value
                && let Err(invalid) = project.validate(scope, variable, value)
            {
                found.push(report(variable, Some(assignment.value_at), invalid));
            }
        }
    }
}

/// A workflow that passes in something other than the secret that the registry names.
fn check_github_secrets(project: &Project, scope: &Scope, found: &mut Vec<Finding>) {
    for variable in scope.variables.values() {
        let Some(declared) = project.declaration(scope, variable) else {
            continue;
        };
        for environment in project.selected(scope) {
            let Some(Source::GithubSecret(wanted)) = declared
                .model
                .source_in(&environment.name)
                .map(|source| &source.value)
            else {
                continue;
            };
            let given = match environment.unit {
                Some(unit) => {
                    let winner = project
                        .launch_of(environment)
                        .and_then(|one| one.launch.value(&variable.name));
                    let mut written = project.unit(unit).1.assignments.iter();
                    written.rfind(|one| winner.is_some_and(|value| value.name_at == one.name_at))
                }
                None => stray_secret(project, declared.model, &wanted.value),
            };
            let Some(assignment) = given.filter(|one| {
                project
                    .format_of(one.name_at.file)
                    .is_some_and(|format| format.has_github_secrets)
            }) else {
                continue;
            };
            let name = |name| project.redactor().name(name);
            let instead = match &assignment.value {
                Assigned::GithubSecret(other) if !other.eq_ignore_ascii_case(&wanted.value) => {
                    format!("the secret `{}`", name(other))
                }
                Assigned::Literal(_) => "a fixed value".to_owned(),
                _ => continue,
            };
            let message = format!(
                "`{}` is given {instead} here, but in `{}` the registry takes it from the secret `{}`; make them agree",
                variable.name,
                environment.name,
                name(&wanted.value)
            );
            let finding = Finding::new(assignment.value_at, message)
                .related(declared.at(wanted.span), "named here");
            let finding = match environment.unit {
                Some(_) => finding.proof("the registry names this job, and another secret"),
                None => finding
                    .sign("the registry names no such secret")
                    .sign("no workflow uses the one that it names"),
            };
            found.push(
                finding
                    .variable(&variable.name)
                    .environment(&environment.name),
            );
        }
    }
}

/// Where a workflow sets a variable from a secret that the registry never names, if none uses `wanted`.
fn stray_secret<'a>(
    project: &'a Project,
    model: &model::Variable,
    wanted: &str,
) -> Option<&'a Assignment> {
    let workflows = || {
        project
            .deployments
            .iter()
            .filter(|deployed| !deployed.parsed.github_secrets.is_empty())
    };
    if workflows()
        .flat_map(|deployed| &deployed.parsed.github_secrets)
        .any(|used| used.name.eq_ignore_ascii_case(wanted))
    {
        return None;
    }
    let is_named = |secret: &str| {
        model.from.iter().any(|(_, source)| matches!(&source.value, Source::GithubSecret(named) if named.value.eq_ignore_ascii_case(secret)))
    };
    let is_stray = |one: &&Assignment| {
        one.name == model.name.value
            && matches!(&one.value, Assigned::GithubSecret(secret) if !is_named(secret))
    };
    workflows()
        .flat_map(|deployed| &deployed.parsed.units)
        .flat_map(|unit| &unit.assignments)
        .find(is_stray)
}

fn report(variable: &Variable, written: Option<Location>, invalid: Invalid) -> Finding {
    let name = &variable.name;
    let place = if written.is_some() {
        ""
    } else {
        " in the process environment"
    };
    let proof = match invalid.parsed_as {
        Some(_) => "the code parses it as a type that rejects the value",
        None => "the registry's declaration rejects the value",
    };
    let (message, label) = match &invalid.parsed_as {
        Some(label) => (
            format!(
                "`{name}`{place} will not parse as `{label}`: {}",
                invalid.reason
            ),
            format!("read as `{label}` here"),
        ),
        None => (
            format!("`{name}`{place} is invalid: {}", invalid.reason),
            "declared here".to_owned(),
        ),
    };
    match written {
        Some(location) => Finding::new(location, message)
            .related(invalid.because, label)
            .effect_of(launch::value_cause(location)),
        None => Finding::new(invalid.because, message),
    }
    .variable(name)
    .proof(proof)
}

#[cfg(test)]
mod tests {
    use crate::fixture::{Fixture, assert_finds};

    const RULE: &str = "invalid-value";
    const REGISTRY: &str = "--- envlint.toml\nversion = 1\n[vars.PORT]\ntype = \"port\"\n";

    #[test]
    fn an_example_may_prompt_for_a_value() {
        let code = "--- src/main.rs\nfn main() { std::env::var(\"ROLE_ID\")?.parse::<u64>()?; }\n";
        let finds = |value: &str| {
            let project = format!("{code}--- .env.example\nROLE_ID={value}\n");
            crate::fixture::Fixture::new(&project)
                .places("invalid-value")
                .len()
        };
        assert_eq!(
            ["RoleIdHere", "id", "1|2", "seven"].map(finds),
            [0, 0, 0, 1]
        );
    }

    #[test]
    fn a_line_is_reported_once_for_all_its_environments() {
        assert_finds(
            RULE,
            &format!("{REGISTRY}--- .env\nPORT=0\n--- .env.test\nA=1\n"),
            &[".env:1 PORT"],
        );
    }

    #[test]
    fn overridden_lost_and_expanded_values_are_checked() {
        assert_finds(
            RULE,
            &format!("{REGISTRY}--- .env\nPORT=x\n--- .env.local\nPORT=1\n"),
            &[".env:1 PORT"],
        );
        assert_finds(
            RULE,
            &format!("{REGISTRY}--- .env\nA=a b\nPORT=x\n"),
            &[".env:2 PORT"],
        );
        assert_finds(
            RULE,
            &format!("{REGISTRY}--- .env\nA=x\n--- .env.local\nPORT=${{A}}\n"),
            &[".env.local:1 PORT"],
        );
    }

    #[test]
    fn what_cannot_be_known_is_not_checked() {
        for value in ["${ELSEWHERE}0", "op://vault/item/port", ""] {
            assert_finds(RULE, &format!("{REGISTRY}--- .env\nPORT={value}\n"), &[]);
        }
        assert_finds(
            RULE,
            &format!("{REGISTRY}--- .env.example\nPORT=<port>\n"),
            &[],
        );
    }

    #[test]
    fn an_alias_is_checked_as_its_variable() {
        let project = format!("{REGISTRY}from.local = {{ env = \"HTTP\" }}\n--- .env\nHTTP=x\n");
        assert_finds(RULE, &project, &[".env:1 PORT"]);
    }

    #[test]
    fn the_code_gives_types_with_no_registry() {
        let fixture = Fixture::new(
            "--- .env\nPORT=70000\nDEBUG=yes\n--- src/main.rs\nuse std::env;\nfn main() {\n env::var(\"PORT\").unwrap().parse::<u16>().unwrap();\n let debug: bool = env::var(\"DEBUG\").unwrap().parse().unwrap();\n}\n",
        );
        assert_eq!(
            fixture.messages(RULE),
            [
                "`PORT` will not parse as `u16`: expected a whole number from 0 to 65535",
                "`DEBUG` will not parse as `bool`: expected `true` or `false`"
            ]
        );
        assert!(
            fixture
                .of(RULE)
                .all(|found| found.related[0].location.file == fixture.file("src/main.rs").id)
        );
    }

    #[test]
    fn blanks_are_a_fault_only_where_the_code_keeps_them() {
        let project = |step: &str| {
            format!(
                "--- .env\nPORT=\"80 \"\n--- src/main.rs\nfn main() {{ std::env::var(\"PORT\").unwrap(){step}.parse::<u16>().unwrap(); }}\n"
            )
        };
        assert_finds(RULE, &project(".trim()"), &[]);
        assert_finds(RULE, &project(""), &[".env:1 PORT"]);
    }
}
