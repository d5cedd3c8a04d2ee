use std::hash::BuildHasher;

use aho_corasick::{AhoCorasick, MatchKind};
use rayon::prelude::*;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::{Example, Rule};
use crate::Span;
use crate::deployment::Assigned;
use crate::evidence::Evidence;
use crate::files::{File, FileId};
use crate::finding::{Finding, Severity};
use crate::kinds::{self, Role};
use crate::project::difference::{first_word, words};
use crate::project::secrets::stored::{self, Stored};
use crate::project::secrets::{Audience, Nature, is_for_tests};
use crate::project::{Deployed, EnvSource, GitStatus, Project, Secrecy};

pub(super) static RULE: Rule = Rule {
    name: "committed-secret",
    summary: "A real secret in a file that git tracks or has staged.",
    severity: Severity::Error,
    without_registry: Severity::Error,
    manual: r#"
Whoever can read the repository can read the secret, also after a later commit removes it. Replace the
secret at its issuer, and keep the new one in an ignored file or a secret manager.

The rule looks in env files (examples, backups and comments too) and deployment files. It reports a
tracked `.env.keys`, and the value of a secret from an ignored env file wherever that was pasted into a
tracked file that envlint reads. A variable with one value in several places is one finding.

| Value | Level |
|---|---|
| A vendor's token, or a secret that the registry declares | error |
| A remote URL with a password | error; a warning in examples and development |
| A private key, outside examples and development | error; `info` if it is too short to be one |
| A generated key for someone else's service, under a name that can only be a secret's, in `.env`, a backup or production's env file | error |
| Any other generated key or password for someone else's service | warning; `info` in a folder of tests, and among a Compose file's throwaway passwords |
| A generated key of the program's own, named after it, or for its own database | warning; `info` in development, Compose files and CI |
| A guessable key that guards the program, set in production's env file | warning |
| A value that a tracked example has too | `info` |
| The default in `${NAME:-…}`, or a value that a Compose file gives to both a server and its client | `info` |
| The id of an AWS key, in a file without its secret | `info` |

Placeholders, passwords for local development, emulators' keys, references, dotenvx and SOPS
ciphertext, and variables with `secret = false` are not reported.
"#,
    example: Example {
        given: "",
        bad: "
--- .env (tracked)
DATABASE_URL=postgres://app:RANDOM@db.acme.io/app
",
        good: "
--- .env (tracked)
DATABASE_URL=postgres://app:app@localhost/app
API_TOKEN=op://work/api/token
",
    },
    check,
};

const ADVICE: &str = "replace the secret, and keep the new one out of git";

const SAMPLE: &str = "a tracked example has the same value";

/// A shorter value could be in another file by chance.
const SHORTEST_PASTED: usize = 10;

fn check(project: &Project, findings: &mut Vec<Finding>) {
    let mut written = Vec::new();
    for source in project
        .env_files
        .iter()
        .filter(|source| source.git == GitStatus::Tracked)
    {
        match source.role {
            Role::Keys => findings.extend(tracked_keys(source)),
            _ => written.extend(stored::in_env_file(project, source)),
        }
    }
    for deployed in project.deployments.iter().filter(|deployed| {
        is_tracked(project, &deployed.file) && !kinds::sets_variables(&deployed.file.path)
    }) {
        written.extend(in_deployment(project, deployed));
        written.extend(outside_assignments(project, deployed));
    }

    for (_, file) in project.files() {
        if kinds::sets_variables(&file.path) && is_tracked(project, file) {
            written.extend(tokens_in(project, file, Audience::of(project, file), true));
        }
    }

    let lines: FxHashSet<_> = written
        .iter()
        .map(|secret| line_of(project, secret.location))
        .collect();
    let samples = samples(project);
    let copies = pasted(project, &samples).into_iter();
    findings.extend(copies.filter(|copy| !lines.contains(&line_of(project, copy.location))));
    for secret in written {
        let message = format!("{}, and git tracks this file; {ADVICE}", secret.statement());
        let audience = Audience::of(project, project.file(secret.location.file));
        let lack = lack(project, &secret, audience);
        let is_sample = samples.contains(secret.value)
            && !matches!(audience, Audience::Production | Audience::Readers);
        let evidence = match is_sample {
            true => secret.evidence.without_proof().doubt(SAMPLE),
            false if audience != Audience::Production && opens_own_container(project, &secret) => {
                secret
                    .evidence
                    .without_proof()
                    .doubt("it only opens a container that the same file starts")
            }
            false => secret.published_evidence(project),
        };
        let mut finding = Finding::new(secret.location, message).evidence(evidence);
        if let Some(lack) = lack {
            finding = finding.needs(false, lack);
        }
        if let Some(name) = secret.name {
            finding = finding.cause(cause(name, secret.value));
        }
        finding.variable = secret.name.map(str::to_owned);
        findings.push(finding);
    }
}

