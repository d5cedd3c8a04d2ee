//! A file is one file, whatever link, letter case or spelling of its URI it is opened by.

use serde_json::{Value, json};

use crate::sandbox::{Sandbox, made_up_secret};
use crate::server::PROJECT;
use crate::server_client::Editor;

const INVALID: &str = "PORT=none\nMODE=fast\n";

/// The files with an invalid value, by the paths that the server last published them under.
fn invalid(editor: &mut Editor<'_>) -> Vec<String> {
    editor.settle();
    let all = editor.findings().into_iter();
    all.filter_map(|it| Some(it.strip_suffix(":1 invalid-value")?.to_owned()))
        .collect()
}

#[test]
fn findings_under_an_earlier_spelling_are_cleared() {
    let sandbox = Sandbox::committed(PROJECT);
    sandbox.write(".env", INVALID);
    let mut editor = Editor::new(&sandbox);
    let usual = editor.uri(".env");
    let odd = usual
        .replace("file://", "file://localhost")
        .replace(".env", "%2Eenv");
    let document = json!({ "uri": odd, "languageId": "dotenv", "version": 0, "text": "PORT=1\n" });
    editor.notify("textDocument/didOpen", json!({ "textDocument": document }));
    editor.settle();
    let last = editor.heard.iter().rfind(|it| it["params"]["uri"] == usual);
    assert_eq!(last.unwrap()["params"]["diagnostics"], json!([]));
}

#[test]
fn a_closed_file_is_spelt_as_its_folder_is() {
    let sandbox = Sandbox::committed(PROJECT);
    sandbox.write(".env", INVALID);
    let folder = String::from(url::Url::from_file_path(&sandbox.root).unwrap());
    let odd = folder.replace("my%20", "%6Dy%20");
    let editor = Editor::with(&sandbox, json!({ "rootUri": odd }));
    let uri = format!("{odd}/.env");
    assert!(editor.heard.iter().any(|it| it["params"]["uri"] == uri));
}

#[test]
fn a_tracked_file_in_another_case_is_tracked_where_git_ignores_case() {
    let sandbox = Sandbox::committed(&format!("--- .env.QA\nAPI_TOKEN={}\n", made_up_secret(1)));
    std::fs::rename(sandbox.root.join(".env.QA"), sandbox.root.join(".env.qa")).unwrap();
    assert_eq!(sandbox.git("config core.ignoreCase true").code, 0);
    assert_eq!(sandbox.findings(""), [".env.qa:1 committed-secret"]);
}

#[cfg(unix)]
mod links {
    use super::*;

    fn link(sandbox: &Sandbox, name: &str, target: &str) {
        std::os::unix::fs::symlink(target, sandbox.root.join(name)).unwrap();
    }

    #[test]
    fn a_linked_folder_is_one_project() {
        let sandbox = Sandbox::committed(PROJECT);
        link(&sandbox, "../link", "my projé");
        let folder = url::Url::from_file_path(sandbox.root.with_file_name("link")).unwrap();
        sandbox.write(".env", INVALID);
        let mut editor = Editor::with(&sandbox, json!({ "rootUri": folder.as_str() }));
        assert_eq!(invalid(&mut editor), ["../link/.env"]);

        editor.open(".env");
        editor.open("src/main.rs");
        assert_eq!(invalid(&mut editor), [".env"]);
        editor.edit(".env", Value::Null, "PORT=81\nMODE=fast\n");
        assert_eq!(invalid(&mut editor), [""; 0]);
        let variables = editor.request("envlint/variables", json!({}));
        assert_eq!(variables["scopes"].as_array().unwrap().len(), 1);

        // Of two buffers of one file, the one that was last changed counts.
        editor.open("../link/.env");
        assert_eq!(invalid(&mut editor), ["../link/.env"]);
        editor.close("../link/.env");
        assert_eq!(invalid(&mut editor), [""; 0]);
        assert_eq!(
            editor.ask("inlayHint", "src/main.rs", 0, 0)[0]["label"],
            "= 81"
        );
    }

    #[test]
    fn an_unsaved_edit_reaches_every_name_of_a_file() {
        for (opened, target) in [
            (".env.local.dev", ".env.local.dev"),
            (".env", ".env.local.dev"),
            ("../values", "../values"),
        ] {
            let sandbox = Sandbox::committed(PROJECT);
            std::fs::rename(sandbox.root.join(".env"), sandbox.root.join(target)).unwrap();
            link(&sandbox, ".env", target);
            let mut editor = Editor::new(&sandbox);
            let port = |editor: &mut Editor<'_>| {
                editor.ask("inlayHint", "src/main.rs", 0, 0)[0]["label"].take()
            };
            editor.open(opened);
            editor.edit(opened, Value::Null, "\nPORT=81\nMODE=fast\n");
            assert_eq!(port(&mut editor), "= 81", "{opened}");

            let changes = editor.ask("rename", "src/main.rs", 1, 20)["changes"].take();
            let edits = &changes[editor.uri(opened).replace("my%20proj%C3%A9/../", "")];
            assert_eq!(edits[0]["range"]["start"]["line"], 1, "{changes}");
            assert_eq!(changes.as_object().unwrap().len(), 3, "{changes}");
            editor.close(opened);
            assert_eq!(port(&mut editor), "= 3000", "{opened}");
        }
    }

    #[test]
    fn a_registry_may_name_a_file_through_a_linked_folder() {
        let sandbox = Sandbox::committed(&PROJECT.replace("[\".env\"]", "[\"shared/.env\"]"));
        sandbox.write("../elsewhere/.env", "PORT=1\nMODE=fast\n");
        link(&sandbox, "shared", "../elsewhere");
        let mut editor = Editor::new(&sandbox);
        for path in ["shared/.env", "../elsewhere/.env"] {
            editor.open_with(path, INVALID);
            assert_eq!(invalid(&mut editor), [path]);
            let hover = editor.ask("hover", path, 0, 0).to_string();
            assert!(hover.contains("Where to listen."), "{hover}");
            editor.close(path);
            assert_eq!(invalid(&mut editor), [""; 0]);
        }
    }
}
