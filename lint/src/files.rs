//! Texts, and places in them.

use std::path::{Path, PathBuf};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering};

use envlint_registry_core::encoding::Decoded;

use crate::Span;
use crate::project::Mention;

/// A file's number, which it keeps for as long as its workspace lives.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FileId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Location {
    pub file: FileId,
    pub span: Span,
}

impl Location {
    pub fn new(file: FileId, span: Span) -> Self {
        Self { file, span }
    }
}

/// One version of one file, from disk or from an editor.
pub struct File {
    pub id: FileId,
    /// Absolute.
    pub path: PathBuf,
    pub content: Decoded,
    /// Unique to this version, so that it can key a cache.
    pub revision: u64,
    line_starts: OnceLock<Vec<usize>>,
    pub(crate) mentions: OnceLock<Vec<Mention>>,
}

impl File {
    pub fn new(id: FileId, path: PathBuf, content: Decoded) -> Self {
        static REVISIONS: AtomicU64 = AtomicU64::new(0);
        Self {
            id,
            path,
            content,
            revision: REVISIONS.fetch_add(1, Ordering::Relaxed),
            line_starts: OnceLock::new(),
            mentions: OnceLock::new(),
        }
    }

    pub fn text(&self) -> &str {
        &self.content.text
    }

    pub fn name(&self) -> &str {
        let name = self.path.file_name().and_then(|name| name.to_str());
        name.unwrap_or_default()
    }

    pub fn folder(&self) -> &Path {
        self.path.parent().unwrap_or(&self.path)
    }

    pub fn at(&self, span: Span) -> Location {
        Location::new(self.id, span)
    }

    /// The line that holds `offset`, from 0. LF, CRLF and a lone CR each end a line, as in LSP.
    pub fn line_of(&self, offset: usize) -> usize {
        self.line_starts().partition_point(|&start| start <= offset) - 1
    }

    /// A line without its line end; empty, at the end of the text, for one that does not exist.
    pub fn line_span(&self, line: usize) -> Span {
        let (starts, text) = (self.line_starts(), self.text());
        let start = starts.get(line).copied().unwrap_or(text.len());
        let end = starts.get(line + 1).copied().unwrap_or(text.len());
        let content = text[start..end].trim_end_matches(['\n', '\r']);
        Span::new(start, start + content.len())
    }

    /// The line and the column in characters, both from 1.
    pub fn position(&self, offset: usize) -> (usize, usize) {
        let offset = self.text().floor_char_boundary(offset);
        let line = self.line_of(offset);
        let before = &self.text()[self.line_starts()[line]..offset];
        (line + 1, before.chars().count() + 1)
    }

    /// The line end to use in new text.
    pub fn newline(&self) -> &'static str {
        match self.text().split_once('\n') {
            Some((first, _)) if first.ends_with('\r') => "\r\n",
            _ => "\n",
        }
    }

    fn line_starts(&self) -> &[usize] {
        self.line_starts.get_or_init(|| {
            let bytes = self.text().as_bytes();
            let ends = memchr::memchr2_iter(b'\n', b'\r', bytes)
                .filter(|&at| bytes[at] == b'\n' || bytes.get(at + 1) != Some(&b'\n'));
            std::iter::once(0).chain(ends.map(|at| at + 1)).collect()
        })
    }
}

/// `path` as seen from `base`, with forward slashes. Both are absolute.
pub fn relative(path: &Path, base: &Path) -> String {
    let pairs = path.components().zip(base.components());
    let shared = pairs.take_while(|(left, right)| left == right).count();
    if shared == 0 {
        return path.display().to_string();
    }
    let up = base.components().skip(shared).map(|_| "..".into());
    let down = path
        .components()
        .skip(shared)
        .map(|part| part.as_os_str().to_string_lossy());
    let joined = up.chain(down).collect::<Vec<_>>().join("/");
    if joined.is_empty() {
        ".".to_owned()
    } else {
        joined
    }
}
