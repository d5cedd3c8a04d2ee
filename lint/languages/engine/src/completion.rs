//! Tells from the text around the cursor whether it is in a string that names a variable.

use envlint_facts::words::is_name_character;
use envlint_facts::{ReaderName, Span};

use crate::frontend::Words;

/// How far before the cursor a call may start, in bytes.
const REACH: usize = 2_000;

/// The name at `offset`, and the text shortly before it.
pub fn word_at(text: &str, offset: usize) -> Option<(Span, &str)> {
    let start = text
        .get(..offset)?
        .trim_end_matches(is_name_character)
        .len();
    let end = text.len() - text[offset..].trim_start_matches(is_name_character).len();
    let before = &text[text.floor_char_boundary(start.saturating_sub(REACH))..start];
    Some((Span::new(start, end), before))
}

/// The name at `offset`, if its string follows one of `openers` such as `os.environ[`, or is the
/// argument that one of `readers` takes.
pub fn name_in_string(
    text: &str,
    offset: usize,
    openers: Words,
    readers: &[ReaderName],
) -> Option<Span> {
    let (span, before) = word_at(text, offset)?;
    let code = before.strip_suffix(['"', '\'', '`'])?.trim_end();
    let opens = |opener: &str| {
        code.strip_suffix(opener)
            .is_some_and(|rest| !rest.ends_with(is_name_character))
    };
    (openers.split_whitespace().any(opens) || is_reader_argument(code, readers)).then_some(span)
}

/// Whether the argument that starts at the end of `code` is the name that a reader takes.
pub fn is_reader_argument(code: &str, readers: &[ReaderName]) -> bool {
    if !code.trim_end().ends_with(['(', ',']) {
        return false;
    }
    let (mut depth, mut argument) = (0_usize, 0);
    for (at, character) in code.char_indices().rev() {
        match character {
            ')' | ']' | '}' => depth += 1,
            '(' | '[' | '{' if depth > 0 => depth -= 1,
            ',' if depth == 0 => argument += 1,
            '[' | '{' => return false,
            '(' => {
                let callee = &code[..at];
                let name = &callee[callee.trim_end_matches(is_name_character).len()..];
                return readers
                    .iter()
                    .any(|it| it.name == name && it.argument == argument);
            }
            _ => {}
        }
    }
    false
}
