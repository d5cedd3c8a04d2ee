//! What manifests say about loaders: the version and the add-ons that a package has.

use std::collections::BTreeMap;

use envlint_registry_core::dotenv::Loader;
use serde::Deserialize;

use super::LoadedBy;

use crate::Span;
use crate::files::File;
use crate::packages::Package;

/// `by` with the grammar of the versions and the add-ons that `package` has.
pub(super) fn as_installed(package: &Package, mut by: LoadedBy) -> LoadedBy {
    match by.loader {
        // Vite 8 changed to Node's own parser. A framework may bring a Vite of either kind.
        Loader::Vite if major_version(&package.manifest, "vite").is_none_or(|major| major < 8) => {
            by.loader = Loader::Vite7
        }
        Loader::Node if package.depends_on("dotenv-expand") => {
            (by.loader, by.tool) = (Loader::Vite7, "dotenv-expand")
        }
        Loader::Node if package.depends_on("@dotenvx/dotenvx") => {
            by.expanded_later = true;
            by.tool = if package.depends_on("dotenv") {
                by.tool
            } else {
                "dotenvx"
            };
        }
        _ => {}
    }
    by
}

/// The highest major version that a `package.json` allows, if it says.
fn major_version(manifest: &File, name: &str) -> Option<u32> {
    #[derive(Deserialize)]
    #[serde(rename_all = "camelCase")]
    struct Manifest {
        #[serde(default)]
        dependencies: BTreeMap<String, String>,
        #[serde(default)]
        dev_dependencies: BTreeMap<String, String>,
    }
    let manifest: Manifest = serde_json::from_str(manifest.text()).ok()?;
    let range = (manifest.dependencies.get(name)).or(manifest.dev_dependencies.get(name))?;
    if matches!(range.as_str(), "" | "*" | "latest")
        || (range.starts_with('>') && !range.contains('<'))
    {
        return Some(u32::MAX);
    }
    let major = |choice: &str| {
        let version = choice
            .rsplit('@')
            .next()?
            .trim_start_matches([' ', '^', '~', '=', '>', 'v']);
        version
            .split(|c: char| !c.is_ascii_digit())
            .next()?
            .parse()
            .ok()
    };
    range.split("||").filter_map(major).max()
}

pub(super) fn lines(text: &str) -> impl Iterator<Item = (Span, &str)> {
    text.lines().map(move |line| {
        let start = line.as_ptr().addr() - text.as_ptr().addr();
        (Span::new(start, start + line.len()), line)
    })
}
