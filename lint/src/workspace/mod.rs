//! Loads a project from disk, git and an editor's buffers. All of the crate's reading is here.

mod git;
mod history;
mod ignored;
mod root;
mod store;
mod walk;
mod write;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use envlint_registry_core::limits;

pub use self::git::git_command;
pub use self::history::Since;
pub use self::root::root_of;
use self::store::Store;
pub use self::store::{Progress, read_file};
use self::walk::Listing;
pub use self::walk::is_generated;
pub use self::write::{is_read_only, write_file};
use crate::kinds::{self, Kind, REGISTRY_NAME};
use crate::project::{
    Builder, Disk, GitFacts, GitStatus, Inputs, LoadedRegistry, Past, Project, Registries,
    Selection,
};

const SCAN_STACK_BYTES: usize = 16 << 20;

/// How to load a project.
#[derive(Clone, Default)]
pub struct Options {
    /// A folder, and the registry to use for it in place of any that is found there.
    pub config: Option<(PathBuf, PathBuf)>,
    pub selection: Selection,
    /// The folder that paths in messages start from, if it is not the root.
    pub base: Option<PathBuf>,
    /// Read git's index, not the work tree.
    pub staged: bool,
    pub since: Since,
    /// Parse all source, and not only what can matter.
    pub exhaustive: bool,
    /// Leave out of a library's scope the variables that it only passes on from another library.
    /// No finding needs them, and in a workspace they are nearly all.
    pub lean: bool,
    /// Files to take in even when the walk passes them over.
    pub named: Vec<(PathBuf, Kind)>,
    /// Enter no folder, for a file that lies somewhere which is not a project.
    pub shallow: bool,
    pub progress: Arc<Progress>,
}

/// The files under one root, and what is known of them between edits.
pub struct Workspace {
    root: PathBuf,
    options: Options,
    listing: Listing,
    git: Arc<GitFacts>,
    store: Store,
    builder: Builder,
    /// The env files that only a builder chain names, as of the last analysis.
    named_in_project: Vec<PathBuf>,
    /// The commit to compare with.
    base: Option<String>,
    /// The project at that commit, once it has been asked for.
    past: Option<Result<Arc<Past>, String>>,
}

impl Workspace {
    /// Lists the files under `root`, which is absolute. Only `staged` and `since` can make this fail.
    pub fn open(root: PathBuf, options: Options) -> Result<Self, String> {
        // Scanning recurses over syntax on any thread. This fails only once the pool exists.
        let _ = rayon::ThreadPoolBuilder::new()
            .stack_size(SCAN_STACK_BYTES)
            .build_global();
        let mut workspace = Self {
            root,
            store: Store::new(Arc::clone(&options.progress)),
            options,
            listing: Listing::default(),
            git: Arc::default(),
            builder: Builder::default(),
            named_in_project: Vec::new(),
            base: None,
            past: None,
        };
        workspace.base = workspace.options.since.commit(&workspace.root)?;
        workspace.look_at_disk();
        if workspace.options.staged {
            workspace.load_index()?;
        }
        Ok(workspace)
    }

    pub fn root(&self) -> &Path {
        &self.root
    }

    pub fn is_shallow(&self) -> bool {
        self.options.shallow
    }

    /// The folders that the walk entered, which are the ones to watch.
    pub fn folders(&self) -> &[PathBuf] {
        &self.listing.folders
    }

    /// The files that are links, other than env files.
    pub fn links(&self) -> &[PathBuf] {
        &self.listing.links
    }

    /// Looks at the disk and git again, and says whether anything differs.
    pub fn refresh(&mut self) -> bool {
        let base = self.options.since.commit(&self.root).unwrap_or_default();
        let has_moved = base != self.base;
        if has_moved {
            (self.base, self.past) = (base, None);
        }
        self.look_at_disk() || has_moved
    }

    /// Why the last analysis has no past, though there is a commit to compare with.
    pub fn past_failure(&self) -> Option<&String> {
        self.past.as_ref()?.as_ref().err()
    }

    fn look_at_disk(&mut self) -> bool {
        let (root, shallow) = (&self.root, self.options.shallow);
        let (mut listing, mut git) =
            rayon::join(|| walk::list(root, shallow), || GitFacts::of(root));
        git.add_nested(&listing.repositories);
        git.follow_case(&listing.files);
        listing.add_tracked(&self.root, git.tracked());
        for (path, kind) in &self.options.named {
            listing.add(path, *kind);
        }
        git.ignore(listing.untrackable.iter().cloned());

        let stale = self.store.forget_changed();
        let changed = stale || listing != self.listing || git != *self.git;
        (self.listing, self.git) = (listing, Arc::new(git));
        changed
    }

    /// Whether the file has been read, or looked for in vain.
    pub fn has_sought(&self, path: &Path) -> bool {
        self.store.has_sought(path)
    }

    /// Makes the next refresh read `path` again, as two quick writes can leave one time stamp.
    pub fn invalidate(&mut self, path: &Path) {
        self.store.invalidate(path);
    }

    /// Whether a walk from the root enters the folder of `path`, or would if it existed.
    pub fn reaches(&self, path: &Path) -> bool {
        let Some(folder) = path.parent().filter(|at| at.starts_with(&self.root)) else {
            return false;
        };
        let passed_over = || {
            self.options.shallow
                || walk::is_generated(&self.root, path)
                || ignored::Ignores::new(&self.root).hides(folder)
        };
        folder == self.root || !passed_over()
    }

    /// Uses `text` for the file from now on, or the disk again when it is `None`.
    pub fn set_text(&mut self, path: &Path, text: Option<String>) {
        self.store.set_overlay(path, text, false);
    }

