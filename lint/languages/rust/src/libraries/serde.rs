//! Turns a type that is deserialised from the environment into the names of its fields.

use envlint_facts::{Bound, CodeType, Fallback, Need, Phase, Read, Via};
use heck::{ToKebabCase, ToLowerCamelCase, ToSnakeCase, ToUpperCamelCase};

use super::fields::{self, Options};
use crate::Scan;
use crate::reads::{Trail, Unset, error_is_fatal, expected_type, literal, strings, value_types};
use crate::semantics::{Code, peel};
use crate::syntax::{Item, ItemKind, Kind, Node};

const MAX_NESTING: Bound = Bound::new(
    8,
    "structs inside each other that are filled from the environment",
);
const MAX_FIELDS: Bound = Bound::new(100_000, "fields that are filled from one source");
const MAX_CALLERS: Bound = Bound::new(
    3,
    "callers in a row that are searched for a source's struct",
);

/// A need, and the reason for it.
type Reasoned = (Need, &'static str);

/// A library's view of the environment.
pub struct EnvSource<'a> {
    pub library: &'static str,
    /// The call that makes it.
    pub call: Node<'a>,
    /// The expression that gives the prefix, and what follows that in a name.
    pub prefix: Option<(Node<'a>, String)>,
    /// What joins the keys of nested structs; `None` if they cannot nest.
    pub separator: Option<String>,
    /// Whether keys are converted to the fields' case.
    pub recases: bool,
    /// Whether nothing else, such as a file, supplies the fields.
    pub is_alone: bool,
    /// Whether a key, in lower case and joined by dots, gets through.
    pub admits: Box<dyn Fn(&str) -> bool + 'a>,
    /// Whether an enum's variant must be spelt exactly as serde names it.
    pub matches_variants: bool,
    /// Adapts what `FromStr` accepts to what the library does.
    pub typing: fn(CodeType) -> Option<CodeType>,
}

/// A call that deserialises, and the struct that it makes.
#[derive(Clone, Copy)]
pub struct Consumer<'a> {
    pub call: Node<'a>,
    pub target: Option<Item<'a>>,
}

impl<'a> EnvSource<'a> {
    pub fn new(library: &'static str, call: Node<'a>) -> Self {
        Self {
            library,
            call,
            prefix: None,
            separator: None,
            recases: false,
            is_alone: false,
            admits: Box::new(|_| true),
            matches_variants: false,
            typing: Some,
        }
    }

    /// Adds a read of any name that has the prefix and ends in `suffix`.
    pub fn add_pattern(&self, scan: &mut Scan<'a>, suffix: &str) {
        let prefix = self
            .prefix
            .as_ref()
            .and_then(|(value, _)| super::known_string(scan.code, *value));
        let name = format!("{}*{suffix}", prefix.unwrap_or_default().to_uppercase());
        let mut read = Read::new(name, self.call.name_node().location());
        (read.spelling, read.via) = (None, Via::Library(self.library));
        read.phase = scan.code.phase(self.call.item);
        read.set_need(Need::Optional, "it is another way to give a value");
        scan.add(read, self.call);
    }

    /// Adds a read for each field; for a type that cannot be found, a pattern for the prefix.
    pub fn add_reads(&self, scan: &mut Scan<'a>, consumers: &[Consumer<'a>]) {
        let code = scan.code;
        let trails = self.prefix.as_ref().map(|(value, _)| strings(code, *value));
        let trails: Vec<_> = trails.map_or(vec![None], |all| all.into_iter().map(Some).collect());
        for trail in trails {
            let suffix = self.prefix.as_ref().map_or("", |(_, suffix)| suffix);
            let prefix = trail
                .as_ref()
                .map_or_else(String::new, |trail| trail.text() + suffix);
            let site = trail.as_ref().filter(|trail| !trail.frames.is_empty());
            let site = site.map_or(self.call, Trail::outermost);
            let mut walk = Walk {
                source: self,
                scan,
                prefix: prefix.to_uppercase(),
                phase: code.phase(site.item),
                open: Vec::new(),
                fields: 0,
            };
            let targets: Vec<_> = consumers
                .iter()
                .flat_map(|&consumer| instances(code, consumer, site))
                .collect();
            for consumer in &targets {
                let is_needed = self.is_alone
                    && trail.as_ref().is_none_or(|trail| trail.is_certain)
                    && !prefix.contains('*')
                    && error_is_fatal(code, consumer.call, Unset::Err);
                let need = match (is_needed, self.is_alone) {
                    (true, _) => (Need::Required, fields::FILLS_STRUCT),
                    (_, true) => (Need::Unknown, fields::MAY_NOT_MATTER),
                    _ => (
                        Need::Optional,
                        "another source, such as a file, can give the value",
                    ),
                };
                match consumer.target.filter(|&target| is_record(target)) {
                    Some(target) => walk.record(target, &[], need, true),
                    None => walk.rest(site, &[]),
                }
            }
            if targets.is_empty() {
                walk.rest(site, &[]);
            }
        }
    }
}

