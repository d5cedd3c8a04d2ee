//! Expressions, and types where they are used.

use envlint_engine::Lowering;
use envlint_engine::syntax::Node;
use envlint_engine::tree::{Argument, Entry, Expr, Id};
use envlint_facts::words::span_in;

use super::{Lower, TYPE_ARGUMENT, pointee};

impl<'a> Lower<'a> {
    pub(super) fn expression(&mut self, node: Node<'a>) -> Option<Id> {
        let span = node.span();
        let expr = match node.kind() {
            "identifier" | "type_identifier" | "package_identifier" => {
                return Some(self.mention(node));
            }
            "parenthesized_expression"
            | "literal_element"
            | "type_assertion_expression"
            | "generic_type"
            | "type_elem" => return Some(self.node(node.first()?)),
            "type_conversion_expression" if node.child("type")?.kind() != "generic_type" => {
                return Some(self.child(node, "operand"));
            }
            "expression_list" => match self.all(node.children())[..] {
                [only] => return Some(only),
                ref all => Expr::List(all.to_vec()),
            },
            "nil" => Expr::Nil,
            "true" | "false" | "int_literal" | "float_literal" => Expr::Literal(node.text().into()),
            "interpreted_string_literal" | "raw_string_literal" => return self.string(node),
            "selector_expression" | "qualified_type" => return self.selection(node),
            "index_expression" => Expr::Index {
                object: self.child(node, "operand"),
                key: self.child(node, "index"),
            },
            "call_expression" | "type_conversion_expression" => return self.call(node),
            "variadic_argument" => Expr::Spread(self.node(node.first()?)),
            "func_literal" => return Some(self.function(node)),
            "composite_literal" => {
                return Some(self.literal(node.child("body")?, node.child("type")));
            }
            "struct_type" => return Some(self.structure(node, "")),
            kind @ ("pointer_type" | "slice_type") => {
                let path = format!("[{}]", kind.trim_end_matches("_type"));
                let inner = self.node(node.first()?);
                return Some(self.tree.intrinsic(&path, vec![inner], span));
            }
            "unary_expression" => {
                match (node.child_text("operator"), self.child(node, "operand")) {
                    ("!", operand) => Expr::Not(operand),
                    ("&" | "*", operand) => return Some(operand),
                    (_, operand) => Expr::Discard(vec![operand]),
                }
            }
            "binary_expression" => return Some(self.binary(node)),
            "package_clause" | "interface_type" | "map_type" | "function_type" | "channel_type" => {
                Expr::Discard(Vec::new())
            }
            _ => return None,
        };
        Some(self.tree.add(expr, span))
    }

    fn call(&mut self, node: Node<'a>) -> Option<Id> {
        // `f[T](x)` parses as a conversion, and `f[T]()` as a call of an item of `f`.
        let written = node.first()?;
        let is_type = |it: &Node<'a>| {
            it.child_or_self("field").kind().ends_with("identifier")
                && written.first().is_some_and(|it| {
                    it.child_or_self("field")
                        .text()
                        .starts_with(char::is_uppercase)
                })
        };
        let (function, generic) = match written.child("index").filter(is_type) {
            Some(generic) => (written.first()?, Some(generic)),
            None if written.kind() == "generic_type" => {
                (written.first()?, written.items("type_arguments").next())
            }
            None => (written, node.items("type_arguments").next()),
        };
        let mut values = node.items("arguments").chain(node.child("operand"));
        if function.text() == "new" {
            let callee = self.node(values.next()?);
            return Some(self.tree.call(callee, Vec::new(), node.span()));
        }
        let (callee, mut arguments) = (self.node(function), self.positional(values));
        arguments.extend(generic.map(|it| Argument::new(Some(TYPE_ARGUMENT), self.node(it))));
        Some(self.tree.add(Expr::Call { callee, arguments }, node.span()))
    }

    /// `{…}`, of a type that may have been left out.
    fn literal(&mut self, body: Node<'a>, declared: Option<Node<'a>>) -> Id {
        let declared = declared.map(pointee);
        let element = declared.and_then(|it| it.child("element").or(it.child("value")));
        let mut entries = Vec::new();
        for entry in body.children() {
            let value = entry.child_or_self("value");
            let value = match value.of_kind("literal_value").next() {
                Some(inner) => envlint_engine::recurse(|| self.literal(inner, element)),
                None => self.node(value),
            };
            entries.push((entry.items("key").next(), value));
        }
        let mut keys = entries.iter().filter_map(|it| it.0).peekable();
        let has_keys = keys.peek().is_some();
        let is_map = keys.any(|it| element.is_some() || it.kind() != "identifier");
        let entries = entries.into_iter();
        let expr = match declared.filter(|_| element.is_none() && !is_map) {
            Some(declared) => Expr::Call {
                callee: self.node(declared),
                arguments: entries
                    .map(|(key, it)| Argument::new(key.map(Node::text), it))
                    .collect(),
            },
            None if has_keys => {
                let mut key = |it: Node<'a>| {
                    if is_map {
                        self.node(it)
                    } else {
                        self.tree.text(it.text(), it.span())
                    }
                };
                Expr::Record(
                    entries
                        .map(|(name, it)| Entry::new(name.map(&mut key), it))
                        .collect(),
                )
            }
            None => Expr::List(entries.map(|(_, value)| value).collect()),
        };
        self.tree.add(expr, body.parent().unwrap_or(body).span())
    }

    fn string(&mut self, node: Node<'a>) -> Option<Id> {
        let quotes = ['"', '`'];
        let text = node.text().strip_prefix(quotes)?.strip_suffix(quotes)?;
        // A template keeps its holes, whatever escapes it has.
        let is_known = text.contains('%') || node.of_kind("escape_sequence").next().is_none();
        is_known.then(|| self.tree.text(text, span_in(self.file.text(), text)))
    }
}
