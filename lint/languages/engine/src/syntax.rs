//! A flat copy of a tree-sitter tree, in which going up is as cheap as going down.

use std::cell::RefCell;

use envlint_facts::files::File;
use envlint_facts::{Bound, Span};
use tree_sitter::{Language, Parser};

use crate::excerpt::{Bodies, Excerpt};
use crate::parsing;

/// The deepest nesting that is analysed.
const MAX_DEPTH: Bound = Bound::new(2_000, "levels of nesting");
/// Valid code is read again too: at each comment inside an expression, a lexer may look past all
/// the comments that follow to learn whether the statement ends.
const SPARE_BYTES: usize = 16 << 20;

/// The kind of a body that was not parsed.
pub(crate) const LEFT_OUT: &str = "left out";

/// Why a text is not parsed.
pub struct Refusal {
    /// Completes "The file …".
    pub problem: String,
    pub bound: Bound,
}

pub struct Syntax<'t> {
    /// The whole file, of which the parsed text may be a part.
    text: &'t str,
    /// Named nodes and operators, each before its descendants.
    entries: Vec<Entry>,
    pub comments: Vec<Span>,
}

struct Entry {
    kind: &'static str,
    field: &'static str,
    start: u32,
    end: u32,
    parent: u32,
    /// The first entry that is not a descendant.
    next: u32,
}

impl<'t> Syntax<'t> {
    pub fn of(file: &'t File, grammar: &Language, idle: Option<&Bodies>) -> Result<Self, Refusal> {
        Self::parse(file.text(), Span::new(0, file.text().len()), grammar, idle)
    }

    /// Parses `part` of `text`. With `idle`, the bodies that cannot matter to a test are left out.
    pub fn parse(
        text: &'t str,
        part: Span,
        grammar: &Language,
        idle: Option<&Bodies>,
    ) -> Result<Self, Refusal> {
        let whole = &text[part.range()];
        let left_out = idle.map(|it| it.idle(whole)).unwrap_or_default();
        if !left_out.is_empty() {
            let excerpt = Excerpt::new(whole, &left_out);
            let parsed =
                Syntax::parse_whole(&excerpt.text, Span::new(0, excerpt.text.len()), grammar);
            if let Some(syntax) = parsed
                .ok()
                .and_then(|it| it.restored(&excerpt, text, part.start))
            {
                return Ok(syntax);
            }
        }
        Self::parse_whole(text, part, grammar)
    }

    /// The syntax of an excerpt as that of `text`, if each cut proves to be a function's body.
    fn restored<'w>(
        mut self,
        excerpt: &Excerpt,
        text: &'w str,
        offset: usize,
    ) -> Option<Syntax<'w>> {
        let mut cuts = excerpt.cuts.iter().map(|cut| cut.0).peekable();
        for id in 0..self.entries.len() {
            let Entry {
                kind,
                field,
                start,
                end,
                parent,
                next,
            } = self.entries[id];
            let owner = self.entries[parent as usize].kind;
            let is_empty_body = field == "body"
                && next as usize == id + 1
                && (owner.contains("func") || owner.starts_with("method"));
            let is_here = |&cut: &usize| {
                let between = excerpt.text.get(end as usize..cut).unwrap_or_default();
                start as usize <= cut && between.trim_ascii_start().is_empty()
            };
            if kind == "ERROR" {
                return None;
            } else if is_empty_body && cuts.next_if(is_here).is_some() {
                self.entries[id].kind = LEFT_OUT;
            }
        }
        let in_text = |start: usize, end: usize| {
            let (start, end) = excerpt.in_whole(start, end);
            Span::new(offset + start, offset + end)
        };
        for entry in &mut self.entries {
            let span = in_text(entry.start as usize, entry.end as usize);
            (entry.start, entry.end) = (span.start as u32, span.end as u32);
        }
        cuts.next().is_none().then(|| Syntax {
            text,
            entries: self.entries,
            comments: self
                .comments
                .iter()
                .map(|it| in_text(it.start, it.end))
                .collect(),
        })
    }

    fn parse_whole(text: &'t str, part: Span, grammar: &Language) -> Result<Self, Refusal> {
        thread_local!(static PARSER: RefCell<Parser> = RefCell::new(Parser::new()));
        let tree = PARSER.with_borrow_mut(|parser| {
            parser.set_language(grammar).ok()?;
            parsing::parse(parser, &text[part.range()], SPARE_BYTES)
        });
        let tree = tree.ok_or_else(|| Refusal {
            problem: parsing::TOO_TANGLED.to_owned(),
            bound: parsing::MAX_PASSES,
        })?;
        let mut syntax = Self {
            text,
            entries: Vec::with_capacity(tree.root_node().descendant_count()),
            comments: Vec::new(),
        };
        // Asking for a name costs a check of its encoding, so each is asked for once.
        let mut kinds = vec![""; grammar.node_kind_count()];
        let mut fields = vec![""; grammar.field_count() + 1];
        let mut cursor = tree.walk();
        let mut open: Vec<u32> = Vec::new();
        loop {
            let node = cursor.node();
            let field = cursor.field_id().map_or("", |id| {
                named(&mut fields, id.get(), || {
                    grammar.field_name_for_id(id.get()).unwrap_or_default()
                })
            });
            if node.is_named() || !field.is_empty() {
                let kind = named(&mut kinds, node.kind_id(), || node.kind());
                let start = text.floor_char_boundary(part.start + node.start_byte());
                let end = text.floor_char_boundary(part.start + node.end_byte());
                if matches!(kind, "comment" | "line_comment" | "block_comment") {
                    syntax.comments.push(Span::new(start, end));
                } else if kind != "line_continuation" {
                    let id = syntax.entries.len() as u32;
                    syntax.entries.push(Entry {
                        kind,
                        field,
                        start: start as u32,
                        end: end as u32,
                        parent: open.last().copied().unwrap_or_default(),
                        next: id + 1,
                    });
                    if cursor.goto_first_child() {
                        open.push(id);
                        if open.len() > MAX_DEPTH.most {
                            let problem =
                                format!("is nested more than {} levels deep", MAX_DEPTH.most);
                            return Err(Refusal {
                                problem,
                                bound: MAX_DEPTH,
                            });
                        }
                        continue;
                    }
                }
            }
            while !cursor.goto_next_sibling() {
                let Some(id) = open.pop() else {
                    return Ok(syntax);
                };
                cursor.goto_parent();
                syntax.entries[id as usize].next = syntax.entries.len() as u32;
            }
        }
    }

    /// The children of the root.
    pub fn statements(&self) -> impl Iterator<Item = Node<'_>> {
        self.nodes().take(1).flat_map(Node::children)
    }

    /// Every node, in the order of the text. The first is the root.
    pub fn nodes(&self) -> impl ExactSizeIterator<Item = Node<'_>> {
        (0..self.entries.len() as u32).map(|id| Node { syntax: self, id })
    }
}

