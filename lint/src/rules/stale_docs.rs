use rustc_hash::FxHashMap;

use super::support::runs;
use super::support::unread;
use super::{Example, Rule};
use crate::docs::{Entry, Form};
use crate::finding::{Edit, Finding, Fix, Safety, Severity};
use crate::project::{Difference, Documented, Project, Readership, Spelling};
use crate::secrets::public_prefix;

pub(super) static RULE: Rule = Rule {
    name: "stale-docs",
    summary: "A documented variable that nothing reads.",
    severity: Severity::Warning,
    without_registry: Severity::Warning,
    manual: r#"
Whoever follows the docs sets a variable that does nothing. The rule reads the tables, lists,
headings and `NAME=value` blocks of Markdown, MDX and reStructuredText. If the code reads a like name
that the page lacks, the message says how the two differ; a name in a sentence is reported only then.

The name must be in no source file or script, and stand among names that the code does read. Left
alone are changelogs, upgrade guides, plans and older versions' manuals; entries that say they are
deprecated or removed; names that start like a dependency's or a runtime's; names that the code picks
from the whole environment by their prefix; and pages that leave a common prefix off throughout.

To silence it, write `<!-- envlint: ignore[stale-docs] -->` on the line or above it.
"#,
    example: Example {
        given: r#"
--- src/main.rs
fn main() {
    let speed = std::env::var("MILL_SPEED");
    let rows = std::env::var("MILL_BATCH_ROWS");
}
"#,
        bad: "
--- README.md
- `MILL_SPEED`: turns a minute
- `MILL_ROWS`: rows in a batch
",
        good: "
--- README.md
- `MILL_SPEED`: turns a minute
- `MILL_BATCH_ROWS`: rows in a batch
",
    },
    check,
};

/// So many names that lack one prefix show that a page leaves it off on purpose.
const CONVENTION: usize = 3;
/// What comes before a name that a sample of code or of a file reads.
const USES: [&str; 5] = ["$", "{", "environ[\"", "getenv(\"", "process.env."];

fn check(project: &Project, findings: &mut Vec<Finding>) {
    if project.documents.is_empty() {
        return;
    }
    let readership = project.readership();
    let mut spellings = FxHashMap::default();
    for document in &project.documents {
        let page = Page::new(project, document, &readership);
        for (entry, meant) in &page.unread {
            let Some(finding) = page.finding(&readership, entry, meant.as_ref()) else {
                continue;
            };
            let name = entry.name.as_str();
            let spelling = *(spellings.entry(name)).or_insert_with(|| readership.spelling(name));
            // Code often keeps a value in a constant that is named as its variable is, less the prefix.
            let is_constant = spelling == Some(Spelling::Bare)
                && entry.form != Form::Prose
                && matches!(meant, Some((_, Difference::LacksPrefix(_))));
            if (spelling <= Some(Spelling::Set) || is_constant)
                && !page.is_abbreviated(&readership, name)
            {
                findings.push(finding.variable(name).effect_of(unread::cause(name)));
            }
        }
    }
    runs::doubt(project, findings);
}

struct Page<'a> {
    project: &'a Project,
    document: &'a Documented,
    /// The entries that nothing is known to read, each with the name that may have been meant.
    unread: Vec<(&'a Entry, Option<(String, Difference)>)>,
    /// For each group, how many of its entries are read, and how many are not.
    groups: FxHashMap<usize, (usize, usize)>,
    /// The prefixes that it leaves off.
    implied: Vec<String>,
}

impl<'a> Page<'a> {
    fn new(project: &'a Project, document: &'a Documented, readership: &Readership<'a>) -> Self {
        let mut page = Self {
            project,
            document,
            unread: Vec::new(),
            groups: FxHashMap::default(),
            implied: Vec::new(),
        };
        let mut lacking: FxHashMap<String, Vec<&str>> = FxHashMap::default();
        for entry in document.entries() {
            let (name, group) = (
                entry.name.as_str(),
                page.groups.entry(entry.group).or_default(),
            );
            if readership.is_read(name) {
                group.0 += 1;
            } else if name.contains('_') && !readership.may_be_read(name) {
                group.1 += 1;
                if let Some((_, Difference::LacksPrefix(prefix))) = readership.meant(name, |_| true)
                {
                    let names = lacking.entry(prefix).or_default();
                    names.extend((!names.contains(&name)).then_some(name));
                }
                let meant = readership.meant(name, |meant| {
                    document
                        .entries_of(meant)
                        .all(|it| it.form == Form::Prose && entry.form != Form::Prose)
                });
                page.unread.push((entry, meant));
            }
        }
        let usual = lacking
            .into_iter()
            .filter(|(_, names)| names.len() >= CONVENTION);
        page.implied = usual.map(|(prefix, _)| prefix).collect();
        page
    }

