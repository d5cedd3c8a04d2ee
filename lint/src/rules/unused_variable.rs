use rustc_hash::{FxHashMap, FxHashSet};

use super::support::runs;
use super::support::unread;
use super::undeclared_variable::change_to;
use super::{Example, Rule};
use crate::files::Location;
use crate::finding::{Finding, Severity};
use crate::project::{GitStatus, NearMiss, Project, Scope, Usage};
use crate::secrets::is_secret_name;

pub(super) static RULE: Rule = Rule {
    name: "unused-variable",
    summary: "A variable that is declared or set, and that nothing reads.",
    severity: Severity::Warning,
    without_registry: Severity::Warning,
    manual: r#"
Changing such a variable does nothing, which misleads whoever tries. If the code reads a like name that
nothing sets, the two are one finding, which says how they differ. A key that is dead in several files is one finding.

A variable is in use when the code, a test, a dependency, a script, a deployment file or another key
uses it. In a registry, `external = true` says that something outside this source tree reads it. Where
the code reads names that cannot be worked out, no key that it might read is called unused, and the
summary says where. Such a read does not save a key of the project's own whose name is in no source file.

It is `info` when a dependency is named as the key is, when the code reads nothing that starts alike
and yet has the key's first word, when three or more unread keys start
alike, when any package's source has the name in a string, when a comment calls the key deprecated, in
a folder of samples, and in a file that looks like another product's.
"#,
    example: Example {
        given: r#"
--- src/main.rs
fn main() {
    let port = std::env::var("PORT");
}
"#,
        bad: "
--- .env
PORT=80
OLD_THEME=dark
",
        good: "
--- .env
PORT=80
",
    },
    check,
};

fn check(project: &Project, findings: &mut Vec<Finding>) {
    check_declarations(project, findings);
    check_keys(project, findings);
    runs::doubt(project, findings);
}

/// A declaration in a shared registry is unused only if it is so for all that extend it.
fn check_declarations(project: &Project, findings: &mut Vec<Finding>) {
    let declared = || {
        let all = project.judged_variables();
        all.filter_map(|(index, scope, variable)| {
            Some((
                index,
                scope,
                variable,
                project.declaration(scope, variable)?.location(),
            ))
        })
    };
    let in_use = declared()
        .filter(|(_, scope, variable, _)| !scope.has_code || variable.usage > Usage::Unused);
    let in_use: FxHashSet<Location> = in_use.map(|(.., location)| location).collect();
    for (index, _, variable, location) in
        declared().filter(|(.., location)| !in_use.contains(location))
    {
        let message = format!(
            "`{}` is declared, but nothing reads it; remove it, or mark it `external = true`",
            variable.name
        );
        findings.push(
            Finding::new(location, message)
                .variable(&variable.name)
                .sign("the registry declares it for this code")
                .sign("no code, script or other file has its name")
                .cause(unread::cause(&variable.name))
                .scope(index),
        );
    }
}

/// Under a registry, a stray key is `undeclared-variable` or `stale-example` instead.
fn check_keys(project: &Project, findings: &mut Vec<Finding>) {
    let unread = unread::Unread::new(project);
    for (index, source) in project
        .env_files
        .iter()
        .enumerate()
        .filter(|(_, source)| source.is_checked())
    {
        let scopes = || source.scopes.iter().map(|&scope| &project.scopes[scope]);
        if scopes().any(|scope| scope.registry.is_some()) {
            continue;
        }
        let misses = scopes().flat_map(|scope| {
            scope
                .near_misses
                .iter()
                .map(move |miss| (miss.key.as_str(), (scope, miss)))
        });
        let misses: FxHashMap<_, _> = misses.collect();
        let mut seen = FxHashSet::default();
        for entry in source
            .parsed
            .entries
            .iter()
            .filter(|entry| !entry.fragment && seen.insert(&entry.key))
        {
            let (key, location) = (&entry.key, source.file.at(entry.key_span));
            let finding = match misses.get(key.as_str()) {
                Some((scope, miss)) => {
                    let message = format!(
                        "nothing reads `{key}`, so it has no effect; the code reads `{}`, which is probably what was meant: {}",
                        miss.read, miss.difference
                    );
                    let reads = project.program_reads(&scope.variables[&miss.read]).take(1);
                    let finding = reads.fold(Finding::new(location, message), |finding, read| {
                        finding.related(read.location, "read here")
                    });
                    let finding = finding.sign("no code is seen to read it");
                    let finding = match miss.certain {
                        true => finding
                            .sign("its name is a slip away from one that is read and not set"),
                        false => finding.evidence(unread.evidence(index, entry)),
                    };
                    finding.fix(change_to(
                        project,
                        location,
                        &miss.read,
                        is_key_at_fault(scope, miss),
                    ))
                }
                None if project.usage_of_key(index, key) == Usage::Unused => Finding::new(
                    location,
                    format!("nothing reads `{key}`, so it has no effect; remove it"),
                )
                .evidence(unread.evidence(index, entry)),
                None => continue,
            };
            let finding = finding.variable(key);
            findings.push(match source.git {
                GitStatus::Ignored => finding.effect_of(unread::cause(key)),
                _ => finding.cause(unread::cause(key)),
            });
        }
    }
}

