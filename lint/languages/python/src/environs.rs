//! django-environ, environs, python-decouple and their like: functions that take a name and a type.

use envlint_engine::frontend::{Missing, Slot};
use envlint_engine::layout::fits;
use envlint_engine::types::{checked, json};
use envlint_engine::value::{Argument, Value};
use envlint_engine::{Analysis, Call, Link};
use envlint_facts::files::Location;
use envlint_facts::{CodeType, UseKind, Via};
use envlint_registry_core::dotenv::Loader;
use envlint_registry_core::model::Type;

use crate::types;

pub fn django<'a>(analysis: &mut Analysis<'a>, call: &Call<'a>) -> Option<Value> {
    let (env, method) = instance(analysis, call);
    let usual = match method.trim_end_matches("_url") {
        "db" => Some("DATABASE_URL"),
        "cache" => Some("CACHE_URL"),
        "email" => Some("EMAIL_URL"),
        "search" => Some("SEARCH_URL"),
        "channels" => Some("CHANNELS_URL"),
        _ => None,
    };
    let has_cast = matches!(method, "" | "get_value" | "list" | "tuple" | "dict");
    let key = match (usual, method) {
        (Some(name), _) => Some(analysis.key_or(call, Slot(0, "var"), name)),
        (_, "str" | "bytes" | "bool" | "int" | "float" | "json" | "url" | "path") => {
            call.argument(Slot(0, "var"))
        }
        _ => call.argument(Slot(0, "var")).filter(|_| has_cast),
    };
    let key = analysis.prefixed(analysis.assigned(env, "prefix"), key?);
    let maker = analysis.last_link(env)?;
    // `Env(DEBUG=(bool, False))` gives a name its type, or its type and its default.
    let scheme = analysis.text_of(key.value).and_then(|it| maker.named(&it));
    let scheme = scheme.map_or(Vec::new(), |it| analysis.one_or_many(it));
    let given = call.argument(Slot(1 + usize::from(has_cast), "default"));
    let mut default = given.map(|it| it.value).or(scheme.get(1).copied());
    if maker.value(0).is_some() {
        default.get_or_insert(Value::Unknown);
    }
    let cast = call.argument(Slot(1, "cast")).map(|it| it.value);
    let cast = match (method, cast.or(scheme.first().copied())) {
        ("" | "get_value", Some(cast)) => analysis.path_of(cast),
        _ => method,
    };
    let kind = match cast {
        // Whatever is not true is false.
        "bool" => {
            Some(checked("bool", Type::Boolean, "a boolean", |_| true).rejecting_empty(false))
        }
        "float" => None,
        other => type_named(other),
    };
    // With a default of `None` or `""`, an empty value is not parsed.
    let is_blank = default.is_some_and(|it| it == Value::Nil || analysis.is_text(it, ""));
    let default = or_file(analysis, "django-environ", &maker, key, default);
    let kind = kind.map(|it| it.unless_empty(is_blank));
    let value = analysis.read_as("django-environ", key, default, kind);
    if usual.is_some() {
        analysis.use_as(value, UseKind::Connects, call.location);
    }
    Some(value)
}

pub fn environs<'a>(analysis: &mut Analysis<'a>, call: &Call<'a>) -> Option<Value> {
    let (env, method) = instance(analysis, call);
    let maker = analysis.last_link(env)?;
    let prefix = analysis.assigned(env, "prefix").or(maker.named("prefix"));
    match method {
        "read_env" => {
            let path = call.given(Slot(0, "path"));
            let overrides = analysis.is_true(call.given(Slot::named("override")));
            analysis.load_file(Loader::Python, path, overrides, call.location);
            None
        }
        "prefixed" => {
            let longer = analysis.prefixed(prefix, call.argument(Slot(0, "prefix"))?);
            analysis.assign_to(env, "prefix", longer.value);
            let outer = [("[env]", env), ("[prefix]", prefix.unwrap_or(Value::Nil))];
            Some(Value::Object(analysis.record(outer)))
        }
        "seal" | "dump" | "add_parser" | "add_parser_from_field" | "parser_for" => None,
        _ => {
            let key = analysis.prefixed(prefix, call.argument(Slot(0, "name"))?);
            let default = call.argument(Slot(1, "default")).map(|it| it.value);
            let default = or_file(analysis, "environs", &maker, key, default);
            Some(analysis.read_as("environs", key, default, type_named(method)))
        }
    }
}

/// The end of a `with`, which may be that of `env.prefixed(…)`.
pub fn end_prefix<'a>(analysis: &mut Analysis<'a>, call: &Call<'a>) -> Option<Value> {
    if let Value::Object(context) = call.value(0)
        && let [Some(env), Some(prefix)] =
            ["[env]", "[prefix]"].map(|it| analysis.heap[context].get(it))
    {
        analysis.assign_to(env, "prefix", prefix);
    }
    Some(Value::Nil)
}

