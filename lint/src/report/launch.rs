//! What a launch adds to a row: the steps that led to its value, and what it could not read.

use super::{Row, Status};
use crate::deployment::{Layer, Step, Value};
use crate::project::redact::MASK;
use crate::project::{Environment, Project, Scope, Secrecy, Setting, State, Variable};

impl Project {
    /// A CI job is a row only for what it sets or lacks.
    pub(super) fn has_row(
        &self,
        scope: &Scope,
        variable: &Variable,
        environment: &Environment,
    ) -> bool {
        let job = self
            .launch_of(environment)
            .filter(|one| one.launch.unit.kind.is_ci_job && environment.is_found_launch());
        self.selection.environment.is_some()
            || job.is_none_or(|job| {
                job.launch.value(&variable.name).is_some()
                    || self.is_missing(scope, variable, environment)
            })
    }

    pub(super) fn add_launch(
        &self,
        row: &mut Row,
        scope: &Scope,
        variable: &Variable,
        environment: &Environment,
        state: Option<Setting<'_>>,
    ) {
        let Some(launched) = self.launch_of(environment) else {
            return;
        };
        let is_unset = state.is_none()
            && matches!(
                self.resolve(scope, variable, environment).state,
                State::Unset
            );
        let given = state.and_then(|setting| setting.given);
        if let Some(value) = given {
            row.steps = value.steps.iter().map(|step| self.step(step)).collect();
            let passed = value.steps.iter().chain(value.blanks.first());
            row.places.extend(passed.map(|step| step.at));
            if !value.blanks.is_empty() {
                row.steps.push(format!(
                    "a reference that is not set in {}",
                    self.place(value.blanks[0].at)
                ));
            }
            if value.layer == Layer::ServiceLink {
                row.source = format!("the Service at {}", row.source);
            }
            if self.is_made_from_secret(value)
                && row.value.as_ref().is_some_and(|text| !text.is_empty())
            {
                row.value = Some(MASK.to_owned());
            }
            if value.assumed && row.status.is_fault() {
                row.status = Status::Unknown("left for whoever deploys it");
            }
        } else if is_unset || state.is_some_and(|setting| setting.origin.is_fallback()) {
            let name = &variable.name;
            let unread = launched
                .launch
                .gaps
                .iter()
                .find(|gap| name.starts_with(&gap.prefix));
            row.unread = unread.map(|gap| self.redactor().prose(&gap.what));
            if is_unset && row.status == Status::Unset && self.may_supply(scope, launched, variable)
            {
                row.status = Status::Unknown(super::RUN_TIME);
            }
        }
    }

    fn is_made_from_secret(&self, value: &Value) -> bool {
        value.confidential
            || value
                .made_from
                .iter()
                .any(|name| self.secrecy_in(value.at.file, name) == Secrecy::Secret)
    }

    /// `.env:3`, or `${API_PORT} in compose.yaml:9`.
    fn step(&self, step: &Step) -> String {
        let (place, (before, after)) = (self.place(step.at), step.around);
        let parts: Vec<_> = step
            .name
            .split('.')
            .map(|part| {
                if part.is_empty() {
                    part.into()
                } else {
                    self.redactor().name(part)
                }
            })
            .collect();
        match step.name.is_empty() {
            true => place,
            false => format!("{before}{}{after} in {place}", parts.join(".")),
        }
    }
}

impl Row {
    /// Its source, with the steps on the way and what may yet override it.
    pub fn trail(&self) -> String {
        let source = if self.steps.is_empty() {
            self.source.clone()
        } else {
            self.steps.join(" → ")
        };
        match &self.unread {
            Some(unread) if source.is_empty() => format!("could not read {unread}"),
            Some(unread) => format!("{source}, unless set by {unread}"),
            None => source,
        }
    }
}

/// The rows that say the same, each group with its first row. Faults come first, then `active`.
pub fn folded<'a>(rows: &'a [Row], active: Option<&str>) -> Vec<(Vec<&'a str>, &'a Row)> {
    let mut groups: Vec<(Vec<&str>, &Row)> = Vec::new();
    for row in rows {
        let is_same = |other: &Row| {
            // Two masks may hide different values.
            let is_same_place = other.trail() == row.trail()
                || (rows.len() > 8 && row.value.as_deref() != Some(MASK));
            (other.value == row.value
                && other.status == row.status
                && is_same_place
                && (row.is_launch || other.is_launch))
                && [other, row]
                    .iter()
                    .all(|one| Some(one.environment.as_str()) != active)
        };
        match groups.iter_mut().find(|(_, first)| is_same(first)) {
            Some((names, _)) => names.push(&row.environment),
            None => groups.push((vec![&row.environment], row)),
        }
    }
    groups.sort_by_key(|(_, row)| {
        (
            !row.status.is_fault(),
            rows.len() > 8 && Some(row.environment.as_str()) != active,
        )
    });
    groups
}
