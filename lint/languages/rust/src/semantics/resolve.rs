//! What a path refers to, through modules, imports, globs and the crates of the workspace.

use std::rc::Rc;

use envlint_facts::Bound;
use envlint_facts::words::is_name_byte;
use rustc_hash::FxHashSet;

use super::{Code, StringEndings, remember};
use crate::syntax::{Import, Item, ItemKind, Kind, Node};

#[derive(Clone, PartialEq, Eq)]
pub enum Target<'a> {
    Item(Item<'a>),
    /// The full path of something outside the workspace, under its crate's published name.
    External(String),
}

impl<'a> Target<'a> {
    pub fn item(self) -> Option<Item<'a>> {
        match self {
            Self::Item(item) => Some(item),
            Self::External(_) => None,
        }
    }
}

/// Rust's namespaces: `env` can be a module, a function and a macro at once.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Space {
    Type,
    Value,
    Macro,
}

/// What a glob of another crate's module is known to bring in. Other names stay as written.
const GLOBBED: &[(&str, &[&str])] = &[
    ("std::env", &["var", "var_os", "vars", "vars_os", "set_var"]),
    ("std", &["env"]),
    (
        "dotenvy",
        &[
            "var",
            "vars",
            "dotenv",
            "dotenv_override",
            "from_filename",
            "from_path",
        ],
    ),
    (
        "dotenv",
        &["var", "vars", "dotenv", "from_filename", "from_path"],
    ),
    ("dotenvy_macro", &["dotenv"]),
    (
        "envlint_registry",
        &[
            "Registry", "Resolver", "Loader", "Builder", "Select", "config",
        ],
    ),
    ("envy", &["from_env", "prefixed"]),
    ("config", &["Config", "Environment", "File"]),
    ("figment::providers", &["Env"]),
    ("clap", &["Arg", "arg"]),
];

const MAX_IMPORTS: Bound = Bound::new(32, "imports in a row that a name is followed through");