/// What is absent to show that a secret is live. Most generated values in a repository were made up
/// for a stack that it starts, and only a vendor's format speaks for itself.
fn lack(project: &Project, secret: &Stored<'_>, audience: Audience) -> Option<&'static str> {
    let file = project.file(secret.location.file);
    let format = project.format_of(file.id);
    let (is_ci, is_stack) = (
        format.is_some_and(|it| it.is_ci),
        format.is_some_and(|it| it.interpolates_dotenv),
    );
    let written = &file.text()[secret.location.span.range()];
    let is_declared = (secret.name)
        .and_then(|name| Nature::of(project, file.id, name))
        .is_some_and(|it| it.declared);
    if secret.is_key_id() {
        return (!is_declared && !stored::has_secret_half(file))
            .then_some("the file lacks the secret that goes with this id");
    }
    if secret.is_guessable() {
        return project
            .env_file_index(file.id)
            .is_none()
            .then_some("no env file of production has it");
    }
    // Whoever writes `${NAME:-…}` publishes the default, and knows that it can be replaced.
    let is_default = is_stack && written.contains(":-") && written.contains("${");
    if is_declared || secret.is_issued() || (secret.has_format() && !is_default) {
        return None;
    }
    let is_for_others = secret
        .name
        .map_or(is_ci || written.contains("https://"), |name| {
            !name.contains("PRIVATE_KEY") && !is_named_after_project(project, name)
        });
    if is_default {
        Some("nothing shows that the default is used outside a trial")
    } else if audience == Audience::Production {
        None
    } else if is_for_tests(project, file)
        && !is_ci
        && file.folder() != project.scope_of(file.id).root
    {
        Some("nothing shows that it opens more than a test's own service")
    } else if (is_ci || is_stack) && (!is_for_others || is_on_both_sides(project, secret)) {
        Some("nothing shows that it opens anything outside this file's containers")
    } else if is_stack
        && audience == Audience::Developers
        && secret
            .name
            .is_some_and(|name| has_run_on_prefix(project, name))
    {
        Some("it is named after the project, and nothing shows that it is used outside development")
    } else if is_stack && is_among_throwaways(project, file) {
        Some("it stands among throwaway passwords, so nothing shows that it is more than a sample")
    } else {
        None
    }
}

/// Whether a deployment file has several passwords that only a trial would use.
fn is_among_throwaways(project: &Project, file: &File) -> bool {
    const FEWEST: usize = 3;
    let given = project
        .deployed(file.id)
        .into_iter()
        .flat_map(|it| &it.parsed.units)
        .flat_map(|unit| &unit.assignments);
    let throwaways = given.filter(|one| crate::secrets::is_secret_name(&one.name) && matches!(&one.value, Assigned::Literal(value) if crate::secrets::shape_of(value) == crate::secrets::Shape::Development));
    throwaways
        .map(|one| &one.name)
        .collect::<FxHashSet<_>>()
        .len()
        >= FEWEST
}

/// Whether a name starts with that of one of the project's packages, and so is no vendor's key.
fn is_named_after_project(project: &Project, name: &str) -> bool {
    package_words(project).any(|own| own.first().is_some_and(|word| word == first_word(name)))
}

/// Whether a name starts with a package's, written as one word: `MILLWEB_KEY` for `mill-webapi`.
fn has_run_on_prefix(project: &Project, name: &str) -> bool {
    let prefix = first_word(name);
    package_words(project).any(|own| {
        own.first().is_some_and(|word| prefix.starts_with(word)) && own.concat().starts_with(prefix)
    })
}

/// The words of each package's name, without its scope or its module path.
fn package_words(project: &Project) -> impl Iterator<Item = Vec<String>> {
    let all = project.packages.all.iter();
    all.map(|package| words(package.name.rsplit('/').next().unwrap_or_default()))
}

/// Whether the file has the value under another name too, as when it gives it to a server and its client.
fn is_on_both_sides(project: &Project, secret: &Stored<'_>) -> bool {
    let mut lines = project.file(secret.location.file).text().lines();
    secret
        .name
        .is_some_and(|name| lines.any(|line| line.contains(secret.value) && !line.contains(name)))
}

/// Whether a file for tests or development gives the secret to a stock image that it starts, so that
/// it is that container's own. A vendor's token is not, whoever gets it.
fn opens_own_container(project: &Project, secret: &Stored<'_>) -> bool {
    let file = project.file(secret.location.file);
    let is_ci = project
        .format_of(file.id)
        .is_some_and(|format| format.is_ci);
    let is_throwaway = is_ci || Audience::of(project, file) == Audience::Developers;
    let is_issued = crate::secrets::has_token(secret.value);
    let stock = project.units().filter(|(_, owners)| owners.is_empty());
    let mut given = stock
        .map(|(id, _)| project.unit(id).1)
        .filter(|unit| unit.at.file == file.id && unit.image.is_some())
        .flat_map(|unit| &unit.assignments);
    is_throwaway
        && !is_issued
        && given.any(|one| {
            let is_its_own = is_ci || crate::secrets::is_own_login(&one.name);
            is_its_own && matches!(&one.value, Assigned::Literal(value) if value == secret.value)
        })
}

/// The values of the tracked examples.
fn samples(project: &Project) -> FxHashSet<&str> {
    let tracked = (project.env_files.iter()).filter(|source| source.git == GitStatus::Tracked);
    let examples = tracked.filter(|source| source.role == Role::Example);
    let values = examples.flat_map(|source| {
        let entries = source.parsed.entries.iter().chain(&source.parsed.commented);
        entries.map(|entry| entry.written(source.file.text()))
    });
    values.flat_map(crate::secrets::telling_parts).collect()
}

/// The same for each copy of a value. It is never shown.
fn cause(name: &str, value: &str) -> String {
    format!("committed {name} {value}")
}

fn tracked_keys(source: &EnvSource) -> Option<Finding> {
    let entries = source.parsed.entries.iter();
    let key = entries
        .clone()
        .find(|entry| !entry.value_span.is_empty() && !entry.fragment)?;
    let message = "git tracks the keys that decrypt the env files; run `git rm --cached .env.keys`, \
        ignore the file, and replace the keys and the secrets that they protect";
    Some(
        Finding::new(source.file.at(key.key_span), message)
            .variable(&key.key)
            .proof("dotenvx keeps its private keys in this file"),
    )
}

fn in_deployment<'a>(project: &Project, deployed: &'a Deployed) -> Vec<Stored<'a>> {
    // What a Dockerfile holds also goes into the image, which `exposed-secret` reports.
    if deployed.parsed.is(|format| format.bakes_into_image) {
        return Vec::new();
    }
    let file = &deployed.file;
    let audience = Audience::of(project, file);
    let mut seen = FxHashSet::default();
    let mut found = Vec::new();
    for unit in &deployed.parsed.units {
        for assignment in unit
            .assignments
            .iter()
            .filter(|one| seen.insert(one.value_at.span))
        {
            let Assigned::Literal(value) = &assignment.value else {
                continue;
            };
            let secrecy = match project.secrecy_in(file.id, &assignment.name) {
                Secrecy::Unknown
                    if unit.kind.is_confidential && crate::secrets::is_real_secret(value, true) =>
                {
                    Secrecy::Secret
                }
                secrecy => secrecy,
            };
            let location = assignment.value_at;
            // CI and a developer's stack make up the keys of what they run, but not a vendor's.
            let is_ci = deployed.parsed.is(|format| format.is_ci);
            let is_made_up =
                (is_ci && !unit.kind.is_ci_job) || stored::is_throwaway(&assignment.name, value);
            let is_stack = is_ci || deployed.parsed.is(|format| format.interpolates_dotenv);
            let audience = match audience {
                Audience::Unknown if is_made_up && is_stack => Audience::Developers,
                other => other,
            };
            let stored = stored::in_value(
                project,
                &assignment.name,
                secrecy,
                value,
                location,
                audience,
            );
            // A Secret also holds ids and the names of buckets, which can look generated.
            let is_guess = unit.kind.is_confidential
                && !crate::secrets::is_secret_name(&assignment.name)
                && !crate::secrets::shape_of(value).looks_secret();
            found.extend(stored.map(|mut one| {
                if crate::secrets::secret_halves(&assignment.name)
                    .any(|half| comes_from_elsewhere(deployed, &half))
                {
                    one.evidence = one
                        .evidence
                        .without_proof()
                        .doubt("it is the id of a key whose secret comes from elsewhere");
                } else if is_guess {
                    one.evidence = one.evidence.without_proof();
                }
                one
            }));
        }
    }
    found
}