impl<'a> Consumer<'a> {
    /// A call whose result is the deserialised value.
    pub fn of(code: &'a Code<'a>, call: Node<'a>) -> Self {
        let target = expected_type(code, call).and_then(|declared| code.type_item(declared));
        Self { call, target }
    }
}

/// The calls of the `methods` that `source` may end up in: in its function, else in the nearest
/// callers that have any, else in its package.
pub fn consuming_calls<'a>(code: &Code<'a>, source: Node<'a>, methods: &[&str]) -> Vec<Node<'a>> {
    let is_consumer = |node: &Node<'a>| node.is(Kind::Method) && methods.contains(&node.name());
    let mut items = vec![source.item];
    for _ in 0..=MAX_CALLERS.most {
        let nodes = items.iter().flat_map(|item| item.node().descendants());
        let calls: Vec<_> = nodes.filter(is_consumer).collect();
        if !calls.is_empty() {
            return calls;
        }
        items = items
            .iter()
            .flat_map(|&item| code.usages(item).to_vec())
            .map(|path| path.item)
            .collect();
        items.sort_by_key(|item| (item.source.file.id, item.span()));
        items.dedup();
    }
    if !items.is_empty() {
        source.give_up(MAX_CALLERS);
    }
    let names = code.names(methods[0], |mention| {
        mention.is_member()
            && code.same_package(mention.item, source.item)
            && !mention.item.is_test()
    });
    names
        .into_iter()
        .map(|name| name.parent().parent())
        .filter(is_consumer)
        .collect()
}

/// A consumer in a generic function, once for each call of it; `site` is the one that gave the prefix.
fn instances<'a>(code: &'a Code<'a>, consumer: Consumer<'a>, site: Node<'a>) -> Vec<Consumer<'a>> {
    let function = consumer.call.item;
    let is_generic =
        function.kind() == ItemKind::Function && function.node().child(1).present().is_some();
    if consumer.target.is_some() || !is_generic {
        return vec![consumer];
    }
    let mut calls: Vec<_> = code
        .usages(function)
        .iter()
        .map(|path| path.parent())
        .collect();
    if calls.contains(&site) {
        calls = vec![site];
    }
    calls
        .into_iter()
        .map(|call| Consumer::of(code, call))
        .collect()
}

struct Walk<'a, 'b> {
    source: &'b EnvSource<'a>,
    scan: &'b mut Scan<'a>,
    prefix: String,
    phase: Phase,
    /// The structs being walked, which a recursive type would enter again.
    open: Vec<Item<'a>>,
    fields: usize,
}