impl<'a> Code<'a> {
    /// What a Path or a Type refers to; for a Call, a Macro or a Record, what its path does.
    /// A local variable gives `None`.
    pub fn resolve(&self, node: Node<'a>) -> Option<Target<'a>> {
        let path = match node.kind() {
            Kind::Call | Kind::Macro | Kind::Record => node.child(0),
            _ => node,
        };
        let is_head = path.position() == 0;
        let space = match (path.kind(), path.parent().kind()) {
            (Kind::Path, Kind::Macro) if is_head => Space::Macro,
            (Kind::Path, Kind::Record) if is_head => Space::Type,
            (Kind::Path, _) if path.binding().is_none() => Space::Value,
            (Kind::Type, _) => Space::Type,
            _ => return None,
        };
        let mut segments = path.segments();
        if path.text().starts_with("::") {
            segments.insert(0, "");
        }
        self.resolve_in(path.item, &segments, space)
    }

    /// As [`Self::resolve`], for what is in the workspace.
    pub fn item(&self, node: Node<'a>) -> Option<Item<'a>> {
        self.resolve(node)?.item()
    }

    /// As [`Self::resolve`], for what is outside the workspace.
    pub fn external(&self, node: Node<'a>) -> Option<String> {
        match self.resolve(node)? {
            Target::Item(_) => None,
            Target::External(path) => Some(path),
        }
    }

    /// The function whose path is in a Str, as in `#[serde(default = "path")]`.
    pub fn function_named_by(&self, string: Node<'a>) -> Option<Item<'a>> {
        let segments: Vec<_> = string.text().trim_matches('"').split("::").collect();
        let item = self
            .resolve_in(string.item, &segments, Space::Value)?
            .item();
        item.filter(|item| item.kind() == ItemKind::Function)
    }

    /// Whether a field's attribute names the function in a string, as `#[serde(default = "…")]` does.
    pub fn is_named_by_attribute(&self, function: Item<'a>) -> bool {
        let endings = self
            .string_endings
            .get_or_init(|| self.index_string_endings());
        let places = endings.get(function.name()).into_iter().flatten();
        places
            .filter(|(source, _)| self.sees(source.root(), function))
            .map(|(source, start)| source.item_at(*start))
            .filter(|item| matches!(item.kind(), ItemKind::Struct | ItemKind::Enum))
            .flat_map(|item| item.node().descendants())
            .any(|node| node.is(Kind::Str) && self.function_named_by(node) == Some(function))
    }

    /// Files each string that could be a path under its last segment.
    fn index_string_endings(&self) -> StringEndings<'a> {
        let mut endings = StringEndings::default();
        for source in self.sources() {
            for span in source.strings() {
                let path = source.file.text()[span.range()].trim_matches('"');
                if path.bytes().all(|byte| is_name_byte(byte) || byte == b':') {
                    let last = path.rsplit(':').next().unwrap_or(path);
                    endings.entry(last).or_default().push((source, span.start));
                }
            }
        }
        endings
    }

    /// The Struct node of the enum variant that a Path names.
    pub fn variant(&self, path: Node<'a>) -> Option<Node<'a>> {
        let segments = path.segments();
        let (_, owner) = segments
            .split_last()
            .filter(|_| path.name().starts_with(char::is_uppercase))?;
        let owner = self.resolve_in(path.item, owner, Space::Type)?.item()?;
        let variants = (owner.kind() == ItemKind::Enum).then(|| owner.node().child(2))?;
        variants
            .children()
            .find(|variant| variant.name() == path.name())
    }

    /// The type that an `impl` is for; a trait is its own.
    pub fn self_type(&self, owner: Item<'a>) -> Option<Item<'a>> {
        if owner.kind() == ItemKind::Trait {
            return Some(owner);
        }
        match self.in_scope(owner, owner.name(), Space::Type) {
            Some(Target::Item(item)) => Some(item),
            Some(Target::External(_)) => None,
            // `impl a::B`: the outline keeps only the last segment.
            None => (self.items_named(owner.name()).iter().copied())
                .find(|&item| Space::Type.holds(item) && self.same_package(item, owner)),
        }
    }

    /// The `impl`s of a type.
    pub fn impls(&self, of: Item<'a>) -> Rc<[Item<'a>]> {
        let is_for =
            |&item: &Item<'a>| item.kind() == ItemKind::Impl && self.self_type(item) == Some(of);
        remember(&self.impls, of, || {
            self.items_named(of.name())
                .iter()
                .copied()
                .filter(is_for)
                .collect()
        })
    }

    /// A function or constant of a type or a trait.
    pub fn member(&self, of: Item<'a>, name: &str) -> Option<Item<'a>> {
        let holders = match of.kind() {
            ItemKind::Trait => [of].into(),
            _ => self.impls(of),
        };
        let member_of = |holder: Item<'a>| prefer_program(holder.members(name));
        let provided =
            |holder: &Item<'a>| match self.in_scope(*holder, holder.detail(), Space::Type)? {
                Target::Item(implemented) => member_of(implemented),
                Target::External(_) => None,
            };
        (holders.iter().copied().find_map(member_of)).or_else(|| holders.iter().find_map(provided))
    }

    /// An empty first segment stands for a leading `::`.
    pub(super) fn resolve_in(
        &self,
        scope: Item<'a>,
        segments: &[&'a str],
        space: Space,
    ) -> Option<Target<'a>> {
        let is_absolute = segments.first()?.is_empty();
        let (&first, rest) = segments[usize::from(is_absolute)..].split_first()?;
        let space_at = |position| {
            if position == rest.len() {
                space
            } else {
                Space::Type
            }
        };
        let mut target = match first {
            _ if is_absolute && space_at(0) != Space::Type => return None,
            _ if is_absolute => self.crate_named(scope, first)?,
            "crate" | "$crate" => Target::Item(self.modules.of(scope).root),
            "self" => Target::Item(module_of(scope)),
            "super" => Target::Item(self.parent_module(module_of(scope))?),
            "Self" => Target::Item(self.self_type(scope.ancestors().find_map(Item::owner)?)?),
            _ => (self.in_scope(scope, first, space_at(0)))
                .or_else(|| self.outside(scope, first, space_at(0)))?,
        };
        for (position, &segment) in rest.iter().enumerate() {
            target = self.step(target, segment, space_at(position + 1))?;
        }
        Some(target)
    }

    fn step(&self, from: Target<'a>, name: &'a str, space: Space) -> Option<Target<'a>> {
        let item = match from {
            Target::External(path) => return Some(Target::External(format!("{path}::{name}"))),
            Target::Item(item) => item,
        };
        match item.kind() {
            _ if name == "super" => self.parent_module(item).map(Target::Item),
            ItemKind::Module => (self.declared(item, name, space)).or_else(|| {
                let exported = (space == Space::Macro).then(|| self.macro_named(item, name));
                exported.flatten().map(Target::Item)
            }),
            _ => self.member(item, name).map(Target::Item),
        }
    }

    /// A name in the blocks around `scope`, up to its module.
    fn in_scope(&self, scope: Item<'a>, name: &'a str, space: Space) -> Option<Target<'a>> {
        for item in scope.ancestors() {
            if matches!(item.kind(), ItemKind::Impl | ItemKind::Trait) {
                continue;
            }
            let found = self.declared(item, name, space);
            if found.is_some() || item.kind() == ItemKind::Module {
                return found;
            }
        }
        None
    }

    /// A name that no import explains: a crate, a macro in textual scope, or the prelude's.
    fn outside(&self, scope: Item<'a>, name: &'a str, space: Space) -> Option<Target<'a>> {
        let local = match space {
            Space::Type => return self.crate_named(scope, name),
            Space::Macro => self.macro_named(scope, name),
            Space::Value => None,
        };
        Some(local.map_or_else(|| Target::External(name.to_owned()), Target::Item))
    }

    fn crate_named(&self, scope: Item<'a>, name: &str) -> Option<Target<'a>> {
        let library = |package: usize| {
            let library = &self.modules.crates[package];
            library.library.filter(|_| library.name == name)
        };
        if let Some(own) = self.modules.of(scope).package.and_then(library) {
            return Some(Target::Item(own));
        }
        let is_named = |key: &str| {
            key.len() == name.len()
                && (key.bytes().zip(name.bytes())).all(|(a, b)| a == b || (a, b) == (b'-', b'_'))
        };
        let dependencies = self
            .package(scope)
            .map_or(&[][..], |package| &package.dependencies);
        let dependency = dependencies.iter().find(|dependency| {
            is_named(&dependency.name) || dependency.local.and_then(library).is_some()
        });
        let Some(dependency) = dependency else {
            return Some(Target::External(name.to_owned()));
        };
        let local = dependency
            .local
            .and_then(|package| self.modules.crates[package].library);
        let published = || Target::External(dependency.package.replace('-', "_"));
        Some(local.map_or_else(published, Target::Item))
    }

    /// The nearest `macro_rules!` of that name: in the file, the package, or a dependency.
    fn macro_named(&self, scope: Item<'a>, name: &'a str) -> Option<Item<'a>> {
        let all = self.items_named(name);
        let macros = || all.iter().copied().filter(|&item| Space::Macro.holds(item));
        let in_file = || macros().filter(|item| std::ptr::eq(item.source, scope.source));
        let is_around = |item: &Item<'a>| scope.ancestors().any(|at| item.parent() == Some(at));
        (in_file().rfind(is_around))
            .or_else(|| macros().find(|&item| self.same_package(item, scope)))
            .or_else(|| macros().find(|&item| self.sees(scope, item)))
    }

    /// Whether `to` is in the package of `from`, or in one that it depends on directly.
    pub fn sees(&self, from: Item<'a>, to: Item<'a>) -> bool {
        match (self.modules.of(from).package, self.modules.of(to).package) {
            (Some(from), Some(to)) => from == to || self.modules.crates[from].uses.contains(&to),
            (from, to) => from == to,
        }
    }

    /// A name that `scope` declares or imports, by name or through any chain of globs.
    fn declared(&self, scope: Item<'a>, name: &'a str, space: Space) -> Option<Target<'a>> {
        let search = || {
            (self.declared_by_name(scope, name, space))
                .or_else(|| self.through_globs(scope, name, space))
        };
        // While an import is being resolved it is hidden, so the answer may be incomplete.
        match self.import_depth.get() {
            0 if scope.kind() == ItemKind::Module => {
                remember(&self.declared, (scope, name, space), search)
            }
            _ => search(),
        }
    }

