use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::support::runs;
use super::{Example, Rule};
use crate::facts::handling::Binding;
use crate::facts::{Phase, Read};
use crate::files::Location;
use crate::finding::{Finding, Severity};
use crate::project::Project;
use crate::project::difference::words;

pub(super) static RULE: Rule = Rule {
    name: "repeated-read",
    summary: "Two fields that read one variable, as when a pasted line keeps its neighbour's name.",
    severity: Severity::Warning,
    without_registry: Severity::Warning,
    manual: r#"
The second field cannot be set apart from the first, and gets a value that was meant for another
purpose.

The two must be in one struct, object, class or function, or else the name that the second suggests
must be listed somewhere and never read. It is a warning when the variable's name ends in the other field's, the two stand near each other,
and their neighbours are named after their own variables, or when the two have different defaults. A field
whose name only adds words to the other's, such as `url` and `replica_url`, may share a variable.
"#,
    example: Example {
        given: "",
        bad: r#"
--- src/main.rs
use std::env::var;
fn main() {
    let mail = Mail {
        host: var("MAIL_HOST").unwrap(),
        user: var("MAIL_USER").unwrap(),
        sender: var("MAIL_USER").unwrap(),
    };
}
"#,
        good: r#"
--- src/main.rs
use std::env::var;
fn main() {
    let mail = Mail {
        host: var("MAIL_HOST").unwrap(),
        user: var("MAIL_USER").unwrap(),
        sender: var("MAIL_SENDER").unwrap(),
    };
}
"#,
    },
    check,
};

/// A read and what holds its value.
struct Field<'a> {
    read: &'a Read,
    binding: &'a Binding,
    words: Vec<String>,
    /// How many of those words the variable's name lacks.
    strange: usize,
}

/// One variable in more fields than this is shared on purpose.
const MOST_FIELDS: usize = 8;
const PASTED_LINES: usize = 12;

fn check(project: &Project, findings: &mut Vec<Finding>) {
    let mut reads: FxHashMap<Location, Option<&Read>> = FxHashMap::default();
    for read in &project.code.reads {
        // One place that reads several names is a loop or a wrapper.
        let is_plain = !read.is_pattern() && read.phase != Phase::Test;
        (reads.entry(read.location).and_modify(|it| *it = None))
            .or_insert(is_plain.then_some(read));
    }
    let mut by_name: BTreeMap<_, Vec<Field<'_>>> = BTreeMap::new();
    // For each owner, how many of its fields are named as their variables are, and how many it has.
    let mut owners: FxHashMap<Location, (usize, usize)> = FxHashMap::default();
    for binding in &project.code.handling.bindings {
        let Some(&Some(read)) = reads.get(&binding.read) else {
            continue;
        };
        let (own, name) = (words(&binding.holder), words(&read.name));
        let is_in_name = |word: &&String| {
            name.iter().any(|it| is_same_word(word, it)) || name.concat().contains(*word)
        };
        let strange = own.len() - own.iter().filter(is_in_name).count();
        let tally = owners.entry(binding.owner).or_default();
        *tally = (tally.0 + usize::from(strange == 0), tally.1 + 1);
        let fields = by_name
            .entry((read.location.file, read.name.as_str()))
            .or_default();
        fields.push(Field {
            read,
            binding,
            words: own,
            strange,
        });
    }
    for fields in by_name
        .values()
        .filter(|it| (2..=MOST_FIELDS).contains(&it.len()))
    {
        for odd in fields {
            let rank = |it: &Field<'_>| (it.strange, it.read.location);
            let fitting = fields
                .iter()
                .filter(|it| rank(it) < rank(odd) && it.words != odd.words);
            let best = fitting.min_by_key(|it| (it.binding.owner != odd.binding.owner, rank(it)));
            findings.extend(
                best.and_then(|fit| finding(project, fit, odd, owners[&odd.binding.owner])),
            );
        }
    }
    runs::doubt(project, findings);
}

