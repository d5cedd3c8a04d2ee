//! Links deployment files to scopes and environments.

use std::sync::Arc;

use super::Project;
use crate::deployment::DeploymentFile;
use crate::files::File;

/// A deployment file in its project.
pub struct Deployed {
    pub file: Arc<File>,
    pub parsed: Arc<DeploymentFile>,
}

/// Records on each variable where a deployment file takes it from an env file.
pub(super) fn link(project: &mut Project) {
    for deployed in &project.deployments {
        let sees = |scope: &&mut super::Scope| {
            scope.root.starts_with(deployed.file.folder())
                || deployed.file.path.starts_with(&scope.root)
        };
        for scope in project.scopes.iter_mut().filter(sees) {
            for used in &deployed.parsed.uses {
                if let Some(variable) = scope.variables.get_mut(&used.name) {
                    variable.references.push(deployed.file.at(used.span));
                }
            }
        }
    }
}
