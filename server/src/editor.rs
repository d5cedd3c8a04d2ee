//! The editor at the other end: what it can do, what the user has chosen, and what it is told.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use envlint_lint::ide::Hinted;
use envlint_lint::workspace::Progress;
use serde_json::Value;
use tokio::runtime::Handle;
use tokio::sync::{Notify, oneshot};
use tower_lsp::Client;
use tower_lsp::lsp_types::MessageType;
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
    /// Whether hints have been asked for since the last refresh.
    has_asked: AtomicBool,
    runtime: Handle,
}

#[derive(Default)]
struct Choices {
    /// The `environment` setting.
    configured: Option<String>,
    /// What the command has switched to since that setting last changed.
    switched: Option<String>,
    hides_hints: bool,
    hints_only_faults: bool,
}

/// What it means that a section lacks a setting.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Absent {
    IsDefault,
    IsUnchanged,
}

const REFRESH_INTERVAL: Duration = Duration::from_secs(1);
const MOST_REFRESHES: usize = 3;
const PROGRESS_INTERVAL: Duration = Duration::from_millis(200);

impl Editor {
    pub fn new(client: Client, abilities: Abilities) -> Arc<Self> {
        let editor = Arc::new(Self {
            client,
            abilities,
            choices: Mutex::default(),
            stale_hints: Notify::new(),
            has_asked: AtomicBool::new(false),
            runtime: Handle::current(),
        });
        let refresher = Arc::clone(&editor);
        // Requests to the client are made by tasks of their own, which nothing cancels: tower-lsp
        // panics when the answer to a cancelled one arrives.
        tokio::spawn(async move {
            loop {
                refresher.stale_hints.notified().await;
                refresher.insist_on_refresh().await;
            }
        });
        editor
    }

    /// Takes the `envlint` section, alone or inside its parent. A setting of the wrong type is left
    /// at its default.
    pub fn configure(&self, settings: &Value, absent: Absent) {
        let section = settings.get("envlint").unwrap_or(settings);
        let unset = (absent == Absent::IsDefault).then_some(&Value::Null);
        let mut choices = lock(&self.choices);
        if let Some(environment) = section.get("environment").or(unset) {
            let environment = environment.as_str().map(str::to_owned);
            if choices.configured != environment {
                (choices.configured, choices.switched) = (environment, None);
            }
        }
        if let Some(hints) = section.get("inlayHints").or(unset) {
            (choices.hides_hints, choices.hints_only_faults) =
                (*hints == false, *hints == "faults");
        }
    }

    pub fn switch(&self, environment: &str) {
        lock(&self.choices).switched = Some(environment.to_owned());
    }

    /// Which hints to answer a request with.
    pub fn hinted(&self) -> Option<Hinted> {
        self.has_asked.store(true, Ordering::Relaxed);
        let choices = lock(&self.choices);
        (!choices.hides_hints).then_some(match choices.hints_only_faults {
            true => Hinted::Faults,
            false => Hinted::Values,
        })
    }

    pub async fn tell(&self, message: &str) {
        let message = convert::notice(message);
        self.client.show_message(MessageType::INFO, message).await;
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

    /// VS Code drops a refresh that comes while it waits for hints, so one is repeated until it asks.
    async fn insist_on_refresh(&self) {
        for _ in 0..MOST_REFRESHES {
            self.has_asked.store(false, Ordering::Relaxed);
            let _ = self.client.inlay_hint_refresh().await;
            let next = tokio::time::timeout(REFRESH_INTERVAL, self.stale_hints.notified());
            if next.await.is_ok() {
                return self.stale_hints.notify_one();
            }
            if self.has_asked.load(Ordering::Relaxed) {
                return;
            }
        }
    }
}
