//! Reads env files as their loaders do, with spans, and carries on after a bad line.
//!
//! [`parse`] finds what the author wrote; [`EnvFile::load`] predicts what the program gets.
//! Types that hold a value do not implement `Debug`, so that none can reach a log.

use crate::Span;
use crate::encoding::Decoded;

/// Whose grammar an env file follows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Loader {
    #[default]
    Dotenvy,
    Node,
    Compose,
}

impl Loader {
    pub const ALL: [Self; 3] = [Self::Dotenvy, Self::Node, Self::Compose];

    /// The name in `envlint.toml` and on the command line.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Dotenvy => "dotenvy",
            Self::Node => "node",
            Self::Compose => "compose",
        }
    }
}

/// One env file, read by one loader's grammar.
#[derive(Clone, Default)]
pub struct EnvFile {
    pub loader: Loader,
    /// Every assignment the author wrote, in order: also broken ones, and those that the loader
    /// never reaches. Never a fragment of a value, such as a line of an unquoted PEM block.
    pub entries: Vec<Entry>,
    /// Assignments in comments: `# KEY=`, `#KEY=value`, `# export KEY=`.
    pub commented: Vec<Entry>,
    /// Every comment, from its `#` to the end of its line.
    pub comments: Vec<Span>,
    /// Every line that the loader rejects, in order.
    pub errors: Vec<SyntaxError>,
}

/// One `KEY=value`.
#[derive(Clone)]
pub struct Entry {
    pub key: String,
    pub key_span: Span,
    /// The value as written, with its quotes and without a trailing comment.
    pub value_span: Span,
    /// From `export` or the key to the end of the value.
    pub span: Span,
    /// The value as the loader reads it; the best guess when the line is [`Fate::Rejected`].
    pub parts: Vec<Part>,
    pub fate: Fate,
    /// What the loader silently does to the text, other than expanding references.
    pub surprises: Vec<Surprise>,
}

/// What the loader does with an entry.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fate {
    /// It reads the line, although a duplicate may win over it.
    Read,
    /// The line is an error.
    Rejected,
    /// The line is sound, but the loader gives up because of an error elsewhere.
    Lost,
    /// An open quote above makes the line part of another entry's value or comment.
    Swallowed,
}

/// A piece of a value.
#[derive(Clone)]
pub enum Part {
    Text(String),
    Reference(Reference),
}

/// `$NAME` or `${NAME}` in a value.
#[derive(Clone)]
pub struct Reference {
    /// The name that the loader looks up. It may be a piece of a password.
    pub name: String,
    pub name_span: Span,
    pub span: Span,
    pub braced: bool,
    /// Whether the loader has something else to use when the name is unset.
    pub has_fallback: bool,
}

/// A silent change to a value.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Surprise {
    pub kind: SurpriseKind,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SurpriseKind {
    /// A `$` that names nothing is dropped.
    DollarDropped,
    /// `$DB_HOST` is read as `$DB` and the text `_HOST`. The span is the whole `$DB_HOST`.
    NameCutAtUnderscore,
    /// `${A:-x}` is looked up under the name `A:-x`.
    OperatorIgnored,
    /// Quotes inside the value are removed, as in JSON.
    QuotesRemoved,
    /// A `#` makes the rest of the value a comment.
    HashStartsComment,
    /// `\n` in what looks like a Windows path becomes a line break.
    BackslashBecomesNewline,
    /// An open quote takes in the assignments below it.
    SwallowsLines,
}

/// A line that the loader rejects. Its texts never quote the file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SyntaxError {
    /// The offending characters.
    pub span: Span,
    /// All the lines that were rejected, without the final line end.
    pub lines: Span,
    pub kind: ErrorKind,
    /// The index of the [`Fate::Rejected`] entry on this line, if it has a key.
    pub entry: Option<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ErrorKind {
    /// The line is not in the loader's encoding.
    Encoding,
    UnquotedSpace,
}

impl ErrorKind {
    /// What is wrong, as a clause: "the value has a space outside quotes".
    pub fn problem(self) -> &'static str {
        todo!()
    }

    /// What to do, as a clause: "quote the value".
    pub fn remedy(self) -> &'static str {
        todo!()
    }
}

/// What a program gets from one file.
#[derive(Clone, Default)]
pub struct Loaded {
    /// One for each of [`EnvFile::entries`].
    pub values: Vec<Expanded>,
    /// The indices of the entries whose values the program ends up with, in order.
    pub winners: Vec<usize>,
    /// Whether the loader reports an error.
    pub failed: bool,
}

/// An entry's value with its references expanded, as if the loader reached it.
#[derive(Clone, Default)]
pub struct Expanded {
    /// Empty when `too_large`.
    pub text: String,
    /// Whether it passed [`crate::limits::EXPANDED_VALUE_BYTES`].
    pub too_large: bool,
    /// The references that nothing defined.
    pub undefined: Vec<Reference>,
}

/// Reads a file. This never fails: what the loader rejects is in [`EnvFile::errors`].
pub fn parse(source: &Decoded, loader: Loader) -> EnvFile {
    todo!()
}

impl EnvFile {
    /// Expands the file's values. References look in `process` first, then in the file, then in
    /// `earlier` (the other files of the environment). `winners` does not depend on either.
    pub fn load(
        &self,
        process: &dyn Fn(&str) -> Option<String>,
        earlier: &dyn Fn(&str) -> Option<String>,
    ) -> Loaded {
        todo!()
    }
}

impl Entry {
    pub fn references(&self) -> impl Iterator<Item = &Reference> {
        self.parts.iter().filter_map(|part| match part {
            Part::Reference(reference) => Some(reference),
            Part::Text(_) => None,
        })
    }

    /// The value as a person reads it: the written text less one pair of outer quotes.
    pub fn written<'a>(&self, text: &'a str) -> &'a str {
        todo!()
    }
}

/// Spells `value` so that every one of `loaders` reads exactly it, if there is such a spelling.
pub fn quote(value: &str, loaders: &[Loader]) -> Option<String> {
    todo!()
}
