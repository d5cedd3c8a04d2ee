//! The secrets that are written in a project's files, and how sure each one is.

use envlint_registry_core::dotenv::Entry;

use super::{Audience, Nature};
use crate::Span;
use crate::evidence::{Evidence, Severity};
use crate::files::{File, Location};
use crate::kinds::Role;
use crate::project::{EnvSource, Project, Secrecy};
use crate::secrets::{
    self, NameKind, Shape, is_chosen_password, is_doubtful_key, may_be_published, name_kind,
    public_prefix, shape_of, tokens,
};

/// A secret in a file.
pub(crate) struct Stored<'a> {
    /// `None` in a comment or a line that has no key.
    pub name: Option<&'a str>,
    pub value: &'a str,
    pub location: Location,
    /// What it is, with its article.
    pub kind: &'static str,
    /// That it is real.
    pub evidence: Evidence,
}

impl Stored<'_> {
    /// Whether it does harm only where it is used, since there is nothing in it to leak.
    pub fn is_guessable(&self) -> bool {
        self.kind == GUESSABLE
    }

    /// Whether its form alone says what it is.
    pub fn has_format(&self) -> bool {
        matches!(shape_of(self.value), Shape::Credential(_)) || tokens::find(self.value).is_some()
    }

    /// Whether its form is one vendor's, which nobody else would make up.
    pub fn is_issued(&self) -> bool {
        self.has_format() && self.kind != tokens::ANY_API_KEY
    }

    /// The evidence for a secret in a tracked file. Projects publish many keys on purpose, so only the
    /// registry, a vendor's token, a format outside samples or a plain leak from an env file is proof.
    pub fn published_evidence(&self, project: &Project) -> Evidence {
        let file = project.file(self.location.file);
        let nature = self
            .name
            .and_then(|name| Nature::of(project, file.id, name));
        let is_sample = matches!(
            Audience::of(project, file),
            Audience::Readers | Audience::Developers
        );
        let evidence = self.evidence.clone();
        if self.is_plain_leak(project)
            || nature.is_some_and(|it| it.declared)
            || is_vendors_token(self.kind, self.value)
            || (self.has_format() && !is_sample)
        {
            evidence
        } else if evidence.level() == Severity::Error {
            evidence.without_proof().sign("it is no placeholder")
        } else {
            evidence
        }
    }

    /// Whether a name that can only be a secret's has a generated value in `.env`, a copy of it or
    /// production's env file.
    fn is_plain_leak(&self, project: &Project) -> bool {
        let Some(index) = project.env_file_index(self.location.file) else {
            return false;
        };
        let source = &project.env_files[index];
        let is_in_use = matches!(source.role, Role::Base | Role::Backup)
            || source.file.name() == ".env.local"
            || Audience::of(project, &source.file) == Audience::Production;
        is_in_use
            && (shape_of(self.value) == Shape::Random || is_recovery_phrase(self.value))
            && self
                .name
                .is_some_and(|it| name_kind(it) >= NameKind::Token && !is_doubtful_key(it))
    }

    pub fn is_key_id(&self) -> bool {
        self.kind == tokens::AWS_KEY_ID
    }

    /// The start of a message: "`NAME` holds a GitHub token".
    pub fn statement(&self) -> String {
        match self.name {
            Some(name) => format!("`{name}` holds {}", self.kind),
            None => format!("this line holds {}", self.kind),
        }
    }
}

/// Whether `value`, which is `kind`, has a form that only one vendor issues.
pub(crate) fn is_vendors_token(kind: &str, value: &str) -> bool {
    secrets::has_token(value) && ![tokens::PRIVATE_KEY, tokens::ANY_API_KEY].contains(&kind)
}

/// Whether `text` has a private key that ends too soon to be one.
pub(crate) fn is_stub_key(text: &str) -> bool {
    /// An Ed25519 key in base64.
    const SHORTEST: usize = 64;
    /// `MII` starts a DER sequence of 256 bytes or more.
    const SHORTEST_LONG_FORM: usize = 256 * 4 / 3;
    let body =
        (text.split_once("PRIVATE KEY-----")).and_then(|(_, rest)| rest.split_once("-----END"));
    body.is_some_and(|(body, _)| {
        let body: String = body.replace("\\n", "").split_whitespace().collect();
        body.len()
            < if body.starts_with("MII") {
                SHORTEST_LONG_FORM
            } else {
                SHORTEST
            }
    })
}

