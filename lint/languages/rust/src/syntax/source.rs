//! All that is kept of one version of a file.

use std::hash::{BuildHasher, Hash, Hasher};
use std::ops::Range;
use std::sync::atomic::{AtomicU8, Ordering};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use envlint_engine::parsing;
use envlint_facts::files::{File, Location};
use envlint_facts::words::DIRECTIVE_MARKER;
use envlint_facts::{Bound, Limit, Span};
use memchr::memmem;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::imports::Import;
use super::lexer::{MAX_DEPTH, TokenKind, Tokens, is_word_byte};
use super::lower;
use super::mention::Mention;
use super::outline::{Entry, ItemKind, Outline};
use super::tree::{Node, Tree};

type Mentions = FxHashMap<Box<str>, Vec<(u32, u32)>>;

/// After this many searches of one file, all its words are found at once, to stay linear.
const INDEX_AFTER_SEARCHES: usize = 256;

pub struct Source {
    pub file: Arc<File>,
    outline: Outline,
    trees: Vec<OnceLock<Arc<Tree>>>,
    /// For each item, two bits for each [`Sought`]: whether it was asked about, and the answer.
    answers: Vec<AtomicU8>,
    words: WordFilter,
    /// Each item as (the hash of its name, its parent, itself), sorted.
    by_name: Vec<(u64, u32, u32)>,
    /// Indices of the `mod name;` items.
    module_files: Vec<u32>,
    /// Indices of the imports that have an `as`.
    renames: Vec<u32>,
    strings: Vec<Range<u32>>,
    pub(super) comments: Vec<Range<u32>>,
    directives: Vec<Span>,
    /// For each word asked about so far: its offsets, each with the item that it is in.
    mentions: Mutex<Mentions>,
    too_deep: bool,
    /// Where the analyses of the current run gave up.
    limits: Mutex<Vec<Limit>>,
}

