use envlint_registry_core::dotenv::{Entry, ErrorKind, Fate, OnBadLine, SyntaxError};
use rustc_hash::FxHashSet;

use super::support::env_text::EnvText;
use super::support::quoting;
use super::{Example, Rule};
use crate::finding::{Edit, Finding, Fix, Safety, Severity};
use crate::kinds::Role;
use crate::project::Project;
use crate::{Span, text};

pub(super) static RULE: Rule = Rule {
    name: "dotenv-syntax",
    summary: "A line that the loader rejects, and the keys that are lost with it.",
    severity: Severity::Error,
    without_registry: Severity::Error,
    manual: r#"
dotenvy stops at the first bad line, and `dotenv().ok()` hides that it did, so every key below is
silently unset. Compose, docker and godotenv refuse the whole file, and the others skip the line.
Where nothing shows which loader reads the file, only a line that none of them reads is reported.
In an example file the finding is a warning, and a blank to fill in, such as `<your name>`, is allowed.

A fix is safe when the line can mean only one thing, and the keys that start to load change no value
that loads today.
"#,
    example: Example {
        given: "
--- src/main.rs
fn main() {
    dotenvy::dotenv().ok();
}
",
        bad: "
--- .env
GREETING=good morning
",
        good: "
--- .env
GREETING='good morning'
",
    },
    check,
};

/// How many of the lost keys a message names.
const NAMED: usize = 3;

fn check(project: &Project, findings: &mut Vec<Finding>) {
    for file in EnvText::all(project).filter(|file| !file.has_bad_line_ends()) {
        let errors = file.source.parsed.errors.iter().enumerate();
        // These are `file-encoding`'s.
        let errors = errors.filter(|(_, error)| {
            !matches!(error.kind, ErrorKind::Encoding | ErrorKind::ByteOrderMark)
        });
        findings.extend(errors.filter_map(|(index, error)| report(&file, error, index == 0)));
    }
}

fn report(file: &EnvText, error: &SyntaxError, is_first: bool) -> Option<Finding> {
    let entry = owner(file, error);
    let lines = Span::new(
        entry.map_or(error.lines.start, |entry| entry.span.start),
        error.lines.end,
    );
    let blank = file.is_blank_to_fill(entry.map_or(error.lines, |entry| entry.value_span));
    let about_value = entry.is_none_or(|entry| error.span.start >= entry.value_span.start);
    let is_unused = !error.is_fatal() && entry.is_some_and(|entry| !file.loader().uses(&entry.key));
    if (blank && about_value) || is_unused || !file.is_wrong_for_certain(lines) {
        return None;
    }

    let block = entry.filter(|entry| is_unquoted_block(file, entry, lines));
    let value = entry.map(|entry| {
        Span::new(
            entry.value_span.start,
            block.map_or(entry.value_span.end, |_| lines.end),
        )
    });
    let (span, problem, remedy) = match (block, entry) {
        (Some(entry), _) if !file.loader().behaviour().has_quoting => (
            entry.key_span,
            "the PEM block runs over several lines",
            error.kind.remedy(),
        ),
        (Some(entry), _) => (
            entry.key_span,
            "the PEM block runs over several lines with no quotes around it",
            "put the whole block in quotes",
        ),
        // A place inside a secret would say something about it.
        (_, Some(entry)) if entry.value_span.contains(error.span) && file.is_secret(entry) => {
            (entry.value_span, error.kind.problem(), error.kind.remedy())
        }
        _ => (error.span, error.kind.problem(), error.kind.remedy()),
    };
    let fix = match block.zip(value) {
        Some((entry, value)) => quoting::fix(file, entry, value),
        None => fix(file, error, entry),
    };
    let obstacle = entry.zip(value).filter(|_| fix.is_none() && about_value);
    let obstacle = obstacle.map(|(entry, value)| quoting::why_no_fix(file, entry, value));
    let name = entry
        .map(|entry| entry.key.as_str())
        .or_else(|| lone_name(file, error));
    let subject = name.map(|name| format!("at `{}`, ", file.project.redactor().name(name)));
    let message = format!(
        "{}{problem}: {}; {remedy}{}",
        subject.unwrap_or_default(),
        consequence(file, error, is_first),
        obstacle.unwrap_or_default()
    );

    let is_harmless = entry.is_none() && !error.kind.continues_value() && !error.is_fatal();
    let mut finding = file.finding(span, None, message);
    if is_harmless {
        finding = EnvText::as_warning(finding, "the line sets nothing");
    }
    if is_harmless && error.kind == ErrorKind::ForeignComment {
        finding = finding.doubt("it was meant to be skipped");
    }
    finding.variable = name.map(str::to_owned);
    Some(finding.fix(file.tried(fix)))
}

