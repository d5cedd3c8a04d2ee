//! What Go's parsers take.

use envlint_engine::frontend::Words;
use envlint_engine::layout::fits;
use envlint_engine::types::{checked, plain};
use envlint_facts::CodeType;
use envlint_registry_core::model::Type;

pub const TRUE: Words = "1 t T true TRUE True";

/// The type that a struct's field is parsed as. `any_base` also takes `0x1f` and `1_000`.
pub fn named(name: &str, any_base: bool) -> Option<CodeType> {
    let bits = name.trim_start_matches(char::is_alphabetic).parse::<u8>();
    let values = 1_i128 << bits.unwrap_or(64).min(64);
    let range = match name.trim_end_matches(char::is_numeric) {
        "bool" => return Some(boolean()),
        "float" => return Some(plain(name, Type::Number)),
        "time.Duration" => return Some(duration()),
        "int" => (-values / 2, values / 2 - 1),
        "uint" => (0, values - 1),
        _ => return None,
    };
    let mut integer = checked(name, Type::Integer, "a whole number", is_integer_literal);
    integer.grammar.take_if(|_| !any_base);
    integer.range = Some(range);
    Some(integer)
}

pub fn int() -> CodeType {
    CodeType {
        range: Some((i64::MIN.into(), i64::MAX.into())),
        ..plain("int", Type::Integer)
    }
}

pub fn float() -> CodeType {
    plain("float64", Type::Number)
}

pub fn boolean() -> CodeType {
    let accepts = |text: &str| fits(TRUE, text) || fits("0 f F false FALSE False", text);
    let expected = "`true`, `false`, `1` or `0`";
    checked("bool", Type::Boolean, expected, accepts)
}

pub fn duration() -> CodeType {
    let expected = "a duration with its unit, such as `90s` or `1h30m`; the largest unit is `h`";
    checked("time.Duration", Type::Duration, expected, is_duration)
}

fn is_duration(text: &str) -> bool {
    let is_digit = |c: char| c.is_ascii_digit() || c == '.';
    let mut rest = text.strip_prefix(['+', '-']).unwrap_or(text);
    if rest == "0" {
        return true;
    }
    loop {
        let (number, after) = rest.split_at(rest.find(|c| !is_digit(c)).unwrap_or(rest.len()));
        let (unit, after) = after.split_at(after.find(is_digit).unwrap_or(after.len()));
        if number.parse::<f64>().is_err()
            || !matches!(unit, "ns" | "us" | "µs" | "μs" | "ms" | "s" | "m" | "h")
        {
            return false;
        }
        if after.is_empty() {
            return true;
        }
        rest = after;
    }
}

fn is_integer_literal(text: &str) -> bool {
    let digits = text
        .strip_prefix(['+', '-'])
        .unwrap_or(text)
        .to_ascii_lowercase()
        .replace('_', "");
    let prefixes = [("0x", 16), ("0o", 8), ("0b", 2)];
    let prefixed = prefixes
        .iter()
        .find_map(|(prefix, base)| Some((digits.strip_prefix(prefix)?, *base)));
    let (digits, base) =
        prefixed.unwrap_or((&digits, if digits.starts_with('0') { 8 } else { 10 }));
    !digits.is_empty() && digits.chars().all(|it| it.is_digit(base))
}
