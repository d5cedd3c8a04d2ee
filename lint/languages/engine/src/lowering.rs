//! What every language's lowering does alike.

use envlint_facts::files::File;
use envlint_facts::{Bound, Span};

use crate::Builder;
use crate::syntax::{LEFT_OUT, Node, Refusal};
use crate::tree::{Argument, Expr, Id, Pattern, Place, Tree, Yields};

/// `a[b] += c` lowers `b` twice, so nesting it doubles the tree at each level.
const MAX_REPEATS: Bound = Bound::new(4, "times that a piece of syntax may be lowered");

pub trait Lowering<'a>: Sized {
    fn tree(&mut self) -> &mut Builder<'a>;

    /// `None` for syntax that the language does not know, or that lacks a part.
    fn known(&mut self, node: Node<'a>) -> Option<Id>;

    fn node(&mut self, node: Node<'a>) -> Id {
        if !self.tree().visit() {
            return self.tree().unknown(node.span());
        }
        if node.kind() == LEFT_OUT {
            let anything = self.tree().unknown(node.span());
            return self.tree().add(Expr::Return(anything), node.span());
        }
        crate::recurse(|| {
            self.known(node).unwrap_or_else(|| {
                let parts = self.all(node.children());
                self.tree().add(Expr::Opaque(parts), node.span())
            })
        })
    }

    fn all(&mut self, nodes: impl Iterator<Item = Node<'a>>) -> Vec<Id> {
        nodes.map(|it| self.node(it)).collect()
    }

    /// A child, or an unknown value where half-typed code lacks it.
    fn child(&mut self, node: Node<'a>, field: &str) -> Id {
        self.optional(node.child(field), node)
    }

    fn optional(&mut self, child: Option<Node<'a>>, parent: Node<'a>) -> Id {
        match child {
            Some(child) => self.node(child),
            None => self.tree().unknown(parent.span()),
        }
    }

    /// A mention of the name that `node` is.
    fn mention(&mut self, node: Node<'a>) -> Id {
        self.tree().name(node.text(), node.span())
    }

    /// Declares the parameter that `node` names, and mentions it.
    fn parameter(&mut self, node: Node<'a>) -> Id {
        self.tree().declare_parameter(node.text());
        self.mention(node)
    }

    /// `object.name`, where those are the node's first and last children.
    fn selection(&mut self, node: Node<'a>) -> Option<Id> {
        let (name, object) = (node.last()?, self.node(node.first()?));
        Some(
            self.tree()
                .member(object, name.text(), name.span(), node.span()),
        )
    }

    /// `left operator right`, where those are the node's three children.
    fn binary(&mut self, node: Node<'a>) -> Id {
        let mut parts = node.children();
        let [left, operator, right] = [(); 3].map(|()| parts.next());
        let operator = match (operator.map_or("", Node::kind), right.map(Node::text)) {
            // A length above 0 is not 0.
            (">", Some("0")) => "!=",
            (other, _) => other,
        };
        let (left, right) = (self.optional(left, node), self.optional(right, node));
        self.operation(operator, left, right, node.span())
    }

    /// `return`, with or without a value.
    fn returning(&mut self, statement: Node<'a>) -> Expr {
        Expr::Return(match statement.first() {
            Some(value) => self.node(value),
            None => self.tree().add(Expr::Nil, statement.span()),
        })
    }

    /// Lowers something in a scope of its own.
    fn in_block<T>(&mut self, lower: impl FnOnce(&mut Self) -> T) -> T {
        self.tree().open_block();
        let lowered = lower(self);
        self.tree().close_block();
        lowered
    }

    /// `left + right` and its like, for the operators that mean the same in every language.
    fn operation(&mut self, operator: &str, left: Id, right: Id, span: Span) -> Id {
        let expr = match operator {
            "==" | "===" | "is" => Expr::Equals { left, right },
            "!=" | "!==" | "is not" => return self.tree().equals(left, right, true, span),
            "+" => Expr::Concat(vec![left, right]),
            "&&" | "and" => Expr::And { left, right },
            "||" | "or" | "??" => Expr::OrElse {
                value: left,
                fallback: right,
                on_empty: operator != "??",
            },
            "in" => Expr::Has {
                object: right,
                key: left,
            },
            "not in" => Expr::Not(self.operation("in", left, right, span)),
            _ => Expr::Discard(vec![left, right]),
        };
        self.tree().add(expr, span)
    }

    /// A loop of which nothing is known but its `parts`, as with `while`.
    fn repetition(&mut self, parts: Vec<Id>, span: Span) -> Expr {
        let items = self.tree().unknown(span);
        let body = self.tree().add(Expr::Block(parts), span);
        Expr::each(Pattern::Ignore, items, Yields::Items, body)
    }

    fn positional(&mut self, nodes: impl Iterator<Item = Node<'a>>) -> Vec<Argument> {
        nodes.map(|it| Argument::new(None, self.node(it))).collect()
    }

    /// `if … else if … else`: each clause is a test and a body, and one with no test ends the chain.
    fn chain(&mut self, clauses: Vec<(Option<Id>, Id)>, span: Span) -> Id {
        let chain = clauses
            .into_iter()
            .rev()
            .fold(None, |otherwise, (test, then)| {
                Some(test.map_or(then, |test| {
                    self.tree().add(
                        Expr::If {
                            test,
                            then,
                            otherwise,
                        },
                        span,
                    )
                }))
            });
        chain.unwrap_or_else(|| self.tree().unknown(span))
    }

    /// Evaluates `value` once, and gives the code that does so and a mention of the result. The text
    /// of `statement` names it, since no identifier can be that.
    fn hold(&mut self, value: Id, statement: Node<'a>) -> (Id, Id) {
        let (name, span) = (statement.text(), statement.span());
        self.tree().declare(name);
        let held = self.tree().name(name, span);
        (
            self.tree().bind(Pattern::Target(held), value, true, span),
            held,
        )
    }
}

impl Builder<'_> {
    /// A builder for the syntax of `file`.
    pub fn of(file: &File) -> Self {
        Self::with_visits(MAX_REPEATS.most * (file.text().len() + 1))
    }

    /// The tree, unless lowering was cut short.
    pub fn complete(mut self, body: Vec<Id>, place: Place) -> Result<Tree, Refusal> {
        match self.visit() {
            true => Ok(self.finish(body, place)),
            false => Err(Refusal {
                problem: "has too many assignments inside each other".to_owned(),
                bound: MAX_REPEATS,
            }),
        }
    }
}
