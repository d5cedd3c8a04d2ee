//! A registry: its environments and variables, from `envlint.toml` or from a builder chain.

use std::collections::{HashMap, HashSet};
use std::path::PathBuf;

use crate::dotenv::Loader;
use crate::presets::{self, Preset};
use crate::{Span, Spanned};

/// A registry, with all that it extends merged in.
#[derive(Clone, Default)]
pub struct Registry {
    /// The files it was read from, its own first. Each `file` field is an index into this.
    pub files: Vec<PathBuf>,
    pub presets: Vec<Setting<String>>,
    pub loader: Option<Loader>,
    /// Those of its own file, which its variables already have in their names.
    pub prefixes: Prefixes,
    /// `client-prefix`: what makes a variable available to this project's client code.
    pub client_prefixes: Vec<Setting<String>>,
    /// Empty when the registry leaves them to be inferred.
    pub environments: Vec<Environment>,
    pub variables: Vec<Variable>,
    pub lint: LintSettings,
}

impl Registry {
    /// The grammar by which the library reads its env files.
    pub fn grammar(&self) -> Loader {
        let of_preset = || self.known_presets().find_map(|preset| preset.loader);
        self.loader.or_else(of_preset).unwrap_or_default()
    }

    /// Those of its presets that exist.
    pub fn known_presets(&self) -> impl Iterator<Item = &'static Preset> + Clone {
        (self.presets.iter()).filter_map(|preset| presets::named(&preset.value))
    }

    /// The variables of its platforms that it does not declare itself, each once.
    pub fn platform_variables(&self) -> Vec<Variable> {
        let names = self.variables.iter().map(|one| one.name.value.clone());
        let mut taken: HashSet<String> = names.collect();
        let platforms = self.known_presets().filter(|one| !one.is_framework());
        let all = platforms.flat_map(Preset::declarations);
        all.filter(|one| taken.insert(one.name.value.clone()))
            .collect()
    }

    /// The environments that its variables name in `from` and `only`, with repeats.
    pub fn named_environments(&self) -> impl Iterator<Item = &str> + Clone {
        let names = self.variables.iter().flat_map(|variable| {
            let sourced = variable.from.iter().map(|(name, _)| name);
            sourced.chain(variable.only.iter().flatten())
        });
        names.map(|name| name.value.as_str())
    }

    /// Like [`Self::absorb`], as the builder merges: an environment that is declared again keeps
    /// whatever the new declaration leaves out.
    pub fn merge(&mut self, mut other: Self) {
        for new in &mut other.environments {
            let Some(old) = self.environments.iter().find(|old| old.name == new.name) else {
                continue;
            };
            new.production |= old.production;
            new.deployment = new.deployment.take().or_else(|| old.deployment.clone());
            if new.files.is_empty() {
                new.files.clone_from(&old.files);
            }
        }
        self.absorb(other);
    }

    /// Adds another registry's contents, whose `file` fields must already be indices into this
    /// one's files. Its loader, and its environments of the same name, replace this one's.
    pub(crate) fn absorb(&mut self, other: Self) {
        let names = self.environments.iter().map(|one| one.name.value.clone());
        let places: HashMap<_, _> = names.zip(0..).collect();
        for environment in other.environments {
            match places.get(&environment.name.value) {
                Some(&place) => self.environments[place] = environment,
                None => self.environments.push(environment),
            }
        }
        self.loader = other.loader.or(self.loader);
        self.prefixes = other.prefixes;
        self.client_prefixes.extend(other.client_prefixes);
        self.presets.extend(other.presets);
        self.variables.extend(other.variables);
        self.lint.exclude.extend(other.lint.exclude);
        self.lint.rules.extend(other.lint.rules);
        self.lint
            .allow_raw_access
            .extend(other.lint.allow_raw_access);
        (self.lint.ignore_computed_reads).extend(other.lint.ignore_computed_reads);
        self.lint.readers.extend(other.lint.readers);
    }
}

/// `prefix`: what is put before the names of the variables of each scope.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Prefixes {
    pub server: String,
    pub client: String,
    pub shared: String,
}

impl Prefixes {
    pub fn all(prefix: String) -> Self {
        Self {
            server: prefix.clone(),
            client: prefix.clone(),
            shared: prefix,
        }
    }

    /// Completes the name of a variable, which may have a prefix of its own.
    pub fn apply(&self, variable: &mut Variable) {
        let usual = match variable.scope {
            Audience::Server => &self.server,
            Audience::Client => &self.client,
            Audience::Shared => &self.shared,
        };
        let prefix = variable.prefix.get_or_insert_with(|| usual.clone());
        variable.name.value.insert_str(0, prefix);
    }
}

/// A value from one of [`Registry::files`].
#[derive(Clone, Debug)]
pub struct Setting<T> {
    pub value: T,
    pub file: usize,
    pub span: Span,
}

