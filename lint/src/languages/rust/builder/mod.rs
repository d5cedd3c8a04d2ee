//! Code that uses `envlint-registry`: registries built by a chain of calls, and reads through a
//! resolver or a generated struct.

mod chain;
mod declarations;
mod fields;
mod gets;
mod literals;
#[cfg(test)]
mod tests;

use std::path::Path;

use envlint_registry_core::model::{Registry, Variable};
use rustc_hash::FxHashMap;

use super::Scan;
use super::code::{Code, Target};
use super::syntax::{Item, Node};
use crate::facts::{Read, Via};
use crate::files::Location;
use crate::languages::Input;

const LIBRARY: &str = "envlint-registry";

pub(super) fn find(scan: &mut Scan<'_>, input: &Input<'_>) {
    let mut packages = input.packages.all.iter();
    if !packages.any(|package| package.depends_on(LIBRARY)) {
        return;
    }
    let chains = chain::find(scan.code);
    let mut declared = Declared::default();
    for registry in input.registries {
        if let Some(folder) = registry.files.first().and_then(|path| path.parent()) {
            declared.add(folder, registry, "");
        }
    }
    for chain in &chains {
        if let Some(package) = scan.code.package(chain.item) {
            declared.add(&package.root, &chain.built.registry, &chain.prefix);
        }
    }
    gets::find(scan, &declared);
    fields::find(scan, input);
    let built = chains.into_iter().map(|chain| chain.built);
    scan.index.registries.extend(built);
}

/// The variables of each folder that has a registry, by each name that code may ask for.
#[derive(Default)]
struct Declared<'r>(FxHashMap<&'r Path, FxHashMap<&'r str, &'r Variable>>);

impl<'r> Declared<'r> {
    fn add(&mut self, folder: &'r Path, registry: &'r Registry, prefix: &str) {
        let names = self.0.entry(folder).or_default();
        for variable in &registry.variables {
            let name = variable.name.value.as_str();
            names.insert(name, variable);
            if let Some(short) = name.strip_prefix(prefix) {
                names.entry(short).or_insert(variable);
            }
        }
    }

    fn get(&self, seen_from: Item<'_>, name: &str) -> Option<&'r Variable> {
        let mut folders = seen_from.source.file.path.ancestors();
        let names = folders.find_map(|folder| self.0.get(folder))?;
        names.get(name).copied()
    }
}

/// A read whose name is not written out at `location`.
fn derived_read<'a>(code: &Code<'a>, at: Node<'a>, location: Location, of: &Variable) -> Read {
    Read {
        spelling: None,
        via: Via::Registry,
        phase: code.phase(at.item),
        secret_type: of.is_secret() == Some(true),
        ..Read::new(&of.name.value, location)
    }
}

fn uses_library<'a>(code: &Code<'a>, item: Item<'a>) -> bool {
    code.package(item)
        .is_some_and(|package| package.depends_on(LIBRARY))
}

/// The last segment of what `target` is, if that belongs to the library. `from` refers to it.
fn library_name<'t, 'a>(
    code: &Code<'a>,
    from: Item<'a>,
    target: &'t Target<'a>,
) -> Option<&'t str> {
    match target {
        Target::Item(item) => {
            let package = code.package(*item)?;
            (package.name == LIBRARY && uses_library(code, from)).then(|| item.name())
        }
        Target::External(path) => {
            let (root, _) = path.split_once("::")?;
            (root == "envlint_registry").then(|| path.rsplit(':').next())?
        }
    }
}

/// Whether a Call or a Macro is of the library, and its path ends in these segments.
fn is_library_call<'a>(code: &Code<'a>, call: Node<'a>, owner: &str, name: &str) -> bool {
    code.resolve(call).is_some_and(|target| {
        let is_owned = match &target {
            Target::Item(item) => item.owner().map_or("", Item::name) == owner,
            Target::External(path) => owner.is_empty() || path.rsplit("::").nth(1) == Some(owner),
        };
        is_owned && library_name(code, call.item, &target) == Some(name)
    })
}
