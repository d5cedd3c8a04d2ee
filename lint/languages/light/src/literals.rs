//! Each language's kinds of string: how one starts, how it ends, and where it has code in it.

use envlint_facts::words::is_name_byte;

use crate::languages::Language;

#[derive(Clone, Copy)]
pub struct Literal<'a> {
    pub end: End<'a>,
    /// Whether the end of a line ends it too, though in error.
    pub is_one_line: bool,
    escapes: Escapes,
    /// What starts code in it, or nothing.
    hole: &'static str,
}

#[derive(Clone, Copy)]
pub enum End<'a> {
    Quote(&'a str),
    /// As in `%w(a (b) c)`, with the number of inner brackets that are open.
    Bracket {
        open: u8,
        close: u8,
        depth: usize,
    },
    /// A heredoc, which starts on the next line and ends at a line with this word.
    Line(&'a str),
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Escapes {
    None,
    Backslash,
    /// `""` is a quote.
    Doubling,
}

/// The string that `text` starts with, and the length of its opening.
pub fn at_start(
    text: &str,
    language: Language,
    expects_value: bool,
) -> Option<(usize, Literal<'_>)> {
    let first = text.get(..1)?;
    let quoted = |quote, escapes, hole| {
        Some((
            str::len(quote),
            Literal::new(End::Quote(quote), escapes, hole),
        ))
    };
    let one_line = |hole| {
        quoted(first, Escapes::Backslash, hole).map(|(length, it)| {
            (
                length,
                Literal {
                    is_one_line: true,
                    ..it
                },
            )
        })
    };
    match (language, first) {
        (Language::Ruby | Language::Erb | Language::Php, "'") => {
            quoted(first, Escapes::Backslash, "")
        }
        (Language::Ruby | Language::Erb, "\"" | "`") => quoted(first, Escapes::Backslash, "#{"),
        (Language::Ruby | Language::Erb, "/") if expects_value => {
            quoted(first, Escapes::Backslash, "#{")
        }
        (Language::Ruby | Language::Erb, "%") if expects_value => percent(text),
        (Language::Ruby | Language::Erb, "<") => {
            let label = text.strip_prefix("<<")?;
            let marked = label.strip_prefix(['~', '-']);
            (marked.is_some() || expects_value).then_some(())?;
            heredoc(text, marked.unwrap_or(label), "#{")
        }
        (Language::Php, "\"" | "`") => quoted(first, Escapes::Backslash, "{$"),
        (Language::Php, "<") => heredoc(
            text,
            text.strip_prefix("<<<")?.trim_start_matches(' '),
            "{$",
        ),
        (Language::Java, "\"") if text.starts_with(TRIPLE) => {
            quoted(TRIPLE, Escapes::Backslash, "")
        }
        (Language::Kotlin, "\"") if text.starts_with(TRIPLE) => quoted(TRIPLE, Escapes::None, "${"),
        (Language::Kotlin, "\"") => one_line("${"),
        (Language::Java, "\"") | (Language::Kotlin, "`") | (_, "'") => one_line(""),
        (Language::CSharp, "\"" | "$" | "@") => c_sharp(text),
        _ => None,
    }
}

const TRIPLE: &str = "\"\"\"";

impl<'a> Literal<'a> {
    fn new(end: End<'a>, escapes: Escapes, hole: &'static str) -> Self {
        Self {
            end,
            is_one_line: false,
            escapes,
            hole,
        }
    }

    /// The length of the escape that `rest` starts with.
    pub fn escape(&self, rest: &[u8]) -> Option<usize> {
        match (self.escapes, rest) {
            // A heredoc's last line may end in a backslash.
            (Escapes::Backslash, [b'\\', b'\n', ..]) if matches!(self.end, End::Line(_)) => None,
            (Escapes::Backslash, [b'\\', ..]) | (Escapes::Doubling, [b'"', b'"', ..]) => Some(2),
            (_, [b'{', b'{', ..]) if self.hole == "{" => Some(2),
            _ => None,
        }
    }

    /// The length of its end, if `rest` starts with that.
    pub fn end_at(&mut self, rest: &[u8]) -> Option<usize> {
        match &mut self.end {
            // Of more quotes than close a raw string, the first ones are its own.
            End::Quote(quote) => {
                let is_last = quote.len() == 1 || rest.get(quote.len()) != Some(&b'"');
                (is_last && rest.starts_with(quote.as_bytes())).then_some(quote.len())
            }
            End::Bracket {
                close, depth: 0, ..
            } if rest[0] == *close => Some(1),
            End::Bracket { open, close, depth } => {
                *depth = *depth + usize::from(rest[0] == *open) - usize::from(rest[0] == *close);
                None
            }
            End::Line(label) => {
                let line = rest.strip_prefix(b"\n")?;
                let indent = line
                    .iter()
                    .take_while(|it| matches!(it, b' ' | b'\t'))
                    .count();
                let after = line[indent..].strip_prefix(label.as_bytes())?;
                matches!(
                    after.first(),
                    None | Some(b'\n' | b'\r' | b';' | b',' | b')' | b']')
                )
                .then_some(rest.len() - after.len())
            }
        }
    }

    /// The length of the opening of code, if `rest` starts with one.
    pub fn hole(&self, rest: &[u8]) -> Option<usize> {
        // PHP's `$` is part of the code.
        let length = self.hole.trim_end_matches('$').len();
        (length > 0 && rest.starts_with(self.hole.as_bytes())).then_some(length)
    }
}

/// Ruby's `%w(a b)`, `%r{a}` and their like.
fn percent(text: &str) -> Option<(usize, Literal<'_>)> {
    let kind = *text.as_bytes().get(1)?;
    let length = if b"qQwWiIrxs".contains(&kind) { 3 } else { 2 };
    let quote = text.get(length - 1..length)?;
    let bracket = |open, close| End::Bracket {
        open,
        close,
        depth: 0,
    };
    let end = match quote {
        "(" => bracket(b'(', b')'),
        "[" => bracket(b'[', b']'),
        "{" => bracket(b'{', b'}'),
        "<" => bracket(b'<', b'>'),
        "|" | "!" | "/" | "'" | "\"" | "^" | "~" | "@" => End::Quote(quote),
        _ => return None,
    };
    let hole = if b"qwis".contains(&kind) { "" } else { "#{" };
    Some((length, Literal::new(end, Escapes::Backslash, hole)))
}

/// `label` is what follows the heredoc's mark, to the end of `text`.
fn heredoc<'a>(text: &str, label: &'a str, hole: &'static str) -> Option<(usize, Literal<'a>)> {
    /// A longer label would make each line costly to compare.
    const LONGEST: usize = 128;
    let quote = usize::from(label.starts_with(['\'', '"']));
    let word = label[quote..]
        .bytes()
        .take(LONGEST)
        .take_while(|it| is_name_byte(*it));
    let end = quote + word.count();
    let word = Some(&label[quote..end]).filter(|it| it.starts_with(|c: char| !c.is_numeric()))?;
    label[end..].starts_with(&label[..quote]).then_some(())?;
    let literal = match label.starts_with('\'') {
        true => Literal::new(End::Line(word), Escapes::None, ""),
        false => Literal::new(End::Line(word), Escapes::Backslash, hole),
    };
    Some((text.len() - label.len() + end + quote, literal))
}

/// `"a"`, `@"a"`, `$"{a}"` and `"""a"""`, and their mixtures.
fn c_sharp(text: &str) -> Option<(usize, Literal<'_>)> {
    /// No more marks or quotes in a row are counted.
    const MOST: usize = 16;
    let run = |from: usize, marks: &[u8]| {
        from + text[from..]
            .bytes()
            .take(MOST)
            .take_while(|it| marks.contains(it))
            .count()
    };
    let start = run(0, b"$@");
    let (marks, quotes) = (&text[..start], &text[start..run(start, b"\"")]);
    let hole = match marks.matches('$').count() {
        0 => "",
        1 => "{",
        _ => "{{",
    };
    let (quote, escapes) = match quotes.len() {
        0 => return None,
        _ if marks.contains('@') => ("\"", Escapes::Doubling),
        1 | 2 => ("\"", Escapes::Backslash),
        _ => (quotes, Escapes::None),
    };
    let mut literal = Literal::new(End::Quote(quote), escapes, hole);
    literal.is_one_line = escapes == Escapes::Backslash;
    Some((start + quote.len(), literal))
}
