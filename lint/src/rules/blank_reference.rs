use super::support::launch;
use super::{Example, Rule};
use crate::Span;
use crate::deployment::{Fault, Layer, Problem, Unset};
use crate::files::Location;
use crate::finding::{Edit, Finding, Fix, Safety, Severity};
use crate::kinds::{Kind, Role};
use crate::project::{Launched, Project};
use crate::words::whole_words;

pub(super) static RULE: Rule = Rule {
    name: "blank-reference",
    summary: "A `${NAME}` in a Compose file that nothing sets, where the blank does harm.",
    severity: Severity::Warning,
    without_registry: Severity::Warning,
    manual: r#"
Compose fills `${NAME}` in from the shell and from the `.env` beside the file, and from nothing else.
A name that neither has becomes empty text. That is reported when:

- the empty value replaces the code's default, the image's `ENV` or a line of `env_file`
- the program requires the variable, or cannot parse an empty value
- the example has the name and your `.env` does not, or it is written `${NAME:?}`
- it is in a command, and only the container has the name, so `$$NAME` was meant; this is `info`

With no `.env`, the example stands in for it. A name that a script or a workflow of the project sets is
taken to come from the shell.
"#,
    example: Example {
        given: r#"
--- Cargo.toml
[package]
name = "shop"

--- src/main.rs
fn main() {
    let _: u32 = std::env::var("WAIT").unwrap_or("30".into()).parse().unwrap();
    let _ = std::env::var("ZONE").ok();
}

--- .env
ZONE=eu
"#,
        bad: r#"
--- compose.yaml
services:
  api:
    build: .
    environment:
      ZONE: ${ZONE}
      WAIT: ${WAIT}
"#,
        good: r#"
--- compose.yaml
services:
  api:
    build: .
    environment:
      ZONE: ${ZONE}
      WAIT: ${WAIT:-30}
"#,
    },
    check,
};

/// What an empty value does to a variable.
struct Harm {
    clause: String,
    related: Location,
    /// Whether it is sure to change what the program does.
    is_certain: bool,
}

fn check(project: &Project, findings: &mut Vec<Finding>) {
    let mut seen = rustc_hash::FxHashSet::default();
    for fault in launch::faults(project) {
        if let (Problem::Unset(unset), Some(name)) = (&fault.problem, &fault.variable)
            && !seen.contains(&fault.at)
            && let Some(finding) = report(project, fault, unset, name)
        {
            seen.insert(fault.at);
            let finding = match is_set_by_a_script(project, name) {
                true => finding.doubt("a script or a workflow sets it, so the shell may have it"),
                false => finding,
            };
            findings.push(launch::weighed(project, finding));
        }
    }
}

fn report(project: &Project, fault: &Fault, unset: &Unset, name: &str) -> Option<Finding> {
    if unset.is_meant_for_container {
        // People may make their `.env` from a file of any name.
        let mut entries = project
            .env_files
            .iter()
            .flat_map(|source| &source.parsed.entries);
        if unset.dotenv.is_none() && entries.any(|entry| entry.key == name) {
            return None;
        }
        let message = format!(
            "Compose fills `{name}` in before the container starts, and has no value for it; write `$$` so that the container's shell does"
        );
        let finding = launch::finding(fault, message, "only the container has it", "Write `$$`")
            .sign("Compose has no value for it")
            .sign("the container has one")
            .cause(format!("for the container {name}"));
        // Most such commands are health checks, which pass with a blank too.
        let finding = finding.needs(false, "nothing shows that the command fails with a blank");
        let file = project.file(fault.at.file);
        let line = &file.text()[file.line_span(file.line_of(fault.at.span.start)).range()];
        let is_escaped = |at: Span| line[..at.start].trim_end_matches('{').ends_with("$$");
        return Some(match whole_words(line, name).any(is_escaped) {
            true => finding.doubt("the same command has it with `$$` too"),
            false => finding,
        });
    }
    let launches = project
        .launches
        .of_unit(fault.unit?)
        .filter(|one| !one.launch.is_part && one.launch.dotenv == unset.dotenv);
    let harm = launches
        .into_iter()
        .find_map(|one| harm(project, one, fault, name));
    let dotenv = unset.dotenv.map(|file| project.file(file));
    let place = dotenv.map_or("no `.env` sets".to_owned(), |file| {
        format!("{} does not set", project.display_path(&file.path))
    });
    let start = |effect: &str, advice: &str| {
        Finding::new(
            fault.at,
            format!("{place} `{name}`, so unless the shell does, {effect}; {advice}"),
        )
        .variable(name)
        .sign("Compose has no value for it")
    };
    if let Some((variable, harm)) = harm {
        let finding = start(
            &format!("`{variable}` is empty, {}", harm.clause),
            "set it, or give the reference a default",
        );
        let finding = finding
            .related(harm.related, "here")
            .cause(launch::value_cause(fault.at));
        return Some(if harm.is_certain {
            finding.sign("the empty value changes what the program does")
        } else {
            finding
        });
    }
    let dotenv = dotenv.filter(|_| !unset.is_example)?;
    let examples = project
        .env_files
        .iter()
        .filter(|source| source.role == Role::Example && source.file.folder() == dotenv.folder());
    let listed = examples.into_iter().find_map(|source| {
        let entry = source
            .parsed
            .entries
            .iter()
            .find(|entry| entry.key == name && !entry.value_span.is_empty())?;
        Some(source.file.at(entry.key_span))
    });
    let effect = if unset.is_demanded {
        "Compose refuses to start"
    } else {
        "Compose puts nothing here"
    };
    let fix = Fix::new(
        format!("Add `{name}` to {}", project.display_path(&dotenv.path)),
        Safety::Manual,
        vec![Edit::append(dotenv, &format!("{name}=\n"))],
    );
    let finding = start(effect, "add it there")
        .fix(fix)
        .cause(format!("blank {name} {}", dotenv.id.0));
    let finding = match listed {
        Some(at) => finding
            .related(at, "the example has it")
            .sign("the example gives it a value"),
        None if unset.is_demanded => finding.sign("the reference demands a value"),
        None => return None,
    };
    Some(if unset.is_default_file {
        finding
    } else {
        finding.doubt("this file may be used with another `.env`")
    })
}

