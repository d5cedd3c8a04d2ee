//! What follows when a program loads its registry through `envlint-registry`.

use std::path::{Path, PathBuf};

use envlint_registry_core::model::{Source, Variable};
use envlint_registry_core::resolve::inferred_files;
use envlint_registry_core::suggest;

use super::loaders::LoadedBy;
use super::{Environment, Project, Scope};
use crate::facts::LibraryUser;
use crate::files::Location;
use crate::kinds::Role;
use crate::words::matches_pattern;

/// What any shell or service manager sets.
const ALWAYS_SET: [&str; 3] = ["HOME", "PATH", "PWD"];
/// What a container runtime or a cloud sets, with no preset.
const SET_BY_HOSTS: [&str; 8] = [
    "AWS_EXECUTION_ENV",
    "AWS_LAMBDA_*",
    "ECS_CONTAINER_METADATA_URI*",
    "HOSTNAME",
    "KUBERNETES_SERVICE_*",
    "K_REVISION",
    "K_SERVICE",
    "LAMBDA_TASK_ROOT",
];
/// The environments that run on a developer's machine, where no platform sets anything.
const AT_HOME: [&str; 4] = ["dev", "development", "local", "test"];

/// A source that the program has no way to read.
pub(crate) struct Unreadable<'a> {
    pub variable: &'a Variable,
    pub environment: &'a str,
    pub tag: &'a str,
    pub location: Location,
    pub cause: Lack<'a>,
}

pub(crate) enum Lack<'a> {
    /// The Cargo feature of the tag's name is off, in the dependency at this place.
    Feature(Location),
    /// Nothing has the tag, and a resolver or a client has this similar one.
    Slip(&'a str),
}

impl Project {
    /// Whether the library alone reads the scope's env files, so that its rules are the ones to
    /// predict. Code that also calls another loader hands the library that loader's values.
    pub fn loads_through_library(&self, scope: &Scope) -> bool {
        let is_here = |location: Location| self.scope_of(location.file).root == scope.root;
        scope.registry.is_some()
            && (self.code.library_users.iter()).any(|user| is_here(user.dependency))
            && !self.code.loads.iter().any(|load| is_here(load.location))
    }

    /// The env files that the library seeks for an environment that is not declared, weakest first;
    /// `None` unless the scope [loads through it](Self::loads_through_library).
    pub(super) fn library_paths(&self, scope: &Scope, environment: &str) -> Option<Vec<PathBuf>> {
        let registry = self
            .registry_of(scope)
            .filter(|_| self.loads_through_library(scope))?;
        let names = inferred_files(environment, registry.model.known_presets());
        Some(names.iter().map(|name| scope.root.join(name)).collect())
    }

    /// How the library loads the env file at `path`, if it does.
    pub(super) fn library_loading(&self, path: &Path) -> Option<LoadedBy> {
        self.code.library_users.iter().find_map(|user| {
            let scope = self.scope_of(user.dependency.file);
            let registry = self.registry_of(scope)?;
            let is_read = if registry.model.environments.is_empty() {
                let environment = match Role::of(path.file_name()?.to_str()?)? {
                    Role::Environment { name, .. } => name,
                    _ => "local".to_owned(),
                };
                self.library_paths(scope, &environment)?
                    .iter()
                    .any(|one| one == path)
            } else {
                registry.env_files().any(|one| one == path) && self.loads_through_library(scope)
            };
            let reason = "the package loads its registry through envlint-registry";
            is_read.then(|| LoadedBy::new(registry.model.grammar(), reason, Some(user.dependency)))
        })
    }

    /// Whether whatever starts the program in `environment` sets `name` itself, so that the library
    /// finds it although no file has it.
    pub(super) fn is_set_by_host(
        &self,
        scope: &Scope,
        environment: &Environment,
        name: &str,
    ) -> bool {
        let launch = self.launch_of(environment).map(|it| &it.launch);
        let is_hosted = launch.is_some() || !AT_HOME.contains(&environment.name.as_str());
        let mut presets = scope.presets.iter().filter(|it| it.is_built_in(name));
        ALWAYS_SET.contains(&name)
            || (is_hosted && SET_BY_HOSTS.iter().any(|it| matches_pattern(it, name)))
            || presets.any(|preset| match launch {
                // A framework reads the other names of its list, and does not set them.
                _ if preset.is_framework() => name == "NODE_ENV",
                Some(launch) => launch.unit.kind.is_ci_job && preset.name == "github-actions",
                None => is_hosted,
            })
    }

    /// The first source of each tag that a program of the scope would fail to read.
    pub(crate) fn unreadable_sources<'a>(&'a self, scope: &Scope) -> Vec<Unreadable<'a>> {
        let mut found: Vec<Unreadable<'a>> = Vec::new();
        let Some(registry) = self.registry_of(scope) else {
            return found;
        };
        let users = self.code.library_users.iter();
        let users = users.filter(|user| self.scope_of(user.dependency.file).root == scope.root);
        let users: Vec<_> = users.collect();
        for variable in &registry.model.variables {
            for (environment, source) in &variable.from {
                let (environment, tag) = (&environment.value, source.value.tag());
                let lack = |user: &&'a LibraryUser| lack(user, environment, &source.value);
                let Some(cause) = users.iter().find_map(lack) else {
                    continue;
                };
                if found.iter().all(|known| known.tag != tag) {
                    let location = registry.at(variable.file, source.span);
                    found.push(Unreadable {
                        variable,
                        environment,
                        tag,
                        location,
                        cause,
                    });
                }
            }
        }
        found
    }
}

fn lack<'a>(user: &'a LibraryUser, environment: &String, source: &Source) -> Option<Lack<'a>> {
    let (tags, tag) = (user.tags.as_ref()?, source.tag());
    let is_left_out = (user.environments.as_ref()).is_some_and(|only| !only.contains(environment));
    if is_left_out || tags.iter().any(|own| own == tag) {
        return None;
    }
    match source {
        Source::Manager(..) if user.features.iter().all(|feature| feature != tag) => {
            Some(Lack::Feature(user.dependency))
        }
        // A tag that is like none may get its resolver from another crate.
        Source::Custom { .. } => {
            suggest::nearest(tag, tags.iter().map(String::as_str)).map(Lack::Slip)
        }
        _ => None,
    }
}
