//! Takes values apart, for the code that stands for a library.

use std::borrow::Cow;

use envlint_facts::CodeType;
use envlint_facts::files::Location;
use rustc_hash::FxHashSet;

use super::{Analysis, Call, MAX_ALTERNATIVES};
use crate::frontend::Slot;
use crate::value::{Argument, ClassId, Field, Form, Step, Value};

/// One step of a term: `min(1)` in `z.string().min(1)`.
#[derive(Clone)]
pub struct Link<'a> {
    /// The library for the first, and then a member's name.
    pub name: Cow<'a, str>,
    /// `None` if it is not called or indexed.
    pub arguments: Option<Vec<Argument<'a>>>,
    pub location: Location,
}

impl Link<'_> {
    pub fn value(&self, position: usize) -> Option<Value> {
        let positional = self
            .arguments
            .iter()
            .flatten()
            .filter(|it| it.name.is_none());
        positional.map(|it| it.value).nth(position)
    }

    pub fn named(&self, name: &str) -> Option<Value> {
        Some(
            self.arguments
                .iter()
                .flatten()
                .find(|it| it.name == Some(name))?
                .value,
        )
    }

    pub fn values(&self) -> Vec<Value> {
        self.arguments.iter().flatten().map(|it| it.value).collect()
    }
}

