//! `envlint export`

mod entries;
mod forms;
mod json_schema;
mod pattern;
mod typescript;
mod zod;

use std::path::Path;

use envlint_lint::draft;
use envlint_lint::kinds::REGISTRY_NAME;
use envlint_lint::project::{Project, Scope};
use envlint_registry_core::model::Registry;
use envlint_registry_core::parse;

use crate::args::{Export, ExportFormat, View};
use crate::target::{Target, require_environment, shown};
use crate::{Failure, Outcome, output};

const NOTICE: &str = "Written by `envlint export`. Change the registry, and export again.";

pub fn run(args: &Export) -> Outcome {
    let view = View {
        environment: args.environment.clone(),
        config: args.config.clone(),
        ..View::default()
    };
    let target = Target::one(args.path.as_deref(), &view)?;
    let mut workspace = target.open()?;
    let mut project = workspace.analyse();
    require_environment(&view, [(&target, &project)].into_iter())?;
    let scope = scope_of(&project, &target);
    let registry = if scope.registry.is_some() {
        declared(&project, scope)?
    } else {
        let path = scope.root.join(REGISTRY_NAME);
        workspace.set_text(&path, Some("version = 1\n".to_owned()));
        project = workspace.analyse();
        drafted(&project, scope_of(&project, &target), &path)?
    };

    let environment = args.environment.as_deref();
    let (entries, omissions) = entries::of(&project, &registry, environment, args.client);
    for omission in omissions {
        output::remark(&format!("note: {omission}\n"));
    }
    super::done(&match args.format {
        ExportFormat::JsonSchema => output::json(&json_schema::render(&entries)),
        ExportFormat::Typescript => typescript::render(&entries),
        ExportFormat::Zod => zod::render(&entries),
    })
}

fn scope_of<'a>(project: &'a Project, target: &Target) -> &'a Scope {
    &project.scopes[project.scope_index(&target.paths[0])]
}

fn declared(project: &Project, scope: &Scope) -> Result<Registry, Failure> {
    let Some(registry) = project.registry_of(scope) else {
        return Ok(Registry::default());
    };
    let place = |location| {
        let place = output::Place::of(project, location);
        format!("{}:{}", place.file, place.line)
    };
    if let Some(fault) = registry.faults.first() {
        let place = place(registry.at(fault.file, fault.span));
        return Err(format!(
            "{place}: {}",
            project.redactor().prose(&fault.message)
        ));
    }
    if let Some(&location) = registry.unreadable.first() {
        let cause = "this part of the registry is known only at run time";
        output::remark(&format!(
            "note: {}: {cause}, and is left out\n",
            place(location)
        ));
    }
    Ok(Registry::clone(&registry.model))
}

/// What `envlint init` would write at `path`.
fn drafted(project: &Project, scope: &Scope, path: &Path) -> Result<Registry, Failure> {
    let (text, count) = draft::registry(project, scope, &Default::default());
    if count == 0 {
        let folder = shown(&scope.root);
        return Err(format!(
            "found no {REGISTRY_NAME} and no variables in {folder}; name a package's folder"
        ));
    }
    output::remark(&format!(
        "note: there is no {REGISTRY_NAME}, so the types are inferred; `envlint init` writes them down\n"
    ));
    Ok(parse::load(path, &mut |_| Ok(text.clone())).registry)
}
