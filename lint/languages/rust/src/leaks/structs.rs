//! Where a struct's fields are read and where it is printed whole. The text rules out most items
//! before they are parsed, and the answers are shared by all reads.

use std::cell::RefCell;
use std::hash::Hash;
use std::rc::Rc;

use super::placement::Placeholder;
use envlint_facts::secrets::is_secret_name;
use envlint_facts::words::contains;
use envlint_facts::{Bound, Phase};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{instrument, sinks};
use crate::semantics::{self, Code, Target};
use crate::syntax::{Item, ItemKind, Kind, Mention, Node, Sought};

type Memo<K, V> = RefCell<FxHashMap<K, Rc<[V]>>>;

const MAX_HOLDERS: Bound = Bound::new(4, "structs around a secret that are searched for printing");

pub struct Structs<'a> {
    code: &'a Code<'a>,
    accesses: Memo<Node<'a>, Node<'a>>,
    showings: Memo<(Item<'a>, Derive), Showing<'a>>,
    printed: Memo<(Item<'a>, Derive), (Item<'a>, Showing<'a>)>,
    handles: Memo<Item<'a>, &'a str>,
    holders: Memo<Item<'a>, Node<'a>>,
    /// By a type: the functions that may have a value of it and use a derive.
    printers: Memo<(Item<'a>, Derive), Item<'a>>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Derive {
    Debug,
    Serialize,
}

/// A place where a derive turns a whole value into text.
#[derive(Clone, Copy)]
pub enum Showing<'a> {
    /// An argument that is formatted with `Debug`, or the result of serializing.
    Value(Node<'a>),
    /// A parameter that `#[instrument]` records.
    Parameter(Node<'a>),
}

impl Derive {
    pub const fn name(self) -> &'static str {
        match self {
            Self::Debug => "Debug",
            Self::Serialize => "Serialize",
        }
    }

    /// Whether the FieldDef's type has this derive, and no attribute takes the field out of it.
    pub fn shows(self, field: Node<'_>) -> bool {
        let is_excluded = match self {
            Self::Debug => ["debug", "dbg", "derivative", "educe"]
                .iter()
                .any(|name| field.attributes(name).next().is_some()),
            Self::Serialize => field
                .attributes("serde")
                .flat_map(Node::arguments)
                .any(|option| {
                    let key = if option.is(Kind::Assign) {
                        option.child(0)
                    } else {
                        option
                    };
                    matches!(
                        key.name(),
                        "skip" | "skip_serializing" | "serialize_with" | "with"
                    )
                }),
        };
        !is_excluded && field.item.node().derives(self.name())
    }

    /// Whether a function may use this derive, going by its text.
    fn may_be_used_in(self, function: Item<'_>) -> bool {
        let (slot, signs): (_, &[&str]) = match self {
            Self::Debug => (
                Sought::Debug,
                &["?}", "dbg!", "instrument", " ?", "(?", "=?"],
            ),
            Self::Serialize => (Sought::Serialize, &["::to_string", "::to_value"]),
        };
        function.has(slot, |text| signs.iter().any(|sign| contains(text, sign)))
    }
}

/// Whether a type looks like what is sent to another service, which has to carry the secret.
pub fn is_message(item: Item<'_>) -> bool {
    const ENDS: &[&str] = &[
        "Body", "Claims", "Form", "Params", "Payload", "Query", "Req", "Request",
    ];
    ENDS.iter().any(|end| item.name().ends_with(end))
        || item.after_name().starts_with("<'")
        || item
            .parent()
            .is_some_and(|parent| parent.kind() == ItemKind::Function)
}

impl<'a> Structs<'a> {
    pub fn new(code: &'a Code<'a>) -> Self {
        Self {
            code,
            accesses: Memo::default(),
            showings: Memo::default(),
            printed: Memo::default(),
            handles: Memo::default(),
            holders: Memo::default(),
            printers: Memo::default(),
        }
    }

    /// The Fields that read a FieldDef, and the FieldValues of the patterns that take it out.
    pub fn accesses(&self, field: Node<'a>) -> Rc<[Node<'a>]> {
        remember(&self.accesses, field, || {
            let (code, name, owner) = (self.code, field.name(), field.parent().parent());
            let is_distinct = name.contains('_') || is_secret_name(name);
            let handles = self.handles(field.item);
            let is_candidate = |mention: &Mention<'a>| {
                let item = mention.item;
                let may_fit = match mention.is_member() {
                    true => is_distinct || handles.iter().any(|word| item.source.may_mention(word)),
                    false => {
                        item.text().contains(owner.name())
                            || item.owner().is_some_and(|of| of.name() == owner.name())
                    }
                };
                may_fit && !mention.is_called() && item.kind() != ItemKind::Struct
            };
            let is_only_one = is_distinct && self.is_only_field_called(field);
            let reads_it = |access: &Node<'a>| match access.kind() {
                Kind::Field => match code.type_of(access.child(0)) {
                    Some(Target::Item(_)) if code.field(*access).is_some() => {
                        code.field(*access) == Some(field)
                    }
                    Some(Target::External(_)) => false,
                    _ => is_only_one && (name.contains('_') || names_settings(access.child(0))),
                },
                Kind::FieldValue
                    if access
                        .child(1)
                        .descendants()
                        .any(|part| part.is(Kind::Binding)) =>
                {
                    let is_variant = owner.parent().is(Kind::List);
                    code.field(*access) == Some(field)
                        || (is_variant && access.parent().name() == owner.name())
                }
                _ => false,
            };
            self.names(name, field.item, is_candidate)
                .into_iter()
                .map(Node::parent)
                .filter(reads_it)
                .collect()
        })
    }

    /// Where `derive` shows a value of the type `shown`, or of one that holds it and shows it.
    pub fn showings(&self, shown: Item<'a>, derive: Derive) -> Rc<[Showing<'a>]> {
        remember(&self.showings, (shown, derive), || {
            let mut types = vec![shown];
            for depth in 1.. {
                let holders = types
                    .iter()
                    .flat_map(|&held| self.holders(held).to_vec())
                    .filter(|&field| derive.shows(field));
                let mut outer: Vec<_> = holders.map(|field| field.item).collect();
                outer.retain(|item| !types.contains(item));
                if (outer.first())
                    .is_none_or(|item| !item.node().name_node().allows(MAX_HOLDERS, depth))
                {
                    break;
                }
                for item in outer {
                    if !types.contains(&item) {
                        types.push(item);
                    }
                }
            }
            let mut seen = FxHashSet::default();
            let mut functions = Vec::new();
            for &of in &types {
                let printers = self.printers(of, derive);
                functions.extend(printers.iter().copied().filter(|&item| seen.insert(item)));
            }
            semantics::parse(functions.iter().copied());
            let all = functions
                .iter()
                .flat_map(|&it| self.printed_in(it, derive).to_vec());
            all.filter(|(of, _)| types.contains(of))
                .map(|(_, showing)| showing)
                .collect()
        })
    }

    /// Each place where a function shows a value of the workspace through `derive`, with its type.
    fn printed_in(&self, function: Item<'a>, derive: Derive) -> Rc<[(Item<'a>, Showing<'a>)]> {
        let type_of = |value| match self.code.type_of(value) {
            Some(Target::Item(of)) => Some(of),
            _ => None,
        };
        let showing = |node: Node<'a>| match (derive, node.kind()) {
            (Derive::Serialize, Kind::Call) if sinks::is_serializer(node.child(0)) => {
                Some((type_of(node.argument(0))?, Showing::Value(node)))
            }
            (Derive::Debug, Kind::Param) if instrument::records(node) => {
                let of = match node.name() {
                    "self" => self.code.self_type(node.item.owner()?),
                    _ => self.code.type_item(node.child(1)),
                };
                Some((of?, Showing::Parameter(node.child(0))))
            }
            (Derive::Debug, _) if is_debugged(node) => Some((type_of(node)?, Showing::Value(node))),
            _ => None,
        };
        remember(&self.printed, (function, derive), || {
            function.node().descendants().filter_map(showing).collect()
        })
    }

    /// Whether a type is an error, by its name, a derive or a trait.
    pub fn is_error(&self, item: Item<'a>) -> bool {
        let says_error = |name: &str| name.ends_with("Error");
        let name = item.name();
        says_error(name)
            || (name.starts_with("Error") && name.ends_with("Response"))
            || ["Error", "Snafu"]
                .iter()
                .any(|derive| item.node().derives(derive))
            || self
                .code
                .impls(item)
                .iter()
                .any(|it| says_error(it.detail()))
    }

    fn can_use(&self, user: Item<'a>, used: Item<'a>) -> bool {
        self.code.phase(user) != Phase::Test && self.code.sees(user, used)
    }

    /// Where `word` stands in the code that can use the item `used`. No other file is searched.
    fn mentions(&self, word: &str, used: Item<'a>) -> Vec<Mention<'a>> {
        let audience = (self.code.sources_with(word)).filter(|it| self.can_use(it.root(), used));
        let all = audience.flat_map(|source| source.mentions(word));
        all.filter(|mention| mention.item.has_tree() && !mention.item.is_test())
            .collect()
    }

    /// The Names of those [`Self::mentions`] that are `wanted`.
    fn names(
        &self,
        word: &str,
        used: Item<'a>,
        wanted: impl Fn(&Mention<'a>) -> bool,
    ) -> Vec<Node<'a>> {
        let mut mentions = self.mentions(word, used);
        mentions.retain(wanted);
        semantics::parse(mentions.iter().map(|mention| mention.item));
        mentions.into_iter().filter_map(Mention::node).collect()
    }

    /// The FieldDefs whose type is `held`.
    fn holders(&self, held: Item<'a>) -> Rc<[Node<'a>]> {
        remember(&self.holders, held, || {
            let is_in_type = |mention: &Mention<'a>| {
                matches!(mention.item.kind(), ItemKind::Struct | ItemKind::Enum)
            };
            let names = self.names(held.name(), held, is_in_type).into_iter();
            let fields =
                names.filter_map(|name| name.ancestors().find(|node| node.is(Kind::FieldDef)));
            fields
                .filter(|field| self.code.type_item(field.child(2)) == Some(held))
                .collect()
        })
    }

    /// The words by which code can get at a value of a type: its name, and those of the fields,
    /// statics and functions that have it.
    fn handles(&self, of: Item<'a>) -> Rc<[&'a str]> {
        remember(&self.handles, of, || {
            let gives_it = |mention: &Mention<'a>| {
                let item = mention.item;
                let before = &item.text()[..mention.span.start - item.span().start];
                let is_result = || {
                    before
                        .rsplit_once("->")
                        .is_some_and(|(head, rest)| !head.contains('{') && !rest.contains('{'))
                };
                match item.kind() {
                    ItemKind::Const => true,
                    ItemKind::Function => {
                        item.owner().is_none_or(|owner| {
                            owner.name() != of.name() && owner.detail().is_empty()
                        }) && is_result()
                    }
                    _ => false,
                }
            };
            let mentions = self.mentions(of.name(), of).into_iter();
            let mut words: Vec<_> = mentions
                .filter(gives_it)
                .map(|mention| mention.item.name())
                .collect();
            words.extend(
                self.holders(of)
                    .iter()
                    .copied()
                    .map(Node::name)
                    .chain([of.name()]),
            );
            words.sort_unstable();
            words.dedup();
            words
        })
    }

    /// The functions that may have a value of a type, and may use `derive`.
    fn printers(&self, of: Item<'a>, derive: Derive) -> Rc<[Item<'a>]> {
        remember(&self.printers, (of, derive), || {
            let handles = self.handles(of);
            let mentions = handles.iter().flat_map(|word| self.mentions(word, of));
            let impls = self.code.impls(of);
            let methods = impls.iter().copied().flat_map(Item::children);
            let mut seen = FxHashSet::default();
            let items = mentions.map(|mention| mention.item).chain(methods);
            items
                .filter(|&item| item.kind() == ItemKind::Function && seen.insert(item))
                .filter(|&item| derive.may_be_used_in(item) && self.can_use(item, of))
                .collect()
        })
    }

    /// Whether no other struct that could be meant mentions the field's name.
    fn is_only_field_called(&self, field: Node<'a>) -> bool {
        let mut items = self
            .mentions(field.name(), field.item)
            .into_iter()
            .map(|mention| mention.item);
        items.all(|item| item == field.item || item.kind() != ItemKind::Struct)
    }
}

