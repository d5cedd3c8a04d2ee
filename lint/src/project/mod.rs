//! A project at one moment: its files, and how they are linked. Nothing here does I/O.
//!
//! A [`Scope`] is the unit in which a name means one thing. Each scope has its environments and a
//! table of [`Variable`]s, and each variable points at all the places that mention it.

mod builder;
mod change;
mod deployments;
pub(crate) mod difference;
mod documents;
mod environments;
mod git;
mod indexers;
mod kept;
pub(crate) mod library;
mod lists;
mod loaders;
mod mentions;
mod picks;
mod public;
mod readership;
pub mod redact;
mod regions;
mod registries;
mod resolution;
mod scopes;
pub(crate) mod secrets;
mod similar;
mod spellings;
mod usage;
mod validity;
mod variables;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use envlint_registry_core::dotenv::{self, Entry, Loaded};
use rustc_hash::{FxHashMap, FxHashSet};

pub(crate) use self::builder::{Builder, Disk, Inputs, LoadedFile};
pub use self::change::Past;
pub(crate) use self::change::{Change, Demands};
pub use self::deployments::{Deployed, Launched, Launches, UnitId};
pub(crate) use self::deployments::{Gap, Runs};
pub use self::difference::Difference;
pub(crate) use self::difference::Meant;
pub use self::documents::Documented;
pub use self::environments::{Coverage, Environment};
pub use self::git::{GitFacts, GitStatus};
pub(crate) use self::lists::{List, ListKind};
pub(crate) use self::loaders::Values;
pub use self::loaders::{Certainty, Keys, LoadedBy, Loading, Reading};
pub use self::public::Public;
pub(crate) use self::readership::Readership;
use self::redact::Redactor;
pub use self::registries::LoadedRegistry;
pub(crate) use self::registries::Registries;
pub(crate) use self::resolution::known_value;
pub use self::resolution::{Origin, Resolution, Setting, State};
pub use self::scopes::Scope;
pub(crate) use self::similar::{Likeness, Similar};
pub(crate) use self::spellings::Spelling;
pub use self::usage::NearMiss;
pub use self::validity::Invalid;
pub(crate) use self::variables::describe;
pub use self::variables::{Declaration, EntryId, Secrecy, Usage, Variable};
use crate::facts::CodeIndex;
use crate::files::{File, FileId, Location};
use crate::kinds::{Kind, Role};
use crate::packages::Packages;

pub struct Project {
    pub root: PathBuf,
    pub packages: Arc<Packages>,
    pub code: CodeIndex,
    pub env_files: Vec<EnvSource>,
    pub registries: Vec<LoadedRegistry>,
    /// In path order.
    pub deployments: Vec<Deployed>,
    /// Those that may name a variable, in path order.
    pub documents: Vec<Arc<Documented>>,
    pub(crate) monorepos: Arc<Vec<crate::turbo::Monorepo>>,
    pub launches: Launches,
    pub scopes: Vec<Scope>,
    /// The commit that it is compared with.
    pub past: Option<Arc<Past>>,
    pub git: Arc<GitFacts>,
    /// Files that could not be checked, each with a clause that says why.
    pub unchecked: Vec<(FileId, String)>,
    /// The source files that no front end claims, each with its language.
    pub(crate) unread_sources: Vec<(&'static str, PathBuf)>,
    pub selection: Selection,
    /// The folder that paths in messages start from.
    base: PathBuf,
    /// By [`FileId`].
    files: Vec<Option<(Option<Kind>, Arc<File>)>>,
    ids: FxHashMap<PathBuf, FileId>,
    env_file_ids: FxHashMap<FileId, usize>,
    scope_roots: FxHashMap<PathBuf, usize>,
    spellings: Arc<spellings::Spellings>,
    redaction: redact::Cache,
    kept: Arc<kept::Kept>,
    dependency_words: OnceLock<FxHashSet<String>>,
}

/// What the user asked to have checked.
#[derive(Clone, Default)]
pub struct Selection {
    /// The one environment to insist on.
    pub environment: Option<String>,
    /// The process environment, which wins over all files.
    pub process: Option<BTreeMap<String, String>>,
}

/// An env file in its project.
pub struct EnvSource {
    pub file: Arc<File>,
    pub role: Role,
    pub loading: Loading,
    /// The first of its readings.
    pub parsed: Arc<dotenv::EnvFile>,
    /// Its values when it is loaded alone.
    pub alone: Arc<Loaded>,
    pub git: GitStatus,
    /// In a `--staged` run, an ignored file: it says what the secrets are, and is not checked.
    pub context_only: bool,
    /// An example that is named for a product and has no key that the project uses.
    pub(crate) is_for_another_product: bool,
    /// The scopes that see it.
    pub scopes: Vec<usize>,
}

impl EnvSource {
    /// Whether it has values that a program gets, or that people copy for one.
    pub fn is_checked(&self) -> bool {
        !self.context_only
            && !self.is_for_another_product
            && (self.role.is_loaded() || self.role == Role::Example)
    }
}

impl Project {
    /// # Panics
    ///
    /// If `id` did not come from this project.
    pub fn file(&self, id: FileId) -> &Arc<File> {
        let slot = self.files[id.0 as usize].as_ref();
        &slot
            .expect("a project holds every file that it refers to")
            .1
    }

