//! Keeps a library's table to the variables that it has a say in.
//!
//! Each library of a workspace sees the reads of all its dependencies and the env files above it. Its
//! applications see those too, and are where they are judged.

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::table::Contained;
use crate::project::{Project, Scope};

/// Drops from each library the keys and the reads of the names that are only its neighbours' affair.
pub(super) fn leave_out_inherited(project: &mut Project, by_scope: &mut [Vec<Contained>]) {
    let is_library = Vec::from_iter(project.scopes.iter().map(|it| project.is_library(it)));
    let written = (project.units()).map(|(id, owners)| (project.unit(id).1, owners));
    let launched = (project.launches.iter()).map(|one| (&one.launch.unit, &*one.owners));
    // A job that tests libraries alone has no application to answer for what it sets.
    let for_libraries = (written.chain(launched))
        .filter(|(_, owners)| !owners.is_empty() && owners.iter().all(|&it| is_library[it]));
    let assignments = for_libraries.flat_map(|(unit, _)| &unit.assignments);
    let assigned: FxHashSet<&str> = assignments.map(|it| it.name.as_str()).collect();

    let scopes = project.scopes.par_iter().zip(by_scope).enumerate();
    let narrowed = scopes.map(|(index, (scope, contained))| {
        if !is_library[index] {
            return None;
        }
        let mut kept = own_names(project, scope, contained, &is_library)?;
        kept.extend(&assigned);
        contained.retain(|it| {
            let read = &project.code.reads[it.read];
            kept.contains(read.name.as_str()) || read.is_pattern()
        });
        let keys = scope.variables.keys();
        Some(Vec::from_iter(keys.map(|it| kept.contains(it.as_str()))))
    });
    let narrowed: Vec<_> = narrowed.collect();
    for (scope, is_kept) in project.scopes.iter_mut().zip(narrowed) {
        let mut is_kept = is_kept.into_iter().flatten();
        scope
            .variables
            .retain(|_, _| is_kept.next().unwrap_or(true));
    }
}

/// The names that a library reads, or has from a file that none of its applications sees. `None` when
/// any name may be one.
fn own_names<'a>(
    project: &'a Project,
    scope: &'a Scope,
    contained: &[Contained],
    is_library: &[bool],
) -> Option<FxHashSet<&'a str>> {
    let mut names = FxHashSet::default();
    for it in contained {
        let read = &project.code.reads[it.read];
        if read.ignores_case {
            return None;
        } else if it.is_own {
            names.insert(read.name.as_str());
        }
    }
    // A pattern in a test or a binary reaches no application.
    let patterns = Vec::from_iter(names.iter().copied().filter(|it| it.contains('*')));
    let applications = scope.dependents.iter().filter(|&&it| !is_library[it]);
    let is_answered_for = |file: &usize| {
        let source = &project.env_files[*file];
        project.scope_of(source.file.id).root != scope.root
            && applications.clone().any(|it| source.scopes.contains(it))
    };
    let answered_for = Vec::from_iter(scope.env_files.iter().copied().filter(is_answered_for));
    let own = scope.variables.values().filter(|variable| {
        (variable.entries.iter()).any(|id| !answered_for.contains(&id.file))
            || (patterns.iter()).any(|it| crate::words::matches_pattern(it, &variable.name))
    });
    names.extend(own.map(|variable| variable.name.as_str()));
    Some(names)
}

#[cfg(test)]
mod tests {
    use crate::fixture::Fixture;
    use crate::workspace::Options;

    #[test]
    fn a_library_keeps_its_own_names_and_the_application_has_all() {
        let package = |name: &str, dependency: &str, file: &str| {
            let upper = name.to_uppercase();
            format!(
                "--- {name}/Cargo.toml\n[package]\nname = \"{name}\"\n[dependencies]\n{dependency}\n\
                 --- {name}/src/{file}\npub fn main() {{ std::env::var(\"{upper}_LEVEL\").unwrap(); }}\n"
            )
        };
        let text = [
            "--- Cargo.toml\n[workspace]\n--- .env\nLOW_LEVEL=1\nMIDDLE_LEVEL=1\nSPARE=1\n"
                .to_owned(),
            package("low", "", "lib.rs"),
            package("middle", "low = { path = \"../low\" }", "lib.rs"),
            package("top", "middle = { path = \"../middle\" }", "main.rs"),
        ];
        let names = |lean, folder: &str| {
            let Fixture { project, root, .. } = Fixture::with(
                &text.concat(),
                Options {
                    lean,
                    ..Options::default()
                },
            );
            let scope = &project.scopes[project.scope_index(&root.join(folder))];
            Vec::from_iter(scope.variables.keys().cloned()).join(" ")
        };
        assert_eq!(names(false, "middle"), "LOW_LEVEL MIDDLE_LEVEL SPARE");
        assert_eq!(names(true, "middle"), "MIDDLE_LEVEL");
        assert_eq!(names(true, "top"), "LOW_LEVEL MIDDLE_LEVEL SPARE TOP_LEVEL");
    }
}
