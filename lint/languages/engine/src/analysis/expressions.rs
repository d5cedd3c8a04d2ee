//! Evaluates each kind of expression.

use envlint_facts::files::Location;
use rustc_hash::FxHashSet;

use super::branches::Exit;
use super::order::Event;
use super::{Analysis, MAX_ALTERNATIVES};
use crate::frontend::WatchedKey;
use crate::tree::{Entry, Expr, Id};
use crate::value::{BYTES_PER_UNIT, Field, Object, ObjectId, Store, Value};

impl<'a> Analysis<'a> {
    pub(super) fn evaluate(&mut self, id: Id) -> Value {
        self.take_steps(1);
        match self.state.tree.expr(id) {
            _ if self.heap.is_spent() => Value::Unknown,
            Expr::Nil => Value::Nil,
            Expr::Text(text) => self.written(text, false, self.location(id)),
            Expr::Literal(text) => self.written(text, true, self.location(id)),
            Expr::Local(binding) => self.load(*binding),
            compound => crate::recurse(|| self.compound(id, compound)),
        }
    }

    fn compound(&mut self, id: Id, expr: &'a Expr) -> Value {
        match expr {
            Expr::Nil | Expr::Text(_) | Expr::Literal(_) | Expr::Local(_) => self.evaluate(id),
            Expr::Opaque(parts) => self.opaque(parts),
            Expr::Discard(parts) => {
                for &part in parts {
                    let value = self.evaluate(part);
                    self.inspect(value);
                }
                Value::Unknown
            }
            Expr::Concat(parts) => {
                let values: Vec<_> = parts.iter().map(|&part| self.evaluate(part)).collect();
                self.add(&values, self.location(id))
            }
            Expr::Global(name) => self.global(name, self.location(id)),
            Expr::Import {
                specifier,
                is_hoisted,
            } => {
                let module = self.import(
                    self.state.file,
                    specifier.as_ref().into(),
                    self.location(id),
                );
                self.note(Event::Import {
                    module,
                    location: self.location(id),
                    is_hoisted: *is_hoisted,
                });
                module
            }
            Expr::Member { object, key } => {
                let object = self.evaluate(*object);
                self.member_at(object, *key, None)
            }
            Expr::Index { object, key } => {
                let object = self.evaluate(*object);
                self.index_at(object, *key)
            }
            Expr::Call { callee, arguments } => self.call_expression(id, *callee, arguments),
            Expr::List(items) => self.list_literal(items),
            Expr::Record(entries) => self.record_literal(entries, self.location(id)),
            Expr::Spread(inner) => {
                let value = self.evaluate(*inner);
                self.escape(value, self.location(*inner));
                Value::Unknown
            }
            Expr::OrElse {
                value,
                fallback,
                on_empty,
            } => self.or_else(*value, *fallback, *on_empty),
            Expr::And { left, right } => self.and(*left, *right),
            Expr::Not(inner) => {
                let test = self.condition(*inner);
                self.test_value(test.negated().boolean())
            }
            Expr::Equals { left, right } => self.equals(*left, *right),
            Expr::Has { object, key } => {
                let (name, object) = (self.evaluate(*key), self.evaluate(*object));
                self.has(object, name, self.location(*key))
            }
            Expr::Bind {
                pattern,
                value,
                declares,
            } => {
                let result = self.evaluate(*value);
                self.bind(pattern, result, *declares, self.location(*value));
                result
            }
            Expr::Export(inner) => {
                let value = self.evaluate(*inner);
                self.escape_environment(value, self.location(*inner));
                value
            }
            Expr::If {
                test,
                then,
                otherwise,
            } => self.conditional(*test, *then, *otherwise),
            Expr::Each {
                pattern,
                items,
                yields,
                body,
            } => {
                let (collection, location) = (self.evaluate(*items), self.location(*items));
                self.each(collection, *yields, location, &mut |this, item| {
                    this.bind(pattern, item, true, location);
                    this.evaluate(*body)
                })
            }
            Expr::Block(parts) => self.block(parts),
            Expr::Return(value) => {
                let value = self.evaluate(*value);
                if self.state.path.exit.is_none() {
                    self.state
                        .returns
                        .push((value, self.state.path.absent.clone()));
                }
                self.leave(Exit::Return)
            }
            Expr::Leave => self.leave(Exit::Leave),
            Expr::Fail { message, sink } => {
                for &part in message {
                    let value = self.evaluate(part);
                    self.leak(value, self.location(part), sink);
                }
                self.fail()
            }
            Expr::Try { body, handlers } => self.attempt(*body, handlers),
            Expr::Function(code) => self.closure(id, code),
            Expr::Class(code) => self.class(id, code),
        }
    }

    fn opaque(&mut self, parts: &[Id]) -> Value {
        for &part in parts {
            let value = self.maybe(|this| this.evaluate(part));
            self.escape(value, self.location(part));
        }
        Value::Unknown
    }

    fn block(&mut self, parts: &[Id]) -> Value {
        let mut last = Value::Unknown;
        for &part in parts {
            // What follows an exit is still searched for reads, by the run with unknown arguments.
            if self.state.is_inlined && self.state.path.exit.is_some() {
                break;
            }
            last = self.evaluate(part);
        }
        last
    }

    fn list_literal(&mut self, items: &[Id]) -> Value {
        let list = self.heap.store(Object::default());
        for &item in items {
            match self.state.tree.expr(item) {
                Expr::Spread(inner) => {
                    let value = self.evaluate(*inner);
                    self.spread(list, value);
                }
                _ => {
                    let value = self.evaluate(item);
                    self.push(list, value);
                }
            }
        }
        Value::Object(list)
    }