fn finding(
    project: &Project,
    fit: &Field<'_>,
    odd: &Field<'_>,
    (named, all): (usize, usize),
) -> Option<Finding> {
    let name = &odd.read.name;
    let defaults = [fit, odd].map(|it| {
        it.read
            .fallback
            .as_ref()
            .map(|it| &it.value)
            .filter(|it| !it.is_empty())
    });
    let defaults_differ =
        matches!(defaults, [Some(left), Some(right)] if !left.eq_ignore_ascii_case(right));
    let has_all =
        |all: &Field<'_>, part: &Field<'_>| part.words.iter().all(|it| all.words.contains(it));
    let is_variant = has_all(fit, odd) || has_all(odd, fit);
    let suggested = suggested(fit, odd).filter(|it| it != name);
    let scope = project.scope_of(odd.read.location.file);
    let is_unread =
        suggested
            .as_ref()
            .is_some_and(|suggested| match scope.variables.get(suggested) {
                Some(variable) => variable.reads.is_empty() && variable.references.is_empty(),
                None => project.is_documented(suggested),
            });
    let is_together = fit.binding.owner == odd.binding.owner;
    let is_misnamed = fit.strange == 0 && odd.strange > 0 && !is_variant;
    // A pasted line stays beside its original, and both are of one family.
    let line = |it: &Field<'_>| {
        project
            .file(it.read.location.file)
            .line_of(it.read.location.span.start)
    };
    let is_pasted =
        line(fit).abs_diff(line(odd)) <= PASTED_LINES && words(name).len() > fit.words.len();
    if !(is_unread && (is_pasted || is_together) || is_together && (is_misnamed || defaults_differ))
    {
        return None;
    }
    let advice = match &suggested {
        Some(suggested) if is_misnamed || is_unread => format!("did you mean `{suggested}`?"),
        _ => "give each its own variable, or keep one of them".to_owned(),
    };
    let (first, second) = (&fit.binding.holder, &odd.binding.holder);
    let message = format!("`{second}` reads `{name}`, which `{first}` reads too; {advice}");
    let finding = Finding::new(odd.read.location, message)
        .variable(name)
        .related(fit.read.location, format!("`{first}` reads it here"))
        .sign("two fields read one name");

    let signs = [
        (
            is_misnamed && is_pasted && suggested.is_some() && named * 4 >= (all - 1) * 3,
            "the fields around it are named as their variables are",
        ),
        (defaults_differ, "their defaults differ"),
        (
            is_unread,
            "the name that it suggests is listed and never read",
        ),
    ];
    Some((signs.into_iter().filter(|it| it.0)).fold(finding, |finding, it| finding.sign(it.1)))
}

/// The name that is to `odd` what the variable's is to `fit`.
fn suggested(fit: &Field<'_>, odd: &Field<'_>) -> Option<String> {
    let prefix = fit.read.name.strip_suffix(&fit.words.join("_"))?;
    Some(format!("{prefix}{}", odd.words.join("_")))
}

/// `PASS` and `PASSWORD` are.
fn is_same_word(left: &str, right: &str) -> bool {
    left.len().min(right.len()) >= 3 && (left.starts_with(right) || right.starts_with(left))
}

#[cfg(test)]
mod tests {
    use crate::fixture::{Fixture, assert_finds};

    const RULE: &str = "repeated-read";

    fn record(fields: &str) -> String {
        format!(
            "--- src/main.rs\nuse std::env::var;\nfn main() {{ Mail {{\nhost: var(\"MAIL_HOST\").unwrap(),\n{fields}\n}}; }}\n"
        )
    }

    #[test]
    fn the_field_that_is_not_named_as_the_variable_is_reported() {
        let project =
            record("sender: var(\"MAIL_USER\").unwrap(),\nuser: var(\"MAIL_USER\").unwrap(),");
        assert_finds(RULE, &project, &["src/main.rs:4 MAIL_USER"]);
        assert!(Fixture::new(&project).messages(RULE)[0].ends_with("did you mean `MAIL_SENDER`?"));
    }

    #[test]
    fn two_fields_with_two_defaults_are_reported() {
        let field = |name: &str, default: u8| {
            format!(
                "#[arg(long, env = \"TABLE_LIMIT\", default_value = \"{default}\")]\n{name}: u8,\n"
            )
        };
        let project = format!(
            "--- src/main.rs\n#[derive(clap::Parser)]\nstruct Limits {{\n{}{}}}\n",
            field("table_limit", 1),
            field("max_table_size", 2)
        );
        assert_finds(RULE, &project, &["src/main.rs:5 TABLE_LIMIT"]);
    }

    #[test]
    fn a_variable_may_be_shared() {
        for fields in [
            "backup_host: var(\"MAIL_HOST\").unwrap(),",
            "enabled: var(\"MAIL_HOST\").is_ok(),",
            "url: format!(\"smtp://{}\", var(\"MAIL_HOST\").unwrap()),",
            "relay: var(\"MAIL_RELAY\").or_else(|_| var(\"MAIL_HOST\")).unwrap(),",
            "other: Other { name: var(\"MAIL_HOST\").unwrap() },",
        ] {
            assert_finds(RULE, &record(fields), &[]);
        }
    }

    #[test]
    fn a_second_use_of_a_setting_is_no_pasted_line() {
        let code = "import os\nFILE_LIMIT = os.getenv('FILE_LIMIT', '5')\nDEBUG = os.getenv('DEBUG')\nUPLOAD_SIZE = os.getenv('FILE_LIMIT', '5')\n";
        assert_eq!(
            Fixture::new(&format!("--- settings.py\n{code}")).loud_messages(),
            [""; 0]
        );
    }

    #[test]
    fn a_table_may_give_two_keys_one_value() {
        let table = "--- a.js\nuse({\n  fast: process.env.FAST_MODEL_LIST,\n  chat: process.env.CHAT_MODEL_LIST,\n  nano: process.env.FAST_MODEL_LIST,\n});\n";
        crate::fixture::assert_finds("repeated-read", table, &["a.js:4 FAST_MODEL_LIST (info)"]);
    }
}
