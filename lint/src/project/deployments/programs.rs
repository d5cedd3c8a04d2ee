//! Which of a package's programs a launch starts, and what may reach it besides its tool's values.

use std::collections::BTreeSet;
use std::path::Path;

use rustc_hash::FxHashSet;

use super::Launched;
use crate::facts::Via;
use crate::facts::{Need, Phase, Read};
use crate::files::File;
use crate::kinds::{Kind, Role};
use crate::languages::ecosystem_of;
use crate::languages::ecosystems;
use crate::project::{Project, Scope, Variable};
use crate::words::{is_name_character, whole_words};

/// Folders and files that hold a package's tools, and not the program that it serves.
const TOOLS: [&str; 15] = [
    "bin",
    "cli",
    "cmd",
    "e2e",
    "example",
    "examples",
    "management",
    "migrate",
    "migrations",
    "prisma",
    "script",
    "scripts",
    "seed",
    "seeds",
    "tools",
];
/// Words in the paths of the modules that hold a program's settings.
const SETTINGS: [&str; 6] = [
    "config",
    "configuration",
    "constants",
    "env",
    "environment",
    "settings",
];
/// Words by which a runner starts a package's main program.
const MAIN: [&str; 9] = [
    "dev",
    "gunicorn",
    "prod",
    "runserver",
    "serve",
    "server",
    "start",
    "uvicorn",
    "watch",
];

/// The programs and images of languages that envlint does not read.
const OTHER_TOOLS: [&str; 9] = [
    "dotnet", "elixir", "gradle", "java", "mvn", "openjdk", "php", "ruby", "temurin",
];

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Runs {
    Yes,
    Perhaps,
    No,
}

impl Launched {
    /// The command that its container runs.
    pub(crate) fn words(&self) -> Vec<&str> {
        let (launch, image) = (
            &self.launch,
            self.images.first().filter(|_| self.images.len() == 1),
        );
        let entrypoint = launch
            .entrypoint
            .as_ref()
            .or(image.map(|image| &image.entrypoint));
        let command = launch.command.as_ref().or(image
            .filter(|_| launch.entrypoint.is_none())
            .map(|image| &image.command));
        entrypoint
            .into_iter()
            .chain(command)
            .flatten()
            .map(String::as_str)
            .collect()
    }

    fn replaces_command(&self) -> bool {
        let image = self.images.first().map(|image| &image.command);
        let has_own = self.launch.command.as_ref().is_some_and(|words| {
            Some(words) != image && !words.first().is_some_and(|word| word.starts_with('-'))
        });
        !self.launch.unit.kind.is_ci_job && (has_own || self.launch.entrypoint.is_some())
    }
}

