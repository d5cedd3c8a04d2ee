//! `var!` and `var_or_default!`. `tests/rewrite` tries them on many values.

use envlint_registry::FaultKind::Invalid;
use envlint_registry::Secret;

use crate::kinds;

macro_rules! read {
    ($macro:ident: $($arguments:tt)*) => {
        envlint_registry::$macro!($($arguments)*, registry = "tests/registries/process.toml")
    };
}

#[test]
fn a_value_has_its_declared_type_and_constraints() {
    let version: Vec<i64> = read!(var: "CARGO_PKG_VERSION").unwrap();
    assert_eq!(version[1].to_string(), env!("CARGO_PKG_VERSION_MINOR"));
    for (error, words) in [
        (
            read!(var: "CARGO_PKG_VERSION_MAJOR", u64).err(),
            "at least 1000",
        ),
        (read!(var: "CARGO_PKG_LICENSE").err(), "one of none"),
        (read!(var: "CARGO_PKG_DESCRIPTION").err(), "the pattern"),
    ] {
        assert!(error.unwrap().to_string().contains(words), "{words}");
    }
    assert_eq!(read!(var_or_default: "CARGO_PKG_VERSION_MAJOR", u16), 1000);
}

#[test]
fn a_secret_is_wrapped_and_no_error_quotes_it() {
    let wrapped: Secret<String> = read!(var: "CARGO_PKG_NAME").unwrap();
    let plain: String = read!(var: "CARGO_PKG_NAME", expose = true).unwrap();
    assert_eq!([wrapped.expose(), &plain], [env!("CARGO_PKG_NAME"); 2]);
    let error = read!(var: "CARGO_PKG_NAME", u8).unwrap_err();
    assert_eq!(kinds(&error), [("CARGO_PKG_NAME", Invalid)]);
    assert_eq!(error.to_string(), "CARGO_PKG_NAME: expected a valid u8");
}

#[test]
#[should_panic = "the registry's default does not fit the code"]
fn a_default_that_the_type_cannot_hold_is_the_programs_fault() {
    read!(var_or_default: "CARGO_PKG_VERSION_MAJOR", u8);
}
