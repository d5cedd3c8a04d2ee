//! Schemas whose keys are variables. Each gives its variables a type, a default and a need.

pub mod envoyage;
pub mod libraries;
pub mod numbers;
mod rules;
pub mod settings;
pub mod validators;

use envlint_engine::frontend::{Api, Environment, Holds, Missing};
use envlint_engine::value::{Field, Value};
use envlint_engine::{Analysis, Call, Declaration};
use envlint_facts::files::Location;
use envlint_facts::handling::TruthKind;
use envlint_facts::{CodeType, Need, Side};

use self::rules::Rule;

/// How deep schemas that extend each other are followed.
const MAX_DEPTH: usize = 8;

/// What a library makes of a schema. Its name is the library's.
const fn output(name: &'static str) -> Environment {
    Environment {
        name,
        missing: Missing::Nil,
        holds: Holds::Schema,
        constants: &[],
    }
}

static ZOD: Environment = output("zod");
static VALIBOT: Environment = output("valibot");
static JOI: Environment = output("Joi");

/// One use of a schema.
#[derive(Clone)]
struct Check {
    library: &'static Environment,
    location: Location,
    /// What is checked: the environment, or a record of values from it.
    input: Value,
    side: Option<Side>,
    prefix: String,
    coerces: bool,
    /// Whether an empty value counts as not set.
    drops_empty: bool,
    /// Whether the program goes on after a failure.
    is_lenient: bool,
    /// Whether the schema is never applied, so that the program gets each value as text.
    is_skipped: bool,
    rule: for<'a> fn(&mut Analysis<'a>, Value, bool) -> Rule,
}

/// The keys of an object's schema, each with its own.
#[derive(Default)]
struct Shape<'a> {
    fields: Vec<(Field<'a>, Option<Need>)>,
    is_open: bool,
}

/// `schema.parse(process.env)` and its like.
pub fn method<'a>(analysis: &mut Analysis<'a>, call: &Call<'a>) -> Option<Value> {
    validate(analysis, call, call.receiver, call.value(0))
}

/// `parse(schema, process.env)` and `Joi.attempt(process.env, schema)`.
pub fn function<'a>(analysis: &mut Analysis<'a>, call: &Call<'a>) -> Option<Value> {
    let schema = usize::from(call.name == "attempt");
    validate(analysis, call, call.value(schema), call.value(1 - schema))
}

/// `Object.keys`, which may be given `schema.shape`.
pub fn keys<'a>(analysis: &mut Analysis<'a>, call: &Call<'a>) -> Option<Value> {
    let mut call = call.clone();
    if analysis
        .links(call.value(0))
        .pop()
        .is_some_and(|it| it.name == "shape" && it.arguments.is_none())
    {
        let (mut shape, record) = (Shape::default(), analysis.record([]));
        shape.take(analysis, call.value(0), None, 0);
        shape
            .fields
            .into_iter()
            .for_each(|(field, _)| analysis.set_field(record, field));
        if shape.is_open {
            analysis.spread(record, Value::Unknown);
        }
        call.arguments[0].value = Value::Object(record);
    }
    analysis.builtin(Api::Keys, &call)
}

fn validate<'a>(
    analysis: &mut Analysis<'a>,
    call: &Call<'a>,
    schema: Value,
    input: Value,
) -> Option<Value> {
    let is_fed = matches!(input, Value::Object(it) if analysis.heap[it].fields.iter().any(|it| !analysis.variables(it.value).is_empty()));
    (is_fed || analysis.holds_environment(input)).then_some(())?;
    let library = match &*analysis.links(schema).first()?.name {
        "zod" | "z" => &ZOD,
        "valibot" | "v" => &VALIBOT,
        "joi" | "Joi" | "yup" => &JOI,
        _ => return None,
    };
    let result = Check::new(library, call.location, input).run(analysis, schema);
    Some(match call.name {
        "safeParse" | "safeParseAsync" => {
            Value::Object(analysis.record([("data", result), ("output", result)]))
        }
        "validate" => Value::Object(analysis.record([("value", result)])),
        _ => result,
    })
}

impl Check {
    fn new(library: &'static Environment, location: Location, input: Value) -> Self {
        Self {
            library,
            location,
            input,
            side: None,
            prefix: String::new(),
            coerces: false,
            drops_empty: false,
            is_lenient: false,
            is_skipped: false,
            rule: Rule::of,
        }
    }

    /// Reads the keys of `schema`, and gives what the library makes of them.
    fn run(&self, analysis: &mut Analysis<'_>, schema: Value) -> Value {
        let mut shape = Shape::default();
        shape.take(analysis, schema, None, 0);
        if shape.is_open
            && !analysis.awaits_caller(schema)
            && analysis.holds_environment(self.input)
        {
            analysis.read_anything(self.location);
        }
        let (values, mut is_plain) = (analysis.record([]), self.prefix.is_empty());
        // The code may have dropped or changed any value.
        let is_filtered = analysis.holds(self.input, |it| it == Holds::Part);
        for (field, need) in shape.fields {
            let mut rule = (self.rule)(analysis, field.value, self.coerces);
            if is_filtered {
                rule.value_type = None;
                if rule.need == Need::Required {
                    rule.need = Need::Unknown;
                }
            }
            rule.need = need
                .filter(|_| rule.need == Need::Required)
                .unwrap_or(rule.need);
            let (value, is_own_name) = self.declare(analysis, &field, rule);
            is_plain &= is_own_name;
            analysis.set_field(values, Field { value, ..field });
        }
        if is_plain {
            Value::Environment(self.library)
        } else {
            Value::Object(values)
        }
    }

