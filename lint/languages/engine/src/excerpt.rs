//! Leaves out of a test the bodies of the functions that have nothing to do with variables.
//!
//! Tests are most of the code that touches the environment, and only their reads count. Bodies are
//! guessed from the indentation, and [`crate::syntax`] lets the parser confirm each guess.

use envlint_facts::Span;
use envlint_facts::words::{identifier_at, is_upper_name};

/// A shorter body saves nothing, and may be all of a helper that fails.
const FEWEST_LINES: usize = 4;

/// How a language lays out its functions.
pub struct Bodies {
    /// Whether a body follows a header, given its first and its last line without their indentation.
    pub follows: fn(first: &str, last: &str) -> bool,
    /// What starts the line after a body, at the header's indentation; empty if nothing has to.
    pub closer: &'static str,
    /// Whether `object.NAME` may be a read.
    pub has_member_reads: bool,
}

/// A statement whose indented lines are being read.
struct Open<'t> {
    indent: usize,
    first_line: &'t str,
    /// The offset and the line number at which its body starts, if it is a function.
    body: Option<(usize, usize)>,
}

impl Bodies {
    /// The whole lines of `text` that can be left out, in order.
    pub(crate) fn idle(&self, text: &str) -> Vec<Span> {
        let signs = self.signs(text);
        let (mut open, mut idle) = (Vec::<Open<'_>>::new(), Vec::<Span>::new());
        let mut end = 0;
        // The made-up last line ends a body that runs to the end of the text.
        for (number, line) in text.split_inclusive('\n').chain(["."]).enumerate() {
            let (start, code) = (end, line.trim_ascii());
            end += line.len();
            if code.is_empty() {
                continue;
            }
            let indent = line.len() - line.trim_ascii_start().len();
            let mut first_line = code;
            while let Some(ended) = open.pop_if(|it| it.indent >= indent) {
                if ended.indent == indent && code.starts_with(')') {
                    first_line = ended.first_line;
                }
                let Some((from, first_number)) = ended.body else {
                    continue;
                };
                let is_closed = self.closer.is_empty()
                    || (ended.indent == indent && code.starts_with(self.closer));
                let next_sign = signs.get(signs.partition_point(|&at| at < from));
                if is_closed
                    && number - first_number >= FEWEST_LINES
                    && next_sign.is_none_or(|&at| at >= start)
                {
                    idle.truncate(idle.partition_point(|inner| inner.start < from));
                    idle.push(Span::new(from, start));
                }
            }
            open.push(Open {
                indent,
                first_line,
                body: (self.follows)(first_line, code).then_some((end, number + 1)),
            });
        }
        idle.retain(|body| is_balanced(&text[body.range()]));
        idle
    }

    /// Where the text has `env` in any case, or what may be a variable's name. They are sorted.
    fn signs(&self, text: &str) -> Vec<usize> {
        let bytes = text.as_bytes();
        let is_env = |&at: &usize| {
            bytes[..at]
                .last_chunk()
                .is_some_and(|it: &[u8; 2]| it.eq_ignore_ascii_case(b"en"))
        };
        let mut signs: Vec<_> = memchr::memchr2_iter(b'v', b'V', bytes)
            .filter(is_env)
            .collect();
        let name_after = |at: usize| {
            bytes.get(at + 1).filter(|it| it.is_ascii_uppercase())?;
            Some(identifier_at(text, at + 1)).filter(|it| is_upper_name(&text[it.range()]))
        };
        let is_quoted =
            |&at: &usize| name_after(at).is_some_and(|it| bytes.get(it.end) == Some(&bytes[at]));
        signs.extend(memchr::memchr3_iter(b'"', b'\'', b'`', bytes).filter(is_quoted));
        if self.has_member_reads {
            signs.extend(memchr::memchr_iter(b'.', bytes).filter(|&at| name_after(at).is_some()));
        }
        signs.sort_unstable();
        signs
    }
}

/// A string that spans lines can have any indentation, and so seem to end a body.
fn is_balanced(body: &str) -> bool {
    let count = |mark: &str| memchr::memmem::find_iter(body.as_bytes(), mark).count();
    ["`", "\"\"\"", "'''"]
        .iter()
        .all(|mark| count(mark) % 2 == 0)
        && count("{") == count("}")
}

/// A text without some of its parts.
pub(crate) struct Excerpt {
    pub text: String,
    /// For each part that is left out: its offset in the excerpt, and all that is left out up to its end.
    pub cuts: Vec<(usize, usize)>,
}

impl Excerpt {
    pub fn new(whole: &str, left_out: &[Span]) -> Self {
        let (mut text, mut cuts, mut from) = (String::new(), Vec::new(), 0);
        for part in left_out {
            text += &whole[from..part.start];
            cuts.push((text.len(), part.end - text.len()));
            from = part.end;
        }
        text += &whole[from..];
        Self { text, cuts }
    }

    /// Where a span of the excerpt is in the whole text.
    pub fn in_whole(&self, start: usize, end: usize) -> (usize, usize) {
        let before = |count: usize| count.checked_sub(1).map_or(0, |last| self.cuts[last].1);
        let start = start + before(self.cuts.partition_point(|cut| cut.0 <= start));
        let end = end + before(self.cuts.partition_point(|cut| cut.0 < end));
        (start, end.max(start))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn leaves_out_the_outermost_bodies_that_have_no_sign() {
        let bodies = Bodies {
            follows: |_, last| last.ends_with("() {"),
            closer: "}",
            has_member_reads: true,
        };
        let idle = "  a\n  b\n  c\n  d\n";
        let nested = format!(" g() {{\n{idle} }}\n");
        for (inside, expected) in [
            (nested.clone(), vec![&*nested]),
            (format!(" Getenv\n{nested}"), vec![idle]),
            (format!("{nested} 'PORT'\n"), vec![idle]),
            (format!("{idle} config.PORT\n"), vec![]),
            (format!("{idle} `\n"), vec![]),
            (" short\n".to_owned(), vec![]),
        ] {
            let text = format!("f() {{\n{inside}}}\n");
            let found = bodies.idle(&text).into_iter().map(|it| &text[it.range()]);
            assert_eq!(Vec::from_iter(found), expected, "{text}");
        }
    }
}