/// Whether a deployment file takes the value of `name` from a store of secrets or its own environment.
fn comes_from_elsewhere(deployed: &Deployed, name: &str) -> bool {
    let mut all = deployed
        .parsed
        .units
        .iter()
        .flat_map(|unit| &unit.assignments);
    deployed
        .parsed
        .github_secrets
        .iter()
        .any(|used| used.name == name)
        || all.any(|one| one.name == name && !matches!(one.value, Assigned::Literal(_)))
}

/// Tokens in a deployment file's commands, arguments and comments.
fn outside_assignments<'a>(project: &Project, deployed: &'a Deployed) -> Vec<Stored<'a>> {
    let file = &deployed.file;
    if deployed.parsed.format.is_none() || project.kind_of(file.id) == Some(kinds::Kind::Script) {
        return Vec::new();
    }
    let assignments = deployed
        .parsed
        .units
        .iter()
        .flat_map(|unit| &unit.assignments);
    let judged: FxHashSet<usize> = assignments
        .filter(|one| matches!(one.value, Assigned::Literal(_)))
        .flat_map(|one| file.line_of(one.value_at.span.start)..=file.line_of(one.value_at.span.end))
        .collect();
    // Kubernetes has sealed secrets and checksums under such names.
    let commands = !deployed.parsed.is(|format| format.holds_ciphertext);
    let audience = match Audience::of(project, file) {
        Audience::Unknown if deployed.parsed.is(|format| format.is_ci) => Audience::Developers,
        other => other,
    };
    // A Compose file makes up the passwords of the servers that it starts, but not a private key.
    let is_stack = audience == Audience::Unknown
        && deployed.parsed.is(|format| format.interpolates_dotenv)
        && !file.text().contains("PRIVATE KEY");
    let audience = if is_stack {
        Audience::Developers
    } else {
        audience
    };
    let mut tokens = tokens_in(project, file, audience, commands);
    tokens.retain(|token| !judged.contains(&file.line_of(token.location.span.start)));
    tokens
}

