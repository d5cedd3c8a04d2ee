//! The ways out of a raw read: through the registry, or with the registry's leave.

use std::cell::{Cell, OnceCell, RefCell};
use std::collections::BTreeMap;
use std::path::Path;

use envlint_registry_core::model::Type;
use rustc_hash::FxHashMap;
use toml::de::DeTable;

use super::typed::Plan;
use crate::Span;
use crate::draft::{self, Home};
use crate::facts::RawAccess;
use crate::facts::rewrite::TypedAccess;
use crate::files::FileId;
use crate::files::{File, relative};
use crate::finding::{Edit, Fix, Safety};
use crate::kinds::{Kind, REGISTRY_NAME};
use crate::project::{Likeness, LoadedRegistry, Project, Scope, Similar};

pub(super) struct Fixes<'a> {
    project: &'a Project,
    /// For each scope with a raw read, the folder of its registry or of the one that it would get.
    folders: FxHashMap<&'a Path, &'a Path>,
    /// By that folder and the variable's name.
    plans: BTreeMap<(&'a Path, &'a str), Plan>,
    first: BTreeMap<&'a Path, First<'a>>,
    /// By package; `None` for one that cannot have the library.
    dependencies: FxHashMap<usize, Option<Vec<Edit>>>,
    /// The fix that allows raw access, by the file that has it.
    allowances: RefCell<FxHashMap<FileId, Option<Fix>>>,
    /// How many more bytes of new registries the fixes may hold.
    room: Cell<usize>,
}

/// Each fix holds its own copy of a new registry. Once one is applied, the rest need none.
const MOST_COPIED: usize = 16 << 20;

/// A registry that is yet to be written.
struct First<'a> {
    home: Home<'a>,
    /// With the types that `init` would give, and with those that the rewrites need.
    texts: OnceCell<[String; 2]>,
}

