//! Links each use of a local variable to the pattern that declares it.

use rustc_hash::FxHashMap;

use super::tree::{Kind, Tree};

/// Fills in the tables of a freshly lowered tree. `text` is its item's.
pub(super) fn link(tree: &mut Tree, text: &str) {
    let mut linker = Linker {
        tree,
        text,
        visible: FxHashMap::default(),
        declared: Vec::new(),
        links: Vec::new(),
    };
    if !tree.nodes.is_empty() {
        linker.visit(0);
    }
    tree.bindings = linker.links;
    tree.bindings.sort_unstable();
    tree.uses = (tree.bindings.iter().map(|&(path, binding)| (binding, path))).collect();
    tree.uses.sort_unstable();
    let names = (tree.nodes.iter().zip(0..)).filter(|(node, _)| node.kind == Kind::Name);
    // A shorthand field has two Names in one place; the value's comes first.
    tree.names = names.map(|(node, index)| (node.start, index)).collect();
    (tree.names).sort_unstable_by_key(|&(start, index)| (start, std::cmp::Reverse(index)));
    let returns = (tree.nodes.iter().zip(0..)).filter(|(node, _)| node.kind == Kind::Return);
    tree.returns = returns.map(|(_, index)| index).collect();
    tree.nodes.shrink_to_fit();
}

struct Linker<'a> {
    tree: &'a Tree,
    text: &'a str,
    visible: FxHashMap<&'a str, u32>,
    /// Each name in scope, with the binding that it shadows.
    declared: Vec<(&'a str, Option<u32>)>,
    links: Vec<(u32, u32)>,
}

impl<'a> Linker<'a> {
    fn visit(&mut self, index: u32) {
        let node = self.tree.nodes[index as usize];
        let outer = self.declared.len();
        match node.kind {
            Kind::Binding => self.declare(index),
            Kind::Path if node.next == index + 2 => {
                if let Some(&binding) = self.visible.get(self.text(index)) {
                    self.links.push((index, binding));
                }
            }
            // The value is evaluated before the pattern's names exist.
            Kind::Let | Kind::Matches => self.visit_in_order(index, &[1, 2, 3, 0]),
            Kind::For => self.visit_in_order(index, &[1, 0, 2]),
            Kind::If => {
                self.visit_in_order(index, &[0, 1]);
                self.leave(outer);
                self.visit_in_order(index, &[2]);
            }
            Kind::Block => self.visit_statements(index),
            _ => self.children(index).for_each(|child| self.visit(child)),
        }
        use Kind::{Arm, Block, Closure, For, Function, While};
        if matches!(node.kind, Block | Closure | Arm | For | While | Function) {
            self.leave(outer);
        }
    }

    /// A `let` under `#[cfg(test)]` hides no name from the program's own code after it.
    fn visit_statements(&mut self, block: u32) {
        let mut is_for_tests = false;
        for statement in self.children(block) {
            if self.tree.nodes[statement as usize].kind == Kind::Attribute {
                let words = self.text(statement).split(|c: char| !c.is_alphanumeric());
                is_for_tests |= words.filter(|word| !word.is_empty()).eq(["cfg", "test"]);
                self.visit(statement);
                continue;
            }
            let before = self.declared.len();
            self.visit(statement);
            if std::mem::take(&mut is_for_tests) {
                for &(name, hidden) in &self.declared[before..] {
                    self.visible.extend(hidden.map(|binding| (name, binding)));
                }
            }
        }
    }

    fn visit_in_order(&mut self, index: u32, positions: &[usize]) {
        for &position in positions {
            if let Some(child) = self.children(index).nth(position) {
                self.visit(child);
            }
        }
    }

    fn children(&self, index: u32) -> impl Iterator<Item = u32> + use<'a> {
        let nodes = &self.tree.nodes;
        let inside = move |child| (child < nodes[index as usize].next).then_some(child);
        std::iter::successors(inside(index + 1), move |&child| {
            inside(nodes[child as usize].next)
        })
    }

    fn declare(&mut self, index: u32) {
        let name = self.text(index);
        self.declared.push((name, self.visible.insert(name, index)));
    }

    fn leave(&mut self, outer: usize) {
        for (name, shadowed) in self.declared.drain(outer..).rev() {
            match shadowed {
                Some(binding) => self.visible.insert(name, binding),
                None => self.visible.remove(name),
            };
        }
    }

    fn text(&self, index: u32) -> &'a str {
        let node = self.tree.nodes[index as usize];
        self.text
            .get(node.start as usize..node.end as usize)
            .unwrap_or_default()
    }
}
