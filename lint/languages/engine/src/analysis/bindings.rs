//! Names and patterns that take values.

use envlint_facts::Definition;
use envlint_facts::files::Location;

use super::Analysis;
use crate::frontend::{Holds, PART};
use crate::tree::{Binding, Expr, FieldPattern, Id, Pattern};
use crate::value::{Carries, Field, FrameId, Object, Store, Value};

impl<'a> Analysis<'a> {
    pub(super) fn load(&self, binding: Binding) -> Value {
        let slot = self
            .frame_of(binding)
            .and_then(|it| self.heap[it].slots[binding.slot as usize]);
        slot.map_or(Value::Unknown, |(value, _)| value)
    }

    /// `source` is where the value comes from.
    pub(super) fn bind(
        &mut self,
        pattern: &'a Pattern,
        value: Value,
        declares: bool,
        source: Location,
    ) {
        self.heap.charge(1);
        crate::recurse(|| match pattern {
            Pattern::Ignore => {}
            Pattern::Target(target) => self.assign(*target, value, declares, source),
            Pattern::Items(patterns) => {
                for (at, pattern) in patterns.iter().enumerate() {
                    let item = self.map(value, |this, value| match value {
                        Value::Object(list) if !this.heap[list].is_partial => this.heap[list]
                            .items
                            .get(at)
                            .copied()
                            .unwrap_or(Value::Unknown),
                        Value::Parameter(_) => this.derived(value),
                        // A library's function that also returns an error.
                        Value::Term(_) if at == 0 => value,
                        _ => Value::Unknown,
                    });
                    self.bind(pattern, item, declares, source);
                }
            }
            Pattern::Fields { fields, rest } => {
                for FieldPattern {
                    key,
                    pattern,
                    joint,
                } in fields
                {
                    let field = match self.state.tree.text(*key) {
                        Some(_) => self.member_at(value, *key, *joint),
                        None => self.index_at(value, *key),
                    };
                    self.bind(pattern, field, declares, self.location(*key));
                }
                if let Some(rest) = rest {
                    let remainder = self.without(value, fields, source);
                    self.bind(rest, remainder, declares, source);
                }
            }
            Pattern::Default {
                pattern,
                value: default,
            } => {
                let default = self.maybe(|this| this.evaluate(*default));
                let value = match value {
                    Value::Nil => default,
                    _ if !self.variables(value).is_empty() => self.with_default(value, default),
                    Value::Unknown | Value::Parameter(_)
                        if self.carries(default) > Carries::Nothing
                            || matches!(default, Value::Function(_)) =>
                    {
                        self.either([value, default])
                    }
                    _ => value,
                };
                self.bind(pattern, value, declares, source);
            }
        });
    }

    fn without(&mut self, value: Value, taken: &[FieldPattern], source: Location) -> Value {
        let Value::Object(object) = value else {
            // What is left of the environment is no longer known to hold a secret.
            self.escape(value, source);
            return match value {
                Value::Environment(it) if it.holds != Holds::Schema => Value::Environment(&PART),
                _ => Value::Unknown,
            };
        };
        let tree = self.state.tree;
        let rest = vec![Value::Unknown; usize::from(!self.heap[object].rest.is_empty())];
        let remainder = self.heap.store(Object {
            rest,
            ..Object::default()
        });
        self.heap
            .charge(self.heap[object].fields.len() * taken.len());
        for field in self.heap.whole(object).fields.clone() {
            if !taken
                .iter()
                .any(|it| tree.text(it.key) == Some(&field.name))
            {
                self.set_field(remainder, field);
            }
        }
        self.delegates(object)
            .into_iter()
            .for_each(|it| self.escape(it, source));
        Value::Object(remainder)
    }

