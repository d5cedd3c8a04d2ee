//! The rules. Each has one file, which holds its manual, its check, its fixes and its tests.

mod absent_key;
mod altered_value;
mod blank_reference;
mod broken_url;
mod client_boundary;
mod committed_secret;
mod dead_setting;
mod debug_secret;
mod deprecated_variable;
mod dotenv_syntax;
mod duplicate_key;
mod env_file_in_image;
mod example;
mod exposed_secret;
mod file_encoding;
mod hardcoded_secret;
mod invalid_deployment;
mod invalid_registry;
mod invalid_value;
mod late_load;
mod leftover_variable;
mod loader_disagreement;
mod logged_secret;
mod mangled_value;
mod missing_at_build;
mod missing_load;
mod missing_variable;
mod out_of_scope_reference;
mod placeholder_secret;
mod raw_env_access;
mod repeated_entry;
mod repeated_read;
mod service_link_collision;
mod split_setting;
mod stale_docs;
mod stale_example;
mod stale_table;
mod support;
mod truthy_text;
mod unavailable_variable;
mod unchecked_file;
pub(crate) mod undeclared_variable;
mod undefined_reference;
mod unignored_env_file;
mod unlisted_variable;
pub(crate) mod unloaded_env_file;
pub(crate) mod unmarked_secret;
mod unpassed_secret;
mod unpassed_setting;
mod unreachable_host;
pub(crate) mod unused_ignore;
mod unused_variable;
mod withheld_variable;
mod wrong_default;

use envlint_registry_core::model::Level;

use self::example::Example;
use crate::finding::{Finding, Severity};
use crate::project::Project;

/// Every rule, in alphabetical order.
pub static RULES: &[&Rule] = &[
    &absent_key::RULE,
    &altered_value::RULE,
    &blank_reference::RULE,
    &broken_url::RULE,
    &client_boundary::RULE,
    &committed_secret::RULE,
    &dead_setting::RULE,
    &debug_secret::RULE,
    &deprecated_variable::RULE,
    &dotenv_syntax::RULE,
    &duplicate_key::RULE,
    &env_file_in_image::RULE,
    &exposed_secret::RULE,
    &file_encoding::RULE,
    &hardcoded_secret::RULE,
    &invalid_deployment::RULE,
    &invalid_registry::RULE,
    &invalid_value::RULE,
    &late_load::RULE,
    &leftover_variable::RULE,
    &loader_disagreement::RULE,
    &logged_secret::RULE,
    &mangled_value::RULE,
    &missing_at_build::RULE,
    &missing_load::RULE,
    &missing_variable::RULE,
    &out_of_scope_reference::RULE,
    &placeholder_secret::RULE,
    &raw_env_access::RULE,
    &repeated_entry::RULE,
    &repeated_read::RULE,
    &service_link_collision::RULE,
    &split_setting::RULE,
    &stale_docs::RULE,
    &stale_example::RULE,
    &stale_table::RULE,
    &truthy_text::RULE,
    &unavailable_variable::RULE,
    &unchecked_file::RULE,
    &undeclared_variable::RULE,
    &undefined_reference::RULE,
    &unignored_env_file::RULE,
    &unlisted_variable::RULE,
    &unloaded_env_file::RULE,
    &unmarked_secret::RULE,
    &unpassed_secret::RULE,
    &unpassed_setting::RULE,
    &unreachable_host::RULE,
    &unused_ignore::RULE,
    &unused_variable::RULE,
    &withheld_variable::RULE,
    &wrong_default::RULE,
];

pub struct Rule {
    pub name: &'static str,
    /// What it reports, as one sentence.
    pub summary: &'static str,
    pub severity: Severity,
    /// Its severity in a project that has no registry.
    pub without_registry: Severity,
    /// Markdown with no headings: why it matters, and when it stays quiet.
    pub manual: &'static str,
    pub(crate) example: Example,
    pub(crate) check: fn(&Project, &mut Vec<Finding>),
}

impl Rule {
    /// The severity of the rule in a scope; `None` when it is off.
    pub(crate) fn severity_in(&self, project: &Project, scope: usize) -> Option<Severity> {
        match self.level_set_in(project, scope) {
            None if project.scopes[scope].registry.is_none() => Some(self.without_registry),
            None => Some(self.severity),
            Some(Level::Off) => None,
            Some(Level::Info) => Some(Severity::Info),
            Some(Level::Warning) => Some(Severity::Warning),
            Some(Level::Error) => Some(Severity::Error),
        }
    }

    /// What the scope's registry says of the rule.
    pub(crate) fn level_set_in(&self, project: &Project, scope: usize) -> Option<Level> {
        let set = &project
            .registry_of(&project.scopes[scope])?
            .model
            .lint
            .rules;
        let last = set.iter().rfind(|(name, _)| name.value == self.name);
        last.map(|(_, level)| *level)
    }

    /// "error", or "error; warning with no registry".
    pub fn default_level(&self) -> String {
        match self.severity == self.without_registry {
            true => self.severity.name().to_owned(),
            false => format!(
                "{}; {} with no registry",
                self.severity.name(),
                self.without_registry.name()
            ),
        }
    }

    /// The whole manual, as Markdown.
    pub fn page(&self) -> String {
        format!(
            "## {}\n\n{} Default: {}.\n\n{}\n{}",
            self.name,
            self.summary,
            self.default_level(),
            self.manual.trim(),
            self.example.markdown()
        )
    }
}

pub fn named(name: &str) -> Option<&'static Rule> {
    RULES.iter().copied().find(|rule| rule.name == name)
}

/// "; did you mean `NAME`?", if one of `known` is near `name`.
pub fn did_you_mean<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    let nearest = envlint_registry_core::suggest::nearest(name, known);
    nearest
        .map(|nearest| format!("; did you mean `{nearest}`?"))
        .unwrap_or_default()
}
