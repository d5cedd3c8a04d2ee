//! What the linter, the macro and the run-time library share: the registry model, value types,
//! the env-file reader and resolution.
//!
//! This crate is not a stable API. Applications use `envlint-registry`.

pub mod disk;
pub mod dotenv;
pub mod encoding;
pub mod keys;
pub mod limits;
pub mod model;
pub mod parse;
pub mod presets;
pub mod references;
pub mod resolve;
pub mod schema;
pub mod secret_names;
mod span;
pub mod suggest;
pub mod value;

pub use span::{Span, Spanned};