impl Project {
    /// The read that makes the launch's program fail when it is not given `variable`.
    pub(crate) fn failing_read<'a>(
        &'a self,
        scope: &Scope,
        variable: &'a Variable,
        launched: &Launched,
    ) -> Option<&'a Read> {
        let is_declared = self.declaration(scope, variable).is_some();
        if is_declared && !self.is_required(scope, variable) || !variable.definitions.is_empty() {
            return None;
        }
        let others = self.program_reads(variable).filter(|read| {
            is_declared
                || (read.need == Need::UnlessGiven && self.lacks_flag(scope, launched, read))
        });
        let mut reads = self.required_reads(variable).chain(others);
        reads.find(|read| read.phase == Phase::Run && self.runs(scope, launched, read) == Runs::Yes)
    }

    /// Whether the launch's program is the one that makes `read`.
    pub(crate) fn runs(&self, scope: &Scope, launched: &Launched, read: &Read) -> Runs {
        if launched.owners.len() > 1
            || (launched.launch.unit.kind.is_ci_job && launched.launch.command.is_none())
        {
            return Runs::Perhaps;
        }
        let path = &self.file(read.location.file).path;
        if !self.may_build(launched, path) {
            return Runs::No;
        }
        let words = self.command_of(scope, launched);
        if starts_other_runtime(&words, path) {
            return Runs::Perhaps;
        }
        let names = |name: &str| {
            words.iter().any(|word| {
                pieces(word).any(|piece| piece == name.replace('_', "-") || piece == name)
            })
        };
        let packages = || {
            scope
                .packages
                .iter()
                .map(|&index| &self.packages.all[index])
        };
        let names_package =
            packages().any(|package| names(package.name.rsplit('/').next().unwrap_or_default()));
        let is_main =
            !launched.replaces_command() || names_package || MAIN.iter().any(|word| names(word));
        let verdict = |is_sure: bool| if is_sure { Runs::Yes } else { Runs::Perhaps };

        if let Some([main, side, ..]) = ecosystem_of(path).map(|ecosystem| ecosystem.program_paths)
        {
            let side_of = |path: &Path| {
                let inside = packages()
                    .find_map(|package| path.strip_prefix(package.root.join(side)).ok())?;
                Some(
                    Path::new(inside.iter().next()?)
                        .file_stem()?
                        .to_string_lossy()
                        .into_owned(),
                )
            };
            let sides: BTreeSet<String> = self
                .files()
                .filter(|(kind, _)| *kind == Kind::Source)
                .filter_map(|(_, file)| side_of(&file.path))
                .collect();
            let has_main =
                packages().any(|package| self.file_at(&package.root.join(main)).is_some());
            let is_only = !has_main && sides.len() == 1;
            return match side_of(path) {
                Some(own) if names(&own) || is_only => Runs::Yes,
                Some(_) => Runs::No,
                None if !is_only
                    && sides.iter().any(|side| names(side))
                    && path.ends_with(main) =>
                {
                    Runs::No
                }
                None if !is_only && sides.iter().any(|side| names(side)) => Runs::Perhaps,
                None => verdict(
                    (is_main || words.starts_with(&["cargo".to_owned(), "run".to_owned()]))
                        && (has_main || is_only),
                ),
            };
        }
        if words.iter().any(|word| names_file(word, path)) {
            return Runs::Yes;
        }
        let inside = path
            .strip_prefix(&scope.root)
            .unwrap_or(Path::new(""))
            .with_extension("");
        if inside
            .iter()
            .any(|part| TOOLS.iter().any(|tool| part == *tool))
        {
            return Runs::No;
        }
        // With several entry points, nothing here says which of them imports a file.
        let sources = || {
            self.files()
                .filter(|(kind, file)| *kind == Kind::Source && file.path.starts_with(&scope.root))
        };
        let entries = |words: &[String]| -> Vec<_> {
            sources()
                .filter(|(_, file)| words.iter().any(|word| names_file(word, &file.path)))
                .map(|(_, file)| file.id)
                .collect()
        };
        let own = entries(&words);
        let others = self.launches.iter().filter(|other| {
            other.is_environment()
                && other.owners == launched.owners
                && !other.launch.unit.kind.is_ci_job
        });
        let others: BTreeSet<Vec<String>> =
            others.map(|other| self.command_of(scope, other)).collect();
        let others: Vec<_> = others
            .iter()
            .map(|words| entries(words))
            .filter(|files| !files.is_empty() && *files != own)
            .collect();
        match others
            .iter()
            .flatten()
            .any(|file| *file == read.location.file)
        {
            true => Runs::No,
            false
                if self
                    .manifest_scripts(scope)
                    .iter()
                    .any(|(_, script)| script.split(' ').any(|word| names_file(word, path)))
                    && !own.is_empty() =>
            {
                Runs::No
            }
            false => verdict(
                others.is_empty()
                    && (is_main
                        || own
                            .iter()
                            .any(|&file| is_usual_entry(&self.file(file).path))),
            ),
        }
    }

    /// Whether the launch's program makes `read` beyond doubt, if it is the one that has it.
    pub(crate) fn is_surely_run(&self, scope: &Scope, launched: &Launched, read: &Read) -> bool {
        let path = &self.file(read.location.file).path;
        self.is_at_start_up(read)
            || (self.command_of(scope, launched).iter()).any(|word| names_file(word, path))
    }

    /// Whether a read is in the file that the launch starts, or in a module that runs on being imported.
    pub(crate) fn is_read_on_starting(
        &self,
        scope: &Scope,
        launched: &Launched,
        read: &Read,
    ) -> bool {
        let path = &self.file(read.location.file).path;
        let is_compiled = ecosystem_of(path).is_some_and(|it| it.program_paths.len() > 1);
        is_usual_entry(path)
            || match is_compiled {
                true => {
                    self.file(read.location.file).text().contains(" main(")
                        || self.is_among_required(read)
                }
                false => self.is_surely_run(scope, launched, read),
            }
    }

    /// Whether a read is one of several required ones in a row, as in the function that loads the settings.
    fn is_among_required(&self, read: &Read) -> bool {
        const LINES: usize = 6;
        let file = self.file(read.location.file);
        let line = |it: &Read| file.line_of(it.location.span.start);
        self.code.reads.iter().any(|other| {
            other.location.file == file.id
                && other.need == Need::Required
                && other.name != read.name
                && line(other).abs_diff(line(read)) <= LINES
        })
    }

    /// Whether a read is where a program begins: in a schema, an entry, a module of settings, or one
    /// that an entry names. A compiled language's need already follows the calls from `main`.
    pub(crate) fn is_at_start_up(&self, read: &Read) -> bool {
        let file = self.file(read.location.file);
        let stem = file.path.file_stem().unwrap_or_default().to_string_lossy();
        let inside = file
            .path
            .strip_prefix(&self.scope_of(file.id).root)
            .unwrap_or(&file.path)
            .to_string_lossy()
            .to_lowercase();
        let is_entry =
            |other: &File| is_usual_entry(&other.path) && file.folder().starts_with(other.folder());
        let mut entries = self
            .files()
            .filter(|(kind, other)| *kind == Kind::Source && is_entry(other));
        ecosystem_of(&file.path).is_some_and(|ecosystem| ecosystem.program_paths.len() > 1)
            || matches!(read.via, Via::Library(_))
            || inside
                .split(|c: char| !c.is_alphanumeric())
                .any(|word| SETTINGS.contains(&word))
            || entries.any(|(_, entry)| {
                entry.id == file.id || whole_words(entry.text(), &stem).next().is_some()
            })
    }

    /// False when the launch's Dockerfile has the tools of another language, and none of this file's.
    fn may_build(&self, launched: &Launched, source: &Path) -> bool {
        let dockerfile =
            (launched.launch.unit.dockerfile.as_ref()).and_then(|(path, _)| self.file_at(path));
        let Some((dockerfile, own)) = dockerfile.zip(ecosystem_of(source)) else {
            return true;
        };
        let has = |tool: &str| whole_words(dockerfile.text(), tool).next().is_some();
        own.tools.iter().any(|tool| has(tool)) || !all_tools().any(has)
    }

    /// Whether something that is not one of the launch's values may set the variable: a source that
    /// cannot be read, its entry script, or an env file that the program finds for itself.
    pub(crate) fn may_supply(
        &self,
        scope: &Scope,
        launched: &Launched,
        variable: &Variable,
    ) -> bool {
        let name = variable.name.as_str();
        let mut gaps = launched.launch.gaps.iter().filter(|gap| gap.file.is_none());
        if launched.launch.possible.contains(name) || gaps.any(|gap| name.starts_with(&gap.prefix))
        {
            return true;
        }
        let words = self.command_of(scope, launched);
        let sets = |text: &str| {
            whole_words(text, name).any(|span| {
                text[span.end..].starts_with(['=', ':'])
                    || !text[..span.start].ends_with(['$', '{'])
            })
        };
        let loads = |text: &str| {
            text.lines().map(str::trim_start).any(|line| {
                line.starts_with(". ")
                    || ["source ", "eval ", "export $(", "export \"$"]
                        .iter()
                        .any(|word| line.contains(word) && !line.starts_with('#'))
            })
        };
        let names: FxHashSet<_> = words
            .iter()
            .filter_map(|it| Path::new(it).file_name())
            .collect();
        let is_named = |file: &File| file.path.file_name().is_some_and(|it| names.contains(it));
        let mut scripts = self
            .files()
            .filter(|(kind, file)| *kind == Kind::Script && is_named(file));
        let is_wrapped = |word: &String| {
            [
                "doppler",
                "infisical",
                "chamber",
                "sops",
                "dotenvx",
                "env-cmd",
                "vault",
                "op",
            ]
            .iter()
            .any(|tool| word.rsplit('/').next() == Some(tool))
        };
        words.iter().any(|word| sets(word) || is_wrapped(word))
            || scripts.any(|(_, file)| sets(file.text()) || loads(file.text()))
            || self.finds_in_env_file(scope, launched, variable)
    }

    /// Whether the program, or the command that starts it, loads env files by itself.
    pub(crate) fn loads_env_files(&self, scope: &Scope) -> bool {
        let is_here = |file| {
            self.scopes_seeing(file)
                .iter()
                .any(|&index| self.scopes[index].root == scope.root)
        };
        let readers = scope
            .env_files
            .iter()
            .flat_map(|&file| self.env_files[file].loading.readers());
        let mut places = readers
            .filter_map(|by| by.location)
            .filter_map(|at| self.kind_of(at.file));
        !scope.presets.is_empty()
            || self
                .code
                .loads
                .iter()
                .any(|load| is_here(load.location.file))
            || places.any(|kind| matches!(kind, Kind::Source | Kind::Manifest | Kind::Registry))
    }

    fn finds_in_env_file(&self, scope: &Scope, launched: &Launched, variable: &Variable) -> bool {
        let baked = || {
            launched
                .images
                .iter()
                .flat_map(|image| &image.env_files)
                .map(|(path, _)| path)
        };
        let is_inside = |path: &Path| {
            baked().any(|known| known == path)
                || launched
                    .launch
                    .mounts
                    .iter()
                    .any(|mount| path.starts_with(mount))
        };
        let has_it = variable.entries.iter().any(|id| {
            let source = &self.env_files[id.file];
            let copy = source.file.folder().join(".env");
            (is_inside(&source.file.path) && !id.commented && source.role != Role::Example)
                || (source.role == Role::Example
                    && self.file_at(&copy).is_none()
                    && is_inside(&copy))
        });
        let is_mounted_alone = launched
            .launch
            .mounts
            .iter()
            .any(|mount| crate::kinds::is_env_file(mount) && self.file_at(mount).is_none());
        (has_it || is_mounted_alone) && self.loads_env_files(scope)
    }

    /// Whether the command starts the program itself, and without the flag that stands in for the variable.
    fn lacks_flag(&self, scope: &Scope, launched: &Launched, read: &Read) -> bool {
        let words = launched.words();
        let is_program = |word: &&str| {
            scope
                .packages
                .iter()
                .any(|&index| word.rsplit('/').next() == Some(&self.packages.all[index].name))
        };
        let Some(arguments) = words.iter().position(is_program).map(|at| &words[at + 1..]) else {
            return false;
        };
        let is_unclear =
            |word: &&str| word.contains('$') || (word.starts_with('-') && !word.starts_with("--"));
        let is_given = |flag: &String| {
            arguments
                .iter()
                .any(|word| word.trim_start_matches('-').split('=').next() == Some(flag))
        };
        arguments.is_empty()
            || (arguments[0].starts_with("--")
                && !arguments.iter().any(is_unclear)
                && read.flag.as_ref().is_some_and(|flag| !is_given(flag)))
    }

    /// The words of its command, and of the manifest's scripts that this names.
    fn command_of(&self, scope: &Scope, launched: &Launched) -> Vec<String> {
        let mut words: Vec<String> = launched
            .words()
            .iter()
            .flat_map(|word| word.split(' '))
            .map(str::to_owned)
            .collect();
        let scripts = self.manifest_scripts(scope);
        let named = scripts
            .iter()
            .filter(|(name, _)| words.contains(name) || (words.is_empty() && name == "start"));
        let more: Vec<String> = named
            .flat_map(|(_, script)| script.split(' '))
            .map(str::to_owned)
            .collect();
        words.extend(more);
        words
    }

    fn manifest_scripts(&self, scope: &Scope) -> Vec<(String, String)> {
        let manifests = scope
            .packages
            .iter()
            .map(|&index| self.packages.all[index].manifest.text());
        let parsed: Vec<serde_json::Value> = manifests
            .filter_map(|text| serde_json::from_str(text).ok())
            .collect();
        let scripts = parsed
            .iter()
            .filter_map(|manifest| manifest["scripts"].as_object())
            .flatten();
        scripts
            .filter_map(|(name, script)| Some((name.clone(), script.as_str()?.to_owned())))
            .collect()
    }
}

