//! Reads that start at a primitive, or at a reader that the registry names.
//!
//! [`trace`] works out the names, out through wrappers; then [`need`] follows an unset variable
//! through the code, and [`parsing`] follows a set one.

mod branches;
pub(super) mod callers;
mod cargo;
mod evaluate;
mod fallback;
mod foreign;
mod lists;
mod loops;
mod need;
mod parsing;
mod repetitions;
mod template;
mod trace;
mod unset;
pub mod value_types;
mod variants;

use envlint_facts::{Need, Phase, RawAccess, Read, ReaderName, Via};
use envlint_registry_core::model::DeclaredReader;

pub use self::branches::{boundary, enclosing_value};
pub use self::fallback::literal;
pub use self::need::{error_is_fatal, error_is_ignored};
pub use self::parsing::expected_type;
use self::trace::Invocation;
pub use self::trace::{Frame, Trail, strings, trails};
pub use self::unset::Unset;
use super::Scan;
use super::semantics::Code;
use super::syntax::{Item, Kind, Mention, Node};

/// A function or macro that reads the variable named by its first argument.
struct Primitive {
    name: &'static str,
    /// The full paths that it has, the usual one first.
    paths: &'static [&'static str],
    unset: Unset,
}

const PRIMITIVES: &[Primitive] = &[
    Primitive {
        name: "var",
        paths: &["std::env::var", "dotenvy::var", "dotenv::var"],
        unset: Unset::Err,
    },
    Primitive {
        name: "var_os",
        paths: &["std::env::var_os"],
        unset: Unset::None,
    },
    Primitive {
        name: "env!",
        paths: &["env", "std::env", "core::env"],
        unset: Unset::Panic,
    },
    Primitive {
        name: "option_env!",
        paths: &["option_env", "std::option_env", "core::option_env"],
        unset: Unset::None,
    },
    Primitive {
        name: "dotenv!",
        paths: &["dotenv", "dotenvy_macro::dotenv", "dotenv_codegen::dotenv"],
        unset: Unset::Panic,
    },
];

pub(super) fn find(scan: &mut Scan<'_>, readers: &[DeclaredReader]) {
    for reader in readers {
        named_reader(scan, reader);
    }
    for primitive in PRIMITIVES {
        let is_macro = primitive.name.ends_with('!');
        let matters = |mention: &Mention<'_>| {
            let is_cargos = |name| cargo::is_set_by_cargo(name, is_macro, Phase::Run);
            !mention.first_string().is_some_and(is_cargos)
        };
        let is_primitive = |path: &str| primitive.api(path).is_some();
        for path in scan
            .code
            .external_usages_at(primitive.name, matters, is_primitive)
        {
            for invocation in trace::invocations(scan.code, path) {
                primitive.read(scan, path, &invocation, readers);
            }
        }
    }
    foreign::find(scan);
    let known = &mut scan.index.readers;
    known.sort_by(|a, b| (&a.name, a.argument).cmp(&(&b.name, b.argument)));
    known.dedup();
}

impl Primitive {
    /// Its name for messages, if `path` is this primitive.
    fn api(&self, path: &str) -> Option<&'static str> {
        // Another crate's `env::var` can hardly be anything but the standard one again.
        let reexported = path
            .strip_suffix(self.name)
            .is_some_and(|module| module == "env::" || module.ends_with("::env::"));
        let known = self.paths.iter().copied().find(|&known| known == path);
        known.or(reexported.then_some(self.paths[0]))
    }

    fn read<'a>(
        &self,
        scan: &mut Scan<'a>,
        path: Node<'a>,
        invocation: &Invocation<'a>,
        readers: &[DeclaredReader],
    ) {
        let code = scan.code;
        let is_macro = self.name.ends_with('!');
        let mut trails = trace::follow(code, invocation, 0);
        let is_direct = trails.len() == 1 && trails[0].frames.is_empty();
        let mut name = None;
        // What the registry says of a reader replaces what its body shows.
        trails.retain(|trail| {
            let is_named = |call| readers.iter().any(|reader| is_call_of(code, call, reader));
            !trail.frames.iter().any(|frame| is_named(frame.call))
        });
        for trail in &trails {
            let mut read = trail.read(code);
            if is_macro && read.phase == Phase::Run {
                read.phase = Phase::Compile;
            }
            if cargo::is_set_by_cargo(&read.name, is_macro, code.phase(path.item)) {
                match is_direct {
                    true => return,
                    false => continue,
                }
            }
            name = (is_direct && !read.is_pattern() && !read.name.is_empty())
                .then(|| read.name.clone());
            describe(code, &mut read, trail, self.unset);
            if is_macro && self.unset == Unset::Panic {
                let is_certain = !code.is_gated(trail.outermost().item) && !read.is_pattern();
                match is_certain {
                    true => read.set_need(Need::Required, "the build fails without it"),
                    false => read.set_need(
                        Need::Unknown,
                        "the build fails without it only under a `cfg`, or its name is not known",
                    ),
                }
            }
            scan.index
                .readers
                .extend(trail.frames.iter().filter_map(Frame::reader));
            scan.add_traced(read, trail);
        }
        if path.name() != self.name.trim_end_matches('!') {
            let name = format!("{}{}", path.name(), if is_macro { "!" } else { "" });
            scan.index.readers.push(ReaderName { name, argument: 0 });
        }
        let api = code.external(path).and_then(|path| self.api(&path));
        let location = path.location();
        let is_new = scan
            .index
            .raw_accesses
            .last()
            .is_none_or(|last| last.location != location);
        if let Some(api) = api.filter(|_| !is_macro && is_new) {
            scan.index.raw_accesses.push(RawAccess {
                schema: None,
                typed: None,
                location,
                api,
                name: name.filter(|_| invocation.call == path.parent()),
                phase: code.phase(path.item),
            });
        }
    }
}

