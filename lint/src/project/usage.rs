//! Which variables are in use, and which unused keys look like a slip for a name that is read.

use std::cell::LazyCell;
use std::sync::{Arc, LazyLock};

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Difference, Meant, Project, Readership, Scope, Usage, Variable, mentions};
use crate::facts::{Phase, Via};
use crate::files::File;
use crate::kinds::{Kind, Role};
use crate::words::matches_pattern;

/// A key that nothing reads, and a like name that is read but never set.
pub struct NearMiss {
    pub key: String,
    pub read: String,
    /// Whether the two are so alike that little else explains it.
    pub certain: bool,
    /// How the key differs from the name that is read.
    pub difference: Difference,
    /// Whether the unread key and the unset read are plainly one fault, to be reported once.
    is_one_fault: bool,
}

/// What the operating system, the shell, CI and common tools set or read.
const SYSTEM_NAMES: &str = "\
    APPDATA AWS_EXECUTION_ENV AWS_LAMBDA_* CI CLICOLOR CLICOLOR_FORCE COLORTERM COLUMNS \
    COMPOSE_* COMSPEC CREDENTIALS_DIRECTORY DBUS_SESSION_BUS_ADDRESS DISPLAY DOCKER_BUILDKIT \
    DOCKER_DEFAULT_PLATFORM DOCKER_HOST DOTENV_* ECS_CONTAINER_METADATA_URI* EDITOR FORCE_COLOR \
    GITHUB_ACTIONS GODEBUG GOGC GOMAXPROCS GOMEMLIMIT HOME HOMEDRIVE HOMEPATH HOSTNAME HYPRLAND_INSTANCE_SIGNATURE \
    KUBERNETES_SERVICE_HOST KUBERNETES_SERVICE_PORT* K_REVISION K_SERVICE LAMBDA_TASK_ROOT LANG \
    LANGUAGE LC_* LD_LIBRARY_PATH LINES LISTEN_FDS LISTEN_PID LOCALAPPDATA LOGNAME NODE_ENV \
    NODE_OPTIONS NOTIFY_SOCKET NO_COLOR OLDPWD PAGER PATH PATHEXT PROGRAMDATA PROGRAMFILES PWD PYTHON* \
    RUSTC_* RUSTDOCFLAGS RUSTFLAGS RUSTUP_* RUST_BACKTRACE RUST_LIB_BACKTRACE RUST_MIN_STACK \
    RUST_TEST_* SHELL SHLVL SSH_AUTH_SOCK SSH_CONNECTION SSH_TTY SSL_CERT_DIR SSL_CERT_FILE \
    STORYBOOK SUDO_GID SUDO_UID SUDO_USER SWAYSOCK SYSTEMROOT TEMP TERM TERM_PROGRAM TMP TMPDIR \
    TMUX TZ USER USERNAME USERPROFILE VIRTUAL_ENV VISUAL VITEST WAYLAND_DISPLAY WSL_DISTRO_NAME \
    XDG_* npm_config_* sops_*";

pub(crate) fn is_system_name(name: &str) -> bool {
    static NAMES: LazyLock<(FxHashSet<&str>, Vec<&str>)> = LazyLock::new(|| {
        let all = SYSTEM_NAMES.split(' ');
        (
            all.clone().collect(),
            all.filter_map(|it| it.strip_suffix('*')).collect(),
        )
    });
    let (whole, starts) = &*NAMES;
    let initial = name.as_bytes().first();
    whole.contains(name)
        || (starts.iter()).any(|it| it.as_bytes().first() == initial && name.starts_with(it))
}

impl Scope {
    /// Whether the system or a preset supplies `name`, so that nobody has to declare or set it.
    pub(crate) fn is_built_in(&self, name: &str) -> bool {
        is_system_name(name) || self.presets.iter().any(|preset| preset.is_built_in(name))
    }
}

impl Project {
    /// Whether an env file looks like another product's: it lies where no package would look for
    /// it, and the project's code reads none of its keys.
    pub(crate) fn is_foreign(&self, env_file: usize) -> bool {
        let source = &self.env_files[env_file];
        let is_read = |key: &str| {
            let mut scopes = source.scopes.iter().map(|&scope| &self.scopes[scope]);
            scopes.any(|scope| {
                scope
                    .variables
                    .get(key)
                    .is_some_and(|it| it.usage == Usage::Read || it.in_slip)
            })
        };
        let scope = self.scope_of(source.file.id);
        scope.has_code
            && scope.root != source.file.folder()
            && !source
                .parsed
                .entries
                .iter()
                .any(|entry| is_read(&entry.key))
    }

    /// The most that any scope which sees an env file does with one of its keys.
    pub(crate) fn usage_of_key(&self, env_file: usize, key: &str) -> Usage {
        let scopes = self.env_files[env_file]
            .scopes
            .iter()
            .map(|&scope| &self.scopes[scope]);
        if !scopes.clone().any(|scope| scope.has_code) {
            return Usage::Possible;
        }
        let usages = scopes.filter_map(|scope| Some(scope.variables.get(key)?.usage));
        usages.max().unwrap_or(Usage::Possible)
    }
}

