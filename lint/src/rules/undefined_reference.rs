use envlint_registry_core::dotenv::{Entry, Expanded, Fate, Loaded, Reference};
use rustc_hash::FxHashSet;

use super::Rule;
use super::env_text::{EnvText, title};
use crate::Span;
use crate::deployment::Format;
use crate::diagnostic::{Edit, Finding, Fix, Safety, Severity};
use crate::files::Location;
use crate::kinds::Role;
use crate::project::{Coverage, Deployed, Environment, Likeness, Project, Scope, Similar};

pub(super) static RULE: Rule = Rule {
    name: "undefined-reference",
    summary: "A `${NAME}` that nothing defines.",
    severity: Severity::Warning,
    without_registry: Severity::Warning,
    manual: r#"
The loader puts nothing in its place and carries on. A reference sees the process environment and the
lines above it, never the lines below. A name is taken as defined when the system, the registry, a
deployment or another file of the environment supplies it.

In a Compose file, a name is reported only when the `.env` beside it has a key that is nearly the same.

```sh
URL=http://${HOST}  # bad: HOST comes too late
HOST=localhost

HOST=localhost
URL=http://${HOST}  # good
```
"#,
    check,
};

fn check(project: &Project, findings: &mut Vec<Finding>) {
    for file in EnvText::all(project).filter(|file| {
        file.entries()
            .iter()
            .any(|entry| entry.references().next().is_some())
    }) {
        let keys = Similar::new(
            file.entries()
                .iter()
                .filter(|entry| !entry.fragment)
                .map(|entry| entry.key.as_str()),
        );
        let mut reported = FxHashSet::default();
        for (environment, loaded) in loadings(&file) {
            for (entry, value) in file
                .entries()
                .iter()
                .zip(&loaded.values)
                .filter(|(entry, _)| !entry.fragment)
            {
                let undefined = value
                    .undefined
                    .iter()
                    .filter(|reference| is_undefined(&file, environment, entry, reference));
                for reference in undefined.filter(|reference| reported.insert(reference.span)) {
                    let mut finding = report(&file, entry, value, reference, &keys);
                    finding.environment = environment.map(|environment| environment.name.clone());
                    findings.push(finding);
                }
            }
        }
    }
    for deployed in project
        .deployments
        .iter()
        .filter(|deployed| deployed.parsed.format == Some(Format::Compose))
    {
        check_interpolation(project, deployed, findings);
    }
}

/// The file's values in each environment that loads it, or alone if none does.
fn loadings<'a>(file: &EnvText<'a>) -> Vec<(Option<&'a Environment>, &'a Loaded)> {
    let project = file.project;
    if !file
        .scopes()
        .flat_map(|scope| &scope.environments)
        .any(|environment| environment.files.contains(&file.index))
    {
        return Vec::from_iter(
            project
                .selection
                .environment
                .is_none()
                .then_some((None, &*file.source.alone)),
        );
    }
    let environments = file.scopes().flat_map(|scope| project.selected(scope));
    let known =
        environments.filter(|environment| !matches!(environment.coverage, Coverage::Unchecked(_)));
    known
        .filter_map(|environment| {
            Some((
                Some(environment),
                environment
                    .layers()
                    .find(|(layer, _)| *layer == file.index)?
                    .1,
            ))
        })
        .collect()
}

fn is_undefined(
    file: &EnvText,
    environment: Option<&Environment>,
    entry: &Entry,
    reference: &Reference,
) -> bool {
    // Where the loader reads another name than was meant, `mangled-value` says so.
    let exact = file.meant_reference(entry, reference.span.start) == Some(reference.name_span);
    let name = reference.name.as_str();
    let supplies = |scope: &Scope| {
        let Some(variable) = scope.variables.get(name) else {
            return scope.is_built_in(name);
        };
        let mut places = variable
            .entries
            .iter()
            .map(|&id| (id, file.project.entry(id)));
        let is_below = places.clone().any(|(id, (_, other))| {
            id.file == file.index && !id.commented && other.span.start > entry.span.start
        });
        let is_set = places.any(|(id, (source, other))| match environment {
            _ if id.file == file.index && !id.commented => {
                other.span.start < entry.span.start && other.fate != Fate::Read
            }
            Some(environment) => {
                !id.commented && (environment.files.contains(&id.file) || source.role == Role::Base)
            }
            None => !is_below,
        });
        let from_outside = variable.is_declared()
            || !variable.assignments.is_empty()
            || !variable.definitions.is_empty();
        is_set || scope.is_built_in(name) || (from_outside && !is_below)
    };
    exact && name != entry.key && !file.scopes().any(supplies)
}

