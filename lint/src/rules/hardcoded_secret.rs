use envlint_registry_core::model::Source;
use envlint_registry_core::value;

use super::{Example, Rule};
use crate::evidence::Evidence;
use crate::facts::regions::Region;
use crate::facts::{Fallback, Phase, Read};
use crate::files::File;
use crate::finding::{Finding, Severity};
use crate::kinds::Kind;
use crate::project::secrets::{Audience, Nature, is_for_tests, is_retired, is_run_by_hand, stored};
use crate::project::{Declaration, Project, Scope, Secrecy, Variable};
use crate::secrets::{self, NameKind, Shape};
use crate::words::whole_words;

pub(super) static RULE: Rule = Rule {
    name: "hardcoded-secret",
    summary: "A secret as a default or a fixed value in the registry, or as a fallback in code.",
    severity: Severity::Error,
    without_registry: Severity::Error,
    manual: r#"
A real secret there is published with the source: an error if it is a vendor's token, and a warning
if it only looks real. A made-up one matters where it
guards the program, as a signing key or an admin password does: a deployment that forgets the variable
starts anyway, with a key that anyone can look up. That is a warning, and an error for a secret that
the registry declares. Make the variable required.

A made-up password for a developer's own service only fails to connect, and an empty fallback is usually
checked, so those are `info`. So is a default that the project knows of: the code warns of it or
compares the value with it, the code or a script checks whether the variable is set, a workflow that deploys takes it
from GitHub's secrets, or the docs, an example or a deployment
have the variable of a first password. A local URL is fine, and so is a development value in a test, or one that
is fixed for an environment other than production.

It is also `info` when the code stops in production without the variable, and when a vendor's stub such
as `whsec_XXX` stands in for a value that a workflow supplies.
"#,
    example: Example {
        given: "",
        bad: r#"
--- src/main.rs
fn main() {
    let key = std::env::var("JWT_SECRET").unwrap_or("dev-secret".into());
}
"#,
        good: r#"
--- src/main.rs
fn main() {
    let key = std::env::var("JWT_SECRET").expect("JWT_SECRET is not set");
}
"#,
    },
    check,
};

fn check(project: &Project, findings: &mut Vec<Finding>) {
    for (index, scope, variable) in project.judged_variables() {
        if variable.secrecy == Secrecy::Public || variable.is_inherited(scope) {
            continue;
        }
        let mut report = |location, role: &str, value: &str, reach| {
            let nature = Nature::in_scopes(project, [scope], &variable.name);
            if let Some((what, mut evidence)) = judge(variable, &nature, value, reach) {
                if evidence.level() == Severity::Warning && is_compared_with(project, value) {
                    evidence = evidence
                        .doubt("the code compares a value with this default, so it knows of it");
                }
                if !nature.declared
                    && !secrets::has_token(value)
                    && is_of_shipped_client(project, scope, variable)
                {
                    evidence = evidence.without_proof().doubt("its client's id is built in too, as in an application that ships its own OAuth client");
                }
                if evidence.level() == Severity::Warning
                    && !matches!(secrets::shape_of(value), Shape::Credential(_))
                {
                    evidence = match awareness(project, variable, value) {
                        Some(clause) => evidence.needs(false, clause),
                        None => evidence,
                    };
                }
                let message = format!("{role} `{}` is {what}", variable.name);
                let finding = Finding::new(location, message)
                    .variable(&variable.name)
                    .evidence(evidence);
                findings.push(
                    finding
                        .cause(format!("fallback {} {value}", variable.name))
                        .with_others_here()
                        .scope(index),
                );
            }
        };
        for read in project.reads(variable) {
            let may_be_secret = |it: &&Fallback| {
                variable.is_secret() || secrets::shape_of(&it.value).looks_secret()
            };
            let Some(fallback) = read.fallback.as_ref().filter(may_be_secret) else {
                continue;
            };
            let file = project.file(read.location.file);
            let reach = match (read.phase, Audience::of(project, file)) {
                (Phase::Test, _) | (_, Audience::Readers) => Reach::Sample,
                (Phase::Build, _) | (_, Audience::Developers) => Reach::Development,
                _ if is_run_by_hand(project, file)
                    || is_retired(project, file)
                    || is_for_tests(project, file) =>
                {
                    Reach::Development
                }
                _ => Reach::Production,
            };
            report(
                fallback.location,
                "the fallback for",
                &fallback.value,
                reach,
            );
        }
        let Some(declared) = project.declaration(scope, variable) else {
            continue;
        };
        let model = declared.model;
        if let Some(default) = &model.default {
            let mut used_in = model.only.iter().flatten();
            let everywhere = model.only.is_none();
            let live = everywhere || used_in.any(|name| is_production(project, scope, &name.value));
            report(
                declared.at(default.span),
                "the default of",
                &default.value,
                Reach::of(live),
            );
        }
        if let Some(example) = &model.example {
            report(
                declared.at(example.span),
                "the example of",
                &example.value,
                Reach::Sample,
            );
        }
        for (environment, value, location) in fixed_values(declared) {
            let reach = Reach::of(is_production(project, scope, environment));
            report(location, "a fixed value of", value, reach);
        }
    }
}

