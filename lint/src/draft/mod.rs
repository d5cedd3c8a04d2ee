//! Drafts a registry, or one declaration, from the code and the env files. No secret is copied.

mod first;
mod launches;
#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;
use std::path::PathBuf;

use envlint_registry_core::dotenv::Loader;
use envlint_registry_core::model::Type;
use envlint_registry_core::value;
use toml::Value;

pub(crate) use self::first::Home;
use crate::deployment::Assigned;
use crate::facts::{Exposure, ExposureKind, Need, Side};
use crate::files::relative;
use crate::kinds::Role;
use crate::project::redact::MASK;
use crate::project::{
    Coverage, EnvSource, Environment, GitStatus, Project, Scope, Secrecy, Usage, Variable,
};
use crate::secrets::{self, Shape};

/// What a project showed before it had a registry, which the draft must not turn into faults.
#[derive(Default)]
pub struct Before {
    /// The variables that it does without, whatever the code says.
    pub unneeded: BTreeSet<String>,
    /// For each env file whose loader is unknown, the grammar that reads it as it is.
    stand_ins: BTreeMap<PathBuf, Loader>,
}

impl Before {
    pub fn of(project: &Project) -> Self {
        let unknown = project
            .env_files
            .iter()
            .filter(|it| it.loading.readers().next().is_none());
        Self {
            unneeded: BTreeSet::new(),
            stand_ins: unknown
                .map(|it| (it.file.path.clone(), it.loading.main().loader))
                .collect(),
        }
    }
}

/// What a declaration has to say for a rewritten read to give what the code gave.
#[derive(PartialEq)]
pub(crate) struct Exact {
    pub kind: Type,
    pub default: Option<String>,
    pub allow_empty: bool,
}

/// A registry for `scope`, and how many variables it declares. `project` was loaded as if the
/// scope had an empty one.
pub fn registry(project: &Project, scope: &Scope, before: &Before) -> (String, usize) {
    let mut text = String::from("version = 1\n");
    if !scope.presets.is_empty() {
        let _ = writeln!(
            text,
            "presets = {}",
            array(scope.presets.iter().map(|preset| preset.name.to_owned()))
        );
    }
    text.push_str(&loader_line(project, scope, before).unwrap_or_default());
    // Listed environments have to be complete, which a file in a subfolder need not be.
    for environment in scope
        .environments
        .iter()
        .filter(|environment| environment.coverage != Coverage::Partial)
    {
        text.push_str(&match project.launch_of(environment) {
            Some(launched) => launches::table(project, scope, environment, launched),
            None => environment_table(project, scope, environment),
        });
    }
    text.push_str(&rules(project));
    let wanted = scope
        .variables
        .values()
        .filter(|variable| is_worth_declaring(project, scope, variable));
    let declarations: Vec<String> = wanted
        .map(|variable| {
            let required =
                is_required(project, variable) && !before.unneeded.contains(&variable.name);
            format!("\n{}", table(project, scope, variable, required, None))
        })
        .collect();
    (text + &declarations.concat(), declarations.len())
}

fn rules(project: &Project) -> String {
    let mut text = String::new();
    // Raw reads are how the project works today, and no fault to greet it with.
    text.push_str("\n[rules]\n# Raise this once the code loads the registry, or keeps its reads in one module.\nraw-env-access = \"info\"\n");
    // Declaring a secret would otherwise make a warning of each type that nothing prints.
    let is_derived = |exposure: &Exposure| matches!(exposure.kind, ExposureKind::Derived { .. });
    if project.code.exposures.iter().any(is_derived) {
        text.push_str(
            "# Raise this once the secrets are in types that hide them.\ndebug-secret = \"info\"\n",
        );
    }
    text
}

/// Names the loader of a scope's env files, if they all have the same one.
fn loader_line(project: &Project, scope: &Scope, before: &Before) -> Option<String> {
    let sources = || scope.env_files.iter().map(|&file| &project.env_files[file]);
    let stand_in = |source: &EnvSource| before.stand_ins.get(&source.file.path).copied();
    let seen = sources().filter(|source| stand_in(source).is_none());
    let mut loaders: BTreeSet<_> = seen
        .flat_map(|it| it.loading.readers())
        .map(|by| by.loader)
        .collect();
    let mut comment = "";
    if loaders.is_empty() {
        comment = "# Nothing is seen to load the env files. This grammar reads them as they are.\n";
        loaders.extend(sources().filter_map(stand_in));
    }
    let only = loaders.first().filter(|_| loaders.len() == 1)?;
    Some(format!("{comment}loader = {}\n", Value::from(only.name())))
}