/// python-decouple, and Starlette's copy of it, which takes the cast before the default.
pub fn decouple<'a>(analysis: &mut Analysis<'a>, call: &Call<'a>) -> Option<Value> {
    let (library, key, default) = match analysis.path_of(call.callee).starts_with("starlette") {
        true => ("Starlette", "key", 2),
        false => ("python-decouple", "option", 1),
    };
    let maker = analysis.last_link(instance(analysis, call).0);
    let prefix = maker.and_then(|it| it.named("env_prefix"));
    let key = analysis.prefixed(prefix, call.argument(Slot(0, key))?);
    let cast = call.argument(Slot(3 - default, "cast"));
    let cast = cast.map_or("str", |it| analysis.path_of(it.value));
    let kind = type_named(cast).map(|it| it.unless_empty(cast == "bool"));
    // What another cast makes of it, such as a `Secret`, is not known to show it.
    let is_shown = cast == "str" || kind.is_some();
    let default = call.argument(Slot(default, "default")).map(|it| it.value);
    let value = analysis.read_as(library, key, default, kind);
    Some(if is_shown { value } else { Value::Unknown })
}

/// django-configurations: `DEBUG = values.BooleanValue(False)` in a class reads `DJANGO_DEBUG`.
pub fn read_configurations(analysis: &mut Analysis<'_>) {
    for class in analysis.classes() {
        let (location, members) = (analysis.heap[class].location, analysis.heap[class].members);
        analysis.on_behalf_of(location, |analysis| {
            for field in analysis.heap.whole(members).fields.clone() {
                if fits("*configuration*.values.*()", analysis.path_of(field.value))
                    && let Some(link) = analysis.last_link(field.value)
                    && link.named("environ_name").is_none()
                {
                    read_value(
                        analysis,
                        &link,
                        &field.name,
                        field.location.unwrap_or(location),
                    );
                }
            }
        });
    }
}

/// One that is given its name may stand anywhere.
pub fn named_value<'a>(analysis: &mut Analysis<'a>, call: &Call<'a>) -> Option<Value> {
    let key = call.argument(Slot::named("environ_name"))?;
    let name = analysis.prefix_of(key.value);
    read_value(analysis, &call.link(), &name, key.location);
    None
}

fn read_value<'a>(analysis: &mut Analysis<'a>, link: &Link<'a>, name: &str, location: Location) {
    // Those for a service's URL have a usual name, and no prefix.
    let (usual, name) = match link.name.strip_suffix("URLValue") {
        None | Some("") => ("DJANGO", name.to_owned()),
        _ if link.named("environ_name").is_some() => ("", name.to_owned()),
        Some(service) => ("", format!("{service}_URL")),
    };
    let [prefix, is_read] =
        ["environ_prefix", "environ"].map(|it| link.named(it).map(|it| analysis.prefix_of(it)));
    let prefix = prefix.as_deref().unwrap_or(usual).trim_end_matches('_');
    if is_read.as_deref() != Some("false") {
        let name = format!("{prefix}_{name}")
            .trim_start_matches('_')
            .to_uppercase();
        let (key, via) = (analysis.string(name), Via::Library("django-configurations"));
        let default = link.value(0).or(link.named("default"));
        analysis.read_through(via, Argument::new(key, location), default, Missing::Nil);
    }
}

fn type_named(name: &str) -> Option<CodeType> {
    match name {
        "int" => Some(types::int()),
        "float" => Some(types::float()),
        "bool" => Some(types::boolean()),
        "json" => Some(json("JSON")),
        _ => None,
    }
}

/// With a `FileAwareEnv`, `NAME_FILE` stands in for a variable as a default does.
fn or_file<'a>(
    analysis: &mut Analysis<'a>,
    library: &'static str,
    maker: &Link<'a>,
    key: Argument<'a>,
    default: Option<Value>,
) -> Option<Value> {
    if maker.name != "FileAwareEnv" {
        return default;
    }
    let suffix = Argument::new(analysis.string("_FILE"), key.location);
    let file = analysis.prefixed(Some(key.value), suffix);
    analysis.read_optional(library, file, Value::Nil);
    default.or(Some(Value::Unknown))
}

/// The object that is called, or whose method is, and the name of that method.
fn instance<'a>(analysis: &Analysis<'a>, call: &Call<'a>) -> (Value, &'a str) {
    match fits("*() environs.env", analysis.path_of(call.callee)) {
        true => (call.callee, ""),
        false => (call.receiver, call.name),
    }
}
