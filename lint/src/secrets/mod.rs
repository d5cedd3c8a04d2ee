//! Tells secrets from other variables, and real secrets from stand-ins.

/// Whether a name, taken word by word, is that of a secret.
pub fn is_secret_name(name: &str) -> bool {
    todo!()
}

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

pub fn shape_of(value: &str) -> Shape {
    todo!()
}

/// Whether `value` is a real secret, given whether its variable is secret. Safe to gate CI on.
pub fn is_real_secret(value: &str, secret_variable: bool) -> bool {
    todo!()
}