impl<'a> Walk<'a, '_> {
    /// `is_typed` is false under `flatten`, where serde buffers the values as text.
    fn record(&mut self, record: Item<'a>, keys: &[String], need: Reasoned, is_typed: bool) {
        let owner = record.node();
        if self.open.contains(&record)
            || !owner.name_node().allows(MAX_NESTING, self.open.len() + 1)
            || !owner.name_node().allows(MAX_FIELDS, self.fields)
        {
            return self.rest(owner.name_node(), keys);
        }
        self.open.push(record);
        let container = Options::new(owner, &["serde"]);
        let mut need = need;
        if let Some(tag) = container.value("tag").filter(|_| owner.is(Kind::Enum)) {
            need = (
                Need::Optional,
                "which fields are read depends on the variant",
            );
            for key in [Some(tag), container.value("content")]
                .into_iter()
                .flatten()
            {
                let name = key.string().unwrap_or_default().into_owned();
                self.add(self.name(&[keys, &[name]].concat()), key);
            }
        }
        for field in fields::all(owner) {
            self.fields += 1;
            if field.name().is_empty() {
                self.rest(field, keys);
                continue;
            }
            let options = Options::new(field, &["serde", "confik", "configurable"]);
            if options.has_any(&["skip", "skip_deserializing"]) {
                continue;
            }
            let is_optional = fields::is_optional(field)
                || container.has("default")
                || options.has_any(&["default", "alias"])
                || field.attributes("serde_inline_default").next().is_some();
            let need = match is_optional {
                true => (Need::Optional, fields::HAS_DEFAULT),
                false if field.attributes("cfg").next().is_some() => {
                    (Need::Unknown, "a `cfg` may leave its field out")
                }
                false => need,
            };
            if options.has("flatten") {
                match self.nested(field, &options) {
                    Some(inner) => self.record(inner, keys, need, false),
                    None => self.rest(field.name_node(), keys),
                }
                continue;
            }
            let own = options
                .string("rename")
                .unwrap_or_else(|| renamed(field.name(), &container));
            let aliases = options
                .values("alias")
                .filter_map(Node::string)
                .map(String::from);
            for key in std::iter::once(own).chain(aliases) {
                let key = if self.source.recases {
                    key.to_snake_case()
                } else {
                    key
                };
                // A key that holds the separator is split in two, and never reaches its field.
                if self
                    .source
                    .separator
                    .as_ref()
                    .is_none_or(|separator| !key.contains(separator))
                {
                    self.field(field, &options, &[keys, &[key]].concat(), need, is_typed);
                }
            }
        }
        self.open.pop();
    }

    fn field(
        &mut self,
        field: Node<'a>,
        options: &Options<'a>,
        keys: &[String],
        need: Reasoned,
        is_typed: bool,
    ) {
        let code = self.scan.code;
        if let Some(separator) = &self.source.separator {
            let inner = self.nested(field, options);
            // Names with dots can hardly be set, so they are not spelled out.
            if let Some(inner) = inner.filter(|_| separator != ".") {
                return self.record(inner, keys, need, is_typed);
            }
            if inner.is_some() || is_table(code, field.child(2)) {
                return self.rest(field.name_node(), keys);
            }
        }
        if !(self.source.admits)(&keys.join(".").to_lowercase()) {
            return;
        }
        let mut read = fields::read(code, field, self.name(keys), self.source.library);
        read.phase = self.phase;
        // Keys are put in lower case before they are matched.
        let is_reachable = !keys
            .concat()
            .contains(|c: char| c.is_uppercase() || c == '-');
        (read.need, read.need_reason) = if is_reachable || need.0 == Need::Optional {
            need
        } else {
            (
                Need::Unknown,
                "no variable may match the spelling of its key",
            )
        };
        read.fallback = default_of(code, field, options);
        let is_custom = options.has_any(&["with", "deserialize_with", "from", "try_from"])
            || field.attributes("serde_as").next().is_some();
        if is_typed && !is_custom {
            let listed =
                || unit_variants(code, field.child(2)).filter(|_| self.source.matches_variants);
            read.value_type = (value_types::of(code, field.child(2)).or_else(listed))
                .and_then(self.source.typing);
        }
        self.scan.add(read, field);
    }

    /// Any name under `keys`.
    fn rest(&mut self, place: Node<'a>, keys: &[String]) {
        let name = self
            .name(&[keys, &["*".to_owned()]].concat())
            .replace("**", "*");
        self.add(name, place);
    }

    /// An optional read that no field describes.
    fn add(&mut self, name: String, place: Node<'a>) {
        let mut read = Read::new(
            name,
            place
                .name_node()
                .present()
                .unwrap_or(place)
                .content_location(),
        );
        read.spelling = None;
        read.via = Via::Library(self.source.library);
        read.set_need(Need::Optional, "no field is known to need it");
        read.phase = self.phase;
        self.scan.add(read, place);
    }

    fn nested(&self, field: Node<'a>, options: &Options<'a>) -> Option<Item<'a>> {
        let inner = self.scan.code.type_item(field.child(2))?;
        (is_record(inner) && !options.has_any(&["with", "deserialize_with"])).then_some(inner)
    }

    fn name(&self, keys: &[String]) -> String {
        let separator = self.source.separator.as_deref().unwrap_or_default();
        format!("{}{}", self.prefix, keys.join(separator).to_uppercase())
    }
}

