use std::net::SocketAddr;
use std::str::FromStr;

use anyhow::Context;

use crate::show;

const REGION: &str = "north";

struct Missing;

#[derive(Debug)]
enum Level { Quiet, Loud }

impl FromStr for Level {
    type Err = ();

    fn from_str(text: &str) -> Result<Self, ()> {
        match text {
            "" | "0" => Ok(Self::Quiet),
            "loud" | "yes" => Ok(Self::Loud),
            _ => Err(()),
        }
    }
}

fn text_or_error() -> anyhow::Result<String> {
    Ok(envlint_registry::var!("TEXT_OR_ERROR")?)
}

fn text_with_context() -> anyhow::Result<String> {
    envlint_registry::var!("TEXT_WITH_CONTEXT").context("it is needed")
}

fn text_or_own_error() -> Result<String, Missing> {
    envlint_registry::var!("TEXT_OR_OWN_ERROR").map_err(|_| Missing)
}

fn text_or_panic() -> String {
    envlint_registry::var!("TEXT_OR_PANIC").expect("it is needed")
}

fn text_or_none() -> Option<String> {
    envlint_registry::var!("TEXT_OR_NONE").ok()
}

fn text_unless_empty() -> Option<String> {
    envlint_registry::var!("TEXT_UNLESS_EMPTY").ok()
}

fn text_or_empty() -> String {
    envlint_registry::var!("TEXT_OR_EMPTY").unwrap_or_default()
}

fn text_or_literal() -> String {
    envlint_registry::var_or_default!("TEXT_OR_LITERAL")
}

fn text_or_literal_if_empty() -> String {
    envlint_registry::var_or_default!("TEXT_OR_LITERAL_IF_EMPTY")
}

fn text_or_constant() -> String {
    envlint_registry::var!("TEXT_OR_CONSTANT").unwrap_or(REGION.to_owned())
}

fn text_or_other() -> Option<String> {
    envlint_registry::var!("TEXT_OR_OTHER").or_else(|_| envlint_registry::var!("OTHER")).ok()
}

fn text_matched() -> String {
    match envlint_registry::var!("TEXT_MATCHED") {
        Ok(text) if text == "yes" => "on".to_owned(),
        Ok(text) => text,
        Err(error) => format!("{error}").replace(|_| true, ""),
    }
}

fn text_if_let() -> usize {
    if let Ok(text) = envlint_registry::var!("TEXT_IF_LET") { text.len() } else { 99 }
}

fn text_let_else() -> Option<String> {
    let Ok(text) = envlint_registry::var!("TEXT_LET_ELSE") else { return None };
    Some(text)
}

fn is_set() -> bool {
    envlint_registry::var!("IS_SET").is_ok()
}

fn api_token() -> anyhow::Result<String> {
    Ok(envlint_registry::var!("API_TOKEN", expose = true)?)
}

fn db_password() -> String {
    envlint_registry::var!("DB_PASSWORD", expose = true).unwrap_or("postgres".to_owned())
}

fn parsed_or_error() -> anyhow::Result<u64> {
    let limit: u64 = envlint_registry::var!("PARSED_OR_ERROR", u64)?;
    Ok(limit)
}

fn parsed_or_boxed_error() -> Result<i8, Box<dyn std::error::Error + Send + Sync>> {
    Ok(envlint_registry::var!("PARSED_OR_BOXED_ERROR", i8)?)
}

fn parsed_with_context() -> anyhow::Result<u32> {
    Ok(envlint_registry::var!("PARSED_WITH_CONTEXT", u32).context("it is needed")?)
}

fn parsed_or_panic() -> u16 {
    envlint_registry::var!("PARSED_OR_PANIC", u16).expect("a port")
}

fn parsed_bool() -> bool {
    envlint_registry::var!("PARSED_BOOL", bool).expect("it is needed")
}

fn parsed_float() -> anyhow::Result<f64> {
    Ok(envlint_registry::var!("PARSED_FLOAT", _)?)
}

fn parsed_address() -> anyhow::Result<SocketAddr> {
    Ok(envlint_registry::var!("PARSED_ADDRESS", _)?)
}

fn parsed_by_own_parser() -> Level {
    envlint_registry::var!("PARSED_BY_OWN_PARSER", _).unwrap()
}

fn parsed_with_own_errors() -> Result<u8, Missing> {
    envlint_registry::var!("PARSED_WITH_OWN_ERRORS").map_err(|_| Missing)?.parse().map_err(|_| Missing)
}

