//! Runs tree-sitter with a bound on its work.

use std::cell::Cell;
use std::ops::ControlFlow;

use envlint_facts::Bound;
use tree_sitter::{ParseOptions, ParseState, Parser, Tree};

/// Why [`parse`] gave up, to complete "The file …".
pub const TOO_TANGLED: &str = "takes too long to parse, as one does that has many unclosed comments or strings, or 2 MiB of code in one piece";

pub const MAX_PASSES: Bound = Bound::new(16, "times that a parser may read a text");
/// A tree takes up to 150 times the size of its text.
const MOST_BYTES: usize = 2 << 20;
const CHUNK_BYTES: usize = 512;

/// `None` if the text is too long, or has to be read over and over. The lexer runs to the end of the text from
/// each unclosed comment or string, which takes quadratic time when there are many.
pub fn parse(parser: &mut Parser, text: &str, spare_bytes: usize) -> Option<Tree> {
    if text.len() > MOST_BYTES {
        return None;
    }
    let bytes_left = Cell::new(MAX_PASSES.most * text.len() + spare_bytes);
    let mut read = |start: usize, _| {
        // Whole characters only: tree-sitter asks again for a cut one, and needs an answer then.
        let end = text.floor_char_boundary(start + CHUNK_BYTES);
        let chunk = text.get(start..end).filter(|_| bytes_left.get() > 0);
        let chunk = chunk.unwrap_or_default();
        bytes_left.set(bytes_left.get().saturating_sub(chunk.len()));
        chunk
    };
    let mut progress = |_: &ParseState| match bytes_left.get() {
        0 => ControlFlow::Break(()),
        _ => ControlFlow::Continue(()),
    };
    let options = ParseOptions::new().progress_callback(&mut progress);
    let tree = parser.parse_with_options(&mut read, None, Some(options));
    if tree.is_none() {
        // It would otherwise resume this text when it is given the next.
        parser.reset();
    }
    tree.filter(|_| bytes_left.get() > 0)
}
