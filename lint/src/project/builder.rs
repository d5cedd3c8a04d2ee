//! Builds a project from its files, reusing what was worked out for those that have not changed.

use std::hash::Hash;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use envlint_registry_core::dotenv::{self, Call, Loaded, Loader};
use rustc_hash::FxHashMap;

use super::documents::Documents;
use super::indexers::Indexers;
use super::kept::Kept;
use super::registries::{self, Registries};
use super::spellings::Spellings;
use super::{
    Deployed, EnvSource, Project, Selection, deployments, environments, loaders, public, scopes,
    usage, variables,
};
use crate::deployment;
use crate::files::{File, FileId};
use crate::kinds::{Kind, Role};
use crate::packages::Packages;
use crate::project::{GitFacts, GitStatus};
use crate::{secrets, turbo};

/// All that was loaded for a project.
pub(crate) struct Inputs {
    pub root: PathBuf,
    pub base: PathBuf,
    /// In path order, and without the registries.
    pub files: Vec<(Kind, Arc<File>)>,
    pub unchecked: Vec<(Arc<File>, String)>,
    pub unread_sources: Vec<(&'static str, PathBuf)>,
    pub registries: Registries,
    pub git: Arc<GitFacts>,
    pub selection: Selection,
    pub staged: bool,
    pub exhaustive: bool,
    pub lean: bool,
}

impl Inputs {
    pub(super) fn of_kind(&self, wanted: Kind) -> Vec<Arc<File>> {
        let matching = self.files.iter().filter(|(kind, _)| *kind == wanted);
        matching.map(|(_, file)| Arc::clone(file)).collect()
    }
}

/// A file's text, or an empty file and why it could not be read.
pub(crate) type LoadedFile = (Arc<File>, Option<String>);

/// The one question that cannot be answered ahead, because it is about files that do not exist.
pub(crate) trait Disk {
    fn would_ignore(&self, path: &Path) -> bool;
}

#[derive(Default)]
pub(crate) struct Builder {
    registries: registries::Cache,
    packages: Memo<Vec<u64>, (Arc<Packages>, Arc<Kept>, Problems)>,
    code: Indexers,
    env_files: Memo<(u64, Loader, Call), ReadFile>,
    deployments: deployment::Indexer,
    documents: Documents,
    monorepos: Memo<Vec<u64>, Monorepos>,
    spellings: Arc<Spellings>,
}

/// With the files that could not be parsed.
type Monorepos = (Arc<Vec<turbo::Monorepo>>, Vec<FileId>);
type Problems = Vec<(FileId, String)>;
/// An env file as one loader parses it, and its values when it is loaded alone.
type ReadFile = (Arc<dotenv::EnvFile>, Arc<Loaded>);

impl Builder {
    /// Parses the registries, each given as its folder and its path.
    pub fn registries(
        &mut self,
        roots: &[(PathBuf, PathBuf)],
        load: &mut dyn FnMut(&Path) -> LoadedFile,
    ) -> Registries {
        self.registries.load(roots, load)
    }

