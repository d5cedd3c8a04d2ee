use envlint_registry_core::dotenv::{
    Entry, ErrorKind, Fate, OnBadLine, Part, SurpriseKind, SyntaxError,
};
use rustc_hash::{FxHashMap, FxHashSet};

use super::support::env_text::EnvText;
use super::support::runs;
use super::support::{changes, quoting};
use super::{Example, Rule, mangled_value};
use crate::Span;
use crate::finding::{Finding, Related, Severity};
use crate::project::secrets::is_for_tests;
use crate::project::{LoadedBy, Project, Reading};

pub(super) static RULE: Rule = Rule {
    name: "loader-disagreement",
    summary: "A line that two loaders of the same file read differently.",
    severity: Severity::Warning,
    without_registry: Severity::Warning,
    manual: r#"
The program then has one value when it runs on your machine and another under Compose, or the back
end and the front end disagree. Only loaders that really read the file count. When Compose reads a
`.env` just to fill in `${NAME}`, only the keys that it uses are compared. A secret that is left blank
before a comment is `info`. So is a difference with a loader that only tests call, or that is only a
development dependency.

The fix is a spelling that all of them read alike, where there is one. It changes what one of them
gets, so it is unsafe.
"#,
    example: Example {
        given: r#"
--- src/main.rs
fn main() {
    dotenvy::dotenv().ok();
}
--- web.js
require("dotenv").config();
"#,
        bad: "
--- .env
COLOUR=red#42
",
        good: "
--- .env
COLOUR='red#42'
",
    },
    check,
};

fn check(project: &Project, findings: &mut Vec<Finding>) {
    for file in EnvText::all(project).filter(|file| !file.has_bad_line_ends()) {
        let mut found = Vec::new();
        let mut aside = Vec::new();
        for other in &file.source.loading.readings[1..] {
            if EnvText::kept_carriage_return(other).is_none() {
                let start = found.len();
                rejected_lines(&file, other, &mut found);
                different_values(&file, other, &mut found);
                for finding in &mut found[start..] {
                    let place = other.by.location.map(|location| Related {
                        location,
                        label: format!("{} loads the file here", other.by.tool),
                    });
                    finding.related.extend(place);
                }
                if is_for_tests_only(project, &other.by)
                    || is_for_tests_only(project, file.loader())
                {
                    aside.extend(found.drain(start..).map(|it| {
                        it.needs(
                            false,
                            "nothing shows that more than tests and tools use one of the loaders",
                        )
                    }));
                }
            }
        }
        found.append(&mut aside);
        // A third loader that differs on a line too adds nothing to mend.
        let mut lines = FxHashSet::default();
        found.retain(|finding: &Finding| {
            lines.insert(file.source.file.line_of(finding.location.span.start))
        });
        findings.extend(found);
    }
    runs::fold(findings);
}

/// Whether all that shows a loader is calls in tests, or a development dependency that nothing calls.
fn is_for_tests_only(project: &Project, by: &LoadedBy) -> bool {
    let Some(at) = by.location else { return false };
    let mut calls = project
        .code
        .loads
        .iter()
        .filter(|it| it.loader == by.loader);
    if calls.clone().any(|it| it.location == at) {
        return calls.all(|it| is_for_tests(project, project.file(it.location.file)));
    }
    project.packages.all.iter().any(|package| {
        package.dependencies.iter().any(|on| {
            on.location == at
                && on.dev
                && package
                    .ecosystem
                    .loader_packages
                    .contains(&on.package.as_str())
        })
    })
}

/// The lines that only the other loader rejects. `dotenv-syntax` reports the rest.
fn rejected_lines(file: &EnvText, other: &Reading, findings: &mut Vec<Finding>) {
    let own = &file.source.parsed.errors;
    let is_shared = |error: &SyntaxError| {
        let next = own.partition_point(|known| known.lines.end < error.lines.start);
        own.get(next)
            .is_some_and(|known| known.lines.start <= error.lines.end)
    };
    let is_of_file =
        |error: &SyntaxError| matches!(error.kind, ErrorKind::Encoding | ErrorKind::ByteOrderMark);
    for error in other
        .parsed
        .errors
        .iter()
        .filter(|error| !is_of_file(error) && !is_shared(error))
    {
        let next = file
            .entries()
            .partition_point(|entry| entry.span.end < error.lines.start);
        let entry = file
            .entries()
            .get(next)
            .filter(|entry| entry.span.start < error.lines.end);
        // A line that the main loader takes into the value above is `mangled-value`.
        let is_moot = |entry: &Entry| {
            entry.fate == Fate::Swallowed
                || file.is_blank_to_fill(entry.value_span)
                || !(error.is_fatal() || other.by.uses(&entry.key))
        };
        if entry.map_or(!error.is_fatal(), is_moot) {
            continue;
        }
        let effect = match error.effect {
            OnBadLine::Stops => "stops here",
            OnBadLine::Skips => "skips it",
            OnBadLine::RefusesFile => "refuses the whole file",
        };
        let in_value = entry.filter(|entry| error.span.start >= entry.value_span.start);
        let fix = in_value.and_then(|entry| quoting::fix(file, entry, entry.value_span));
        let obstacle = in_value
            .filter(|_| fix.is_none())
            .map(|entry| quoting::why_no_fix(file, entry, entry.value_span));
        let message = format!(
            "{} accepts this line, but {} {effect}, because {}; {}{}",
            file.loader().tool,
            other.by.tool,
            error.kind.problem(),
            error.kind.remedy(),
            obstacle.unwrap_or_default()
        );
        let span = entry.map_or(error.lines, |entry| entry.span);
        findings.push(file.finding(span, entry, message).fix(file.tried(fix)));
    }
}

