//! Whether a variable really holds a secret. Its name is one sign; its type, its values and what the
//! code does with it confirm or cancel that. Masking does not ask this: there one sign is enough.

use super::{Audience, is_retired, is_run_by_hand};
use crate::deployment::Assigned;
use crate::evidence::Evidence;
use crate::facts::{Exposure, Phase, UseKind};
use crate::files::FileId;
use crate::project::difference::words;
use crate::project::{Project, Scope, Secrecy, Variable};
use crate::secrets::{self, NameKind, Shape, name_kind, shape_of};

/// What a project shows of a variable that may be secret.
pub(crate) struct Nature<'a> {
    name: &'a str,
    /// Whether a registry calls it secret.
    pub declared: bool,
    /// Whether it is read into a type made for secrets.
    typed: bool,
    uses: Vec<UseKind>,
    values: Vec<&'a str>,
    /// Whether a like name holds the secret that goes with it, as with a key's id.
    has_secret_half: bool,
    /// Whether it is `X_KEY` beside `X_BUCKET`, and so names an object there.
    has_bucket: bool,
}

impl<'a> Nature<'a> {
    /// Of the variable that `file` calls `name`; `None` if nothing suggests a secret.
    pub fn of(project: &'a Project, file: FileId, name: &'a str) -> Option<Self> {
        let scopes = project.scopes_seeing(file).into_iter();
        (project.secrecy_in(file, name) == Secrecy::Secret)
            .then(|| Self::in_scopes(project, scopes.map(|index| &project.scopes[index]), name))
    }

    pub fn in_scopes(
        project: &'a Project,
        scopes: impl IntoIterator<Item = &'a Scope>,
        name: &'a str,
    ) -> Self {
        let mut nature = Self {
            name,
            declared: false,
            typed: false,
            uses: Vec::new(),
            values: Vec::new(),
            has_secret_half: false,
            has_bucket: false,
        };
        let halves = Vec::from_iter(secrets::secret_halves(name));
        for scope in scopes {
            nature.has_secret_half |= halves.iter().any(|it| scope.variables.contains_key(it));
            nature.has_bucket |= name
                .strip_suffix("_KEY")
                .is_some_and(|stem| scope.variables.contains_key(&format!("{stem}_BUCKET")));
            let Some(variable) = scope.variables.get(name) else {
                continue;
            };
            let declaration = project.declaration(scope, variable);
            nature.declared |= declaration.is_some_and(|it| it.model.is_secret() == Some(true));
            nature.values.extend(values(project, variable));
            for read in project.reads(variable) {
                nature.typed |= read.secret_type;
                nature.uses.extend(read.uses.iter().map(|used| used.kind));
            }
        }
        // Each scope that sees a file has its values.
        nature.values.sort_unstable();
        nature.values.dedup();
        nature
    }

