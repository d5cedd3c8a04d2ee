//! The project's own functions: when a call is followed into one, and how it is run.

use envlint_facts::Bound;
use envlint_facts::files::Location;

use super::branches::{Exit, Path};
use super::{Analysis, Call, Edge, Root, State};
use crate::tree::{self, Expr, Id, Takes};
use crate::value::{
    Argument, Carries, Closure, ClosureId, Field, Frame, FunctionKey, Parameter, Site, Step, Store,
    Summary, Text, Value,
};

const MAX_WRAPPERS: Bound = Bound::new(12, "wrappers around one read");
const MAX_CALLS: Bound = Bound::new(6, "calls that a value is followed through");

/// A call that is being followed.
pub(super) struct ActiveCall<'a> {
    pub function: FunctionKey,
    pub name: &'a str,
    pub serial: u32,
    /// The caller's file.
    pub file: usize,
    pub location: Location,
    /// The first argument that is not known, which a name that is not known may come from.
    pub unknown: Option<Location>,
    /// Whether it is a loop's body, and no wrapper.
    pub is_callback: bool,
    /// The stretch of code that the call is in.
    pub branch: u32,
}

/// A function, its receiver and arguments, and the root that certainly calls it so.
pub(super) type CallKey = (ClosureId, Vec<Value>, Option<Root>);

impl<'a> Analysis<'a> {
    pub(super) fn closure(&mut self, id: Id, code: &'a tree::Function) -> Value {
        let closure = self.heap.store(Closure {
            key: (self.state.file, id),
            code,
            frame: self.state.frame,
            class: None,
            bound: None,
            summary: Summary::Unvisited,
        });
        self.pending.push(closure);
        Value::Function(closure)
    }

    /// Runs the functions that were made since there were `start` of them.
    pub(super) fn run_pending(&mut self, start: usize) {
        while self.pending.len() > start {
            for closure in self.pending.split_off(start) {
                self.summary(closure);
            }
        }
    }

    /// What a function gives for unknown arguments, and whether it always fails.
    pub(super) fn summary(&mut self, id: ClosureId) -> (Value, bool) {
        let closure = self.heap[id];
        let location = self.sources.files[closure.key.0]
            .file
            .at(self.sources.tree(closure.key.0).span(closure.key.1));
        match closure.summary {
            Summary::Done {
                result,
                always_fails,
            } => return (result, always_fails),
            Summary::Running => return (Value::Unknown, false),
            Summary::Unvisited if self.heap.is_spent() || !self.can_nest(location) => {
                return (Value::Unknown, false);
            }
            Summary::Unvisited => self.heap[id].summary = Summary::Running,
        }
        let receiver = match self.usual_receiver(id) {
            // That of a named string type may be a name.
            Value::Unknown if closure.code.owner.is_some() => {
                Value::Parameter(self.heap.store(Parameter {
                    function: closure.key,
                    position: usize::MAX,
                    annotation: None,
                }))
            }
            usual => usual,
        };
        let parameters = closure
            .code
            .parameters
            .iter()
            .enumerate()
            .map(|(position, parameter)| {
                let annotation = parameter.annotation.map(|it| (it, closure.frame));
                Value::Parameter(self.heap.store(Parameter {
                    function: closure.key,
                    position,
                    annotation,
                }))
            });
        let values: Vec<_> = parameters.collect();
        let path = Path {
            branch: self.next_serial(),
            ..Path::default()
        };
        let (result, always_fails) = self.run_function(id, receiver, &values, Some(path));
        self.heap[id].summary = Summary::Done {
            result,
            always_fails,
        };
        (result, always_fails)
    }

