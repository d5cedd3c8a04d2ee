//! Adds `envlint-registry` to a package's `Cargo.toml`.

use std::path::Path;
use std::sync::Arc;

use envlint_facts::Span;
use envlint_facts::files::{File, absolute, relative};
use envlint_facts::packages::Packages;
use envlint_facts::rewrite::Replacement;
use toml::de::DeTable;
use toml::{Table, Value};

use crate::CARGO;
use crate::registry_api::{LIBRARY, library_folder};

/// The keys of a dependency that say where it comes from.
const SOURCE: [&str; 7] = ["version", "registry", "git", "branch", "tag", "rev", "path"];

struct Manifest<'a> {
    file: &'a File,
    table: Table,
}

/// See [`envlint_facts::rewrite::Depend`].
pub(super) fn add(
    packages: &Packages,
    index: usize,
    manifests: &[&Arc<File>],
) -> Option<Vec<Replacement>> {
    let package = &packages.all[index];
    let own = Manifest::read(&package.manifest)?;
    let workspace = package.root.ancestors().find_map(|folder| {
        let here = |file: &&&Arc<File>| file.folder() == folder && CARGO.is_manifest(&file.path);
        Manifest::read(manifests.iter().find(here)?).filter(|it| it.get(&["workspace"]).is_some())
    });
    let shared = |path: &[&str]| workspace.as_ref()?.get(&[&["workspace"], path].concat());
    let setting = |key| match own.get(&["package", key])? {
        Value::Table(_) => shared(&["package", key]),
        value => Some(value),
    };
    // In the edition of 2015, a path in a module cannot start with another crate.
    setting("edition").filter(|it| it.as_str() != Some("2015"))?;

    let inherited = shared(&["dependencies", LIBRARY]);
    if let Some(entry) = own.get(&["dependencies", LIBRARY]) {
        let base = inherited.filter(|_| entry.get("workspace").is_some());
        let is_optional = entry.get("optional").and_then(Value::as_bool) == Some(true);
        return (!is_optional && has_macros(entry, base)).then(Vec::new);
    }
    let is_too_old = setting("rust-version")
        .and_then(Value::as_str)
        .is_some_and(|it| release(it) < release(env!("CARGO_PKG_RUST_VERSION")));
    let is_otherwise_there =
        (package.dependencies.iter()).any(|on| on.package == LIBRARY && !on.dev);
    if is_too_old || is_otherwise_there {
        return None;
    }

    let from_workspace = "{ workspace = true }";
    if let Some(base) = inherited {
        return has_macros(base, None)
            .then(|| own.insert("dependencies", from_workspace))?
            .map(|it| vec![it]);
    }
    let mut entries = own
        .get(&["dependencies"])
        .and_then(Value::as_table)
        .into_iter()
        .flatten();
    let inherits = entries.any(|(_, entry)| entry.get("workspace").is_some());
    match workspace.as_ref().filter(|_| inherits) {
        Some(workspace) => Some(vec![
            workspace.insert(
                "workspace.dependencies",
                &source(packages, workspace.file.folder()),
            )?,
            own.insert("dependencies", from_workspace)?,
        ]),
        None => Some(vec![
            own.insert("dependencies", &source(packages, &package.root))?,
        ]),
    }
}

impl<'a> Manifest<'a> {
    fn read(file: &'a File) -> Option<Self> {
        let table = file.text().parse().ok()?;
        Some(Self { file, table })
    }

    fn get(&self, path: &[&str]) -> Option<&Value> {
        let (first, rest) = path.split_first()?;
        (rest.iter()).try_fold(self.table.get(*first)?, |value, key| value.get(key))
    }

    /// Puts the library in a table, in its place if the names are in order.
    fn insert(&self, table: &str, value: &str) -> Option<Replacement> {
        let (file, newline) = (self.file, self.file.newline());
        let line = format!("{LIBRARY} = {value}{newline}");
        let end = file.text().len();
        let unended = if file.text().ends_with('\n') {
            ""
        } else {
            newline
        };
        let new_table = (end, format!("{unended}{newline}[{table}]{newline}{line}"));
        let places = self.place_in(table).map(|at| match at == end {
            true => (at, format!("{unended}{line}")),
            false => (at, line.clone()),
        });
        // The table may be written inline or with dotted keys, so the result is read to be sure.
        let path: Vec<_> = table.split('.').chain([LIBRARY]).collect();
        let (at, text) = places.into_iter().chain([new_table]).find(|(at, text)| {
            let edited = [&file.text()[..*at], text, &file.text()[*at..]].concat();
            (edited.parse()).is_ok_and(|table| Manifest { file, table }.get(&path).is_some())
        })?;
        Some((file.at(Span::empty(at)), text))
    }