impl<'a> Fixes<'a> {
    pub fn new(project: &'a Project, accesses: &[&'a RawAccess]) -> Self {
        let mut fixes = Self {
            project,
            folders: FxHashMap::default(),
            plans: BTreeMap::new(),
            first: BTreeMap::new(),
            dependencies: FxHashMap::default(),
            allowances: RefCell::default(),
            room: Cell::new(MOST_COPIED),
        };

        let mut reads: BTreeMap<_, Vec<&TypedAccess>> = BTreeMap::new();
        for access in accesses {
            let folder = fixes.place(project.scope_of(access.location.file));
            let (Some(folder), Some(name), Some(typed)) = (folder, &access.name, &access.typed)
            else {
                continue;
            };
            let dependency = fixes.dependencies.entry(typed.package).or_insert_with(|| {
                let edits = project.library_edits(typed)?;
                Some(Vec::from_iter(
                    edits.into_iter().map(|(at, text)| Edit::replace(at, text)),
                ))
            });
            // The library looks for its registry from the package's folder upwards.
            if dependency.is_some() && project.packages.all[typed.package].root.starts_with(folder)
            {
                reads
                    .entry((folder, name.as_str()))
                    .or_default()
                    .push(typed);
            }
        }
        let mut declared = FxHashMap::default();
        // With its default features, the library refuses a registry that has a JSON Schema.
        let has_schema = |it: &&LoadedRegistry| {
            (it.model.variables.iter()).any(|it| matches!(it.kind, Type::Json { schema: Some(_) }))
        };
        let refused = Vec::from_iter(
            project
                .registries
                .iter()
                .filter(has_schema)
                .map(|it| it.root.as_path()),
        );
        reads.retain(|(folder, _), _| !refused.contains(folder));
        for ((folder, name), accesses) in reads {
            let plan = fixes.plan(folder, name, &accesses, &mut declared);
            fixes.plans.extend(plan.map(|plan| ((folder, name), plan)));
        }
        fixes
    }

    pub fn of(&self, access: &RawAccess) -> Vec<Fix> {
        let scope = self.project.scope_of(access.location.file);
        let Some(&folder) = self.folders.get(scope.root.as_path()) else {
            return Vec::new();
        };
        let other = match self.project.registry_of(scope) {
            Some(registry) => {
                let mut allowances = self.allowances.borrow_mut();
                let known = allowances.entry(access.location.file);
                known
                    .or_insert_with(|| allow(self.project, registry, access))
                    .clone()
            }
            None if self.room.get() == 0 => return Vec::new(),
            None => {
                let path = self.project.display_path(&folder.join(REGISTRY_NAME));
                let edits = self.create(folder, false);
                let title = format!("Create {path}{}", self.and_inner(folder));
                Some(Fix::new(title, Safety::Manual, edits))
            }
        };
        Vec::from_iter(self.rewrite(scope, folder, access).into_iter().chain(other))
    }

    fn place(&mut self, scope: &'a Scope) -> Option<&'a Path> {
        let project = self.project;
        if let Some(folder) = self.folders.get(scope.root.as_path()) {
            return Some(folder);
        }
        let folder = match project.registry_of(scope) {
            Some(registry) if registry.in_code || !registry.faults.is_empty() => return None,
            Some(registry) => registry.root.as_path(),
            // Its application's registry speaks for it.
            None if (scope.dependents.iter()).any(|&it| project.scopes[it].registry.is_some()) => {
                return None;
            }
            None => {
                let folder = Home::folder_of(project, scope)?;
                let mut pending = vec![folder];
                while let Some(folder) = pending.pop() {
                    self.first.entry(folder).or_insert_with(|| {
                        let (home, texts) = (Home::at(project, folder), OnceCell::new());
                        pending.extend(&home.inner);
                        First { home, texts }
                    });
                }
                folder
            }
        };
        self.folders.insert(&scope.root, folder);
        Some(folder)
    }

    fn plan(
        &self,
        folder: &'a Path,
        name: &str,
        accesses: &[&TypedAccess],
        declared: &mut FxHashMap<&'a Path, Similar<'a>>,
    ) -> Option<Plan> {
        let project = self.project;
        let (scope, variable) = match self.first.get(folder) {
            Some(first) => *first.home.variables.get(name)?,
            None => {
                let scope = &project.scopes[project.scope_index(folder)];
                (scope, scope.variables.get(name)?)
            }
        };
        if let Some(registry) = project.registry_of(scope) {
            let all = &registry.model.variables;
            if let Some(declaration) = project.declaration(scope, variable) {
                // The macro reads only the file.
                let file = declaration.location().file;
                return (project.kind_of(file) == Some(Kind::Registry))
                    .then(|| Plan::declared(project, scope, variable, declaration, accesses))?;
            }
            let names = || Similar::new(all.iter().map(|it| it.name.value.as_str()));
            let nearest = declared
                .entry(folder)
                .or_insert_with(names)
                .nearest(name, |_| true);
            if variable.is_declared() || matches!(nearest, Some((_, Likeness::Slip))) {
                return None;
            }
        }
        (!variable.in_slip).then(|| Plan::new(project, scope, variable, accesses))?
    }

    fn rewrite(&self, scope: &Scope, folder: &Path, access: &RawAccess) -> Option<Fix> {
        let (name, typed) = (access.name.as_deref()?, access.typed.as_ref()?);
        let plan = self.plans.get(&(folder, name))?;
        let dependency = self.dependencies.get(&typed.package)?.as_ref()?;
        let chosen = plan.choose(typed)?;
        let (mut edits, mut besides) = (chosen.edits, Vec::new());
        let variable = scope.variables.get(name)?;
        match self.project.registry_of(scope) {
            None => {
                edits.extend(self.create(folder, true));
                besides.push(format!("create {REGISTRY_NAME}{}", self.and_inner(folder)));
            }
            Some(registry) if !variable.is_declared() => {
                let table = draft::exact_declaration(self.project, scope, variable, &plan.exact);
                // The name is written whole, so the file's prefix must not be put before it.
                let has_prefix = registry.model.prefixes != Default::default();
                let prefix = if has_prefix { "prefix = \"\"\n" } else { "" };
                let file = self.project.file(*registry.files.first()?);
                edits.push(Edit::append(file, &format!("\n{table}{prefix}")));
            }
            Some(_) if chosen.amends => besides.push("allow an empty value".to_owned()),
            Some(_) => {}
        }
        if !dependency.is_empty() {
            edits.extend(dependency.iter().cloned());
            besides.push("add envlint-registry".to_owned());
        }
        let mut title = format!("Read `{name}` through the registry");
        if !besides.is_empty() {
            title += &format!(" ({})", besides.join(", "));
        }
        Some(Fix::new(title, Safety::Unsafe, edits))
    }

    fn and_inner(&self, folder: &Path) -> String {
        match self.first[folder].home.inner.len() {
            0 => String::new(),
            count => format!(" and {count} more below it"),
        }
    }

    fn create(&self, folder: &Path, for_rewrites: bool) -> Vec<Edit> {
        let folders = [folder].into_iter();
        let folders = folders.chain(self.first[folder].home.inner.iter().copied());
        let create = |folder: &Path| {
            let First { home, texts } = &self.first[folder];
            let text = texts.get_or_init(|| self.draft(home))[usize::from(for_rewrites)].clone();
            self.room.set(self.room.get().saturating_sub(text.len()));
            Edit::Create {
                path: folder.join(REGISTRY_NAME),
                text,
            }
        };
        folders.map(create).collect()
    }

    fn draft(&self, home: &Home<'a>) -> [String; 2] {
        let head = home.head(self.project);
        let text = |tables: &BTreeMap<&str, String>| {
            (tables.values()).fold(head.clone(), |text, table| text + "\n" + table)
        };
        let mut tables = home.declarations(self.project);
        let plain = text(&tables);
        for (&(_, name), plan) in self.plans.iter().filter(|(key, _)| key.0 == home.folder) {
            tables.insert(
                name,
                home.declaration(self.project, name, Some(&plan.exact)),
            );
        }
        [plain, text(&tables)]
    }
}