fn tokens_in<'a>(
    project: &Project,
    file: &'a File,
    audience: Audience,
    commands: bool,
) -> Vec<Stored<'a>> {
    let find = || stored::tokens_in(file, audience, commands).collect();
    project.search("tokens", (audience, commands), file, find)
}

/// The places in tracked files that hold a secret of an ignored env file.
fn pasted(project: &Project, samples: &FxHashSet<&str>) -> Vec<Finding> {
    let private = project
        .env_files
        .iter()
        .filter(|source| source.git == GitStatus::Ignored);
    let mut originals: FxHashMap<&str, (&str, &EnvSource, Evidence)> = FxHashMap::default();
    for source in private {
        for secret in stored::in_env_file(project, source) {
            let Some(name) = secret.name else { continue };
            for part in crate::secrets::telling_parts(secret.value)
                .filter(|part| part.len() >= SHORTEST_PASTED)
            {
                originals
                    .entry(part)
                    .or_insert((name, source, secret.evidence.clone()));
            }
        }
    }
    let values: Vec<&str> = originals.keys().copied().collect();
    if values.is_empty() {
        return Vec::new();
    }
    let Ok(searcher) = AhoCorasick::builder()
        .match_kind(MatchKind::LeftmostLongest)
        .build(&values)
    else {
        return Vec::new();
    };

    let files: Vec<&File> = project.files().map(|(_, file)| &**file).collect();
    let terms = FxBuildHasher.hash_one(&values);
    let copies: Vec<(&File, &str, Span)> = (files.into_par_iter())
        .flat_map_iter(|file| {
            let found = searcher.find_iter(file.text());
            let found = found.map(|copy| (file, values[copy.pattern()], Span::from(copy.range())));
            project.search("copies", terms, file, || found.collect())
        })
        .filter(|(file, ..)| is_tracked(project, file))
        .collect();
    let finding = |(file, value, span): (&File, &str, Span)| {
        let (name, source, evidence) = &originals[value];
        let path = project.display_path(&source.file.path);
        let message =
            format!("this is the value of `{name}` in {path}, and git tracks this file; {ADVICE}");
        let evidence = match samples.contains(value) {
            true => evidence.clone().without_proof().doubt(SAMPLE),
            false => evidence.clone(),
        };
        let finding = Finding::new(file.at(span), message)
            .variable(name)
            .evidence(evidence.clone());
        let clause = "an ignored env file has the same value";
        // The developer may as well have taken it from there.
        match Audience::of(project, file) {
            Audience::Readers | Audience::Developers => finding.sign(clause),
            _ if evidence.is_doubted() => finding.sign(clause),
            _ => finding.proof(clause),
        }
        .cause(cause(name, value))
    };
    copies.into_iter().map(finding).collect()
}

