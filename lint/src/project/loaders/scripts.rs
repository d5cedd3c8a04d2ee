//! The env files that shell scripts, Makefiles, `package.json` scripts and systemd units load.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use envlint_registry_core::dotenv::Loader;
use serde::Deserialize;
use serde_json::value::RawValue;

use super::commands::{self, Given};
use super::evidence::Evidence;
use super::manifests::{self, lines};
use super::shell::{self, UNKNOWN};
use super::{Keys, LoadedBy};
use crate::Span;
use crate::files::{File, Location, absolute};
use crate::kinds::Kind;

pub(super) const NAMED_IN_PACKAGE: &str = "a script of the package names it";

/// How a file holds its commands.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Form {
    Shell,
    Makefile,
    PackageScripts,
    Unit,
    /// Among other things, as in a workflow. Each line is tried, and proves nothing.
    Mixed,
}

pub(super) fn note(evidence: &mut Evidence) {
    let project = evidence.project;
    for (kind, file) in project.files().filter(|(kind, _)| *kind != Kind::Source) {
        let text = file.text();
        let find = || Vec::from_iter(form_of(kind, file).filter(|_| may_name_env_file(text)));
        let form = project.search("loads", (), file, find).pop();
        let here = |start: usize| file.at(Span::empty(start));
        match form {
            None => {}
            Some(form @ (Form::Shell | Form::Makefile)) => {
                note_script(evidence, file, text, form, &here)
            }
            Some(Form::Unit) => note_unit(evidence, file),
            Some(form @ Form::PackageScripts) => {
                for (start, script) in package_scripts(text) {
                    note_script(evidence, file, &script, form, &|_| here(start));
                }
            }
            Some(form @ Form::Mixed) => {
                for (span, line) in lines(text).filter(|(_, line)| may_name_env_file(line)) {
                    note_script(evidence, file, line, form, &|_| here(span.start));
                }
            }
        }
    }
}

/// Most scripts are passed over unread, since this runs on every keystroke in an editor.
fn may_name_env_file(text: &str) -> bool {
    let mut found = memchr::memmem::find_iter(text.as_bytes(), "nv");
    found.any(|at| {
        let (before, after) = text.split_at(at);
        [".e", "dote", "-e"]
            .iter()
            .any(|start| before.ends_with(start))
            || ["nv-", "nvironmentFile"]
                .iter()
                .any(|end| after.starts_with(end))
    })
}

fn form_of(kind: Kind, file: &File) -> Option<Form> {
    let extension = file
        .path
        .extension()
        .and_then(|extension| extension.to_str());
    Some(
        match (kind, file.name().to_lowercase().as_str(), extension) {
            (Kind::Env | Kind::Source | Kind::Registry | Kind::GitIgnore, ..) => return None,
            (_, "package.json", _) => Form::PackageScripts,
            (_, "makefile" | "gnumakefile" | "justfile" | ".justfile", _)
            | (.., Some("mk" | "just")) => Form::Makefile,
            (.., Some("service")) => Form::Unit,
            (_, ".envrc", _)
            | (Kind::Deployment, ..)
            | (.., Some("md" | "yml" | "yaml" | "bat" | "cmd" | "ps1" | "fish")) => Form::Mixed,
            (Kind::Script, _, None | Some("sh" | "bash" | "zsh")) => Form::Shell,
            _ => return None,
        },
    )
}

/// Each script of a `package.json`, with where it starts.
fn package_scripts(text: &str) -> Vec<(usize, String)> {
    #[derive(Deserialize)]
    struct Manifest<'a> {
        #[serde(borrow)]
        scripts: BTreeMap<String, &'a RawValue>,
    }
    let scripts = serde_json::from_str::<Manifest>(text).map(|manifest| manifest.scripts);
    let read = |raw: &RawValue| {
        let start = raw.get().as_ptr().addr() - text.as_ptr().addr();
        Some((start, serde_json::from_str(raw.get()).ok()?))
    };
    scripts
        .unwrap_or_default()
        .into_values()
        .filter_map(read)
        .collect()
}

