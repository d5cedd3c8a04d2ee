use envlint_registry_core::dotenv::{Entry, Fate, Surprise, SurpriseKind};

use super::support::env_text::EnvText;
use super::support::runs;
use super::support::{changes, quoting, url_password};
use super::{Example, Rule};
use crate::finding::{Edit, Finding, Fix, Safety, Severity};
use crate::project::{LoadedBy, Project, known_value};
use crate::secrets;
use crate::words::identifier_at;
use crate::{Span, text};

pub(super) static RULE: Rule = Rule {
    name: "mangled-value",
    summary: "A value that the loader silently changes.",
    severity: Severity::Warning,
    without_registry: Severity::Warning,
    manual: r#"
The program gets something other than what is written, and no error says so. The usual causes are a
`$` in a password, which Next.js and Vite expand even inside single quotes; quotes or a comment that
docker or systemd keep in the value; JSON that loses its quotes; a `#` that starts a comment; `\n` in
a Windows path; a reference that has lost its `$`; and an apostrophe, or a blank after the `=`, that takes in the lines below. A `/`,
`?`, `#` or `@` in a URL's password does the same when the URL is parsed.

The fixes change the value that the program gets, so they are unsafe.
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
PASSWORD=pear$tart
",
        good: "
--- .env
PASSWORD='pear$tart'
",
    },
    check,
};

const QUOTES: [char; 2] = ['"', '\''];

fn check(project: &Project, findings: &mut Vec<Finding>) {
    for file in EnvText::all(project).filter(|file| !file.has_bad_line_ends()) {
        for (index, entry) in file.entries().iter().enumerate() {
            if matches!(entry.fate, Fate::Rejected | Fate::Swallowed) || entry.fragment {
                continue;
            }
            let noted = |kind| {
                entry
                    .surprises
                    .iter()
                    .find(|surprise| surprise.kind == kind)
            };
            let by_loader = match (
                noted(SurpriseKind::BlankTakesNextLine),
                noted(SurpriseKind::SwallowsLines),
            ) {
                _ if !file.is_wrong_for_certain(entry.span) => None,
                (Some(_), _) => Some(next_line_taken(&file, file.loader(), entry)),
                (_, Some(surprise)) => Some(swallowing(&file, index, surprise)),
                _ => changed(&file, entry),
            };
            findings.extend(
                by_loader
                    .or_else(|| broken_url(&file, index))
                    .or_else(|| lost_dollar(&file, entry))
                    .or_else(|| unexpanded(&file, entry)),
            );
        }
    }
    runs::fold(findings);
}

/// `entry` is as `by` reads it: with the next line for its value.
pub(super) fn next_line_taken(file: &EnvText, by: &LoadedBy, entry: &Entry) -> Finding {
    let source = &file.source.file;
    let line = source.line_span(source.line_of(entry.key_span.start));
    let code = file.text[line.range()].trim_end_matches([' ', '\t']);
    let blanks = Span::new(line.start + code.len(), line.end);
    let message = format!(
        "only blanks follow the `=` of {}, so {} takes the next line for its value, and does not set that line's key; remove the blanks",
        file.name(entry),
        by.tool
    );
    let fix = Fix::new(
        "Remove the blanks",
        Safety::Unsafe,
        vec![Edit::replace(source.at(blanks), "")],
    );
    file.finding(entry.key_span, Some(entry), message)
        .fix((!blanks.is_empty()).then_some(fix))
}

/// A `{NAME}` beside real references, where `NAME` is a key of the same file.
fn lost_dollar(file: &EnvText, entry: &Entry) -> Option<Finding> {
    let written = &file.text[entry.value_span.range()];
    let braces = written
        .match_indices('{')
        .filter(|_| written.contains("${"));
    let (at, name) = braces.into_iter().find_map(|(at, _)| {
        let name = &written[identifier_at(written, at + 1).range()];
        let is_bare =
            !written[..at].ends_with(['$', '{']) && written[at + 1 + name.len()..].starts_with('}');
        let key = file
            .entries()
            .iter()
            .find(|it| is_bare && !it.fragment && it.key == name)?;
        Some((entry.value_span.start + at, file.name(key)))
    })?;
    let message = format!(
        "{} has {name} in braces with no `$`, so the program gets the name and not its value; add the `$`",
        file.name(entry)
    );
    let source = &file.source.file;
    let edit = Edit::replace(source.at(Span::empty(at)), "$");
    let finding = Finding::new(source.at(entry.value_span), message)
        .variable(&entry.key)
        .sign("the name in the braces is a key of the same file")
        .sign("the value has other references");
    Some(finding.fix(Fix::new("Add the `$`", Safety::Unsafe, vec![edit])))
}