fn is_tracked(project: &Project, file: &File) -> bool {
    project.git.status(&file.path) == GitStatus::Tracked
}

fn line_of(project: &Project, location: crate::files::Location) -> (FileId, usize) {
    (
        location.file,
        project.file(location.file).line_of(location.span.start),
    )
}

#[cfg(test)]
mod tests {
    use crate::fixture::assert_levels;

    const RULE: &str = "committed-secret";

    #[test]
    fn real_secrets_are_told_from_stand_ins() {
        assert_levels(
            RULE,
            "--- .env (tracked)\nAPI_KEY=RANDOM\nNOTE=ghp_RANDOM\nBUILD_ID=RANDOM\nDB_PASSWORD=postgres\n\
             JWT_SECRET=changeme\nOTHER_TOKEN=${API_KEY}\nDATABASE_URL=postgres://a:RANDOM@db/a\n\
             VITE_MAPS_KEY=RANDOM\n# OLD_TOKEN=RANDOM\n# it was ghp_RANDOM once\n\
             SEALED_KEY=encrypted:RANDOMRANDOMRANDOMRANDOM\nSMTP_PASSWORD=quince77\n",
            &[
                ".env:1 API_KEY error",
                ".env:2 NOTE error",
                ".env:9 OLD_TOKEN error",
                ".env:10 error",
                ".env:12 SMTP_PASSWORD info",
            ],
        );
    }

    #[test]
    fn a_files_purpose_says_how_sure_a_generated_key_is() {
        assert_levels(
            RULE,
            "--- .env.example (tracked)\nAPI_KEY=RANDOM0\nGH=ghp_RANDOM\n--- .env.test (tracked)\nAPI_KEY=RANDOM\n\
             --- .env.production (tracked)\nDB_PASSWORD=quince-tart\nDB_PASSWORD_FILE=/run/db\n\
             --- tests/app/.env (tracked)\nAPI_KEY=RANDOM\n--- .env.bak (tracked)\nAPI_KEY=RANDOM\n",
            &[
                ".env.bak:1 API_KEY error",
                ".env.example:2 GH error",
                ".env.production:1 DB_PASSWORD warning",
                ".env.test:1 API_KEY warning",
            ],
        );
    }

    #[test]
    fn a_recovery_phrase_is_told_from_a_sample_and_a_sentence() {
        let phrase = "pear lamp river cloud oven tiger maple stone wheel garlic anchor velvet";
        let sample = "test ".repeat(11) + "junk";
        let sentence = "paste the twelve words that your wallet gave you into this line";
        let keys = format!(
            "MNEMONIC='{phrase}'\nA_MNEMONIC='{sample}'\nB_MNEMONIC='{sentence}'\nTAGS='{phrase}'\n"
        );
        assert_levels(
            RULE,
            &format!("--- .env (tracked)\n{keys}--- .env.production (tracked)\n{keys}"),
            &[
                ".env:1 MNEMONIC warning",
                ".env.production:1 MNEMONIC error",
            ],
        );
    }

    #[test]
    fn the_registry_has_the_last_word() {
        assert_levels(
            RULE,
            "--- envlint.toml\nversion = 1\nvars.A_KEY.secret = false\nvars.SEED.secret = true\n\
             --- .env (tracked)\nA_KEY=RANDOM\nSEED=RANDOM\n",
            &[".env:2 SEED error"],
        );
    }

