//! Decides which variables are secret.

use std::cell::LazyCell;

use envlint_registry_core::model;
use rayon::prelude::*;

use super::{EntryId, Secrecy, Variable};
use crate::project::{Likeness, Project, Scope, Similar};
use crate::secrets;

/// The registry comes first, then the name, the type and the value.
pub(in crate::project) fn classify(project: &mut Project) {
    let of_scope = |scope: &Scope| -> Vec<Secrecy> {
        let of_variable = |variable: &Variable| {
            let aliases =
                (variable.aliases.iter()).filter_map(|(name, _)| scope.variables.get(name));
            let inherited = aliases
                .map(|owner| secrecy(project, scope, owner))
                .find(|verdict| *verdict == Secrecy::Secret);
            inherited.unwrap_or_else(|| secrecy(project, scope, variable))
        };
        scope.variables.values().map(of_variable).collect()
    };
    let judge = |scope: &Scope| (of_scope(scope), project.is_library(scope));
    let verdicts: Vec<_> = project.scopes.par_iter().map(judge).collect();
    (project.scopes.par_iter_mut().zip(verdicts)).for_each(|(scope, (verdicts, is_library))| {
        for (variable, secrecy) in scope.variables.values_mut().zip(verdicts) {
            variable.secrecy = secrecy;
        }
        spread_to_slips(scope, is_library);
    });
}

/// A name that is only read or only set, and is a slip for a secret's, holds that secret.
fn spread_to_slips(scope: &mut Scope, is_library: bool) {
    let secrets = scope
        .variables
        .values()
        .filter(|variable| variable.is_secret());
    let secrets = LazyCell::new(|| Similar::new(secrets.map(|variable| variable.name.as_str())));
    let is_slip = |variable: &&Variable| {
        variable.secrecy == Secrecy::Unknown
            && !(is_library && variable.is_inherited(scope))
            && !variable.is_declared()
            && variable.reads.is_empty()
                != (variable.entries.is_empty() && variable.assignments.is_empty())
            && matches!(
                secrets.nearest(&variable.name, |_| true),
                Some((_, Likeness::Slip))
            )
    };
    let slips: Vec<String> = scope
        .variables
        .values()
        .filter(is_slip)
        .map(|variable| variable.name.clone())
        .collect();
    drop(secrets);
    for name in slips {
        scope.variable_mut(&name).secrecy = Secrecy::Secret;
    }
}

fn secrecy(project: &Project, scope: &Scope, variable: &Variable) -> Secrecy {
    let declared = project
        .declaration(scope, variable)
        .map(|declaration| declaration.model);
    match declared.and_then(model::Variable::is_secret) {
        Some(true) => return Secrecy::Secret,
        Some(false) => return Secrecy::Public,
        None => {}
    }
    let holds_credential = |&id: &EntryId| {
        let (source, entry) = project.entry(id);
        secrets::shape_of(entry.written(source.file.text())).looks_secret()
    };
    let mut supplied = (scope.presets.iter()).filter_map(|one| one.declaration(&variable.name));
    let secret = secrets::is_secret_name(&variable.name)
        || supplied.any(|model| model.secret == Some(true))
        || project.reads(variable).any(|read| read.secret_type)
        || variable
            .assignments
            .iter()
            .any(|assignment| assignment.confidential)
        || variable.entries.iter().any(holds_credential);
    if secret {
        Secrecy::Secret
    } else {
        Secrecy::Unknown
    }
}