/// Lists the file in `[code] allow-raw-access`. `--fix` leaves that choice to a person.
fn allow(project: &Project, registry: &LoadedRegistry, access: &RawAccess) -> Option<Fix> {
    let path = relative(&project.file(access.location.file).path, &registry.root);
    let glob = toml::Value::from(globset::escape(&path)).to_string();
    let edit = with_allowed(project.file(*registry.files.first()?), &glob)?;
    Some(Fix::new(
        "Allow raw access in this file",
        Safety::Manual,
        vec![edit],
    ))
}

fn with_allowed(file: &File, glob: &str) -> Option<Edit> {
    const KEY: &str = "allow-raw-access";
    let insert = |at, text: String| Some(Edit::replace(file.at(Span::empty(at)), text));
    let document = DeTable::parse(file.text()).ok()?;
    let Some(code) = document.get_ref().get("code") else {
        return Some(Edit::append(file, &format!("\n[code]\n{KEY} = [{glob}]\n")));
    };
    let Some(list) = code.get_ref().as_table()?.get(KEY) else {
        let header = file.line_span(file.line_of(code.span().start));
        let has_header = file.text()[code.span()].starts_with('[');
        return has_header
            .then(|| insert(header.end, format!("{}{KEY} = [{glob}]", file.newline())))?;
    };
    let Some(last) = list.get_ref().as_array()?.last() else {
        return insert(list.span().start + 1, glob.to_owned());
    };
    let line = file.line_span(file.line_of(last.span().start));
    let before = &file.text()[line.start..last.span().start];
    match before.trim().is_empty() {
        // Above the last, which may have a comment after it.
        true => insert(line.start, format!("{before}{glob},{}", file.newline())),
        false => insert(last.span().end, format!(", {glob}")),
    }
}