    #[test]
    fn keys_are_found_in_their_own_file_and_without_quotes() {
        let pem = format!(
            "-----BEGIN {0}-----\nRANDOMRANDOM\n-----END {0}-----",
            "PRIVATE KEY"
        );
        assert_levels(
            RULE,
            &format!(
                "--- .env (tracked)\nTLS={pem}\n--- .env.keys (tracked)\nDOTENV_PRIVATE_KEY=RANDOM\n"
            ),
            &[".env:1 TLS error", ".env.keys:1 DOTENV_PRIVATE_KEY error"],
        );
    }

    #[test]
    fn a_shared_deployment_value_is_reported_once() {
        assert_levels(
            RULE,
            "--- compose.yaml (tracked)\nservices:\n  a:\n    environment: &env\n      API_KEY: RANDOM\n      \
             DB_PASSWORD: postgres\n  b:\n    environment: *env\n",
            &["compose.yaml:4 API_KEY warning"],
        );
    }

    #[test]
    fn a_keys_id_is_no_leak_while_its_secret_is_kept_apart() {
        let job = "--- .github/workflows/a.yml (tracked)\njobs:\n  a:\n    env:\n      AWS_ACCESS_KEY_ID: AKIA";
        let id = crate::secrets::testing::generate("ABCDEFGHJKLMNPQRSTVWXZ234567", 16, 3);
        let place = ".github/workflows/a.yml:4 AWS_ACCESS_KEY_ID";
        assert_levels(RULE, &format!("{job}{id}\n"), &[&format!("{place} info")]);
        let secret = crate::secrets::testing::generate(
            "ABCDEFGHJKLMNPQRSTVWXZabcdefghjkmnpqrstvwxz234567",
            40,
            4,
        );
        assert_levels(
            RULE,
            &format!("{job}{id}\n      OTHER: {secret}\n"),
            &[&format!("{place} error")],
        );
        let apart = format!("{job}{id}\n      AWS_SECRET_ACCESS_KEY: ${{{{ secrets.AWS }}}}\n");
        assert_levels(RULE, &apart, &[&format!("{place} info")]);
    }

    #[test]
    fn a_test_jobs_own_signing_key_is_no_error() {
        assert_levels(
            RULE,
            "--- .github/workflows/ci.yml (tracked)\njobs:\n  a:\n    env:\n      HMAC_KEY: 1RANDOM\n      API_KEY: RANDOM0\n",
            &[
                ".github/workflows/ci.yml:4 HMAC_KEY info",
                ".github/workflows/ci.yml:5 API_KEY warning",
            ],
        );
    }

    #[test]
    fn an_ignored_secret_is_found_where_it_was_pasted() {
        assert_levels(
            RULE,
            "--- .gitignore\n.env\n--- .env\nDATABASE_URL=postgres://a:RANDOM@db.acme.io/a\nPORT=3000\n\
             --- src/main.rs (tracked)\nconst P: &str = \"RANDOM\";\nconst PORT: u16 = 3000;\n\
             --- src/draft.rs\n// RANDOM\n",
            &["src/main.rs:1 DATABASE_URL error"],
        );
    }

    #[test]
    fn a_key_copied_from_the_example_is_no_error() {
        assert_levels(
            RULE,
            "--- .gitignore\n.env\n--- .env\nAPP_KEY=RANDOM\n--- .env.example (tracked)\nAPP_KEY=RANDOM\n",
            &[".env.example:1 APP_KEY info"],
        );
    }

    #[test]
    fn a_token_counts_anywhere_in_a_deployment_file_and_a_fingerprint_does_not() {
        let mut random = fastrand::Rng::with_seed(4);
        let token = format!(
            "ghp_{}",
            (0..36).map(|_| random.alphanumeric()).collect::<String>()
        );
        let print: String = (0..40).map(|_| random.digit(16)).collect();
        let fixture = crate::fixture::Fixture::new(&format!(
            "--- Dockerfile (tracked)\nFROM a\nENV GPG_KEY={print}\nRUN fetch --token {token}\n--- compose.yaml (tracked)\nservices:\n  a:\n    # OLD: {token}\n    image: a\n"
        ));
        assert_eq!(
            fixture.places("committed-secret"),
            ["Dockerfile:3", "compose.yaml:3"]
        );
        assert!(fixture.places("exposed-secret").is_empty());
    }