/// The parts of a registry that only the linter uses.
#[derive(Clone, Debug, Default)]
pub struct LintSettings {
    /// `exclude`: globs, relative to the file that has them.
    pub exclude: Vec<Setting<String>>,
    /// `[rules]`. The linter checks the names; the last entry for a name wins.
    pub rules: Vec<(Setting<String>, Level)>,
    /// `[code] allow-raw-access`: globs where `raw-env-access` is quiet.
    pub allow_raw_access: Vec<Setting<String>>,
    /// `[code] ignore-computed-reads`: globs where a computed name is none of the project's keys.
    pub ignore_computed_reads: Vec<Setting<String>>,
    /// `[code] readers`: functions and macros that read the variable named by an argument.
    pub readers: Vec<DeclaredReader>,
}

/// `"config::lookup"`, `"setting!"` or `{ name = "lookup", argument = 2, optional = true }`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct DeclaredReader {
    /// A path or its last segments; a macro's ends in `!`.
    pub name: String,
    /// Which argument is the name, from 0 here and from 1 in the file.
    pub argument: usize,
    pub optional: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Level {
    Off,
    Info,
    Warning,
    Error,
}

#[derive(Clone, Debug, Default)]
pub struct Environment {
    pub name: Spanned<String>,
    pub file: usize,
    /// Relative to the registry file that names them; later files win.
    pub files: Vec<Spanned<String>>,
    /// `production = true`, or the name `production` or `prod` when the key is absent.
    pub production: bool,
    /// `deployment = { file = "compose.yaml", service = "api" }`
    pub deployment: Option<Spanned<Deployment>>,
}

impl Environment {
    /// An environment with no files, which is production if its name says so.
    pub fn new(name: Spanned<String>) -> Self {
        Self {
            production: matches!(name.value.as_str(), "production" | "prod"),
            name,
            ..Self::default()
        }
    }
}

/// The place in a deployment file that supplies an environment's values.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Deployment {
    pub file: String,
    /// The `service`, `job`, `container` or `stage`; not needed when the file has only one.
    pub unit: Option<String>,
}

#[derive(Clone, Default)]
pub struct Variable {
    /// With its prefix. The span is the name as it is written, without quotes.
    pub name: Spanned<String>,
    /// The start of `name` that is not written there; see [`Prefixes::apply`].
    pub prefix: Option<String>,
    pub file: usize,
    /// The whole declaration.
    pub span: Span,
    pub kind: Type,
    pub constraints: Constraints,
    pub description: Option<String>,
    /// As an env file would hold it: `3000`, `true`, `a,b`.
    pub default: Option<Spanned<String>>,
    pub example: Option<Spanned<String>>,
    pub optional: bool,
    /// `optional = "unknown"`: it loads as an optional one does, but nobody has said that it is.
    pub need_is_unknown: bool,
    pub allow_empty: bool,
    /// What the declaration says; see [`Variable::is_secret`].
    pub secret: Option<bool>,
    pub deprecated: Option<String>,
    pub external: bool,
    pub scope: Audience,
    /// The environments in which it exists; `None` is all of them.
    pub only: Option<Vec<Spanned<String>>>,
    /// By environment name. Each source's span covers its inline table.
    pub from: Vec<(Spanned<String>, Spanned<Source>)>,
}

impl Variable {
    /// Its name without its prefix.
    pub fn short_name(&self) -> &str {
        let (name, prefix) = (&self.name.value, self.prefix.as_deref());
        name.strip_prefix(prefix.unwrap_or_default())
            .unwrap_or(name)
    }

    /// Takes a duration's default and fixed values that are bare numbers as seconds, as the builder
    /// does with its bounds.
    pub fn take_numbers_as_seconds(&mut self) {
        if self.kind != Type::Duration {
            return;
        }
        let fixed = (self.from.iter_mut()).filter_map(|(_, source)| match &mut source.value {
            Source::Value(text) => Some(text),
            _ => None,
        });
        for Spanned { value: text, .. } in fixed.chain(&mut self.default) {
            let is_number = text
                .bytes()
                .all(|byte| byte.is_ascii_digit() || byte == b'.');
            if is_number && !matches!(text.as_str(), "" | "0") {
                text.push('s');
            }
        }
    }

    /// Its field in the struct that the macro generates, without any `r#`.
    pub fn field_name(&self) -> String {
        let name = self.short_name().to_ascii_lowercase();
        let name = name.replace(|c: char| !c.is_ascii_alphanumeric(), "_");
        match name.as_str() {
            "_" | "self" | "super" | "crate" | "__common" => format!("{name}_"),
            _ if name.starts_with(|c: char| c.is_ascii_digit()) => format!("_{name}"),
            _ => name,
        }
    }

