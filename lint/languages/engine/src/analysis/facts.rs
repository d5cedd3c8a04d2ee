//! What is learnt of each read, and the facts that come of it in the end.

use envlint_facts::files::Location;
use envlint_facts::handling::{Binding, TruthKind, TruthTest};
use envlint_facts::{
    CodeIndex, CodeType, Exposure, ExposureKind, Fallback, Need, Phase, RawAccess, Read, Via,
};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Analysis, Root};
use crate::tree::{Expr, FunctionKind};
use crate::value::{FunctionKey, ReadId, Value};

const CONDITIONAL: &str =
    "the code fails without it only under a condition, or the failure may be caught";

/// A read, and the signs that settle its need.
pub(super) struct Draft {
    pub read: Read,
    pub is_secret: bool,
    /// The files that take part in it.
    pub files: Vec<usize>,
    /// The functions whose arguments the name is made from.
    pub wrappers: Vec<FunctionKey>,
    pub primitive: Option<(&'static str, Location)>,
    /// The first field or name that takes its value.
    pub holder: Option<(String, Location)>,
    pub truth_tests: Vec<(Location, TruthKind)>,
    /// Asking for it fails when it is not set.
    pub is_strict: bool,
    pub has_fallback: bool,
    /// Its first fallback is no literal, so a later one that is may not be reached.
    pub has_computed_fallback: bool,
    /// Its last fallback is a literal that is not empty.
    pub ends_in_literal: bool,
    pub is_tested: bool,
    pub is_caught: bool,
    /// Why code may fail without it.
    pub doubt: Option<&'static str>,
    /// An empty value gets the fallback too.
    pub skips_empty: bool,
    /// It is parsed in two ways, or only some values are.
    pub has_no_one_type: bool,
    /// It is a member of what a schema made of the environment.
    pub is_from_schema: bool,
    /// It stands for each variable in a loop over all.
    pub is_loop: bool,
    /// It stands for the environment in a log, and nothing else.
    pub is_only_shown: bool,
}

impl Draft {
    pub fn new(read: Read, is_secret: bool, file: usize, wrappers: Vec<FunctionKey>) -> Self {
        Self {
            read,
            is_secret,
            files: vec![file],
            wrappers,
            primitive: None,
            holder: None,
            truth_tests: Vec::new(),
            is_strict: false,
            has_fallback: false,
            has_computed_fallback: false,
            ends_in_literal: false,
            is_tested: false,
            is_caught: false,
            doubt: None,
            skips_empty: false,
            has_no_one_type: false,
            is_from_schema: false,
            is_loop: false,
            is_only_shown: false,
        }
    }

    /// `fails` says whether code fails without it, and then whether that code certainly runs.
    fn need(&self, fails: Option<bool>) -> (Need, &'static str) {
        match (fails, self.doubt) {
            (Some(true), _) => (
                Need::Required,
                match self.read.via {
                    Via::Library(_) => "its schema rejects a missing value",
                    Via::Wrapper(_) => "the function that reads it fails without it",
                    _ if self.is_strict => "asking for it fails when it is not set",
                    _ => "a check stops the program without it",
                },
            ),
            (Some(false), _) => (Need::Unknown, CONDITIONAL),
            _ if self.is_caught => (Need::Optional, "the failure without it is caught"),
            (_, doubt) if self.has_fallback && (doubt.is_none() || self.ends_in_literal) => {
                (Need::Optional, "it has a fallback")
            }
            (_, Some(doubt)) => (Need::Unknown, doubt),
            _ if self.is_tested && !matches!(self.read.via, Via::Library(_)) => {
                (Need::Optional, "it is only tested or compared")
            }
            _ => (self.read.need, self.read.need_reason),
        }
    }
}

impl Analysis<'_> {
    pub(super) fn draft(&self, read: ReadId) -> &Draft {
        &self.drafts[read.0 as usize]
    }

    pub(super) fn draft_mut(&mut self, read: ReadId) -> &mut Draft {
        &mut self.drafts[read.0 as usize]
    }

    /// The read that a variable comes from, for a library to complete.
    pub fn read_mut(&mut self, read: ReadId) -> &mut Read {
        &mut self.draft_mut(read).read
    }

    /// The current root fails without the variable.
    pub(super) fn require(&mut self, read: ReadId) {
        self.failures.push((read, self.state.root));
        if let Root::Function(function) = self.state.root {
            self.function_facts(function).has_demands = true;
        }
    }

    pub(super) fn doubt(&mut self, read: ReadId) {
        self.draft_mut(read).doubt = Some(CONDITIONAL);
    }

