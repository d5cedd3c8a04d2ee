//! Small files and what the real loaders made of them.

use base64::prelude::*;
use serde_json::{Value, json};

use super::*;

#[test]
fn every_loader_agrees_with_its_recordings() {
    let cases: Vec<Value> = include_str!("../../../tests/data/dotenv-cases.jsonl")
        .lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect();
    assert!(cases.len() > 80);
    for case in cases {
        let bytes = match case["text"].as_str() {
            Some(text) => text.into(),
            None => BASE64_STANDARD
                .decode(case["base64"].as_str().unwrap())
                .unwrap(),
        };
        for loader in Loader::ALL {
            let (values, failed) = outcome(&read(bytes.clone(), loader));
            let recorded = &case["results"][loader.name()];
            assert_eq!(
                (&json!(values), &json!(failed)),
                (&recorded["values"], &recorded["error"]),
                "{} read by {loader:?}",
                case["id"]
            );
        }
    }
}
