//! What may be seen of source code.

use super::{Visible, in_other, is_name_character, is_variable, words};
use crate::Span;
use crate::files::File;
use crate::redact::{Redactor, harmless};

/// Code is shown, less its comments and any literal that is not a variable's name.
pub(super) fn in_code(redactor: Redactor<'_>, file: &File, line: Span) -> Vec<Visible> {
    let text = file.text();
    let parts = split_code(text, line).filter(|_| !starts_in_template(file, line));
    let Some((code, strings)) = parts else {
        // An unpaired quote: the line starts or ends inside a string, so nothing on it is certain.
        return in_other(redactor, file, line);
    };
    let fallback_shown = |span: Span| redactor.literals().verdict(file, line, span);

    let mut visible = Vec::new();
    for stretch in code {
        let mut start = stretch.start;
        for word in words(text, stretch, is_name_character) {
            let written = &text[word.range()];
            let long_number =
                written.len() > 5 && written.starts_with(|c: char| c.is_ascii_digit());
            if !fallback_shown(word).unwrap_or(!long_number && harmless::is_name(written)) {
                visible.push((Span::new(start, word.start), None));
                start = word.end;
            }
        }
        visible.push((Span::new(start, stretch.end), None));
    }
    for string in strings {
        if fallback_shown(string)
            .unwrap_or_else(|| is_variable(redactor, file, &text[string.range()]))
        {
            visible.push((string, None));
        } else if fallback_shown(string).is_none() {
            visible.extend(placeholders(text, string).map(|span| (span, None)));
        }
    }
    visible
}

/// Whether a line of a script starts inside a template string that opened above it.
fn starts_in_template(file: &File, line: Span) -> bool {
    let above = &file.text().as_bytes()[..line.start];
    !file.name().ends_with(".rs") && memchr::memchr_iter(b'`', above).count() % 2 == 1
}

/// The stretches of code and the insides of the strings on a line, up to any comment.
fn split_code(text: &str, line: Span) -> Option<(Vec<Span>, Vec<Span>)> {
    let bytes = &text.as_bytes()[..line.end];
    let (mut code, mut strings) = (Vec::new(), Vec::new());
    let (mut start, mut at) = (line.start, line.start);
    while at < line.end {
        let rest = &bytes[at..];
        if rest.starts_with(b"//") || rest.starts_with(b"/*") || rest.starts_with(b"<!--") {
            code.push(Span::new(start, at + 2));
            return Some((code, strings));
        }
        let is_lifetime =
            rest[0] == b'\'' && at > line.start && matches!(bytes[at - 1], b'&' | b'<');
        if rest.starts_with(b"*/") || rest.starts_with(b"#\"") {
            return None;
        }
        if matches!(rest[0], b'"' | b'\'' | b'`') && !is_lifetime {
            let mut end = at + 1;
            while *bytes.get(end)? != rest[0] {
                end += if bytes[end] == b'\\' { 2 } else { 1 };
            }
            code.push(Span::new(start, at + 1));
            strings.push(Span::new(at + 1, end));
            (start, at) = (end, end);
        }
        at += 1;
    }
    code.push(Span::new(start, line.end));
    Some((code, strings))
}

/// `{}`, `{token}` and `{token:?}` in a format string.
fn placeholders(text: &str, string: Span) -> impl Iterator<Item = Span> {
    text[string.range()]
        .match_indices('{')
        .filter_map(move |(open, _)| {
            let rest = &text[string.start + open + 1..string.end];
            let inside = &rest[..rest.find('}')?];
            let is_escaped = text[..string.start + open].ends_with('{');
            let plain = !is_escaped
                && !inside.contains(char::is_uppercase)
                && inside
                    .split(['_', ':', '?', '#', '.'])
                    .all(harmless::is_word);
            plain.then(|| Span::new(string.start + open, string.start + open + inside.len() + 2))
        })
}
