//! Which file of the project an import means.
//!
//! The search path is not known, so `a.b` means the nearest `a/b.py` or `a/b/` where `a` is a
//! top-level name: its folder is not itself a package, or is the importer's own.

use std::path::{Path, PathBuf};

use envlint_engine::frontend::{Modules, Words};
use envlint_engine::layout::fits;
use envlint_facts::language::Input;
use envlint_facts::words::{is_name_character, whole_words};
use rustc_hash::FxHashMap;

/// A module of the project that has one of these names is taken not to hide the library.
const LIBRARIES: Words =
    "decouple dotenv enum environ environs json logging os pydantic sys typing";

#[derive(Default)]
pub struct Packages {
    /// Each file's folder.
    folders: Vec<PathBuf>,
    /// Files without their `.py`, and folders, each with the file that is its code.
    modules: FxHashMap<PathBuf, Option<usize>>,
    /// By name, the folders that hold such a module.
    holders: FxHashMap<String, Vec<PathBuf>>,
}

impl Packages {
    pub fn new(input: &Input<'_>) -> Self {
        let mut all = Self::default();
        for (number, file) in input.files.iter().enumerate() {
            let own = match file.name() {
                "__init__.py" => file.folder().to_owned(),
                _ => file.path.with_extension(""),
            };
            for folder in own.ancestors().take_while(|it| it.starts_with(input.root)) {
                all.modules.entry(folder.to_owned()).or_insert(None);
            }
            all.modules.insert(own, Some(number));
            all.folders.push(file.folder().to_owned());
        }
        for path in all.modules.keys() {
            if let (Some(name), Some(folder)) = (path.file_name(), path.parent()) {
                let holders = all.holders.entry(name.to_string_lossy().into_owned());
                holders.or_default().push(folder.to_owned());
            }
        }
        all.holders.values_mut().for_each(|folders| folders.sort());
        all
    }

    fn at(&self, folder: &Path, dotted: &str) -> Option<Vec<usize>> {
        let file = self.modules.get(&folder.join(dotted.replace('.', "/")))?;
        Some(file.iter().copied().collect())
    }
}

impl Modules for Packages {
    fn resolve(&self, from: usize, specifier: &str) -> Option<Vec<usize>> {
        let (own, dotted) = (&self.folders[from], specifier.trim_start_matches('.'));
        if let Some(up) = (specifier.len() - dotted.len()).checked_sub(1) {
            return self.at(own.ancestors().nth(up)?, dotted);
        }
        let top = dotted.split('.').next().filter(|it| !fits(LIBRARIES, it))?;
        let is_package = |folder: &Path| self.modules.get(folder).is_some_and(Option::is_some);
        let nearness = |folder: &Path| folder.iter().zip(own).take_while(|(a, b)| a == b).count();
        let folders = self.holders.get(top)?.iter();
        let folders = folders.filter(|it| !is_package(it) || own.starts_with(it));
        let found = folders.filter_map(|folder| Some((folder, self.at(folder, dotted)?)));
        // In `celery.py`, `import celery` means the library.
        let others = found.filter(|(_, files)| *files != [from]);
        Some(
            others
                .max_by_key(|(it, _)| (!is_package(it), nearness(it)))?
                .1,
        )
    }

    fn implicit(&self, _: usize) -> Vec<usize> {
        Vec::new()
    }

    fn specifiers(&self, text: &str) -> Vec<String> {
        const MAX_LIST: usize = 2_000;
        let is_part = |c: char| is_name_character(c) || c == '.';
        let mut found = Vec::new();
        for keyword in whole_words(text, "import") {
            let before = text[..keyword.start].trim_end_matches([' ', '\t']);
            let start = before.trim_end_matches(is_part);
            let module = &before[start.len()..];
            let from = start.trim_end().ends_with("from").then_some(module);
            let rest =
                text[keyword.end..text.floor_char_boundary(keyword.end + MAX_LIST)].trim_start();
            let end = if rest.starts_with('(') { ')' } else { '\n' };
            let list = rest.split(end).next().unwrap_or_default();
            let names = list.split(|c| !is_part(c)).filter(|it| !it.is_empty());
            found.extend(from.map(str::to_owned));
            found.extend(names.map(|name| match from {
                Some(module) if module.ends_with('.') => format!("{module}{name}"),
                Some(module) => format!("{module}.{name}"),
                None => name.to_owned(),
            }));
        }
        found
    }

    fn reexports_all(&self, text: &str) -> bool {
        text.contains("import *")
    }
}