impl<'a> Analysis<'a> {
    /// The steps of a library's term, from the library on. Empty for any other value.
    pub fn links(&mut self, value: Value) -> Vec<Link<'a>> {
        let Value::Term(last) = self.force(value) else {
            return Vec::new();
        };
        let terms: Vec<_> = std::iter::successors(Some(last), |&it| self.heap[it].parent)
            .take(MAX_ALTERNATIVES.most)
            .collect();
        let mut links: Vec<Link<'a>> = Vec::new();
        for term in terms.into_iter().rev().map(|it| &self.heap[it]) {
            let location = term.location;
            let (name, arguments) = match &term.step {
                Step::Library | Step::Files(_) => (term.path.clone().into(), None),
                Step::Member(name) => (name.clone(), None),
                Step::Call(arguments) => ("".into(), Some(arguments.clone())),
                Step::Index(value) => (
                    "".into(),
                    Some(vec![Argument {
                        name: None,
                        value: *value,
                        location,
                    }]),
                ),
            };
            match links.last_mut() {
                Some(last) if arguments.is_some() && last.arguments.is_none() => {
                    last.arguments = arguments
                }
                _ => links.push(Link {
                    name,
                    arguments,
                    location,
                }),
            }
        }
        links
    }

    /// The last step of a library's term: `Field(ge=1)` in `pydantic.Field(ge=1)`.
    pub fn last_link(&mut self, value: Value) -> Option<Link<'a>> {
        self.links(value).pop()
    }

    /// The path of a library's term, such as `time.Duration`, or nothing.
    pub fn path_of(&self, value: Value) -> &str {
        match value {
            Value::Term(term) => &self.heap[term].path,
            _ => "",
        }
    }

    /// Whether a value is exactly this string or literal.
    pub fn is_text(&self, value: Value, text: &str) -> bool {
        self.exact(value).is_some_and(|it| it.text == text)
    }

    /// The items of a list, or else the value by itself.
    pub fn one_or_many(&mut self, value: Value) -> Vec<Value> {
        self.items(value).unwrap_or_else(|| vec![value])
    }

    /// A prefix of names, with `*` for one that is not known.
    pub fn prefix_of(&mut self, value: Value) -> String {
        match value {
            Value::Nil => String::new(),
            _ => self.text_of(value).unwrap_or_else(|| "*".to_owned()),
        }
    }

    /// `key` with `prefix` before it.
    pub fn prefixed(&mut self, prefix: Option<Value>, key: Argument<'a>) -> Argument<'a> {
        match prefix {
            None | Some(Value::Nil) => key,
            Some(prefix) => Argument::new(
                self.concat(&[prefix, key.value], false, key.location),
                key.location,
            ),
        }
    }

    /// The argument in `slot`, or the name that the function reads when it is given none.
    pub fn key_or(&mut self, call: &Call<'a>, slot: Slot, usual: &'static str) -> Argument<'a> {
        call.argument(slot)
            .unwrap_or_else(|| Argument::new(self.string(usual), call.location))
    }

    /// Reads each name of a flag that variables can set, where that name is written.
    pub fn read_flag(
        &mut self,
        library: &'static str,
        names: Argument<'a>,
        default: Option<Value>,
    ) {
        for name in self.one_or_many(names.value) {
            let name = self.transform(name, Form::Raw, &|it| it.trim().to_owned());
            let written = self
                .exact(name)
                .and_then(|it| it.origin)
                .filter(|it| it.file == names.location.file);
            self.read_optional(
                library,
                Argument::new(name, written.unwrap_or(names.location)),
                default.unwrap_or(Value::Nil),
            );
        }
    }

    /// The type that takes one of `values`, if they are all strings.
    pub fn one_of(&self, label: &str, values: &[Value]) -> Option<CodeType> {
        let text = |it: &Value| {
            Some(
                self.exact(*it)
                    .filter(|it| !it.is_literal)?
                    .text
                    .to_string(),
            )
        };
        let values: Vec<_> = values.iter().map(text).collect::<Option<_>>()?;
        (!values.is_empty()).then(|| crate::types::one_of(label, values))
    }

    /// What a class's own body gives a member.
    pub fn class_field(&self, class: ClassId, name: &str) -> Option<Value> {
        self.heap[self.heap[class].members].get(name)
    }

    /// What a class and the project's classes above it extend.
    pub fn bases(&self, class: ClassId) -> Vec<Value> {
        let bases = self
            .lineage(class)
            .into_iter()
            .flat_map(|it| &self.heap[it].bases);
        bases.map(|it| it.value).collect()
    }

    /// A string or a literal that is known in full.
    pub fn text_of(&mut self, value: Value) -> Option<String> {
        let value = self.force(value);
        Some(self.exact(value)?.text.to_string())
    }

    pub fn is_true(&mut self, value: Value) -> bool {
        self.text_of(value).is_some_and(|it| it == "true")
    }

    pub fn number_of(&mut self, value: Value) -> Option<f64> {
        self.text_of(value)?.replace('_', "").parse().ok()
    }

    /// All the items of a list.
    pub fn items(&mut self, value: Value) -> Option<Vec<Value>> {
        let Value::Object(list) = self.force(value) else {
            return None;
        };
        let list = self.heap.whole(list);
        (list.rest.is_empty() && !list.is_partial && list.fields.is_empty())
            .then(|| list.items.clone())
    }

    /// A field of a record, where that is one.
    pub fn option(&mut self, record: Value, name: &str) -> Option<Value> {
        match self.force(record) {
            Value::Object(record) => self.heap[record].get(name),
            _ => None,
        }
    }

    /// The fields of a record, those that are spread into it too, and whether they are all.
    pub fn fields(&mut self, record: Value) -> (Vec<Field<'a>>, bool) {
        let (mut fields, mut is_complete) = (Vec::<Field<'a>>::new(), true);
        let (mut records, mut next, mut names) = (vec![record], 0, FxHashSet::default());
        while let Some(&record) = records.get(next) {
            next += 1;
            let record = self.force(record);
            is_complete &= matches!(record, Value::Object(_));
            for one in self.alternatives(record) {
                if let Value::Object(one) = one {
                    let object = self.heap.whole(one);
                    let new = object
                        .fields
                        .iter()
                        .filter(|it| names.insert(it.name.clone()));
                    fields.extend(new.cloned());
                    records.extend(object.rest.iter().filter(|_| next < MAX_ALTERNATIVES.most));
                }
            }
        }
        (fields, is_complete)
    }
}
