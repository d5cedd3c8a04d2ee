//! Lists the files that matter. Ignored folders are not entered, but ignored env files are found.

use std::collections::{BTreeMap, BTreeSet};
use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::sync::mpsc;
use std::{fs, io};

use ignore::{DirEntry, WalkBuilder};
use rayon::prelude::*;

use crate::kinds::Kind;
use crate::languages::ecosystems;

#[derive(Default, PartialEq)]
pub(super) struct Listing {
    pub files: BTreeMap<PathBuf, Kind>,
    /// Env files whose contents `git add .` would not take: ignored ones, and links.
    pub untrackable: BTreeSet<PathBuf>,
    /// The links that the walk met.
    pub links: Vec<PathBuf>,
    pub folders: Vec<PathBuf>,
    /// Repositories below the root.
    pub repositories: Vec<PathBuf>,
    pub unreadable: Vec<(PathBuf, String)>,
}

/// Folders that never hold a project's own files, besides those that an ecosystem names.
const FOREIGN_FOLDERS: [&str; 4] = [".env", ".git", ".hg", ".jj"];

/// Files that mark their folder as a cache or a Python environment.
const FOREIGN_MARKERS: [&str; 2] = ["CACHEDIR.TAG", "pyvenv.cfg"];

pub(super) fn list(root: &Path, shallow: bool) -> Listing {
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
    let (mut files, mut links) = (Vec::new(), Vec::new());
    let (sender, insides) = mpsc::channel();
    // Other cores look inside each folder while this one walks on.
    rayon::in_place_scope(|scope| {
        // `Inside` reports a folder that cannot be read, which is the error that matters.
        for entry in walk.flatten() {
            if is_folder(&entry) {
                let sender = sender.clone();
                scope.spawn(move |_| drop(sender.send(Inside::of(entry.into_path()))));
            } else if entry.file_type().is_some_and(|found| found.is_file()) {
                files.push(entry.into_path());
            } else {
                links.push(entry.into_path());
            }
        }
    });
    let mut files: Vec<_> = files.into_par_iter().filter_map(known).collect();
    files.par_sort_unstable_by(|left, right| left.0.cmp(&right.0));
    let mut listing = Listing {
        files: files.into_iter().collect(),
        ..Listing::default()
    };
    for (path, kind) in links.into_iter().filter_map(known) {
        if kind != Kind::Env {
            listing.add(&path, kind);
            listing.links.push(path);
        }
    }
    listing.links.sort();
    let mut insides: Vec<Inside> = insides.try_iter().collect();
    insides.sort_by(|left, right| left.folder.cmp(&right.folder));
    for inside in insides {
        listing.take_in(root, inside);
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

    fn take_in(&mut self, root: &Path, inside: Inside) {
        let folder = inside.folder;
        if let Some(error) = inside.error {
            let cause = format!("cannot be opened: {error}");
            self.unreadable.push((folder.clone(), cause));
        }
        if inside.is_repository && folder != root {
            self.repositories.push(folder.clone());
        }
        self.folders.push(folder);
        for (path, kind) in inside.settings {
            if self.files.contains_key(&path) {
                continue;
            }
            match fs::metadata(&path) {
                Ok(found) if kind == Kind::Env && !found.is_file() && !found.is_dir() => {
                    let cause = "cannot be read: it is not a regular file".to_owned();
                    self.unreadable.push((path.clone(), cause));
                }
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

/// What the walk may leave out of a folder.
#[derive(Default)]
struct Inside {
    folder: PathBuf,
    /// Its env files and registries, ignored or not.
    settings: Vec<(PathBuf, Kind)>,
    is_repository: bool,
    error: Option<io::Error>,
}

impl Inside {
    fn of(folder: PathBuf) -> Self {
        let mut inside = Self {
            folder,
            ..Self::default()
        };
        let entries = fs::read_dir(&inside.folder).map_err(|error| inside.error = Some(error));
        for entry in entries.into_iter().flatten().flatten() {
            let name = entry.file_name();
            inside.is_repository |= name == ".git";
            if !spells_env(&name) {
                continue;
            }
            if let Some((path, kind @ (Kind::Env | Kind::Registry))) = known(entry.path()) {
                inside.settings.push((path, kind));
            }
        }
        inside
    }
}

/// A file that matters, by the name that programs open it with. Where the system ignores case,
/// `.ENV` is `.env`.
fn known(path: PathBuf) -> Option<(PathBuf, Kind)> {
    if let Some(kind) = Kind::of(&path) {
        return Some((path, kind));
    }
    let name = path.file_name().filter(|name| spells_env(name))?;
    let lower = path.with_file_name(name.to_ascii_lowercase());
    let kind = Kind::of(&lower)?;
    // To compare two files opens them, which would hang on a named pipe.
    let is_same = path.is_file()
        && lower.is_file()
        && same_file::is_same_file(&path, &lower).unwrap_or(false);
    is_same.then_some((lower, kind))
}

fn spells_env(name: &OsStr) -> bool {
    let mut pieces = name.as_encoded_bytes().windows(3);
    pieces.any(|piece| piece.eq_ignore_ascii_case(b"env"))
}

fn is_folder(entry: &DirEntry) -> bool {
    entry.file_type().is_some_and(|found| found.is_dir())
}

fn is_foreign(folder: &Path) -> bool {
    let name = folder
        .file_name()
        .and_then(|name| name.to_str())
        .unwrap_or_default();
    let holds = |markers: &[&str]| markers.iter().any(|marker| folder.join(marker).exists());
    let is_beside =
        |markers: &[&str]| (markers.iter()).any(|marker| folder.with_file_name(marker).exists());
    FOREIGN_FOLDERS.contains(&name)
        || holds(&FOREIGN_MARKERS)
        || ecosystems().iter().any(|ecosystem| {
            ecosystem.foreign_folders.contains(&name)
                || (ecosystem.output_folders.contains(&name) && is_beside(ecosystem.root_markers))
                || holds(ecosystem.foreign_markers)
        })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_in_capitals_counts_where_the_usual_one_opens_it() {
        let folder = tempfile::tempdir().unwrap();
        let [upper, lower] = [".ENV", ".env"].map(|name| folder.path().join(name));
        fs::write(&upper, "A=1\n").unwrap();
        if !lower.exists() {
            assert_eq!(known(upper.clone()), None);
            fs::write(&lower, "A=1\n").unwrap();
            assert_eq!(known(upper.clone()), None);
            // Two names for one file, as on a system that ignores case.
            fs::remove_file(&lower).unwrap();
            fs::hard_link(&upper, &lower).unwrap();
        }
        assert_eq!(known(upper), Some((lower, Kind::Env)));
    }
}
