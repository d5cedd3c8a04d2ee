//! Which file is which module of which crate, and when its code runs.

use std::cell::OnceCell;
use std::ffi::OsStr;
use std::path::{Component, Path, PathBuf};

use envlint_facts::Phase;
use envlint_facts::files::FileId;
use envlint_facts::packages::{Package, Packages};
use rustc_hash::{FxHashMap, FxHashSet};

use super::test_support;
use crate::syntax::{Item, ItemKind, Source};

pub struct Modules<'a> {
    files: FxHashMap<FileId, Module<'a>>,
    /// The file behind each `mod name;`.
    pub bodies: FxHashMap<Item<'a>, Item<'a>>,
    /// The other way round: all the `mod name;` of each file.
    pub declarations: FxHashMap<Item<'a>, Vec<Item<'a>>>,
    /// By package.
    pub crates: Vec<Crate<'a>>,
    packages: &'a Packages,
}

#[derive(Clone, Copy)]
pub struct Module<'a> {
    pub declaration: Option<Item<'a>>,
    /// What `crate` means here.
    pub root: Item<'a>,
    pub package: Option<usize>,
    pub phase: Phase,
    pub gated: bool,
}

/// What a package's manifest and layout say about its targets.
pub struct Crate<'a> {
    /// The library's name in code.
    pub name: String,
    pub library: Option<Item<'a>>,
    /// The packages of the workspace that it depends on.
    pub uses: Vec<usize>,
    main: Option<Item<'a>>,
    build_script: PathBuf,
    pub is_macro: bool,
    /// Whether it has a binary, or is a library that another language loads.
    pub has_program: bool,
    /// Whether only tests depend on it.
    is_for_tests: bool,
    /// Those that only tests turn on.
    test_features: OnceCell<Vec<String>>,
}

type ByPath<'a> = FxHashMap<&'a OsStr, Item<'a>>;

