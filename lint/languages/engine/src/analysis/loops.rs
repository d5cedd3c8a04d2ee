//! Loops, which are run once for each item that is known.

use envlint_facts::files::Location;

use super::branches::{Exit, Path, Reach};
use super::{Analysis, MAX_ALTERNATIVES};
use crate::frontend::Holds;
use crate::tree::Yields;
use crate::value::{Form, Object, Store, Test, Value, Variable};

type Body<'a, 'b> = &'b mut dyn FnMut(&mut Analysis<'a>, Value) -> Value;

impl<'a> Analysis<'a> {
    /// Runs `body` for what `collection` yields, and gives the list of its results.
    pub(super) fn each(
        &mut self,
        collection: Value,
        yields: Yields,
        location: Location,
        body: Body<'a, '_>,
    ) -> Value {
        let list = self.elements(collection, yields, location);
        let Object {
            items,
            is_partial,
            filled_without,
            ..
        } = self.heap.whole(list);
        let (items, is_partial, filled_without) =
            (items.clone(), *is_partial, filled_without.clone());
        let results = self.heap.store(Object {
            is_partial,
            filled_without,
            ..Object::default()
        });
        let outer = (self.state.is_unrolled, self.state.every);
        for (at, &item) in items.iter().enumerate() {
            let is_cut_short =
                at > 0 && (at == MAX_ALTERNATIVES.most || !self.can_follow(location));
            if at == MAX_ALTERNATIVES.most {
                self.give_up(MAX_ALTERNATIVES, location);
            }
            let item = if is_cut_short { Value::Unknown } else { item };
            let is_every = self.is_every(item);
            let is_known = !is_every && !matches!(item, Value::Unknown | Value::Parameter(_));
            self.state.is_unrolled |= is_known;
            let before = self.state.path.clone();
            let mut run = |this: &mut Self| {
                if is_every {
                    this.state.every = Some(this.state.path.branch).filter(|_| !is_partial);
                }
                this.state.path.may_exit = None;
                body(this, item)
            };
            let (result, after) = if is_known && !is_partial {
                (run(self), self.state.path.clone())
            } else {
                let (result, path) = self.branch(&Test::default(), run);
                (
                    result,
                    Path {
                        exit: None,
                        reach: Reach::Maybe,
                        absent: before.absent.clone(),
                        ..path
                    },
                )
            };
            let leaves = after.may_exit == Some(Exit::Leave);
            if let (true, Reach::Without(reads)) = (leaves, &after.reach) {
                self.heap[results].fills_without(reads);
            }
            self.heap[results].is_partial |= leaves;
            if after.exit.is_none() {
                self.push(results, result);
            }
            self.state.path = match after.may_exit {
                Some(Exit::Return) => Path {
                    exit: after
                        .exit
                        .filter(|_| at + 1 == items.len())
                        .filter(|it| *it == Exit::Return),
                    ..after
                },
                _ => before,
            };
            if is_cut_short {
                break;
            }
        }
        (self.state.is_unrolled, self.state.every) = outer;
        Value::Object(results)
    }

    /// The list of what a loop over `collection` gets. It is never empty: one that is not known has
    /// an unknown item.
    pub(super) fn elements(
        &mut self,
        collection: Value,
        yields: Yields,
        location: Location,
    ) -> crate::value::ObjectId {
        let list = self.heap.store(Object::default());
        let collection = self.force(collection);
        self.heap[list].is_partial = matches!(collection, Value::Either(_));
        let mut sources = self.alternatives(collection);
        let mut seen = 0;
        while let Some(&source) = sources.get(seen).filter(|_| seen < MAX_ALTERNATIVES.most) {
            seen += 1;
            let mut pairs = Vec::new();
            match self.force(source) {
                Value::Object(object) => {
                    let Object {
                        fields,
                        items,
                        rest,
                        is_partial,
                        filled_without,
                        ..
                    } = self.heap.whole(object);
                    let (fields, items) = (fields.clone(), items.clone());
                    let (is_partial, filled_without) = (*is_partial, filled_without.clone());
                    sources.extend(rest);
                    self.heap[list].is_partial |= is_partial;
                    self.heap[list].fills_without(&filled_without);
                    pairs.extend(items.into_iter().map(|item| (None, item)));
                    for field in fields {
                        pairs.push((Some(self.name_of(&field)), field.value));
                    }
                }
                Value::Class(class) => sources.push(Value::Object(self.heap[class].members)),
                Value::Environment(environment)
                    if !matches!(environment.holds, Holds::Schema | Holds::Part) =>
                {
                    let read = self.read_anything(location);
                    self.draft_mut(read).is_loop = true;
                    let is_whole = matches!(
                        environment.holds,
                        Holds::Everything | Holds::EverythingInlined
                    );
                    let value = Value::Variable(Variable {
                        read,
                        is_bare: false,
                        form: Form::Raw,
                    });
                    pairs.push(if is_whole {
                        (Some(Value::EveryName(read)), value)
                    } else {
                        (Some(Value::Unknown), Value::Unknown)
                    });
                }
                Value::Nil => {}
                other => {
                    let item = self.derived(other);
                    pairs.push((Some(item), item));
                }
            }
            self.take_steps(pairs.len());
            for (key, value) in pairs {
                let item = match yields {
                    Yields::Items => key.unwrap_or(value),
                    Yields::Keys => key.unwrap_or(Value::Unknown),
                    Yields::Values => value,
                    Yields::Entries => self.list([key.unwrap_or(Value::Unknown), value]),
                };
                self.push(list, item);
            }
        }
        if self.heap[list].items.is_empty() {
            self.heap[list].is_partial = true;
            // Code that runs at another time may fill it.
            self.push(list, Value::Unknown);
        }
        list
    }

    /// The items of `collection` that `keep` may be true for.
    pub(super) fn filter(
        &mut self,
        collection: Value,
        location: Location,
        keep: Body<'a, '_>,
    ) -> Value {
        let kept = self.heap.store(Object {
            is_partial: true,
            ..Object::default()
        });
        self.each(collection, Yields::Values, location, &mut |this, item| {
            let verdict = keep(this, item);
            let reads = this.test_of(verdict).true_without;
            if this.state.path.is_certain() {
                this.heap[kept].fills_without(&reads);
            }
            this.push(kept, item);
            Value::Unknown
        });
        Value::Object(kept)
    }

    /// Whether an item of a loop stands for each variable of the environment in turn.
    pub(super) fn is_every(&self, item: Value) -> bool {
        match item {
            Value::EveryName(_) => true,
            Value::Variable(variable) => self.draft(variable.read).read.is_pattern(),
            Value::Object(pair) => matches!(self.heap[pair].items[..], [Value::EveryName(_), _]),
            _ => false,
        }
    }
}
