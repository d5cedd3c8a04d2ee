//! The value that a variable has in one environment, at the end of a line that does not say it.

use rustc_hash::FxHashSet;

use super::markup::shortened;
use super::occurrences;
use crate::Span;
use crate::facts::Read;
use crate::files::{File, FileId};
use crate::kinds::Kind;
use crate::project::redact::MASK;
use crate::project::{Project, Scope};
use crate::report::{Row, Status};

pub struct Hint {
    pub offset: usize,
    pub label: String,
    /// Plain text.
    pub tooltip: String,
}

/// Which hints are wanted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Hinted {
    Values,
    /// Only a value that is missing or invalid.
    Faults,
}

const LONGEST_VALUE: usize = 32;
const MOST_ON_A_LINE: usize = 3;
/// A fallback this near to its read is seen with it.
const NEAR_LINES: usize = 4;

/// The hints of the lines of `file` that a span touches, in order.
pub fn hints(
    project: &Project,
    file: FileId,
    within: Span,
    environment: &str,
    hinted: Hinted,
) -> Vec<Hint> {
    let hinter = Hinter {
        project,
        scopes: occurrences::scopes_for(project, file),
        file: project.file(file),
        reads: (project.code.reads.iter())
            .filter(|read| read.location.file == file)
            .collect(),
        within,
        environment,
    };
    let mut notes = match project.kind_of(file) {
        Some(Kind::Source) => hinter.in_code(),
        Some(Kind::Registry) => hinter.in_registry(),
        Some(Kind::Env) => hinter.in_env_file().unwrap_or_default(),
        _ => Vec::new(),
    };
    notes.retain(|note| hinted == Hinted::Values || note.row.status.is_fault());
    notes.sort_by_key(|note| note.offset);
    let mut seen = FxHashSet::default();
    notes.retain(|note| seen.insert((note.line.end, note.name)));
    let lines = notes.chunk_by(|left, right| left.line == right.line);
    lines.map(|notes| hinter.hint(notes)).collect()
}

struct Hinter<'a> {
    project: &'a Project,
    scopes: Vec<&'a Scope>,
    file: &'a File,
    reads: Vec<&'a Read>,
    within: Span,
    environment: &'a str,
}

/// What there is to say of one variable on a line.
struct Note<'a> {
    offset: usize,
    line: Span,
    name: &'a str,
    label: String,
    row: Row,
}

