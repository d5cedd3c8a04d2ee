//! Builds a [`Tree`], and resolves its names.

use envlint_facts::files::File;
use envlint_facts::words::DIRECTIVE_MARKER;
use envlint_facts::{CodeIndex, Span};
use rustc_hash::FxHashMap;

use crate::tree::{Argument, Binding, Expr, Id, Pattern, Place, Tree};

pub struct Builder<'a> {
    /// What the language finds without the analysis.
    pub facts: CodeIndex,
    nodes: Vec<(Expr, Span)>,
    scopes: Vec<Scope>,
    current: usize,
    /// By scope and name, with the offset from which each is visible.
    declarations: FxHashMap<(usize, &'a str), (Binding, usize)>,
    /// Each with its scope, its name and its offset.
    mentions: Vec<(Id, usize, &'a str, usize)>,
    frame_sizes: Vec<u32>,
    exports: Vec<(Box<str>, &'a str)>,
    reexports: Vec<Box<str>>,
    parts: Vec<(Span, Place)>,
    /// How many more nodes of syntax may be lowered.
    visits_left: usize,
}

#[derive(Clone, Copy)]
struct Scope {
    parent: usize,
    frame: u32,
    /// The outermost scope of its function.
    function: usize,
    /// Whether the functions inside it cannot see its names, as in a Python class.
    is_private: bool,
}

impl Default for Builder<'_> {
    fn default() -> Self {
        Self {
            facts: CodeIndex::default(),
            nodes: Vec::new(),
            scopes: vec![Scope {
                parent: 0,
                frame: 0,
                function: 0,
                is_private: false,
            }],
            current: 0,
            declarations: FxHashMap::default(),
            mentions: Vec::new(),
            frame_sizes: vec![0],
            exports: Vec::new(),
            reexports: Vec::new(),
            parts: Vec::new(),
            visits_left: 0,
        }
    }
}

impl<'a> Builder<'a> {
    pub(crate) fn with_visits(visits_left: usize) -> Self {
        Self {
            visits_left,
            ..Self::default()
        }
    }

    /// Counts a node of syntax, and says whether it may be lowered.
    pub(crate) fn visit(&mut self) -> bool {
        self.visits_left = self.visits_left.saturating_sub(1);
        self.visits_left > 0
    }

    pub fn add(&mut self, expr: Expr, span: Span) -> Id {
        self.nodes.push((expr, span));
        Id(self.nodes.len() as u32 - 1)
    }

    pub fn expr(&self, id: Id) -> &Expr {
        &self.nodes[id.0 as usize].0
    }

    pub fn unknown(&mut self, span: Span) -> Id {
        self.add(Expr::Discard(Vec::new()), span)
    }

    pub fn text(&mut self, text: &str, span: Span) -> Id {
        self.add(Expr::Text(text.into()), span)
    }

    /// A mention of a name. What it means is settled by [`Self::finish`].
    pub fn name(&mut self, name: &'a str, span: Span) -> Id {
        self.name_after(name, span, span.start)
    }

    /// A mention that sees what is declared up to `offset`: the target of a declaration.
    pub fn name_after(&mut self, name: &'a str, span: Span, offset: usize) -> Id {
        let id = self.add(Expr::Nil, span);
        self.mentions.push((id, self.current, name, offset));
        id
    }

    /// `object.name`, where the name is at `at` and the whole at `span`.
    pub fn member(&mut self, object: Id, name: &str, at: Span, span: Span) -> Id {
        let key = self.text(name, at);
        self.add(Expr::Member { object, key }, span)
    }

    /// A call of an API by its path, for syntax that is one: `%` in Python.
    pub fn intrinsic(&mut self, path: &str, values: Vec<Id>, span: Span) -> Id {
        let callee = self.add(Expr::Global(path.into()), span);
        self.call(callee, values, span)
    }

    pub fn call(&mut self, callee: Id, values: Vec<Id>, span: Span) -> Id {
        let arguments = values
            .into_iter()
            .map(|it| Argument::new(None, it))
            .collect();
        self.add(Expr::Call { callee, arguments }, span)
    }

    pub fn block(&mut self, parts: Vec<Id>, span: Span) -> Id {
        self.add(Expr::Block(parts), span)
    }

    /// Runs `body`, and goes on whether or not it fails.
    pub fn ignoring_failure(&mut self, body: Id, span: Span) -> Id {
        let handlers = vec![self.unknown(span)];
        self.add(Expr::Try { body, handlers }, span)
    }

    pub fn branch(&mut self, test: Id, then: Id, otherwise: Option<Id>, span: Span) -> Id {
        self.add(
            Expr::If {
                test,
                then,
                otherwise,
            },
            span,
        )
    }

    /// Goes on if `test` holds, and runs `otherwise` if not.
    pub fn guard(&mut self, test: Id, otherwise: Expr, span: Span) -> Id {
        let (then, otherwise) = (self.unknown(span), self.add(otherwise, span));
        self.branch(test, then, Some(otherwise), span)
    }

    pub fn import(&mut self, specifier: &str, is_hoisted: bool, span: Span) -> Id {
        self.add(
            Expr::Import {
                specifier: specifier.into(),
                is_hoisted,
            },
            span,
        )
    }

    pub fn bind(&mut self, pattern: Pattern, value: Id, declares: bool, span: Span) -> Id {
        let pattern = Box::new(pattern);
        self.add(
            Expr::Bind {
                pattern,
                value,
                declares,
            },
            span,
        )
    }

    /// `left == right`, or its opposite.
    pub fn equals(&mut self, left: Id, right: Id, negated: bool, span: Span) -> Id {
        let test = self.add(Expr::Equals { left, right }, span);
        if negated {
            self.add(Expr::Not(test), span)
        } else {
            test
        }
    }

    /// Declares a name in all of the current scope.
    pub fn declare(&mut self, name: &'a str) {
        self.declare_in(self.current, name, 0, false);
    }

    /// Declares a name that code before `offset` does not see.
    pub fn declare_from(&mut self, name: &'a str, offset: usize) {
        self.declare_in(self.current, name, offset, false);
    }

    /// Declares a name in all of the current function.
    pub fn declare_in_function(&mut self, name: &'a str) {
        self.declare_in(self.scopes[self.current].function, name, 0, false);
    }

    pub fn declare_parameter(&mut self, name: &'a str) {
        self.declare_in(self.current, name, 0, true);
    }

    pub fn is_at_top(&self) -> bool {
        self.current == 0
    }

    /// Exports the top scope's `local` as `name`.
    pub fn export(&mut self, name: &str, local: &'a str) {
        self.exports.push((name.into(), local));
    }

    /// Declares `name` in the top scope, and exports it.
    pub fn declare_export(&mut self, name: &str, local: &'a str) {
        self.declare_in(0, local, 0, false);
        self.export(name, local);
    }

    pub fn reexport(&mut self, module: &str) {
        self.reexports.push(module.into());
    }

    /// Gives a part of the file a place of its own.
    pub fn place(&mut self, part: Span, place: Place) {
        self.parts.push((part, place));
    }

    /// Keeps the comments that speak to envlint.
    pub fn directives(&mut self, file: &File, comments: &[Span]) {
        let speaks = |span: &&Span| file.text()[span.range()].contains(DIRECTIVE_MARKER);
        let found = comments.iter().filter(speaks).map(|span| file.at(*span));
        self.facts.directives.extend(found);
    }

    pub fn open_block(&mut self) {
        self.open(Scope {
            parent: self.current,
            is_private: false,
            ..self.scopes[self.current]
        });
    }

    /// A scope whose names the functions inside it do not see.
    pub fn open_private_block(&mut self) {
        self.open(Scope {
            parent: self.current,
            is_private: true,
            ..self.scopes[self.current]
        });
    }

    pub fn close_block(&mut self) {
        self.current = self.scopes[self.current].parent;
    }

    pub fn open_function(&mut self) {
        self.frame_sizes.push(0);
        self.open(Scope {
            parent: self.current,
            frame: self.frame_sizes.len() as u32 - 1,
            function: self.scopes.len(),
            is_private: false,
        });
    }

    /// Gives the value for [`crate::tree::Function::frame`].
    pub fn close_function(&mut self) -> u32 {
        let frame = self.scopes[self.current].frame;
        self.close_block();
        frame
    }

    pub(crate) fn finish(mut self, body: Vec<Id>, place: Place) -> Tree {
        let body = self.add(Expr::Block(body), Span::default());
        for &(id, scope, name, offset) in &self.mentions {
            let binding = self.resolve(scope, name, offset);
            self.nodes[id.0 as usize].0 =
                binding.map_or_else(|| Expr::Global(name.into()), Expr::Local);
        }
        let declared = |(name, local)| Some((name, self.declarations.get(&(0, local))?.0));
        let mut exports: Vec<(Box<str>, Binding)> =
            self.exports.into_iter().filter_map(declared).collect();
        let mut exports_by_name = FxHashMap::default();
        exports.retain(|(name, binding)| exports_by_name.insert(name.clone(), *binding).is_none());
        self.nodes.shrink_to_fit();
        Tree {
            nodes: self.nodes,
            body,
            frame_sizes: self.frame_sizes,
            exports,
            exports_by_name,
            reexports: self.reexports,
            place,
            parts: self.parts,
            facts: self.facts,
        }
    }

    fn open(&mut self, scope: Scope) {
        self.scopes.push(scope);
        self.current = self.scopes.len() - 1;
    }

    fn declare_in(&mut self, scope: usize, name: &'a str, from: usize, is_parameter: bool) {
        let frame = self.scopes[scope].frame;
        let size = &mut self.frame_sizes[frame as usize];
        self.declarations.entry((scope, name)).or_insert_with(|| {
            *size += 1;
            (
                Binding {
                    frame,
                    slot: *size - 1,
                    is_parameter,
                },
                from,
            )
        });
    }

    fn resolve(&self, start: usize, name: &'a str, offset: usize) -> Option<Binding> {
        let mut at = start;
        loop {
            let scope = self.scopes[at];
            let is_hidden = scope.is_private && scope.frame != self.scopes[start].frame;
            match self.declarations.get(&(at, name)) {
                Some(&(binding, from)) if from <= offset && !is_hidden => return Some(binding),
                _ if at == 0 => return None,
                _ => at = scope.parent,
            }
        }
    }
}