/// The variable whose value the reference is in, and what the blank does to it.
fn harm<'a>(
    project: &Project,
    launched: &'a Launched,
    fault: &Fault,
    name: &str,
) -> Option<(&'a str, Harm)> {
    let holds = |at: Location| at.file == fault.at.file && at.span.contains(fault.at.span);
    let (variable, values) = launched
        .launch
        .variables
        .iter()
        .find(|(_, values)| values.last().is_some_and(|value| holds(value.at)))?;
    let winner = values.last()?;
    let harm = |clause: &str, related, is_certain| {
        Some((
            variable.as_str(),
            Harm {
                clause: clause.to_owned(),
                related,
                is_certain,
            },
        ))
    };
    let is_whole = project.file(fault.at.file).text()[winner.at.span.range()]
        .trim_matches(['"', '\'', '$', '{', '}'])
        == name;
    let has_env_file = |value: &&crate::deployment::Value| {
        value.layer == Layer::EnvFile && value.text.as_deref() != Some("")
    };
    // `env_file` gives names to the container, and not to the Compose file.
    if let Some(hidden) = launched
        .values(if is_whole { variable } else { name })
        .find(has_env_file)
    {
        let clause = if is_whole {
            "which wins over its line in `env_file`"
        } else {
            "in part, since `env_file` does not fill references in"
        };
        return harm(clause, hidden.name_at, true);
    }
    if winner.text.as_deref() != Some("") {
        return None;
    }
    let [owner] = launched.owners[..] else {
        return None;
    };
    let scope = &project.scopes[owner];
    let known = scope.variables.get(variable)?;
    // Whoever copies an example fills in what it leaves out in a comment, if they need it.
    if let Err(invalid) = project.validate(scope, known, "") {
        return harm("which the program cannot parse", invalid.because, true);
    }
    if let Some(read) = project
        .failing_read(scope, known, launched)
        .filter(|_| !known.is_declared())
    {
        return harm(
            "and the program requires it",
            read.location,
            !winner.assumed,
        );
    }
    if let Some(baked) = launched
        .values(variable)
        .find(|value| value.layer == Layer::Image)
    {
        return harm("which wins over the image's `ENV`", baked.name_at, true);
    }
    let (read, fallback) = project.program_reads(known).find_map(|read| {
        Some((
            read,
            read.fallback.as_ref().filter(|one| !one.value.is_empty())?,
        ))
    })?;
    // `||` and `or` take an empty value for none.
    let between = project
        .file(read.location.file)
        .text()
        .get(read.location.span.end..fallback.location.span.start)
        .filter(|_| fallback.location.file == read.location.file)?;
    let skips_empty = between.contains("|| ") && !between.contains("(|| ")
        || between.contains(" or ")
        || between.contains("is_empty");
    harm(
        "which wins over the code's default",
        fallback.location,
        !skips_empty && read.via == crate::facts::Via::Direct,
    )
    .filter(|_| !skips_empty)
}

fn is_set_by_a_script(project: &Project, name: &str) -> bool {
    let is_script = |kind: Kind, file: &crate::files::File| {
        matches!(kind, Kind::Script | Kind::Manifest)
            || project
                .format_of(file.id)
                .is_some_and(|format| format.is_ci)
    };
    project
        .files()
        .filter(|(kind, file)| is_script(*kind, file))
        .any(|(_, file)| {
            let text = file.text();
            whole_words(text, name).any(|span| {
                !text[..span.start].ends_with(['$', '{'])
                    && text[span.end..]
                        .trim_start_matches(' ')
                        .starts_with(['=', ':', '?'])
            })
        })
}
