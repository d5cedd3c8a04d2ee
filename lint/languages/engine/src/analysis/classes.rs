//! Classes, structs and their instances.

use envlint_facts::files::Location;

use super::{Analysis, Call};
use crate::tree::{self, CONSTRUCTOR, FunctionKind, INITIALIZER, Id};
use crate::value::{
    Argument, Class, ClassId, Closure, ClosureId, Field, Object, ObjectId, Parameter, Store, Value,
};

/// How many classes in a row are asked for a member.
const MAX_BASES: usize = 8;

impl<'a> Analysis<'a> {
    pub(super) fn class(&mut self, id: Id, code: &'a tree::Class) -> Value {
        let bases = code.bases.iter().map(|it| Argument {
            name: it.name.as_deref(),
            value: self.evaluate(it.value),
            location: self.location(it.value),
        });
        let bases = bases.collect();
        let members = self.heap.store(Object::default());
        let (location, frame) = (self.location(id), self.state.frame);
        let class = self.heap.store(Class {
            code,
            location,
            bases,
            members,
            frame,
            instance: None,
        });
        if let Some(body) = code.body {
            let outer = std::mem::replace(&mut self.state.owner, location.span);
            self.evaluate(body);
            self.state.owner = outer;
        }
        for member in &code.members {
            let Some(value) = member.value.map(|it| self.evaluate(it)) else {
                continue;
            };
            if let Value::Function(method) = value {
                self.heap[method].class.get_or_insert(class);
            }
            let location = Some(Location {
                span: member.span,
                ..location
            });
            self.set_field(
                members,
                Field {
                    location,
                    ..Field::new(&*member.name, value)
                },
            );
        }
        self.classes.push(class);
        Value::Class(class)
    }

    /// Every class that has been declared so far.
    pub fn classes(&self) -> Vec<ClassId> {
        self.classes.clone()
    }

    /// Evaluates a part of a class's declaration, such as a member's type.
    pub fn evaluate_in(&mut self, class: ClassId, id: Id) -> Value {
        let value = self.within(self.heap[class].frame, |this| this.evaluate(id));
        self.force(value)
    }

    /// The class of an instance, or the one that a parameter is declared with.
    pub fn class_of(&mut self, value: Value) -> Option<ClassId> {
        let value = self.force(value);
        self.alternatives(value)
            .into_iter()
            .find_map(|one| match one {
                Value::Class(class) => Some(class),
                Value::Object(object) => self.heap[object].class,
                Value::Parameter(parameter) => {
                    let (id, frame) = self.heap[parameter].annotation?;
                    let declared = self.within(frame, |this| this.evaluate(id));
                    match self.force(declared) {
                        Value::Class(class) => Some(class),
                        _ => None,
                    }
                }
                _ => None,
            })
    }

    pub(super) fn class_member(
        &mut self,
        class: ClassId,
        name: &str,
        receiver: Value,
        location: Location,
        depth: usize,
    ) -> Option<Value> {
        let mut found = self.heap[self.heap[class].members].get(name);
        if found.is_none() && !name.starts_with('[') {
            let is_loaded = self.carries(receiver) > crate::value::Carries::Nothing;
            found = self.separate_method(class, name, is_loaded);
        }
        if let Some(found) = found {
            return Some(self.attach(found, receiver, location));
        }
        if depth == MAX_BASES || self.heap.is_spent() {
            return None;
        }
        let bases = self.heap[class].bases.clone();
        bases.into_iter().find_map(|base| match base.value {
            Value::Class(base) => self.class_member(base, name, receiver, location, depth + 1),
            _ => None,
        })
    }

    pub fn has_method(&mut self, class: ClassId, name: &str) -> bool {
        let is_inherited = |it: &ClassId| self.heap[self.heap[*it].members].get(name).is_some();
        self.lineage(class).iter().any(is_inherited)
            || self.separate_method(class, name, true).is_some()
    }

    /// A method that is declared by itself, in any file of its class's package.
    pub(super) fn separate_method(
        &mut self,
        class: ClassId,
        name: &str,
        force: bool,
    ) -> Option<Value> {
        let (file, path) = (
            self.heap[self.heap[class].frame].file,
            format!("{}.{name}", self.heap[class].code.name),
        );
        if let Some((binding, top)) = self
            .sources
            .tree(file)
            .exports_by_name
            .get(&*path)
            .zip(self.files[file].frame)
        {
            return Some(self.heap[top].slots[binding.slot as usize]?.0);
        }
        let package = self
            .dialect
            .declares_methods_apart
            .then(|| self.neighbours(file))?;
        self.export(package, &path, force)
    }

    /// Binds a method to its receiver, or runs a getter.
    pub(super) fn attach(&mut self, member: Value, receiver: Value, location: Location) -> Value {
        let Value::Function(id) = member else {
            return member;
        };
        let closure = self.heap[id];
        if closure.code.receiver.is_none() || closure.bound.is_some() {
            return member;
        }
        let method = Value::Function(self.heap.store(Closure {
            bound: Some((receiver, id)),
            ..closure
        }));
        match closure.code.kind {
            FunctionKind::Getter => self.call_with(method, &[], location),
            _ => method,
        }
    }

    pub(super) fn instantiate(&mut self, class: ClassId, call: &Call<'a>) -> Value {
        let instance = self.blank(class);
        self.construct(instance, class, call);
        (self.dialect.on_instance)(self, instance, Some(call));
        if call.arguments.iter().any(|it| self.is_name(it.value)) {
            self.named_instances.push((instance, call.location));
        }
        Value::Object(instance)
    }