fn report(
    file: &EnvText,
    entry: &Entry,
    value: &Expanded,
    reference: &Reference,
    keys: &Similar,
) -> Finding {
    let name = reference.name.as_str();
    let is_plain = !name.contains(char::is_lowercase)
        && !file.is_secret(entry)
        && file.project.redactor().name(name) == name;
    // An unknown name in a secret may be a piece of it.
    let (subject, span) = match is_plain || file.is_known(name) {
        true => (format!("`{name}`"), reference.span),
        false => ("a name".to_owned(), entry.value_span),
    };
    let effect = if value.unmet {
        "refuses the file"
    } else {
        "puts nothing in its place"
    };
    let mut entries = file
        .scopes()
        .filter_map(|scope| scope.variables.get(name))
        .flat_map(|variable| &variable.entries);
    let below = entries.find(|id| id.file == file.index && !id.commented);
    let nearest = keys
        .nearest(name, |key| key != entry.key)
        .filter(|(_, likeness)| below.is_none() && *likeness == Likeness::Slip);
    let (fault, advice) = match (below, nearest) {
        (Some(_), _) => (
            "is set only further down",
            "move that line above this one".to_owned(),
        ),
        (None, Some((meant, _))) => ("nothing defines", format!("did you mean `{meant}`?")),
        (None, None) => (
            "nothing defines",
            "define it above, or put the value in single quotes if the `$` is text".to_owned(),
        ),
    };
    let joint = if span == reference.span {
        ", which"
    } else {
        " that"
    };
    let message = format!(
        "{} refers to {subject}{joint} {fault}, so {} {effect}; {advice}",
        file.name(entry),
        title(file.loader())
    );
    let rename = nearest.map(|(meant, _)| rename(file.source.file.at(reference.name_span), meant));
    let finding = file.finding(span, Some(entry), message).fix(rename);
    below.into_iter().fold(finding, |finding, &id| {
        finding.related(file.project.key_location(id), "set here")
    })
}

fn rename(at: Location, meant: &str) -> Fix {
    Fix::new(
        format!("Refer to `{meant}`"),
        Safety::Unsafe,
        vec![Edit::replace(at, meant)],
    )
}

/// Compose also takes names from the shell that runs it, so only a clear slip is reported.
fn check_interpolation(project: &Project, deployed: &Deployed, findings: &mut Vec<Finding>) {
    let beside = project
        .env_files
        .iter()
        .filter(|source| source.file.folder() == deployed.file.folder() && source.is_checked());
    let entries =
        beside.flat_map(|source| source.parsed.entries.iter().chain(&source.parsed.commented));
    let keys: FxHashSet<&str> = entries
        .filter(|entry| !entry.fragment)
        .map(|entry| entry.key.as_str())
        .collect();
    let similar = Similar::new(keys.iter().copied());
    let (text, scope) = (deployed.file.text(), project.scope_of(deployed.file.id));
    for used in &deployed.parsed.uses {
        let Span { start, end } = used.span;
        let has_no_fallback = text[..start].ends_with('$')
            || (text[..start].ends_with("${") && text[end..].starts_with('}'));
        let is_known = keys.contains(used.name.as_str())
            || scope.is_built_in(&used.name)
            || scope
                .variables
                .get(&used.name)
                .is_some_and(|variable| variable.is_declared() || !variable.entries.is_empty());
        if has_no_fallback
            && !is_known
            && let Some((meant, Likeness::Slip)) = similar.nearest(&used.name, |_| true)
        {
            let message = format!(
                "no env file sets `{}`, so Compose puts nothing in its place unless the shell has it; did you mean `{meant}`?",
                used.name
            );
            let location = deployed.file.at(used.span);
            findings.push(
                Finding::new(location, message)
                    .variable(&used.name)
                    .fix(rename(location, meant)),
            );
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::diagnostic::Safety;
    use crate::fixture::{Fixture, assert_finds, assert_fixes};

    const RULE: &str = "undefined-reference";

    #[test]
    fn the_message_says_why() {
        let fixture = Fixture::new(
            "--- .env\nA=${LATE}\nLATE=1\nB=$NOWHERE/x\nSERVER_HOST=a\nC=${SERVER_HSOT}\n",
        );
        assert_eq!(
            fixture.messages(RULE),
            [
                "`A` refers to `LATE`, which is set only further down, so dotenvy puts nothing in its place; move that line above this one",
                "`B` refers to `NOWHERE`, which nothing defines, so dotenvy puts nothing in its place; define it above, or put the value in single quotes if the `$` is text",
                "`C` refers to `SERVER_HSOT`, which nothing defines, so dotenvy puts nothing in its place; did you mean `SERVER_HOST`?",
            ]
        );
        assert_fixes(
            RULE,
            "--- .env\nSERVER_HOST=a\nC=${SERVER_HSOT}\n",
            Some(("SERVER_HOST=a\nC=${SERVER_HOST}\n", Safety::Unsafe)),
        );
    }

    #[test]
    fn names_that_something_supplies_are_defined() {
        for project in [
            "--- .env\nA=${HOME}/x\nPATH=${PATH}:x\nSELF=${SELF}\nB='${NOPE}'\n",
            "--- .env\nHOST=a\n--- .env.test\nA=${HOST}\n",
            "--- .env\nA=${HOST}\n--- .env.local\nHOST=a\n",
            "--- .env\nHOST=two words\nA=${HOST}\n",
            "--- .env.example\n# HOST=\nA=${HOST}\n",
            "--- envlint.toml\nversion = 1\n[vars.HOST]\n--- .env\nA=${HOST}\n",
            "--- envlint.toml\nversion = 1\nloader = \"compose\"\n--- .env\nA=${NOPE:-1}\n",
        ] {
            assert_finds(RULE, project, &[]);
        }
        assert_finds(
            RULE,
            "--- .env.test\nHOST=a\n--- .env.staging\nA=${HOST}\n",
            &[".env.staging:1 A"],
        );
    }

    #[test]
    fn a_compose_file_is_checked_for_slips() {
        let project = "--- .env\nDB_PORT=1\n--- compose.yaml\nservices:\n  db:\n    image: db:${TAG}\n    ports:\n      - ${DB_PORT}\n      - ${DB_PROT}\n      - ${DB_PROT:-1}\n";
        assert_finds(RULE, project, &["compose.yaml:6 DB_PROT"]);
    }
}
