//! Whether git would ignore a path, which need not exist.

use std::cell::RefCell;
use std::path::{Path, PathBuf};

use ignore::Match;
use ignore::gitignore::{Gitignore, GitignoreBuilder};
use rustc_hash::FxHashMap;

pub(super) struct Ignores {
    root: PathBuf,
    by_folder: RefCell<FxHashMap<PathBuf, Gitignore>>,
}

impl Ignores {
    pub fn new(root: &Path) -> Self {
        Self {
            root: root.to_owned(),
            by_folder: RefCell::default(),
        }
    }

    pub fn matches(&self, file: &Path) -> bool {
        self.decide(file, false)
    }

    /// Whether `link` leads to an ignored file that is not there, which each developer makes.
    pub fn awaits_target(&self, link: &Path) -> bool {
        let (Some(folder), Ok(target)) = (link.parent(), link.read_link()) else {
            return false;
        };
        let target = crate::files::absolute(folder, target);
        target.symlink_metadata().is_err() && self.matches(&target)
    }

    /// Whether a walk from the root would never enter `folder`.
    pub fn hides(&self, folder: &Path) -> bool {
        self.decide(folder, true)
    }

    fn decide(&self, path: &Path, is_folder: bool) -> bool {
        let mut by_folder = self.by_folder.borrow_mut();
        let folders = path.ancestors().skip(1);
        for folder in folders.take_while(|at| at.starts_with(&self.root)) {
            let patterns = by_folder
                .entry(folder.to_owned())
                .or_insert_with(|| load(folder));
            match patterns.matched_path_or_any_parents(path, is_folder) {
                Match::None => {}
                decision => return decision.is_ignore(),
            }
        }
        false
    }
}

/// The patterns that apply from `folder` down, weakest first.
fn load(folder: &Path) -> Gitignore {
    let mut sources = Vec::new();
    if folder.join(".git").exists() {
        sources.extend(ignore::gitignore::gitconfig_excludes_path());
        sources.push(folder.join(".git/info/exclude"));
    }
    sources.push(folder.join(".gitignore"));

    let mut builder = GitignoreBuilder::new(folder);
    for source in sources.iter().filter(|source| source.is_file()) {
        // Like git, carry on past a pattern that makes no sense.
        let _ = builder.add(source);
    }
    builder.build().unwrap_or_else(|_| Gitignore::empty())
}
