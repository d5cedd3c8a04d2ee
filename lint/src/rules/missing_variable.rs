use envlint_registry_core::model::Source;
use envlint_registry_core::resolve::lookup_name;

use super::support::runs;
use super::support::{launch, unset};
use super::{Example, Rule};
use crate::finding::{Edit, Finding, Fix, Safety, Severity};
use crate::kinds::Role;
use crate::project::{Coverage, Environment, Origin, Project, Scope, State, Variable};
use crate::text;

pub(super) static RULE: Rule = Rule {
    name: "missing-variable",
    summary: "A required variable with no value in an environment.",
    severity: Severity::Error,
    without_registry: Severity::Warning,
    manual: r#"
The program would fail when it starts, or when it first reads the variable. With a registry, a
variable is required unless it is `optional` or has a `default`, and an empty value counts as not
set. With none, the rule reports a read that fails on an unset variable, when a local env file
exists and lacks it.

With no set-up, each Compose service, workload, chart and unit that runs the project's code is checked
too, if all its sources can be read. The finding is at its list of variables. It is a warning when the
read is part of starting: in a schema, in an entry or a module of settings, or among other required reads. See
[Deployments](deployment.md).

A variable that several environments lack is one finding.

What cannot be known offline is never missing: a value from a secret manager, an environment with no
files, or one whose git-ignored file is absent, as `.env` is in CI. `--env NAME` insists on that
environment, and `--process-env` adds the process environment to it.
"#,
    example: Example {
        given: "
--- envlint.toml
version = 1

[vars.DATABASE_URL]

[vars.PORT]
default = 3000
",
        bad: "
--- .env
PORT=80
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
        for environment in project.selected(scope) {
            let finding = match project.is_missing(scope, variable, environment) {
                true if environment.is_found_launch() => {
                    launch::missing(project, scope, variable, environment)
                }
                true => report(project, scope, variable, environment),
                false => unpassed_secret(project, scope, variable, environment),
            };
            findings.extend(finding.map(|found| {
                found
                    .variable(&variable.name)
                    .environment(&environment.name)
                    .scope(index)
            }));
        }
    }
    runs::doubt(project, findings);
}

fn report(
    project: &Project,
    scope: &Scope,
    variable: &Variable,
    environment: &Environment,
) -> Option<Finding> {
    let declared = project.declaration(scope, variable);
    let (name, place) = (&variable.name, &environment.name);
    let key = declared.map_or(name.as_str(), |declared| lookup_name(declared.model, place));
    let files = environment
        .files
        .iter()
        .map(|&file| project.display_path(&project.env_files[file].file.path));
    let places = environment
        .unit
        .map(|unit| project.unit_title(unit))
        .into_iter()
        .chain(files);
    let target = match text::either(places) {
        files if !files.is_empty() => files,
        _ if project.selection.process.is_some() => "the process environment".to_owned(),
        _ => "its env file".to_owned(),
    };

    let Some(declared) = declared else {
        let read = project.required_read(variable)?;
        let own = project.scope_of(read.location.file);
        // A library runs inside its applications, and an application with env files has its own.
        let answered_elsewhere = match own.root == scope.root {
            true => project.is_library(scope),
            false => !project.is_library(own),
        };
        // The env file may be there for Compose, whose service has the rest, unless `--env` insists on it.
        let by_service =
            project.selection.environment.is_none() && project.is_set_by_compose(variable);
        let by_name = (variable.entries.iter())
            .any(|id| !id.commented && project.is_loaded_by_name(&project.env_files[id.file]));
        if answered_elsewhere || by_service || by_name || variable.in_slip {
            return None;
        }
        let unless = match project.selection.process {
            Some(_) => "",
            None => " unless the process environment has it",
        };
        let message =
            format!("`{name}` is not set in {target}, so this read fails{unless}; add it there");
        let finding = Finding::new(read.location, message).fix(add_key(project, environment, key));
        let finding = finding
            .evidence(unset::evidence(project, scope, read))
            .effect_of(unset::cause(project, read));
        return Some(match awaits_own_file(project, scope, environment) {
            true => {
                finding.doubt("its package has an example, so its own env file is yet to be made")
            }
            false => finding.sign(format!("`{place}` is complete here, and lacks it")),
        });
    };

    let wanted = if key == name {
        "it".to_owned()
    } else {
        format!("`{key}`")
    };
    let empty = project.settings(environment, key).first().copied();
    let state = if empty.is_some() {
        "is empty"
    } else {
        "has no value"
    };
    let message = format!(
        "`{name}` is required, but {state} in `{place}`; set {wanted} in {target}, or give it a default"
    );
    let finding = with_unit(
        project,
        environment,
        Finding::new(declared.location(), message)
            .proof("the registry requires it")
            .cause(unset::declared_cause(scope, name)),
    );
    Some(match empty.map(|setting| setting.origin) {
        Some(Origin::File(id)) => {
            finding.related(project.key_location(id), "an empty value counts as not set")
        }
        Some(_) => finding,
        None => finding
            .fix(launch::addition(
                project,
                project.launch_of(environment),
                key,
            ))
            .fix(add_key(project, environment, key)),
    })
}

