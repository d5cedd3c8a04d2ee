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
        parts_left: SCHEMA_PARTS,
    };
    (objects.iter()).try_for_each(|object| expansion.visit(object, 0))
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
    parts_left: usize,
}

impl<'a> Expansion<'a> {
    fn visit(&mut self, part: &'a Value, depth: usize) -> Result<(), String> {
        if depth > SCHEMA_DEPTH {
            return Err(format!(
                "its `$ref`s go round in a circle, or past the limit of {SCHEMA_DEPTH} deep"
            ));
        }
        self.parts_left = (self.parts_left.checked_sub(1))
            .ok_or_else(|| format!("it expands past the limit of {SCHEMA_PARTS} parts"))?;
        let references = ["$ref", "$dynamicRef"].map(|key| self.target(part[key].as_str()?));
        let applied = IN_PLACE.iter().filter_map(|key| part.get(key));
        let applied = applied.flat_map(|inner| match inner {
            Value::Array(items) => items,
            single => std::slice::from_ref(single),
        });
        (references.into_iter().flatten().chain(applied))
            .try_for_each(|inner| self.visit(inner, depth + 1))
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
    fn long_chains_circles_and_doubling_are_refused() {
        let circle = json!({ "$anchor": "a", "allOf": [{ "$ref": "#a" }] });
        for (schema, cause) in [
            (chain(20_000, |next| next), "64 deep"),
            (circle, "circle"),
            (chain(25, |next| json!({ "allOf": [next, next] })), "parts"),
        ] {
            assert!(check(&schema).unwrap_err().contains(cause), "{cause}");
        }
    }

    #[test]
    fn recursion_through_the_data_is_fine() {
        let tree = json!({ "properties": { "children": { "items": { "$ref": "#" } } } });
        assert_eq!(check(&tree), Ok(()));
        assert_eq!(check(&chain(30, |next| next)), Ok(()));
    }
}
