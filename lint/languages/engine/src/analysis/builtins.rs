//! What each kind of [`Api`] does.

use envlint_facts::files::Location;
use envlint_facts::handling::TruthKind;
use envlint_facts::{CodeType, UseKind, Via};

use super::branches::Exit;
use super::reads::Access;
use super::{Analysis, Call, texts};
use crate::frontend::{Api, Failure, Holds, Load, Missing, Overrides, Reader, Slot};
use crate::tree::Yields;
use crate::value::{Argument, Form, Test, Value, Variable};

impl<'a> Analysis<'a> {
    /// A method of something that is not the project's own, found by its name.
    pub(super) fn method(&mut self, call: &Call<'a>, receiver_at: Location) -> Option<Value> {
        let holders = match call.receiver {
            Value::Object(object) => self.delegates(object),
            other => self.alternatives(other),
        };
        if let Some(Value::Environment(environment)) = holders
            .into_iter()
            .find(|it| matches!(it, Value::Environment(_)))
        {
            match self.apis.get(&*format!("[env].{}", call.name)).copied() {
                Some(Api::Reader(reader)) if environment.holds == Holds::Part => {
                    let value =
                        self.entry_of(Value::Environment(environment), call.argument(reader.name)?);
                    let default = reader.default.and_then(|it| call.argument(it));
                    return Some(default.map_or(value, |it| self.with_default(value, it.value)));
                }
                Some(_) if environment.holds == Holds::Part => return None,
                Some(Api::Reader(reader)) => {
                    return self.builtin(
                        Api::Reader(Reader {
                            api: environment.name,
                            ..reader
                        }),
                        call,
                    );
                }
                Some(api) => return self.builtin(api, call),
                None => {}
            }
        }
        let api = *self.methods.get(call.name)?;
        let receiver = match (api, call.receiver) {
            (Api::Custom(_) | Api::Use(..) | Api::Set, _) => return self.builtin(api, call),
            (
                Api::Map
                | Api::Filter
                | Api::Search
                | Api::Reduce
                | Api::Keys
                | Api::Values
                | Api::Entries,
                receiver,
            ) if self.is_constant_elsewhere(receiver) => self.force(receiver),
            (_, Value::Term(_)) => return None,
            (_, receiver) => receiver,
        };
        let mut call = call.clone();
        call.arguments.insert(
            0,
            Argument {
                name: None,
                value: receiver,
                location: receiver_at,
            },
        );
        self.builtin(api, &call)
    }