fn note_script(
    evidence: &mut Evidence,
    file: &File,
    text: &str,
    form: Form,
    place: &dyn Fn(usize) -> Location,
) {
    for outer in shell::commands(text, form == Form::Makefile) {
        let inner: Vec<_> = commands::inner_scripts(&outer)
            .flat_map(|script| shell::commands(script, false))
            .collect();
        let by = LoadedBy::new(Loader::Shell, "a script loads it", Some(place(outer.start)));
        for mut given in inner
            .iter()
            .chain([&outer])
            .flat_map(|command| commands::loads(command, &by))
        {
            given.is_exact &= form != Form::Mixed;
            if form == Form::PackageScripts
                && given.by.loader < Loader::Compose
                && given.path.is_some()
            {
                given.by.reason = NAMED_IN_PACKAGE;
            }
            note_given(evidence, file, given);
        }
    }
}

fn note_given(evidence: &mut Evidence, script: &File, given: Given) {
    let (
        project,
        Given {
            path,
            mut by,
            is_exact,
        },
    ) = (evidence.project, given);
    if let Some(package) = project.packages.nearest(&script.path).next() {
        by = manifests::as_installed(package, by);
    }
    if by.loader == Loader::Compose {
        let uses = project
            .deployments
            .iter()
            .flat_map(|deployed| &deployed.parsed.uses);
        by.keys = Keys::Named(Arc::new(uses.map(|used| used.name.clone()).collect()));
    }
    let path = path.unwrap_or(".env");
    let name = path.rsplit('/').next().unwrap_or(path);
    if name.contains(UNKNOWN) {
        // A script sources and reads many things that are no env files.
        if name.contains("env") || !matches!(by.tool, "the shell" | "a script" | "make") {
            by.reason = "a script loads a path that is worked out at run time";
            evidence.may_read(project.root.clone(), by);
        }
    } else if let Some(path) = resolve(evidence, script, path) {
        match is_exact {
            true => evidence.reads(path, by),
            false => evidence.may_read(path, by),
        }
    }
}

fn note_unit(evidence: &mut Evidence, unit: &File) {
    let settings =
        || lines(unit.text()).filter_map(|(span, line)| Some((span, line.split_once('=')?)));
    let mut folders = settings().filter(|(_, (name, _))| name.trim() == "WorkingDirectory");
    let folder = folders.next().map(|(_, (_, folder))| folder.trim());
    for (span, (name, value)) in settings() {
        let at = unit.at(span);
        match name.trim() {
            "EnvironmentFile" => {
                let path = value
                    .trim()
                    .trim_start_matches('-')
                    .replace("%i", &UNKNOWN.to_string());
                let inside =
                    folder.and_then(|folder| Path::new(&path).strip_prefix(folder).ok()?.to_str());
                let by = LoadedBy::new(
                    Loader::Systemd,
                    "a unit names it in `EnvironmentFile`",
                    Some(at),
                );
                note_given(
                    evidence,
                    unit,
                    Given {
                        path: Some(inside.unwrap_or(&path)),
                        by,
                        is_exact: true,
                    },
                );
            }
            name if name.starts_with("Exec") => {
                note_script(evidence, unit, value, Form::Shell, &|_| at)
            }
            _ => {}
        }
    }
}

/// The project's env file that `script` means by `path`.
///
/// A shell script may be started from any folder above its own, and a path on a server or after a
/// variable starts somewhere else, so the longest ending of the path that fits is taken.
fn resolve(evidence: &Evidence, script: &File, path: &str) -> Option<PathBuf> {
    let folder = script.folder();
    let known = path.rsplit(UNKNOWN).next().unwrap_or(path);
    let is_elsewhere = known.starts_with(['/', '%']);
    let folders = || {
        folder
            .ancestors()
            .take_while(|at| at.starts_with(&evidence.project.root))
    };
    let find = |ending: &str| {
        folders()
            .map(|at| absolute(at, ending))
            .find(|path| evidence.present.contains(path))
    };
    if path.starts_with('~') {
        return None;
    } else if !is_elsewhere && matches!(script.name(), "package.json" | "Makefile" | "justfile") {
        return Some(absolute(folder, known));
    } else if !is_elsewhere {
        return find(known);
    }
    let mut endings = known
        .match_indices('/')
        .map(|(slash, _)| &known[slash + 1..]);
    endings.find_map(find).or_else(|| {
        let name = known
            .rsplit('/')
            .next()
            .filter(|name| !name.starts_with(".env"))?;
        let mut namesakes = evidence.present.iter().filter(|path| path.ends_with(name));
        namesakes
            .next()
            .filter(|_| namesakes.next().is_none())
            .cloned()
    })
}
