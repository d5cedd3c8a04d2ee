//! Refuses a JSON Schema whose `$ref`s would overflow the validator's stack, or take it hours.

use std::collections::HashMap;

use serde_json::Value;

use crate::limits::{SCHEMA_DEPTH, SCHEMA_PARTS};

/// The keywords whose subschemas apply to the same value as their parent does.
const IN_PLACE: [&str; 7] = ["allOf", "anyOf", "oneOf", "not", "if", "then", "else"];

pub(super) fn check(schema: &Value) -> Result<(), String> {
    let mut objects = Vec::new();
    collect(schema, &mut objects);
    let names = objects.iter().flat_map(|&object| {
        let names = ["$anchor", "$dynamicAnchor", "$id"].map(|key| object[key].as_str());
        (names.into_iter().flatten()).map(move |name| (name.trim_start_matches('#'), object))
    });
    let mut expansion = Expansion {
        root: schema,
        named: names.collect(),
        sizes: HashMap::new(),
    };
    (objects.iter()).try_for_each(|object| expansion.measure(object, 0).map(drop))
}

fn collect<'a>(value: &'a Value, objects: &mut Vec<&'a Value>) {
    match value {
        Value::Array(items) => items.iter().for_each(|item| collect(item, objects)),
        Value::Object(fields) => {
            objects.push(value);
            fields.values().for_each(|field| collect(field, objects));
        }
        _ => {}
    }
}

struct Expansion<'a> {
    root: &'a Value,
    named: HashMap<&'a str, &'a Value>,
    /// A part counts for nothing while it is being measured: the validator stops at a circle.
    sizes: HashMap<*const Value, Size>,
}

#[derive(Clone, Copy, Default)]
struct Size {
    parts: usize,
    height: usize,
}

impl<'a> Expansion<'a> {
    fn measure(&mut self, part: &'a Value, depth: usize) -> Result<Size, String> {
        let known = self.sizes.get(&std::ptr::from_ref(part)).copied();
        if depth + known.unwrap_or_default().height > SCHEMA_DEPTH {
            return Err(format!(
                "its `$ref`s go past the limit of {SCHEMA_DEPTH} deep"
            ));
        }
        if let Some(size) = known {
            return Ok(size);
        }
        self.sizes.insert(part, Size::default());
        let references = ["$ref", "$dynamicRef"].map(|key| self.target(part[key].as_str()?));
        let applied = IN_PLACE.iter().filter_map(|key| part.get(key));
        let applied = applied.flat_map(|inner| match inner {
            Value::Array(items) => items,
            single => std::slice::from_ref(single),
        });
        let mut size = Size {
            parts: 1,
            height: 0,
        };
        for inner in references.into_iter().flatten().chain(applied) {
            let inner = self.measure(inner, depth + 1)?;
            size.parts += inner.parts;
            size.height = size.height.max(inner.height + 1);
            if size.parts > SCHEMA_PARTS {
                return Err(format!("it expands past the limit of {SCHEMA_PARTS} parts"));
            }
        }
        self.sizes.insert(part, size);
        Ok(size)
    }

    fn target(&self, reference: &str) -> Option<&'a Value> {
        let (document, fragment) = reference.split_once('#').unwrap_or((reference, ""));
        let base = match document {
            "" => self.root,
            id => self.named.get(id)?,
        };
        (base.pointer(fragment)).or_else(|| self.named.get(fragment).copied())
    }
}

#[cfg(test)]
mod tests {
    use serde_json::{Map, Value, json};

    use super::check;

    fn chain(length: usize, link: fn(Value) -> Value) -> Value {
        let next = |n: usize| json!({ "$ref": format!("#/$defs/a{}", n + 1) });
        let links: Map<_, _> = (0..length)
            .map(|n| (format!("a{n}"), link(next(n))))
            .collect();
        json!({ "$ref": "#/$defs/a0", "$defs": links })
    }

    #[test]
    fn long_chains_and_doubling_are_refused() {
        for (schema, cause) in [
            (chain(20_000, |next| next), "64 deep"),
            (chain(25, |next| json!({ "allOf": [next, next] })), "parts"),
        ] {
            assert!(check(&schema).unwrap_err().contains(cause), "{cause}");
        }
    }

    #[test]
    fn recursion_is_fine() {
        let circle = json!({ "$anchor": "a", "allOf": [{ "$ref": "#a" }] });
        assert_eq!(check(&circle), Ok(()));
        let tree = json!({ "properties": { "children": { "items": { "$ref": "#" } } } });
        assert_eq!(check(&tree), Ok(()));
        assert_eq!(check(&chain(30, |next| next)), Ok(()));
    }
}
