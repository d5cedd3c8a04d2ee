use super::support::runs;
use super::{Example, Rule};
use crate::Span;
use crate::deployment::Assigned;
use crate::docs::{Form, Stated, stated_default};
use crate::facts::{Phase, Read};
use crate::files::Location;
use crate::finding::{Edit, Finding, Fix, Safety, Severity};
use crate::kinds::{Kind, Role};
use crate::project::secrets::{Audience, is_run_by_hand};
use crate::project::{EntryId, GitStatus, Project, Scope, Variable};

pub(super) static RULE: Rule = Rule {
    name: "wrong-default",
    summary: "A documented default that is not the code's.",
    severity: Severity::Warning,
    without_registry: Severity::Warning,
    manual: r#"
Whoever leaves the variable unset gets another value than the docs promise. The rule reads a table's
column of defaults, and phrases such as "defaults to `3`" in the docs and in an example's comments.
It compares only plain values, and takes `1`, `on` and `true`, or `1,000` and `1000`, for the same.
A value that the project's image or committed `.env` supplies counts as a default too.
Docs that give the value which an example sets are `info`, since a user who copies it does get that.

An example's value is often not meant as the default. So it is reported only in a change that moves
the default away from it.
"#,
    example: Example {
        given: r#"
--- src/main.rs
fn main() {
    let tries = std::env::var("MILL_TRIES").unwrap_or("3".into());
}
"#,
        bad: "
--- README.md
- `MILL_TRIES`: tries for each job. Defaults to `5`.
",
        good: "
--- README.md
- `MILL_TRIES`: tries for each job. Defaults to `3`.
",
    },
    check,
};

/// What docs write for "there is none", or for one that is worked out.
const NO_VALUE: [&str; 12] = [
    "-",
    "auto",
    "disabled",
    "empty",
    "n/a",
    "nil",
    "none",
    "null",
    "random",
    "required",
    "undefined",
    "unset",
];

fn check(project: &Project, findings: &mut Vec<Finding>) {
    for document in &project.documents {
        for entry in document.entries().filter(|it| it.form != Form::Prose) {
            let Some(stated) = &entry.default else {
                continue;
            };
            let scopes = project.scopes_meant(document.file.id, &entry.name);
            let at = document.file.at(stated.span);
            let found = compare(project, &scopes, &entry.name, &stated.value, at);
            findings.extend(found.map(|finding| {
                match is_in_an_example(project, &scopes, &entry.name, &stated.value) {
                    true => finding.doubt("the text may give the value that the example ships"),
                    false => finding,
                }
            }));
        }
    }
    for source in project
        .env_files
        .iter()
        .filter(|it| it.role == Role::Example)
    {
        let scopes: Vec<&Scope> = source
            .scopes
            .iter()
            .map(|&it| &project.scopes[it])
            .collect();
        let mut entries: Vec<_> = source
            .parsed
            .entries
            .iter()
            .chain(&source.parsed.commented)
            .collect();
        entries.sort_by_key(|entry| entry.span);
        let mut previous = 0;
        for entry in entries {
            let stated = in_comments(
                &source.file,
                std::mem::replace(&mut previous, entry.span.end),
                entry.span,
            );
            if let Some(Stated { value, span }) = stated {
                findings.extend(compare(
                    project,
                    &scopes,
                    &entry.key,
                    &value,
                    source.file.at(span),
                ));
            }
        }
    }
    left_behind(project, findings);
    runs::doubt(project, findings);
}

fn is_in_an_example(project: &Project, scopes: &[&Scope], name: &str, value: &str) -> bool {
    let variables = scopes.iter().filter_map(|scope| scope.variables.get(name));
    let entries = variables.flat_map(|variable| &variable.entries);
    entries.filter(|id| !id.commented).any(|&id| {
        let (source, entry) = project.entry(id);
        source.role == Role::Example && is_same(value, entry.written(source.file.text()))
    })
}

/// The default that the comments straight above an entry give, or the one after it.
fn in_comments(file: &crate::files::File, after: usize, entry: Span) -> Option<Stated> {
    let (text, own) = (file.text(), file.line_of(entry.start));
    let above = (0..own).rev().map(|line| file.line_span(line));
    let comments =
        above.take_while(|line| line.start >= after && text[line.range()].starts_with('#'));
    let start = comments.last().map(|line| line.start);
    let trailing = Span::new(
        entry.end,
        file.line_span(file.line_of(entry.end)).end.max(entry.end),
    );
    // One comment above several keys may be about any of them.
    let next = &text[file.line_span(own + 1).range()];
    let is_shared = next.contains('=') && !next.contains(' ');
    let above = start
        .filter(|_| !is_shared)
        .map(|start| Span::new(start, file.line_span(own).start));
    [Some(trailing), above]
        .into_iter()
        .flatten()
        .find_map(|span| stated_default(text, span))
}

