//! What holds of the server whatever is typed: it does not drift, and it tells no secret.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use crate::sandbox::{Sandbox, assert_hidden, made_up_secret};
use crate::server::PROJECT;
use crate::server_client::{Editor, offsets, position, range};

const MORE: &str = r#"
--- .env.example
PORT=
--- src/settings.rs
pub const NAME: &str = "MODE";
pub fn setting(name: &str) -> String { std::env::var(name).unwrap() }
fn both() { setting(NAME); setting("OTHER"); }
--- web/app.ts
const { PORT } = process.env;
--- compose.yaml
services:
  app:
    build: .
    environment:
      PORT: ${PORT}
"#;

const FILES: [&str; 7] = [
    ".env",
    ".env.example",
    "envlint.toml",
    "src/main.rs",
    "src/settings.rs",
    "web/app.ts",
    "compose.yaml",
];

#[rustfmt::skip]
const PIECES: [&str; 22] = [
    "", "", "\n", "\r\n", "\r", "\"", "'", "#", "=", " ", "😀", "é", "${", "}", "[", "PORT", "X",
    "\nEXTRA=${PORT}\n", "\n[vars.EXTRA]\n", "\nfn h() { std::env::var(\"EXTRA\").unwrap(); }\n",
    "\nprocess.env.EXTRA;\n", "\n# envlint: ignore[invalid-value]\n",
];

const METHODS: [&str; 10] = [
    "hover",
    "completion",
    "definition",
    "references",
    "documentHighlight",
    "prepareRename",
    "rename",
    "codeAction",
    "inlayHint",
    "documentSymbol",
];

fn state(editor: &mut Editor<'_>) -> Value {
    let variables = editor.request("envlint/variables", json!({}));
    json!([variables, editor.diagnostics])
}

#[test]
fn the_state_after_random_edits_is_that_of_a_fresh_load() {
    for seed in 0..4 {
        let mut random = fastrand::Rng::with_seed(seed);
        let sandbox = Sandbox::committed(&format!("{PROJECT}{MORE}"));
        let mut editor = Editor::new(&sandbox);
        let mut open: BTreeMap<&str, String> = BTreeMap::new();
        for _ in 0..80 {
            let path = random.choice(FILES).unwrap();
            let mut text = open
                .get(path)
                .cloned()
                .unwrap_or_else(|| sandbox.read(path));
            let places: Vec<usize> = offsets(&text).collect();
            let first = random.usize(..places.len());
            let last = (first + random.usize(..4)).min(places.len() - 1);
            let (start, end) = (
                position(&text, places[first]),
                position(&text, places[last]),
            );
            let piece = random.choice(PIECES).unwrap();
            text.replace_range(places[first]..places[last], piece);

            match (open.contains_key(path), random.u8(..8)) {
                (false, 0..2) => {
                    sandbox.write(path, text);
                    let changes = json!([{ "uri": editor.uri(path), "type": 2 }]);
                    editor.notify(
                        "workspace/didChangeWatchedFiles",
                        json!({ "changes": changes }),
                    );
                }
                (false, _) => {
                    editor.open_with(path, &text);
                    open.insert(path, text);
                }
                (true, 0) => {
                    editor.close(path);
                    open.remove(path);
                }
                (true, _) => {
                    editor.edit(path, range(start, end), piece);
                    open.insert(path, text);
                }
            }
            if random.bool() {
                let method = format!("textDocument/{}", random.choice(METHODS).unwrap());
                editor.call(&method, editor.at(path, start.0, start.1));
            }
        }
        let edited = state(&mut editor);
        assert_eq!(editor.exit().1, "", "seed {seed}");
        open.iter()
            .for_each(|(path, text)| sandbox.write(path, text));
        assert_eq!(edited, state(&mut Editor::new(&sandbox)), "seed {seed}");
    }
}

#[test]
fn a_planted_secret_is_in_nothing_that_the_server_sends() {
    let secret = made_up_secret(3);
    let files = r#"
--- Cargo.toml
[package]
name = "app"
--- envlint.toml
version = 1
[environments.local]
files = [".env"]
[environments.production]
deployment = { file = "compose.yaml" }
[environments.@]
[vars.API_TOKEN]
type = "integer"
description = "Was @ once."
default = "@"
from.production = { value = "@" }
[vars.MODE]
type = "enum"
values = ["fast", "@"]
pattern = "@"
deprecated = "use @"
[vars.PLAIN]
secret = false
--- .env
API_TOKEN=@
API_TOKEN=@ and more
# OLD_PASSWORD=@
PLAIN=@
COPY=${API_TOKEN}
URL=postgres://me:@%40db/app
@=1
@
MODE=
DB_PASSWORD="@
--- .env.example
# Such as @
PLAIN=@
--- compose.yaml
services:
  app:
    build: .
    environment:
      API_TOKEN: @
--- src/main.rs
fn main() {
    let token = std::env::var("API_TOKEN").unwrap_or("@".into());
    println!("{token} {:?}", std::env::var("PLAIN"));
    std::env::var("@").unwrap();
    std::env::var("COPY").unwrap();
}
--- app.js
console.log(process.env.URL ?? "@");
"#;
    let sandbox = Sandbox::committed(&files.replace('@', &secret).replace("%40", "@"));
    let mut editor = Editor::new(&sandbox);
    let paths = ".env .env.example envlint.toml compose.yaml src/main.rs app.js";
    for path in paths.split(' ') {
        let text = sandbox.read(path);
        editor.open(path);
        editor.request("envlint/hiddenRanges", editor.at(path, 0, 0));
        let starts_word = |&at: &usize| !text[..at].ends_with(char::is_alphanumeric);
        for (line, column) in offsets(&text)
            .filter(starts_word)
            .map(|at| position(&text, at))
        {
            let mut params = editor.at(path, line, column);
            params["range"] = range((line, column), (line, column));
            for method in &METHODS[..8] {
                editor.call(&format!("textDocument/{method}"), params.clone());
            }
        }
        for method in &METHODS[6..] {
            editor.call(&format!("textDocument/{method}"), editor.at(path, 0, 1));
        }
    }
    editor.request("envlint/names", json!({}));
    for name in [
        "API_TOKEN",
        "COPY",
        "DB_PASSWORD",
        "OLD_PASSWORD",
        "PLAIN",
        "URL",
        &secret,
    ] {
        editor.request("envlint/variable", json!({ "name": name }));
    }
    editor.request("workspace/symbol", json!({ "query": "" }));
    editor.request("envlint/variables", json!({}));
    let switch = json!({ "command": "envlint.setEnvironment", "arguments": ["none"] });
    editor.call("workspace/executeCommand", switch);

    let (_, errors) = editor.exit();
    assert_eq!(errors, "");
    assert!(json!(editor.heard).to_string().contains("`********`"));
    for message in &editor.heard {
        assert_hidden(&secret, &message.to_string());
    }
}
