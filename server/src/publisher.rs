//! Sends the editor each file's diagnostics when they change.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use envlint_lint::check;
use futures::executor::block_on;
use tower_lsp::lsp_types::{Diagnostic, MessageType, Url};

use crate::convert::Converter;
use crate::editor::Editor;
use crate::manuals::Manuals;
use crate::snapshot::Snapshot;

pub struct Publisher {
    editor: Arc<Editor>,
    manuals: Manuals,
    sent: BTreeMap<PathBuf, Sent>,
    /// What the log has been told was not checked.
    notes: BTreeSet<String>,
}

#[derive(PartialEq)]
struct Sent {
    uri: Url,
    /// The change that made the text, and its version. Each version gets an answer.
    text: Option<(u64, i32)>,
    diagnostics: Vec<Diagnostic>,
}

impl Publisher {
    pub fn new(editor: Arc<Editor>) -> Self {
        Self {
            editor,
            manuals: Manuals::default(),
            sent: BTreeMap::new(),
            notes: BTreeSet::new(),
        }
    }

    /// Publishes for the open files, and for those that are `wanted`.
    pub fn publish(&mut self, snapshot: &Snapshot, wanted: impl Fn(&Path) -> bool) {
        let now = self.gather(snapshot, wanted);
        let client = &self.editor.client;
        // Before the new ones, since an editor may or may not take two spellings for one file.
        for (path, old) in &self.sent {
            let is_kept = now.get(path).is_some_and(|new| new.uri == old.uri);
            if !old.diagnostics.is_empty() && !is_kept {
                block_on(client.publish_diagnostics(old.uri.clone(), Vec::new(), None));
            }
        }
        let mut changed: Vec<&Sent> = (now.iter())
            .filter(|(path, new)| self.sent.get(*path) != Some(new))
            .map(|(_, new)| new)
            .collect();
        // The file that is being typed in goes first.
        changed.sort_by_key(|new| std::cmp::Reverse(new.text));
        for new in changed {
            let version = new.text.map(|(_, version)| version);
            block_on(client.publish_diagnostics(new.uri.clone(), new.diagnostics.clone(), version));
        }
        self.sent = now;

        let projects = snapshot.analyses.iter().map(|analysis| &analysis.project);
        let notes = projects.flat_map(|project| check::notes(project, |_| true));
        let notes: BTreeSet<String> = notes.collect();
        for note in notes.difference(&self.notes) {
            block_on(client.log_message(MessageType::INFO, note));
        }
        self.notes = notes;
    }

    pub fn report_failure(&self) {
        let message = "the analysis failed because of a bug in envlint; the next change retries it";
        block_on(self.editor.client.log_message(MessageType::ERROR, message));
    }

    fn gather(
        &mut self,
        snapshot: &Snapshot,
        wanted: impl Fn(&Path) -> bool,
    ) -> BTreeMap<PathBuf, Sent> {
        let mut all = BTreeMap::new();
        for (path, document) in &snapshot.documents {
            let empty = Sent {
                uri: document.uri.clone(),
                text: Some((document.change, document.version)),
                diagnostics: Vec::new(),
            };
            all.insert(path.clone(), empty);
        }
        for analysis in &snapshot.analyses {
            let converter = Converter::new(snapshot, analysis, &self.editor.abilities);
            let by_file =
                (analysis.diagnostics).chunk_by(|a, b| a.location.file == b.location.file);
            for found in by_file {
                let path = analysis.own_path(&analysis.project.file(found[0].location.file).path);
                let owner = snapshot.file(path).map(|(owner, _)| owner);
                let is_own = owner.is_some_and(|owner| std::ptr::eq(owner, &**analysis));
                let is_wanted = || analysis.project.is_within(found[0].location.file, &wanted);
                let is_shown = is_own && (all.contains_key(path) || is_wanted());
                let Some(uri) = snapshot.uri(path).filter(|_| is_shown) else {
                    continue;
                };
                let sent = all.entry(path.to_owned()).or_insert(Sent {
                    uri,
                    text: None,
                    diagnostics: Vec::new(),
                });
                let converted = found.iter();
                let converted =
                    converted.map(|it| converter.diagnostic(it, self.manuals.page(it.rule)));
                // The project may have the file by a second path.
                let new: Vec<_> = converted
                    .filter(|it| !sent.diagnostics.contains(it))
                    .collect();
                sent.diagnostics.extend(new);
            }
        }
        all
    }
}
