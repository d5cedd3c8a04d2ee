//! Reads a project as it was at a commit, from git's objects alone.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::git::{Index, describe, path_of};
use super::walk::{self, Listing};
use super::{Workspace, git_command};
use crate::kinds::Kind;
use crate::project::{GitStatus, Past};

/// What a project is compared with.
#[derive(Clone, Default)]
pub enum Since {
    #[default]
    Nothing,
    /// The last commit, if there is one.
    Head,
    /// The merge base of this revision and `HEAD`.
    Revision(String),
}

impl Since {
    /// The id of the commit. The error says what to fetch.
    pub(super) fn commit(&self, root: &Path) -> Result<Option<String>, String> {
        let is_repository = root.join(".git").exists();
        let revision = match self {
            Self::Head if is_repository => return Ok(resolve(root, "HEAD").ok().flatten()),
            Self::Nothing | Self::Head => return Ok(None),
            Self::Revision(revision) if is_repository => revision,
            Self::Revision(revision) => {
                return Err(format!(
                    "comparing with `{revision}` needs a git repository, and {} is not in one",
                    root.display()
                ));
            }
        };
        let head = resolve(root, "HEAD")?.ok_or("the repository has no commit to compare with")?;
        let is_shallow = || {
            let answer = ask(root, &["rev-parse", "--is-shallow-repository"]);
            answer.is_ok_and(|said| said.as_deref() == Some("true"))
        };
        let Some(other) = resolve(root, revision)? else {
            let fetch = fetch_command(root, revision, is_shallow());
            return Err(format!(
                "git does not know the revision `{revision}`; check its name, or fetch it with `{fetch}`{}",
                if is_shallow() { SHALLOW } else { "" }
            ));
        };
        match ask(root, &["merge-base", &other, &head])? {
            Some(base) => Ok(Some(base)),
            None if is_shallow() => Err(format!(
                "the commit that `{revision}` and HEAD share is not here; fetch it with `git fetch --unshallow`{SHALLOW}"
            )),
            None => Err(format!("`{revision}` and HEAD share no commit")),
        }
    }
}

const SHALLOW: &str =
    ". This clone is shallow; in GitHub Actions, give actions/checkout `fetch-depth: 0`";

impl Workspace {
    /// The project at `commit`. What git does not hold, such as an ignored `.env` or a submodule, is
    /// taken as it is now. Files that are the same are not indexed again.
    pub(super) fn look_back(&mut self, commit: &str) -> Result<Past, String> {
        let (tree, sparse) = rayon::join(
            || Tree::of(&self.root, commit),
            || ask(&self.root, &["config", "--bool", "core.sparseCheckout"]),
        );
        let Tree { mut files, links } = tree?;
        let is_kept = |path: &Path| {
            self.git.status(path) == GitStatus::Ignored
                || self.git.repository_of(path) != Some(&self.root)
                || links.iter().any(|link| path.starts_with(link))
        };
        let (mut listed, new): (BTreeMap<_, _>, BTreeMap<_, _>) = (self.listing.files.clone())
            .into_iter()
            .partition(|(path, _)| files.contains_key(path) || is_kept(path));
        let is_sparse = sparse?.as_deref() == Some("true");
        // One that is ignored, or is left out of the checkout, would have been passed over then too.
        let is_gone = |path: &Path| {
            let is_left_out = is_sparse && self.git.status(path) == GitStatus::Tracked;
            !self.listing.files.contains_key(path)
                && (self.options.staged || !(is_left_out || path.exists()))
                && !walk::is_generated(&self.root, path)
        };
        let known = files
            .keys()
            .filter_map(|path| Some((path, Kind::of(path)?)));
        let gone = known.filter(|(path, _)| is_gone(path));
        listed.extend(gone.map(|(path, kind)| (path.clone(), kind)));

        let mut git = (*self.git).clone();
        (git.tracked).retain(|path, _| self.git.repository_of(path) != Some(&self.root));
        git.tracked.extend(files.clone());
        files.retain(|path, _| self.store.has_sought(path) || listed.contains_key(path));
        let objects = Index::open(&self.root, files)?;
        let mut earlier = Self {
            root: self.root.clone(),
            options: super::Options {
                since: Since::Nothing,
                ..self.options.clone()
            },
            listing: Listing {
                files: listed,
                unreadable: self.listing.unreadable.clone(),
                ..Listing::default()
            },
            git: Arc::new(git),
            store: self.store.rewound(objects, new.into_keys().collect()),
            builder: std::mem::take(&mut self.builder),
            named_in_project: self.named_in_project.clone(),
            base: None,
            past: None,
        };
        let project = earlier.analyse();
        self.builder = earlier.builder;
        match self.store.resume(earlier.store) {
            true => Ok(Past {
                commit: commit.to_owned(),
                project,
            }),
            false => Err(format!(
                "this clone lacks some files of commit {commit:.8}; fetch them with `git fetch --refetch --no-filter`"
            )),
        }
    }
}

