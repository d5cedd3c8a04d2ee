//! `object.name` and `object[key]`.

use std::borrow::Cow;

use envlint_facts::files::Location;

use super::reads::Access;
use super::{Analysis, Topic};
use crate::frontend::{Api, Holds, Slot};
use crate::tree::{CALL, INDEXER, Id, MISSING_MEMBER};
use crate::value::{Argument, Carries, ObjectId, Parameter, Step, Store, Term, TermId, Value};

/// The member of a callable object that is put before the arguments of each call.
pub(super) const FIRST_ARGUMENT: &str = "[first]";
/// No API has a longer path.
const MAX_PATH: usize = 160;
/// How many objects in a row are asked for a member.
const MAX_DELEGATES: usize = 8;

impl<'a> Analysis<'a> {
    /// The member that the [`crate::tree::Expr::Text`] at `key` names.
    pub(super) fn member_at(
        &mut self,
        object: Value,
        key: Id,
        joint: Option<&'static str>,
    ) -> Value {
        let name = self.state.tree.text(key).unwrap_or_default();
        let access = Access {
            joint,
            ..Access::at(self.location(key))
        };
        self.lookup(object, name.into(), access, 0)
    }

    pub fn member(
        &mut self,
        object: Value,
        name: impl Into<Cow<'a, str>>,
        location: Location,
    ) -> Value {
        self.lookup(object, name.into(), Access::at(location), 0)
    }

    pub(super) fn lookup(
        &mut self,
        object: Value,
        name: Cow<'a, str>,
        access: Access,
        depth: usize,
    ) -> Value {
        let location = access.location;
        match object {
            _ if depth > MAX_DELEGATES || self.heap.is_spent() => Value::Unknown,
            Value::Either(_) => self.map(object, |this, one| {
                this.lookup(one, name.clone(), access, depth + 1)
            }),
            Value::Environment(environment)
                if self.dialect.members_are_keys && !access.is_called =>
            {
                let key = self.key(name, location);
                self.read_from(environment, key, access)
            }
            // One of its methods, to be called later.
            Value::Environment(_) if !access.is_called => {
                self.library(&format!("[env].{name}"), location)
            }
            Value::Object(id) => self.object_member(id, name, access, depth),
            Value::Class(class) => self
                .class_member(class, &name, object, location, 0)
                .unwrap_or(Value::Unknown),
            Value::Module(module) => self.module_member(module, name, access, depth),
            Value::Term(_) if self.is_forced(object) => {
                let forced = self.force(object);
                self.lookup(forced, name, access, depth + 1)
            }
            Value::Term(term)
                if name == "default" && matches!(self.heap[term].step, Step::Library) =>
            {
                object
            }
            Value::Term(term) => self.extend(term, Step::Member(name), location),
            Value::Variable(_) | Value::Text(_) if name == "length" => self.length(object),
            // An enum's member stands for its value.
            Value::Text(_) if name == "value" => object,
            Value::Nil => Value::Nil,
            Value::Text(_) if access.is_called && self.dialect.declares_methods_apart => self
                .method_of_text(object, &name, location)
                .unwrap_or(Value::Unknown),
            _ => {
                if !access.is_called {
                    self.inspect(object);
                }
                self.derived(object)
            }
        }
    }

    fn object_member(
        &mut self,
        id: ObjectId,
        name: Cow<'a, str>,
        access: Access,
        depth: usize,
    ) -> Value {
        let (object, location) = (Value::Object(id), access.location);
        if let Some(found) = self.own_member(id, &name, location) {
            return found;
        }
        if name == "length" && self.heap[id].fields.is_empty() {
            return self.length(object);
        }
        let mut found = Vec::new();
        for delegate in self.delegates(id) {
            found.push(self.lookup(delegate, name.clone(), access, depth + 1));
        }
        found.retain(|it| !matches!(it, Value::Unknown | Value::Nil));
        if found.is_empty()
            && !access.is_called
            && let Some(getter) = self.own_member(id, MISSING_MEMBER, location)
        {
            let key = self.key(name, location);
            return self.call_with(getter, &[key], location);
        }
        let object = &self.heap[id];
        let is_closed = object.rest.is_empty() && object.class.is_none() && self.state.is_inlined;
        if found.is_empty() && is_closed {
            Value::Nil
        } else {
            self.either(found)
        }
    }

