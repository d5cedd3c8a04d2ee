//! Turns a secret's bytes into a variable's value.

use std::collections::HashMap;

use serde_json::value::RawValue;
use zeroize::Zeroizing;

use crate::FetchErrorKind::{NotFound, Unusable};
use crate::{FetchError, Fetched};

/// The whole secret as text, or what its JSON object has under `json_key`.
pub(crate) fn extract(bytes: &[u8], json_key: Option<&str>) -> Fetched {
    let text = str::from_utf8(bytes).map_err(|_| unusable("the secret is not UTF-8 text"))?;
    let value = match json_key {
        Some(key) => look_up(text, key)?,
        None => Zeroizing::new(text.to_owned()),
    };
    if value.contains('\0') {
        return Err(unusable("the secret holds a NUL, which no variable can"));
    }
    Ok(value)
}

/// Raw values keep a number's digits as written, and leave no unwiped copy of the other keys'
/// values. The parser's own errors are dropped because they can quote the secret.
fn look_up(json: &str, key: &str) -> Fetched {
    let object: HashMap<String, &RawValue> = serde_json::from_str(json)
        .map_err(|_| unusable("the reference has a `#key`, but the secret is not a JSON object"))?;
    let raw = object.get(key).map(|raw| raw.get());
    let Some(raw) = raw.filter(|raw| *raw != "null") else {
        let detail = "the secret's JSON object has no value under that key";
        return Err(FetchError::new(NotFound, detail));
    };
    if !raw.starts_with('"') {
        return Ok(Zeroizing::new(raw.to_owned()));
    }
    let text = serde_json::from_str(raw).map_err(|_| unusable("the key's value is not text"))?;
    Ok(Zeroizing::new(text))
}

fn unusable(detail: &str) -> FetchError {
    FetchError::new(Unusable, detail)
}