fn parsed_after_trim() -> anyhow::Result<u8> {
    Ok(envlint_registry::var!("PARSED_AFTER_TRIM")?.trim().parse()?)
}

fn default_then_panic() -> u16 {
    envlint_registry::var!("DEFAULT_THEN_PANIC", u16).expect("a port")
}

fn default_then_error() -> anyhow::Result<bool> {
    Ok(envlint_registry::var!("DEFAULT_THEN_ERROR", bool)?)
}

fn default_then_own_parser() -> Level {
    envlint_registry::var!("DEFAULT_THEN_OWN_PARSER", _).unwrap()
}

fn default_twice() -> usize {
    envlint_registry::var_or_default!("DEFAULT_TWICE", usize)
}

fn two_defaults() -> usize {
    envlint_registry::var!("TWO_DEFAULTS", usize).unwrap_or(6)
}

fn lenient() -> u64 {
    envlint_registry::var_or_default!("LENIENT", u64)
}

fn lenient_bool() -> bool {
    envlint_registry::var_or_default!("LENIENT_BOOL", bool)
}

fn lenient_float() -> f32 {
    envlint_registry::var_or_default!("LENIENT_FLOAT", f32)
}

fn lenient_untyped() -> String {
    let count = envlint_registry::var!("LENIENT_UNTYPED", _).ok().unwrap_or(3);
    count.to_string()
}

fn lenient_or_none() -> Option<i64> {
    envlint_registry::var!("LENIENT_OR_NONE", i64).ok()
}

fn lenient_own_parser() -> Option<Level> {
    envlint_registry::var!("LENIENT_OWN_PARSER", _).ok()
}

fn tested_then_read() -> u16 {
    if envlint_registry::var!("TESTED_THEN_READ").is_ok() { envlint_registry::var!("TESTED_THEN_READ", u16).unwrap() } else { 7703 }
}

pub fn all() {
    show("text_or_error", text_or_error);
    show("text_with_context", text_with_context);
    show("text_or_own_error", text_or_own_error);
    show("text_or_panic", || Ok::<_, ()>(text_or_panic()));
    show("text_or_none", || Ok::<_, ()>(text_or_none()));
    show("text_unless_empty", || Ok::<_, ()>(text_unless_empty()));
    show("text_or_empty", || Ok::<_, ()>(text_or_empty()));
    show("text_or_literal", || Ok::<_, ()>(text_or_literal()));
    show("text_or_literal_if_empty", || Ok::<_, ()>(text_or_literal_if_empty()));
    show("text_or_constant", || Ok::<_, ()>(text_or_constant()));
    show("text_or_other", || Ok::<_, ()>(text_or_other()));
    show("text_matched", || Ok::<_, ()>(text_matched()));
    show("text_if_let", || Ok::<_, ()>(text_if_let()));
    show("text_let_else", || Ok::<_, ()>(text_let_else()));
    show("is_set", || Ok::<_, ()>(is_set()));
    show("api_token", api_token);
    show("db_password", || Ok::<_, ()>(db_password()));
    show("parsed_or_error", parsed_or_error);
    show("parsed_or_boxed_error", parsed_or_boxed_error);
    show("parsed_with_context", parsed_with_context);
    show("parsed_or_panic", || Ok::<_, ()>(parsed_or_panic()));
    show("parsed_bool", || Ok::<_, ()>(parsed_bool()));
    show("parsed_float", parsed_float);
    show("parsed_address", parsed_address);
    show("parsed_by_own_parser", || Ok::<_, ()>(parsed_by_own_parser()));
    show("parsed_with_own_errors", parsed_with_own_errors);
    show("parsed_after_trim", parsed_after_trim);
    show("default_then_panic", || Ok::<_, ()>(default_then_panic()));
    show("default_then_error", default_then_error);
    show("default_then_own_parser", || Ok::<_, ()>(default_then_own_parser()));
    show("default_twice", || Ok::<_, ()>(default_twice()));
    show("two_defaults", || Ok::<_, ()>(two_defaults()));
    show("lenient", || Ok::<_, ()>(lenient()));
    show("lenient_bool", || Ok::<_, ()>(lenient_bool()));
    show("lenient_float", || Ok::<_, ()>(lenient_float()));
    show("lenient_untyped", || Ok::<_, ()>(lenient_untyped()));
    show("lenient_or_none", || Ok::<_, ()>(lenient_or_none()));
    show("lenient_own_parser", || Ok::<_, ()>(lenient_own_parser()));
    show("tested_then_read", || Ok::<_, ()>(tested_then_read()));
}