    /// The evidence that it is secret, with proof when that is beyond doubt. `None` when the project
    /// shows that it is something else.
    pub fn evidence(&self) -> Option<Evidence> {
        let (name, kind, none) = (self.name, name_kind(self.name), Evidence::default());
        if self.declared {
            return Some(none.proof("the registry declares it secret"));
        }
        if self.holds_credential() {
            return Some(none.proof("one of its values is a credential"));
        }
        let confirmed = self.uses.iter().find_map(|&used| confirmation(used));
        let is_other = self.is_used(&[UseKind::Path, UseKind::Address, UseKind::Setting])
            || self.all_values(is_file_or_switch)
            || self.all_values(is_own_webhook);
        if (is_other && confirmed.is_none() && !self.has_password()) || secrets::only_reports(name)
        {
            return None;
        }
        let evidence = match kind {
            NameKind::Plain if self.typed => none.sign("it is read into a type made for secrets"),
            NameKind::Plain => none.sign("it is kept among secrets, or its name is nearly one's"),
            NameKind::Connection => none.sign("a URL of such a name often holds a password"),
            NameKind::Token | NameKind::Private => none.sign("its name is a secret's"),
        };
        Some(match (kind, confirmed) {
            _ if self.has_secret_half || secrets::is_public_identifier(name) => {
                evidence.doubt("it is the identifier that goes with a secret")
            }
            (_, None)
                if self.has_bucket
                    && !self.typed
                    && self
                        .values
                        .iter()
                        .all(|value| shape_of(value) != Shape::Random) =>
            {
                evidence.doubt("it goes with a bucket, as the key of an object does")
            }
            _ if secrets::is_for_everyone(name) => {
                evidence.doubt("its name says that it is meant to be known")
            }
            (NameKind::Token, _) if secrets::public_prefix(name).is_some() => {
                evidence.doubt("its prefix gives it to every visitor on purpose")
            }
            // Whether the real one has a password is not in the repository.
            (NameKind::Connection, _) if !self.typed && !self.has_password() => evidence,
            (_, Some(clause)) => evidence.proof(clause),
            (NameKind::Plain, None) if self.all_values(is_label) => {
                evidence.doubt("its values are plain words")
            }
            (NameKind::Plain, None) if !self.typed && is_part_of_login(name) => {
                evidence.doubt("it is only kept with a secret, as a user's name or a host is")
            }
            (NameKind::Plain, None) => evidence,
            _ if self.typed => {
                evidence.proof("it is named as a secret, and read into a type made for one")
            }
            (NameKind::Connection, None) => {
                evidence.proof("one of its values has a password in it")
            }
            (NameKind::Token, None)
                if self
                    .values
                    .iter()
                    .any(|value| shape_of(value) == Shape::Random) =>
            {
                evidence.proof("it is named as a key, and has a generated value")
            }
            (NameKind::Token, None) if secrets::is_doubtful_key(name) => {
                match self.all_values(is_label) {
                    true => evidence.doubt("its values are plain words, as a look-up key's are"),
                    false => evidence,
                }
            }
            (NameKind::Token | NameKind::Private, None) => Evidence::default().proof(
                "its name can only be a secret's, and neither its values nor its use say otherwise",
            ),
        })
    }

    /// The evidence for a finding about where the value goes. Maintainers let some secrets out on
    /// purpose, so only a registry's word or a real credential is proof there.
    pub fn evidence_of_leak(&self) -> Option<Evidence> {
        let evidence = self.evidence()?;
        Some(match self.is_beyond_dispute() {
            true => evidence,
            false => evidence.without_proof(),
        })
    }

    pub fn is_beyond_dispute(&self) -> bool {
        self.declared || self.holds_credential()
    }

    /// Whether it is a database's location that no value shows to be a server's.
    pub fn may_be_a_file(&self) -> bool {
        let is_general = |word: &str| matches!(word.to_uppercase().as_str(), "DB" | "DATABASE");
        name_kind(self.name) == NameKind::Connection
            && !self.declared
            && !self.typed
            && self.name.split('_').any(is_general)
            && !self
                .values
                .iter()
                .any(|value| value.contains("://") && !is_file_or_switch(value))
    }

    pub fn holds_credential(&self) -> bool {
        (self.values.iter()).any(|value| matches!(shape_of(value), Shape::Credential(_)))
    }

    /// Why whoever knows the value gets into this program, if they do. A wrong password for another
    /// service, in contrast, only fails to connect.
    pub fn guards(&self) -> Option<&'static str> {
        if self.is_used(&[UseKind::Signs]) {
            Some("the code signs or encrypts with it")
        } else if self.is_used(&[UseKind::Verifies]) {
            Some("the code checks its clients against it")
        } else {
            (self.uses.is_empty() && secrets::guards_access(self.name))
                .then_some("its name is that of a key that guards the program")
        }
    }

    fn is_used(&self, kinds: &[UseKind]) -> bool {
        self.uses.iter().any(|used| kinds.contains(used))
    }

    fn all_values(&self, test: impl Fn(&str) -> bool) -> bool {
        !self.values.is_empty() && self.values.iter().all(|value| test(value))
    }

    fn has_password(&self) -> bool {
        self.values
            .iter()
            .any(|value| secrets::url_password(value).is_some_and(|it| !it.is_empty()))
    }
}

/// The ways in which secrets get out of code other than tests, each with the evidence that it is one.
pub(crate) fn exposures(project: &Project) -> impl Iterator<Item = (&Exposure, Evidence)> {
    let live = (project.code.exposures.iter()).filter(|exposure| exposure.phase != Phase::Test);
    live.filter_map(|exposure| {
        let evidence = match exposure.name.as_str() {
            "*" => Evidence::default().proof("the environment holds every secret"),
            name => Nature::of(project, exposure.read.file, name)?.evidence()?,
        };
        if let Some(clause) = sign_of_path(project, exposure) {
            return Some((exposure, evidence.without_proof().doubt(clause)));
        }
        let file = project.file(exposure.location.file);
        if is_retired(project, file) {
            return Some((
                exposure,
                evidence
                    .without_proof()
                    .doubt("its package is in a folder of retired code"),
            ));
        }
        let is_aside = exposure.phase == Phase::Build
            || is_run_by_hand(project, file)
            || Audience::of(project, file) == Audience::Readers;
        Some(match is_aside {
            true => (
                exposure,
                evidence
                    .without_proof()
                    .doubt("the code is a script or a sample, which shows it to whoever runs it"),
            ),
            false => (exposure, evidence),
        })
    })
}

