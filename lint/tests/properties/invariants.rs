//! What holds for a project whatever its files contain. The fuzzer shares this file.

use std::path::{Path, PathBuf};

use envlint_lint::files::Location;
use envlint_lint::finding::{Edit, Safety};
use envlint_lint::project::Project;
use envlint_lint::workspace::{Options, Workspace};
use envlint_lint::{check, fix, ide};

/// One file of each kind, and a text that uses much of its grammar.
pub const SEEDS: [(&str, &str); 15] = [
    (".env", include_str!("seeds/env.txt")),
    ("envlint.toml", include_str!("seeds/registry.txt")),
    ("src/main.rs", include_str!("seeds/rust.txt")),
    ("src/page.svelte", include_str!("seeds/script.txt")),
    ("settings.py", include_str!("seeds/python.txt")),
    ("main.go", include_str!("seeds/go.txt")),
    ("src/env.ts", include_str!("seeds/typescript.txt")),
    ("app.rb", include_str!("seeds/ruby.txt")),
    ("index.php", include_str!("seeds/php.txt")),
    ("App.kt", include_str!("seeds/kotlin.txt")),
    ("App.cs", include_str!("seeds/csharp.txt")),
    ("compose.yaml", include_str!("seeds/compose.txt")),
    ("Dockerfile", include_str!("seeds/dockerfile.txt")),
    ("README.md", include_str!("seeds/markdown.txt")),
    ("turbo.json", include_str!("seeds/turbo.txt")),
];

/// A workspace that exists only in memory, with every seed in it.
pub fn seeded(exhaustive: bool) -> (Workspace, PathBuf) {
    let root = std::env::temp_dir().join("envlint-in-memory");
    let mut workspace = Workspace::open(
        root.clone(),
        Options {
            exhaustive,
            lean: !exhaustive,
            ..Options::default()
        },
    )
    .unwrap();
    let manifest = "[package]\nname = \"app\"\n[dependencies]\nclap = \"4\"\nenvy = \"0.4\"\ndotenvy = \"0.15\"\n";
    for (path, text) in SEEDS.into_iter().chain([("Cargo.toml", manifest)]) {
        workspace.set_text(&root.join(path), Some(text.to_owned()));
    }
    (workspace, root)
}

/// Nothing panics, and every span is inside its file and on character boundaries.
pub fn assert_sound(project: &Project, path: &Path) {
    let assert_valid = |location: Location| {
        let file = project.file(location.file);
        assert!(
            file.text().get(location.span.range()).is_some(),
            "{location:?} in {:?}",
            file.text()
        );
        let line = project
            .redactor()
            .line(file, file.line_of(location.span.start));
        assert!(line.text.get(line.range_of(location.span)).is_some());
    };
    for diagnostic in check::run(project) {
        assert_valid(diagnostic.location);
        diagnostic
            .related
            .iter()
            .for_each(|related| assert_valid(related.location));
        for edit in diagnostic.fixes.iter().flat_map(|fix| &fix.edits) {
            if let Edit::Replace { location, .. } = edit {
                assert_valid(*location);
            }
        }
    }
    for read in &project.code.reads {
        read.spelling
            .into_iter()
            .chain([read.location])
            .for_each(assert_valid);
    }
    for (_, scope, variable) in project.variables() {
        project
            .report(scope, variable)
            .rows
            .iter()
            .filter_map(|row| row.location)
            .for_each(assert_valid);
    }
    let Some(file) = project.file_at(path) else {
        return;
    };
    for line in 0..=file.line_of(file.text().len()) {
        assert_valid(file.at(file.line_span(line)));
    }
    ide::hidden_spans(Some(project), file)
        .into_iter()
        .for_each(|span| assert_valid(file.at(span)));
    for (offset, _) in file.text().char_indices().step_by(7) {
        ide::completions(project, file, offset);
        ide::definitions(project, file.id, offset)
            .into_iter()
            .for_each(assert_valid);
    }
}

/// Fixing leaves nothing more to fix.
pub fn assert_fixes_settle(workspace: &mut Workspace, allowed: Safety) {
    let first = fix::plan(workspace, allowed, &|_, _| true);
    let second = fix::plan(workspace, allowed, &|_, _| true);
    let texts = |plan: &fix::Plan| {
        plan.changes
            .values()
            .map(|change| change.text.clone())
            .collect::<Vec<_>>()
    };
    assert!(
        second.changes.is_empty(),
        "{:?} became {:?}",
        texts(&first),
        texts(&second)
    );
}
