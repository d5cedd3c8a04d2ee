//! How the code that stands for a library declares variables, and loads files.

use envlint_facts::files::Location;
use envlint_facts::{CodeType, Load, Need, Phase, Read, Side, Via};
use envlint_registry_core::dotenv::Loader;

use super::Analysis;
use super::order::Event;
use crate::value::{Argument, BYTES_PER_UNIT, Form, Value, Variable};

/// A variable as a schema declares it.
pub struct Declaration {
    pub name: String,
    pub location: Location,
    /// Where the whole name is written, if changing it there changes nothing else.
    pub spelling: Option<Location>,
    pub is_shorthand: bool,
    pub need: Need,
    pub default: Option<Value>,
    pub value_type: Option<CodeType>,
    pub is_secret: bool,
    /// Whether the library finds it in any case.
    pub ignores_case: bool,
    pub description: Option<String>,
    /// `None` for that of the file.
    pub side: Option<Side>,
}

impl Declaration {
    pub fn new(name: impl Into<String>, location: Location) -> Self {
        Self {
            name: name.into(),
            location,
            spelling: None,
            is_shorthand: false,
            need: Need::Unknown,
            default: None,
            value_type: None,
            is_secret: false,
            ignores_case: false,
            description: None,
            side: None,
        }
    }
}

impl<'a> Analysis<'a> {
    /// Reads a variable of a schema that `library` checks here, and gives its value.
    pub fn declare(&mut self, library: &'static str, declared: Declaration) -> Value {
        let Declaration { location, need, .. } = declared;
        let place = self.place_at(location);
        let default = declared.default.map(|it| self.force(it));
        let (settled, need_reason) = match need {
            Need::Optional => (need, "its schema does without it"),
            Need::Required => (
                Need::Unknown,
                "its schema is checked only under a condition",
            ),
            Need::UnlessGiven => (need, "its schema takes it under another name too"),
            Need::Unknown => (need, "its schema is not understood in full"),
        };
        let read = Read {
            spelling: declared.spelling,
            binding_joint: declared.is_shorthand.then_some(": "),
            via: Via::Library(library),
            need: settled,
            need_reason,
            phase: place.phase,
            side: declared.side.unwrap_or(place.side),
            fallback: default.and_then(|it| self.fallback(it)),
            secret_type: declared.is_secret,
            ignores_case: declared.ignores_case,
            description: declared.description,
            value_type: declared.value_type,
            ..Read::new(declared.name, location)
        };
        let is_text = read
            .value_type
            .as_ref()
            .is_none_or(|it| !crate::types::is_setting(&it.kind));
        let (value_type, description, fallback) = (
            read.value_type.clone(),
            read.description.clone(),
            read.fallback.clone(),
        );
        let read = self.record_read(read, Vec::new());
        // The code may have read it already, to hand it to the schema.
        let draft = self.draft_mut(read);
        draft.has_fallback |= need == Need::Optional && !matches!(draft.read.via, Via::Library(_));
        draft.read.value_type = value_type.or(draft.read.value_type.take());
        draft.read.description = description.or(draft.read.description.take());
        draft.ends_in_literal |= fallback.as_ref().is_some_and(|it| !it.value.is_empty());
        draft.read.fallback = draft.read.fallback.take().or(fallback);
        if need == Need::Required && self.state.path.is_certain() {
            self.require(read);
        }
        self.note_schema(library, location);
        // One that ignores case has a loader of its own.
        if !declared.ignores_case {
            self.note(Event::Read(read));
        }
        let value = Value::Variable(Variable {
            read,
            is_bare: false,
            form: if is_text { Form::Changed } else { Form::Parsed },
        });
        if !is_text {
            self.use_as(value, envlint_facts::UseKind::Setting, location);
        }
        value
    }

    /// Notes that the package has a schema, which other reads go around.
    pub fn note_schema(&mut self, library: &'static str, location: Location) {
        let is_known = self
            .schemas
            .iter()
            .any(|(known, _)| known.file == location.file);
        if !is_known && self.place_at(location).phase == Phase::Run {
            self.schemas.push((location, library));
        }
    }

