//! Splits a text into code, comments and strings, in one pass and with no recursion.

use std::collections::VecDeque;

use envlint_facts::{Bound, Span};

use crate::languages::Language;
use crate::literals::{self, End, Literal};

pub const MAX_DEPTH: Bound = Bound::new(2_000, "levels of nesting");

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Token {
    pub kind: Kind,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// A word, or one mark of punctuation.
    Code,
    Comment,
    /// All of a string, without its quotes.
    Text,
    /// Markup, or a piece of a string that has code in it or is never closed.
    Other,
}

/// `None` if strings are inside each other more than [`MAX_DEPTH`] times.
pub fn tokens(text: &str, language: Language) -> Option<Vec<Token>> {
    let mut lexer = Lexer {
        text,
        language,
        at: 0,
        tokens: Vec::new(),
        suspended: Vec::new(),
        heredocs: VecDeque::new(),
    };
    lexer.markup();
    while let Some(next) = lexer.rest().chars().next() {
        lexer.token(next);
        if lexer.suspended.len() > MAX_DEPTH.most {
            return None;
        }
    }
    Some(lexer.tokens)
}

struct Lexer<'a> {
    text: &'a str,
    language: Language,
    at: usize,
    tokens: Vec<Token>,
    /// The strings that the current code is in, each with the braces that are open in that code.
    suspended: Vec<(Literal<'a>, usize)>,
    /// Those that start on the next line.
    heredocs: VecDeque<Literal<'a>>,
}

impl<'a> Lexer<'a> {
    fn token(&mut self, next: char) {
        let rest = self.rest();
        if next == '\n'
            && let Some(heredoc) = self.heredocs.pop_front()
        {
            self.string(heredoc, Kind::Other);
        } else if next.is_whitespace() || next == '\u{feff}' {
            self.at += next.len_utf8();
        } else if self.markers().is_some_and(|(_, end)| rest.starts_with(end)) {
            self.markup();
        } else if let Some(length) = self.comment() {
            self.push(Kind::Comment, length);
        } else if let Some((length, literal)) =
            literals::at_start(rest, self.language, self.expects_value())
        {
            self.at += length;
            match literal.end {
                End::Line(_) => self.heredocs.push_back(literal),
                _ => self.string(literal, Kind::Text),
            }
        } else if next == '}'
            && let Some((literal, _)) = self.suspended.pop_if(|(_, braces)| *braces == 0)
        {
            self.at += 1;
            self.string(literal, Kind::Other);
        } else {
            if let Some((_, braces)) = self.suspended.last_mut() {
                *braces = *braces + usize::from(next == '{') - usize::from(next == '}');
            }
            self.push(Kind::Code, self.word().max(next.len_utf8()));
        }
    }

    /// The length of the word that starts here.
    fn word(&self) -> usize {
        let is_part = |c: char| c.is_alphanumeric() || matches!(c, '_' | '$');
        let (rest, is_ruby) = (self.rest(), self.language.is_ruby());
        let after = rest.trim_start_matches(is_part);
        let length = rest.len() - after.len();
        match after.as_bytes() {
            // Ruby has `$'` and `$"`, the characters `?'` and `?#`, and names such as `key?`.
            [b'\'' | b'"' | b'`' | b'/', ..] if is_ruby && rest.starts_with('$') && length == 1 => {
                2
            }
            [b'?', b'\'' | b'"' | b'`' | b'#', ..]
                if is_ruby && length == 0 && self.expects_value() =>
            {
                2
            }
            [b'?', ..] if is_ruby && length > 0 => length + 1,
            _ => length,
        }
    }

    /// Whether a value may start here, so that `/` and `%` are no operators.
    fn expects_value(&self) -> bool {
        let Some(last) = self.tokens.last().filter(|_| self.language.is_ruby()) else {
            return true;
        };
        let (word, gap) = (
            &self.text[last.span.range()],
            &self.text[last.span.end..self.at],
        );
        if gap.ends_with('\n') || gap.trim_end_matches([' ', '\t']).ends_with('\n') {
            return true;
        }
        match last.kind {
            // After a method's name, `f /a/` has an argument, and `f / a` and `f/a` do not.
            Kind::Code if word.starts_with(|c: char| c.is_alphabetic() || c == '_') => {
                word != "def"
                    && !gap.is_empty()
                    && !self
                        .rest()
                        .get(1..)
                        .is_some_and(|it| it.starts_with([' ', '=']))
            }
            Kind::Code => {
                !word.starts_with(|c: char| {
                    c.is_numeric() || matches!(c, ')' | ']' | '}' | '$' | '.')
                }) && (word, gap) != (":", "")
            }
            Kind::Other => gap.ends_with('{') || gap.contains("<%"),
            Kind::Text | Kind::Comment => false,
        }
    }

