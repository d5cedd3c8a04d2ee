//! A registry in code.

mod convert;
mod environment;
mod source;
mod var;

use std::marker::PhantomData;
use std::sync::Arc;

use envlint_registry_core::model::{self, Prefixes, Setting};
use envlint_registry_core::{Span, Spanned, dotenv, parse};
use serde::de::DeserializeOwned;

use crate::de::{self, Access};
use crate::registry::Contents;
use crate::validate::{Deserializes, WholeCheck};
use crate::{Error, Fault, FaultKind, Registry, Resolver, Validator};

use convert::{Bound, Literal};
pub use environment::{Environment, Request};
pub(crate) use environment::{Hooks, Resolve};
pub use source::Source;
pub use var::Var;

/// Builds a [`Registry`]. envlint reads a chain with literal arguments as it reads `envlint.toml`.
#[derive(Clone, Default)]
#[must_use]
pub struct Builder {
    merged: Vec<Registry>,
    environments: Vec<Environment>,
    variables: Vec<Var>,
    presets: Vec<String>,
    grammar: Option<Grammar>,
    prefixes: Prefixes,
    client_prefixes: Vec<String>,
    checks: Vec<WholeCheck>,
}

/// Whose grammar env files follow: `loader` in `envlint.toml`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Grammar {
    /// Rust's dotenvy.
    #[default]
    Dotenvy,
    /// Node's dotenv.
    Node,
    /// Docker Compose.
    Compose,
    /// python-dotenv.
    Python,
    /// Go's godotenv.
    Godotenv,
    /// `docker run --env-file`, and Compose's `format: raw`.
    Docker,
    /// Node's own `--env-file`.
    NodeBuiltin,
    /// Next.js.
    Next,
    /// Vite 8 and later.
    Vite,
    /// Vite up to 7, and Node's dotenv with dotenv-expand.
    Vite7,
    /// systemd's `EnvironmentFile`.
    Systemd,
    /// A shell that sources the file. No command in it is run.
    Shell,
}

impl Builder {
    /// Declares an environment. With none, any name can be loaded: `local` reads `.env` and
    /// `.env.local`, and `NAME` reads `.env`, `.env.NAME` and `.env.NAME.local`.
    pub fn environment(mut self, environment: Environment) -> Self {
        self.environments.push(environment);
        self
    }

    /// Declares a variable.
    pub fn var(mut self, variable: Var) -> Self {
        self.variables.push(variable);
        self
    }

    /// Takes in all of another registry. A variable that both declare is an error. An environment
    /// that both declare has the resolvers and data of both, and this builder's files if it names
    /// any.
    ///
    /// If the merged registries leave their environments to be inferred, and this builder's only
    /// bring resolvers or data, they stay inferred.
    pub fn merge(mut self, other: Registry) -> Self {
        self.merged.push(other);
        self
    }

    /// Applies a framework's or a platform's preset, such as `vite` or `fly`. The variables that it
    /// supplies can then be read without being declared.
    pub fn preset(mut self, name: impl Into<String>) -> Self {
        self.presets.push(name.into());
        self
    }

    /// Puts `prefix` before the name of each variable that this builder itself declares. Code may
    /// ask for them with or without it.
    ///
    /// ```
    /// use envlint_registry::{Registry, Var};
    ///
    /// let registry = Registry::builder().prefix("APP_").var(Var::port("PORT")).build()?;
    /// let resolver = registry.loader("local").source([("APP_PORT", "80")]).load()?;
    /// assert_eq!(resolver.get::<u16>("PORT")?, 80);
    /// # Ok::<(), envlint_registry::Error>(())
    /// ```
    pub fn prefix(mut self, prefix: impl Into<String>) -> Self {
        self.prefixes = Prefixes::all(prefix.into());
        self
    }

    /// Like [`prefix`](Self::prefix), with one for each scope.
    pub fn prefix_by_scope(
        mut self,
        server: impl Into<String>,
        client: impl Into<String>,
        shared: impl Into<String>,
    ) -> Self {
        self.prefixes = Prefixes {
            server: server.into(),
            client: client.into(),
            shared: shared.into(),
        };
        self
    }

    /// Says that names with this prefix reach client code. A `client` variable must then have it, a
    /// `server` one must not, and no secret may reach the client, by its scope or by a reference.
    pub fn client_prefix(mut self, prefix: impl Into<String>) -> Self {
        self.client_prefixes.push(prefix.into());
        self
    }

    /// Sets whose grammar the env files follow; by default a framework's [preset](Self::preset), or
    /// else dotenvy.
    pub fn grammar(mut self, grammar: Grammar) -> Self {
        self.grammar = Some(grammar);
        self
    }

