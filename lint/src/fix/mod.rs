//! Applies fixes in memory, round after round until they settle, and then writes the files.

#[cfg(test)]
mod tests;
mod verify;

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use envlint_registry_core::encoding::{Decoded, Encoding};

use crate::check::Diagnostic;
use crate::files::File;
use crate::finding::{Edit, Fix, Safety};
use crate::kinds::Kind;
use crate::project::Project;
use crate::workspace::{Workspace, is_read_only, read_file, write_file};
use crate::{Span, check};

/// Fixes that still uncover others after this many rounds are fighting each other.
const MOST_ROUNDS: usize = 32;

/// What fixing a project would do.
pub struct Plan {
    /// The project with every change made.
    pub after: Project,
    pub changes: BTreeMap<PathBuf, Change>,
    /// Files that were left alone, each with the reason.
    pub refused: BTreeMap<PathBuf, &'static str>,
}

pub struct Change {
    /// `None` for a new file.
    pub before: Option<Arc<File>>,
    pub text: String,
    /// Whether the file keeps a UTF-8 byte-order mark before its text.
    bom: bool,
    /// The title of each fix that went into it.
    pub titles: Vec<String>,
    /// How many of those fixes no earlier file has.
    pub fixed: usize,
}

/// The first of a diagnostic's fixes that is no riskier than `allowed`.
pub fn applicable(diagnostic: &Diagnostic, allowed: Safety) -> Option<&Fix> {
    diagnostic.fixes.iter().find(|fix| fix.safety <= allowed)
}

/// Works out the fixes for the diagnostics that `wanted` picks. The workspace is left with the new
/// texts in place of those on disk.
pub fn plan(
    workspace: &mut Workspace,
    allowed: Safety,
    wanted: &dyn Fn(&Project, &Diagnostic) -> bool,
) -> Plan {
    let mut plan = Plan {
        after: workspace.analyse(),
        changes: BTreeMap::new(),
        refused: BTreeMap::new(),
    };
    // What git ignores is learnt from the disk, so these findings outlast their fixes.
    let mut ignored_lines = BTreeSet::new();
    for _ in 0..MOST_ROUNDS {
        let project = &plan.after;
        let diagnostics = check::each(project);
        let ignored_before = ignored_lines.clone();
        let mut round: BTreeMap<&Path, Draft<'_>> = BTreeMap::new();
        for fix in diagnostics
            .iter()
            .filter(|found| wanted(project, found))
            .filter_map(|found| applicable(found, allowed))
        {
            let fits = |edit| {
                let path = path_of(project, edit);
                !plan.refused.contains_key(path)
                    && round.get(path).is_none_or(|draft| draft.accepts(edit))
                    && is_writable(project, edit)
            };
            if !fix.edits.iter().all(fits)
                || !fix
                    .edits
                    .iter()
                    .all(|edit| is_new(project, edit, &mut ignored_lines))
            {
                continue;
            }
            for edit in &fix.edits {
                round
                    .entry(path_of(project, edit))
                    .or_default()
                    .add(fix, edit);
            }
        }
        if round.is_empty() {
            break;
        }
        let (mut verified, refused) = (Vec::new(), plan.refused.len());
        for (path, draft) in round {
            let file = project.file_at(path);
            let edited = draft.apply(file.map(|file| &file.content));
            let verdict = match file {
                Some(_) if is_read_only(path) => Err("it is read-only"),
                Some(file) => verify::check(project, file, &edited, draft.is_safe()),
                None => Ok(()),
            };
            match verdict {
                Ok(()) => verified.push((path, file, draft, edited)),
                Err(reason) => drop(plan.refused.insert(path.to_owned(), reason)),
            }
        }
        // Half of a fix may break the build, so the round is made again without those that were refused.
        if plan.refused.len() > refused {
            ignored_lines = ignored_before;
            continue;
        }
        let mut counted = BTreeSet::new();
        for (path, file, draft, edited) in verified {
            workspace.set_utf8_text(path, marked(&edited.text, edited.bom));
            let new = || Change {
                before: file.cloned(),
                text: String::new(),
                bom: false,
                titles: Vec::new(),
                fixed: 0,
            };
            let change = plan.changes.entry(path.to_owned()).or_insert_with(new);
            (change.text, change.bom) = (edited.text, edited.bom);
            for &fix in &draft.fixes {
                change.titles.push(fix.title.clone());
                change.fixed += usize::from(counted.insert(std::ptr::from_ref(fix)));
            }
        }
        plan.after = workspace.analyse();
    }
    plan
}

/// One round of the safe fixes that stay inside `file`, as edits for an editor to make.
pub fn one_round(project: &Project, diagnostics: &[Diagnostic], file: &File) -> Vec<Edit> {
    let own = diagnostics.iter().filter(|it| it.location.file == file.id);
    let mut draft = Draft::default();
    for fix in own.filter_map(|found| applicable(found, Safety::Safe)) {
        let fits = |edit| {
            matches!(edit, &Edit::Replace { location, .. } if location.file == file.id)
                && draft.accepts(edit)
        };
        if fix.edits.iter().all(fits) {
            fix.edits.iter().for_each(|edit| draft.add(fix, edit));
        }
    }
    let apply = || draft.apply(Some(&file.content));
    if draft.edits.is_empty() || verify::check(project, file, &apply(), true).is_err() {
        return Vec::new();
    }
    (draft.edits.iter())
        .map(|(&(span, _), &text)| Edit::replace(file.at(span), text))
        .collect()
}

