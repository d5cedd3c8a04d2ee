//! The ways in which a raw read can be replaced by one through the registry.
//!
//! A front end knows what the code does and how to write it anew. Whether the registry's declaration
//! allows a way, and what else has to be written, is for the rule.

use std::sync::Arc;

use envlint_registry_core::model::Type;

use crate::files::{File, Location};
use crate::packages::Packages;

/// Text to put in place of other text. It never holds a value.
pub type Replacement = (Location, String);

#[derive(Clone, Debug)]
pub struct TypedAccess {
    /// The one that leaves least to the code first.
    pub rewrites: Vec<Rewrite>,
    /// What goes with any of them, such as the removal of an import.
    pub cleanup: Vec<Replacement>,
    /// The index of the package that needs the library.
    pub package: usize,
    pub depend: Depend,
}

/// The edits to a workspace's manifests that give a package the library: none if it has it, and
/// `None` if it cannot have it.
pub type Depend = fn(&Packages, usize, &[&Arc<File>]) -> Option<Vec<Replacement>>;

/// One way to write a read, and the declaration under which it gives what the code gives now.
#[derive(Clone, Debug)]
pub struct Rewrite {
    /// The read itself.
    pub call: Location,
    pub text: String,
    /// The same for a variable that is declared secret.
    pub text_for_secret: String,
    /// The parsing and the fallback that it takes over.
    pub removed: Vec<Location>,
    /// The narrowest type that takes every value that the code takes.
    pub kind: Type,
    /// The bounds of an integer.
    pub range: Option<(i128, i128)>,
    pub default: Option<String>,
    /// `None` when either will do.
    pub allow_empty: Option<bool>,
}
