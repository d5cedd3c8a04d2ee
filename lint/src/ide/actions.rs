//! What an editor can do about a diagnostic or a name.

use std::collections::BTreeSet;

use super::additions;
use crate::check::Diagnostic;
use crate::files::{File, Location};
use crate::finding::Edit;
use crate::kinds::Kind;
use crate::project::Project;
use crate::rules::{Rule, unused_ignore};
use crate::{Span, directives, languages};

pub struct Action<'a> {
    pub title: String,
    /// The finding that it mends, if any.
    pub diagnostic: Option<&'a Diagnostic>,
    pub edits: Vec<Edit>,
    pub preferred: bool,
    /// Where in the text of its only edit a person has to go on typing.
    pub cursor: Option<usize>,
}

/// How an editor should draw a finding, besides underlining it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tag {
    Unnecessary,
    Deprecated,
}

pub fn tag(rule: &Rule) -> Option<Tag> {
    match rule.name {
        "dead-setting" | "leftover-variable" | "unused-variable" | "unused-ignore" => {
            Some(Tag::Unnecessary)
        }
        "deprecated-variable" => Some(Tag::Deprecated),
        _ => None,
    }
}

/// The fixes for the diagnostics that touch `at`, then what can be done with the name there, and
/// then the ways to ignore the diagnostics.
pub fn actions<'a>(
    project: &Project,
    all: &'a [Diagnostic],
    at: Location,
    active: Option<&str>,
) -> Vec<Action<'a>> {
    let touches = |Location { file, span }| {
        file == at.file && span.start <= at.span.end && at.span.start <= span.end
    };
    let here = all.iter().filter(|found| touches(found.location));
    // One finding stands for all the places of its cause, and can be mended from any of them.
    let elsewhere = all.iter().filter(|found| {
        !touches(found.location) && found.related.iter().any(|it| touches(it.location))
    });
    let fixes = here.clone().chain(elsewhere).flat_map(|diagnostic| {
        let fixes = diagnostic.fixes.iter().enumerate();
        let is_here = touches(diagnostic.location);
        // Away from its finding, a title such as "Quote the value" would seem to be about this line.
        let fixes = fixes.filter(move |(_, fix)| {
            is_here || fix.edits.iter().any(|it| edits_line(project, it, at))
        });
        fixes.map(move |(index, fix)| Action {
            title: fix.title.clone(),
            diagnostic: Some(diagnostic),
            edits: fix.edits.clone(),
            preferred: is_here && index == 0,
            cursor: None,
        })
    });
    let mut fixes: Vec<Action<'a>> = fixes.take(MOST_ACTIONS).collect();
    for offer in additions::at(project, at, active) {
        let is_same = |fix: &&mut Action<'_>| fix.title == offer.title || fix.edits == offer.edits;
        match fixes.iter_mut().find(is_same) {
            Some(fix) => (fix.edits, fix.cursor) = (offer.edits, offer.cursor),
            None => fixes.push(offer),
        }
    }
    let ignores = here.flat_map(|diagnostic| ignores(project, diagnostic));
    let mut titles = BTreeSet::new();
    let mut actions: Vec<Action<'a>> = Vec::new();
    for action in fixes.into_iter().chain(ignores).take(MOST_ACTIONS) {
        let is_new = titles.insert(action.title.clone());
        if is_new || actions.iter().all(|earlier| earlier.edits != action.edits) {
            actions.push(action);
        }
    }
    actions
}

/// A selection can cover a whole file, and a menu cannot.
const MOST_ACTIONS: usize = 200;

fn edits_line(project: &Project, edit: &Edit, at: Location) -> bool {
    let file = project.file(at.file);
    let line = file.line_span(file.line_of(at.span.start));
    matches!(edit, Edit::Replace { location, .. }
        if location.file == at.file && location.span.start < line.end && line.start < location.span.end)
}

fn ignores<'a>(project: &Project, diagnostic: &Diagnostic) -> Vec<Action<'a>> {
    let (file, rule) = (project.file(diagnostic.location.file), diagnostic.rule.name);
    let marker = match project.kind_of(file.id) {
        _ if rule == unused_ignore::RULE.name || file.text().is_empty() => None,
        Some(Kind::Source) => languages::language_of(&file.path).map(|it| it.line_comment()),
        Some(Kind::Env | Kind::Registry | Kind::Deployment) => Some("#"),
        Some(Kind::Tasks) => Some("//"),
        _ => None,
    };
    let Some(marker) = marker else {
        return Vec::new();
    };
    let action = |place: &str, command: &str, line: Span| {
        let text = &file.text()[line.range()];
        let indent = &text[..text.len() - text.trim_start().len()];
        let comment = format!(
            "{indent}{marker} envlint: {command}[{rule}]{}",
            file.newline()
        );
        Action {
            title: format!("Ignore `{rule}` {place}"),
            // Editors put the actions that name a finding above all others.
            diagnostic: None,
            edits: vec![Edit::replace(file.at(Span::empty(line.start)), comment)],
            preferred: false,
            cursor: None,
        }
    };

    let own = file.line_span(file.line_of(diagnostic.location.span.start));
    let here = takes_comment(project, file, own).then(|| action("here", "ignore", own));
    let top = first_free_line(file);
    let whole =
        takes_comment(project, file, top).then(|| action("in this file", "ignore-file", top));
    here.into_iter().chain(whole).collect()
}

/// Whether a line put above `line` is a comment about it, and not part of a string or of markup.
fn takes_comment(project: &Project, file: &File, line: Span) -> bool {
    if let Some(index) = project.env_file_index(file.id) {
        let mut entries = project.env_files[index].parsed.entries.iter();
        return !entries.any(|it| it.span.start < line.start && line.start < it.span.end);
    }
    match project.regions(file) {
        Some(regions) => regions.is_code_before(line.start),
        None => project.kind_of(file.id) == Some(Kind::Deployment),
    }
}

/// The first line after those that count only at the very top: `#!`, and Docker's `# syntax=`.
fn first_free_line(file: &File) -> Span {
    let must_lead = |line: &Span| {
        let text = &file.text()[line.range()];
        let pragma = text.strip_prefix('#').unwrap_or_default().trim_start();
        let pragma = pragma.split_once('=').map(|(name, _)| name.trim_end());
        (text.starts_with("#!") && !text.starts_with("#!["))
            || matches!(pragma, Some("syntax" | "escape" | "check"))
            || directives::head(file.text(), *line).is_some_and(|_| text.contains("ignore-file"))
    };
    let mut lines = (0..).map(|line| file.line_span(line));
    lines.find(|line| !must_lead(line)).unwrap_or_default()
}