    /// Gives the key's value, and whether the key is the name of its variable.
    fn declare<'a>(
        &self,
        analysis: &mut Analysis<'a>,
        field: &Field<'a>,
        mut rule: Rule,
    ) -> (Value, bool) {
        let at = field.location.unwrap_or(self.location);
        let mut declaration = Declaration {
            spelling: field.location.filter(|_| self.prefix.is_empty()),
            is_shorthand: field.is_shorthand,
            ..Declaration::new(format!("{}{}", self.prefix, field.name), at)
        };
        if let Some(text) = rule.name.and_then(|it| analysis.exact(it)) {
            declaration = Declaration {
                spelling: text.spelling,
                ..Declaration::new(&*text.text, text.spelling.unwrap_or(at))
            };
        }
        // With `KEY: process.env.OTHER ?? "x"`, what the schema checks is not just this variable.
        match analysis.option(self.input, &field.name) {
            Some(Value::Variable(given)) => {
                let read = analysis.read_mut(given.read).clone();
                rule.need =
                    if given.is_bare && read.fallback.is_none() || rule.need == Need::Optional {
                        rule.need
                    } else {
                        Need::Unknown
                    };
                if read.name != declaration.name {
                    declaration = Declaration::new(read.name, read.location);
                }
            }
            Some(given) if !envlint_facts::words::is_upper_name(&field.name) => {
                return (given, false);
            }
            Some(_) => (rule.need, rule.value_type) = (Need::Unknown, None),
            None if rule.is_external => return (Value::Unknown, true),
            None if !envlint_facts::words::is_upper_name(&field.name)
                && !analysis.holds_environment(self.input) =>
            {
                return (Value::Unknown, false);
            }
            None => {}
        }
        let is_own_name = declaration.name == field.name;
        let need = if self.is_lenient && rule.need == Need::Required {
            Need::Unknown
        } else {
            rule.need
        };
        let emptied = |it: CodeType| CodeType {
            rejects_empty: if self.drops_empty {
                need == Need::Required
            } else {
                it.rejects_empty
            },
            ..it
        };
        rule.value_type = rule.value_type.map(emptied).filter(|_| !self.is_skipped);
        let declaration = Declaration {
            need,
            default: rule.default,
            value_type: rule.checked_type(),
            is_secret: rule.is_secret,
            description: rule.description,
            side: self.side,
            ..declaration
        };
        let value = analysis.declare(self.library.name, declaration);
        if rule.tests_truth {
            analysis.note_truth_test(value, at, TruthKind::Schema);
        }
        (value, is_own_name)
    }
}

impl<'a> Shape<'a> {
    /// `need` is what becomes of a key that would be required.
    fn take(
        &mut self,
        analysis: &mut Analysis<'a>,
        schema: Value,
        need: Option<Need>,
        depth: usize,
    ) {
        let schema = analysis.force(schema);
        match schema {
            _ if depth > MAX_DEPTH => self.is_open = true,
            Value::Object(record) => {
                for part in analysis.heap[record].rest.clone() {
                    self.take(analysis, part, need, depth + 1);
                }
                let object = analysis.heap.whole(record);
                self.fields
                    .retain(|(old, _)| object.get(&old.name).is_none());
                self.fields
                    .extend(object.fields.iter().map(|it| (it.clone(), need)));
            }
            Value::Either(_) => analysis
                .alternatives(schema)
                .into_iter()
                .for_each(|it| self.take(analysis, it, Some(Need::Unknown), depth + 1)),
            Value::Term(_) => self.take_chain(analysis, schema, need, depth),
            Value::Nil => {}
            _ => self.is_open = true,
        }
    }

    fn take_chain(
        &mut self,
        analysis: &mut Analysis<'a>,
        schema: Value,
        need: Option<Need>,
        depth: usize,
    ) {
        let mut own = Shape::default();
        for link in analysis.links(schema).iter().skip(1) {
            let parts: Vec<_> = link
                .values()
                .into_iter()
                .flat_map(|it| {
                    analysis
                        .items(it)
                        .filter(|it| !it.is_empty())
                        .unwrap_or_else(|| vec![it])
                })
                .collect();
            let first = link.value(0).unwrap_or(Value::Nil);
            match &*link.name {
                "object" | "looseObject" | "strictObject" | "Struct" | "keys" | "shape"
                | "extend" | "safeExtend" | "merge" | "and" | "append" | "concat" | "pipe"
                | "joiObject" => {
                    own.take(analysis, first, need, depth + 1);
                }
                "intersection" | "intersect" => parts
                    .into_iter()
                    .for_each(|it| own.take(analysis, it, need, depth + 1)),
                "union" | "discriminatedUnion" | "variant" | "or" | "preprocess" => {
                    let schemas: Vec<_> = parts
                        .into_iter()
                        .filter(|it| matches!(it, Value::Term(_)))
                        .collect();
                    schemas
                        .into_iter()
                        .for_each(|it| own.take(analysis, it, need, depth + 1));
                    // Which of them holds depends on the values.
                    own.fields
                        .iter_mut()
                        .for_each(|(field, _)| field.value = Value::Unknown);
                }
                "partial" => own
                    .fields
                    .iter_mut()
                    .for_each(|(_, need)| *need = Some(Need::Optional)),
                "pick" | "omit" => own.fields.retain(|(field, _)| {
                    analysis.option(first, &field.name).is_some() == (link.name == "pick")
                }),
                "z" | "Schema" | "unknown" | "prefs" | "options" | "required" | "passthrough"
                | "strict" | "strip" | "loose" | "refine" | "superRefine" | "check"
                | "transform" | "readonly" | "describe" | "entries" | "fields" => {}
                _ => own.is_open = true,
            }
        }
        self.is_open |= own.is_open || own.fields.is_empty();
        self.fields
            .retain(|(old, _)| own.fields.iter().all(|(new, _)| new.name != old.name));
        self.fields.extend(own.fields);
    }
}
