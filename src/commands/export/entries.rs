//! The variables as an export has them: for one environment or all, and with no secret in them.

use envlint_lint::project::{Project, Secrecy};
use envlint_registry_core::model::{Audience, Constraints, Registry, Source, Type, Variable};
use envlint_registry_core::secret_names::is_secret_name;

use super::pattern;

pub struct Entry {
    pub name: String,
    pub kind: Type,
    /// Its `pattern` is in JavaScript's dialect.
    pub constraints: Constraints,
    pub description: Option<String>,
    pub deprecated: Option<String>,
    pub default: Option<String>,
    /// Whether something has to set it.
    pub required: bool,
    pub allow_empty: bool,
    pub secret: bool,
    pub scope: Audience,
}

/// The entries, and a sentence for each thing that had to be left out.
pub fn of(
    project: &Project,
    registry: &Registry,
    environment: Option<&str>,
    client_only: bool,
) -> (Vec<Entry>, Vec<String>) {
    let mut reader = Reader {
        project,
        registry,
        environment,
        omissions: Vec::new(),
    };
    let supplied = registry.platform_variables();
    let variables = registry.variables.iter().chain(&supplied);
    let variables = variables.filter(|one| !client_only || one.scope != Audience::Server);
    let entries = variables.filter_map(|one| reader.entry(one)).collect();
    (entries, reader.omissions)
}

struct Reader<'a> {
    project: &'a Project,
    registry: &'a Registry,
    environment: Option<&'a str>,
    omissions: Vec<String>,
}

impl Reader<'_> {
    fn entry(&mut self, variable: &Variable) -> Option<Entry> {
        let (redactor, name) = (self.project.redactor(), &variable.name.value);
        if self.environment.is_some_and(|one| !variable.exists_in(one)) {
            return None;
        }
        if redactor.name(name) != **name {
            self.omissions
                .push("a variable is left out, since its name looks like a secret".to_owned());
            return None;
        }
        let secret = variable.is_secret().unwrap_or_else(|| is_secret_name(name));
        let is_plain = |text: &str| {
            redactor.is_shown(Secrecy::Public, text)
                && (variable.secret == Some(false) || redactor.setting(text) == text)
        };
        let mut omit = |what: &str, why: &str| {
            self.omissions
                .push(format!("the {what} of `{name}` is left out: {why}"));
        };
        const MAY_LEAK: &str = "it may hold a secret";

        let source = self.environment.and_then(|one| variable.source_in(one));
        let mut default = match source.map(|source| &source.value) {
            Some(Source::Value(fixed)) => Some(fixed.value.clone()),
            _ => variable.default.as_ref().map(|text| text.value.clone()),
        };
        if default.take_if(|text| secret || !is_plain(text)).is_some() {
            omit("default", MAY_LEAK);
        }
        let mut kind = variable.kind.clone();
        match kind.item_mut() {
            Type::Enum { values } if secret || !values.iter().all(|one| is_plain(one)) => {
                *kind.item_mut() = Type::String;
                omit("list of values", MAY_LEAK);
            }
            Type::Json { schema } => {
                let is_risky = |json: &mut _| !texts(json).into_iter().all(is_plain);
                if schema.take_if(is_risky).is_some() {
                    omit("schema", MAY_LEAK);
                }
            }
            _ => {}
        }
        let mut constraints = variable.constraints.clone();
        if let Some(written) = constraints.pattern.take() {
            match pattern::to_javascript(&written) {
                _ if redactor.prose(&written) != written => omit("pattern", MAY_LEAK),
                None => omit("pattern", "JavaScript reads it differently"),
                translated => constraints.pattern = translated,
            }
        }
        let prose = |text: &String| {
            Vec::from_iter(text.lines().map(|line| redactor.description(line))).join("\n")
        };
        Some(Entry {
            name: name.clone(),
            kind,
            constraints,
            description: variable.description.as_ref().map(prose),
            deprecated: variable.deprecated.as_ref().map(prose),
            default,
            required: self.is_required(variable),
            allow_empty: variable.allow_empty,
            secret,
            scope: variable.scope,
        })
    }

    fn is_required(&self, variable: &Variable) -> bool {
        let declared = &self.registry.environments;
        let exists = self.environment.is_some()
            || variable.only.is_none()
            || !declared.is_empty()
                && declared
                    .iter()
                    .all(|one| variable.exists_in(&one.name.value));
        // The registry or the program itself supplies these.
        let is_internal = variable.from.iter().any(|(place, source)| {
            self.environment.is_none_or(|one| one == place.value)
                && matches!(
                    source.value,
                    Source::Value(_) | Source::Dynamic(_) | Source::Custom { .. }
                )
        });
        exists && !is_internal && !variable.optional && variable.default.is_none()
    }
}

/// Every string among the values of a JSON document.
fn texts(json: &serde_json::Value) -> Vec<&str> {
    match json {
        serde_json::Value::String(text) => vec![text],
        serde_json::Value::Array(items) => items.iter().flat_map(texts).collect(),
        serde_json::Value::Object(entries) => entries.values().flat_map(texts).collect(),
        _ => Vec::new(),
    }
}