/// A `${NAME}` that stays text. The program may expand it by itself, so this is one sign.
fn unexpanded(file: &EnvText, entry: &Entry) -> Option<Finding> {
    let (by, written) = (file.loader(), &file.text[entry.value_span.range()]);
    let is_plain = file.is_loader_known()
        && by.uses(&entry.key)
        && !by.expanded_later
        && !entry.computed
        && !written.starts_with('\'')
        && entry.references().next().is_none();
    let is_set_here = |name: Span| {
        let variables = file
            .scopes()
            .filter_map(|scope| scope.variables.get(&file.text[name.range()]));
        variables
            .flat_map(|variable| &variable.entries)
            .any(|id| id.file == file.index && !id.commented)
    };
    let dollars = written
        .match_indices('$')
        .take_while(|_| is_plain)
        .map(|(at, _)| entry.value_span.start + at);
    let mut unescaped = dollars.filter(|&at| !file.text[..at].ends_with(['\\', '$']));
    unescaped.find(|&at| file.meant_reference(entry, at).is_some_and(is_set_here))?;
    let (cause, remedy) = match by.behaviour().expands() {
        true => ("does not expand this form of reference", "write `${NAME}`"),
        false => ("expands no references", "write the value out"),
    };
    let message = format!(
        "{} refers to another key, but {} {cause}, so the program gets the `$` and the name; {remedy}",
        file.name(entry),
        by.tool
    );
    let finding = Finding::new(file.source.file.at(entry.value_span), message).variable(&entry.key);
    Some(finding.sign("the name after the `$` is a key of the same file"))
}

fn broken_url(file: &EnvText, index: usize) -> Option<Finding> {
    let entry = &file.entries()[index];
    let value = known_value(&file.source.alone.values[index])?;
    if !url_password::is_unescaped(value) || file.is_blank_to_fill(entry.value_span) {
        return None;
    }
    let message = format!(
        "the password in the URL {} has a `/`, `?`, `#` or `@`, where a URL parser ends it and so misreads the host; percent-encode the password (`%2F`, `%3F`, `%23`, `%40`)",
        file.name(entry)
    );
    let finding = Finding::new(file.source.file.at(entry.value_span), message).variable(&entry.key);
    let finding = finding
        .sign("the value is a URL with a password")
        .sign("a host's name follows a later `@`");
    Some(
        match secrets::url_password(value).is_some_and(|it| !it.contains(['/', '?', '#'])) {
            true => finding.doubt("most parsers take the last `@` for the end of the password"),
            false => finding,
        },
    )
}

fn swallowing(file: &EnvText, index: usize, surprise: &Surprise) -> Finding {
    let entry = &file.entries()[index];
    let swallowed: Vec<&Entry> = file.entries()[index + 1..]
        .iter()
        .take_while(|entry| entry.fate == Fate::Swallowed)
        .collect();
    let loss = format!(
        "{} takes in the {} below it, which {} never set",
        file.loader().tool,
        text::count(swallowed.len(), "key"),
        if swallowed.len() == 1 { "is" } else { "are" }
    );
    let name = file.name(entry);
    let (span, message) = match surprise.span.start >= entry.value_span.end {
        true => (
            surprise.span,
            format!(
                "a quote in the comment after {name} is taken as code, so {loss}; leave one space before the `#`"
            ),
        ),
        false => (
            first_line(file, entry),
            format!(
                "a quote in the value of {name} stays open, so {loss}; close it, or put the value in the other kind of quotes"
            ),
        ),
    };
    let finding = file
        .finding(span, Some(entry), message)
        .fix(file.tried(release(file, entry, &swallowed)));
    let first = swallowed
        .first()
        .map(|first| file.source.file.at(first.key_span));
    first.into_iter().fold(finding, |finding, key| {
        finding.related(key, "the first key that is taken in")
    })
}

