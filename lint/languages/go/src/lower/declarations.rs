//! Imports, types, functions, constants and variables.

use envlint_engine::Lowering;
use envlint_engine::syntax::Node;
use envlint_engine::tree::{Expr, Function, FunctionKind, Id, Member, Parameter, Pattern, Takes};

use super::{Lower, TYPE_ARGUMENT, one_or_all, pointee};
use crate::modules::unversioned;

impl<'a> Lower<'a> {
    pub(super) fn declaration(&mut self, node: Node<'a>) -> Option<Id> {
        let span = node.span();
        let (pattern, value) = match node.kind() {
            "import_declaration" | "import_spec_list" | "const_declaration" | "var_declaration"
            | "var_spec_list" | "type_declaration" => {
                let parts = self.all(node.children());
                return Some(self.tree.block(parts, span));
            }
            "import_spec" => return self.import(node),
            "function_declaration" => (self.declare(node.child("name")?, 0), self.function(node)),
            "method_declaration" => {
                // Nothing can mention it by itself, so its text is the name that it is held by.
                let path = [receiver_type(node)?.text(), node.child_text("name")].join(".");
                self.tree.declare_export(&path, node.text());
                (Pattern::Target(self.mention(node)), self.function(node))
            }
            "type_spec" | "type_alias" => {
                let (name, declared) = (node.child("name")?, node.child("type")?);
                let value = match declared.kind() {
                    "struct_type" => self.structure(declared, name.text()),
                    _ if node.kind() == "type_alias" => self.node(declared),
                    _ => self.tree.intrinsic("[named]", Vec::new(), span),
                };
                (self.declare(name, span.start), value)
            }
            "const_spec" | "var_spec" => {
                let value = match node.child("value") {
                    Some(values) => self.node(values),
                    None => self.zero(node.child_or_self("type")),
                };
                let names = node.fields("name").filter(|it| it.kind() == "identifier");
                let names = names.map(|it| self.declare(it, span.end)).collect();
                (one_or_all(names), value)
            }
            _ => return None,
        };
        Some(self.tree.bind(pattern, value, true, span))
    }

    /// Declares a name that is seen from `offset` on.
    pub(super) fn declare(&mut self, name: Node<'a>, offset: usize) -> Pattern {
        match name.text() {
            "_" => return Pattern::Ignore,
            text if self.tree.is_at_top() => self.tree.declare_export(text, text),
            text => self.tree.declare_from(text, offset),
        }
        Pattern::Target(self.tree.name_after(name.text(), name.span(), offset))
    }

    /// The value that a variable of a type starts with.
    fn zero(&mut self, declared: Node<'a>) -> Id {
        match declared.kind() {
            "type_identifier" | "qualified_type" | "struct_type" => {
                let callee = self.node(declared);
                self.tree.call(callee, Vec::new(), declared.span())
            }
            "slice_type" => self.tree.add(Expr::List(Vec::new()), declared.span()),
            _ => self.tree.unknown(declared.span()),
        }
    }

    fn import(&mut self, node: Node<'a>) -> Option<Id> {
        let written = node.child("path")?.first()?.text();
        let (path, span) = (unversioned(written), node.span());
        if path == "github.com/joho/godotenv/autoload" {
            let load = "github.com/joho/godotenv.Load";
            return Some(self.tree.intrinsic(load, Vec::new(), span));
        }
        let module = self.tree.import(&path, true, span);
        // A package is most often called as its folder is.
        let folder = written.rsplit('/').find(|it| path.ends_with(it))?;
        let usual = folder.trim_start_matches("go-").split(['.', '-']).next()?;
        let name = node.child("name").map_or(usual, Node::text);
        self.tree.declare(name);
        let target = self.tree.name(name, span);
        Some(self.tree.bind(Pattern::Target(target), module, true, span))
    }

    pub(super) fn structure(&mut self, node: Node<'a>, name: &str) -> Id {
        let mut members = Vec::new();
        let fields = node.children().flat_map(Node::children);
        for (field, declared) in fields.filter_map(|it| Some((it, it.child("type")?))) {
            let (annotation, tags) = (self.node(declared), self.all(field.fields("tag")));
            let is_embedded = field.child("name").is_none();
            let embedded = is_embedded.then(|| declared.child_or_self("name"));
            members.extend(
                field
                    .of_kind("field_identifier")
                    .chain(embedded)
                    .map(|name| Member {
                        annotation: Some(annotation),
                        attributes: tags.clone(),
                        is_embedded,
                        ..Member::new(name.text(), name.span(), None)
                    }),
            );
        }
        let class = Expr::class(name, Vec::new(), None, members);
        self.tree.add(class, node.span())
    }

    pub(super) fn function(&mut self, node: Node<'a>) -> Id {
        let last = node.items("result").last().and_then(|it| it.child("type"));
        let result = last.or(node.child("result")).map(Node::text);
        let outer = (self.returns_error, self.has_error);
        (self.returns_error, self.has_error) = (result == Some("error"), false);
        let owner = receiver_type(node).map(|it| self.node(it));
        let annotate = |it: Node<'a>| it.child("type").map(|it| self.node(pointee(it)));
        let annotations: Vec<_> = node.items("parameters").map(annotate).collect();
        self.tree.open_function();
        let first_name = |list| node.items(list).find_map(|it| it.child("name"));
        let receiver = first_name("receiver").map(|it| self.parameter(it));
        let mut parameters = Vec::new();
        for (group, annotation) in node.items("parameters").zip(annotations) {
            let is_rest = group.kind() == "variadic_parameter_declaration";
            let takes = if is_rest { Takes::Rest } else { Takes::One };
            for name in group.of_kind("identifier") {
                let pattern = Pattern::Target(self.parameter(name));
                parameters.push(Parameter::new(None, pattern, annotation, takes));
            }
        }
        if let Some(name) = first_name("type_parameters") {
            let pattern = Pattern::Target(self.parameter(name));
            parameters.push(Parameter::new(
                Some(TYPE_ARGUMENT),
                pattern,
                None,
                Takes::One,
            ));
        }
        let mut parts = Vec::new();
        // A named result starts as its type's zero value.
        for (name, declared) in node
            .items("result")
            .filter_map(|it| it.child("name").zip(it.child("type")))
        {
            let (zero, pattern) = (self.zero(pointee(declared)), self.declare(name, 0));
            parts.push(self.tree.bind(pattern, zero, true, name.span()));
        }
        parts.push(self.child(node, "body"));
        let body = self.tree.block(parts, node.span());
        let mut function = Function::new(parameters, body, self.tree.close_function());
        (self.returns_error, self.has_error) = outer;
        (function.receiver, function.owner) = (receiver, owner);
        function.name = node.child("name").map(|it| it.text().into());
        if node.kind() == "function_declaration" {
            function.kind = FunctionKind::Free;
        }
        self.tree.add(Expr::Function(function.into()), node.span())
    }
}

/// The name of a method's type.
fn receiver_type(method: Node<'_>) -> Option<Node<'_>> {
    let declared = method.child("receiver")?.first()?.child("type");
    std::iter::successors(declared, |it| it.first()).find(|it| it.kind() == "type_identifier")
}
