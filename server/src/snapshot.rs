//! The projects at one moment.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use envlint_lint::check::Diagnostic;
use envlint_lint::files::File;
use envlint_lint::ide;
use envlint_lint::project::Project;
use tower_lsp::lsp_types::Url;

use crate::document::Documents;
use crate::identity::Identity;

#[derive(Default)]
pub struct Snapshot {
    /// The number of the last change that it takes in.
    pub change: u64,
    pub analyses: Vec<Arc<Analysis>>,
    pub documents: Documents,
    pub folders: Vec<Folder>,
    /// The names of all the projects' environments.
    pub environments: Vec<String>,
}

pub struct Analysis {
    pub project: Project,
    pub diagnostics: Vec<Diagnostic>,
    /// The project's files that are links, or that it reaches through one.
    pub links: BTreeMap<PathBuf, Identity>,
}

/// A workspace folder.
#[derive(Clone)]
pub struct Folder {
    /// As the editor spells it.
    pub uri: Url,
    /// With every link followed.
    pub path: PathBuf,
}

impl Analysis {
    /// The file whose [`Identity::path`] is `path`.
    pub fn file(&self, path: &Path) -> Option<&File> {
        let linked = self.links.iter().find(|(_, it)| it.path == path);
        let known = linked.map_or(path, |(known, _)| known);
        self.project.file_at(known).map(|file| &**file)
    }

    /// The [`Identity::path`] of a file of the project.
    pub fn own_path<'a>(&'a self, path: &'a Path) -> &'a Path {
        self.links.get(path).map_or(path, |it| &it.path)
    }
}

impl Snapshot {
    pub fn new(
        change: u64,
        analyses: Vec<Arc<Analysis>>,
        documents: Documents,
        folders: Vec<Folder>,
    ) -> Self {
        let mut seen = std::collections::HashSet::new();
        let names = analyses
            .iter()
            .flat_map(|it| ide::environments(&it.project));
        Self {
            environments: names.filter(|name| seen.insert(name.clone())).collect(),
            change,
            analyses,
            documents,
            folders,
        }
    }

    /// The URI of the file at `path` as the editor spells it, or would in its folder.
    pub fn uri(&self, path: &Path) -> Option<Url> {
        if let Some(document) = self.documents.get(path) {
            return Some(document.uri.clone());
        }
        let in_folder = || {
            let holding = self.folders.iter().filter(|it| path.starts_with(&it.path));
            let folder = holding.max_by_key(|it| it.path.as_os_str().len())?;
            let names = path.strip_prefix(&folder.path).ok()?.iter();
            let names: Vec<&str> = names.map(|name| name.to_str()).collect::<Option<_>>()?;
            let mut uri = folder.uri.clone();
            uri.path_segments_mut().ok()?.pop_if_empty().extend(names);
            Some(uri)
        };
        in_folder().or_else(|| Url::from_file_path(path).ok())
    }

    /// The file at `path`, in the project that speaks for it: the innermost, if several have it.
    pub fn file(&self, path: &Path) -> Option<(&Analysis, &File)> {
        let having = self.analyses.iter();
        having
            .filter_map(|analysis| Some((&**analysis, analysis.file(path)?)))
            .max_by_key(|(analysis, _)| {
                let root = &analysis.project.root;
                (path.starts_with(root), root.as_os_str().len())
            })
    }
}
