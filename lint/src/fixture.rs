//! Runs the rules on a project in the form of [`envlint_facts::fixture`].
//!
//! `--- path (tracked)` also stages the file, and `(untracked)` just asks for a git repository. `(committed)`
//! puts it in a commit that the project is compared with; a later file of that path replaces it. A
//! project with Rust source and no manifest is given one. Every fix of every fixture is checked.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::check;
use crate::check::Diagnostic;
use crate::facts::fixture::entries;
use crate::files::{File, Location};
use crate::finding::{Edit, Fix, Safety};
use crate::fix;
use crate::project::Project;
use crate::workspace::{Options, Since, Workspace, git_command};

pub(crate) struct Fixture {
    pub project: Project,
    pub diagnostics: Vec<Diagnostic>,
    /// The same before those of one cause are merged.
    each: Vec<Diagnostic>,
    pub root: PathBuf,
    folder: tempfile::TempDir,
}

impl Fixture {
    pub fn new(text: &str) -> Self {
        Self::with(text, Options::default())
    }

    pub fn with(text: &str, mut options: Options) -> Self {
        if text.contains("(committed)") {
            options.since = Since::Head;
        }
        let folder = tempfile::tempdir().unwrap();
        write(folder.path(), text);
        Self::open(folder, options)
    }

    /// The same project with one more file, which need not be UTF-8.
    pub fn with_bytes(self, path: &str, bytes: &[u8]) -> Self {
        fs::write(self.root.join(path), bytes).unwrap();
        Self::open(self.folder, Options::default())
    }

    fn open(folder: tempfile::TempDir, options: Options) -> Self {
        let root = folder.path().to_owned();
        let mut workspace = Workspace::open(root.clone(), options.clone()).unwrap();
        let project = workspace.analyse();
        let each = check::each(&project);
        assert_each_fix_mends(&mut workspace, &project, &each);
        assert_lean_is_the_same(&project, &options, &each);
        let diagnostics = check::merge(each.clone());
        if diagnostics
            .iter()
            .any(|found| fix::applicable(found, Safety::Unsafe).is_some())
        {
            for allowed in [Safety::Safe, Safety::Unsafe] {
                assert_fixes_settle(
                    Workspace::open(root.clone(), options.clone()).unwrap(),
                    allowed,
                );
            }
        }
        Self {
            diagnostics,
            each,
            project,
            root,
            folder,
        }
    }

    pub fn file(&self, path: &str) -> &Arc<File> {
        self.project.file_at(&self.root.join(path)).unwrap()
    }

    pub fn of<'a>(&'a self, rule: &'a str) -> impl Iterator<Item = &'a Diagnostic> {
        self.each
            .iter()
            .filter(move |found| found.rule.name == rule)
    }

    /// Each finding of `rule`, as `path:line VARIABLE`, and then its level if that is not the one
    /// that the rule has there: `.env:2 PORT (info)`.
    pub fn places(&self, rule: &str) -> Vec<String> {
        let place = |found: &Diagnostic| {
            let path = &self.project.file(found.location.file).path;
            let usual = found
                .rule
                .severity_in(&self.project, self.project.scope_index(path));
            match usual == Some(found.severity) {
                true => self.place(found),
                false => format!("{} ({})", self.place(found), found.severity.name()),
            }
        };
        self.of(rule).map(place).collect()
    }

    fn place(&self, found: &Diagnostic) -> String {
        let place = self.project.place(found.location);
        (found.variable.iter()).fold(place, |place, name| format!("{place} {name}"))
    }

    /// What the best fix of the first finding of `rule` makes of the file at `path`.
    pub fn fixed(&self, rule: &str, path: &str) -> String {
        apply(&self.of(rule).next().unwrap().fixes[0], self.file(path))
    }

    /// The errors and warnings of every rule, once those of one cause are merged.
    pub fn loud_messages(&self) -> Vec<&str> {
        let loud = self
            .diagnostics
            .iter()
            .filter(|it| it.severity > crate::finding::Severity::Info);
        loud.map(|found| found.message.as_str()).collect()
    }

    pub fn messages(&self, rule: &str) -> Vec<String> {
        self.of(rule).map(|found| found.message.clone()).collect()
    }
}

/// Asserts where `rule` reports in the project `text`; see [`Fixture::places`].
#[track_caller]
pub(crate) fn assert_finds(rule: &str, text: &str, expected: &[&str]) {
    let fixture = Fixture::new(text);
    assert_eq!(
        fixture.places(rule),
        expected,
        "{:#?}",
        fixture.messages(rule)
    );
}

/// Asserts what the best fix of the first finding of `rule` makes of its file, and how safe it is.
#[track_caller]
pub(crate) fn assert_fixes(rule: &str, text: &str, expected: Option<(&str, Safety)>) {
    let fixture = Fixture::new(text);
    let Some(found) = fixture.of(rule).next() else {
        panic!("no finding in {text}")
    };
    let fixed = found.fixes.first().map(|fix| {
        (
            apply(fix, fixture.project.file(found.location.file)),
            fix.safety,
        )
    });
    assert_eq!(
        fixed,
        expected.map(|(text, safety)| (text.to_owned(), safety)),
        "{text}"
    );
}

