//! What to say of the variable, or the registry's key, under the cursor.

use envlint_registry_core::keys;

use super::markup::{Markup, shortened};
use super::occurrences::{self, Target};
use super::toml_cursor;
use crate::files::{FileId, Location};
use crate::kinds::Kind;
use crate::project::Project;
use crate::report::{Row, folded};
use crate::{Span, rules, text};

pub struct Hover {
    pub span: Span,
    pub text: String,
}

/// How an editor wants its hovers.
#[derive(Clone, Copy)]
pub struct Style<'a> {
    pub markup: Markup,
    /// The environment to mark.
    pub active: Option<&'a str>,
    /// The URI of a place, if it is to be a link.
    pub link: &'a dyn Fn(Location) -> Option<String>,
}

const LONGEST_VALUE: usize = 60;
const LONGEST_NAMES: usize = 28;
const MOST_PLACES: usize = 3;
const MOST_ROWS: usize = 10;

pub fn hover(project: &Project, file: FileId, offset: usize, style: Style<'_>) -> Option<Hover> {
    match occurrences::target(project, file, offset) {
        Some(target) => Some(Hover {
            span: target.span,
            text: Writer { project, style }.variable(target, Location::new(file, target.span)),
        }),
        None if project.kind_of(file) == Some(Kind::Registry) => {
            of_registry_word(project.file(file).text(), offset, style.markup)
        }
        None => None,
    }
}

#[derive(Clone, Copy)]
struct Writer<'a> {
    project: &'a Project,
    style: Style<'a>,
}

