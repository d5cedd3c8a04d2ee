//! A small editor, which drives the real server process.

use std::collections::BTreeMap;
use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, ChildStdin, Stdio};
use std::sync::mpsc;
use std::time::Duration;

use serde_json::{Value, json};

use crate::sandbox::Sandbox;

/// Only so that a server that hangs fails its test.
const GIVE_UP: Duration = Duration::from_secs(60);

pub struct Editor<'a> {
    pub sandbox: &'a Sandbox,
    /// Every message from the server.
    pub heard: Vec<Value>,
    /// The last that were published, by path from the root.
    pub diagnostics: BTreeMap<String, Vec<Value>>,
    /// The answer to `workspace/configuration`.
    pub settings: Value,
    pub process: Child,
    input: ChildStdin,
    output: mpsc::Receiver<Value>,
    counter: i64,
}

impl<'a> Editor<'a> {
    /// An editor with the sandbox as its folder, once the first diagnostics are in.
    pub fn new(sandbox: &'a Sandbox) -> Self {
        Self::with(sandbox, json!({}))
    }

    /// The same, with some of the parameters of `initialize` replaced.
    pub fn with(sandbox: &'a Sandbox, changes: Value) -> Self {
        let mut editor = Self::spawn(sandbox);
        let mut params = json!({
            "rootUri": editor.uri(""),
            "capabilities": {
                "textDocument": {
                    "hover": { "contentFormat": ["markdown"] },
                    "codeAction": { "codeActionLiteralSupport": { "codeActionKind": { "valueSet": [] } } },
                    "rename": { "prepareSupport": true },
                    "publishDiagnostics": {
                        "relatedInformation": true,
                        "codeDescriptionSupport": true,
                        "tagSupport": { "valueSet": [1, 2] },
                    },
                },
                "workspace": { "configuration": true, "inlayHint": { "refreshSupport": true } },
                "window": { "workDoneProgress": true, "showDocument": { "support": true } },
                "experimental": { "envlintStatus": true },
            },
        });
        for (name, value) in changes.as_object().unwrap() {
            params[name] = value.clone();
        }
        editor.request("initialize", params);
        editor.notify("initialized", json!({}));
        editor.settle();
        editor
    }

    pub fn spawn(sandbox: &'a Sandbox) -> Self {
        let mut command = sandbox.envlint("server --stdio");
        command.stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut process = command.stderr(Stdio::piped()).spawn().unwrap();
        let mut stdout = BufReader::new(process.stdout.take().unwrap());
        let (sender, output) = mpsc::channel();
        std::thread::spawn(move || {
            while read_message(&mut stdout).is_some_and(|it| sender.send(it).is_ok()) {}
        });
        Self {
            sandbox,
            heard: Vec::new(),
            diagnostics: BTreeMap::new(),
            settings: Value::Null,
            input: process.stdin.take().unwrap(),
            process,
            output,
            counter: 0,
        }
    }

    pub fn uri(&self, path: &str) -> String {
        let path = self.sandbox.root.join(path);
        url::Url::from_file_path(path).unwrap().into()
    }

    pub fn path(&self, uri: &Value) -> String {
        let path = url::Url::parse(uri.as_str().unwrap()).unwrap();
        envlint_lint::files::relative(&path.to_file_path().unwrap(), &self.sandbox.root)
    }

    pub fn send_bytes(&mut self, bytes: &[u8]) {
        self.input.write_all(bytes).unwrap();
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        self.send(json!({ "method": method, "params": params }));
    }

    /// The whole response.
    pub fn call(&mut self, method: &str, params: Value) -> Value {
        self.counter += 1;
        let id = self.counter;
        self.send(json!({ "id": id, "method": method, "params": params }));
        loop {
            let message = self.receive();
            if message["id"] == id && message.get("method").is_none() {
                return message;
            }
        }
    }