/// The entry that a bad line belongs to, which for the rest of a value is the one above.
fn owner<'a>(file: &EnvText<'a>, error: &SyntaxError) -> Option<&'a Entry> {
    let entries = file.entries();
    if !error.kind.continues_value() {
        return error.entry.map(|index| &entries[index]);
    }
    let above = entries.partition_point(|entry| entry.span.start < error.lines.start);
    entries[..above].iter().rfind(|entry| !entry.fragment)
}

fn is_unquoted_block(file: &EnvText, entry: &Entry, lines: Span) -> bool {
    let value = &file.text[entry.value_span.start.min(lines.end)..lines.end];
    value.starts_with("-----BEGIN") && value.contains('\n')
}

/// The name on a line such as `PORT`, `export PORT` or `PORT 80`, if the project has that variable.
fn lone_name<'a>(file: &EnvText<'a>, error: &SyntaxError) -> Option<&'a str> {
    let mut words = file.text[error.lines.range()].split(|c: char| c.is_whitespace() || c == ':');
    let name = words.find(|word| !word.is_empty() && *word != "export")?;
    (!error.kind.continues_value() && file.is_known(name)).then_some(name)
}

fn consequence(file: &EnvText, error: &SyntaxError, is_first: bool) -> String {
    let loader = file.loader().tool;
    match error.effect {
        _ if !file.is_loader_known() => return "no loader reads it as it is meant".to_owned(),
        OnBadLine::Skips if error.kind == ErrorKind::ContinuedValue => {
            return format!("{loader} reads only the first line");
        }
        OnBadLine::Skips => return format!("{loader} skips this line"),
        OnBadLine::RefusesFile => return format!("{loader} refuses the whole file"),
        OnBadLine::Stops if file.source.role == Role::Example => {
            return format!("{loader} will stop at this line in a copy of this file");
        }
        OnBadLine::Stops if !is_first => {
            return format!("{loader} will stop here too, once it gets this far");
        }
        OnBadLine::Stops => {}
    }
    let below = |entry: &&Entry| entry.fate != Fate::Read && entry.span.start > error.lines.end;
    let read = file
        .entries()
        .iter()
        .filter(|entry| entry.fate == Fate::Read);
    let mut seen: FxHashSet<&str> = read.map(|entry| entry.key.as_str()).collect();
    let lost: Vec<&Entry> = file
        .entries()
        .iter()
        .filter(below)
        .filter(|entry| seen.insert(&entry.key))
        .collect();
    let rest = (lost.len() > NAMED).then(|| format!("{} more", lost.len() - NAMED));
    let names = text::all(
        lost.iter()
            .take(NAMED)
            .map(|entry| file.name(entry))
            .chain(rest),
    );
    match lost.len() {
        0 if error.entry.is_some() => {
            format!("{loader} stops at this line, so its key is never set")
        }
        0 => format!("{loader} stops at this line with an error"),
        1 => format!("{loader} stops at this line, so the 1 key below it ({names}) is never set"),
        count => format!(
            "{loader} stops at this line, so the {count} keys below it ({names}) are never set"
        ),
    }
}