    fn assign(&mut self, target: Id, value: Value, declares: bool, source: Location) {
        match self.state.tree.expr(target) {
            Expr::Local(binding) => {
                let Some(frame) = self.frame_of(*binding) else {
                    return;
                };
                let branch = self.state.path.branch;
                let value = match self.heap[frame].slots[binding.slot as usize] {
                    Some((old, set_in)) if !declares && set_in != branch => {
                        self.overwrite(old, value)
                    }
                    _ => value,
                };
                if !binding.is_parameter {
                    let location = self.location(target);
                    self.name_holder(
                        value,
                        &self.file_at(location).text()[location.span.range()],
                        self.owner(),
                    );
                }
                self.heap[frame].slots[binding.slot as usize] = Some((value, branch));
            }
            Expr::Member { object, key } | Expr::Index { object, key } => {
                let (object, name) = (self.evaluate(*object), self.evaluate(*key));
                for one in self.alternatives(object) {
                    self.store_in(one, name, value, self.location(*key), source);
                }
            }
            _ => self.escape(value, source),
        }
    }

    fn store_in(
        &mut self,
        object: Value,
        key: Value,
        value: Value,
        at: Location,
        source: Location,
    ) {
        let name = self.exact(key).map(|it| it.text.clone());
        let target = match object {
            Value::Object(object) => Some(object),
            Value::Class(class) => Some(self.heap[class].members),
            _ => None,
        };
        match (object, target, name) {
            (Value::Environment(environment), ..)
                if !matches!(environment.holds, Holds::Schema | Holds::Part) =>
            {
                self.define(key, at)
            }
            (_, Some(target), Some(name)) => {
                self.name_holder(value, &name, self.owner());
                let value = match self.heap[target].get(&name) {
                    Some(old) if !self.state.path.is_certain() => self.overwrite(old, value),
                    _ => value,
                };
                self.set_field(
                    target,
                    Field {
                        location: Some(at),
                        ..Field::new(name, value)
                    },
                );
            }
            (_, Some(target), None) if matches!(key, Value::EveryName(_)) => {
                self.spread(target, Value::Environment(&PART))
            }
            (_, Some(target), None) => {
                self.spread(target, Value::Unknown);
                self.escape(value, source);
            }
            // Putting variables back into the environment lets nobody new read them.
            (Value::Term(term), _, Some(name))
                if self
                    .apis
                    .contains_key(&*format!("{}.{name}", self.heap[term].path)) => {}
            (Value::Term(term), _, Some(name)) => {
                self.escape(value, source);
                self.term_fields.insert((term, name), value);
            }
            _ => self.escape(value, source),
        }
    }

    /// Notes that the code sets the variables that `key` names.
    pub fn define(&mut self, key: Value, at: Location) {
        let key = self.force(key);
        for one in self.alternatives(key) {
            if let Some(text) = self.exact(one) {
                let location = text.spelling.unwrap_or(at);
                self.index.definitions.push(Definition {
                    name: text.text.to_string(),
                    location,
                });
            }
        }
    }

    /// What a place holds after code that may not run has put `new` over `old`.
    fn overwrite(&mut self, old: Value, new: Value) -> Value {
        let held = self.variables(old);
        let absent = self.state.path.absent.clone();
        if let Some(variable) = held.iter().find(|it| absent.contains(&it.read)) {
            // What replaces it may be missing too, so only a literal settles the matter.
            match self.exact(new) {
                Some(_) => self.fall_back(variable.read, new),
                None => {
                    let draft = self.draft_mut(variable.read);
                    (draft.is_tested, draft.has_computed_fallback) = (true, true);
                }
            }
        } else if self.carries(old) > Carries::Nothing
            && self.carries(new) == Carries::Nothing
            && !matches!(old, Value::Environment(_))
        {
            // It may be masked on every path that matters.
            return Value::Unknown;
        } else if self.exact(old).is_some() {
            // `port = "80"`, then `port = value` where the value is set.
            let name = |read| &self.draft(read).read.name;
            let tested = &self.state.path.tested;
            let is_tested =
                |it: &crate::value::Variable| tested.iter().any(|&one| name(one) == name(it.read));
            for variable in self
                .variables(new)
                .into_iter()
                .filter(is_tested)
                .collect::<Vec<_>>()
            {
                self.fall_back(variable.read, old);
            }
        }
        self.either([old, new])
    }

    fn frame_of(&self, binding: Binding) -> Option<FrameId> {
        let mut frames = std::iter::successors(Some(self.state.frame), |&it| self.heap[it].parent);
        frames.find(|&it| self.heap[it].number == binding.frame)
    }
}
