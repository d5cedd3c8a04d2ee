//! Which exports make it worth reading the files that import them.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Analysis;
use super::modules::MAX_REEXPORTS;
use crate::frontend::Api;
use crate::value::{Carries, Summary, Value};

/// How deep in an export something that matters is looked for.
const MAX_EXPORT_DEPTH: usize = 4;

/// By file, the exports that can give facts to a file that imports them.
pub(crate) type Exports = FxHashMap<usize, Vec<Export>>;

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Export {
    pub name: String,
    /// Whether it can give a test facts. Only its reads count, and not what it does with values.
    pub is_for_tests: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Interest {
    Reads,
    Anything,
}

impl Analysis<'_> {
    pub(crate) fn notable_exports(&mut self) -> Exports {
        let mut all = Exports::default();
        let run: Vec<_> = (0..self.files.len())
            .filter_map(|file| Some((file, self.files[file].frame?)))
            .collect();
        for &(file, frame) in &run {
            for (name, binding) in &self.sources.tree(file).exports {
                let slot = self.heap[frame].slots[binding.slot as usize];
                if let Some((value, _)) = slot.filter(|it| self.is_notable_in(file, it.0)) {
                    // A method that is declared by itself is exported as `Type.name`.
                    let word = name.rsplit('.').next().unwrap_or_default();
                    all.entry(file).or_default().push(Export {
                        name: word.to_owned(),
                        is_for_tests: self.is_of_interest(file, value, Interest::Reads),
                    });
                }
            }
        }
        let passing_on: Vec<_> = run
            .iter()
            .flat_map(|&(file, _)| {
                self.sources
                    .tree(file)
                    .reexports
                    .iter()
                    .map(move |it| (file, it))
            })
            .collect();
        let passing_on: Vec<_> = passing_on
            .into_iter()
            .map(|(file, it)| {
                (
                    file,
                    self.sources.modules.resolve(file, it).unwrap_or_default(),
                )
            })
            .collect();
        for _ in 0..MAX_REEXPORTS {
            for (file, sources) in &passing_on {
                let names: Vec<_> = sources
                    .iter()
                    .filter_map(|it| all.get(it))
                    .flatten()
                    .cloned()
                    .collect();
                if !names.is_empty() {
                    let own = all.entry(*file).or_default();
                    own.extend(names);
                    own.sort();
                    own.dedup();
                }
            }
        }
        all
    }

    pub(super) fn is_notable_in(&mut self, file: usize, value: Value) -> bool {
        self.is_of_interest(file, value, Interest::Anything)
    }

    fn is_of_interest(&mut self, file: usize, value: Value, interest: Interest) -> bool {
        let start = self.sources.files[file].file.at(Default::default());
        self.on_behalf_of(start, |this| {
            this.is_notable(value, interest, 0, &mut FxHashSet::default())
        })
    }

    fn is_notable(
        &self,
        value: Value,
        interest: Interest,
        depth: usize,
        seen: &mut FxHashSet<(Value, usize)>,
    ) -> bool {
        let mut inner = |value| {
            let holds_more = matches!(value, Value::Either(_) | Value::Object(_) | Value::Class(_));
            depth < MAX_EXPORT_DEPTH
                && (!holds_more || seen.insert((value, depth)))
                && self.is_notable(value, interest, depth + 1, seen)
        };
        let least = match interest {
            Interest::Reads => Carries::Environment,
            Interest::Anything => Carries::Secret,
        };
        match value {
            _ if self.heap.is_spent() => false,
            _ if self.carries(value) >= least => true,
            Value::Either(all) => self.heap[all].iter().copied().any(inner),
            Value::Object(id) => {
                let object = &self.heap[id];
                let parts = object
                    .fields
                    .iter()
                    .map(|it| it.value)
                    .chain(object.rest.iter().copied());
                parts
                    .chain(object.class.map(Value::Class))
                    .take(super::MAX_ALTERNATIVES.most)
                    .any(inner)
            }
            Value::Function(id) => {
                let closure = self.heap[self.heap[id].bound.map_or(id, |(_, it)| it)];
                let facts = self
                    .functions
                    .get(&closure.key)
                    .copied()
                    .unwrap_or_default();
                facts.is_wrapper
                    || (facts.has_demands && interest == Interest::Anything)
                    || matches!(closure.summary, Summary::Done { result, .. } if inner(result))
            }
            Value::Class(id) => {
                let class = &self.heap[id];
                let parts = [Some(class.members), class.instance].into_iter().flatten();
                let mut parts = parts
                    .flat_map(|it| &self.heap[it].fields)
                    .map(|it| it.value);
                parts.any(&mut inner) || class.bases.iter().any(|it| inner(it.value))
            }
            Value::Module(module) => self.heap[module].files.iter().any(|&file| {
                let slots = self.files[file].frame.map(|it| &self.heap[it].slots);
                let exports = slots.into_iter().flat_map(|slots| {
                    self.sources
                        .tree(file)
                        .exports
                        .iter()
                        .filter_map(|it| slots[it.1.slot as usize])
                });
                depth == 0 && exports.into_iter().any(|(value, _)| inner(value))
            }),
            Value::Term(term) => {
                let path = &self.heap[term].path;
                matches!(
                    self.apis.get(path.trim_end_matches("()")),
                    Some(Api::Factory | Api::Reader(_))
                )
            }
            _ => false,
        }
    }
}
