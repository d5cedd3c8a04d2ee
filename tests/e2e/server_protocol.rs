//! The server's life, its positions and what it makes of bad messages.

use serde_json::{Value, json};

use crate::sandbox::Sandbox;
use crate::server::PROJECT;
use crate::server_client::{Editor, each, range};

#[test]
fn exit_ends_the_process_while_its_input_is_open() {
    let sandbox = Sandbox::new(PROJECT);
    for params in [Value::Null, json!({})] {
        let mut editor = Editor::new(&sandbox);
        assert_eq!(editor.request("shutdown", params), Value::Null);
        assert_eq!(editor.exit(), (Some(0), String::new()));
    }
    assert_eq!(Editor::new(&sandbox).exit().0, Some(1));
    let mut early = Editor::spawn(&sandbox);
    assert!(early.call("shutdown", Value::Null)["error"].is_object());
    assert_eq!(early.exit().0, Some(1));
    assert_eq!(sandbox.run("server").code, 1, "the input has ended");
}

#[cfg(unix)]
#[test]
fn the_server_ends_with_the_editor() {
    let sandbox = Sandbox::new(PROJECT);
    let mut owner = Editor::spawn(&sandbox);
    let mut editor = Editor::with(&sandbox, json!({ "processId": owner.process.id() }));
    owner.exit();
    assert_eq!(editor.wait_for_end().0, Some(1));
    // An id that names no process from the start is of another machine, or outside a container.
    let mut remote = Editor::with(&sandbox, json!({ "processId": owner.process.id() }));
    assert_eq!(remote.settle()["active"], "local");
}

