//! Functions and classes.

use envlint_engine::Lowering;
use envlint_engine::syntax::Node;
use envlint_engine::tree::{
    Argument, CONSTRUCTOR, Class, Expr, Function, FunctionKind, INITIALIZER, Id, Member, Parameter,
    Pattern, Takes,
};

use super::{Declares, Lower};

/// A parameter of this type holds variables, whoever passes it.
const PROCESS_ENV: &str = "NodeJS.ProcessEnv";

impl<'a> Lower<'a> {
    pub(super) fn function(&mut self, node: Node<'a>) -> Id {
        let (span, own) = (node.span(), node.child("name"));
        let hinted = self
            .hint
            .take()
            .filter(|(_, at)| *at == span)
            .map(|(name, _)| name);
        let is_method = node.kind() == "method_definition";
        let is_in_record = node.parent().is_some_and(|it| it.kind() == "pair");
        let name = own.map(Node::text).or(hinted).map(|it| {
            if is_method && it == "constructor" {
                CONSTRUCTOR
            } else {
                it
            }
        });
        // An export that nothing is seen to call is a library's, or a route's handler.
        let mut holders = std::iter::successors(node.parent(), |it| it.parent()).take(3);
        let is_export = holders.any(|it| it.kind() == "export_statement");
        let kind = match own.map(|it| node.text_before(it)) {
            Some(keywords) if is_method && keywords.ends_with("get") => FunctionKind::Getter,
            _ if is_method
                || is_in_record
                || is_export
                || name.is_none()
                || !self.tree.is_at_top() =>
            {
                FunctionKind::Dependent
            }
            _ => FunctionKind::Free,
        };
        let declared: Vec<_> = node
            .items("parameters")
            .chain(node.child("parameter"))
            .collect();
        let annotations: Vec<_> = declared.iter().map(|it| self.declared_type(*it)).collect();
        self.tree.open_function();
        let receiver = is_method.then(|| self.this(node));
        let (mut parameters, mut parts) = (Vec::new(), Vec::new());
        for (declared, annotation) in declared.into_iter().zip(annotations) {
            let inner = declared.child("pattern").unwrap_or(declared);
            if inner.kind() == "this" {
                continue;
            }
            let takes = if inner.kind() == "rest_pattern" {
                Takes::Rest
            } else {
                Takes::One
            };
            let mut pattern = self.pattern(declared, Declares::Parameters);
            let written = declared.child("type").and_then(Node::first).map(Node::text);
            if written == Some(PROCESS_ENV) && declared.child("value").is_none() {
                pattern = pattern.or(Some(self.tree.add(Expr::Global(PROCESS_ENV.into()), span)));
            }
            parameters.push(Parameter {
                name: None,
                pattern,
                annotation,
                takes,
            });
            // `constructor(private prefix)` makes a field too.
            if name == Some(CONSTRUCTOR) && declared.span().start < inner.span().start {
                let value = self.node(inner);
                parts.push(self.set_own(inner, value));
            }
        }
        let mut body = self.child(node, "body");
        if node
            .child("body")
            .is_some_and(|it| it.kind() != "statement_block")
        {
            body = self.tree.add(Expr::Return(body), span);
        }
        parts.push(body);
        let (body, frame) = (
            self.tree.add(Expr::Block(parts), span),
            self.tree.close_function(),
        );
        let function = Function {
            name: name.map(Into::into),
            receiver,
            owner: None,
            parameters,
            body,
            frame,
            kind,
        };
        self.tree.add(Expr::Function(Box::new(function)), span)
    }

    /// The class that a parameter is declared with, if it is given by a plain name.
    fn declared_type(&mut self, parameter: Node<'a>) -> Option<Id> {
        let name = parameter.child("type")?.first()?.child_or_self("name");
        (name.kind() == "type_identifier").then(|| self.tree.name(name.text(), name.span()))
    }

    pub(super) fn class(&mut self, node: Node<'a>) -> Id {
        let span = node.span();
        let heritage = node
            .children()
            .find(|it| it.kind() == "class_heritage")
            .and_then(Node::first);
        let base = heritage
            .filter(|it| it.kind() != "implements_clause")
            .map(|it| it.child("value").unwrap_or(it));
        let bases = base
            .map(|it| Argument {
                name: None,
                value: self.node(it),
            })
            .into_iter()
            .collect();
        let outer = node
            .parent()
            .filter(|it| it.kind() == "export_statement")
            .into_iter()
            .flat_map(|it| it.fields("decorator"));
        let mut body = self.all(outer.chain(node.fields("decorator")));
        let (mut members, mut fields) = (Vec::new(), Vec::new());
        for part in node.fields("body").flat_map(Node::children) {
            let Some(name) = part.child("name").or(part.child("property")) else {
                body.push(self.node(part));
                continue;
            };
            let own = if name.text() == "constructor" {
                CONSTRUCTOR
            } else {
                name.text()
            };
            let keywords = &self.file.text()[part
                .fields("decorator")
                .last()
                .map_or(part.span().start, |it| it.span().end)
                ..name.span().start];
            let is_static = keywords.split_whitespace().any(|it| it == "static");
            let value = match (part.kind(), part.child("value")) {
                ("method_definition", _) if keywords.trim_end().ends_with("set") => {
                    body.push(self.function(part));
                    continue;
                }
                ("method_definition", _) => Some(self.function(part)),
                (_, Some(value)) if is_static => Some(self.named(value, own)),
                (_, value) => {
                    fields.extend(value.map(|value| (name, value)));
                    None
                }
            };
            let attributes = self.all(part.fields("decorator"));
            body.extend(&attributes);
            members.push(Member {
                attributes,
                ..Member::new(own, name.span(), value)
            });
        }
        if !fields.is_empty() {
            members.push(Member::new(
                INITIALIZER,
                span,
                Some(self.initializer(node, &fields)),
            ));
        }
        let body = Some(self.tree.add(Expr::Block(body), span));
        let class = Class {
            name: node.child_text("name").into(),
            bases,
            body,
            members,
        };
        self.tree.add(Expr::Class(Box::new(class)), span)
    }

    /// The method that gives the fields of an instance their first values.
    fn initializer(&mut self, class: Node<'a>, fields: &[(Node<'a>, Node<'a>)]) -> Id {
        self.tree.open_function();
        let receiver = Some(self.this(class));
        let set = |&(name, value): &(Node<'a>, Node<'a>)| {
            let value = self.named(value, name.text());
            self.set_own(name, value)
        };
        let parts = fields.iter().map(set).collect();
        let (body, frame) = (
            self.tree.add(Expr::Block(parts), class.span()),
            self.tree.close_function(),
        );
        let function = Function {
            name: Some(INITIALIZER.into()),
            receiver,
            owner: None,
            parameters: Vec::new(),
            body,
            frame,
            kind: FunctionKind::Dependent,
        };
        self.tree
            .add(Expr::Function(Box::new(function)), class.span())
    }

    fn this(&mut self, owner: Node<'a>) -> Id {
        self.tree.declare("this");
        self.tree.name("this", owner.span())
    }

    /// `this.name = value`.
    fn set_own(&mut self, name: Node<'a>, value: Id) -> Id {
        let (this, span) = (self.tree.name("this", name.span()), name.span());
        let target = self.tree.member(this, name.text(), span, span);
        self.tree.bind(Pattern::Target(target), value, false, span)
    }
}
