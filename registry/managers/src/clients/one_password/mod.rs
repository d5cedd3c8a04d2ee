//! 1Password, which has no Rust SDK: its Connect API, or its `op` program.

mod cli;
mod connect;

use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;

use futures_util::future::join_all;
use zeroize::Zeroizing;

use self::cli::Cli;
use self::connect::Connect;
use super::runtime::Background;
use crate::FetchErrorKind::Other;
use crate::client::Answer;
use crate::{FetchError, SecretBytes, SecretClient, SecretId};

/// Reads 1Password through a Connect server or the `op` program.
pub struct OnePasswordClient {
    route: Route,
    background: Background<Result<Session, FetchError>>,
}

impl OnePasswordClient {
    /// Uses the Connect server in `OP_CONNECT_HOST` and `OP_CONNECT_TOKEN` when both are set, and
    /// otherwise the `op` on the `PATH`. It does nothing until a secret is needed.
    pub fn new() -> Self {
        let variable = |name| std::env::var(name).ok().filter(|value| !value.is_empty());
        match (variable("OP_CONNECT_HOST"), variable("OP_CONNECT_TOKEN")) {
            (Some(url), Some(token)) => Self::connect(url, token),
            _ => Self::cli("op"),
        }
    }

    /// Uses the Connect server at this URL.
    pub fn connect(url: impl Into<String>, token: impl Into<String>) -> Self {
        Self::by(Route::Connect(url.into(), Zeroizing::new(token.into())))
    }

    /// Runs `program read` for each secret. The program signs in as it does in a shell: through
    /// the desktop app, or with `OP_SERVICE_ACCOUNT_TOKEN`.
    pub fn cli(program: impl Into<PathBuf>) -> Self {
        Self::by(Route::Cli(program.into()))
    }

    fn by(route: Route) -> Self {
        let background = Background::default();
        Self { route, background }
    }

    fn session(&self) -> Result<Session, FetchError> {
        match &self.route {
            Route::Connect(url, token) => Connect::new(url, token).map(Session::Connect),
            Route::Cli(program) => Ok(Session::Cli(Cli::new(program.clone()))),
        }
    }
}

impl Default for OnePasswordClient {
    fn default() -> Self {
        Self::new()
    }
}

impl SecretClient for OnePasswordClient {
    async fn fetch(&self, id: &SecretId) -> Result<SecretBytes, FetchError> {
        let answer = self.fetch_batch(std::slice::from_ref(id)).await.pop();
        answer.unwrap_or_else(|| Err(FetchError::new(Other, "")))
    }

    fn batch_size(&self) -> usize {
        match self.route {
            // Connect has no batches, but the fields of one batch share their items' requests.
            Route::Connect(..) => usize::MAX,
            Route::Cli(_) => 1,
        }
    }

    async fn fetch_batch(&self, ids: &[SecretId]) -> Vec<Result<SecretBytes, FetchError>> {
        let owned = ids.to_vec();
        let work = |session: Arc<Result<Session, FetchError>>| async move {
            let session = Result::as_ref(&session).map_err(Clone::clone)?;
            Ok(session.read_all(&owned).await)
        };
        let answers = self.background.run(|| self.session(), work).await;
        answers
            .flatten()
            .unwrap_or_else(|error| vec![Err(error); ids.len()])
    }
}

impl fmt::Debug for OnePasswordClient {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut output = formatter.debug_struct("OnePasswordClient");
        output.finish_non_exhaustive()
    }
}

enum Route {
    /// The URL and the token.
    Connect(String, Zeroizing<String>),
    Cli(PathBuf),
}

enum Session {
    Connect(Connect),
    Cli(Cli),
}

impl Session {
    async fn read_all(&self, ids: &[SecretId]) -> Vec<Answer> {
        match self {
            Self::Connect(connect) => connect.read_all(ids).await,
            Self::Cli(cli) => join_all(ids.iter().map(|id| cli.read(id))).await,
        }
    }
}
