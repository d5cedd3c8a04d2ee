//! Which parts of a file are comments and strings, by the file's own grammar.

use toml_parser::lexer::TokenKind;

use super::Project;
use crate::Span;
use crate::facts::regions::{Region, Regions};
use crate::files::File;
use crate::kinds::Kind;
use crate::languages::language_of;

impl Project {
    /// `None` for a file that no grammar vouches for.
    pub(crate) fn regions<'a>(&self, file: &'a File) -> Option<&'a Regions> {
        match self.kind_of(file.id)? {
            Kind::Source => file.regions(|| language_of(&file.path)?.regions(file)),
            Kind::Registry | Kind::Manifest => file.regions(|| Some(in_toml(file.text()))),
            Kind::Env
            | Kind::Deployment
            | Kind::Document
            | Kind::Tasks
            | Kind::GitIgnore
            | Kind::Script => None,
        }
    }

    /// Whether `offset` is in a comment. With no grammar to ask, the start of the line decides.
    pub(crate) fn is_commented(&self, file: &File, offset: usize) -> bool {
        // Asking the grammar means parsing the whole file.
        if self.kind_of(file.id) == Some(Kind::Source) && !may_be_commented(file.text(), offset) {
            return false;
        }
        if let Some(regions) = self.regions(file) {
            return regions.at(offset) == Some(Region::Comment);
        }
        // Looking back only so far keeps a file of one long line cheap.
        let before = &file.text().as_bytes()[offset.saturating_sub(400)..offset];
        let line = memchr::memrchr(b'\n', before).map_or(before, |end| &before[end + 1..]);
        let markers = [&b"//"[..], b"/*", b"* ", b"#"];
        (markers.iter()).any(|marker| line.trim_ascii_start().starts_with(marker))
    }
}

/// Whether what starts a comment in any language comes before `offset`, with nothing to end it.
fn may_be_commented(text: &str, offset: usize) -> bool {
    const FURTHEST: usize = 16 << 10;
    let before = &text.as_bytes()[..offset];
    let near = &before[offset.saturating_sub(FURTHEST)..];
    let Some(line) = memchr::memrchr(b'\n', near).map(|end| &near[end..]) else {
        return true;
    };
    let last = |mark: &str| memchr::memmem::rfind(before, mark.as_bytes());
    // Rust's block comments nest, so there an end may leave one open.
    let count = |mark: &str| memchr::memmem::find_iter(before, mark).count();
    line.contains(&b'#')
        || memchr::memmem::find(line, b"//").is_some()
        || last("/*") > last("*/")
        || count("/*") > count("*/")
        || last("<!--") > last("-->")
}

fn in_toml(text: &str) -> Regions {
    let found = toml_parser::Source::new(text).lex().filter_map(|token| {
        let (start, end) = (token.span().start(), token.span().end());
        match token.kind() {
            TokenKind::Comment => Some((Span::new(start, end), Region::Comment)),
            TokenKind::BasicString
            | TokenKind::LiteralString
            | TokenKind::MlBasicString
            | TokenKind::MlLiteralString => Some((Span::new(start + 1, end), Region::Text)),
            _ => None,
        }
    });
    Regions::new(found.collect())
}