/// Whether a file has what could be the secret of an AWS key.
pub(crate) fn has_secret_half(file: &File) -> bool {
    const LENGTH: usize = 40;
    let mut words = file
        .text()
        .split(|c: char| !c.is_ascii_alphanumeric() && !"/+".contains(c));
    words.any(|word| {
        word.len() == LENGTH && word.contains(char::is_uppercase) && shape_of(word) == Shape::Random
    })
}

/// The secrets in an env file, in order: also in its comments, and in lines that did not parse.
pub(crate) fn in_env_file<'a>(project: &Project, source: &'a EnvSource) -> Vec<Stored<'a>> {
    let (file, parsed) = (&source.file, &source.parsed);
    let audience = Audience::of(project, file);
    let entries = || {
        parsed
            .entries
            .iter()
            .chain(&parsed.commented)
            .filter(|entry| !entry.fragment)
    };
    let mut found: Vec<_> = entries()
        .filter_map(|entry| {
            let value = whole_value(file.text(), entry);
            let secrecy = project.secrecy_in(file.id, &entry.key);
            in_value(
                project,
                &entry.key,
                secrecy,
                value,
                file.at(entry.value_span),
                audience,
            )
            // A line that is commented out sets nothing, and has nothing to leak.
            .filter(|it| {
                !it.is_guessable() || !parsed.commented.iter().any(|it| it.span == entry.span)
            })
        })
        .collect();

    let mut keyed: Vec<Span> = entries().map(|entry| entry.span).collect();
    keyed.sort();
    let has_key = |span: Span| {
        let next = keyed.partition_point(|keyed| keyed.end <= span.start);
        keyed.get(next).is_some_and(|keyed| keyed.overlaps(span))
    };
    let keyless = parsed
        .errors
        .iter()
        .map(|error| error.lines)
        .chain(parsed.comments.iter().copied());
    found.extend(keyless.filter(|&span| !has_key(span)).filter_map(|span| {
        let text = &file.text()[span.range()];
        let (value, kind) = text
            .split_whitespace()
            .find_map(|word| match shape_of(word) {
                Shape::Credential(kind) => Some((word, kind)),
                _ => None,
            })?;
        Some(Stored {
            name: None,
            value,
            location: file.at(span),
            kind,
            evidence: of_format(kind, value, audience),
        })
    }));
    found.sort_by_key(|stored| stored.location);
    found
}

/// The tokens of a known format anywhere in a file, one for each line. With `commands`, also the
/// generated values that follow a secret's name.
pub(crate) fn tokens_in(
    file: &File,
    audience: Audience,
    commands: bool,
) -> impl Iterator<Item = Stored<'_>> {
    let lines = (0..=file.line_of(file.text().len())).map(|line| file.line_span(line));
    lines.filter_map(move |line| {
        let value = file.text()[line.range()].trim_start();
        let location = file.at(Span::new(line.end - value.len(), line.end));
        let Some(kind) = tokens::find(value) else {
            let commands = commands && audience != Audience::Readers;
            let (label, value) = commands.then(|| labelled(value).next())??;
            return Some(Stored {
                name: None,
                value,
                location,
                kind: GENERATED,
                evidence: of_label(label, audience),
            });
        };
        Some(Stored {
            name: None,
            kind,
            location,
            evidence: of_format(kind, value, audience),
            value,
        })
    })
}