/// Whether `--fix` may take the key for the typo. The code is the likelier place when several files
/// agree on the key, or when only the key has a secret's name.
fn is_key_at_fault(scope: &Scope, miss: &NearMiss) -> bool {
    let files = |name: &str| {
        scope.variables[name]
            .entries
            .iter()
            .map(|id| id.file)
            .collect::<FxHashSet<_>>()
            .len()
    };
    miss.certain
        && (files(&miss.key) == 1 || files(&miss.read) > 0)
        && (is_secret_name(&miss.read) || !is_secret_name(&miss.key))
}

#[cfg(test)]
mod tests {
    use crate::fixture::assert_finds;

    const RULE: &str = "unused-variable";
    const MAIN: &str = "--- src/main.rs\nfn main() { std::env::var(\"USED\").ok(); }\n";

    #[test]
    fn keys_that_nothing_reads_are_reported_once() {
        assert_finds(
            RULE,
            &format!("--- .env.sample\nUSED=1\nSTALE=1\nSTALE=2\n# NOTED=1\n{MAIN}// \"STALE\"\n"),
            &[".env.sample:2 STALE"],
        );
    }

    #[test]
    fn scripts_other_keys_and_the_system_use_keys() {
        let project = format!(
            "--- .env\nPART=1\nUSED=$PART\nDB_HOST=a\nURL=$DB_HOST\nTZ=UTC\nONLY_SET=1\n--- Makefile\nall:\n\tONLY_SET=2 curl $(URL)\n{MAIN}"
        );
        assert_finds(RULE, &project, &[".env:6 ONLY_SET"]);
    }

    #[test]
    fn names_built_at_run_time_keep_what_they_might_read() {
        let reading = |name: &str| {
            format!(
                "--- .env\nQUEUE_A_URL=1\nOTHER=1\n--- src/main.rs\nfn main() {{ for n in std::env::args() {{ std::env::var({name}).ok(); }} }}\n"
            )
        };
        assert_finds(
            RULE,
            &reading("format!(\"QUEUE_{n}_URL\")"),
            &[".env:2 OTHER"],
        );
        assert_finds(RULE, &reading("n"), &[]);
    }

    #[test]
    fn a_computed_read_saves_only_the_names_that_the_source_has() {
        let project = "--- .env\nKILN_HOST=a\nKILN_FAN=1\nKILN_RETIRED=1\n--- package.json\n{}\n--- a.js\n\
            connect(process.env.KILN_HOST);\nexport const flags = { KILN_FAN: 1 };\nexport const on = (g) => process.env[g.toggle];\n";
        assert_finds(RULE, project, &[".env:3 KILN_RETIRED"]);
    }

    #[test]
    fn an_unread_key_and_an_unset_read_are_one_finding_with_the_cause() {
        for (key, cause) in [
            ("DB_URL", "it lacks the prefix `SHOP_`"),
            ("SHOP__DB_URL", "its separators or its case differ"),
            ("SHOP_MAIN_DB_URL", "it has the extra word `MAIN`"),
        ] {
            let fixture = crate::fixture::Fixture::new(&format!(
                "--- .env\n{key}=a\n--- .env.example\n{key}=a\n--- src/main.rs\n\
                fn main() {{ dotenvy::dotenv().ok(); std::env::var(\"SHOP_DB_URL\").unwrap(); }}\n"
            ));
            let messages: Vec<_> = fixture.loud_messages();
            assert!(
                matches!(messages[..], [only] if only.ends_with(cause)),
                "{messages:?}"
            );
        }
    }

    #[test]
    fn with_no_code_nothing_is_unused() {
        assert_finds(RULE, "--- .env\nA=1\n", &[]);
        assert_finds(RULE, &format!("--- tests/fixtures/.env\nA=1\n{MAIN}"), &[]);
    }

    #[test]
    fn a_package_does_not_use_its_neighbours_keys() {
        let package = |name: &str, read: &str| {
            format!(
                "--- {name}/Cargo.toml\n[package]\nname = \"{name}\"\n--- {name}/src/main.rs\nfn main() {{ std::env::var(\"{read}\").ok(); }}\n"
            )
        };
        let project = format!(
            "--- .env\nFIRST=1\nSECOND=1\n--- a/.env\nSECOND=1\n{}{}",
            package("a", "FIRST"),
            package("b", "SECOND")
        );
        assert_finds(RULE, &project, &["a/.env:1 SECOND"]);
    }

    #[test]
    fn declarations_are_reported_unless_external() {
        let project = format!(
            "--- envlint.toml\nversion = 1\n[vars.USED]\n[vars.IDLE]\n[vars.OUTSIDE]\nexternal = true\n--- .env\nIDLE=1\n{MAIN}"
        );
        assert_finds(RULE, &project, &["envlint.toml:3 IDLE"]);
    }