/// Fills in what the code around a read says about its value.
pub fn describe<'a>(code: &'a Code<'a>, read: &mut Read, trail: &Trail<'a>, unset: Unset) {
    (read.need, read.need_reason, read.fallback) = need::judge(code, trail, unset);
    parsing::describe(code, trail, read);
    super::libraries::describe_macro_entry(code, read, &trail.frames);
    if read.need == Need::Required && (read.is_pattern() || !trail.is_certain) {
        read.set_need(Need::Unknown, "which name is read depends on the run");
    }
}

fn named_reader(scan: &mut Scan<'_>, reader: &DeclaredReader) {
    let code = scan.code;
    let name = reader.name.rsplit(':').next().unwrap_or_default();
    scan.index.readers.push(ReaderName {
        name: name.to_owned(),
        argument: reader.argument,
    });
    let word = name.trim_end_matches('!');
    let names = code.names(word, |mention| mention.is_called() || mention.is_macro());
    for call in names.into_iter().map(|name| name.parent().parent()) {
        if !is_call_of(code, call, reader) {
            continue;
        }
        for trail in trails(code, call, reader.argument) {
            let mut read = trail.read(code);
            if read.via == Via::Direct {
                read.via = Via::Wrapper(name.to_owned());
            }
            describe(code, &mut read, &trail, Unset::Err);
            if reader.optional {
                read.set_need(
                    Need::Optional,
                    "the registry says that its reader is optional",
                );
            } else if read.need == Need::Unknown && trail.is_certain && !read.is_pattern() {
                (read.need, read.need_reason, _) = need::judge(code, &trail, Unset::Panic);
            }
            scan.add_traced(read, &trail);
        }
    }
}

/// Whether the reader's path is the end of the call's, as written or where it is declared.
fn is_call_of<'a>(code: &Code<'a>, call: Node<'a>, reader: &DeclaredReader) -> bool {
    let path = reader.name.trim_end_matches('!');
    let mut wanted = path.rsplit("::").filter(|&segment| segment != "crate");
    let fits = match reader.name.ends_with('!') {
        true => call.is(Kind::Macro),
        false => matches!(call.kind(), Kind::Call | Kind::Method),
    };
    if !fits || wanted.next() != Some(call.name()) {
        return false;
    }
    let Some(qualifier) = wanted.next().filter(|_| !call.is(Kind::Method)) else {
        return true;
    };
    let is_declared_in = |item: Item<'a>| {
        let path = &item.source.file.path;
        item.ancestors()
            .skip(1)
            .any(|around| around.name() == qualifier)
            || path.with_extension("").ends_with(qualifier)
            || path
                .parent()
                .is_some_and(|folder| folder.ends_with(qualifier))
            || code
                .package(item)
                .is_some_and(|package| package.name.replace('-', "_") == qualifier)
    };
    call.child(0).segments().contains(&qualifier)
        || code.item(call).is_some_and(is_declared_in)
        || code
            .external(call)
            .is_some_and(|path| path.split("::").any(|part| part == qualifier))
}