    /// Adds a check across variables. It runs on each load, after each variable's own checks. A
    /// whole secret in a fault's message is masked; a part of one is not.
    ///
    /// ```
    /// use envlint_registry::{Fault, Registry, Var};
    ///
    /// let registry = Registry::builder()
    ///     .var(Var::integer("POOL_MIN").default(8))
    ///     .var(Var::integer("POOL_MAX").default(4))
    ///     .check(|resolver| {
    ///         if resolver.get::<u32>("POOL_MAX")? < resolver.get("POOL_MIN")? {
    ///             return Err(Fault::invalid("POOL_MAX", "is below POOL_MIN").into());
    ///         }
    ///         Ok(())
    ///     })
    ///     .build()?;
    /// assert!(registry.load("local").is_err());
    /// # Ok::<(), envlint_registry::Error>(())
    /// ```
    pub fn check(
        mut self,
        check: impl Fn(&Resolver) -> Result<(), Error> + Send + Sync + 'static,
    ) -> Self {
        self.checks.push(Arc::new(check));
        self
    }

    /// Requires that the variables fill the struct `T`, as by [`Resolver::deserialize`].
    pub fn deserializes_as<T: DeserializeOwned + 'static>(self) -> Self {
        self.validator(Deserializes::<T>(PhantomData))
    }

    /// Requires that the variables fill the validator's struct, and that it accepts them.
    pub fn validator(self, validator: impl Validator) -> Self {
        self.check(move |resolver| validator.validate(&de::all(resolver, Access::Open)?))
    }

    /// Checks the registry. This reads no file and no variable.
    ///
    /// # Errors
    ///
    /// Every fault in it, such as a duplicate, an unknown environment or an invalid default.
    pub fn build(self) -> Result<Registry, Error> {
        let mut faults = Vec::new();
        let mut contents = Contents::default();
        for other in &self.merged {
            merge(&mut contents, Contents::clone(&other.0));
        }
        // Inferred environments have their files where the first merged registry has them.
        if let Some(first) = self.merged.first() {
            contents.home = first.0.home.clone();
        }
        let stays_inferred = !self.merged.is_empty()
            && contents.model.environments.is_empty()
            && self.environments.iter().all(Environment::only_attaches);
        let mut own = self.into_contents(&mut faults);
        if stays_inferred {
            own.model.environments.clear();
        }
        merge(&mut contents, own);

        let mut found = parse::verify(&mut contents.model);
        found.extend(parse::program_faults(&contents.model));
        faults.extend(found.into_iter().map(|fault| Fault {
            variable: fault.variable,
            ..Fault::new(FaultKind::Registry, fault.message)
        }));
        if faults.is_empty() {
            return Ok(Registry::new(contents));
        }
        Err(faults.into_iter().collect())
    }

    fn into_contents(self, faults: &mut Vec<Fault>) -> Contents {
        let mut own = Contents {
            whole_checks: self.checks,
            ..Contents::default()
        };
        if self.client_prefixes.iter().any(String::is_empty) {
            faults.push(Fault::new(
                FaultKind::Registry,
                "a client prefix cannot be empty",
            ));
        }
        own.model.client_prefixes = self.client_prefixes.into_iter().map(setting).collect();
        own.model.presets = self.presets.into_iter().map(setting).collect();
        own.model.loader = self.grammar.map(|grammar| match grammar {
            Grammar::Dotenvy => dotenv::Loader::Dotenvy,
            Grammar::Node => dotenv::Loader::Node,
            Grammar::Compose => dotenv::Loader::Compose,
            Grammar::Python => dotenv::Loader::Python,
            Grammar::Godotenv => dotenv::Loader::Godotenv,
            Grammar::Docker => dotenv::Loader::Docker,
            Grammar::NodeBuiltin => dotenv::Loader::NodeBuiltin,
            Grammar::Next => dotenv::Loader::Next,
            Grammar::Vite => dotenv::Loader::Vite,
            Grammar::Vite7 => dotenv::Loader::Vite7,
            Grammar::Systemd => dotenv::Loader::Systemd,
            Grammar::Shell => dotenv::Loader::Shell,
        });
        for Environment { model, hooks } in self.environments {
            let name = &model.name.value;
            if own.hooks.insert(name.clone(), hooks).is_some() {
                let message = format!("the environment `{name}` is declared twice; keep one");
                faults.push(Fault::new(FaultKind::Registry, message));
            }
            own.model.environments.push(model);
        }
        for mut variable in self.variables {
            self.prefixes.apply(&mut variable.model);
            variable.model.take_numbers_as_seconds();
            let name = variable.model.name.value.clone();
            let misuses = variable.misuses.into_iter();
            faults.extend(misuses.map(|why| Fault::new(FaultKind::Registry, why).about(&name)));
            own.value_checks.insert(name, variable.checks);
            own.model.variables.push(variable.model);
        }
        own
    }
}

fn merge(into: &mut Contents, other: Contents) {
    let model::Registry { environments, .. } = &other.model;
    for environment in environments.iter().filter(|one| !one.files.is_empty()) {
        let name = &environment.name.value;
        let home = other.homes.get(name).unwrap_or(&other.home);
        into.homes.insert(name.clone(), home.clone());
    }
    for (name, hooks) in other.hooks {
        into.hooks.entry(name).or_default().extend(hooks);
    }
    into.value_checks.extend(other.value_checks);
    into.whole_checks.extend(other.whole_checks);
    into.model.merge(other.model);
}

fn unplaced<T>(value: T) -> Spanned<T> {
    Spanned::new(value, Span::default())
}

fn setting(value: String) -> Setting<String> {
    Setting {
        value,
        file: 0,
        span: Span::default(),
    }
}