/// What shows that the default is no oversight. A maintainer mends the one that nobody is told of.
fn awareness(project: &Project, variable: &Variable, value: &str) -> Option<&'static str> {
    let name = &variable.name;
    let mut pages = project.documents.iter().filter(|it| it.mentions(name));
    let mut tests = project.code.handling.truth_tests.iter();
    let is_checked_by = |file: &File| {
        ["-z \"$", "-z \"${", "-z $", "-z ${"]
            .iter()
            .any(|test| file.text().contains(&format!("{test}{name}")))
    };
    // The password of a first login is handed to the user, where a signing key is never seen.
    let is_login = name.contains("PASS");
    let is_published = match is_login {
        true => {
            pages.next().is_some()
                || !variable.entries.is_empty()
                || !variable.assignments.is_empty()
        }
        false => {
            secrets::shape_of(value) == Shape::Random
                && pages.any(|it| it.file.text().contains(value))
        }
    };
    if is_published {
        Some(
            "the docs, an example or a deployment have it, so nothing shows that it is an oversight",
        )
    } else if is_deployed_with(project, name) && !secrets::shape_of(value).looks_secret() {
        Some(
            "the workflow that deploys supplies it, so nothing shows that a deployment uses the fallback",
        )
    } else if is_vendors_stub(name, value) && is_set_by_workflow(project, name) {
        Some("it is a stub for a vendor's value, which a workflow supplies")
    } else if project
        .program_reads(variable)
        .any(|read| stops_production(project, read))
    {
        Some(
            "the code stops in production without it, so nothing shows that a deployment uses the fallback",
        )
    } else if project
        .program_reads(variable)
        .any(|read| is_warned_of(project, read))
    {
        Some("the code warns of it, so nothing shows that it is an oversight")
    } else if tests.any(|test| {
        project
            .program_reads(variable)
            .any(|read| read.location == test.read)
    }) || project
        .spellings(name)
        .any(|(kind, file, _)| kind == Kind::Script && is_checked_by(file))
    {
        Some("the project checks whether it is set, so nothing shows that it is an oversight")
    } else {
        None
    }
}

/// Whether a workflow that deploys takes the variable from GitHub's secrets.
fn is_deployed_with(project: &Project, name: &str) -> bool {
    project.deployments.iter().any(|deployed| {
        deployed
            .parsed
            .github_secrets
            .iter()
            .any(|it| it.name == name)
            && Audience::of(project, &deployed.file) == Audience::Production
    })
}

/// `whsec_XXX`: the form of what a vendor issues, with the rest left out.
fn is_vendors_stub(name: &str, value: &str) -> bool {
    let start = value.trim_end_matches(['x', 'X']);
    value.len() >= start.len() + 3
        && (start.ends_with(['_', '-']) || name.contains("WEBHOOK"))
        && !secrets::names_no_vendor(name)
}