    pub fn exists_in(&self, environment: &str) -> bool {
        self.only
            .as_ref()
            .is_none_or(|only| only.iter().any(|name| name.value == environment))
    }

    /// Whether it takes more than the process environment to know its value: the name of the
    /// environment, or another source.
    pub fn depends_on_environment(&self) -> bool {
        let is_direct = |(_, source): &(_, Spanned<Source>)| {
            matches!(source.value, Source::Env(None) | Source::GithubSecret(_))
        };
        self.only.is_some() || !self.from.iter().all(is_direct)
    }

    /// The source declared for an environment; `None` is the files and the process environment.
    pub fn source_in(&self, environment: &str) -> Option<&Spanned<Source>> {
        let found = self.from.iter().find(|(name, _)| name.value == environment);
        found.map(|(_, source)| source)
    }

    /// Whether the registry settles it: a value from a secret manager is secret unless declared
    /// otherwise.
    pub fn is_secret(&self) -> Option<bool> {
        let managed = |(_, source): &(_, Spanned<Source>)| {
            matches!(source.value, Source::Manager(..) | Source::GithubSecret(_))
        };
        self.secret
            .or(self.from.iter().any(managed).then_some(true))
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Audience {
    #[default]
    Server,
    Client,
    Shared,
}

/// Where a variable's value comes from in one environment.
#[derive(Clone, PartialEq)]
pub enum Source {
    /// The files and the process environment, under the variable's own name or another.
    Env(Option<Spanned<String>>),
    Value(Spanned<String>),
    /// The program supplies it under this key.
    Dynamic(String),
    /// A workflow passes this secret in under the variable's name.
    GithubSecret(Spanned<String>),
    Manager(Manager, Spanned<SecretReference>),
    Custom {
        tag: String,
        payload: serde_json::Value,
    },
}

impl Source {
    /// The key beside a secret's reference, if this source takes it.
    pub fn option_mut(&mut self, key: &str) -> Option<&mut Option<String>> {
        let Self::Manager(manager, Spanned { value, .. }) = self else {
            return None;
        };
        match (manager, key) {
            (Manager::Aws, "region") => Some(&mut value.region),
            (Manager::Gcp, "project") => Some(&mut value.project),
            (Manager::Azure, "vault") => Some(&mut value.vault),
            (Manager::Vault, "mount") => Some(&mut value.mount),
            (Manager::OnePassword, _) => None,
            (_, "version") => Some(&mut value.version),
            _ => None,
        }
    }

    /// The source's key in the file, or a custom source's own tag.
    pub fn tag(&self) -> &str {
        match self {
            Self::Env(_) => "env",
            Self::Value(_) => "value",
            Self::Dynamic(_) => "dynamic",
            Self::GithubSecret(_) => "github-secret",
            Self::Manager(manager, _) => manager.tag(),
            Self::Custom { tag, .. } => tag,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Manager {
    Aws,
    Gcp,
    Azure,
    OnePassword,
    /// HashiCorp Vault or OpenBao.
    Vault,
}

impl Manager {
    pub const ALL: [Self; 5] = [
        Self::Aws,
        Self::Gcp,
        Self::Azure,
        Self::OnePassword,
        Self::Vault,
    ];

    /// The key of its source, and the name of its Cargo feature.
    pub const fn tag(self) -> &'static str {
        match self {
            Self::Aws => "aws",
            Self::Gcp => "gcp",
            Self::Azure => "azure",
            Self::OnePassword => "1password",
            Self::Vault => "vault",
        }
    }
}

/// `{ aws = "prod/db#url", region = "eu-west-1" }`: the text, and the keys beside it.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct SecretReference {
    pub text: String,
    /// AWS only.
    pub region: Option<String>,
    /// GCP only.
    pub project: Option<String>,
    /// Azure only: a vault's name or URL.
    pub vault: Option<String>,
    /// HashiCorp Vault only: where the KV engine is mounted, if the text does not start with it.
    pub mount: Option<String>,
    pub version: Option<String>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub enum Type {
    #[default]
    String,
    Boolean,
    Number,
    Integer,
    Port,
    Url {
        schemes: Vec<String>,
    },
    HttpUrl,
    PostgresUrl,
    MysqlUrl,
    RedisUrl,
    MongoUrl,
    Enum {
        values: Vec<String>,
    },
    Json {
        schema: Option<serde_json::Value>,
    },
    List {
        of: Box<Type>,
        separator: String,
    },
    Email,
    Ip,
    SocketAddr,
    Uuid,
    Duration,
    Path,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Constraints {
    pub min: Option<f64>,
    pub max: Option<f64>,
    pub greater_than: Option<f64>,
    pub min_length: Option<usize>,
    pub max_length: Option<usize>,
    pub pattern: Option<String>,
}
