//! The rules' manuals, written to the user's cache folder so that a diagnostic can link to one.

use std::collections::HashMap;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::{env, fs};

use envlint_lint::rules::Rule;

#[derive(Default)]
pub struct Manuals(HashMap<&'static str, Option<PathBuf>>);

impl Manuals {
    /// The page of `rule`; `None` if there is nowhere to write it.
    pub fn page(&mut self, rule: &Rule) -> Option<&Path> {
        let written = self.0.entry(rule.name).or_insert_with(|| {
            let folder = cache_folder()?.join("envlint").join("rules");
            write(&folder, rule).ok()
        });
        written.as_deref()
    }
}

fn write(folder: &Path, rule: &Rule) -> io::Result<PathBuf> {
    let (path, page) = (folder.join(format!("{}.md", rule.name)), rule.page());
    if !fs::read_to_string(&path).is_ok_and(|old| old == page) {
        fs::create_dir_all(folder)?;
        let mut draft = tempfile::NamedTempFile::new_in(folder)?;
        draft.write_all(page.as_bytes())?;
        draft.persist(&path)?;
    }
    Ok(path)
}

fn cache_folder() -> Option<PathBuf> {
    let named = |name| env::var_os(name).map(PathBuf::from);
    let usual = match env::consts::OS {
        "windows" => named("LOCALAPPDATA"),
        "macos" => env::home_dir().map(|home| home.join("Library/Caches")),
        _ => env::home_dir().map(|home| home.join(".cache")),
    };
    let mut candidates = named("XDG_CACHE_HOME").into_iter().chain(usual);
    candidates.find(|folder| folder.is_absolute())
}
