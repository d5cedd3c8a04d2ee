//! The text of a file that the editor has open.

use std::collections::HashMap;
use std::ops::Range;
use std::path::PathBuf;

use ropey::Rope;
use tower_lsp::lsp_types::Url;

use crate::identity::Identity;

/// By [`Identity::path`].
pub type Documents = HashMap<PathBuf, Document>;

/// Cheap to clone.
#[derive(Clone)]
pub struct Document {
    /// As the editor spells it.
    pub uri: Url,
    pub identity: Identity,
    pub version: i32,
    /// The number of the change that made this text. Versions start again when a file is reopened.
    pub change: u64,
    pub text: Rope,
}

const BYTE_ORDER_MARK: char = '\u{feff}';

/// The open file whose text stands for the file `of`: itself, or the last edited of its other names.
pub fn speaking_for<'a>(documents: &'a Documents, of: &Identity) -> Option<&'a Document> {
    documents.get(&of.path).or_else(|| {
        let twins = documents
            .values()
            .filter(|it| it.identity.target == of.target);
        twins.max_by_key(|it| it.change)
    })
}

impl Document {
    /// Replaces a range of characters.
    pub fn replace(&mut self, range: Range<usize>, text: &str) {
        self.text.remove(range.clone());
        self.text.insert(range.start, text);
    }

    /// The byte-order mark, which the editor's positions count and the linter's do not.
    pub fn mark(&self) -> Option<char> {
        let first = self.text.get_char(0);
        first.filter(|&first| first == BYTE_ORDER_MARK)
    }

    pub fn without_mark(&self) -> String {
        let start = usize::from(self.mark().is_some());
        self.text.slice(start..).into()
    }

    pub fn agrees(&self, other: &Self) -> bool {
        self.change == other.change || self.text == other.text
    }

    pub fn agrees_on_line(&self, other: &Self, line: usize) -> bool {
        self.change == other.change || self.text.get_line(line) == other.text.get_line(line)
    }
}