/// Whether a type is deserialised field by field.
fn is_record(item: Item<'_>) -> bool {
    let owner = item.node();
    let options = Options::new(owner, &["serde"]);
    let has_keys = match item.kind() {
        ItemKind::Struct => fields::all(owner).all(|field| !field.name().is_empty()),
        _ => options.has("tag"),
    };
    has_keys
        && (owner.derives("Deserialize") || owner.derives("Configuration"))
        && !options.has_any(&["transparent", "from", "try_from"])
}

/// Whether a Type has keys that cannot be listed: a map, an enum with fields, or what looks like
/// another crate's settings.
fn is_table<'a>(code: &Code<'a>, declared: Node<'a>) -> bool {
    match code.type_item(declared).map(Item::node) {
        Some(own) => {
            own.is(Kind::Enum)
                && fields::all(own).next().is_some()
                && own.derives("Deserialize")
                && !Options::new(own, &["serde"]).has_any(&["untagged", "from", "try_from"])
        }
        None => {
            let name = peel(code.unalias(peel(declared))).name();
            [
                "Map",
                "Config",
                "Configuration",
                "Settings",
                "Options",
                "Table",
            ]
            .iter()
            .any(|end| name.ends_with(end))
        }
    }
}

/// The spellings of a derived enum whose variants hold nothing and have no options of their own.
fn unit_variants<'a>(code: &Code<'a>, declared: Node<'a>) -> Option<CodeType> {
    let owner = code.type_item(declared)?.node();
    let options = Options::new(owner, &["serde"]);
    let variants = || owner.child(2).children();
    let is_plain = owner.is(Kind::Enum)
        && owner.derives("Deserialize")
        && fields::all(owner).next().is_none()
        && !options.has_any(&["tag", "untagged", "from", "try_from"])
        && variants().all(|variant| variant.attributes("serde").next().is_none());
    let respell: fn(&str) -> String = match options.string("rename_all").as_deref() {
        None | Some("PascalCase") => str::to_owned,
        Some("lowercase") => str::to_lowercase,
        Some("UPPERCASE") => str::to_uppercase,
        Some("snake_case") => snake_cased,
        Some("kebab-case") => |name| snake_cased(name).replace('_', "-"),
        Some("SCREAMING_SNAKE_CASE") => |name| snake_cased(name).to_uppercase(),
        Some(_) => return None,
    };
    let values = || variants().map(|variant| respell(variant.name())).collect();
    is_plain.then(|| value_types::choices(owner.item.name(), values()))
}

/// serde starts a word at every capital, so that `TLS` is `t_l_s`.
fn snake_cased(variant: &str) -> String {
    let mut name = String::new();
    for letter in variant.chars() {
        if letter.is_uppercase() && !name.is_empty() {
            name.push('_');
        }
        name.push(letter.to_ascii_lowercase());
    }
    name
}

fn renamed(field: &str, container: &Options<'_>) -> String {
    match container.string("rename_all").as_deref() {
        Some("UPPERCASE" | "SCREAMING_SNAKE_CASE") => field.to_uppercase(),
        Some("kebab-case" | "SCREAMING-KEBAB-CASE") => field.to_kebab_case(),
        Some("camelCase") => field.to_lower_camel_case(),
        Some("PascalCase") => field.to_upper_camel_case(),
        _ => field.to_owned(),
    }
}

/// The literal that `#[serde(default = "function")]` gives.
fn default_of<'a>(code: &Code<'a>, field: Node<'a>, options: &Options<'a>) -> Option<Fallback> {
    let inline = field.attributes("serde_inline_default").next();
    let value = match inline {
        Some(attribute) => attribute.argument(0),
        None => code
            .function_named_by(options.value("default")?)?
            .node()
            .body(),
    };
    literal(code, value, &[])
}
