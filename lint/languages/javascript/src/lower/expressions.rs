//! Expressions.

use envlint_engine::Lowering;
use envlint_engine::syntax::Node;
use envlint_engine::tree::{Entry, Expr, Id};
use envlint_facts::Span;

use super::{Declares, Lower};
use envlint_facts::words::is_upper_name;

impl<'a> Lower<'a> {
    pub(super) fn expression(&mut self, node: Node<'a>) -> Option<Id> {
        let span = node.span();
        let expr = match node.kind() {
            "identifier" | "shorthand_property_identifier" | "this" => {
                return Some(self.tree.name(node.text(), span));
            }
            "parenthesized_expression"
            | "as_expression"
            | "await_expression"
            | "non_null_expression"
            | "satisfies_expression"
            | "computed_property_name"
            | "template_substitution"
            | "decorator"
            | "instantiation_expression" => return Some(self.node(node.first()?)),
            "type_assertion" => return Some(self.node(node.children().last()?)),
            "null" | "undefined" => Expr::Nil,
            "number" | "true" | "false" => Expr::Literal(node.text().into()),
            "string_fragment" => Expr::Text(node.text().into()),
            "string" | "template_string" => match self.all(node.children())[..] {
                [] => {
                    return Some(
                        self.tree
                            .text("", Span::empty((span.start + 1).min(span.end))),
                    );
                }
                [only] if node.first()?.kind() == "string_fragment" => return Some(only),
                ref parts => Expr::Concat(parts.to_vec()),
            },
            "meta_property" => Expr::Global(node.text().into()),
            "member_expression" => return self.member(node),
            "subscript_expression" => Expr::Index {
                object: self.child(node, "object"),
                key: self.child(node, "index"),
            },
            "call_expression" | "new_expression" => return self.call(node),
            "array" => Expr::List(self.all(node.children())),
            "object" => Expr::Record(node.children().map(|it| self.entry(it)).collect()),
            "spread_element" => Expr::Spread(self.node(node.first()?)),
            "sequence_expression" => Expr::Block(self.all(node.children())),
            "arrow_function" | "function_expression" | "generator_function" => {
                return Some(self.function(node));
            }
            "class" => return Some(self.class(node)),
            "unary_expression" => return self.unary(node),
            "update_expression" => {
                let (pattern, value) = (
                    self.pattern(node.child("argument")?, Declares::Nothing),
                    self.tree.unknown(span),
                );
                return Some(self.tree.bind(pattern, value, false, span));
            }
            "binary_expression" => return self.infix(node),
            "assignment_expression" | "augmented_assignment_expression" => {
                return self.assignment(node);
            }
            _ => return None,
        };
        Some(self.tree.add(expr, span))
    }

    /// The name of a property: bare, quoted or computed.
    pub(super) fn key(&mut self, node: Node<'a>) -> Id {
        match node.kind() {
            "string" | "computed_property_name" => self.node(node),
            _ => self.tree.text(node.text(), node.span()),
        }
    }

    fn entry(&mut self, node: Node<'a>) -> Entry {
        match (
            node.kind(),
            node.child("key").zip(node.child("value")),
            node.child("name"),
        ) {
            (_, Some((key, value)), _) => Entry {
                key: Some(self.key(key)),
                value: self.named(value, key.text()),
            },
            ("method_definition", _, Some(name)) => Entry {
                key: Some(self.key(name)),
                value: self.function(node),
            },
            ("shorthand_property_identifier", ..) => Entry {
                key: Some(self.key(node)),
                value: self.node(node),
            },
            _ => Entry {
                key: None,
                value: self.node(node),
            },
        }
    }

    fn member(&mut self, node: Node<'a>) -> Option<Id> {
        let (object, name, span) = (node.child("object")?, node.child("property")?, node.span());
        let innermost = std::iter::successors(Some(object), |it| {
            it.first()
                .filter(|_| matches!(it.kind(), "parenthesized_expression" | "as_expression"))
        })
        .last()?;
        let is_global = matches!(
            innermost.text(),
            "globalThis" | "global" | "window" | "self"
        ) && matches!(name.text(), "process" | "Bun" | "Deno" | "Netlify");
        if is_global || node.text() == "import.meta" {
            return Some(self.tree.add(
                Expr::Global(if is_global { name.text() } else { node.text() }.into()),
                span,
            ));
        }
        let mut value = self.node(object);
        // `process.env.A?.trim()` is ready for a missing value.
        if node.child("optional_chain").is_some() && is_upper_name(object.child_text("property")) {
            let fallback = self.tree.add(Expr::Nil, span);
            value = self.tree.add(
                Expr::OrElse {
                    value,
                    fallback,
                    on_empty: false,
                },
                object.span(),
            );
        }
        Some(self.tree.member(value, name.text(), name.span(), span))
    }

