//! What a framework's configuration makes available to client code.

use super::Scan;
use crate::Span;
use crate::facts::{Publication, Side};
use crate::languages::javascript::keys::{Key, join, keys};
use crate::languages::javascript::syntax::Node;
use crate::languages::javascript::things::{Flow, Origin, Thing};

impl<'a> Scan<'a, '_> {
    /// Looks at a pair in a tool's configuration.
    pub(super) fn setting(&mut self, pair: Node<'a>) {
        let Some((key, value)) = pair.key().zip(pair.child("value")) else {
            return;
        };
        let objects = ["process.env.", "import.meta.env."];
        let replaced = objects.iter().find_map(|it| key.text.strip_prefix(it));
        let inlined = match replaced {
            None if self.is_next() && holders(pair).next() == Some("env") => Some(key.text),
            other => other,
        };
        if let Some(name) = inlined {
            let span = Span::new(key.span.end - name.len(), key.span.end);
            self.define(span);
            self.publish_name(name.to_owned(), span);
        } else if matches!(key.text, "envPrefix" | "publicPrefix") && self.is_bundler() {
            // The option of the same name in a server adapter is about the adapter's own variables.
            let call = pair.parent().and_then(Node::passed_to);
            if call.is_none_or(|call| !matches!(call.callee_name(), "adapter" | "node")) {
                self.publish_prefixes(value);
            }
        } else if key.text == "process.env" && value.text().contains("env") {
            self.publish_name("*".to_owned(), key.span);
        }
    }

    /// Notes a value that is stored in `member`, if the framework sends that to the client.
    pub(super) fn publish(&mut self, member: Node<'a>, flow: &Flow) {
        let Thing::Value {
            name,
            origin: Origin::Here(span),
        } = &flow.thing
        else {
            return;
        };
        if !self.place.configuration || !flow.path.is_empty() {
            return;
        }
        let holders: Vec<_> = holders(member).collect();
        let shipped = holders
            .windows(2)
            .any(|it| it == ["public", "runtimeConfig"])
            || (holders == ["env"] && self.is_next())
            || (holders.first() == Some(&"define") && self.file.name().starts_with("vite."));
        if shipped {
            self.publish_name(name.clone(), *span);
            self.shipped.insert(*span);
        }
    }

    /// Marks the reads whose values [`Self::publish`] found to be sent to the client.
    pub(super) fn mark_shipped(&mut self) {
        if self.shipped.is_empty() {
            return;
        }
        let reads = self.facts.index.reads.iter_mut();
        for read in reads.filter(|read| self.shipped.contains(&read.location.span)) {
            read.side = Side::Client;
        }
    }

    /// `value` is a prefix or a list of them.
    pub(super) fn publish_prefixes(&mut self, value: Node<'a>) {
        let value = self.scopes.definition(value);
        let items = match value.kind() {
            "array" => value.children().collect(),
            _ => vec![value],
        };
        for item in items {
            let pattern = match keys(&self.scopes, item).first() {
                Some(Key::Name { name, .. }) => join(&[name, "*"]),
                _ => "*".to_owned(),
            };
            self.publish_name(pattern, item.span());
        }
    }

    pub(super) fn publish_name(&mut self, name: String, span: Span) {
        let location = self.file.at(span);
        let publications = &mut self.facts.index.publications;
        publications.push(Publication { name, location });
    }

    fn is_next(&self) -> bool {
        self.file.name().starts_with("next.config.")
    }

    fn is_bundler(&self) -> bool {
        let tool = self.file.name().split('.').next();
        matches!(tool, Some("vite" | "svelte" | "astro" | "nuxt"))
    }
}

/// The keys of the object literals around `member`, innermost first.
fn holders(member: Node<'_>) -> impl Iterator<Item = &str> {
    let pairs = member.ancestors().filter(|up| up.kind() == "pair");
    pairs.filter_map(|pair| Some(pair.key()?.text))
}
