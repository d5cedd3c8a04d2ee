//! Whether a value suits its variable: the registry's type, and the type that the code parses.

use envlint_registry_core::model::{self, Constraints, Type};
use envlint_registry_core::value;

use super::{EntryId, Origin, Project, Scope, Variable};
use crate::facts::{CodeType, StrictLoad};
use crate::files::{Location, absolute};
use crate::secrets::{self, Shape};
use crate::words::matches_pattern;

pub struct Invalid {
    /// A clause that never quotes the value: "expected a port from 1 to 65535".
    pub reason: String,
    /// What sets the type.
    pub because: Location,
    /// The type's name in the code, when it is a read that rejects the value.
    pub parsed_as: Option<String>,
}

impl Project {
    pub fn validate(&self, scope: &Scope, variable: &Variable, text: &str) -> Result<(), Invalid> {
        // Ciphertext and references such as `op://…` are replaced before the program sees them.
        let stands_in = || matches!(secrets::shape_of(text), Shape::Encrypted | Shape::Reference);
        match self.find_fault(scope, variable, text) {
            Some(_) if text.contains('$') && self.expands_after_node(scope) => Ok(()),
            Some(invalid) if !stands_in() => Err(invalid),
            _ => Ok(()),
        }
    }

    /// Like [`Self::validate`], for the value that a program ends up with.
    pub(crate) fn validate_winner(
        &self,
        scope: &Scope,
        variable: &Variable,
        text: &str,
        origin: Origin,
    ) -> Result<(), Invalid> {
        // Nothing expands what the library's grammar has left as text.
        let is_final = matches!(origin, Origin::File(_))
            && text.contains('$')
            && self.loads_through_library(scope);
        match is_final {
            true => self.find_fault(scope, variable, text).map_or(Ok(()), Err),
            false => self.validate(scope, variable, text),
        }
    }

    /// Whether any value could be at fault.
    pub(crate) fn is_constrained(&self, variable: &Variable) -> bool {
        variable.is_declared()
            || !self.code.strict_loads.is_empty()
            || self.code_type(variable).is_some()
    }

    /// What is wrong with the text as it stands, even if something will replace it.
    pub(crate) fn find_fault(
        &self,
        scope: &Scope,
        variable: &Variable,
        text: &str,
    ) -> Option<Invalid> {
        if let Some(declared) = self.declaration(scope, variable) {
            if text.is_empty() && !declared.model.allow_empty {
                return None;
            }
            if let Err(reason) = value::check(declared.model, text) {
                return Some(Invalid {
                    reason: reason.to_string(),
                    because: declared.location(),
                    parsed_as: None,
                });
            }
        }
        if let Some(load) = self.refuser(variable, text) {
            return Some(Invalid {
                reason: load.refusal.clone(),
                because: load.location,
                parsed_as: Some(load.label.clone()),
            });
        }
        self.program_reads(variable).find_map(|read| {
            let code_type = read.value_type.as_ref()?;
            Some(Invalid {
                reason: rejection(code_type, text)?,
                because: read.location,
                parsed_as: Some(code_type.label.clone()),
            })
        })
    }

    /// The load that fails because its file gives `variable` this value.
    fn refuser(&self, variable: &Variable, text: &str) -> Option<&StrictLoad> {
        let mut loads = self.code.strict_loads.iter().filter(|_| !text.is_empty());
        loads.find(|load| {
            let package = self
                .packages
                .nearest(&self.file(load.location.file).path)
                .next();
            let root = package.map_or(&self.scope_of(load.location.file).root, |it| &it.root);
            let (path, name) = (absolute(root, &load.path), variable.name.to_uppercase());
            let has_it = |id: &EntryId| {
                let source = &self.env_files[id.file];
                !id.commented
                    && source.file.path == path
                    && source.alone.values[id.entry].text == text
            };
            variable.entries.iter().any(has_it)
                && !load.names.iter().any(|it| matches_pattern(it, &name))
        })
    }
}

fn rejection(code_type: &CodeType, text: &str) -> Option<String> {
    let text = if code_type.trims { text.trim() } else { text };
    match (text.is_empty(), code_type.rejects_empty) {
        (true, false) => None,
        (true, true) => misspelling(code_type, text)
            .or_else(|| Some("expected a value that is not empty".to_owned())),
        (false, _) => misspelling(code_type, text).or_else(|| excess(code_type, text)),
    }
}

/// What is wrong with a value's size.
fn excess(code_type: &CodeType, text: &str) -> Option<String> {
    let is_number = matches!(code_type.kind, Type::Integer | Type::Number | Type::Port);
    if code_type.constraints == Constraints::default()
        || (is_number && text.parse::<f64>().is_err())
    {
        return None;
    }
    let bounded = model::Variable {
        kind: if is_number {
            Type::Number
        } else {
            Type::String
        },
        constraints: code_type.constraints.clone(),
        ..model::Variable::default()
    };
    Some(value::check(&bounded, text).err()?.to_string())
}

fn misspelling(code_type: &CodeType, text: &str) -> Option<String> {
    if let Some(grammar) = code_type.grammar {
        return (!(grammar.accepts)(text)).then(|| format!("expected {}", grammar.expected));
    }
    if let Some(spellings) = &code_type.spellings {
        let listed = crate::text::either(spellings.iter().map(|spelling| format!("`{spelling}`")));
        return (!spellings.iter().any(|spelling| spelling == text))
            .then(|| format!("expected {listed}"));
    }
    match (code_type.range, &code_type.kind) {
        (Some((least, most)), Type::Integer | Type::Port) => {
            let fits = text
                .parse::<i128>()
                .is_ok_and(|number| (least..=most).contains(&number));
            let expected = || match most > i128::from(u32::MAX) {
                true if least < 0 => "expected a whole number".to_owned(),
                true => format!("expected a whole number, {least} or more"),
                false => format!("expected a whole number from {least} to {most}"),
            };
            (!fits).then(expected)
        }
        (_, Type::Number) if text.parse::<f64>().is_ok() => None,
        (_, kind) => value::check_type(kind, text)
            .err()
            .map(|reason| reason.to_string()),
    }
}