    /// The fields that a class and its bases declare, as those of a record.
    pub fn declared_fields(&mut self, class: ClassId) -> ObjectId {
        let record = self.record([]);
        for owner in self.lineage(class) {
            for member in &self.heap[owner].code.members {
                let value = self.heap[self.heap[owner].members].get(&member.name);
                if !matches!(value, Some(Value::Function(_) | Value::Class(_))) {
                    let location = Some(self.member_location(owner, member));
                    self.set_field(
                        record,
                        Field {
                            location,
                            ..Field::new(&*member.name, Value::Unknown)
                        },
                    );
                }
            }
        }
        record
    }

    /// The list of a record for each of a class's fields, which has its `name`.
    pub fn describe_fields(&mut self, class: ClassId) -> Value {
        let (record, list) = (self.declared_fields(class), self.record([]));
        for field in self.heap[record].fields.clone() {
            let name = self.name_of(&field);
            let description = self.record([("name", name)]);
            self.spread(description, Value::Unknown);
            self.push(list, Value::Object(description));
        }
        Value::Object(list)
    }

    pub fn member_location(&self, class: ClassId, member: &tree::Member) -> Location {
        Location {
            span: member.span,
            ..self.heap[class].location
        }
    }

    /// An instance with no field set.
    pub fn blank(&mut self, class: ClassId) -> ObjectId {
        let is_sealed = !self.dialect.prints_instances;
        self.heap.store(Object {
            class: Some(class),
            is_sealed,
            ..Object::default()
        })
    }

    /// A class and the project's classes that it extends, the furthest first.
    pub fn lineage(&self, class: ClassId) -> Vec<ClassId> {
        let mut all = vec![class];
        let mut next = 0;
        while let Some(&class) = all.get(next).filter(|_| next < MAX_BASES * MAX_BASES) {
            next += 1;
            for base in &self.heap[class].bases {
                if let Value::Class(base) = base.value
                    && !all.contains(&base)
                {
                    all.push(base);
                }
            }
        }
        all.reverse();
        all
    }

    fn construct(&mut self, instance: ObjectId, class: ClassId, call: &Call<'a>) {
        let (receiver, lineage) = (Value::Object(instance), self.lineage(class));
        for &class in &lineage {
            if let Some(initializer) = self.heap[self.heap[class].members].get(INITIALIZER) {
                let initializer = self.attach(initializer, receiver, call.location);
                self.call_with(initializer, &[], call.location);
            }
        }
        if let Some(constructor) = self.class_member(class, CONSTRUCTOR, receiver, call.location, 0)
        {
            self.call(constructor, call);
            return;
        }
        // A struct or a data class takes its fields in order, or by name.
        let members = lineage.iter().flat_map(|&it| &self.heap[it].code.members);
        self.heap.charge(members.clone().count());
        let mut names = members
            .filter(|it| it.annotation.is_some())
            .map(|it| &*it.name)
            .collect::<Vec<_>>()
            .into_iter();
        for argument in &call.arguments {
            match argument.name.or_else(|| names.next()) {
                Some(name) => self.set_field(instance, Field::new(name, argument.value)),
                None => self.escape(argument.value, argument.location),
            }
            if let Value::Function(_) = argument.value {
                self.escape(argument.value, argument.location);
            }
        }
    }

    /// What a method gets when its receiver is not known.
    pub(super) fn usual_receiver(&mut self, method: ClosureId) -> Value {
        let Closure {
            code, class, frame, ..
        } = self.heap[method];
        let class = match (class, code.owner) {
            (Some(class), _) => class,
            (None, Some(owner)) => {
                let owner = self.within(frame, |this| this.evaluate(owner));
                let Some(class) = self.class_of(owner) else {
                    return Value::Unknown;
                };
                *self.heap[method].class.insert(class)
            }
            (None, None) => return Value::Unknown,
        };
        if let Some(instance) = self.heap[class].instance {
            return Value::Object(instance);
        }
        let instance = self.blank(class);
        self.heap[class].instance = Some(instance);
        let location = self.heap[class].location;
        // Running these with unknown arguments fills the instance.
        for base in self.lineage(class) {
            for name in [INITIALIZER, CONSTRUCTOR] {
                if let Some(Value::Function(filler)) = self.heap[self.heap[base].members].get(name)
                {
                    self.summary(filler);
                }
            }
            if let Some(inherited) = self.heap[base].instance.filter(|_| base != class) {
                self.spread(instance, Value::Object(inherited));
            }
        }
        if self
            .class_member(class, CONSTRUCTOR, Value::Unknown, location, 0)
            .is_none()
        {
            // Whoever makes one chooses its fields, so a name in one makes a method a wrapper.
            let function = (self.heap[self.heap[class].frame].file, Id(u32::MAX));
            let field = Value::Parameter(self.heap.store(Parameter {
                function,
                position: 0,
                annotation: None,
            }));
            for member in self.heap[class]
                .code
                .members
                .iter()
                .filter(|it| it.annotation.is_some() && it.value.is_none())
            {
                self.set_field(instance, Field::new(&*member.name, field));
            }
        }
        self.within(self.heap[class].frame, |this| {
            (this.dialect.on_instance)(this, instance, None)
        });
        Value::Object(instance)
    }
}