fn compare(
    project: &Project,
    scopes: &[&Scope],
    name: &str,
    stated: &str,
    at: Location,
) -> Option<Finding> {
    let variables = || {
        scopes
            .iter()
            .filter_map(|&scope| Some((scope, scope.variables.get(name)?)))
    };
    let defaults: Vec<_> = variables()
        .flat_map(|(scope, it)| project.defaults(scope, it))
        .collect();
    let &(actual, place) = defaults.first()?;
    let is_supplied =
        variables().any(|(_, it)| supplied(project, it).any(|value| is_same(stated, value)));
    if variables().any(|(scope, _)| scope.is_built_in(name))
        || !is_comparable(stated, actual)
        || is_supplied
        || defaults.iter().any(|(value, _)| is_same(stated, value))
    {
        return None;
    }
    let (redactor, secrecy) = (project.redactor(), project.secrecy_of_name(name));
    let message = format!(
        "the default of `{name}` is given as `{}`, but in the code it is `{}`; correct one of them",
        redactor.value(secrecy, stated),
        redactor.value(secrecy, actual),
    );
    let fix = (redactor.is_shown(secrecy, actual) && !actual.contains(['`', '|', '"', '\''])).then(
        || {
            Fix::new(
                "Give the code's default",
                Safety::Manual,
                vec![Edit::replace(at, actual)],
            )
        },
    );
    let finding = Finding::new(at, message)
        .variable(name)
        .related(place, "the default")
        .cause(format!("default of {name}"))
        .sign("the text calls it the default")
        .sign("the code has another")
        .fix(fix);
    let file = project.file(place.file);
    if is_run_by_hand(project, file) || Audience::of(project, file) == Audience::Readers {
        return Some(finding.doubt("the code is a script or a sample"));
    }
    let mut reads =
        (project.code.reads.iter()).filter(|it| it.name == name && it.phase != Phase::Test);
    let is_declared = variables().any(|(_, it)| it.is_declared());
    let differs = |read: &Read| {
        read.fallback
            .as_ref()
            .is_none_or(|it| !is_same(actual, &it.value))
    };
    let is_in_script = || {
        project
            .spellings(name)
            .any(|(kind, file, _)| kind == Kind::Script && file.text().contains(stated))
    };
    if !is_declared
        && (reads.any(differs) || is_in_script() || project.readership().is_another_tools(name))
    {
        return Some(
            finding
                .doubt("something else reads it too, and may have the default that the text gives"),
        );
    }

    // Code often takes such a value for "not set", and chooses the real default later.
    Some(
        match ["0", "-1"].contains(&actual) && switch(stated).is_none() {
            true => finding.doubt("the code's may only stand for no value"),
            false => finding,
        },
    )
}

/// The values that a variable has when the user sets nothing: its image's, a committed `.env`'s,
/// and that of a deployment's `${NAME:-default}`.
fn supplied<'a>(project: &'a Project, variable: &'a Variable) -> impl Iterator<Item = &'a str> {
    let committed = variable
        .entries
        .iter()
        .filter(|id| !id.commented)
        .filter_map(|&id| {
            let (source, entry) = project.entry(id);
            (source.role.is_loaded() && source.git == GitStatus::Tracked)
                .then(|| entry.written(source.file.text()))
        });
    let deployed = variable.assignments.iter().filter_map(|given| {
        let written = &project.file(given.value_at.file).text()[given.value_at.span.range()];
        let is_image = project
            .format_of(given.name_at.file)
            .is_some_and(|it| it.bakes_into_image);
        match &given.value {
            Assigned::Literal(value) if is_image || written != value => Some(value.as_str()),
            _ => None,
        }
    });
    committed.chain(deployed)
}

/// An example that shows the default which a change replaces.
fn left_behind(project: &Project, findings: &mut Vec<Finding>) {
    let Some(change) = project.change() else {
        return;
    };
    for (&name, scopes) in &change.now {
        let (Some(before), (scope, variable)) = (change.before.get(name), scopes[0]) else {
            continue;
        };
        let old = change
            .past
            .defaults(&change.past.scopes[before[0].0], before[0].1);
        let new = project.defaults(&project.scopes[scope], variable);
        let (Some(&(old, _)), Some(&(_, place))) = (old.first(), new.first()) else {
            continue;
        };
        if new.iter().any(|(value, _)| is_same(old, value)) {
            continue;
        }
        let shows_old = |id: &&EntryId| {
            let (source, entry) = project.entry(**id);
            source.role == Role::Example && is_same(entry.written(source.file.text()), old)
        };
        for &id in variable.entries.iter().filter(shows_old) {
            let message = format!(
                "this change gives `{name}` another default, but the example still has the old one; update it"
            );
            findings.push(
                Finding::new(project.key_location(id), message)
                    .variable(name)
                    .related(place, "the new default")
                    .cause(format!("default of {name}"))
                    .sign("the example had the default's value")
                    .sign("this change moves the default"),
            );
        }
    }
}