fn remember<K: Hash + Eq, V>(
    memo: &Memo<K, V>,
    key: K,
    compute: impl FnOnce() -> Vec<V>,
) -> Rc<[V]> {
    if let Some(known) = memo.borrow().get(&key) {
        return Rc::clone(known);
    }
    let found: Rc<[V]> = compute().into();
    memo.borrow_mut().insert(key, Rc::clone(&found));
    found
}

/// Whether an expression of unknown type is called as configuration is.
fn names_settings(value: Node<'_>) -> bool {
    let name = value.name().to_lowercase();
    ["conf", "cfg", "setting", "opt", "arg", "cli", "env"]
        .iter()
        .any(|word| name.contains(word))
}

/// Whether a macro formats `value` with `Debug`: by `{:?}`, tracing's `?`, or as `dbg!`.
fn is_debugged(value: Node<'_>) -> bool {
    let is_inner =
        value.parent().is(Kind::Str) || (value.parent().is(Kind::Assign) && value.position() == 1);
    let argument = if is_inner { value.parent() } else { value };
    if !argument.parent().is(Kind::Macro)
        || argument.position() == 0
        || matches!(value.kind(), Kind::Str | Kind::Assign)
    {
        return false;
    }
    let before =
        value.item.source.file.text()[..value.span().start].trim_end_matches(['&', '*', ' ']);
    argument.parent().name() == "dbg"
        || before.ends_with('?')
        || Placeholder::of(argument, value).is_some_and(|it| it.spec.ends_with('?'))
}
