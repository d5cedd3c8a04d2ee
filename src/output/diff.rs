//! `check --diff`: the changed lines, masked. It is for reading, and cannot be applied.

use std::fmt::Write;

use envlint_lint::fix::Plan;
use envlint_lint::project::Project;
use similar::{DiffTag, TextDiff};

use super::{BOLD, DIM, GREEN, RED};
use crate::target::shown;

pub fn diff(before: &Project, plan: &Plan) -> String {
    let mut text = String::new();
    for (path, change) in &plan.changes {
        for title in &change.titles {
            let _ = writeln!(text, "{DIM}# {title}{DIM:#}");
        }
        let name = shown(path);
        let old_name = if change.before.is_some() {
            &name
        } else {
            "/dev/null"
        };
        let _ = writeln!(text, "{BOLD}--- {old_name}\n+++ {name}{BOLD:#}");
        let old = change.before.as_ref().map_or("", |file| file.text());
        let lines = TextDiff::from_lines(old, &change.text);
        for (tag, removed, added) in lines.ops().iter().map(similar::DiffOp::as_tag_tuple) {
            if tag == DiffTag::Equal {
                continue;
            }
            let _ = writeln!(
                text,
                "@@ -{},{} +{},{} @@",
                removed.start + 1,
                removed.len(),
                added.start + 1,
                added.len()
            );
            for (project, range, style, sign) in [
                (before, removed, RED, '-'),
                (&plan.after, added, GREEN, '+'),
            ] {
                for (file, line) in project
                    .file_at(path)
                    .into_iter()
                    .flat_map(|file| range.clone().map(move |line| (file, line)))
                {
                    let shown = project.redactor().line(file, line).text;
                    let _ = writeln!(text, "{style}{sign}{shown}{style:#}");
                }
            }
        }
        text.push('\n');
    }
    text
}
