//! Where values go: into logs, into APIs that show their use, and out of sight.

use envlint_facts::files::Location;
use envlint_facts::handling::TruthKind;
use envlint_facts::{Phase, UseKind, ValueUse};

use super::{Analysis, Call, texts};
use crate::frontend::{Api, Holds};
use crate::value::{Carries, Form, FunctionKey, ObjectId, ReadId, Value, Variable};

/// How many parts of one value are looked at.
const MAX_PARTS: usize = 2_048;
/// How many terms in a row may stand for each other.
const MAX_TERMS: usize = 8;

impl<'a> Analysis<'a> {
    /// The variables that a value may be.
    pub fn variables(&self, value: Value) -> Vec<Variable> {
        let variable = |it: &Value| {
            if let Value::Variable(variable) = it {
                Some(*variable)
            } else {
                None
            }
        };
        match value {
            _ if self.heap.is_spent() => Vec::new(),
            Value::Either(all) => self.heap[all].iter().filter_map(variable).collect(),
            one => variable(&one).into_iter().collect(),
        }
    }

    pub(super) fn carries(&self, value: Value) -> Carries {
        self.carries_within(value, 0)
    }

    /// Modules that export each other can make a term its own value, so `depth` counts terms.
    fn carries_within(&self, value: Value, depth: usize) -> Carries {
        self.heap.charge(1);
        let of = |read: ReadId| {
            if self.draft(read).is_secret {
                Carries::Secret
            } else {
                Carries::Value
            }
        };
        match value {
            _ if depth > MAX_TERMS || self.heap.is_spent() => Carries::Nothing,
            Value::Environment(_) => Carries::Environment,
            Value::Variable(Variable {
                form: Form::Parsed, ..
            }) => Carries::Value,
            Value::Variable(variable) => of(variable.read),
            Value::Text(text) => self.heap[text]
                .shows
                .iter()
                .map(|it| of(*it))
                .max()
                .unwrap_or_default(),
            Value::Object(object) => self.heap[object].carries,
            Value::Either(all) => self.heap[all]
                .iter()
                .map(|it| self.carries_within(*it, depth))
                .max()
                .unwrap_or_default(),
            Value::Term(_) if self.is_reader(value) => Carries::Environment,
            Value::Term(term) => self
                .forced
                .get(&term)
                .map_or(Carries::Nothing, |it| self.carries_within(*it, depth + 1)),
            _ => Carries::Nothing,
        }
    }

    /// Whether a value is a primitive such as `os.Getenv` itself.
    fn is_reader(&self, value: Value) -> bool {
        matches!(value, Value::Term(term) if matches!(self.apis.get(&*self.heap[term].path), Some(Api::Reader(_))))
    }

    /// Whether the current code belongs with a read. Other files are only read for secrets, so what
    /// they do must not count for anything else.
    pub(super) fn is_own(&self, read: ReadId) -> bool {
        let files = &self.draft(read).files;
        self.heap.charge(1 + files.len());
        files.contains(&self.state.file) || self.calls.iter().any(|it| files.contains(&it.file))
    }

    /// What a test does with a value is no fact about the program.
    pub(super) fn is_in_test(&self) -> bool {
        self.state.tree.place.phase == Phase::Test
    }

    /// Prints a call's arguments, from one position on.
    pub fn print(&mut self, call: &Call<'a>, from: usize, sink: &str) {
        let arguments = call.arguments.get(from..).unwrap_or_default();
        let values: Vec<_> = arguments.iter().skip(1).map(|it| it.value).collect();
        // `%.4s` and `%T` do not show their argument.
        let template = arguments
            .first()
            .and_then(|it| self.exact(it.value))
            .filter(|it| it.text.contains('%'));
        let holes = template
            .map(|it| texts::printf(&it.text, &values))
            .unwrap_or_default();
        let hidden: Vec<_> = holes
            .into_iter()
            .filter_map(|(_, hole)| hole)
            .map(|it| it == Value::Unknown)
            .collect();
        for (at, argument) in arguments.iter().enumerate() {
            if at == 0 || hidden.get(at - 1) != Some(&true) {
                self.leak(argument.value, argument.location, sink);
            }
        }
    }

    pub(super) fn leak(&mut self, value: Value, location: Location, sink: &str) {
        if self.is_in_test() {
            return;
        }
        for read in self.shown(value, location) {
            self.heap.charge(4 + self.state.path.absent.len());
            let draft = self.draft(read);
            let is_absent = self
                .state
                .path
                .absent
                .iter()
                .any(|it| self.draft(*it).read.name == draft.read.name);
            let is_chosen = match draft.is_loop {
                true => self.state.every != Some(self.state.path.branch),
                false => {
                    self.state.is_unrolled
                        && self
                            .inspected_names
                            .contains(&(self.state.root, draft.read.name.clone()))
                }
            };
            if !is_absent && !is_chosen && (draft.is_secret || self.is_own(read)) {
                self.leaks.push((read, location, sink.to_owned()));
            }
        }
    }

