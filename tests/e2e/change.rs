//! `check --since` and `diff`, with real git.

use serde_json::json;

use crate::sandbox::{Sandbox, assert_hidden, made_up_secret};

const BEFORE: &str = r#"
--- .gitignore
.env
--- .env.example
MAIL_HOST=localhost
MAIL_PORT=25
LONG_DEAD=1
--- Cargo.toml
[package]
name = "app"
--- src/main.rs
use std::env::var;
fn main() {
    let host = var("MAIL_HOST").unwrap_or("localhost".into());
    let port = var("MAIL_PORT").unwrap_or("25".into());
}
"#;

fn edit(sandbox: &Sandbox, path: &str, old: &str, new: &str) {
    sandbox.write(path, sandbox.read(path).replacen(old, new, 1));
}

fn add_read(sandbox: &Sandbox) {
    edit(
        sandbox,
        "src/main.rs",
        "\n}",
        "\n    let user = var(\"MAIL_USER\").ok();\n}",
    );
}

fn git(sandbox: &Sandbox, commands: &[&str]) {
    for command in commands {
        assert_eq!(sandbox.git(command).code, 0, "git {command}");
    }
}

#[test]
fn since_reports_what_the_merge_base_did_not_have() {
    let sandbox = Sandbox::committed(BEFORE);
    assert_eq!(sandbox.findings("--since HEAD"), [""; 0]);
    // What the other branch has mended since is not this one's doing.
    git(&sandbox, &["checkout -b trunk"]);
    edit(&sandbox, ".env.example", "LONG_DEAD=1\n", "");
    git(&sandbox, &["commit -am mend", "checkout -b feature HEAD^"]);
    add_read(&sandbox);
    git(&sandbox, &["mv .env.example .env.sample", "commit -am add"]);
    assert_eq!(
        sandbox.findings("--since trunk"),
        ["src/main.rs:5 unlisted-variable"]
    );
    assert_eq!(sandbox.findings(""), [".env.sample:3 unused-variable"]);
}

#[test]
fn since_writes_nothing_until_it_is_asked_to_fix() {
    let sandbox = Sandbox::committed(BEFORE);
    add_read(&sandbox);
    let state = || {
        (
            std::fs::read(sandbox.root.join(".git/index")).unwrap(),
            sandbox.read("src/main.rs"),
        )
    };
    let before = state();
    sandbox
        .run("check --since HEAD --deny-warnings")
        .expect(1, "`MAIL_USER` is new");
    assert_eq!(state(), before);
    sandbox
        .run("check --since HEAD --fix --unsafe-fixes")
        .expect(0, "1 finding fixed");
    assert!(
        sandbox
            .read(".env.example")
            .contains("25\n# MAIL_USER=\nLONG_DEAD")
    );
}

#[test]
fn since_rewrites_no_read_that_it_does_not_list() {
    let sandbox = Sandbox::committed(&BEFORE.replace("\"app\"\n", "\"app\"\nedition = \"2021\"\n"));
    let read = "\n    let user = var(\"MAIL_USER\").unwrap();\n}";
    edit(&sandbox, "src/main.rs", "\n}", read);
    for (flags, is_set_up) in [("", false), (" --show-info", true)] {
        sandbox.run(&format!("check --since HEAD --fix --unsafe-fixes{flags}"));
        assert_eq!(
            sandbox.root.join("envlint.toml").exists(),
            is_set_up,
            "{flags}"
        );
    }
}

#[test]
fn a_deleted_file_takes_its_variables_with_it() {
    let sandbox = Sandbox::committed(&format!(
        "{BEFORE}--- src/bin/old.rs\nfn main() {{ std::env::var(\"LONG_DEAD\").ok(); }}\n"
    ));
    std::fs::remove_file(sandbox.root.join("src/bin/old.rs")).unwrap();
    assert_eq!(
        sandbox.findings("--since HEAD"),
        [".env.example:3 leftover-variable"]
    );
}