    pub fn build(&mut self, inputs: Inputs, disk: &dyn Disk) -> Project {
        let of_kind = |kind| inputs.of_kind(kind);
        let manifests = of_kind(Kind::Manifest);
        let (packages, kept, mut unchecked) = self.packages.get(revisions(&manifests), || {
            let (packages, problems) = Packages::new(&manifests, crate::languages::ecosystems());
            (Arc::new(packages), Arc::default(), problems)
        });
        let (secrets, env_files) = (self.secret_names(&inputs), of_kind(Kind::Env));
        let (code, (index, documents)) = rayon::join(
            || self.code.index(&inputs, &manifests, &packages, &secrets),
            || {
                self.spellings = Arc::new(self.spellings.updated(&inputs.files));
                let index = index_deployments(&mut self.deployments, &inputs, &env_files);
                (index, self.documents.read(&of_kind(Kind::Document)))
            },
        );
        let deployments: Vec<Deployed> = (index.files.iter().cloned())
            .map(|(file, parsed)| Deployed::new(file, parsed))
            .collect();
        let tasks = of_kind(Kind::Tasks);
        let key = [revisions(&tasks), revisions(&manifests)].concat();
        let (monorepos, broken) = self.monorepos.get(key, || {
            let (monorepos, broken) = turbo::read(&tasks, &packages);
            (Arc::new(monorepos), broken)
        });
        let problem = "has a syntax error, so its tasks were not checked";
        unchecked.extend(broken.into_iter().map(|file| (file, problem.to_owned())));

        unchecked.extend(index.refused.iter().cloned());

        unchecked.extend(code.skipped.iter().cloned());
        unchecked.extend(
            inputs
                .unchecked
                .iter()
                .map(|(file, cause)| (file.id, cause.clone())),
        );
        let refusal =
            |deployed: &Deployed| Some((deployed.file.id, deployed.parsed.refused.clone()?));
        unchecked.extend(deployments.iter().filter_map(refusal));

        let mut project = Project {
            root: inputs.root,
            base: inputs.base,
            packages,
            registries: inputs.registries.all,
            code,
            env_files: Vec::new(),
            deployments,
            documents,
            monorepos,
            spellings: Arc::clone(&self.spellings),
            past: None,
            scopes: Vec::new(),
            git: inputs.git,
            unchecked,
            unread_sources: inputs.unread_sources,
            selection: inputs.selection,
            files: Vec::new(),
            ids: FxHashMap::default(),
            env_file_ids: FxHashMap::default(),
            scope_roots: FxHashMap::default(),
            launches: super::Launches::new(index),
            redaction: crate::project::redact::Cache::default(),
            kept,
            dependency_words: OnceLock::new(),
        };
        let unread = inputs.unchecked.into_iter().map(|(file, _)| (None, file));
        let registry_files = inputs
            .registries
            .files
            .into_iter()
            .map(|file| (Kind::Registry, file));
        let files = inputs.files.into_iter().chain(registry_files);
        for (kind, file) in unread.chain(files.map(|(kind, file)| (Some(kind), file))) {
            add_file(&mut project, kind, file);
        }

        self.link(&mut project, env_files, inputs.staged, inputs.lean, disk);

        self.packages.sweep();
        self.monorepos.sweep();
        self.env_files.sweep();
        project
    }

    /// Fills in a project that so far has only its files, packages, registries, code and
    /// deployments. Besides those, each pass may read only what the passes above it have filled.
    ///
    /// | Pass | Reads | Fills |
    /// |---|---|---|
    /// | `add_from_code` | | `registries`, with the builder chains |
    /// | `divide` | `registries` | `scopes`: roots, packages, libraries, presets, `has_code` |
    /// | `assign` | scopes' roots | the `owners` of each unit and launch |
    /// | `add_env_files` | scopes' presets | `env_files`: loaders, entries, git status |
    /// | `assign_env_files` | `env_files`, `owners` | `Scope::env_files`, `EnvSource::scopes` |
    /// | `public::build` | scopes' presets | `Scope::public` |
    /// | `environments::build` | `Scope::env_files`, `owners` | `Scope::environments` |
    /// | `variables::build` | `Scope::env_files` | `Scope::{variables, patterns}` |
    /// | `environments::limit` | `variables` | `Scope::environments`, `unchecked` |
    /// | `deployments::link` | `variables`, `owners` | variables' assignments and references |
    /// | `classify` | variables' reads, entries and assignments | `Variable::secrecy` |
    /// | `usage::build` | all of `variables` | `Variable::usage`, `Scope::near_misses` |
    ///
    /// No pass may call [`Project::redactor`], which keeps what it first sees.
    fn link(
        &mut self,
        project: &mut Project,
        env_files: Vec<Arc<File>>,
        staged: bool,
        lean: bool,
        disk: &dyn Disk,
    ) {
        registries::add_from_code(project);
        scopes::divide(project, &env_files);
        deployments::assign(project);
        self.add_env_files(project, env_files, staged);
        scopes::assign_env_files(project);
        public::build(project);
        environments::build(project, disk);
        variables::build(project, lean);
        environments::limit(project);
        deployments::link(project);
        variables::classify(project);
        usage::build(project);
    }

