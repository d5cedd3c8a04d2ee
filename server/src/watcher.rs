//! Watches folders, so that changes on disk are seen whether or not the editor tells of them.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use notify::event::ModifyKind;
use notify::{Event, EventKind, RecommendedWatcher, RecursiveMode, Watcher as _};

use crate::lock;

/// By default, that anything may have changed.
#[derive(Default)]
pub struct Sighting {
    pub path: PathBuf,
    /// Whether the change is to one file, and so may not matter.
    pub is_file: bool,
}

pub struct Watcher {
    system: Option<RecommendedWatcher>,
    /// Shared with the system's thread, since a watch ends when its folder goes.
    watched: Arc<Mutex<BTreeSet<PathBuf>>>,
    has_gaps: bool,
}

impl Watcher {
    pub fn new(report: impl Fn(Sighting) + Send + 'static) -> Self {
        let watched = Arc::<Mutex<BTreeSet<PathBuf>>>::default();
        let shared = Arc::clone(&watched);
        let system = notify::recommended_watcher(move |event: notify::Result<Event>| {
            // An error means that events were lost.
            let Event { kind, paths, .. } = event.unwrap_or_default();
            if kind.is_access() {
                return;
            }
            if paths.is_empty() {
                report(Sighting::default());
            }
            let may_go = matches!(
                kind,
                EventKind::Remove(_) | EventKind::Modify(ModifyKind::Name(_))
            );
            for path in paths {
                let went = may_go && forget_below(&mut lock(&shared), &path);
                let is_file = !went && !path.is_dir();
                report(Sighting { path, is_file });
            }
        });
        Self {
            has_gaps: false,
            system: system.ok(),
            watched,
        }
    }

    /// Watches `folders` alone, none with its subfolders, and says whether any of them is new.
    pub fn watch(&mut self, folders: BTreeSet<PathBuf>) -> bool {
        let Some(system) = &mut self.system else {
            self.has_gaps = true;
            return false;
        };
        let old = std::mem::replace(&mut *lock(&self.watched), folders.clone());
        self.has_gaps = false;
        if old == folders {
            return false;
        }
        let (mut paths, mut added) = (system.paths_mut(), false);
        for folder in old.difference(&folders) {
            let _ = paths.remove(folder);
        }
        for folder in folders.difference(&old) {
            if paths.add(folder, RecursiveMode::NonRecursive).is_ok() {
                added = true;
            } else {
                lock(&self.watched).remove(folder);
                self.has_gaps = true;
            }
        }
        self.has_gaps |= paths.commit().is_err();
        added
    }

    /// Whether some folder is not watched, as when the system has run out of watches.
    pub fn has_gaps(&self) -> bool {
        self.has_gaps
    }
}

/// Says whether `gone` was watched.
fn forget_below(watched: &mut BTreeSet<PathBuf>, gone: &PathBuf) -> bool {
    let below = watched.range::<PathBuf, _>(gone..);
    let below: Vec<PathBuf> = below
        .take_while(|it| it.starts_with(gone))
        .cloned()
        .collect();
    for folder in &below {
        watched.remove(folder);
    }
    !below.is_empty()
}
