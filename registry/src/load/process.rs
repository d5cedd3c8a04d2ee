//! The process environment, or the map that stands in for it.

use std::env::{self, VarError};
use std::path::PathBuf;

use super::Map;
use crate::{Fault, Value};

#[derive(Default)]
pub(super) struct Process {
    pub stand_in: Option<Map>,
    pub overrides: Map,
}

/// The folder that an environment's files are relative to.
#[derive(Clone)]
pub(crate) enum Home {
    Folder(PathBuf),
    /// This folder of the package under `cargo run` and `cargo test`, and otherwise the working
    /// directory: a deployed program has no package.
    Package(PathBuf),
}

impl Process {
    pub fn text(&self, name: &str) -> Option<String> {
        Some(self.value(name).ok()??.expose().to_owned())
    }

    pub fn value(&self, name: &str) -> Result<Option<Value>, Fault> {
        if let Some(text) = self.overrides.get(name) {
            return Ok(Some(Value::new(text.clone(), "override")));
        }
        if let Some(map) = &self.stand_in {
            return Ok(map.get(name).map(|text| Value::new(text.clone(), "env")));
        }
        // envlint: ignore[raw-env-access] this is what applications use in its place
        match env::var(name) {
            Ok(text) => Ok(Some(Value::new(text, "env"))),
            Err(VarError::NotPresent) => Ok(None),
            Err(VarError::NotUnicode(_)) => Err(Fault::invalid(name, "expected UTF-8 text")),
        }
    }

    pub fn names(&self) -> Vec<String> {
        let mut names: Vec<_> = self.overrides.keys().cloned().collect();
        match &self.stand_in {
            Some(map) => names.extend(map.keys().cloned()),
            None => names.extend(env::vars_os().filter_map(|(name, _)| name.into_string().ok())),
        }
        names
    }
}

impl Home {
    pub(super) fn folder(&self) -> PathBuf {
        match self {
            Self::Folder(folder) => folder.clone(),
            Self::Package(folder) => {
                running_package().map_or_else(PathBuf::new, |at| at.join(folder))
            }
        }
    }
}

impl Default for Home {
    fn default() -> Self {
        Self::Package(PathBuf::new())
    }
}

/// The package that Cargo is running, unless the program was started somewhere else altogether and
/// only inherited Cargo's variables.
fn running_package() -> Option<PathBuf> {
    let package = PathBuf::from(env::var_os("CARGO_MANIFEST_DIR")?);
    let here = env::current_dir().ok()?;
    let related = package.starts_with(&here) || here.starts_with(&package);
    related.then(|| package.strip_prefix(&here).unwrap_or(&package).to_owned())
}