/// What suggests that the variable only says where a secret is, if nothing proves that it holds one.
fn sign_of_path(project: &Project, exposure: &Exposure) -> Option<&'static str> {
    let nature = Nature::of(project, exposure.read.file, &exposure.name)?;
    let mut bindings = project.code.handling.bindings.iter();
    let holder = bindings.find(|it| it.read == exposure.read);
    let last = holder.and_then(|it| words(&it.holder).pop());
    let is_key_file = ["SSH_KEY", "SSL_KEY", "TLS_KEY"]
        .iter()
        .any(|end| nature.name.ends_with(end));
    match last.as_deref() {
        _ if nature.is_beyond_dispute() => None,
        Some("PATH" | "FILE" | "FILENAME" | "FILEPATH" | "DIR") => {
            Some("the code keeps it under a path's name")
        }
        _ => (is_key_file && nature.uses.is_empty() && !nature.typed)
            .then_some("such a key is mostly given as a path"),
    }
}

/// Whether marking a variable as a secret would raise false alarms.
pub(crate) fn is_doubtful(project: &Project, scope: &Scope, variable: &Variable) -> bool {
    let nature = Nature::in_scopes(project, [scope], &variable.name);
    if nature.typed
        || nature
            .values
            .iter()
            .any(|value| shape_of(value).looks_secret())
    {
        return false;
    }
    let is_published =
        name_kind(nature.name) != NameKind::Private && scope.publicity(nature.name).is_some();
    is_published
        || nature
            .evidence()
            .is_none_or(|evidence| evidence.is_doubted())
}

fn confirmation(used: UseKind) -> Option<&'static str> {
    match used {
        UseKind::Signs => Some("the code signs or encrypts with it"),
        UseKind::Verifies => Some("the code checks its clients against it"),
        UseKind::Authenticates => Some("the code logs in to a service with it"),
        UseKind::Connects => Some("the code connects to a database or a broker with it"),
        UseKind::Path | UseKind::Address | UseKind::Setting => None,
    }
}

fn values<'a>(project: &'a Project, variable: &'a Variable) -> impl Iterator<Item = &'a str> {
    let written = variable.entries.iter().map(|&id| {
        let (source, entry) = project.entry(id);
        entry.written(source.file.text())
    });
    let fallbacks = project
        .reads(variable)
        .filter_map(|read| Some(read.fallback.as_ref()?.value.as_str()));
    let deployed = variable
        .assignments
        .iter()
        .filter_map(|one| match &one.value {
            Assigned::Literal(value) => Some(value.as_str()),
            _ => None,
        });
    written
        .chain(fallbacks)
        .chain(deployed)
        .filter(|value| !value.is_empty())
}

/// An address at which the application listens. One that it posts to ends in a token.
fn is_own_webhook(value: &str) -> bool {
    let last = value.trim_end_matches('/').rsplit('/').next();
    value.starts_with("http") && matches!(last, Some("webhook" | "hook" | "callback"))
}

fn is_part_of_login(name: &str) -> bool {
    matches!(
        name.rsplit('_').next(),
        Some("USER" | "USERNAME" | "HOST" | "PORT" | "NAME" | "ID")
    )
}

fn is_label(value: &str) -> bool {
    shape_of(value) == Shape::Plain && !value.contains(|c: char| c.is_ascii_digit())
}

fn is_file_or_switch(value: &str) -> bool {
    const STARTS: &[&str] = &["sqlite:", "file:", ":memory:", "./", "../", "~/"];
    const ENDS: &[&str] = &[
        ".db", ".sqlite", ".sqlite3", ".pem", ".key", ".json", ".csv", ".txt",
    ];
    STARTS.iter().any(|start| value.starts_with(start))
        || (!value.contains("://") && ENDS.iter().any(|end| value.ends_with(end)))
        || matches!(value, "true" | "false")
}
