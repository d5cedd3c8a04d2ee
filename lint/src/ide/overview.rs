//! Every variable of a workspace, each name once, for a view beside the editor.

use std::collections::BTreeMap;

use super::{is_nameable, occurrences};
use crate::check::Diagnostic;
use crate::facts::Via;
use crate::finding::Severity;
use crate::project::{Project, Scope, Variable};
use crate::report::{Report, Row};

/// Whose a variable is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Group {
    Project,
    /// The system, a platform or a build tool sets it.
    System,
    /// Only a dependency knows it.
    Dependencies,
}

pub struct Entry<'a> {
    pub name: &'a str,
    pub group: Group,
    /// The level of its worst finding, if that is an error or a warning.
    pub fault: Option<Severity>,
    project: &'a Project,
    /// The scopes that have the name.
    scopes: Vec<&'a Scope>,
}

/// By name. This is cheap: nothing is resolved until an entry is asked.
pub fn overview<'a>(project: &'a Project, diagnostics: &[Diagnostic]) -> Vec<Entry<'a>> {
    let mut entries: BTreeMap<&str, Entry<'a>> = BTreeMap::new();
    for (_, scope, variable) in project.variables() {
        let group = group_of(project, scope, variable);
        let entry = entries.entry(&variable.name).or_insert(Entry {
            name: &variable.name,
            group,
            fault: None,
            project,
            scopes: Vec::new(),
        });
        entry.group = entry.group.min(group);
        entry.scopes.push(scope);
    }
    for found in diagnostics.iter().filter(|it| it.severity > Severity::Info) {
        if let Some(entry) = (found.variable.as_deref()).and_then(|name| entries.get_mut(name)) {
            (entry.fault, entry.group) = (entry.fault.max(Some(found.severity)), Group::Project);
        }
    }
    entries.retain(|name, it| is_nameable(project, &it.scopes[0].variables[*name]));
    entries.into_values().collect()
}

/// The reports of the variables called `name`, but for those that repeat another's rows.
pub fn details<'a>(project: &'a Project, name: &str) -> Vec<(&'a Scope, Report)> {
    let mut known: Vec<_> = (project.scopes.iter())
        .filter_map(|scope| Some((scope, scope.variables.get(name)?)))
        .filter(|(_, variable)| is_nameable(project, variable))
        .collect();
    // A package that only sees a shared file adds nothing to those that use the variable.
    let uses = |&(scope, variable): &(&Scope, &Variable)| {
        (variable.is_declared() || !variable.reads.is_empty()) && !project.is_library(scope)
    };
    let is_secret = known.iter().any(|(_, variable)| variable.is_secret());
    if known.iter().any(uses) {
        known.retain(uses);
    }
    let mut seen = Vec::new();
    let reports = known.into_iter().map(|(scope, variable)| {
        let mut report = project.report(scope, variable);
        if is_secret && !report.secret {
            (report.secret, report.default) = (true, None);
            report.rows.iter_mut().for_each(Row::mask);
        }
        report.rows.retain(|row| {
            let key = (row.environment.clone(), row.trail(), row.status.clone());
            let is_new = !seen.contains(&key);
            seen.extend(is_new.then_some(key));
            is_new
        });
        (scope, report)
    });
    let reports = reports.enumerate();
    let telling = reports.filter(|(index, (_, report))| *index == 0 || !report.rows.is_empty());
    telling.map(|(_, it)| it).collect()
}

impl Entry<'_> {
    pub fn is_secret(&self) -> bool {
        (self.scopes.iter()).any(|scope| scope.variables[self.name].is_secret())
    }

    pub fn row(&self, environment: &str) -> Option<Row> {
        let (scope, variable) = occurrences::best_known(self.project, &self.scopes, self.name)?;
        let environment = scope
            .environments
            .iter()
            .find(|it| it.name == environment)?;
        Some(self.project.row(scope, variable, environment))
    }
}

fn group_of(project: &Project, scope: &Scope, variable: &Variable) -> Group {
    let is_set =
        variable.entries.iter().any(|id| !id.commented) || !variable.assignments.is_empty();
    let mut reads = project.reads(variable);
    if variable.is_declared() || is_set || variable.reads.is_empty() {
        Group::Project
    } else if reads.all(|read| matches!(read.via, Via::Dependency(_))) {
        Group::Dependencies
    } else if scope.is_built_in(&variable.name) {
        Group::System
    } else {
        Group::Project
    }
}
