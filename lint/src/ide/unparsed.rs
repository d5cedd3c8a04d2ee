//! The uses of a name that the index does not link to its variable, which a rename must not miss.

use crate::Span;
use crate::deployment::{Assigned, DeploymentFile};
use crate::facts::Phase;
use crate::files::{File, Location};
use crate::kinds::Kind;
use crate::project::{Project, Scope, Variable};
use crate::words::{is_name_character, whole_words};

/// More names than a database shares with the program that uses it.
const LEAST_KNOWN: usize = 10;

/// What a word that spells the name turns out to be.
enum Verdict {
    Variable,
    Unrelated,
    /// It is set for a program whose code cannot be seen.
    ForImage,
    Unclear,
}

/// The further places to rename. The error names one that may or may not mean the variable.
pub(super) fn uses(
    project: &Project,
    linked: &[(&Scope, &Variable)],
    name: &str,
    is_known: impl Fn(Location) -> bool,
) -> Result<Vec<Location>, String> {
    let scopes = || linked.iter().map(|(scope, _)| scope);
    let mut patterns = scopes().flat_map(|scope| &scope.patterns);
    let reads_any_name = patterns.any(|&index| {
        let read = &project.code.reads[index];
        read.name == "*" && read.phase != Phase::Test
    });
    let is_read = |name: &str| {
        let mut namesakes = scopes().filter_map(|scope| scope.variables.get(name));
        namesakes.any(|it| project.program_reads(it).next().is_some())
    };
    let mut found = Vec::new();
    for (kind, file) in project.files() {
        let owner = project.scope_of(file.id);
        let is_ours = scopes().any(|scope| scope.root == owner.root);
        let is_above = scopes().any(|scope| scope.root.starts_with(&owner.root));
        let searched = match kind {
            Kind::Script | Kind::Deployment | Kind::Manifest => is_ours || is_above,
            Kind::Source => is_ours && reads_any_name,
            _ => false,
        };
        if !searched {
            continue;
        }
        // Above the scope, the name may just as well be another package's variable.
        let is_contested = |other: &Scope| {
            other.root.starts_with(&owner.root)
                && other.variables.contains_key(name)
                && !scopes().any(|scope| scope.root == other.root)
        };
        let deployed = (project.deployments.iter()).find(|it| it.file.id == file.id);
        for span in words(file.text(), Span::new(0, file.text().len()), name) {
            let mut assigned = linked.iter().flat_map(|(_, it)| &it.assignments);
            let is_store_key = assigned.any(|it| it.name_at == file.at(Span::empty(span.start)));
            if is_store_key || is_known(file.at(span)) || project.is_commented(file, span.start) {
                continue;
            }
            let verdict =
                match deployed.and_then(|it| in_deployment(&it.parsed, file.at(span), is_read)) {
                    Some(verdict) => verdict,
                    None if kind == Kind::Source => in_code(file, span),
                    None if is_in_list(file, span, is_read) => Verdict::Variable,
                    None => in_script(file, span),
                };
            match verdict {
                Verdict::Unrelated => {}
                Verdict::Variable if !project.scopes.iter().any(is_contested) => {
                    found.push(file.at(span));
                }
                Verdict::ForImage => {
                    let place = project.place(file.at(span));
                    return Err(format!(
                        "{place} gives it to an image that is not built here, and that may read it"
                    ));
                }
                _ => {
                    let place = project.place(file.at(span));
                    return Err(format!(
                        "{place} mentions it in a way that envlint cannot follow; change that first"
                    ));
                }
            }
        }
    }
    Ok(found)
}

/// Where `name` stands as a whole word `within` a text.
pub(super) fn words<'a>(text: &'a str, within: Span, name: &'a str) -> impl Iterator<Item = Span> {
    whole_words(&text[within.range()], name)
        .map(move |span| Span::new(within.start + span.start, within.start + span.end))
}

/// `is_read` tells the names that the variable's own programs read.
fn in_deployment(
    parsed: &DeploymentFile,
    Location { file, span }: Location,
    is_read: impl Fn(&str) -> bool,
) -> Option<Verdict> {
    // The name of a GitHub secret is its own, even when it is spelt like the variable.
    if parsed
        .github_secrets
        .iter()
        .any(|it| it.span.contains(span))
    {
        return Some(Verdict::Unrelated);
    }
    // So is the key that `valueFrom` names.
    let mut assignments = parsed.units.iter().flat_map(|unit| &unit.assignments);
    if assignments.any(|it| {
        matches!(it.value, Assigned::Stored(..))
            && it.value_at.file == file
            && it.value_at.span.contains(span)
    }) {
        return Some(Verdict::Unrelated);
    }
    let unit = (parsed.units.iter()).find(|unit| {
        unit.assignments
            .iter()
            .any(|it| it.name_at == Location::new(file, span))
    })?;

    // A published image of the project is known by what it is given.
    let is_own = is_mostly_read(unit.assignments.iter().map(|it| it.name.as_str()), is_read);
    Some(
        match unit.kind.starts_program && unit.built_from.is_none() && !is_own {
            true => Verdict::ForImage,
            false => Verdict::Variable,
        },
    )
}

/// Whether the name ends one of many lines that start alike, most of which end in a name that the
/// program reads: a list of its variables, in a format that envlint does not parse.
fn is_in_list(file: &File, span: Span, is_read: impl Fn(&str) -> bool) -> bool {
    let line = file.line_span(file.line_of(span.start));
    let lead = &file.text()[line.start..span.start];
    let items = file.text().lines().filter_map(|it| it.strip_prefix(lead));
    line.end == span.end && !lead.trim().is_empty() && is_mostly_read(items, is_read)
}

fn is_mostly_read<'a>(
    names: impl Iterator<Item = &'a str>,
    is_read: impl Fn(&str) -> bool,
) -> bool {
    let (known, all) = names.fold((0, 0), |(known, all), name| {
        (known + usize::from(is_read(name)), all + 1)
    });
    known >= LEAST_KNOWN && known * 2 > all
}

/// A string that is the name alone may reach the read whose name could not be worked out.
fn in_code(file: &File, span: Span) -> Verdict {
    let (before, after) = (&file.text()[..span.start], &file.text()[span.end..]);
    let quoted = |quote: char| before.ends_with(quote) && after.starts_with(quote);
    match quoted('"') || quoted('\'') {
        true => Verdict::Unclear,
        false => Verdict::Unrelated,
    }
}

fn in_script(file: &File, span: Span) -> Verdict {
    let (before, after) = (&file.text()[..span.start], &file.text()[span.end..]);
    let ends = |ending: &&str| before.ends_with(ending);
    let expanded = ["$", "${", "$(", "$env:", "env."].iter().any(ends)
        || (before.ends_with('%') && after.starts_with('%'));
    let assigned = after.starts_with('=') && !after.starts_with("==");
    // `os.environ["NAME"]`, `getenv("NAME")` and their like.
    let callee = before.strip_suffix(['"', '\'']);
    let callee = callee.and_then(|call| call.strip_suffix(['(', '[']));
    let looked_up = callee.is_some_and(|callee| {
        let start = callee.trim_end_matches(|c| is_name_character(c) || c == '.');
        callee[start.len()..].to_ascii_lowercase().contains("env")
    });
    match expanded || assigned || looked_up {
        true => Verdict::Variable,
        false => Verdict::Unclear,
    }
}
