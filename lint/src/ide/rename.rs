//! Renames a variable everywhere, or says why that cannot be done.

use std::collections::BTreeMap;

use super::occurrences::{self, Part, Target};
use super::unparsed;
use crate::facts::{Phase, Read, Via};
use crate::files::{File, FileId, Location};
use crate::finding::Edit;
use crate::kinds::Kind;
use crate::project::{Project, Scope, Variable};
use crate::words::matches_pattern;
use crate::{Span, text};

type Linked<'a> = [(&'a Scope, &'a Variable)];

pub struct Renaming {
    pub edits: Vec<Edit>,
    /// A sentence about the comments and strings that go on using the old name.
    pub remark: Option<String>,
}

/// A message about a read, as in `.expect("…")`, is no further from it than this.
const NEAR_LINES: usize = 3;

/// The name to rename at `offset`. `None` leaves the place to other servers; an error is a reason.
pub fn prepare_rename(
    project: &Project,
    file: FileId,
    offset: usize,
) -> Result<Option<Span>, String> {
    let Some(target) = subject(project, file, offset) else {
        return Ok(None);
    };
    let places = places(project, target, &occurrences::linked(project, target))?;
    let mut here = places.into_keys().filter(|place| place.file == file);
    Ok(here.find(|it| it.span.touches(offset)).map(|it| it.span))
}

pub fn rename(
    project: &Project,
    file: FileId,
    offset: usize,
    new: &str,
) -> Result<Option<Renaming>, String> {
    let Some(target) = subject(project, file, offset) else {
        return Ok(None);
    };
    let linked = occurrences::linked(project, target);
    let mut places = places(project, target, &linked)?;
    let old = target.variable.name.as_str();
    check_name(project, &linked, new)?;
    let (prose, left): (Vec<_>, Vec<_>) = (other_texts(project, &places, old).into_iter())
        .partition(|&at| plainly_names(project, &places, at, old));
    places.extend(prose.into_iter().map(|at| (at, Form::Name)));
    let left = left
        .into_iter()
        .chain(in_other_code(project, &linked, &places, old));
    let mut left: Vec<String> = left.map(|at| project.place(at)).collect();
    left.dedup();
    let remark = (!left.is_empty() && new != old)
        .then(|| format!("The old name is still at {}.", text::some(left, 4)));
    let edits = places.into_iter().map(|(location, form)| {
        let text = match form {
            Form::Binding(joint) if new != old => format!("{new}{joint}{old}"),
            Form::BareReference if new.contains('_') && !old.contains('_') => format!("{{{new}}}"),
            _ => new.to_owned(),
        };
        Edit::replace(location, text)
    });
    let edits = edits.collect();
    Ok(Some(Renaming { edits, remark }))
}

/// How a place spells the name.
#[derive(Clone, Copy)]
enum Form {
    Name,
    /// It also declares a binding, which keeps its name.
    Binding(&'static str),
    /// `$NAME`, which dotenvy ends at an underscore.
    BareReference,
}

/// The variable to rename. A constant that only holds its name is for the language's own server.
fn subject(project: &Project, file: FileId, offset: usize) -> Option<Target<'_>> {
    let target = occurrences::target(project, file, offset)?;
    let here = Location::new(file, target.span);
    let mut reads = project.reads(target.variable);
    (!reads.any(|read| read.location == here && is_by_constant(read))).then_some(target)
}

fn is_by_constant(read: &Read) -> bool {
    let Location { file, span } = read.location;
    (read.spelling).is_some_and(|written| written.file != file || written.span != span)
}

fn places(
    project: &Project,
    target: Target<'_>,
    linked: &Linked<'_>,
) -> Result<BTreeMap<Location, Form>, String> {
    let name = target.variable.name.as_str();
    let refuse = |reason: String| {
        let redactor = project.redactor();
        redactor.prose(&format!("`{name}` cannot be renamed: {reason}"))
    };
    if let Some(reason) = (linked.iter()).find_map(|(scope, it)| obstacle(project, scope, it)) {
        return Err(refuse(reason));
    }

    let reads = linked.iter().flat_map(|(_, it)| project.reads(it));
    let mut forms: BTreeMap<Location, Option<Form>> = BTreeMap::new();
    for read in reads {
        forms.entry(read.location).or_insert(None);
        let form = read.binding_joint.map_or(Form::Name, Form::Binding);
        forms.extend(read.spelling.map(|written| (written, Some(form))));
    }
    let mut places = BTreeMap::new();
    for found in occurrences::everywhere(project, linked) {
        let file = project.file(found.location.file);
        let is_bare = found.part == Part::Reads
            && project.env_file_index(file.id).is_some()
            && file.text()[..found.location.span.start].ends_with('$');
        let usual = if is_bare {
            Form::BareReference
        } else {
            Form::Name
        };
        let Some(form) = forms.get(&found.location).copied().unwrap_or(Some(usual)) else {
            continue;
        };
        let mut written = unparsed::words(file.text(), found.location.span, name);
        let span = written.next().ok_or_else(|| {
            let place = project.place(found.location);
            refuse(format!("the name is not written out at {place}"))
        })?;
        places.insert(file.at(span), form);
    }
    let is_known = |location: Location| places.contains_key(&location);
    let more = unparsed::uses(project, linked, name, is_known).map_err(refuse)?;
    places.extend(more.into_iter().map(|location| (location, Form::Name)));
    for (location, is_shared) in occurrences::mentions(project, linked) {
        // A document is still right about the other package, but a task would lose the variable.
        if is_shared && project.document(location.file).is_none() {
            let place = project.place(location);
            return Err(refuse(format!("{place} also lists it for another package")));
        }
        places.extend((!is_shared).then_some((location, Form::Name)));
    }
    Ok(places)
}

