//! What envlint made of a project, for whoever wonders why. The wording is not stable.
//!
//! Every name and value passes the redactor, and no line of a file is copied.

use crate::deployment::Assigned;
use crate::facts::{ExposureKind, Limit, Read, Via};
use crate::files::{File, FileId, Location};
use crate::kinds::Kind;
use crate::languages::language_of;
use crate::project::redact::{MASK, printable};
use crate::project::{EnvSource, Project, Secrecy};

/// One line for each file that was read, each env file's loaders, each read and each limit.
pub fn log(project: &Project) -> Vec<String> {
    let mut files: Vec<_> = project.files().collect();
    files.sort_by_key(|(_, file)| &file.path);
    let files = files.into_iter().map(|(_, file)| heading(project, file));
    let loaders = project.env_files.iter().flat_map(|source| {
        let path = path_of(project, source.file.id);
        project
            .who_loads(source)
            .into_iter()
            .map(move |said| format!("{path} {said}"))
    });
    let reads = project
        .code
        .reads
        .iter()
        .map(|it| (it.location, read(project, it)));
    let limits = project
        .code
        .limits
        .iter()
        .map(|it| (it.location, limit(it)));
    let placed = reads
        .chain(limits)
        .map(|(at, text)| format!("{}: {text}", project.place(at)));
    let unchecked = project.unchecked.iter().map(|(file, cause)| {
        format!(
            "{}: not read in full: it {}",
            path_of(project, *file),
            project.redactor().prose(cause)
        )
    });
    files
        .chain(loaders)
        .chain(placed)
        .chain(unchecked)
        .collect()
}

/// All that is known of one file, in the order of its text.
pub fn facts(project: &Project, file: &File) -> Vec<String> {
    let mut lines = vec![heading(project, file)];
    let unchecked = project.unchecked.iter().filter(|(id, _)| *id == file.id);
    lines.extend(
        unchecked
            .map(|(_, cause)| format!("not read in full: it {}", project.redactor().prose(cause))),
    );
    let mut found = in_code(project);
    found.extend(in_deployments(project));
    if let Some(index) = project.env_file_index(file.id) {
        let source = &project.env_files[index];
        lines.extend(
            project
                .who_loads(source)
                .iter()
                .map(|said| format!("it {said}")),
        );
        found.extend(in_env_file(project, source));
    }
    found.retain(|(at, _)| at.file == file.id);
    found.sort();
    found.dedup();
    lines.extend(found.into_iter().map(|(at, text)| {
        let (line, column) = file.position(at.span.start);
        format!("{line}:{column} {text}")
    }));
    lines
}

fn heading(project: &Project, file: &File) -> String {
    let kind = match project.kind_of(file.id) {
        Some(Kind::Source) => language_of(&file.path).map_or("source", |language| language.name()),
        Some(Kind::Registry) => "a registry",
        Some(Kind::Env) => "an env file",
        Some(Kind::Manifest) => "a manifest",
        Some(Kind::Deployment) if project.format_of(file.id).is_some() => "a deployment file",
        Some(Kind::Document) => "a document",
        Some(Kind::Tasks) => "a task runner's configuration",
        Some(Kind::GitIgnore) => "git's ignore list",
        Some(Kind::Script | Kind::Deployment) | None => {
            envlint_light::language_of(&file.path).unwrap_or("plain text")
        }
    };
    let scope = project.display_path(&project.scope_of(file.id).root);
    format!(
        "{}: read as {kind}, in the scope {}",
        path_of(project, file.id),
        printable(&scope)
    )
}

fn path_of(project: &Project, file: FileId) -> String {
    printable(&project.display_path(&project.file(file).path)).into_owned()
}

