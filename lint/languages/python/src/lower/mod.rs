//! Lowers Python's syntax to the shared tree. Statements are here.

mod definitions;
mod expressions;

use envlint_engine::excerpt::Bodies;
use envlint_engine::layout::fits;
use envlint_engine::syntax::{Node, Refusal, Syntax};
use envlint_engine::tree::{Expr, Id, Member, Pattern, Place, Tree, Yields};
use envlint_engine::{Builder, Lowering};
use envlint_facts::files::File;

pub fn file(
    file: &File,
    place: Place,
    is_entry: bool,
    idle: Option<&Bodies>,
) -> Result<Tree, Refusal> {
    let syntax = Syntax::of(file, &tree_sitter_python::LANGUAGE.into(), idle)?;
    let mut lower = Lower {
        tree: Builder::of(file),
        is_entry,
        members: None,
        outer_names: Vec::new(),
    };
    lower.tree.directives(file, &syntax.comments);
    let body = lower.all(syntax.statements());
    lower.tree.complete(body, place)
}

struct Lower<'a> {
    tree: Builder<'a>,
    /// Whether the program is started from this file.
    is_entry: bool,
    /// Those of the class whose body this is.
    members: Option<Vec<Member>>,
    /// What the current function calls `global` or `nonlocal`.
    outer_names: Vec<&'a str>,
}

impl<'a> Lowering<'a> for Lower<'a> {
    fn tree(&mut self) -> &mut Builder<'a> {
        &mut self.tree
    }

    fn known(&mut self, node: Node<'a>) -> Option<Id> {
        self.expression(node).or_else(|| self.statement(node))
    }
}

impl<'a> Lower<'a> {
    fn statement(&mut self, node: Node<'a>) -> Option<Id> {
        let span = node.span();
        let expr = match node.kind() {
            "block" | "expression_statement" => Expr::Block(self.all(node.children())),
            "assignment" => return self.assignment(node),
            "augmented_assignment" | "named_expression" => {
                let (target, mut value) = (node.first()?, self.node(node.last()?));
                if node.kind() == "augmented_assignment" {
                    let parts = vec![self.node(target), value];
                    value = match node.child_text("operator") {
                        "+=" => self.tree.add(Expr::Concat(parts), span),
                        _ => self.tree.add(Expr::Opaque(parts), span),
                    };
                }
                let pattern = self.target(target);
                return Some(self.tree.bind(pattern, value, false, span));
            }
            "if_statement" => return Some(self.conditional(node)),
            "for_statement" => {
                let (pattern, items) =
                    (self.target(node.child("left")?), self.child(node, "right"));
                let each = Expr::each(pattern, items, Yields::Items, self.child(node, "body"));
                let first = self.tree.add(each, span);
                Expr::Block([vec![first], self.all(node.fields("alternative"))].concat())
            }
            "while_statement" => {
                let parts = self.all(node.children());
                self.repetition(parts, span)
            }
            // An `else` or a `finally` is not known, and so may or may not run.
            "try_statement" => {
                let body = self.child(node, "body");
                let handlers = self.all(node.of_kind("except_clause").filter_map(Node::last));
                let first = self.tree.add(Expr::Try { body, handlers }, span);
                let rest = node
                    .of_kind("else_clause")
                    .chain(node.of_kind("finally_clause"));
                Expr::Block([vec![first], self.all(rest)].concat())
            }
            "with_statement" => self.with(node),
            "return_statement" => self.returning(node),
            "raise_statement" => {
                let arguments = node
                    .first()
                    .into_iter()
                    .flat_map(|it| it.items("arguments"));
                let values = arguments.filter_map(|it| {
                    if it.kind() == "keyword_argument" {
                        it.last()
                    } else {
                        Some(it)
                    }
                });
                Expr::fail(self.all(values), "raise")
            }
            "assert_statement" => {
                let (test, message) = (self.node(node.first()?), self.all(node.children().skip(1)));
                return Some(self.tree.guard(test, Expr::fail(message, "assert"), span));
            }
            "break_statement" | "continue_statement" => Expr::Leave,
            "delete_statement" | "future_import_statement" => Expr::Nil,
            "global_statement" | "nonlocal_statement" => {
                self.outer_names.extend(node.children().map(Node::text));
                Expr::Nil
            }
            "import_statement" | "import_from_statement" => return Some(self.imports(node)),
            "function_definition" | "class_definition" | "decorated_definition" => {
                return self.definition(node);
            }
            _ => return None,
        };
        Some(self.tree.add(expr, span))
    }

