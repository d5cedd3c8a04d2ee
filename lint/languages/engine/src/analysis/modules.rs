//! Files, their imports and their exports.
//!
//! A file that is not known to matter is not read when it is imported. What comes from it is a
//! deferred term, which [`Analysis::force`] works out if a name or a schema turns out to need it.

use std::borrow::Cow;

use envlint_facts::Bound;
use envlint_facts::files::Location;
use envlint_facts::words::whole_words;

use super::branches::Path;
use super::reads::Access;
use super::{Analysis, Call, Export, Root, State, Topic};

use crate::tree::WHOLE_MODULE;
use crate::value::{Frame, FrameId, Module, ModuleId, Step, Store, Term, Value};

const MAX_NESTING: Bound = Bound::new(200, "files and functions that wait for each other");
/// How many `export *` in a row are followed.
pub(super) const MAX_REEXPORTS: usize = 8;

impl<'a> Analysis<'a> {
    pub(crate) fn run(&mut self, files: &[usize]) {
        files
            .iter()
            .for_each(|&file| self.files[file].is_wanted = true);
        for &file in files {
            self.run_file(file);
        }
        self.run_premature_again();
    }

    /// In a cycle of imports, a file may run before another has made the wrapper that it uses.
    fn run_premature_again(&mut self) {
        let mut again = Vec::new();
        for (file, frame, slot) in std::mem::take(&mut self.premature) {
            let value = self.heap[frame].slots[slot as usize].map_or(Value::Unknown, |it| it.0);
            if !again.contains(&file) && self.is_notable_in(file, value) {
                again.push(file);
            }
        }
        for file in again {
            self.files[file].frame = None;
            self.events.remove(&Root::File(file));
            self.run_file(file);
        }
        self.premature.clear();
    }

    pub(crate) fn has_run(&self, file: usize) -> bool {
        self.files[file].frame.is_some()
    }

    /// Whether one of a file's `exports` was asked for before the file was known to matter.
    pub(crate) fn has_passed_over(&self, file: usize, exports: &[Export]) -> bool {
        self.passed_over.get(&file).is_some_and(|asked| {
            let tree = self.sources.tree(file);
            // A method is reached through its type, and a member through the whole module.
            let is_indirect = |name: &str| name.contains('.') || name == WHOLE_MODULE;
            tree.exports.iter().any(|it| is_indirect(&it.0))
                || (exports.iter()).any(|it| is_indirect(&it.name) || asked.contains(&*it.name))
        })
    }

    /// Whether one more file or function may be run before the current one has ended.
    pub(super) fn can_nest(&mut self, location: Location) -> bool {
        if self.nesting >= MAX_NESTING.most {
            self.give_up(MAX_NESTING, location);
        }
        self.nesting < MAX_NESTING.most
    }

    fn run_file(&mut self, file: usize) -> Option<FrameId> {
        let source = &self.sources.files[file];
        if self.has_run(file)
            || !source.is_code()
            || !self.can_nest(source.file.at(Default::default()))
        {
            return self.files[file].frame;
        }
        let tree = self.sources.tree(file);
        let slots = vec![None; tree.frame_sizes[0] as usize];
        let frame = self.heap.store(Frame {
            file,
            number: 0,
            parent: None,
            slots,
        });
        self.files[file].frame = Some(frame);
        let path = Path {
            branch: self.next_serial(),
            ..Path::default()
        };
        let state = std::mem::replace(
            &mut self.state,
            State::new(file, tree, frame, Root::File(file), path),
        );
        let calls = std::mem::take(&mut self.calls);

        self.nesting += 1;
        self.state.owner = envlint_facts::Span::new(0, source.file.text().len());
        let (pending, instances) = (self.pending.len(), self.named_instances.len());
        self.on_behalf_of(self.owner(), |this| {
            this.evaluate(tree.body);
            this.run_pending(pending);
            this.read_named_instances(instances);
        });
        self.nesting -= 1;
        (self.state, self.calls) = (state, calls);
        Some(frame)
    }

