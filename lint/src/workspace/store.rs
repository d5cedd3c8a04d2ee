//! Keeps each file's text until it changes.

use std::collections::BTreeMap;
use std::fs;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::SystemTime;

use envlint_registry_core::encoding::{Decoded, decode};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::git::Index;
use crate::files::{File, FileId};
use crate::kinds::Kind;
use crate::project::LoadedFile;

/// How many files have been read, for a progress display on another thread.
#[derive(Default)]
pub struct Progress {
    read: AtomicUsize,
    total: AtomicUsize,
}

impl Progress {
    /// The files read, and the files to read.
    pub fn get(&self) -> (usize, usize) {
        (
            self.read.load(Ordering::Relaxed),
            self.total.load(Ordering::Relaxed),
        )
    }
}

/// Reads and decodes a regular file of up to `limit` bytes. The error completes "The file …".
pub fn read_file(path: &Path, limit: usize) -> Result<Decoded, String> {
    within(limit, read_bytes(path, limit))
}

pub(super) struct Store {
    ids: FxHashMap<PathBuf, FileId>,
    saved: FxHashMap<PathBuf, Saved>,
    overlays: BTreeMap<PathBuf, LoadedFile>,
    index: Option<Index>,
    /// Files that are on disk, and were not there at the commit that `index` is of.
    unborn: FxHashSet<PathBuf>,
    /// Whether git has failed to give a file of `index`.
    lacks_object: bool,
    progress: Arc<Progress>,
}

#[derive(Clone)]
struct Saved {
    loaded: LoadedFile,
    stamp: Option<Stamp>,
}

type Stamp = (SystemTime, u64, fs::Permissions);

impl Store {
    pub fn new(progress: Arc<Progress>) -> Self {
        Self {
            ids: FxHashMap::default(),
            saved: FxHashMap::default(),
            overlays: BTreeMap::new(),
            index: None,
            unborn: FxHashSet::default(),
            lacks_object: false,
            progress,
        }
    }

    pub fn use_index(&mut self, index: Index) {
        self.index = Some(index);
    }

    /// A store of a commit's `objects`. It shares each file that is the same with this one.
    pub fn rewound(&self, objects: Index, unborn: FxHashSet<PathBuf>) -> Self {
        let same = self
            .saved
            .par_iter()
            .filter(|(path, saved)| match objects.has(path) {
                true => objects.has_text(path, saved.loaded.0.text()),
                false => !unborn.contains(*path),
            });
        Self {
            saved: (same.map(|(path, saved)| (path.clone(), saved.clone()))).collect(),
            ids: self.ids.clone(),
            index: Some(objects),
            unborn,
            ..Self::new(Arc::default())
        }
    }

    /// Takes over the ids that a rewound store gave out, and says whether it got all its files.
    pub fn resume(&mut self, rewound: Self) -> bool {
        self.ids = rewound.ids;
        !rewound.lacks_object
    }

    pub fn has_sought(&self, path: &Path) -> bool {
        self.saved.contains_key(path)
    }

    pub fn invalidate(&mut self, path: &Path) {
        let saved = self.saved.get_mut(path);
        if let Some((modified, ..)) = saved.and_then(|saved| saved.stamp.as_mut()) {
            *modified = SystemTime::UNIX_EPOCH;
        }
    }

    /// Drops the files that differ on disk, and says whether there were any.
    pub fn forget_changed(&mut self) -> bool {
        let before = self.saved.len();
        self.saved.retain(|path, saved| saved.stamp == stamp(path));
        let changed = self.saved.len() != before;
        if changed {
            // A buffer takes its encoding from the disk, so one saved anew must learn the new one.
            for (path, (file, problem)) in self.overlays.clone() {
                if problem.is_none() && !self.saved.contains_key(&path) {
                    self.set_overlay(&path, Some(file.text().to_owned()), false);
                }
            }
        }
        changed
    }

    /// An editor decodes a file before it sends it, so the encoding is the one on disk unless
    /// `utf8` says otherwise.
    pub fn set_overlay(&mut self, path: &Path, text: Option<String>, utf8: bool) {
        let Some(mut text) = text else {
            self.overlays.remove(path);
            return;
        };
        let bom = text.starts_with('\u{feff}');
        if bom {
            text.remove(0);
        }
        let limit = Kind::of(path).unwrap_or(Kind::Env).size_limit_of(path);
        let content = if text.len() > limit {
            Err(too_large(limit))
        } else if utf8 {
            Ok(Decoded {
                text,
                bom,
                ..Decoded::default()
            })
        } else {
            let (saved, problem) = self.load_saved(path, limit);
            // A file that is only opened keeps its revision, and with it all that is known of it.
            if problem.is_none() && saved.text() == text {
                self.overlays.insert(path.to_owned(), (saved, None));
                return;
            }
            Ok(saved.content.retype(text))
        };
        let loaded = self.version(path, content);
        self.overlays.insert(path.to_owned(), loaded);
    }

    pub fn overlaid(&self) -> impl Iterator<Item = &Path> {
        self.overlays.keys().map(PathBuf::as_path)
    }

