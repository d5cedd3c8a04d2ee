//! Configuration crates that no module here knows, and the prefixes that they are given.

use envlint_facts::packages::Dependency;
use envlint_facts::words::is_name_character;
use envlint_facts::{Read, UnknownLibrary, Via};
use heck::ToSnakeCase;
use rustc_hash::FxHashMap;

use super::fields::key_of;
use super::known_string;
use crate::Scan;
use crate::semantics::{Code, nodes};

use crate::syntax::{Item, Kind, Mention, Node, Source};

/// One of these is in the name of nearly every configuration crate.
const SIGNS: &[&str] = &["cfg", "conf", "env", "schematic", "setting", "twelf"];

const KNOWN: &[&str] = &[
    "config",
    "confik",
    "confique",
    "dotenv",
    "dotenvy",
    "env_logger",
    "envconfig",
    "envlint-registry",
    "envy",
    "figment",
    "pretty_env_logger",
    "provcfg",
];

pub fn find(scan: &mut Scan<'_>) {
    let code = scan.code;
    let mut libraries = FxHashMap::default();
    for &source in code.sources() {
        let Some(package) = code.package(source.root()) else {
            continue;
        };
        let libraries = libraries.entry(package.manifest.id).or_insert_with(|| {
            let all = package.dependencies.iter().filter(|on| may_configure(on));
            Vec::from_iter(all.map(|on| (on, on.name.replace('-', "_"))))
        });
        for (library, name_in_code) in libraries {
            if !source.may_mention(name_in_code) {
                continue;
            }
            for name in suspects(source, name_in_code) {
                if let Some((prefix, place)) = prefix_given(code, name, library) {
                    add(scan, library, prefix, place);
                }
            }
        }
    }
}

fn may_configure(on: &Dependency) -> bool {
    on.local.is_none()
        && SIGNS.iter().any(|sign| on.package.contains(sign))
        && !KNOWN.contains(&&*on.package)
        && !on.package.starts_with("aws-")
}

/// The Names of the calls and options in a file that speak of the environment or of a prefix,
/// in the items that name something of `library`.
fn suspects<'a>(source: &'a Source, library: &str) -> Vec<Node<'a>> {
    let text = source.file.text();
    let word_around = |at: usize| {
        let start = text[..at].trim_end_matches(is_name_character).len();
        let after = text[at..].trim_start_matches(is_name_character);
        let is_used = after.trim_ascii_start().starts_with(['(', '=', ':']);
        is_used.then(|| &text[start..text.len() - after.len()])
    };
    let pieces = ["env", "Env", "ENV", "refix", "REFIX"].into_iter();
    let places = pieces.flat_map(|piece| memchr::memmem::find_iter(text.as_bytes(), piece));
    let mut words: Vec<_> = places.filter_map(word_around).collect();
    words.sort_unstable();
    words.dedup();
    // Where a literal is given to an `env`, it has to look like a prefix.
    let may_give_prefix = |it: &Mention<'_>| {
        let is_prefix = |given: &str| given.ends_with('_') || !given.contains('_');
        it.text().to_ascii_lowercase().contains("prefix")
            || (it.is_called() && it.first_string().is_none_or(is_prefix))
    };
    let is_from_library = |path: &str| path.split("::").find(|it| !it.is_empty()) == Some(library);
    let imported = source
        .imports()
        .iter()
        .filter(|it| is_from_library(&it.path));
    let names = Vec::from_iter(imported.map(|it| &*it.name).chain([library]));
    let names_library =
        |item: Item<'_>| names.iter().any(|&name| name == "*" || item.mentions(name));
    let mentions = words.into_iter().flat_map(|word| source.mentions(word));
    nodes(
        mentions
            .filter(|it| it.item.has_tree() && may_give_prefix(it) && names_library(it.item))
            .collect(),
    )
}

/// The prefix, and where it is written, if `name` is that of a call or an option that gives
/// `library` one.
fn prefix_given<'a>(
    code: &'a Code<'a>,
    name: Node<'a>,
    library: &Dependency,
) -> Option<(String, Node<'a>)> {
    let user = name.parent().parent();
    let own = format!("{}::", library.package.replace('-', "_"));
    let (called, value) = match user.kind() {
        Kind::Assign
            if user.parent().is(Kind::Attribute)
                && key_of(user) == name.text()
                && derives_from(code, name.item, &own) =>
        {
            (name.text().to_owned(), user.child(1))
        }
        Kind::Call | Kind::Method if user.name_node() == name => {
            let origin = code
                .foreign_origin(user)
                .filter(|path| path.starts_with(&own))?;
            (format!("{origin}::{}", name.text()), user.argument(0))
        }
        _ => return None,
    };
    let prefix = known_string(code, value)
        .filter(|it| !it.is_empty() && it.chars().all(is_name_character))?;
    let has = |text: &str, wanted: &[&str]| {
        text.to_snake_case()
            .split('_')
            .any(|it| wanted.contains(&it))
    };
    let is_of_environment = called.to_lowercase().contains("env");
    // `env("PORT")` may as well name one variable, which a prefix with a `_` inside it looks like.
    let is_source = has(name.text(), &["env", "environment"])
        && !has(name.text(), &["file", "get", "var"])
        && !user.is(Kind::Assign)
        && !prefix.contains(char::is_lowercase)
        && (prefix.ends_with('_') || !prefix.contains('_'));
    (is_source || (is_of_environment && has(name.text(), &["prefix", "prefixed"])))
        .then_some((prefix, value))
}

/// Whether a type has a derive from the crate whose paths start with `own`.
fn derives_from<'a>(code: &Code<'a>, item: Item<'a>, own: &str) -> bool {
    let mut derives = item.node().attributes("derive").flat_map(Node::arguments);
    derives.any(|path| code.external(path).is_some_and(|it| it.starts_with(own)))
}

/// The library may read any name with the prefix.
fn add<'a>(scan: &mut Scan<'a>, library: &Dependency, prefix: String, place: Node<'a>) {
    let location = place.content_location();
    let name = format!("{}_*", prefix.trim_end_matches('_').to_uppercase());
    let read = Read {
        spelling: None,
        via: Via::Library("a configuration crate"),
        need_reason: "the crate that reads it is not known",
        phase: scan.code.phase(place.item),
        ..Read::new(name, location)
    };
    if read.is_in_program() {
        let library = library.package.clone();
        scan.index.unknown_libraries.push(UnknownLibrary {
            library,
            prefix,
            location,
        });
    }
    scan.add(read, place);
}