    /// The length of the comment that starts here.
    fn comment(&self) -> Option<usize> {
        let (rest, is_ruby) = (self.rest(), self.language.is_ruby());
        let until = |end: &str| {
            rest[2..]
                .find(end)
                .map_or(rest.len(), |at| 2 + at + end.len())
        };
        let is_line_start = self.at == 0 || self.text[..self.at].ends_with('\n');
        match rest.as_bytes() {
            _ if is_ruby && is_line_start && rest.starts_with("=begin") => Some(until("\n=end")),
            _ if is_ruby && is_line_start && rest.starts_with("__END__") => Some(rest.len()),
            [b'#', b'[', ..] if self.language == Language::Php => None,
            // In C# it is a directive, such as `#region Bob's`.
            [b'#', ..] => Some(self.line_comment()),
            _ if is_ruby => None,
            [b'/', b'/', ..] => Some(self.line_comment()),
            [b'/', b'*', ..] if self.language == Language::Kotlin => Some(nested_comment(rest)),
            [b'/', b'*', ..] => Some(until("*/")),
            _ => None,
        }
    }

    /// The end of a template's code ends a comment too.
    fn line_comment(&self) -> usize {
        let (rest, marker) = (self.rest(), self.markers().map_or("\n", |(_, end)| end));
        let is_end = |at: &usize| {
            rest.as_bytes()[*at] == b'\n' || rest.as_bytes()[*at..].starts_with(marker.as_bytes())
        };
        let end = (0..rest.len()).find(is_end).unwrap_or(rest.len());
        rest[..end].trim_end_matches('\r').len()
    }

    /// Goes through a string, up to its end or to the code in it.
    fn string(&mut self, mut literal: Literal<'a>, kind: Kind) {
        let (start, bytes) = (self.at, self.text.as_bytes());
        let mut at = start;
        while let Some(rest @ [next, ..]) = bytes.get(at..) {
            let piece = Span::new(start, at);
            if let Some(length) = literal.escape(rest) {
                at += length;
            } else if let Some(length) = literal.end_at(rest) {
                self.tokens.push(Token { kind, span: piece });
                self.at = at + length;
                return;
            } else if let Some(length) = literal.hole(rest) {
                self.tokens.push(Token {
                    kind: Kind::Other,
                    span: piece,
                });
                self.suspended.push((literal, 0));
                self.at = at + length;
                return;
            } else if *next == b'\n' && literal.is_one_line {
                break;
            } else {
                at += 1;
            }
        }
        self.push(Kind::Other, at.min(bytes.len()) - start);
    }

    /// Goes through a template's text, up to its next code.
    fn markup(&mut self) {
        let Some((start, end)) = self.markers() else {
            return;
        };
        let mut length = 0;
        while let Some(found) = self.rest()[length..].find(start) {
            length += found + start.len();
            let code = &self.rest()[length..];
            let opener = match self.language {
                Language::Php => ["php", "="].into_iter().find(|it| code.starts_with(it)),
                // `<%#` is a comment, and `<%%` is text.
                _ if code.starts_with(['#', '%']) => {
                    length += code.find(end).unwrap_or(code.len());
                    None
                }
                _ => Some(""),
            };
            if let Some(opener) = opener {
                self.push(Kind::Other, length - start.len());
                self.at += start.len() + opener.len();
                return;
            }
        }
        self.push(Kind::Other, self.rest().len());
    }

    /// What starts and ends code, in a language of templates.
    fn markers(&self) -> Option<(&'static str, &'static str)> {
        match self.language {
            Language::Php => Some(("<?", "?>")),
            Language::Erb => Some(("<%", "%>")),
            Language::Ruby | Language::Java | Language::Kotlin | Language::CSharp => None,
        }
    }

    fn push(&mut self, kind: Kind, length: usize) {
        let span = Span::new(self.at, self.at + length);
        self.tokens.push(Token { kind, span });
        self.at = span.end;
    }

    fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }
}

/// The length of the comment that `text` starts with, in a language where they nest.
fn nested_comment(text: &str) -> usize {
    let (mut at, mut depth) = (2, 1);
    while depth > 0 && at < text.len() {
        match text.as_bytes()[at..] {
            [b'/', b'*', ..] => (at, depth) = (at + 2, depth + 1),
            [b'*', b'/', ..] => (at, depth) = (at + 2, depth - 1),
            _ => at += 1,
        }
    }
    at
}
