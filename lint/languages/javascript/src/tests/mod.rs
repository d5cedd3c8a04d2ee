mod completion;
mod leaks;
mod libraries;
mod limits;
mod projects;
mod reads;
mod schemas;

use envlint_engine::testing::{Project, check};
use envlint_facts::language::Language;

use super::JavaScript;

/// Text before the first `--- path` line is `src/main.ts`.
fn project(fixture: &str) -> Project {
    Project::new(&JavaScript, "src/main.ts", fixture)
}

/// One file in a package that has `dependencies`.
fn package(dependencies: &[&str], path: &str, text: &str) -> Project {
    let entry = |name| format!("{name:?}: \"1\"");
    let entries = dependencies
        .iter()
        .map(entry)
        .collect::<Vec<_>>()
        .join(", ");
    let mut project = project(&format!(
        "--- package.json\n{{\"dependencies\": {{{entries}}}}}"
    ));
    project.write(path, text);
    project
}

fn script(text: &str) -> Project {
    package(&[], "src/main.ts", text)
}
