//! What envlint knows of files, packages and code, in terms that belong to no language.
//!
//! A front end implements [`language::Language`] and returns a [`CodeIndex`]. Nothing here does I/O.

mod code;
pub mod ecosystem;
pub mod files;
pub mod fixture;
pub mod handling;
pub mod language;
pub mod packages;
pub mod regions;
pub mod rewrite;
pub mod secrets;
pub mod words;

pub use envlint_registry_core::Span;

pub use self::code::*;
