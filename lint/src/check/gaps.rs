//! The source that a check did not understand, and what that switched off.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use crate::facts::Via;
use crate::kinds::{Kind, REGISTRY_NAME};
use crate::languages::is_light;
use crate::project::{Project, Usage};
use crate::text;

/// How many places with a computed name get a sentence of their own.
const MOST_PLACES: usize = 8;

/// A sentence for each gap in the scopes that `wanted` picks. With any, "no problems" would be untrue.
pub fn gaps(project: &Project, wanted: impl Fn(usize) -> bool) -> Vec<String> {
    let unread = count_sources(project, &wanted, false).map(|files| format!(
        "envlint cannot read {files}, so the variables read there were not checked for missing values, types or leaks"
    ));
    let light = count_sources(project, &wanted, true).map(|files| format!(
        "envlint reads {files} in the light tier, which finds only direct reads, so the variables read there were not checked for use, missing values, types or leaks"
    ));
    let mut gaps: Vec<_> = [
        unread,
        light,
        abandoned(project, &wanted),
        cut_short(project, &wanted),
    ]
    .into_iter()
    .flatten()
    .collect();
    let mut libraries = BTreeSet::new();
    for unknown in &project.code.unknown_libraries {
        if wanted(project.scope_index(&project.file(unknown.location.file).path)) {
            let (library, place) = (&unknown.library, project.place(unknown.location));
            let prefix = project.redactor().name(&unknown.prefix);
            libraries.insert(match unknown.prefix.is_empty() {
                true => format!(
                    "envlint does not know the names that `{library}` reads at {place}, so no key was called unused; declare each with `external = true` in {REGISTRY_NAME}"
                ),
                false => format!(
                    "envlint does not know `{library}`, which {place} gives the prefix `{prefix}`, so no key with it was called missing or unused; declare each with `external = true` in {REGISTRY_NAME}"
                ),
            });
        }
    }
    gaps.extend(libraries);
    gaps.extend(project.launches.index.unread.iter().map(|&file| {
        let path = project.display_path(&project.file(file).path);
        format!("the template {path} could not be worked out, so its containers were not checked")
    }));
    gaps.extend(computed_reads(project, &wanted));
    gaps.iter()
        .map(|gap| project.redactor().prose(gap))
        .collect()
}

/// The source files that are read in the light tier, or with `!light` those that are not read at all.
fn count_sources(
    project: &Project,
    wanted: &impl Fn(usize) -> bool,
    light: bool,
) -> Option<String> {
    let mut counts: BTreeMap<&str, usize> = BTreeMap::new();
    for (language, path) in &project.unread_sources {
        if is_light(path) == light && wanted(project.scope_index(path)) {
            *counts.entry(language).or_default() += 1;
        }
    }
    let counted = counts
        .iter()
        .map(|(language, &count)| text::count(count, &format!("{language} file")));
    (!counts.is_empty()).then(|| text::all(counted))
}

/// The source files that were not checked in full, whose findings are only `info`.
fn abandoned(project: &Project, wanted: &impl Fn(usize) -> bool) -> Option<String> {
    let sources = project
        .unchecked
        .iter()
        .filter(|(file, _)| project.kind_of(*file) == Some(Kind::Source));
    let paths = sources.map(|(file, _)| &project.file(*file).path);
    let places = first_wanted(project, paths, wanted)?;
    Some(format!(
        "envlint could not check {places} in full, so it may have missed names and leaks there; `--show-info` says why"
    ))
}

/// "a.rs and 2 more files", of those in a `wanted` scope.
fn first_wanted<'a>(
    project: &Project,
    paths: impl Iterator<Item = &'a PathBuf>,
    wanted: &impl Fn(usize) -> bool,
) -> Option<String> {
    let paths: BTreeSet<_> = paths
        .filter(|path| wanted(project.scope_index(path)))
        .collect();
    let first = project.display_path(paths.first()?);
    Some(match paths.len() - 1 {
        0 => first,
        more => format!("{first} and {}", text::count(more, "more file")),
    })
}

/// The files whose calls and loops were not all followed. Those that were abandoned have a finding.
fn cut_short(project: &Project, wanted: &impl Fn(usize) -> bool) -> Option<String> {
    let limits = project
        .code
        .limits
        .iter()
        .filter(|it| it.what == envlint_engine::MAX_STEPS.what);
    let files = limits.map(|it| project.file(it.location.file));
    let paths = files
        .filter(|file| project.unchecked.iter().all(|(id, _)| *id != file.id))
        .map(|file| &file.path);
    let places = first_wanted(project, paths, wanted)?;
    Some(format!(
        "envlint stopped following calls and loops in {places}, so it may have missed names and leaks there; `envlint debug facts FILE` shows where"
    ))
}

/// The reads whose names cannot be worked out, and that kept a key from being called unused.
fn computed_reads(project: &Project, wanted: &impl Fn(usize) -> bool) -> Vec<String> {
    let mut spared: BTreeMap<_, BTreeSet<&str>> = BTreeMap::new();
    for (.., variable) in project.variables().filter(|(index, ..)| wanted(*index)) {
        let is_in_doubt =
            |file: usize| project.usage_of_key(file, &variable.name) == Usage::Possible;
        let is_set = variable
            .entries
            .iter()
            .any(|id| !id.commented && is_in_doubt(id.file));
        if variable.usage != Usage::Possible
            || variable.is_mentioned
            || variable.in_slip
            || !(is_set || variable.is_declared())
        {
            continue;
        }
        let reads = variable
            .patterns
            .iter()
            .map(|&read| &project.code.reads[read]);
        for read in reads.filter(|read| !matches!(read.via, Via::Dependency(_))) {
            let file = project.file(read.location.file);
            let key = (&file.path, file.line_of(read.location.span.start) + 1);
            spared.entry(key).or_default().insert(&variable.name);
        }
    }
    let mut sentences: Vec<String> = (spared.iter().take(MOST_PLACES))
        .map(|((path, line), names)| {
            let scope = &project.scopes[project.scope_index(path)];
            let root = project.registry_of(scope).map_or(&project.root, |registry| &registry.root);
            format!(
                "{}:{line} reads a name that is worked out at run time, so {} that it may read went unchecked for use; if it reads none of them, put `ignore-computed-reads = [{:?}]` under `[code]` in {REGISTRY_NAME}",
                project.display_path(path),
                text::count(names.len(), "key"),
                crate::files::relative(path, root),
            )
        })
        .collect();
    if spared.len() > MOST_PLACES {
        sentences.push(format!(
            "`envlint list` shows {} like that",
            text::count(spared.len() - MOST_PLACES, "more read")
        ));
    }
    sentences
}