/// Whether a workflow that is not for tests has the name, in whichever way it hands it on.
fn is_set_by_workflow(project: &Project, name: &str) -> bool {
    project.deployments.iter().any(|it| {
        it.parsed.is(|format| format.is_ci)
            && !is_for_tests(project, &it.file)
            && whole_words(it.file.text(), name).next().is_some()
    })
}

/// Whether the read is in a condition on production, and what follows ends the program.
fn stops_production(project: &Project, read: &Read) -> bool {
    const STOPS: [&str; 6] = ["throw", "raise", "panic", "bail", "exit", "Fatal"];
    let file = project.file(read.location.file);
    let line = file.line_of(read.location.span.start);
    let own = file.line_span(line);
    let condition = file.text()[own.range()].trim_start().to_lowercase();
    let is_on_production = ["if ", "if("].iter().any(|it| condition.starts_with(it))
        && (condition.contains("production") || whole_words(&condition, "prod").next().is_some())
        && !condition.contains("!== ")
        && !condition.contains("!= ");
    let next = file.line_span((line + 1).min(file.line_of(file.text().len())));
    let block = &file.text()[own.start..next.end];
    is_on_production
        && STOPS
            .iter()
            .flat_map(|it| block.match_indices(it))
            .any(|(at, _)| {
                project
                    .regions(file)
                    .is_some_and(|all| all.at(own.start + at).is_none())
            })
}

/// Whether the read's file gives a warning just after it, or one that names its variable.
fn is_warned_of(project: &Project, read: &Read) -> bool {
    const NEAR: usize = 3;
    let file = project.file(read.location.file);
    let (text, first) = (file.text(), file.line_of(read.location.span.start));
    let mut found = ["warn", "Warn", "WARN"]
        .iter()
        .flat_map(|it| text.match_indices(it));
    found.any(|(at, _)| {
        let line = file.line_of(at);
        let call = file.line_span(line).start..file.line_span(line + 1).end.max(at);
        let is_near = (first..=first + NEAR).contains(&line)
            && !(project.code.reads.iter()).any(|other| {
                other.location.file == file.id
                    && (read.location.span.end..at).contains(&other.location.span.start)
            });
        (is_near || (line > first && text[call].contains(&read.name)))
            && project
                .regions(file)
                .is_some_and(|all| all.at(at) != Some(Region::Comment))
    })
}

/// Whether `X_SECRET` has an `X_ID` beside it that falls back to a literal as well.
fn is_of_shipped_client(project: &Project, scope: &Scope, variable: &Variable) -> bool {
    let id = (variable.name.strip_suffix("_SECRET"))
        .and_then(|stem| scope.variables.get(&format!("{stem}_ID")));
    id.is_some_and(|id| !project.defaults(scope, id).is_empty())
}

/// Whether the program has `== "value"`, as one does that refuses its own default or warns of it.
fn is_compared_with(project: &Project, value: &str) -> bool {
    let mut sources = project.files().filter(|(kind, _)| *kind == Kind::Source);
    sources.any(|(_, file)| {
        let text = file.text();
        memchr::memmem::find_iter(text.as_bytes(), value).any(|at| {
            let before = text[..at]
                .strip_suffix(['"', '\''])
                .unwrap_or_default()
                .trim_end();
            (before.ends_with("==") || before.ends_with("!="))
                && text[at + value.len()..].starts_with(['"', '\''])
                && project
                    .regions(file)
                    .is_some_and(|all| all.at(at) == Some(Region::Text))
        })
    })
}

/// Where a written value can end up being used.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Reach {
    Sample,
    Development,
    Production,
}

impl Reach {
    fn of(production: bool) -> Self {
        if production {
            Self::Production
        } else {
            Self::Development
        }
    }
}

