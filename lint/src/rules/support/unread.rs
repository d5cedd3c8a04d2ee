//! How sure it is that a key which nothing is seen to read is dead.

use std::cell::{OnceCell, RefCell};

use envlint_registry_core::dotenv::Entry;
use rustc_hash::FxHashMap;

use crate::docs::speaks_of_history;
use crate::evidence::Evidence;
use crate::files::File;
use crate::project::difference::first_word;
use crate::project::secrets::{is_for_tests, is_in_sample};
use crate::project::{Project, Readership, Usage};

/// So many unread keys with one first word are more often a dependency's than a feature that is gone.
pub(in crate::rules) const FEWEST_OF_FAMILY: usize = 3;

pub(in crate::rules) const IN_A_STRING: &str =
    "the source has its name in a string, and may read it by that";
pub(in crate::rules) const IN_A_SAMPLE: &str =
    "it is part of a sample, whose other files may refer to it";

/// The same for each place that has the dead key.
pub(in crate::rules) fn cause(key: &str) -> String {
    format!("unread {key}")
}

/// Weighs the unread keys of a project's env files.
pub(in crate::rules) struct Unread<'a> {
    project: &'a Project,
    readership: OnceCell<Readership<'a>>,
    files: RefCell<FxHashMap<usize, Keys<'a>>>,
}

/// What the keys of one file have in common.
struct Keys<'a> {
    is_foreign: bool,
    /// For each first word, how many keys are unread and how many are in use.
    families: FxHashMap<&'a str, [usize; 2]>,
}

impl<'a> Unread<'a> {
    pub fn new(project: &'a Project) -> Self {
        Self {
            project,
            readership: OnceCell::new(),
            files: RefCell::default(),
        }
    }

    /// The evidence against `entry` of an env file.
    pub fn evidence(&self, env_file: usize, entry: &Entry) -> Evidence {
        let evidence = Evidence::default().sign("no code is seen to read it");
        match self.doubt(env_file, entry) {
            Some(clause) => evidence.doubt(clause),
            // Only a rule that has a registry to go by asks about such a key.
            None if self.project.usage_of_key(env_file, &entry.key) > Usage::Unused => {
                evidence.sign("the registry does not declare it")
            }
            None => evidence.sign("no script or other file of the project has its name"),
        }
    }

    fn doubt(&self, env_file: usize, entry: &Entry) -> Option<&'static str> {
        let (project, key) = (self.project, entry.key.as_str());
        let readership = self.readership.get_or_init(|| project.readership());
        let file = &project.env_files[env_file].file;
        let mut files = self.files.borrow_mut();
        let keys = files
            .entry(env_file)
            .or_insert_with(|| Keys::of(project, env_file));
        let [unread, used] = keys.families[first_word(key)];
        let is_near_miss = (project.env_files[env_file].scopes.iter()).any(|&scope| {
            project.scopes[scope]
                .variables
                .get(key)
                .is_some_and(|it| it.in_slip)
        });
        let mut loads = project.code.strict_loads.iter();
        Some(if keys.is_foreign {
            "the code reads no key of this file, which may be another product's"
        } else if loads.any(|load| load.names == ["*"] && file.path.ends_with(&load.path)) {
            "the code that loads this file is told to expect other tools' keys"
        } else if readership.is_another_tools(key) {
            "it is named after a dependency or a tool, which may read it for itself"
        } else if is_for_tests(project, file) {
            "the file is only for tests"
        } else if is_in_sample(project, file) {
            IN_A_SAMPLE
        } else if project.usage_of_key(env_file, key) == Usage::Unused
            && !readership.is_read(key)
            && project.is_mentioned_in_source(key)
            && !project.registries.iter().any(|it| it.in_code)
        {
            IN_A_STRING
        } else if is_marked_as_old(file, entry) {
            "a comment says that it is kept on purpose"
        } else if unread >= FEWEST_OF_FAMILY && unread > used && !readership.has_own_prefix(key) {
            "most keys that start as it does are unread, so they may be a dependency's"
        } else if readership.is_picked_by_prefix(key) {
            "the code has its prefix, and may pick it by that"
        } else if !is_near_miss && !readership.has_family(key) && readership.is_subject_present(key)
        {
            "the code reads nothing like it, and the project has its first word, so it may be a tool's"
        } else if readership.is_read(key) && may_reach_a_reader(project, file, key) {
            "another package reads it, and may get this file's value"
        } else {
            return None;
        })
    }
}

impl<'a> Keys<'a> {
    fn of(project: &'a Project, env_file: usize) -> Self {
        let mut families: FxHashMap<&str, [usize; 2]> = FxHashMap::default();
        for entry in &project.env_files[env_file].parsed.entries {
            let is_used = project.usage_of_key(env_file, &entry.key) > Usage::Unused;
            families.entry(first_word(&entry.key)).or_default()[usize::from(is_used)] += 1;
        }
        Self {
            is_foreign: project.is_foreign(env_file),
            families,
        }
    }
}

/// Whether the comment above the entry, or the one after it, calls it deprecated or the like.
fn is_marked_as_old(file: &File, entry: &Entry) -> bool {
    let above = file.line_span(file.line_of(entry.span.start).saturating_sub(1));
    let end = file.line_span(file.line_of(entry.value_span.end)).end;
    [above.range(), entry.value_span.end.min(end)..end]
        .into_iter()
        .filter_map(|range| {
            file.text()[range]
                .trim_start_matches(['"', '\'', ' '])
                .strip_prefix('#')
        })
        .any(speaks_of_history)
}

/// A workspace's library can be imported without being declared, and a file that is in no package's
/// own folder may be for any package.
fn may_reach_a_reader(project: &Project, file: &File, key: &str) -> bool {
    let is_loose = project.scope_of(file.id).root != file.folder();
    let mut reads = project.code.reads.iter().filter(|read| read.name == key);
    reads.any(|read| is_loose || project.is_library(project.scope_of(read.location.file)))
}