    /// The names that a registry or a value shows to be secret, whatever their words say.
    fn secret_names(&mut self, inputs: &Inputs) -> Vec<String> {
        let registries = inputs.registries.all.iter();
        let mut names = secrets::declared_names(registries.map(|loaded| &*loaded.model));
        for (_, file) in inputs.files.iter().filter(|(kind, _)| *kind == Kind::Env) {
            let (parsed, _) = self.parse_env_file(file, Loader::default(), Call::Load);
            let entries = parsed.entries.iter();
            let secret = entries
                .filter(|entry| secrets::shape_of(entry.written(file.text())).looks_secret());
            names.extend(secret.map(|entry| entry.key.clone()));
        }
        names.sort_unstable();
        names.dedup();
        names
    }

    fn parse_env_file(&mut self, file: &File, loader: Loader, call: Call) -> ReadFile {
        self.env_files.get((file.revision, loader, call), || {
            let parsed = dotenv::parse_for(&file.content, loader, call);
            let alone = parsed.load(&|_| None, &|_| None);
            (Arc::new(parsed), Arc::new(alone))
        })
    }

    fn add_env_files(&mut self, project: &mut Project, files: Vec<Arc<File>>, staged: bool) {
        let inferred = loaders::infer(project, &files, &mut |file, loader, call| {
            self.parse_env_file(file, loader, call).0
        });
        for (file, loading) in files.into_iter().zip(inferred) {
            let by = loading.main();
            let (parsed, alone) = self.parse_env_file(&file, by.loader, by.call);
            // A file of no known name is here because a registry or the user named it.
            let named = || Role::Environment {
                name: file.name().to_owned(),
                local: false,
            };
            let git = project.git.status(&file.path);
            project
                .env_file_ids
                .insert(file.id, project.env_files.len());
            project.env_files.push(EnvSource {
                role: Role::of(file.name()).unwrap_or_else(named),
                is_for_another_product: false,
                context_only: staged && git != GitStatus::Tracked,
                scopes: Vec::new(),
                file,
                loading,
                parsed,
                alone,
                git,
            });
        }
    }
}

fn index_deployments(
    indexer: &mut deployment::Indexer,
    inputs: &Inputs,
    env_files: &[Arc<File>],
) -> Arc<deployment::Index> {
    let launches = |kind: Kind, file: &File| {
        kind == Kind::Deployment || (kind == Kind::Script && deployment::may_launch(&file.path))
    };
    let files = inputs
        .files
        .iter()
        .filter(|(kind, file)| launches(*kind, file));
    // A staged run checks what is committed, and an ignored file is no part of that.
    let is_checked =
        |file: &&Arc<File>| !inputs.staged || inputs.git.status(&file.path) == GitStatus::Tracked;
    indexer.index(&deployment::Input {
        root: &inputs.root,
        files: &files.map(|(_, file)| Arc::clone(file)).collect::<Vec<_>>(),
        env_files: &env_files
            .iter()
            .filter(is_checked)
            .cloned()
            .collect::<Vec<_>>(),
        process: inputs.selection.process.as_ref(),
        ecosystems: crate::languages::ecosystems(),
    })
}

fn add_file(project: &mut Project, kind: Option<Kind>, file: Arc<File>) {
    let slot = file.id.0 as usize;
    if project.files.len() <= slot {
        project.files.resize(slot + 1, None);
    }
    project.ids.insert(file.path.clone(), file.id);
    project.files[slot] = Some((kind, file));
}

pub(super) fn revisions(files: &[Arc<File>]) -> Vec<u64> {
    files.iter().map(|file| file.revision).collect()
}

/// Keeps the results that the last build asked for.
struct Memo<K, V> {
    current: FxHashMap<K, V>,
    previous: FxHashMap<K, V>,
}

impl<K, V> Default for Memo<K, V> {
    fn default() -> Self {
        Self {
            current: FxHashMap::default(),
            previous: FxHashMap::default(),
        }
    }
}

impl<K: Hash + Eq, V: Clone> Memo<K, V> {
    fn get(&mut self, key: K, compute: impl FnOnce() -> V) -> V {
        if let Some(value) = self.current.get(&key) {
            return value.clone();
        }
        let value = self.previous.remove(&key).unwrap_or_else(compute);
        self.current.insert(key, value.clone());
        value
    }

    fn sweep(&mut self) {
        self.previous = std::mem::take(&mut self.current);
    }
}