impl Source {
    /// Outlines a file, taking over from its `previous` version the trees of unchanged items.
    pub fn new(file: Arc<File>, previous: Option<&Self>) -> Self {
        let tokens = Tokens::new(file.text());
        let mut outline = Outline::new(&tokens);
        (outline.imports).sort_by(|a, b| (a.scope, &a.name).cmp(&(b.scope, &b.name)));
        let mut words = WordFilter::new(file.text().len());
        let mut strings = Vec::new();
        for token in &tokens.all {
            match token.kind {
                TokenKind::Word => words.insert(hash(slice(&file, &(token.start..token.end)))),
                TokenKind::Str => strings.push(token.start..token.end),
                _ => {}
            }
        }
        let entries = || outline.entries.iter().zip(0..);
        let directive = memmem::Finder::new(DIRECTIVE_MARKER);
        let mut source = Self {
            trees: entries().map(|_| OnceLock::new()).collect(),
            answers: entries().map(|_| AtomicU8::new(0)).collect(),
            module_files: entries()
                .filter(|(entry, _)| entry.kind == ItemKind::ModuleFile)
                .map(|(_, index)| index)
                .collect(),
            renames: (outline.imports.iter().zip(0..))
                .filter(|(import, _)| !["*", "_", import.original()].contains(&&*import.name))
                .map(|(_, index)| index)
                .collect(),
            directives: (tokens.comments.iter())
                .filter(|comment| directive.find(slice(&file, comment).as_bytes()).is_some())
                .map(widen)
                .collect(),
            too_deep: tokens.too_deep,
            comments: tokens.comments,
            mentions: Mutex::default(),
            limits: Mutex::default(),
            file,
            outline,
            words,
            by_name: Vec::new(),
            strings,
        };
        let key = |item: Item<'_>| {
            (
                hash(item.name()),
                item.parent().map_or(u32::MAX, |parent| parent.index),
                item.index,
            )
        };
        source.by_name = source.items().map(key).collect();
        source.by_name.sort_unstable();
        if let Some(previous) = previous {
            source.keep_trees(previous);
        }
        source
    }

    /// The file as a module.
    pub fn root(&self) -> Item<'_> {
        self.item(0)
    }

    pub fn items(&self) -> impl Iterator<Item = Item<'_>> {
        (0..self.trees.len() as u32).map(|index| self.item(index))
    }

    pub fn items_named<'a>(&'a self, name: &str) -> impl Iterator<Item = Item<'a>> {
        self.named_in(name, 0..u32::MAX)
    }

    pub fn module_files(&self) -> impl Iterator<Item = Item<'_>> {
        self.module_files.iter().map(|&index| self.item(index))
    }

    pub fn imports(&self) -> &[Import] {
        &self.outline.imports
    }

    pub fn renames(&self) -> impl Iterator<Item = &Import> {
        (self.renames.iter()).map(|&index| &self.outline.imports[index as usize])
    }

    /// The comments that contain `envlint:`.
    pub fn directives(&self) -> impl Iterator<Item = Location> {
        self.directives.iter().map(|&span| self.file.at(span))
    }

    /// Why some or all of the file was not read.
    pub fn problem(&self) -> Option<String> {
        let mut parsed = self.trees.iter().filter_map(OnceLock::get);
        if parsed.clone().any(|tree| tree.tangled) {
            return Some(parsing::TOO_TANGLED.to_owned());
        }
        (self.too_deep || parsed.any(|tree| tree.truncated)).then(|| {
            format!(
                "has code that nests more than {} deep, which was not checked",
                MAX_DEPTH.most
            )
        })
    }

    /// Where the parser gave up, and where the analyses did since this was last asked.
    pub fn take_limits(&self) -> Vec<Limit> {
        for (item, tree) in self.items().zip(&self.trees) {
            match tree.get() {
                Some(tree) if tree.tangled || tree.overspent => item.give_up(parsing::MAX_PASSES),
                Some(tree) if tree.truncated => item.give_up(MAX_DEPTH),
                _ => {}
            }
        }
        if self.too_deep {
            self.root().give_up(MAX_DEPTH);
        }
        std::mem::take(&mut self.limits.lock().unwrap_or_else(PoisonError::into_inner))
    }

    pub(super) fn give_up(&self, bound: Bound, span: Span) {
        let mut limits = self.limits.lock().unwrap_or_else(PoisonError::into_inner);
        let limit = bound.reached_at(self.file.at(span));
        if limits.last() != Some(&limit) {
            limits.push(limit);
        }
    }

    /// Whether the identifier may be in the file. A `false` is certain.
    pub fn may_mention(&self, word: &str) -> bool {
        self.words.may_hold(hash(word))
    }

    /// Where an identifier stands in code, outside strings and comments.
    pub fn mentions(&self, word: &str) -> Vec<Mention<'_>> {
        if word.is_empty() || !self.may_mention(word) {
            return Vec::new();
        }
        let mut known = self.mentions.lock().unwrap_or_else(PoisonError::into_inner);
        if known.len() == INDEX_AFTER_SEARCHES {
            known.extend(self.find_all());
        }
        if !known.contains_key(word) {
            known.insert(word.into(), self.find(word));
        }
        let mention = |&(offset, item): &(u32, u32)| Mention {
            item: self.item(item),
            span: Span::new(offset as usize, offset as usize + word.len()),
        };
        known[word].iter().map(mention).collect()
    }

    /// The string literals, with their quotes.
    pub fn strings(&self) -> impl Iterator<Item = Span> {
        self.strings.iter().map(widen)
    }

    /// The innermost item that holds `offset`.
    pub fn item_at(&self, offset: usize) -> Item<'_> {
        let entries = &self.outline.entries;
        let after = entries.partition_point(|entry| entry.span.start as usize <= offset);
        let mut around = self.item(after as u32 - 1).ancestors();
        (around.find(|item| offset < item.span().end)).unwrap_or(self.root())
    }

    fn named_in<'a>(&'a self, name: &str, parents: Range<u32>) -> impl Iterator<Item = Item<'a>> {
        let wanted = hash(name);
        let known = if self.words.may_hold(wanted) {
            &self.by_name[..]
        } else {
            &[]
        };
        known[known.partition_point(|&key| key < (wanted, parents.start, 0))..]
            .iter()
            .take_while(move |&&key| key < (wanted, parents.end, 0))
            .map(|&(.., index)| self.item(index))
            .filter(move |item| item.name() == name)
    }

    fn find_all(&self) -> Mentions {
        let tokens = Tokens::new(self.file.text());
        let mut all = Mentions::default();
        for at in tokens.indices().filter(|&at| tokens.is_word(at)) {
            let start = tokens.all[at].start;
            all.entry(tokens.get(at).into())
                .or_default()
                .push((start, self.item_at(start as usize).index));
        }
        all
    }

    fn find(&self, word: &str) -> Vec<(u32, u32)> {
        let bytes = self.file.text().as_bytes();
        let in_word = |at: usize| bytes.get(at).is_some_and(|&byte| is_word_byte(byte));
        let within = |ranges: &[Range<u32>], at: u32| {
            let next = ranges.partition_point(|range| range.end <= at);
            ranges.get(next).is_some_and(|range| range.start <= at)
        };
        memmem::find_iter(bytes, word)
            .filter(|&at| !in_word(at.wrapping_sub(1)) && !in_word(at + word.len()))
            .map(|at| at as u32)
            .filter(|&at| !within(&self.strings, at) && !within(&self.comments, at))
            .map(|at| (at, self.item_at(at as usize).index))
            .collect()
    }

    fn keep_trees(&self, previous: &Self) {
        let parsed: FxHashMap<&str, &Arc<Tree>> = (previous.items().zip(&previous.trees))
            .filter_map(|(item, tree)| Some((item.text(), tree.get()?)))
            .collect();
        for (item, slot) in self.items().zip(&self.trees) {
            if let Some(tree) = item.has_tree().then(|| parsed.get(item.text())).flatten() {
                slot.get_or_init(|| Arc::clone(tree));
            }
        }
    }

    fn item(&self, index: u32) -> Item<'_> {
        Item {
            source: self,
            index,
        }
    }
}

