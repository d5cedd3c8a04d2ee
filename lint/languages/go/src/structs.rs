//! Fills a struct from the environment, field by field, as a library's [`Plan`] says.

use envlint_engine::frontend::Missing;
use envlint_engine::tree::Member;
use envlint_engine::types::text;
use envlint_engine::value::{Argument, ClassId, Field, ObjectId, Value};
use envlint_engine::{Analysis, Call, Declaration};
use envlint_facts::files::Location;
use envlint_facts::words::{is_upper_name, span_in};
use envlint_facts::{Bound, Need, Via};

use rustc_hash::FxHashSet;

use crate::types;

pub const MAX_NESTING: Bound = Bound::new(8, "structs inside each other");
/// A type with one of these methods parses itself from one value.
const DECODERS: &str = "UnmarshalText Decode Set UnmarshalBinary EnvDecode SetValue";

/// A field of a struct, with its type worked out.
pub struct StructField<'a> {
    pub member: &'a Member,
    pub location: Location,
    tags: &'a str,
    /// The project's struct that it is, or points to, unless that parses itself.
    pub inner: Option<ClassId>,
    pub is_pointer: bool,

    /// `int`, `time.Duration`, or nothing.
    pub type_name: String,
}

/// What a library makes of a field. Each text is a slice of the field's tags.
#[derive(Default)]
pub struct Plan<'a> {
    /// Without the prefix.
    pub name: Option<&'a str>,
    /// The name that is made from the field's, for when it has no other.
    pub derived: Option<String>,
    /// Whether `name` follows the program's prefix, without those of the structs around the field.
    pub skips_parents: bool,
    /// Whether the name without the prefix will do too.
    pub takes_bare_name: bool,
    pub default: Option<&'a str>,
    pub description: Option<&'a str>,
    pub is_required: bool,
    pub refuses_empty: bool,
    /// Whether its type says nothing of the value, as with the name of a file.
    pub is_unchecked: bool,
    /// What the fields inside it add to the prefix, if they are read.
    pub inner_prefix: Option<String>,
    /// Whether those are read only if the code has set this field.
    pub may_be_nil: bool,
}

pub type Planner<'p> = &'p dyn for<'a> Fn(&StructField<'a>) -> Plan<'a>;

#[derive(Clone, Copy)]
pub struct Library<'p> {
    pub name: &'static str,
    pub plan: Planner<'p>,
    /// Whether an empty value is parsed, and not taken as missing.
    pub parses_empty: bool,
    /// Whether `0x1f` is a number.
    pub any_base: bool,
    /// Whether names are put in capitals.
    pub capitalizes: bool,
    /// Whether a value may come from somewhere else.
    pub is_open: bool,
}

impl<'a> StructField<'a> {
    /// The value of `key:"value"` in its tags.
    pub fn tag(&self, key: &str) -> Option<&'a str> {
        let mut rest = self.tags;
        loop {
            let (name, after) = rest.split_once(":\"")?;
            let mut quotes = after.match_indices('"').map(|(at, _)| at);
            let end = quotes.find(|&at| !after[..at].ends_with('\\'))?;
            if name.trim() == key {
                return Some(&after[..end]);
            }
            rest = &after[end + 1..];
        }
    }

    /// The name that starts a tag, and the options after it.
    pub fn name_in(&self, key: &str) -> (Option<&'a str>, Vec<&'a str>) {
        let tag = self.tag(key).unwrap_or_default();
        let name = tag.split([',', ' ', ';']).next();
        let options = tag.split(',').skip(1).map(str::trim).collect();
        (
            name.filter(|it| !it.is_empty() && !it.contains('=')),
            options,
        )
    }

    /// Where a slice of its tags is.
    fn place_of(&self, part: &str, analysis: &Analysis<'_>) -> Location {
        let text = analysis.file_at(self.location).text();
        self.location.with(span_in(text, part))
    }
}

/// The exported fields of a struct.
pub fn fields<'a>(analysis: &mut Analysis<'a>, class: ClassId) -> Vec<StructField<'a>> {
    let members = analysis.heap[class].code.members.iter();
    let mut all = Vec::new();
    for member in members.filter(|it| it.is_embedded || it.name.starts_with(char::is_uppercase)) {
        let location = analysis.member_location(class, member);
        let [tags, mut declared] = [member.attributes.first().copied(), member.annotation]
            .map(|it| it.map_or(Value::Unknown, |it| analysis.evaluate_in(class, it)));
        let tags = analysis.exact(tags).and_then(|it| it.spelling);
        let (mut is_pointer, mut is_slice) = (false, false);
        while let wrapper @ ("[pointer]()" | "[slice]()") = analysis.path_of(declared) {
            is_slice |= wrapper == "[slice]()";
            is_pointer = !is_slice;
            let inner = analysis.last_link(declared).and_then(|it| it.value(0));
            declared = analysis.force(inner.unwrap_or(Value::Unknown));
        }
        let inner = match declared {
            Value::Class(it)
                if !DECODERS
                    .split(' ')
                    .any(|name| analysis.has_method(it, name)) =>
            {
                Some(it)
            }
            _ => None,
        };
        all.push(StructField {
            member,
            location,
            tags: tags.map_or("", |it| &analysis.file_at(it).text()[it.span.range()]),
            inner: inner.filter(|_| !is_slice),
            is_pointer,

            type_name: if is_slice {
                ""
            } else {
                analysis.path_of(declared)
            }
            .into(),
        });
    }
    all
}