/// The rest of the message and the evidence, if `value` should not be written down.
fn judge(
    variable: &Variable,
    nature: &Nature<'_>,
    value: &str,
    reach: Reach,
) -> Option<(String, Evidence)> {
    let name = &variable.name;
    let published = |kind| {
        format!(
            "{kind}, which anyone with the source can read; replace the secret, and supply it from outside"
        )
    };
    let assumed = |kind| {
        format!(
            "{kind}, so a deployment that forgets it starts with a secret that anyone can look up; make it required"
        )
    };
    let shape = secrets::shape_of(value);
    if let Shape::Credential(kind) = shape {
        let evidence = Evidence::default().proof(format!("it has the form of {kind}"));
        // Anyone can make up a private key or a URL for a test, whereas a token has been issued.
        let evidence = match reach {
            _ if nature.declared || stored::is_vendors_token(kind, value) => evidence,
            _ if stored::is_stub_key(value) => {
                evidence.without_proof().doubt("it is too short to be one")
            }
            Reach::Sample => evidence
                .without_proof()
                .doubt("it is in a test or a sample"),
            _ => evidence.without_proof().sign("it is no placeholder"),
        };
        return Some((published(kind), evidence));
    }
    let for_clients = secrets::may_be_published(name) && secrets::public_prefix(name).is_some();
    if !variable.is_secret() || reach == Reach::Sample || for_clients {
        return None;
    }
    let (named, guards) = (nature.evidence()?.without_proof(), nature.guards());
    let is_own = guards.is_some() || secrets::is_own_login(name);
    if shape == Shape::Random && !is_own {
        let evidence = match named.is_doubted() {
            true => named,
            false if nature.declared => named.proof("the registry declares it secret"),
            false => named.sign("its value looks generated"),
        };
        return Some((published("what looks like a real secret"), evidence));
    }
    let is_address = value.contains("://") || secrets::name_kind(name) == NameKind::Connection;
    let is_word = value.contains(char::is_alphabetic)
        && !value.contains(['/', '.'])
        && value::boolean(value).is_none();
    let kind = match shape {
        Shape::Random => "a literal",
        _ if reach == Reach::Development || is_address || is_notice(value) => return None,
        Shape::Empty if guards.is_some() => {
            return Some((
                assumed("empty"),
                named.doubt("code usually takes an empty value for none"),
            ));
        }
        Shape::Development if guards.is_none() => "a development password",
        Shape::Placeholder | Shape::Development if guards.is_some() => "a literal",
        Shape::Plain if secrets::is_chosen_password(value) || (guards.is_some() && is_word) => {
            "a literal"
        }
        _ => return None,
    };
    let evidence = match guards {
        Some(_) if nature.declared => named.proof("the registry declares it secret"),
        _ if name.ends_with("SALT") => {
            named.doubt("a salt may be known, and a new one would void what was hashed")
        }
        _ if reach == Reach::Development => named.doubt("only development uses the value"),
        Some(clause) => named.sign(clause),
        None if shape == Shape::Plain && !is_own && secrets::is_mixed(value) => {
            named.sign("its value looks like a password").needs(
                name.contains("PASS"),
                "a vendor's key is longer, so it may be a dummy",
            )
        }
        None => named.doubt("nothing shows that it guards this program"),
    };
    Some((assumed(kind), evidence))
}

/// Text that is shown in place of a value, and not used as one.
fn is_notice(value: &str) -> bool {
    let words = value
        .trim_matches(|c: char| !c.is_alphanumeric())
        .to_lowercase()
        .replace(['_', '-'], " ");
    [
        "not set",
        "unset",
        "missing",
        "none",
        "unknown",
        "not found",
        "not configured",
        "disabled",
    ]
    .contains(&words.as_str())
}

fn fixed_values(
    declared: Declaration<'_>,
) -> impl Iterator<Item = (&str, &str, crate::files::Location)> {
    declared
        .model
        .from
        .iter()
        .filter_map(move |(environment, source)| match &source.value {
            Source::Value(fixed) => Some((
                environment.value.as_str(),
                fixed.value.as_str(),
                declared.at(fixed.span),
            )),
            _ => None,
        })
}

