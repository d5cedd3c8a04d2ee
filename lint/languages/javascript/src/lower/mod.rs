//! Lowers JavaScript's and TypeScript's syntax to the shared tree.

mod expressions;
mod functions;
mod modules;

use envlint_engine::excerpt::Bodies;
use envlint_engine::syntax::{Node, Refusal};
use envlint_engine::tree::{Entry, Expr, FieldPattern, Id, Pattern, Tree, Yields};
use envlint_engine::{Builder, Lowering};
use envlint_facts::files::File;
use envlint_facts::{Read, Side, Span};

use crate::markup::{self, Format, Script};
use crate::place::Place;

pub fn file(file: &File, place: Place, idle: Option<&Bodies>) -> Result<Tree, Refusal> {
    let (text, format) = (file.text(), Format::of(&file.path));
    let scripts = format.map(|it| it.scripts(text)).unwrap_or_default();
    let parsed: Vec<_> = scripts
        .iter()
        .map(|it| it.parse(text, idle))
        .collect::<Result<_, _>>()?;
    let mut lower = Lower {
        file,
        tree: Builder::of(file),
        hint: None,
    };
    let mut body = Vec::new();
    for (script, syntax) in scripts.iter().zip(&parsed) {
        lower.tree.directives(file, &syntax.comments);
        for root in syntax.nodes().take(1) {
            let side = directed_side(root).or(script.side);
            let own = side.map_or(place, |side| place.on(side));
            lower.tree.place(script.span, own.of_script(Some(syntax)));
            body.extend(lower.statements(root));
        }
    }
    if !matches!(format, Some(Format::Script(_))) {
        body.push(lower.markup(&scripts));
    }
    if format == Some(Format::Page) && place.framework.is_some() {
        let read = |span: Span| Read {
            phase: place.phase,
            side: place.side,
            ..Read::new(&text[span.range()], file.at(span))
        };
        lower
            .tree
            .facts
            .reads
            .extend(markup::placeholders(text).into_iter().map(read));
    }
    // Markup may be prose about a variable, so it is never certain to run in a browser.
    lower
        .tree
        .complete(body, place.on(Side::Unknown).of_script(None))
}

/// What `"use client"` and its like say.
fn directed_side(root: Node<'_>) -> Option<Side> {
    let mut directives = root
        .children()
        .map_while(|it| it.first().filter(|it| it.kind() == "string"));
    directives.find_map(|it| match it.first()?.text() {
        "use client" => Some(Side::Client),
        "use server" => Some(Side::Server),
        _ => None,
    })
}

struct Lower<'a> {
    file: &'a File,
    tree: Builder<'a>,
    /// The name that a function gets from what it is assigned to, and the function.
    hint: Option<(&'a str, Span)>,
}

/// How a pattern declares its names.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Declares {
    Nothing,
    InBlock,
    InFunction,
    Parameters,
    Exports,
}

impl<'a> Lowering<'a> for Lower<'a> {
    fn tree(&mut self) -> &mut Builder<'a> {
        &mut self.tree
    }

    fn known(&mut self, node: Node<'a>) -> Option<Id> {
        self.expression(node)
            .or_else(|| self.statement(node))
            .or_else(|| {
                // Most leaves are keywords, or markup's text.
                let parts = node
                    .children()
                    .filter(|it| it.first().is_some() || it.kind() == "identifier");
                let parts = self.all(parts);
                Some(self.tree.add(Expr::Opaque(parts), node.span()))
            })
    }
}

impl<'a> Lower<'a> {
    /// A value that is about to be called `name`.
    fn named(&mut self, value: Node<'a>, name: &'a str) -> Id {
        self.hint = Some((name, value.span()));
        self.node(value)
    }

    /// Imports and functions come first, wherever they are written.
    fn statements(&mut self, block: Node<'a>) -> Vec<Id> {
        let mut statements: Vec<_> = block.children().collect();
        statements.sort_by_key(|it| match it.child("declaration").unwrap_or(*it).kind() {
            "import_statement" => 0,
            "function_declaration" | "generator_function_declaration" => 1,
            _ => 2,
        });
        self.all(statements.into_iter())
    }