fn named(known: &mut [&'static str], id: u16, ask: impl FnOnce() -> &'static str) -> &'static str {
    match known.get_mut(usize::from(id)) {
        Some(name @ &mut "") => {
            *name = ask();
            name
        }
        Some(name) => name,
        None => ask(),
    }
}

#[derive(Clone, Copy)]
pub struct Node<'a> {
    syntax: &'a Syntax<'a>,
    id: u32,
}

impl PartialEq for Node<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.id == other.id
    }
}

impl<'a> Node<'a> {
    pub fn kind(self) -> &'static str {
        self.entry().kind
    }

    /// The field of its parent that it fills, or nothing.
    pub fn field(self) -> &'static str {
        self.entry().field
    }

    pub fn span(self) -> Span {
        Span::new(self.entry().start as usize, self.entry().end as usize)
    }

    pub fn text(self) -> &'a str {
        &self.syntax.text[self.span().range()]
    }

    /// The keywords and punctuation that it has before `child`: `static get`.
    pub fn text_before(self, child: Self) -> &'a str {
        let before = self.children().take_while(|it| *it != child).last();
        let start = before.map_or(self.span().start, |it| it.span().end);
        let text = self.syntax.text.get(start..child.span().start);
        text.unwrap_or_default().trim()
    }

    pub fn parent(self) -> Option<Self> {
        (self.id != 0).then(|| self.at(self.entry().parent))
    }

    pub fn children(self) -> impl Iterator<Item = Self> + Clone {
        let within = move |id: u32| (id < self.entry().next).then(|| self.at(id));
        std::iter::successors(within(self.id + 1), move |child| within(child.entry().next))
    }

    pub fn first(self) -> Option<Self> {
        self.children().next()
    }

    pub fn last(self) -> Option<Self> {
        self.children().last()
    }

    /// The children of one kind.
    pub fn of_kind(self, kind: &'static str) -> impl Iterator<Item = Self> + Clone {
        self.children().filter(move |child| child.kind() == kind)
    }

    /// The children of its child `field`, such as the arguments of a call.
    pub fn items(self, field: &str) -> impl Iterator<Item = Self> + Clone + use<'a> {
        self.child(field).into_iter().flat_map(Self::children)
    }

    /// Its child `field`, or else itself: `b` for both `a.b` and `b`.
    pub fn child_or_self(self, field: &str) -> Self {
        self.child(field).unwrap_or(self)
    }

    pub fn child(self, field: &str) -> Option<Self> {
        self.children().find(|child| child.field() == field)
    }

    /// All its children that fill `field`.
    pub fn fields(self, field: &'static str) -> impl Iterator<Item = Self> + Clone {
        self.children().filter(move |child| child.field() == field)
    }

    /// The text of a child, or nothing.
    pub fn child_text(self, field: &str) -> &'a str {
        self.child(field).map_or("", Self::text)
    }

    fn entry(self) -> &'a Entry {
        &self.syntax.entries[self.id as usize]
    }

    fn at(self, id: u32) -> Self {
        Self { id, ..self }
    }
}
