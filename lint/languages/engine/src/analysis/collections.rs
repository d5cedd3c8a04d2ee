//! The functions of lists and records.

use envlint_facts::files::Location;

use super::branches::Reach;
use super::{Analysis, Call};
use crate::frontend::{Api, PART, Slot};
use crate::tree::Yields;
use crate::value::{Argument, Field, ObjectId, Store, Text, Value};

impl<'a> Analysis<'a> {
    pub(super) fn join_items(&mut self, values: &[Value], location: Location) -> Option<Value> {
        let list = values.iter().find_map(|it| {
            if let Value::Object(list) = it {
                Some(*list)
            } else {
                None
            }
        })?;
        let separator = values
            .iter()
            .copied()
            .find(|it| matches!(it, Value::Text(_)))
            .unwrap_or(Value::Unknown);
        let items = self.heap[list]
            .items
            .iter()
            .take(super::MAX_ALTERNATIVES.most);
        let mut pieces: Vec<_> = items.flat_map(|&it| [separator, it]).skip(1).collect();
        if self.heap[list].is_partial || !self.heap[list].rest.is_empty() || pieces.is_empty() {
            pieces.push(Value::Unknown);
        }
        Some(self.concat(&pieces, false, location))
    }

    pub(super) fn append_items(&mut self, list: Value, items: &[Value]) -> Value {
        let is_list = |it: &Value| matches!(it, Value::Object(_));
        let list = match self.alternatives(list).into_iter().find(is_list) {
            Some(Value::Object(list)) => list,
            _ => {
                let new = self.record([]);
                self.spread(new, list);
                new
            }
        };
        for &item in items {
            if self.heap[list].items.len() <= super::MAX_ALTERNATIVES.most
                && !self.heap.whole(list).items.contains(&item)
            {
                self.push(list, item);
            }
        }
        self.heap[list].is_partial |= !self.state.path.is_certain();
        if let Reach::Without(reads) = &self.state.path.reach {
            self.heap[list].fills_without(reads);
        }
        Value::Object(list)
    }

    pub(super) fn with_callback(&mut self, call: &Call<'a>, api: Api) -> Option<Value> {
        let (list, callback) = (call.argument(Slot(0, ""))?, call.argument(Slot(1, ""))?);
        let mut body = |this: &mut Self, item| {
            let values = if matches!(api, Api::Reduce) {
                [Value::Unknown, item]
            } else {
                [item, Value::Unknown]
            };
            let arguments = values.map(|value| Argument { value, ..callback }).into();
            let call = Call {
                arguments,
                name: "",
                ..call.clone()
            };
            match callback.value {
                Value::Function(function) => this.call_function(function, &call, true),
                other => this.call_with(other, &[item], callback.location),
            }
        };
        Some(match api {
            Api::Filter => self.filter(list.value, list.location, &mut body),
            _ => self.each(list.value, Yields::Values, list.location, &mut body),
        })
    }

    pub(super) fn zip(&mut self, first: Value, second: Value) -> Option<Value> {
        let (firsts, seconds) = (self.items(first)?, self.items(second));
        let seconds = seconds
            .into_iter()
            .flatten()
            .chain(std::iter::repeat(Value::Unknown));
        let pairs = firsts.into_iter().zip(seconds);
        let pairs: Vec<_> = pairs.map(|(one, other)| self.list([one, other])).collect();
        Some(self.list(pairs))
    }

    /// The pieces of a list of names that is written as one string.
    pub fn split(&mut self, value: Value, separator: Value) -> Option<Vec<Value>> {
        let whole = self.exact(value)?.clone();
        let pieces: Vec<_> = match separator {
            Value::Nil => whole.text.split_whitespace().collect(),
            _ => whole
                .text
                .split(&*self.exact(separator).filter(|it| !it.text.is_empty())?.text)
                .collect(),
        };
        if pieces.len() > super::MAX_ALTERNATIVES.most {
            return None;
        }
        let piece = |text: &str| Text {
            text: text.to_owned().into(),
            is_exact: true,
            origin: whole.origin,
            site: whole.site,
            ..Text::default()
        };
        Some(
            pieces
                .into_iter()
                .map(|it| Value::Text(self.heap.store(piece(it))))
                .collect(),
        )
    }

    /// Copies what `arguments` hold, and those that are named, into `target`.
    pub(super) fn extend_with(&mut self, target: ObjectId, arguments: &[Argument<'a>]) {
        for argument in arguments {
            match argument.name {
                Some(name) => self.set_field(target, Field::new(name, argument.value)),
                None => self.spread(target, argument.value),
            }
        }
    }

    pub(super) fn record_of_entries(&mut self, arguments: &[Argument<'a>]) -> Value {
        let record = self.record([]);
        self.extend_with(record, arguments);
        for pair in std::mem::take(&mut self.heap[record].items) {
            let parts = self.items(pair).unwrap_or_default();
            let key = parts.first().and_then(|it| self.exact(*it));
            match (key, &parts[..]) {
                (Some(key), &[_, value]) => {
                    let field = Field {
                        location: key.spelling,
                        ..Field::new(key.text.clone(), value)
                    };
                    self.set_field(record, field);
                }
                _ if self.is_every(pair) => self.spread(record, Value::Environment(&PART)),
                _ => self.spread(record, Value::Unknown),
            }
        }
        if self.heap[record].is_partial {
            // A filter may have left out the secrets.
            self.heap[record].is_sealed = true;
            self.spread(record, Value::Unknown);
        }
        Value::Object(record)
    }
}