    /// `value` takes the place of the variable when that is not set.
    pub(super) fn fall_back(&mut self, read: ReadId, value: Value) {
        if !self.is_own(read) {
            return;
        }
        let value = if self.is_constant_elsewhere(value) {
            self.force(value)
        } else {
            value
        };
        // In `A ?? B ?? "x"`, what `A` falls back to is `B`.
        let mut options = self.alternatives(value);
        options.retain(|it| match it {
            Value::Parameter(_) => false,
            Value::Variable(other) => {
                self.draft(other.read).read.name != self.draft(read).read.name
            }
            Value::Text(text) => self.heap[*text].parameters.is_empty(),
            _ => true,
        });
        if options == [Value::Nil] {
            options.clear();
        }
        let fallback = match options[..] {
            [only] => self.fallback(only),
            _ => None,
        };
        let last = options.last().and_then(|it| self.fallback(*it));
        let draft = self.draft_mut(read);
        draft.has_fallback = true;
        draft.ends_in_literal |= last.is_some_and(|it| !it.value.is_empty());
        let is_open = draft
            .read
            .fallback
            .as_ref()
            .is_none_or(|it| it.value.is_empty());
        if is_open && !draft.has_computed_fallback && !options.is_empty() {
            draft.has_computed_fallback = fallback.is_none();
            draft.read.fallback = fallback;
        }
    }

    pub(super) fn fallback(&self, value: Value) -> Option<Fallback> {
        let text = self.exact(value)?;
        Some(Fallback {
            value: text.text.to_string(),
            location: text.spelling?,
        })
    }

    /// `None` says that the code takes values of no one type.
    pub(super) fn note_type(&mut self, read: ReadId, kind: Option<CodeType>) {
        if !self.is_own(read) {
            return;
        }
        let draft = self.draft_mut(read);
        match (&draft.read.value_type, kind) {
            (Some(old), Some(new)) => draft.has_no_one_type |= old.label != new.label,
            (None, Some(new)) => draft.read.value_type = Some(new),
            (Some(_), None) => {}
            (None, None) => draft.has_no_one_type = true,
        }
    }

    /// The facts, and which files they depend on.
    pub(crate) fn finish(mut self) -> (CodeIndex, Vec<bool>) {
        self.sources.frontend.finish(&mut self);
        let certain = self.certain_roots();
        let mut fails: FxHashMap<ReadId, bool> = FxHashMap::default();
        for (read, root) in &self.failures {
            // That a test or a script fails without it says nothing of the program.
            let (Root::File(file) | Root::Function((file, _))) = *root;
            let is_aside = self.sources.tree(file).place.phase != Phase::Run
                && self.draft(*read).read.phase == Phase::Run;
            *fails.entry(*read).or_default() |= certain.contains(root) && !is_aside;
        }
        let mut index = std::mem::take(&mut self.index);
        // The keys that such a load takes are only known in part.
        let is_abandoned = |at: Location| {
            self.budget
                .abandoned
                .contains(&self.sources.numbers[&at.file])
        };
        index.strict_loads.retain(|it| !is_abandoned(it.location));
        index.skipped.sort_by_key(|it| self.sources.numbers[&it.0]);
        for (read, location, sink) in &self.leaks {
            let read = &self.draft(*read).read;
            index.exposures.push(Exposure {
                name: read.name.clone(),
                read: read.location,
                location: *location,
                kind: ExposureKind::Logged {
                    sink: sink.clone(),
                    in_macro: None,
                },
                phase: self.place_at(*location).phase,
            });
        }
        let is_accounted_for = |function: &FunctionKey| {
            let facts = self.functions[function];
            facts.is_followed && facts.escapes_at.is_none()
        };
        let is_optional =
            |it: &&Draft| it.read.need == Need::Optional && matches!(it.read.via, Via::Library(_));
        let optional: FxHashSet<_> = self
            .drafts
            .iter()
            .filter(is_optional)
            .map(|it| &it.read.name)
            .collect();
        for (draft, id) in self.drafts.iter().zip(0..) {
            if draft.is_only_shown
                || (!draft.wrappers.is_empty() && draft.wrappers.iter().all(is_accounted_for))
            {
                continue;
            }
            index.raw_accesses.extend(self.bypass(draft));
            let mut read = draft.read.clone();
            let mut escapes = draft
                .wrappers
                .iter()
                .filter_map(|it| self.functions[it].escapes_at);
            read.location = escapes
                .find(|it| it.file == read.location.file)
                .unwrap_or(read.location);
            (read.need, read.need_reason) = draft.need(fails.get(&ReadId(id)).copied());
            if draft.is_from_schema
                && read.need_reason == draft.read.need_reason
                && optional.contains(&read.name)
            {
                read.set_need(Need::Optional, "its schema does without it");
            }
            read.value_type.take_if(|_| draft.has_no_one_type);
            let is_abandoned = draft
                .files
                .iter()
                .any(|it| self.budget.abandoned.contains(it));
            if is_abandoned {
                read.set_need(Need::Unknown, "its file could not be analysed in full");
                (read.value_type, read.fallback) = (None, None);
            }
            read.uses.sort_unstable();
            read.uses.dedup_by_key(|it| it.kind);
            if !read.is_pattern() && !is_abandoned {
                self.add_handling(draft, &mut index);
            }
            index.reads.push(read);
        }
        for file in (0..self.files.len()).filter(|&file| self.has_run(file)) {
            index.extend(self.sources.tree(file).facts.clone());
        }
        index.handling.early_reads = self.early_reads();
        self.put_in_order(&mut index);
        let used = self
            .files
            .iter()
            .map(|it| it.frame.is_some() || it.is_searched);
        (index, used.collect())
    }

