//! Tells which key or value of a TOML text a place is in. The text may be half-typed.

use toml_parser::lexer::{Token, TokenKind};

use crate::Span;

/// A key or a value, or the empty place where one can go.
pub(super) struct Slot<'a> {
    pub position: Position,
    /// The keys that lead to it.
    pub path: Vec<&'a str>,
    /// Without its quotes.
    pub span: Span,
    pub quoted: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Position {
    Header,
    Key,
    Value,
    /// A value in an array.
    Item,
}

impl Slot<'_> {
    pub fn is_key(&self) -> bool {
        matches!(self.position, Position::Header | Position::Key)
    }

    pub fn is_variable(&self) -> bool {
        self.is_key() && self.path == ["vars"]
    }
}

pub(super) fn at(text: &str, offset: usize) -> Option<Slot<'_>> {
    let mut state = State::default();
    for token in toml_parser::Source::new(text).lex() {
        let span = Span::new(token.span().start(), token.span().end());
        if let Some(word) = inside(text, token).filter(|_| span.touches(offset)) {
            let slot = state.slot(word, word != span);
            return slot.filter(|_| word.touches(offset));
        }
        if token.kind() == TokenKind::Comment && span.start < offset && offset <= span.end {
            return None;
        }
        if span.end > offset {
            break;
        }
        state.step(text, token);
    }
    state.slot(Span::empty(offset), false)
}

/// Visits every key and value.
pub(super) fn walk<'a>(text: &'a str, mut visit: impl FnMut(Slot<'a>)) {
    let mut state = State::default();
    for token in toml_parser::Source::new(text).lex() {
        let quoted = token.kind() != TokenKind::Atom;
        if let Some(slot) = inside(text, token).and_then(|word| state.slot(word, quoted)) {
            visit(slot);
        }
        state.step(text, token);
    }
}

/// No key of a registry is deeper.
const DEEPEST: usize = 8;

struct State<'a> {
    path: Vec<&'a str>,
    /// How much of `path` the last header gave.
    table: usize,
    /// For each open bracket, the length of its path and what goes in it.
    open: Vec<(usize, Position)>,
    position: Position,
    /// Whether a word has been given, so that punctuation must come next.
    filled: bool,
}

impl Default for State<'_> {
    fn default() -> Self {
        Self {
            path: Vec::new(),
            table: 0,
            open: Vec::new(),
            position: Position::Key,
            filled: false,
        }
    }
}

impl<'a> State<'a> {
    fn slot(&self, span: Span, quoted: bool) -> Option<Slot<'a>> {
        (!self.filled && self.path.len() < DEEPEST).then(|| Slot {
            position: self.position,
            path: self.path.clone(),
            span,
            quoted,
        })
    }

    fn step(&mut self, text: &'a str, token: Token) {
        let in_key = matches!(self.position, Position::Header | Position::Key);
        // A bracket that starts its line is a header, even after one that was left open.
        let starts_line = text[..token.span().start()].ends_with('\n');
        match token.kind() {
            TokenKind::Dot if in_key => self.filled = false,
            TokenKind::Equals => self.expect(Position::Value),
            TokenKind::LeftSquareBracket if starts_line || (in_key && self.open.is_empty()) => {
                *self = Self::default();
                self.position = Position::Header;
            }
            TokenKind::LeftSquareBracket => self.enter(Position::Item),
            TokenKind::LeftCurlyBracket => self.enter(Position::Key),
            TokenKind::RightSquareBracket | TokenKind::RightCurlyBracket => {
                self.open.pop();
                self.filled = true;
            }
            TokenKind::Comma | TokenKind::Newline => {
                if self.position == Position::Header {
                    self.table = self.path.len();
                }
                let outermost = (self.table, Position::Key);
                let (length, position) = self.open.last().copied().unwrap_or(outermost);
                self.path.truncate(length);
                self.expect(position);
            }
            _ => {
                if let Some(word) = inside(text, token) {
                    self.path.extend(in_key.then(|| &text[word.range()]));
                    self.filled = true;
                }
            }
        }
    }

    fn enter(&mut self, position: Position) {
        self.open.push((self.path.len(), position));
        self.expect(position);
    }

    fn expect(&mut self, position: Position) {
        (self.position, self.filled) = (position, false);
    }
}

/// The span of a word or a string, less its quotes.
fn inside(text: &str, token: Token) -> Option<Span> {
    let quote = match token.kind() {
        TokenKind::Atom => "",
        TokenKind::BasicString => "\"",
        TokenKind::LiteralString => "'",
        TokenKind::MlBasicString => "\"\"\"",
        TokenKind::MlLiteralString => "'''",
        _ => return None,
    };
    let start = token.span().start() + quote.len();
    let rest = text.get(start..token.span().end())?;
    // A string that is left open takes the rest of its line.
    let unclosed = || rest.trim_end_matches(['\r', '\n']);
    let word = rest.strip_suffix(quote).unwrap_or_else(unclosed);
    Some(Span::new(start, start + word.len()))
}