#[test]
fn malformed_messages_are_answered_and_survived() {
    let sandbox = Sandbox::new(PROJECT);
    let mut editor = Editor::new(&sandbox);
    let framed = |body: &str| format!("Content-Length: {}\r\n\r\n{body}", body.len());
    let cases = [
        (framed("{\"id\": "), -32700),
        (framed(&"[".repeat(100_000)), -32700),
        ("Content-Length: many\r\n\r\n{}".to_owned(), -32700),
        ("Content-Type: text\r\n\r\n".to_owned(), -32700),
        (framed("[1]"), -32600),
        (framed(r#"{"jsonrpc":"2.0","id":"a","method":7}"#), -32600),
        (
            framed(r#"{"jsonrpc":"2.0","id":"b","method":"unknown"}"#),
            -32601,
        ),
        (
            framed(r#"{"jsonrpc":"2.0","id":"d","method":"$/foo"}"#),
            -32601,
        ),
        (
            framed(r#"{"jsonrpc":"2.0","id":"c","method":"textDocument/hover","params":3}"#),
            -32602,
        ),
    ];
    for (bytes, code) in cases {
        editor.heard.clear();
        editor.send_bytes(bytes.as_bytes());
        assert_eq!(editor.settle()["active"], "local");
        assert!(
            editor.heard.iter().any(|it| it["error"]["code"] == code),
            "{bytes:.60}"
        );
    }
}

#[test]
fn positions_out_of_range_mean_the_nearest_place() {
    let sandbox = Sandbox::new(PROJECT);
    let mut editor = Editor::new(&sandbox);
    editor.edit("never opened.env", range((0, 0), (0, 0)), "A");
    editor.open_with(".env", "PORT=1\r\nMODE=");
    editor.edit(".env", range((0, 99), (0, 5)), "8080");
    editor.edit(".env", range((7, 7), (usize::MAX, usize::MAX)), "safe");
    let variables = editor.request("envlint/variables", json!({}))["scopes"][0]["variables"].take();
    let value = |index: usize| &variables[index]["rows"][0]["value"];
    assert_eq!([value(0), value(1)], ["safe", "8080"]);

    let methods = "hover completion definition references documentHighlight prepareRename codeAction inlayHint";
    for method in methods.split(' ') {
        for path in [".env", "envlint.toml", "src/main.rs", "absent.rs"] {
            editor.ask(method, path, 0, usize::MAX);
            editor.ask(method, path, usize::MAX, 3);
        }
    }
    assert_eq!(editor.exit().1, "");
}

#[test]
fn columns_follow_the_agreed_encoding() {
    let sandbox = Sandbox::new(PROJECT);
    let text = "\u{feff}/* 😀 */ fn f() { std::env::var(\"PORT\"); }\r\n/* é😀 */ fn g() { std::env::var(\"MODE\"); }\r\n";
    let text = &text.replace('é', &"é😀".repeat(500));
    let utf16 = |text: &str| text.encode_utf16().count();
    for (name, width) in [("utf-8", str::len as fn(&str) -> usize), ("utf-16", utf16)] {
        let capabilities = json!({ "general": { "positionEncodings": [name] } });
        let mut editor = Editor::with(&sandbox, json!({ "capabilities": capabilities }));
        assert_eq!(
            editor.heard[0]["result"]["capabilities"]["positionEncoding"],
            name
        );
        editor.open_with("src/main.rs", text);
        for (number, line) in text.lines().enumerate() {
            let start = width(line.split('"').next().unwrap()) + 1;
            let name = range((number, start), (number, start + 4));
            assert_eq!(
                editor.ask("hover", "src/main.rs", number, start)["range"],
                name
            );
            editor.edit("src/main.rs", name.clone(), &format!("TYP{number}"));
            editor.settle();
            let mut found = editor.diagnostics["src/main.rs"].iter();
            assert!(found.any(|it| it["code"] == "undeclared-variable" && it["range"] == name));
        }
        assert_eq!(
            editor.times_heard("envlint/status"),
            0,
            "it was not asked for"
        );
    }
}

#[test]
fn a_burst_of_edits_applies_in_order() {
    let sandbox = Sandbox::new(PROJECT);
    let mut editor = Editor::new(&sandbox);
    editor.open_with(".env", "");
    let typed: String = (0..100).map(|index| format!("KEY_{index}=1\n")).collect();
    for (number, line) in typed.split_inclusive('\n').enumerate() {
        for column in 0..line.len() {
            let at = (number, column);
            editor.edit(".env", range(at, at), &line[column..=column]);
        }
    }
    editor.settle();
    sandbox.write(".env", typed);
    assert_eq!(editor.findings(), sandbox.findings(""));
}

#[test]
fn indexing_shows_progress_and_requests_can_be_cancelled() {
    let sandbox = Sandbox::new(PROJECT);
    let mut editor = Editor::new(&sandbox);
    for kind in ["begin", "end"] {
        editor.wait_until(|it| {
            it.heard
                .iter()
                .any(|it| it["params"]["value"]["kind"] == kind)
        });
    }
    // The next request, which waits for the disk, and its cancellation, arrive together.
    let rename = json!({ "jsonrpc": "2.0", "id": "r", "method": "textDocument/rename", "params": editor.at(".env", 0, 0) });
    let cancel = json!({ "jsonrpc": "2.0", "method": "$/cancelRequest", "params": { "id": "r" } });
    editor.send_together([rename, cancel]);
    editor.wait_until(|it| it.heard.iter().any(|it| it["id"] == "r"));
    assert_eq!(editor.settle()["active"], "local");
    assert_eq!(editor.exit().1, "");
}

#[test]
fn a_request_is_answered_for_its_own_text_whatever_follows_it() {
    let sandbox = Sandbox::new(PROJECT);
    let mut editor = Editor::new(&sandbox);
    editor.open(".env");
    let mut messages = Vec::new();
    for line in 1..=20 {
        let params = json!({
            "textDocument": { "uri": editor.uri(".env"), "version": line },
            "contentChanges": [{ "range": range((0, 0), (0, 0)), "text": "\n" }],
        });
        messages.push(json!({ "method": "textDocument/didChange", "params": params }));
        let (id, params) = (format!("r{line}"), editor.at(".env", line, 1));
        messages.push(json!({ "id": id, "method": "textDocument/references", "params": params }));
    }
    editor.send_together(messages);
    for line in 1..=20 {
        let id = format!("r{line}");
        editor.wait_until(|it| it.heard.iter().any(|it| it["id"] == id));
        let answer = editor.heard.iter().find(|it| it["id"] == id).unwrap();
        assert_eq!(
            answer["result"][0]["range"],
            range((line, 0), (line, 4)),
            "{answer}"
        );
    }
}

#[test]
fn a_client_gets_nothing_that_it_did_not_claim() {
    let sandbox = Sandbox::new(PROJECT);
    sandbox.write(".env", "PORT=none\nMODE=fast\n");
    let mut editor = Editor::with(&sandbox, json!({ "capabilities": {} }));
    let offer = &editor.heard[0]["result"]["capabilities"];
    assert_eq!(
        [&offer["renameProvider"], &offer["codeActionProvider"]],
        [true; 2]
    );
    assert!(editor.findings().len() > 1);
    for found in editor.diagnostics.values().flatten() {
        let extras = ["relatedInformation", "codeDescription", "tags"];
        assert!(extras.iter().all(|it| found.get(it).is_none()), "{found}");
    }
    assert_eq!(
        editor
            .ask("codeAction", ".env", 0, 0)
            .as_array()
            .unwrap()
            .iter()
            .find(|it| !it["command"].is_string()),
        None
    );

    let capabilities = json!({
        "workspace": { "applyEdit": true },
        "textDocument": { "hover": { "contentFormat": ["plaintext", "markdown"] } },
    });
    let mut editor = Editor::with(&sandbox, json!({ "capabilities": capabilities }));
    assert_eq!(
        editor.ask("hover", ".env", 0, 0)["contents"]["kind"],
        "plaintext"
    );
    let actions = editor.ask("codeAction", ".env", 0, 0);
    let titles = each(&actions, "title");
    let ignore = titles
        .iter()
        .position(|it| it == "Ignore `invalid-value` here");
    editor.request("workspace/executeCommand", actions[ignore.unwrap()].clone());
    let asked = editor.hear("workspace/applyEdit");
    editor.apply(&asked["edit"]);
    assert!(
        sandbox
            .read(".env")
            .starts_with("# envlint: ignore[invalid-value]\n")
    );
}

#[test]
fn root_path_names_the_folder() {
    let sandbox = Sandbox::new(PROJECT);
    let params = json!({ "rootUri": null, "rootPath": sandbox.root });
    assert_eq!(Editor::with(&sandbox, params).settle()["active"], "local");
}
