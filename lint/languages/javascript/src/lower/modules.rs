//! Imports and exports, of ES modules and of CommonJS.

use envlint_engine::Lowering;
use envlint_engine::syntax::Node;
use envlint_engine::tree::{Expr, FieldPattern, Id, Pattern, WHOLE_MODULE};
use envlint_facts::Span;

use super::{Declares, Lower};

impl<'a> Lower<'a> {
    /// What the string `source` names.
    pub(super) fn module(&mut self, source: Node<'a>, is_hoisted: bool, span: Span) -> Option<Id> {
        let specifier = specifier(source)?;
        if matches!(specifier, "dotenv/config" | "@dotenvx/dotenvx/config") {
            return Some(
                self.tree
                    .intrinsic("dotenv.config", Vec::new(), source.span()),
            );
        }
        Some(self.tree.import(specifier, is_hoisted, span))
    }

    pub(super) fn import(&mut self, node: Node<'a>) -> Option<Id> {
        let span = node.span();
        if node
            .first()
            .is_some_and(|it| node.text_before(it).ends_with("type"))
        {
            return Some(self.tree.unknown(span));
        }
        let holder = node
            .first()
            .filter(|it| it.kind() == "import_require_clause");
        let source = holder.unwrap_or(node).child("source")?;
        let module = self.module(source, true, span)?;
        let mut parts = vec![module];
        for part in node
            .first()
            .filter(|it| *it != source)
            .into_iter()
            .flat_map(Node::children)
        {
            let (pattern, value) = match part.kind() {
                "identifier" if holder.is_none() => (
                    self.pattern(part, Declares::InBlock),
                    self.default_of(module, source, part.span()),
                ),
                "identifier" => (self.pattern(part, Declares::InBlock), module),
                "namespace_import" => (self.pattern(part.first()?, Declares::InBlock), module),
                "named_imports" => (self.specifiers(part, source, &mut parts), module),
                _ => continue,
            };
            parts.push(self.tree.bind(pattern, value, true, span));
        }
        Some(self.tree.add(Expr::Block(parts), span))
    }

    fn default_of(&mut self, module: Id, source: Node<'a>, span: Span) -> Id {
        match specifier(source) {
            Some("@env") => module,
            _ => self.tree.member(module, "default", span, span),
        }
    }

    /// The pattern that `{ a, b as c }` is, in an import or in an `export … from`.
    fn specifiers(&mut self, list: Node<'a>, source: Node<'a>, parts: &mut Vec<Id>) -> Pattern {
        let mut fields = Vec::new();
        for (item, name) in list
            .children()
            .filter_map(|it| Some((it, it.child("name")?)))
        {
            let local = item.child("alias").unwrap_or(name);
            let pattern = match item.kind() {
                "import_specifier" => self.pattern(local, Declares::InBlock),
                _ => self.export_target(local.text(), item),
            };
            // The one function among this module's variables.
            if name.text() == "getSecret" && specifier(source) == Some("astro:env/server") {
                let reader = self
                    .tree
                    .add(Expr::Global("astro.getSecret".into()), name.span());
                parts.push(self.tree.bind(pattern, reader, true, item.span()));
            } else if !item.text().starts_with("type ") {
                fields.push(FieldPattern {
                    key: self.key(name),
                    pattern,
                    joint: (local == name).then_some(" as "),
                });
            }
        }
        Pattern::Fields { fields, rest: None }
    }

    pub(super) fn export(&mut self, node: Node<'a>) -> Option<Id> {
        let span = node.span();
        let clause = node
            .children()
            .find(|it| matches!(it.kind(), "export_clause" | "namespace_export"));
        let mut parts = Vec::new();
        if let Some(source) = node.child("source") {
            let module = self.module(source, true, span)?;
            let pattern = match clause {
                Some(clause) if clause.kind() == "export_clause" => {
                    self.specifiers(clause, source, &mut parts)
                }
                Some(namespace) => self.export_target(namespace.first()?.text(), namespace),
                None => {
                    self.tree.reexport(specifier(source)?);
                    Pattern::Ignore
                }
            };
            parts.push(self.tree.bind(pattern, module, true, span));
        } else if let Some(declaration) = node.child("declaration") {
            parts.push(self.declaration(declaration, Declares::Exports));
            if node.text_before(declaration).ends_with("default") {
                self.tree.export("default", declaration.child_text("name"));
            }
        } else if let Some(clause) = clause {
            for (item, name) in clause
                .children()
                .filter_map(|it| Some((it, it.child("name")?)))
            {
                self.tree
                    .export(item.child("alias").unwrap_or(name).text(), name.text());
                let value = self.node(name);
                parts.push(self.tree.add(Expr::Export(value), name.span()));
            }
        } else {
            let (name, value) = node
                .child("value")
                .map_or((WHOLE_MODULE, node.first()?), |it| ("default", it));
            let value = self.named(value, "default");
            let (value, pattern) = (
                self.tree.add(Expr::Export(value), span),
                self.export_target(name, node),
            );
            parts.push(self.tree.bind(pattern, value, true, span));
        }
        Some(self.tree.add(Expr::Block(parts), span))
    }

    /// `module.exports = value` and `exports.name = value`.
    pub(super) fn commonjs_export(
        &mut self,
        target: Node<'a>,
        value: Id,
        span: Span,
    ) -> Option<Id> {
        let is_whole = |it: Node<'a>| {
            (it.child_text("object"), it.child_text("property")) == ("module", "exports")
        };
        let name = match target.child("object")? {
            _ if is_whole(target) => WHOLE_MODULE,
            object if object.text() == "exports" || is_whole(object) => {
                target.child("property")?.text()
            }
            _ => return None,
        };
        let (value, pattern) = (
            self.tree.add(Expr::Export(value), span),
            self.export_target(name, target),
        );
        Some(self.tree.bind(pattern, value, false, span))
    }

    /// An export that has no name in this file. The text of `holder` stands for one.
    fn export_target(&mut self, name: &str, holder: Node<'a>) -> Pattern {
        let Span { start, end } = holder.span();
        // With the character before it, which no identifier has.
        let local = &self.file.text()[self.file.text().floor_char_boundary(
            start.saturating_sub(usize::from(holder.kind() == "export_specifier")),
        )..end];
        self.tree.declare_export(name, local);
        Pattern::Target(self.tree.name(local, holder.span()))
    }
}

/// A module's name as the table of APIs has it.
fn specifier<'a>(source: Node<'a>) -> Option<&'a str> {
    let written = source
        .first()
        .filter(|it| it.kind() == "string_fragment" && source.children().count() == 1)?
        .text();
    let name = written
        .strip_prefix("node:")
        .or(written.strip_prefix("npm:"))
        .unwrap_or(written);
    Some(match name {
        "bun" => "Bun",
        "zod/v3" | "zod/v4" | "zod/mini" | "zod/v4-mini" => "zod",
        "@hapi/joi" => "joi",
        "assert/strict" => "assert",
        other => other,
    })
}
