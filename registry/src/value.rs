//! A variable's text, and where it came from.

use std::fmt;

use envlint_registry_core::model::{Type, Variable};
use envlint_registry_core::secret_names::is_secret_name;
use zeroize::Zeroizing;

use crate::REDACTED;
use crate::error::Place;

/// A variable's value as text, as an env file would hold it. It is wiped when dropped.
///
/// It prints as `<redacted>` unless its variable is declared not to be secret, or it is a number,
/// a boolean or a short word under a name that does not look secret.
#[derive(Clone)]
pub struct Value {
    pub(crate) text: Zeroizing<String>,
    pub(crate) source: String,
    pub(crate) place: Option<Place>,
    pub(crate) secret: bool,
    /// Whether it may be printed.
    pub(crate) harmless: bool,
    pub(crate) decrypted: bool,
}

impl Value {
    /// The text, secret or not.
    pub fn expose(&self) -> &str {
        &self.text
    }

    /// Whether the registry makes it a secret: by saying so, or by taking it from a secret manager.
    pub fn is_secret(&self) -> bool {
        self.secret
    }

    /// What supplied it: the tag of its source (`env`, `value`, `aws` and so on), `default` or
    /// `override`.
    pub fn source(&self) -> &str {
        &self.source
    }

    pub(crate) fn new(text: impl Into<Zeroizing<String>>, source: &str) -> Self {
        Self {
            text: text.into(),
            source: source.to_owned(),
            place: None,
            secret: false,
            harmless: false,
            decrypted: false,
        }
    }

    /// Records what its variable says about showing it.
    pub(crate) fn of(mut self, variable: &Variable) -> Self {
        const SHORT: usize = 12;
        let is_word = self.text.len() <= SHORT && !self.text.contains([':', '=', '@', '"']);
        let is_listed =
            matches!(&variable.kind, Type::Enum { values } if values.contains(&self.text));
        self.secret = variable.is_secret() == Some(true);
        self.harmless = match variable.is_secret() {
            Some(secret) => !secret,
            None => {
                (is_word || is_listed) && !self.decrypted && !is_secret_name(&variable.name.value)
            }
        };
        self
    }

    /// Masks this value in a message that the application wrote.
    pub(crate) fn scrub(&self, message: String) -> String {
        if self.harmless || self.text.is_empty() {
            return message;
        }
        let debugged = Zeroizing::new(format!("{:?}", self.expose()));
        let masked = message.replace(&*debugged, self.expose());
        Zeroizing::new(masked).replace(self.expose(), REDACTED)
    }

    fn shown(&self) -> &str {
        if self.harmless { &self.text } else { REDACTED }
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.shown())
    }
}

impl fmt::Debug for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(self.shown(), f)
    }
}