fn is_production(project: &Project, scope: &Scope, name: &str) -> bool {
    let mut declared = project
        .registry_of(scope)
        .into_iter()
        .flat_map(|registry| &registry.model.environments);
    let found = declared.find(|environment| environment.name.value == name);
    found.map_or(matches!(name, "production" | "prod"), |environment| {
        environment.production
    })
}

#[cfg(test)]
mod tests {
    use crate::fixture::assert_levels;

    const RULE: &str = "hardcoded-secret";

    #[test]
    fn a_short_or_byte_fallback_counts_and_an_empty_one_that_is_tested_does_not() {
        crate::fixture::assert_levels(
            "hardcoded-secret",
            r#"
--- src/main.rs
fn a() { std::env::var("JWT_SECRET").unwrap_or("abc".into()); }
fn b() { std::env::var("COOKIE_KEY").map(String::into_bytes).unwrap_or(b"secret".to_vec()); }
fn c() { let t = std::env::var("ADMIN_TOKEN").unwrap_or_default(); if t.is_empty() { panic!() } }
"#,
            &[
                "src/main.rs:1 JWT_SECRET warning",
                "src/main.rs:2 COOKIE_KEY warning",
            ],
        );
    }

    #[test]
    fn fallbacks_are_weighed_by_what_the_secret_is_for() {
        let cases = [
            ("API_KEY", "RANDOM", Some("warning")),
            ("REMOTE", "ghp_RANDOM", Some("error")),
            (
                "DATABASE_URL",
                "postgres://a:RANDOM@db.acme.io/a",
                Some("warning"),
            ),
            ("JWT_SECRET", "changeme", Some("warning")),
            ("SMTP_PASSWORD", "quince77", Some("warning")),
            ("DB_PASSWORD", "quince77", Some("info")),
            ("DB_PASSWORD", "postgres", Some("info")),
            ("SEARCH_API_KEY", "quince", Some("info")),
            ("SHELL_SESSION_KEY", "", None),
            ("ADMIN_KEY", "", Some("info")),
            ("API_KEY", "", None),
            ("API_KEY", "your-key", None),
            ("JWT_SECRET", "<not set>", None),
            ("TLS_KEY", "certs/key.pem", None),
            ("DATABASE_URL", "postgres://app:app@localhost/app", None),
            ("BUILD_ID", "RANDOM", None),
        ];
        for (name, value, level) in cases {
            let text = format!(
                "--- src/main.rs\nfn main() {{ run(std::env::var(\"{name}\").unwrap_or(\"{value}\".into())); }}\n"
            );
            let expected = level.map(|level| format!("src/main.rs:1 {name} {level}"));
            assert_levels(RULE, &text, expected.as_deref().as_slice());
        }
    }

    #[test]
    fn a_default_that_the_code_checks_for_is_no_surprise() {
        let text = "--- src/main.rs\nfn main() { let key = std::env::var(\"JWT_SECRET\").unwrap_or(\"pear\".into());\nif key == \"pear\" { warn() } }\n";
        assert_levels(RULE, text, &["src/main.rs:1 JWT_SECRET info"]);
    }

    #[test]
    fn a_repeated_literal_is_a_fallback() {
        let text = "--- src/main.rs\nfn main() { run(std::env::var(\"SECRET_KEY\").unwrap_or(\"ab\".repeat(16))); }\n";
        assert_levels(RULE, text, &["src/main.rs:1 SECRET_KEY warning"]);
    }

    #[test]
    fn a_development_value_may_be_fixed_outside_production() {
        assert_levels(
            RULE,
            "--- envlint.toml\nversion = 1\n[environments.local]\n[environments.production]\n[vars.JWT_SECRET]\n\
             from.local = { value = \"dev\" }\nfrom.production = { value = \"dev\" }\nexample = \"RANDOM\"\n\
             [vars.SEED]\nsecret = true\ndefault = \"RANDOM\"\n[vars.A_KEY]\nsecret = false\ndefault = \"RANDOM\"\n",
            &[
                "envlint.toml:6 JWT_SECRET warning",
                "envlint.toml:10 SEED error",
            ],
        );
    }