fn environment_table(project: &Project, scope: &Scope, environment: &Environment) -> String {
    let sources = || (environment.files.iter()).map(|&file| &project.env_files[file]);
    let mut paths: Vec<_> = sources().map(|source| &source.file.path).collect();
    let lacking: Vec<_> = (scope.variables.values())
        .filter(|variable| is_required(project, variable) && !scope.is_built_in(&variable.name))
        .filter(|variable| project.settings(environment, &variable.name).is_empty())
        .collect();
    let header = format!("\n[environments.{}]\n", key(&environment.name));
    let files = |paths: &[&PathBuf]| {
        let names = paths.iter().map(|path| relative(path, &scope.root));
        format!("files = {}\n", array(names))
    };
    // An ignored file that is not here yet is where the other values will be.
    if let Coverage::Unchecked(absent) = &environment.coverage {
        // With another ignored file here, this is no fresh clone, and the project does without it.
        let is_ignored = |&file: &usize| project.env_files[file].git == GitStatus::Ignored;
        match absent.iter().find(|path| path.ends_with(".env")) {
            _ if lacking.is_empty() && scope.env_files.iter().any(is_ignored) => {}
            Some(base) => paths.insert(0, base),
            None if lacking.is_empty() => {}
            None => paths.extend(absent),
        }
        return header + &files(&paths);
    }
    let leaves_secrets = environment.name != "local"
        && sources().all(|source| source.git == GitStatus::Tracked)
        && !lacking.is_empty()
        && lacking.iter().all(|variable| variable.is_secret());
    let advice =
        "# These files leave the secrets to the platform. Give each a `from`, then list them:\n# ";
    header + if leaves_secrets { advice } else { "" } + &files(&paths)
}

/// Whether the env files have to supply a variable. They need not where Compose does.
fn is_required(project: &Project, variable: &Variable) -> bool {
    let is_in_files = variable.entries.iter().any(|id| !id.commented);
    project.required_read(variable).is_some()
        && (is_in_files || !project.is_set_by_compose(variable))
}

/// A `[vars.NAME]` table.
pub fn declaration(project: &Project, scope: &Scope, variable: &Variable) -> String {
    table(
        project,
        scope,
        variable,
        is_required(project, variable),
        None,
    )
}

/// The same, with the type, the default and `allow-empty` as they are given.
pub(crate) fn exact_declaration(
    project: &Project,
    scope: &Scope,
    variable: &Variable,
    exact: &Exact,
) -> String {
    let required = is_required(project, variable) && variable.definitions.is_empty();
    table(project, scope, variable, required, Some(exact))
}

/// Whether its declaration says `secret = true`.
pub(crate) fn is_secret(project: &Project, scope: &Scope, variable: &Variable) -> bool {
    variable.is_secret() && !crate::project::secrets::is_doubtful(project, scope, variable)
}

/// Whether a fallback in the code may be written as a default.
pub(crate) fn may_copy(project: &Project, variable: &Variable, fallback: &str) -> bool {
    let secrecy = if variable.is_secret() {
        Secrecy::Secret
    } else {
        Secrecy::Unknown
    };
    !fallback.is_empty() && project.redactor().fallback(secrecy, fallback) == fallback
}

fn table(
    project: &Project,
    scope: &Scope,
    variable: &Variable,
    required: bool,
    exact: Option<&Exact>,
) -> String {
    let mut text = format!("[vars.{}]\n", key(&variable.name));
    let mut add = |key: &str, value: Value| text.push_str(&format!("{key} = {value}\n"));
    let reads = project.program_reads(variable);
    let fallback = reads
        .clone()
        .find_map(|read| read.fallback.as_ref())
        .map(|fallback| fallback.value.as_str());
    let kind = exact.map_or_else(
        || kind_of(project, variable, fallback),
        |it| it.kind.clone(),
    );

    if let Some(description) = project
        .description(scope, variable)
        .and_then(|text| unmasked(&text))
    {
        add("description", description.into());
    }
    if kind != Type::String {
        add("type", kind.name().into());
    }
    match &kind {
        Type::Enum { values } => add("values", values.clone().into()),
        Type::List { of, separator } => {
            add("of", of.name().into());
            add("separator", separator.as_str().into());
        }
        _ => {}
    }
    if let Some(code) = project
        .code_type(variable)
        .filter(|code| code.kind == kind && exact.is_none())
    {
        let limits = &code.constraints;
        let length = |length: Option<usize>| length.map(|it| it as f64);
        let bounds = [
            ("min", limits.min),
            ("max", limits.max),
            ("greater-than", limits.greater_than),
            (
                "min-length",
                length(limits.min_length).filter(|it| *it > 1.0),
            ),
            ("max-length", length(limits.max_length)),
        ];
        for (key, bound) in bounds.into_iter().filter_map(|(key, it)| Some((key, it?))) {
            add(
                key,
                if bound.fract() == 0.0 {
                    (bound as i64).into()
                } else {
                    bound.into()
                },
            );
        }
    }
    if is_secret(project, scope, variable) {
        add("secret", true.into());
    }
    if scope.publicity(&variable.name).is_some() {
        add(
            "scope",
            if reads.clone().all(|read| read.side == Side::Client) {
                "client"
            } else {
                "shared"
            }
            .into(),
        );
    }

    let default = match exact {
        Some(exact) => exact.default.as_deref(),
        None => fallback.filter(|text| {
            project.need_in_code(variable) == Need::Optional && may_copy(project, variable, text)
        }),
    };
    match default.filter(|text| value::check_type(&kind, text).is_ok()) {
        Some(default) => add("default", typed(&kind, default)),
        None if required => {}
        None if project.need_in_code(variable) == Need::Optional => add("optional", true.into()),
        None => add("optional", "unknown".into()),
    }
    // An empty value satisfies a raw read, so one that the files already have is no fault.
    let has_empty =
        || required && kind == Type::String && values(project, variable, false).any(str::is_empty);
    if exact.map_or_else(has_empty, |exact| exact.allow_empty) {
        add("allow-empty", true.into());
    }
    text
}

