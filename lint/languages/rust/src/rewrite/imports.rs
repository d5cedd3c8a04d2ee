//! Removes the `use` that a file's last raw read leaves without a purpose.

use envlint_facts::Span;
use envlint_facts::files::Location;
use envlint_facts::rewrite::Replacement;
use rustc_hash::FxHashMap;

use crate::semantics::Code;
use crate::syntax::lexer::Tokens;
use crate::syntax::{Mention, Node, Source};

/// What to change besides each of `paths`, which are in order.
pub(super) fn cleanups<'a>(
    code: &Code<'a>,
    paths: &[Node<'a>],
) -> FxHashMap<Location, Replacement> {
    let mut users: FxHashMap<_, Vec<Node<'a>>> = FxHashMap::default();
    for &path in paths {
        if let [word] | [word, _] = path.segments()[..] {
            let key = (path.location().file, word);
            users.entry(key).or_default().push(path);
        }
    }
    let mut cleanups = FxHashMap::default();
    for ((_, word), paths) in users {
        let source = paths[0].item.source;
        let Some(import) = sole_import(code, source, word, &paths) else {
            continue;
        };
        let cleanup = match paths[..] {
            // Edits that overlap are not made together. Writing the second path as it is keeps that
            // read for a later round of `--fix`, in which it is the last.
            [_, second, ..] => (second.location(), second.text().to_owned()),
            _ => (source.file.at(import), String::new()),
        };
        cleanups.insert(paths[0].location(), cleanup);
    }
    cleanups
}

/// The text that imports `word`, if nothing but `paths` can need it.
fn sole_import<'a>(
    code: &Code<'a>,
    source: &'a Source,
    word: &str,
    paths: &[Node<'a>],
) -> Option<Span> {
    let tokens = Tokens::new(source.file.text());
    let statements: Vec<_> = (tokens.indices().filter(|&at| tokens.get(at) == "use"))
        .filter_map(|start| Some(start..(start..tokens.all.len()).find(|&at| tokens.is(at, b';'))?))
        .collect();
    let is_module = paths[0].segments().len() == 2;
    let may_need = |at: usize| match is_module {
        true => tokens.get(at + 1) == "::" && tokens.get(at.wrapping_sub(1)) != "::",
        false => !matches!(tokens.get(at.wrapping_sub(1)), "." | "::"),
    };
    let mut import = None;
    for at in tokens.indices().filter(|&at| tokens.get(at) == word) {
        let start = tokens.all[at].start as usize;
        match statements.iter().find(|it| it.contains(&at)) {
            Some(statement) if import.is_none() => import = Some((at, statement.clone())),
            Some(_) => return None,
            None if may_need(at) && paths.iter().all(|it| it.span().start != start) => return None,
            None => {}
        }
    }
    let (at, statement) = import?;
    // After `pub` or an attribute it is more than this file's shorthand.
    let is_plain = matches!(
        tokens.get(statement.start.wrapping_sub(1)),
        "" | ";" | "{" | "}"
    );
    if !is_plain || is_inherited(code, source, word) {
        return None;
    }
    let text = source.file.text();
    let bytes = |range| {
        let bytes = tokens.bytes(range);
        Span::new(bytes.start, bytes.end)
    };
    if !statement.clone().any(|it| tokens.is_group(it)) && at + 1 == statement.end {
        return Some(with_its_line(
            text,
            bytes(statement.start..statement.end + 1),
        ));
    }
    let start = |at: usize| tokens.all[at].start as usize;
    match (tokens.get(at - 1), tokens.get(at + 1)) {
        ("{" | ",", ",") if tokens.get(at + 2) != "}" => Some(Span::new(start(at), start(at + 2))),
        (",", "," | "}") => Some(bytes(at - 1..at + 1)),
        _ => None,
    }
}

/// Whether a module in another file may get the name through `use super::*`.
fn is_inherited<'a>(code: &Code<'a>, source: &'a Source, word: &str) -> bool {
    let below = |mention: &Mention<'a>| {
        let other = mention.item.source;
        other.file.id != source.file.id
            && other.file.path.starts_with(source.file.folder())
            && !mention.is_member()
            && other.root().imports(word).is_empty()
            && (mention.item.ancestors()).any(|module| !module.imports("*").is_empty())
    };
    source.module_files().next().is_some()
        && (code.sources().iter()).any(|other| other.mentions(word).iter().any(below))
}

/// A span with its indentation and its line end, if it is alone there. A line that stands between
/// blank ones takes one of them along.
fn with_its_line(text: &str, span: Span) -> Span {
    let before = text[..span.start].trim_end_matches([' ', '\t']);
    let line_end = |at: usize| {
        let rest = text[at..].trim_start_matches([' ', '\t', '\r']);
        (rest.strip_prefix('\n')).map(|rest| text.len() - rest.len())
    };
    let Some(end) = line_end(span.end).filter(|_| before.is_empty() || before.ends_with('\n'))
    else {
        return span;
    };
    let follows_blank = before.lines().next_back().is_none_or(str::is_empty);
    Span::new(
        before.len(),
        line_end(end).filter(|_| follows_blank).unwrap_or(end),
    )
}
