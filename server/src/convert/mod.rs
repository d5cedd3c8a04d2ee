//! Between the protocol's types and the linter's byte offsets and plain structs.

mod capabilities;
mod commands;
mod edits;
mod extensions;
mod overview;
mod positions;
mod results;

use std::path::{Path, PathBuf};

use envlint_lint::Span;
use envlint_lint::files::{File, Location, absolute};
use envlint_lint::project::Project;
use envlint_lint::project::redact::printable;
use tower_lsp::lsp_types as lsp;

pub use self::capabilities::{Abilities, FIX_ALL, folder, folders, offer};
pub use self::commands::{Command, Place};
pub use self::extensions::{
    HiddenRangesParams, Stage, Status, StatusNotification, Variables, progress, progress_request,
};
pub use self::overview::{Details, DetailsParams, Names, NamesParams};
pub use self::positions::{Lines, apply_change};
pub use self::results::completions;
use crate::snapshot::{Analysis, Snapshot};

/// `None` for what is not a file, such as an old version that the editor shows beside a diff.
pub fn path(uri: &lsp::Url) -> Option<PathBuf> {
    let path = (uri.scheme() == "file").then(|| uri.to_file_path().ok())??;
    Some(absolute(&path, ""))
}

/// Text for a pop-up. VS Code makes a link of `[a](command:b)` there, and a file can be so named.
pub fn notice(text: &str) -> String {
    printable(text).replace("](", "] (")
}

/// Converts what is said about one project of a snapshot.
#[derive(Clone, Copy)]
pub struct Converter<'a> {
    snapshot: &'a Snapshot,
    analysis: &'a Analysis,
    project: &'a Project,
    abilities: &'a Abilities,
}

impl<'a> Converter<'a> {
    pub fn new(snapshot: &'a Snapshot, analysis: &'a Analysis, abilities: &'a Abilities) -> Self {
        Self {
            snapshot,
            analysis,
            project: &analysis.project,
            abilities,
        }
    }

    pub fn uri(self, path: &Path) -> Option<lsp::Url> {
        self.snapshot.uri(self.analysis.own_path(path))
    }

    pub fn lines(self, file: &'a File) -> Lines<'a> {
        let document = (self.snapshot.documents).get(self.analysis.own_path(&file.path));
        Lines::new(file, document, self.abilities)
    }

    pub fn range(self, location: Location) -> lsp::Range {
        let lines = self.lines(self.project.file(location.file));
        lines.range(location.span)
    }

    pub fn location(self, location: Location) -> Option<lsp::Location> {
        let uri = self.uri(&self.project.file(location.file).path)?;
        Some(lsp::Location::new(uri, self.range(location)))
    }

    /// A URI with the line and the column in its fragment, if the editor takes such links.
    pub fn link(self, location: Location) -> Option<String> {
        let lsp::Location { uri, range } = self.location(location)?;
        let (line, column) = (range.start.line + 1, range.start.character + 1);
        (self.abilities.takes_links).then(|| format!("{uri}#L{line},{column}"))
    }

    fn range_beside(self, location: Location, span: Span) -> lsp::Range {
        self.range(Location::new(location.file, span))
    }
}
