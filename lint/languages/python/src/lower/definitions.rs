//! Imports, functions and classes.

use envlint_engine::Lowering;
use envlint_engine::layout::fits;
use envlint_engine::syntax::Node;
use envlint_engine::tree::{
    self, Expr, Function, FunctionKind, Id, Member, Parameter, Pattern, Takes,
};

use super::{Lower, last_name};

impl<'a> Lower<'a> {
    pub(super) fn imports(&mut self, statement: Node<'a>) -> Id {
        let (span, from) = (statement.span(), statement.child_text("module_name"));
        let mut parts = Vec::new();
        for item in statement.fields("name") {
            let path = item.child_or_self("name");
            let local = item.child("alias").or(path.first()).unwrap_or(path);
            // `import a.b` binds `a`, and `import a.b as c` binds `a.b`.
            let whole = if item == path { local } else { path }.text();
            let mut value =
                self.tree
                    .import(if from.is_empty() { whole } else { from }, false, span);
            if !from.is_empty() {
                value = self.tree.member(value, path.text(), path.span(), span);
            }
            let pattern = self.declare(local);
            parts.push(self.tree.bind(pattern, value, false, span));
        }
        if statement.of_kind("wildcard_import").next().is_some() {
            self.tree.reexport(from);
            parts.push(self.tree.import(from, false, span));
        }
        self.tree.block(parts, span)
    }

    pub(super) fn definition(&mut self, decorated: Node<'a>) -> Option<Id> {
        let node = decorated.child_or_self("definition");
        let (name, span) = (node.child("name")?, node.span());
        let decorators = decorated.of_kind("decorator").filter_map(Node::first);
        let attributes = self.all(decorators.clone());
        let has = |names| decorators.clone().any(|it| fits(names, last_name(it)));
        let member = match name.text() {
            "__init__" => tree::CONSTRUCTOR,
            "__call__" => tree::CALL,
            "__get__" => tree::DESCRIPTOR,
            "__getattr__" => tree::MISSING_MEMBER,
            "__getitem__" => tree::INDEXER,
            other => other,
        };
        let expr = if node.kind() == "class_definition" {
            let bases = self.arguments(node.child("superclasses"));
            let outer = self.members.replace(Vec::new());
            self.tree.open_private_block();
            let body = Some(self.child(node, "body"));
            self.tree.close_block();
            let members = std::mem::replace(&mut self.members, outer).unwrap_or_default();
            Expr::class(name.text(), bases, body, members)
        } else {
            let mut function = self.function(node, self.members.is_some() && !has("staticmethod"));
            function.name = Some(member.into());
            if has("property cached_property") {
                function.kind = FunctionKind::Getter;
            } else if self.tree.is_at_top() && (attributes.is_empty() || has("lru_cache cache")) {
                function.kind = FunctionKind::Free;
            }
            Expr::Function(function.into())
        };
        let (value, pattern) = (self.tree.add(expr, span), self.declare(name));
        let bind = self.tree.bind(pattern, value, true, span);
        if let Some(members) = &mut self.members {
            let held = self.tree.name_after(name.text(), name.span(), span.end);
            let mut member = Member::new(member, name.span(), Some(held));
            member.attributes.clone_from(&attributes);
            members.push(member);
        }
        Some(self.tree.block([attributes, vec![bind]].concat(), span))
    }

    pub(super) fn function(&mut self, node: Node<'a>, has_receiver: bool) -> Function {
        // Defaults and annotations belong to the scope outside.
        let outside = |it: Node<'a>| {
            (
                it,
                ["value", "type"].map(|part| it.child(part).map(|it| self.node(it))),
            )
        };
        let declared: Vec<_> = node.items("parameters").map(outside).collect();
        let outer = (self.members.take(), std::mem::take(&mut self.outer_names));
        self.tree.open_function();
        let (mut parameters, mut receiver) = (Vec::new(), None);
        for (at, (parameter, [default, annotation])) in declared.into_iter().enumerate() {
            let mut parts = std::iter::successors(Some(parameter), |it| it.first());
            let Some(own) = parts.find(|it| it.kind() == "identifier") else {
                continue;
            };
            let takes = match own.parent().map(Node::kind) {
                Some("list_splat_pattern") => Takes::Rest,
                Some("dictionary_splat_pattern") => Takes::NamedRest,
                _ => Takes::One,
            };
            if at == 0 && has_receiver {
                receiver = Some(self.parameter(own));
            } else {
                let pattern = Pattern::Target(self.parameter(own)).or(default);
                parameters.push(Parameter::new(Some(own.text()), pattern, annotation, takes));
            }
        }
        let mut body = self.child(node, "body");
        if node.kind() == "lambda" {
            body = self.tree.add(Expr::Return(body), node.span());
        }
        (self.members, self.outer_names) = outer;
        let mut function = Function::new(parameters, body, self.tree.close_function());
        function.receiver = receiver;
        function
    }
}
