//! The thread that analyses. It takes all the changes that are waiting at once, so a burst of edits
//! costs one analysis and a lone edit waits for nothing. A newer edit spares the rules of an older one.

use std::collections::{HashMap, VecDeque};
use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};

use envlint_lint::kinds::Kind;
use tokio::sync::{oneshot, watch};

use crate::document::{Document, Documents};
use crate::editor::Editor;
use crate::publisher::Publisher;
use crate::roots::Roots;
use crate::snapshot::{Folder, Snapshot};
use crate::watcher::{Sighting, Watcher};

pub enum Job {
    /// A change that the editor made or told of, with its number.
    Change(u64, Change),
    Seen(Sighting),
    Mark(Mark),
}

/// A request that waits for a snapshot in which a file has the text of this moment.
pub struct Mark {
    pub path: PathBuf,
    /// Whether it is of the kind that editors make after every key, of which only the last counts.
    pub repeats: bool,
    pub reply: oneshot::Sender<Arc<Snapshot>>,
}

pub enum Change {
    /// `None` when it was closed.
    Document(PathBuf, Option<Document>),
    /// The disk or git may differ, at these paths and at others.
    Disk(Vec<PathBuf>),
    Folders {
        added: Vec<Folder>,
        removed: Vec<Folder>,
    },
}

#[derive(Default)]
pub struct Latest {
    pub snapshot: Arc<Snapshot>,
    /// The number of the last change whose diagnostics have been sent.
    pub published: u64,
}

/// A tool that writes many files, such as git, gets this long to finish. Edits do not wait for it.
const DISK_SETTLES: Duration = Duration::from_millis(40);
/// How often to look at folders that the system will not watch.
const POLL_INTERVAL: Duration = Duration::from_secs(2);
const STACK_BYTES: usize = 16 << 20;

pub fn start(
    editor: Arc<Editor>,
    folders: Vec<Folder>,
) -> io::Result<(mpsc::Sender<Job>, watch::Receiver<Latest>)> {
    let (sender, jobs) = mpsc::channel();
    let (latest, receiver) = watch::channel(Latest::default());
    let sightings = sender.clone();
    let thread = std::thread::Builder::new().stack_size(STACK_BYTES);
    thread.name("analyser".to_owned()).spawn(move || {
        let mut analyser = Analyser {
            roots: Roots::new(Arc::clone(&editor), folders),
            publisher: Publisher::new(Arc::clone(&editor)),
            watcher: Watcher::new(move |seen| drop(sightings.send(Job::Seen(seen)))),
            documents: Documents::new(),
            queue: VecDeque::new(),
            change: 0,
            next_look: None,
            was_cancelled: false,
            editor,
            latest,
        };
        loop {
            analyser.step(&jobs);
        }
    })?;
    Ok((sender, receiver))
}

struct Analyser {
    editor: Arc<Editor>,
    roots: Roots,
    publisher: Publisher,
    watcher: Watcher,
    documents: Documents,
    /// The jobs that wait for a request to be answered.
    queue: VecDeque<Job>,
    change: u64,
    /// When to look at the disk again.
    next_look: Option<Instant>,
    /// Whether the last analysis gave way to a newer edit. The next does not, or a fast typist would
    /// see nothing.
    was_cancelled: bool,
    latest: watch::Sender<Latest>,
}

#[derive(Default)]
struct Batch {
    texts: HashMap<PathBuf, Option<Document>>,
    look_at_disk: bool,
    /// Whether anything happened but typing in a file that was already open.
    rearranged: bool,
    marks: Vec<Mark>,
}

impl Analyser {
    fn step(&mut self, jobs: &mpsc::Receiver<Job>) {
        let first = match self.next_look {
            _ if !self.queue.is_empty() => None,
            Some(due) => (jobs.recv_timeout(due.saturating_duration_since(Instant::now()))).ok(),
            None => jobs.recv().ok(),
        };
        self.queue.extend(first.into_iter().chain(jobs.try_iter()));
        let mut batch = Batch::default();
        while !self.must_answer_first(&batch)
            && let Some(job) = self.queue.pop_front()
        {
            self.take(job, &mut batch);
        }
        batch.look_at_disk |= self.next_look.is_some_and(|due| due <= Instant::now());
        if batch.look_at_disk || self.change != self.latest.borrow().published {
            if catch_unwind(AssertUnwindSafe(|| self.apply(&batch, jobs))).is_err() {
                // What was kept may be half-updated, so the next change starts afresh.
                self.roots.forget();
                self.publisher.report_failure();
            } else if self.was_cancelled {
                return;
            }
            self.latest.send_modify(|it| it.published = self.change);
        }
        for mark in batch.marks {
            let _ = mark.reply.send(Arc::clone(&self.latest.borrow().snapshot));
        }
    }

