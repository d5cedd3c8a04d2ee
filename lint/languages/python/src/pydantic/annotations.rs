//! What a field's annotation and its `Field(…)` say of its values.

use envlint_engine::frontend::Words;
use envlint_engine::layout::fits;
use envlint_engine::tree::Member;
use envlint_engine::types::{email, http_url, json, text, url};
use envlint_engine::value::{ClassId, Value};
use envlint_engine::{Analysis, Link};
use envlint_facts::CodeType;
use envlint_registry_core::model::Type;

use super::MAX_NESTING;
use crate::types;

const COLLECTIONS: Words =
    "list List set Set frozenset tuple Tuple dict Dict Sequence Mapping conlist";

#[derive(Default)]
pub struct Shape<'a> {
    pub value_type: Option<CodeType>,
    pub default: Option<Value>,
    pub model: Option<ClassId>,
    pub is_mapping: bool,
    pub is_secret: bool,
    pub is_optional: bool,
    /// The calls of `Field`, `conint` and their like.
    limits: Vec<Link<'a>>,
}

impl<'a> Shape<'a> {
    /// `None` if its annotation makes the member no field.
    pub fn of(analysis: &mut Analysis<'a>, class: ClassId, member: &Member) -> Option<Self> {
        let mut shape = Self::default();
        if let Some(annotation) = member.annotation {
            let annotation = analysis.evaluate_in(class, annotation);
            shape.take(analysis, annotation, 0)?;
        }
        let mut value = analysis.class_field(class, &member.name);
        if let Some(info) = value
            .and_then(|it| analysis.last_link(it))
            .filter(|it| it.name == "Field")
        {
            value = info.value(0);
            shape.limits.push(info);
        }
        let mut defaults = value.into_iter().chain(shape.keyword("default"));
        shape.default = defaults.find(|it| !analysis.is_text(*it, "..."));
        Some(shape)
    }

    pub fn keyword(&self, name: &str) -> Option<Value> {
        self.limits.iter().rev().find_map(|it| it.named(name))
    }

    /// Its type, within the bounds that `Field` sets. Any text at all is no type.
    pub fn constrained(&self, analysis: &mut Analysis<'a>) -> Option<CodeType> {
        let mut kind = self.value_type.clone()?;
        let mut number = |name| analysis.number_of(self.keyword(name)?);
        let (limits, is_whole) = (&mut kind.constraints, kind.kind == Type::Integer);
        if is_whole || kind.kind == Type::Number {
            let below = number("lt").map(|it| if is_whole { it.ceil() - 1.0 } else { it });
            (limits.min, limits.greater_than) = (number("ge").or(limits.min), number("gt"));
            limits.max = number("le").or(below);
        } else if kind.kind == Type::String {
            limits.min_length = number("min_length").map(|it| it as usize);
            limits.max_length = number("max_length").map(|it| it as usize);
            kind.rejects_empty = limits.min_length.is_some_and(|it| it > 0);
            limits.min_length.or(limits.max_length)?;
        }
        Some(kind)
    }

    fn take(&mut self, analysis: &mut Analysis<'a>, annotation: Value, depth: usize) -> Option<()> {
        if let Value::Class(class) = analysis.force(annotation) {
            self.take_class(analysis, class);
        }
        let Some(link) = analysis
            .last_link(annotation)
            .filter(|_| depth < MAX_NESTING.most)
        else {
            return Some(());
        };
        let name = link.name.rsplit('.').next().unwrap_or_default();
        let mut parts = link.values();
        if let [one] = parts[..] {
            parts = analysis.one_or_many(one);
        }
        self.value_type = match name {
            "ClassVar" => return None,
            "Optional" | "Union" => {
                self.is_optional |= name == "Optional" || parts.contains(&Value::Nil);
                parts.retain(|it| *it != Value::Nil);
                if let [only] = parts[..] {
                    self.take(analysis, only, depth + 1)?;
                }
                // In a union, what is not JSON goes on to the validators.
                self.value_type.take().filter(|it| !is_json(it))
            }
            "Annotated" => {
                self.take(analysis, *parts.first()?, depth + 1)?;
                for &note in &parts[1..] {
                    let note = analysis.last_link(note);
                    let name = note.as_ref().map_or("", |it| &it.name);
                    self.value_type.take_if(|it| match is_json(it) {
                        true => name == "NoDecode",
                        false => !fits("Field AfterValidator", name),
                    });
                    self.limits.extend(note.filter(|it| it.name == "Field"));
                }
                self.value_type.take()
            }
            "Literal" => analysis.one_of("Literal", &parts),
            "int" | "conint" => Some(types::lax_int(None)),
            "PositiveInt" => Some(types::lax_int(Some(1.0))),
            "NonNegativeInt" => Some(types::lax_int(Some(0.0))),
            "float" | "confloat" | "PositiveFloat" => Some(types::float()),
            "bool" => Some(types::boolean()),
            "str" | "constr" | "SecretStr" => Some(text("str")),
            "HttpUrl" | "AnyHttpUrl" => Some(http_url(name)),
            "AnyUrl" | "RedisDsn" | "AmqpDsn" => Some(url(name)),
            "EmailStr" => Some(email(name)),
            _ => fits(COLLECTIONS, name).then(|| json(name)),
        };
        self.is_secret |= matches!(name, "SecretStr" | "SecretBytes");
        self.is_mapping |= matches!(name, "dict" | "Dict" | "Mapping");
        self.limits
            .extend(name.starts_with("con").then(|| link.clone()));
        Some(())
    }

    fn take_class(&mut self, analysis: &mut Analysis<'a>, class: ClassId) {
        let (name, bases) = (&analysis.heap[class].code.name, analysis.bases(class));
        let bases: Vec<_> = bases
            .iter()
            .flat_map(|it| analysis.last_link(*it))
            .collect();
        let extends = |names| bases.iter().any(|it| fits(names, &it.name));
        if extends("BaseModel BaseSettings") {
            (self.model, self.value_type) = (Some(class), Some(json(name)));
        } else if extends("Enum StrEnum") && !analysis.has_method(class, "_missing_") {
            let members = analysis.heap.whole(analysis.heap[class].members);
            let mut values: Vec<_> = members.fields.iter().map(|it| it.value).collect();
            values.retain(|it| !matches!(it, Value::Function(_)));
            self.value_type = analysis.one_of(name, &values);
        }
    }
}

pub fn is_json(kind: &CodeType) -> bool {
    matches!(kind.kind, Type::Json { .. })
}
