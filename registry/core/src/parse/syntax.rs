//! Finds the statements of a TOML text that do not parse, and blanks them.
//!
//! The parser's own recovery gives up at a key with no `=`, and lets an open bracket swallow the
//! rest of the file. Blanking keeps every offset, so what is left is read as usual.

use std::collections::HashMap;

use toml::de::{DeTable, DeValue};
use toml_parser::Source;
use toml_parser::lexer::TokenKind;

use super::file::name_span;
use crate::Span;

/// An open bracket costs a scan of what follows it, so there is a limit to how many are tried.
const MOST_BROKEN: usize = 100;
/// Deeper than the parser goes.
const DEEPEST: usize = 128;

pub(super) enum Damage {
    Syntax(Span, String),
    /// A table's header for the second time.
    Repeated {
        path: Vec<String>,
        first: Span,
        second: Span,
    },
}

/// The text with its broken statements blanked, and what was wrong with them.
pub(super) fn salvage(text: &str) -> (String, Vec<Damage>) {
    let mut salvage = Salvage::default();
    let mut at = 0;
    while at < text.len() {
        if salvage.broken == MOST_BROKEN {
            let message = "too many syntax errors; the rest of the file was not read";
            let damage = Damage::Syntax(Span::empty(at), message.to_owned());
            salvage.damage.push(damage);
            break;
        }
        at += salvage.statement(text, at);
    }
    (salvage.sound, salvage.damage)
}

pub(super) fn describe(error: &toml::de::Error, text: &str) -> (Span, String) {
    let range = error.span().unwrap_or_default();
    let start = text.floor_char_boundary(range.start);
    let span = Span::new(start, text.ceil_char_boundary(range.end).max(start));
    (span, format!("invalid TOML: {}", error.message()))
}

#[derive(Default)]
struct Salvage {
    sound: String,
    damage: Vec<Damage>,
    broken: usize,
    headers: HashMap<Vec<String>, Span>,
    /// The keys under a lost header must not join the table above it.
    lost_header: bool,
    /// The lines after an open bracket fail because of it, and are not reported.
    after_open_bracket: bool,
}

impl Salvage {
    /// Takes the statement at `at`, and returns its length.
    fn statement(&mut self, text: &str, at: usize) -> usize {
        let rest = &text[at..];
        let closed = statement_length(rest);
        let first_line = rest.find('\n').map_or(rest.len(), |end| end + 1);
        let statement = &rest[..closed.unwrap_or(first_line)];
        let shift = |span: Span| Span::new(at + span.start, at + span.end);
        let is_header = statement.trim_start().starts_with('[');

        let keep = match DeTable::parse(statement) {
            Ok(table) => {
                self.after_open_bracket = false;
                if is_header {
                    let (path, span) = header(table.get_ref(), statement);
                    self.lost_header = !self.is_new_header(path, shift(span));
                }
                !self.lost_header
            }
            Err(error) => {
                self.broken += 1;
                if !self.after_open_bracket || closed.is_none() {
                    let (span, message) = describe(&error, statement.trim_end());
                    self.damage.push(Damage::Syntax(shift(span), message));
                }
                self.after_open_bracket |= closed.is_none() && !is_header;
                self.lost_header |= is_header;
                false
            }
        };
        if keep {
            self.sound.push_str(statement);
        } else {
            self.sound
                .extend(std::iter::repeat_n(' ', statement.len() - 1));
            self.sound.push('\n');
        }
        statement.len()
    }

    fn is_new_header(&mut self, path: Option<Vec<String>>, second: Span) -> bool {
        let Some(path) = path else { return true };
        let first = *self.headers.entry(path.clone()).or_insert(second);
        if first != second {
            self.damage.push(Damage::Repeated {
                path,
                first,
                second,
            });
        }
        first == second
    }
}

/// A header's keys and the span of the last. An array of tables has no path, since it may repeat.
fn header(mut table: &DeTable<'_>, text: &str) -> (Option<Vec<String>>, Span) {
    let (mut path, mut span) = (Vec::new(), Span::default());
    while let Some((key, value)) = table.iter().next() {
        path.push(key.get_ref().to_string());
        span = name_span(text, key.span());
        match value.get_ref() {
            DeValue::Table(inner) => table = inner,
            _ => return (None, span),
        }
    }
    (Some(path), span)
}

/// The length of the first statement with its line end, or `None` if it is left open.
fn statement_length(text: &str) -> Option<usize> {
    let mut depth = 0_usize;
    for token in Source::new(text).lex() {
        let end = token.span().end();
        match token.kind() {
            _ if depth > DEEPEST => return None,
            TokenKind::LeftSquareBracket | TokenKind::LeftCurlyBracket => depth += 1,
            TokenKind::RightSquareBracket | TokenKind::RightCurlyBracket => {
                depth = depth.saturating_sub(1);
            }
            TokenKind::Newline if depth == 0 => return Some(end),
            TokenKind::Newline if starts_table(&text[end..]) => return None,
            TokenKind::MlBasicString | TokenKind::MlLiteralString
                if !text[..end].ends_with(['"', '\'']) =>
            {
                return None;
            }
            _ => {}
        }
    }
    (depth == 0).then_some(text.len())
}

fn starts_table(line: &str) -> bool {
    let name = line.trim_start_matches([' ', '\t']).strip_prefix('[');
    let tables = ["vars", "environments", "rules", "code"];
    name.is_some_and(|name| tables.iter().any(|table| name.starts_with(table)))
}