    pub fn exists(&mut self, path: &Path) -> bool {
        let staged = self.index.as_ref().is_some_and(|index| index.has(path));
        let found = staged
            || self.overlays.contains_key(path)
            || (path.is_file() && !self.unborn.contains(path));
        if !found {
            // Remembered, so that its arrival counts as a change.
            self.load_saved(path, 0);
        }
        found
    }

    pub fn load(&mut self, path: &Path, limit: usize) -> LoadedFile {
        match self.overlays.get(path) {
            Some(overlay) => overlay.clone(),
            None => self.load_saved(path, limit),
        }
    }

    pub fn load_all(&mut self, paths: &BTreeMap<PathBuf, Kind>) -> Vec<(Kind, Arc<File>)> {
        let known = |path: &PathBuf| {
            let saved = || self.saved.get(path).map(|it| &it.loaded);
            Some(Arc::clone(&self.overlays.get(path).or_else(saved)?.0))
        };
        let known = Vec::from_iter(paths.keys().map(known));
        if self.index.is_none() {
            let fresh = paths.iter().zip(&known).filter(|(_, it)| it.is_none());
            let fresh = Vec::from_iter(fresh.map(|(file, _)| file));
            self.progress
                .total
                .fetch_add(fresh.len(), Ordering::Relaxed);
            let read = fresh.into_par_iter().map(|(path, kind)| {
                self.progress.read.fetch_add(1, Ordering::Relaxed);
                (path, stamp(path), read_file(path, kind.size_limit_of(path)))
            });
            for (path, stamp, content) in read.collect::<Vec<_>>() {
                let loaded = self.version(path, content);
                self.saved.insert(path.clone(), Saved { loaded, stamp });
            }
        }
        let file = |((path, kind), known): ((&PathBuf, &Kind), Option<_>)| {
            (
                *kind,
                known.unwrap_or_else(|| self.load(path, kind.size_limit_of(path)).0),
            )
        };
        paths.iter().zip(known).map(file).collect()
    }

    /// Which of `files` are empty because they could not be read, and why.
    pub fn problems(&self, files: &[(Kind, Arc<File>)]) -> Vec<(Arc<File>, String)> {
        let empty = files.iter().filter(|(kind, file)| {
            !matches!(kind, Kind::Script | Kind::Document) && file.text().is_empty()
        });
        empty
            .filter_map(|(_, file)| {
                let saved = || self.saved.get(&file.path).map(|saved| &saved.loaded);
                let (_, problem) = self.overlays.get(&file.path).or_else(saved)?;
                Some((Arc::clone(file), problem.clone()?))
            })
            .collect()
    }

    /// An empty file, so that a finding about `path` has a place.
    pub fn empty_file(&mut self, path: &Path) -> Arc<File> {
        self.version(path, Ok(Decoded::default())).0
    }

    fn load_saved(&mut self, path: &Path, limit: usize) -> LoadedFile {
        if let Some(saved) = self.saved.get(path) {
            return saved.loaded.clone();
        }
        let stamp = stamp(path);
        let content = match &mut self.index {
            Some(index) if index.has(path) => {
                let bytes = index.read(path, limit);
                self.lacks_object |= bytes.is_err();
                within(limit, bytes)
            }
            _ if self.unborn.contains(path) => within(limit, Err(io::ErrorKind::NotFound.into())),
            _ => read_file(path, limit),
        };
        let loaded = self.version(path, content);
        let saved = Saved {
            loaded: loaded.clone(),
            stamp,
        };
        self.saved.insert(path.to_owned(), saved);
        loaded
    }

    fn version(&mut self, path: &Path, content: Result<Decoded, String>) -> LoadedFile {
        let next = FileId(self.ids.len() as u32);
        let id = *self.ids.entry(path.to_owned()).or_insert(next);
        let problem = content.as_ref().err().cloned();
        let file = File::new(id, path.to_owned(), content.unwrap_or_default());
        (Arc::new(file), problem)
    }
}

fn stamp(path: &Path) -> Option<Stamp> {
    let metadata = fs::metadata(path).ok()?;
    Some((
        metadata.modified().ok()?,
        metadata.len(),
        metadata.permissions(),
    ))
}

fn read_bytes(path: &Path, limit: usize) -> io::Result<Vec<u8>> {
    let metadata = fs::metadata(path)?;
    if !metadata.is_file() {
        return Err(io::Error::other("it is not a regular file"));
    }
    if metadata.len() > limit as u64 {
        return Err(io::ErrorKind::FileTooLarge.into());
    }
    let most = limit as u64 + 1;
    let mut bytes = Vec::with_capacity(metadata.len().min(most) as usize);
    fs::File::open(path)?.take(most).read_to_end(&mut bytes)?;
    Ok(bytes)
}

fn within(limit: usize, bytes: io::Result<Vec<u8>>) -> Result<Decoded, String> {
    match bytes {
        Ok(bytes) if bytes.len() > limit => Err(too_large(limit)),
        Ok(bytes) => Ok(decode(bytes)),
        Err(error) if error.kind() == io::ErrorKind::FileTooLarge => Err(too_large(limit)),
        Err(error) => Err(format!("cannot be read: {error}")),
    }
}

fn too_large(limit: usize) -> String {
    format!("is larger than the limit of {} MiB", limit >> 20)
}
