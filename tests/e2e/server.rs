//! The server's features, through the protocol.

use serde_json::{Value, json};

use crate::sandbox::Sandbox;
use crate::server_client::{Editor, each, range, span};

pub const PROJECT: &str = r#"
--- .gitignore
.env
--- Cargo.toml
[package]
name = "app"
--- envlint.toml
version = 1
[environments.local]
files = [".env"]
[environments.production]
[vars.PORT]
type = "port"
description = "Where to listen."
from.production = { value = 80 }
[vars.MODE]
type = "enum"
values = ["fast", "safe"]
deprecated = "use `PORT`"
--- .env
PORT=3000
MODE=fast
--- src/main.rs
fn main() {
    std::env::var("PORT").unwrap();
    std::env::var("MODE").unwrap();
}
"#;

fn hints(editor: &mut Editor<'_>) -> Vec<String> {
    each(&editor.ask("inlayHint", "src/main.rs", 0, 0), "label")
}

#[test]
fn the_server_finds_what_check_finds() {
    let sandbox = Sandbox::committed(PROJECT);
    sandbox.write(".env", "PORT=é http\r\nPORT=none\r\nMDOE=fast\r\n");
    sandbox.write("web/package.json", r#"{"dependencies":{"vite":"6"}}"#);
    sandbox.write("web/a b.ts", "/* é */ console.log(process.env.POTR);\n");
    let editor = Editor::new(&sandbox);

    let mut published = Vec::new();
    for (path, all) in &editor.diagnostics {
        published.extend(all.iter().map(|found| {
            let start = &found["range"]["start"];
            let [line, column] = ["line", "character"].map(|it| start[it].as_u64().unwrap() + 1);
            let level = found["severity"].as_u64().unwrap() as usize;
            let severity = ["error", "warning", "not used", "info"][level - 1];
            json!([
                path,
                line,
                column,
                found["code"],
                severity,
                found["message"]
            ])
        }));
    }
    let checked = sandbox.run("check --format json").json();
    let fields = ["file", "line", "column", "rule", "severity", "message"];
    let checked = checked["diagnostics"].as_array().unwrap().iter();
    let checked: Vec<Value> = checked
        .map(|it| json!(fields.map(|key| &it[key])))
        .collect();
    assert!(checked.len() > 5, "{checked:?}");
    assert_eq!(published, checked);
}

#[test]
fn unsaved_text_changes_the_findings_of_other_files() {
    let sandbox = Sandbox::committed(PROJECT);
    let mut editor = Editor::new(&sandbox);
    let before = editor.findings();
    editor.open(".env");
    editor.edit(".env", range((0, 0), (1, 0)), "");
    editor.settle();
    assert!(
        editor
            .findings()
            .contains(&"envlint.toml:5 missing-variable".into())
    );
    editor.close(".env");
    editor.settle();
    assert_eq!(editor.findings(), before);
}

#[test]
fn diagnostics_carry_a_manual_tags_and_related_places() {
    let sandbox = Sandbox::committed(PROJECT);
    sandbox.write(".env", "PORT=none\nMODE=fast\n");
    let editor = Editor::new(&sandbox);
    let of = |rule: &str| {
        let mut all = editor.diagnostics.values().flatten();
        all.find(|found| found["code"] == rule).unwrap()
    };
    assert_eq!(of("deprecated-variable")["tags"], json!([2]));
    let invalid = of("invalid-value");
    assert_eq!(invalid["source"], "envlint");
    let related = &invalid["relatedInformation"][0]["location"];
    assert_eq!(editor.path(&related["uri"]), "envlint.toml");
    let manual = sandbox.read(&editor.path(&invalid["codeDescription"]["href"]));
    assert!(manual.starts_with("## invalid-value"), "{manual}");
}

#[test]
fn hover_and_navigation_answer_only_on_a_variable() {
    let sandbox = Sandbox::committed(PROJECT);
    let mut editor = Editor::new(&sandbox);
    editor.open("src/main.rs");
    let hover = editor.ask("hover", "src/main.rs", 1, 20);
    assert_eq!(hover["range"], range((1, 19), (1, 23)));
    let text = hover["contents"]["value"].as_str().unwrap();
    assert!(text.contains("| **local** (active) | `3000`"), "{text}");
    assert!(
        text.contains(&format!("[`.env:1`]({}#L1,6)", editor.uri(".env"))),
        "{text}"
    );

    let definition = editor.ask("definition", "src/main.rs", 1, 20);
    let declared = json!({ "uri": editor.uri("envlint.toml"), "range": range((4, 6), (4, 10)) });
    assert_eq!(definition, json!([declared]));
    let files = [".env", "envlint.toml", "src/main.rs"].map(|path| editor.uri(path));
    assert_eq!(each(&editor.ask("references", ".env", 0, 1), "uri"), files);
    let highlights = editor.ask("documentHighlight", ".env", 0, 1);
    assert_eq!(
        highlights,
        json!([{ "range": range((0, 0), (0, 4)), "kind": 3 }])
    );
    let outline = editor.ask("documentSymbol", "envlint.toml", 0, 0);
    assert_eq!(each(&outline, "name"), ["PORT", "MODE"]);
    let found = editor.request("workspace/symbol", json!({ "query": "prt" }));
    assert_eq!(found[0]["location"], declared);

    let methods = "hover completion definition references documentHighlight prepareRename rename documentSymbol";
    for method in methods.split(' ') {
        assert_eq!(
            editor.ask(method, "src/main.rs", 0, 4),
            Value::Null,
            "{method}"
        );
    }
}

#[test]
fn completion_sees_the_newest_text() {
    let sandbox = Sandbox::committed(PROJECT);
    let mut editor = Editor::new(&sandbox);
    editor.open("src/main.rs");
    editor.edit("src/main.rs", range((1, 0), (1, 0)), "std::env::var(\"P\n");
    let items = editor.ask("completion", "src/main.rs", 1, 16)["items"].take();
    assert_eq!(each(&items, "label"), ["MODE", "PORT"]);
    let edit = json!({ "range": range((1, 15), (1, 16)), "newText": "PORT" });
    assert_eq!(items[1]["textEdit"], edit);
    assert_eq!(items[1]["documentation"], "Where to listen.");
}

#[test]
fn rename_is_one_edit_or_a_refusal() {
    let sandbox = Sandbox::committed(PROJECT);
    let mut editor = Editor::new(&sandbox);
    let before = editor.findings();
    assert_eq!(
        editor.ask("prepareRename", ".env", 0, 1),
        range((0, 0), (0, 4))
    );
    let edit = editor.ask("rename", ".env", 0, 1);
    editor.apply(&edit);
    assert_eq!(sandbox.read(".env"), "RENAMED=3000\nMODE=fast\n");
    assert_eq!(sandbox.findings(""), before);

    sandbox.write("[a](b).sh", "printenv MODE\n");
    let refused = editor.call("textDocument/rename", editor.at(".env", 1, 1));
    let reason = refused["error"]["message"].as_str().unwrap();
    assert!(reason.contains("[a] (b).sh:1"), "{reason}");
}

#[test]
fn code_actions_mend_their_findings() {
    let cases = [
        (
            "PROT=1\nMODE=fast\n",
            "Change to `PORT`",
            "undeclared-variable",
        ),
        (
            "PORT=1\nMODE=fast\nNEW=1\n",
            "Declare `NEW` in the registry",
            "undeclared-variable",
        ),
        (
            "PORT=x\nMODE=fast\n",
            "Ignore `invalid-value` here",
            "invalid-value",
        ),
        (
            "MODE=x\nPORT=x\n",
            "Ignore `invalid-value` in this file",
            "invalid-value",
        ),
        (
            "PORT=1\nPORT=1\nMODE=fast\nMODE=fast\n",
            "Apply all of envlint's safe fixes",
            "duplicate-key",
        ),
    ];
    for (text, title, rule) in cases {
        let sandbox = Sandbox::committed(PROJECT);
        sandbox.write(".env", text);
        let is_found = || sandbox.findings("").iter().any(|it| it.ends_with(rule));
        assert!(is_found(), "{title}");
        let mut editor = Editor::new(&sandbox);
        let actions = editor.ask("codeAction", ".env", 0, 0);
        let index = each(&actions, "title").iter().position(|it| it == title);
        editor.apply(&actions[index.unwrap_or_else(|| panic!("{title}: {actions}"))]["edit"]);
        assert!(!is_found(), "{title}");
    }
}

#[test]
fn the_environment_follows_settings_and_the_command() {
    let sandbox = Sandbox::committed(PROJECT);
    let options = json!({ "initializationOptions": { "environment": "production" } });
    let mut editor = Editor::with(&sandbox, options);
    let status = |active| json!({ "active": active, "environments": ["local", "production"] });
    assert_eq!(editor.settle(), status("production"));
    assert_eq!(hints(&mut editor), ["= 80"]);

    let switch = |name| json!({ "command": "envlint.setEnvironment", "arguments": [name] });
    let refused = editor.call("workspace/executeCommand", switch("prod"));
    assert!(
        refused["error"]["message"]
            .as_str()
            .unwrap()
            .contains("`production`")
    );
    editor.heard.clear();
    editor.request("workspace/executeCommand", switch("local"));
    editor.wait_until(|it| it.heard.iter().any(|it| it["params"] == status("local")));
    editor.wait_until(|it| it.times_heard("workspace/inlayHint/refresh") > 0);
    assert_eq!(hints(&mut editor), ["= 3000", "= fast"]);

    let pushed = json!({ "envlint": { "environment": "production", "inlayHints": false } });
    editor.notify(
        "workspace/didChangeConfiguration",
        json!({ "settings": pushed }),
    );
    assert_eq!(hints(&mut editor), [""; 0]);
    assert_eq!(
        editor.settle(),
        status("local"),
        "an unchanged setting undoes no switch"
    );

    editor.settings = json!({ "environment": null });
    editor.heard.clear();
    editor.notify(
        "workspace/didChangeConfiguration",
        json!({ "settings": null }),
    );
    editor.wait_until(|it| it.times_heard("workspace/configuration") > 0);
    while hints(&mut editor).is_empty() {}
}

#[test]
fn variables_and_hidden_ranges_serve_the_clients_views() {
    let sandbox = Sandbox::committed(PROJECT);
    let mut editor = Editor::new(&sandbox);
    let scope = editor.request("envlint/variables", json!({}))["scopes"][0].take();
    assert_eq!(scope["name"], "my projé");
    let port = &scope["variables"][1];
    assert_eq!([&port["name"], &port["traits"]], ["PORT", "port, required"]);
    let row = json!({
        "environment": "local", "value": "3000", "source": ".env:1", "status": "valid",
        "detail": "valid", "location": { "uri": editor.uri(".env"), "range": range((0, 5), (0, 9)) },
    });
    assert_eq!(port["rows"][0], row);

    let text = "PORT=1\nAPI_TOKEN=plum\n";
    editor.open(".env");
    editor.edit(".env", Value::Null, text);
    let hidden = editor.request("envlint/hiddenRanges", editor.at(".env", 0, 0));
    let hidden = hidden.as_array().unwrap().iter();
    assert_eq!(
        hidden.map(|it| &text[span(text, it)]).collect::<Vec<_>>(),
        ["plum"]
    );
    let unknown = editor.call("envlint/hiddenRanges", editor.at("absent/.env", 0, 0));
    assert!(unknown["error"].is_object(), "{unknown}");
}

#[test]
fn a_change_of_one_setting_leaves_the_others() {
    let sandbox = Sandbox::committed(PROJECT);
    let options = json!({ "initializationOptions": { "environment": "production" } });
    let mut editor = Editor::with(&sandbox, options);
    for (wanted, expected) in [(json!(false), 0), (json!("faults"), 0), (json!(true), 1)] {
        let settings = json!({ "settings": { "envlint": { "inlayHints": wanted } } });
        editor.notify("workspace/didChangeConfiguration", settings);
        assert_eq!(editor.settle()["active"], "production");
        assert_eq!(hints(&mut editor).len(), expected);
    }
}

#[test]
fn actions_lead_to_where_a_value_is_or_goes() {
    let sandbox = Sandbox::committed(PROJECT);
    sandbox.write(".env", "PORT=3000");
    let mut editor = Editor::new(&sandbox);
    let mut run = |line: usize, title: &str| {
        let mut params = editor.at("src/main.rs", 0, 0);
        params["range"] = range((line, 20), (line, 20));
        let actions = editor.request("textDocument/codeAction", params);
        let index = each(&actions, "title").iter().position(|it| it == title);
        let action = &actions[index.unwrap_or_else(|| panic!("{title}: {actions}"))];
        editor.heard.clear();
        editor.request("workspace/executeCommand", action["command"].clone());
        let shown = editor.hear("window/showDocument");
        (editor.path(&shown["uri"]), shown["selection"].clone())
    };
    let at = |line, column| (".env".to_owned(), range((line, column), (line, column)));
    assert_eq!(run(2, "Add `MODE` to .env"), at(1, 5));
    assert_eq!(run(1, "Show where it is set (2 places)"), at(0, 5));
    let rest = editor.hear("window/showMessage");
    assert_eq!(rest["message"], "Also set at envlint.toml:8.");
}

#[test]
fn a_view_gets_the_names_and_then_one_variable() {
    let sandbox = Sandbox::committed(PROJECT);
    sandbox.write(".env", "PORT=none\nMODE=fast\n");
    sandbox.write("src/lib.rs", "fn f() { std::env::var(\"HOME\"); }");
    let mut editor = Editor::new(&sandbox);
    let own = editor.request("envlint/names", json!({}));
    assert_eq!(each(&own["names"], "name"), ["PORT", "MODE"]);
    let first = json!({ "name": "PORT", "secret": false, "fault": "error", "summary": "none" });
    assert_eq!([&own["names"][0], &own["system"]], [&first, &json!(1)]);
    let system = editor.request("envlint/names", json!({ "group": "system" }));
    assert_eq!(each(&system["names"], "name"), ["HOME"]);

    let port = editor.request("envlint/variable", json!({ "name": "PORT" }));
    assert_eq!(port["description"], "Where to listen.");
    assert_eq!(
        each(&port["scopes"][0]["rows"], "status"),
        ["invalid", "valid"]
    );
    assert!(
        editor
            .request("envlint/variable", json!({ "name": "NONE" }))
            .is_null()
    );
}