    fn is_documented_elsewhere(&self, name: &str) -> bool {
        let mut others =
            (self.project.documents.iter()).filter(|it| it.file.id != self.document.file.id);
        others.any(|other| other.entries_of(name).any(|it| it.form != Form::Prose))
    }

    fn is_abbreviated(&self, readership: &Readership<'_>, name: &str) -> bool {
        (self.implied.iter()).any(|prefix| readership.may_be_read(&format!("{prefix}{name}")))
    }

    fn finding(
        &self,
        readership: &Readership<'_>,
        entry: &Entry,
        meant: Option<&(String, Difference)>,
    ) -> Option<Finding> {
        let (name, at) = (&entry.name, self.document.file.at(entry.span));
        let (read, unread) = self.groups[&entry.group];
        let is_listed = entry.form != Form::Prose;
        let has_family = readership.has_family(name);
        let is_own = readership.has_own_prefix(name);
        // A list of another program's variables may have a few that this one reads too.
        let is_among_read = is_listed && read > 0 && read >= unread;

        let is_slip = meant.is_some_and(|(_, how)| how.is_slip());
        // A page may use a name of its own in the files that it has its reader write.
        let text = self.document.file.text();
        let is_used_here = (self.document.mentions_of(name)).any(|at| {
            USES.iter()
                .any(|lead| text[..at.span.start].ends_with(lead))
        });
        // The dependency reads the plain name, and the front end has its own twin of it.
        let is_twin = matches!(meant, Some((_, Difference::LacksPrefix(prefix))) if public_prefix(prefix).is_some())
            && readership.starts_like_a_dependency(name);
        if is_used_here || is_twin || readership.is_another_tools(name) && !is_slip {
            return None;
        }
        // A name that the docs have elsewhere is another setting, unless the two are a slip apart.
        let meant = meant.filter(|(meant, _)| is_slip || !self.is_documented_elsewhere(meant));
        let mut finding = match meant {
            Some((meant, how))
                if is_among_read
                    || is_own
                    || (has_family && is_slip)
                    || (is_listed && entry.is_called_variable && has_family) =>
            {
                let message =
                    format!("the docs give `{name}`, but the code reads `{meant}`; {how}");
                let fix = Fix::new(
                    format!("Change to `{meant}`"),
                    Safety::Manual,
                    vec![Edit::replace(at, meant)],
                );
                Finding::new(at, message)
                    .related(
                        readership.first_read(meant).map_or(at, |it| it.location),
                        "read here",
                    )
                    .sign("it is nearly a name that the code reads and the page lacks")
                    .fix(fix)
            }
            _ if is_among_read || (is_listed && is_own) => {
                let message = format!(
                    "`{name}` is documented, but nothing reads it; remove it, or say that it is gone"
                );
                Finding::new(at, message)
            }
            _ => return None,
        };
        if is_among_read && has_family && (readership.has_usual_prefix(name) || read >= 3 * unread)
        {
            finding =
                finding.sign("it is listed among names that the code reads, and starts as they do");
        } else if is_own && entry.form != Form::Assignment && is_listed {
            finding = finding.sign("it has the project's own prefix");
        }
        if !is_slip && readership.is_picked_by_prefix(name) {
            finding = finding.doubt("the code has its prefix, and may pick it by that");
        }
        Some(finding.sign("no code or script has its name"))
    }
}

#[cfg(test)]
mod tests {
    use crate::fixture::{Fixture, assert_finds};

    const RULE: &str = "stale-docs";
    const MAIN: &str = "--- src/main.rs\nuse std::env::var;\nfn main() { var(\"MILL_SPEED\"); var(\"MILL_BATCH_ROWS\"); var(\"MILL_TRY_COUNT\"); var(\"MILL_LOG_DIR\"); }\n";
    const LIST: &str = "- `MILL_SPEED`: turns\n- `MILL_ARCHIVE_DIR`: where old runs go\n";

