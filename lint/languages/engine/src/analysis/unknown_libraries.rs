//! What a call shows of the variables that a library reads, when no front end knows that library.
//!
//! Such a read has no need and no type.

use envlint_facts::files::Location;
use envlint_facts::words::{is_name_character, is_upper_name};
use envlint_facts::{UnknownLibrary, Via};

use rustc_hash::FxHashSet;

use super::{Analysis, Call};
use crate::frontend::{Holds, Missing, PART};
use crate::value::{Argument, TermId, Value};

const VIA: Via = Via::Library("a library that envlint does not know");
/// How deep in a call's arguments a schema is looked for.
const MAX_DEPTH: usize = 4;
/// The methods and named arguments with which parsers of flags take a variable's name.
const BINDERS: &[&str] = &["Envar", "env", "env_var", "envvar"];

/// What a library is for, going by its name.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Topic {
    Other,
    Configuration,
    Environment,
}

impl Topic {
    pub fn of(library: &str) -> Self {
        let of_word = |word: &str| {
            let has_end = |sign: &&str| word.starts_with(sign) || word.ends_with(sign);
            if ["dotenv", "envelop", "envoy", "venv", "alenv"]
                .iter()
                .any(|it| word.contains(it))
            {
                Self::Other
            } else if has_end(&"env") {
                Self::Environment
            } else if word.ends_with("conf") || ["config", "cfg", "settings"].iter().any(has_end) {
                Self::Configuration
            } else {
                Self::Other
            }
        };
        // The project's own files are libraries too, where they are generated or ignored.
        let is_own = library.starts_with(['.', '~', '#', '$']) || library.starts_with("@/");
        let words = library
            .split(|c: char| !c.is_ascii_alphanumeric())
            .filter(|_| !is_own);
        words.map(of_word).max().unwrap_or(Self::Other)
    }
}

impl<'a> Analysis<'a> {
    /// Gives the call's result, if that is known to be made of the environment.
    pub(super) fn call_unknown_library(
        &mut self,
        callee: TermId,
        call: &Call<'a>,
    ) -> Option<Value> {
        if self.heap[callee].is_deferred {
            return None;
        }
        let topic = self.heap[callee].topic;
        let is_given_environment = call
            .arguments
            .iter()
            .any(|it| matches!(it.value, Value::Environment(one) if one.holds != Holds::Schema));
        if is_given_environment || topic == Topic::Environment {
            let mut seen = FxHashSet::default();
            for value in call.values().into_iter().chain([Value::Term(callee)]) {
                self.read_keys(value, 0, &mut seen);
            }
        }
        let verb = call.name.to_ascii_lowercase();
        let sets = ["set", "unset", "mustset", "stub", "with", "delete"]
            .iter()
            .any(|it| verb.starts_with(it));
        for (at, argument) in call.arguments.iter().enumerate() {
            let takes_name = match argument.name {
                Some(name) => BINDERS.contains(&name),
                None if topic == Topic::Environment => at == 0 && !sets,
                None => call.arguments.len() == 1 && BINDERS.contains(&call.name),
            };
            if takes_name && self.is_name(argument.value) && !self.is_given_struct(call) {
                self.read_through(VIA, *argument, None, Missing::Nil);
            }
        }
        if topic >= Topic::Configuration && self.is_given_struct(call) {
            self.note_unknown_fields(callee, call);
        }
        is_given_environment.then_some(Value::Environment(&PART))
    }

    /// A plugin is handed to its host with its options: `app.register(fastifyEnv, { schema })`.
    pub(super) fn read_plugin_options(&mut self, call: &Call<'a>) {
        if matches!(call.value(0), Value::Term(it) if self.heap[it].topic == Topic::Environment) {
            self.read_keys(call.value(1), 0, &mut FxHashSet::default());
        }
    }

    /// Reads the keys in capitals of the records in a value, as a schema has them.
    fn read_keys(&mut self, value: Value, depth: usize, seen: &mut FxHashSet<Value>) {
        if depth > MAX_DEPTH || !seen.insert(value) {
            return;
        }
        let mut inner: Vec<_> = self
            .links(value)
            .iter()
            .flat_map(|it| it.values())
            .collect();
        for field in self.fields(value).0 {
            match field.location {
                Some(location)
                    if is_upper_name(&field.name) && self.is_description(field.value) =>
                {
                    let key = Argument::new(self.name_of(&field), location);
                    self.read_through(VIA, key, None, Missing::Nil);
                }
                _ => inner.push(field.value),
            }
        }
        inner
            .into_iter()
            .for_each(|it| self.read_keys(it, depth + 1, seen));
    }

    /// Whether a key's value describes a variable, and is not one to give it: `str()`, `"number"`.
    fn is_description(&self, value: Value) -> bool {
        let types = ["string", "number", "boolean", "'"];
        let is_type = |text: &str| types.iter().any(|it| text.starts_with(it));
        matches!(value, Value::Term(_) | Value::Object(_))
            || self.exact(value).is_some_and(|it| is_type(&it.text))
    }

    fn is_given_struct(&self, call: &Call<'a>) -> bool {
        call.arguments.iter().any(|argument| {
            let class = match argument.value {
                Value::Class(class) => Some(class),
                Value::Object(instance) => self.heap[instance].class,
                _ => None,
            };
            class.is_some_and(|it| {
                self.heap[it]
                    .code
                    .members
                    .iter()
                    .any(|it| it.annotation.is_some())
            })
        })
    }

    /// The library may make a name of each field, by rules of its own.
    fn note_unknown_fields(&mut self, callee: TermId, call: &Call<'a>) {
        let links = self.links(Value::Term(callee));
        let given = links.iter().flat_map(|it| it.values()).chain(call.values());
        let options: Vec<_> = given.flat_map(|it| self.links(it)).collect();
        let named = (links
            .iter()
            .chain(&options)
            .flat_map(|it| it.arguments.iter().flatten()))
        .chain(&call.arguments);
        let mut prefixes = named.filter(|it| it.name.is_some_and(|name| name.ends_with("refix")));
        // A bare string may as well be the name of a file, unless it is in capitals.
        let bare = || {
            call.arguments
                .iter()
                .find(|it| it.name.is_none() && self.is_name(it.value))
        };
        let prefix = prefixes.next().or_else(bare).map(|it| it.value);
        let prefix = prefix
            .and_then(|it| self.text_of(it))
            .filter(|it| it.chars().all(is_name_character));
        let library = links.first().map(|it| it.name.to_string());
        self.note_unknown_library(
            library.unwrap_or_default(),
            &prefix.unwrap_or_default(),
            call.location,
        );
    }

    /// Notes that `library` reads variables that start with `prefix`, and that their names are not known.
    pub fn note_unknown_library(&mut self, library: String, prefix: &str, location: Location) {
        let prefix = prefix.to_uppercase();
        self.read_pattern(&format!("{prefix}*"), location, VIA);
        self.index.unknown_libraries.push(UnknownLibrary {
            library,
            prefix,
            location,
        });
    }
}