impl Writer<'_> {
    fn variable(self, target: Target<'_>, here: Location) -> String {
        let (project, markup) = (self.project, self.style.markup);
        let report = project.report(target.scope, target.variable);
        let name = markup.strong(&markup.code(&report.name));
        let mut blocks = vec![match report.traits() {
            traits if traits.is_empty() => name,
            traits => format!("{name}: {}", markup.phrase(&traits)),
        }];
        let deprecation =
            |advice: &String| format!("{} {}", markup.strong("Deprecated:"), markup.prose(advice));
        blocks.extend(report.deprecated.as_ref().map(deprecation));
        blocks.extend(report.description.as_ref().map(|text| markup.prose(text)));

        let mut groups = folded(&report.rows, self.style.active);
        let rest = groups.split_off(groups.len().min(MOST_ROWS));
        let own = project.row_of_line(target.scope, target.variable, here);
        let is_shown = |own: &Row| groups.iter().any(|(_, row)| own.is_part_of(row));
        let own = own.filter(|own| !is_shown(own));
        if let Some(own) = &own {
            groups.insert(0, (vec![&own.environment], own));
        }
        if !groups.is_empty() {
            let heading = ["Environment", "Value", "Source", "Status"].map(str::to_owned);
            let rows = groups
                .iter()
                .map(|(names, row)| self.cells(&report.name, names, row));
            blocks.push(markup.screen_table(std::iter::once(heading).chain(rows).collect()));
        }
        if !rest.is_empty() {
            let count = rest.iter().map(|(names, _)| names.len()).sum();
            let (command, more) = (markup.code("envlint explain"), "more environment");
            blocks.push(format!("{command} shows {}.", text::count(count, more)));
        }

        let in_table: Vec<String> = (groups.iter().flat_map(|(_, row)| &row.places))
            .map(|&at| project.place(at))
            .collect();
        let assigned = target.variable.assignments.iter().filter(|assignment| {
            let ends = [assignment.name_at, assignment.value_at];
            !ends.iter().any(|&at| in_table.contains(&project.place(at)))
        });
        let read = project.reads(target.variable).map(|read| read.location);
        blocks.extend(self.places("Deployed by", assigned.map(|it| it.name_at).collect()));
        blocks.extend(self.places("Read at", read.collect()));
        blocks.join("\n\n")
    }

    fn cells(self, variable: &str, names: &[&str], row: &Row) -> [String; 4] {
        let markup = self.style.markup;
        let width: usize = names.iter().take(2).map(|name| name.len()).sum();
        let most = if width > LONGEST_NAMES { 1 } else { 2 };
        let named: Vec<_> = names
            .iter()
            .take(most)
            .map(|it| markup.phrase(it))
            .collect();
        let mut environment = named.join(", ");
        if names.len() > named.len() {
            environment = format!("{environment} and {} more", names.len() - named.len());
        }
        if self.style.active == Some(&row.environment) {
            environment = format!("{} (active)", markup.strong(&environment));
        }
        let value = match row.value.as_deref() {
            Some("") => "empty".to_owned(),
            value => markup.code(&shortened(value.unwrap_or_default(), LONGEST_VALUE)),
        };
        // That a value is handed on under its own name needs no saying.
        let mut source = row.trail().replace(&format!("→ ${{{variable}}} in "), "→ ");
        if let Some(loser) = row.overrides.first() {
            source = format!("{source}, over {loser}");
        }
        let mut status = markup.phrase(&row.status.to_string());
        if row.status.is_fault() {
            status = markup.strong(&status);
        }
        [
            environment,
            value,
            self.linked(&source, &row.places),
            status,
        ]
    }

    /// `text`, with each of `places` that it names set as a place.
    fn linked(self, text: &str, places: &[Location]) -> String {
        let markup = self.style.markup;
        let named: Vec<_> = (places.iter())
            .map(|&at| (self.project.place(at), at))
            .collect();
        let (mut marked, mut rest) = (String::new(), text);
        loop {
            let found = named.iter().filter_map(|(name, at)| {
                let is_whole = |&start: &usize| {
                    (start == 0 || rest[..start].ends_with(' '))
                        && !rest[start + name.len()..].starts_with(|c: char| c.is_ascii_digit())
                };
                let mut starts = rest.match_indices(name).map(|(start, _)| start);
                Some((starts.find(is_whole)?, name.len(), *at))
            });
            let Some((start, length, at)) = found.min() else {
                return marked + &markup.phrase(rest);
            };
            marked = marked + &markup.phrase(&rest[..start]) + &self.place(at);
            rest = &rest[start + length..];
        }
    }

    fn places(self, lead: &str, mut all: Vec<Location>) -> Option<String> {
        let file = |at: &Location| self.project.file(at.file);
        all.sort_by_key(|at| (&file(at).path, at.span));
        all.dedup_by_key(|at| (at.file, file(at).line_of(at.span.start)));
        let named = all.iter().take(MOST_PLACES).map(|&at| self.place(at));
        let rest = (all.len() > MOST_PLACES).then(|| format!("{} more", all.len() - MOST_PLACES));
        (!all.is_empty()).then(|| format!("{lead} {}.", text::all(named.chain(rest))))
    }

    fn place(self, at: Location) -> String {
        let markup = self.style.markup;
        let name = markup.code(&self.project.place(at));
        match (self.style.link)(at) {
            Some(target) => markup.link(&name, &target),
            None => name,
        }
    }
}

fn of_registry_word(text: &str, offset: usize, markup: Markup) -> Option<Hover> {
    let slot = toml_cursor::at(text, offset)?;
    let written = &text[slot.span.range()];
    let (name, doc) = if !slot.is_key() {
        let mut words = keys::words_at(&slot.path).iter();
        words
            .find(|word| word.name == written)
            .map(|word| (word.name, word.doc))?
    } else if slot.path == ["rules"] {
        rules::named(written).map(|rule| (rule.name, rule.summary))?
    } else {
        keys::key_at(&[&slot.path[..], &[written]].concat()).map(|key| (key.name, key.doc))?
    };
    Some(Hover {
        span: slot.span,
        text: format!("{}\n\n{doc}", markup.strong(&markup.code(name))),
    })
}
