//! Reads secrets with `op read`.

use std::io;
use std::path::PathBuf;
use std::process::Stdio;

use tokio::process::Command;
use tokio::sync::OnceCell;

use crate::FetchErrorKind::{
    self, Ambiguous, Denied, Misconfigured, NotFound, Other, Throttled, Unreachable,
};
use crate::client::Answer;
use crate::{FetchError, SecretBytes, SecretId};

/// `op` exits with 1 whatever went wrong, so its words are all there is to go by.
const FAILURES: [(FetchErrorKind, &str, &[&str]); 5] = [
    (
        Ambiguous,
        "several vaults, items or fields have that name; use the id",
        &["more than one"],
    ),
    (
        NotFound,
        "`op` finds no such vault, item or field",
        &[
            "isn't a vault",
            "isn't an item",
            "isn't a field",
            "does not have a field",
            "could not find",
        ],
    ),
    (
        Throttled,
        "`op` has reached a rate limit",
        &["too many requests", "rate-limited"],
    ),
    (
        Denied,
        "`op` is not signed in, or may not read that vault",
        &[
            "signed in",
            "no accounts configured",
            "authorization",
            "(401)",
            "(403)",
        ],
    ),
    (
        Unreachable,
        "`op` cannot reach 1Password",
        &["dial tcp", "no such host", "connection refused"],
    ),
];

pub(super) struct Cli {
    program: PathBuf,
    first_call: OnceCell<()>,
}

impl Cli {
    pub(super) fn new(program: PathBuf) -> Self {
        Self {
            program,
            first_call: OnceCell::new(),
        }
    }

    /// The first call runs alone, so that the desktop app asks for approval once.
    pub(super) async fn read(&self, id: &SecretId) -> Answer {
        let mut first = None;
        let run_first = async { first = Some(self.run(id).await) };
        self.first_call.get_or_init(|| run_first).await;
        match first {
            Some(answer) => answer,
            None => self.run(id).await,
        }
    }

    async fn run(&self, id: &SecretId) -> Answer {
        let mut command = Command::new(&self.program);
        command.args(["read", "--no-newline", id.name()]);
        command.stdin(Stdio::null()).kill_on_drop(true);
        let output = command
            .output()
            .await
            .map_err(|error| self.cannot_start(&error))?;
        let value = SecretBytes::from(output.stdout);
        if output.status.success() {
            return Ok(value);
        }
        // The message repeats the reference, whose names could pass for any of the phrases.
        let message = String::from_utf8_lossy(&output.stderr).replace(id.name(), "");
        let message = message.to_lowercase();
        let said = |phrases: &[&str]| phrases.iter().any(|phrase| message.contains(phrase));
        Err(
            match FAILURES.iter().find(|(_, _, phrases)| said(phrases)) {
                Some((kind, detail, _)) => FetchError::new(*kind, *detail),
                None => FetchError::new(Other, "run `op read` on the reference to see why"),
            },
        )
    }

    fn cannot_start(&self, error: &io::Error) -> FetchError {
        let detail = format!(
            "`{}` cannot be started ({}); install the 1Password CLI, or set OP_CONNECT_HOST and \
             OP_CONNECT_TOKEN",
            self.program.display(),
            error.kind()
        );
        FetchError::new(Misconfigured, detail)
    }
}