fn different_values(file: &EnvText, other: &Reading, findings: &mut Vec<Finding>) {
    let is_parsed =
        |entry: &&Entry| matches!(entry.fate, Fate::Read | Fate::Lost) && !entry.fragment;
    let parsed = other.parsed.entries.iter().filter(is_parsed);
    let theirs: FxHashMap<Span, &Entry> = parsed.map(|entry| (entry.key_span, entry)).collect();
    let own = file.loader();
    let takes_next_line = |entry: &Entry| {
        entry
            .surprises
            .iter()
            .any(|it| it.kind == SurpriseKind::BlankTakesNextLine)
    };
    for entry in file.entries().iter().filter(is_parsed) {
        let Some(&twin) = theirs
            .get(&entry.key_span)
            .filter(|_| !takes_next_line(entry))
        else {
            continue;
        };
        if takes_next_line(twin) {
            findings.push(mangled_value::next_line_taken(file, &other.by, twin));
            continue;
        }
        // What the main loader does to the value is `mangled-value`'s.
        let is_reported = own.uses(&entry.key) && changes::of(file, own, entry).is_some();
        let is_alike = quoting::meaning(&entry.parts) == quoting::meaning(&twin.parts);
        if is_reported || !other.by.uses(&entry.key) || (is_alike && own.uses(&entry.key)) {
            continue;
        }
        findings.extend(difference(file, entry, &other.by, twin));
    }
}

/// `twin` is the line of `entry` as `other` reads it.
fn difference(file: &EnvText, entry: &Entry, other: &LoadedBy, twin: &Entry) -> Option<Finding> {
    let (own, name) = (file.loader(), file.name(entry));
    let change = changes::of(file, other, twin);
    let written = entry.written(file.text);
    // A shell's `~` and `$(…)` are there for the shell, and the other loader may not need the key.
    let is_unknown = twin.computed
        || written.starts_with('~')
        || ((own.expanded_later || other.expanded_later) && written.contains('$'));
    if change.is_none()
        && (is_unknown || !own.uses(&entry.key) || file.is_blank_to_fill(entry.value_span))
    {
        return None;
    }
    let values = match (shown(file, entry), shown(file, twin)) {
        (Some(left), Some(right)) if left != right => format!(
            "{} reads {name} as {left}, but {} as {right}",
            own.tool, other.tool
        ),
        _ => format!(
            "{} and {} both read this file, and get different values for {name}",
            own.tool, other.tool
        ),
    };
    let refers = |entry: &Entry| entry.references().next().is_some();
    let cause = match change {
        Some(change) => format!(", because {} {}", other.tool, change.effect),
        None if refers(entry) != refers(twin) => format!(
            ", because only {} expands its `$`",
            if refers(entry) { own.tool } else { other.tool }
        ),
        None => String::new(),
    };
    let fix = quoting::fix(file, entry, entry.value_span);
    let advice = match change {
        Some(change) if fix.is_some() == change.fixable => change.remedy,
        _ if fix.is_some() => "spell it so that both read it alike",
        _ => "no spelling suits both, so write a plain value, or give each its own file",
    };
    let span = if entry.value_span.is_empty() {
        entry.key_span
    } else {
        entry.value_span
    };
    let finding = file.finding(span, Some(entry), format!("{values}{cause}; {advice}"));
    // A blank setting is left as it was copied, whereas a secret is filled in.
    let is_to_fill = (entry.parts.is_empty() || twin.parts.is_empty())
        && file.is_secret(entry)
        && file.text[entry.key_span.end..]
            .split_once('=')
            .is_some_and(|(_, rest)| rest.starts_with([' ', '\t']));
    Some(
        finding
            .needs(
                !is_to_fill,
                "it is a secret's blank, and the loaders agree once it is filled in",
            )
            .fix(fix),
    )
}

/// The value for a message, if it is plain text and the whole line may be shown.
fn shown(file: &EnvText, entry: &Entry) -> Option<String> {
    let value = match &entry.parts[..] {
        [] => "",
        [Part::Text(text)] => text,
        _ => return None,
    };
    let (redactor, secrecy) = (
        file.project.redactor(),
        file.project.secrecy_in(file.source.file.id, &entry.key),
    );
    let is_shown = [value, entry.written(file.text)]
        .iter()
        .all(|text| redactor.is_shown(secrecy, text));
    (is_shown && !file.is_secret(entry)).then(|| {
        if value.is_empty() {
            "empty".to_owned()
        } else {
            format!("`{value}`")
        }
    })
}

