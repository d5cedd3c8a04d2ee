//! The formats for people: full and concise.

use std::fmt::Write;

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};
use envlint_lint::diagnostic::{Safety, Severity};
use envlint_lint::files::Location;
use envlint_lint::project::Project;

use super::{BOLD, Found, Place, style_of};

pub fn full(found: &[Found<'_>]) -> String {
    let renderer = Renderer::styled();
    let mut text = String::new();
    for &Found {
        project,
        diagnostic,
    } in found
    {
        let level = match diagnostic.severity {
            Severity::Error => Level::ERROR,
            Severity::Warning => Level::WARNING,
            Severity::Info => Level::INFO,
        };
        let title = level
            .primary_title(&diagnostic.message)
            .id(diagnostic.rule.name);
        let mut groups = vec![excerpt(
            Group::with_title(title),
            project,
            diagnostic.location,
        )];
        for related in &diagnostic.related {
            let title = Level::NOTE.primary_title(&related.label);
            groups.push(excerpt(Group::with_title(title), project, related.location));
        }
        if let Some(fix) = envlint_lint::fix::applicable(diagnostic, Safety::Unsafe) {
            let flags = if fix.safety == Safety::Safe {
                "--fix"
            } else {
                "--fix --unsafe-fixes"
            };
            groups.push(Group::with_title(
                Level::HELP.primary_title(format!("{} ({flags})", fix.title)),
            ));
        }
        let _ = writeln!(text, "{}\n", renderer.render(&groups));
    }
    text
}

pub fn concise(found: &[Found<'_>]) -> String {
    let mut text = String::new();
    for &Found {
        project,
        diagnostic,
    } in found
    {
        let Place { file, line, column } = Place::of(project, diagnostic.location);
        let (style, severity, rule) = (
            style_of(diagnostic.severity),
            diagnostic.severity.name(),
            diagnostic.rule.name,
        );
        let _ = writeln!(
            text,
            "{BOLD}{file}{BOLD:#}:{line}:{column}: {style}{severity}[{rule}]{style:#} {}",
            diagnostic.message
        );
    }
    text
}

/// Adds the first line of `location`. Its neighbours are left out: they add little, and may hold a
/// secret that nothing marks as one.
fn excerpt<'a>(group: Group<'a>, project: &Project, location: Location) -> Group<'a> {
    let place = Place::of(project, location);
    // The origin is given apart from the line, because masks move its columns.
    let group = group.element(
        Origin::path(place.file)
            .line(place.line)
            .char_column(place.column),
    );
    if location.span == envlint_lint::Span::default() {
        return group;
    }
    let line = project
        .redactor()
        .line(project.file(location.file), place.line - 1);
    let caret = AnnotationKind::Primary.span(line.range_of(location.span));
    group.element(
        Snippet::source(line.text)
            .line_start(place.line)
            .annotation(caret),
    )
}