    /// The variables whose values show when `value` is printed.
    pub(super) fn shown(&mut self, value: Value, location: Location) -> Vec<ReadId> {
        let mut reads = Vec::new();
        for part in self.parts(value, Carries::Value, &mut Self::is_printable) {
            match part {
                Value::Variable(variable) if variable.form != Form::Parsed => {
                    reads.push(variable.read)
                }
                Value::Text(text) => reads.extend(&self.heap[text].shows),
                Value::Environment(environment)
                    if matches!(
                        environment.holds,
                        Holds::Everything | Holds::EverythingInlined | Holds::Schema
                    ) =>
                {
                    let known = self.drafts.len();
                    let read = self.read_anything(location);
                    // Showing the environment is no use of a variable.
                    self.draft_mut(read).is_only_shown |= read.0 as usize >= known;
                    reads.push(read);
                }
                _ => {}
            }
        }
        reads.sort_unstable();
        reads.dedup();
        reads
    }

    fn is_printable(&mut self, object: ObjectId) -> bool {
        let Some(class) = self.heap[object].class else {
            return !self.heap[object].is_sealed;
        };
        let location = self.heap[class].location;
        let mut methods = self.dialect.display_methods.iter();
        !self.heap[object].is_sealed
            && !methods.any(|it| {
                self.class_member(class, it, Value::Object(object), location, 0)
                    .is_some()
            })
    }

    /// A value and all that it holds, as far as they carry `least`.
    fn parts(
        &mut self,
        value: Value,
        least: Carries,
        may_enter: &mut dyn FnMut(&mut Self, ObjectId) -> bool,
    ) -> Vec<Value> {
        if self.carries(value) < least {
            return Vec::new();
        }
        let mut seen = rustc_hash::FxHashSet::default();
        let (mut all, mut next) = (vec![value], 0);
        while let Some(&part) = all
            .get(next)
            .filter(|_| next < MAX_PARTS && !self.heap.is_spent())
        {
            next += 1;
            let inner = match part {
                Value::Either(_) => self.alternatives(part),
                Value::Term(_) if self.is_forced(part) => vec![self.force(part)],
                Value::Object(object) if may_enter(self, object) => {
                    let object = &self.heap[object];
                    let fields = object.fields.iter().map(|it| it.value);
                    fields
                        .chain(object.items.iter().chain(&object.rest).copied())
                        .take(MAX_PARTS)
                        .collect()
                }
                _ => continue,
            };
            all.extend(
                inner
                    .into_iter()
                    .filter(|&it| self.carries(it) >= least && seen.insert(it)),
            );
        }
        all
    }

    /// Notes that a value goes where it cannot be followed.
    pub fn escape(&mut self, value: Value, location: Location) {
        self.escape_environment(value, location);
        let functions = match value {
            Value::Function(_) => vec![value],
            Value::Object(object) if self.heap[object].class.is_none() => {
                let object = &self.heap[object];
                object
                    .fields
                    .iter()
                    .map(|it| it.value)
                    .chain(object.items.iter().copied())
                    .take(64)
                    .collect()
            }
            _ => return,
        };
        for function in functions {
            if let Value::Function(function) = function {
                let key = self.heap[function].key;
                self.function_facts(key).escapes_at.get_or_insert(location);
                self.note_call(key, false);
            }
        }
    }

    pub(super) fn escape_environment(&mut self, value: Value, location: Location) {
        // Making a part of the environment has counted as reading all of it.
        let is_whole = |holds| !matches!(holds, Holds::Schema | Holds::Part);
        if self.is_reader(value) || self.holds(value, is_whole) {
            let read = self.read_anything(location);
            self.draft_mut(read).is_only_shown = false;
        }
    }

    /// Whether a value is the environment, or has it inside.
    pub fn holds_environment(&mut self, value: Value) -> bool {
        self.holds(value, |holds| holds != Holds::Schema)
    }

    /// Whether a value is an environment of a certain kind, or has one inside.
    pub fn holds(&mut self, value: Value, is_wanted: fn(Holds) -> bool) -> bool {
        let parts = self.parts(value, Carries::Environment, &mut |this, it| {
            this.heap[it].class.is_none()
        });
        parts
            .iter()
            .any(|it| matches!(it, Value::Environment(one) if is_wanted(one.holds)))
    }

