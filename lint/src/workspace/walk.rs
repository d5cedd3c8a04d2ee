//! Lists the files that matter. Ignored folders are not entered, but ignored env files are found.

use std::collections::{BTreeMap, BTreeSet};
use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::sync::mpsc;
use std::{fs, io};

use ignore::{DirEntry, WalkBuilder, WalkState};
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
        .threads(rayon::current_num_threads())
        .build_parallel();
    let (sender, found) = mpsc::channel();
    // `Inside` reports a folder that cannot be read, which is the error that matters.
    let visit = |entry: Result<DirEntry, _>| match entry.map(|it| Found::at(it, shallow)) {
        Ok(Found::Foreign) => WalkState::Skip,
        Ok(Found::Other) | Err(_) => WalkState::Continue,
        Ok(found) => sender
            .send(found)
            .map_or(WalkState::Quit, |()| WalkState::Continue),
    };
    walk.run(|| Box::new(visit));
    let (mut files, mut links, mut insides) = (Vec::new(), Vec::new(), Vec::new());
    for found in found.try_iter() {
        match found {
            Found::File(path, kind) => files.push((path, kind)),
            Found::Link(path, kind) => links.push((path, kind)),
            Found::Folder(inside) => insides.push(inside),
            Found::Foreign | Found::Other => {}
        }
    }
    files.par_sort_unstable_by(|left, right| left.0.cmp(&right.0));
    let mut listing = Listing {
        files: files.into_iter().collect(),
        ..Listing::default()
    };
    for (path, kind) in links {
        if kind != Kind::Env {
            listing.add(&path, kind);
            listing.links.push(path);
        }
    }
    listing.links.sort();

    insides.sort_by(|left, right| left.folder.cmp(&right.folder));
    for inside in insides {
        listing.take_in(root, inside);
    }
    listing
}

/// What the walk makes of an entry.
enum Found {
    File(PathBuf, Kind),
    Link(PathBuf, Kind),
    Folder(Inside),
    /// A folder that is not entered.
    Foreign,
    Other,
}

impl Found {
    fn at(entry: DirEntry, shallow: bool) -> Self {
        let (is_root, form) = (entry.depth() == 0, entry.file_type());
        let path = entry.into_path();
        if !form.is_some_and(|it| it.is_dir()) {
            return match known(path) {
                Some((path, kind)) if form.is_some_and(|it| it.is_file()) => Self::File(path, kind),
                Some((path, kind)) => Self::Link(path, kind),
                None => Self::Other,
            };
        }
        if !is_root && (shallow || has_foreign_name(&path)) {
            return Self::Foreign;
        }
        match Inside::of(path) {
            inside if inside.has_foreign_marker && !is_root => Self::Foreign,
            inside => Self::Folder(inside),
        }
    }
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
    has_foreign_marker: bool,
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
            inside.has_foreign_marker |= foreign_markers().any(|marker| name == marker);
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

fn is_foreign(folder: &Path) -> bool {
    has_foreign_name(folder) || foreign_markers().any(|marker| folder.join(marker).exists())
}

fn has_foreign_name(folder: &Path) -> bool {
    let name = folder
        .file_name()
        .and_then(OsStr::to_str)
        .unwrap_or_default();
    let is_beside =
        |markers: &[&str]| (markers.iter()).any(|marker| folder.with_file_name(marker).exists());
    FOREIGN_FOLDERS.contains(&name)
        || ecosystems().iter().any(|ecosystem| {
            ecosystem.foreign_folders.contains(&name)
                || (ecosystem.output_folders.contains(&name) && is_beside(ecosystem.root_markers))
        })
}

fn foreign_markers() -> impl Iterator<Item = &'static str> {
    let others = ecosystems().iter().flat_map(|it| it.foreign_markers);
    FOREIGN_MARKERS.iter().chain(others).copied()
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
