//! The JSON Schema of `envlint.toml`, made from the table of keys.

use serde_json::{Map, Value, json};

use crate::keys::{self, Key, Shape};

/// A draft-07 schema, which is the draft that TOML editors support.
pub fn json_schema() -> Value {
    let mut schema = of_shape(&keys::ROOT);
    schema["$schema"] = json!("http://json-schema.org/draft-07/schema#");
    schema["title"] = json!("envlint.toml");
    schema["required"] = json!(["version"]);
    schema["properties"]["version"]["maximum"] = json!(keys::VERSION);
    schema
}

fn of_shape(shape: &Shape) -> Value {
    match shape {
        Shape::Boolean => json!({ "type": "boolean" }),
        Shape::Number => json!({ "type": "number" }),
        Shape::Count(least) => json!({ "type": "integer", "minimum": least }),
        Shape::Text | Shape::Environment => json!({ "type": "string" }),
        Shape::Any => json!({}),
        Shape::Choice(words) => {
            let words = words
                .iter()
                .map(|word| json!({ "const": word.name, "description": word.doc }));
            json!({ "oneOf": words.collect::<Value>() })
        }
        Shape::List(item) => json!({ "type": "array", "items": of_shape(item) }),
        Shape::Table(keys) => json!({
            "type": "object",
            "properties": keys.iter().map(property).collect::<Map<_, _>>(),
            "additionalProperties": false,
        }),
        Shape::Map(_, value) => {
            json!({ "type": "object", "additionalProperties": of_shape(value) })
        }
        Shape::Either(first, second) => json!({ "anyOf": [of_shape(first), of_shape(second)] }),
    }
}

fn property(key: &Key) -> (String, Value) {
    let mut schema = of_shape(&key.shape);
    schema["description"] = json!(key.doc);
    (key.name.to_owned(), schema)
}
