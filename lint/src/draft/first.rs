//! The first registry of some code, as a quick fix writes it.
//!
//! `init` loads the project anew to see its draft at work, which a rule cannot do. So this one lists no
//! environments, and they stay inferred as they are.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use super::{Before, Exact, array, is_required, is_worth_declaring, loader_line, rules, table};
use crate::project::{Coverage, Project, Scope, Variable};

/// A folder that is to get a registry, and what that would govern.
pub(crate) struct Home<'a> {
    pub folder: &'a Path,
    /// The packages below it that need registries of their own.
    pub inner: Vec<&'a Path>,
    scopes: Vec<&'a Scope>,
    /// Each as the scope with the most reads of it has it.
    pub variables: BTreeMap<&'a str, (&'a Scope, &'a Variable)>,
}

impl<'a> Home<'a> {
    /// The folder for a scope with no registry: that of the nearest package with env files, or else
    /// the top of its workspace, which a build is sure to have.
    pub fn folder_of(project: &'a Project, scope: &'a Scope) -> Option<&'a Path> {
        let markers = project.packages.all[*scope.packages.first()?]
            .ecosystem
            .root_markers;
        let has_marker = |folder: &&Path| {
            let mut paths = markers.iter().map(|marker| folder.join(marker));
            folder.starts_with(&project.root) && paths.any(|it| project.file_at(&it).is_some())
        };
        let top = scope.root.ancestors().filter(has_marker).last();
        let top = top.unwrap_or(&scope.root);
        let mut folders = scope.root.ancestors();
        folders.find(|&folder| folder == top || is_configured(project, folder))
    }

    pub fn at(project: &'a Project, folder: &'a Path) -> Self {
        let below = (project.scopes.iter())
            .filter(|scope| scope.registry.is_none() && scope.root.starts_with(folder));
        let roots = below.clone().map(|scope| scope.root.as_path());
        let inner = Vec::from_iter(roots.filter(|&it| it != folder && is_configured(project, it)));
        let is_own = |scope: &&Scope| {
            (scope.root == folder || !scope.packages.is_empty())
                && !inner.iter().any(|other| scope.root.starts_with(other))
        };
        let scopes = Vec::from_iter(below.filter(is_own));
        let mut variables = BTreeMap::new();
        for &scope in &scopes {
            for (name, variable) in &scope.variables {
                let known = variables.entry(name.as_str()).or_insert((scope, variable));
                if known.1.reads.len() < variable.reads.len() {
                    *known = (scope, variable);
                }
            }
        }
        Self {
            folder,
            inner,
            scopes,
            variables,
        }
    }

    /// What comes before the declarations.
    pub fn head(&self, project: &Project) -> String {
        let mut text = String::from("version = 1\n");
        let presets = self.scopes.iter().flat_map(|scope| &scope.presets);
        let presets: BTreeSet<_> = presets.map(|preset| preset.name.to_owned()).collect();
        if !presets.is_empty() {
            text += &format!("presets = {}\n", array(presets.into_iter()));
        }
        // A loader that is known stays inferred, but a registry would make an unknown one dotenvy.
        let sources = self.scopes.iter().flat_map(|scope| &scope.env_files);
        let mut readers = sources.flat_map(|&file| project.env_files[file].loading.readers());
        if let Some(scope) = self.scopes.first().filter(|_| readers.next().is_none()) {
            text += &loader_line(project, scope, &Before::of(project)).unwrap_or_default();
        }
        text + &rules(project)
    }

    /// The table of each variable that the code reads. Any other key is left for `check` to judge.
    pub fn declarations(&self, project: &Project) -> BTreeMap<&'a str, String> {
        let all = self.variables.iter();
        all.filter(|(_, (_, variable))| project.program_reads(variable).next().is_some())
            .filter(|(_, (scope, variable))| is_worth_declaring(project, scope, variable))
            .map(|(&name, _)| (name, self.declaration(project, name, None)))
            .collect()
    }

    pub fn declaration(&self, project: &Project, name: &str, exact: Option<&Exact>) -> String {
        let (scope, variable) = self.variables[name];
        let required = is_required(project, variable)
            && variable.definitions.is_empty()
            && !self.does_without(project, name);
        table(project, scope, variable, required, exact)
    }

    /// Whether an environment lacks the variable and is not faulted for that today.
    fn does_without(&self, project: &Project, name: &str) -> bool {
        let environments = || {
            let scopes = self.scopes.iter();
            scopes.flat_map(|&scope| scope.environments.iter().map(move |one| (scope, one)))
        };
        let is_lacked = environments().any(|(_, environment)| {
            environment.coverage == Coverage::Complete
                && project.settings(environment, name).is_empty()
        });
        let is_faulted = environments().any(|(scope, environment)| {
            scope.variables.get(name).is_some_and(|variable| {
                !project.is_library(scope)
                    && !project.is_set_by_compose(variable)
                    && project.is_missing(scope, variable, environment)
            })
        });
        is_lacked && !is_faulted
    }
}

/// Whether a package has env files, or client code, whose rules are not those of its neighbours.
fn is_configured(project: &Project, folder: &Path) -> bool {
    let mut sources = project.env_files.iter();
    !project.packages.rooted_at(folder).is_empty()
        && (!project.scopes[project.scope_index(folder)]
            .public
            .is_empty()
            || sources.any(|source| source.is_checked() && source.file.folder() == folder))
}
