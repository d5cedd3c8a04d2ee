//! Drives the service. tower-lsp's own loop stops reading at a malformed message, lets a later edit
//! overtake an earlier one, ends at a panic and outlives `exit`.

use std::io::{self, Write};
use std::panic::AssertUnwindSafe;
use std::task::{Context, Poll, Waker};

use futures::{FutureExt, SinkExt, StreamExt};
use serde::Serialize;
use serde_json::Value;
use tokio::sync::mpsc;
use tower::Service;
use tower_lsp::jsonrpc::{Error, Id, Request, Response};
use tower_lsp::{ClientSocket, LanguageServer, LspService};

use crate::frames::Frame;

#[derive(Debug, PartialEq, Eq)]
pub enum Ending {
    /// After `shutdown`.
    Orderly,
    Abrupt,
}

pub async fn serve<S: LanguageServer>(
    mut service: LspService<S>,
    socket: ClientSocket,
    mut input: mpsc::UnboundedReceiver<Frame>,
    mut output: impl Write,
) -> io::Result<Ending> {
    let (mut to_client, mut from_client) = socket.split();
    let (answer_late, mut late_answers) = mpsc::unbounded_channel();
    let mut ending = Ending::Abrupt;
    loop {
        // In this order, an answer that waited for a snapshot follows that snapshot's diagnostics.
        let frame = tokio::select! {
            biased;
            Some(request) = to_client.next() => {
                write(&mut output, &request)?;
                continue;
            }
            Some(response) = late_answers.recv() => {
                write(&mut output, &response)?;
                continue;
            }
            frame = input.recv() => frame,
        };
        let request = match frame.map(classify) {
            None => return Ok(ending),
            Some(Incoming::Request(request)) => request,
            Some(Incoming::Response(response)) => {
                let _ = from_client.send(response).await;
                continue;
            }
            Some(Incoming::Malformed(id, error)) => {
                write(&mut output, &Response::from_error(id, error))?;
                continue;
            }
        };
        let id = request.id().cloned();
        match (request.method(), &id) {
            ("exit", _) => return Ok(ending),
            // tower-lsp drops these, as only a notification may be dropped.
            (method, Some(id)) if method.starts_with("$/") => {
                let unknown = Response::from_error(id.clone(), Error::method_not_found());
                write(&mut output, &unknown)?;
                continue;
            }
            _ => {}
        }

        let is_shutdown = request.method() == "shutdown";
        let failed = move |_| id.map(|id| Response::from_error(id, Error::internal_error()));
        let mut answer = AssertUnwindSafe(service.call(request))
            .catch_unwind()
            .map(|caught| caught.map_or_else(failed, Result::unwrap_or_default));
        // A handler runs up to its first wait before the next message is looked at.
        match answer.poll_unpin(&mut Context::from_waker(Waker::noop())) {
            Poll::Ready(Some(response)) => {
                if is_shutdown && response.is_ok() {
                    ending = Ending::Orderly;
                }
                write(&mut output, &response)?;
            }
            Poll::Ready(None) => {}
            Poll::Pending => {
                let answer_late = answer_late.clone();
                tokio::spawn(
                    async move { answer.await.map(|response| answer_late.send(response)) },
                );
            }
        }
    }
}

enum Incoming {
    Request(Request),
    Response(Response),
    Malformed(Id, Error),
}

fn classify(frame: Frame) -> Incoming {
    let Some(mut message) = frame else {
        return Incoming::Malformed(Id::Null, Error::parse_error());
    };
    let id = serde_json::from_value(message["id"].clone()).unwrap_or(Id::Null);
    let parsed = match (message["method"].as_str(), message.get("method")) {
        (_, None) => serde_json::from_value(message).map(Incoming::Response),
        (method, Some(_)) => {
            let takes_none = method == Some("shutdown");
            let takes_any = matches!(method, Some("envlint/environments" | "envlint/variables"));
            if let Some(fields) = message.as_object_mut().filter(|_| takes_none || takes_any) {
                fields.remove("params");
            }
            clamp_positions(&mut message);
            serde_json::from_value(message).map(Incoming::Request)
        }
    };
    parsed.unwrap_or_else(|_| Incoming::Malformed(id, Error::invalid_request()))
}

/// Some clients say "the end" with a number that the protocol's types have no room for.
fn clamp_positions(value: &mut Value) {
    match value {
        Value::Array(items) => items.iter_mut().for_each(clamp_positions),
        Value::Object(fields) => {
            for (name, field) in fields {
                match field.as_f64() {
                    Some(number) if name == "line" || name == "character" => {
                        *field = Value::from(number as u32);
                    }
                    _ => clamp_positions(field),
                }
            }
        }
        _ => {}
    }
}

fn write(output: &mut impl Write, message: &impl Serialize) -> io::Result<()> {
    let body = serde_json::to_vec(message)?;
    let header = format!("Content-Length: {}\r\n\r\n", body.len());
    output.write_all(&[header.as_bytes(), &body].concat())?;
    output.flush()
}

#[cfg(test)]
mod tests {
    use serde_json::json;
    use tower_lsp::jsonrpc::Result;
    use tower_lsp::lsp_types::{InitializeParams, InitializeResult};

    use super::*;

    struct Fragile;

    #[tower_lsp::async_trait]
    impl LanguageServer for Fragile {
        async fn initialize(&self, _: InitializeParams) -> Result<InitializeResult> {
            Ok(InitializeResult::default())
        }

        async fn shutdown(&self) -> Result<()> {
            Ok(())
        }
    }

    impl Fragile {
        async fn fail(&self) -> Result<()> {
            panic!("on purpose")
        }
    }

    #[tokio::test]
    async fn a_panic_fails_one_request() {
        let builder = LspService::build(|_| Fragile).custom_method("fail", Fragile::fail);
        let (service, socket) = builder.finish();
        let (sender, input) = mpsc::unbounded_channel();
        for mut message in [
            json!({"id": 1, "method": "initialize", "params": {"capabilities": {}}}),
            json!({"id": 2, "method": "fail"}),
            json!({"id": 3, "method": "shutdown", "params": {}}),
            json!({"method": "exit"}),
        ] {
            message["jsonrpc"] = json!("2.0");
            sender.send(Some(message)).unwrap();
        }
        let mut output = Vec::new();
        let ending = serve(service, socket, input, &mut output).await.unwrap();
        let output = String::from_utf8(output).unwrap();
        assert_eq!(ending, Ending::Orderly);
        assert!(output.contains(r#""Internal error"},"id":2"#), "{output}");
        assert!(output.contains(r#""result":null,"id":3"#), "{output}");
    }
}
