//! Which units run the project's own code. The variables of any other unit are left alone.

use std::collections::BTreeSet;
use std::path::Path;

use rustc_hash::{FxHashMap, FxHashSet};

use super::UnitId;
use super::programs::pieces;
use crate::deployment::{Launch, Unit};
use crate::packages::Package;
use crate::project::{Project, Usage};

/// Well-known images, which are never the project's even if a package has the name, and how the
/// names of their variables start.
const PRODUCTS: [(&str, &[&str]); 16] = [
    ("caddy", &["CADDY"]),
    ("clickhouse-server", &["CLICKHOUSE"]),
    ("elasticsearch", &["ELASTIC", "ES_"]),
    ("grafana", &["GF_"]),
    ("keycloak", &["KC_", "KEYCLOAK"]),
    ("mariadb", &["MARIADB", "MYSQL"]),
    ("memcached", &["MEMCACHED"]),
    ("minio", &["MINIO"]),
    ("mongo", &["MONGO"]),
    ("mysql", &["MYSQL"]),
    ("nginx", &["NGINX"]),
    ("postgis", &["PG", "POSTGRES"]),
    ("postgres", &["PG", "POSTGRES"]),
    ("rabbitmq", &["RABBITMQ"]),
    ("redis", &["REDIS"]),
    ("valkey", &["VALKEY"]),
];

/// Fills in [`super::Deployed::owners`] and the owners of each launch.
pub(in crate::project) fn assign(project: &mut Project) {
    let mut finder = Finder {
        project,
        built: FxHashMap::default(),
        named: FxHashMap::default(),
    };
    for package in &project.packages.all {
        finder
            .named
            .entry(plain(&package.name))
            .or_default()
            .push(package);
    }
    let mut found: FxHashMap<UnitId, BTreeSet<usize>> = project
        .units()
        .map(|(id, _)| (id, finder.owners(project.unit(id).1)))
        .collect();
    let mut launched: Vec<BTreeSet<usize>> = project
        .launches
        .iter()
        .map(|one| finder.launch_owners(&one.launch))
        .collect();

    // An image that one service builds may be run by another, and a Compose file that only adds to
    // a service names it as the file beside it does.
    let aliases = |id: UnitId| {
        let (deployed, unit) = project.unit(id);
        let sibling = deployed
            .parsed
            .is(|format| format.merges_by_name)
            .then(|| (Some(deployed.file.folder()), unit.name.as_str()));
        [
            unit.image.as_deref().map(|image| (None, image_name(image))),
            sibling,
        ]
    };
    let mut known: FxHashMap<_, BTreeSet<usize>> = FxHashMap::default();
    for (&id, owners) in found
        .iter()
        .filter(|(id, _)| project.unit(**id).1.kind.names_image)
    {
        for alias in aliases(id).into_iter().flatten() {
            known.entry(alias).or_default().extend(owners);
        }
    }
    for (&id, owners) in found
        .iter_mut()
        .filter(|(id, owners)| owners.is_empty() && project.unit(**id).1.built_from.is_none())
    {
        let alias = aliases(id).into_iter().flatten().next();
        owners.extend(
            alias
                .and_then(|alias| known.get(&alias))
                .into_iter()
                .flatten(),
        );
    }

    for (index, scope) in project.scopes.iter().enumerate() {
        let Some(registry) = project.registry_of(scope) else {
            continue;
        };
        let named = registry
            .model
            .environments
            .iter()
            .filter_map(|model| project.deployment_of(registry, model)?.ok());
        for (position, _) in named {
            launched[position].insert(index);
            if let Some(id) = project
                .launches
                .unit_of(&project.launches.all[position].launch)
            {
                found.entry(id).or_default().insert(index);
            }
        }
    }
    share(project, &mut found, &mut launched);
    for (one, owners) in project.launches.all.iter_mut().zip(launched) {
        one.owners = owners.into_iter().collect();
    }
    let mut launches = std::mem::take(&mut project.launches);
    launches.settle(|launch| {
        let stem = project.file(launch.unit.at.file).path.file_stem();
        stem.unwrap_or_default().to_string_lossy().into_owned()
    });
    project.launches = launches;
    for (id, owners) in found {
        project.deployments[id.file].owners[id.unit] = owners.into_iter().collect();
    }
}

