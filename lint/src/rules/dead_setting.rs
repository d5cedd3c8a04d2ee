use std::cell::LazyCell;

use rustc_hash::{FxHashMap, FxHashSet};

use super::support::runs;
use super::support::{launch, list_edits, unread};
use super::{Example, Rule};
use crate::deployment::Setter;
use crate::files::Location;
use crate::finding::{Edit, Finding, Fix, Safety, Severity};
use crate::kinds::Role;
use crate::project::difference::first_word;
use crate::project::secrets::is_in_sample;
use crate::project::{GitStatus, List, ListKind, Project, Readership, Spelling};
use crate::secrets::public_prefix;

pub(super) static RULE: Rule = Rule {
    name: "dead-setting",
    summary: "A name that an example offers or a deployment sets, and that no code has.",
    severity: Severity::Warning,
    without_registry: Severity::Warning,
    manual: r#"
Setting it does nothing, which misleads whoever tries. This covers a key that is commented out in an
example, given to the project's own service, set in its image or listed in `turbo.json`; a key that an
env file sets is `unused-variable`.

The name must be in no source file or script. It is a warning when it also looks like the project's
own: it is nearly a name that the code reads, or it starts as such names do. A name that starts like a
dependency's or a runtime's is left alone, and one in a folder of samples is `info`. A name that an
image sets needs a public prefix, or a last word that no field in the code could have.
"#,
    example: Example {
        given: r#"
--- src/main.rs
fn main() {
    let speed = std::env::var("MILL_SPEED");
}
"#,
        bad: "
--- .env.example
MILL_SPEED=3
# MILL_ARCHIVE=/var/mill
",
        good: "
--- .env.example
MILL_SPEED=3
",
    },
    check,
};

fn check(project: &Project, findings: &mut Vec<Finding>) {
    let readership = project.readership();
    let mut spellings = FxHashMap::default();
    let mut seen = FxHashSet::default();
    let lists = project.lists();
    for list in &lists {
        let tally = LazyCell::new(|| Tally::of(list, &readership));
        for (name, at) in &list.members {
            let Some(role) = role(project, list, *at) else {
                continue;
            };
            if !name.contains('_')
                || readership.may_be_read(name)
                || readership.is_picked_by_prefix(name)
                || !seen.insert(*at)
            {
                continue;
            }
            let spelling =
                *(spellings.entry(name.clone())).or_insert_with(|| readership.spelling(name));
            let is_for_others = spelling == Some(Spelling::Named)
                && matches!(list.kind, ListKind::Unit(..))
                && !is_shared_with_others(project, *at)
                && readership.is_only_handed_on(name);
            if is_for_others {
                let key = Key {
                    name,
                    at: *at,
                    role,
                    spelling: None,
                };
                let found = finding(project, &readership, list, &tally, &key);
                findings.extend(found.map(|found| found.cause(format!("handed on {name}"))));
            } else if spelling != Some(Spelling::Named) {
                let key = Key {
                    name,
                    at: *at,
                    role,
                    spelling,
                };
                // A key that is only handed on to it is as dead.
                let sources = lists
                    .iter()
                    .filter(|it| matches!(it.kind, ListKind::EnvFile(_)));
                let keys = sources
                    .filter_map(|it| it.place_of(name))
                    .filter(|it| it != at);
                let found = finding(project, &readership, list, &tally, &key);
                findings.extend(
                    found.map(|found| keys.fold(found, |found, at| found.related(at, "and here"))),
                );
            }
        }
    }
    runs::doubt(project, findings);
}

/// Whether a service that runs somebody else's image gets the same line, as through an anchor.
fn is_shared_with_others(project: &Project, at: Location) -> bool {
    let mut foreign = project.units().filter(|(_, owners)| owners.is_empty());
    foreign.any(|(id, _)| {
        project
            .unit(id)
            .1
            .assignments
            .iter()
            .any(|it| it.name_at == at)
    })
}

/// How much of a list is read.
#[derive(Default)]
struct Tally<'a> {
    read: usize,
    /// For each first word, how many of its names are dead and how many may be read.
    families: FxHashMap<&'a str, [usize; 2]>,
}