    fn assignment(&mut self, node: Node<'a>) -> Option<Id> {
        let (left, span) = (node.child("left")?, node.span());
        let (value, pattern) = (
            node.child("right").map(|it| self.node(it)),
            self.target(left),
        );
        if self.members.is_some() && left.kind() == "identifier" {
            let held = value.map(|_| self.tree.name_after(left.text(), left.span(), span.end));
            let mut member = Member::new(left.text(), left.span(), held);
            member.annotation = node.child("type").map(|it| self.node(it));
            self.members.as_mut()?.push(member);
        }
        Some(match value {
            Some(value) => self.tree.bind(pattern, value, false, span),
            None => self.tree.unknown(span),
        })
    }

    fn target(&mut self, node: Node<'a>) -> Pattern {
        match node.kind() {
            "identifier" => self.declare(node),
            "pattern_list" | "tuple_pattern" | "list_pattern" | "tuple" => {
                let item = |it| envlint_engine::recurse(|| self.target(it));
                Pattern::Items(node.children().map(item).collect())
            }
            "attribute" | "subscript" => Pattern::Target(self.node(node)),
            _ => Pattern::Ignore,
        }
    }

    /// Whatever a function assigns to is its own, and whatever a module does is an export.
    fn declare(&mut self, name: Node<'a>) -> Pattern {
        if self.tree.is_at_top() {
            self.tree.declare_export(name.text(), name.text());
        } else if self.members.is_some() {
            // In `PORT = PORT`, a class sees the module's.
            let end = name.parent().unwrap_or(name).span().end;
            self.tree.declare_from(name.text(), end);
            return Pattern::Target(self.tree.name_after(name.text(), name.span(), end));
        } else if !self.outer_names.contains(&name.text()) {
            self.tree.declare(name.text());
        }
        Pattern::Target(self.mention(name))
    }

    fn conditional(&mut self, node: Node<'a>) -> Id {
        if self.is_entry && node.items("condition").next().map(Node::text) == Some("__name__") {
            return self.child(node, "consequence");
        }
        let clause = |it: Node<'a>| match it.child("condition") {
            Some(test) => (Some(self.node(test)), self.child(it, "consequence")),
            None => (None, self.child(it, "body")),
        };
        let clauses = std::iter::once(node).chain(node.fields("alternative"));
        let clauses = clauses.map(clause).collect();
        self.chain(clauses, node.span())
    }

    fn with(&mut self, node: Node<'a>) -> Expr {
        let (span, items) = (
            node.span(),
            node.of_kind("with_clause").flat_map(Node::children),
        );
        let (mut parts, mut exits, mut suppresses) = (Vec::new(), Vec::new(), false);
        for item in items.filter_map(Node::first) {
            let alias = item.items("alias").next();
            let context = item.first().filter(|_| alias.is_some()).unwrap_or(item);
            suppresses |= fits("suppress raises", last_name(context));
            let value = self.node(context);
            let (code, held) = self.hold(value, node);
            let pattern = alias.map_or(Pattern::Ignore, |it| self.target(it));
            parts.extend([code, self.tree.bind(pattern, held, true, span)]);
            exits.insert(0, self.tree.intrinsic("[exit]", vec![held], span));
        }
        let mut body = self.child(node, "body");
        if suppresses {
            body = self.tree.ignoring_failure(body, span);
        }
        Expr::Block([parts, vec![body], exits].concat())
    }
}

/// `b`, for each of `b`, `a.b` and `a.b(…)`.
fn last_name(node: Node<'_>) -> &str {
    let callee = node.child_or_self("function");
    callee.child_or_self("attribute").text()
}
