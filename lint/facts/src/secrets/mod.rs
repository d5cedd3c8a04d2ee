//! Tells secrets from other variables, and real secrets from placeholders.

mod connection;
mod names;
mod placeholders;
mod purposes;
mod randomness;
#[cfg(any(test, feature = "testing"))]
pub mod testing;
pub mod tokens;

use envlint_registry_core::model::{Registry, Source};
pub use envlint_registry_core::secret_names::{NameKind, is_doubtful_key};

pub use self::connection::password as url_password;
pub use self::names::{is_secret_name, name_kind};
pub use self::purposes::{
    guards_access, is_for_everyone, is_own_login, is_public_identifier, may_be_published,
    names_no_vendor, only_reports, public_prefix, secret_halves,
};
pub use self::randomness::is_mixed;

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

impl Shape {
    /// Whether a value of this shape shows that its variable is secret.
    pub const fn looks_secret(self) -> bool {
        matches!(self, Self::Credential(_) | Self::Encrypted)
    }
}

/// Classifies a value. No shape says that a value is safe to show.
pub fn shape_of(value: &str) -> Shape {
    let value = value.trim();
    if value.is_empty() {
        return Shape::Empty;
    }
    if placeholders::is_ciphertext(value) {
        return Shape::Encrypted;
    }
    if let Some(kind) = tokens::find(value) {
        return Shape::Credential(kind);
    }
    match placeholders::reference_default(value).map(shape_of_literal) {
        Some(shape @ (Shape::Credential(_) | Shape::Random)) => shape,
        Some(_) => Shape::Reference,
        None => shape_of_literal(value),
    }
}

/// Whether `text` holds a token in some vendor's format.
pub fn has_token(text: &str) -> bool {
    tokens::find(text).is_some()
}

/// Whether `text` is only letters, and neither a token nor generated. This is far cheaper than
/// [`shape_of`], for the many words of a description.
pub fn is_ordinary_word(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_alphabetic())
        && !has_token(text)
        && !randomness::looks_generated(text)
}

/// Whether `value` is a real secret, given whether its variable is secret. Safe to gate CI on.
pub fn is_real_secret(value: &str, secret_variable: bool) -> bool {
    match shape_of(value) {
        Shape::Credential(_) => true,
        Shape::Random => secret_variable,
        _ => false,
    }
}

/// The names that registries declare secret, and the other names that those take their values from.
pub fn declared_names<'a>(registries: impl Iterator<Item = &'a Registry>) -> Vec<String> {
    let mut names = Vec::new();
    let variables = registries.flat_map(|registry| &registry.variables);
    for variable in variables.filter(|variable| variable.is_secret() == Some(true)) {
        names.push(variable.name.value.clone());
        for (_, source) in &variable.from {
            if let Source::Env(Some(other)) = &source.value {
                names.push(other.value.clone());
            }
        }
    }
    names
}

/// Whether a [`Shape::Plain`] value could be a password that a person chose, and not a setting.
pub fn is_chosen_password(value: &str) -> bool {
    value.len() >= 6
        && value.contains(char::is_alphabetic)
        && !value.contains([' ', '/', '\\'])
        && !has_extension(value)
        && !placeholders::is_public_material(value)
}

/// What to look for elsewhere to find a copy of a real secret: itself, and the password or the
/// line of a private key that is in it.
pub fn telling_parts(value: &str) -> impl Iterator<Item = &str> {
    let password = connection::password(value);
    let mut lines = value
        .split(['\n', '\r', '\\'])
        .filter(|_| value.contains("-----BEGIN"));
    // The first line of a key is mostly a header that all keys of its kind have.
    let line = lines.nth(2).map(|line| line.trim_start_matches('n'));
    let generated = password
        .into_iter()
        .chain(line)
        .filter(|part| randomness::looks_generated(part));
    std::iter::once(value).chain(generated)
}

/// Whether `value` ends as the name of a file does.
pub fn has_extension(value: &str) -> bool {
    value.rsplit_once('.').is_some_and(|(_, extension)| {
        (2..=4).contains(&extension.len()) && extension.bytes().all(|b| b.is_ascii_lowercase())
    })
}

fn shape_of_literal(value: &str) -> Shape {
    if placeholders::is_manager_reference(value) {
        return Shape::Reference;
    }
    connection::shape(value).unwrap_or_else(|| shape_of_password(value))
}

/// The shape of a value with no inner structure.
fn shape_of_password(value: &str) -> Shape {
    if value.is_empty() {
        Shape::Empty
    } else if placeholders::is_interpolated(value) {
        Shape::Reference
    } else if placeholders::is_placeholder(value) {
        Shape::Placeholder
    } else if placeholders::is_public_material(value) {
        Shape::Plain
    } else if placeholders::is_development(value) {
        Shape::Development
    } else if randomness::looks_generated(value) {
        Shape::Random
    } else {
        Shape::Plain
    }
}

#[cfg(test)]
mod tests;