    fn take(&mut self, job: Job, batch: &mut Batch) {
        let change = match job {
            Job::Seen(seen) if !seen.is_file || self.roots.cares_for(&seen.path) => {
                self.roots.invalidate(&seen.path);
                return self.look_within(DISK_SETTLES);
            }
            Job::Seen(_) => return,
            Job::Mark(mark) => return batch.marks.push(mark),
            Job::Change(number, change) => {
                self.change = number;
                change
            }
        };
        match change {
            Change::Document(path, document) => {
                batch.rearranged |= document.is_none() || !self.documents.contains_key(&path);
                // The disk speaks for a closed file, which may have been saved a moment ago.
                batch.look_at_disk |= document.is_none() && self.roots.cares_for(&path);
                match &document {
                    Some(document) => self.documents.insert(path.clone(), document.clone()),
                    None => self.documents.remove(&path),
                };
                batch.texts.insert(path, document);
            }
            Change::Disk(paths) => {
                paths.iter().for_each(|path| self.roots.invalidate(path));
                batch.look_at_disk = true;
            }
            Change::Folders { added, removed } => {
                self.roots.change_folders(added, &removed);
                batch.rearranged = true;
            }
        }
    }

    fn apply(&mut self, batch: &Batch, jobs: &mpsc::Receiver<Job>) {
        let on_disk = batch.look_at_disk && {
            self.next_look = None;
            self.roots.look_at_disk()
        };
        for (path, document) in &batch.texts {
            self.roots
                .set_text(path, document.as_ref(), batch.rearranged);
        }
        let arranged = batch.rearranged || on_disk || self.roots.is_forgotten();
        if arranged {
            self.roots.arrange(&self.documents);
        }
        let holds_values = |path: &PathBuf| Kind::of(path) != Some(Kind::Source);
        let is_typing = !arranged && !batch.look_at_disk && !batch.texts.keys().any(holds_values);
        let may_cancel = is_typing && batch.marks.is_empty() && !self.was_cancelled;
        let analysed = self.roots.analyse(&self.documents, &mut || {
            self.queue.extend(jobs.try_iter());
            may_cancel
                && matches!(
                    self.queue.front(),
                    Some(Job::Change(_, Change::Document(..)))
                )
        });
        self.was_cancelled = analysed.is_none();
        let Some(analysed) = analysed else {
            return;
        };

        if analysed || arranged || !batch.texts.is_empty() {
            let (analyses, documents) = (self.roots.analyses(), self.documents.clone());
            let folders = self.roots.folders().to_vec();
            let snapshot = Arc::new(Snapshot::new(self.change, analyses, documents, folders));
            let mut old = Arc::clone(&snapshot);
            (self.latest).send_modify(|it| std::mem::swap(&mut it.snapshot, &mut old));
            (self.publisher).publish(&snapshot, |path| self.roots.is_wanted(path));
            futures::executor::block_on(self.editor.send_status(&snapshot));
            // Freeing a large project would hold up the next edit.
            drop(std::thread::Builder::new().spawn(move || drop(old)));
        }
        // An editor asks again by itself for the hints of the file that is being typed in.
        let values_changed = analysed && batch.texts.keys().any(holds_values);
        if on_disk || values_changed {
            self.editor.refresh_hints();
        }
        if arranged || values_changed || batch.look_at_disk {
            // A file may have changed between the walk and the watch.
            if self.watcher.watch(self.roots.folders_to_watch()) {
                self.look_within(DISK_SETTLES);
            }
        }
        if self.watcher.has_gaps() {
            self.look_within(POLL_INTERVAL);
        }
    }

    /// Whether the next job would change a text that a request of `batch` is about.
    fn must_answer_first(&self, batch: &Batch) -> bool {
        let Some(Job::Change(_, Change::Document(path, _))) = self.queue.front() else {
            return false;
        };
        let is_repeat = |job: &Job| matches!(job, Job::Mark(it) if it.repeats && it.path == *path);
        batch.marks.iter().any(|mark| {
            mark.path == *path
                && !mark.reply.is_closed()
                && !(mark.repeats && self.queue.iter().any(is_repeat))
        })
    }

    fn look_within(&mut self, delay: Duration) {
        let due = Instant::now() + delay;
        self.next_look = Some(self.next_look.map_or(due, |sooner| sooner.min(due)));
    }
}