impl<'a> Tally<'a> {
    fn of(list: &'a List<'_>, readership: &Readership<'_>) -> Self {
        let mut tally = Self::default();
        for (name, _) in &list.members {
            tally.read += usize::from(readership.is_read(name));
            let family = tally.families.entry(first_word(name)).or_default();
            family[usize::from(readership.may_be_read(name))] += 1;
        }
        tally
    }
}

struct Key<'a> {
    name: &'a str,
    at: Location,
    /// What its list does with it: "is set in the image".
    role: &'static str,
    spelling: Option<Spelling>,
}

/// `None` where a name need not be for the project's code, or is another rule's.
fn role(project: &Project, list: &List<'_>, at: Location) -> Option<&'static str> {
    match list.kind {
        ListKind::EnvFile(source) => {
            let is_example = source.role == Role::Example || source.git == GitStatus::Tracked;
            let has_registry = source
                .scopes
                .iter()
                .any(|&it| project.scopes[it].registry.is_some());
            let name = &source.file.text()[at.span.range()];
            let is_for_image = source.scopes.iter().any(|&scope| {
                let variable = project.scopes[scope].variables.get(name);
                variable.is_some_and(|it| it.read_by_image)
            });
            // A key that is handed on to the project's own service has that finding.
            let is_commented = source.entry_at(at).is_some_and(|(_, it)| it);
            (is_example
                && is_commented
                && !has_registry
                && !is_for_image
                && !source.is_for_another_product)
                .then_some("is offered here")
        }
        ListKind::Unit(id, Setter::Environment) => match project.unit(id) {
            (deployed, _) if deployed.parsed.is(|format| format.is_ci) => None,
            (_, unit) if unit.kind.builds_image => Some("is set in the image"),
            (_, unit) => (unit.kind.starts_program).then_some("is given to the project's own code"),
        },
        ListKind::Tasks(..) => Some("is listed for tasks"),
        ListKind::Unit(..) | ListKind::Document(_) => None,
    }
}

fn finding(
    project: &Project,
    readership: &Readership<'_>,
    list: &List<'_>,
    tally: &Tally<'_>,
    &Key {
        name,
        at,
        role,
        spelling,
    }: &Key<'_>,
) -> Option<Finding> {
    let meant = readership.meant(name, |meant| list.place_of(meant).is_none());
    let is_slip = meant.as_ref().is_some_and(|(_, how)| how.is_slip());
    // `undeclared-variable` has a slip in a deployment.
    if (is_slip && matches!(list.kind, ListKind::Unit(..)))
        || (readership.is_another_tools(name) && !is_slip)
        || (spelling > Some(Spelling::Set) && meant.is_none())
    {
        return None;
    }
    let said = format!("`{name}` {role}, but nothing reads it");
    let mut finding = match &meant {
        Some((meant, how)) => {
            let fix = Fix::new(
                format!("Change to `{meant}`"),
                Safety::Manual,
                vec![Edit::replace(at, meant)],
            );
            Finding::new(at, format!("{said}; the code reads `{meant}`, and {how}"))
                .related(
                    readership.first_read(meant).map_or(at, |it| it.location),
                    "read here",
                )
                .sign("it is nearly a name that the code reads")
                .fix(fix)
        }
        None => {
            let edit = list_edits::remove(project, list, at);
            Finding::new(at, format!("{said}; remove it")).fix(
                edit.map(|edit| Fix::new(format!("Remove `{name}`"), Safety::Manual, vec![edit])),
            )
        }
    };
    if readership.has_family(name) {
        finding = finding.sign("it starts as names that the code reads do");
    }
    // An image sets much for the tools in it, under names that may start like the code's.
    let is_image =
        matches!(list.kind, ListKind::Unit(id, _) if project.unit(id).1.kind.builds_image);
    if is_image && !readership.has_usual_prefix(name) && public_prefix(name).is_none() {
        finding =
            finding.doubt("it lacks the project's prefix, and may be for a tool in the image");
    }
    // An image sets what a library derives from a field, and envlint does not know every library.
    if is_image && public_prefix(name).is_none() {
        finding = finding.needs(
            !readership.may_be_a_field(name),
            "the code has its last word, so nothing shows that no library derives it from a field",
        );
    }
    if is_in_sample(project, project.file(at.file)) {
        finding = finding.doubt(unread::IN_A_SAMPLE);
    }
    // An example also offers the switches of libraries that only a dependency brings in.
    if matches!(list.kind, ListKind::EnvFile(_))
        && meant.is_none()
        && !readership.has_family(name)
        && public_prefix(name).is_none()
    {
        finding = finding
            .doubt("the code reads nothing that starts as it does, so it may be a library's");
    }
    let [dead, alive] = tally.families[first_word(name)];
    // A task list keeps what a removed feature had, and no other program is given it.
    if dead >= unread::FEWEST_OF_FAMILY
        && dead > alive
        && !matches!(list.kind, ListKind::Tasks(_))
        && !readership.has_own_prefix(name)
    {
        finding =
            finding.doubt("so many like it are unread here that they may be another program's");
    }
    let is_known = project.is_documented(name)
        || project
            .scopes
            .iter()
            .any(|it| it.variables.contains_key(name));
    if matches!(list.kind, ListKind::Tasks(_)) && tally.read > 0 && !is_known && spelling.is_none()
    {
        finding = finding.sign("no example, deployment or document has it either");
    }
    // A deployment sets much for the program's tools, and a task list for its tools' plug-ins.
    let is_among_read = tally.read >= 2 && tally.read * 3 >= list.members.len() * 2;
    if is_among_read
        && matches!(list.kind, ListKind::EnvFile(_))
        && !readership.is_subject_present(name)
    {
        finding = finding.sign("the code reads most of the names around it");
    }
    let finding = finding
        .sign("no code or script has its name")
        .variable(name)
        .effect_of(unread::cause(name));
    Some(launch::weighed(project, finding))
}

#[cfg(test)]
mod tests {
    use crate::fixture::{Fixture, assert_finds};

    const RULE: &str = "dead-setting";
    const MAIN: &str = "--- src/main.rs\nfn main() { std::env::var(\"MILL_SPEED\"); std::env::var(\"MILL_BATCH_ROWS\"); }\n";
    const SERVICE: &str = "--- compose.yaml\nservices:\n  app:\n    build: .\n    environment:\n      MILL_SPEED: 3\n";

    #[test]
    fn examples_services_and_images_keep_dead_keys() {
        let example = "--- .env.example\nMILL_SPEED=3\n# MILL_BATCH_ROWS=3\n# MILL_ARCHIVE=/var\n";
        assert_finds(
            RULE,
            &format!("{MAIN}{example}"),
            &[".env.example:3 MILL_ARCHIVE"],
        );
        let service =
            format!("{MAIN}{SERVICE}      MILL_ARCHIVE: ${{MILL_ARCHIVE}}\n      TZ: UTC\n");
        assert_finds(RULE, &service, &["compose.yaml:6 MILL_ARCHIVE"]);
        let image =
            "--- Dockerfile\nFROM rust\nENV CARGO_INCREMENTAL=0 MILL_STONE=\"\"\nRUN cargo build\n";
        assert_finds(
            RULE,
            &format!("{MAIN}{image}"),
            &["Dockerfile:2 MILL_STONE"],
        );
    }

    #[test]
    fn a_task_list_keeps_a_dead_name() {
        let project = "--- package.json\n{}\n--- turbo.json\n{\"globalEnv\": [\"MILL_SPEED\", \"MILL_OLD\", \"MILL_X_*\"]}\n--- a.js\nprocess.env.MILL_SPEED\n";
        assert_finds(RULE, project, &["turbo.json:1 MILL_OLD"]);
    }

    #[test]
    fn a_name_that_anything_may_use_is_alive() {
        for user in [
            "    command: run $$MILL_ARCHIVE\n",
            "  backup:\n    image: other\n    environment:\n      MILL_ARCHIVE: /var\n",
            "--- start.sh\nls $MILL_ARCHIVE\n",
            "--- src/lib.rs\nfn f(n: &str) { std::env::var(format!(\"MILL_{n}\")); }\n",
        ] {
            assert_finds(
                RULE,
                &format!("{MAIN}{SERVICE}      MILL_ARCHIVE: /var\n{user}"),
                &[],
            );
        }
    }

    #[test]
    fn a_name_like_none_of_the_projects_has_one_sign() {
        let project = format!("{MAIN}{SERVICE}      LIBRARY_MODE: fast\n");
        assert_finds(RULE, &project, &["compose.yaml:6 LIBRARY_MODE (info)"]);
    }

    #[test]
    fn a_near_miss_says_how_it_differs() {
        let fixture = Fixture::new(&format!("{MAIN}--- .env.example\n# BATCH_ROWS=3\n"));
        let message = &fixture.messages(RULE)[0];
        assert!(
            message.ends_with("`MILL_BATCH_ROWS`, and it lacks the prefix `MILL_`"),
            "{message}"
        );
    }

    #[test]
    fn a_stock_image_saves_only_what_it_is_given() {
        let reads: String = (0..5)
            .map(|n| format!("std::env::var(\"MILL_R{n}\").ok();"))
            .collect();
        let main = format!("--- src/main.rs\nfn main() {{ {reads} }}\n");
        let compose = |own: &str, other: &str| {
            format!(
                "{main}--- compose.yaml\nservices:\n  app:\n    build: .\n    environment: {own}\n  other:\n    image: vendor/searchd\n    {other}\n"
            )
        };
        let list = "[MILL_R0=1, MILL_MODEL=1]";
        assert_finds(
            RULE,
            &compose(list, "environment: [MILL_MODEL=1]"),
            &["compose.yaml:4 MILL_MODEL"],
        );
        assert_finds(
            RULE,
            &compose(&format!("&all {list}"), "environment: *all"),
            &[],
        );
        let example = "--- .env.example\nMILL_R0=1\nMILL_R1=1\n# SEARCHD_LIMIT=1\n";
        assert_finds(RULE, &(compose("[]", "env_file: .env") + example), &[]);
    }

    #[test]
    fn what_an_image_sets_may_be_derived_from_a_field() {
        let project = |more: &str| {
            format!(
                "--- Cargo.toml\n[package]\nname = \"mill\"\n--- Dockerfile\nFROM rust\nCOPY . .\nRUN cargo build\nENV MILL_BATCH_ROWS=1\n--- src/main.rs\nfn main() {{ std::env::var(\"MILL_SPEED\"); }}\n{more}"
            )
        };
        let places = |more| crate::fixture::Fixture::new(&project(more)).places("dead-setting");
        assert_eq!(places(""), ["Dockerfile:4 MILL_BATCH_ROWS"]);
        assert_eq!(
            places("struct Batch { rows: u8 }\n"),
            ["Dockerfile:4 MILL_BATCH_ROWS (info)"]
        );
    }

    #[test]
    fn a_librarys_switch_in_an_example_is_info() {
        let example = "--- .env.example\nMILL_SPEED=3\nMILL_BATCH_ROWS=3\n# SIGNLIB_INSECURE=1\n";
        assert_finds(
            RULE,
            &format!("{MAIN}{example}"),
            &[".env.example:3 SIGNLIB_INSECURE (info)"],
        );
    }

    #[test]
    fn a_file_of_settings_may_refer_to_a_name() {
        let service = format!("{MAIN}{SERVICE}      MILL_ARCHIVE: /var\n");
        for (path, expected) in [
            ("jobs.example.json", &[][..]),
            ("config/jobs.json", &[]),
            ("locales/en/settings.json", &["compose.yaml:6 MILL_ARCHIVE"]),
        ] {
            assert_finds(
                RULE,
                &format!("{service}--- {path}\n{{\"to\": \"env://MILL_ARCHIVE\"}}\n"),
                expected,
            );
        }
        let sample = service
            .replace("compose.yaml", "examples/a/compose.yaml")
            .replace("build: .", "build: ../..");
        assert_finds(
            RULE,
            &sample,
            &["examples/a/compose.yaml:6 MILL_ARCHIVE (info)"],
        );
    }
}