fn in_code(project: &Project) -> Vec<(Location, String)> {
    let (code, redactor) = (&project.code, project.redactor());
    let mut found: Vec<_> = code
        .reads
        .iter()
        .map(|it| (it.location, read(project, it)))
        .collect();
    found.extend(code.limits.iter().map(|it| (it.location, limit(it))));
    found.extend(
        code.raw_accesses
            .iter()
            .map(|it| (it.location, format!("raw access through {}", it.api))),
    );
    found.extend(
        code.definitions
            .iter()
            .map(|it| (it.location, format!("sets {}", redactor.name(&it.name)))),
    );
    found.extend(code.publications.iter().map(|it| {
        (
            it.location,
            format!("gives client code {}", redactor.name(&it.name)),
        )
    }));
    found.extend(
        code.registries
            .iter()
            .map(|it| (it.location, "builds a registry".to_owned())),
    );
    found.extend(
        code.directives
            .iter()
            .map(|&at| (at, "a comment for envlint".to_owned())),
    );
    found.extend(code.unknown_libraries.iter().map(|it| {
        (
            it.location,
            format!(
                "gives the prefix {} to the unknown library {}",
                redactor.name(&it.prefix),
                redactor.setting(&it.library)
            ),
        )
    }));
    for load in &code.loads {
        let path = load
            .path
            .as_ref()
            .map(|path| redactor.value(Secrecy::Unknown, path));
        let path = path.as_deref().unwrap_or(if load.computed {
            "a computed path"
        } else {
            "its default file"
        });
        let manner = if load.overrides { ", overriding" } else { "" };
        found.push((
            load.location,
            format!("loads {path} with {}{manner}", load.loader.name()),
        ));
    }
    for exposure in &code.exposures {
        let way = match &exposure.kind {
            ExposureKind::Logged { sink, .. } => format!("reaches {sink}"),
            ExposureKind::Derived { owner, derive, .. } => {
                format!("is shown by {derive} of {owner}")
            }
            ExposureKind::Bundled => "is written into client code".to_owned(),
            ExposureKind::HelpText => "is shown by --help".to_owned(),
        };
        let (name, way) = (redactor.name(&exposure.name), redactor.setting(&way));
        found.push((
            exposure.location,
            format!("{name} {way}; read at {}", project.place(exposure.read)),
        ));
    }
    found
}

fn read(project: &Project, read: &Read) -> String {
    let redactor = project.redactor();
    let via = match &read.via {
        Via::Direct => String::new(),
        Via::Wrapper(name) | Via::Dependency(name) => {
            format!(" through {}", redactor.setting(name))
        }
        Via::Library(name) => format!(" through {name}"),
        Via::Registry => " through the registry".to_owned(),
    };
    let mut details = vec![
        format!("need {:?}, because {}", read.need, read.need_reason),
        format!("phase {:?}", read.phase),
        format!("side {:?}", read.side),
    ];
    details
        .extend((read.value_type.iter()).map(|it| format!("type {}", redactor.setting(&it.label))));
    details.extend(read.uses.iter().map(|it| format!("use {:?}", it.kind)));
    details.extend(read.fallback.iter().map(|it| {
        format!(
            "fallback {}",
            value(project, read.location.file, &read.name, &it.value)
        )
    }));
    format!(
        "reads {}{via}: {}",
        redactor.name(&read.name),
        details.join("; ")
    )
}

fn limit(limit: &Limit) -> String {
    format!("gave up at the limit of {} {}", limit.most, limit.what)
}

fn in_env_file(project: &Project, source: &EnvSource) -> Vec<(Location, String)> {
    let (file, redactor) = (&source.file, project.redactor());
    let entries = source.parsed.entries.iter().filter(|entry| !entry.fragment);
    let described = entries.map(|entry| {
        let shown = match redactor.is_tainted(file.id, entry) {
            true => MASK.to_owned(),
            false => value(project, file.id, &entry.key, entry.written(file.text())),
        };
        let text = format!(
            "sets {} to {shown}: {:?}",
            redactor.name(&entry.key),
            entry.fate
        );
        (file.at(entry.key_span), text)
    });
    described.collect()
}

fn in_deployments(project: &Project) -> Vec<(Location, String)> {
    let mut found = Vec::new();
    for (id, owners) in project.units() {
        let roots = owners
            .iter()
            .map(|&scope| project.display_path(&project.scopes[scope].root));
        let runs = match crate::text::all(roots) {
            roots if roots.is_empty() => "none of the project's code".to_owned(),
            roots => format!("the code of {}", printable(&roots)),
        };
        let title = printable(&project.unit_title(id)).into_owned();
        found.push((project.unit_location(id), format!("{title} runs {runs}")));
        for one in project.assignments_of(id) {
            // Whether a literal may be shown depends on what is around it, so none is.
            let given = if matches!(one.value, Assigned::Literal(_)) {
                "a literal"
            } else {
                "a value from elsewhere"
            };
            let text = format!("gives {} {given}", project.redactor().name(&one.name));
            found.push((one.name_at, text));
        }
    }
    found
}

fn value(project: &Project, file: FileId, name: &str, value: &str) -> String {
    let shown = project
        .redactor()
        .value(project.secrecy_in(file, name), value);
    format!("{shown:?}")
}