    pub fn file_at(&self, path: &Path) -> Option<&Arc<File>> {
        self.ids.get(path).map(|&id| self.file(id))
    }

    /// `None` for a folder that could not be opened.
    pub fn kind_of(&self, id: FileId) -> Option<Kind> {
        self.files.get(id.0 as usize)?.as_ref()?.0
    }

    pub fn files(&self) -> impl Iterator<Item = (Kind, &Arc<File>)> {
        let known = self.files.iter().flatten();
        known.filter_map(|(kind, file)| Some(((*kind)?, file)))
    }

    /// The index in [`Self::env_files`] of a file.
    pub fn env_file_index(&self, id: FileId) -> Option<usize> {
        self.env_file_ids.get(&id).copied()
    }

    pub fn entry(&self, id: EntryId) -> (&EnvSource, &Entry) {
        let source = &self.env_files[id.file];
        let entries = match id.commented {
            true => &source.parsed.commented,
            false => &source.parsed.entries,
        };
        (source, &entries[id.entry])
    }

    /// Where an entry's key is written.
    pub(crate) fn key_location(&self, id: EntryId) -> Location {
        let (source, entry) = self.entry(id);
        source.file.at(entry.key_span)
    }

    /// The index of the scope that a path belongs to.
    pub fn scope_index(&self, path: &Path) -> usize {
        let nearest = path.ancestors().find_map(|at| self.scope_roots.get(at));
        nearest.copied().unwrap_or(0)
    }

    pub fn scope_of(&self, file: FileId) -> &Scope {
        &self.scopes[self.scope_index(&self.file(file).path)]
    }

    /// The scopes in which a file's names count, its own first. An env file or a registry may be
    /// shared, and a library's code counts for the applications that depend on it.
    pub(crate) fn scopes_seeing(&self, file: FileId) -> Vec<usize> {
        let own = self.scope_index(&self.file(file).path);
        let others: Vec<usize> = match (self.env_file_index(file), self.kind_of(file)) {
            (Some(index), _) => self.env_files[index].scopes.clone(),
            (_, Some(Kind::Registry)) => (0..self.scopes.len())
                .filter(|&scope| {
                    let registry = self.registry_of(&self.scopes[scope]);
                    registry.is_some_and(|registry| registry.files.contains(&file))
                })
                .collect(),
            _ => self.scopes[own].dependents.clone(),
        };
        std::iter::once(own)
            .chain(others.into_iter().filter(|&scope| scope != own))
            .collect()
    }

    /// Whether a file belongs to the part of the disk that `holds` describes. A folder's registry
    /// and the files that it names belong to the folder, wherever they are.
    pub fn is_within(&self, file: FileId, holds: impl Fn(&Path) -> bool) -> bool {
        let path = &self.file(file).path;
        let borrowed = || {
            let seeing = self.scopes_seeing(file).into_iter();
            seeing
                .map(|scope| &self.scopes[scope])
                .any(|scope| scope.registry.is_some() && holds(&scope.root))
        };
        let can_be_borrowed =
            self.kind_of(file) == Some(Kind::Registry) || !path.starts_with(&self.root);
        holds(path) || (can_be_borrowed && borrowed())
    }

    pub fn registry_of(&self, scope: &Scope) -> Option<&LoadedRegistry> {
        scope.registry.map(|index| &self.registries[index])
    }

    /// The only way to a value or a line that may be shown.
    pub fn redactor(&self) -> Redactor<'_> {
        Redactor::new(self, &self.redaction)
    }

    /// A path for a message: from the working directory, with forward slashes.
    pub(crate) fn display_path(&self, path: &Path) -> String {
        crate::files::relative(path, &self.base)
    }
}
