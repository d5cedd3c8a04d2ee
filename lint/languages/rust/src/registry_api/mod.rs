//! Code that uses `envlint-registry`: registries built by a chain of calls, and reads through a
//! resolver, a generated struct or `var!`.

mod chain;
mod declarations;
mod direct;
mod fields;
mod gets;
mod literals;
mod users;

use std::path::Path;

use envlint_facts::files::Location;
use envlint_facts::language::Input;
use envlint_facts::packages::Packages;
use envlint_facts::{Bound, Read, Via};
use envlint_registry_core::model::{Registry, Variable};
use rustc_hash::FxHashMap;

use super::Scan;
use super::semantics::Code;
use super::syntax::{Item, Node};

const MAX_LINKS: Bound = Bound::new(4096, "calls in a chain that builds a registry");

pub(super) const LIBRARY: &str = "envlint-registry";
const BY_REGISTRY: &str = "the registry says whether it is required";
const CRATE: &str = "envlint_registry::";

/// Where the library's own source is, if the workspace holds a copy. It is left out, as it is when
/// it comes from elsewhere: what its clients read is not for the application to declare.
pub(super) fn library_folder(packages: &Packages) -> Option<&Path> {
    let library = packages.all.iter().find(|package| package.name == LIBRARY);
    library.map(|package| package.root.as_path())
}

pub(super) fn find(scan: &mut Scan<'_>, input: &Input<'_>) {
    let mut packages = input.packages.all.iter();
    if !packages.any(|package| package.depends_on(LIBRARY)) {
        return;
    }
    let chains = chain::find(scan.code);
    let mut declared = Declared::default();
    for registry in input.registries {
        if let Some(folder) = registry.files.first().and_then(|path| path.parent()) {
            declared.add(folder, registry);
        }
    }
    for chain in &chains {
        if let Some(package) = scan.code.package(chain.item) {
            declared.add(&package.root, &chain.built.registry);
        }
    }
    gets::find(scan, &declared);
    direct::find(scan, &declared);
    fields::find(scan, input);
    let built = chains.into_iter().map(|chain| chain.built);
    scan.index.registries.extend(built);
    scan.index.library_users = users::find(scan.code, input.packages);
}

/// The variables of each folder that has a registry, by each name that code may ask for.
#[derive(Default)]
struct Declared<'r>(FxHashMap<&'r Path, FxHashMap<&'r str, &'r Variable>>);

impl<'r> Declared<'r> {
    fn add(&mut self, folder: &'r Path, registry: &'r Registry) {
        let names = self.0.entry(folder).or_default();
        for variable in &registry.variables {
            let name = variable.name.value.as_str();
            names.insert(name, variable);
            names.entry(variable.short_name()).or_insert(variable);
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
        need_reason: BY_REGISTRY,
        phase: code.phase(at.item),
        secret_type: of.is_secret() == Some(true),
        ..Read::new(&of.name.value, location)
    }
}

fn uses_library<'a>(code: &Code<'a>, item: Item<'a>) -> bool {
    code.package(item)
        .is_some_and(|package| package.depends_on(LIBRARY))
}

/// Whether a Call or a Macro is of the library's item at `path`.
fn is_library_call<'a>(code: &Code<'a>, call: Node<'a>, path: &str) -> bool {
    (code.external(call)).is_some_and(|full| full.strip_prefix(CRATE) == Some(path))
}