/// What the program reads is declared, and so is a key that it may read in a way that cannot be
/// followed. A dead key, a slip and a key for another product are left for `check` to judge.
fn is_worth_declaring(project: &Project, scope: &Scope, variable: &Variable) -> bool {
    let name = &variable.name;
    if scope.is_built_in(name)
        || !variable.definitions.is_empty()
        || project.redactor().name(name) != **name
    {
        return false;
    }
    let is_own = |file: usize| project.env_files[file].file.path.starts_with(&scope.root);
    let is_set = variable
        .entries
        .iter()
        .any(|id| !id.commented && is_own(id.file) && !project.is_foreign(id.file));

    let in_application = |&other: &usize| {
        project.scopes[other].registry.is_some()
            && project.scopes[other].variables.contains_key(name)
    };
    let is_read = project.program_reads(variable).next().is_some()
        && !scope.dependents.iter().any(in_application);
    is_read
        || (is_set && !variable.in_slip && (variable.usage == Usage::Possible || !scope.has_code))
}

/// The sentences of a description that lost nothing to the redactor.
fn unmasked(description: &str) -> Option<String> {
    let sentences = description
        .split_inclusive(". ")
        .filter(|sentence| !sentence.contains(MASK));
    Some(sentences.collect::<String>().trim().to_owned()).filter(|text| !text.is_empty())
}

/// The code's type or, where the code takes any text, the one that all known values agree on.
fn kind_of(project: &Project, variable: &Variable, fallback: Option<&str>) -> Type {
    let last_word = variable.name.rsplit('_').next().unwrap_or_default();
    if let Some(code) = project
        .code_type(variable)
        .filter(|code| code.kind != Type::String)
    {
        let is_port = last_word == "PORT"
            && code.kind == Type::Integer
            && values(project, variable, true)
                .chain(fallback)
                .all(|text| text != "0");
        return if is_port {
            Type::Port
        } else {
            code.kind.clone()
        };
    }
    let is_sample = |text: &&str| {
        !matches!(
            secrets::shape_of(text),
            Shape::Empty | Shape::Placeholder | Shape::Reference | Shape::Encrypted
        )
    };
    let deployed = variable
        .assignments
        .iter()
        .filter_map(|one| match &one.value {
            Assigned::Literal(value) => Some(value.as_str()),
            _ => None,
        });
    let samples: Vec<&str> = values(project, variable, true)
        .chain(fallback)
        .filter(is_sample)
        .chain(deployed.filter(|value| !value.is_empty()))
        .collect();
    let all = |test: &dyn Fn(&str) -> bool| {
        !samples.is_empty() && samples.iter().all(|sample| test(sample))
    };
    let fits = |kind: &Type| all(&|sample| value::check_type(kind, sample).is_ok());
    let urls = [
        Type::PostgresUrl,
        Type::MysqlUrl,
        Type::RedisUrl,
        Type::MongoUrl,
        Type::HttpUrl,
    ];
    match urls
        .into_iter()
        .find(|kind| all(&|sample| sample.contains("://") && !sample.contains(',')) && fits(kind))
    {
        Some(url) => url,
        None if last_word == "PORT" && fits(&Type::Port) => Type::Port,
        None if all(&|sample| matches!(sample, "true" | "false")) => Type::Boolean,
        None => Type::String,
    }
}

fn values<'a>(
    project: &'a Project,
    variable: &'a Variable,
    with_examples: bool,
) -> impl Iterator<Item = &'a str> {
    let live = variable.entries.iter().filter(|id| !id.commented);
    let wanted =
        live.filter(move |id| with_examples || project.env_files[id.file].role != Role::Example);
    wanted.map(|id| {
        project.env_files[id.file].alone.values[id.entry]
            .text
            .as_str()
    })
}

fn typed(kind: &Type, text: &str) -> Value {
    match kind {
        Type::Boolean => value::boolean(text).map(Value::from),
        Type::Integer | Type::Port | Type::Number => text.parse::<i64>().ok().map(Value::from),
        _ => None,
    }
    .unwrap_or_else(|| text.into())
}

fn array(items: impl Iterator<Item = String>) -> Value {
    items.collect::<Vec<_>>().into()
}

fn key(name: &str) -> String {
    let bare = name
        .chars()
        .all(|c| c.is_ascii_alphanumeric() || matches!(c, '_' | '-'));
    if bare {
        name.to_owned()
    } else {
        // TOML would write a line break as a multi-line string, which a key cannot be.
        serde_json::Value::from(name).to_string()
    }
}
