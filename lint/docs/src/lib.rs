//! What Markdown, MDX and reStructuredText say about variables. Nothing here does I/O.
//!
//! A format's parser gives `Block`s, and `entries` finds the names that those describe.

mod defaults;
mod entries;
mod markdown;
mod names;
mod paths;
mod rst;
#[cfg(test)]
mod tests;

use std::path::Path;

use envlint_facts::Span;
use envlint_facts::words::DIRECTIVE_MARKER;

pub use self::defaults::stated_default;
pub use self::entries::speaks_of_history;
use self::paths::Format;

/// The text of the comment that opens a table which envlint fills, and of the one that closes it.
pub const TABLE_START: &str = "envlint:variables";
pub const TABLE_END: &str = "envlint:end";

#[derive(Default)]
pub struct Document {
    /// In order.
    pub entries: Vec<Entry>,
    /// Every word that may be a variable's name, in order.
    pub mentions: Vec<Mention>,
    /// The comments that contain `envlint:`.
    pub directives: Vec<Span>,
    pub tables: Vec<MarkedTable>,
}

#[derive(Clone)]
pub struct Mention {
    pub name: String,
    /// It may hold more than the name, as Markdown can escape an underscore.
    pub span: Span,
}

/// A name that a document presents as a setting.
pub struct Entry {
    pub name: String,
    pub span: Span,
    pub form: Form,
    /// All that is about this name: the row, the item, or the heading with its text.
    pub extent: Span,
    /// The entries of one table, list or code block have one number. So have all the headings and
    /// terms of a document, and all its prose.
    pub group: usize,
    pub default: Option<Stated>,
    /// As plain text, which has not been through the redactor.
    pub description: Option<String>,
    /// Whether the text calls it old, gone or still to come.
    pub is_history: bool,
    /// Whether a heading above it, or its column's, speaks of the environment.
    pub is_called_variable: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    Row(Columns),
    Item,
    Heading,
    /// It opens a paragraph or a definition.
    Term,
    /// `NAME=value` in a code block, commented out or not.
    Assignment,
    /// Code in a sentence.
    Prose,
}

/// How many columns a table has, and which holds what.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Columns {
    pub count: usize,
    pub name: usize,
    pub default: Option<usize>,
    pub description: Option<usize>,
}

/// A value that a text gives as the default.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Stated {
    pub value: String,
    pub span: Span,
}

/// The place for a table that envlint keeps filled.
pub struct MarkedTable {
    /// The opening comment.
    pub start: Span,
    /// All between the two comments; `None` when nothing closes it.
    pub content: Option<Span>,
}

/// Whether a file is a document about the project as it is today.
pub fn claims(path: &Path) -> bool {
    Format::of(path).is_some()
}

/// Whether a path, from the project's root, is that of a changelog, an upgrade guide, a plan or
/// the manual of an older version. Their names are right for their own time.
pub fn is_history(path: &Path) -> bool {
    paths::is_history(path)
}

/// Reads a document. One with no sign of a variable is not parsed.
pub fn parse(path: &Path, text: &str) -> Document {
    let Some(format) = Format::of(path).filter(|_| names::may_have_any(text)) else {
        return Document::default();
    };
    let blocks = match format {
        Format::Markdown => markdown::blocks(text),
        Format::Rst => rst::blocks(text),
        Format::Settings => vec![Block::new(Shape::Code, Span::new(0, text.len()))],
    };
    let comments = blocks.iter().filter(|block| block.shape == Shape::Comment);
    let directives: Vec<Span> = comments
        .map(|block| block.span)
        .filter(|span| text[span.range()].contains(DIRECTIVE_MARKER))
        .collect();
    let entries = entries::find(text, &blocks);
    Document {
        mentions: names::mentions(text, &entries),
        tables: marked_tables(text, &directives),
        entries,
        directives,
    }
}

impl Document {
    /// Whether envlint wrote the text at `span`.
    pub fn is_generated(&self, span: Span) -> bool {
        let mut contents = self.tables.iter().filter_map(|table| table.content);
        contents.any(|content| content.contains(span))
    }
}

/// A piece of a document, in terms that belong to no format.
struct Block {
    shape: Shape,
    span: Span,
}

#[derive(PartialEq, Eq)]
enum Shape {
    /// With its level, from 1.
    Heading(usize),
    Paragraph,
    /// With where its list starts.
    Item(usize),
    /// The cells of a table's first row.
    Header(Vec<Span>),
    Row(Vec<Span>),
    Code,
    Comment,
}

impl Block {
    fn new(shape: Shape, span: Span) -> Self {
        Self { shape, span }
    }
}

fn marked_tables(text: &str, comments: &[Span]) -> Vec<MarkedTable> {
    let mut tables: Vec<MarkedTable> = Vec::new();
    for &comment in comments {
        let said = text[comment.range()].trim_matches(|c: char| !c.is_alphabetic());
        if said == TABLE_START {
            tables.push(MarkedTable {
                start: comment,
                content: None,
            });
        } else if let Some(open) = tables.last_mut().filter(|_| said == TABLE_END) {
            (open.content).get_or_insert(Span::new(open.start.end, comment.start));
        }
    }
    tables
}

/// The lines of `within`, without their ends.
fn lines(text: &str, within: Span) -> impl Iterator<Item = Span> {
    let mut start = within.start;
    text[within.range()].split_inclusive('\n').map(move |line| {
        let span = Span::new(start, start + line.trim_end().len());
        start += line.len();
        span
    })
}

fn trimmed(text: &str, span: Span) -> Span {
    let rest = text[span.range()].trim_start();
    let start = span.end - rest.len();
    Span::new(start, start + rest.trim_end().len())
}
