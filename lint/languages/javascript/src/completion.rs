//! Tells from the text around the cursor whether a variable's name goes there.

use envlint_engine::completion::{is_reader_argument, word_at};
use envlint_facts::words::{is_name_character, whole_words};
use envlint_facts::{ReaderName, Span};

/// How far from the cursor a destructuring or a call may reach, in bytes.
const REACH_BYTES: usize = 2_000;
const OBJECTS: [&str; 3] = ["process.env", "import.meta.env", "Bun.env"];
const GETTERS: [&str; 4] = [
    "Deno.env.get",
    "Deno.env.has",
    "Netlify.env.get",
    "getSecret",
];
const MODULES: [&str; 3] = ["$env/static/", "$app/env/", "astro:env/"];

pub fn name_at(text: &str, offset: usize, readers: &[ReaderName]) -> Option<Span> {
    let (span, before) = word_at(text, offset)?;
    let end = span.end;
    let after = &text[end..text.floor_char_boundary(end + REACH_BYTES)];
    let found = if let Some(object) = before.strip_suffix('.') {
        ends_in_env(text, object)
    } else if let Some(open) = before.strip_suffix(['"', '\'', '`']) {
        match open.trim_end().strip_suffix('[') {
            Some(object) => ends_in_env(text, object.strip_suffix('.').unwrap_or(object)),
            None => {
                let callee = open.trim_end().strip_suffix('(').unwrap_or_default();
                GETTERS.iter().any(|it| callee.ends_with(it)) || is_reader_argument(open, readers)
            }
        }
    } else {
        before.trim_end().ends_with(['{', ',']) && closes_on_env(text, after)
    };
    found.then_some(span)
}

/// Whether `code` ends in an object of variables.
fn ends_in_env(text: &str, code: &str) -> bool {
    let code = code.trim_end().trim_end_matches(['?', '!']);
    let start = code.trim_end_matches(|c| is_name_character(c) || matches!(c, '.' | '?' | '$'));
    is_env(text, &code[start.len()..].replace('?', ""))
}

fn is_env(text: &str, path: &str) -> bool {
    let path = path.trim_start_matches('.');
    if OBJECTS.contains(&path.strip_prefix("globalThis.").unwrap_or(path)) {
        return true;
    }
    !path.is_empty()
        && !path.contains('.')
        && whole_words(text, path).any(|word| {
            let rest = &text[word.end..];
            let rest = &rest[..rest.floor_char_boundary(200)];
            declares_env(path, rest.lines().next().unwrap_or_default())
        })
}

/// Whether `name`, followed by `rest` on its line, is declared there as an object of variables.
fn declares_env(name: &str, rest: &str) -> bool {
    let value = rest.trim_start().strip_prefix('=').map(str::trim_start);
    let is_object = |value: &str| {
        let tail = OBJECTS.iter().find_map(|it| value.strip_prefix(it));
        tail.is_some_and(|tail| !tail.starts_with(['.', '[', '?']))
    };
    let makers = ["loadEnv(", "createEnv(", "cleanEnv("];
    let made = value.is_some_and(|it| is_object(it) || makers.iter().any(|m| it.starts_with(m)));
    let source = rest.split_once(" from ").or(rest.split_once("} = "));
    let imported = source.is_some_and(|(_, from)| from.contains("env") || from.contains("process"));
    made || (name == "env" && imported)
}

/// Whether the braces that the cursor is in destructure or import variables.
fn closes_on_env(text: &str, after: &str) -> bool {
    let Some((_, rest)) = after.split_once('}').filter(|(it, _)| !it.contains('{')) else {
        return false;
    };
    let rest = rest.trim_start();
    if let Some(source) = rest.strip_prefix("from") {
        let source = source.trim_start().trim_start_matches(['"', '\'']);
        return MODULES.iter().any(|module| source.starts_with(module));
    }
    let value = rest.strip_prefix('=').unwrap_or_default().trim_start();
    let length = value.find(|c| !is_name_character(c) && c != '.');
    is_env(text, &value[..length.unwrap_or(value.len())])
}