/// The text of `file` with the edits that `fix` makes to it.
fn apply(fix: &Fix, file: &File) -> String {
    let mut text = file.text().to_owned();
    let mut edits: Vec<_> = replacements(fix)
        .filter(|(at, _)| at.file == file.id)
        .collect();
    edits.sort_by_key(|(at, _)| at.span);
    for (at, new) in edits.into_iter().rev() {
        text.replace_range(at.span.range(), new);
    }
    text
}

fn replacements(fix: &Fix) -> impl Iterator<Item = (Location, &str)> {
    fix.edits.iter().filter_map(|edit| match edit {
        Edit::Replace { location, text } => Some((*location, text.as_str())),
        Edit::Create { .. } | Edit::Reencode(_) => None,
    })
}

/// Each fix that an editor offers, taken alone, does away with its finding.
fn assert_each_fix_mends(workspace: &mut Workspace, project: &Project, all: &[Diagnostic]) {
    const MOST_TRIED: usize = 16;
    let fixes = all
        .iter()
        .flat_map(|found| found.fixes.iter().map(move |fix| (found, fix)));
    for (found, fix) in fixes.take(MOST_TRIED) {
        let files: Vec<_> = replacements(fix)
            .map(|(at, _)| project.file(at.file))
            .collect();
        if files.len() < fix.edits.len() || files.iter().any(|file| is_for_git(&file.path)) {
            continue;
        }
        for file in &files {
            workspace.set_text(&file.path, Some(apply(fix, file)));
        }
        let alike = |all: &[Diagnostic]| {
            all.iter()
                .filter(|one| one.message == found.message)
                .count()
        };
        assert!(
            alike(&check::each(&workspace.analyse())) < alike(all),
            "\"{}\" leaves its finding: {}",
            fix.title,
            found.message
        );
        files
            .iter()
            .for_each(|file| workspace.set_text(&file.path, None));
    }
}

/// `--fix` leaves nothing for a second run to do.
fn assert_fixes_settle(mut workspace: Workspace, allowed: Safety) {
    fix::plan(&mut workspace, allowed, &|_, _| true);
    let again = fix::plan(&mut workspace, allowed, &|_, _| true).changes;
    let unsettled = again.iter().filter(|(path, _)| !is_for_git(path));
    let titles: Vec<_> = unsettled.flat_map(|(_, change)| &change.titles).collect();
    assert!(titles.is_empty(), "these fixes never settle: {titles:?}");
}

/// What git ignores is learnt from the disk, which these checks leave alone.
fn is_for_git(path: &Path) -> bool {
    path.ends_with(".gitignore")
}

pub(crate) fn write(root: &Path, text: &str) {
    let mut files = entries(text, "src/main.rs");
    let has = |ending: &str| files.iter().any(|file| file.path.ends_with(ending));
    if has(".rs") && !has("Cargo.toml") {
        files.extend(entries("[package]\nname = \"app\"\n", "Cargo.toml"));
    }
    let git = |arguments: &[&str]| {
        let output = git_command(root).args(arguments).output().unwrap();
        assert!(output.status.success());
    };
    if files.iter().any(|file| file.mark.is_some()) {
        git(&["init", "--template="]);
    }
    for file in &files {
        fs::create_dir_all(root.join(file.path).parent().unwrap()).unwrap();
        fs::write(root.join(file.path), &file.text).unwrap();
        if matches!(file.mark, Some("tracked" | "committed")) {
            git(&["add", "--force", file.path]);
        }
    }
    if files.iter().any(|file| file.mark == Some("committed")) {
        let settings = [
            "user.name=tests",
            "user.email=tests@example.com",
            "commit.gpgsign=false",
        ];
        let mut arguments: Vec<&str> = settings.into_iter().flat_map(|it| ["-c", it]).collect();
        arguments.extend(["commit", "--no-verify", "-m", "before"]);
        git(&arguments);
    }
}

/// The project that `text` describes, with a made-up secret in place of each `RANDOM`.
pub(crate) fn planted_fixture(text: &str) -> Fixture {
    Fixture::new(&crate::secrets::testing::planted(text))
}

/// Asserts each finding of `rule` as `path:line VARIABLE severity`.
#[track_caller]
pub(crate) fn assert_levels(rule: &str, text: &str, expected: &[&str]) {
    let project = planted_fixture(text);
    let found: Vec<_> = (project.of(rule))
        .map(|found| format!("{} {}", project.place(found), found.severity.name()))
        .collect();
    assert_eq!(found, expected, "{text}");
}

/// `check` and the server leave variables out of libraries, which must change no finding.
fn assert_lean_is_the_same(project: &Project, options: &Options, each: &[Diagnostic]) {
    if !project.scopes.iter().any(|it| project.is_library(it)) {
        return;
    }
    let options = Options {
        lean: true,
        ..options.clone()
    };
    let lean = Workspace::open(project.root.clone(), options)
        .unwrap()
        .analyse();
    let said = |project: &Project, all: &[Diagnostic]| {
        let say = |it: &Diagnostic| (project.place(it.location), it.severity, it.message.clone());
        Vec::from_iter(all.iter().map(say))
    };
    assert_eq!(said(&lean, &check::each(&lean)), said(project, each));
}
