//! The comments and strings of a file, for the redactor.

use envlint_facts::Span;
use envlint_facts::files::File;
use envlint_facts::regions::{Region, Regions};
use tree_sitter::Language;

use crate::frontend::Words;
use crate::syntax::Syntax;

/// `texts` are the kinds of node that are the content of a string. `openers` start a comment or a
/// string that can span lines: after one that is left open, text parses as code.
pub fn parsed(file: &File, grammar: &Language, texts: Words, openers: Words) -> Option<Regions> {
    let text = file.text();
    let syntax = Syntax::of(file, grammar, None).ok()?;
    let mut found: Vec<_> = syntax
        .comments
        .iter()
        .map(|&it| (it, Region::Comment))
        .collect();
    let texts: Vec<_> = texts.split_whitespace().collect();
    for node in syntax.nodes() {
        if texts.contains(&node.kind()) {
            found.push((node.span(), Region::Text));
        } else if node.kind() == "ERROR" || node.span().is_empty() {
            let [first, last] =
                [node.span().start, node.span().end].map(|at| file.line_span(file.line_of(at)));
            let is_open = openers
                .split_whitespace()
                .any(|it| text[first.start..last.end].contains(it));
            let end = if is_open { text.len() } else { last.end };
            found.push((Span::new(first.start, end), Region::Unknown));
        }
    }
    Some(Regions::new(found))
}
