//! What Python's parsers take.

use envlint_engine::types::{checked, is_among};
use envlint_facts::CodeType;
use envlint_registry_core::model::Type;

/// `int("…")`.
pub fn int() -> CodeType {
    checked("int", Type::Integer, "a whole number", is_integer).trimmed()
}

/// pydantic's `int`, which also takes `1.0`.
pub fn lax_int(least: Option<f64>) -> CodeType {
    let accepts = |text: &str| match text.split_once('.') {
        Some((whole, zeros)) => {
            is_integer(whole) && !zeros.is_empty() && zeros.bytes().all(|it| it == b'0')
        }
        None => is_integer(text),
    };
    let mut int = checked("int", Type::Integer, "a whole number", accepts);
    int.constraints.min = least;
    int.trimmed()
}

pub fn float() -> CodeType {
    let accepts = |text: &str| text.replace('_', "").parse::<f64>().is_ok();
    checked("float", Type::Number, "a number", accepts).trimmed()
}

/// pydantic, marshmallow, decouple and `strtobool` agree on these.
pub fn boolean() -> CodeType {
    let accepts = |text: &str| is_among(text, "true false 1 0 yes no on off t f y n");
    let expected = "a boolean, such as `true` or `false`";
    checked("bool", Type::Boolean, expected, accepts)
}

fn is_integer(text: &str) -> bool {
    let digits = text.strip_prefix(['+', '-']).unwrap_or(text);
    digits
        .split('_')
        .all(|group| !group.is_empty() && group.chars().all(char::is_numeric))
}