    fn record_literal(&mut self, entries: &[Entry], owner: Location) -> Value {
        let (record, tree) = (self.heap.store(Object::default()), self.state.tree);
        let mut watched = Vec::new();
        self.state.record_depth += 1;
        for entry in entries {
            let Some(key) = entry.key else {
                let inner = match tree.expr(entry.value) {
                    Expr::Spread(inner) => *inner,
                    _ => entry.value,
                };
                let value = self.evaluate(inner);
                self.spread(record, value);
                continue;
            };
            let (name, location) = match tree.text(key) {
                Some(name) => (Some(name.into()), Some(self.location(key))),
                None => {
                    let computed = self.evaluate(key);
                    let computed = self.force(computed);
                    let text = self.exact(computed);
                    (
                        text.map(|it| it.text.clone()),
                        text.and_then(|it| it.spelling),
                    )
                }
            };
            let outer = self.state.key.replace(key);
            let value = self.evaluate(entry.value);
            self.state.key = outer;
            let Some(name): Option<std::borrow::Cow<'a, str>> = name else {
                self.escape(value, self.location(entry.value));
                self.heap[record].rest.push(Value::Unknown);
                continue;
            };
            self.name_holder(value, &name, owner);
            if let Some(name) = self.dialect.watched_keys.iter().find(|it| **it == name) {
                watched.push(WatchedKey {
                    name,
                    key: self.location(key),
                    value,
                    value_location: self.location(entry.value),
                    record,
                    depth: self.state.record_depth,
                    callee: self.state.callee,
                });
            }
            let is_shorthand = tree.span(key) == tree.span(entry.value);
            self.set_field(
                record,
                Field {
                    name,
                    location,
                    value,
                    is_shorthand,
                },
            );
        }
        self.state.record_depth -= 1;
        for key in watched {
            (self.dialect.on_key)(self, &key);
        }
        Value::Object(record)
    }

    /// Copies what `value` holds into `target`.
    pub fn spread(&mut self, target: ObjectId, value: Value) {
        match value {
            Value::Nil => {}
            Value::Object(source) if source == target => {}
            Value::Object(source) if self.budget.steps_left > 0 && !self.heap.is_spent() => {
                let Object {
                    fields,
                    items,
                    rest,
                    is_partial,
                    ..
                } = self.heap.whole(source);
                let (fields, items, rest) = (fields.clone(), items.clone(), rest.clone());
                self.heap[target].is_partial |= *is_partial;
                self.take_steps(1 + fields.len() + items.len());
                fields
                    .into_iter()
                    .for_each(|field| self.set_field(target, field));
                items.into_iter().for_each(|item| self.push(target, item));
                crate::recurse(|| rest.into_iter().for_each(|part| self.spread(target, part)));
            }
            _ => {
                let carries = self.carries(value);
                self.heap.charge(self.heap[target].rest.len());
                let object = &mut self.heap[target];
                object.carries = object.carries.max(carries);
                if !object.rest.contains(&value) && object.rest.len() < MAX_ALTERNATIVES.most {
                    object.rest.push(value);
                }
            }
        }
    }

    pub(super) fn push(&mut self, list: ObjectId, item: Value) {
        let carries = self.carries(item);
        let list = &mut self.heap[list];
        list.carries = list.carries.max(carries);
        list.items.push(item);
    }

    pub fn set_field(&mut self, object: ObjectId, field: Field<'a>) {
        let carries = self.carries(field.value);
        self.heap
            .charge((size_of::<Field<'_>>() + field.name.len()) / BYTES_PER_UNIT);
        let object = &mut self.heap[object];
        object.carries = object.carries.max(carries);
        match object.positions.get(&field.name) {
            Some(&at) => object.fields[at] = field,
            None => {
                object
                    .positions
                    .insert(field.name.clone(), object.fields.len());
                object.fields.push(field);
            }
        }
    }

    pub fn list(&mut self, items: impl IntoIterator<Item = Value>) -> Value {
        let list = self.heap.store(Object::default());
        items.into_iter().for_each(|item| self.push(list, item));
        Value::Object(list)
    }

    pub fn record(&mut self, fields: impl IntoIterator<Item = (&'a str, Value)>) -> ObjectId {
        let record = self.heap.store(Object::default());
        for (name, value) in fields {
            self.set_field(record, Field::new(name, value));
        }
        record
    }

    /// One of `values`.
    pub fn either(&mut self, values: impl IntoIterator<Item = Value>) -> Value {
        /// Up to here, searching a list is cheaper than making a set.
        const FEW: usize = 16;
        let (mut all, mut seen, most) =
            (Vec::new(), FxHashSet::default(), self.most_alternatives());
        for value in values.into_iter().flat_map(|it| self.alternatives(it)) {
            if all.len() == most {
                all.push(Value::Unknown);
                break;
            }
            if !all[..all.len().min(FEW)].contains(&value)
                && (all.len() < FEW || seen.insert(value))
            {
                all.push(value);
            }
        }
        self.take_steps(all.len());
        match all[..] {
            [] => Value::Unknown,
            [only] => only,
            _ => Value::Either(self.heap.store(all)),
        }
    }

    pub fn alternatives(&self, value: Value) -> Vec<Value> {
        match value {
            Value::Either(_) if self.heap.is_spent() => vec![Value::Unknown],
            Value::Either(all) => self.heap[all].clone(),
            one => vec![one],
        }
    }

    /// Applies `work` to each alternative of `value`.
    pub(super) fn map(
        &mut self,
        value: Value,
        mut work: impl FnMut(&mut Self, Value) -> Value,
    ) -> Value {
        if !matches!(value, Value::Either(_)) {
            return work(self, value);
        }
        let results: Vec<_> = self
            .alternatives(value)
            .into_iter()
            .map(|it| work(self, it))
            .collect();
        self.either(results)
    }
}
