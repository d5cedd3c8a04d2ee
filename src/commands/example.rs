//! `envlint example`

use std::fmt::Write;

use envlint_lint::example;
use envlint_lint::workspace::write_file;

use crate::Outcome;
use crate::args::{Generate, View};
use crate::target::{Target, shown};

pub fn run(args: &Generate) -> Outcome {
    let target = Target::one(args.path.as_deref(), &View::default())?;
    let project = target.load()?;
    let mut examples = Vec::new();
    for scope in project
        .scopes
        .iter()
        .filter(|scope| target.reaches(&project, scope))
    {
        let Some(registry) = project.registry_of(scope) else {
            continue;
        };
        if let Some(fault) = registry.faults.first() {
            let place = crate::output::Place::of(&project, registry.at(fault.file, fault.span));
            return Err(format!(
                "{}:{}: {}",
                place.file,
                place.line,
                project.redactor().prose(&fault.message)
            ));
        }
        let path = scope.root.join(".env.example");
        let existing = project.file_at(&path);
        let is_ours = existing.is_some_and(|file| example::is_generated(file.text()));
        if path.symlink_metadata().is_ok() && !is_ours && !args.force {
            return Err(format!(
                "{} was not written by envlint, and its comments would be lost; --force replaces it",
                shown(&path)
            ));
        }
        let newline = existing.map_or("\n", |file| file.newline());
        examples.push((
            path,
            example::render(&project, scope).replace('\n', newline),
        ));
    }
    if examples.is_empty() {
        return Err("there is no envlint.toml here; `envlint init` writes one".to_owned());
    }
    let mut said = String::new();
    for (path, text) in examples {
        write_file(&path, text.as_bytes())
            .map_err(|error| format!("cannot write {}: {error}", shown(&path)))?;
        let _ = writeln!(said, "Wrote {}.", shown(&path));
    }
    super::done(&said)
}
