//! Makes the types that code parses values as.

use envlint_facts::{CodeType, Grammar};
use envlint_registry_core::model::Type;

/// A type whose values are the registry's, and not empty.
pub fn plain(label: &str, kind: Type) -> CodeType {
    CodeType {
        label: label.to_owned(),
        kind,
        range: None,
        spellings: None,
        rejects_empty: true,
        trims: false,
        grammar: None,
        constraints: Default::default(),
    }
}

/// A type whose values are those that `accepts` takes. `expected` completes "expected …".
pub fn checked(
    label: &str,
    kind: Type,
    expected: &'static str,
    accepts: fn(&str) -> bool,
) -> CodeType {
    CodeType {
        grammar: Some(Grammar { expected, accepts }),
        ..plain(label, kind)
    }
}

/// Any text, which is what `label` holds.
pub fn text(label: &str) -> CodeType {
    plain(label, Type::String).rejecting_empty(false)
}

pub fn one_of(label: &str, values: Vec<String>) -> CodeType {
    CodeType {
        spellings: Some(values.clone()),
        ..plain(label, Type::Enum { values })
    }
}

pub fn json(label: &str) -> CodeType {
    let accepts = |text: &str| serde_json::from_str::<serde_json::Value>(text).is_ok();
    checked(label, Type::Json { schema: None }, "JSON", accepts)
}

/// A URL as browsers parse it, where any scheme will do.
pub fn url(label: &str) -> CodeType {
    checked(
        label,
        Type::Url {
            schemes: Vec::new(),
        },
        "a URL with its scheme",
        |it| url::Url::parse(it).is_ok(),
    )
}

pub fn http_url(label: &str) -> CodeType {
    let accepts =
        |text: &str| url::Url::parse(text).is_ok_and(|it| matches!(it.scheme(), "http" | "https"));
    checked(label, Type::HttpUrl, "an HTTP or HTTPS URL", accepts)
}

/// What every library's check of an address asks for at least.
pub fn email(label: &str) -> CodeType {
    let accepts = |text: &str| {
        text.split_once('@')
            .is_some_and(|(user, host)| !user.is_empty() && host.contains('.'))
    };
    checked(label, Type::Email, "an email address", accepts)
}

/// Whether `text` is one of the words of `list`, in any case.
pub fn is_among(text: &str, list: &str) -> bool {
    list.split(' ').any(|word| word.eq_ignore_ascii_case(text))
}

/// Whether a value of this type is a choice or an amount, and so no secret.
pub(crate) fn is_setting(kind: &Type) -> bool {
    matches!(
        kind,
        Type::Boolean
            | Type::Number
            | Type::Integer
            | Type::Port
            | Type::Enum { .. }
            | Type::Duration
    )
}
