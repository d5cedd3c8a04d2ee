//! The answers that a view of the variables asks for: the names first, and then one at a time.

use std::collections::BTreeMap;

use envlint_lint::finding::Severity;
use envlint_lint::ide::{self, Entry, Group};
use serde::{Deserialize, Serialize};
use tower_lsp::lsp_types as lsp;

use super::extensions::RowView;
use super::{Abilities, Converter};
use crate::snapshot::Snapshot;

#[derive(Deserialize)]
pub struct NamesParams {
    #[serde(default)]
    group: GroupName,
}

#[derive(Clone, Copy, Default, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
enum GroupName {
    #[default]
    Project,
    System,
    Dependencies,
}

#[derive(Serialize)]
pub struct Names {
    names: Vec<NameView>,
    /// How many names these groups have.
    system: usize,
    dependencies: usize,
}

#[derive(Serialize)]
struct NameView {
    name: String,
    secret: bool,
    fault: Option<&'static str>,
    /// Its value in the active environment, or else its status there.
    summary: Option<String>,
}

#[derive(Deserialize)]
pub struct DetailsParams {
    name: String,
}

#[derive(Default, Serialize)]
pub struct Details {
    traits: String,
    description: Option<String>,
    location: Option<lsp::Location>,
    scopes: Vec<ScopeRows>,
}

#[derive(Serialize)]
struct ScopeRows {
    name: String,
    rows: Vec<RowView>,
}

impl Names {
    /// Faults come first.
    pub fn of(snapshot: &Snapshot, params: &NamesParams, active: Option<&str>) -> Self {
        let mut by_name: BTreeMap<&str, Vec<Entry<'_>>> = BTreeMap::new();
        for analysis in &snapshot.analyses {
            for entry in ide::overview(&analysis.project, &analysis.diagnostics) {
                by_name.entry(entry.name).or_default().push(entry);
            }
        }
        let group_of = |all: &[Entry<'_>]| match all.iter().map(|it| it.group).min() {
            Some(Group::Dependencies) => GroupName::Dependencies,
            Some(Group::System) => GroupName::System,
            Some(Group::Project) | None => GroupName::Project,
        };
        let members = |group| by_name.values().filter(move |all| group_of(all) == group);
        let fault_of = |all: &[Entry<'_>]| all.iter().filter_map(|it| it.fault).max();
        let mut asked: Vec<_> = members(params.group).collect();
        asked.sort_by_key(|all| std::cmp::Reverse(fault_of(all)));
        let names = asked.into_iter().map(|all| {
            let row = all.iter().find_map(|entry| entry.row(active?));
            NameView {
                name: all[0].name.to_owned(),
                secret: all.iter().any(Entry::is_secret),
                fault: fault_of(all).map(Severity::name),
                summary: row.map(|row| match row.value {
                    Some(value) if !value.is_empty() => value,
                    Some(_) => "empty".to_owned(),
                    None => row.status.to_string(),
                }),
            }
        });
        Self {
            names: names.collect(),
            system: members(GroupName::System).count(),
            dependencies: members(GroupName::Dependencies).count(),
        }
    }
}

impl Details {
    pub fn of(snapshot: &Snapshot, params: &DetailsParams, abilities: &Abilities) -> Option<Self> {
        let mut details: Option<Self> = None;
        for analysis in &snapshot.analyses {
            let converter = Converter::new(snapshot, analysis, abilities);
            for (scope, report) in ide::details(&analysis.project, &params.name) {
                let home = ide::home(&analysis.project, scope, &scope.variables[&params.name]);
                let details = details.get_or_insert_with(|| Self {
                    traits: report.traits(),
                    description: report.description.clone(),
                    location: home.and_then(|at| converter.location(at)),
                    scopes: Vec::new(),
                });
                let rows = report.rows.into_iter().map(|row| converter.row(row));
                details.scopes.push(ScopeRows {
                    name: converter.scope_name(scope),
                    rows: rows.collect(),
                });
            }
        }
        details
    }
}
