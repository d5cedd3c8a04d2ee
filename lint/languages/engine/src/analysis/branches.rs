//! Conditions, and what they show about a variable that is not set.
//!
//! Each piece of code knows whether it is reached always, whenever some variable is missing, or only
//! perhaps. A failure that is reached whenever a variable is missing makes that variable required.

use envlint_facts::handling::TruthKind;

use super::Analysis;
use crate::tree::{Expr, Id};
use crate::value::{Object, ReadId, Store, Test, Value, Variable};

/// How many variables a path remembers. Forgetting one can only make its need unknown.
const MAX_REMEMBERED: usize = 64;

/// What is known of the way to the current code.
#[derive(Clone, Default)]
pub(super) struct Path {
    pub reach: Reach,
    /// A number for this stretch of code, all of which runs if any does.
    pub branch: u32,
    /// The variables that are known not to be set.
    pub absent: Vec<ReadId>,
    /// Those whose absence may lead here.
    pub suspects: Vec<ReadId>,
    /// Those that the innermost condition on any variable is about.
    pub tested: Vec<ReadId>,
    /// How the code before has certainly ended.
    pub exit: Option<Exit>,
    /// The furthest way in which it may have ended, other than by failing.
    pub may_exit: Option<Exit>,
}

#[derive(Clone, Default, PartialEq)]
pub(super) enum Reach {
    #[default]
    Always,
    /// Whenever one of these is not set.
    Without(Vec<ReadId>),
    Maybe,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Exit {
    Fail,
    Leave,
    Return,
}

impl Path {
    pub fn conditional(branch: u32) -> Self {
        Self {
            reach: Reach::Maybe,
            branch,
            ..Self::default()
        }
    }

    pub fn is_certain(&self) -> bool {
        self.reach == Reach::Always
    }
}

impl Object<'_> {
    /// Notes that the list has an item whenever one of `reads` is not set.
    pub(super) fn fills_without(&mut self, reads: &[ReadId]) {
        self.filled_without = union(&self.filled_without, reads);
    }
}

impl Test {
    pub(super) fn negated(self) -> Self {
        Self {
            true_without: self.false_without,
            false_without: self.true_without,
            constant: self.constant.map(|it| !it),
            ..self
        }
    }

    pub(super) fn boolean(self) -> Self {
        Self {
            is_boolean: true,
            ..self
        }
    }

    fn constant(outcome: bool) -> Self {
        Self {
            constant: Some(outcome),
            ..Self::default()
        }
    }

    fn or(self, other: Self) -> Self {
        Self {
            true_without: union(&self.true_without, &other.true_without),
            false_without: intersection(&self.false_without, &other.false_without),
            mentions: union(&self.mentions, &other.mentions),
            is_exact: false,
            is_boolean: self.is_boolean && other.is_boolean,
            constant: match (self.constant, other.constant) {
                (Some(true), _) | (_, Some(true)) => Some(true),
                (Some(false), Some(false)) => Some(false),
                _ => None,
            },
        }
    }
}