    /// What an object asks for the members that it lacks.
    pub(super) fn delegates(&self, id: ObjectId) -> Vec<Value> {
        self.heap.charge(self.heap[id].rest.len());
        self.heap[id].rest.clone()
    }

    /// A field or a method.
    pub(super) fn own_member(
        &mut self,
        id: ObjectId,
        name: &str,
        location: Location,
    ) -> Option<Value> {
        match self.heap[id].get(name) {
            Some(value) => Some(self.attach(value, Value::Object(id), location)),
            None => self.class_member(self.heap[id].class?, name, Value::Object(id), location, 0),
        }
    }

    pub(super) fn index_at(&mut self, object: Value, key: Id) -> Value {
        let is_computed = self.state.tree.text(key).is_none();
        let access = Access {
            is_computed,
            ..Access::at(self.location(key))
        };
        let key = self.evaluate(key);
        self.index(object, key, access, 0)
    }

    pub(super) fn index(
        &mut self,
        object: Value,
        key: Value,
        access: Access,
        depth: usize,
    ) -> Value {
        let location = access.location;
        match object {
            _ if depth > MAX_DELEGATES || self.heap.is_spent() => Value::Unknown,
            Value::Either(_) => {
                self.map(object, |this, one| this.index(one, key, access, depth + 1))
            }
            Value::Environment(environment) => self.read_from(environment, key, access),
            Value::Object(id) => {
                if let Some(indexer) = self.own_member(id, INDEXER, location) {
                    return self.call_with(indexer, &[key], location);
                }
                self.map(key, |this, key| this.entry(id, key, access, depth))
            }
            Value::Term(term) => match self.exact(key).filter(|_| self.dialect.members_are_keys) {
                Some(name) => self.extend(term, Step::Member(name.text.clone()), location),
                None => self.extend(term, Step::Index(key), location),
            },
            // A generic type or function, with its arguments.
            Value::Class(_) | Value::Function(_) => object,
            _ => {
                self.inspect(object);
                self.derived(object)
            }
        }
    }

    fn entry(&mut self, id: ObjectId, key: Value, access: Access, depth: usize) -> Value {
        if self.heap.is_spent() {
            return Value::Unknown;
        }
        let object = &self.heap[id];
        let mut found = Vec::new();
        if let Some(name) = self.exact(key) {
            let item = name
                .text
                .parse()
                .ok()
                .and_then(|at: usize| object.items.get(at));
            if let Some(value) = object
                .get(&name.text)
                .or(item.copied().filter(|_| !object.is_partial))
            {
                return value;
            }
        } else {
            // A table of names gives any of them. Which secret an unknown key picks is a guess.
            let all = object
                .items
                .iter()
                .copied()
                .chain(object.fields.iter().map(|it| it.value));
            let is_name =
                |it: &Value| !matches!(self.carries(*it), Carries::Value | Carries::Secret);
            found.extend(
                all.take(super::MAX_ALTERNATIVES.most + 1)
                    .map(|it| if is_name(&it) { it } else { Value::Unknown }),
            );
        }
        for delegate in self.delegates(id) {
            found.push(self.index(delegate, key, access, depth + 1));
        }
        if let Some(getter) = self.heap[id].get(MISSING_MEMBER) {
            found.push(self.call_with(getter, &[key], access.location));
        }
        self.either(found)
    }

    /// `key in object`.
    pub fn has(&mut self, object: Value, key: Value, location: Location) -> Value {
        let holders = match object {
            Value::Object(id) => self.delegates(id),
            _ => self.alternatives(object),
        };
        let is_environment =
            |it: &Value| matches!(it, Value::Environment(one) if one.holds != Holds::Schema);
        let Some(Value::Environment(environment)) = holders.into_iter().find(is_environment) else {
            self.inspect(key);
            self.inspect(object);
            if matches!(object, Value::Object(_)) {
                self.use_as_setting(key);
            }
            let mentions = self.test_of(key).mentions;
            return self.test_value(crate::value::Test {
                mentions,
                ..Default::default()
            });
        };
        let value = self.read_from(
            environment,
            key,
            Access {
                is_lenient: true,
                ..Access::at(location)
            },
        );
        let test = self.test_of(value);
        self.test_value(test)
    }

