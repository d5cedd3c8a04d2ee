//! Turns values into the application's types through serde, without ever quoting one.

mod fields;
mod text;

use std::any::type_name;
use std::fmt::{self, Display};
use std::str::FromStr;

use envlint_registry_core::model::Variable;
use serde::de::{self, DeserializeOwned, Expected, Unexpected};
use serde::{Deserialize, Deserializer};
use zeroize::Zeroizing;

use crate::{Fault, FaultKind, Resolver, Value, Wipe};

/// Reads a type through its `FromStr`, wherever a `Deserialize` type is wanted.
///
/// ```
/// use std::num::NonZeroU8;
/// use envlint_registry::{Parsed, Registry, Var};
///
/// let registry = Registry::builder().var(Var::string("RETRIES").default(3)).build()?;
/// let Parsed::<NonZeroU8>(retries) = registry.load("local")?.get("RETRIES")?;
/// assert_eq!(retries.get(), 3);
/// # Ok::<(), envlint_registry::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Parsed<T>(pub T);

impl<'de, T: FromStr<Err: Display>> Deserialize<'de> for Parsed<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let text = Zeroizing::new(String::deserialize(deserializer)?);
        text.parse().map(Self).map_err(de::Error::custom)
    }
}

impl<T: Wipe> Wipe for Parsed<T> {
    fn wipe(&mut self) {
        self.0.wipe();
    }
}

/// Whether a secret may be read into a plain type.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Access {
    Wrapped,
    /// For a validator, whose input is dropped at once.
    Open,
}

pub(crate) fn one<T: DeserializeOwned>(
    variable: &Variable,
    value: &Value,
    access: Access,
) -> Result<T, Fault> {
    let outcome = T::deserialize(text::Text::new(variable, value, access));
    outcome.map_err(|failure| failure.about(variable, value, &short_name::<T>()))
}

pub(crate) fn all<T: DeserializeOwned>(resolver: &Resolver, access: Access) -> Result<T, Fault> {
    T::deserialize(fields::Fields { resolver, access }).map_err(|failure| match failure {
        Failure::Fault(fault) => *fault,
        Failure::MissingField(field) => match resolver.find_field(field) {
            Some(index) => resolver.absence(index),
            None => resolver.undeclared(&field.to_uppercase()),
        },
        Failure::Expected(what) => {
            let message = format!("cannot fill `{}`: expected {what}", short_name::<T>());
            Fault::new(FaultKind::Invalid, message)
        }
        Failure::Foreign(_) | Failure::Unwrapped => {
            let message = format!("the variables do not make a `{}`", short_name::<T>());
            Fault::new(FaultKind::Invalid, message)
        }
    })
}

/// What `T` makes of no value at all: `None`, if it is an `Option`.
pub(crate) fn absent<T: DeserializeOwned>() -> Option<T> {
    T::deserialize(fields::Absent).ok()
}

#[derive(Debug)]
enum Failure {
    /// What was wanted, in words that come from the type alone.
    Expected(String),
    /// Another library's message, which may quote the value.
    Foreign(String),
    MissingField(&'static str),
    Unwrapped,
    Fault(Box<Fault>),
}

impl Failure {
    fn about(self, variable: &Variable, value: &Value, target: &str) -> Fault {
        let (kind, message) = match self {
            Self::Fault(fault) => return *fault,
            Self::Unwrapped => (
                FaultKind::Unwrapped,
                "a secret, so it must be read as `Secret<_>`".to_owned(),
            ),
            Self::Expected(what) => (FaultKind::Invalid, format!("expected {what}")),
            Self::Foreign(cause) if value.harmless => (
                FaultKind::Invalid,
                format!("expected a valid {target}: {cause}"),
            ),
            _ => (FaultKind::Invalid, format!("expected a valid {target}")),
        };
        let fault = Fault::new(kind, message).about(&variable.name.value);
        fault.at(value.place.clone())
    }
}

impl de::Error for Failure {
    fn custom<T: Display>(message: T) -> Self {
        Self::Foreign(message.to_string())
    }

    fn invalid_type(_: Unexpected<'_>, expected: &dyn Expected) -> Self {
        Self::Expected(expected.to_string())
    }

    fn invalid_value(_: Unexpected<'_>, expected: &dyn Expected) -> Self {
        Self::Expected(expected.to_string())
    }

    fn unknown_variant(_: &str, expected: &'static [&'static str]) -> Self {
        Self::Expected(format!("one of {}", expected.join(", ")))
    }

    fn missing_field(field: &'static str) -> Self {
        Self::MissingField(field)
    }
}

impl Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Expected(what) => write!(f, "expected {what}"),
            _ => f.write_str("the value does not fit the type"),
        }
    }
}

impl std::error::Error for Failure {}

/// A type's name without its paths: `Vec<Url>`.
pub(crate) fn short_name<T>() -> String {
    let pieces = type_name::<T>().split_inclusive(['<', '>', ',', ' ', '(', '[']);
    let name: String = pieces.filter_map(|path| path.rsplit("::").next()).collect();
    let parsed = name
        .strip_prefix("Parsed<")
        .and_then(|rest| rest.strip_suffix('>'));
    parsed.unwrap_or(&name).to_owned()
}