impl<'a> Hinter<'a> {
    fn in_code(&self) -> Vec<Note<'a>> {
        let notes = self.reads.iter().filter_map(|read| {
            let note = self.note(&read.name, read.location.span.end)?;
            (!self.repeats_fallback(read, &note.row)).then_some(note)
        });
        notes.collect()
    }

    fn in_registry(&self) -> Vec<Note<'a>> {
        let variables = (self.scopes.iter())
            .flat_map(|&scope| scope.variables.values().map(move |it| (scope, it)));
        let notes = variables.filter_map(|(scope, variable)| {
            let name = self.project.declaration(scope, variable)?.location();
            let start = (name.file == self.file.id).then_some(name.span.start)?;
            let note = self.note(&variable.name, start)?;
            let is_written_here = note.row.location.is_some_and(|at| at.file == name.file);
            (!is_written_here).then_some(note)
        });
        notes.collect()
    }

    /// What references come to, and that a line loses.
    fn in_env_file(&self) -> Option<Vec<Note<'a>>> {
        let index = self.project.env_file_index(self.file.id)?;
        let mut environments = self.scopes.iter().flat_map(|scope| &scope.environments);
        environments.find(|it| it.name == self.environment && it.files.contains(&index))?;
        let entries = self.project.env_files[index].parsed.entries.iter();
        let notes = entries.filter_map(|entry| {
            let mut note = self.note(&entry.key, entry.value_span.end)?;
            let winner = note.row.location?;
            if winner.file == self.file.id && entry.span.contains(winner.span) {
                entry.references().next()?;
                return (note.row.value.as_deref() != Some(MASK)).then_some(note);
            }
            let own = self.project.place(self.file.at(entry.value_span));
            note.label = format!("overridden by {}", note.row.source);
            note.row.overrides.contains(&own).then_some(note)
        });
        Some(notes.collect())
    }

    /// For the line of `offset`.
    fn note(&self, name: &'a str, offset: usize) -> Option<Note<'a>> {
        let line = self.file.line_span(self.file.line_of(offset));
        if line.end < self.within.start || self.within.end < line.start {
            return None;
        }
        let (scope, variable) = occurrences::best_known(self.project, &self.scopes, name)?;
        let environment = (scope.environments.iter()).find(|it| it.name == self.environment)?;
        let row = self.project.row(scope, variable, environment);
        // The process environment sets these, and cannot be seen from here.
        let unseen = scope.is_built_in(name) || !variable.definitions.is_empty();
        let label = label(&row).filter(|_| row.value.is_some() || !unseen)?;
        Some(Note {
            offset,
            line,
            name,
            label,
            row,
        })
    }

    fn repeats_fallback(&self, read: &Read, row: &Row) -> bool {
        let line = |offset| self.file.line_of(offset);
        let near = read.fallback.as_ref().filter(|fallback| {
            let at = fallback.location;
            at.file == self.file.id
                && line(at.span.start).abs_diff(line(read.location.span.start)) <= NEAR_LINES
        });
        near.is_some_and(|fallback| {
            !row.status.is_fault()
                && (row.location == Some(fallback.location)
                    || row.value.as_ref() == Some(&fallback.value))
        })
    }

    /// The one hint of a line. It names its variables if the line has several.
    fn hint(&self, notes: &[Note<'_>]) -> Hint {
        let line = notes[0].line;
        let here = self
            .reads
            .iter()
            .filter(|it| line.touches(it.location.span.end));
        let mut names: Vec<&str> = here.map(|read| read.name.as_str()).collect();
        names.retain(|name| *name != notes[0].name);
        // The words that all of them start with tell none from another.
        let words = notes[0]
            .name
            .match_indices('_')
            .map(|(at, _)| &notes[0].name[..=at]);
        let shared = words
            .rev()
            .find(|start| names.iter().all(|it| it.starts_with(start)));
        let shown = || notes.iter().take(MOST_ON_A_LINE);
        let labels = shown().map(|note| {
            let name = self.project.redactor().name(note.name);
            match shared.and_then(|start| name.strip_prefix(start)) {
                _ if names.is_empty() => note.label.clone(),
                Some(rest) => format!("…{rest} {}", note.label),
                None => format!("{name} {}", note.label),
            }
        });
        let more = (notes.len() > MOST_ON_A_LINE).then(|| "…".to_owned());
        let tooltips: Vec<_> = shown().map(|note| tooltip(&note.row)).collect();
        Hint {
            offset: line.end,
            label: labels.chain(more).collect::<Vec<_>>().join(", "),
            tooltip: tooltips.join("\n"),
        }
    }
}

/// `None` when the row says nothing worth the room.
fn label(row: &Row) -> Option<String> {
    let verdict = match row.status {
        Status::Invalid(_) => " (invalid)",
        _ => "",
    };
    Some(match (row.value.as_deref(), &row.status) {
        (Some(""), _) => format!("= \"\"{verdict}"),
        (Some(value), _) => format!("= {}{verdict}", shortened(value, LONGEST_VALUE)),
        (None, Status::Unset) => return None,
        (None, Status::Unknown(_)) if row.source.is_empty() => return None,
        (None, Status::Unknown(_)) if row.tag != "env" => format!("from {}", row.tag),
        (None, Status::Unknown(_)) => format!("from {}", row.source),
        (None, status) => status.to_string(),
    })
}

fn tooltip(row: &Row) -> String {
    match row.trail().as_str() {
        "" => format!("{}: {}", row.environment, row.status),
        source => format!("{}: {source}, {}", row.environment, row.status),
    }
}
