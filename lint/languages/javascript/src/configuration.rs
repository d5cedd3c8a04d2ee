//! What a framework's configuration makes available to client code, and Nuxt's `runtimeConfig`.

use envlint_engine::frontend::{Holds, Missing, WatchedKey};
use envlint_engine::value::{Argument, Value};
use envlint_engine::{Analysis, naming};
use envlint_facts::files::Location;
use envlint_facts::{Definition, Exposure, ExposureKind, Phase, Publication, Span, Via};

use crate::place::Place;
use crate::schemas::settings;

const NUXT: Via = Via::Library("Nuxt");
/// How deep `runtimeConfig` is followed.
const MAX_DEPTH: usize = 8;

pub fn on_key(analysis: &mut Analysis<'_>, key: &WatchedKey<'_>) {
    if matches!(key.name, "env" | "envVar") {
        settings::read(analysis, key);
    }
    let file = analysis.file_at(key.key);
    let tool = file
        .name()
        .split('.')
        .next()
        .filter(|_| Place::of(file, analysis.input()).configuration);
    let is_bundler = matches!(tool, Some("vite" | "svelte" | "astro" | "nuxt"));
    match (key.name, tool) {
        // The option of the same name in a server adapter is about the adapter's own variables.
        ("envPrefix", _) if matches!(key.callee, "adapter" | "node") => {}
        ("envPrefix" | "publicPrefix", _) if is_bundler => {
            publish_prefixes(analysis, key.value, key.value_location)
        }
        // It may be a part that a configuration imports, or another tool's option.
        ("envPrefix", _) => publish(analysis, "*", key.key),
        ("define", _) if is_bundler => inline(analysis, key, &["process.env", "import.meta.env"]),
        ("env", Some("next")) if key.depth == 1 => inline(analysis, key, &[]),
        ("runtimeConfig", Some("nuxt")) => {
            runtime_config(analysis, key.value, "NUXT", key.value_location, 0)
        }
        // A module or a layer may add any key.
        ("modules" | "extends", Some("nuxt"))
            if key.depth == 1 && analysis.items(key.value).is_none_or(|it| !it.is_empty()) =>
        {
            analysis.read_pattern(
                "NUXT_*",
                key.key,
                Via::Dependency("a Nuxt module".to_owned()),
            );
        }
        _ => {}
    }
}

/// `value` is a prefix or a list of them.
pub fn publish_prefixes(analysis: &mut Analysis<'_>, value: Value, location: Location) {
    for item in analysis.items(value).unwrap_or_else(|| vec![value]) {
        let item = analysis.force(item);
        let (prefix, written) = analysis
            .exact(item)
            .map_or(("".into(), None), |it| (it.text.clone(), it.spelling));
        publish(analysis, &format!("{prefix}*"), written.unwrap_or(location));
    }
}

pub fn publish(analysis: &mut Analysis<'_>, name: &str, location: Location) {
    analysis.index.publications.push(Publication {
        name: name.to_owned(),
        location,
    });
}

/// The value lists what the bundler writes into client code. Its keys are names or, if there are
/// `objects`, expressions such as `process.env.NAME`.
fn inline(analysis: &mut Analysis<'_>, table: &WatchedKey<'_>, objects: &[&str]) {
    let (fields, is_complete) = analysis.fields(table.value);
    if !is_complete {
        publish(analysis, "*", table.value_location);
        let rest = match table.value {
            Value::Object(table) => analysis.heap[table].rest.clone(),
            other => vec![other],
        };
        rest.into_iter()
            .for_each(|it| publish_values(analysis, it, table.key));
    }
    for field in fields {
        let at = field.location.unwrap_or(table.key);
        let property = |object: &&str| field.name.strip_prefix(object)?.strip_prefix('.');
        let bare = objects.is_empty().then_some(&*field.name);
        if objects.contains(&&*field.name) {
            publish(analysis, "*", at);
        } else if let Some(name) = bare.or_else(|| objects.iter().find_map(property)) {
            let location = Location {
                span: Span::new(
                    at.span.end.saturating_sub(name.len()).max(at.span.start),
                    at.span.end,
                ),
                ..at
            };
            analysis.index.definitions.push(Definition {
                name: name.to_owned(),
                location,
            });
            publish(analysis, name, location);
        }
        publish_values(analysis, field.value, at);
    }
}

/// Notes the variables whose values are in `value`, which goes to client code.
fn publish_values(analysis: &mut Analysis<'_>, value: Value, location: Location) {
    if matches!(value, Value::Environment(it) if it.holds == Holds::Schema) {
        return;
    }
    for read in analysis.reads_in(value, location) {
        match read.name.as_str() {
            "*" => analysis.index.exposures.push(Exposure {
                name: read.name,
                read: read.location,
                location,
                kind: ExposureKind::Bundled,
                phase: Phase::Build,
            }),
            name => publish(analysis, name, read.location),
        }
    }
}

/// Each key has a variable that overrides it: `a.apiKey` has `NUXT_A_API_KEY`.
fn runtime_config(
    analysis: &mut Analysis<'_>,
    table: Value,
    prefix: &str,
    location: Location,
    depth: usize,
) {
    let (fields, is_complete) = analysis.fields(table);
    if !is_complete || depth == MAX_DEPTH {
        analysis.read_pattern(&format!("{prefix}_*"), location, NUXT);
    }
    for field in fields.into_iter().filter(|_| depth < MAX_DEPTH) {
        let (name, location) = (
            format!("{prefix}_{}", upper_snake(&field.name)),
            field.location.unwrap_or(location),
        );
        let value = analysis.force(field.value);
        if name.starts_with("NUXT_PUBLIC_") {
            publish_values(analysis, value, location);
        }
        if matches!(value, Value::Object(it) if !analysis.heap[it].fields.is_empty() || !analysis.heap[it].rest.is_empty())
        {
            runtime_config(analysis, value, &name, location, depth + 1);
            continue;
        }
        if matches!(value, Value::Unknown | Value::Term(_)) {
            analysis.read_pattern(&format!("{name}_*"), location, NUXT);
        }
        let key = Argument {
            name: None,
            value: analysis.string(name),
            location,
        };
        let default = if analysis.exact(value).is_some() {
            value
        } else {
            Value::Nil
        };
        let read = analysis.read_through(NUXT, key, Some(default), Missing::Nil);
        // The server reads it when it starts, though it is named in the configuration.
        for variable in analysis.variables(read) {
            analysis.read_mut(variable.read).phase = Phase::Run;
        }
    }
}

/// As Nitro splits a key: before a capital that follows a small letter, or that starts a word after
/// other capitals. A digit belongs to what is before it.
fn upper_snake(key: &str) -> String {
    let name = naming::upper_snake(key, |it| {
        let ends_capitals =
            it.before.is_ascii_uppercase() && it.after.is_some_and(|it| it.is_ascii_lowercase());
        it.own.is_ascii_uppercase() && (it.before.is_lowercase() || ends_capitals)
    });
    name.replace(|it: char| !it.is_alphanumeric(), "_")
}
