//! The packages that check the environment against a schema: where each keeps it, and its options.

use envlint_engine::frontend::{Environment, Missing};
use envlint_engine::types::{json, plain, url};
use envlint_engine::value::{Argument, Field, Value};
use envlint_engine::{Analysis, Call};
use envlint_facts::{CodeType, Need, Side, Via};
use envlint_registry_core::dotenv::Loader;
use envlint_registry_core::model::Type;

use super::rules::{Rule, lenient_boolean};
use super::{Check, JOI, MAX_DEPTH, numbers, output};
use crate::apis::PROCESS;
use crate::configuration::{publish, publish_prefixes};

static T3: Environment = output("t3-env");
static ENVALID: Environment = output("envalid");
static ASTRO: Environment = output("astro:env");
static ENVIL: Environment = output("envil");
static ENV_VALIDATED: Environment = output("env-validated");
static EFFECT_ENV: Environment = output("effect-env");
static ENVFORT: Environment = output("envfort");
static ENVTRUE: Environment = output("envtrue");

const WHOLE: Value = Value::Environment(&PROCESS);
const SECTIONS: [(&str, Side); 3] = [
    ("server", Side::Server),
    ("client", Side::Client),
    ("shared", Side::Unknown),
];

pub fn t3<'a>(analysis: &mut Analysis<'a>, call: &Call<'a>) -> Option<Value> {
    let options = call.value(0);
    let given = ["runtimeEnv", "runtimeEnvStrict", "experimental__runtimeEnv"]
        .iter()
        .find_map(|it| analysis.option(options, it));
    let input = analysis.record([]);
    [WHOLE]
        .into_iter()
        .chain(given)
        .for_each(|it| analysis.spread(input, it));
    let drops_empty = is_on(analysis, options, "emptyStringAsUndefined");
    let is_lenient = is_on(analysis, options, "skipValidation");
    sections(
        analysis,
        options,
        &Check {
            drops_empty,
            is_lenient,
            is_skipped: is_lenient,
            ..Check::new(&T3, call.location, Value::Object(input))
        },
        |_| String::new(),
    );
    Some(Value::Environment(&T3))
}

pub fn envalid<'a>(analysis: &mut Analysis<'a>, call: &Call<'a>) -> Option<Value> {
    let is_lenient = analysis.option(call.value(2), "reporter").is_some();
    Some(
        Check {
            is_lenient,
            ..Check::new(&ENVALID, call.location, call.value(0))
        }
        .run(analysis, call.value(1)),
    )
}

/// `NAME: envField.string({ context: "client", access: "public" })` in Astro's configuration.
pub fn astro<'a>(analysis: &mut Analysis<'a>, call: &Call<'a>) -> Option<Value> {
    let (name, location) = analysis.current_key()?;
    let context = analysis
        .option(call.value(0), "context")
        .and_then(|it| analysis.text_of(it))?;
    let side = if context == "client" {
        Side::Client
    } else {
        Side::Server
    };
    if side == Side::Client {
        publish(analysis, name, location);
    }
    let mut rule = typed(call.name);
    rule.take_options(analysis, call.value(0));
    let check = Check {
        side: Some(side),
        drops_empty: true,
        ..Check::new(&ASTRO, call.location, WHOLE)
    };
    check.declare(
        analysis,
        &Field {
            location: Some(location),
            ..Field::new(name, Value::Unknown)
        },
        rule,
    );
    Some(Value::Unknown)
}

/// NestJS's `ConfigModule.forRoot({ validationSchema, validate })`.
pub fn nest<'a>(analysis: &mut Analysis<'a>, call: &Call<'a>) -> Option<Value> {
    if let Some(schema) = analysis.option(call.value(0), "validationSchema") {
        Check::new(&JOI, call.location, WHOLE).run(analysis, schema);
    }
    if let Some(validate) = analysis.option(call.value(0), "validate") {
        analysis.call_with(validate, &[WHOLE], call.location);
    }
    None
}

