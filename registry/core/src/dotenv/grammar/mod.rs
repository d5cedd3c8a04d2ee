//! Each loader's exact grammar, one statement at a time. Recovery is the reader's job.

mod compose;
mod dotenvy;
mod node;
mod template;

pub use template::interpolate;

use super::{Entry, ErrorKind, Fate, Loader, Part, Surprise, SurpriseKind};
use crate::Span;

/// What a loader makes of the text from one offset on: usually one line.
pub(super) struct Statement {
    /// Where the loader goes on; after a fault, how far it looked. Always past the start.
    pub end: usize,
    /// `None` for a blank line, a comment, or a name that Compose passes through.
    pub outcome: Result<Option<Entry>, Fault>,
    /// The offset of the `#` of a comment.
    pub comment: Option<usize>,
}

#[derive(Clone, Copy)]
pub(super) struct Fault {
    pub kind: ErrorKind,
    pub span: Span,
}

/// Reads the statement at `at`, which is before the end of `text`.
pub(super) fn statement(loader: Loader, text: &str, at: usize) -> Statement {
    match loader {
        Loader::Dotenvy => dotenvy::statement(text, at),
        Loader::Node => node::statement(text, at),
        Loader::Compose => compose::statement(text, at),
    }
}

/// The offset of the first character from `at` on that fails `accept`, or the end of `text`.
pub(super) fn skip(text: &str, at: usize, accept: impl Fn(char) -> bool) -> usize {
    text[at..]
        .find(|c| !accept(c))
        .map_or(text.len(), |found| at + found)
}

/// The span of the character at `at`; empty at the end of `text`.
pub(super) fn char_span(text: &str, at: usize) -> Span {
    Span::new(at, at + text[at..].chars().next().map_or(0, char::len_utf8))
}

/// The offset of the first `quote` after `open` that no backslash hides.
pub(super) fn closing_quote(text: &str, open: usize, quote: char) -> Option<usize> {
    let mut escaped = false;
    let found = text[open + 1..].find(|c| {
        let closes = c == quote && !escaped;
        escaped = c == '\\' && !escaped;
        closes
    });
    found.map(|found| open + 1 + found)
}

pub(super) fn is_invisible(c: char) -> bool {
    matches!(c, '\u{AD}' | '\u{200B}'..='\u{200F}' | '\u{202A}'..='\u{202E}' | '\u{2060}' | '\u{FEFF}')
        || (c.is_control() && !c.is_whitespace())
}

impl Statement {
    fn nothing(end: usize, comment: Option<usize>) -> Self {
        Self {
            end,
            outcome: Ok(None),
            comment,
        }
    }

    fn fault(end: usize, fault: Fault) -> Self {
        Self {
            end,
            outcome: Err(fault),
            comment: None,
        }
    }
}

impl Fault {
    fn at(kind: ErrorKind, text: &str, offset: usize) -> Self {
        Self {
            kind,
            span: char_span(text, offset),
        }
    }

    /// Explains why a line that starts at `start` has no usable name; the loader stopped at `stop`.
    fn in_key(text: &str, start: usize, stop: usize) -> Self {
        let end = skip(text, start, |c| c != '\n' && c != '\r');
        let line = text[start..end].trim_end();
        let whole = |kind| Self {
            kind,
            span: Span::new(start, start + line.len()),
        };
        let stop = stop.min(end);
        let kind = match text[stop..end].chars().next() {
            Some(c) if is_invisible(c) => ErrorKind::InvisibleCharacter,
            _ if line.starts_with("//") || line.starts_with([';', '[']) => {
                return whole(ErrorKind::ForeignComment);
            }
            Some(':') if stop > start => ErrorKind::ColonSeparator,
            _ if !line.contains('=') => return whole(ErrorKind::MissingEquals),
            Some('=') => ErrorKind::MissingKey,
            Some('0'..='9') if stop == start => ErrorKind::KeyStartsWithDigit,
            _ => ErrorKind::InvalidKey,
        };
        Self::at(kind, &text[..end], stop)
    }
}

impl Entry {
    /// An entry with no parts yet.
    pub(super) fn new(text: &str, start: usize, key_span: Span, value_span: Span) -> Self {
        Self {
            key: text[key_span.range()].to_owned(),
            key_span,
            value_span,
            span: Span::new(start, value_span.end),
            parts: Vec::new(),
            fate: Fate::Read,
            surprises: Vec::new(),
            fragment: false,
        }
    }

    pub(super) fn surprise(&mut self, kind: SurpriseKind, span: Span) {
        self.surprises.push(Surprise { kind, span });
    }

    fn end_value_at(&mut self, end: usize) {
        self.value_span.end = end;
        self.span.end = end;
    }

    /// Handles the `#` at `hash` that ends the value, and returns where the real comment starts.
    /// One with no blank on either side was meant as text, so it stays in the written value.
    fn cut_at_hash(&mut self, text: &str, hash: usize) -> Option<usize> {
        let end = skip(text, hash, |c| !c.is_whitespace());
        let after_blank = text[..hash].ends_with(char::is_whitespace);
        if after_blank || (end == hash + 1 && self.value_span.is_empty()) {
            return Some(hash);
        }
        let line = &text[hash..skip(text, hash, |c| c != '\n' && c != '\r')];
        let comment = line.find(" #");
        self.end_value_at(hash + line[..comment.unwrap_or(line.len())].trim_end().len());
        self.surprise(SurpriseKind::HashStartsComment, Span::new(hash, hash + 1));
        comment.map(|blank| hash + blank + 1)
    }
}

fn next_line(text: &str, at: usize) -> usize {
    text[at..]
        .find('\n')
        .map_or(text.len(), |found| at + found + 1)
}

fn push_char(parts: &mut Vec<Part>, c: char) {
    match parts.last_mut() {
        Some(Part::Text(text)) => text.push(c),
        _ => parts.push(Part::Text(c.into())),
    }
}

/// Notes the first backslash and one of `letters` in a value that starts like a Windows path.
fn note_windows_path(entry: &mut Entry, text: &str, letters: &[char]) {
    let value = &text[entry.value_span.range()];
    let is_path = match value.trim_start_matches('"').as_bytes() {
        [drive, b':', b'\\', ..] => drive.is_ascii_alphabetic(),
        [b'.', b'\\', ..] | [b'.', b'.', b'\\', ..] => true,
        _ => false,
    };
    if !is_path {
        return;
    }
    let mut chars = value.char_indices();
    while let Some((at, c)) = chars.next() {
        if c == '\\'
            && chars
                .next()
                .is_some_and(|(_, next)| letters.contains(&next))
        {
            let at = entry.value_span.start + at;
            return entry.surprise(SurpriseKind::BackslashBecomesNewline, Span::new(at, at + 2));
        }
    }
}
