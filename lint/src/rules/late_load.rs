use std::collections::BTreeMap;

use super::support::unset;
use super::{Example, Rule};
use crate::facts::Load;
use crate::facts::handling::EarlyRead;
use crate::files::{FileId, Location};
use crate::finding::{Finding, Severity};
use crate::kinds::Kind;
use crate::project::Project;
use crate::project::secrets::is_for_tests;
use crate::text;

pub(super) static RULE: Rule = Rule {
    name: "late-load",
    summary: "An env file that is loaded after a read that needs it.",
    severity: Severity::Warning,
    without_registry: Severity::Warning,
    manual: r#"
The read sees the process's environment alone, so the value in the file does nothing. It happens when
a logger or clap starts before `dotenv()`, and in an ES module, whose imports run before its first
statement wherever they are written. There, `import "dotenv/config"` first.

It is reported when an env file or an example has the variable, and nothing loads the file before the
program starts, as `node --env-file` or `dotenv --` in a script would.
"#,
    example: Example {
        given: "
--- .env
RUST_LOG=debug
--- Cargo.toml
[package]
name = \"app\"
[dependencies]
env_logger = \"0.11\"
",
        bad: "
--- src/main.rs
fn main() {
    env_logger::init();
    dotenvy::dotenv().ok();
}
",
        good: "
--- src/main.rs
fn main() {
    dotenvy::dotenv().ok();
    env_logger::init();
}
",
    },
    check,
};

/// What a command has in it when it loads an env file for the program that it starts.
const PRELOADS: [&str; 9] = [
    "--env-file",
    "dotenv -",
    "dotenv run",
    "dotenv-cli",
    "dotenv-load",
    "dotenv/config",
    "dotenvx run",
    "env-cmd",
    "envlint run",
];

fn check(project: &Project, findings: &mut Vec<Finding>) {
    let mut by_load: BTreeMap<Location, Vec<&EarlyRead>> = BTreeMap::new();
    for early in &project.code.handling.early_reads {
        if key_for(project, early.load.file, &early.name).is_some() {
            by_load.entry(early.load).or_default().push(early);
        }
    }
    for (load, mut reads) in by_load
        .into_iter()
        .filter(|(load, _)| !is_preloaded(project, load.file))
    {
        reads.sort_by_key(|early| (early.trigger, early.read));
        let first = reads[0];
        let mut names: Vec<&str> = Vec::new();
        for early in &reads {
            names.extend((!names.contains(&early.name.as_str())).then_some(early.name.as_str()));
        }
        let advice = match first.hoisted {
            true => "imports run before any statement, so load the file in the first import",
            false => "load the file first",
        };
        let message = format!(
            "the env file is loaded only after {} read, so what it says of {} has no effect; {advice}",
            named(&names),
            if names.len() == 1 { "that" } else { "those" },
        );
        let mut finding = Finding::new(load, message)
            .variable(&first.name)
            .sign("the read runs before the load")
            .sign("an env file or an example has the variable");
        let scope = project.scope_of(load.file);
        let is_earlier = |other: &Load| {
            other.location.file != load.file
                && reads
                    .iter()
                    .any(|early| early.read.file == other.location.file)
        };
        if scope.presets.iter().any(|preset| preset.is_framework())
            || project.code.loads.iter().any(is_earlier)
        {
            finding = finding.doubt("a framework or another call may have loaded the file already");
        } else if unset::is_in_side_program(project, load.file) {
            finding = finding.doubt("only a program beside the package's main one has it");
        }
        if is_for_tests(project, project.file(load.file)) {
            finding = finding.doubt("the file is only for tests");
        }
        if first.trigger != first.read {
            finding = finding.related(first.trigger, "this runs first");
        }
        findings.push(reads.iter().take(8).fold(finding, |finding, early| {
            finding.related(early.read, format!("`{}` is read here", early.name))
        }));
    }
}

/// "`A` is", "`A` and `B` are".
pub(super) fn named(names: &[&str]) -> String {
    let listed = text::some(names.iter().map(|name| format!("`{name}`")).collect(), 6);
    format!("{listed} {}", if names.len() == 1 { "is" } else { "are" })
}

/// Where an env file or an example that the program in `file` sees has `name`.
pub(super) fn key_for(project: &Project, file: FileId, name: &str) -> Option<Location> {
    let scope = project.scope_of(file);
    let first = scope.variables.get(name)?.entries.first()?;
    Some(project.key_location(*first))
}

/// Whether the manifest or the task file of the package that holds `file` loads an env file itself.
pub(super) fn is_preloaded(project: &Project, file: FileId) -> bool {
    let root = &project.scope_of(file).root;
    let mut beside = project.files().filter(|(kind, it)| {
        matches!(kind, Kind::Manifest | Kind::Script) && root.starts_with(it.folder())
    });
    beside.any(|(_, file)| {
        // Compose's own flag of that name is for its file, and a dependency's name is no command.
        let mut commands = file.text().lines().filter(|line| {
            !line.contains("docker")
                && !line.contains("\"dotenv-cli\"")
                && !line.contains("\"env-cmd\"")
        });
        commands
            .any(|line| !line.contains("test") && PRELOADS.iter().any(|sign| line.contains(sign)))
    })
}

#[cfg(test)]
mod tests {
    use crate::fixture::{Fixture, assert_finds};

    const RULE: &str = "late-load";
    const LATE: &str = "--- src/main.rs\nfn settings() { std::env::var(\"HOST\"); std::env::var(\"PORT\"); std::env::var(\"MODE\"); }\nfn main() {\n    settings();\n    dotenvy::dotenv().ok();\n}\n";

    #[test]
    fn one_finding_names_the_variables_that_a_file_has() {
        let project = format!("{LATE}--- .env.example\nHOST=a\nPORT=1\n");
        assert_finds(RULE, &project, &["src/main.rs:4 HOST"]);
        assert!(
            Fixture::new(&project).messages(RULE)[0].contains("after `HOST` and `PORT` are read")
        );
    }

    #[test]
    fn a_variable_that_no_file_has_or_a_file_that_is_loaded_earlier_is_fine() {
        assert_finds(RULE, &format!("{LATE}--- .env\nOTHER=1\n"), &[]);
        assert_finds(
            RULE,
            &format!("{LATE}--- .env\nHOST=a\n--- justfile\nset dotenv-load\n"),
            &[],
        );
    }

    #[test]
    fn a_framework_has_loaded_the_file_before_any_code() {
        let code = "--- .env.example\nKEY=a\n--- client.js\nexport const key = process.env.KEY;\n--- index.js\nimport { key } from './client.js';\nimport dotenv from 'dotenv';\ndotenv.config();\n";
        let project = |more: &str| {
            format!(
                "{code}--- package.json\n{{\"type\": \"module\", \"dependencies\": {{\"dotenv\": \"17\"{more}}}}}\n"
            )
        };
        assert_finds(RULE, &project(""), &["index.js:3 KEY"]);
        assert_finds(
            RULE,
            &project(", \"next\": \"15\""),
            &["index.js:3 KEY (info)"],
        );
    }

    #[test]
    fn a_tests_own_set_up_is_info() {
        crate::fixture::assert_finds(
            "late-load",
            "--- .env\nA_B=1\n--- package.json\n{}\n--- e2e/start.js\nuse(process.env.A_B);\nrequire('dotenv').config();\n",
            &["e2e/start.js:2 A_B (info)"],
        );
    }
}