impl Analysis<'_> {
    pub(super) fn conditional(&mut self, test: Id, then: Id, otherwise: Option<Id>) -> Value {
        let condition = self.condition(test);
        match self.decided(test, &condition) {
            Some(true) => return self.evaluate(then),
            Some(false) => return otherwise.map_or(Value::Unknown, |it| self.evaluate(it)),
            None => {}
        }
        let before = self.state.path.clone();
        let (first, first_path) = self.branch(&condition, |this| this.evaluate(then));
        let opposite = condition.negated();
        let (second, second_path) =
            self.branch(&opposite, |this| otherwise.map(|it| this.evaluate(it)));
        let goes_on = [&first_path, &second_path].map(|path| path.exit.is_none());
        let absent = [first_path.absent.clone(), second_path.absent.clone()];
        self.join(before, first_path, second_path);
        match (goes_on, second) {
            ([false, _], second) => second.unwrap_or(Value::Unknown),
            ([true, true], Some(second)) => self.choose(vec![
                (first, absent[0].clone()),
                (second, absent[1].clone()),
            ]),
            _ => first,
        }
    }

    /// One of several results, each with the variables that are missing when it is chosen. What is
    /// chosen for a missing variable is that variable's fallback.
    pub(super) fn choose(&mut self, results: Vec<(Value, Vec<ReadId>)>) -> Value {
        if let [(only, _)] = results[..] {
            return only;
        }
        let mut values: Vec<_> = results.iter().map(|(value, _)| *value).collect();
        for (at, (value, absent)) in results.iter().enumerate().take(MAX_REMEMBERED) {
            for &read in absent {
                self.heap.charge(values.len());
                if self.heap.is_spent() {
                    return Value::Unknown;
                }
                let is_same =
                    |it: &Variable| self.draft(it.read).read.name == self.draft(read).read.name;
                let held: Vec<_> = values
                    .iter()
                    .flat_map(|it| self.variables(*it))
                    .filter(is_same)
                    .collect();
                if held.is_empty() {
                    continue;
                }
                if self.is_empty(*value) {
                    // `undefined` for a missing variable leaves it as it was.
                    values[at] = Value::Variable(held[0]);
                }
                for variable in held.iter().map(|it| it.read).chain([read]) {
                    self.fall_back(variable, *value);
                }
            }
        }
        // A loop that picks among all variables does not show them all.
        values.retain(
            |it| !matches!(it, Value::Variable(one) if self.draft(one.read).read.is_pattern()),
        );
        self.either(values)
    }

    pub(super) fn or_else(&mut self, left: Id, right: Id, on_empty: bool) -> Value {
        let value = self.evaluate(left);
        let test = self.test_of(value);
        match (self.decided(left, &test), value) {
            (Some(true), _) => return value,
            (Some(false), _) if on_empty || value == Value::Nil => return self.evaluate(right),
            _ => {}
        }
        let (fallback, path) = self.branch(&test.clone().negated(), |this| this.evaluate(right));
        if matches!(value, Value::Test(_)) || matches!(fallback, Value::Test(_)) {
            let either = test.or(self.test_of(fallback));
            return self.test_value(either);
        }
        if path.exit.is_some() {
            return value;
        }
        // `value ?? fail("…")` throws for all we know.
        let is_call = matches!(self.state.tree.expr(right), Expr::Call { .. });
        if is_call && matches!(fallback, Value::Unknown | Value::Term(_)) {
            for variable in self.variables(value) {
                let draft = self.draft_mut(variable.read);
                draft.doubt = Some("its fallback is a call, which may throw");
                draft.has_computed_fallback = true;
            }
            return self.either([value, Value::Unknown]);
        }
        for second in self.variables(fallback) {
            self.fall_back(second.read, Value::Nil);
        }
        if on_empty {
            self.variables(value)
                .into_iter()
                .for_each(|it| self.draft_mut(it.read).skips_empty = true);
        }
        self.with_default(value, fallback)
    }

    /// `value`, or `default` where it is missing.
    pub fn with_default(&mut self, value: Value, default: Value) -> Value {
        let variables = self.variables(value);
        for variable in &variables {
            self.fall_back(variable.read, default);
        }
        match value {
            Value::Nil => default,
            _ if !variables.is_empty() && self.is_empty(default) => value,
            _ => self.either([value, default]),
        }
    }

    pub(super) fn and(&mut self, left: Id, right: Id) -> Value {
        let first = self.condition(left);
        match self.decided(left, &first) {
            Some(true) => return self.evaluate(right),
            Some(false) => return self.test_value(first),
            None => {}
        }
        let (value, _) = self.branch(&first, |this| this.evaluate(right));
        let second = self.test_of(value);
        let both = first.negated().or(second.negated()).negated();
        match value {
            Value::Test(_) | Value::Unknown | Value::Term(_) | Value::Nil => self.test_value(both),
            _ => {
                let test = self.test_value(both);
                self.either([test, value])
            }
        }
    }

    pub(super) fn equals(&mut self, left: Id, right: Id) -> Value {
        let (left, right) = (self.evaluate(left), self.evaluate(right));
        [left, right]
            .into_iter()
            .for_each(|it| self.inspect_name(it));
        let is_constant = |value| value == Value::Nil || self.exact(value).is_some();
        let (subject, other) = if is_constant(left) {
            (right, left)
        } else {
            (left, right)
        };
        let text = |value| self.exact(value).map(|it| &*it.text);
        let test = if is_constant(subject) {
            Test::constant(text(subject) == text(other))
        } else if self.is_empty(other)
            || (matches!(subject, Value::Test(_)) && text(other) == Some("0"))
        {
            match subject {
                Value::Object(_) => Test::default(),
                Value::Test(test) if other == Value::Nil && self.heap[test].is_boolean => {
                    Test::default()
                }
                _ => self.test_of(subject).negated(),
            }
        } else {
            let is_known = text(other).is_some();
            let test = self.test_of(subject);
            self.inspect(subject);
            if is_known {
                self.use_as_setting(subject);
            }
            let applies = is_known && matches!(subject, Value::Variable(_));
            Test {
                false_without: if applies {
                    test.false_without
                } else {
                    Vec::new()
                },
                mentions: test.mentions,
                ..Test::default()
            }
        };
        self.test_value(test.boolean())
    }

    /// Whether every item of a list is true.
    pub fn all_of(&mut self, list: Value) -> Value {
        let items = self.items(list).unwrap_or_default();
        let any_is_false = items.into_iter().fold(Test::default(), |all, it| {
            all.or(self.test_of(it).negated())
        });
        self.test_value(any_is_false.negated())
    }

    /// Evaluates an expression for its truth.
    pub(super) fn condition(&mut self, id: Id) -> Test {
        let value = self.evaluate(id);
        self.note_truth_test(value, self.location(id), TruthKind::Condition);
        self.test_of(value)
    }

    pub(super) fn test_of(&mut self, value: Value) -> Test {
        match value {
            Value::Nil => Test::constant(false),
            Value::Test(test) => self.heap[test].clone(),
            Value::Text(_) => match self.exact(value) {
                Some(text) => Test::constant(
                    !(text.text.is_empty()
                        || (text.is_literal && matches!(&*text.text, "false" | "0"))),
                ),
                None => Test::default(),
            },
            Value::Variable(Variable { read, is_bare, .. }) if self.is_own(read) => {
                self.draft_mut(read).is_tested = true;
                Test {
                    false_without: if is_bare { vec![read] } else { Vec::new() },
                    mentions: vec![read],
                    is_exact: true,
                    ..Test::default()
                }
            }
            Value::Object(list) => {
                let reads = &self.heap[list].filled_without;
                Test {
                    true_without: reads.clone(),
                    mentions: reads.clone(),
                    ..Test::default()
                }
            }
            Value::Either(_) => {
                let tests: Vec<_> = self
                    .alternatives(value)
                    .into_iter()
                    .map(|it| self.test_of(it))
                    .collect();
                let mentions = tests
                    .iter()
                    .fold(Vec::new(), |all, it| union(&all, &it.mentions));
                Test {
                    mentions,
                    ..Test::default()
                }
            }
            _ => Test::default(),
        }
    }

    pub(super) fn test_value(&mut self, test: Test) -> Value {
        match test.mentions.is_empty() && test.constant.is_none() {
            true => Value::Unknown,
            false => Value::Test(self.heap.store(test)),
        }
    }

    /// Runs `work` where `test` holds, and says how it ended. The current path stays as it is.
    pub(super) fn branch<T>(
        &mut self,
        test: &Test,
        work: impl FnOnce(&mut Self) -> T,
    ) -> (T, Path) {
        let (branch, outer) = (self.next_serial(), &self.state.path);
        self.heap
            .charge(1 + outer.absent.len() + outer.suspects.len());
        let reads = match &outer.reach {
            Reach::Always => test.true_without.clone(),
            Reach::Without(reads) => intersection(reads, &test.true_without),
            Reach::Maybe => Vec::new(),
        };
        let suspects: Vec<_> = test
            .mentions
            .iter()
            .copied()
            .filter(|it| !test.false_without.contains(it))
            .collect();
        let is_negative = test.is_exact && test.mentions == test.true_without;
        let inner = Path {
            reach: if reads.is_empty() {
                Reach::Maybe
            } else {
                Reach::Without(reads)
            },
            branch,
            absent: union(
                &outer.absent,
                if is_negative { &test.true_without } else { &[] },
            ),
            suspects: union(&outer.suspects, &suspects),
            tested: if test.mentions.is_empty() {
                &outer.tested
            } else {
                &test.mentions
            }
            .clone(),
            exit: None,
            may_exit: None,
        };
        let outer = std::mem::replace(&mut self.state.path, inner);
        let result = work(self);
        (result, std::mem::replace(&mut self.state.path, outer))
    }

    /// Runs code that may or may not run.
    pub(super) fn maybe<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let before = self.state.path.clone();
        let (result, path) = self.branch(&Test::default(), work);
        self.join(before, path, Path::conditional(0));
        result
    }

    /// Goes on after two branches.
    fn join(&mut self, before: Path, first: Path, second: Path) {
        let exit = before.exit.or(first
            .exit
            .zip(second.exit)
            .map(|(one, other)| one.max(other)));
        let may_exit = before.may_exit.max(first.may_exit).max(second.may_exit);
        // A branch that only fails takes nothing from what follows: the program fails either way.
        let rest = match (first.may_exit, second.may_exit) {
            (None, None) => before,
            _ if first.exit.is_some() && second.exit.is_none() => second,
            _ if second.exit.is_some() && first.exit.is_none() => first,
            _ => Path {
                reach: Reach::Maybe,
                branch: self.next_serial(),
                ..before
            },
        };
        self.state.path = Path {
            exit,
            may_exit,
            ..rest
        };
        if exit.is_some() {
            self.state.path.reach = Reach::Maybe;
        }
    }

    pub(super) fn leave(&mut self, exit: Exit) -> Value {
        let path = &mut self.state.path;
        if path.exit.is_none() {
            path.exit = Some(exit);
            path.may_exit = path.may_exit.max(Some(exit).filter(|it| *it != Exit::Fail));
        }
        path.reach = Reach::Maybe;
        Value::Unknown
    }

    /// The program stops here.
    pub(super) fn fail(&mut self) -> Value {
        let Path {
            reach, suspects, ..
        } = self.state.path.clone();
        suspects.into_iter().for_each(|read| self.doubt(read));
        if let Reach::Without(reads) = reach {
            reads.into_iter().for_each(|read| self.require(read));
        }
        self.leave(Exit::Fail)
    }

    /// The program stops here unless `test` holds.
    pub(super) fn assert(&mut self, test: Test) {
        self.branch(&test.negated(), Self::fail);
    }

    pub(super) fn attempt(&mut self, body: Id, handlers: &[Id]) -> Value {
        let (failures, edges, before) = (
            self.failures.len(),
            self.edges.len(),
            self.state.path.clone(),
        );
        let value = self.evaluate(body);
        let (failures, edges) = (failures..self.failures.len(), edges..self.edges.len());
        let root = self.state.root;
        self.heap.charge(failures.len() + edges.len());
        let failed = self.failures[failures.clone()]
            .iter()
            .filter(|it| it.1 == root);
        let failed: Vec<_> = failed.map(|(read, _)| *read).take(MAX_REMEMBERED).collect();
        let finished = std::mem::replace(&mut self.state.path, before.clone());
        let (mut is_handled, mut may_exit) = (false, None);
        for &handler in handlers {
            let (_, path) = self.branch(&Test::default(), |this| {
                if let [only] = failed[..] {
                    this.state.path.absent.push(only);
                }
                this.evaluate(handler)
            });
            is_handled |= path.exit != Some(Exit::Fail);
            may_exit = may_exit.max(path.may_exit);
        }
        self.state.path = finished;
        if is_handled {
            let caught: Vec<_> = self
                .failures
                .extract_if(failures, |it| it.1 == root)
                .collect();
            caught
                .into_iter()
                .for_each(|(read, _)| self.draft_mut(read).is_caught = true);
            let calls = self.edges[edges]
                .iter_mut()
                .filter(|edge| edge.caller == root);
            calls.for_each(|edge| edge.is_certain = false);
            let may_exit = self.state.path.may_exit.max(may_exit);
            let reach = if may_exit == before.may_exit {
                before.reach.clone()
            } else {
                Reach::Maybe
            };
            self.state.path = Path {
                reach,
                may_exit,
                ..before
            };
        }
        value
    }

    /// The outcome of a test of nothing but the known arguments of the current call. Anything else
    /// may be changed by code that runs at another time.
    fn decided(&self, id: Id, test: &Test) -> Option<bool> {
        test.constant
            .filter(|_| self.state.is_inlined && self.has_only_arguments(id, 0))
    }

    fn has_only_arguments(&self, id: Id, depth: usize) -> bool {
        let only = |id: &Id| depth < 8 && self.has_only_arguments(*id, depth + 1);
        match self.state.tree.expr(id) {
            Expr::Text(_) | Expr::Literal(_) | Expr::Nil => true,
            Expr::Local(binding) => binding.is_parameter,
            Expr::Not(inner) | Expr::Member { object: inner, .. } => only(inner),
            Expr::Call { arguments, .. } => {
                !arguments.is_empty() && arguments.iter().all(|it| only(&it.value))
            }
            Expr::Equals { left, right }
            | Expr::And { left, right }
            | Expr::OrElse {
                value: left,
                fallback: right,
                ..
            } => only(left) || only(right),
            _ => false,
        }
    }

    /// Whether a value is nothing, or an empty string.
    pub(super) fn is_empty(&self, value: Value) -> bool {
        value == Value::Nil || self.exact(value).is_some_and(|it| it.text.is_empty())
    }
}

fn union(left: &[ReadId], right: &[ReadId]) -> Vec<ReadId> {
    let more = right.iter().filter(|it| !left.contains(it));
    left.iter()
        .chain(more)
        .copied()
        .take(MAX_REMEMBERED)
        .collect()
}

fn intersection(left: &[ReadId], right: &[ReadId]) -> Vec<ReadId> {
    left.iter()
        .copied()
        .filter(|it| right.contains(it))
        .collect()
}
