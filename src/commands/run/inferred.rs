//! The env files of an environment that no registry lists: those that `check` would use.

use std::collections::BTreeSet;
use std::path::Path;

use envlint_lint::files::relative;
use envlint_lint::kinds::REGISTRY_NAME;
use envlint_registry::__private::model;
use envlint_registry::{Builder, Environment, Grammar, Registry};
use envlint_registry_core::dotenv::Loader;

use crate::Failure;
use crate::args::View;
use crate::target::{Target, existing};

/// `registry`, which lists no environments, with the files of `name`. `path` is where it is saved.
pub fn with_files(registry: Registry, path: Option<&Path>, name: &str) -> Result<Builder, Failure> {
    let folder = existing(path.and_then(Path::parent).unwrap_or(Path::new("")))?;
    let (files, loader) = find(&folder, path, name)?;
    let mut names = BTreeSet::new();
    for variable in &model(&registry).variables {
        let sourced = variable.from.iter().map(|(name, _)| name);
        let named = sourced.chain(variable.only.iter().flatten());
        names.extend(named.map(|name| name.value.clone()));
    }
    let is_named = names.remove(name) || (path.is_some() && name == "local");
    // With `.env` alone, a mistyped name would start the command with local values.
    if files.is_empty() && !is_named {
        let cause = match path {
            Some(_) => "the registry does not name it, and it has no env file".to_owned(),
            None => format!("found no {REGISTRY_NAME}, and no env file for it"),
        };
        return Err(format!("there is no environment `{name}`: {cause}"));
    }
    let loader = model(&registry).loader.unwrap_or(loader);
    let builder = Registry::builder().merge(registry);
    let chosen = (files.into_iter()).fold(Environment::new(name), Environment::file);
    let all = names.into_iter().map(Environment::new).chain([chosen]);
    Ok(all
        .fold(builder, Builder::environment)
        .grammar(match loader {
            Loader::Dotenvy => Grammar::Dotenvy,
            Loader::Node => Grammar::Node,
            Loader::Compose => Grammar::Compose,
        }))
}

/// The files, from `folder`, and their grammar.
fn find(
    folder: &Path,
    registry: Option<&Path>,
    name: &str,
) -> Result<(Vec<String>, Loader), Failure> {
    let view = View {
        config: registry.map(Path::to_owned),
        ..View::default()
    };
    let mut target = Target::one(Some(folder), &view)?;
    // A container may start its command in `/`, which is no project to search.
    let root = target.root.as_path();
    target.options.shallow =
        root.parent().is_none() || std::env::home_dir().as_deref() == Some(root);

    let project = target.open()?.analyse();
    let sources = project.inferred_sources(folder, name);
    let files = sources.iter().map(|one| relative(&one.file.path, folder));
    Ok((files.collect(), project.common_loader(&sources)))
}
