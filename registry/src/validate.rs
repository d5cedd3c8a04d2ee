//! The application's own checks.

use std::marker::PhantomData;
use std::sync::Arc;

use envlint_registry_core::model::Variable;
use serde::de::DeserializeOwned;

use crate::{Error, Resolver, Value};

/// Connects a validation library. Give one to [`Var::validator`](crate::Var::validator) for one
/// variable, or to [`Builder::validator`](crate::Builder::validator) for a struct of them.
///
/// This adapter is for [garde](https://docs.rs/garde):
///
/// ```
/// use std::marker::PhantomData;
/// use envlint_registry::{Error, Fault, Registry, Validator, Var};
///
/// struct Garde<T>(PhantomData<fn(T)>);
///
/// impl<T> Validator for Garde<T>
/// where
///     T: garde::Validate<Context = ()> + serde::de::DeserializeOwned + 'static,
/// {
///     type Input = T;
///
///     fn validate(&self, input: &T) -> Result<(), Error> {
///         input.validate().map_err(|report| {
///             let faults = report.iter();
///             faults.map(|(path, why)| Fault::invalid(path.to_string(), why.message())).collect()
///         })
///     }
/// }
///
/// #[derive(serde::Deserialize, garde::Validate)]
/// struct Pool {
///     #[garde(range(min = 1, max = 64))]
///     pool_size: u32,
/// }
///
/// let registry = Registry::builder()
///     .var(Var::integer("POOL_SIZE"))
///     .validator(Garde::<Pool>(PhantomData))
///     .build()?;
/// let error = registry.loader("local").source([("POOL_SIZE", "99")]).load().unwrap_err();
/// assert_eq!(error.faults()[0].to_string(), "POOL_SIZE: greater than 64");
/// # Ok::<(), Error>(())
/// ```
pub trait Validator: Send + Sync + 'static {
    /// What the variable, or all the variables, are deserialized into. Secrets need no wrapping.
    type Input: DeserializeOwned;

    /// Checks it. A whole secret in a fault's message is masked; a part of one is not.
    fn validate(&self, input: &Self::Input) -> Result<(), Error>;
}

pub(crate) type ValueCheck = Arc<dyn Fn(&Variable, &Value) -> Result<(), String> + Send + Sync>;
pub(crate) type WholeCheck = Arc<dyn Fn(&Resolver) -> Result<(), Error> + Send + Sync>;

/// Accepts whatever deserializes.
pub(crate) struct Deserializes<T>(pub PhantomData<fn(T)>);

impl<T: DeserializeOwned + 'static> Validator for Deserializes<T> {
    type Input = T;

    fn validate(&self, _: &T) -> Result<(), Error> {
        Ok(())
    }
}
