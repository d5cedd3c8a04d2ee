//! Works out what a call means: a function, a class, a library's API, a log, or nothing known.

use envlint_facts::files::Location;
use envlint_facts::{UseKind, Via};

use super::reads::Access;
use super::{Analysis, Call};
use crate::frontend::{Api, Missing, Slot};
use crate::tree::{self, CALL, Expr, Id};
use crate::value::{Argument, Carries, Step, Value};

/// How many functions one call may mean.
const MAX_TARGETS: usize = 8;

impl<'a> Analysis<'a> {
    pub(super) fn call_expression(
        &mut self,
        id: Id,
        callee: Id,
        arguments: &'a [tree::Argument],
    ) -> Value {
        let tree = self.state.tree;
        let (receiver, name, mut function) = match tree.expr(callee) {
            Expr::Member { object, key } => (
                Some(self.evaluate(*object)),
                tree.text(*key).unwrap_or_default(),
                Value::Unknown,
            ),
            _ => (None, self.last_name(callee), self.evaluate(callee)),
        };
        let outer = std::mem::replace(&mut self.state.callee, name);
        let arguments = self.arguments(arguments, self.location(id));
        self.state.callee = outer;
        let location = self.location(id);
        let mut call = Call {
            callee: function,
            receiver: receiver.unwrap_or(Value::Unknown),
            name,
            arguments,
            location,
        };
        if let Some(value) = self.declared_reader(callee, &call) {
            return value;
        }
        if let (Some(mut receiver), Expr::Member { object, key }) = (receiver, tree.expr(callee)) {
            if self.log_methods.contains(name) && self.is_logger(*object) {
                let logger = Some(self.last_name(*object))
                    .filter(|it| !it.is_empty())
                    .unwrap_or("logger");
                self.print(&call, 0, &format!("{logger}.{name}"));
                return if name.starts_with("Fatal") || name.starts_with("Panic") {
                    self.fail()
                } else {
                    Value::Unknown
                };
            }
            if self.is_given_much(&call) || self.is_forced(receiver) {
                receiver = self.force(receiver);
                call.receiver = receiver;
            }
            if let Some(declared) = self.as_declared(receiver, name, location) {
                (receiver, call.receiver) = (declared, declared);
            }
            let access = Access {
                is_called: true,
                ..Access::at(self.location(*key))
            };
            function = self.lookup(receiver, name.into(), access, 0);
            call.callee = function;
            self.state.receiver = self.last_name(*object);
            let is_known = |it: &Value| match it {
                Value::Term(term) => self.api(&self.heap[*term].path).is_some(),
                Value::Unknown | Value::Nil | Value::Parameter(_) => false,
                _ => true,
            };
            if !self.alternatives(function).iter().any(is_known)
                && let Some(value) = self.method(&call, self.location(*object))
            {
                return value;
            }
            self.inspect(receiver);
        }
        self.call(function, &call)
    }