    fn call(&mut self, node: Node<'a>) -> Option<Id> {
        let (callee, span) = (
            node.child("function").or(node.child("constructor"))?,
            node.span(),
        );
        let list = node.child("arguments");
        if list.is_some_and(|it| it.kind() != "arguments") {
            return None;
        }
        let values = list.into_iter().flat_map(Node::children);
        if let ("require" | "import", Some(source)) = (callee.text(), values.clone().next()) {
            return self.module(source, false, span);
        }
        let name = callee.child("property").unwrap_or(callee).text();
        if name.ends_with("Error") && name.starts_with(char::is_uppercase) && !name.contains(' ') {
            // An error shows its message.
            let parts = self.all(values);
            return Some(self.tree.add(Expr::Concat(parts), span));
        }
        let callee = self.node(callee);
        let arguments = self.positional(values);
        Some(self.tree.add(Expr::Call { callee, arguments }, span))
    }

    fn unary(&mut self, node: Node<'a>) -> Option<Id> {
        let (argument, span) = (node.child("argument")?, node.span());
        let expr = match node.child_text("operator") {
            "!" if argument.kind() == "unary_expression"
                && argument.child_text("operator") == "!" =>
            {
                let value = self.child(argument, "argument");
                return Some(self.tree.intrinsic("Boolean", vec![value], span));
            }
            "!" => Expr::Not(self.node(argument)),
            "+" => {
                let value = self.node(argument);
                return Some(self.tree.intrinsic("Number", vec![value], span));
            }
            "-" if argument.kind() == "number" => Expr::Literal(node.text().into()),
            "delete" => Expr::Discard(Vec::new()),
            _ => Expr::Discard(vec![self.node(argument)]),
        };
        Some(self.tree.add(expr, span))
    }

    fn infix(&mut self, node: Node<'a>) -> Option<Id> {
        let (first, second, span) = (node.child("left")?, node.child("right")?, node.span());
        let operator = node.child_text("operator");
        let (is_equality, negated) = (
            matches!(operator, "==" | "===" | "!=" | "!=="),
            operator.starts_with('!'),
        );
        let kind = second.first().map_or("", Node::text);
        // A variable is a string exactly when it is set.
        if is_equality
            && first.child_text("operator") == "typeof"
            && matches!(kind, "undefined" | "string")
        {
            let (value, nil) = (
                self.child(first, "argument"),
                self.tree.add(Expr::Nil, span),
            );
            return Some(
                self.tree
                    .equals(value, nil, negated == (kind == "undefined"), span),
            );
        }
        let (left, right) = (self.node(first), self.node(second));
        let is_filled =
            operator == ">" && second.text() == "0" && first.child_text("property") == "length";
        Some(self.operation(if is_filled { "!=" } else { operator }, left, right, span))
    }

    fn assignment(&mut self, node: Node<'a>) -> Option<Id> {
        let (left, right, span) = (node.child("left")?, node.child("right")?, node.span());
        let value = self.named(right, left.child("property").unwrap_or(left).text());
        if let Some(export) = self.commonjs_export(left, value, span) {
            return Some(export);
        }
        let expr = match node.child_text("operator") {
            "" => None,
            operator @ ("??=" | "||=") => Some(Expr::OrElse {
                value: self.node(left),
                fallback: value,
                on_empty: operator == "||=",
            }),
            "+=" => Some(Expr::Concat(vec![self.node(left), value])),
            _ => Some(Expr::Discard(vec![value])),
        };
        let value = expr.map_or(value, |it| self.tree.add(it, span));
        let pattern = self.pattern(left, Declares::Nothing);
        Some(self.tree.bind(pattern, value, false, span))
    }
}
