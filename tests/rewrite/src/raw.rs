use std::env;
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
    Ok(env::var("TEXT_OR_ERROR")?)
}

fn text_with_context() -> anyhow::Result<String> {
    env::var("TEXT_WITH_CONTEXT").context("it is needed")
}

fn text_or_own_error() -> Result<String, Missing> {
    env::var("TEXT_OR_OWN_ERROR").map_err(|_| Missing)
}

fn text_or_panic() -> String {
    env::var("TEXT_OR_PANIC").expect("it is needed")
}

fn text_or_none() -> Option<String> {
    std::env::var("TEXT_OR_NONE").ok()
}

fn text_unless_empty() -> Option<String> {
    env::var("TEXT_UNLESS_EMPTY").ok().filter(|text| !text.is_empty())
}

fn text_or_empty() -> String {
    env::var("TEXT_OR_EMPTY").unwrap_or_default()
}

fn text_or_literal() -> String {
    env::var("TEXT_OR_LITERAL").unwrap_or_else(|_| "plain".to_string())
}

fn text_or_literal_if_empty() -> String {
    env::var("TEXT_OR_LITERAL_IF_EMPTY")
        .ok()
        .filter(|text| !text.is_empty())
        .unwrap_or("plain".into())
}

fn text_or_constant() -> String {
    env::var("TEXT_OR_CONSTANT").unwrap_or(REGION.to_owned())
}

fn text_or_other() -> Option<String> {
    env::var("TEXT_OR_OTHER").or_else(|_| env::var("OTHER")).ok()
}

fn text_matched() -> String {
    match env::var("TEXT_MATCHED") {
        Ok(text) if text == "yes" => "on".to_owned(),
        Ok(text) => text,
        Err(error) => format!("{error}").replace(|_| true, ""),
    }
}

fn text_if_let() -> usize {
    if let Ok(text) = env::var("TEXT_IF_LET") { text.len() } else { 99 }
}

fn text_let_else() -> Option<String> {
    let Ok(text) = env::var("TEXT_LET_ELSE") else { return None };
    Some(text)
}

fn is_set() -> bool {
    env::var("IS_SET").is_ok()
}

fn api_token() -> anyhow::Result<String> {
    Ok(env::var("API_TOKEN")?)
}

fn db_password() -> String {
    env::var("DB_PASSWORD").unwrap_or("postgres".to_owned())
}

fn parsed_or_error() -> anyhow::Result<u64> {
    let limit: u64 = env::var("PARSED_OR_ERROR")?.parse()?;
    Ok(limit)
}

fn parsed_or_boxed_error() -> Result<i8, Box<dyn std::error::Error + Send + Sync>> {
    Ok(env::var("PARSED_OR_BOXED_ERROR")?.parse::<i8>()?)
}

fn parsed_with_context() -> anyhow::Result<u32> {
    Ok(env::var("PARSED_WITH_CONTEXT").context("it is needed")?.parse().context("it is a number")?)
}

fn parsed_or_panic() -> u16 {
    env::var("PARSED_OR_PANIC").unwrap().parse().expect("a port")
}

fn parsed_bool() -> bool {
    env::var("PARSED_BOOL").expect("it is needed").parse().unwrap()
}

fn parsed_float() -> anyhow::Result<f64> {
    Ok(env::var("PARSED_FLOAT")?.parse()?)
}

fn parsed_address() -> anyhow::Result<SocketAddr> {
    Ok(env::var("PARSED_ADDRESS")?.parse()?)
}

fn parsed_by_own_parser() -> Level {
    env::var("PARSED_BY_OWN_PARSER").unwrap().parse().unwrap()
}

fn parsed_with_own_errors() -> Result<u8, Missing> {
    env::var("PARSED_WITH_OWN_ERRORS").map_err(|_| Missing)?.parse().map_err(|_| Missing)
}

fn parsed_after_trim() -> anyhow::Result<u8> {
    Ok(env::var("PARSED_AFTER_TRIM")?.trim().parse()?)
}

fn default_then_panic() -> u16 {
    env::var("DEFAULT_THEN_PANIC").unwrap_or_else(|_| "8080".into()).parse().expect("a port")
}

fn default_then_error() -> anyhow::Result<bool> {
    Ok(env::var("DEFAULT_THEN_ERROR").unwrap_or(String::from("true")).parse::<bool>()?)
}

fn default_then_own_parser() -> Level {
    env::var("DEFAULT_THEN_OWN_PARSER").unwrap_or("loud".to_owned()).parse().unwrap()
}

fn default_twice() -> usize {
    env::var("DEFAULT_TWICE")
        .unwrap_or_else(|_| "5".to_string())
        .parse()
        .unwrap_or(5)
}

fn two_defaults() -> usize {
    env::var("TWO_DEFAULTS").unwrap_or("5".into()).parse().unwrap_or(6)
}

fn lenient() -> u64 {
    env::var("LENIENT")
        .ok()
        .and_then(|text| text.parse().ok())
        .unwrap_or(1_000)
}

fn lenient_bool() -> bool {
    env::var("LENIENT_BOOL").ok().and_then(|it| it.parse().ok()).unwrap_or(true)
}

fn lenient_float() -> f32 {
    env::var("LENIENT_FLOAT").ok().and_then(|it| it.parse::<f32>().ok()).unwrap_or(0.1)
}

fn lenient_untyped() -> String {
    let count = env::var("LENIENT_UNTYPED").ok().and_then(|it| it.parse().ok()).unwrap_or(3);
    count.to_string()
}

fn lenient_or_none() -> Option<i64> {
    env::var("LENIENT_OR_NONE").ok().and_then(|it| it.parse::<i64>().ok())
}

fn lenient_own_parser() -> Option<Level> {
    env::var("LENIENT_OWN_PARSER").ok().and_then(|it| it.parse().ok())
}

fn tested_then_read() -> u16 {
    if env::var("TESTED_THEN_READ").is_ok() { env::var("TESTED_THEN_READ").unwrap().parse().unwrap() } else { 7703 }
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