    /// Uses `text` as if it had been saved as UTF-8.
    pub(crate) fn set_utf8_text(&mut self, path: &Path, text: String) {
        self.store.set_overlay(path, Some(text), true);
    }

    /// Indexes the project as it is now. Work on files that have not changed is reused.
    pub fn analyse(&mut self) -> Project {
        let mut project = self.build_fully();
        if let Some(commit) = self.base.clone().filter(|_| self.past.is_none()) {
            self.past = Some(self.look_back(&commit).map(Arc::new));
        }
        project.past = self.past.clone().and_then(Result::ok);
        project
    }

    fn build_fully(&mut self) -> Project {
        let project = self.build();
        // What a builder chain or a Compose file names is known only once they have been read.
        let built = project.registries.iter().filter(|loaded| loaded.in_code);
        let mut named: Vec<_> = built.flat_map(LoadedRegistry::env_files).collect();
        let loaded = project.launches.env_files().iter().map(|used| &used.path);
        named.extend(loaded.filter(|path| self.reaches(path)).cloned());
        named.sort();
        named.dedup();
        named.retain(|path| self.listing.files.get(path) != Some(&Kind::Env));
        named.retain(|path| self.store.exists(path));
        if named == self.named_in_project {
            return project;
        }
        self.named_in_project = named;
        self.build()
    }

    fn build(&mut self) -> Project {
        let mut paths: BTreeMap<PathBuf, Kind> = self.listing.files.clone();
        let ignores = ignored::Ignores::new(&self.root);
        let mut git = Arc::clone(&self.git);
        // A buffer that is not on disk counts as it will once it is saved.
        for path in self.store.overlaid() {
            let unlisted = !paths.contains_key(path);
            let Some(kind) = Kind::of(path).filter(|_| unlisted && self.reaches(path)) else {
                continue;
            };
            let is_ignored = ignores.matches(path);
            if is_ignored && !matches!(kind, Kind::Env | Kind::Registry) {
                continue;
            }
            if is_ignored {
                Arc::make_mut(&mut git).ignore(std::iter::once(path.to_owned()));
            }
            paths.insert(path.to_owned(), kind);
        }

        let registries = self.registries(&paths);
        paths.retain(|path, kind| *kind != Kind::Registry && !registries.excludes(path));
        let named = registries.all.iter().flat_map(LoadedRegistry::env_files);
        for path in named.chain(self.named_in_project.iter().cloned()) {
            if self.store.exists(&path) {
                paths.insert(path, Kind::Env);
            }
        }
        let scripts = paths.iter().filter(|(_, kind)| **kind == Kind::Script);
        let unread_sources = scripts
            .filter_map(|(path, _)| Some((kinds::program_language(path)?, path.clone())))
            .collect();
        let is_history = |path: &Path| {
            path.strip_prefix(&self.root)
                .is_ok_and(crate::docs::is_history)
        };
        paths.retain(|path, kind| *kind != Kind::Document || !is_history(path));

        let files = self.store.load_all(&paths);
        let mut unchecked = self.store.problems(&files);
        for (path, cause) in self
            .listing
            .unreadable
            .iter()
            .filter(|(path, _)| !registries.excludes(path) && !ignores.awaits_target(path))
        {
            unchecked.push((self.store.empty_file(path), cause.clone()));
        }
        let inputs = Inputs {
            root: self.root.clone(),
            base: self.options.base.as_ref().unwrap_or(&self.root).clone(),
            files,
            unchecked,
            unread_sources,
            registries,
            git,
            selection: self.options.selection.clone(),
            staged: self.options.staged,
            exhaustive: self.options.exhaustive,
            lean: self.options.lean,
        };
        self.builder.build(inputs, &ignores)
    }

    fn registries(&mut self, paths: &BTreeMap<PathBuf, Kind>) -> Registries {
        let found = paths.iter().filter(|(_, kind)| **kind == Kind::Registry);
        let config = self.options.config.as_ref();
        let roots: Vec<(PathBuf, PathBuf)> = found
            .filter(|(path, _)| config.is_none_or(|(folder, _)| !path.starts_with(folder)))
            .filter_map(|(path, _)| Some((path.parent()?.to_owned(), path.clone())))
            .chain(config.cloned())
            .collect();
        let store = &mut self.store;
        self.builder.registries(&roots, &mut |path| {
            store.load(path, limits::CONFIG_FILE_BYTES)
        })
    }

    /// Replaces the work tree by the index. Ignored env files stay, as the secrets to look for.
    fn load_index(&mut self) -> Result<(), String> {
        let git = Arc::clone(&self.git);
        self.listing
            .files
            .retain(|path, kind| match git.status(path) {
                GitStatus::Ignored => *kind == Kind::Env,
                status => status == GitStatus::Tracked,
            });
        // The index also holds files that have since been deleted from the work tree.
        let tracked = git
            .tracked()
            .filter(|path| !walk::is_generated(&self.root, path));
        let known = tracked.filter_map(|path| Some((path.to_owned(), Kind::of(path)?)));
        self.listing.files.extend(known);
        self.store.use_index(git.index(&self.root)?);
        Ok(())
    }
}

/// The nearest registry at or above `folder`.
pub fn nearest_registry(folder: &Path) -> Option<PathBuf> {
    let root = root_of(folder, folder);
    let above = folder.ancestors().take_while(|at| at.starts_with(&root));
    above
        .map(|at| at.join(REGISTRY_NAME))
        .find(|path| path.is_file())
}

impl Disk for ignored::Ignores {
    fn would_ignore(&self, path: &Path) -> bool {
        self.matches(path)
    }
}
