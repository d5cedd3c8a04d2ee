//! Masks one line of a file. Each kind of file says which spans may be seen; all else is hidden.

use std::ops::Range;

use envlint_registry_core::dotenv::{Entry, Fate};

use super::{MASK, Redactor, harmless, printable};
use crate::Span;
use crate::deployment::Assigned;
use crate::files::{File, FileId};
use crate::kinds::Kind;
use crate::project::{EnvSource, Secrecy};

/// A line as it may be shown.
#[derive(Default)]
pub struct ShownLine {
    pub text: String,
    /// Each piece's span in the file and its range in `text`, in order.
    pieces: Vec<(Span, Range<usize>, bool)>,
}

impl ShownLine {
    /// Where a span of the file is in the shown text. A span inside a mask takes all of the mask.
    pub fn range_of(&self, span: Span) -> Range<usize> {
        let place = |offset: usize, is_end: bool| {
            let holds = |source: Span| {
                if is_end {
                    offset <= source.end
                } else {
                    offset < source.end
                }
            };
            match self.pieces.iter().find(|(source, ..)| holds(*source)) {
                Some((source, shown, true)) => self
                    .text
                    .floor_char_boundary(shown.start + offset.saturating_sub(source.start)),
                Some((_, shown, false)) if is_end => shown.end,
                Some((_, shown, false)) => shown.start,
                None => self.text.len(),
            }
        };
        let start = place(span.start, false);
        start..place(span.end, true).max(start)
    }

    fn push(&mut self, file: &File, source: Span, shown: &str) {
        let start = self.text.len();
        self.text.push_str(&printable(shown));
        let verbatim = self.text[start..] == file.text()[source.range()];
        self.pieces.push((source, start..self.text.len(), verbatim));
    }

    /// Text that nothing vouches for: only its blanks and the punctuation of structure stay.
    fn push_gap(&mut self, file: &File, gap: Span) {
        let text = &file.text()[gap.range()];
        if text
            .chars()
            .all(|c| c.is_whitespace() || "=:-\"'{}[],.#\\".contains(c))
        {
            return self.push(file, gap, text);
        }
        let rest = text.trim_start();
        let rest = rest
            .strip_prefix(['=', ':'])
            .or(rest.strip_prefix("# "))
            .unwrap_or(rest)
            .trim_start();
        let hidden = Span::new(
            gap.end - rest.len(),
            gap.end - rest.len() + rest.trim_end().len(),
        );
        self.push(
            file,
            Span::new(gap.start, hidden.start),
            &file.text()[gap.start..hidden.start],
        );
        self.push(file, hidden, MASK);
        self.push(
            file,
            Span::new(hidden.end, gap.end),
            &file.text()[hidden.end..gap.end],
        );
    }
}

/// A span that may be seen, and the text to show in its place if that differs.
type Visible = (Span, Option<String>);

/// Past this a line is generated, and only its start is shown.
const LONGEST_LINE: usize = 4096;

pub(super) fn show(redactor: Redactor<'_>, file: &File, line: usize) -> ShownLine {
    let whole = file.line_span(line);
    let line = Span::new(
        whole.start,
        file.text()
            .floor_char_boundary(whole.end.min(whole.start + LONGEST_LINE)),
    );
    let project = redactor.project;
    let mut visible = match (project.env_file_index(file.id), project.kind_of(file.id)) {
        (Some(index), _) => in_env_file(redactor, &project.env_files[index], line),
        (_, Some(Kind::Source)) => in_code(redactor, file, line),
        (_, Some(Kind::Registry | Kind::Manifest)) => in_toml(redactor, file, line),
        (_, Some(Kind::GitIgnore)) => {
            vec![(line, Some(redactor.description(&file.text()[line.range()])))]
        }
        _ => in_other(redactor, file, line),
    };
    visible.extend(crate::directives::head(file.text(), line).map(|span| (span, None)));
    visible.sort_by_key(|(span, _)| *span);

    let mut shown = ShownLine::default();
    let mut at = line.start;
    for (span, replacement) in visible {
        let text = replacement.as_deref().unwrap_or(&file.text()[span.range()]);
        if span.start < at || !line.contains(span) || redactor.known.has_real(text) {
            continue;
        }
        shown.push_gap(file, Span::new(at, span.start));
        shown.push(file, span, text);
        at = span.end;
    }
    shown.push_gap(file, Span::new(at, line.end));
    shown
}