    pub fn builtin(&mut self, api: Api, call: &Call<'a>) -> Option<Value> {
        let (first, location) = (call.value(0), call.location);
        let first_at = call.arguments.first().map_or(location, |it| it.location);
        let values: Vec<_> = call.arguments.iter().map(|it| it.value).collect();
        Some(match api {
            Api::Environment(_) | Api::Factory => return None,
            Api::Snapshot(environment) => Value::Environment(environment),
            Api::Reader(reader) => self.call_reader(reader, call)?,
            Api::Has => {
                let key = call.argument(Slot(0, ""))?;
                let value = self.read_through(Via::Direct, key, None, Missing::Nil);
                let test = self.test_of(value);
                self.test_value(test)
            }
            Api::Set => {
                self.define(first, first_at);
                Value::Unknown
            }
            Api::Loader(load) => self.call_loader(load, call),
            Api::Parser(kind, failure) => self.parse(first, kind(), failure, location),
            Api::Upper => self.transform(first, Form::Changed, &str::to_uppercase),
            Api::Lower => self.transform(first, Form::Changed, &str::to_lowercase),
            Api::Trim if values.len() == 1 => {
                self.transform(first, Form::Trimmed, &|it| it.trim().to_owned())
            }
            Api::Trim => self.transform(first, Form::Changed, &str::to_owned),
            Api::Replace => {
                let [old, new] = [1, 2].map(|at| Some(self.exact(call.value(at))?.text.clone()));
                // What is cut out of a value may be the secret in it.
                let is_name = self.carries(first) == crate::value::Carries::Nothing;
                let (old, new) = old
                    .zip(new)
                    .filter(|(_, new)| is_name && new.len() <= texts::MAX_LENGTH)?;
                self.transform(first, Form::Changed, &|it| it.replace(&*old, &new))
            }
            Api::Same => first,
            Api::Concat if values.len() == 1 && !self.variables(first).is_empty() => first,
            Api::Concat => self.concat(&values, true, location),
            Api::Printf => self.printf(first, values.get(1..)?, location),
            Api::Format => {
                let lookup = |name: &str, next: usize| match name.parse::<usize>() {
                    _ if name.is_empty() => values.get(next + 1).copied(),
                    Ok(at) => values.get(at.saturating_add(1)).copied(),
                    Err(_) => Some(
                        call.arguments
                            .iter()
                            .find(|it| it.name == Some(name))?
                            .value,
                    ),
                };
                self.fill(first, values.get(1..)?, location, &|it| {
                    texts::braces(it, &lookup)
                })
            }
            Api::Join => self.join_items(&values, location)?,
            Api::Sink(from) => {
                self.print(call, from, &self.api_name(call));
                Value::Unknown
            }
            Api::Fatal => {
                self.print(call, 0, &self.api_name(call));
                self.fail()
            }
            Api::Exit
                if first == Value::Nil || self.exact(first).is_some_and(|it| it.text == "0") =>
            {
                self.leave(Exit::Return)
            }
            Api::Exit => {
                self.print(call, 0, &self.api_name(call));
                self.fail()
            }
            Api::Assert => {
                let test = self.test_of(first);
                self.assert(test);
                Value::Unknown
            }
            Api::Truth => {
                self.note_truth_test(first, location, TruthKind::Conversion);
                let test = self.test_of(first);
                self.test_value(test.boolean())
            }
            Api::Length => self.length(first),
            Api::Keys => Value::Object(self.elements(first, Yields::Keys, first_at)),
            Api::Values => Value::Object(self.elements(first, Yields::Values, first_at)),
            Api::Entries => Value::Object(self.elements(first, Yields::Entries, first_at)),
            Api::Get => {
                let key = call
                    .argument(Slot(1, ""))
                    .filter(|_| matches!(first, Value::Object(_)))?;
                let value = self.entry_of(first, key);
                if values.len() > 2 {
                    self.with_default(value, call.value(2))
                } else {
                    value
                }
            }
            Api::Push => self.append_items(first, values.get(1..)?),
            Api::Map | Api::Filter => self.with_callback(call, api)?,
            Api::Search | Api::Reduce => self
                .maybe(|this| this.with_callback(call, api))
                .map(|_| Value::Unknown)?,
            Api::Use(kind, slot) => {
                let named = |it: Value| match it {
                    Value::Object(options) => self.heap[options].get(slot.1),
                    _ => None,
                };
                let option = values.iter().copied().find_map(named);
                self.use_as(
                    option.or(call.argument(slot).map(|it| it.value))?,
                    kind,
                    location,
                );
                return None;
            }
            Api::Split => {
                let pieces = self
                    .split(first, call.value(1))
                    .filter(|_| values.len() <= 2)?;
                self.list(pieces)
            }
            Api::Extend => {
                let Value::Object(target) = first else {
                    return None;
                };
                self.extend_with(target, &call.arguments[1..]);
                self.heap[target].is_partial |= !self.state.path.is_certain();
                first
            }
            Api::Apply => {
                let mut call = call.clone();
                call.arguments.reverse();
                self.with_callback(&call, Api::Map)?
            }
            Api::Zip => self.zip(first, call.value(1))?,
            Api::Partial => self.call_in_part(call)?,
            Api::FromEntries => self.record_of_entries(&call.arguments),
            Api::Verify => {
                values
                    .iter()
                    .for_each(|it| self.use_as(*it, UseKind::Verifies, location));
                return None;
            }
            Api::Inert => Value::Unknown,
            Api::Custom(library) => library(self, call)?,
        })
    }