#[cfg(test)]
mod tests {
    use crate::finding::Safety::Unsafe;
    use crate::fixture::{Fixture, assert_finds, assert_fixes};
    use crate::rules::support::loaded_by::{DOCKER, SHELL, SYSTEMD};

    const RULE: &str = "loader-disagreement";
    const RUST: &str = "--- Cargo.toml\n[package]\nname = \"app\"\n[dependencies]\ndotenvy = \"0.15\"\n--- src/main.rs\nfn main() { dotenvy::dotenv().ok(); }\n";
    const NODE: &str = "--- package.json\n{\"dependencies\": {\"dotenv\": \"1\"}}\n--- index.js\nrequire('dotenv').config();\n";
    const ENV_FILE: &str = "--- compose.yaml\nservices:\n  app: { build: ., env_file: .env }\n";

    #[test]
    fn a_difference_gets_a_spelling_that_both_read_alike() {
        for (other, line, fixed) in [
            (NODE, "A=pear#42", Some("A='pear#42'")),
            (NODE, "A=pear\\$tart", Some("A='pear$tart'")),
            (NODE, "A=${HOME}", None),
            (ENV_FILE, "A= # fill in", Some("A='' # fill in")),
            (ENV_FILE, "A=x\\ny", Some("A=\"x\\ny\"")),
            (DOCKER, "A='x'", Some("A=x")),
            (DOCKER, "A='two words'", None),
            (SHELL, "A=x&y", Some("A='x&y'")),
            (SYSTEMD, "A=1 # why", None),
        ] {
            let fixed = fixed.map(|fixed| format!("{fixed}\n"));
            assert_fixes(
                RULE,
                &format!("{RUST}{other}--- .env\n{line}\n"),
                fixed.as_deref().map(|fixed| (fixed, Unsafe)),
            );
        }
    }

    #[test]
    fn a_line_that_only_the_second_loader_rejects_is_reported() {
        let fixture = Fixture::new(&format!("{RUST}{ENV_FILE}--- .env\nA=\"x\";\nB=\"open\n"));
        assert_eq!(fixture.places(RULE), [".env:1 A"]);
        assert!(
            fixture.messages(RULE)[0]
                .starts_with("dotenvy accepts this line, but Compose refuses the whole file")
        );
    }

    #[test]
    fn the_message_names_the_cause_and_a_line_has_one_finding() {
        let fixture = Fixture::new(&format!(
            "{RUST}{DOCKER}{ENV_FILE}--- .env\nA='x'\nB={{\"k\":1}}\n"
        ));
        assert_eq!(fixture.places(RULE), [".env:1 A"]);
        assert!(fixture.messages(RULE)[0].contains("keeps the quotes as part of the value"));
        assert_eq!(fixture.places("mangled-value"), [".env:2 B"]);
    }

    #[test]
    fn only_loaders_that_read_the_line_count() {
        let env = "--- .env\nA=pear#42\nB=x\\ny\nC='same $'\nD=${HOME}/x\n";
        assert_finds(RULE, &format!("{RUST}{env}"), &[]);
        assert_finds(
            RULE,
            &format!("{RUST}{}{env}", NODE.replace("--- ", "--- web/")),
            &[],
        );
        let using = |name: &str| {
            format!("{RUST}--- compose.yaml\nservices:\n  db: {{ image: \"${{{name}}}\" }}\n{env}")
        };
        assert_finds(RULE, &using("A"), &[]);
        assert_finds(RULE, &using("B"), &[".env:2 B"]);
        assert_finds(
            RULE,
            &format!(
                "{RUST}--- package.json\n{{\"dependencies\": {{\"vite\": \"1\"}}}}\n--- .env\nD=${{HOME}}/x\n"
            ),
            &[],
        );
    }

    #[test]
    fn a_secrets_blank_is_there_to_be_filled() {
        assert_finds(
            RULE,
            &format!("{RUST}{ENV_FILE}--- .env\nBOT_TOKEN= # ask for one\nTHEME= # optional\n"),
            &[".env:1 BOT_TOKEN (info)", ".env:2 THEME"],
        );
    }

    #[test]
    fn a_loader_that_only_tests_use_is_info() {
        let call = "require('dotenv').config();\n";
        for (kind, more, expected) in [
            ("dependencies", String::new(), ".env:1 A"),
            ("devDependencies", String::new(), ".env:1 A (info)"),
            (
                "devDependencies",
                format!("--- e2e.setup.js\n{call}"),
                ".env:1 A (info)",
            ),
            (
                "devDependencies",
                format!("--- e2e.setup.js\n{call}--- index.js\n{call}"),
                ".env:1 A",
            ),
        ] {
            assert_finds(
                RULE,
                &format!(
                    "{RUST}--- package.json\n{{\"{kind}\": {{\"dotenv\": \"1\"}}}}\n{more}--- .env\nA=pear#42\n"
                ),
                &[expected],
            );
        }
    }
}
