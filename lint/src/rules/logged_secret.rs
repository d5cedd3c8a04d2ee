use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::{Example, Rule};
use crate::evidence::Evidence;
use crate::facts::{Exposure, ExposureKind, Via};
use crate::files::File;
use crate::finding::{Finding, Severity};
use crate::kinds::Kind;
use crate::project::Project;
use crate::project::secrets::{Nature, exposures};
use crate::{secrets, text};

pub(super) static RULE: Rule = Rule {
    name: "logged-secret",
    summary: "A secret's value that reaches a print, a log, a panic or an error message.",
    severity: Severity::Error,
    without_registry: Severity::Warning,
    manual: r#"
Logs are kept longer, and read by more people, than secrets should be. The value is followed from its
read through variables, conversions, `format!`, struct fields and the project's own functions.
Printing a struct whose derived `Debug` shows the secret counts, and so does printing the whole
environment. A secret that is logged in several places is one finding.

Its length, a slice of it, a comparison, a hash, `is_some()`, the error of a failed read and a `Secret`
wrapper are safe. Tests are not checked, and in a script that a person runs it is `info`.

It is an error when the registry declares the secret, and a warning for any other that
[may be secret](secrets.md#confirming-a-name). It is `info` for a database's URL in a project with
SQLite, unless one of its values is a server's; for a value that the code keeps under a name such as
`key_path`; for a `…_KEY` that no value or use shows to be a credential; for a logger whose module
redacts; for a one-time `…_SETUP_TOKEN` or the like; and for a dump at the debug level under a name that
is no secret's. So is a place that more than 12 secrets reach from a table of names, and any in a package
under a folder such as `legacy`.
"#,
    example: Example {
        given: "",
        bad: r#"
--- src/main.rs
fn main() {
    let token = std::env::var("API_TOKEN").unwrap();
    println!("signing in with {token}");
}
"#,
        good: r#"
--- src/main.rs
fn main() {
    let token = std::env::var("API_TOKEN").unwrap();
    println!("signing in");
}
"#,
    },
    check,
};

/// How many of the secrets in one printed struct are named.
const MOST_NAMED: usize = 3;

/// More secrets than this from a table of names are more likely its rows mixed up than a leak.
const MOST_FROM_TABLE: usize = 12;

fn check(project: &Project, findings: &mut Vec<Finding>) {
    let mut by_sink: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for (exposure, evidence) in exposures(project) {
        if let ExposureKind::Logged { sink, .. } = &exposure.kind {
            let evidence = weighed(project, exposure, evidence)
                .sign("its value is followed from its read to here");
            by_sink
                .entry((exposure.location, sink))
                .or_default()
                .push((exposure, evidence));
        }
    }
    for ((location, sink), mut reaching) in by_sink {
        reaching.sort_by_key(|(exposure, evidence)| (Reverse(evidence.level()), &exposure.name));
        let (first, evidence) = reaching[0].clone();
        reaching.retain(|(_, other)| other.is_doubted() == evidence.is_doubted());
        let rows = reaching.iter().filter(|(it, _)| is_in_table(project, it));
        let evidence = match rows.count() > MOST_FROM_TABLE && evidence.level() == Severity::Warning
        {
            true => evidence.doubt(
                "many secrets come from one table of names, whose rows may be handled apart",
            ),
            false => evidence,
        };
        let mut finding = Finding::new(location, message(&reaching, sink))
            .evidence(evidence)
            .cause(cause(first))
            .habit(first.name.clone());
        finding.variable = Some(first.name.clone()).filter(|name| name != "*");
        if let ExposureKind::Logged {
            in_macro: Some(at), ..
        } = first.kind
        {
            finding = finding.related(at, "the macro writes it here");
        }
        for (Exposure { read, .. }, _) in reaching.into_iter().take(MOST_NAMED) {
            if read.file != location.file || !location.span.contains(read.span) {
                finding = finding.related(*read, "read here");
            }
        }
        findings.push(finding);
    }
}

/// Whether a print runs, and whether it is meant, is beyond the analysis, so the flow is no proof.
fn weighed(project: &Project, exposure: &Exposure, evidence: Evidence) -> Evidence {
    if redacts(project, exposure) {
        return evidence
            .without_proof()
            .doubt("the project's logger redacts what it is given");
    }
    let nature = Nature::of(project, exposure.read.file, &exposure.name);
    let Some(nature) = nature.filter(|_| exposure.name != "*") else {
        return evidence.without_proof();
    };
    if nature.declared {
        return evidence;
    }
    if is_for_setup(&exposure.name) {
        return evidence
            .without_proof()
            .doubt("a token for the first set-up is printed for the operator on purpose");
    }
    let is_debug = matches!(&exposure.kind, ExposureKind::Logged { sink, .. } if ["debug", "trace"].iter().any(|it| sink.to_lowercase().contains(it)));
    if is_debug && !secrets::is_secret_name(&exposure.name) {
        return evidence.needs(
            false,
            "neither its name nor the debug level shows that the dump is an oversight",
        );
    }
    if evidence.level() < Severity::Error && secrets::is_doubtful_key(&exposure.name) {
        return evidence.needs(false, "no value or use shows that the key is a credential");
    }
    let has_sqlite = || {
        let mut all = project.packages.all.iter().map(|it| it.manifest.text());
        all.any(|text| text.contains("sqlite"))
    };
    evidence.without_proof().needs(
        !(nature.may_be_a_file() && has_sqlite()),
        "nothing shows that the database is a server, and the project has SQLite",
    )
}

/// Whether the name is a field of a row, as in `{ envKey: "API_TOKEN" }`, and no library's schema.
fn is_in_table(project: &Project, exposure: &Exposure) -> bool {
    let before = &project.file(exposure.read.file).text()[..exposure.read.span.start];
    let mut reads = project.code.reads.iter();
    before
        .strip_suffix(['"', '\''])
        .is_some_and(|it| it.trim_end().ends_with(':'))
        && !reads.any(|it| it.location == exposure.read && matches!(it.via, Via::Library(_)))
}

/// Whether a name is that of a one-time token with which an operator claims a new installation.
fn is_for_setup(name: &str) -> bool {
    const ENDS: [&str; 5] = [
        "SETUP_TOKEN",
        "INSTALL_TOKEN",
        "BOOTSTRAP_TOKEN",
        "CLAIM_TOKEN",
        "FIRST_RUN_TOKEN",
    ];
    ENDS.iter().any(|end| name.ends_with(end))
}

/// Whether the sink is a logger object, and the code of its package's logging module redacts.
fn redacts(project: &Project, exposure: &Exposure) -> bool {
    const MODULES: [&str; 3] = ["log", "logger", "logging"];
    const VERBS: [&str; 6] = ["redact", "Redact", "censor", "Censor", "scrub", "Scrub"];
    let ExposureKind::Logged { sink, .. } = &exposure.kind else {
        return false;
    };
    let receiver = sink.split_once('.').map(|(it, _)| it.to_lowercase());
    if !receiver.is_some_and(|it| it == "log" || it.ends_with("logger")) {
        return false;
    }
    let root = &project.scope_of(exposure.location.file).root;
    let is_module = |file: &File| {
        let folder = file.folder().file_name().and_then(|it| it.to_str());
        let mut parts = file.name().split(['.', '_', '-']).chain(folder);
        parts.any(|part| MODULES.contains(&part)) && file.path.starts_with(root)
    };
    let mut modules =
        (project.files()).filter(|(kind, file)| *kind == Kind::Source && is_module(file));
    modules.any(|(_, file)| {
        let mut found = VERBS
            .iter()
            .flat_map(|verb| file.text().match_indices(verb));
        found.any(|(at, _)| {
            project
                .regions(file)
                .is_some_and(|all| all.at(at).is_none())
        })
    })
}

/// The same for each way in which the value of one file's reads is printed.
pub(super) fn cause(exposure: &Exposure) -> String {
    format!("printed {} {}", exposure.name, exposure.read.file.0)
}

fn message(reaching: &[(&Exposure, Evidence)], sink: &str) -> String {
    let named = reaching.iter().take(MOST_NAMED);
    let mut names: Vec<_> = named
        .map(|(exposure, _)| format!("`{}`", exposure.name))
        .collect();
    if reaching.len() > MOST_NAMED {
        names.push(format!("{} more", reaching.len() - MOST_NAMED));
    }
    match (reaching[0].0.name.as_str(), names.len()) {
        ("*", _) => format!(
            "the whole environment reaches `{sink}`, with every secret in it; show only the names, or chosen variables"
        ),
        (name, 1) => format!(
            "the secret `{name}` reaches `{sink}`, so it can end up in logs; leave the value out"
        ),
        _ => format!(
            "the secrets {} reach `{sink}`, so they can end up in logs; leave the values out",
            text::all(names)
        ),
    }
}

#[cfg(test)]
mod tests {
    use crate::fixture::{assert_levels, planted_fixture};

    const RULE: &str = "logged-secret";

    fn printing(name: &str, other_files: &str) -> String {
        format!(
            "--- src/main.rs\nfn main() {{\nlet x = std::env::var(\"{name}\").unwrap();\nprintln!(\"{{x}}\");\n}}\n{other_files}"
        )
    }

    #[test]
    fn the_finding_shows_the_sink_and_the_read() {
        let project = planted_fixture(&printing("API_TOKEN", ""));
        assert_eq!(project.places(RULE), ["src/main.rs:3 API_TOKEN"]);
        let read = project.of(RULE).next().unwrap().related[0].location;
        assert_eq!(
            &project.file("src/main.rs").text()[read.span.range()],
            "API_TOKEN"
        );
    }

    #[test]
    fn the_registry_and_the_values_say_what_is_secret() {
        let cases = [
            ("PORT", "", None),
            (
                "SEED",
                "--- envlint.toml\nversion = 1\nvars.SEED.secret = true\n",
                Some("error"),
            ),
            (
                "A_KEY",
                "--- envlint.toml\nversion = 1\nvars.A_KEY.secret = false\n",
                None,
            ),
            (
                "JOBS_KEY",
                "--- .env\nJOBS_KEY=jobs:pending\n",
                Some("info"),
            ),
            ("JOBS_KEY", "--- .env\nJOBS_KEY=RANDOM\n", Some("warning")),
            (
                "STRIPE_KEY",
                "--- .env\nSTRIPE_KEY=pending\n",
                Some("warning"),
            ),
            ("REMOTE", "--- .env\nREMOTE=ghp_RANDOM\n", Some("warning")),
            (
                "DATABASE_URL",
                "--- .env\nDATABASE_URL=postgres://a:a@db/a\n",
                Some("warning"),
            ),
            (
                "DATABASE_URL",
                "--- .env\nDATABASE_URL=sqlite://app.db\n",
                None,
            ),
            (
                "REDIS_URL",
                "--- .env\nREDIS_URL=redis://localhost\n",
                Some("warning"),
            ),
        ];
        for (name, files, level) in cases {
            let expected = level.map(|level| format!("src/main.rs:3 {name} {level}"));
            assert_levels(RULE, &printing(name, files), expected.as_deref().as_slice());
        }
    }

    #[test]
    fn secrets_that_reach_one_place_are_one_finding() {
        let project = planted_fixture(
            "--- src/main.rs\nuse std::env::var;\nfn main() { let both = (var(\"A_KEY\"), var(\"B_KEY\")); dbg!(both); }\n",
        );
        let messages = project.messages(RULE);
        assert_eq!(messages.len(), 1);
        assert!(
            messages[0].starts_with("the secrets `A_KEY` and `B_KEY` reach `dbg!`"),
            "{messages:?}"
        );
    }

    #[test]
    fn javascript_is_checked_too() {
        let text = "--- package.json\n{}\n--- app.js\nconsole.log(process.env.API_TOKEN, process.env.PORT);\nconsole.log(process.env);\n";
        assert_levels(
            RULE,
            text,
            &["app.js:1 API_TOKEN warning", "app.js:2 warning"],
        );
    }

    #[test]
    fn one_secret_that_many_files_print_is_one_habit() {
        let files: String = ["a", "b", "c"]
            .map(|name| format!("--- {name}.js\nconsole.log(process.env.API_TOKEN);\n"))
            .concat();
        assert_eq!(
            crate::fixture::Fixture::new(&files).loud_messages().len(),
            1
        );
    }

    #[test]
    fn an_objects_key_and_a_database_file_are_info() {
        let sqlite = "--- package.json\n{\"dependencies\":{\"sqlite3\":\"5\"}}\n";
        for (name, more, level) in [
            (
                "ATLAS_DB_KEY",
                "use(process.env.ATLAS_DB_BUCKET);\n",
                "info",
            ),
            ("ATLAS_API_KEY", "", "warning"),
            (
                "ATLAS_API_KEY",
                "--- .env\nATLAS_API_KEY=ghp_RANDOM\n",
                "warning",
            ),
            ("WIKI_SPACE_KEY", "", "info"),
            ("TLS_KEY", "", "info"),
            ("DATABASE_URL", "", "warning"),
            ("DATABASE_URL", sqlite, "info"),
        ] {
            assert_levels(
                RULE,
                &format!("--- a.js\nconsole.log(process.env.{name});\n{more}"),
                &[&format!("a.js:1 {name} {level}")],
            );
        }
    }

    #[test]
    fn a_registry_raises_a_finding_that_lacks_a_sign() {
        assert_levels(
            RULE,
            "--- envlint.toml\nversion = 1\n[rules]\nlogged-secret = \"warning\"\n--- package.json\n{\"dependencies\":{\"sqlite3\":\"5\"}}\n--- a.js\nconsole.log(process.env.DB_URL);\n",
            &["a.js:1 DB_URL warning"],
        );
    }

    #[test]
    fn a_logger_that_redacts_is_trusted() {
        for (sink, module, level) in [
            (
                "logger.info",
                "export const logger = pino({ hooks: { logMethod: redactUrls } });",
                "info",
            ),
            (
                "logger.info",
                "export const logger = pino(); // redact some day",
                "warning",
            ),
            (
                "console.log",
                "export const logger = pino({ redact });",
                "warning",
            ),
        ] {
            assert_levels(
                RULE,
                &format!(
                    "--- package.json\n{{}}\n--- a.js\n{sink}(process.env.API_TOKEN);\n--- lib/logger.js\n{module}\n"
                ),
                &[&format!("a.js:1 API_TOKEN {level}")],
            );
        }
    }

    #[test]
    fn a_path_to_a_secret_is_none() {
        for (holder, call, expected) in [
            (
                "account",
                "login",
                &["a.js:2 CLOUD_CREDENTIALS warning"][..],
            ),
            ("profile", "login", &["a.js:2 CLOUD_CREDENTIALS warning"]),
            ("accountPath", "login", &["a.js:2 CLOUD_CREDENTIALS info"]),
            ("KEY_FILE", "login", &["a.js:2 CLOUD_CREDENTIALS info"]),
            ("account", "cloud.withKeyFile", &[]),
        ] {
            let code = format!(
                "const {holder} = process.env.CLOUD_CREDENTIALS;\nconsole.log({holder});\n{call}({holder});\n"
            );
            assert_levels(RULE, &format!("--- a.js\n{code}"), expected);
        }
    }

    #[test]
    fn a_chore_shows_a_secret_to_whoever_runs_it() {
        for (path, level) in [
            ("check-db.js", "info"),
            ("prisma/seed.js", "info"),
            ("src/check.js", "warning"),
            ("checkout.js", "warning"),
        ] {
            assert_levels(
                RULE,
                &format!(
                    "--- package.json\n{{}}\n--- {path}\nconsole.log(process.env.API_TOKEN);\n"
                ),
                &[&format!("{path}:1 API_TOKEN {level}")],
            );
        }
    }

    #[test]
    fn a_setup_token_and_a_debug_dump_are_meant() {
        for (name, sink, level) in [
            ("MILL_SETUP_TOKEN", "info", "info"),
            ("REMOTE", "debug", "info"),
            ("REMOTE", "info", "warning"),
            ("API_TOKEN", "debug", "warning"),
        ] {
            assert_levels(
                RULE,
                &format!(
                    "--- a.js\nconsole.{sink}(process.env.{name});\n--- .env\nREMOTE=ghp_RANDOM\n"
                ),
                &[&format!("a.js:1 {name} {level}")],
            );
        }
    }

    #[test]
    fn many_secrets_from_a_table_of_names_are_a_doubt() {
        let loud = |count: usize, row: &str, print: &str| {
            let rows: String = (0..count)
                .map(|n| {
                    format!(
                        "k{n}: {},\n",
                        row.replace("NAME", &format!("V{n}_API_TOKEN"))
                    )
                })
                .collect();
            let fixture = crate::fixture::Fixture::new(&format!(
                "--- a.js\nconst TABLE = {{\n{rows}}};\n{print}\n"
            ));
            assert_eq!(fixture.places(RULE).len(), 1, "{row}");
            fixture.loud_messages().len()
        };
        let by_name = "function show(key) { const { envKey } = TABLE[key]; console.log(process.env[envKey]); }";
        assert_eq!(loud(13, "{ envKey: 'NAME' }", by_name), 0);
        assert_eq!(loud(2, "{ envKey: 'NAME' }", by_name), 1);
        assert_eq!(loud(13, "process.env.NAME", "console.log(TABLE);"), 1);
    }
}
