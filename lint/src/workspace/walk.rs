//! Lists the files that matter. Ignored folders are not entered, but ignored env files are found.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use ignore::{DirEntry, WalkBuilder};

use crate::kinds::Kind;

#[derive(Default, PartialEq)]
pub(super) struct Listing {
    pub files: BTreeMap<PathBuf, Kind>,
    /// Env files whose contents `git add .` would not take: ignored ones, and links.
    pub untrackable: BTreeSet<PathBuf>,
    pub folders: Vec<PathBuf>,
    /// Repositories below the root.
    pub repositories: Vec<PathBuf>,
    pub unreadable: Vec<(PathBuf, String)>,
}

/// Folders that never hold a project's own files.
const FOREIGN_FOLDERS: [&str; 9] = [
    ".git",
    ".hg",
    ".jj",
    ".next",
    ".nuxt",
    ".output",
    ".svelte-kit",
    ".yarn",
    "node_modules",
];

/// Files that mark their folder as build output, a Python environment or a vendored crate.
const FOREIGN_MARKERS: [&str; 3] = ["CACHEDIR.TAG", "pyvenv.cfg", ".cargo-checksum.json"];

pub(super) fn list(root: &Path, shallow: bool) -> Listing {
    let mut listing = Listing::default();
    let in_repository = root.join(".git").exists();
    let walk = WalkBuilder::new(root)
        .hidden(false)
        .ignore(false)
        .parents(false)
        .require_git(in_repository)
        .git_global(in_repository)
        .current_dir(root)
        .filter_entry(move |entry| !is_folder(entry) || !(shallow || is_foreign(entry.path())))
        .build();
    // `look_inside` reports a folder that cannot be read, which is the error that matters.
    for entry in walk.flatten() {
        if is_folder(&entry) {
            listing.folders.push(entry.into_path());
        } else if let Some(kind) = Kind::of(entry.path()) {
            if entry.file_type().is_some_and(|found| found.is_file()) {
                listing.files.insert(entry.into_path(), kind);
            } else if kind != Kind::Env {
                listing.add(entry.path(), kind);
            }
        }
    }
    listing.folders.sort();
    for folder in listing.folders.clone() {
        listing.look_inside(root, &folder);
    }
    listing
}

/// Whether `file` is in a folder that the walk from `root` always passes over.
pub fn is_generated(root: &Path, file: &Path) -> bool {
    let folders = file.ancestors().skip(1);
    folders
        .take_while(|at| *at != root && at.starts_with(root))
        .any(is_foreign)
}

impl Listing {
    /// Adds a regular file or a link to one. A named pipe would hang whoever opened it.
    pub fn add(&mut self, path: &Path, kind: Kind) {
        if path.is_file() {
            self.files.entry(path.to_owned()).or_insert(kind);
        }
    }

    /// Adds the env files that git tracks in spite of an ignored folder.
    pub fn add_tracked<'a>(&mut self, root: &Path, tracked: impl Iterator<Item = &'a Path>) {
        for path in tracked.filter(|path| crate::kinds::is_env_file(path)) {
            if !self.files.contains_key(path) && !is_generated(root, path) {
                self.add(path, Kind::Env);
            }
        }
    }

    /// Finds what the walk left out of `folder`: ignored env files and registries, and `.git`.
    fn look_inside(&mut self, root: &Path, folder: &Path) {
        let entries = match fs::read_dir(folder) {
            Ok(entries) => entries,
            Err(error) => {
                let cause = format!("cannot be opened: {error}");
                return self.unreadable.push((folder.to_owned(), cause));
            }
        };
        for entry in entries.flatten() {
            let name = entry.file_name();
            if name == ".git" && folder != root {
                self.repositories.push(folder.to_owned());
            }
            if !name.to_string_lossy().contains("env") {
                continue;
            }
            let path = entry.path();
            let Some(kind @ (Kind::Env | Kind::Registry)) = Kind::of(&path) else {
                continue;
            };
            if self.files.contains_key(&path) {
                continue;
            }
            match fs::metadata(&path) {
                Ok(_) => self.add(&path, kind),
                Err(error) => {
                    let cause = format!("is a link that cannot be followed: {error}");
                    self.unreadable.push((path.clone(), cause));
                }
            }
            self.untrackable.insert(path);
        }
    }
}

fn is_folder(entry: &DirEntry) -> bool {
    entry.file_type().is_some_and(|found| found.is_dir())
}

fn is_foreign(folder: &Path) -> bool {
    let name = folder
        .file_name()
        .and_then(|name| name.to_str())
        .unwrap_or_default();
    FOREIGN_FOLDERS.contains(&name)
        || name == ".env"
        || (name == "target" && folder.with_file_name("Cargo.toml").exists())
        || FOREIGN_MARKERS
            .iter()
            .any(|marker| folder.join(marker).exists())
}