    #[track_caller]
    pub fn request(&mut self, method: &str, params: Value) -> Value {
        let mut response = self.call(method, params);
        assert!(response.get("error").is_none(), "{method}: {response}");
        response["result"].take()
    }

    /// Waits until the diagnostics of all that has been sent are in.
    pub fn settle(&mut self) -> Value {
        self.request("envlint/environments", json!({}))
    }

    pub fn wait_until(&mut self, done: impl Fn(&Self) -> bool) {
        while !done(self) {
            self.receive();
        }
    }

    /// Waits for a message of `method`, and gives the parameters of the last.
    pub fn hear(&mut self, method: &str) -> Value {
        self.wait_until(|it| it.times_heard(method) > 0);
        let last = self.heard.iter().rfind(|it| it["method"] == method);
        last.unwrap()["params"].clone()
    }

    /// Sends the messages in one write, so that the server finds them all waiting.
    pub fn send_together(&mut self, messages: impl IntoIterator<Item = Value>) {
        let framed = messages.into_iter().map(|mut message| {
            message["jsonrpc"] = json!("2.0");
            let body = message.to_string();
            format!("Content-Length: {}\r\n\r\n{body}", body.len())
        });
        self.send_bytes(framed.collect::<String>().as_bytes());
    }

    pub fn times_heard(&self, method: &str) -> usize {
        let heard = self.heard.iter();
        heard.filter(|message| message["method"] == method).count()
    }

    pub fn open(&mut self, path: &str) {
        self.open_with(path, &self.sandbox.read(path));
    }

    pub fn open_with(&mut self, path: &str, text: &str) {
        let uri = self.uri(path);
        let document = json!({ "uri": uri, "languageId": "text", "version": 0, "text": text });
        self.notify("textDocument/didOpen", json!({ "textDocument": document }));
    }

    /// A null range is the whole text.
    pub fn edit(&mut self, path: &str, range: Value, text: &str) {
        self.counter += 1;
        let params = json!({
            "textDocument": { "uri": self.uri(path), "version": self.counter },
            "contentChanges": [{ "range": range, "text": text }],
        });
        self.notify("textDocument/didChange", params);
    }

    pub fn close(&mut self, path: &str) {
        self.notify("textDocument/didClose", self.at(path, 0, 0));
    }

    /// Parameters that suit any request about a place in a file.
    pub fn at(&self, path: &str, line: usize, character: usize) -> Value {
        json!({
            "textDocument": { "uri": self.uri(path) },
            "position": { "line": line, "character": character },
            "range": range((0, 0), (100_000, 0)),
            "context": { "diagnostics": [], "includeDeclaration": true, "triggerKind": 1 },
            "newName": "RENAMED",
        })
    }

    /// The result of `textDocument/{method}`.
    #[track_caller]
    pub fn ask(&mut self, method: &str, path: &str, line: usize, character: usize) -> Value {
        let params = self.at(path, line, character);
        self.request(&format!("textDocument/{method}"), params)
    }

    /// The errors and warnings, as [`Sandbox::findings`] gives them.
    pub fn findings(&self) -> Vec<String> {
        let all = self.diagnostics.iter().flat_map(|(path, all)| {
            let listed = all.iter().filter(|found| found["severity"] != 4);
            listed.map(move |found| {
                let line = found["range"]["start"]["line"].as_u64().unwrap() + 1;
                format!("{path}:{line} {}", found["code"].as_str().unwrap())
            })
        });
        all.collect()
    }

    /// Makes the changes of a workspace edit on disk.
    pub fn apply(&self, edit: &Value) {
        for (uri, edits) in edit["changes"].as_object().unwrap() {
            let path = self.path(&json!(uri));
            let mut text = self.sandbox.read(&path);
            let edits = edits.as_array().unwrap().iter();
            let mut edits: Vec<_> = edits.map(|it| (span(&text, &it["range"]), it)).collect();
            edits.sort_by_key(|(span, _)| span.start);
            for (span, edit) in edits.into_iter().rev() {
                text.replace_range(span, edit["newText"].as_str().unwrap());
            }
            self.sandbox.write(&path, text);
        }
    }