/// `createEnv({ server, client })` before 1.0, and since then `server({…}, options)`.
pub fn envil<'a>(analysis: &mut Analysis<'a>, call: &Call<'a>) -> Option<Value> {
    let options = call.value(usize::from(call.name != "createEnv"));
    let input = analysis.option(options, "runtimeEnv").unwrap_or(WHOLE);
    // A plain value in a fragment is a constant.
    let rule = |analysis: &mut Analysis<'_>, schema: Value, coerces| {
        let mut rule = Rule::of(analysis, schema, coerces);
        rule.is_external |= analysis.exact(schema).is_some();
        rule
    };
    let drops_empty = is_on(analysis, options, "emptyStringAsUndefined");
    let is_lenient = analysis.option(options, "resolvers").is_some();
    let check = Check {
        drops_empty,
        is_lenient,
        rule,
        ..Check::new(&ENVIL, call.location, input)
    };
    let preset = analysis.links(options).pop().map(|it| match &*it.name {
        "vite" => "VITE_",
        "expo" => "EXPO_PUBLIC_",
        "sveltekit" | "astro" => "PUBLIC_",
        "nextjs" => "NEXT_PUBLIC_",
        _ => "*",
    });
    let given = analysis.option(options, "prefix");
    let mut prefix = |section: &str| {
        let own = given.map(|it| {
            if matches!(it, Value::Object(_)) {
                analysis.option(it, section)
            } else {
                Some(it)
            }
        });
        own.flatten()
            .map_or(preset.unwrap_or_default().to_owned(), |it| {
                analysis.text_of(it).unwrap_or_else(|| "*".to_owned())
            })
    };
    if call.name == "createEnv" {
        let prefixes = SECTIONS.map(|(section, _)| prefix(section));
        matches!(options, Value::Object(_))
            .then(|| sections(analysis, options, &check, |at| prefixes[at].clone()))?;
        return Some(if given.is_none() {
            Value::Environment(&ENVIL)
        } else {
            Value::Unknown
        });
    }
    let (prefix, side) = (
        prefix(call.name),
        if call.name == "client" {
            Side::Client
        } else {
            Side::Server
        },
    );
    Check {
        prefix,
        side: Some(side),
        ..check
    }
    .run(analysis, call.value(0));
    Some(Value::Unknown)
}

pub fn env_validated<'a>(analysis: &mut Analysis<'a>, call: &Call<'a>) -> Option<Value> {
    let (schema, options) = (analysis.option(call.value(0), "schema")?, call.value(1));
    let input = analysis.option(options, "source").unwrap_or(WHOLE);
    let prefix = analysis
        .option(options, "prefix")
        .map_or(String::new(), |it| {
            analysis.text_of(it).unwrap_or_else(|| "*".to_owned())
        });
    let is_lenient = analysis
        .option(options, "onError")
        .and_then(|it| analysis.text_of(it))
        .is_some_and(|it| it == "warn");
    if let Some(file) = analysis
        .option(options, "dotenv")
        .and_then(|it| Some((it, analysis.text_of(it)?)))
        .filter(|it| it.1 != "false")
    {
        analysis.load_file(
            Loader::Node,
            if file.1 == "true" { Value::Nil } else { file.0 },
            false,
            call.location,
        );
    }
    Some(
        Check {
            prefix,
            is_lenient,
            drops_empty: true,
            rule: described,
            ..Check::new(&ENV_VALIDATED, call.location, input)
        }
        .run(analysis, schema),
    )
}

pub fn effect_env<'a>(analysis: &mut Analysis<'a>, call: &Call<'a>) -> Option<Value> {
    let check = Check::new(&EFFECT_ENV, call.location, WHOLE);
    match call.name {
        "createEnv" => sections(analysis, call.value(0), &check, |_| String::new()),
        _ => {
            _ = Check {
                input: Some(call.value(1))
                    .filter(|it| *it != Value::Nil)
                    .unwrap_or(WHOLE),
                ..check
            }
            .run(analysis, call.value(0))
        }
    }
    Some(Value::Unknown)
}

pub fn envfort<'a>(analysis: &mut Analysis<'a>, call: &Call<'a>) -> Option<Value> {
    let input = analysis.option(call.value(1), "env").unwrap_or(WHOLE);
    Some(
        Check {
            drops_empty: true,
            rule: described,
            ..Check::new(&ENVFORT, call.location, input)
        }
        .run(analysis, call.value(0)),
    )
}

pub fn envtrue<'a>(analysis: &mut Analysis<'a>, call: &Call<'a>) -> Option<Value> {
    let options = call.value(0);
    let usual = if call.name == "createViteEnv" {
        "VITE_"
    } else {
        "NEXT_PUBLIC_"
    };
    let prefix = analysis
        .option(options, "clientPrefix")
        .map_or(Some(usual.to_owned()), |it| analysis.text_of(it))
        .unwrap_or_else(|| "*".to_owned());
    // A client key is looked for under the prefix, unless it has it.
    let client = analysis
        .option(options, "client")
        .map(|it| analysis.fields(it).0)
        .unwrap_or_default();
    let is_prefixed = client.iter().all(|it| it.name.starts_with(&prefix));
    let is_lenient =
        is_on(analysis, options, "skipValidation") || analysis.option(options, "onError").is_some();
    let check = Check {
        coerces: true,
        is_lenient,
        ..Check::new(&ENVTRUE, call.location, WHOLE)
    };
    sections(analysis, options, &check, |at| {
        if at == 1 && !is_prefixed {
            prefix.clone()
        } else {
            String::new()
        }
    });
    Some(if is_prefixed {
        Value::Environment(&ENVTRUE)
    } else {
        Value::Unknown
    })
}