pub(super) fn build(project: &mut Project) {
    let readership = project.readership();
    let is_mostly_read = |source: &super::EnvSource| {
        let keys = &source.parsed.entries;
        keys.iter().filter(|it| readership.is_read(&it.key)).count() * 2 >= keys.len()
    };
    let mostly_read: Vec<bool> = project.env_files.iter().map(is_mostly_read).collect();
    let direct = each(project, |scope, variable| direct(project, scope, variable));
    let fitting = |(_, scope, variable)| {
        fitting_patterns(project, &readership, &mostly_read, scope, variable)
    };
    let patterns: Vec<_> = project.variables().map(fitting).collect();
    for (variable, (usage, patterns)) in
        variables_mut(project).zip(direct.into_iter().zip(patterns))
    {
        variable.usage = usage.max(if patterns.is_empty() {
            Usage::Unused
        } else {
            Usage::Possible
        });
        variable.patterns = patterns;
    }
    let mentioned = find_mentions(project);
    let mentions = each(project, |scope, variable| {
        let places = mentioned.get(&variable.name).into_iter().flatten();
        let near = places
            .filter(|(_, owner)| owner.starts_with(&scope.root) || scope.root.starts_with(owner));
        // A builder chain spells each of its names, which is no use of them.
        let is_built = project
            .registry_of(scope)
            .is_some_and(|registry| registry.in_code);
        let usages = near.map(|(kind, _)| match kind {
            // A registry is to declare what the code reads, so there this is no reason not to.
            Kind::Source if is_built => Usage::Unused,
            Kind::Source if scope.registry.is_some() => Usage::Possible,
            _ => Usage::Elsewhere,
        });
        usages.max()
    });
    for (variable, usage) in variables_mut(project).zip(mentions) {
        variable.is_mentioned = usage.is_some();
        variable.usage = variable.usage.max(usage.unwrap_or_default());
    }
    let readership = project.readership();
    let misses = project
        .scopes
        .iter()
        .map(|scope| near_misses(project, &readership, scope));
    let misses: Vec<_> = misses.collect();
    for (scope, found) in project.scopes.iter_mut().zip(misses) {
        for miss in found.iter().filter(|miss| miss.is_one_fault) {
            scope.variable_mut(&miss.key).in_slip = true;
            scope.variable_mut(&miss.read).in_slip = true;
        }
        scope.near_misses = found;
    }
    // Only now, so that a pattern such as `*_APP_ID` hides no slip.
    let matched = each(project, |_, variable| {
        let mut patterns = variable
            .patterns
            .iter()
            .map(|&read| &project.code.reads[read].name);
        !variable.in_slip && patterns.any(|pattern| is_specific(pattern))
    });
    for (variable, _) in variables_mut(project)
        .zip(matched)
        .filter(|(_, matched)| *matched)
    {
        variable.usage = variable.usage.max(Usage::Elsewhere);
    }
    for index in 0..project.env_files.len() {
        let source = &project.env_files[index];
        let is_referenced = |key: &str| {
            project
                .scope_of(source.file.id)
                .variables
                .get(key)
                .is_some_and(|it| !it.references.is_empty())
        };
        project.env_files[index].is_for_another_product = source.role == Role::Example
            && !source.file.name().starts_with(".env")
            && project.is_foreign(index)
            && !source
                .parsed
                .entries
                .iter()
                .any(|entry| is_referenced(&entry.key));
    }
}

fn each<T: Send>(project: &Project, judge: impl Fn(&Scope, &Variable) -> T + Sync) -> Vec<T> {
    let of_scope =
        |scope: &Scope| Vec::from_iter(scope.variables.values().map(|it| judge(scope, it)));
    project.scopes.par_iter().flat_map_iter(of_scope).collect()
}

fn variables_mut(project: &mut Project) -> impl Iterator<Item = &mut Variable> {
    (project.scopes.iter_mut()).flat_map(|scope| scope.variables.values_mut())
}

fn is_specific(pattern: &str) -> bool {
    pattern.contains(char::is_alphanumeric)
}

/// `mostly_read` says of each env file whether the code reads at least half of its keys.
fn fitting_patterns(
    project: &Project,
    readership: &Readership<'_>,
    mostly_read: &[bool],
    scope: &Scope,
    variable: &Variable,
) -> Vec<usize> {
    if !variable.reads.is_empty() {
        return Vec::new();
    }
    // A computed name comes from somewhere. If no file has this one, and it is plainly the
    // project's own, then that read is about others.
    let is_out_of_reach = LazyCell::new(|| {
        let name = &variable.name;
        let is_own =
            readership.has_family(name) || variable.entries.iter().any(|id| mostly_read[id.file]);
        is_own && !readership.is_another_tools(name) && !readership.may_be_computed(name)
    });
    let fits = |&index: &usize| {
        let read = &project.code.reads[index];
        (read.phase != Phase::Test || is_specific(&read.name))
            && matches_pattern(&read.name, &variable.name)
            && (is_specific(&read.name)
                || matches!(read.via, Via::Library(_) | Via::Dependency(_))
                || !*is_out_of_reach)
    };
    scope.patterns.iter().copied().filter(fits).collect()
}