/// Mends the line that opens the quote and the one that closes it, which would be an error alone.
fn release(file: &EnvText, entry: &Entry, swallowed: &[&Entry]) -> Option<Fix> {
    let source = &file.source.file;
    let mend = |entry: &Entry| {
        let value = first_line(file, entry);
        let (written, rest) = (
            &file.text[value.range()],
            &file.text[value.end..source.line_span(source.line_of(value.end)).end],
        );
        match written.contains(QUOTES) && !written.starts_with(QUOTES) {
            true => quoting::fix(file, entry, value),
            false => quoting::tighten_comment(file, entry).filter(|_| rest.contains(QUOTES)),
        }
    };
    let mut fix = mend(entry)?;
    for more in swallowed.iter().copied().filter_map(mend) {
        fix.safety = fix.safety.max(more.safety);
        fix.edits.extend(more.edits);
    }
    let last = swallowed.last()?;
    let lines = Span::new(
        entry.span.start,
        source.line_span(source.line_of(last.span.end)).end,
    );
    quoting::leaves_sound(file, lines, &fix).then_some(fix)
}

/// The part of a value that is on the line of its key.
fn first_line(file: &EnvText, entry: &Entry) -> Span {
    let written = &file.text[entry.value_span.range()];
    let line = written.split_once('\n').map_or(written, |(line, _)| {
        line.split(" #").next().unwrap_or(line).trim_end()
    });
    Span::new(entry.value_span.start, entry.value_span.start + line.len())
}

/// The finding covers the whole value, since a place inside a secret would say something about it.
fn changed(file: &EnvText, entry: &Entry) -> Option<Finding> {
    let by = Some(file.loader()).filter(|by| by.uses(&entry.key))?;
    let change = changes::of(file, by, entry)?;
    let fix = change
        .fixable
        .then(|| quoting::fix(file, entry, entry.value_span))
        .flatten();
    let obstacle = (change.fixable && fix.is_none())
        .then(|| quoting::why_no_fix(file, entry, entry.value_span));
    let message = format!(
        "the program does not get {} as written: {} {}; {}{}",
        file.name(entry),
        by.tool,
        change.effect,
        change.remedy,
        obstacle.unwrap_or_default()
    );
    Some(
        file.finding(entry.value_span, Some(entry), message)
            .fix(fix),
    )
}

#[cfg(test)]
mod tests {
    use crate::finding::Safety::{Safe, Unsafe};
    use crate::fixture::{Fixture, assert_finds, assert_fixes};
    use crate::rules::support::loaded_by::*;

    const RULE: &str = "mangled-value";

    #[test]
    fn each_change_has_a_fix_that_gives_what_is_written() {
        for (line, fixed) in [
            ("PASSWORD=pear$tart", "PASSWORD='pear$tart'"),
            ("PASSWORD=\"pear$TART9 x\"", "PASSWORD='pear$TART9 x'"),
            ("HASH=$2b$12$salt.sum", "HASH='$2b$12$salt.sum'"),
            ("A=${DB_HOST}:pa$$", "A=\"${DB_HOST}:pa\\$\\$\""),
            ("A=$DB_HOST/app", "A=${DB_HOST}/app"),
            ("A={\"k\":\"v\"}", "A='{\"k\":\"v\"}'"),
            ("A=\"{\"k\":1}\"", "A='{\"k\":1}'"),
            ("A=#fff # white", "A='#fff' # white"),
            ("A=C:\\notes", "A='C:\\notes'"),
            ("A=O'Pear\nB=D'Plum", "A=\"O'Pear\"\nB=\"D'Plum\""),
        ] {
            assert_fixes(
                RULE,
                &format!("{DOTENVY}--- .env\nDB_HOST=db\n{line}\n"),
                Some((&format!("DB_HOST=db\n{fixed}\n"), Unsafe)),
            );
        }
        assert_fixes(
            RULE,
            &dotenvy("--- .env\nA=1  # it's\nB=2  # it's\n"),
            Some(("A=1 # it's\nB=2 # it's\n", Safe)),
        );
        assert_fixes(RULE, &dotenvy("--- .env\nA=${B:-1}\n"), None);
        assert_fixes(RULE, &dotenvy("--- .env\nA=$(date)\n"), None);
    }

    #[test]
    fn what_was_meant_is_not_reported() {
        let lines = "HOST=db\nA=$HOST/x\nB=${HOST}\nC='a$b'\nD=a\\$b\nE= # fill in\nF=a#b\nG=--name=\"a b\"\nH='it'\\''s'\nI=\"a\\nb\"\nJ=$HOME/x\nK=$NOPE\n";
        assert_finds(RULE, &format!("{DOTENVY}--- .env\n{lines}"), &[]);
        assert_finds(RULE, &dotenvy("--- .env.example\nA=<a$b>\n"), &[]);
    }