/// The secret that `value` is, if it may be one.
pub(crate) fn in_value<'a>(
    project: &Project,
    name: &'a str,
    secrecy: Secrecy,
    value: &'a str,
    location: Location,
    audience: Audience,
) -> Option<Stored<'a>> {
    let for_browsers = name_kind(name) != NameKind::Private
        && (public_prefix(name).is_some() || name.starts_with("PUBLIC_") && may_be_published(name));
    let suspect = secrecy == Secrecy::Secret && !for_browsers && audience != Audience::Readers;
    let (kind, evidence) = match shape_of(value) {
        _ if secrecy == Secrecy::Public => return None,
        Shape::Credential(kind) => (kind, of_format(kind, value, audience)),
        _ if !suspect && !for_browsers && audience != Audience::Readers => {
            let (label, _) = labelled(value).next()?;
            (GENERATED, of_label(label, audience))
        }
        _ if !suspect
            || is_fingerprint(project.file(location.file), name, value)
            || is_object_path(value) =>
        {
            return None;
        }
        shape => {
            let scopes = project.scopes_seeing(location.file).into_iter();
            let nature =
                Nature::in_scopes(project, scopes.map(|index| &project.scopes[index]), name);
            let presets = &project.scope_of(location.file).presets;
            let may_be_for_browser = presets.iter().any(|it| it.is_framework())
                && name.ends_with("_KEY")
                && !name.ends_with("API_KEY");
            let is_env_file = project.env_file_index(location.file).is_some();
            of_secret(
                &nature,
                name,
                (value, shape),
                audience,
                (is_env_file, may_be_for_browser),
            )?
        }
    };
    Some(Stored {
        name: Some(name),
        value,
        location,
        kind,
        evidence,
    })
}

const GENERATED: &str = "what looks like a real secret";
/// The flag that gives a Redis server its password.
const REDIS_PASSWORD: &str = "requirepass";
const GUESSABLE: &str = "a value that anyone can guess";

fn of_format(kind: &str, value: &str, audience: Audience) -> Evidence {
    let evidence = Evidence::default();
    match audience {
        _ if kind == tokens::PRIVATE_KEY && is_stub_key(value) => evidence
            .sign("it has the form of a private key")
            .doubt("it is too short to be one"),
        // Anyone can make one, whereas a token has been issued.
        Audience::Readers | Audience::Developers if kind == tokens::PRIVATE_KEY => evidence
            .sign("it has the form of a private key")
            .doubt("in a file for development or for readers, such a key is made for the purpose"),
        _ => evidence.proof(format!("it has the form of {kind}")),
    }
}

/// For a generated value that follows a secret's name in a command or a list of settings.
fn of_label(label: &str, audience: Audience) -> Evidence {
    let evidence = Evidence::default()
        .sign("it follows a secret's name")
        .sign("it looks generated");
    match audience == Audience::Developers
        && (secrets::is_own_login(label) || label == REDIS_PASSWORD)
    {
        true => evidence.doubt(THROWAWAY),
        false => evidence,
    }
}

/// Whether a value was chosen by whoever runs the service, and not issued by a vendor, whose keys
/// are longer.
pub(crate) fn is_throwaway(name: &str, value: &str) -> bool {
    const SHORTEST_ISSUED: usize = 20;
    secrets::is_own_login(name) || value.len() < SHORTEST_ISSUED
}

const THROWAWAY: &str = "it opens only what development or CI runs for itself";

/// What a value of no known format is, under a secret's name.
fn of_secret(
    nature: &Nature<'_>,
    name: &str,
    (value, shape): (&str, Shape),
    audience: Audience,
    (is_env_file, may_be_for_browser): (bool, bool),
) -> Option<(&'static str, Evidence)> {
    let named = nature.evidence()?.without_proof();
    let is_own = nature.guards().is_some() || secrets::is_own_login(name);
    let is_live = audience == Audience::Production;
    let is_chosen = || {
        is_chosen_password(value)
            && name_kind(name) != NameKind::Connection
            && !is_header_name(value)
    };
    let (kind, evidence) = match shape {
        Shape::Random => (GENERATED, named.sign("its value looks generated")),
        Shape::Plain if is_recovery_phrase(value) => (
            "a recovery phrase",
            named.sign("its value is a wallet's list of words"),
        ),
        Shape::Plain if is_chosen() && is_live => {
            (GENERATED, named.sign("its value looks like a password"))
        }
        Shape::Plain
            if is_chosen() && secrets::is_mixed(value) && audience == Audience::Unknown =>
        {
            return Some((
                "what may be a real secret",
                named.doubt("a value that a person chose is as often a sample"),
            ));
        }
        Shape::Development | Shape::Placeholder if is_live && !value.contains("://") => {
            return Some((
                GUESSABLE,
                named.sign(format!("{}, in production", nature.guards()?)),
            ));
        }
        _ => return None,
    };
    Some((
        kind,
        match audience {
            _ if evidence.is_doubted() => evidence,
            _ if !nature.declared && may_be_for_browser && may_be_published(name) => {
                evidence.doubt("this vendor makes such keys for browsers")
            }
            // A key of the program's own may be a default that the project ships on purpose.
            Audience::Production if nature.declared || !is_own => {
                evidence.proof("production's file has a real value under a secret's name")
            }
            Audience::Developers if is_own || is_throwaway(name, value) => {
                evidence.doubt(THROWAWAY)
            }
            Audience::Unknown
                if shape == Shape::Random && (nature.declared || (!is_own && is_env_file)) =>
            {
                evidence.proof("a secret's name has a generated value, in a file that is no sample")
            }
            _ => evidence,
        },
    ))
}

