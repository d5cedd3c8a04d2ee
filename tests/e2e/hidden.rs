//! No part of a secret is in any output.

use crate::sandbox::{Sandbox, assert_hidden, made_up_secret};

const COMMANDS: &[&str] = &[
    "check --verbose",
    "debug facts .env",
    "check --show-info",
    "check --format concise",
    "check --format json",
    "check --format github",
    "check --format sarif",
    "check --staged",
    "check --diff --unsafe-fixes",
    "check --write-baseline baseline.json",
    "list",
    "list --format json",
    "list --format markdown",
    "explain API_TOKEN",
    "explain THING",
    "read .env",
    "read .env --format json --loader node",
    "read .env --loader compose",
    "example --force",
    "init --force",
];

/// Lines of an env file. `@` is the secret, and `<` and `>` are its halves.
const LINES: [&str; 24] = [
    "API_TOKEN=@",
    "API_TOKEN=\"@",
    "API_TOKEN=< >",
    "API_TOKEN=<$>",
    "API_TOKEN=\"<${>}\"",
    "API_TOKEN=#@",
    "API_TOKEN=<\\>",
    "API_TOKEN=<\n>",
    "API_TOKEN=<\n>==",
    "API_TOKEN='<\n>'",
    "API_TOKEN: @",
    "export API_TOKEN @",
    "# API_TOKEN=@",
    "# the old one was @",
    "@",
    "THING=@",
    "THING=<$>",
    "THING=${API_TOKEN}",
    "THING=postgres://amy:@%40db.example.com/app",
    "THING=https://example.com/hook/@?key=@",
    "THING={\"key\":\"@\"}",
    "THING=1  # amy's @",
    "PORT=@",
    "PORT=80 # @",
];

fn plant(template: &str, secret: &str) -> String {
    template
        .replace('@', secret)
        .replace('<', &secret[..16])
        .replace('>', &secret[16..])
        .replace("%40", "@")
}

fn assert_nothing_shows(sandbox: &Sandbox, secret: &str) {
    for command in COMMANDS {
        let ran = sandbox.run(command);
        assert!(
            !ran.stderr.contains("has a bug"),
            "{command}: {}",
            ran.stderr
        );
        assert_hidden(secret, &format!("{command}\n{}", ran.all()));
    }
    for written in ["baseline.json", "envlint.toml"] {
        assert_hidden(secret, &sandbox.read(written));
    }
}

#[test]
fn a_secret_in_every_kind_of_file_stays_hidden() {
    let secret = made_up_secret(1);
    let sandbox = Sandbox::committed(&plant(
        r#"
--- envlint.toml
version = 1
[vars.API_TOKEN]
type = "integer"
default = "@" # @
example = "@"
from.local = { value = "@" }
[vars.THING]
description = "Was @."
default = "@"
--- .env
BROKEN=two words
API_TOKEN=@
--- .env.sample
# Use @ for now.
THING=@
--- broken/envlint.toml
version = 1
[vars.A]
default = @
--- compose.yaml
services:
  app:
    build: .
    environment: { API_TOKEN: "@", THING: @ }
--- Dockerfile
FROM scratch
ENV API_TOKEN=@ THING=@
--- Cargo.toml
[package]
name = "app"
--- src/main.rs
fn main() {
    let token = std::env::var("API_TOKEN").unwrap_or("@".into()); // @
    println!("{token} @ {}", std::env::var("OTHER").unwrap_or("@".into()));
}
--- app.py
import os
print(os.getenv("API_TOKEN", "@"), f"""@""", '@')  # @
--- main.go
package main
import "os"
func main() { println(os.Getenv("API_TOKEN"), "@", `@`) /* @ */ } // @
--- app.rb
puts ENV.fetch("API_TOKEN", "@"), "@ #{ENV['OTHER']}" # @
--- index.php
@ <?php echo env('API_TOKEN', '@'); /* @ */
--- App.kt
val token = System.getenv("API_TOKEN") ?: "@" // @
--- web.js
console.log(process.env.API_TOKEN ?? '@', `@`);
"#,
        &secret,
    ));
    sandbox.run("check").expect(1, "hardcoded-secret");
    assert_nothing_shows(&sandbox, &secret);
    for file in [
        "src/main.rs",
        "web.js",
        "app.py",
        "main.go",
        "app.rb",
        "index.php",
        "App.kt",
        "compose.yaml",
        "Dockerfile",
        "envlint.toml",
    ] {
        let ran = sandbox.run(&format!("debug facts {file}"));
        ran.expect(0, "read as");
        assert_hidden(&secret, &ran.all());
    }
    sandbox.run("read .env.sample --reveal").expect(0, &secret);
}

#[test]
fn a_secret_on_any_mix_of_lines_stays_hidden() {
    let mut random = fastrand::Rng::with_seed(7);
    for (seed, line) in LINES.iter().enumerate() {
        let secret = made_up_secret(seed as u64);
        let mut lines: Vec<&str> = (0..seed % 4)
            .map(|_| LINES[random.usize(..LINES.len())])
            .collect();
        lines.insert(0, line);
        let registry = if random.bool() {
            "--- envlint.toml\nversion = 1\n[vars.PORT]\ntype = \"port\"\n"
        } else {
            ""
        };
        let code = "--- main.rs\nfn main() { std::env::var(\"PORT\").unwrap(); }\n";
        let sandbox = Sandbox::committed(&format!(
            "{registry}{code}--- .env\n{}\n",
            plant(&lines.join("\n"), &secret)
        ));
        assert_nothing_shows(&sandbox, &secret);
    }
}

#[test]
fn a_secret_where_a_name_or_an_argument_belongs_stays_hidden() {
    let secret = made_up_secret(2);
    let sandbox = Sandbox::committed(&plant(
        r#"
--- envlint.toml
version = 1
environments.local.files = [".env"]
vars.API_TOKEN.from.local = { env = "@" }
vars.THING = { secret = true, type = "enum", values = ["@"] }
--- .env
THING=other
"#,
        &secret,
    ));
    for command in [
        "run --env local --dry-run",
        "run --env local A=@",
        "explain @",
    ] {
        let ran = sandbox.run(&plant(command, &secret));
        assert!(ran.all().contains("********"), "{}", ran.all());
        assert_hidden(&secret, &ran.all());
    }
    sandbox.run("example").expect(0, ".env.example");
    assert_hidden(&secret, &sandbox.read(".env.example"));
    assert_nothing_shows(&sandbox, &secret);
}

#[test]
fn documents_keep_their_secrets() {
    let secret = made_up_secret(7);
    let docs = "\
| Variable | Default | Meaning |\n|---|---|---|\n| `API_TOKEN` | `@` | Try `quince` |\n| `API_HOST` | `@` | Was @ |\n| `API_OLD` | `@` | @ |\n
- `API_HOST=https://amy:@%40example.com`\n- `API_GONE`: @\n\n```\nAPI_HOST=a\nAPI_DEAD=@\n```\n
<!-- envlint:variables -->\n@\n<!-- envlint:end -->\n";
    let sandbox = Sandbox::committed(&format!(
        "--- README.md\n{}--- a.js\nuse(process.env.API_TOKEN ?? 'x', process.env.API_HOST ?? 'localhost');",
        docs.replace('@', &secret)
    ));
    sandbox.run("check").expect(0, "stale-docs");
    let own = [
        "check --since HEAD",
        "explain API_HOST",
        "debug facts README.md",
    ];
    for command in COMMANDS.iter().chain(&own) {
        let said = sandbox.run(command).all();
        assert_hidden(&secret, &said);
        assert!(!said.contains("quince"), "{command}: {said}");
    }
}