    #[test]
    fn a_documented_name_that_no_file_has_is_reported() {
        assert_finds(
            RULE,
            &format!("{MAIN}--- README.md\n{LIST}"),
            &["README.md:2 MILL_ARCHIVE_DIR"],
        );
        let rst = LIST.replace('`', "``");
        assert_finds(
            RULE,
            &format!("{MAIN}--- docs/a.rst\n{rst}"),
            &["docs/a.rst:2 MILL_ARCHIVE_DIR"],
        );
    }

    #[test]
    fn a_near_miss_says_how_it_differs() {
        let table =
            "| Variable | Meaning |\n|---|---|\n| `MILL_SPEED` | a |\n| `MILL_ROWS` | b |\n";
        assert_eq!(
            Fixture::new(&format!("{MAIN}--- docs/settings.md\n{table}")).messages(RULE),
            [
                "the docs give `MILL_ROWS`, but the code reads `MILL_BATCH_ROWS`; it lacks the word `BATCH`"
            ]
        );
    }

    #[test]
    fn a_secrets_file_is_named_after_its_variable() {
        let list = "- `MILL_SPEED`\n- `MILL_SPEED_FILE`\n- `MILL_ROWS_FILE`\n";
        let messages = Fixture::new(&format!("{MAIN}--- README.md\n{list}")).messages(RULE);
        assert!(
            matches!(&messages[..], [only] if only.contains("`MILL_BATCH_ROWS_FILE`")),
            "{messages:?}"
        );
    }

    #[test]
    fn history_other_tools_and_conventions_are_left_alone() {
        for files in [
            format!("--- CHANGELOG.md\n{LIST}"),
            format!("--- README.md\n## Upgrading\n\n{LIST}"),
            format!("--- README.md\n{LIST}--- backup.sh\nls $MILL_ARCHIVE_DIR\n"),
            format!("--- README.md\n<!-- envlint: ignore-file[stale-docs] -->\n\n{LIST}"),
            "--- README.md\n- `MILL_SPEED`\n- `AWS_PROFILE`\n".to_owned(),
            "--- README.md\n```\nWIKI_HOST=a\nWIKI_PORT=1\nMILL_SPEED=1\n```\n".to_owned(),
            "--- README.md\n- `MILL_SPEED`\n\n* `BATCH_ROWS`\n* `TRY_COUNT`\n* `LOG_DIR`\n"
                .to_owned(),
        ] {
            assert_finds(RULE, &format!("{MAIN}{files}"), &[]);
        }
    }

    #[test]
    fn an_excerpt_shows_the_name_and_no_value() {
        let fixture = Fixture::new(&format!(
            "{MAIN}--- README.md\n- `MILL_SPEED`\n- `MILL_ADMIN`: log in with `TULIP_TREE` or tulip77\n"
        ));
        let line = fixture
            .project
            .redactor()
            .line(fixture.file("README.md"), 1);
        assert_eq!(line.text, "- `MILL_ADMIN`: ********");
    }

    #[test]
    fn a_pages_own_sample_and_a_tests_read_are_not_the_programs() {
        let code = "--- src/main.rs\nfn main() { std::env::var(\"MILL_SPEED\"); }\n#[test] fn t() { std::env::var(\"MILL_TEST_ROWS\"); }\n--- README.md\n- `MILL_SPEED`: turns\n- `MILL_ROWS`: rows\n";
        let messages = crate::fixture::Fixture::new(code).messages("stale-docs");
        assert!(messages[0].contains("nothing reads it"), "{messages:?}");
        crate::fixture::assert_finds(
            "stale-docs",
            &format!("{code}\n```python\nos.environ[\"MILL_ROWS\"]\n```\n"),
            &[],
        );
    }

    #[test]
    fn a_dependencys_name_is_no_slip_for_its_public_twin() {
        let project = |dependency: &str| {
            format!(
                "--- package.json\n{{\"name\":\"mill\",\"dependencies\":{{\"{dependency}\":\"1\"}}}}\n\
        --- a.js\nuse(process.env.MILL_SPEED, process.env.NEXT_PUBLIC_MILL_URL);\n--- README.md\n- `MILL_SPEED`: turns\n- `MILL_URL`: where it is\n"
            )
        };
        assert_finds(RULE, &project("@acme/mill"), &[]);
        assert_finds(RULE, &project("left-pad"), &["README.md:2 MILL_URL"]);
    }
}
