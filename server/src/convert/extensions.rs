//! The messages that envlint adds to the protocol, and its reports of progress.

use envlint_lint::ide;
use envlint_lint::project::redact::printable;
use envlint_lint::project::{Scope, Variable};
use envlint_lint::report::Row;
use serde::{Deserialize, Serialize};
use tower_lsp::lsp_types as lsp;

use super::{Abilities, Converter};
use crate::snapshot::Snapshot;

pub enum StatusNotification {}

impl lsp::notification::Notification for StatusNotification {
    type Params = Status;
    const METHOD: &'static str = "envlint/status";
}

#[derive(Serialize, Deserialize)]
pub struct Status {
    pub active: Option<String>,
    pub environments: Vec<String>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct HiddenRangesParams {
    pub text_document: lsp::TextDocumentIdentifier,
}

#[derive(Serialize)]
pub struct Variables {
    scopes: Vec<ScopeView>,
}

#[derive(Serialize)]
struct ScopeView {
    name: String,
    variables: Vec<VariableView>,
}

#[derive(Serialize)]
struct VariableView {
    name: String,
    traits: String,
    secret: bool,
    description: Option<String>,
    location: Option<lsp::Location>,
    rows: Vec<RowView>,
}

#[derive(Serialize)]
pub(super) struct RowView {
    environment: String,
    value: Option<String>,
    source: String,
    status: &'static str,
    detail: String,
    location: Option<lsp::Location>,
}

impl Variables {
    pub fn of(snapshot: &Snapshot, abilities: &Abilities) -> Self {
        let scopes = snapshot.analyses.iter().flat_map(|analysis| {
            let converter = Converter::new(snapshot, analysis, abilities);
            let scopes = analysis.project.scopes.iter();
            scopes.map(move |scope| converter.scope(scope))
        });
        Self {
            scopes: scopes.filter(|it| !it.variables.is_empty()).collect(),
        }
    }
}

impl Converter<'_> {
    pub(super) fn scope_name(self, scope: &Scope) -> String {
        let above = self.project.root.parent().unwrap_or(&self.project.root);
        printable(&envlint_lint::files::relative(&scope.root, above)).into_owned()
    }

    pub(super) fn row(self, row: Row) -> RowView {
        RowView {
            environment: row.environment,
            value: row.value,
            source: row.source,
            status: row.status.name(),
            detail: row.status.to_string(),
            location: row.location.and_then(|at| self.location(at)),
        }
    }

    fn scope(self, scope: &Scope) -> ScopeView {
        let variables = scope.variables.values();
        let named = variables.filter(|variable| ide::is_nameable(self.project, variable));
        ScopeView {
            name: self.scope_name(scope),
            variables: named.map(|it| self.variable(scope, it)).collect(),
        }
    }

    fn variable(self, scope: &Scope, variable: &Variable) -> VariableView {
        let report = self.project.report(scope, variable);
        let traits = report.traits();
        let rows = report.rows.into_iter().map(|row| self.row(row));
        VariableView {
            name: report.name,
            traits,
            secret: report.secret,
            description: report.description,
            location: ide::home(self.project, scope, variable).and_then(|at| self.location(at)),
            rows: rows.collect(),
        }
    }
}

/// How far the indexing of a project has got.
pub enum Stage {
    /// Holds the project's name.
    Begin(String),
    Reading {
        read: usize,
        total: usize,
    },
    End,
}

pub fn progress_request(token: &str) -> lsp::WorkDoneProgressCreateParams {
    lsp::WorkDoneProgressCreateParams {
        token: lsp::ProgressToken::String(token.to_owned()),
    }
}

pub fn progress(token: &str, stage: Stage) -> lsp::ProgressParams {
    let value = match stage {
        Stage::Begin(name) => lsp::WorkDoneProgress::Begin(lsp::WorkDoneProgressBegin {
            title: super::notice(&format!("envlint: indexing {name}")),
            ..Default::default()
        }),
        Stage::Reading { read, total } => {
            lsp::WorkDoneProgress::Report(lsp::WorkDoneProgressReport {
                message: (total > 0).then(|| format!("{read}/{total} files")),
                ..Default::default()
            })
        }
        Stage::End => lsp::WorkDoneProgress::End(Default::default()),
    };
    lsp::ProgressParams {
        token: progress_request(token).token,
        value: lsp::ProgressParamsValue::WorkDone(value),
    }
}
