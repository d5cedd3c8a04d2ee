use super::support::launch;
use super::{Example, Rule};
use crate::deployment::Layer;
use crate::finding::{Finding, Severity};
use crate::project::Project;
use crate::project::secrets::{Audience, is_run_by_hand};
use crate::secrets::{self, Shape};

pub(super) static RULE: Rule = Rule {
    name: "placeholder-secret",
    summary: "A deployment that signs or encrypts with a placeholder.",
    severity: Severity::Warning,
    without_registry: Severity::Warning,
    manual: r#"
Whoever starts the file as it is runs with a key that everyone knows. The rule reports a placeholder
that is written out as the value of a secret which guards access, such as a session key, in a deployment
that is restarted as a server is. Take it from outside with `${NAME:?}` or a Secret, so that nothing
starts without it.

The default in `${NAME:-change-me}` is not reported, and nor is a file for development, for tests or to copy from. A key that the docs speak of is `info`.
"#,
    example: Example {
        given: r#"
--- Cargo.toml
[package]
name = "shop"

--- src/main.rs
fn main() {
    let _ = std::env::var("COOKIE_SECRET").unwrap();
}
"#,
        bad: r#"
--- compose.yaml
services:
  api:
    build: .
    restart: always
    environment:
      COOKIE_SECRET: change-me
"#,
        good: r#"
--- compose.yaml
services:
  api:
    build: .
    restart: always
    environment:
      COOKIE_SECRET: ${COOKIE_SECRET:?}
"#,
    },
    check,
};

fn check(project: &Project, findings: &mut Vec<Finding>) {
    for (launched, index, scope) in launch::own(project) {
        let audience = Audience::of(project, project.file(launched.launch.entry));
        if is_run_by_hand(project, project.file(launched.launch.entry))
            || !(audience == Audience::Production
                || (audience == Audience::Unknown && launched.launch.is_lasting))
        {
            continue;
        }
        for variable in scope
            .variables
            .values()
            .filter(|variable| variable.is_secret() && secrets::guards_access(&variable.name))
        {
            let name = &variable.name;
            // A chart's default is there to be replaced on installing.
            let written = launched.launch.value(name).filter(|value| {
                value.layer == Layer::Own && value.steps.is_empty() && value.made_from.is_empty()
            });
            let is_placeholder = |text: &str| secrets::shape_of(text) == Shape::Placeholder;
            let Some(value) =
                written.filter(|value| launched.text(value).is_some_and(is_placeholder))
            else {
                continue;
            };
            let Some(read) = project.program_reads(variable).next() else {
                continue;
            };
            let message = format!(
                "`{name}` is a placeholder, so whoever deploys this as it is has a key that everyone knows; take it from outside, and fail without it"
            );
            let finding = Finding::new(value.at, message)
                .variable(name)
                .scope(index)
                .related(read.location, "read here");
            let finding = finding
                .sign("the value is a placeholder for a key that guards access")
                .sign("the deployment is meant to stay up");
            let finding = match project.is_documented(name) {
                true => finding.doubt("the docs speak of it, and may say to replace it"),
                false => finding,
            };
            findings.push(launch::weighed(
                project,
                finding.cause(launch::value_cause(value.at)),
            ));
        }
    }
}