    fn statement(&mut self, node: Node<'a>) -> Option<Id> {
        let span = node.span();
        let expr = match node.kind() {
            "expression_statement" | "else_clause" => return Some(self.node(node.first()?)),
            "statement_block" | "for_statement" | "for_in_statement" | "while_statement"
            | "do_statement" | "switch_statement" | "catch_clause" => {
                self.tree.open_block();
                let expr = self.scoped(node);
                self.tree.close_block();
                expr
            }
            "lexical_declaration" => return Some(self.declaration(node, Declares::InBlock)),
            "variable_declaration" => return Some(self.declaration(node, Declares::InFunction)),
            "function_declaration"
            | "generator_function_declaration"
            | "class_declaration"
            | "abstract_class_declaration"
            | "enum_declaration" => {
                return Some(self.declaration(node, Declares::InBlock));
            }
            "import_statement" => return self.import(node),
            "export_statement" => return self.export(node),
            "if_statement" | "ternary_expression" => Expr::If {
                test: self.child(node, "condition"),
                then: self.child(node, "consequence"),
                otherwise: node.child("alternative").map(|it| self.node(it)),
            },
            "try_statement" => {
                let (body, handlers) = (self.child(node, "body"), self.all(node.fields("handler")));
                let attempt = self.tree.add(Expr::Try { body, handlers }, span);
                Expr::Block([vec![attempt], self.all(node.fields("finalizer"))].concat())
            }
            "return_statement" => self.returning(node),
            "throw_statement" => Expr::Fail {
                message: self.all(node.children()),
                sink: "throw",
            },
            "break_statement" | "continue_statement" => Expr::Leave,
            "interface_declaration"
            | "type_alias_declaration"
            | "ambient_declaration"
            | "type_annotation"
            | "type_arguments"
            | "function_signature" => Expr::Discard(Vec::new()),
            _ => return None,
        };
        Some(self.tree.add(expr, span))
    }

    /// A statement that has a scope of its own.
    fn scoped(&mut self, node: Node<'a>) -> Expr {
        let span = node.span();
        let parts = match (node.kind(), node.child("left")) {
            ("statement_block", _) => return Expr::Block(self.statements(node)),
            ("catch_clause", _) => {
                node.fields("parameter")
                    .for_each(|it| _ = self.pattern(it, Declares::InBlock));
                return Expr::Block(self.all(node.fields("body")));
            }
            ("for_in_statement", Some(left)) => {
                let declares = if node.child("kind").is_some() {
                    Declares::InBlock
                } else {
                    Declares::Nothing
                };
                let (items, pattern) = (
                    self.child(node, "right"),
                    Box::new(self.pattern(left, declares)),
                );
                let yields = if node.child_text("operator") == "in" {
                    Yields::Keys
                } else {
                    Yields::Values
                };
                return Expr::Each {
                    pattern,
                    items,
                    yields,
                    body: self.child(node, "body"),
                };
            }
            ("switch_statement", _) => {
                let (subject, other) = (self.child(node, "value"), self.tree.unknown(span));
                let cases = self.all(node.fields("body").flat_map(Node::children));
                vec![
                    self.tree.equals(subject, other, false, span),
                    self.tree.add(Expr::Opaque(cases), span),
                ]
            }
            _ => self.all(node.children()),
        };
        self.repetition(parts, span)
    }

    fn declaration(&mut self, node: Node<'a>, declares: Declares) -> Id {
        let declarators: Vec<_> = node
            .children()
            .filter(|it| it.kind() == "variable_declarator")
            .collect();
        let mut parts = Vec::new();
        for one in if declarators.is_empty() {
            vec![node]
        } else {
            declarators
        } {
            let Some(name) = one.child("name") else {
                continue;
            };
            let mut value = match (one.kind(), one.child("value")) {
                ("variable_declarator", Some(value)) => self.named(value, name.text()),
                ("variable_declarator", None) => self.tree.add(Expr::Nil, name.span()),
                ("class_declaration" | "abstract_class_declaration", _) => self.class(one),
                ("enum_declaration", _) => self.enumeration(one),
                ("function_declaration" | "generator_function_declaration", _) => {
                    self.function(one)
                }
                _ => continue,
            };
            if declares == Declares::Exports {
                value = self.tree.add(Expr::Export(value), name.span());
            }
            let pattern = self.pattern(name, declares);
            parts.push(self.tree.bind(pattern, value, true, one.span()));
        }
        self.tree.add(Expr::Block(parts), node.span())
    }

