//! The editor at the other end: what it can do, what the user has chosen, and what it is told.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use envlint_lint::workspace::Progress;
use serde_json::Value;
use tokio::runtime::Handle;
use tokio::sync::{Notify, oneshot};
use tower_lsp::Client;
use tower_lsp::lsp_types::notification::Progress as ProgressNotification;
use tower_lsp::lsp_types::request::WorkDoneProgressCreate;

use crate::convert::{self, Abilities, Stage, Status, StatusNotification};
use crate::lock;
use crate::snapshot::Snapshot;

pub struct Editor {
    pub client: Client,
    pub abilities: Abilities,
    choices: Mutex<Choices>,
    stale_hints: Notify,
    runtime: Handle,
}

#[derive(Default)]
struct Choices {
    /// The `environment` setting.
    configured: Option<String>,
    /// What the command has switched to since that setting last changed.
    switched: Option<String>,
    hides_hints: bool,
}

const PROGRESS_INTERVAL: Duration = Duration::from_millis(200);

impl Editor {
    pub fn new(client: Client, abilities: Abilities) -> Arc<Self> {
        let editor = Arc::new(Self {
            client,
            abilities,
            choices: Mutex::default(),
            stale_hints: Notify::new(),
            runtime: Handle::current(),
        });
        let refresher = Arc::clone(&editor);
        // Requests to the client are made by tasks of their own, which nothing cancels: tower-lsp
        // panics when the answer to a cancelled one arrives.
        tokio::spawn(async move {
            loop {
                refresher.stale_hints.notified().await;
                let _ = refresher.client.inlay_hint_refresh().await;
            }
        });
        editor
    }

    /// Takes the `envlint` section, alone or inside its parent. A setting of the wrong type is left
    /// at its default.
    pub fn configure(&self, settings: &Value) {
        let section = settings.get("envlint").unwrap_or(settings);
        let environment = section["environment"].as_str().map(str::to_owned);
        let mut choices = lock(&self.choices);
        if choices.configured != environment {
            (choices.configured, choices.switched) = (environment, None);
        }
        choices.hides_hints = section["inlayHints"] == false;
    }

    pub fn switch(&self, environment: &str) {
        lock(&self.choices).switched = Some(environment.to_owned());
    }

    pub fn shows_hints(&self) -> bool {
        !lock(&self.choices).hides_hints
    }

    pub fn active<'a>(&self, snapshot: &'a Snapshot) -> Option<&'a str> {
        let choices = lock(&self.choices);
        let chosen = choices.switched.iter().chain(&choices.configured);
        let mut wanted = chosen.map(String::as_str).chain(["local"]);
        let known = wanted.find_map(|name| snapshot.environments.iter().find(|it| *it == name));
        known.or(snapshot.environments.first()).map(String::as_str)
    }

    pub fn status(&self, snapshot: &Snapshot) -> Status {
        Status {
            active: self.active(snapshot).map(str::to_owned),
            environments: snapshot.environments.clone(),
        }
    }

    pub async fn send_status(&self, snapshot: &Snapshot) {
        if self.abilities.wants_status {
            let status = self.status(snapshot);
            (self.client.send_notification::<StatusNotification>(status)).await;
        }
    }

    pub fn refresh_hints(&self) {
        if self.abilities.refreshes_hints {
            self.stale_hints.notify_one();
        }
    }

    /// Shows how far indexing has got, until the result is dropped.
    pub fn show_progress(&self, name: String, progress: Arc<Progress>) -> oneshot::Sender<()> {
        let (working, mut finished) = oneshot::channel();
        if !self.abilities.shows_progress {
            return working;
        }
        let client = self.client.clone();
        self.runtime.spawn(async move {
            let token = format!("envlint/indexing/{}", client.next_request_id());
            let request = convert::progress_request(&token);
            if (client.send_request::<WorkDoneProgressCreate>(request).await).is_err() {
                return;
            }
            let send = |stage| {
                client.send_notification::<ProgressNotification>(convert::progress(&token, stage))
            };
            send(Stage::Begin(name)).await;
            while (tokio::time::timeout(PROGRESS_INTERVAL, &mut finished).await).is_err() {
                let (read, total) = progress.get();
                send(Stage::Reading { read, total }).await;
            }
            send(Stage::End).await;
        });
        working
    }
}
