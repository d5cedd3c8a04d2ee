//! Turns a key of the environment, or a call of a reader, into reads.

use envlint_facts::files::Location;
use envlint_facts::secrets::{NameKind, is_secret_name, name_kind, public_prefix};
use envlint_facts::words::is_upper_name;
use envlint_facts::{CodeType, Read, ReaderName, Side, Via};

use super::facts::Draft;
use super::order::Event;
use super::{Analysis, Root};
use crate::frontend::{Environment, Failure, Holds, Missing};
use crate::tree::Expr;
use crate::value::{
    Argument, BYTES_PER_UNIT, Form, FunctionKey, ParameterId, ReadId, Text, Value, Variable,
};

/// How a key is asked for.
#[derive(Clone, Copy)]
pub(super) struct Access {
    /// Where the key is.
    pub location: Location,
    pub environment: Option<&'static Environment>,
    /// The language's own primitive, if that is what asks.
    pub api: Option<&'static str>,
    pub missing: Missing,
    pub joint: Option<&'static str>,
    /// The member is about to be called, so it is no variable.
    pub is_called: bool,
    /// The key is not written out.
    pub is_computed: bool,
    /// A missing key is no failure, whatever the environment does.
    pub is_lenient: bool,
}

impl Access {
    pub fn at(location: Location) -> Self {
        Self {
            location,
            environment: None,
            api: None,
            missing: Missing::Nil,
            joint: None,
            is_called: false,
            is_computed: false,
            is_lenient: false,
        }
    }
}

impl<'a> Analysis<'a> {
    /// Reads what `key` names, for a library's function that takes a name.
    pub fn read_through(
        &mut self,
        via: Via,
        key: Argument<'a>,
        default: Option<Value>,
        missing: Missing,
    ) -> Value {
        let missing = if default.is_some() {
            Missing::Nil
        } else {
            missing
        };
        let known = self.drafts.len();
        let value = self.read(
            key.value,
            Access {
                missing,
                ..Access::at(key.location)
            },
        );
        for variable in self.variables(value) {
            let read = &mut self.draft_mut(variable.read).read;
            if read.via == Via::Direct && variable.read.0 as usize >= known {
                read.via = via.clone();
            }
        }
        default.map_or(value, |default| self.with_default(value, default))
    }

    /// Reads what `key` names for a library that does without it.
    pub fn read_optional(
        &mut self,
        library: &'static str,
        key: Argument<'a>,
        default: Value,
    ) -> Value {
        self.read_through(Via::Library(library), key, Some(default), Missing::Nil)
    }

    /// Reads what `key` names for a library that parses it, and fails without it or a default.
    pub fn read_as(
        &mut self,
        library: &'static str,
        key: Argument<'a>,
        default: Option<Value>,
        kind: Option<CodeType>,
    ) -> Value {
        let value = self.read_through(Via::Library(library), key, default, Missing::Fails);
        let Some(kind) = kind else {
            return value;
        };
        // The library parses what is set, and leaves the default as it is.
        let parsed = self.parse(value, kind.clone(), Failure::Silent, key.location);
        for variable in self.variables(value) {
            self.read_mut(variable.read).value_type = Some(kind.clone());
        }
        parsed
    }

    /// Whether a value is a string that is written as variables usually are.
    pub fn is_name(&self, value: Value) -> bool {
        self.exact(value).is_some_and(|it| is_upper_name(&it.text))
    }

    pub(super) fn read_from(
        &mut self,
        environment: &'static Environment,
        key: Value,
        access: Access,
    ) -> Value {
        let is_raw = matches!(
            environment.holds,
            Holds::Everything | Holds::EverythingInlined | Holds::Bundled
        );
        let missing = if access.is_lenient {
            Missing::Nil
        } else {
            environment.missing
        };
        let api = is_raw.then_some(environment.name);
        self.read(
            key,
            Access {
                environment: Some(environment),
                api,
                missing,
                ..access
            },
        )
    }