impl<'a> Modules<'a> {
    pub fn new(sources: &[&'a Source], packages: &'a Packages) -> Self {
        let by_path: ByPath<'a> = (sources.iter())
            .map(|source| (source.file.path.as_os_str(), source.root()))
            .collect();
        let mut modules = Self {
            files: FxHashMap::default(),
            bodies: FxHashMap::default(),
            declarations: FxHashMap::default(),
            packages,
            crates: (packages
                .all
                .iter()
                .map(|package| Crate::new(package, &by_path)))
            .collect(),
        };
        for source in sources {
            let mut folders = source.file.path.ancestors().skip(1).take(2);
            let root = folders
                .find(|it| it.ends_with("src/bin"))
                .and_then(|it| it.ancestors().nth(2));
            for &package in root.into_iter().flat_map(|root| packages.rooted_at(root)) {
                modules.crates[package].has_program = true;
            }
        }
        let for_tests = test_support::packages(packages, &modules.crates);
        for (targets, is_for_tests) in modules.crates.iter_mut().zip(for_tests) {
            targets.is_for_tests = is_for_tests;
        }
        let mut children: FxHashMap<FileId, Vec<_>> = FxHashMap::default();
        let mut declared = FxHashSet::default();
        for declaration in sources.iter().flat_map(|source| source.module_files()) {
            if let Some(body) = body_of(declaration, &by_path) {
                modules.bodies.insert(declaration, body);
                modules
                    .declarations
                    .entry(body)
                    .or_default()
                    .push(declaration);
                children
                    .entry(declaration.source.file.id)
                    .or_default()
                    .push((declaration, body));
                declared.insert(body);
            }
        }
        // Files that only declare each other come last, as roots of their own.
        let (inner, roots): (Vec<_>, Vec<_>) =
            (sources.iter().map(|source| source.root())).partition(|root| declared.contains(root));
        for root in roots.into_iter().chain(inner) {
            if modules.files.contains_key(&root.source.file.id) {
                continue;
            }
            let mut pending = vec![(root, modules.root_module(root, packages))];
            while let Some((file, module)) = pending.pop() {
                let id = file.source.file.id;
                // A file that a build script or a test shares with the program is the program's.
                let is_settled =
                    |known: &Module<'_>| known.phase == Phase::Run || module.phase != Phase::Run;
                if modules.files.get(&id).is_some_and(is_settled) {
                    continue;
                }
                modules.files.insert(id, module);
                let inside = children.get(&id).into_iter().flatten();
                pending.extend(inside.map(|&(declaration, body)| {
                    (
                        body,
                        module.child(declaration, modules.is_test(declaration)),
                    )
                }));
            }
        }
        modules
    }

    pub fn of(&self, item: Item<'a>) -> &Module<'a> {
        &self.files[&item.source.file.id]
    }

    /// Whether an attribute in its file keeps an item to tests, by itself or through a feature.
    pub fn is_test(&self, item: Item<'a>) -> bool {
        let is_for_tests = |feature: &str| {
            let library = self
                .of(item)
                .package
                .filter(|&it| !self.crates[it].has_program);
            library.is_some_and(|library| {
                let find = || test_support::features(self.packages, library);
                self.crates[library]
                    .test_features
                    .get_or_init(find)
                    .iter()
                    .any(|it| it == feature)
            })
        };
        item.is_test() || item.features().any(is_for_tests)
    }

    /// The module of a file that no other declares.
    fn root_module(&self, file: Item<'a>, packages: &Packages) -> Module<'a> {
        let path = &file.source.file.path;
        let package = packages.owner(path, &crate::CARGO);
        let mut module = Module {
            declaration: None,
            root: file,
            package,
            phase: Phase::Run,
            gated: false,
        };
        let Some(package) = package else {
            if path.ends_with("build.rs") {
                module.phase = Phase::Build;
            }
            return module;
        };
        let targets = &self.crates[package];
        let relative = path
            .strip_prefix(&packages.all[package].root)
            .unwrap_or(path);
        if targets.is_for_tests
            || ["tests", "benches", "examples"]
                .iter()
                .any(|folder| relative.starts_with(folder))
        {
            module.phase = Phase::Test;
        } else if targets.is_macro || *path == targets.build_script {
            module.phase = Phase::Build;
        }
        // A file that `include!` or a macro brings in still belongs to the package's crate.
        let is_target = relative.starts_with("src/bin") || targets.main == Some(file);
        if relative.starts_with("src") && !is_target {
            module.root = targets.library.or(targets.main).unwrap_or(file);
        }
        module
    }
}

impl<'a> Module<'a> {
    fn child(self, declaration: Item<'a>, is_test: bool) -> Self {
        Self {
            declaration: Some(declaration),
            phase: if is_test { Phase::Test } else { self.phase },
            gated: self.gated || declaration.is_gated(),
            ..self
        }
    }
}

impl<'a> Crate<'a> {
    fn new(package: &Package, by_path: &ByPath<'a>) -> Self {
        let setting = |table, key| manifest_setting(package.manifest.text(), table, key);
        let text = |table, key| setting(table, key)?.as_str().map(str::to_owned);
        let file = |path: &str| by_path.get(join(&package.root, path).as_os_str()).copied();
        Self {
            name: text("[lib]", "name").unwrap_or_else(|| package.name.replace('-', "_")),
            library: file(text("[lib]", "path").as_deref().unwrap_or("src/lib.rs")),
            uses: package
                .dependencies
                .iter()
                .filter_map(|on| on.local)
                .collect(),
            main: file("src/main.rs"),
            has_program: file("src/main.rs").is_some()
                || setting("[lib]", "crate-type").is_some()
                || package
                    .manifest
                    .text()
                    .lines()
                    .any(|line| line.trim() == "[[bin]]"),
            is_for_tests: false,
            test_features: OnceCell::new(),
            build_script: join(
                &package.root,
                text("[package]", "build").as_deref().unwrap_or("build.rs"),
            ),
            is_macro: setting("[lib]", "proc-macro").and_then(|value| value.as_bool())
                == Some(true),
        }
    }
}

/// A one-line setting. This runs after every edit, so it does not parse the whole manifest.
fn manifest_setting(manifest: &str, table: &str, key: &str) -> Option<toml::Value> {
    let start = memchr::memmem::find(manifest.as_bytes(), table.as_bytes())?;
    (manifest[start..].lines().skip(1))
        .take_while(|line| !line.starts_with('['))
        .filter(|line| line.trim_start().starts_with(key))
        .find_map(|line| line.parse::<toml::Table>().ok()?.remove(key))
}

/// The file that a `mod name;` stands for.
fn body_of<'a>(declaration: Item<'a>, by_path: &ByPath<'a>) -> Option<Item<'a>> {
    let path = &declaration.source.file.path;
    let inline = declaration
        .ancestors()
        .filter(|item| item.kind() == ItemKind::Module);
    let mut folders: Vec<_> = inline
        .map(Item::name)
        .filter(|name| !name.is_empty())
        .collect();
    folders.reverse();
    let name = declaration.name().trim_start_matches("r#");
    let (beside, below) = (path.parent()?, path.with_extension(""));
    let find = |base: &Path, file: &str| {
        let folder = folders
            .iter()
            .fold(base.to_owned(), |path, folder| path.join(folder));
        by_path.get(join(&folder, file).as_os_str()).copied()
    };
    let module_in =
        |base| find(base, &format!("{name}.rs")).or_else(|| find(base, &format!("{name}/mod.rs")));
    match (declaration.detail(), declaration.source.file.name()) {
        ("", "mod.rs" | "lib.rs" | "main.rs") => module_in(beside),
        // Any other file may be a crate's root too, with its modules beside it.
        ("", _) => module_in(&below).or_else(|| module_in(beside)),
        (explicit, _) => find(beside, explicit).or_else(|| find(&below, explicit)),
    }
}

fn join(base: &Path, relative: &str) -> PathBuf {
    let mut path = base.to_owned();
    for component in Path::new(relative).components() {
        match component {
            Component::CurDir => {}
            Component::ParentDir => drop(path.pop()),
            other => path.push(other),
        }
    }
    path
}