    /// With `own_path` it is a root; without, it goes on from its caller.
    fn run_function(
        &mut self,
        id: ClosureId,
        receiver: Value,
        values: &[Value],
        own_path: Option<Path>,
    ) -> (Value, bool) {
        let Closure {
            key,
            code,
            frame: parent,
            ..
        } = self.heap[id];
        let (file, tree) = (key.0, self.sources.tree(key.0));
        let slots = vec![None; tree.frame_sizes[code.frame as usize] as usize];
        self.heap.charge(2 * slots.len());
        let frame = self.heap.store(Frame {
            file,
            number: code.frame,
            parent: Some(parent),
            slots,
        });
        let state = match own_path {
            Some(path) => State::new(file, tree, frame, Root::Function(key), path),
            None => {
                let path = Path {
                    exit: None,
                    may_exit: None,
                    ..self.state.path.clone()
                };
                let State {
                    root,
                    is_unrolled,
                    every,
                    ..
                } = self.state;
                State {
                    is_inlined: true,
                    is_unrolled,
                    every,
                    ..State::new(file, tree, frame, root, path)
                }
            }
        };
        let outer = std::mem::replace(&mut self.state, state);
        let pending = self.pending.len();
        self.nesting += 1;
        let location = self.location(key.1);
        self.state.owner = location.span;
        if let Some(name) = code.receiver
            && let Expr::Local(binding) = tree.expr(name)
        {
            self.heap[frame].slots[binding.slot as usize] = Some((receiver, 0));
        }
        for (parameter, &value) in code.parameters.iter().zip(values) {
            self.bind(&parameter.pattern, value, true, location);
        }
        self.evaluate(code.body);
        let mut returns = std::mem::take(&mut self.state.returns);
        if self.state.path.exit.is_none() {
            returns.push((Value::Nil, self.state.path.absent.clone()));
        }
        let always_fails =
            self.state.path.exit == Some(Exit::Fail) && self.state.path.may_exit.is_none();
        let result = self.results_of(returns);
        self.run_pending(pending);
        self.nesting -= 1;
        self.state = outer;
        (result, always_fails)
    }

    /// Chooses among what a function returns, one position at a time if it returns several values.
    fn results_of(&mut self, returns: Vec<(Value, Vec<crate::value::ReadId>)>) -> Value {
        let width = |value: Value| match value {
            Value::Object(list) if self.heap[list].fields.is_empty() => self.heap[list].items.len(),
            _ => 0,
        };
        let first = returns.first().map_or(0, |it| width(it.0));
        if returns.len() < 2 || first != 2 || returns.iter().any(|it| width(it.0) != first) {
            return self.choose(returns);
        }
        let columns = [0, 1].map(|at| {
            let item = |value| {
                if let Value::Object(list) = value {
                    self.heap[list].items[at]
                } else {
                    value
                }
            };
            let column = returns
                .iter()
                .map(|(value, absent)| (item(*value), absent.clone()))
                .collect();
            self.choose(column)
        });
        self.list(columns)
    }

