//! Editor features, as plain structs over byte offsets. Every text here has passed the redactor.

mod actions;
mod additions;
mod completion;
mod declaring;
mod hints;
mod hover;
mod masking;
mod occurrences;
mod overview;
mod registry_completion;
mod rename;
mod symbols;
#[cfg(test)]
mod tests;
mod toml_cursor;
mod unparsed;

pub use self::actions::{Action, Tag, actions, tag};
pub use self::completion::{Completion, Completions, Offer, completions};
pub use self::hints::{Hint, Hinted, hints};
pub use self::hover::{Hover, Style, hover};
pub use self::masking::hidden_spans;
pub use self::occurrences::{Occurrence, Part, definitions, home, references, setters};
pub use self::overview::{Entry, Group, details, overview};
pub use self::rename::{Renaming, prepare_rename, rename};
pub use self::symbols::{Symbol, file_symbols, project_symbols};
use crate::markup;
pub use crate::markup::Markup;
use crate::project::redact::MASK;
use crate::project::{Project, Variable};

/// The names of a project's environments, in order; one that scopes share comes more than once.
pub fn environments(project: &Project) -> impl Iterator<Item = String> {
    let all = project.scopes.iter().flat_map(|scope| &scope.environments);
    let mut seen = rustc_hash::FxHashSet::default();
    all.filter(move |environment| seen.insert(&environment.name))
        .map(|environment| project.redactor().prose(&environment.name))
}

/// Whether a variable may be named. What stands where a key should may be a pasted secret.
pub fn is_nameable(project: &Project, variable: &Variable) -> bool {
    project.redactor().name(&variable.name) != MASK
}

/// Whether the characters of `typed` are in `name`, in order and in any case.
fn is_abbreviation(typed: &str, name: &str) -> bool {
    let mut rest = name.chars();
    typed
        .chars()
        .all(|wanted| rest.any(|found| found.eq_ignore_ascii_case(&wanted)))
}
