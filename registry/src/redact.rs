//! Masks the secrets in a map of variables.

use std::collections::BTreeMap;

use envlint_registry_core::secret_names::is_secret_name;

use crate::{REDACTED, Registry};

/// A copy of `variables` with the secrets masked, as by a default [`Redactor`].
///
/// ```
/// let shown = envlint_registry::redact([("DB_PASSWORD", "abc"), ("PORT", "80")]);
/// assert_eq!(shown["DB_PASSWORD"], "<redacted>");
/// assert_eq!(shown["PORT"], "80");
/// ```
pub fn redact(
    variables: impl IntoIterator<Item = (impl AsRef<str>, impl AsRef<str>)>,
) -> BTreeMap<String, String> {
    Redactor::new().redact(variables)
}

/// Masks the values whose names look secret, those that hold a login or a private key, and any
/// others that you name.
///
/// ```
/// use envlint_registry::Redactor;
///
/// let shown = Redactor::new()
///     .also("ACME_*")
///     .redact([("ACME_ID", "7"), ("UPSTREAM", "https://me:abc@example.test"), ("TZ", "UTC")]);
/// assert_eq!(Vec::from_iter(shown.values()), ["<redacted>", "UTC", "<redacted>"]);
/// ```
#[derive(Clone, Debug, Default)]
pub struct Redactor {
    patterns: Vec<String>,
}

impl Redactor {
    /// A redactor that goes by names and shapes alone.
    pub fn new() -> Self {
        Self::default()
    }

    /// Also masks this name, in any case. `*` stands for any text.
    #[must_use]
    pub fn also(mut self, pattern: impl AsRef<str>) -> Self {
        self.patterns.push(pattern.as_ref().to_uppercase());
        self
    }

    /// Also masks the secrets of a registry, under every name that they are read by.
    #[must_use]
    pub fn secrets_of(self, registry: &Registry) -> Self {
        registry.secret_names().fold(self, Self::also)
    }

    /// A copy of `variables` with the secrets masked.
    pub fn redact(
        &self,
        variables: impl IntoIterator<Item = (impl AsRef<str>, impl AsRef<str>)>,
    ) -> BTreeMap<String, String> {
        let mask = |name: &str, value: &str| {
            let upper = name.to_uppercase();
            let named = self.patterns.iter().any(|glob| matches(glob, &upper));
            let hidden = named || is_secret_name(name) || holds_credentials(value);
            let shown = if hidden { REDACTED } else { value };
            (name.to_owned(), shown.to_owned())
        };
        let variables = variables.into_iter();
        variables
            .map(|(name, value)| mask(name.as_ref(), value.as_ref()))
            .collect()
    }
}

pub(crate) fn holds_credentials(value: &str) -> bool {
    let has_login = value
        .split_once("://")
        .is_some_and(|(_, rest)| rest.contains('@'));
    // The settings of a connection string or a query: `Password=…;`, `?api_key=…`.
    let mut settings = value.split([';', '&', '?', ' ', '"']);
    let is_secret =
        |setting: &str| matches!(setting.split_once('='), Some((name, _)) if is_secret_name(name));
    has_login || value.contains("PRIVATE KEY") || settings.any(is_secret)
}

fn matches(pattern: &str, name: &str) -> bool {
    let mut pieces = pattern.split('*');
    let Some(rest) = name.strip_prefix(pieces.next().unwrap_or_default()) else {
        return false;
    };
    let Some(last) = pieces.next_back() else {
        return rest.is_empty();
    };
    let rest = pieces.try_fold(rest, |rest, piece| Some(rest.split_once(piece)?.1));
    rest.is_some_and(|rest| rest.ends_with(last))
}
