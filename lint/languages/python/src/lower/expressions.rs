//! Expressions.

use envlint_engine::syntax::Node;
use envlint_engine::tree::{Argument, Entry, Expr, Id, Yields};
use envlint_engine::{Lowering, recurse};
use envlint_facts::Span;

use super::Lower;

impl<'a> Lower<'a> {
    pub(super) fn expression(&mut self, node: Node<'a>) -> Option<Id> {
        let span = node.span();
        let expr = match node.kind() {
            "identifier" => return Some(self.mention(node)),
            "parenthesized_expression" | "await" | "type" => return Some(self.node(node.first()?)),
            "none" => Expr::Nil,
            "true" | "false" => Expr::Literal(node.kind().into()),
            "integer" | "float" | "ellipsis" => Expr::Literal(node.text().into()),
            "unary_operator" if node.last()?.kind() == "integer" => {
                Expr::Literal(node.text().into())
            }
            "string" => return self.string(node),
            "concatenated_string" => Expr::Concat(self.all(node.children())),
            "attribute" if node.last()?.text() == "__annotations__" => {
                let class = vec![self.child(node, "object")];
                return Some(self.tree.intrinsic("typing.get_type_hints", class, span));
            }
            "attribute" => return self.selection(node),
            "subscript" | "generic_type" => {
                let object = self.node(node.first()?);
                let types = node.of_kind("type_parameter").flat_map(Node::children);
                let key = match self.all(node.fields("subscript").chain(types))[..] {
                    [only] => only,
                    ref keys => self.tree.add(Expr::List(keys.to_vec()), span),
                };
                Expr::Index { object, key }
            }
            "call" => Expr::Call {
                callee: self.child(node, "function"),
                arguments: self.arguments(node.child("arguments")),
            },
            "list" | "tuple" | "set" | "expression_list" | "pair" => {
                Expr::List(self.all(node.children()))
            }
            "list_splat" | "dictionary_splat" => Expr::Spread(self.node(node.first()?)),
            "dictionary" => Expr::Record(node.children().map(|it| self.entry(it)).collect()),
            "not_operator" => Expr::Not(self.child(node, "argument")),
            "boolean_operator" => return Some(self.binary(node)),
            "binary_operator" | "union_type" => {
                let path = match node.child_text("operator") {
                    "%" => "[percent]",
                    "/" => "os.path.join",
                    "|" | "" => "typing.Union",
                    _ => return Some(self.binary(node)),
                };
                let parts = self.all(node.children().filter(|it| it.field() != "operator"));
                return Some(self.tree.intrinsic(path, parts, span));
            }
            "comparison_operator" => {
                let is_plain = node.fields("operators").count() == 1;
                return is_plain.then(|| self.binary(node));
            }
            "conditional_expression" => match self.all(node.children())[..] {
                [then, test, other] => {
                    return Some(self.tree.branch(test, then, Some(other), span));
                }
                ref parts => Expr::Opaque(parts.to_vec()),
            },
            "lambda" => Expr::Function(self.function(node, false).into()),
            kind if kind.ends_with("_comprehension") || kind == "generator_expression" => {
                let (clauses, outer): (Vec<_>, _) =
                    (node.children().skip(1).collect(), self.members.take());
                let mut each = self.in_block(|this| this.comprehension(node, &clauses));
                self.members = outer;
                if kind == "dictionary_comprehension" {
                    each = self.tree.intrinsic("dict", vec![each], span);
                }
                return Some(each);
            }
            _ => return None,
        };
        Some(self.tree.add(expr, span))
    }

    pub(super) fn arguments(&mut self, list: Option<Node<'a>>) -> Vec<Argument> {
        let Some(list) = list.filter(|it| it.kind() == "argument_list") else {
            return self.positional(list.into_iter());
        };
        let argument =
            |it: Node<'a>| match it.child("name").filter(|_| it.kind() == "keyword_argument") {
                Some(name) => Argument::new(Some(name.text()), self.child(it, "value")),
                None => Argument::new(None, self.node(it)),
            };
        list.children().map(argument).collect()
    }

    fn entry(&mut self, node: Node<'a>) -> Entry {
        let key = node.child("key").map(|it| self.node(it));
        Entry::new(key, self.node(node.child_or_self("value")))
    }

    fn comprehension(&mut self, node: Node<'a>, clauses: &[Node<'a>]) -> Id {
        let Some((&clause, rest)) = clauses.split_first() else {
            return self.child(node, "body");
        };
        let expr = match clause.child("left") {
            Some(left) => {
                let (items, pattern) = (self.child(clause, "right"), self.target(left));
                let body = recurse(|| self.comprehension(node, rest));
                Expr::each(pattern, items, Yields::Items, body)
            }
            None => {
                let test = self.optional(clause.first(), clause);
                let skip = self.tree.guard(test, Expr::Leave, clause.span());
                Expr::Block(vec![skip, recurse(|| self.comprehension(node, rest))])
            }
        };
        self.tree.add(expr, node.span())
    }

    fn string(&mut self, node: Node<'a>) -> Option<Id> {
        let mut pieces = Vec::new();
        for part in node.children() {
            pieces.push(match (part.kind(), part.child("expression")) {
                ("string_start" | "string_end", _) => continue,
                ("string_content", _) if part.first().is_none() => {
                    self.tree.text(part.text(), part.span())
                }
                // A precision cuts the value short.
                (_, Some(value)) if !part.child_text("format_specifier").contains('.') => {
                    self.node(value)
                }
                (_, value) => {
                    let parts = self.all(value.into_iter());
                    self.tree.add(Expr::Discard(parts), part.span())
                }
            });
        }
        Some(match pieces[..] {
            [] => self.tree.text("", Span::empty(node.first()?.span().end)),
            [only] if matches!(self.tree.expr(only), Expr::Text(_)) => only,
            _ => self.tree.add(Expr::Concat(pieces), node.span()),
        })
    }
}
