//! The macros that read one variable where it is needed, and what their output calls.

use std::env::{self, VarError};
use std::str::FromStr;

use envlint_registry_core::Spanned;
use envlint_registry_core::model::Variable;
pub use envlint_registry_core::model::{Constraints, Type};
use envlint_registry_core::resolve::{self, Outcome};
use envlint_registry_core::value;
use serde::de::DeserializeOwned;

use crate::de::{self, Access};
use crate::{Error, Fault, FaultKind, Value};

/// Reads one variable from the process environment, with the registry's checks and default. It
/// gives a `Result` with an [`Error`], and takes the place of `std::env::var`.
///
/// Like that function, it looks when it is called, and reads no env file. So it sees what dotenvy or
/// `set_var` has put there, and no [`Overrides`](crate::Overrides).
///
/// The registry is the nearest `envlint.toml` at or above `Cargo.toml`. These examples name this one
/// with `registry`:
///
/// ```toml
#[doc = include_str!("../tests/registries/direct.toml")]
/// ```
///
/// ```
/// use std::time::Duration;
/// use envlint_registry::{FaultKind, var};
///
/// let timeout = var!("SHOP_TIMEOUT", registry = "tests/registries/direct.toml")?;
/// assert_eq!(timeout, Duration::from_secs(30));
///
/// let workers = var!("SHOP_WORKERS", usize, registry = "tests/registries/direct.toml")?;
/// assert_eq!(workers, 4);
///
/// let key = var!("SHOP_KEY", registry = "tests/registries/direct.toml");
/// assert_eq!(key.unwrap_err().faults()[0].kind(), FaultKind::Missing);
/// # Ok::<(), envlint_registry::Error>(())
/// ```
///
/// | Call | Its value is |
/// |---|---|
/// | `var!("PORT")` | Of the Rust type of the declared one; text for an `enum` |
/// | `var!("PORT", usize)`, `var!("PORT", _)` | Parsed by that type's `FromStr`, which also sets the range of an `integer` or a `number` |
/// | `var!("API_KEY")` | A [`Secret`](crate::Secret), if the variable is one |
/// | `var!("API_KEY", expose = true)` | Plain, even so |
///
/// A value that is not UTF-8 gives the default, and is an error if there is none.
///
/// A name that is not declared does not compile:
///
/// ```compile_fail
/// envlint_registry::var!("SHOP_WORKRES", registry = "tests/registries/direct.toml");
/// ```
///
/// Nor does a variable with an `only`, or with a source outside the process environment. Those depend
/// on the environment that is chosen, so they need [`config!`](crate::config).
#[macro_export]
macro_rules! var {
    ($($arguments:tt)*) => {
        $crate::__private::read!($crate, $($arguments)*)
    };
}

/// Like [`var!`], but gives the registry's default for an invalid value too, and so no `Result`. A
/// variable with no default does not compile.
///
/// ```
/// use envlint_registry::var_or_default;
///
/// let workers = var_or_default!("SHOP_WORKERS", u8, registry = "tests/registries/direct.toml");
/// assert_eq!(workers, 4);
/// ```
///
/// # Panics
///
/// If the default is needed, and the type that was asked for cannot parse it.
#[macro_export]
macro_rules! var_or_default {
    ($($arguments:tt)*) => {
        $crate::__private::read_or_default!($crate, $($arguments)*)
    };
}

/// What the macro found in the registry.
pub struct Declared {
    /// Its whole name.
    pub name: &'static str,
    /// Its `type`.
    pub kind: Type,
    /// Its constraints.
    pub constraints: Constraints,
    /// Its `default`.
    pub default: Option<&'static str>,
    /// Its `allow-empty`.
    pub allow_empty: bool,
    /// Whether it is secret, if the registry settles that.
    pub secret: Option<bool>,
}

type Convert<T> = fn(&Variable, &str) -> Result<T, Fault>;

impl Declared {
    /// What [`var!`] gives.
    pub fn read<T>(self, convert: Convert<T>) -> Result<T, Error> {
        let variable = self.variable();
        Ok(supplied(&variable).and_then(|text| settle(&variable, text.as_ref(), convert))?)
    }

    /// What [`var_or_default!`] gives.
    #[track_caller]
    pub fn read_or_default<T>(self, convert: Convert<T>) -> T {
        let variable = self.variable();
        let given = supplied(&variable).and_then(|text| settle(&variable, text.as_ref(), convert));
        match given.or_else(|_| settle(&variable, None, convert)) {
            Ok(value) => value,
            Err(fault) => panic!("the registry's default does not fit the code: {fault}"),
        }
    }

    fn variable(self) -> Variable {
        let unplaced = |text: &str| Spanned::new(text.to_owned(), Default::default());
        Variable {
            name: unplaced(self.name),
            kind: self.kind,
            constraints: self.constraints,
            default: self.default.map(unplaced),
            allow_empty: self.allow_empty,
            secret: self.secret,
            ..Variable::default()
        }
    }
}

/// Converts a value to the Rust form of its declared type.
pub fn as_declared<T: DeserializeOwned>(variable: &Variable, text: &str) -> Result<T, Fault> {
    check(variable, text)?;
    let value = Value::new(text.to_owned(), "env").of(variable);
    de::one(variable, &value, Access::Open)
}

/// Converts a value by `FromStr`. The parser's own message is dropped, since it may quote the value.
pub fn by_parsing<T: FromStr>(variable: &Variable, text: &str) -> Result<T, Fault> {
    let is_whole = || text.parse::<i128>().is_ok() || text.parse::<u128>().is_ok();
    match variable.kind {
        // The registry's integers have 64 bits and a sign, which `u64::MAX` does not fit.
        Type::Integer if is_whole() => {
            let wider = Variable {
                kind: Type::Number,
                ..variable.clone()
            };
            check(&wider, text)?;
        }
        Type::Number
            if variable.constraints == Constraints::default() && text.parse::<f64>().is_ok() => {}
        _ => check(variable, text)?,
    }
    text.parse().map_err(|_| {
        let expected = format!("expected a valid {}", de::short_name::<T>());
        Fault::invalid(&variable.name.value, expected)
    })
}

fn supplied(variable: &Variable) -> Result<Option<Value>, Fault> {
    let name = &variable.name.value;
    // envlint: ignore[raw-env-access] this is what applications use in its place
    match env::var(name) {
        Ok(text) => Ok(Some(Value::new(text, "env"))),
        Err(VarError::NotUnicode(_)) if variable.default.is_none() => {
            Err(Fault::invalid(name, "expected UTF-8 text"))
        }
        Err(_) => Ok(None),
    }
}

fn settle<T>(variable: &Variable, value: Option<&Value>, convert: Convert<T>) -> Result<T, Fault> {
    match resolve::settle(variable, value.map(Value::expose)) {
        Outcome::Supplied(text) => convert(variable, text),
        Outcome::Default(text) => convert(variable, &text.value),
        _ => Err(Fault::new(FaultKind::Missing, "not set").about(&variable.name.value)),
    }
}

fn check(variable: &Variable, text: &str) -> Result<(), Fault> {
    let checked = value::check(variable, text);
    checked.map_err(|invalid| Fault::invalid(&variable.name.value, invalid.to_string()))
}