fn fix(file: &EnvText, error: &SyntaxError, entry: Option<&Entry>) -> Option<Fix> {
    match (error.kind, entry) {
        (ErrorKind::QuoteInComment, Some(entry)) => quoting::tighten_comment(file, entry),
        // A value that is wrapped, and no PEM block, was probably meant to be one line.
        (ErrorKind::ContinuedValue | ErrorKind::SeveralLines, _) => None,
        (ErrorKind::UnclosedQuote, Some(entry)) => close_quote(file, entry),
        _ => mend_punctuation(file, error, entry).or_else(|| {
            let entry = entry.filter(|entry| error.span.start >= entry.value_span.start)?;
            quoting::fix(file, entry, entry.value_span)
        }),
    }
}

/// The fixes for what lies around a value.
fn mend_punctuation(file: &EnvText, error: &SyntaxError, entry: Option<&Entry>) -> Option<Fix> {
    let (title, span, text) = match (error.kind, entry) {
        (ErrorKind::ForeignComment, _) => (
            "Start the comment with `#`",
            Span::empty(error.span.start),
            "# ",
        ),
        (ErrorKind::InvisibleCharacter, Some(_)) => {
            // The whole run goes at once, or a long one would outlast the rounds of fixing.
            let rest =
                file.text[error.span.end..].trim_start_matches(&file.text[error.span.range()]);
            (
                "Delete the invisible character",
                Span::new(error.span.start, file.text.len() - rest.len()),
                "",
            )
        }
        (ErrorKind::UnfinishedLastLine, _) => (
            "End the last line",
            Span::empty(file.text.len()),
            file.source.file.newline(),
        ),
        (ErrorKind::ColonSeparator | ErrorKind::BlankAroundEquals, Some(entry)) => {
            let between = Span::new(entry.key_span.end, entry.value_span.start);
            Some(("Write `=`", between, "=")).filter(|_| &file.text[between.range()] != "=")?
        }
        // A script that is not seen may source the file, and then needs the word.
        (ErrorKind::Export, Some(_)) => {
            let edit = Edit::replace(file.source.file.at(error.span), "");
            return Some(Fix::new("Remove `export`", Safety::Unsafe, vec![edit]));
        }
        _ => return None,
    };
    let edit = Edit::replace(file.source.file.at(span), text);
    Some(Fix::new(title, file.recovery_safety(), vec![edit]))
}