    pub(super) fn length(&mut self, value: Value) -> Value {
        let mut test = self.test_of(value);
        if let Value::Object(list) = value {
            let list = &self.heap[list];
            let is_known = list.rest.is_empty() && list.fields.is_empty() && !list.is_partial;
            test.constant = is_known.then_some(!list.items.is_empty());
        }
        self.test_value(test)
    }

    /// What is known of a part of `value`, or of what is made from it.
    pub(super) fn derived(&mut self, value: Value) -> Value {
        match value {
            Value::Parameter(id) if self.heap[id].annotation.is_some() => {
                Value::Parameter(self.heap.store(Parameter {
                    annotation: None,
                    ..self.heap[id]
                }))
            }
            Value::Parameter(_) => value,
            _ => Value::Unknown,
        }
    }

    pub fn library(&mut self, path: &str, location: Location) -> Value {
        let term = Term {
            path: path.to_owned(),
            parent: None,
            step: Step::Library,
            location,
            is_deferred: false,
            topic: Topic::Other,
        };
        self.term(term)
    }

    pub(super) fn extend(&mut self, parent: TermId, step: Step<'a>, location: Location) -> Value {
        let Term {
            path,
            is_deferred,
            topic,
            ..
        } = &self.heap[parent];
        let path = match &step {
            _ if path.is_empty() || path.len() > MAX_PATH => String::new(),
            Step::Member(name) => [path, ".", name].concat(),
            Step::Call(_) => [path, "()"].concat(),
            _ => [path, "[]"].concat(),
        };
        self.term(Term {
            path,
            parent: Some(parent),
            step,
            location,
            is_deferred: *is_deferred,
            topic: *topic,
        })
    }

    fn term(&mut self, term: Term<'a>) -> Value {
        match self.apis.get(&*term.path) {
            Some(Api::Environment(environment)) => Value::Environment(environment),
            _ => Value::Term(self.heap.store(term)),
        }
    }

    /// A member's name as a string.
    fn key(&mut self, name: Cow<'a, str>, location: Location) -> Value {
        let key = self.string(name);
        if let Value::Text(text) = key {
            (self.heap[text].spelling, self.heap[text].origin) = (Some(location), Some(location));
        }
        key
    }

    /// Makes `object` ask `other` for the members that it lacks.
    pub fn delegate(&mut self, object: ObjectId, other: Value) {
        let carries = self.carries(other);
        let object = &mut self.heap[object];
        object.carries = object.carries.max(carries);
        object.rest.push(other);
    }

    /// `function`, with `first` put before the arguments of each call.
    pub fn partial(&mut self, function: Value, first: Value) -> Value {
        Value::Object(self.record([(CALL, function), (FIRST_ARGUMENT, first)]))
    }

    /// Gives a function some of its arguments, for a call that is yet to come.
    pub(super) fn call_in_part(&mut self, call: &super::Call<'a>) -> Option<Value> {
        let function = call.value(0);
        if let Some(name) = call.argument(Slot(1, "")) {
            self.is_name(name.value).then_some(())?;
            self.perhaps(|it| it.call_with(function, &[name.value], name.location));
            return Some(Value::Unknown);
        }
        // With named arguments that are lost here, it may not do what a plain call does.
        let other = self.library("[partial]", call.location);
        matches!(function, Value::Function(_)).then(|| self.either([function, other]))
    }

    /// Like [`Self::call_with`], but always follows the call.
    pub fn run_for(&mut self, function: Value, values: &[Value], location: Location) -> Value {
        let Value::Function(closure) = self.force(function) else {
            return Value::Unknown;
        };
        let call = positional_call(function, values, location);
        let outer = std::mem::replace(&mut self.state.is_unrolled, true);
        let result = self.call_function(closure, &call, true);
        self.state.is_unrolled = outer;
        result
    }

    /// Calls a function with positional arguments that are all at `location`.
    pub fn call_with(&mut self, function: Value, values: &[Value], location: Location) -> Value {
        let call = positional_call(function, values, location);
        self.call(function, &call)
    }
}

fn positional_call<'a>(function: Value, values: &[Value], location: Location) -> super::Call<'a> {
    let arguments = values
        .iter()
        .map(|&value| Argument {
            name: None,
            value,
            location,
        })
        .collect();
    super::Call {
        callee: function,
        receiver: Value::Unknown,
        name: "",
        arguments,
        location,
    }
}
