//! A variable in code.

use std::error::Error as StdError;
use std::fmt::Display;
use std::marker::PhantomData;
use std::str::FromStr;
use std::sync::Arc;

use envlint_registry_core::model::{Audience, Type, Variable};
use serde::de::DeserializeOwned;

use super::{Bound, Literal, Source, unplaced};
use crate::de::{self, Access};
use crate::validate::{Deserializes, ValueCheck};
use crate::{Parsed, Validator};

/// A variable. It is required unless it says otherwise, and an empty value counts as not set.
///
/// ```
/// use envlint_registry::{Source, Var};
///
/// let database = Var::postgres_url("DATABASE_URL")
///     .description("Primary database.")
///     .secret()
///     .from("production", Source::aws("prod/db#url").region("eu-west-1"));
/// let origins = Var::http_url("ALLOWED_ORIGINS").list().min_length(1);
/// let format = Var::one_of("LOG_FORMAT", ["json", "text"]).default("text");
/// ```
#[derive(Clone)]
#[must_use]
pub struct Var {
    pub(super) model: Variable,
    pub(super) checks: Vec<ValueCheck>,
    /// Calls that made no sense, which `build` reports.
    pub(super) misuses: Vec<String>,
}

macro_rules! constructors {
    ($($(#[$doc:meta])+ $name:ident => $kind:expr,)+) => {$(
        $(#[$doc])+
        pub fn $name(name: impl Into<String>) -> Self {
            Self::new(name.into(), $kind)
        }
    )+};
}

impl Var {
    constructors! {
        /// Any text.
        string => Type::String,
        /// true or false, 1 or 0, yes or no, in any case.
        boolean => Type::Boolean,
        /// A finite decimal number.
        number => Type::Number,
        /// A whole number that fits an `i64`.
        integer => Type::Integer,
        /// A whole number from 1 to 65535.
        port => Type::Port,
        /// An absolute URL; [`schemes`](Self::schemes) narrows it.
        url => Type::Url { schemes: Vec::new() },
        /// An `http://` or `https://` URL.
        http_url => Type::HttpUrl,
        /// A PostgreSQL URL. Read it as a `String`: one with several hosts is not a `Url`.
        postgres_url => Type::PostgresUrl,
        /// A MySQL or MariaDB URL.
        mysql_url => Type::MysqlUrl,
        /// A Redis URL.
        redis_url => Type::RedisUrl,
        /// A MongoDB URL.
        mongo_url => Type::MongoUrl,
        /// A JSON document; [`schema`](Self::schema) narrows it.
        json => Type::Json { schema: None },
        /// An email address.
        email => Type::Email,
        /// An IPv4 or IPv6 address.
        ip => Type::Ip,
        /// An IP address and a port.
        socket_addr => Type::SocketAddr,
        /// A UUID.
        uuid => Type::Uuid,
        /// A length of time with its unit, such as `30s` or `1h 30m`.
        duration => Type::Duration,
        /// A file path, which need not exist.
        path => Type::Path,
    }

    /// One of `values`, exactly: the type `enum`.
    pub fn one_of(name: impl Into<String>, values: impl IntoIterator<Item: Into<String>>) -> Self {
        let values = values.into_iter().map(Into::into).collect();
        Self::new(name.into(), Type::Enum { values })
    }

    /// Makes it a list of its type, separated by commas. Items are trimmed.
    pub fn list(self) -> Self {
        self.list_separated_by(",")
    }

    /// Makes it a list of its type, with another separator.
    pub fn list_separated_by(mut self, separator: impl Into<String>) -> Self {
        self.model.kind = Type::List {
            of: Box::new(self.model.kind),
            separator: separator.into(),
        };
        self
    }

    /// Limits a [`url`](Self::url) to these schemes.
    pub fn schemes(mut self, allowed: impl IntoIterator<Item: Into<String>>) -> Self {
        match self.model.kind.item_mut() {
            Type::Url { schemes } => *schemes = allowed.into_iter().map(Into::into).collect(),
            _ => self.misuses.push("`schemes` is only for `Var::url`".into()),
        }
        self
    }

    /// Gives a [`json`](Self::json) variable a JSON Schema, as JSON text. This needs the feature
    /// `json-schema`.
    pub fn schema(mut self, json: &str) -> Self {
        match (&mut self.model.kind, serde_json::from_str(json)) {
            (Type::Json { schema }, Ok(json)) => *schema = Some(json),
            (_, Ok(_)) => self.misuses.push("`schema` is only for `Var::json`".into()),
            (_, Err(error)) => self
                .misuses
                .push(format!("the schema is not JSON: {error}")),
        }
        self
    }

    /// Says what it is for.
    pub fn description(mut self, description: impl Into<String>) -> Self {
        self.model.description = Some(description.into());
        self
    }

    /// The value when nothing sets it, as an env file would hold it. For a duration, also a
    /// `Duration` or a number of seconds.
    pub fn default<Way>(mut self, value: impl Literal<Way>) -> Self {
        self.model.default = Some(unplaced(value.into_literal()));
        self
    }

    /// A value to show in example files.
    pub fn example<Way>(mut self, value: impl Literal<Way>) -> Self {
        self.model.example = Some(unplaced(value.into_literal()));
        self
    }

    /// Lets it be left unset.
    pub fn optional(mut self) -> Self {
        self.model.optional = true;
        self
    }

    /// Makes an empty value count as set.
    pub fn allow_empty(mut self) -> Self {
        self.model.allow_empty = true;
        self
    }

    /// Makes it a secret, which can be read only as a [`Secret`](crate::Secret).
    pub fn secret(mut self) -> Self {
        self.model.secret = Some(true);
        self
    }

    /// Says that it is no secret, although its name or its source suggests one.
    pub fn not_secret(mut self) -> Self {
        self.model.secret = Some(false);
        self
    }

    /// Has the linter warn of each use, with this advice.
    pub fn deprecated(mut self, advice: impl Into<String>) -> Self {
        self.model.deprecated = Some(advice.into());
        self
    }

    /// Tells the linter that something outside this source tree reads it.
    pub fn external(mut self) -> Self {
        self.model.external = true;
        self
    }

    /// Gives it the scope `client`: it is shipped to the browser or device.
    pub fn client(mut self) -> Self {
        self.model.scope = Audience::Client;
        self
    }

    /// Gives it the scope `shared`: both server and client read it.
    pub fn shared(mut self) -> Self {
        self.model.scope = Audience::Shared;
        self
    }

    /// Gives it a prefix of its own, in place of the [builder's](crate::Builder::prefix); `""` for
    /// none.
    pub fn prefix(mut self, prefix: impl Into<String>) -> Self {
        self.model.prefix = Some(prefix.into());
        self
    }

    /// Makes it exist in these environments alone.
    pub fn only(mut self, environments: impl IntoIterator<Item: Into<String>>) -> Self {
        let names = environments.into_iter().map(|name| unplaced(name.into()));
        self.model.only = Some(names.collect());
        self
    }

    /// Sets where its value comes from in one environment.
    pub fn from(mut self, environment: impl Into<String>, source: Source) -> Self {
        let environment = environment.into();
        if self.model.source_in(&environment).is_some() {
            self.misuses.push(format!("two sources in `{environment}`"));
        }
        self.misuses.extend(source.misuse);
        let entry = (unplaced(environment), unplaced(source.model));
        self.model.from.push(entry);
        self
    }

    /// The least value allowed: any number, or for a duration its seconds or a `Duration`.
    pub fn min<Way>(mut self, min: impl Bound<Way>) -> Self {
        self.model.constraints.min = Some(min.into_bound());
        self
    }

    /// The greatest number allowed; seconds for a duration.
    pub fn max<Way>(mut self, max: impl Bound<Way>) -> Self {
        self.model.constraints.max = Some(max.into_bound());
        self
    }

    /// A number that the value must exceed; seconds for a duration.
    pub fn greater_than<Way>(mut self, floor: impl Bound<Way>) -> Self {
        self.model.constraints.greater_than = Some(floor.into_bound());
        self
    }

    /// The fewest characters, or the fewest items of a list.
    pub fn min_length(mut self, length: usize) -> Self {
        self.model.constraints.min_length = Some(length);
        self
    }

    /// The most characters, or the most items of a list.
    pub fn max_length(mut self, length: usize) -> Self {
        self.model.constraints.max_length = Some(length);
        self
    }

    /// A regular expression that the value, or each item of a list, must match. Use `^` and `$` to
    /// match all of it.
    pub fn pattern(mut self, pattern: impl Into<String>) -> Self {
        self.model.constraints.pattern = Some(pattern.into());
        self
    }

    /// Adds a check of the value's text. It runs when the value is set and has passed its type and
    /// constraints. A whole secret in the message is masked; a part of one is not.
    ///
    /// ```
    /// use envlint_registry::Var;
    ///
    /// let bucket = Var::string("BUCKET").check(|name| match name.contains('_') {
    ///     true => Err("a bucket's name cannot have an underscore"),
    ///     false => Ok(()),
    /// });
    /// ```
    pub fn check<E: Display>(
        mut self,
        check: impl Fn(&str) -> Result<(), E> + Send + Sync + 'static,
    ) -> Self {
        self.checks.push(Arc::new(move |_, value| {
            check(value.expose()).map_err(|why| value.scrub(why.to_string()))
        }));
        self
    }

    /// Like [`check`](Self::check), for a closure that uses `?` on errors of any type.
    ///
    /// ```
    /// use envlint_registry::Var;
    ///
    /// let shard = Var::string("SHARD").try_check(|text| {
    ///     let (_, count) = text.split_once('/').ok_or("expected INDEX/COUNT")?;
    ///     count.parse::<u8>()?;
    ///     Ok(())
    /// });
    /// ```
    pub fn try_check(
        self,
        check: impl Fn(&str) -> Result<(), Box<dyn StdError>> + Send + Sync + 'static,
    ) -> Self {
        self.check(check)
    }

    /// Requires that the value parses as `T`. Read it as [`Parsed<T>`].
    pub fn parses_as<T: FromStr<Err: Display> + 'static>(self) -> Self {
        self.deserializes_as::<Parsed<T>>()
    }

    /// Requires that the value deserializes as `T`, as by [`Resolver::get`](crate::Resolver::get).
    pub fn deserializes_as<T: DeserializeOwned + 'static>(self) -> Self {
        self.validator(Deserializes::<T>(PhantomData))
    }

    /// Requires that the value deserializes as the validator's input, and that it accepts it.
    pub fn validator(mut self, validator: impl Validator) -> Self {
        self.checks.push(Arc::new(move |variable, value| {
            let input = de::one(variable, value, Access::Open).map_err(|fault| fault.message)?;
            validator.validate(&input).map_err(|error| {
                let reasons = error.faults.into_iter().map(|fault| match fault.variable {
                    Some(field) if !field.is_empty() => format!("{field}: {}", fault.message),
                    _ => fault.message,
                });
                value.scrub(reasons.collect::<Vec<_>>().join("; "))
            })
        }));
        self
    }

    fn new(name: String, kind: Type) -> Self {
        Self {
            model: Variable {
                name: unplaced(name),
                kind,
                ..Variable::default()
            },
            checks: Vec::new(),
            misuses: Vec::new(),
        }
    }
}