    fn call_reader(&mut self, reader: Reader, call: &Call<'a>) -> Option<Value> {
        let key = call.argument(reader.name)?;
        let default = reader
            .default
            .and_then(|slot| call.argument(slot))
            .map(|it| it.value);
        let missing = if default.is_some() {
            Missing::Nil
        } else {
            reader.missing
        };
        let access = Access {
            api: Some(reader.api),
            missing,
            ..Access::at(key.location)
        };
        let value = self.read(key.value, access);
        if reader.missing == Missing::Flag {
            let test = self.test_of(value);
            let is_set = self.test_value(test);
            return Some(self.list([value, is_set]));
        }
        Some(default.map_or(value, |default| self.with_default(value, default)))
    }

    fn call_loader(&mut self, load: Load, call: &Call<'a>) -> Value {
        let overrides = match load.overrides {
            Overrides::Never => false,
            Overrides::Always => true,
            Overrides::If(slot) => call.argument(slot).is_some_and(|it| self.is_true(it.value)),
        };
        let mut paths: Vec<_> = match load.path {
            Some(slot) => call.argument(slot).map(|it| it.value).into_iter().collect(),
            None => call.arguments.iter().map(|it| it.value).collect(),
        };
        if paths.is_empty() {
            paths.push(Value::Nil);
        }
        for path in paths {
            self.load_file(load.loader, path, overrides, call.location);
        }
        Value::Unknown
    }

    /// Notes that a value is parsed as `kind`, and gives the result.
    pub fn parse(
        &mut self,
        value: Value,
        kind: CodeType,
        failure: Failure,
        location: Location,
    ) -> Value {
        let variables = self.variables(value);
        for variable in variables
            .iter()
            .filter(|it| matches!(it.form, Form::Raw | Form::Trimmed))
        {
            let draft = self.draft(variable.read);
            let is_told_apart = self
                .inspected
                .contains(&(self.state.file, draft.read.name.clone()));
            let is_reached =
                failure == Failure::Raises && self.state.path.is_certain() && !draft.skips_empty;
            let trims = kind.trims || variable.form == Form::Trimmed;
            let kind = CodeType {
                rejects_empty: kind.rejects_empty && is_reached,
                trims,
                ..kind.clone()
            };
            self.note_type(variable.read, Some(kind).filter(|_| !is_told_apart));
        }
        self.use_as(value, UseKind::Setting, location);
        let reads: Vec<_> = variables
            .iter()
            .map(|it| it.read)
            .filter(|&it| self.is_own(it))
            .collect();
        let is_bare = matches!(value, Value::Variable(Variable { is_bare: true, .. }));
        let fails = Test {
            true_without: reads.iter().copied().filter(|_| is_bare).collect(),
            mentions: reads,
            is_exact: true,
            ..Test::default()
        };
        let parsed = self.map(value, |_, value| match value {
            Value::Variable(variable) => Value::Variable(Variable {
                form: Form::Parsed,
                ..variable
            }),
            Value::Text(_) | Value::Parameter(_) => value,
            _ => Value::Unknown,
        });
        match failure {
            Failure::Silent => parsed,
            Failure::Raises => {
                if is_bare {
                    self.assert(fails.negated());
                }
                parsed
            }
            Failure::Returns => {
                let error = self.test_value(fails);
                self.list([parsed, error])
            }
        }
    }

    /// The name of what is called, for a message: `console.log`.
    fn api_name(&self, call: &Call<'a>) -> String {
        match call.callee {
            Value::Term(term) => self.heap[term]
                .path
                .rsplit('/')
                .next()
                .unwrap_or_default()
                .to_owned(),
            _ => call.name.to_owned(),
        }
    }
}