/// What an item's text is searched for in every run.
#[derive(Clone, Copy)]
pub enum Sought {
    Debug,
    Serialize,
}

/// A module, function, type, constant or macro. Items inside function bodies are items too.
#[derive(Clone, Copy)]
pub struct Item<'a> {
    pub source: &'a Source,
    index: u32,
}

impl<'a> Item<'a> {
    pub fn kind(self) -> ItemKind {
        self.entry().kind
    }

    pub fn name(self) -> &'a str {
        slice(&self.source.file, &self.entry().name)
    }

    /// The whole item, with its attributes.
    pub fn span(self) -> Span {
        widen(&self.entry().span)
    }

    pub fn text(self) -> &'a str {
        slice(&self.source.file, &self.entry().span)
    }

    /// The text from the end of the name on.
    pub fn after_name(self) -> &'a str {
        let entry = self.entry();
        slice(
            &self.source.file,
            &(entry.name.end.min(entry.span.end)..entry.span.end),
        )
    }

    /// The attributes and keywords before the name.
    pub fn before_name(self) -> &'a str {
        let entry = self.entry();
        slice(
            &self.source.file,
            &(entry.span.start..entry.name.start.clamp(entry.span.start, entry.span.end)),
        )
    }

    /// Whether an identifier stands in its code, outside strings and comments.
    pub fn mentions(self, word: &str) -> bool {
        (self.source.mentions(word).iter()).any(|mention| self.span().contains(mention.span))
    }

    /// What `search` says of its text, which is asked only once.
    pub fn has(self, sought: Sought, search: impl FnOnce(&str) -> bool) -> bool {
        let (answers, shift) = (&self.source.answers[self.index as usize], 2 * sought as u8);
        let mut bits = answers.load(Ordering::Relaxed) >> shift & 3;
        if bits == 0 {
            bits = 1 + u8::from(search(self.text()));
            answers.fetch_or(bits << shift, Ordering::Relaxed);
        }
        bits == 2
    }

    /// Notes that an analysis stops at this item.
    pub fn give_up(self, bound: Bound) {
        self.source.give_up(bound, widen(&self.entry().name));
    }

    /// The trait of an `impl`, or the `#[path]` of a module; else empty.
    pub fn detail(self) -> &'a str {
        slice(&self.source.file, &self.entry().detail)
    }

    /// The item around this one. A macro call such as `lazy_static!` is looked through.
    pub fn parent(self) -> Option<Self> {
        (self.ancestors().skip(1)).find(|item| item.kind() != ItemKind::MacroCall)
    }

    /// This item and those around it, up to the file.
    pub fn ancestors(self) -> impl Iterator<Item = Self> {
        std::iter::successors(Some(self), |item| {
            (item.index != 0).then(|| item.source.item(item.entry().parent))
        })
    }

    /// The items directly inside this one.
    pub fn children(self) -> impl Iterator<Item = Self> {
        let inside = move |index| (index < self.entry().end).then(|| self.source.item(index));
        std::iter::successors(inside(self.index + 1), move |item| inside(item.entry().end))
    }

    /// The items called `name` whose [`Self::parent`] this is.
    pub fn members(self, name: &str) -> impl Iterator<Item = Self> {
        self.source.named_in(name, self.index..self.index + 1)
    }

    /// The `impl` or trait that this is a member of.
    pub fn owner(self) -> Option<Self> {
        (self.parent()).filter(|parent| matches!(parent.kind(), ItemKind::Impl | ItemKind::Trait))
    }

    /// The imports directly inside this item that go by `name`; `*` gives the globs.
    pub fn imports(self, name: &str) -> &'a [Import] {
        let all = &self.source.outline.imports;
        let rest = &all[all.partition_point(|import| import.scope < self.index)..];
        let own = &rest[..rest.partition_point(|import| import.scope == self.index)];
        let from = &own[own.partition_point(|import| &*import.name < name)..];
        &from[..from
            .iter()
            .take_while(|import| &*import.name == name)
            .count()]
    }

    /// Whether an attribute in this file makes it test code.
    pub fn is_test(self) -> bool {
        self.ancestors().any(|item| item.entry().marks.test)
    }

    /// The features without which only tests have it.
    pub fn features(self) -> impl Iterator<Item = &'a str> {
        let marked = self
            .ancestors()
            .filter_map(|item| item.entry().marks.feature);
        marked.map(move |(start, end)| slice(&self.source.file, &(start..end)).trim_matches('"'))
    }

    /// Whether a `cfg` in this file may leave it out of a build.
    pub fn is_gated(self) -> bool {
        self.ancestors().any(|item| item.entry().marks.gated)
    }

    /// Whether [`Self::node`] gives anything: modules, traits and `impl`s only hold other items.
    pub fn has_tree(self) -> bool {
        use ItemKind::{Impl, Module, ModuleFile, Trait};
        !matches!(self.kind(), Module | ModuleFile | Impl | Trait)
    }

    pub fn is_parsed(self) -> bool {
        self.source.trees[self.index as usize].get().is_some()
    }

    /// The item's tree, parsed on first use. Items nested in it are left out.
    pub fn node(self) -> Node<'a> {
        let slot = &self.source.trees[self.index as usize];
        Node::root(self, slot.get_or_init(|| Arc::new(lower::item(self))))
    }

    pub(super) fn entry(self) -> &'a Entry {
        &self.source.outline.entries[self.index as usize]
    }
}