    /// The start of the line after the last entry that sorts before the library, or after the header.
    fn place_in(&self, table: &str) -> Option<usize> {
        let document = DeTable::parse(self.file.text()).ok()?;
        let (mut entries, mut after) = (document.get_ref(), 0);
        for key in table.split('.') {
            let value = entries.get(key)?;
            (entries, after) = (value.get_ref().as_table()?, value.span().end);
        }
        let line = |at| self.file.line_of(at);
        let has_header =
            |at| self.file.text()[self.file.line_span(line(at)).range()].starts_with('[');
        let mut entries = Vec::from_iter(
            entries
                .iter()
                .filter(|(key, _)| !has_header(key.span().start)),
        );
        entries.sort_by_key(|(key, _)| key.span().start);
        let earlier = entries
            .iter()
            .take_while(|(key, _)| &**key.get_ref() < LIBRARY);
        after = earlier.last().map_or(after, |(_, value)| value.span().end);
        Some(self.file.line_span(line(after) + 1).start)
    }
}

fn has_macros(entry: &Value, base: Option<&Value>) -> bool {
    let defaults = base.unwrap_or(entry).get("default-features");
    let lists = [Some(entry), base].into_iter().flatten();
    let mut features = lists
        .filter_map(|it| it.get("features")?.as_array())
        .flatten();
    defaults.and_then(Value::as_bool) != Some(false)
        || features.any(|it| it.as_str() == Some("macros"))
}

/// Where the library comes from, as a manifest in `folder` has to say it. It is on no package registry,
/// so a bare version would fetch whatever is published under its name.
fn source(packages: &Packages, folder: &Path) -> String {
    let path = |to: &Path| Value::from(relative(to, folder));
    if let Some(copy) = library_folder(packages) {
        return format!("{{ path = {} }}", path(copy));
    }
    let users = packages.all.iter().filter(|it| it.depends_on(LIBRARY));
    let borrowed = users
        .filter_map(|it| Manifest::read(&it.manifest))
        .find_map(|manifest| {
            let tables = ["dependencies", "dev-dependencies", "build-dependencies"];
            let entry = tables.iter().find_map(|it| manifest.get(&[it, LIBRARY]))?;
            let pairs = SOURCE.iter().filter_map(|&key| {
                let text = entry.get(key)?.as_str()?;
                Some(match key == "path" && Path::new(text).is_relative() {
                    true => format!("path = {}", path(&absolute(manifest.file.folder(), text))),
                    false => format!("{key} = {}", Value::from(text)),
                })
            });
            let pairs = Vec::from_iter(pairs).join(", ");
            // A git URL may have a token in it, and the text of an edit is not masked.
            let has_login = pairs.replace("://git@", "").contains('@');
            match entry {
                Value::String(_) => Some(entry.to_string()),
                _ => (!pairs.is_empty() && !has_login).then(|| format!("{{ {pairs} }}")),
            }
        });
    // An envlint from a published package has no checkout, and the library of its version is published.
    let built_from = || match Path::new(env!("CARGO_MANIFEST_DIR")) {
        own if own.ends_with("lint/languages/rust") => {
            let checkout = absolute(own, "../../../registry");
            format!("{{ path = {} }}", Value::from(&*checkout.to_string_lossy()))
        }
        _ => Value::from(env!("CARGO_PKG_VERSION")).to_string(),
    };
    let chosen = || option_env!("ENVLINT_LIBRARY_SOURCE").map(str::to_owned);
    borrowed.or_else(chosen).unwrap_or_else(built_from)
}

fn release(version: &str) -> Vec<u32> {
    let parts = version.split('.').take(2);
    parts.map(|part| part.parse().unwrap_or_default()).collect()
}