    #[test]
    fn each_loader_has_its_own_surprises() {
        let env = "--- .env\nA=pear#42\nB=pear$tart\nC= # fill in\n";
        assert_finds(RULE, &format!("{NODE}{env}"), &[".env:1 A"]);
        assert_finds(
            RULE,
            &format!("--- envlint.toml\nversion = 1\nloader = \"compose\"\n{env}"),
            &[".env:2 B", ".env:3 C"],
        );
    }

    #[test]
    fn no_message_holds_a_piece_of_a_password() {
        let fixture = Fixture::new(&dotenvy(
            "--- .env\nA_PASSWORD=pear$Quince\nB_PASSWORD=$QUINCE_TART\nC_PASSWORD=x${QUINCE}\nD=pear$Quince_x\n",
        ));
        assert_eq!(fixture.diagnostics.len(), 4);
        assert!(
            fixture
                .diagnostics
                .iter()
                .all(|found| !found.message.to_lowercase().contains("quince"))
        );
    }

    #[test]
    fn the_message_names_what_the_loader_does() {
        for (project, line, cause, fixed) in [
            (DOCKER, "A=\"8080\"", "keeps the quotes", Some("A=8080\n")),
            (DOCKER, "A=1 # why", "keeps the comment", None),
            (SYSTEMD, "A=\"1\" # why", "keeps the comment", None),
            (
                SYSTEMD,
                "A=C:\\dir",
                "drops a backslash",
                Some("A='C:\\dir'\n"),
            ),
            (
                NEXT,
                "A='plum$jam'",
                "even inside single quotes",
                Some("A='plum\\$jam'\n"),
            ),
            (
                VITE,
                "VITE_A= \nB=1",
                "takes the next line",
                Some("VITE_A=\nB=1\n"),
            ),
            (PYTHON, "A=#two words", "keeps the comment", None),
            (PYTHON, "A='x${y}'", "which nothing escapes", None),
            (SHELL, "A=x;B=y", "ends the value at the `;`", None),
            (NODE, "A=\"x\";", "keeps the quotes", None),
            (NODE, "A_TOKEN=#x9", "start of a comment", None),
            (
                "",
                "A=postgres://app:plum/jam@db/app",
                "percent-encode",
                None,
            ),
        ] {
            let project = format!("{project}--- .env\n{line}\n");
            let messages = Fixture::new(&project).messages(RULE);
            assert!(
                messages.len() == 1 && messages[0].contains(cause),
                "{line}: {messages:?}"
            );
            assert_fixes(RULE, &project, fixed.map(|fixed| (fixed, Unsafe)));
        }
    }

    #[test]
    fn a_reference_that_stays_text_is_worth_knowing() {
        let env = "--- .env\nHOST=db\nA=${HOST}\nB=$HOST/x\nC='$HOST'\nD=${other:x}\n";
        assert_finds(
            RULE,
            &format!("{NODE}{env}"),
            &[".env:2 A (info)", ".env:3 B (info)"],
        );
        assert_finds(RULE, &format!("{PYTHON}{env}"), &[".env:3 B (info)"]);
    }

    #[test]
    fn words_after_a_hash_are_a_comment_and_an_unused_key_is_no_matter() {
        assert_finds(
            RULE,
            &format!("{NODE}--- .env\nA=#ask the potter\nB=#required\n"),
            &[],
        );
        assert_finds(
            RULE,
            &format!("{VITE}--- .env\nA=plum$jam\nVITE_B=plum$jam\n"),
            &[".env:2 VITE_B"],
        );
        assert_finds(RULE, "--- .env\nA=plum$jam\nB=x#y\nC={\"k\":1}\n", &[]);
    }

    #[test]
    fn a_reference_may_lose_its_dollar() {
        let file = |url: &str| dotenvy(&format!("--- .env\nDB_HOST=h\nDB_NAME=n\nURL={url}\n"));
        assert_fixes(
            RULE,
            &file("pg://{DB_HOST}/${DB_NAME}"),
            Some((
                "DB_HOST=h\nDB_NAME=n\nURL=pg://${DB_HOST}/${DB_NAME}\n",
                Unsafe,
            )),
        );
        for template in [
            "pg://{DB_HOST}/n",
            "pg://{TENANT}/${DB_NAME}",
            "{{DB_HOST}}/${DB_NAME}",
        ] {
            assert_finds(RULE, &file(template), &[]);
        }
    }

    #[test]
    fn most_parsers_allow_an_at_sign_in_a_password() {
        assert_finds(
            RULE,
            &dotenvy("--- .env\nA=pg://u:p@ss@h/d\nB=pg://u:p/ss@h/d\n"),
            &[".env:1 A (info)", ".env:2 B"],
        );
    }
}