/// The generated values in a command or a list of settings that follow a secret's name, as in
/// `TOKEN=…`, `password: …` and `--password …`; each with that name.
fn labelled(text: &str) -> impl Iterator<Item = (&str, &str)> {
    let words = text.split([' ', '\t', '=', '?', '&', ';', ',', '"', '\'']);
    let words = words.filter(|word| !matches!(*word, "" | "Bearer" | "Basic"));
    words
        .clone()
        .zip(words.skip(1))
        .filter_map(move |(label, value)| {
            let end = label.as_ptr().addr() - text.as_ptr().addr() + label.len();
            let is_label = label.starts_with("--")
                || label.ends_with(':')
                || text[end..].trim_start().starts_with('=');
            let name = label.trim_matches(['-', ':']);
            let is_name = name
                .chars()
                .all(|c| c.is_ascii_alphanumeric() || "_-.".contains(c));
            let is_secret = || {
                matches!(name, REDIS_PASSWORD | "Authorization")
                    || name_kind(name) > NameKind::Connection
                        && !may_be_published(name)
                        && !is_doubtful_key(name)
            };
            let is_value =
                || !value.contains(['$', '{', '(', '=']) && shape_of(value) == Shape::Random;
            (is_label && is_name && is_secret() && is_value()).then_some((name, value))
        })
}

/// A wallet's mnemonic: 12 to 24 short words, few of them repeated, that make no sentence.
fn is_recovery_phrase(value: &str) -> bool {
    let mut words: Vec<&str> = value.split(' ').take(25).collect();
    let count = words.len();
    words.sort_unstable();
    words.dedup();
    let is_listed = |word: &&str| {
        (3..=8).contains(&word.len())
            && word.bytes().all(|byte| byte.is_ascii_lowercase())
            && !["and", "for", "here", "the", "with", "your"].contains(word)
    };
    matches!(count, 12 | 15 | 18 | 21 | 24)
        && words.len() + 3 > count
        && words.iter().all(is_listed)
}

/// `uploads/2024/a1b2.png`: the key of an object in a bucket.
fn is_object_path(value: &str) -> bool {
    value.contains('/') && !value.contains([':', '+', '=']) && crate::secrets::has_extension(value)
}

/// `X-CSRF-Token`: where a secret travels, and not the secret.
fn is_header_name(value: &str) -> bool {
    value.starts_with(['X', 'x']) && value[1..].starts_with('-') && !crate::secrets::is_mixed(value)
}

/// Whether `value` names a public OpenPGP key, as `GPG_KEY` does in many Dockerfiles.
fn is_fingerprint(file: &File, name: &str, value: &str) -> bool {
    const USES: [&str; 5] = ["gpg", "apt-key", "keyring", "keyserver", "recv-key"];
    let is_use = |line: &str| line.contains(name) && USES.iter().any(|it| line.contains(it));
    name.contains("KEY")
        && matches!(value.len(), 16 | 40)
        && value.bytes().all(|byte| byte.is_ascii_hexdigit())
        && (name.split('_').any(|word| matches!(word, "GPG" | "PGP"))
            || file.text().lines().any(is_use))
}

/// An entry's value, with the rest of a private key that was pasted without quotes.
fn whole_value<'a>(text: &'a str, entry: &Entry) -> &'a str {
    let written = entry.written(text);
    let end = text.floor_char_boundary(entry.value_span.start + 512);
    let onward = &text[entry.value_span.start..end];
    let is_cut = written.starts_with("-----BEGIN") && !written.contains("-----END");
    if is_cut && tokens::has_private_key(onward) {
        onward
    } else {
        written
    }
}
