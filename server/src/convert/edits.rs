//! Edits, and the code actions that carry them.

use std::collections::BTreeMap;
use std::path::Path;

use envlint_lint::files::relative;
use envlint_lint::finding::Edit;
use envlint_lint::ide::Action;
use envlint_lint::project::redact::printable;
use tower_lsp::lsp_types as lsp;

use super::{Command, Converter, FIX_ALL, Lines, Place};
use crate::document::{self, Document};
use crate::identity::Identity;

/// One edit, in the editor's terms.
struct Change<'a> {
    /// The project's path for the file.
    path: &'a Path,
    /// The buffer that has the file's text, which may be open by another name.
    document: Option<&'a Document>,
    uri: lsp::Url,
    edit: lsp::TextEdit,
}

impl<'a> Converter<'a> {
    /// `None` if the editor cannot make one of the edits.
    pub fn edit(self, edits: &'a [Edit]) -> Option<lsp::WorkspaceEdit> {
        let mut by_file: BTreeMap<&Path, Vec<Change<'_>>> = BTreeMap::new();
        let mut operations = Vec::new();
        for edit in edits {
            let change = self.change(edit)?;
            if matches!(edit, Edit::Create { .. }) {
                let create = lsp::ResourceOp::Create(lsp::CreateFile {
                    uri: change.uri.clone(),
                    options: None,
                    annotation_id: None,
                });
                operations.push(lsp::DocumentChangeOperation::Op(create));
            }
            let link = self.analysis.links.get(change.path);
            let target = link.map_or(change.path, |it| &it.target);
            by_file.entry(target).or_default().push(change);
        }

        // A file that has several names is edited by one of them, an open one if there is any.
        let files = by_file.into_values().filter_map(|mut changes| {
            let chosen = (changes.iter()).min_by_key(|it| (it.document.is_none(), it.path))?;
            let (path, uri, document) = (chosen.path, chosen.uri.clone(), chosen.document);
            changes.retain(|it| it.path == path);
            let edits: Vec<_> = changes.into_iter().map(|it| it.edit).collect();
            Some((uri, document, edits))
        });
        if !self.abilities.checks_versions && operations.is_empty() {
            let changes = files.map(|(uri, _, edits)| (uri, edits));
            return Some(lsp::WorkspaceEdit::new(changes.collect()));
        }
        for (uri, document, edits) in files {
            operations.push(lsp::DocumentChangeOperation::Edit(lsp::TextDocumentEdit {
                text_document: lsp::OptionalVersionedTextDocumentIdentifier {
                    uri,
                    version: document.map(|document| document.version),
                },
                edits: edits.into_iter().map(lsp::OneOf::Left).collect(),
            }));
        }
        Some(lsp::WorkspaceEdit {
            document_changes: Some(lsp::DocumentChanges::Operations(operations)),
            ..Default::default()
        })
    }

    pub fn quick_fix(self, action: &'a Action<'_>) -> Option<lsp::CodeActionOrCommand> {
        let cursor = action
            .cursor
            .and_then(|at| self.cursor(action.edits.first()?, at));
        let literal = lsp::CodeAction {
            title: action.title.clone(),
            kind: Some(lsp::CodeActionKind::QUICKFIX),
            diagnostics: action.diagnostic.map(|it| vec![self.diagnostic(it, None)]),
            is_preferred: (action.preferred && self.abilities.prefers_actions).then_some(true),
            ..Default::default()
        };
        self.action(literal, &action.edits, cursor)
    }

    pub fn fix_all(self, edits: &'a [Edit]) -> Option<lsp::CodeActionOrCommand> {
        let literal = lsp::CodeAction {
            title: "Apply all of envlint's safe fixes".to_owned(),
            kind: Some(FIX_ALL),
            ..Default::default()
        };
        self.action(literal, edits, None)
            .filter(|_| !edits.is_empty())
    }

    fn action(
        self,
        mut literal: lsp::CodeAction,
        edits: &'a [Edit],
        cursor: Option<Place>,
    ) -> Option<lsp::CodeActionOrCommand> {
        let edit = self.edit(edits)?;
        if !self.abilities.takes_actions {
            let command = Command::Apply(edit, cursor.into_iter().collect()).titled(literal.title);
            return self.abilities.applies_edits.then(|| command.into());
        }
        literal.command = cursor.map(|it| Command::Show(vec![it]).titled(literal.title.clone()));
        literal.edit = Some(edit);
        Some(literal.into())
    }

    /// Where `offset` in the text of `edit` will be, if the editor can be sent there.
    fn cursor(self, edit: &'a Edit, offset: usize) -> Option<Place> {
        let change = self
            .change(edit)
            .filter(|_| self.abilities.shows_documents)?;
        let lsp::TextEdit { range, new_text } = change.edit;
        let at = (self.abilities.encoding).after(range.start, new_text.get(..offset)?);
        let path = relative(change.path, &self.project.root);
        Some(Place {
            label: format!("{}:{}", printable(&path), at.line + 1),
            location: lsp::Location::new(change.uri, lsp::Range::new(at, at)),
        })
    }

    fn change(self, edit: &'a Edit) -> Option<Change<'a>> {
        let (path, document, edit) = match edit {
            Edit::Replace { location, text } => {
                let file = self.project.file(location.file);
                let plain = || Identity::plain(&file.path);
                let identity = self.analysis.links.get(&file.path).cloned();
                let identity = identity.unwrap_or_else(plain);
                let document = document::speaking_for(&self.snapshot.documents, &identity);
                let range = Lines::new(file, document, self.abilities).range(location.span);
                (
                    &file.path,
                    document,
                    lsp::TextEdit::new(range, text.clone()),
                )
            }
            Edit::Create { path, text } if self.abilities.creates_files => (
                path,
                None,
                lsp::TextEdit::new(lsp::Range::default(), text.clone()),
            ),
            Edit::Create { .. } | Edit::Reencode(_) => return None,
        };
        Some(Change {
            uri: document
                .map(|it| it.uri.clone())
                .or_else(|| self.uri(path))?,
            path,
            document,
            edit,
        })
    }
}
