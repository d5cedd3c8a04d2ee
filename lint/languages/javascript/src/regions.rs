//! The comments, strings and markup of a file.

use envlint_engine::syntax::Node;
use envlint_facts::Span;
use envlint_facts::files::File;
use envlint_facts::regions::{Region, Regions};

use crate::markup::{self, Format};

pub fn of(file: &File) -> Option<Regions> {
    let text = file.text();
    let scripts = Format::of(&file.path)?.scripts(text);
    let (markup, comments) = markup::outside(text, &scripts);
    let mut found: Vec<_> = (markup.into_iter().map(|span| (span, Region::Unknown)))
        .chain(comments.into_iter().map(|span| (span, Region::Comment)))
        .collect();
    for script in &scripts {
        let syntax = script.parse(text, None).ok()?;
        found.extend(syntax.comments.iter().map(|&span| (span, Region::Comment)));
        for node in syntax.nodes() {
            let Span { start, end } = node.span();
            match node.kind() {
                "string" => {
                    let closed = node.text().ends_with(['"', '\'']) && end - start > 1;
                    found.push((
                        Span::new(start + 1, end - usize::from(closed)),
                        Region::Text,
                    ));
                }
                "string_fragment" | "escape_sequence" | "regex_pattern" => {
                    found.push((node.span(), Region::Text));
                }
                "html_comment" | "hash_bang_line" => found.push((node.span(), Region::Comment)),
                "jsx_element" => found.extend(text_of(node).map(|span| (span, Region::Unknown))),
                "ERROR" => found.push((unsure(file, node, script.span), Region::Unknown)),
                _ => {}
            }
        }
    }
    Some(Regions::new(found))
}

/// What lies between an element's tags, child elements and `{…}`.
fn text_of(element: Node<'_>) -> impl Iterator<Item = Span> {
    let is_text = |node: &Node<'_>| matches!(node.kind(), "jsx_text" | "html_character_reference");
    let code = move || element.children().filter(move |node| !is_text(node));
    (code().zip(code().skip(1))).map(|(left, right)| Span::new(left.span().end, right.span().start))
}

/// The lines of an error. After a template or a comment that is left open, text parses as code.
fn unsure(file: &File, error: Node<'_>, script: Span) -> Span {
    let [first, last] =
        [error.span().start, error.span().end].map(|at| file.line_span(file.line_of(at)));
    let lines = &file.text()[first.start..last.end];
    match lines.contains('`') || lines.contains("/*") {
        true => Span::new(first.start, script.end.max(last.end)),
        false => Span::new(first.start, last.end),
    }
}