    pub(super) fn call_function(
        &mut self,
        id: ClosureId,
        call: &Call<'a>,
        is_callback: bool,
    ) -> Value {
        let (receiver, id) = self.heap[id].bound.unwrap_or((Value::Unknown, id));
        let Closure { key, code, .. } = self.heap[id];
        self.note_call(key, self.state.path.is_certain());
        let mut outcome = match is_callback && self.heap[id].frame == self.state.frame {
            // A loop's body needs no other run than the loop's.
            true => (Value::Unknown, false),
            false => self.summary(id),
        };
        let is_wrapper = self.function_facts(key).is_wrapper;
        let is_usual = receiver == self.usual_receiver(id);
        let arguments = call.arguments.iter().map(|it| self.carries(it.value));
        let carries = arguments
            .chain((!is_usual).then(|| self.carries(receiver)))
            .max()
            .unwrap_or_default();
        let builds = self.has_parameter(outcome.0, key, 0);
        let is_constructor = code
            .name
            .as_deref()
            .is_some_and(|it| it == tree::CONSTRUCTOR || it == tree::INITIALIZER);
        let bound = if is_wrapper || is_callback || is_constructor {
            MAX_WRAPPERS
        } else {
            MAX_CALLS
        };
        let is_test = self.is_in_test();
        let has_steps = self.can_follow_values();
        if carries >= Carries::Secret && !is_test && !has_steps {
            self.give_up(super::budget::MAX_STEPS, call.location);
        }
        let follows_value = (carries > Carries::Nothing || builds) && !is_test && has_steps;
        let is_wanted = is_wrapper
            || is_callback
            || is_constructor
            || follows_value
            || carries == Carries::Environment;
        let is_repeated = self.calls.iter().any(|it| it.function == key);
        if is_wanted
            && !is_repeated
            && self.calls.len() < bound.most
            && self.can_follow(call.location)
            && self.can_nest(call.location)
        {
            let is_plain = !is_wrapper && !builds && !is_callback && !is_constructor;
            let given = call
                .arguments
                .iter()
                .map(|it| Some(it.value).filter(|it| self.carries(*it) >= Carries::Secret));
            let given: Option<Vec<_>> = given.chain([Some(receiver)]).collect();
            let memo = given.filter(|_| is_plain).map(|it| {
                (
                    id,
                    it,
                    self.state.path.is_certain().then_some(self.state.root),
                )
            });
            outcome = match memo.as_ref().and_then(|it| self.results.get(it)) {
                Some(known) => *known,
                None => self.follow(id, receiver, call, is_callback),
            };
            self.results.extend(memo.map(|it| (it, outcome)));
        } else if is_wanted {
            if !is_repeated
                && self.calls.len() >= bound.most
                && (is_wrapper || carries >= Carries::Secret)
            {
                self.give_up(bound, call.location);
            }
            if !is_repeated {
                self.function_facts(key)
                    .escapes_at
                    .get_or_insert(call.location);
            }
            call.arguments
                .iter()
                .for_each(|it| self.escape_environment(it.value, it.location));
            outcome.0 = Value::Unknown;
        } else {
            for argument in &call.arguments {
                self.escape(argument.value, argument.location);
                self.inspect_name(argument.value);
            }
            if builds {
                outcome.0 = Value::Unknown;
            }
        }
        // A method that only fails is there to be overridden.
        if outcome.1 && code.receiver.is_none() {
            self.fail()
        } else {
            outcome.0
        }
    }

