//! The projects that the editor's folders and open files call for.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use envlint_lint::kinds::{Kind, REGISTRY_NAME};
use envlint_lint::languages::ecosystems;
use envlint_lint::project::Project;
use envlint_lint::workspace::{self, Options, Progress, Since, Workspace};
use envlint_lint::{check, files};

use crate::document::{self, Document, Documents};
use crate::editor::Editor;
use crate::identity::Identity;
use crate::snapshot::{Analysis, Folder};

pub struct Roots {
    editor: Arc<Editor>,
    folders: Vec<Folder>,
    open: BTreeMap<PathBuf, Root>,
    /// Whether [`Self::arrange`] has yet to run.
    forgotten: bool,
}

struct Root {
    workspace: Workspace,
    analysis: Arc<Analysis>,
    /// Whether the workspace has changed since the analysis.
    stale: bool,
    /// Where the files that may be links are, as of the last look at the disk.
    identities: Identities,
    /// The files that have the text of a buffer of another name, each with that text's change.
    lent: BTreeMap<PathBuf, u64>,
}

type Identities = BTreeMap<PathBuf, Identity>;

/// The files in `.git` that say what is tracked, ignored and committed. A commit locks `HEAD` while
/// it moves the branch.
const GIT_FILES: [&str; 5] = ["index", "config", "exclude", "HEAD", "HEAD.lock"];

impl Roots {
    pub fn new(editor: Arc<Editor>, folders: Vec<Folder>) -> Self {
        Self {
            editor,
            folders,
            open: BTreeMap::new(),
            forgotten: true,
        }
    }

    pub fn change_folders(&mut self, added: Vec<Folder>, removed: &[Folder]) {
        for gone in removed {
            // A link that has been deleted no longer leads to its folder.
            let position = |test: &dyn Fn(&Folder) -> bool| self.folders.iter().position(test);
            let found = position(&|it| it.uri == gone.uri).or(position(&|it| it.path == gone.path));
            if let Some(index) = found {
                self.folders.remove(index);
            }
        }
        self.folders.extend(added);
    }

    pub fn folders(&self) -> &[Folder] {
        &self.folders
    }

    pub fn forget(&mut self) {
        self.open.clear();
        self.forgotten = true;
    }

    pub fn is_forgotten(&self) -> bool {
        self.forgotten
    }

    /// Whether to publish the findings of a file that is not open: as `envlint check FOLDER` does,
    /// for those inside a folder.
    pub fn is_wanted(&self, path: &Path) -> bool {
        self.folders.is_empty() || self.folders.iter().any(|it| path.starts_with(&it.path))
    }

    /// Whether the contents of `path` can change a finding.
    pub fn cares_for(&self, path: &Path) -> bool {
        Kind::of(path).is_some()
            || GIT_FILES.iter().any(|name| path.ends_with(name))
            || self.open.values().any(|root| {
                let mut links = root.analysis.links.values();
                root.workspace.has_sought(path) || links.any(|it| it.target == path)
            })
    }

    pub fn invalidate(&mut self, path: &Path) {
        for root in self.open.values_mut() {
            let links = root.analysis.links.iter();
            let names = links
                .filter(|(_, it)| it.target == path)
                .map(|(name, _)| &**name);
            (names.chain([path])).for_each(|name| root.workspace.invalidate(name));
        }
    }

    /// Says whether anything differs.
    pub fn look_at_disk(&mut self) -> bool {
        for root in self.open.values_mut() {
            root.stale |= root.workspace.refresh();
            root.stale |= (root.identities.iter()).any(|(path, old)| Identity::of(path) != *old);
            if root.stale {
                root.identities.clear();
            }
        }
        self.open.values().any(|root| root.stale)
    }

    /// Every workspace gets every text, since a registry can name any file. `may_join` says that
    /// the file could be new to a project.
    pub fn set_text(&mut self, path: &Path, document: Option<&Document>, may_join: bool) {
        for root in self.open.values_mut() {
            let text = document.map(Document::without_mark);
            root.workspace.set_text(path, text);
            root.lent.remove(path);
            root.stale |= root.has(path) || (may_join && root.workspace.reaches(path));
        }
    }

    /// Opens a project for each folder and for each file outside them, and closes the rest.
    pub fn arrange(&mut self, documents: &Documents) {
        self.forgotten = false;
        let folders = self.folders.iter().map(|it| &it.path);
        let mut needed: BTreeSet<PathBuf> = folders.map(|it| workspace::root_of(it, it)).collect();
        for root in &needed {
            self.ensure(root, false, documents);
        }
        let of_folders = needed.clone();
        for path in documents.keys() {
            let mut open = of_folders.iter().filter_map(|root| self.open.get(root));
            if open.any(|root| root.has(path) || root.workspace.reaches(path)) {
                continue;
            }
            let is_inside = of_folders.iter().any(|root| path.starts_with(root));
            if let Some(root) = lone_root(path, is_inside) {
                self.ensure(&root, !is_project(&root), documents);
                needed.insert(root);
            }
        }
        self.open.retain(|root, _| needed.contains(root));
    }

    /// Brings each project up to date, and says whether any was not. `None` if it stopped because
    /// `is_outdated`; the next call then goes on from the facts that it found.
    pub fn analyse(
        &mut self,
        documents: &Documents,
        is_outdated: &mut dyn FnMut() -> bool,
    ) -> Option<bool> {
        let mut renewed = false;
        for root in self.open.values_mut() {
            // An analysis may find a new link to an open file, which calls for a second.
            for _ in 0..2 {
                root.lend_texts(documents);
                if root.stale {
                    let project = root.workspace.analyse();
                    if !renewed && is_outdated() {
                        return None;
                    }
                    root.analysis = judge(project, &root.workspace, &mut root.identities);
                    (root.stale, renewed) = (false, true);
                }
            }
        }
        Some(renewed)
    }