    pub(super) fn read(&mut self, key: Value, access: Access) -> Value {
        let key = self.force(key);
        let mut keys = self.alternatives(key);
        keys.retain(|it| *it != Value::Nil);
        let is_only = keys.len() == 1;
        let values: Vec<_> = keys
            .into_iter()
            .map(|key| self.read_one(key, access, is_only))
            .collect();
        self.either(values)
    }

    fn read_one(&mut self, key: Value, access: Access, is_only: bool) -> Value {
        if self.heap.is_spent() {
            return Value::Unknown;
        }
        let unknown = |parameters| Text {
            text: "*".into(),
            parameters,
            ..Text::default()
        };
        let text = match key {
            Value::Text(text) => self.heap[text].clone(),
            Value::EveryName(read) => {
                return Value::Variable(Variable {
                    read,
                    is_bare: false,
                    form: Form::Raw,
                });
            }
            Value::Parameter(parameter) => unknown(vec![parameter]),
            _ => unknown(Vec::new()),
        };
        let holds = access.environment.map(|it| it.holds);
        let is_schema = holds == Some(Holds::Schema);
        let is_derived = is_schema || holds == Some(Holds::Part);
        let is_constant = access
            .environment
            .is_some_and(|it| it.constants.contains(&&*text.text));
        if text.text.is_empty()
            || is_constant
            || (is_derived && !is_upper_name(&text.text) && text.parameters.is_empty())
        {
            return Value::Unknown;
        }
        let wrappers = self.note_wrappers(&text.parameters);
        if is_derived && !text.is_exact {
            return Value::Unknown;
        }
        let (location, wrapper) = self.reported_at(&text, access.location, is_only);
        let via = match (wrapper, access.environment) {
            (_, Some(schema)) if is_schema => Via::Library(schema.name),
            (Some(name), _) if !name.is_empty() => Via::Wrapper(name.to_owned()),
            _ => Via::Direct,
        };
        let (place, here) = (self.place_at(location), self.place_at(access.location));
        let is_certain = self.state.path.is_certain() && is_only;
        // A wrapper that asks only under a condition has another source for the client.
        let is_only_source = self
            .calls
            .last()
            .is_none_or(|it| it.branch == self.state.path.branch);
        let is_inlined = holds == Some(Holds::EverythingInlined) && place.side == Side::Client;
        let read = Read {
            spelling: text.spelling,
            binding_joint: access.joint,
            via,
            phase: place.phase,
            side: match holds {
                Some(Holds::Bundled) => place.bundler_side,
                Some(Holds::Listed) => Side::Unknown,
                _ => place.side,
            },
            is_computed: is_inlined && access.is_computed && !here.tests_side && is_only_source,
            ..Read::new(&*text.text, location)
        };
        let read = self.record_read(read, wrappers);
        let file = self.state.file;
        let draft = self.draft_mut(read);
        draft.is_from_schema |= is_schema;
        if !draft.files.contains(&file) {
            draft.files.push(file);
        }
        draft.primitive = draft
            .primitive
            .or(access.api.map(|api| (api, access.location)));
        self.note(Event::Read(read));
        if !text.is_exact {
            return text
                .parameters
                .first()
                .map_or(Value::Unknown, |it| Value::Parameter(*it));
        }
        if access.missing == Missing::Fails && !is_schema {
            self.draft_mut(read).is_strict = true;
            if is_certain {
                self.require(read)
            } else {
                self.doubt(read)
            }
        }
        // A schema may have given it a default.
        Value::Variable(Variable {
            read,
            is_bare: is_certain && !is_derived,
            form: if is_derived { Form::Changed } else { Form::Raw },
        })
    }

