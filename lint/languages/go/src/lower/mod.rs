//! Lowers Go's syntax to the shared tree. Statements are here.

mod declarations;
mod errors;
mod expressions;

use envlint_engine::excerpt::Bodies;
use envlint_engine::syntax::{Node, Refusal, Syntax};
use envlint_engine::tree::{Expr, Id, Pattern, Place, Tree, Yields};
use envlint_engine::{Builder, Lowering};
use envlint_facts::files::File;

/// The name of the argument, and of the parameter, that a generic function's first type is.
pub const TYPE_ARGUMENT: &str = "[type]";

pub fn file(file: &File, place: Place, idle: Option<&Bodies>) -> Result<Tree, Refusal> {
    let syntax = Syntax::of(file, &tree_sitter_go::LANGUAGE.into(), idle)?;
    let mut lower = Lower {
        file,
        tree: Builder::of(file),
        returns_error: false,
        has_error: false,
    };
    lower.tree.directives(file, &syntax.comments);
    // The order of a package's declarations does not matter.
    let order = ["import", "type", "function", "method", "const", ""];
    let mut declarations: Vec<_> = syntax.statements().collect();
    declarations.sort_by_key(|it| order.iter().position(|kind| it.kind().starts_with(kind)));
    let body = lower.all(declarations.into_iter());
    lower.tree.complete(body, place)
}

struct Lower<'a> {
    file: &'a File,
    tree: Builder<'a>,
    /// Whether the current function's last result is an error.
    returns_error: bool,
    /// Whether the code is inside `if err != nil`.
    has_error: bool,
}

impl<'a> Lowering<'a> for Lower<'a> {
    fn tree(&mut self) -> &mut Builder<'a> {
        &mut self.tree
    }

    fn known(&mut self, node: Node<'a>) -> Option<Id> {
        let lowered = self.expression(node).or_else(|| self.statement(node));
        lowered.or_else(|| self.declaration(node))
    }
}

impl<'a> Lower<'a> {
    fn statement(&mut self, node: Node<'a>) -> Option<Id> {
        let span = node.span();
        let expr = match node.kind() {
            "block" => self.in_block(|this| Expr::Block(this.all(node.children()))),
            "if_statement" => self.in_block(|this| this.conditional(node)),
            "for_statement" => self.in_block(|this| this.each(node)),
            "expression_switch_statement" => self.in_block(|this| this.switch(node)),
            "statement_list" => {
                let following = node.children().skip(1).map(Some).chain([None]);
                let pairs = node.children().zip(following);
                Expr::Block(pairs.map(|(it, next)| self.checked(it, next)).collect())
            }
            "expression_statement" => return Some(self.node(node.first()?)),
            "short_var_declaration" | "assignment_statement" => {
                let declares = node.kind() == "short_var_declaration";
                let mut value = self.child(node, "right");
                if !declares && node.child_text("operator") != "=" {
                    let old = self.child(node, "left");
                    value = self.operation("+", old, value, span);
                }
                let pattern = one_or_all(self.targets(node, declares.then_some(span.end)));
                return Some(self.tree.bind(pattern, value, declares, span));
            }
            "inc_statement" | "dec_statement" => {
                let (target, value) = (self.node(node.first()?), self.tree.unknown(span));
                return Some(self.tree.bind(Pattern::Target(target), value, false, span));
            }
            "for_clause" => Expr::Block(self.all(node.children())),
            "return_statement" => self.return_statement(node),
            "break_statement" | "continue_statement" => Expr::Leave,
            _ => return None,
        };
        Some(self.tree.add(expr, span))
    }

    /// What is left of a statement's `=` or `:=`.
    fn targets(&mut self, statement: Node<'a>, declared_from: Option<usize>) -> Vec<Pattern> {
        let target = |it: Node<'a>| match declared_from {
            _ if it.text() == "_" => Pattern::Ignore,
            Some(offset) if it.kind() == "identifier" => self.declare(it, offset),
            _ => Pattern::Target(self.node(it)),
        };
        statement.items("left").map(target).collect()
    }

    fn conditional(&mut self, node: Node<'a>) -> Expr {
        let first = node.fields("initializer");
        let mut parts: Vec<_> = first.map(|it| self.checked(it, Some(node))).collect();
        let test = self.child(node, "condition");
        let outer = std::mem::replace(&mut self.has_error, errors::tests_error(node));
        let then = self.child(node, "consequence");
        self.has_error = outer;
        let otherwise = node.child("alternative").map(|it| self.node(it));
        parts.push(self.tree.branch(test, then, otherwise, node.span()));
        Expr::Block(parts)
    }

    fn each(&mut self, node: Node<'a>) -> Expr {
        let Some(range) = node.of_kind("range_clause").next() else {
            let parts = self.all(node.children());
            return self.repetition(parts, node.span());
        };
        let items = self.child(range, "right");
        let names = Pattern::Items(self.targets(range, Some(range.span().end)));
        Expr::each(names, items, Yields::Entries, self.child(node, "body"))
    }

    fn switch(&mut self, node: Node<'a>) -> Expr {
        let (span, mut parts) = (node.span(), self.all(node.fields("initializer")));
        let value = node.child("value").map(|it| self.node(it));
        let (code, subject) = value.map(|it| self.hold(it, node)).unzip();
        let mut clauses = Vec::new();
        for case in node
            .of_kind("expression_case")
            .chain(node.of_kind("default_case"))
        {
            let mut test = None;
            for value in self.all(case.items("value")) {
                let one = subject.map_or(value, |it| self.operation("==", it, value, span));
                test = Some(test.map_or(one, |others| self.operation("||", others, one, span)));
            }
            let body = self.in_block(|this| this.all(case.of_kind("statement_list")));
            clauses.push((test, self.tree.block(body, span)));
        }
        parts.extend(code.into_iter().chain([self.chain(clauses, span)]));
        Expr::Block(parts)
    }
}

fn one_or_all(mut patterns: Vec<Pattern>) -> Pattern {
    match patterns.len() {
        1 => patterns.remove(0),
        _ => Pattern::Items(patterns),
    }
}

/// `T`, for both `T` and `*T`.
fn pointee(declared: Node<'_>) -> Node<'_> {
    let inner = declared
        .first()
        .filter(|_| declared.kind() == "pointer_type");
    inner.unwrap_or(declared)
}
