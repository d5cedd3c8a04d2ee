//! The open documents, and the snapshots that requests are answered from.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, mpsc};
use std::time::Duration;

use tokio::sync::watch;

use crate::analyser::{self, Change, Job, Latest};
use crate::document::{Document, Documents};
use crate::editor::Editor;
use crate::lock;
use crate::snapshot::Snapshot;

pub struct Session {
    pub editor: Arc<Editor>,
    newest: Mutex<Newest>,
    jobs: mpsc::Sender<Job>,
    latest: watch::Receiver<Latest>,
}

#[derive(Default)]
struct Newest {
    documents: Documents,
    /// The number of the last change.
    change: u64,
}

/// How long hover and completion wait for a file that is still being indexed.
const PATIENCE: Duration = Duration::from_secs(1);

impl Session {
    /// Nothing is analysed before the first change, since tower-lsp drops what is published while
    /// `initialize` is under way.
    pub fn new(editor: Arc<Editor>, folders: Vec<PathBuf>) -> std::io::Result<Self> {
        let (jobs, latest) = analyser::start(Arc::clone(&editor), folders)?;
        Ok(Self {
            editor,
            newest: Mutex::default(),
            jobs,
            latest,
        })
    }

    pub fn document(&self, path: &Path) -> Option<Document> {
        lock(&self.newest).documents.get(path).cloned()
    }

    /// Gives a file a new text, or closes it.
    pub fn set_document(&self, path: PathBuf, mut document: Option<Document>) {
        let mut newest = lock(&self.newest);
        match &mut document {
            Some(document) => {
                document.change = newest.change + 1;
                newest.documents.insert(path.clone(), document.clone());
            }
            None => drop(newest.documents.remove(&path)),
        }
        drop(newest);
        self.submit(Change::Document(path, document));
    }

    pub fn submit(&self, change: Change) {
        let mut newest = lock(&self.newest);
        newest.change += 1;
        // The analyser lives as long as the process.
        let _ = self.jobs.send(Job::Change(newest.change, change));
    }

    pub fn last(&self) -> Arc<Snapshot> {
        Arc::clone(&self.latest.borrow().snapshot)
    }

    /// A snapshot that takes in every change so far, and whose diagnostics have been sent.
    pub async fn settled(&self) -> Arc<Snapshot> {
        let change = lock(&self.newest).change;
        let mut latest = self.latest.clone();
        let _ = latest.wait_for(|it| it.published >= change).await;
        self.last()
    }

    /// The last snapshot if it `will_do`; else the next, if that comes soon.
    pub async fn soonest(&self, will_do: impl FnOnce(&Snapshot) -> bool) -> Arc<Snapshot> {
        let last = self.last();
        if will_do(&last) {
            return last;
        }
        let next = tokio::time::timeout(PATIENCE, self.settled());
        next.await.unwrap_or(last)
    }
}