/// Whether the text gives a value at all, and one of the same sort: `5m` may well be 300.
fn is_comparable(stated: &str, actual: &str) -> bool {
    let is_worked_out = stated.contains(['<', '$', '{', '~', '*', '(']) || stated.contains("..");
    let sort = |value: &str| (number(value).is_some(), value.starts_with(char::is_numeric));
    let is_alike = match (switch(stated), switch(actual)) {
        (Some(_), Some(_)) => true,
        (None, None) => sort(stated) == sort(actual),
        _ => number(stated).is_some() && number(actual).is_some(),
    };
    is_alike && !is_worked_out && !NO_VALUE.contains(&stated.to_lowercase().as_str())
}

fn is_same(left: &str, right: &str) -> bool {
    let plain = |value: &str| {
        let value = value
            .trim_matches(['"', '\''])
            .trim_start_matches("./")
            .trim_end_matches('/');
        value
            .to_lowercase()
            .replace([' ', '_', '-', '"', '\'', '[', ']'], "")
    };
    match (number(left), number(right)) {
        (Some(left), Some(right)) => left == right,
        _ => {
            plain(left) == plain(right) || switch(left).is_some_and(|it| Some(it) == switch(right))
        }
    }
}

fn number(value: &str) -> Option<f64> {
    let digits = value.replace([',', '_'], "");
    digits
        .parse()
        .ok()
        .filter(|number: &f64| number.is_finite())
}

/// What a value means as a boolean.
pub(super) fn switch(value: &str) -> Option<bool> {
    match value.to_lowercase().as_str() {
        "true" | "1" | "yes" | "on" => Some(true),
        "false" | "0" | "no" | "off" => Some(false),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use crate::fixture::{Fixture, assert_finds, assert_levels};

    const RULE: &str = "wrong-default";

    fn main(default: &str) -> String {
        format!("fn main() {{ std::env::var(\"MILL_X\").unwrap_or(\"{default}\".into()); }}\n")
    }

    #[test]
    fn only_plain_values_of_one_sort_are_compared() {
        for (documented, actual, differs) in [
            ("`5`", "3", true),
            ("`true`", "0", true),
            ("`/usr/bin/gs`", "gs", true),
            ("`1,000`", "1000", false),
            ("`on`", "true", false),
            ("`./data/`", "data", false),
            ("`5m`", "300", false),
            ("`$HOME/mill`", "mill", false),
            ("`none`", "fast", false),
            ("the number of cores", "4", false),
        ] {
            let table = format!("| Variable | Default |\n|---|---|\n| `MILL_X` | {documented} |\n");
            let fixture = Fixture::new(&format!(
                "--- src/main.rs\n{}--- README.md\n{table}",
                main(actual)
            ));
            assert_eq!(
                fixture.of(RULE).count(),
                usize::from(differs),
                "{documented}"
            );
        }
    }

    #[test]
    fn an_examples_comment_counts_and_its_value_does_not() {
        let project =
            |example: &str| format!("--- src/main.rs\n{}--- .env.example\n{example}", main("3"));
        assert_finds(
            RULE,
            &project("# Tries (default: 5)\nMILL_X=5\n"),
            &[".env.example:1 MILL_X"],
        );
        assert_finds(RULE, &project("MILL_X=5\n"), &[]);
    }

    #[test]
    fn docs_may_give_what_the_example_ships() {
        let docs = "--- README.md\n- `MILL_X`: defaults to `5`\n";
        for (shipped, level) in [("5", "info"), ("3", "warning")] {
            let example = format!("--- .env.example\nMILL_X={shipped}\n");
            let project = format!("--- src/main.rs\n{}{docs}{example}", main("3"));
            assert_levels(RULE, &project, &[&format!("README.md:1 MILL_X {level}")]);
        }
    }

    #[test]
    fn what_the_image_sets_is_a_default() {
        let files = "--- README.md\n- `MILL_X`: defaults to `5`\n--- Dockerfile\nFROM rust\nRUN cargo build\nENV MILL_X=5\n";
        assert_finds(RULE, &format!("--- src/main.rs\n{}{files}", main("3")), &[]);
    }

    #[test]
    fn a_change_leaves_an_example_behind() {
        let change = format!(
            "--- src/main.rs (committed)\n{}--- src/main.rs\n{}",
            main("3"),
            main("4")
        );
        assert_finds(
            RULE,
            &format!("{change}--- .env.example\nMILL_X=3\n"),
            &[".env.example:1 MILL_X"],
        );
        assert_finds(RULE, &format!("{change}--- .env.example\nMILL_X=9\n"), &[]);
    }

    #[test]
    fn the_text_may_be_about_another_reader() {
        let project = |more: &str| {
            format!(
                "--- README.md\n- `MILL_X`: defaults to `5`\n--- src/main.rs\n{}{more}",
                main("3")
            )
        };
        assert_levels(RULE, &project(""), &["README.md:1 MILL_X warning"]);
        for other in [
            "--- web/a.js\nuse(process.env.MILL_X);\n",
            "--- start.sh\nexport MILL_X=${MILL_X:-5}\n",
        ] {
            assert_levels(RULE, &project(other), &["README.md:1 MILL_X info"]);
        }
    }
}
