//! What the linter, the macro and the run-time library share: the registry model, value types,
//! the env-file reader and resolution.
//!
//! This crate is not a stable API. Applications use `envlint-registry`.

pub mod dotenv;
pub mod encoding;
pub mod limits;
pub mod model;
pub mod presets;
pub mod secret_names;
pub mod resolve;
mod span;

pub use span::{Span, Spanned};