    fn enumeration(&mut self, node: Node<'a>) -> Id {
        let members = node
            .fields("body")
            .flat_map(Node::children)
            .filter_map(|it| Some((it.child("name")?, it)));
        let entries = members
            .map(|(name, it)| Entry {
                key: Some(self.key(name)),
                value: self.child(it, "value"),
            })
            .collect();
        self.tree.add(Expr::Record(entries), node.span())
    }

    fn pattern(&mut self, node: Node<'a>, declares: Declares) -> Pattern {
        envlint_engine::recurse(|| match node.kind() {
            "identifier" | "type_identifier" | "shorthand_property_identifier_pattern" => {
                match declares {
                    Declares::Nothing => {}
                    Declares::InBlock => self.tree.declare(node.text()),
                    Declares::InFunction => self.tree.declare_in_function(node.text()),
                    Declares::Parameters => self.tree.declare_parameter(node.text()),
                    Declares::Exports => self.tree.declare_export(node.text(), node.text()),
                }
                Pattern::Target(self.tree.name(node.text(), node.span()))
            }
            "assignment_pattern"
            | "object_assignment_pattern"
            | "required_parameter"
            | "optional_parameter"
            | "rest_pattern" => {
                let inner = node
                    .child("left")
                    .or(node.child("pattern"))
                    .or(node.first());
                let pattern = inner.map_or(Pattern::Ignore, |it| self.pattern(it, declares));
                pattern.or(node
                    .child("right")
                    .or(node.child("value"))
                    .map(|it| self.node(it)))
            }
            "array_pattern" => {
                let mut items = Vec::new();
                for item in node.children().take(64) {
                    // In `[, value]` there is a hole with no node.
                    let commas = node.text_before(item).matches(',').count();
                    let holes = commas.saturating_sub(usize::from(!items.is_empty()));
                    items.extend((0..holes).map(|_| Pattern::Ignore));
                    let pattern = self.pattern(item, declares);
                    items.push(if item.kind() == "rest_pattern" {
                        Pattern::Ignore
                    } else {
                        pattern
                    });
                }
                Pattern::Items(items)
            }
            "object_pattern" => self.object_pattern(node, declares),
            "member_expression" | "subscript_expression" => Pattern::Target(self.node(node)),
            "parenthesized_expression" | "non_null_expression" => node
                .first()
                .map_or(Pattern::Ignore, |it| self.pattern(it, declares)),
            _ => Pattern::Ignore,
        })
    }

    fn object_pattern(&mut self, node: Node<'a>, declares: Declares) -> Pattern {
        let (mut fields, mut rest) = (Vec::new(), None);
        for part in node.children() {
            let (key, target, joint) =
                match (part.kind(), part.child("key").zip(part.child("value"))) {
                    ("rest_pattern", _) => {
                        rest = Some(Box::new(self.pattern(part, declares)));
                        continue;
                    }
                    (_, Some((key, value))) => (key, value, None),
                    _ => (part.child("left").unwrap_or(part), part, Some(": ")),
                };
            fields.push(FieldPattern {
                key: self.key(key),
                pattern: self.pattern(target, declares),
                joint,
            });
        }
        Pattern::Fields { fields, rest }
    }

    /// Markup is not parsed: `env.NAME` counts wherever it stands, if `env` holds variables.
    fn markup(&mut self, scripts: &[Script]) -> Id {
        let text = self.file.text();
        let (parts, comments) = markup::outside(text, scripts);
        self.tree.directives(self.file, &comments);
        let mut reads = Vec::new();
        for (object, name) in parts
            .into_iter()
            .flat_map(|part| markup::properties(text, part))
        {
            let object = match &text[object.range()] {
                path @ ("process.env" | "import.meta.env") => {
                    self.tree.add(Expr::Global(path.into()), object)
                }
                other => self.tree.name(other, object),
            };
            reads.push(self.tree.member(object, &text[name.range()], name, name));
        }
        self.tree.add(Expr::Opaque(reads), Span::default())
    }
}