/// The paths of a commit.
#[derive(Default)]
struct Tree {
    /// Each regular file, with its object's id.
    files: FxHashMap<PathBuf, String>,
    links: Vec<PathBuf>,
}

impl Tree {
    fn of(root: &Path, commit: &str) -> Result<Self, String> {
        let mut command = git_command(root);
        let output = (command.args(["ls-tree", "-r", "-z", commit]).output())
            .map_err(|error| describe(&error))?;
        if !output.status.success() {
            return Err(format!(
                "this clone lacks the tree of commit {commit:.8}; fetch it with `git fetch --refetch --no-filter`"
            ));
        }
        let mut tree = Self::default();
        for record in output.stdout.split(|&byte| byte == 0) {
            let Some(tab) = memchr::memchr(b'\t', record) else {
                continue;
            };
            let about = String::from_utf8_lossy(&record[..tab]);
            let path = root.join(path_of(&record[tab + 1..]));
            match about.split(' ').collect::<Vec<_>>()[..] {
                ["120000", ..] => tree.links.push(path),
                [_, "blob", id] => drop(tree.files.insert(path, id.to_owned())),
                _ => {}
            }
        }
        Ok(tree)
    }
}

fn resolve(root: &Path, revision: &str) -> Result<Option<String>, String> {
    let commit = format!("{revision}^{{commit}}");
    let id = ask(
        root,
        &[
            "rev-parse",
            "--verify",
            "--quiet",
            "--end-of-options",
            &commit,
        ],
    )?;
    Ok(id.filter(|id| id.bytes().all(|byte| byte.is_ascii_hexdigit())))
}

/// What git prints, or `None` if its answer is no.
fn ask(root: &Path, arguments: &[&str]) -> Result<Option<String>, String> {
    let output = (git_command(root).args(arguments).output()).map_err(|error| describe(&error))?;
    let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).trim().to_owned();
    match output.status.code() {
        Some(0) => Ok(Some(text(&output.stdout))),
        Some(1) => Ok(None),
        _ => {
            let said = text(&output.stderr);
            Err(format!(
                "git failed: {}",
                said.lines().next().unwrap_or_default()
            ))
        }
    }
}

/// The command that brings a revision in under the name that was given.
fn fetch_command(root: &Path, revision: &str, is_shallow: bool) -> String {
    let fetch = if is_shallow {
        "git fetch --unshallow"
    } else {
        "git fetch"
    };
    let name = revision.split(['~', '^']).next().unwrap_or(revision);
    let remotes = ask(root, &["remote"]).ok().flatten().unwrap_or_default();
    let usual = remotes
        .lines()
        .min_by_key(|it| *it != "origin")
        .unwrap_or("origin");
    match name.split_once('/') {
        _ if name == "HEAD" => fetch.to_owned(),
        Some((remote, branch)) if remote == usual || remotes.lines().any(|it| it == remote) => {
            format!("{fetch} {remote} {branch}:refs/remotes/{name}")
        }
        _ if name.len() >= 7 && name.bytes().all(|byte| byte.is_ascii_hexdigit()) => {
            format!("{fetch} {usual} {name}")
        }
        _ => format!("{fetch} --tags {usual} {name}:{name}"),
    }
}
