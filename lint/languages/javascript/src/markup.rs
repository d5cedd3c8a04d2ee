//! Finds the scripts in Vue, Svelte, Astro and HTML files, and the names used outside them.

use std::path::Path;

use envlint_engine::excerpt::Bodies;
use envlint_engine::syntax::{Refusal, Syntax};
use envlint_facts::words::is_name_character;
use envlint_facts::words::is_upper_name;
use envlint_facts::{Side, Span};

use super::prefilter::leading_name;

/// `JavaScript` has JSX too.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dialect {
    JavaScript,
    TypeScript,
    Tsx,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Format {
    Script(Dialect),
    /// Vue or Svelte.
    Component,
    Astro,
    /// The page that Vite or SvelteKit fills in.
    Page,
}

pub struct Script {
    pub span: Span,
    pub dialect: Dialect,
    /// Where it runs, if its place in the file settles that.
    pub side: Option<Side>,
}

impl Script {
    pub fn parse<'t>(&self, text: &'t str, idle: Option<&Bodies>) -> Result<Syntax<'t>, Refusal> {
        let grammar = match self.dialect {
            Dialect::JavaScript => tree_sitter_javascript::LANGUAGE,
            Dialect::TypeScript => tree_sitter_typescript::LANGUAGE_TYPESCRIPT,
            Dialect::Tsx => tree_sitter_typescript::LANGUAGE_TSX,
        };
        Syntax::parse(text, self.span, &grammar.into(), idle)
    }
}

impl Format {
    pub fn of(path: &Path) -> Option<Self> {
        let name = path.file_name()?.to_str()?;
        Some(match name.rsplit_once('.')? {
            (stem, _) if stem.ends_with(".d") => return None,
            (_, "js" | "jsx" | "mjs" | "cjs") => Self::Script(Dialect::JavaScript),
            (_, "ts" | "mts" | "cts") => Self::Script(Dialect::TypeScript),
            (_, "tsx") => Self::Script(Dialect::Tsx),
            (_, "vue" | "svelte") => Self::Component,
            (_, "astro") => Self::Astro,
            ("index" | "app", "html") => Self::Page,
            _ => return None,
        })
    }

    pub fn scripts(self, text: &str) -> Vec<Script> {
        match self {
            Self::Script(dialect) => vec![Script {
                span: Span::new(0, text.len()),
                dialect,
                side: None,
            }],
            Self::Component | Self::Page => script_elements(text, 0, Dialect::JavaScript, None),
            Self::Astro => {
                let front = front_matter(text).map(|span| Script {
                    span,
                    dialect: Dialect::TypeScript,
                    side: Some(Side::Server),
                });
                let from = front.as_ref().map_or(0, |front| front.span.end);
                let rest = script_elements(text, from, Dialect::TypeScript, Some(Side::Client));
                front.into_iter().chain(rest).collect()
            }
        }
    }
}

/// What lies outside the scripts, split into the markup proper and its comments.
pub fn outside(text: &str, scripts: &[Script]) -> (Vec<Span>, Vec<Span>) {
    let (mut markup, mut comments) = (Vec::new(), Vec::new());
    let mut at = 0;
    let ends = scripts.iter().map(|script| script.span);
    for next in ends.chain([Span::empty(text.len())]) {
        while let Some(open) = text[at..next.start].find("<!--").map(|found| at + found) {
            let close = text[open..next.start].find("-->");
            markup.push(Span::new(at, open));
            at = close.map_or(next.start, |found| open + found + "-->".len());
            comments.push(Span::new(open, at));
        }
        markup.push(Span::new(at, next.start));
        at = next.end;
    }
    (markup, comments)
}

/// Each `object.NAME` in `part`, as the two spans.
pub fn properties(text: &str, part: Span) -> Vec<(Span, Span)> {
    let property = |(at, _): (usize, &str)| {
        let dot = part.start + at;
        let name = leading_name(&text[dot + 1..part.end]);
        let before = is_upper_name(name).then(|| &text[part.start..dot])?;
        let whole = ["process.env", "import.meta.env"]
            .into_iter()
            .find(|it| before.ends_with(it));
        let length = whole.map_or(
            before.len() - before.trim_end_matches(is_name_character).len(),
            str::len,
        );
        Some((
            Span::new(dot - length, dot),
            Span::new(dot + 1, dot + 1 + name.len()),
        ))
    };
    text[part.range()]
        .match_indices('.')
        .filter_map(property)
        .collect()
}

/// The names in Vite's `%VITE_NAME%` and SvelteKit's `%sveltekit.env.NAME%`.
pub fn placeholders(text: &str) -> Vec<Span> {
    let name = |at: usize| {
        let rest = &text[at + 1..];
        let rest = rest.strip_prefix("sveltekit.env.").unwrap_or(rest);
        let (start, name) = (text.len() - rest.len(), leading_name(rest));
        let whole =
            is_upper_name(name) && name.contains('_') && rest[name.len()..].starts_with('%');
        whole.then(|| Span::new(start, start + name.len()))
    };
    let signs = memchr::memchr_iter(b'%', text.as_bytes());
    signs.filter_map(name).collect()
}

fn front_matter(text: &str) -> Option<Span> {
    let start = text.len() - text.trim_start().strip_prefix("---")?.len();
    let length = text[start..].find("\n---");
    Some(Span::new(start, length.map_or(text.len(), |it| start + it)))
}

fn script_elements(text: &str, from: usize, plain: Dialect, side: Option<Side>) -> Vec<Script> {
    let mut scripts = Vec::new();
    let mut at = from;
    while let Some(found) = text[at..].find('<') {
        at += found + 1;
        let rest = &text[at..];
        if rest.starts_with("!--") {
            at += rest.find("-->").unwrap_or(rest.len());
            continue;
        }
        let opens = |tag: &&str| tag.starts_with(|c: char| c == '>' || c.is_whitespace());
        let Some(tag) = rest.strip_prefix("script").filter(opens) else {
            continue;
        };
        let Some(length) = tag_length(tag) else {
            break;
        };
        let attributes = tag[..length].replace(['"', '\''], "");
        at += "script".len() + length + 1;
        if attributes.ends_with('/') {
            continue;
        }
        let start = at;
        at += text[at..].find("</script").unwrap_or(text.len() - at);
        let has = |attribute| attributes.split_whitespace().any(|it| it == attribute);
        if has("type=application/json") || has("type=application/ld+json") {
            continue;
        }
        let dialect = if has("lang=tsx") {
            Dialect::Tsx
        } else if has("lang=ts") || has("lang=typescript") {
            Dialect::TypeScript
        } else {
            plain
        };
        scripts.push(Script {
            span: Span::new(start, at),
            dialect,
            side,
        });
    }
    scripts
}

/// The offset of the `>` that ends a tag. One in quotes, as in `generic="T extends A<B>"`, does not.
fn tag_length(tag: &str) -> Option<usize> {
    let mut quote = None;
    tag.bytes().position(|byte| {
        match (quote, byte) {
            (None, b'"' | b'\'') => quote = Some(byte),
            (Some(open), _) if open == byte => quote = None,
            _ => {}
        }
        quote.is_none() && byte == b'>'
    })
}
