//! A setting that names its variable: `{ doc: "…", default: 80, env: "PORT" }`.
//!
//! figue, convict and oclif share this shape. Its parts are spread over many files and put together
//! out of sight, so the record counts wherever it is written.

use envlint_engine::Analysis;
use envlint_engine::frontend::{Missing, WatchedKey};
use envlint_engine::value::{Argument, Value};
use envlint_facts::Via;

/// One of these beside `env` shows a record to be a setting.
const SURE_KEYS: [&str; 5] = ["default", "defaultValue", "doc", "format", "schema"];
/// Many records have these, such as `{ env: "PROD", type: "a" }`, so the name needs two words.
const LIKELY_KEYS: [&str; 4] = ["description", "required", "summary", "type"];

pub fn read(analysis: &mut Analysis<'_>, key: &WatchedKey<'_>) {
    let has = |keys: &[&str]| keys.iter().find_map(|it| analysis.heap[key.record].get(it));
    let (is_sure, is_likely) = (has(&SURE_KEYS).is_some(), has(&LIKELY_KEYS).is_some());
    if !(is_sure || is_likely) || !matches!(key.value, Value::Text(_) | Value::Object(_)) {
        return;
    }
    let default = has(&SURE_KEYS[..2]).filter(|it| *it != Value::Nil);
    let names = analysis.one_or_many(key.value);
    // Of several names, each falls back to another.
    let default = default.map(|it| if names.len() == 1 { it } else { Value::Unknown });
    for name in names {
        let text = analysis
            .exact(name)
            .filter(|it| is_sure || it.text.contains('_'));
        // A name that is passed in is read where the record is used, if it is at all.
        let location = text
            .and_then(|it| it.spelling)
            .filter(|it| it.file == key.key.file && key.value_location.span.contains(it.span));
        if let Some(location) = location.filter(|_| analysis.is_name(name)) {
            let via = Via::Library("a schema of settings");
            analysis.read_through(via, Argument::new(name, location), default, Missing::Nil);
        }
    }
}
