//! The files of a workspace joined into crates, for one run.

mod modules;
mod resolve;
mod same_name_index;
mod test_support;
mod types;
mod usages;
mod word_index;

use std::cell::{Cell, OnceCell, RefCell};
use std::hash::Hash;
use std::rc::Rc;

use envlint_facts::Phase;
use envlint_facts::language::Input;
use envlint_facts::packages::{Package, Packages};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use self::modules::Modules;
pub use self::resolve::Target;
pub use self::types::peel;
pub use self::usages::passes_name;
pub use self::word_index::WordIndex;
use super::syntax::{Import, Item, Kind, Mention, Node, Source};

type StringEndings<'a> = FxHashMap<&'a str, Vec<(&'a Source, usize)>>;
type Memo<K, V> = RefCell<FxHashMap<K, V>>;

pub struct Code<'a> {
    sources: Vec<&'a Source>,
    word_index: &'a WordIndex,
    packages: &'a Packages,
    modules: Modules<'a>,
    /// The other names that `use … as` gives to a name, anywhere.
    aliases: FxHashMap<&'a str, Vec<&'a str>>,
    /// In an exhaustive run, every identifier in every tree.
    parsed_names: Option<FxHashMap<&'a str, Vec<Mention<'a>>>>,
    imports: Memo<(*const Import, resolve::Space), Option<Target<'a>>>,
    import_depth: Cell<usize>,
    declared: Memo<(Item<'a>, &'a str, resolve::Space), Option<Target<'a>>>,
    mentions: Memo<String, Vec<Mention<'a>>>,
    named: Memo<&'a str, Rc<[Item<'a>]>>,
    usages: Memo<Item<'a>, Rc<[Node<'a>]>>,
    records: Memo<Item<'a>, Rc<[Node<'a>]>>,
    impls: Memo<Item<'a>, Rc<[Item<'a>]>>,
    fields: Memo<Item<'a>, Rc<FxHashMap<&'a str, Node<'a>>>>,
    popular: Memo<Item<'a>, bool>,
    string_endings: OnceCell<StringEndings<'a>>,
    same_names: Memo<(&'a str, resolve::Space), Rc<same_name_index::Sorted<'a>>>,
}

impl<'a> Code<'a> {
    pub fn new(sources: Vec<&'a Source>, word_index: &'a WordIndex, input: &Input<'a>) -> Self {
        let mut aliases: FxHashMap<_, Vec<_>> = FxHashMap::default();
        for import in sources.iter().flat_map(|source| source.renames()) {
            aliases
                .entry(import.original())
                .or_default()
                .push(&*import.name);
        }
        Self {
            modules: Modules::new(&sources, input.packages),
            parsed_names: input.exhaustive.then(|| parse_everything(&sources)),
            packages: input.packages,
            sources,
            aliases,
            imports: Memo::default(),
            import_depth: Cell::new(0),
            declared: Memo::default(),
            mentions: Memo::default(),
            named: Memo::default(),
            usages: Memo::default(),
            records: Memo::default(),
            impls: Memo::default(),
            fields: Memo::default(),
            popular: Memo::default(),
            string_endings: OnceCell::new(),
            same_names: Memo::default(),
            word_index,
        }
    }

    pub fn sources(&self) -> &[&'a Source] {
        &self.sources
    }

    pub fn package(&self, item: Item<'a>) -> Option<&'a Package> {
        Some(&self.packages.all[self.modules.of(item).package?])
    }

    /// The index of an item's package, if that has a program or a program of the workspace links it.
    pub fn application_package(&self, item: Item<'a>) -> Option<usize> {
        let (own, crates) = (self.modules.of(item).package?, &self.modules.crates);
        let (mut users, mut next) = (vec![own], 0);
        while let Some(&library) = users.get(next) {
            if crates[library].has_program {
                return Some(own);
            }
            let links =
                |user: &usize| crates[*user].uses.contains(&library) && !users.contains(user);
            let more: Vec<_> = (0..crates.len()).filter(links).collect();
            users.extend(more);
            next += 1;
        }
        None
    }

    /// Whether a build script or another package also compiles an item's file, as a module of its own.
    pub fn is_shared_with_other_crates(&self, item: Item<'a>) -> bool {
        let module = self.modules.of(item);
        let outer = std::iter::successors(Some(item.source.root()), |file| {
            Some(self.modules.of(*file).declaration?.source.root())
        });
        let files: Vec<_> = outer.take(crate::syntax::lexer::MAX_DEPTH.most).collect();
        let owner = self.packages.owner(&item.source.file.path, &crate::CARGO);
        module.package != owner
            || (files
                .iter()
                .filter_map(|file| self.modules.declarations.get(file))
                .flatten())
            .any(|&declaration| {
                self.phase(declaration) == Phase::Build
                    || self.modules.of(declaration).package != owner
            })
    }

    /// Whether two items are in the same package, or both in none.
    pub fn same_package(&self, left: Item<'a>, right: Item<'a>) -> bool {
        self.modules.of(left).package == self.modules.of(right).package
    }

    /// When an item's code runs: never [`Phase::Compile`].
    pub fn phase(&self, item: Item<'a>) -> Phase {
        match self.modules.is_test(item) {
            true => Phase::Test,
            false => self.modules.of(item).phase,
        }
    }

    /// As [`Self::phase`], heeding a `#[cfg(test)]` on a statement and an `if cfg!(test)` too.
    pub fn phase_at(&self, node: Node<'a>) -> Phase {
        let says_test = |it: Node<'a>| it.name() == "cfg" && it.argument(0).text() == "test";
        let is_for_tests = |step: Node<'a>| match (step.parent().kind(), step.position()) {
            (Kind::Block, _) => step.previous().is(Kind::Attribute) && says_test(step.previous()),
            (Kind::If, 1) => {
                step.parent().child(0).is(Kind::Macro) && says_test(step.parent().child(0))
            }
            _ => false,
        };
        match std::iter::once(node)
            .chain(node.ancestors())
            .any(is_for_tests)
        {
            true => Phase::Test,
            false => self.phase(node.item),
        }
    }