    fn through_globs(&self, scope: Item<'a>, name: &'a str, space: Space) -> Option<Target<'a>> {
        scope.imports("*").first()?;
        let mut seen = FxHashSet::from_iter([scope]);
        let mut pending = vec![scope];
        let mut foreign = None;
        while let Some(module) = pending.pop() {
            for glob in module.imports("*") {
                match self.import(module, glob, Space::Type) {
                    Some(Target::Item(next)) if seen.insert(next) => {
                        let found = self.declared_by_name(next, name, space);
                        if found.is_some() {
                            return found;
                        }
                        pending.push(next);
                    }
                    Some(Target::External(path)) if is_globbed(&path, name) => {
                        foreign = Some(Target::External(format!("{path}::{name}")));
                    }
                    _ => {}
                }
            }
        }
        foreign
    }

    fn declared_by_name(&self, scope: Item<'a>, name: &str, space: Space) -> Option<Target<'a>> {
        if let Some(item) = prefer_program(scope.members(name).filter(|&item| space.holds(item))) {
            return Some(Target::Item(
                *self.modules.bodies.get(&item).unwrap_or(&item),
            ));
        }
        (scope.imports(name).iter()).find_map(|import| self.import(scope, import, space))
    }

    fn import(&self, scope: Item<'a>, import: &'a Import, space: Space) -> Option<Target<'a>> {
        // After `use dotenv::dotenv`, a path that starts with `dotenv` still means the crate.
        let repeats_crate = import
            .path
            .split_once("::")
            .is_some_and(|(first, _)| first == &*import.name);
        if repeats_crate && space == Space::Type {
            return None;
        }
        let key = (std::ptr::from_ref(import), space);
        if let Some(known) = self.imports.borrow().get(&key) {
            return known.clone();
        }
        let depth = self.import_depth.get();
        if depth == MAX_IMPORTS.most {
            scope.give_up(MAX_IMPORTS);
            return None;
        }
        // Imports that refer to each other resolve to nothing.
        self.imports.borrow_mut().insert(key, None);
        self.import_depth.set(depth + 1);
        let segments: Vec<_> = import.path.split("::").collect();
        let target = self.resolve_in(scope, &segments, space);
        self.import_depth.set(depth);
        self.imports.borrow_mut().insert(key, target.clone());
        target
    }

    fn parent_module(&self, module: Item<'a>) -> Option<Item<'a>> {
        let own = self.modules.of(module);
        let adopted = (own.root != module).then_some(own.root);
        module
            .parent()
            .or(own.declaration)
            .or(adopted)
            .map(module_of)
    }
}

impl Space {
    fn holds(self, item: Item<'_>) -> bool {
        match item.kind() {
            ItemKind::Function | ItemKind::Const => self == Self::Value,
            ItemKind::MacroRules => self == Self::Macro,
            ItemKind::Struct => self != Self::Macro,
            ItemKind::Impl | ItemKind::MacroCall => false,
            _ => self == Self::Type,
        }
    }
}

fn module_of(item: Item<'_>) -> Item<'_> {
    (item
        .ancestors()
        .find(|item| item.kind() == ItemKind::Module))
    .unwrap_or(item)
}

/// Of items that differ by `cfg`, one that is not for tests.
fn prefer_program<'a>(items: impl Iterator<Item = Item<'a>>) -> Option<Item<'a>> {
    items.min_by_key(|item| item.is_test())
}

fn is_globbed(module: &str, name: &str) -> bool {
    // A crate's own `env` module commonly re-exports the standard one.
    let module = if module.ends_with("::env") {
        "std::env"
    } else {
        module
    };
    (GLOBBED.iter()).any(|&(known, names)| known == module && names.contains(&name))
}
