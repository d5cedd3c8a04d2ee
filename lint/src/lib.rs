//! The index of a project, and the rules that run on it.
//!
//! This crate is not a stable API. Its users are the `envlint` binary and its language server.

pub mod deployment;
pub mod facts;
pub mod files;
pub mod languages;
pub mod packages;
pub mod secrets;

pub use envlint_registry_core::Span;
