//! What can be said of any name in the registry: that it exists, and that it is secret.

use envlint_registry_core::model::Audience;

use super::toml_cursor::{self, Position};
use crate::draft::Home;
use crate::files::Location;
use crate::finding::{Edit, Fix, Safety};
use crate::kinds::{Kind, REGISTRY_NAME};
use crate::project::{Declaration, Project, Scope, Variable};
use crate::rules::{undeclared_variable, unmarked_secret};

const MARK: &str = "secret = true";

pub(super) fn fixes(project: &Project, scope: &Scope, variable: &Variable) -> Vec<Fix> {
    let title = format!("Mark `{}` as secret", variable.name);
    if let Some(declared) = project.declaration(scope, variable) {
        let edits = mark_declared(project, declared);
        return Vec::from_iter(edits.map(|edits| Fix::new(title, Safety::Manual, edits)));
    }
    let code_type = project.code_type(variable);
    let may_be_marked = !variable.is_secret()
        && scope.publicity(&variable.name).is_none()
        && code_type.is_none_or(|it| unmarked_secret::can_hold_secret(&it.kind));
    let Some(registry) = project.registry_of(scope) else {
        let edit = may_be_marked.then(|| first_registry(project, scope, &variable.name));
        let title = format!("{title} (create {REGISTRY_NAME})");
        return Vec::from_iter(
            (edit.flatten()).map(|it| Fix::new(title, Safety::Manual, vec![it])),
        );
    };
    let declaring = undeclared_variable::declare(project, scope, registry, variable);
    let Some(declaring) = declaring.filter(|_| !variable.is_declared()) else {
        return Vec::new();
    };
    let marking = match &declaring.edits[..] {
        [Edit::Replace { location, text }] if may_be_marked => {
            let text = format!("{text}{MARK}{}", project.file(location.file).newline());
            let edit = Edit::replace(*location, text);
            Some(Fix::new(title, Safety::Manual, vec![edit]))
        }
        _ => None,
    };
    [declaring].into_iter().chain(marking).collect()
}

fn mark_declared(project: &Project, declared: Declaration<'_>) -> Option<Vec<Edit>> {
    let (model, name) = (declared.model, declared.location());
    let may_be_marked = model.is_secret() != Some(true)
        && model.scope == Audience::Server
        && unmarked_secret::can_hold_secret(&model.kind)
        && project.kind_of(name.file) == Some(Kind::Registry);
    match model.secret {
        _ if !may_be_marked => None,
        Some(_) => Some(vec![overrule(project, name)?]),
        None => Some(unmarked_secret::mark(project, name, true, Safety::Manual)?.edits),
    }
}

/// Turns the `secret = false` of the declaration whose name is at `name`.
fn overrule(project: &Project, name: Location) -> Option<Edit> {
    let file = project.file(name.file);
    let (mut found, written) = (None, &file.text()[name.span.range()]);
    toml_cursor::walk(file.text(), |slot| {
        if slot.position == Position::Value && slot.path == ["vars", written, "secret"] {
            found = Some(slot.span);
        }
    });
    Some(Edit::replace(file.at(found?), "true"))
}

/// A registry of all that the code reads, with `secret` marked. `None` where it would take several.
fn first_registry(project: &Project, scope: &Scope, secret: &str) -> Option<Edit> {
    let mut applications = scope.dependents.iter().map(|&it| &project.scopes[it]);
    if applications.any(|it| it.registry.is_some()) {
        return None;
    }
    let home = Home::at(project, Home::folder_of(project, scope)?);
    if !home.inner.is_empty() {
        return None;
    }
    let mut tables = home.declarations(project);
    let table = tables.get_mut(secret)?;
    if !table.lines().any(|line| line == MARK) {
        *table += &format!("{MARK}\n");
    }
    Some(Edit::Create {
        path: home.folder.join(REGISTRY_NAME),
        text: (tables.values()).fold(home.head(project), |text, table| text + "\n" + table),
    })
}