impl Change {
    /// Writes the change, unless the file is no longer what was checked or leads out of `root`.
    pub fn write(&self, path: &Path, root: &Path) -> Result<(), String> {
        if let (Ok(target), Ok(root)) = (path.canonicalize(), root.canonicalize())
            && path.is_symlink()
            && !target.starts_with(root)
        {
            return Err("it is a link to a file outside the project".to_owned());
        }
        let now = read_file(path, Kind::Source.size_limit()).ok();
        let before = self.before.as_ref().map(|file| &file.content);
        if now.as_ref().map(|now| &now.text) != before.map(|before| &before.text) {
            return Err("it changed while it was being checked".to_owned());
        }
        write_file(path, marked(&self.text, self.bom).as_bytes()).map_err(|error| error.to_string())
    }
}

/// One round's edits to one file.
#[derive(Default)]
struct Draft<'a> {
    /// By their spans, then in the order given, which is the order of insertions at one place.
    edits: BTreeMap<(Span, usize), &'a str>,
    fixes: Vec<&'a Fix>,
    created: bool,
    reencoded: bool,
}

impl<'a> Draft<'a> {
    fn accepts(&self, edit: &'a Edit) -> bool {
        let Edit::Replace { location, text } = edit else {
            return !self.created;
        };
        let span = location.span;
        let before = self.edits.range(..=(span, usize::MAX)).next_back();
        let after = self.edits.range((span, usize::MAX)..).next();
        // Touching edits wait for the next round, save different lines added at one place. Two that
        // start alike, as with one table's header, may be the same thing in other words.
        let start = |text: &'a str| text.trim_start().lines().next();
        let mut here = self.edits.range((span, 0)..=(span, usize::MAX));
        if !text.is_empty() && here.any(|(_, written)| start(written) == start(text)) {
            return false;
        }
        before
            .into_iter()
            .chain(after)
            .all(|(&(other, _), &written)| {
                let apart = other.end < span.start || span.end < other.start;
                let whole_lines = text.is_empty() && written.is_empty() && !other.overlaps(span);
                apart || whole_lines || (span.is_empty() && other == span && text.ends_with('\n'))
            })
    }

    fn add(&mut self, fix: &'a Fix, edit: &'a Edit) {
        if self
            .fixes
            .last()
            .is_none_or(|last| !std::ptr::eq(*last, fix))
        {
            self.fixes.push(fix);
        }
        let order = self.edits.len();
        match edit {
            Edit::Replace { location, text } => {
                self.edits.insert((location.span, order), text);
            }
            Edit::Create { text, .. } => {
                self.created = true;
                self.edits.insert((Span::default(), order), text);
            }
            Edit::Reencode(_) => self.reencoded = true,
        }
    }

    fn is_safe(&self) -> bool {
        self.fixes.iter().all(|fix| fix.safety == Safety::Safe)
    }

    fn apply(&self, before: Option<&Decoded>) -> Decoded {
        let text = before.map_or("", |before| &before.text);
        let (mut result, mut at) = (String::new(), 0);
        for ((span, _), replacement) in &self.edits {
            result.push_str(&text[at..span.start.max(at)]);
            result.push_str(replacement);
            at = span.end.max(at);
        }
        Decoded {
            bom: !self.reencoded && before.is_some_and(|before| before.bom),
            ..Decoded::from(result + &text[at..])
        }
    }
}

fn marked(text: &str, bom: bool) -> String {
    format!("{}{text}", if bom { "\u{feff}" } else { "" })
}

fn path_of<'a>(project: &'a Project, edit: &'a Edit) -> &'a Path {
    match edit {
        Edit::Replace { location, .. } => &project.file(location.file).path,
        Edit::Create { path, .. } => path,
        Edit::Reencode(file) => &project.file(*file).path,
    }
}

/// Files are written as UTF-8, so one in another encoding has to be re-encoded first.
fn is_writable(project: &Project, edit: &Edit) -> bool {
    match edit {
        Edit::Replace { location, .. } => {
            project.file(location.file).content.encoding == Encoding::Utf8
                && project
                    .unchecked
                    .iter()
                    .all(|(file, _)| *file != location.file)
        }
        Edit::Create { path, .. } => project.file_at(path).is_none(),
        Edit::Reencode(_) => true,
    }
}

fn is_new(project: &Project, edit: &Edit, ignored_lines: &mut BTreeSet<(PathBuf, String)>) -> bool {
    let path = path_of(project, edit);
    match edit {
        Edit::Replace { text, .. } | Edit::Create { text, .. }
            if Kind::of(path) == Some(Kind::GitIgnore) =>
        {
            ignored_lines.insert((path.to_owned(), text.trim().to_owned()))
        }
        _ => true,
    }
}
