//! Patterns and JSON Schemas, each compiled once.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, PoisonError};

use regex::{Regex, RegexBuilder, bytes};
use serde_json::Value;

use super::{Invalid, require};

/// What is wrong with a pattern, if anything, as a clause.
pub(crate) fn pattern_fault(pattern: &str) -> Option<String> {
    if for_ascii(pattern).is_ok() {
        return None;
    }
    regex(pattern).as_ref().as_ref().err().cloned()
}

/// What is wrong with a schema, if anything, as a clause.
pub(crate) fn schema_fault(schema: &Value) -> Option<String> {
    validator(schema).as_ref().as_ref().err().cloned()
}

pub(super) fn check_pattern(pattern: &str, text: &str) -> Result<(), Invalid> {
    let matches = match &*for_ascii(pattern) {
        Ok(regex) if text.is_ascii() => regex.is_match(text.as_bytes()),
        _ => matches!(&*regex(pattern), Ok(regex) if regex.is_match(text)),
    };
    require(matches, || format!("a match for the pattern `{pattern}`"))
}

pub(super) fn check_schema(schema: &Value, json: &Value) -> Result<(), Invalid> {
    let outcome = match &*validator(schema) {
        Ok(validate) => validate(json),
        Err(fault) => Err(fault.clone()),
    };
    outcome.map_err(|why| Invalid::expected(format!("JSON that matches the schema ({why})")))
}

type Validator = Box<dyn Fn(&Value) -> Result<(), String> + Send + Sync>;
type Compiled<T> = Arc<Result<T, String>>;
type Cache<T> = Mutex<BTreeMap<String, Compiled<T>>>;

/// An editor makes a new pattern with each keystroke, so a cache must not only grow.
const MOST_CACHED: usize = 512;

/// The pattern without Unicode, if it then means the same for ASCII text. `\w{1,100}` compiles
/// hundreds of times faster so.
fn for_ascii(pattern: &str) -> Compiled<bytes::Regex> {
    static CACHE: Cache<bytes::Regex> = Mutex::new(BTreeMap::new());
    cached(&CACHE, MOST_CACHED, pattern, || {
        let has_flags = pattern.match_indices("(?").any(|(at, _)| {
            let mut flags = pattern[at + 2..]
                .chars()
                .take_while(|it| it.is_ascii_alphabetic() || *it == '-');
            flags.any(|it| it == 'u')
        });
        if has_flags
            || !pattern.is_ascii()
            || ["\\x", "\\u", "\\U"].iter().any(|it| pattern.contains(it))
        {
            return Err(String::new());
        }
        let regex = bytes::RegexBuilder::new(pattern)
            .unicode(false)
            .size_limit(256 << 10)
            .build();
        regex.map_err(|_| String::new())
    })
}

fn regex(pattern: &str) -> Compiled<Regex> {
    static SMALL: Cache<Regex> = Mutex::new(BTreeMap::new());
    static LARGE: Cache<Regex> = Mutex::new(BTreeMap::new());
    let small = cached(&SMALL, MOST_CACHED, pattern, || {
        let regex = RegexBuilder::new(pattern).size_limit(256 << 10).build();
        regex.map_err(|_| String::new())
    });
    if small.is_ok() {
        return small;
    }
    // `\w{1,100}` takes megabytes, so few such patterns are kept.
    cached(&LARGE, 24, pattern, || {
        // The last line is the cause; those above draw the pattern.
        Regex::new(pattern).map_err(|error| {
            let message = error.to_string();
            let cause = message.lines().last().unwrap_or_default();
            cause.trim_start_matches("error: ").to_owned()
        })
    })
}

fn validator(schema: &Value) -> Compiled<Validator> {
    static CACHE: Cache<Validator> = Mutex::new(BTreeMap::new());
    cached(&CACHE, MOST_CACHED, &schema.to_string(), || {
        compile_schema(schema)
    })
}

fn cached<T>(
    cache: &Cache<T>,
    capacity: usize,
    source: &str,
    compile: impl FnOnce() -> Result<T, String>,
) -> Compiled<T> {
    let mut cache = cache.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some(found) = cache.get(source) {
        return Arc::clone(found);
    }
    if cache.len() >= capacity {
        cache.clear();
    }
    let compiled = Arc::new(compile());
    cache.insert(source.to_owned(), Arc::clone(&compiled));
    compiled
}

#[cfg(not(feature = "json-schema"))]
fn compile_schema(_: &Value) -> Result<Validator, String> {
    Err("checking one needs the `json-schema` feature of envlint-registry".to_owned())
}

#[cfg(feature = "json-schema")]
fn compile_schema(schema: &Value) -> Result<Validator, String> {
    use boon::{CompileError, Compiler, Schemas, SchemeUrlLoader};

    const LOCATION: &str = "envlint:///schema.json";
    let explain = |error| match error {
        CompileError::LoadUrlError { .. } | CompileError::UnsupportedUrlScheme { .. } => {
            "`$ref` and `$schema` cannot name another document"
        }
        CompileError::JsonPointerNotFound(_) | CompileError::AnchorNotFound { .. } => {
            "a `$ref` points at nothing"
        }
        _ => "it is not a valid JSON Schema",
    };
    super::schema_size::check(schema)?;
    let mut schemas = Schemas::new();
    let mut compiler = Compiler::new();
    // The default loader reads files; one with no schemes reads nothing.
    compiler.use_loader(Box::new(SchemeUrlLoader::new()));
    compiler
        .add_resource(LOCATION, schema.clone())
        .map_err(explain)?;
    let index = compiler.compile(LOCATION, &mut schemas).map_err(explain)?;
    Ok(Box::new(move |json| {
        let Err(error) = schemas.validate(json, index) else {
            return Ok(());
        };
        // Only the place in the schema is told: the validator's own words quote the value.
        let mut cause = &error;
        while let [only, ..] = &cause.causes[..] {
            cause = only;
        }
        let place = cause.schema_url.split_once('#').map_or("", |(_, at)| at);
        Err(match cause.kind.keyword_path() {
            Some(path) => format!("it fails #{place}/{}", path.keyword),
            None => format!("it fails #{place}"),
        })
    }))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_pattern_means_the_same_whichever_way_it_is_compiled() {
        let patterns = [
            r"^\w{1,9}$",
            r"^\d+\s\S$",
            r"(?i)^k.$",
            r"(?i)^\u{212A}$",
            r"^\p{L}+$",
            r"\bé",
            r"^[^a]$",
            r"(?-u:\w)",
        ];
        for pattern in patterns {
            assert_eq!(pattern_fault(pattern), None);
            for text in ["k", "K1", "é", "ké", "12\u{b}x", "١ x", "a", ""] {
                let expected = Regex::new(pattern).unwrap().is_match(text);
                assert_eq!(
                    check_pattern(pattern, text).is_ok(),
                    expected,
                    "{pattern} {text}"
                );
            }
        }
        assert!(pattern_fault(r"(?-u:\xFF)").is_some() && pattern_fault("(").is_some());
    }
}
