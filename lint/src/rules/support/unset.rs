//! How sure it is that a read which nothing is seen to supply will fail.

use crate::evidence::Evidence;
use crate::facts::{Need, Read};
use crate::files::{File, FileId};
use crate::languages::ecosystem_of;
use crate::project::secrets::{Audience, is_run_by_hand};
use crate::project::{Project, Scope};

/// The same for each finding about the want of a value for `name`.
pub(in crate::rules) fn cause(project: &Project, read: &Read) -> String {
    cause_in(project, &read.name, read.location.file)
}

/// The same, for a name that `file` reads or declares.
pub(in crate::rules) fn cause_in(project: &Project, name: &str, file: FileId) -> String {
    let scope = project.scope_index(&project.file(file).path);
    format!("unset {name} {scope}")
}

/// The same for each place that lacks a variable which the registry of `scope` requires.
pub(in crate::rules) fn declared_cause(scope: &Scope, name: &str) -> String {
    format!("missing {name} {}", scope.root.display())
}

/// The evidence that whoever sets the project up will meet a required read.
pub(in crate::rules) fn evidence(project: &Project, scope: &Scope, read: &Read) -> Evidence {
    let evidence = Evidence::default().sign("the code fails without it");
    let file = project.file(read.location.file);
    if is_in_side_program(project, file.id)
        || is_run_by_hand(project, file)
        || stands_alone(project, file)
    {
        evidence.doubt("only a program beside the package's main one reads it")
    } else if project.scope_of(file.id).root != scope.root && read.callers.is_none() {
        evidence.doubt("the read is in a library, and nothing shows that this program reaches it")
    } else if !project.is_at_start_up(read) {
        evidence.doubt("the read is in one feature's code, which may never run")
    } else if is_optional_elsewhere(project, scope, read) {
        evidence.doubt("other code does without it, so only one feature may need it")
    } else if matches!(
        Audience::of(project, file),
        Audience::Readers | Audience::Production
    ) {
        evidence.doubt("the code is a sample, or is for production alone")
    } else {
        evidence
    }
}

/// Whether it is a script in a language of which the project has no package there.
fn stands_alone(project: &Project, file: &File) -> bool {
    let owner = ecosystem_of(&file.path).and_then(|it| project.packages.owner(&file.path, it));
    owner.is_none() && !project.packages.all.is_empty() && file.folder() != project.root
}

fn is_optional_elsewhere(project: &Project, scope: &Scope, read: &Read) -> bool {
    let mut reads = scope
        .variables
        .get(&read.name)
        .into_iter()
        .flat_map(|it| project.program_reads(it));
    reads.any(|other| other.need == Need::Optional && other.location.file != read.location.file)
}

pub(in crate::rules) fn is_in_side_program(project: &Project, file: FileId) -> bool {
    let path = &project.file(file).path;
    let Some([main, others @ ..]) = ecosystem_of(path).map(|ecosystem| ecosystem.program_paths)
    else {
        return false;
    };
    project.packages.nearest(path).any(|package| {
        project.file_at(&package.root.join(main)).is_some()
            && others
                .iter()
                .any(|side| path.starts_with(package.root.join(side)))
    })
}
