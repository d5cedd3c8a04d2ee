//! Texts, and places in them.

use std::path::{Path, PathBuf};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering};

use envlint_registry_core::encoding::Decoded;

use crate::Span;
use crate::regions::Regions;

/// A file's number, which it keeps for as long as its workspace lives.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FileId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Location {
    pub file: FileId,
    pub span: Span,
}

impl Location {
    /// Another place in the same file.
    pub fn with(self, span: Span) -> Self {
        Self { span, ..self }
    }

    pub fn new(file: FileId, span: Span) -> Self {
        Self { file, span }
    }
}

#[derive(Clone, Copy, Default)]
pub struct Width {
    pub characters: usize,
    pub utf16: usize,
}

const BLOCK_BYTES: usize = 1024;

impl Width {
    /// Counts the bytes that start a character, so `bytes` may start or end inside one.
    fn and(self, bytes: &[u8]) -> Self {
        let characters = bytes.iter().filter(|&&byte| byte & 0xC0 != 0x80).count();
        let pairs = bytes.iter().filter(|&&byte| byte >= 0xF0).count();
        Self {
            characters: self.characters + characters,
            utf16: self.utf16 + characters + pairs,
        }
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
    name: String,
    folder: PathBuf,
    line_starts: OnceLock<Vec<usize>>,
    /// The width of the text before each block.
    block_starts: OnceLock<Vec<Width>>,
    mentions: OnceLock<Vec<Mention>>,
    regions: OnceLock<Option<Regions>>,
}

/// A word in capitals that may be the name of a variable.
pub struct Mention {
    pub span: Span,
    /// Whether it follows a `$`.
    pub expanded: bool,
}

impl File {
    pub fn new(id: FileId, path: PathBuf, content: Decoded) -> Self {
        static REVISIONS: AtomicU64 = AtomicU64::new(0);
        Self {
            id,
            name: path
                .file_name()
                .unwrap_or_default()
                .to_string_lossy()
                .into(),
            folder: path.parent().unwrap_or(&path).to_owned(),
            path,
            content,
            revision: REVISIONS.fetch_add(1, Ordering::Relaxed),
            line_starts: OnceLock::new(),
            block_starts: OnceLock::new(),
            mentions: OnceLock::new(),
            regions: OnceLock::new(),
        }
    }

    pub fn text(&self) -> &str {
        &self.content.text
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn folder(&self) -> &Path {
        &self.folder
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
        let before = Span::new(self.line_starts()[line], offset);
        (line + 1, self.width(before).characters + 1)
    }

    /// How wide a span is, in time that does not grow with it: a generated line can be a whole file.
    pub fn width(&self, span: Span) -> Width {
        let bytes = self.text().as_bytes();
        if span.end - span.start <= BLOCK_BYTES {
            return Width::default().and(&bytes[span.range()]);
        }
        let blocks = self.block_starts.get_or_init(|| {
            let mut widths = vec![Width::default()];
            for block in bytes.chunks(BLOCK_BYTES) {
                widths.push(widths[widths.len() - 1].and(block));
            }
            widths
        });
        let [start, end] = [span.start, span.end]
            .map(|at| blocks[at / BLOCK_BYTES].and(&bytes[at - at % BLOCK_BYTES..at]));
        Width {
            characters: end.characters - start.characters,
            utf16: end.utf16 - start.utf16,
        }
    }

    /// Its mentions, which `find` is asked for once.
    pub fn mentions(&self, find: impl FnOnce() -> Vec<Mention>) -> &[Mention] {
        self.mentions.get_or_init(find)
    }

    /// Its regions, which `find` is asked for once.
    pub fn regions(&self, find: impl FnOnce() -> Option<Regions>) -> Option<&Regions> {
        self.regions.get_or_init(find).as_ref()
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

/// `path` from `base`, with `.` and `..` worked out and links left alone.
pub fn absolute(base: &Path, path: impl AsRef<Path>) -> PathBuf {
    envlint_registry_core::parse::normalize(&base.join(path))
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
