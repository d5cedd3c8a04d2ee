//! Names in files, or parts of files, that no analysis follows. They keep a key that a script or an
//! unknown form of read may use from being called unused.

use rustc_hash::FxHashSet;

use super::Project;
use crate::Span;
use crate::files::{File, Location, Mention};
use crate::kinds::Kind;
use crate::words::{identifier_at, is_name_byte};

/// The objects whose properties are taken for variables, as in a handler's `env.NAME`.
const OBJECTS: [&str; 4] = ["env.", "Env.", "env?.", "Config."];

impl Project {
    /// Whether the source has `name` as a whole string or a property of `env`, outside comments.
    pub(crate) fn is_mentioned_in_source(&self, name: &str) -> bool {
        let (names, traced) = (FxHashSet::from_iter([name]), FxHashSet::default());
        let mut sources = self
            .spellings(name)
            .filter(|(kind, ..)| *kind == Kind::Source);
        sources.any(|(kind, file, _)| of(self, (kind, file), &names, &traced).next().is_some())
    }

    /// Whether a script has `$name`.
    pub(crate) fn is_expanded_in_script(&self, name: &str) -> bool {
        let (names, traced) = (FxHashSet::from_iter([name]), FxHashSet::default());
        let mut scripts = self.files().filter(|(kind, _)| *kind == Kind::Script);
        scripts
            .any(|(kind, file)| of(self, (kind, file), &names, &traced).any(|found| found.expanded))
    }
}

/// The mentions of `names` in a file, outside comments. `traced` are the places that a language has
/// already accounted for.
pub(super) fn of<'a>(
    project: &'a Project,
    (kind, file): (Kind, &'a File),
    names: &'a FxHashSet<&str>,
    traced: &'a FxHashSet<Location>,
) -> impl Iterator<Item = &'a Mention> {
    let text = file.text();
    let all = file.mentions(|| match kind {
        Kind::Source => whole_strings(text)
            .chain(properties(text))
            .map(|span| Mention {
                span,
                expanded: false,
            })
            .collect(),
        _ => words(text),
    });
    all.iter().filter(move |Mention { span, .. }| {
        names.contains(&text[span.range()])
            && !(text[..span.start].ends_with('.') && traced.contains(&file.at(*span)))
            && !project.is_commented(file, span.start)
    })
}

/// String literals that are nothing but a name.
fn whole_strings(text: &str) -> impl Iterator<Item = Span> {
    let bytes = text.as_bytes();
    memchr::memchr2_iter(b'"', b'\'', bytes).filter_map(|quote| {
        bytes
            .get(quote + 1)
            .filter(|first| first.is_ascii_uppercase())?;
        let span = identifier_at(text, quote + 1);
        let name = &text[span.range()];
        let is_name = name.contains('_') || !name.contains(char::is_lowercase);
        (is_name && bytes.get(span.end) == Some(&bytes[quote])).then_some(span)
    })
}

fn properties(text: &str) -> impl Iterator<Item = Span> {
    OBJECTS.into_iter().flat_map(move |object| {
        memchr::memmem::find_iter(text.as_bytes(), object)
            .filter_map(move |at| upper_name_at(text, at + object.len()))
    })
}

/// Words that are used, and not just given a value.
fn words(text: &str) -> Vec<Mention> {
    let bytes = text.as_bytes();
    let starts = (0..bytes.len())
        .filter(|&at| is_name_byte(bytes[at]) && (at == 0 || !is_name_byte(bytes[at - 1])));
    let mention = |span: Span| {
        let (before, after) = (&bytes[..span.start], &bytes[span.end..]);
        let expanded = before.ends_with(b"$") || before.ends_with(b"${") || before.ends_with(b"$(");
        let assigned = after.starts_with(b"=") || after.starts_with(b": ");
        (expanded || !assigned).then_some(Mention { span, expanded })
    };
    // A script may spell a name in any case, but a word with no `_` or `$` is just a word.
    let name_at = |at: usize| {
        let word = identifier_at(text, at);
        let is_marked = || bytes[word.range()].contains(&b'_') && bytes[at].is_ascii_uppercase();
        let is_expanded = bytes[..at].ends_with(b"$") || bytes[..at].ends_with(b"${");
        upper_name_at(text, at).or((is_expanded || is_marked()).then_some(word))
    };
    starts.filter_map(|at| mention(name_at(at)?)).collect()
}

fn upper_name_at(text: &str, start: usize) -> Option<Span> {
    // Nearly every word fails here, at its first letter.
    text.as_bytes()
        .get(start)
        .filter(|first| first.is_ascii_uppercase() || **first == b'_')?;
    let span = identifier_at(text, start);
    (!text[span.range()].contains(char::is_lowercase)).then_some(span)
}
