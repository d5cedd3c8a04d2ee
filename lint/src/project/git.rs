//! What git tracks and ignores. `workspace` asks it.

use std::path::{Path, PathBuf};

use rustc_hash::{FxHashMap, FxHashSet};

/// What git knows of the files in a workspace.
#[derive(Clone, Default, PartialEq)]
pub struct GitFacts {
    pub(crate) repositories: Vec<PathBuf>,
    /// Each regular file in an index, with its object's id.
    pub(crate) tracked: FxHashMap<PathBuf, String>,
    ignored: FxHashSet<PathBuf>,
    /// Why a repository could not be asked.
    pub failures: Vec<(PathBuf, String)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum GitStatus {
    /// Committed or staged.
    Tracked,
    /// `git add .` would take it.
    Untracked,
    Ignored,
    /// Outside any repository, or git could not be asked.
    Unknown,
}

impl GitFacts {
    pub fn status(&self, path: &Path) -> GitStatus {
        if self.tracked.contains_key(path) {
            return GitStatus::Tracked;
        }
        if self.ignored.contains(path) {
            return GitStatus::Ignored;
        }
        match self.repository_of(path) {
            Some(root) if self.failures.iter().all(|(failed, _)| failed != root) => {
                GitStatus::Untracked
            }
            _ => GitStatus::Unknown,
        }
    }

    /// The roots of the repositories.
    pub fn repositories(&self) -> &[PathBuf] {
        &self.repositories
    }

    /// The root of the nearest repository that holds `path`.
    pub(crate) fn repository_of(&self, path: &Path) -> Option<&Path> {
        let holding = self
            .repositories
            .iter()
            .filter(|root| path.starts_with(root));
        holding
            .max_by_key(|root| root.as_os_str().len())
            .map(PathBuf::as_path)
    }

    pub(crate) fn ignore(&mut self, paths: impl Iterator<Item = PathBuf>) {
        self.ignored.extend(paths);
    }

    pub(crate) fn tracked(&self) -> impl Iterator<Item = &Path> {
        self.tracked.keys().map(PathBuf::as_path)
    }
}
