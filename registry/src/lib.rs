//! Typed, validated environment variables from an envlint registry.
//!
//! The registry that the editor and CI check is the one that the program loads, through the same
//! code. Loading never changes the process environment, and reports every fault at once.
//!
//! With an `envlint.toml`, the macro [`config!`] makes a struct of it, and [`var!`] reads one
//! variable. A registry can also be built in code:
//!
//! ```
//! use envlint_registry::{Environment, Registry, Secret, Source, Var};
//!
//! let registry = Registry::builder()
//!     .environment(Environment::new("local").file(".env"))
//!     .environment(Environment::new("production"))
//!     .var(Var::port("PORT").default(3000))
//!     .var(Var::string("API_KEY").from("production", Source::aws("prod/api#key")))
//!     .build()?;
//!
//! // `registry.load("local")` would read `.env` and the process environment.
//! let resolver = registry.loader("local").source([("API_KEY", "abc")]).load()?;
//! let port: u16 = resolver.get("PORT")?;
//! let key: Secret<String> = resolver.get("API_KEY")?;
//! assert_eq!(format!("{port} {key}"), "3000 <redacted>");
//! # Ok::<(), envlint_registry::Error>(())
//! ```
//!
//! # Features
//!
//! | Feature | Adds |
//! |---|---|
//! | `macros` (default) | [`config!`], [`var!`], [`var_or_default!`] |
//! | `json-schema` | `schema` on a variable of the type `json` |
//! | `aws`, `gcp`, `azure`, `1password`, `vault` | That secret manager's client, in [`managers`] |

#![deny(missing_docs)]

mod build;
mod de;
#[cfg(feature = "macros")]
mod direct;
mod error;
mod load;
#[cfg(feature = "macros")]
mod macros;
mod redact;
mod registry;
mod resolver;
mod secret;
mod validate;
mod value;

pub use build::{Builder, Environment, Grammar, Request, Source, Var};
pub use de::Parsed;
pub use error::{Error, Fault, FaultKind};
pub use load::{Loader, OnFault, Overrides, Select};
#[doc(no_inline)]
pub use managers::{FetchError, FetchErrorKind};
pub use redact::{Redactor, redact};
pub use registry::Registry;
pub use resolver::Resolver;
pub use secret::{Secret, Wipe};
pub use validate::Validator;
pub use value::Value;

#[doc(no_inline)]
pub use {serde_json::Value as Json, url::Url, uuid::Uuid};

/// Clients of secret managers, and the trait for writing one.
pub mod managers {
    #[cfg(feature = "aws")]
    pub use envlint_registry_managers::AwsClient;
    #[cfg(feature = "gcp")]
    pub use envlint_registry_managers::GcpClient;
    #[cfg(feature = "1password")]
    pub use envlint_registry_managers::OnePasswordClient;
    #[cfg(feature = "vault")]
    pub use envlint_registry_managers::VaultClient;
    #[cfg(feature = "azure")]
    pub use envlint_registry_managers::{AzureClient, AzureValidity};
    pub use envlint_registry_managers::{
        FetchError, FetchErrorKind, SecretBytes, SecretClient, SecretId,
    };
}

/// For generated code and envlint's own tests. Not a stable API.
#[doc(hidden)]
pub mod __private {
    #[cfg(feature = "macros")]
    pub use {
        crate::direct::*,
        crate::macros::*,
        envlint_registry_macros::{generate, read, read_or_default},
        serde,
    };

    pub fn model(registry: &crate::Registry) -> &envlint_registry_core::model::Registry {
        &registry.0.model
    }

    /// Which env files were sought, if that may explain one of `faults`.
    pub fn sought<'a>(resolver: &'a crate::Resolver, faults: &[crate::Fault]) -> Option<&'a str> {
        resolver.sought_for(faults)
    }
}

/// What stands in for a secret. Its width says nothing of the value's.
const REDACTED: &str = "<redacted>";