    /// Says `exit`, and gives the exit code and standard error. The server's input stays open.
    pub fn exit(&mut self) -> (Option<i32>, String) {
        self.send(json!({ "method": "exit" }));
        self.wait_for_end()
    }

    pub fn wait_for_end(&mut self) -> (Option<i32>, String) {
        loop {
            match self.output.recv_timeout(GIVE_UP) {
                Ok(message) => self.heard.push(message),
                Err(mpsc::RecvTimeoutError::Disconnected) => break,
                Err(mpsc::RecvTimeoutError::Timeout) => panic!("the server did not end"),
            }
        }
        let errors = std::io::read_to_string(self.process.stderr.take().unwrap());
        (self.process.wait().unwrap().code(), errors.unwrap())
    }

    fn send(&mut self, message: Value) {
        self.send_together([message]);
    }

    fn receive(&mut self) -> Value {
        let message = self.output.recv_timeout(GIVE_UP);
        let message = message.unwrap_or_else(|error| panic!("{error}: {:?}", self.findings()));
        let params = &message["params"];
        match (message["method"].as_str(), message.get("id")) {
            (Some("textDocument/publishDiagnostics"), _) => {
                let all = params["diagnostics"].as_array().unwrap().clone();
                self.diagnostics.insert(self.path(&params["uri"]), all);
                self.diagnostics.retain(|_, all| !all.is_empty());
            }
            (Some("workspace/configuration"), Some(id)) => {
                self.send(json!({ "id": id, "result": [self.settings] }));
            }
            (Some("window/showDocument" | "workspace/applyEdit"), Some(id)) => {
                self.send(json!({ "id": id, "result": { "success": true, "applied": true } }));
            }
            (Some(_), Some(id)) => self.send(json!({ "id": id, "result": null })),
            _ => {}
        }
        self.heard.push(message.clone());
        message
    }
}

impl Drop for Editor<'_> {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}

pub fn range(start: (usize, usize), end: (usize, usize)) -> Value {
    let position = |(line, character)| json!({ "line": line, "character": character });
    json!({ "start": position(start), "end": position(end) })
}

/// The line and the UTF-16 column of `offset`.
pub fn position(text: &str, offset: usize) -> (usize, usize) {
    let before = text[..offset].replace("\r\n", "\n").replace('\r', "\n");
    let line = before.rsplit('\n').next().unwrap();
    (before.matches('\n').count(), line.encode_utf16().count())
}

/// The places where a cursor can be.
pub fn offsets(text: &str) -> impl Iterator<Item = usize> {
    let splits_line_end = |at: usize| text[..at].ends_with('\r') && text[at..].starts_with('\n');
    (0..=text.len()).filter(move |&at| text.is_char_boundary(at) && !splits_line_end(at))
}

pub fn span(text: &str, range: &Value) -> std::ops::Range<usize> {
    let offset = |at: &Value| {
        let is_it = |(line, character)| at["line"] == line && at["character"] == character;
        offsets(text).find(|&it| is_it(position(text, it))).unwrap()
    };
    offset(&range["start"])..offset(&range["end"])
}

/// The `field` of each item of a list.
pub fn each(list: &Value, field: &str) -> Vec<String> {
    let items = list.as_array().into_iter().flatten();
    items
        .map(|item| item[field].as_str().unwrap().to_owned())
        .collect()
}

fn read_message(input: &mut impl BufRead) -> Option<Value> {
    let mut header = String::new();
    input.read_line(&mut header).ok()?;
    input.read_line(&mut header).ok()?;
    let length = header.strip_prefix("Content-Length: ")?.trim().parse();
    serde_json::from_reader(input.take(length.ok()?)).ok()
}