    pub(super) fn import(
        &mut self,
        from: usize,
        specifier: Cow<'a, str>,
        location: Location,
    ) -> Value {
        let key = (from, specifier.to_string());
        if let Some(known) = self.imports.get(&key) {
            return *known;
        }
        let Some(files) = self.sources.modules.resolve(from, &specifier) else {
            let library = self.library(&specifier, location);
            if let Value::Term(term) = library {
                self.heap[term].topic = Topic::of(&specifier);
            }
            return library;
        };
        let module = Value::Module(self.heap.store(Module {
            files,
            imported: Some((from, specifier)),
        }));
        self.imports.insert(key, module);
        module
    }

    /// The files whose exports `file` sees without an import, and itself.
    pub(super) fn neighbours(&mut self, file: usize) -> ModuleId {
        let key = (file, "\0".to_owned());
        if let Some(Value::Module(known)) = self.imports.get(&key) {
            return *known;
        }
        let mut files = self.sources.modules.implicit(file);
        if !files.is_empty()
            || !self.sources.tree(file).reexports.is_empty()
                && self.dialect.submodule_joint.is_some()
        {
            files.push(file);
        }
        let module = self.heap.store(Module {
            files,
            imported: None,
        });
        self.imports.insert(key, Value::Module(module));
        module
    }

    pub(super) fn global(&mut self, name: &'a str, location: Location) -> Value {
        let neighbours = self.neighbours(self.state.file);
        if let Some(found) = self.export(neighbours, name, false) {
            return found;
        }
        if self.heap[neighbours].files.is_empty()
            || self
                .library_roots
                .contains(name.split('.').next().unwrap_or(name))
        {
            return self.library(name, location);
        }
        self.defer(neighbours, name.into(), location)
    }

    pub(super) fn module_member(
        &mut self,
        module: ModuleId,
        name: Cow<'a, str>,
        access: Access,
        depth: usize,
    ) -> Value {
        if let Some(found) = self.member_of_files(module, name.clone(), access, depth, false) {
            return found;
        }
        self.defer(module, name, access.location)
    }

    fn member_of_files(
        &mut self,
        module: ModuleId,
        name: Cow<'a, str>,
        access: Access,
        depth: usize,
        force: bool,
    ) -> Option<Value> {
        if let Some(found) = self
            .export(module, &name, force)
            .filter(|it| *it != Value::Unknown)
        {
            return Some(found);
        }
        if let (Some(joint), Some((from, specifier))) = (
            self.dialect.submodule_joint,
            self.heap[module].imported.clone(),
        ) {
            let joint = if specifier.ends_with(joint) {
                String::new()
            } else {
                joint.into()
            };
            let inner = self.import(
                from,
                format!("{specifier}{joint}{name}").into(),
                access.location,
            );
            if matches!(inner, Value::Module(_)) {
                return Some(inner);
            }
        }
        let whole = self.export(module, WHOLE_MODULE, force)?;
        Some(if name == "default" {
            whole
        } else {
            self.lookup(whole, name, access, depth + 1)
        })
    }

    /// What a module is when it is used as a whole, as `require("./a")` is.
    pub(super) fn whole_module(&mut self, module: ModuleId, force: bool) -> Option<Value> {
        self.export(module, WHOLE_MODULE, force)
    }

    /// With `force`, reads the files that may have it.
    pub(super) fn export(&mut self, module: ModuleId, name: &str, force: bool) -> Option<Value> {
        let key = force.then(|| (module, name.to_owned()));
        if key
            .as_ref()
            .is_some_and(|it| self.absent_exports.contains(it))
        {
            return None;
        }
        let found = self.export_within(module, name, force, &mut Vec::new());
        self.absent_exports.extend(key.filter(|_| found.is_none()));
        found
    }