/// Whether a package has an example of its own, and only env files from the folders above it.
fn awaits_own_file(project: &Project, scope: &Scope, environment: &Environment) -> bool {
    let is_own = |&file: &usize| project.env_files[file].file.folder() == scope.root;
    let mut own = scope.env_files.iter().filter(|file| is_own(file));
    project.selection.environment.is_none()
        && !environment.files.iter().any(is_own)
        && own.any(|&file| project.env_files[file].role == Role::Example)
}

/// A secret that the environment's job never passes in.
fn unpassed_secret(
    project: &Project,
    scope: &Scope,
    variable: &Variable,
    environment: &Environment,
) -> Option<Finding> {
    let unit = environment
        .unit
        .filter(|&unit| project.unit(unit).1.kind.is_ci_job)?;
    let State::Deferred(Source::GithubSecret(secret), location) =
        project.resolve(scope, variable, environment).state
    else {
        return None;
    };
    let name = &variable.name;
    let missing = environment.coverage == Coverage::Complete
        && project.is_required(scope, variable)
        && project.settings(environment, name).is_empty();
    missing.then(|| {
        let (title, secret) = (project.unit_title(unit), project.redactor().name(&secret.value));
        let message = format!("`{name}` is required, but {title} never passes it in; add `{name}: ${{{{ secrets.{secret} }}}}` to its `env`");
        with_unit(project, environment, Finding::new(location, message).proof("the registry requires it"))
    })
}

fn with_unit(project: &Project, environment: &Environment, finding: Finding) -> Finding {
    match environment.unit {
        Some(unit) => finding.related(project.unit_location(unit), "the deployment"),
        None => finding,
    }
}

fn add_key(project: &Project, environment: &Environment, key: &str) -> Option<Fix> {
    let file = &project.env_files[*environment.files.last()?].file;
    let title = format!("Add `{key}` to {}", project.display_path(&file.path));
    Some(Fix::new(
        title,
        Safety::Manual,
        vec![Edit::append(file, &format!("{key}=\n"))],
    ))
}

#[cfg(test)]
mod tests {
    use crate::fixture::{Fixture, assert_finds};
    use crate::project::Selection;
    use crate::workspace::Options;

    const RULE: &str = "missing-variable";
    const REGISTRY: &str = "--- envlint.toml\nversion = 1\n[environments.local]\nfiles = [\".env\", \".env.local\"]\n[environments.ci]\n[vars.A]\n";
    const READ: &str =
        "fn main() { std::env::var(\"TARGET_URL\").unwrap(); std::env::var(\"EXTRA\").ok(); }\n";

    fn selecting(environment: &str, process: Option<&[(&str, &str)]>) -> Options {
        let process = process.map(|pairs| {
            pairs
                .iter()
                .map(|&(name, value)| (name.to_owned(), value.to_owned()))
                .collect()
        });
        Options {
            selection: Selection {
                environment: Some(environment.to_owned()),
                process,
            },
            ..Options::default()
        }
    }

    #[test]
    fn a_service_does_not_answer_for_the_environment_that_is_picked() {
        let project = format!(
            "--- .env\nEXTRA=1\n--- Dockerfile\nFROM rust\nCOPY . .\n--- compose.yaml\nservices:\n  app:\n    build: .\n    environment:\n      TARGET_URL: a\n--- src/main.rs\n{READ}"
        );
        assert_finds(RULE, &project, &[]);
        let picked = Fixture::with(&project, selecting("local", None));
        assert_eq!(picked.of(RULE).count(), 1);
    }

    #[test]
    fn unset_and_empty_values_are_missing() {
        assert_finds(
            RULE,
            &format!("{REGISTRY}--- .env\n"),
            &["envlint.toml:5 A"],
        );
        assert_finds(
            RULE,
            &format!("{REGISTRY}--- .env\nA=1\n--- .env.local\nA=\n"),
            &["envlint.toml:5 A"],
        );
        assert_finds(
            RULE,
            &format!("{REGISTRY}allow-empty = true\n--- .env\nA=\n"),
            &[],
        );
    }

    #[test]
    fn other_sources_satisfy_it() {
        for rest in [
            "default = 1",
            "optional = true",
            "only = [\"ci\"]",
            "from.local = { aws = \"a\" }",
            "from.local = { env = \"B\" }",
        ] {
            assert_finds(RULE, &format!("{REGISTRY}{rest}\n--- .env\nB=1\n"), &[]);
        }
    }

