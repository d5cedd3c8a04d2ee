//! Whose grammar each env file follows.

use std::sync::Arc;

use envlint_registry_core::dotenv::Loader;

use super::Project;
use crate::files::File;

/// For each of `files`, the loaders that read it, the main one first. Scopes exist by now, but
/// not yet their env files.
pub(super) fn infer(project: &Project, files: &[Arc<File>]) -> Vec<Vec<Loader>> {
    let loaders_of = |file: &Arc<File>| {
        let registry = project.registry_of(project.scope_of(file.id));
        vec![
            registry
                .and_then(|loaded| loaded.model.loader)
                .unwrap_or_default(),
        ]
    };
    files.iter().map(loaders_of).collect()
}