/// An `env` tag that no call has been seen to read belongs to some other library, such as a parser
/// of flags. That may put a prefix before it.
pub fn read_other_tags(analysis: &mut Analysis<'_>) {
    let is_tagged = |text: &str| text.contains("env:\"") || text.contains("envconfig:\"");
    let mut classes = analysis.classes();
    let mut seen = FxHashSet::default();
    while let Some(class) = classes.pop() {
        let location = analysis.heap[class].location;
        if seen.insert(location)
            && is_tagged(&analysis.file_at(location).text()[location.span.range()])
        {
            analysis.on_behalf_of(location, |analysis| {
                for field in fields(analysis, class) {
                    classes.extend(field.inner);
                    read_tag(analysis, &field);
                }
            });
        }
    }
}

fn read_tag<'a>(analysis: &mut Analysis<'a>, field: &StructField<'a>) {
    const VIA: Via = Via::Library("a struct tag");
    let tag = field.tag("env").or(field.tag("envconfig"));
    let words = tag.into_iter().flat_map(|it| it.split([',', ' ', ';']));
    for name in words.take_while(|it| is_upper_name(it)) {
        let location = field.place_of(name, analysis);
        if !analysis.has_read_at(location) && !analysis.has_read_at(field.location) {
            let key = Argument::new(analysis.written(name, false, location), location);
            analysis.read_through(VIA, key, None, Missing::Nil);
            analysis.read_pattern(&format!("*_{name}"), location, VIA);
        }
    }
}

impl<'p> Library<'p> {
    pub fn new(name: &'static str, plan: Planner<'p>) -> Self {
        Self {
            name,
            plan,
            parses_empty: false,
            any_base: true,
            capitalizes: false,
            is_open: false,
        }
    }

    /// Reads the struct that `target` is or names, and gives it with its fields set.
    pub fn fill<'a>(
        self,
        analysis: &mut Analysis<'a>,
        call: &Call<'a>,
        target: Value,
        prefix: Value,
    ) -> Option<Value> {
        if analysis.awaits_caller(prefix) {
            return Some(Value::Unknown);
        }
        let prefix = analysis.prefix_of(prefix);
        let Some(class) = analysis.class_of(target) else {
            if !analysis.awaits_caller(target) {
                analysis.read_prefix(self.name, &prefix, call.location);
            }
            return None;
        };
        let instance = match analysis.force(target) {
            Value::Object(instance) => instance,
            _ => analysis.blank(class),
        };
        self.read_struct(analysis, (class, instance), (&prefix, &prefix), 0);
        Some(Value::Object(instance))
    }

    fn read_struct(
        self,
        analysis: &mut Analysis<'_>,
        (class, instance): (ClassId, ObjectId),
        (root, prefix): (&str, &str),
        depth: usize,
    ) {
        for field in fields(analysis, class) {
            let (plan, name) = ((self.plan)(&field), &*field.member.name);
            let longer = plan.inner_prefix.as_ref().map(|it| format!("{prefix}{it}"));
            match (longer, field.inner) {
                (None, _) => {}
                (Some(prefix), None) => analysis.read_prefix(self.name, &prefix, field.location),
                _ if depth == MAX_NESTING.most => analysis.give_up(MAX_NESTING, field.location),
                (Some(prefix), Some(inner)) => {
                    let is_certain =
                        !plan.may_be_nil || analysis.heap[instance].get(name).is_some();
                    let mut part = instance;
                    if !field.member.is_embedded {
                        part = analysis.blank(inner);
                    }
                    let read = |it: &mut Analysis<'_>| {
                        self.read_struct(it, (inner, part), (root, &prefix), depth + 1)
                    };
                    if is_certain {
                        read(analysis)
                    } else {
                        analysis.perhaps(read)
                    }
                    if part != instance {
                        analysis.set_field(instance, Field::new(name, Value::Object(part)));
                    }
                }
            }
            let prefix = if plan.skips_parents && plan.name.is_some() {
                root
            } else {
                prefix
            };
            if let Some(value) = self.read_field(analysis, &field, plan, prefix) {
                analysis.name_holder(value, name, analysis.heap[class].location);
                // A type of the project's own may hide itself when it is printed.
                let is_shown = field.type_name.starts_with(char::is_alphabetic);
                let value = if is_shown { value } else { Value::Unknown };
                analysis.set_field(instance, Field::new(name, value));
            }
        }
    }

    fn read_field<'a>(
        self,
        analysis: &mut Analysis<'a>,
        field: &StructField<'a>,
        plan: Plan<'a>,
        prefix: &str,
    ) -> Option<Value> {
        let own = plan.name.or(plan.derived.as_deref())?;
        let written = plan.name.map(|it| field.place_of(it, analysis));
        let mut names = vec![format!("{prefix}{own}")];
        names.extend((plan.takes_bare_name && !prefix.is_empty()).then(|| own.to_owned()));
        let need = match plan.default {
            None if plan.is_required && (self.is_open || names.len() > 1) => Need::UnlessGiven,
            None if plan.is_required => Need::Required,
            _ => Need::Optional,
        };
        let refuses_empty = plan.refuses_empty && plan.default.is_none();
        let parsed = types::named(&field.type_name, self.any_base).filter(|_| !plan.is_unchecked);
        let kind = parsed.or_else(|| refuses_empty.then(|| text("string")));
        let kind = kind.map(|it| it.rejecting_empty(self.parses_empty || refuses_empty));
        let default =
            (plan.default).map(|it| analysis.written(it, false, field.place_of(it, analysis)));
        let declare = |name: String| {
            let name = if self.capitalizes {
                name.to_uppercase()
            } else {
                name
            };
            let declaration = Declaration {
                spelling: written.filter(|_| name == own),
                need,
                default,
                value_type: kind.clone(),
                description: plan.description.map(str::to_owned),
                ..Declaration::new(name, written.unwrap_or(field.location))
            };
            analysis.declare(self.name, declaration)
        };
        names.into_iter().map(declare).reduce(|first, _| first)
    }
}
