//! A whole project in one string, for tests.
//!
//! A line `--- path` starts a file. `--- path (tracked)` also stages it, and `(untracked)` just
//! asks for a git repository. A project with Rust source and no manifest is given one.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::check;
use crate::diagnostic::Diagnostic;
use crate::files::File;
use crate::project::Project;
use crate::workspace::{Options, Workspace, git_command};

pub(crate) struct Fixture {
    pub project: Project,
    pub diagnostics: Vec<Diagnostic>,
    pub root: PathBuf,
    _folder: tempfile::TempDir,
}

impl Fixture {
    pub fn new(text: &str) -> Self {
        Self::with(text, Options::default())
    }

    pub fn with(text: &str, options: Options) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let root = folder.path().to_owned();
        write(&root, text);
        let project = Workspace::open(root.clone(), options).unwrap().analyse();
        Self {
            diagnostics: check::run(&project),
            project,
            root,
            _folder: folder,
        }
    }

    pub fn file(&self, path: &str) -> &Arc<File> {
        self.project.file_at(&self.root.join(path)).unwrap()
    }

    pub fn of<'a>(&'a self, rule: &'a str) -> impl Iterator<Item = &'a Diagnostic> {
        self.diagnostics
            .iter()
            .filter(move |found| found.rule.name == rule)
    }

    /// Each finding of `rule`, as `path:line VARIABLE`.
    pub fn places(&self, rule: &str) -> Vec<String> {
        let place = |found: &Diagnostic| {
            let file = self.project.file(found.location.file);
            let (line, _) = file.position(found.location.span.start);
            let variable = found.variable.as_deref().unwrap_or_default();
            format!(
                "{}:{line} {variable}",
                self.project.display_path(&file.path)
            )
            .trim_end()
            .to_owned()
        };
        self.of(rule).map(place).collect()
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

fn write(root: &Path, text: &str) {
    let mut files: Vec<(&str, String)> = Vec::new();
    for line in text.trim_start().split_inclusive('\n') {
        match line.strip_prefix("--- ") {
            Some(header) => files.push((header.trim(), String::new())),
            None => files
                .last_mut()
                .expect("a fixture starts with `--- path`")
                .1
                .push_str(line),
        }
    }
    if text.contains(".rs") && !text.contains("Cargo.toml") {
        files.push(("Cargo.toml", "[package]\nname = \"app\"\n".to_owned()));
    }
    let git = |arguments: &[&str]| {
        assert!(
            git_command(root)
                .args(arguments)
                .output()
                .unwrap()
                .status
                .success()
        )
    };
    if files.iter().any(|(header, _)| header.ends_with("tracked)")) {
        git(&["init", "--template="]);
    }
    for (header, content) in files {
        let name = header
            .trim_end_matches(" (tracked)")
            .trim_end_matches(" (untracked)");
        fs::create_dir_all(root.join(name).parent().unwrap()).unwrap();
        fs::write(root.join(name), content).unwrap();
        if header.ends_with("(tracked)") {
            git(&["add", "--force", name]);
        }
    }
}
