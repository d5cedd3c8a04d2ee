use super::support::launch;
use super::{Example, Rule};
use crate::deployment::{Build, Layer};
use crate::facts::{Phase, Side};
use crate::finding::{Finding, Severity};
use crate::kinds::Kind;
use crate::kinds::Role;
use crate::project::{Project, Variable};
use crate::project::{Public, Scope, Spelling};

pub(super) static RULE: Rule = Rule {
    name: "missing-at-build",
    summary: "A variable that is given to the container, when the build needed it.",
    severity: Severity::Warning,
    without_registry: Severity::Warning,
    manual: r#"
A bundler puts `NEXT_PUBLIC_`, `VITE_` and the like into the client's code while it builds, as the
compiler does with `env!`. A value that is set when the container starts comes too late, and the
browser gets `undefined`. Pass it in `build.args`, and declare an `ARG` in the stage that builds.

Not reported: a project that fills public variables in as it starts, an image that builds nothing,
 a container that runs a development server or builds as it
starts, and a build that has the name from an env file or may have it from a secret mount.
"#,
    example: Example {
        given: r#"
--- Cargo.toml
[package]
name = "shop"

--- src/main.rs
fn main() {
    let _ = option_env!("API_URL");
}

--- Dockerfile
FROM rust
ARG API_URL
RUN cargo build
"#,
        bad: r#"
--- compose.yaml
services:
  api:
    build: .
    environment:
      API_URL: https://api.example.com
"#,
        good: r#"
--- compose.yaml
services:
  api:
    build:
      context: .
      args:
        API_URL: https://api.example.com
"#,
    },
    check,
};

fn check(project: &Project, findings: &mut Vec<Finding>) {
    for (launched, index, scope) in launch::own(project) {
        let [image] = &launched.images[..] else {
            continue;
        };
        let builds_late = launched.words().iter().any(|word| {
            word.split([':', ' '])
                .any(|part| matches!(part, "dev" | "build" | "watch"))
        });
        let Some(build) = image.builds.last().filter(|_| !builds_late) else {
            continue;
        };
        for variable in scope
            .variables
            .values()
            .filter(|variable| variable.definitions.is_empty())
        {
            let name = &variable.name;
            let argument = image
                .arguments
                .get(name)
                .filter(|value| value.text.as_deref() != Some(""));
            let late = launched.launch.value(name).filter(|value| {
                value.text.as_deref() != Some("") && value.layer != Layer::ServiceLink
            });
            let Some(value) = argument.or(late) else {
                continue;
            };
            let is_public = scope.publicity(name).is_some();
            let mut reads = project.program_reads(variable);
            let Some(read) = reads.find(|read| {
                (is_public && read.side == Side::Client)
                    || (read.phase == Phase::Compile
                        && (is_public
                            || project
                                .program_reads(variable)
                                .all(|other| other.phase == Phase::Compile)))
            }) else {
                continue;
            };
            if image
                .builds
                .iter()
                .any(|build| has(project, build, variable))
            {
                continue;
            }
            // The server's own reads get the value that comes late.
            let mut others = project.program_reads(variable);
            if argument.is_none()
                && others.any(|it| it.side != Side::Client && it.phase == Phase::Run)
            {
                continue;
            }
            if is_public && is_filled_in_at_start(project, scope, name) {
                continue;
            }
            let message = match argument {
                Some(_) => format!(
                    "`{name}` is passed to the build, but the stage that builds has no `ARG {name}`, so the code is built without it; declare it there"
                ),
                None => format!(
                    "`{name}` is built into the code, so setting it when the container starts does nothing; pass it to the build as an argument, with an `ARG {name}`"
                ),
            };
            let at = if project.env_file_index(value.name_at.file).is_some() {
                launched.launch.list_at
            } else {
                value.name_at
            };
            let finding = Finding::new(at, message)
                .variable(name)
                .scope(index)
                .environment(&launched.name)
                .related(build.at, "built here")
                .related(read.location, "read here")
                .habit(format!("{} {}", at.file.0, launch::value_cause(build.at)));
            let finding = finding
                .sign("the code takes its value while it is built")
                .sign("the build does not have it")
                .cause(format!("{name} {}", launch::value_cause(build.at)));
            findings.push(launch::weighed(
                project,
                if value.assumed && value.layer == Layer::EnvFile {
                    finding.doubt("only an example gives the value")
                } else {
                    finding
                },
            ));
        }
    }
}

/// Whether a script or the code deals in the public prefix as such, or a script has the name, as
/// one does that writes the values into the bundle when the container starts.
fn is_filled_in_at_start(project: &Project, scope: &Scope, name: &str) -> bool {
    let prefix = scope.publicity(name).and_then(Public::prefix);
    let mut of_prefix = prefix
        .into_iter()
        .flat_map(|prefix| project.spellings(prefix));
    let mut of_name = project.spellings(name);
    of_prefix.any(|(kind, _, spelling)| {
        kind == Kind::Script || (kind == Kind::Source && spelling == Spelling::Named)
    }) || of_name.any(|(kind, file, _)| kind == Kind::Script && file.name().ends_with(".sh"))
}

/// Whether a build has a value for the variable, or may have.
fn has(project: &Project, build: &Build, variable: &Variable) -> bool {
    let is_copied = variable.entries.iter().any(|id| {
        let source = &project.env_files[id.file];
        let copy = source.file.folder().join(".env");
        match source.role {
            Role::Example => project.file_at(&copy).is_none() && build.env_files.contains(&copy),
            _ => !id.commented && build.env_files.contains(&source.file.path),
        }
    });
    build.is_open || build.names.contains(&variable.name) || is_copied
}