fn close_quote(file: &EnvText, entry: &Entry) -> Option<Fix> {
    let written = &file.text[entry.value_span.range()];
    let is_quote = |c: char| c == '"' || c == '\'';
    let opening = written.get(..1).filter(|first| first.contains(is_quote));
    match (written.matches(is_quote).count(), opening) {
        _ if file.is_encrypted(entry) => None,
        (1, Some(quote)) => {
            let end = file.source.file.at(Span::empty(entry.value_span.end));
            Some(Fix::new(
                "Close the quote",
                Safety::Unsafe,
                vec![Edit::replace(end, quote)],
            ))
        }
        (_, None) if !written.ends_with(is_quote) => quoting::fix(file, entry, entry.value_span),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use crate::finding::Safety::{Safe, Unsafe};
    use crate::finding::Severity;
    use crate::fixture::{Fixture, assert_finds, assert_fixes};
    use crate::rules::support::loaded_by::*;

    const RULE: &str = "dotenv-syntax";

    #[test]
    fn the_message_names_the_cause_the_loss_and_the_remedy() {
        let fixture = Fixture::new(&dotenvy(
            "--- .env\nA=1\nB=two words\nC=1\nD=1\nE='open\nF=1\nF=2\nA=2\n",
        ));
        assert_eq!(fixture.places(RULE), [".env:2 B", ".env:5 E"]);
        assert_eq!(
            fixture.messages(RULE)[0],
            "at `B`, the value has a space outside quotes: dotenvy stops at this line, so the 4 keys below it (`C`, `D`, `E` and 1 more) are never set; quote the value"
        );
    }

    #[test]
    fn the_grammar_is_that_of_the_files_loader() {
        assert_finds(RULE, &format!("{NODE}--- .env\nA=two words\n"), &[]);
        assert_finds(
            RULE,
            "--- compose.yaml\nservices:\n  db: { image: x, env_file: db.env }\n--- db.env\nA=two words\nB=\"x\";\n",
            &["db.env:2 B"],
        );
    }

    #[test]
    fn examples_get_a_warning_and_may_have_blanks() {
        let fixture = Fixture::new(&dotenvy(
            "--- .env.example\nA=<your name>\n{% if x %}\nB=two words\n",
        ));
        assert_eq!(fixture.places(RULE), [".env.example:3 B (warning)"]);
        assert!(
            fixture
                .of(RULE)
                .all(|found| found.severity == Severity::Warning)
        );
    }

    #[test]
    fn a_sops_file_is_left_alone() {
        assert_finds(
            RULE,
            &dotenvy(
                "--- .env\nsops_age__list_0__map_enc=-----BEGIN AGE-----\\nx\\n-----END AGE-----\nsops_version=3.9.0\n",
            ),
            &[],
        );
    }

    #[test]
    fn fixes_change_only_punctuation() {
        for (line, fixed, safety) in [
            ("A=two words # note", "A='two words' # note", Safe),
            ("A=it's here", "A=\"it's here\"", Safe),
            ("A={\"k\": 1}", "A='{\"k\": 1}'", Safe),
            ("A=\"C:\\Pears\\new\"", "A='C:\\Pears\\new'", Safe),
            ("A='C:\\dir\\'", "A=\"C:\\\\dir\\\\\"", Safe),
            ("A=\"$HOST\"", "A=\"${HOST}\"", Safe),
            ("A=see $HOST", "A=\"see ${HOST}\"", Safe),
            ("A=\"^pear$\"", "A='^pear$'", Safe),
            ("A=1  # it's", "A=1 # it's", Safe),
            ("A: 1", "A=1", Safe),
            ("// note", "# // note", Safe),
            ("\u{200B}A=1", "A=1", Safe),
            (
                "A=-----BEGIN X-----\ncGVhcg==\n-----END X-----",
                "A='-----BEGIN X-----\ncGVhcg==\n-----END X-----'",
                Safe,
            ),
            ("A=\"open", "A=\"open\"", Unsafe),
            ("A=1 B=2", "A='1 B=2'", Unsafe),
            ("A=\"x\\ty\"", "A='x\\ty'", Unsafe),
        ] {
            assert_fixes(
                RULE,
                &format!("{DOTENVY}--- .env\nHOST=db\n{line}\n"),
                Some((&format!("HOST=db\n{fixed}\n"), safety)),
            );
        }
        assert_fixes(RULE, &dotenvy("--- .env\nA=1 "), Some(("A=1 \n", Safe)));
        assert_fixes(RULE, &dotenvy("--- .env\nA-B=1\n"), None);
    }

    #[test]
    fn a_fix_that_would_change_a_loaded_value_is_unsafe() {
        let fixed = "A='a b'\nPORT=2\n";
        assert_fixes(
            RULE,
            "--- envlint.toml\nversion = 1\n--- .env\nPORT=1\n--- .env.local\nA=a b\nPORT=2\n",
            Some((fixed, Unsafe)),
        );
        assert_fixes(
            RULE,
            "--- envlint.toml\nversion = 1\n--- .env\nA=a b\nPORT=2\n--- .env.local\nURL=:${PORT}\n",
            Some((fixed, Unsafe)),
        );
        assert_fixes(
            RULE,
            "--- envlint.toml\nversion = 1\n--- .env\nA=a b\nPORT=2\n--- .env.local\nPORT=1\n",
            Some((fixed, Safe)),
        );
    }

    #[test]
    fn with_no_evidence_only_what_every_loader_gets_wrong_is_reported() {
        let fixture =
            Fixture::new("--- .env\nA=two words\nB=[\"a\", \"b\"]\nexport C=1\nD=\"open\n");
        assert_eq!(fixture.places(RULE), [".env:4 D"]);
        assert_eq!(fixture.diagnostics.len(), 1);
        assert!(fixture.messages(RULE)[0].contains("no loader reads it as it is meant"));
    }

    #[test]
    fn each_loader_has_its_own_faults() {
        for (project, line, cause, fixed) in [
            (
                SYSTEMD,
                "export A=1",
                "`export` for a part of the name: systemd skips",
                Some(("A=1\n", Unsafe)),
            ),
            (
                DOCKER,
                "A = 1",
                "beside the `=`: `docker run --env-file` refuses",
                Some(("A=1\n", Safe)),
            ),
            (
                SHELL,
                "A=two words",
                "outside quotes: the shell skips",
                Some(("A='two words'\n", Safe)),
            ),
            (
                SHELL,
                "A=<x>",
                "or bracket outside quotes: the shell stops",
                Some(("A='<x>'\n", Safe)),
            ),
            (
                PYTHON,
                "A=\"x\" y",
                "text follows the closing quote: python-dotenv skips",
                Some(("A='\"x\" y'\n", Unsafe)),
            ),
            (GODOTENV, "A-B=1", "godotenv refuses the whole file", None),
        ] {
            let project = format!("{project}--- .env\n{line}\n");
            let messages = Fixture::new(&project).messages(RULE);
            assert!(
                messages[0].starts_with("at `A") && messages[0].contains(cause),
                "{messages:?}"
            );
            assert_fixes(RULE, &project, fixed);
        }
    }

    #[test]
    fn an_unquoted_pem_block_is_reported_at_its_key() {
        let env = "--- .env\nA=1\nKEY=-----BEGIN X-----\ncGVhcg==\n-----END X-----\n";
        for project in ["", DOTENVY, NODE, PYTHON, DOCKER, SYSTEMD, SHELL] {
            let fixture = Fixture::new(&format!("{project}{env}"));
            assert_eq!(fixture.places(RULE), [".env:2 KEY"], "{project}");
            assert!(fixture.messages(RULE)[0].contains("PEM block"));
        }
    }

    #[test]
    fn quotes_are_no_help_to_a_loader_that_has_none() {
        let fixture = Fixture::new(&format!("{DOCKER}--- .env\nA=\"one\ntwo words\"\n"));
        assert_eq!(fixture.diagnostics.len(), 1);
        assert!(fixture.messages(RULE)[0].ends_with("put it on one line, or in a file of its own"));
    }

    #[test]
    fn where_no_spelling_suits_every_loader_the_message_says_so() {
        for (other, file, cause) in [
            (DOCKER, ".env", "`docker run --env-file` reads the file too"),
            (
                "--- Makefile\ninclude .env\n",
                ".env",
                "make may read the file too",
            ),
            ("", ".env.staging", "it is not known what loads the file"),
        ] {
            let project = format!("{DOTENVY}{other}--- {file}\nA=two words\n");
            assert_fixes(RULE, &project, None);
            assert!(
                Fixture::new(&project).messages(RULE)[0].contains(cause),
                "{other}"
            );
        }
    }

    #[test]
    fn a_patch_and_a_file_for_the_shell_are_left_alone() {
        for file in [
            "--- .env.client.diff\n@@ -1 +1 @@\n",
            "--- .env.cloud.example\nexport A=1\nexport B=$(cloud get b | head -1)\n",
        ] {
            assert_finds(RULE, &dotenvy(file), &[]);
        }
    }
}