/// The package env-var: `get("PORT").asInt()`.
pub fn env_var<'a>(analysis: &mut Analysis<'a>, call: &Call<'a>) -> Option<Value> {
    analysis.read_through(
        Via::Library("env-var"),
        *call.arguments.first()?,
        None,
        Missing::Nil,
    );
    None
}

/// convict, where a setting names its variable: `port: { default: 80, env: "PORT" }`.
pub fn convict<'a>(analysis: &mut Analysis<'a>, call: &Call<'a>) -> Option<Value> {
    let mut groups = vec![(call.value(0), 0)];
    while let Some((group, depth)) = groups.pop() {
        let name = analysis.option(group, "env").map(|it| analysis.force(it));
        if let Some(name @ Value::Text(_)) = name {
            let location = analysis.exact(name).and_then(|it| it.spelling);
            let default = analysis.option(group, "default").unwrap_or(Value::Nil);
            analysis.read_optional(
                "convict",
                Argument::new(name, location.unwrap_or(call.location)),
                default,
            );
        } else if depth < MAX_DEPTH {
            groups.extend(
                analysis
                    .fields(group)
                    .0
                    .iter()
                    .map(|it| (it.value, depth + 1)),
            );
        }
    }
    None
}

/// Effect's `Config.string("HOST")`. What follows it may give it a default or a prefix.
pub fn effect<'a>(analysis: &mut Analysis<'a>, call: &Call<'a>) -> Option<Value> {
    let key = *call
        .arguments
        .last()
        .filter(|it| analysis.is_name(it.value))?;
    if call.name == "nested" {
        let pattern = format!("{}_*", analysis.text_of(key.value)?);
        analysis.read_pattern(&pattern, key.location, Via::Library("Effect"));
    } else if !call.name.starts_with("with") && !matches!(call.name, "succeed" | "fail") {
        analysis.read_through(Via::Library("Effect"), key, None, Missing::Nil);
    }
    None
}

/// Checks `server`, `client` and `shared`. `prefix` is asked with each one's position.
fn sections(
    analysis: &mut Analysis<'_>,
    options: Value,
    check: &Check,
    prefix: impl Fn(usize) -> String,
) {
    if !matches!(analysis.force(options), Value::Object(_)) && !analysis.awaits_caller(options) {
        analysis.read_anything(check.location);
    }
    for (at, (section, side)) in SECTIONS.into_iter().enumerate() {
        if let Some(schema) = analysis.option(options, section) {
            Check {
                side: Some(side),
                prefix: prefix(at),
                ..check.clone()
            }
            .run(analysis, schema);
        }
    }
    // The library rejects a client key without its prefix, whatever the framework's is.
    if let Some(prefix) = analysis.option(options, "clientPrefix") {
        publish_prefixes(analysis, prefix, check.location);
    }
}

fn is_on(analysis: &mut Analysis<'_>, options: Value, name: &str) -> bool {
    analysis
        .option(options, name)
        .is_some_and(|it| analysis.is_true(it))
}

/// `"number?"` or `{ type: "number", default: 1 }`, or else another library's schema.
fn described(analysis: &mut Analysis<'_>, schema: Value, coerces: bool) -> Rule {
    let word = analysis.option(schema, "type").unwrap_or(schema);
    let Some(word) = analysis.text_of(word) else {
        return Rule::of(analysis, schema, coerces);
    };
    let mut rule = typed(word.trim_end_matches('?'));
    if word.ends_with('?') {
        rule.need = Need::Optional;
    }
    if analysis.exact(schema).is_none() {
        rule.take_options(analysis, schema);
    }
    rule
}

/// A required variable of the type that `word` names.
fn typed(word: &str) -> Rule {
    let mut rule = Rule::new(true);
    rule.need = Need::Required;
    rule.value_type = match word {
        "string" => Some(CodeType {
            rejects_empty: false,
            ..plain("string", Type::String)
        }),
        "number" => Some(numbers::number()),
        "boolean" => Some(lenient_boolean()),
        "port" => Some(plain("port", Type::Port)),
        "url" => Some(url("URL")),
        "json" => Some(json("JSON")),
        _ => None,
    };
    rule
}
