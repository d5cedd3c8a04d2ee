//! Go's ways with errors: returning one is a failure, and a call whose error is dealt with is a `try`.

use envlint_engine::Lowering;
use envlint_engine::layout::fits;
use envlint_engine::syntax::Node;
use envlint_engine::tree::{Expr, Id};

use super::Lower;

impl<'a> Lower<'a> {
    pub(super) fn return_statement(&mut self, node: Node<'a>) -> Expr {
        match node.first().and_then(Node::last) {
            Some(error) if self.returns_error && is_error(error, self.has_error) => {
                Expr::fail(vec![self.node(error)], "a returned error")
            }
            // What a function gives once it has met an error is not its result.
            None if self.has_error => Expr::fail(Vec::new(), ""),
            _ => Expr::Return(self.optional(node.first(), node)),
        }
    }

    /// A statement, inside a `try` if it throws an error away or `check` carries on after one.
    pub(super) fn checked(&mut self, statement: Node<'a>, check: Option<Node<'a>>) -> Id {
        let body = self.node(statement);
        let value = statement.items("right").next();
        let last = statement.items("left").last().map_or("", Node::text);
        let carries_on = check.is_some_and(|it| {
            let tested = it.child("condition").map(|it| it.child_text("left"));
            let gives_up = tests_error(it) && it.child("consequence").is_some_and(stops);
            tested == Some(last) && is_error_name(last) && !gives_up
        });
        match value.map(Node::kind) == Some("call_expression") && (last == "_" || carries_on) {
            true => self.tree.ignoring_failure(body, statement.span()),
            false => body,
        }
    }
}

/// Whether an `if` asks `err != nil`, and nothing else.
pub fn tests_error(statement: Node<'_>) -> bool {
    statement.child("condition").is_some_and(|it| {
        let [left, operator, right] = ["left", "operator", "right"].map(|part| it.child_text(part));
        is_error_name(left) && (operator, right) == ("!=", "nil")
    })
}

fn is_error_name(name: &str) -> bool {
    name.starts_with("err") || name.starts_with("Err") || name.ends_with("Err") || name == "e"
}

/// Whether what is returned as an error certainly is one.
fn is_error(value: Node<'_>, has_error: bool) -> bool {
    let (name, callee) = (
        value.child_or_self("field").text(),
        value.child_text("function"),
    );
    match value.kind() {
        "nil" => false,
        _ if has_error => true,
        "call_expression" => matches!(callee, "errors.New" | "errors.Errorf" | "fmt.Errorf"),
        "identifier" | "selector_expression" => is_error_name(name) && name.len() > "err".len() + 1,
        _ => true,
    }
}

/// Whether a block that deals with an error ends by giving up.
fn stops(block: Node<'_>) -> bool {
    let Some(last) = block.first().and_then(Node::last) else {
        return false;
    };
    if last.kind() == "return_statement" {
        let result = last.first().and_then(Node::last).map(Node::kind);
        return matches!(
            result,
            None | Some("identifier" | "call_expression" | "int_literal")
        );
    }
    let mut callees = std::iter::successors(last.first(), |it| it.first());
    callees.any(|it| fits("panic Exit Fatal* Panic*", it.child_or_self("field").text()))
}
