use super::support::launch;
use super::{Example, Rule};
use crate::deployment::{Assignment, Layer};
use crate::facts::Phase;
use crate::finding::{Finding, Severity};
use crate::kinds::Role;
use crate::project::secrets::Audience;
use crate::project::{EntryId, Launched, Project, Runs, Scope, Variable};
use crate::words::whole_words;

pub(super) static RULE: Rule = Rule {
    name: "unpassed-setting",
    summary: "A setting in `.env` that the Compose service which reads it never receives.",
    severity: Severity::Warning,
    without_registry: Severity::Warning,
    manual: r#"
Compose uses the `.env` beside its file only to fill in `${NAME}`. A service that lists its variables
gets no others, so a new line in `.env` does nothing until the list has it too.

Most files leave some settings out on purpose, so it takes a second sign: your `.env` changes the
value from the example's and the code's, and nothing but Compose loads that file; or an env file or an example sets it, and the service passes on at least three, and three
quarters, of the others that start as it does.
"#,
    example: Example {
        given: r#"
--- Cargo.toml
[package]
name = "shop"

--- src/main.rs
fn main() {
    let _ = std::env::var("ZONE").ok();
    let _ = std::env::var("LIMIT").unwrap_or("10".into());
}

--- .env
ZONE=eu
LIMIT=50
"#,
        bad: r#"
--- compose.yaml
services:
  api:
    build: .
    environment:
      ZONE: ${ZONE}
"#,
        good: r#"
--- compose.yaml
services:
  api:
    build: .
    environment:
      ZONE: ${ZONE}
      LIMIT: ${LIMIT}
"#,
    },
    check,
};

/// With fewer of them passed on, a family shows no habit.
const FEWEST_PASSED: usize = 3;

fn check(project: &Project, findings: &mut Vec<Finding>) {
    for (launched, index, scope) in launch::own(project) {
        let launch = &launched.launch;
        if !launch.format.interpolates_dotenv || launch.gaps.iter().any(|gap| gap.file.is_some()) {
            continue;
        }
        let is_setting = |variable: &&Variable| {
            let mut reads = project.program_reads(variable);
            reads.any(|read| read.phase == Phase::Run)
                && !scope.is_built_in(&variable.name)
                && scope.publicity(&variable.name).is_none()
        };
        let settings: Vec<&Variable> = scope.variables.values().filter(is_setting).collect();
        if !settings
            .iter()
            .any(|it| is_passed(project, launched, &it.name))
        {
            continue;
        }
        for variable in settings
            .iter()
            .filter(|it| launched.values(&it.name).next().is_none())
        {
            let by_value = changed_entry(project, scope, launched, variable).map(|id| {
                (
                    id,
                    "the file changes its value, and nothing but Compose loads it",
                )
            });
            let by_family = || {
                let offered = variable.entries.iter().find(|id| !id.commented)?;
                // A developer's stack passes on what its author needs.
                let is_shipped =
                    Audience::of(project, project.file(launch.entry)) != Audience::Developers;
                (is_shipped && is_family_passed(project, launched, &settings, &variable.name))
                    .then_some((
                        *offered,
                        "the service passes on the other settings that start as it does",
                    ))
            };
            if let Some((entry, sign)) = by_value.or_else(by_family)
                && let Some(finding) = report(project, scope, launched, entry, variable)
            {
                findings.push(launch::weighed(project, finding.sign(sign).scope(index)));
            }
        }
    }
}

/// Whether the service takes `name` from whoever starts it: `NAME: ${NAME}`, or a bare `NAME`.
fn is_passed(project: &Project, launched: &Launched, name: &str) -> bool {
    let own = launched
        .launch
        .value(name)
        .filter(|it| it.layer == Layer::Own);
    own.is_some_and(|value| {
        let written = &project.file(value.at.file).text()[value.at.span.range()];
        whole_words(written, name).next().is_some()
    })
}

/// A name's family are the settings that share the most first words with it.
fn is_family_passed(
    project: &Project,
    launched: &Launched,
    settings: &[&Variable],
    name: &str,
) -> bool {
    let families = name.rmatch_indices('_').map(|(at, _)| {
        let kin = settings
            .iter()
            .filter(|it| it.name != name && it.name.starts_with(&name[..=at]));
        kin.collect::<Vec<_>>()
    });

    let Some(family) = families.into_iter().find(|family| !family.is_empty()) else {
        return false;
    };
    let passed = family
        .iter()
        .filter(|it| is_passed(project, launched, &it.name))
        .count();
    passed >= FEWEST_PASSED && 4 * passed >= 3 * family.len()
}

fn report(
    project: &Project,
    scope: &Scope,
    launched: &Launched,
    entry: EntryId,
    variable: &Variable,
) -> Option<Finding> {
    let name = &variable.name;
    let read = (project.program_reads(variable))
        .find(|read| project.runs(scope, launched, read) != Runs::No)?;
    // Compose itself may use it, as for a volume or a port.
    let is_used = variable.references.iter().any(|at| {
        let is_value = |given: &Assignment| {
            given.value_at.file == at.file && given.value_at.span.contains(at.span)
        };
        at.file == launched.launch.list_at.file && !variable.assignments.iter().any(is_value)
    });
    if is_used
        || project.may_supply(scope, launched, variable)
        || project.failing_read(scope, variable, launched).is_some()
    {
        return None;
    }
    let message = format!(
        "{} is never given `{name}`, so setting it in an env file does nothing; add it here",
        launch::title(project, launched),
    );
    let finding = Finding::new(launched.launch.list_at, message)
        .variable(name)
        .environment(&launched.name)
        .related(read.location, "read here")
        .related(project.key_location(entry), "set here")
        .fix(launch::addition(project, Some(launched), name))
        .sign("the program reads it, and the service lacks it")
        .cause(launch::lack_cause(name));
    Some(finding.with_others_here())
}

/// The line at which someone gave the variable  a value of their own, in a file that only Compose loads.
fn changed_entry(
    project: &Project,
    scope: &Scope,
    launched: &Launched,
    variable: &Variable,
) -> Option<EntryId> {
    let file = project.env_file_index(launched.launch.dotenv?)?;
    let id = *(variable.entries.iter()).find(|id| id.file == file && !id.commented)?;
    let (source, entry) = project.entry(id);
    let value = entry.written(source.file.text());
    let examples = (variable.entries.iter().map(|&id| project.entry(id)))
        .filter(|(other, _)| other.role == Role::Example);
    let fallbacks = (project.program_reads(variable))
        .filter_map(|read| Some(read.fallback.as_ref()?.value.as_str()));
    let mut usual = examples
        .map(|(other, entry)| entry.written(other.file.text()))
        .chain(fallbacks);
    let is_changed =
        source.role != Role::Example && !value.is_empty() && usual.all(|other| other != value);
    (is_changed && launched.owners.len() == 1 && !project.loads_env_files(scope)).then_some(id)
}