    /// What the code has assigned to a member of a library's object.
    pub fn assigned(&self, object: Value, name: &'a str) -> Option<Value> {
        let Value::Term(term) = object else {
            return None;
        };
        self.term_fields.get(&(term, name.into())).copied()
    }

    pub fn assign_to(&mut self, object: Value, name: &'a str, value: Value) {
        if let Value::Term(term) = object {
            self.term_fields.insert((term, name.into()), value);
        }
    }

    /// Whether the file of `location` imports a library at its top.
    pub fn imports_library(&self, location: Location, library: &str) -> bool {
        let root = super::Root::File(self.sources.numbers[&location.file]);
        let is_it = |event: &Event| matches!(event, Event::Import { module: Value::Term(term), .. } if self.heap[*term].path == library);
        self.events
            .get(&root)
            .is_some_and(|events| events.iter().inspect(|_| self.heap.charge(1)).any(is_it))
    }

    /// Whether a variable is read at exactly this place.
    pub fn has_read_at(&self, location: Location) -> bool {
        self.read_places.contains(&location)
    }

    /// How the code calls the receiver of the current method: `config` in `this.config.get(…)`.
    pub fn receiver_name(&self) -> &'a str {
        self.state.receiver
    }

    /// The key whose value is being worked out, in a record literal.
    pub fn current_key(&self) -> Option<(&'a str, Location)> {
        let key = self.state.key?;
        Some((self.state.tree.text(key)?, self.location(key)))
    }

    /// `object[key]`, where a missing key is no failure.
    pub fn entry_of(&mut self, object: Value, key: Argument<'a>) -> Value {
        let access = super::reads::Access {
            is_lenient: true,
            ..super::reads::Access::at(key.location)
        };
        self.index(object, key.value, access, 0)
    }

    /// The variables whose values a string shows, or that a value is.
    pub fn reads_in(&mut self, value: Value, location: Location) -> Vec<Read> {
        let mut reads = self.shown(value, location);
        reads.extend(self.variables(value).iter().map(|it| it.read));
        reads
            .into_iter()
            .map(|it| self.draft(it).read.clone())
            .collect()
    }

    /// Runs `work` as code that may not run.
    pub fn perhaps<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        self.branch(&Default::default(), work).0
    }

    /// Whether `value` depends on the arguments of a function, whose calls are then followed.
    pub fn awaits_caller(&mut self, value: Value) -> bool {
        let parameters = self
            .alternatives(value)
            .into_iter()
            .flat_map(|it| match it {
                Value::Parameter(parameter) => vec![parameter],
                Value::Text(text) => self.heap[text].parameters.clone(),
                _ => Vec::new(),
            });
        let (parameters, readers): (Vec<_>, _) = (parameters.collect(), self.index.readers.len());
        let functions = self.note_wrappers(&parameters);
        self.index.readers.truncate(readers);
        if let Some(&(file, id)) = functions.first() {
            let tree = self.sources.tree(file);
            let location = self.sources.files[file].file.at(tree.span(id));
            self.record_read(
                Read {
                    spelling: None,
                    phase: tree.place.phase,
                    ..Read::new("*", location)
                },
                functions.clone(),
            );
        }
        !functions.is_empty()
    }

    /// Notes a load of the files that `path` names; [`Value::Nil`] is the loader's default.
    pub fn load_file(&mut self, loader: Loader, path: Value, overrides: bool, location: Location) {
        let is_named = path == Value::Nil || self.exact(path).is_some();
        self.note(Event::Load {
            location,
            is_certain: self.state.path.is_certain() && is_named,
        });
        self.load_privately(loader, path, overrides, location);
    }

    /// Notes a load whose values go to one object, and not into the environment.
    pub fn load_privately(
        &mut self,
        loader: Loader,
        path: Value,
        overrides: bool,
        location: Location,
    ) {
        let path = self.force(path);
        for path in self.items(path).unwrap_or_else(|| self.alternatives(path)) {
            self.heap.charge(size_of::<Load>() / BYTES_PER_UNIT);
            let written = self.exact(path).map(|it| it.text.to_string());
            let computed = written.is_none() && path != Value::Nil;
            self.index.loads.push(Load {
                loader,
                path: written,
                overrides,
                iterates: false,
                computed,
                location,
            });
        }
    }
}