pub(super) fn hidden_in_env_file(redactor: Redactor<'_>, file: FileId) -> Vec<Span> {
    let Some(index) = redactor.project.env_file_index(file) else {
        return Vec::new();
    };
    let source = &redactor.project.env_files[index];
    let text = source.file.text();
    let entries = source.parsed.entries.iter().chain(&source.parsed.commented);
    let masked = entries.filter(|entry| {
        value_of(redactor, source, entry).is_none_or(|(_, changed)| changed.is_some())
    });
    let keyless = source
        .parsed
        .errors
        .iter()
        .filter(|error| error.entry.is_none());
    let in_comments = source
        .parsed
        .comments
        .iter()
        .flat_map(|&comment| words(text, comment, |c| !c.is_whitespace()));
    let mut hidden: Vec<Span> = masked
        .map(|entry| {
            if entry.fragment {
                entry.span
            } else {
                entry.value_span
            }
        })
        .chain(
            keyless
                .filter(|error| error.kind != envlint_registry_core::dotenv::ErrorKind::Encoding)
                .map(|error| error.lines),
        )
        .chain(in_comments.filter(|word| redactor.description(&text[word.range()]).contains(MASK)))
        .filter(|span| !span.is_empty())
        .collect();
    hidden.sort();
    hidden.dedup_by(|next, kept| {
        let joined = next.start <= kept.end;
        kept.end = if joined {
            kept.end.max(next.end)
        } else {
            kept.end
        };
        joined
    });
    hidden
}

fn in_env_file(redactor: Redactor<'_>, source: &EnvSource, line: Span) -> Vec<Visible> {
    let mut visible = Vec::new();
    for entries in [&source.parsed.entries, &source.parsed.commented] {
        let first = entries.partition_point(|entry| entry.key_span.start < line.start);
        for entry in entries[first..]
            .iter()
            .take_while(|entry| entry.key_span.start < line.end)
        {
            if !entry.fragment && redactor.name(&entry.key) != MASK {
                visible.push((Span::new(entry.span.start, entry.key_span.end), None));
                visible.extend(value_of(redactor, source, entry));
            }
        }
    }
    visible
}

/// The inside of an entry's value, if any of it may be seen. Text that did not parse may not.
fn value_of(redactor: Redactor<'_>, source: &EnvSource, entry: &Entry) -> Option<Visible> {
    let text = source.file.text();
    let written = entry.written(text);
    let sound = matches!(entry.fate, Fate::Read | Fate::Lost)
        && entry.surprises.is_empty()
        && !entry.fragment;
    let shown = redactor.value(
        redactor.project.secrecy_in(source.file.id, &entry.key),
        written,
    );
    let whole = &text[entry.value_span.range()];
    (sound && shown != MASK && !whole.contains('\n')).then(|| {
        (
            entry.value_span,
            (shown != written).then(|| whole.replacen(written, &shown, 1)),
        )
    })
}