    #[test]
    fn an_oauth_client_that_is_shipped_whole_is_meant_to_be() {
        let project = |id: &str| {
            format!(
                "--- a.js\nuse(process.env.FILMS_ID{id});\nuse(process.env.FILMS_SECRET ?? 'RANDOM');\n"
            )
        };
        assert_levels(RULE, &project(""), &["a.js:2 FILMS_SECRET warning"]);
        assert_levels(RULE, &project(" ?? 'mill'"), &["a.js:2 FILMS_SECRET info"]);
    }

    #[test]
    fn a_default_that_the_project_knows_of_is_info() {
        for (name, more, level) in [
            ("JWT_SECRET", "--- .env.example\nJWT_SECRET=\n", "warning"),
            (
                "JWT_SECRET",
                "--- start.sh\n[ -z \"$JWT_SECRET\" ] && echo unsafe\n",
                "info",
            ),
            (
                "JWT_SECRET",
                "--- b.js\nif (!process.env.JWT_SECRET) warn();\n",
                "info",
            ),
            (
                "JWT_SECRET",
                "--- .github/workflows/deploy.yml\njobs:\n  a:\n    env:\n      KEY: ${{ secrets.JWT_SECRET }}\n",
                "info",
            ),
            ("JWT_SECRET", "log.warn('using the default key');\n", "info"),
            ("JWT_SECRET", "// WARNING: keep it safe\n", "warning"),
            (
                "JWT_SECRET",
                "if (!process.env.PORT) log.warn('no port');\n",
                "warning",
            ),
            (
                "JWT_SECRET",
                "\n\n\n\nif (isDefault) log.warn('set JWT_SECRET');\n",
                "info",
            ),
            (
                "JWT_SECRET",
                "--- .github/workflows/test.yml\njobs:\n  a:\n    env:\n      KEY: ${{ secrets.JWT_SECRET }}\n",
                "warning",
            ),
            ("ADMIN_PASSWORD", "", "warning"),
            (
                "ADMIN_PASSWORD",
                "--- .env.example\nADMIN_PASSWORD=\n",
                "info",
            ),
        ] {
            assert_levels(
                RULE,
                &format!("--- a.js\nuse(process.env.{name} ?? 'change-me');\n{more}"),
                &[&format!("a.js:1 {name} {level}")],
            );
        }
    }

    #[test]
    fn a_script_may_have_a_made_up_key() {
        assert_levels(
            RULE,
            "--- package.json\n{}\n--- prisma/seed.js\nuse(process.env.ADMIN_PASSWORD ?? 'change-me');\n",
            &[],
        );
    }

    #[test]
    fn a_fallback_that_production_refuses_is_info() {
        for (mode, then, level) in [
            ("production", "throw new Error('no key');", "info"),
            ("production", "note(); // throw some day", "warning"),
            ("test", "throw new Error('no key');", "warning"),
        ] {
            assert_levels(
                RULE,
                &format!(
                    "--- a.js\nuse(process.env.JWT_SECRET ?? 'change-me');\n\
                     if (mode === '{mode}' && process.env.JWT_SECRET === undefined) {{\n{then}\n}}\n"
                ),
                &[&format!("a.js:1 JWT_SECRET {level}")],
            );
        }
    }

    #[test]
    fn a_vendors_stub_is_info_once_a_workflow_supplies_the_value() {
        for (name, value, workflow, level) in [
            ("STRIPE_WEBHOOK_SECRET", "whsec_XXX", "release", "info"),
            ("STRIPE_WEBHOOK_SECRET", "whsec_XXX", "test", "warning"),
            ("JWT_SECRET", "change-me", "release", "warning"),
        ] {
            assert_levels(
                RULE,
                &format!(
                    "--- a.js\nuse(process.env.{name} ?? '{value}');\n\
                     --- .github/workflows/{workflow}.yml\njobs:\n  a:\n    steps:\n      - run: ship --from-store {name}\n"
                ),
                &[&format!("a.js:1 {name} {level}")],
            );
        }
    }
}
