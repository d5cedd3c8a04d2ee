//! Tells secrets from other variables, and real secrets from stand-ins.

mod connection;
mod randomness;
mod stand_ins;
mod tokens;

pub use envlint_registry_core::secret_names::{NameKind, is_secret_name, name_kind};

/// What a value looks like, whatever its variable is called.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    Empty,
    /// `CHANGEME`, `<token>`, `xxx`.
    Placeholder,
    /// A password for local development, or a URL with one.
    Development,
    /// `${NAME}`, `op://…`: it says where the value is.
    Reference,
    /// dotenvx or SOPS ciphertext.
    Encrypted,
    /// Certainly a credential. Holds what kind, with its article: "a GitHub token".
    Credential(&'static str),
    /// Looks generated: a real secret if its variable is one.
    Random,
    /// Anything else.
    Plain,
}

/// Classifies a value. No shape says that a value is safe to show.
pub fn shape_of(value: &str) -> Shape {
    let value = value.trim();
    if value.is_empty() {
        return Shape::Empty;
    }
    if stand_ins::is_ciphertext(value) {
        return Shape::Encrypted;
    }
    if let Some(kind) = tokens::find(value) {
        return Shape::Credential(kind);
    }
    match stand_ins::reference_default(value).map(shape_of_literal) {
        Some(shape @ (Shape::Credential(_) | Shape::Random)) => shape,
        Some(_) => Shape::Reference,
        None => shape_of_literal(value),
    }
}

/// Whether `value` is a real secret, given whether its variable is secret. Safe to gate CI on.
pub fn is_real_secret(value: &str, secret_variable: bool) -> bool {
    match shape_of(value) {
        Shape::Credential(_) => true,
        Shape::Random => secret_variable,
        _ => false,
    }
}

fn shape_of_literal(value: &str) -> Shape {
    if stand_ins::is_manager_reference(value) {
        return Shape::Reference;
    }
    connection::shape(value).unwrap_or_else(|| shape_of_password(value))
}

/// The shape of a value with no inner structure.
fn shape_of_password(value: &str) -> Shape {
    if value.is_empty() {
        Shape::Empty
    } else if stand_ins::is_interpolated(value) {
        Shape::Reference
    } else if stand_ins::is_placeholder(value) {
        Shape::Placeholder
    } else if stand_ins::is_public_material(value) {
        Shape::Plain
    } else if stand_ins::is_development(value) {
        Shape::Development
    } else if randomness::looks_generated(value) {
        Shape::Random
    } else {
        Shape::Plain
    }
}

#[cfg(test)]
mod tests;