    /// Whether a `cfg` may leave an item out of a build.
    pub fn is_gated(&self, item: Item<'a>) -> bool {
        item.is_gated() || self.modules.of(item).gated
    }

    /// Where an identifier stands in code, in file order. Nothing is parsed.
    pub fn mentions(&self, word: &str) -> Vec<Mention<'a>> {
        if let Some(names) = &self.parsed_names {
            return names.get(word).cloned().unwrap_or_default();
        }
        remember(&self.mentions, word.to_owned(), || {
            let all = self
                .sources_with(word)
                .flat_map(|source| source.mentions(word));
            all.filter(|mention| mention.item.has_tree()).collect()
        })
    }

    /// Whether any file has the identifier, in an import or anywhere else.
    pub fn is_mentioned(&self, word: &str) -> bool {
        self.sources_with(word)
            .any(|source| !source.mentions(word).is_empty())
    }

    /// The Name nodes of the mentions that are `wanted`. Their items are parsed in parallel.
    pub fn names(&self, word: &str, wanted: impl FnMut(&Mention<'a>) -> bool) -> Vec<Node<'a>> {
        nodes(self.mentions(word).into_iter().filter(wanted).collect())
    }

    /// Every item with this name.
    pub fn items_named(&self, name: &'a str) -> Rc<[Item<'a>]> {
        remember(&self.named, name, || {
            self.sources_with(name)
                .flat_map(|source| source.items_named(name))
                .collect()
        })
    }

    /// The files that may have an identifier.
    pub fn sources_with(&self, word: &str) -> impl Iterator<Item = &'a Source> + use<'a> {
        self.word_index.of(word, &self.sources).into_iter()
    }
}

/// The Name nodes of mentions, whose items are parsed in parallel.
pub fn nodes(mentions: Vec<Mention<'_>>) -> Vec<Node<'_>> {
    parse(mentions.iter().map(|mention| mention.item));
    mentions.into_iter().filter_map(Mention::node).collect()
}

/// The memo is not borrowed while `find` runs, so that may use it too.
fn remember<K: Hash + Eq, V: Clone>(memo: &Memo<K, V>, key: K, find: impl FnOnce() -> V) -> V {
    if let Some(known) = memo.borrow().get(&key) {
        return known.clone();
    }
    let found = find();
    memo.borrow_mut().insert(key, found.clone());
    found
}

/// Parses items in parallel, ahead of their use.
pub fn parse<'a>(items: impl Iterator<Item = Item<'a>>) {
    let mut missing: Vec<_> = items.filter(|item| !item.is_parsed()).collect();
    missing.dedup();
    missing.into_par_iter().for_each(|item| {
        item.node();
    });
}

fn parse_everything<'a>(sources: &[&'a Source]) -> FxHashMap<&'a str, Vec<Mention<'a>>> {
    let items = || sources.iter().flat_map(|source| source.items());
    parse(items());
    let mut names: FxHashMap<_, Vec<_>> = FxHashMap::default();
    for source in sources {
        let nodes = source.items().flat_map(|item| item.node().descendants());
        let mut found: Vec<_> = nodes.filter(|node| node.is(Kind::Name)).collect();
        found.sort_by_key(|name| name.span());
        found.dedup_by_key(|name| name.span());
        for name in found {
            let (item, span) = (name.item, name.span());
            names
                .entry(name.text())
                .or_default()
                .push(Mention { item, span });
        }
    }
    names
}