    /// Where a read of `text` belongs, and the wrapper that it is made through.
    fn reported_at(
        &self,
        text: &Text<'a>,
        key: Location,
        is_only: bool,
    ) -> (Location, Option<&'a str>) {
        if let Some(site) = text.site.filter(|it| self.is_active(*it)) {
            return (site.location, Some(self.calls[site.depth].name));
        }
        let mut calls = self.calls.iter().filter(|it| !it.is_callback);
        let within = |outer: Location, inner: Location| {
            outer.file == inner.file && outer.span.contains(inner.span)
        };
        let passed = match text.origin {
            Some(origin) => calls
                .find(|it| within(it.location, origin))
                .map(|it| (origin, it.name)),
            None if text.is_exact => None,
            None => calls
                .filter(|it| self.functions[&it.function].is_wrapper)
                .find_map(|it| Some((it.unknown?, it.name))),
        };
        match (passed, text.origin) {
            (Some((location, name)), _) => (location, Some(name)),
            (None, Some(origin)) if !is_only || self.state.is_unrolled => (origin, None),
            _ => (key, None),
        }
    }

    /// Marks the functions whose arguments a name is made from, so that their calls are followed.
    pub(super) fn note_wrappers(&mut self, parameters: &[ParameterId]) -> Vec<FunctionKey> {
        let mut functions = Vec::new();
        for &parameter in parameters {
            let parameter = self.heap[parameter];
            let (file, id) = parameter.function;
            // The fields of a struct are parameters of no function.
            let Some((Expr::Function(code), _)) = self.sources.tree(file).nodes.get(id.0 as usize)
            else {
                continue;
            };
            functions.push(parameter.function);
            if let Some(name) = code
                .name
                .as_deref()
                .filter(|it| !it.starts_with(['[', '(']))
            {
                let is_common = code.receiver.is_some() && matches!(name, "get" | "Get");
                let reader = ReaderName {
                    name: name.to_owned(),
                    argument: parameter.position,
                };
                self.index.readers.extend((!is_common).then_some(reader));
            }
        }
        if let (Root::Function(root), false) = (self.state.root, parameters.is_empty())
            && matches!(self.sources.tree(root.0).expr(root.1), Expr::Function(code) if code.receiver.is_some() && code.name.is_some())
        {
            functions.push(root);
        }
        functions
            .iter()
            .for_each(|&it| self.function_facts(it).is_wrapper = true);
        functions
    }

    /// Notes that any variable may be read at `location`.
    pub fn read_anything(&mut self, location: Location) -> ReadId {
        self.read_pattern("*", location, Via::Direct)
    }

    /// Notes that the variables which fit `pattern` may be read.
    pub fn read_pattern(&mut self, pattern: &str, location: Location, via: Via) -> ReadId {
        let place = self.place_at(location);
        let read = Read {
            spelling: None,
            via,
            phase: place.phase,
            side: place.side,
            ..Read::new(pattern, location)
        };
        self.record_read(read, Vec::new())
    }

    /// Notes that `library` may read any variable that starts with `prefix`.
    pub fn read_prefix(&mut self, library: &'static str, prefix: &str, location: Location) {
        let pattern = format!("{}*", prefix.trim_end_matches('*').to_uppercase());
        self.read_pattern(&pattern, location, Via::Library(library));
    }

    /// A read with `wrappers` counts only if their calls are not all followed.
    pub(super) fn record_read(&mut self, read: Read, wrappers: Vec<FunctionKey>) -> ReadId {
        let next = ReadId(self.drafts.len() as u32);
        self.heap
            .charge((size_of::<Draft>() + 2 * read.name.len()) / BYTES_PER_UNIT);
        let id = *self
            .draft_at
            .entry((read.location, read.name.clone()))
            .or_insert(next);
        if id == next {
            let is_secret = read.is_pattern()
                || read.secret_type
                || is_worth_following(&read.name)
                || self.input().secrets.binary_search(&read.name).is_ok();
            let file = self.sources.numbers[&read.location.file];
            self.read_places.insert(read.location);
            self.drafts
                .push(Draft::new(read, is_secret, file, wrappers));
        } else if wrappers.is_empty() {
            self.draft_mut(id).wrappers.clear();
        }
        id
    }
}

/// A key that is named for the browser is no better known for being logged in some other file.
fn is_worth_following(name: &str) -> bool {
    is_secret_name(name) && (public_prefix(name).is_none() || name_kind(name) == NameKind::Private)
}
