//! The commands that the server offers, and their arguments.

use envlint_lint::files::Location;
use serde::{Deserialize, Serialize};
use serde_json::{Value, from_value, json};
use tower_lsp::lsp_types as lsp;

use super::Converter;

const SET_ENVIRONMENT: &str = "envlint.setEnvironment";
const SHOW: &str = "envlint.show";
const APPLY: &str = "envlint.apply";
pub(super) const COMMANDS: [&str; 3] = [SET_ENVIRONMENT, SHOW, APPLY];

pub enum Command {
    SetEnvironment(String),
    Show(Vec<Place>),
    /// An edit and where to go after it, for an editor whose code actions can carry no edit.
    Apply(lsp::WorkspaceEdit, Vec<Place>),
}

#[derive(Serialize, Deserialize)]
pub struct Place {
    /// "path:line".
    pub label: String,
    pub location: lsp::Location,
}

impl Command {
    pub fn parse(params: lsp::ExecuteCommandParams) -> Result<Self, String> {
        let arguments = Value::from(params.arguments);
        let (parsed, usage) = match params.command.as_str() {
            SET_ENVIRONMENT => (
                from_value(arguments).map(|(name,)| Self::SetEnvironment(name)),
                "the name of an environment",
            ),
            SHOW => (
                from_value(arguments).map(|(places,)| Self::Show(places)),
                "a list of places",
            ),
            APPLY => (
                from_value(arguments).map(|(edit, places)| Self::Apply(edit, places)),
                "an edit and a list of places",
            ),
            _ => return Err(format!("the commands are {}", COMMANDS.join(", "))),
        };
        parsed.map_err(|_| format!("{} takes {usage}", params.command))
    }

    pub(super) fn titled(self, title: String) -> lsp::Command {
        let (command, arguments) = match self {
            Self::SetEnvironment(name) => (SET_ENVIRONMENT, vec![json!(name)]),
            Self::Show(places) => (SHOW, vec![json!(places)]),
            Self::Apply(edit, places) => (APPLY, vec![json!(edit), json!(places)]),
        };
        lsp::Command::new(title, command.to_owned(), Some(arguments))
    }
}

impl Converter<'_> {
    /// The action that leads to the places which set a variable.
    pub fn show_setters(self, setters: &[Location]) -> Option<lsp::CodeActionOrCommand> {
        let places = setters.iter().filter_map(|&at| {
            let mut location = self.location(at)?;
            location.range.end = location.range.start;
            let label = self.project.place(at);
            Some(Place { label, location })
        });
        let places: Vec<Place> = places.collect();
        let title = match &places[..] {
            [] => return None,
            [only] => format!("Show where it is set ({})", only.label),
            all => format!("Show where it is set ({} places)", all.len()),
        };
        let command = Command::Show(places).titled(title.clone());
        if !self.abilities.takes_actions {
            return Some(command.into());
        }
        let action = lsp::CodeAction {
            title,
            command: Some(command),
            ..Default::default()
        };
        Some(action.into())
    }
}