fn direct(project: &Project, scope: &Scope, variable: &Variable) -> Usage {
    if project
        .reads(variable)
        .any(|read| !matches!(read.via, Via::Dependency(_)))
    {
        return Usage::Read;
    }
    let name = variable.name.as_str();
    let external = project
        .declaration(scope, variable)
        .is_some_and(|declared| declared.model.external);
    if external
        || variable.handed_on == Usage::Elsewhere
        || !variable.reads.is_empty()
        || !variable.references.is_empty()
        || !variable.aliases.is_empty()
        || is_system_name(name)
        || scope.presets.iter().any(|preset| preset.uses(name))
    {
        return Usage::Elsewhere;
    }
    if scope.has_unread_code {
        return Usage::Possible;
    }
    variable.handed_on
}

/// For each name that seems unused, the kinds of file that mention it and the roots of their scopes.
fn find_mentions(project: &Project) -> FxHashMap<String, Vec<(Kind, std::path::PathBuf)>> {
    let doubtful = project
        .variables()
        .filter(|(_, _, variable)| variable.usage < Usage::Elsewhere);
    let names: FxHashSet<&str> = doubtful
        .map(|(_, _, variable)| variable.name.as_str())
        .collect();
    let mut found: FxHashMap<String, Vec<_>> = FxHashMap::default();
    if names.is_empty() {
        return found;
    }
    let understood: FxHashSet<_> = (project.deployments.iter())
        .filter(|deployed| {
            !deployed.parsed.units.is_empty()
                && !deployed.parsed.is_broken
                && !deployed.parsed.is(|format| format.is_read_in_part)
        })
        .map(|deployed| deployed.file.id)
        .collect();
    let spelling = project.files_spelling(&names);
    let searched = |(kind, file): &(Kind, &Arc<File>)| {
        matches!(kind, Kind::Source | Kind::Script | Kind::Deployment)
            && spelling.as_ref().is_none_or(|it| it.contains(&file.id))
    };
    let files: Vec<_> = project.files().filter(searched).collect();
    let reads = project.code.reads.iter().map(|read| read.location);
    let definitions = project.code.definitions.iter().map(|one| one.location);
    let traced = reads.chain(definitions).collect();
    let mentions: Vec<Vec<_>> = files
        .par_iter()
        .map(|&(kind, file)| mentions::of(project, (kind, file), &names, &traced).collect())
        .collect();
    for ((kind, file), mentions) in files.into_iter().zip(mentions) {
        for mention in mentions {
            let name = &file.text()[mention.span.range()];
            if mention.expanded || !understood.contains(&file.id) {
                let place = (kind, project.scope_of(file.id).root.clone());
                found.entry(name.to_owned()).or_default().push(place);
            }
        }
    }
    found
}

fn near_misses(project: &Project, readership: &Readership<'_>, scope: &Scope) -> Vec<NearMiss> {
    let is_unread_key = |variable: &&Variable| {
        let mut live = variable
            .entries
            .iter()
            .filter(|id| !id.commented)
            .peekable();
        !variable.is_declared()
            && live.peek().is_some()
            && live.all(|id| project.usage_of_key(id.file, &variable.name) < Usage::Elsewhere)
    };
    let keys: Vec<&Variable> = scope.variables.values().filter(is_unread_key).collect();
    if keys.is_empty() {
        return Vec::new();
    }
    let is_read = |variable: &&Variable| {
        project.program_reads(variable).next().is_some()
            && variable.definitions.is_empty()
            && !scope.is_built_in(&variable.name)
    };
    let names = scope
        .variables
        .values()
        .filter(is_read)
        .map(|variable| variable.name.as_str());
    let reads = Meant::new(names);

    let near_miss = |key: &Variable| {
        // The name that is read may be in the example, and misspelt only in `.env`.
        let beside_key = |id: &super::EntryId| {
            !id.commented && key.entries.iter().any(|own| own.file == id.file)
        };
        let unset = |name: &str| !scope.variables[name].entries.iter().any(beside_key);
        // One word, such as `PORT`, ends too many keys to go by, unless the program cannot do without it.
        let is_telling = |name: &str| {
            name.contains('_')
                || !key.name.ends_with(&format!("_{name}"))
                || project.is_needed(scope, &scope.variables[name])
        };
        let (read, difference) = reads.find(&key.name, |name| unset(name) && is_telling(name))?;
        let certain = difference.is_slip();
        (certain || (key.usage == Usage::Unused && !readership.is_read(&key.name))).then(|| {
            NearMiss {
                key: key.name.clone(),
                read: read.to_owned(),
                is_one_fault: certain || !readership.is_another_tools(&key.name),
                certain,
                difference,
            }
        })
    };
    keys.into_iter().filter_map(near_miss).collect()
}