/// Code is shown, less its comments and any literal that is not a variable's name.
fn in_code(redactor: Redactor<'_>, file: &File, line: Span) -> Vec<Visible> {
    let text = file.text();
    let parts = split_code(text, line).filter(|_| !starts_in_template(file, line));
    let Some((code, strings)) = parts else {
        // An unpaired quote: the line starts or ends inside a string, so nothing on it is certain.
        return in_other(redactor, file, line);
    };
    let project = redactor.project;
    let reads = project
        .code
        .reads
        .iter()
        .filter(|read| read.location.file == file.id);
    let fallbacks: Vec<(Span, bool)> = reads
        .filter_map(|read| Some((read, read.fallback.as_ref()?)))
        .filter(|(_, fallback)| {
            fallback.location.file == file.id && fallback.location.span.overlaps(line)
        })
        .map(|(read, fallback)| {
            (
                fallback.location.span,
                redactor.is_shown(project.secrecy_in(file.id, &read.name), &fallback.value),
            )
        })
        .collect();
    let fallback_shown = |span: Span| {
        fallbacks
            .iter()
            .filter(|(at, _)| at.overlaps(span))
            .map(|(_, shown)| *shown)
            .min()
    };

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

/// The keys of TOML whose values are part of the structure, and never a variable's value.
const STRUCTURAL_KEYS: [&str; 23] = [
    "allow-empty",
    "exclude",
    "extends",
    "external",
    "file",
    "files",
    "greater-than",
    "job",
    "loader",
    "max",
    "max-length",
    "min",
    "min-length",
    "of",
    "only",
    "optional",
    "presets",
    "schemes",
    "scope",
    "secret",
    "service",
    "type",
    "version",
];

fn in_toml(redactor: Redactor<'_>, file: &File, line: Span) -> Vec<Visible> {
    let text = file.text();
    let content = text[line.range()].trim_start();
    let mut visible = in_other(redactor, file, line);
    let mut in_header = content.starts_with('[') && !content.contains(['=', ',']);
    let (mut structural, mut in_string, mut at) = (false, false, line.start);
    for word in words(text, line, |c| is_name_character(c) || "-./*".contains(c)) {
        let (before, written) = (&text[at..word.start], &text[word.range()]);
        at = word.end;
        in_string ^= before.matches(['"', '\'']).count() % 2 == 1;
        if before.contains('#') && !in_string {
            break;
        }
        in_header &= !before.contains(']');
        let after = text[word.end..line.end].trim_start();
        let opens =
            word.start == line.end - content.len() || before.trim_end().ends_with(['{', ',']);
        let is_key = !in_string
            && opens
            && after.starts_with('=')
            && after[1..].trim_start().starts_with(|c| c != '=');
        if is_key {
            let last = written.rsplit('.').next().unwrap_or(written);
            structural = STRUCTURAL_KEYS.contains(&last) || crate::rules::named(last).is_some();
        }
        let plain = written
            .split(['-', '.', '/', '*', '_'])
            .all(|part| harmless::is_word(part) || part == "1password");
        if (is_key || in_header || structural)
            && (plain || in_header && written.split('.').all(harmless::is_name))
        {
            visible.push((word, None));
        }
    }
    visible.extend(registry_values(redactor, file, line));
    visible
}

/// The defaults, examples and fixed values on a line that may be seen.
fn registry_values(redactor: Redactor<'_>, file: &File, line: Span) -> Vec<Visible> {
    let mut visible = Vec::new();
    for registry in &redactor.project.registries {
        let here = registry
            .model
            .variables
            .iter()
            .filter(|model| registry.files[model.file] == file.id);
        for model in here.filter(|model| model.span.overlaps(line)) {
            let fixed = model
                .from
                .iter()
                .filter_map(|(_, source)| match &source.value {
                    envlint_registry_core::model::Source::Value(value) => Some(value),
                    _ => None,
                });
            let secrecy = redactor.project.secrecy_in(file.id, &model.name.value);
            let values = model.default.iter().chain(&model.example).chain(fixed);
            visible.extend(
                values
                    .filter(|value| redactor.is_shown(secrecy, &value.value))
                    .map(|value| (value.span, None)),
            );
        }
    }
    visible
}

/// Words of deployment files that are safe wherever they stand.
const KEYWORDS: [&str; 11] = [
    "ARG",
    "ENV",
    "FROM",
    "AS",
    "env",
    "env_file",
    "environment",
    "key",
    "name",
    "secrets",
    "value",
];

/// Only the names of variables, and the values that a deployment gives to harmless ones.
fn in_other(redactor: Redactor<'_>, file: &File, line: Span) -> Vec<Visible> {
    let (text, project) = (file.text(), redactor.project);
    let mut visible: Vec<Visible> = Vec::new();
    let mut hidden = Vec::new();
    for deployed in project
        .deployments
        .iter()
        .filter(|deployed| deployed.file.id == file.id)
    {
        for unit in &deployed.parsed.units {
            visible.extend(
                Some((unit.span, None))
                    .filter(|(span, _)| line.contains(*span) && text[span.range()] == unit.name),
            );
            for assignment in unit
                .assignments
                .iter()
                .filter(|found| found.name_span.overlaps(line) || found.value_span.overlaps(line))
            {
                visible.extend(
                    Some((assignment.name_span, None))
                        .filter(|_| redactor.name(&assignment.name) != MASK),
                );
                let secrecy = project
                    .secrecy_in(file.id, &assignment.name)
                    .max(Secrecy::Unknown);
                match &assignment.value {
                    Assigned::Literal(value)
                        if !assignment.confidential && redactor.is_shown(secrecy, value) =>
                    {
                        visible.push((assignment.value_span, None))
                    }
                    Assigned::Literal(_) => hidden.push(assignment.value_span),
                    _ => {}
                }
            }
        }
    }
    for word in words(text, line, is_name_character) {
        let written = &text[word.range()];
        let apart = text[line.start..word.start]
            .chars()
            .next_back()
            .is_none_or(|c| c.is_whitespace() || "\"'`{[(.".contains(c));
        let known = is_variable(redactor, file, written)
            || (KEYWORDS.contains(&written)
                && text[line.start..word.start]
                    .trim_matches([' ', '-'])
                    .is_empty());
        if apart && known && !hidden.iter().any(|span| span.overlaps(word)) {
            visible.push((word, None));
        }
    }
    visible
}

fn is_variable(redactor: Redactor<'_>, file: &File, name: &str) -> bool {
    redactor
        .project
        .scope_of(file.id)
        .variables
        .contains_key(name)
        && redactor.name(name) != MASK
}

fn is_name_character(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

/// The runs of characters in `span` that pass `test`.
fn words(text: &str, span: Span, test: impl Fn(char) -> bool + Copy) -> impl Iterator<Item = Span> {
    let mut at = span.start;
    std::iter::from_fn(move || {
        let start = at + text[at..span.end].find(test)?;
        at = text[start..span.end]
            .find(|c| !test(c))
            .map_or(span.end, |length| start + length);
        Some(Span::new(start, at))
    })
}
