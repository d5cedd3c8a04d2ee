//! Positions, in the encoding that was agreed. One that is out of range means the nearest place.

use envlint_lint::Span;
use envlint_lint::files::File;
use ropey::Rope;
use tower_lsp::lsp_types::{Position, Range, TextDocumentContentChangeEvent};

use super::Abilities;
use crate::document::Document;

/// What a column counts.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Encoding {
    Utf8,
    Utf16,
}

/// The positions of one text.
#[derive(Clone, Copy)]
pub struct Lines<'a> {
    file: &'a File,
    encoding: Encoding,
    /// The columns that a byte-order mark takes in the editor's first line.
    mark: usize,
}

impl<'a> Lines<'a> {
    pub fn new(file: &'a File, document: Option<&Document>, abilities: &Abilities) -> Self {
        let encoding = abilities.encoding;
        let mark = document.and_then(Document::mark);
        Self {
            file,
            encoding,
            mark: mark.map_or(0, |mark| encoding.width(mark)),
        }
    }

    pub fn offset(self, position: Position) -> usize {
        let line = self.file.line_span(position.line as usize);
        let column = (position.character as usize).saturating_sub(self.lead(position.line));
        let text = &self.file.text()[line.range()];
        let passed = self.encoding.within(text.chars(), column);
        line.start + passed.map(char::len_utf8).sum::<usize>()
    }

    pub fn span(self, range: Range) -> Span {
        let (start, end) = (self.offset(range.start), self.offset(range.end));
        Span::new(start.min(end), start.max(end))
    }

    pub fn position(self, offset: usize) -> Position {
        let text = self.file.text();
        let line = self.file.line_of(offset);
        let span = self.file.line_span(line);
        let before = Span::new(span.start, text.floor_char_boundary(offset.min(span.end)));
        let column = match self.encoding {
            Encoding::Utf8 => before.end - before.start,
            Encoding::Utf16 => self.file.width(before).utf16,
        };
        Position::new(line as u32, (self.lead(line as u32) + column) as u32)
    }

    pub fn range(self, span: Span) -> Range {
        Range::new(self.position(span.start), self.position(span.end))
    }

    fn lead(self, line: u32) -> usize {
        if line == 0 { self.mark } else { 0 }
    }
}

pub fn apply_change(
    document: &mut Document,
    change: &TextDocumentContentChangeEvent,
    abilities: &Abilities,
) {
    let Some(range) = change.range else {
        document.text = Rope::from_str(&change.text);
        return;
    };
    let [start, end] =
        [range.start, range.end].map(|at| character(&document.text, at, abilities.encoding));
    document.replace(start.min(end)..start.max(end), &change.text);
}

fn character(text: &Rope, position: Position, encoding: Encoding) -> usize {
    let Some(line) = text.get_line(position.line as usize) else {
        return text.len_chars();
    };
    let content = line.chars().take_while(|c| !matches!(c, '\r' | '\n'));
    let passed = encoding.within(content, position.character as usize);
    text.line_to_char(position.line as usize) + passed.count()
}

impl Encoding {
    /// Where `text` ends, once it is put in at `start`.
    pub(super) fn after(self, start: Position, text: &str) -> Position {
        let width = |line: &str| line.chars().map(|c| self.width(c)).sum::<usize>() as u32;
        match text.rsplit_once('\n') {
            Some((_, last)) => {
                Position::new(start.line + text.matches('\n').count() as u32, width(last))
            }
            None => Position::new(start.line, start.character + width(text)),
        }
    }

    fn width(self, character: char) -> usize {
        match self {
            Self::Utf8 => character.len_utf8(),
            Self::Utf16 => character.len_utf16(),
        }
    }

    /// The characters that end at or before `column`.
    fn within(self, line: impl Iterator<Item = char>, column: usize) -> impl Iterator<Item = char> {
        let mut reached = 0;
        line.take_while(move |&character| {
            reached += self.width(character);
            reached <= column
        })
    }
}