    #[test]
    fn an_absent_ignored_file_is_unchecked_until_insisted_on() {
        let project = format!("{REGISTRY}--- .gitignore\n.env\n");
        assert_finds(RULE, &project, &[]);
        assert_eq!(
            Fixture::with(&project, selecting("local", None)).places(RULE),
            ["envlint.toml:5 A"]
        );
    }

    #[test]
    fn a_platform_is_checked_only_against_the_process_environment() {
        let count = |process| {
            Fixture::with(REGISTRY, selecting("ci", process))
                .places(RULE)
                .len()
        };
        assert_eq!(
            [count(None), count(Some(&[])), count(Some(&[("A", "1")]))],
            [0, 1, 0]
        );
    }

    #[test]
    fn a_key_below_a_syntax_error_is_left_to_that_error() {
        assert_finds(
            RULE,
            &format!("{REGISTRY}--- .env\nB=two words\nA=1\n"),
            &[],
        );
    }

    #[test]
    fn with_no_registry_a_local_file_must_satisfy_required_reads() {
        assert_finds(
            RULE,
            &format!("--- .env\nOTHER=1\n--- src/main.rs\n{READ}"),
            &["src/main.rs:1 TARGET_URL"],
        );
        assert_finds(
            RULE,
            &format!("--- .env.example\nOTHER=1\n--- src/main.rs\n{READ}"),
            &[],
        );
    }

    #[test]
    fn committed_defaults_need_not_hold_what_an_ignored_file_will() {
        let project =
            format!("--- .gitignore\n.env.local\n--- .env (tracked)\n--- src/main.rs\n{READ}");
        assert_finds(RULE, &project, &[]);
        assert_finds(
            RULE,
            &(project + "--- .env.local\n"),
            &["src/main.rs:1 TARGET_URL"],
        );
    }

    #[test]
    fn a_platforms_own_variables_are_not_missing() {
        for name in ["GITHUB_OUTPUT", "FLY_APP_NAME", "KUBERNETES_SERVICE_HOST"] {
            let read = READ.replace("TARGET_URL", name);
            assert_finds(RULE, &format!("--- .env\n--- src/main.rs\n{read}"), &[]);
        }
    }

    #[test]
    fn a_library_is_checked_against_the_applications_that_run_its_read() {
        let project = |env: &str, call: &str| {
            format!(
                r#"
--- .env
OTHER=1
--- app/.env
{env}
--- app/Cargo.toml
package.name = "app"
dependencies.shared.path = "../shared"
--- app/src/main.rs
fn main() {{ {call}; }}
--- shared/Cargo.toml
package.name = "shared"
--- shared/src/lib.rs
pub fn url() -> String {{ std::env::var("TARGET_URL").unwrap() }}
pub struct Client;
impl Client {{ pub fn connect(&self) {{ url(); }} }}
pub fn log() {{}}
"#
            )
        };
        let missing = &["shared/src/lib.rs:1 TARGET_URL"];
        assert_finds(RULE, &project("TARGET_URL=1", "shared::url()"), &[]);
        assert_finds(RULE, &project("", "shared::url()"), missing);
        assert_finds(RULE, &project("", "shared::Client.connect()"), missing);
        assert_finds(RULE, &project("", "shared::log()"), &[]);

        let unnamed = "impl Drop for Client { fn drop(&mut self) { url(); } }\n";
        assert_finds(
            RULE,
            &(project("", "shared::log()") + unnamed),
            &["shared/src/lib.rs:1 TARGET_URL (info)"],
        );
        assert_finds(
            "unused-variable",
            &project("TARGET_URL=1", "shared::log()"),
            &[".env:1 OTHER"],
        );
    }

    #[test]
    fn a_file_that_the_code_loads_by_name_satisfies_a_read() {
        let load = "fn load() { dotenvy::from_filename(\".env.secrets\").ok(); }\n";
        assert_finds(
            RULE,
            &format!("--- .env\n--- .env.secrets\nTARGET_URL=1\n--- src/main.rs\n{READ}{load}"),
            &[],
        );
    }

    #[test]
    fn wrappers_that_share_a_name_keep_their_own_callers() {
        let module = |n: usize| {
            let then = if n == 7 {
                "unwrap"
            } else {
                "unwrap_or_default"
            };
            format!(
                "mod m{n} {{ pub fn get(name: &str) -> String {{ std::env::var(name).{then}() }} }}\n"
            )
        };
        let modules: String = (0..12).map(module).collect();
        let calls: String = (0..12)
            .map(|n| format!("m{n}::get(\"NAME_{n}\"); "))
            .collect();
        assert_finds(
            RULE,
            &format!("--- .env\n--- src/main.rs\nfn main() {{ {calls} }}\n{modules}"),
            &["src/main.rs:1 NAME_7"],
        );
    }
}