    fn arguments(&mut self, arguments: &'a [tree::Argument], call: Location) -> Vec<Argument<'a>> {
        let mut all = Vec::with_capacity(arguments.len());
        for argument in arguments {
            let (name, location) = (argument.name.as_deref(), self.location(argument.value));
            let Expr::Spread(inner) = self.state.tree.expr(argument.value) else {
                let value = self.evaluate(argument.value);
                self.name_holder(value, name.unwrap_or_default(), call);
                all.push(Argument {
                    name,
                    value,
                    location,
                });
                continue;
            };
            match self.evaluate(*inner) {
                Value::Object(id) if self.heap[id].rest.is_empty() && !self.heap[id].is_partial => {
                    let object = self.heap.whole(id);
                    all.extend(object.items.iter().map(|&value| Argument {
                        name: None,
                        value,
                        location,
                    }));
                    all.extend(object.fields.iter().filter_map(|field| match field.name {
                        std::borrow::Cow::Borrowed(name) => Some(Argument {
                            name: Some(name),
                            value: field.value,
                            location,
                        }),
                        std::borrow::Cow::Owned(_) => None,
                    }));
                }
                other => {
                    self.escape(other, location);
                    let value = self.derived(other);
                    all.extend(
                        [Argument {
                            name: None,
                            value,
                            location,
                        }; 3],
                    );
                }
            }
        }
        all
    }

    pub(super) fn call(&mut self, function: Value, call: &Call<'a>) -> Value {
        self.heap.charge(call.arguments.len());
        match function {
            _ if self.heap.is_spent() => return Value::Unknown,
            Value::Either(all) if self.heap[all].len() <= MAX_TARGETS => {
                let mut targets = self.alternatives(function);
                targets
                    .retain(|it| !matches!(it, Value::Nil | Value::Unknown | Value::Parameter(_)));
                if let [only] = targets[..] {
                    return self.call(only, call);
                }
                if !targets.is_empty() {
                    let results: Vec<_> = targets
                        .into_iter()
                        .map(|it| self.maybe(|this| this.call(it, call)))
                        .collect();
                    return self.either(results);
                }
            }
            Value::Function(closure) => return self.call_function(closure, call, false),
            Value::Class(class) => return self.instantiate(class, call),
            Value::Object(object) => match self.own_member(object, CALL, call.location) {
                Some(Value::Function(closure)) => {
                    let mut call = call.clone();
                    let first = self.heap[object].get(super::members::FIRST_ARGUMENT);
                    call.arguments.splice(
                        ..0,
                        first.map(|value| Argument {
                            name: None,
                            value,
                            location: call.location,
                        }),
                    );
                    return self.call_function(closure, &call, false);
                }
                Some(result) => return result,
                None => {}
            },
            Value::Module(module) => {
                if let Some(whole @ (Value::Function(_) | Value::Class(_))) =
                    self.whole_module(module, self.is_given_much(call))
                {
                    return self.call(whole, call);
                }
            }
            Value::Term(term) if self.heap[term].is_deferred && self.is_given_much(call) => {
                let forced = self.force(function);
                return self.call(
                    forced,
                    &Call {
                        callee: forced,
                        ..call.clone()
                    },
                );
            }
            Value::Term(term) => {
                let api = self.api(&self.heap[term].path);
                if let Some(value) = api.and_then(|api| {
                    self.builtin(
                        api,
                        &Call {
                            callee: function,
                            ..call.clone()
                        },
                    )
                }) {
                    return value;
                }
                self.pass_to_unknown(call);
                if api.is_none()
                    && let Some(value) = self.call_unknown_library(term, call)
                {
                    return value;
                }
                return self.extend(term, Step::Call(call.arguments.clone()), call.location);
            }
            _ => {}
        }
        self.pass_to_unknown(call);
        let mut inputs = std::iter::once(function).chain(call.arguments.iter().map(|it| it.value));
        inputs
            .find(|it| matches!(it, Value::Parameter(_)))
            .map_or(Value::Unknown, |it| self.derived(it))
    }

    fn pass_to_unknown(&mut self, call: &Call<'a>) {
        self.read_plugin_options(call);
        // `WithCredentialsFile(x)`, `from_service_account_file(x)`
        if let [only] = &call.arguments[..]
            && ["File", "Path", "_file", "_path"]
                .iter()
                .any(|end| call.name.ends_with(end))
        {
            self.use_as(only.value, UseKind::Path, call.location);
        }
        for argument in &call.arguments {
            self.escape(argument.value, argument.location);
            self.inspect(argument.value);
        }
    }

    fn api(&self, path: &str) -> Option<Api> {
        let any_member = || self.wildcards.get(path.rsplit_once('.')?.0);
        self.apis.get(path).or_else(any_member).copied()
    }

    /// Whether a call is worth reading another file for.
    fn is_given_much(&self, call: &Call<'a>) -> bool {
        call.arguments.iter().any(|it| {
            self.carries(it.value) >= Carries::Secret || !self.variables(it.value).is_empty()
        })
    }

    /// A call of a reader that a registry names.
    fn declared_reader(&mut self, callee: Id, call: &Call<'a>) -> Option<Value> {
        let written = &self.file_at(call.location).text()[self.state.tree.span(callee).range()];
        let reader = self.input().readers.iter().find(|reader| {
            let rest = written.strip_suffix(&reader.name.replace("::", "."));
            rest.is_some_and(|rest| rest.is_empty() || rest.ends_with('.'))
        })?;
        let key = call.argument(Slot(reader.argument, ""))?;
        let missing = if reader.optional {
            Missing::Nil
        } else {
            Missing::Fails
        };
        let default = reader.optional.then_some(Value::Nil);
        Some(self.read_through(Via::Wrapper(call.name.to_owned()), key, default, missing))
    }

    /// The name that an expression ends in: `logger` in `self.logger` and in `logger().with(…)`.
    fn last_name(&self, id: Id) -> &'a str {
        let tree = self.state.tree;
        match tree.expr(id) {
            Expr::Member { key, .. } => tree.text(*key).unwrap_or_default(),
            Expr::Local(_) | Expr::Global(_) => {
                &self.sources.files[self.state.file].file.text()[tree.span(id).range()]
            }
            _ => "",
        }
    }

    fn is_logger(&self, mut id: Id) -> bool {
        for _ in 0..MAX_TARGETS {
            let name = self
                .last_name(id)
                .trim_start_matches(['_', '#', '$'])
                .to_ascii_lowercase();
            if matches!(
                &*name,
                "log" | "logging" | "slog" | "logrus" | "klog" | "glog" | "zap"
            ) || name.ends_with("logger")
            {
                return true;
            }
            match self.state.tree.expr(id) {
                Expr::Call { callee, .. } => match self.state.tree.expr(*callee) {
                    Expr::Member { object, .. } if !self.last_name(*callee).ends_with("ogger") => {
                        id = *object
                    }
                    _ => id = *callee,
                },
                _ => break,
            }
        }
        false
    }
}