    #[test]
    fn a_generated_value_after_a_secrets_name_is_a_warning() {
        assert_levels(
            RULE,
            r#"
--- .env (tracked)
API_URL=https://api.acme.io/v1?api_key=RANDOM
JAVA_OPTS="-Xmx1g -Ddb.password=RANDOM"
BUILD_URL=https://ci.acme.io/?commit=RANDOM
VITE_TILES=https://tiles.acme.io/?api_key=RANDOM
--- .github/workflows/ci.yml (tracked)
jobs:
  a:
    steps:
      - run: API_TOKEN=RANDOM ./deploy
      - run: API_TOKEN=${{ secrets.API_TOKEN }} ./deploy RANDOM
      - uses: acme/login@RANDOM
        with:
          password: RANDOM
          key: RANDOM
--- compose.yaml (tracked)
services:
  cache:
    command: redis-server --requirepass RANDOM
"#,
            &[
                ".env:1 API_URL warning",
                ".env:2 JAVA_OPTS warning",
                ".github/workflows/ci.yml:4 warning",
                ".github/workflows/ci.yml:8 warning",
                "compose.yaml:3 info",
            ],
        );
    }

    #[test]
    fn other_files_that_set_variables_are_searched_for_tokens() {
        assert_levels(
            RULE,
            "--- .envrc (tracked)\nexport A=ghp_RANDOM\n--- fly.toml (tracked)\n[env]\nAPI_TOKEN = 'RANDOM'\n\
             --- .cargo/config.toml (tracked)\nenv.A = 'ghp_RANDOM'\n--- a/.envrc\nexport A=ghp_RANDOM\n",
            &[
                ".cargo/config.toml:1 error",
                ".envrc:1 error",
                "fly.toml:2 warning",
            ],
        );
    }

    #[test]
    fn what_names_a_secret_or_an_object_is_none() {
        assert_levels(
            RULE,
            "--- .env.production (tracked)\nIMAGE_PULL_SECRET=regcred\nTLS_SECRET=wildcard-2024\n\
             S3_KEY=uploads/RANDOM.png\nCSRF_TOKEN=X-CSRF-Token\nKEYSTORE_PIN=quince7\n",
            &[".env.production:5 KEYSTORE_PIN warning"],
        );
    }

    #[test]
    fn a_services_env_file_is_checked_whatever_its_name() {
        let mut random = fastrand::Rng::with_seed(5);
        let token: String = (0..32).map(|_| random.alphanumeric()).collect();
        let project = format!(
            "--- compose.yaml\nservices:\n  a:\n    env_file: app.conf\n--- app.conf (tracked)\nAPI_TOKEN={token}\n"
        );
        crate::fixture::assert_finds(
            "committed-secret",
            &project,
            &["app.conf:1 API_TOKEN (warning)"],
        );
    }

    #[test]
    fn the_key_of_a_container_that_a_job_starts_is_its_own() {
        let workflow = |value: &str| {
            format!(
                "--- .github/workflows/ci.yml (tracked)\njobs:\n  test:\n    services:\n      idp:\n        image: vendor/idp\n        env:\n          PRIVATE_KEY: {value}\n"
            )
        };
        assert_levels(
            RULE,
            &workflow("RANDOM"),
            &[".github/workflows/ci.yml:7 PRIVATE_KEY info"],
        );
        assert_levels(
            RULE,
            &workflow("ghp_RANDOM"),
            &[".github/workflows/ci.yml:7 PRIVATE_KEY error"],
        );
    }

    #[test]
    fn a_front_end_has_its_vendors_public_keys() {
        let file = "--- .env.production (tracked)\nPUSHER_KEY=RANDOM\n";
        assert_levels(RULE, file, &[".env.production:1 PUSHER_KEY warning"]);
        assert_levels(
            RULE,
            &format!("{file}{}", crate::rules::support::loaded_by::NEXT),
            &[".env.production:1 PUSHER_KEY info"],
        );
    }

