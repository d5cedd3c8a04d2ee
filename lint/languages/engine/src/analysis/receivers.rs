//! Methods that read a variable, where the receiver is not a plain instance at a call in sight.

use envlint_facts::files::Location;

use super::Analysis;
use crate::frontend::Api;
use crate::tree::DESCRIPTOR;
use crate::value::{ClassId, Closure, ClosureId, Step, Store, Value};

impl Analysis<'_> {
    /// `Setting("PORT")` reads its variable when a method is called, which is often out of sight.
    /// This runs those methods, for the instances that were made since there were `start` of them.
    pub(super) fn read_named_instances(&mut self, start: usize) {
        for (instance, location) in self.named_instances.split_off(start) {
            let lineage = self.heap[instance].class.map(|it| self.lineage(it));
            for class in lineage.unwrap_or_default() {
                for method in self.methods_of(class) {
                    let Closure { key, code, .. } = self.heap[method];
                    let is_constructor = code.name.as_deref().is_some_and(|it| it.starts_with('['));
                    let takes_nothing =
                        code.parameters.is_empty() || code.name.as_deref() == Some(DESCRIPTOR);
                    if takes_nothing && !is_constructor && self.function_facts(key).is_wrapper {
                        let bound = Some((Value::Object(instance), method));
                        let bound = self.heap.store(Closure {
                            bound,
                            ..self.heap[method]
                        });
                        self.perhaps(|this| this.run_for(Value::Function(bound), &[], location));
                    }
                }
            }
        }
    }

    /// Its methods, as far as they are in its own file.
    fn methods_of(&self, class: ClassId) -> Vec<ClosureId> {
        let (code, file) = (
            self.heap[class].code,
            self.heap[self.heap[class].frame].file,
        );
        let own = self
            .heap
            .whole(self.heap[class].members)
            .fields
            .iter()
            .map(|it| it.value);
        let apart = self.methods_apart(file, |owner, _| owner == &*code.name);
        let function = |it| match it {
            Value::Function(method) => Some(method),
            _ => None,
        };
        own.chain(apart).filter_map(function).collect()
    }

    /// The methods that a file declares by themselves, picked by their type's name and their own.
    fn methods_apart(&self, file: usize, is_wanted: impl Fn(&str, &str) -> bool) -> Vec<Value> {
        let Some(top) = self.files[file]
            .frame
            .filter(|_| self.dialect.declares_methods_apart)
        else {
            return Vec::new();
        };
        let exports = &self.sources.tree(file).exports;
        self.heap.charge(exports.len() / 8);
        let wanted = exports.iter().filter(|(path, _)| {
            path.split_once('.')
                .is_some_and(|(owner, name)| is_wanted(owner, name))
        });
        wanted
            .filter_map(|(_, it)| Some(self.heap[top].slots[it.slot as usize]?.0))
            .collect()
    }

    /// The method `name` of a string's own type, if the file that has the string declares just one.
    pub(super) fn method_of_text(
        &mut self,
        text: Value,
        name: &str,
        location: Location,
    ) -> Option<Value> {
        let file = self.sources.numbers[&self.exact(text)?.origin?.file];
        let [method] = self.methods_apart(file, |_, own| own == name)[..] else {
            return None;
        };
        Some(self.attach(method, text, location))
    }

    /// What stands for a parameter by its declared type, if that makes its method `name` a reader.
    pub(super) fn as_declared(
        &mut self,
        receiver: Value,
        name: &str,
        location: Location,
    ) -> Option<Value> {
        let Value::Parameter(parameter) = receiver else {
            return None;
        };
        let (id, frame) = self.heap[parameter].annotation?;
        match self.within(frame, |this| this.evaluate(id)) {
            Value::Term(term)
                if matches!(self.apis.get(&*self.heap[term].path), Some(Api::Factory)) =>
            {
                Some(self.extend(term, Step::Call(Vec::new()), location))
            }
            Value::Class(class) => {
                let Value::Function(method) = self.member_unrun(class, name)? else {
                    return None;
                };
                self.summary(method);
                let is_wrapper = self.function_facts(self.heap[method].key).is_wrapper;
                is_wrapper.then(|| self.usual_receiver(method))
            }
            _ => None,
        }
    }

    /// A member of a class or of its bases, as it is declared.
    fn member_unrun(&mut self, class: ClassId, name: &str) -> Option<Value> {
        let mut lineage = self.lineage(class).into_iter().rev();
        let inherited = lineage.find_map(|it| self.heap[self.heap[it].members].get(name));
        inherited.or_else(|| self.separate_method(class, name, false))
    }
}
