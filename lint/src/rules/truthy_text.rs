use rustc_hash::{FxHashMap, FxHashSet};

use super::support::runs;
use super::wrong_default::switch;
use super::{Example, Rule};
use crate::deployment::Assigned;
use crate::facts::handling::{TruthKind, TruthTest};
use crate::facts::{Phase, Read, Via};
use crate::files::Location;
use crate::finding::{Finding, Severity};
use crate::project::{Project, Variable};

pub(super) static RULE: Rule = Rule {
    name: "truthy-text",
    summary: "A variable's text taken for a boolean, so that `false` and `0` turn a feature on.",
    severity: Severity::Warning,
    without_registry: Severity::Warning,
    manual: r#"
A variable is always text, and any text but the empty one is true: in `if (process.env.X)`,
`Boolean(…)`, `z.coerce.boolean()` and Python's `bool(…)`. Rust's `var("X").is_ok()` is true even of that.
Compare the text with `"true"`, or parse it.

Asking whether a variable is set is common and fine. So this is reported only where a schema or the
registry calls the variable a boolean, or where an env file, a deployment, the docs or the code's own
default give it a value such as `false`. A test for presence of a value that other code parses is fine.

It is a warning in a schema, and for a conversion such as `Boolean(…)` of a variable that is given
`false` or `0` somewhere. A plain condition is `info`.
"#,
    example: Example {
        given: "
--- .env.example
ENABLE_CHAT=false
",
        bad: r#"
--- src/main.rs
fn main() {
    let chat = std::env::var("ENABLE_CHAT").is_ok();
}
"#,
        good: r#"
--- src/main.rs
fn main() {
    let chat = std::env::var("ENABLE_CHAT").is_ok_and(|text| text == "true");
}
"#,
    },
    check,
};

fn check(project: &Project, findings: &mut Vec<Finding>) {
    let tests = &project.code.handling.truth_tests;
    let tested: FxHashSet<Location> = tests.iter().map(|test| test.read).collect();
    let reads = project
        .code
        .reads
        .iter()
        .filter(|it| tested.contains(&it.location) && it.phase != Phase::Test);
    let reads: FxHashMap<Location, &Read> = reads.map(|read| (read.location, read)).collect();
    for test in tests {
        let Some(read) = reads.get(&test.read) else {
            continue;
        };
        let scopes = project
            .scopes_seeing(read.location.file)
            .into_iter()
            .map(|it| &project.scopes[it]);
        let own = scopes.filter(|scope| !scope.is_built_in(&read.name));
        let variables: Vec<&Variable> = own.filter_map(|it| it.variables.get(&read.name)).collect();

        // Code that also takes the value, or parses it elsewhere, asks here only whether there is one.
        let mut others = variables
            .iter()
            .flat_map(|it| project.reads(it))
            .filter(|other| !tested.contains(&other.location));
        let is_guard = others.any(|other| {
            let is_near = other.location.file == test.location.file;
            is_near || (test.kind == TruthKind::Condition && other.value_type.is_some())
        });
        // A wrapper that asks whether there is a value hands the text on.
        let is_in_wrapper = test.kind == TruthKind::Condition
            && matches!(read.via, Via::Wrapper(_))
            && (test.location.file != read.location.file
                || test.location.span.end < read.location.span.start);
        if !variables.is_empty() && !is_in_wrapper && (test.kind == TruthKind::Schema || !is_guard)
        {
            findings.extend(finding(project, test, read, &variables));
        }
    }
    runs::doubt(project, findings);
}

fn finding(
    project: &Project,
    test: &TruthTest,
    read: &Read,
    variables: &[&Variable],
) -> Option<Finding> {
    let name = &read.name;
    let values = values(project, read, variables);
    let is_switch = values
        .iter()
        .all(|it| it.text.is_empty() || switch(it.text).is_some());
    let off = values.iter().find(|it| switch(it.text) == Some(false));
    let on = values
        .iter()
        .find(|it| it.text.eq_ignore_ascii_case("true") && !it.is_offered);
    let is_boolean = |variable: &&Variable| {
        let scope = project.scope_of(read.location.file);
        let declared = scope
            .variables
            .get(name)
            .and_then(|it| project.declaration(scope, it));
        let others = project
            .reads(variable)
            .filter(|it| it.location != read.location);
        let mut kinds = others
            .filter_map(|it| Some(&it.value_type.as_ref()?.kind))
            .chain(declared.map(|it| &it.model.kind));
        kinds.any(|kind| kind.name() == "boolean")
    };
    let sign = match (off.or(on).filter(|_| is_switch), test.kind) {
        (_, TruthKind::Schema) => Some("the schema calls it a boolean"),
        (Some(_), _) => Some("its value is written as a boolean"),
        _ if variables.iter().any(is_boolean) => Some("it is a boolean elsewhere"),
        _ if is_switch && values.iter().any(|it| !it.text.is_empty()) => None,
        _ => return None,
    };
    let message = format!(
        "the text of `{name}` is taken for a boolean, so `false` and `0` turn it on; compare it with `true`, or parse it"
    );
    let finding = Finding::new(test.location, message)
        .variable(name)
        .cause(format!("text of {name}"))
        .sign("any text counts as true here");
    let finding = sign.into_iter().fold(finding, Finding::sign);
    let finding = match test.kind {
        TruthKind::Schema => finding,
        TruthKind::Conversion => finding.needs(off.is_some(), "nothing turns it off with a value"),
        TruthKind::Condition => finding.needs(false, "a condition may only ask whether it is set"),
    };
    Some(match off.or(on) {
        Some(value) => finding.related(value.at, "written as a boolean here"),
        None => finding,
    })
}