    fn follow(
        &mut self,
        id: ClosureId,
        receiver: Value,
        call: &Call<'a>,
        is_callback: bool,
    ) -> (Value, bool) {
        let Closure { key, code, .. } = self.heap[id];
        self.function_facts(key).is_followed = true;
        if matches!(self.heap[id].summary, Summary::Unvisited) {
            self.heap[id].summary = Summary::Done {
                result: Value::Unknown,
                always_fails: false,
            };
        }
        let serial = self.next_serial();
        let is_unknown = |it: &&Argument<'a>| {
            !matches!(it.value, Value::Nil | Value::Object(_)) && self.exact(it.value).is_none()
        };
        let unknown = call.arguments.iter().find(is_unknown).map(|it| it.location);
        let named = code
            .name
            .as_deref()
            .filter(|it| !it.starts_with(['[', '(']));
        self.calls.push(ActiveCall {
            function: key,
            name: named.unwrap_or(call.name),
            serial,
            file: self.state.file,
            location: call.location,
            unknown,
            is_callback,
            branch: self.state.path.branch,
        });
        let mut arguments = call.arguments.clone();
        for argument in arguments.iter_mut().filter(|_| !is_callback) {
            argument.value = self.stamp(*argument, serial);
        }
        let values = self.match_arguments(code, arguments);
        let (result, always_fails) = self.run_function(id, receiver, &values, None);
        self.calls.pop();
        self.forget_truth_tests(result, key);
        (self.unless_masked(result, call), always_fails)
    }

    /// Marks a string with the call that passes it in, which is where a read of it is reported.
    fn stamp(&mut self, argument: Argument<'a>, serial: u32) -> Value {
        let is_wrapper = self
            .calls
            .last()
            .is_some_and(|it| self.functions[&it.function].is_wrapper);
        let value = if is_wrapper && self.is_constant_elsewhere(argument.value) {
            self.force(argument.value)
        } else {
            argument.value
        };
        let is_listed = self.state.is_unrolled || matches!(value, Value::Either(_));
        self.map(value, |this, value| match value {
            Value::Text(text) if !this.heap[text].site.is_some_and(|it| this.is_active(it)) => {
                let text = this.heap[text].clone();
                let location = text
                    .origin
                    .filter(|_| is_listed)
                    .unwrap_or(argument.location);
                let site = Some(Site {
                    location,
                    depth: this.calls.len() - 1,
                    serial,
                });
                Value::Text(this.heap.store(Text { site, ..text }))
            }
            _ => value,
        })
    }

    pub(super) fn is_active(&self, site: Site) -> bool {
        self.calls
            .get(site.depth)
            .is_some_and(|it| it.serial == site.serial)
    }

    fn match_arguments(
        &mut self,
        code: &'a tree::Function,
        arguments: Vec<Argument<'a>>,
    ) -> Vec<Value> {
        let (mut named, positional): (Vec<_>, Vec<_>) =
            arguments.into_iter().partition(|it| it.name.is_some());
        self.heap.charge(named.len() * code.parameters.len());
        let mut positional = positional.into_iter().map(|it| it.value);
        let value = |parameter: &'a tree::Parameter| match parameter.takes {
            Takes::One => match named
                .iter()
                .position(|it| it.name == parameter.name.as_deref())
            {
                Some(at) => named.remove(at).value,
                None => positional.next().unwrap_or(Value::Nil),
            },
            Takes::Rest => self.list(positional.by_ref()),
            Takes::NamedRest => {
                let record = self.record([]);
                for argument in named.drain(..) {
                    self.set_field(
                        record,
                        Field::new(argument.name.unwrap_or_default(), argument.value),
                    );
                }
                Value::Object(record)
            }
        };
        code.parameters.iter().map(value).collect()
    }

    /// Whether a function's result is made from its arguments.
    fn has_parameter(&self, value: Value, function: FunctionKey, depth: usize) -> bool {
        let inner = |value| depth < 2 && self.has_parameter(value, function, depth + 1);
        match value {
            _ if self.heap.is_spent() => false,
            Value::Parameter(id) => self.heap[id].function == function,
            Value::Text(text) => self.heap[text]
                .parameters
                .iter()
                .any(|&it| self.heap[it].function == function),
            Value::Either(all) => self.heap[all]
                .iter()
                .any(|&it| self.has_parameter(it, function, depth)),
            Value::Object(id) => {
                let object = &self.heap[id];
                object
                    .fields
                    .iter()
                    .map(|it| it.value)
                    .chain(object.items.iter().copied())
                    .take(32)
                    .any(inner)
            }
            // A piece of a schema, such as `z.string().default(fallback)`.
            Value::Term(term) => match &self.heap[term].step {
                Step::Call(arguments) => arguments.iter().any(|it| inner(it.value)),
                _ => false,
            },
            _ => false,
        }
    }

    /// Notes that the current root calls a function, or may.
    pub(super) fn note_call(&mut self, callee: FunctionKey, is_certain: bool) {
        let caller = self.state.root;
        // That a test calls it says nothing of the program.
        if !self.is_in_test() || callee.0 == self.state.file {
            self.edges.push(Edge {
                callee,
                caller,
                is_certain,
            });
        }
        if let (Root::Function(caller), true) = (
            caller,
            is_certain && self.function_facts(callee).has_demands,
        ) {
            self.function_facts(caller).has_demands = true;
        }
    }
}