    #[test]
    fn a_value_that_a_stack_makes_up_for_itself_is_info() {
        let stack = |lines: &str| {
            format!(
                "--- compose.yaml (tracked)\nservices:\n  a:\n    environment:\n      {lines}\n"
            )
        };
        for (lines, level) in [
            ("MILL_TOKEN: RANDOM", "warning"),
            ("MILL_TOKEN: ${MILL_TOKEN:-RANDOM}", "info"),
            ("MILL_TOKEN: ${MILL_TOKEN:-ghp_RANDOM}", "error"),
            (
                "MILL_TOKEN: RANDOM\n  b:\n    command: [serve, RANDOM]",
                "info",
            ),
        ] {
            assert_levels(
                RULE,
                &stack(lines),
                &[&format!("compose.yaml:4 MILL_TOKEN {level}")],
            );
        }
        assert_levels(
            RULE,
            "--- test/s3/a.env (tracked)\nMILL_TOKEN=RANDOM\n",
            &["test/s3/a.env:1 MILL_TOKEN info"],
        );
    }

    #[test]
    fn a_stacks_key_that_is_named_after_the_project_is_a_sample() {
        let project = |module: &str| {
            format!(
                "--- go.mod\nmodule example.com/acme/{module}\n--- compose.yaml (tracked)\nservices:\n  a:\n    environment:\n      MILL_SECRET: RANDOM\n"
            )
        };
        assert_levels(RULE, &project("mill"), &["compose.yaml:4 MILL_SECRET info"]);
        assert_levels(
            RULE,
            &project("kiln"),
            &["compose.yaml:4 MILL_SECRET warning"],
        );
    }

    #[test]
    fn a_remote_url_is_proof_only_outside_samples() {
        for (file, level) in [(".env", "error"), (".env.example", "warning")] {
            assert_levels(
                RULE,
                &format!("--- {file} (tracked)\nDATABASE_URL=postgres://a:RANDOM@db.acme.io/a\n"),
                &[&format!("{file}:1 DATABASE_URL {level}")],
            );
        }
    }

    #[test]
    fn a_private_key_needs_a_whole_body() {
        for (body, level) in [
            ("RANDOM", "info"),
            ("MIIRANDOMRANDOM", "info"),
            ("RANDOMRANDOM", "error"),
            (&format!("MII{}", "RANDOM".repeat(9)), "error"),
        ] {
            let pem = format!(
                "-----BEGIN {0}-----\\n{body}\\n-----END {0}-----",
                "PRIVATE KEY"
            );
            assert_levels(
                RULE,
                &format!("--- .env (tracked)\nTLS=\"{pem}\"\n"),
                &[&format!(".env:1 TLS {level}")],
            );
        }
    }

    #[test]
    fn a_placeholder_that_is_commented_out_guards_nothing() {
        let file =
            |lead: &str| format!("--- .env.production (tracked)\n{lead}ADMIN_TOKEN=ChangeMe\n");
        assert_levels(RULE, &file(""), &[".env.production:1 ADMIN_TOKEN warning"]);
        assert_levels(RULE, &file("# "), &[]);
    }

    #[test]
    fn a_generated_value_among_throwaway_passwords_is_a_sample() {
        let stack = "--- compose.yaml (tracked)\nservices:\n  a:\n    environment:\n      KILN_SECRET: RANDOM\n      DB_PASSWORD: postgres\n";
        assert_levels(RULE, stack, &["compose.yaml:4 KILN_SECRET warning"]);
        let more = "      S3_SECRET: secret1234\n      QUEUE_PASSWORD: guest\n";
        assert_levels(
            RULE,
            &format!("{stack}{more}"),
            &["compose.yaml:4 KILN_SECRET info"],
        );
    }

    #[test]
    fn a_devcontainer_makes_up_the_programs_key_but_not_a_vendors() {
        assert_levels(
            RULE,
            "--- package.json\n{\"name\":\"mill-webapi\"}\n--- .devcontainer/compose.yaml (tracked)\nservices:\n  a:\n    environment:\n      MILLWEB_SECRET_KEY: RANDOM\n",
            &[".devcontainer/compose.yaml:4 MILLWEB_SECRET_KEY info"],
        );
        assert_levels(
            RULE,
            "--- package.json\n{\"name\":\"mill-webapi\"}\n--- .devcontainer/compose.yaml (tracked)\nservices:\n  a:\n    environment:\n      MILLSTONE_API_KEY: RANDOM\n",
            &[".devcontainer/compose.yaml:4 MILLSTONE_API_KEY warning"],
        );
    }
}