/// A launch runs what its unit runs, and a patch or an action belongs to the launch that uses it.
fn share(
    project: &Project,
    units: &mut FxHashMap<UnitId, BTreeSet<usize>>,
    launched: &mut [BTreeSet<usize>],
) {
    let mut by_name = FxHashMap::default();
    for (one, owners) in project.launches.iter().zip(launched) {
        if let Some(unit) = project
            .launches
            .unit_of(&one.launch)
            .and_then(|id| units.get_mut(&id))
        {
            match (owners.is_empty(), unit.is_empty()) {
                (true, false)
                    if one.launch.unit.built_from.is_none() && !one.launch.unit.kind.is_ci_job =>
                {
                    owners.clone_from(unit)
                }
                (false, true) => unit.clone_from(owners),
                _ => {}
            }
        }
        let values = one
            .launch
            .variables
            .values()
            .flatten()
            .filter(|_| !owners.is_empty());
        by_name.extend(values.map(|value| (value.name_at, owners.clone())));
    }
    for (&id, owners) in units.iter_mut().filter(|(_, owners)| owners.is_empty()) {
        let unit = project.unit(id).1;
        if unit.kind.starts_program && unit.image.is_none() && unit.built_from.is_none() {
            owners.extend(
                unit.assignments
                    .iter()
                    .filter_map(|one| by_name.get(&one.name_at))
                    .flatten(),
            );
        }
    }
}

/// How far an image that is not the project's may use `key`.
pub(super) fn use_by_image(unit: &Unit, key: &str) -> Usage {
    let image = unit.image.as_deref().map_or(unit.name.as_str(), image_name);
    let first_word = key.split('_').next().unwrap_or(key).to_lowercase();
    match PRODUCTS.iter().find(|(name, _)| *name == image) {
        Some((_, prefixes)) if prefixes.iter().any(|prefix| key.starts_with(prefix)) => {
            Usage::Elsewhere
        }
        Some(_) => Usage::Unused,
        None if first_word.len() > 2 && image.contains(&first_word) => Usage::Elsewhere,
        None => Usage::Possible,
    }
}

struct Finder<'a> {
    project: &'a Project,
    /// The packages that each Dockerfile may build from each context.
    built: FxHashMap<(Option<&'a Path>, &'a Path), Vec<&'a Package>>,
    named: FxHashMap<String, Vec<&'a Package>>,
}

impl<'a> Finder<'a> {
    /// A launch starts one program, so of several packages its command picks one.
    fn launch_owners(&mut self, launch: &'a Launch) -> BTreeSet<usize> {
        let project = self.project;
        let mut owners = self.owners(&launch.unit);
        let image = launch
            .image
            .iter()
            .flat_map(|image| image.entrypoint.iter().chain(&image.command));
        let own = launch.entrypoint.iter().chain(&launch.command).flatten();
        let named = |words: &mut dyn Iterator<Item = &String>| {
            let packages = words
                .flat_map(|word| pieces(word))
                .filter_map(|piece| self.named.get(&plain(piece)).filter(|_| !piece.is_empty()));
            scopes_of(project, &packages.flatten().copied().collect::<Vec<_>>())
        };
        let named = [named(&mut own.clone()), named(&mut image.into_iter())];
        let unit = &launch.unit;
        if owners.is_empty()
            && unit.kind.starts_program
            && unit.image.is_none()
            && unit.built_from.is_none()
        {
            owners = named[0].clone();
            owners.extend(scopes_of(
                project,
                self.named
                    .get(&plain(&unit.name))
                    .map_or(&[], Vec::as_slice),
            ));
        }
        if owners.is_empty() && unit.built_from.is_none() {
            owners = self.mounted(launch);
        }
        let mut narrow = |keep: &dyn Fn(&usize) -> bool| {
            if owners.iter().any(keep) {
                owners.retain(keep);
            }
        };
        narrow(&|&scope| project.scopes[scope].has_code);
        for named in &named {
            narrow(&|scope| named.contains(scope) && project.scopes[*scope].dependents.is_empty());
        }
        narrow(&|&scope| project.scopes[scope].dependents.is_empty());
        if !unit.kind.is_ci_job {
            let mains = |scope: usize| {
                project.scopes[scope]
                    .packages
                    .iter()
                    .map(|&index| &project.packages.all[index])
            };
            narrow(&|&scope| {
                mains(scope).any(|package| Some(&package.root) == unit.built_from.as_ref())
            });
        }
        owners
    }

    /// The packages that are mounted into a stock image of their language, such as `node`.
    fn mounted(&self, launch: &Launch) -> BTreeSet<usize> {
        let image = launch.unit.image.as_deref().map_or("", image_name);
        let is_run = |package: &&Package| {
            package.ecosystem.tools.contains(&image)
                && launch
                    .mounts
                    .iter()
                    .any(|mount| package.root.starts_with(mount))
        };
        let packages: Vec<&Package> = self.project.packages.all.iter().filter(is_run).collect();
        scopes_of(self.project, &packages)
    }