/// Where else the files that a rename edits have the name. In code, that is in comments and strings:
/// a binding or a constant of that name is the language's own.
fn other_texts(project: &Project, places: &BTreeMap<Location, Form>, name: &str) -> Vec<Location> {
    let mut files: Vec<_> = places.keys().map(|at| project.file(at.file)).collect();
    files.dedup_by_key(|file| file.id);
    files.sort_by_key(|file| &file.path);
    let all = files.into_iter().flat_map(|file| {
        let regions = project.regions(file);
        let is_text = move |span: &Span| regions.is_none_or(|all| all.at(span.start).is_some());
        let words = unparsed::words(file.text(), Span::new(0, file.text().len()), name);
        words.filter(is_text).map(|span| file.at(span))
    });
    all.filter(|at| !places.contains_key(at)).collect()
}

/// Where code that a rename leaves alone has the name, as a declaration of its type does.
fn in_other_code(
    project: &Project,
    linked: &Linked<'_>,
    places: &BTreeMap<Location, Form>,
    name: &str,
) -> Vec<Location> {
    let is_ours = |file: &File| {
        linked
            .iter()
            .any(|(it, _)| it.root == project.scope_of(file.id).root)
    };
    let files = project.files().filter(|(kind, file)| {
        *kind == Kind::Source
            && name.contains('_')
            && is_ours(file)
            && places.keys().all(|at| at.file != file.id)
    });
    let firsts = files.filter_map(|(_, file)| {
        let first = unparsed::words(file.text(), Span::new(0, file.text().len()), name).next();
        Some(file.at(first?))
    });
    firsts.collect()
}

/// Whether the word at `at` surely means the variable, in a comment or in a message about a read.
fn plainly_names(
    project: &Project,
    places: &BTreeMap<Location, Form>,
    at: Location,
    name: &str,
) -> bool {
    let file = project.file(at.file);
    let (before, after) = (&file.text()[..at.span.start], &file.text()[at.span.end..]);
    let line = |at: &Location| file.line_of(at.span.start);
    let is_near =
        |read: &Location| read.file == at.file && line(read).abs_diff(line(&at)) <= NEAR_LINES;
    let is_message = project.kind_of(file.id) == Some(Kind::Source)
        && (before.ends_with([' ', '`']) || after.starts_with(' '))
        && places.keys().any(is_near);
    // A single word in capitals, such as PORT or DEBUG, may be only a word.
    (name.contains('_') || before.ends_with('`'))
        && project.document(file.id).is_none()
        && (is_message || project.is_commented(file, at.span.start))
}

/// Something that would go on using the old name.
fn obstacle(project: &Project, scope: &Scope, variable: &Variable) -> Option<String> {
    if scope.is_built_in(&variable.name) {
        return Some("the system or a platform gives it that name".to_owned());
    }
    if (project.declaration(scope, variable)).is_some_and(|declared| declared.model.external) {
        return Some("the registry says that something outside this project reads it".to_owned());
    }
    if variable.read_by_image {
        return Some("another service's image reads it from the env file".to_owned());
    }
    if let Some(read) = project.reads(variable).find(|read| read.spelling.is_none()) {
        let place = project.place(read.location);
        return Some(match &read.via {
            Via::Dependency(package) => format!("the dependency `{package}` reads it ({place})"),
            Via::Library(_) | Via::Registry => {
                format!("its name is derived from the field at {place}")
            }
            _ => format!("its name is put together from parts at {place}"),
        });
    }
    let mut patterns = scope.patterns.iter().map(|&it| &project.code.reads[it]);
    let fitting = patterns.find(|read| {
        read.phase != Phase::Test
            && read.name.contains(char::is_alphanumeric)
            && matches_pattern(&read.name, &variable.name)
    });
    if let Some(read) = fitting {
        let (pattern, place) = (&read.name, project.place(read.location));
        return Some(format!("the pattern `{pattern}` at {place} may read it"));
    }
    let (file, cause) = project.unchecked.iter().find(|(file, _)| {
        let mut seeing = project.scopes_seeing(*file).into_iter();
        seeing.any(|index| project.scopes[index].root == scope.root)
    })?;
    let path = project.display_path(&project.file(*file).path);
    Some(format!("{path} may use it, but {cause}"))
}

fn check_name(project: &Project, linked: &Linked<'_>, new: &str) -> Result<(), String> {
    let portable = new.starts_with(|c: char| !c.is_ascii_digit())
        && new.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
    if !portable {
        let rule = "a name is made of letters, digits and underscores, and starts with no digit";
        return Err(rule.to_owned());
    }
    // Renaming a misspelt read to the name that was meant is fine. Two values under one name is not.
    let is_given = |it: &Variable| it.is_declared() || it.entries.iter().any(|id| !id.commented);
    for &(scope, old) in linked.iter().filter(|(_, old)| old.name != new) {
        let taken = (scope.variables.get(new)).filter(|other| is_given(other) && is_given(old));
        if let Some(home) = taken.and_then(|other| occurrences::home(project, scope, other)) {
            let reason = format!("`{new}` already exists, at {}", project.place(home));
            return Err(project.redactor().prose(&reason));
        }
    }
    Ok(())
}