    fn export_within(
        &mut self,
        module: ModuleId,
        name: &str,
        force: bool,
        outer: &mut Vec<usize>,
    ) -> Option<Value> {
        for at in 0..self.heap[module].files.len() {
            let file = self.heap[module].files[at];
            if outer.contains(&file) || !self.is_worth_running(file, name, force) {
                continue;
            }
            let Some(frame) = self.run_file(file) else {
                continue;
            };
            let tree = self.sources.tree(file);
            if let Some(binding) = tree.exports_by_name.get(name) {
                let slot = self.heap[frame].slots[binding.slot as usize];
                if slot.is_none() && file != self.state.file {
                    self.premature.push((self.state.file, frame, binding.slot));
                }
                return Some(slot.map_or(Value::Unknown, |(value, _)| value));
            }
            outer.push(file);
            let has_room = outer.len() <= MAX_REEXPORTS * MAX_REEXPORTS && name != WHOLE_MODULE;
            for specifier in tree.reexports.iter().filter(|_| has_room) {
                let location = self.sources.files[file].file.at(Default::default());
                if let Value::Module(inner) = self.import(file, specifier.as_ref().into(), location)
                    && let Some(found) = self.export_within(inner, name, force, outer)
                {
                    return Some(found);
                }
            }
        }
        None
    }

    fn is_worth_running(&mut self, file: usize, name: &str, force: bool) -> bool {
        if self.files[file].is_wanted || self.has_run(file) {
            return true;
        }
        let asked = self.passed_over.entry(file).or_default();
        if !asked.contains(name) {
            asked.insert(name.into());
        }
        if !force {
            return false;
        }
        self.files[file].is_searched = true;
        let text = self.sources.files[file].file.text();
        let mentions = |word| whole_words(text, word).next().is_some();
        match name {
            WHOLE_MODULE => self.dialect.members_are_keys && mentions("exports"),
            _ => name.split('.').all(mentions) || self.sources.modules.reexports_all(text),
        }
    }

    fn defer(&mut self, module: ModuleId, name: Cow<'a, str>, location: Location) -> Value {
        let step = Step::Files(module);
        let root = self.heap.store(Term {
            path: String::new(),
            parent: None,
            step,
            location,
            is_deferred: true,
            topic: Topic::Other,
        });
        self.extend(root, Step::Member(name), location)
    }

    /// Whether a value is a plain name of a file that has not been read.
    pub(super) fn is_constant_elsewhere(&self, value: Value) -> bool {
        let Value::Term(term) = value else {
            return false;
        };
        let mut steps = std::iter::successors(Some(term), |&it| self.heap[it].parent).take(5);
        self.heap[term].is_deferred
            && steps.all(|it| matches!(self.heap[it].step, Step::Member(_) | Step::Files(_)))
    }

    pub(super) fn is_forced(&self, value: Value) -> bool {
        matches!(value, Value::Term(term) if self.forced.contains_key(&term))
    }

    /// Works out what comes from files that have not been read, by reading them.
    pub fn force(&mut self, value: Value) -> Value {
        let id = match value {
            _ if self.heap.is_spent() => return Value::Unknown,
            Value::Either(_) => return self.map(value, Self::force),
            Value::Module(module) => {
                return self
                    .whole_module(module, true)
                    .filter(|it| !matches!(it, Value::Module(_)))
                    .unwrap_or(value);
            }
            Value::Term(id) if self.heap[id].is_deferred => id,
            _ => return value,
        };
        if let Some(known) = self.forced.get(&id) {
            return *known;
        }
        // A term that is defined by itself has no value.
        self.forced.insert(id, Value::Unknown);
        let Term {
            parent,
            step,
            location,
            ..
        } = self.heap[id].clone();
        let result = crate::recurse(|| {
            let parent = parent?;
            let base = match (&self.heap[parent].step, &step) {
                (&Step::Files(module), Step::Member(name)) => {
                    let found =
                        self.member_of_files(module, name.clone(), Access::at(location), 0, true);
                    let is_global = self.heap[module].imported.is_none();
                    return found.or_else(|| is_global.then(|| self.library(name, location)));
                }
                _ => self.force(Value::Term(parent)),
            };
            Some(match step {
                Step::Member(name) => self.member(base, name, location),
                Step::Index(key) => self.index(base, key, Access::at(location), 0),
                Step::Call(arguments) => {
                    let call = Call {
                        callee: base,
                        receiver: Value::Unknown,
                        name: "",
                        arguments,
                        location,
                    };
                    self.maybe(|this| this.call(base, &call))
                }
                Step::Library | Step::Files(_) => Value::Unknown,
            })
        });
        let result = self.force(result.unwrap_or(Value::Unknown));
        self.forced.insert(id, result);
        result
    }
}
