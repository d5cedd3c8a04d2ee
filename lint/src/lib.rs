//! The index of a project, and the rules that run on it.
//!
//! A [`workspace::Workspace`] loads files and builds a [`project::Project`]; [`check::run`] gives
//! its diagnostics. This crate is not a stable API: its users are the `envlint` binary and its
//! language server.

pub mod check;
mod deployment;
pub mod diagnostic;
mod directives;
pub mod draft;
pub mod example;
pub mod facts;
pub mod files;
pub mod fix;
#[cfg(test)]
mod fixture;
pub mod ide;
pub mod kinds;
mod languages;
pub mod packages;
pub mod project;
pub mod redact;
pub mod report;
pub mod rules;
pub mod secrets;
pub mod text;
pub mod workspace;

pub use envlint_registry_core::Span;
