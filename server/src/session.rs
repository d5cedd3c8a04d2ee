//! The open documents, and the snapshots that requests are answered from.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, mpsc};
use std::time::Duration;

use tokio::sync::{oneshot, watch};

use crate::analyser::{self, Change, Job, Latest, Mark};
use crate::document::Document;
use crate::editor::Editor;
use crate::identity::Identity;
use crate::lock;
use crate::snapshot::{Folder, Snapshot};

pub struct Session {
    pub editor: Arc<Editor>,
    newest: Mutex<Newest>,
    jobs: mpsc::Sender<Job>,
    latest: watch::Receiver<Latest>,
}

#[derive(Default)]
struct Newest {
    /// By the path that the editor opened. Two of them may be one file.
    buffers: HashMap<PathBuf, Document>,
    /// The number of the last change.
    change: u64,
}

/// How long hover and completion wait for a file that is still being indexed.
const PATIENCE: Duration = Duration::from_secs(1);

impl Session {
    /// Nothing is analysed before the first change, since tower-lsp drops what is published while
    /// `initialize` is under way.
    pub fn new(editor: Arc<Editor>, folders: Vec<Folder>) -> std::io::Result<Self> {
        let (jobs, latest) = analyser::start(Arc::clone(&editor), folders)?;
        Ok(Self {
            editor,
            newest: Mutex::default(),
            jobs,
            latest,
        })
    }

    /// The text that the editor has open by this very path.
    pub fn buffer(&self, opened: &Path) -> Option<Document> {
        lock(&self.newest).buffers.get(opened).cloned()
    }

    /// The path by which the projects know a file, and its text if it is open by any path.
    pub fn document(&self, path: &Path) -> (PathBuf, Option<Document>) {
        if let Some(document) = self.buffer(path) {
            return (document.identity.path.clone(), Some(document));
        }
        let path = Identity::of(path).path;
        let twin = self.last_edited(&path);
        (path, twin.map(|(_, document)| document))
    }

    pub fn set_document(&self, opened: PathBuf, mut document: Document) {
        let mut newest = lock(&self.newest);
        document.change = newest.change + 1;
        newest.buffers.insert(opened, document.clone());
        drop(newest);
        let path = document.identity.path.clone();
        self.submit(Change::Document(path, Some(document)));
    }

    pub fn close(&self, opened: &Path) {
        let Some(closed) = lock(&self.newest).buffers.remove(opened) else {
            return;
        };
        match self.last_edited(&closed.identity.path) {
            Some((opened, twin)) => self.set_document(opened, twin),
            None => self.submit(Change::Document(closed.identity.path, None)),
        }
    }

    fn last_edited(&self, path: &Path) -> Option<(PathBuf, Document)> {
        let newest = lock(&self.newest);
        let twins = (newest.buffers.iter()).filter(|(_, it)| it.identity.path == path);
        let (opened, document) = twins.max_by_key(|(_, it)| it.change)?;
        Some((opened.clone(), document.clone()))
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

    /// As [`Self::settled`], but with the text that `path` has now, whatever edits come after. Of the
    /// requests that an editor `repeats` after every key, only the last is sure of that.
    pub async fn exact(&self, path: PathBuf, repeats: bool) -> Arc<Snapshot> {
        if self.latest.borrow().published >= lock(&self.newest).change {
            return self.last();
        }
        let (reply, snapshot) = oneshot::channel();
        let _ = self.jobs.send(Job::Mark(Mark {
            path,
            repeats,
            reply,
        }));
        snapshot.await.unwrap_or_else(|_| self.last())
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