    #[test]
    fn a_key_is_renamed_only_when_it_is_the_likely_typo() {
        let is_automatic = |files: &str, read: &str| {
            let fixture = crate::fixture::Fixture::new(&format!(
                "{files}--- src/main.rs\nfn main() {{ std::env::var(\"{read}\").ok(); }}\n"
            ));
            let found = fixture.of(RULE).next().unwrap();
            found.fixes[0].safety != crate::finding::Safety::Manual
        };
        assert!(is_automatic("--- .env\nQUEUE_NAEM=a\n", "QUEUE_NAME"));
        assert!(!is_automatic(
            "--- .env\nQUEUE_NAME=a\n--- .env.example\nQUEUE_NAME=a\n",
            "QUEUE_NAEM"
        ));
        assert!(!is_automatic("--- .env\nDB_PASSWORD=a\n", "DB_PASSWROD"));
    }

    #[test]
    fn a_crate_that_reads_any_name_keeps_every_key() {
        let manifest =
            "--- Cargo.toml\n[package]\nname = \"app\"\n[dependencies]\nserde-env = \"0.2\"\n";
        assert_finds(
            RULE,
            &format!("--- .env\nLISTEN_PORT=1\n{manifest}{MAIN}"),
            &[],
        );
    }

    #[test]
    fn a_key_that_something_unseen_may_use_is_no_warning() {
        for (files, expected) in [
            (
                "--- .env\nUSED=db://${LOGIN}\nLOGIN=a\n--- package.json\n{\"dependencies\": {\"dotenv\": \"17\"}}\n",
                &[][..],
            ),
            (
                "--- .env\nUSED=1\nPROXIES=a\n--- Caddyfile.prod\ntrusted {$PROXIES}\n",
                &[],
            ),
            ("--- .env\nUSED=1\nPYTHONPATH=/app\n", &[]),
            (
                "--- .env\nUSED=1\nOLD=\"a\" # deprecated\n",
                &[".env:2 OLD (info)"],
            ),
            (
                "--- .env\nUSED=1\nAPM_A=1\nAPM_B=1\n",
                &[".env:2 APM_A", ".env:3 APM_B"],
            ),
            (
                "--- .env\nUSED=1\nAPM_A=1\nAPM_B=1\nAPM_C=1\n",
                &[
                    ".env:2 APM_A (info)",
                    ".env:3 APM_B (info)",
                    ".env:4 APM_C (info)",
                ],
            ),
            (
                "--- ops/dev.env\nUSED=1\nWEB_TLS=1\n--- web/package.json\n{}\n--- web/a.js\nuse(process.env.WEB_TLS);\n",
                &["ops/dev.env:2 WEB_TLS (info)"],
            ),
        ] {
            assert_finds(RULE, &format!("{MAIN}{files}"), expected);
        }
    }

    #[test]
    fn a_key_unlike_the_codes_own_is_dead_once_its_subject_is_gone() {
        let project = |more: &str| format!("{MAIN}--- .env\nUSED=1\nGOOSE_DIR=db\n{more}");
        assert_finds(RULE, &project(""), &[".env:2 GOOSE_DIR"]);
        assert_finds(
            RULE,
            &project("--- Makefile\nup:\n\tgoose up\n"),
            &[".env:2 GOOSE_DIR (info)"],
        );
        let picked = "--- .env\nUSED=1\nFLAG_ON_CHAT=1\n--- src/flags.rs\nconst PREFIX: &str = \"FLAG_ON_\";\n";
        assert_finds(
            RULE,
            &format!("{MAIN}{picked}"),
            &[".env:2 FLAG_ON_CHAT (info)"],
        );
    }

    #[test]
    fn a_product_may_be_spelt_in_another_way() {
        let project = "--- package.json\n{\"dependencies\":{\"forgepack\":\"1\"}}\n--- a.js\nuse(process.env.PORT, 'MailDrop');\n--- .env\nPORT=1\nFORGE_PRESET=a\nMAILDROP_REGION=a\nLEDGER_REGION=a\n";
        crate::fixture::assert_finds(
            "unused-variable",
            project,
            &[
                ".env:2 FORGE_PRESET (info)",
                ".env:3 MAILDROP_REGION (info)",
                ".env:4 LEDGER_REGION",
            ],
        );
    }

    #[test]
    fn a_tool_that_an_image_installs_reads_its_own_keys() {
        let project = "--- a.py\nimport os\nos.getenv('LOOMER_KEY')\n--- .env\nLOOMER_KEY=1\nLOOMER_MODEL=a\n--- Dockerfile\nFROM python\n";
        crate::fixture::assert_finds("unused-variable", project, &[".env:2 LOOMER_MODEL"]);
        crate::fixture::assert_finds(
            "unused-variable",
            &format!("{project}RUN pip install \"loomer<2\"\n"),
            &[".env:2 LOOMER_MODEL (info)"],
        );
    }
}