    /// Notes that the code looks at a value, so that it may parse only some of them.
    pub(super) fn inspect(&mut self, value: Value) {
        self.inspect_name(value);
        for variable in self
            .variables(value)
            .into_iter()
            .filter(|it| it.form != Form::Parsed)
        {
            let read = &self.draft(variable.read).read;
            let (name, origin) = (read.name.clone(), self.sources.numbers[&read.location.file]);
            // A file that hands it to a parser elsewhere has it looked at too.
            if origin != self.state.file {
                self.inspected.insert((origin, name.clone()));
            }
            self.inspected.insert((self.state.file, name));
        }
    }

    /// Notes that a loop over names looks at one, so that it may show only some of their values.
    pub(super) fn inspect_name(&mut self, value: Value) {
        if self.state.is_unrolled && self.is_name(value) {
            let name = self.exact(value).map(|it| it.text.to_string());
            self.inspected_names
                .extend(name.map(|it| (self.state.root, it)));
        }
    }

    pub(super) fn use_as_setting(&mut self, value: Value) {
        for variable in self.variables(value) {
            self.use_as(
                Value::Variable(variable),
                UseKind::Setting,
                self.draft(variable.read).read.location,
            );
        }
    }

    pub fn use_as(&mut self, value: Value, kind: UseKind, location: Location) {
        if self.is_in_test() {
            return;
        }
        let mut reads: Vec<_> = self.variables(value).iter().map(|it| it.read).collect();
        // A piece of a path or of an address is neither.
        if matches!(
            kind,
            UseKind::Signs | UseKind::Authenticates | UseKind::Verifies
        ) {
            reads = self.shown(value, location);
        }
        for read in reads {
            if self.draft(read).is_secret || self.is_own(read) {
                self.draft_mut(read)
                    .read
                    .uses
                    .push(ValueUse { kind, location });
            }
        }
    }

    /// Notes the first field or name that a variable's value is put in, if it is read in `owner`.
    pub fn name_holder(&mut self, value: Value, name: &str, owner: Location) {
        let first = match value {
            Value::Either(all) => self.heap[all][0],
            one => one,
        };
        if let Value::Variable(variable) = first {
            let draft = self.draft_mut(variable.read);
            let read = draft.read.location;
            if read.file == owner.file && owner.span.contains(read.span) && !name.is_empty() {
                draft.holder.get_or_insert_with(|| (name.to_owned(), owner));
            }
        }
    }

    /// The function, class or file that the current code is directly in.
    pub(super) fn owner(&self) -> Location {
        self.sources.files[self.state.file]
            .file
            .at(self.state.owner)
    }

    /// A function that gives a variable's text back only asked whether it is set.
    pub(super) fn forget_truth_tests(&mut self, result: Value, (file, id): FunctionKey) {
        let (span, file) = (
            self.sources.tree(file).span(id),
            self.sources.files[file].file.id,
        );
        for variable in self.variables(result) {
            if variable.form != Form::Parsed {
                let tests = &mut self.drafts[variable.read.0 as usize].truth_tests;
                self.heap.charge(tests.len());
                tests.retain(|(at, kind)| {
                    *kind != TruthKind::Condition || at.file != file || !span.contains(at.span)
                });
            }
        }
    }

    /// A function that gives either the secret that it is given or something made of it may mask
    /// every value that has anything to hide.
    pub(super) fn unless_masked(&mut self, result: Value, call: &Call<'a>) -> Value {
        let options = self.alternatives(result);
        let is_made = |it: &Value| {
            matches!(it, Value::Unknown | Value::Term(_) | Value::Text(_))
                && self.exact(*it).is_none()
                && self.carries(*it) < Carries::Secret
        };
        if options.len() < 2 || !options.iter().any(is_made) {
            return result;
        }
        let is_given = |it: &Value| {
            self.carries(*it) == Carries::Secret
                && call
                    .arguments
                    .iter()
                    .any(|given| self.alternatives(given.value).contains(it))
        };
        let kept: Vec<_> = options.into_iter().filter(|it| !is_given(it)).collect();
        self.either(kept)
    }

    /// Notes that a variable's text is taken for a boolean.
    pub fn note_truth_test(&mut self, value: Value, location: Location, kind: TruthKind) {
        for Variable { read, form, .. } in self.variables(value) {
            let is_text = matches!(form, Form::Raw | Form::Trimmed) || kind == TruthKind::Schema;
            if is_text && self.is_own(read) {
                self.draft_mut(read).truth_tests.push((location, kind));
            }
        }
    }
}