#[test]
fn the_hook_compares_the_index_with_head() {
    let sandbox = Sandbox::committed(BEFORE);
    add_read(&sandbox);
    assert_eq!(
        sandbox.findings("--staged"),
        [".env.example:3 unused-variable"]
    );
    git(&sandbox, &["add ."]);
    edit(&sandbox, ".env.example", "LONG", "MAIL_USER=\nLONG");
    assert_eq!(
        sandbox.findings("--staged"),
        [
            ".env.example:3 unused-variable",
            "src/main.rs:5 unlisted-variable"
        ]
    );
}

#[test]
fn what_is_absent_is_named_with_the_way_to_fetch_it() {
    let sandbox = Sandbox::committed(BEFORE);
    (sandbox.run("check --since origin/main"))
        .expect(2, "git fetch origin main:refs/remotes/origin/main");
    (sandbox.run("diff -- --output=x")).expect(2, "does not know the revision");
    Sandbox::new(BEFORE)
        .run("diff HEAD")
        .expect(2, "needs a git repository");

    git(
        &sandbox,
        &["branch trunk", "commit --allow-empty -m second"],
    );
    git(
        &sandbox,
        &["clone --no-local --depth 1 --no-single-branch . clone"],
    );
    (sandbox.run_in("clone", "check --since HEAD~1")).expect(2, "git fetch --unshallow");
    (sandbox.run_in("clone", "check --since origin/trunk")).expect(2, "fetch-depth: 0");
}

#[test]
fn diff_says_what_a_change_asks_for() {
    let sandbox = Sandbox::committed(&BEFORE.replace(
        "\n}",
        "\n    var(\"SITE_THEME\").ok();\n    var(\"QUEUE_SIZE\").ok();\n}",
    ));
    sandbox.write(".env", "MAIL_HOST=localhost\n");
    let main = "src/main.rs";
    edit(&sandbox, main, "MAIL_HOST", "MAIL_SERVER_HOST");
    edit(&sandbox, main, "\"25\"", "\"587\"");
    edit(
        &sandbox,
        main,
        "SITE_THEME\").ok()",
        "API_TOKEN\").unwrap()",
    );
    edit(
        &sandbox,
        main,
        "QUEUE_SIZE\").ok()",
        "QUEUE_SIZE\").unwrap().parse::<u8>().unwrap()",
    );
    let json = sandbox.run("diff HEAD --format json").json();
    let fields = ["change", "name", "from", "differs", "lacking", "lingering"];
    let changes = json["changes"].as_array().unwrap().iter();
    let brief: Vec<_> = changes.map(|it| fields.map(|field| &it[field])).collect();
    assert_eq!(
        json!(brief),
        json!([
            ["added", "API_TOKEN", null, [], ["local"], []],
            [
                "renamed",
                "MAIL_SERVER_HOST",
                "MAIL_HOST",
                [],
                [],
                ["local"]
            ],
            ["changed", "MAIL_PORT", null, ["default"], [], []],
            [
                "changed",
                "QUEUE_SIZE",
                null,
                ["required", "type"],
                ["local"],
                []
            ],
            ["removed", "SITE_THEME", null, [], [], []],
        ])
    );
    sandbox.run("diff HEAD").expect(0, "default 25 → 587");
}

#[test]
fn diff_holds_no_secret_and_keeps_text_as_text() {
    let [old, new] = [1, 2].map(made_up_secret);
    let signing =
        |key: &str| format!("\n    var(\"SIGNING_KEY\").unwrap_or(\"{key}\".into());\n}}");
    let sandbox = Sandbox::committed(&BEFORE.replace("\n}", &signing(&old)));
    edit(&sandbox, "src/main.rs", &old, &new);
    add_read(&sandbox);
    sandbox.write(
        ".env.example",
        "# Ask @team | <img src=x> [here](a) #1\nMAIL_USER=\n",
    );
    for format in ["text", "markdown", "json"] {
        let ran = sandbox.run(&format!("diff HEAD --format {format}"));
        ran.expect(0, "SIGNING_KEY");
        [&old, &new]
            .iter()
            .for_each(|secret| assert_hidden(secret, &ran.all()));
    }
    (sandbox.run("diff HEAD --format markdown"))
        .expect(0, "Ask `@team` `\\|` `<img` `src=x>` `[here](a)` `#1`");
}
