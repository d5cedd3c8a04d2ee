//! The row of one line that gives a variable a value, whether or not that value wins anywhere.

use super::{DEPLOY_TIME, Row, Status};
use crate::deployment::Assigned;
use crate::files::Location;
use crate::kinds::Role;
use crate::project::redact::MASK;
use crate::project::{EntryId, Project, Scope, Variable, known_value};

impl Project {
    /// The row of the key or the assignment whose name is written at `name`.
    pub fn row_of_line(&self, scope: &Scope, variable: &Variable, name: Location) -> Option<Row> {
        let is_here = |at: Location| at.file == name.file && at.span.contains(name.span);
        let mut entries = variable.entries.iter().copied();
        let mut row = match entries.find(|&id| is_here(self.key_location(id))) {
            Some(id) => self.row_of_entry(scope, variable, id),
            None => {
                let assignment = (variable.assignments.iter()).find(|it| is_here(it.name_at))?;
                let (value, status) = match &assignment.value {
                    Assigned::Literal(text) => (
                        Some(self.shown(scope, variable, text)),
                        self.verdict(scope, variable, text, "no environment gets this value"),
                    ),
                    _ => (None, Status::Unknown(DEPLOY_TIME)),
                };
                self.lone_row(assignment.value_at, value, status)
            }
        };
        // An environment that takes its value from the line knows more of it than the line does.
        let rows = self.selected(scope).map(|it| self.row(scope, variable, it));
        for other in rows {
            if row.is_part_of(&other) {
                return Some(other);
            }
            if other.overrides.contains(&row.source) && !row.status.is_fault() {
                row.status = Status::Unknown("overridden");
            }
        }
        Some(row)
    }

    fn row_of_entry(&self, scope: &Scope, variable: &Variable, id: EntryId) -> Row {
        let (source, entry) = self.entry(id);
        let at = source.file.at(entry.value_span);
        if id.commented {
            let value = self.shown(scope, variable, entry.written(source.file.text()));
            return self.lone_row(at, Some(value), Status::Unknown("commented out"));
        }
        let is_loaded = |scope: &usize| {
            let mut environments = self.scopes[*scope].environments.iter();
            environments.any(|it| it.files.contains(&id.file))
        };
        let remark = match source.role {
            Role::Example => "an example",
            _ if source.scopes.iter().any(is_loaded) => "no environment gets this value",
            _ => "no environment loads this file",
        };
        let text = known_value(&source.alone.values[id.entry]);
        let value = match self.redactor().is_tainted(source.file.id, entry) {
            true => MASK.to_owned(),
            false => {
                let written = || entry.written(source.file.text());
                self.shown(scope, variable, text.unwrap_or_else(written))
            }
        };
        // An example may hold a placeholder.
        let status = match text.filter(|_| source.role != Role::Example) {
            Some(text) => self.verdict(scope, variable, text, remark),
            None => Status::Unknown(remark),
        };
        self.lone_row(at, Some(value), status)
    }

    /// What is wrong with `text`, or else `remark`.
    fn verdict(
        &self,
        scope: &Scope,
        variable: &Variable,
        text: &str,
        remark: &'static str,
    ) -> Status {
        match self.validate(scope, variable, text) {
            Ok(()) => Status::Unknown(remark),
            Err(invalid) => Status::Invalid(self.redactor().prose(&invalid.reason)),
        }
    }

    fn lone_row(&self, at: Location, value: Option<String>, status: Status) -> Row {
        Row {
            environment: "this line".to_owned(),
            tag: "env".to_owned(),
            source: self.place(at),
            location: Some(at),
            value,
            status,
            overrides: Vec::new(),
            steps: Vec::new(),
            unread: None,
            is_launch: false,
            places: vec![at],
        }
    }
}

impl Row {
    /// Hides its value.
    pub fn mask(&mut self) {
        if let Some(value) = self.value.as_mut().filter(|value| !value.is_empty()) {
            MASK.clone_into(value);
        }
    }

    /// Whether its value is the one that `other` shows, or a step on the way to that.
    pub fn is_part_of(&self, other: &Self) -> bool {
        let is_step = |step: &String| {
            let before = step.strip_suffix(&self.source);
            before.is_some_and(|before| before.is_empty() || before.ends_with(" in "))
        };
        self.source == other.source || other.steps.iter().any(is_step)
    }
}