    fn owners(&mut self, unit: &'a Unit) -> BTreeSet<usize> {
        let project = self.project;
        let file = project.file(unit.at.file);
        let image = unit.image.as_deref().map(image_name);
        let (dockerfile, context) = match (unit.kind.builds_image, unit.built_from.as_deref()) {
            (true, _) => (
                Some(file.path.as_path()),
                project.scope_of(file.id).root.as_path(),
            ),
            (_, Some(context)) => (
                unit.dockerfile.as_ref().map(|(path, _)| path.as_path()),
                context,
            ),
            (_, None) => return self.by_image(unit, image),
        };
        let packages = self
            .built
            .entry((dockerfile, context))
            .or_insert_with(|| built(project, dockerfile, context));
        let target = unit
            .dockerfile
            .as_ref()
            .and_then(|(_, stage)| stage.as_deref());
        let hints: Vec<String> = [Some(unit.name.as_str()), target, image]
            .into_iter()
            .flatten()
            .map(plain)
            .collect();
        let hinted: Vec<&Package> = packages
            .iter()
            .copied()
            .filter(|package| !unit.kind.is_ci_job && hints.contains(&plain(&package.name)))
            .collect();
        if packages.is_empty() && project.packages.all.is_empty() {
            // With no manifest to go by, a build of a scope's whole folder is a build of its code.
            return Some(project.scope_index(context))
                .filter(|&scope| project.scopes[scope].root == context)
                .into_iter()
                .collect();
        }
        scopes_of(project, if hinted.is_empty() { packages } else { &hinted })
    }

    /// The packages that an image is named after.
    fn by_image(&self, unit: &Unit, image: Option<&str>) -> BTreeSet<usize> {
        if image.is_some_and(|image| PRODUCTS.iter().any(|(name, _)| *name == image)) {
            return BTreeSet::new();
        }
        // A pipeline often fills a container's image in, and then only its name says what it is.
        let is_filled_in =
            |image: &str| image.contains(['$', '{', '<']) || !image.contains(char::is_lowercase);
        let name = match image {
            _ if unit.kind.image_is_filled_in && image.is_none_or(is_filled_in) => {
                Some(unit.name.as_str())
            }
            _ => image,
        };
        let packages = name.and_then(|name| self.named.get(&plain(name)));
        match (packages, name) {
            (Some(packages), _) => scopes_of(self.project, packages),
            // A product's image has the name that its packages share: `shop` for `@shop/api`.
            (None, Some(name)) => {
                let is_of_product = |package: &&Package| {
                    let group = package
                        .name
                        .strip_prefix('@')
                        .and_then(|rest| rest.split_once('/'));
                    group.is_some_and(|(group, _)| group == name)
                };
                let packages: Vec<&Package> = self
                    .project
                    .packages
                    .all
                    .iter()
                    .filter(is_of_product)
                    .collect();
                scopes_of(self.project, &packages)
            }
            (None, None) => BTreeSet::new(),
        }
    }
}

/// The packages in `context` that `dockerfile` may build; with none to read, all of them.
fn built<'a>(project: &'a Project, dockerfile: Option<&Path>, context: &Path) -> Vec<&'a Package> {
    let inside = project
        .packages
        .all
        .iter()
        .filter(|package| package.root.starts_with(context));
    let Some(file) = dockerfile.and_then(|path| project.file_at(path)) else {
        return inside.collect();
    };
    let instructions = file
        .text()
        .lines()
        .filter(|line| !line.trim_start().starts_with('#'));
    let words: FxHashSet<String> = instructions
        .flat_map(|line| line.split(|c: char| !c.is_alphanumeric() && c != '-' && c != '_'))
        .map(plain)
        .collect();
    let builds = |package: &&Package| {
        package
            .ecosystem
            .tools
            .iter()
            .any(|tool| words.contains(*tool))
            || (!package.name.is_empty() && words.contains(&plain(&package.name)))
    };
    let packages: Vec<&Package> = inside.filter(builds).collect();
    let beside: Vec<&Package> = packages
        .iter()
        .copied()
        .filter(|package| package.root == file.folder() && file.folder() != context)
        .collect();
    if beside.is_empty() { packages } else { beside }
}

fn scopes_of(project: &Project, packages: &[&Package]) -> BTreeSet<usize> {
    packages
        .iter()
        .map(|package| project.scope_index(&package.root))
        .collect()
}

/// `api` for `example.com:5000/team/api:1@sha256:…`.
pub(in crate::project) fn image_name(image: &str) -> &str {
    let last = image.rsplit('/').next().unwrap_or(image);
    last.split([':', '@']).next().unwrap_or(last)
}

/// A name less what differs between a package, a binary and an image.
fn plain(name: &str) -> String {
    name.rsplit('/')
        .next()
        .unwrap_or(name)
        .to_lowercase()
        .replace('_', "-")
}