    fn add_handling(&self, draft: &Draft, index: &mut CodeIndex) {
        let read = draft.read.location;
        let binding = |(holder, owner)| Binding {
            read,
            holder,
            owner,
        };
        index
            .handling
            .bindings
            .extend(draft.holder.clone().map(binding));
        for &(location, kind) in &draft.truth_tests {
            // Code that also compares it, or hands it on, only asks whether it is set.
            let file = self.sources.numbers[&location.file];
            if kind != TruthKind::Condition
                || !self.inspected.contains(&(file, draft.read.name.clone()))
            {
                index.handling.truth_tests.push(TruthTest {
                    read,
                    location,
                    kind,
                });
            }
        }
    }

    /// The roots that run whenever the program does: files, and what they certainly call. A free
    /// function that nothing is seen to call counts too, since a program may start there.
    fn certain_roots(&self) -> FxHashSet<Root> {
        let mut callees: FxHashMap<Root, Vec<Root>> = FxHashMap::default();
        let mut called = FxHashSet::default();
        for edge in self
            .edges
            .iter()
            .filter(|it| it.caller != Root::Function(it.callee))
        {
            called.insert(edge.callee);
            if edge.is_certain {
                callees
                    .entry(edge.caller)
                    .or_default()
                    .push(Root::Function(edge.callee));
            }
        }
        let is_start = |root: &Root| match *root {
            Root::File(file) => {
                !self.sources.tree(file).place.is_alternative
                    && !self.budget.abandoned.contains(&file)
            }

            Root::Function(key) => {
                let tree = self.sources.tree(key.0);
                // An abandoned file may call any function but `main`.
                let is_free = matches!(tree.expr(key.1), Expr::Function(code) if code.kind == FunctionKind::Free
                    && (self.budget.abandoned.is_empty() || code.name.as_deref() == Some("main")));
                is_free && !tree.place.is_alternative && !called.contains(&key)
            }
        };
        let roots = callees.keys().chain(self.failures.iter().map(|it| &it.1));
        let mut waiting: Vec<_> = roots.copied().filter(is_start).collect();
        let mut certain = FxHashSet::default();
        while let Some(root) = waiting.pop() {
            if certain.insert(root) {
                waiting.extend(callees.get(&root).into_iter().flatten());
            }
        }
        certain
    }

    /// A read that goes around the schema of its package.
    fn bypass(&self, draft: &Draft) -> Option<RawAccess> {
        let (api, location) = draft.primitive.filter(|_| !draft.read.is_pattern())?;
        let package = |location: Location| {
            let nearest = self
                .input()
                .packages
                .nearest(&self.file_at(location).path)
                .next();
            nearest.map(|it| &it.root)
        };
        // A read beside the schema most likely feeds it.
        if self
            .schemas
            .iter()
            .any(|(schema, _)| schema.file == location.file)
        {
            return None;
        }
        let (schema, _) = self
            .schemas
            .iter()
            .filter(|(schema, _)| package(*schema) == package(location))
            .min_by_key(|it| self.order(it.0))?;
        Some(RawAccess {
            location,
            api,
            name: Some(draft.read.name.clone()).filter(|_| draft.read.via == Via::Direct),
            phase: self.place_at(location).phase,
            schema: Some(*schema),
            typed: None,
        })
    }

    fn order(&self, location: Location) -> (usize, envlint_facts::Span) {
        (self.sources.numbers[&location.file], location.span)
    }

    /// Code is run in no fixed order, and some of it many times.
    fn put_in_order(&self, index: &mut CodeIndex) {
        macro_rules! sort {
            ($list:expr, |$it:ident| $key:expr) => {
                $list.sort_by_cached_key(|$it| (self.order($it.location), $key));
                $list.dedup_by_key(|$it| ($it.location, $key));
            };
        }
        index.exposures.sort_by_key(|it| self.order(it.read));
        sort!(index.reads, |it| it.name.clone());
        sort!(index.exposures, |it| it.name.clone());
        sort!(index.definitions, |it| it.name.clone());
        sort!(index.publications, |it| it.name.clone());
        sort!(index.raw_accesses, |it| it.name.clone());
        sort!(index.unknown_libraries, |it| it.prefix.clone());
        sort!(index.strict_loads, |it| it.path.clone());
        sort!(index.handling.truth_tests, |it| it.read);
        index
            .handling
            .bindings
            .sort_by_key(|it| self.order(it.read));
        index
            .handling
            .early_reads
            .sort_by_key(|it| (self.order(it.read), self.order(it.load)));
        index
            .handling
            .early_reads
            .dedup_by_key(|it| (it.read, it.load));
        // The files of one call are in the order in which they are loaded.
        index.loads.sort_by_key(|it| self.order(it.location));
        let mut seen = FxHashSet::default();
        index
            .loads
            .retain(|it| seen.insert((it.location, it.path.clone(), it.computed)));
        index
            .readers
            .sort_by(|a, b| (&a.name, a.argument).cmp(&(&b.name, b.argument)));
        index.readers.dedup();
    }
}