pub(super) fn pieces(word: &str) -> impl Iterator<Item = &str> {
    word.split(|c| !is_name_character(c) && c != '-')
}

fn all_tools() -> impl Iterator<Item = &'static str> {
    let known = ecosystems().iter().flat_map(|it| it.tools);
    known.copied().chain(OTHER_TOOLS)
}

/// Whether a command starts a program of another language than that of `source`, and no tool of its own.
fn starts_other_runtime(words: &[String], source: &Path) -> bool {
    let mut programs = words.iter().filter_map(|word| word.rsplit('/').next());
    let first = programs.clone().next();
    all_tools().any(|tool| Some(tool) == first)
        && ecosystem_of(source).is_some_and(|own| !programs.any(|it| own.tools.contains(&it)))
}

/// Whether a word names a source file, or what it is compiled to: `dist/worker.js`, `app.worker:main`.
fn names_file(word: &str, path: &Path) -> bool {
    let is_generic = |part: &&str| {
        matches!(
            *part,
            "" | "app"
                | "build"
                | "dist"
                | "lib"
                | "out"
                | "src"
                | "js"
                | "mjs"
                | "cjs"
                | "ts"
                | "py"
                | "rb"
        )
    };
    let stem = path.with_extension("");
    let own = stem.iter().rev().filter_map(|part| part.to_str());
    let named: Vec<&str> = pieces(word.split(':').next().unwrap_or(word)).collect();
    let Some(last) = named
        .iter()
        .rposition(|piece| Some(*piece) == own.clone().next())
        .filter(|_| word.contains(['/', '.']))
    else {
        return false;
    };
    let folder = named[..last].last().filter(|part| !is_generic(part));
    let own_folder = own.clone().nth(1);
    named[last + 1..].iter().all(is_generic)
        && folder.map_or(
            !matches!(named[last], "index" | "main")
                || own_folder.is_none_or(|part| is_generic(&part))
                || last == 0,
            |folder| Some(*folder) == own_folder,
        )
}

fn is_usual_entry(path: &Path) -> bool {
    path.file_stem().is_some_and(|stem| {
        ["app", "index", "main", "server"]
            .iter()
            .any(|name| stem == *name)
    })
}