struct Value<'a> {
    text: &'a str,
    at: Location,
    /// Whether it only shows how to turn the feature on.
    is_offered: bool,
}

fn values<'a>(project: &'a Project, read: &'a Read, variables: &[&'a Variable]) -> Vec<Value<'a>> {
    let mut values = Vec::new();
    let mut add = |text, at, is_offered| {
        values.push(Value {
            text,
            at,
            is_offered,
        })
    };
    for variable in variables {
        for &id in &variable.entries {
            let (source, entry) = project.entry(id);
            add(
                entry.written(source.file.text()),
                project.key_location(id),
                id.commented,
            );
        }
        for given in &variable.assignments {
            if let Assigned::Literal(value) = &given.value {
                add(value.as_str(), given.name_at, true);
            }
        }
    }
    for document in &project.documents {
        for entry in document.entries_of(&read.name) {
            if let Some(stated) = &entry.default {
                add(stated.value.as_str(), document.file.at(entry.span), false);
            }
        }
    }
    // `x ?? false` has a real boolean in it, where `x ?? "false"` has the text.
    if let Some(fallback) = &read.fallback {
        let Location { file, span } = fallback.location;
        let text = project.file(file).text();
        if text[..span.start].ends_with(['"', '\'']) || text[span.range()].starts_with(['"', '\''])
        {
            add(fallback.value.as_str(), fallback.location, false);
        }
    }
    values
}

#[cfg(test)]
mod tests {
    use crate::fixture::assert_finds;

    const RULE: &str = "truthy-text";

    fn project(example: &str, body: &str) -> String {
        format!(
            "--- .env.example\n{example}\n--- src/main.rs\nuse std::env::var;\nfn main() {{ {body} }}\n"
        )
    }

    #[test]
    fn the_value_decides() {
        for (example, expected) in [
            ("CHAT=false", &["src/main.rs:2 CHAT (info)"][..]),
            ("# CHAT=0", &["src/main.rs:2 CHAT (info)"]),
            ("CHAT=true", &["src/main.rs:2 CHAT (info)"]),
            ("# CHAT=true", &["src/main.rs:2 CHAT (info)"]),
            ("CHAT=1", &["src/main.rs:2 CHAT (info)"]),
            ("CHAT=https://chat.example.com", &[]),
            ("CHAT=", &[]),
        ] {
            assert_finds(
                RULE,
                &project(example, "if var(\"CHAT\").is_ok() { chat() }"),
                expected,
            );
        }
    }

    #[test]
    fn a_test_that_guards_a_use_is_fine() {
        let body = "if var(\"CHAT\").is_ok() { chat(var(\"CHAT\").unwrap()) }";
        assert_finds(RULE, &project("CHAT=0", body), &[]);
    }

    #[test]
    fn a_wrapper_that_asks_for_a_value_takes_no_text_for_a_boolean() {
        let code = "function get(key) {\n  if (!process.env[key]) { warn(key); }\n  return process.env[key];\n}\nuse(get('CHAT') === 'true');\n";
        assert_finds(
            RULE,
            &format!("--- package.json\n{{}}\n--- .env.example\nCHAT=false\n--- a.js\n{code}"),
            &[],
        );
    }

    #[test]
    fn a_value_that_is_parsed_elsewhere_is_only_asked_for() {
        let body = "let is_overridden = var(\"CHAT\").is_ok();\n\n\n\n\n\nlet chat: bool = var(\"CHAT\").unwrap().parse().unwrap();";
        assert_finds(RULE, &project("CHAT=false", body), &[]);
    }

    #[test]
    fn a_conversion_is_a_warning_once_a_value_turns_it_off() {
        for (value, expected) in [("false", "a.js:1 CHAT"), ("true", "a.js:1 CHAT (info)")] {
            let project = format!(
                "--- package.json\n{{}}\n--- .env.example\nCHAT={value}\n--- a.js\nuse(Boolean(process.env.CHAT));\n"
            );
            assert_finds(RULE, &project, &[expected]);
        }
    }

    #[test]
    fn a_test_before_a_parser_in_another_file_is_a_guard() {
        let project = "--- package.json\n{}\n--- .env.example\nCHAT=false\n--- a.js\nimport { flag } from './flag.js';\n\
        use(process.env.CHAT ? !flag(process.env.CHAT) : true);\n--- flag.js\nexport function flag(value) {\n\
        if (typeof value === 'boolean') return value;\nreturn value.toLowerCase() === 'true';\n}\n";
        assert_finds(RULE, project, &[]);
    }
}
