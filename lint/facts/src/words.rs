//! Names and words in plain text.

use crate::Span;

/// What makes a comment speak to envlint.
pub const DIRECTIVE_MARKER: &str = "envlint:";

/// Whether `c` can be part of a variable's name or of an identifier.
#[inline]
pub fn is_name_character(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

/// As [`is_name_character`], for ASCII alone.
#[inline]
pub fn is_name_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_'
}

/// Whether a name is written as variables usually are: `DATABASE_URL`.
pub fn is_upper_name(name: &str) -> bool {
    let allowed = |c: char| c.is_ascii_uppercase() || c.is_ascii_digit() || c == '_';
    name.starts_with(|c: char| c.is_ascii_uppercase()) && name.chars().all(allowed)
}

/// The ASCII identifier that starts at `start`; empty if none does.
#[inline]
pub fn identifier_at(text: &str, start: usize) -> Span {
    let rest = &text.as_bytes()[start..];
    if rest.first().is_some_and(u8::is_ascii_digit) {
        return Span::empty(start);
    }
    Span::new(
        start,
        start + rest.iter().take_while(|&&byte| is_name_byte(byte)).count(),
    )
}

/// As [`str::contains`], and many times faster on a long text.
pub fn contains(text: &str, piece: &str) -> bool {
    memchr::memmem::find(text.as_bytes(), piece.as_bytes()).is_some()
}

/// Where `word` stands in `text` with no name character on either side.
pub fn whole_words<'a>(text: &'a str, word: &'a str) -> impl Iterator<Item = Span> {
    memchr::memmem::find_iter(text.as_bytes(), word)
        .map(|start| Span::new(start, start + word.len()))
        .filter(|span| {
            !span.is_empty()
                && !text[..span.start].ends_with(is_name_character)
                && !text[span.end..].starts_with(is_name_character)
        })
}

/// Whether `name` fits `pattern`, in which each `*` stands for any text.
pub fn matches_pattern(pattern: &str, name: &str) -> bool {
    let Some((start, rest)) = pattern.split_once('*') else {
        return pattern == name;
    };
    let (middle, end) = rest.rsplit_once('*').unwrap_or(("", rest));
    let inner = name
        .strip_prefix(start)
        .and_then(|name| name.strip_suffix(end));
    let after = |name: &'_ str, piece: &str| name.find(piece).map(|at| at + piece.len());
    inner.is_some_and(|inner| {
        middle
            .split('*')
            .try_fold(0, |at, piece| Some(at + after(&inner[at..], piece)?))
            .is_some()
    })
}

/// Where `part`, which is a slice of `text`, is in it.
pub fn span_in(text: &str, part: &str) -> Span {
    let start = part.as_ptr().addr() - text.as_ptr().addr();
    Span::new(start, start + part.len())
}
