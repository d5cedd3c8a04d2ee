//! What a package manager's world looks like from outside its source code.

use std::path::Path;
use std::sync::Arc;

use envlint_registry_core::dotenv::Loader;
use envlint_registry_core::presets::Preset;

use crate::files::{File, FileId};
use crate::packages::Package;
use crate::words::matches_pattern;

/// Cargo, npm and their like. No field has a default, so that a new one has to answer each.
pub struct Ecosystem {
    /// Unique, and fit for a message.
    pub name: &'static str,
    /// The names of its manifests, perhaps after their folder's, in which `*` stands for any text.
    pub manifests: &'static [&'static str],
    /// Reads all of a workspace's manifests at once, since one may complete another.
    pub read_manifests: fn(&[Arc<File>]) -> Manifests,
    /// The files that mark a folder as the top of a project.
    pub root_markers: &'static [&'static str],
    /// Whether such a file often lies far above a project and has nothing to do with it.
    pub markers_stray: bool,
    /// The names of folders that never hold a project's own files: `node_modules`.
    pub foreign_folders: &'static [&'static str],
    /// The names of folders that hold build output when they are beside a root marker: `target`.
    pub output_folders: &'static [&'static str],
    /// Files that mark their folder as someone else's: `.cargo-checksum.json`.
    pub foreign_markers: &'static [&'static str],
    /// The paths in a package whose code is a program, which no dependent links, the main
    /// one first: `src/main.rs`.
    pub program_paths: &'static [&'static str],
    /// Words that show a Dockerfile to build its packages: `cargo`.
    pub tools: &'static [&'static str],
    /// Pieces of a command that starts a package's own code: `cargo run`.
    pub runners: &'static [&'static str],
    /// The loader that its packages most likely use.
    pub usual_loader: Loader,
    /// Dependencies that are enough to show that a package loads `.env` with the usual loader.
    pub loader_packages: &'static [&'static str],
    /// Dependencies that expand references after the usual loader has read a file.
    pub expander_packages: &'static [&'static str],
    /// The frameworks that a package's dependencies imply.
    pub presets: fn(&Package) -> Vec<&'static Preset>,
}

/// What an ecosystem makes of its manifests.
#[derive(Default)]
pub struct Manifests {
    pub packages: Vec<Package>,
    /// Those with a syntax error.
    pub broken: Vec<FileId>,
}

impl Ecosystem {
    pub fn is_manifest(&self, path: &Path) -> bool {
        let fits = |pattern: &str, path: &Path| {
            path.file_name()
                .and_then(|it| it.to_str())
                .is_some_and(|it| matches_pattern(pattern, it))
        };
        self.manifests
            .iter()
            .any(|pattern| match pattern.split_once('/') {
                Some((folder, name)) => {
                    fits(name, path) && path.parent().is_some_and(|it| fits(folder, it))
                }
                None => fits(pattern, path),
            })
    }
}

impl PartialEq for Ecosystem {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}