    pub fn analyses(&self) -> Vec<Arc<Analysis>> {
        let roots = self.open.values();
        roots.map(|root| Arc::clone(&root.analysis)).collect()
    }

    pub fn folders_to_watch(&self) -> BTreeSet<PathBuf> {
        let mut folders = BTreeSet::new();
        for root in self.open.values() {
            let project = &root.analysis.project;
            folders.extend(root.workspace.folders().iter().cloned());
            for repository in project.git.repositories() {
                let git = git_folder(repository);
                folders.extend([git.join("info"), git].into_iter().filter(|it| it.is_dir()));
            }
            // A registry can name files that the walk never gets to, and a link can lead anywhere.
            let settings = project.files();
            for (_, file) in settings.filter(|(kind, _)| matches!(kind, Kind::Env | Kind::Registry))
            {
                let target = root.analysis.links.get(&file.path).map(|it| &it.target);
                let own = root.analysis.own_path(&file.path);
                let both = target.map(PathBuf::as_path).into_iter().chain([own]);
                folders.extend(both.filter_map(Path::parent).map(Path::to_owned));
            }
        }
        folders
    }

    fn ensure(&mut self, root: &Path, shallow: bool, documents: &Documents) {
        let is_fit = |open: &Root| shallow || !open.workspace.is_shallow();
        if self.open.get(root).is_some_and(is_fit) {
            return;
        }
        let progress = Arc::<Progress>::default();
        let name = root.file_name().unwrap_or_default().to_string_lossy();
        let _working = self
            .editor
            .show_progress(name.into_owned(), Arc::clone(&progress));
        let options = Options {
            shallow,
            progress,
            since: Since::Head,
            lean: true,
            ..Options::default()
        };
        let Ok(mut workspace) = Workspace::open(root.to_owned(), options) else {
            return;
        };
        for (path, document) in documents {
            workspace.set_text(path, Some(document.without_mark()));
        }
        let mut identities = Identities::new();
        let opened = Root {
            analysis: judge(workspace.analyse(), &workspace, &mut identities),
            workspace,
            stale: false,
            identities,
            lent: BTreeMap::new(),
        };
        self.open.insert(root.to_owned(), opened);
    }
}

impl Root {
    fn has(&self, path: &Path) -> bool {
        self.analysis.file(path).is_some()
    }

    /// Gives the text of each open file to the project's other names for that file.
    fn lend_texts(&mut self, documents: &Documents) {
        let links = self.analysis.links.iter();
        let linked = links.map(|(path, identity)| (path, identity.clone()));
        let targets = documents.values().map(|it| &it.identity.target);
        let targets = targets.map(|target| (target, Identity::plain(target)));
        let wanted: BTreeMap<&PathBuf, &Document> = (linked.chain(targets))
            .filter(|(path, _)| !documents.contains_key(*path))
            .filter(|(path, _)| self.analysis.project.file_at(path).is_some())
            .filter_map(|(path, it)| Some((path, document::speaking_for(documents, &it)?)))
            .collect();
        for (path, _) in self
            .lent
            .extract_if(.., |path, _| !wanted.contains_key(path))
        {
            self.workspace.set_text(&path, None);
            self.stale = true;
        }
        for (path, document) in wanted {
            if self.lent.insert(path.clone(), document.change) != Some(document.change) {
                self.workspace.set_text(path, Some(document.without_mark()));
                self.stale = true;
            }
        }
    }
}

fn judge(project: Project, workspace: &Workspace, identities: &mut Identities) -> Arc<Analysis> {
    // The first use gathers the project's secrets, which a hover should not have to wait for.
    project.redactor();
    // A registry can name these by any path. The walk gives the rest, and follows no link.
    let settings = (project.files()).filter(|(kind, _)| matches!(kind, Kind::Env | Kind::Registry));
    let paths = settings
        .map(|(_, file)| &file.path)
        .chain(workspace.links());
    let links = paths.filter_map(|path| {
        let identity = (identities.entry(path.clone())).or_insert_with(|| Identity::of(path));
        (identity.target != *path).then(|| (path.clone(), identity.clone()))
    });
    Arc::new(Analysis {
        links: links.collect(),
        diagnostics: check::run(&project),
        project,
    })
}

/// The project of a file that no folder's project has. Code that is ignored or is a dependency's
/// gets none.
fn lone_root(path: &Path, is_inside: bool) -> Option<PathBuf> {
    let is_foreign = || is_inside || workspace::is_generated(Path::new(""), path);
    match Kind::of(path)? {
        Kind::Env | Kind::Registry => {}
        Kind::Source | Kind::Deployment if !is_foreign() => {}
        _ => return None,
    }
    Some(workspace::root_of(path, path.parent()?))
}

/// Whether to walk all of `root` for the sake of one file in it.
fn is_project(root: &Path) -> bool {
    let mut markers = [".git", REGISTRY_NAME].into_iter().chain(
        ecosystems()
            .iter()
            .flat_map(|one| one.root_markers)
            .copied(),
    );
    markers.any(|name| root.join(name).exists()) && std::env::home_dir().as_deref() != Some(root)
}

/// In a linked work tree or a submodule, `.git` is a file that names the real folder.
fn git_folder(repository: &Path) -> PathBuf {
    let usual = repository.join(".git");
    let link = workspace::read_file(&usual, 4096).unwrap_or_default();
    match link.text.strip_prefix("gitdir:") {
        Some(folder) => files::absolute(repository, folder.trim()),
        None => usual,
    }
}