impl PartialEq for Item<'_> {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.source, other.source) && self.index == other.index
    }
}

impl Eq for Item<'_> {}

impl Hash for Item<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.source.file.id, self.index).hash(state);
    }
}

/// A Bloom filter of the identifiers in a file.
struct WordFilter(Vec<u64>);

impl WordFilter {
    fn new(text_bytes: usize) -> Self {
        Self(vec![0; (text_bytes / 128).next_power_of_two()])
    }

    fn insert(&mut self, hash: u64) {
        let (slot, bits) = self.place(hash);
        self.0[slot] |= bits;
    }

    fn may_hold(&self, hash: u64) -> bool {
        let (slot, bits) = self.place(hash);
        self.0[slot] & bits == bits
    }

    fn place(&self, hash: u64) -> (usize, u64) {
        let bits = 1 << (hash & 63) | 1 << (hash >> 6 & 63) | 1 << (hash >> 12 & 63);
        ((hash >> 18) as usize & (self.0.len() - 1), bits)
    }
}

fn hash(word: &str) -> u64 {
    FxBuildHasher.hash_one(word)
}

fn slice<'a>(file: &'a File, range: &Range<u32>) -> &'a str {
    &file.text()[widen(range).range()]
}

fn widen(range: &Range<u32>) -> Span {
    Span::new(range.start as usize, range.end as usize)
}
