//! What is wrong in a Compose file, whichever program it starts.

use envlint_facts::Span;
use envlint_facts::files::{File, Location};
use envlint_facts::words::is_name_character;
use envlint_registry_core::dotenv::{self, OperatorKind, Reference};
use rustc_hash::FxHashMap;

use super::project::Scope;
use super::{Entry, entries, references};
use crate::expand::Found;
use crate::scalar::Typed;
use crate::sources::Sources;
use crate::unit::is_quoted;
use crate::yaml::Node;
use crate::{Fault, Format, Launch, Problem, Unset};

const TOOL: &str = Format::COMPOSE.name;

/// The faults that one service shows by itself.
pub(super) fn written(file: &File, unit: Location, service: &Node, faults: &mut Vec<Fault>) {
    for variables in [service.get("environment"), service.path("build.args")] {
        let mut seen: FxHashMap<&str, &Entry<'_>> = FxHashMap::default();
        let all = entries(file, variables);
        for entry in all.iter().filter(|entry| !entry.name.is_empty()) {
            let mut add =
                |fault: Fault| faults.push(fault.variable(entry.name.trim_end()).unit(unit));
            if let Some(first) = seen.insert(entry.name, entry) {
                add(match variables.is_mapping() {
                    true => Fault::refused(TOOL, "this key is in the mapping twice", entry.name_at)
                        .related(first.name_at),
                    false => Fault::new(
                        Problem::Repeated {
                            differs: first.value != entry.value,
                        },
                        first.name_at,
                    )
                    .related(entry.name_at),
                });
            }
            if entry.name.ends_with(' ') && entry.value.is_some() {
                add(Fault::refused(
                    TOOL,
                    "there is a blank before the `=`",
                    entry.name_at,
                ));
            }
            let (value, Span { start, end }) = (
                entry.value.as_deref().unwrap_or_default(),
                entry.value_at.span,
            );
            if variables.is_sequence() && is_quoted(value) {
                let fault = Fault::new(Problem::QuotesKept, entry.value_at);
                // Without its quotes, such text would mean something else to YAML.
                let is_plain = file.text()[start..end] == *value
                    && !value[..value.len() - 1].ends_with([':', ' ']);
                add(match is_plain {
                    true => fault
                        .edit(file.at(Span::new(start, start + 1)), "")
                        .edit(file.at(Span::new(end - 1, end)), ""),
                    false => fault,
                });
            } else if variables.is_mapping() && loses_digits(entry.node, value) {
                add(Fault::new(Problem::NumberRewritten, entry.value_at).quoting(entry.value_at));
            }
        }
    }
}

/// Whether a number's text changes in a way that its author cannot have meant. `8_080`, `0x1F` and
/// `1.0` are the same number afterwards; `1.10` may be a version, and `0755` a mode.
fn loses_digits(node: &Node, printed: &str) -> bool {
    let written = node.str();
    match Typed::of(node) {
        Typed::Integer(value) => {
            value > 7
                && written.starts_with('0')
                && written.bytes().all(|byte| byte.is_ascii_digit())
        }
        Typed::Float(value) => {
            let is_version = value >= 1.0 && value.fract() != 0.0 && written.ends_with('0');
            written != printed && (is_version || !written.contains(['.', '-']))
        }
        _ => false,
    }
}

/// Each `${…}` that Compose cannot read.
pub(super) fn interpolation(document: &Node, faults: &mut Vec<Fault>) {
    document.get("services").each_scalar(&mut |node| {
        if node.str().contains("${") && dotenv::interpolate(node.str()).is_none() {
            let cause =
                "a `${…}` here is not a reference that it knows; write `$$` for a `$` that is text";
            faults.push(Fault::refused(TOOL, cause, node.at));
        }
    });
}

/// The references of one service that nothing sets. `launch` is what the service comes to.
pub(super) fn unset(
    sources: &Sources<'_>,
    scope: &Scope,
    service: &Node,
    launch: &Launch,
    is_default_file: bool,
) {
    let file = sources.file(service.at.file);
    if super::is_templated_file(file) {
        return;
    }
    let variables = entries(file, service.get("environment"));
    let names: FxHashMap<Span, &str> = variables
        .iter()
        .map(|entry| (entry.node.at.span, entry.name))
        .collect();
    for (key, part) in service.pairs() {
        let is_command = matches!(key.str(), "command" | "entrypoint" | "healthcheck");
        part.each_scalar(&mut |node| {
            let lacking = lacking(file, node, scope);
            if let Some(name) = names
                .get(&node.at.span)
                .filter(|_| lacking.iter().any(|one| is_text(file, one)))
            {
                let fault = Fault::new(Problem::DollarExpanded, node.at)
                    .variable(name)
                    .unit(launch.unit.at);
                let doubled = |fault: Fault, one: &Reference| {
                    fault.edit(file.at(Span::empty(one.span.start)), "$")
                };
                return sources.fault(
                    lacking
                        .iter()
                        .filter(|one| !one.braced)
                        .fold(fault, doubled),
                );
            }
            for reference in lacking.iter().filter(|one| !is_text(file, one)) {
                let given = launch.value(&reference.name).filter(|value| {
                    value.blanks.is_empty()
                        && value.text.is_some()
                        && !value.made_from.contains(&reference.name)
                });
                let is_meant_for_container =
                    is_command && given.is_some() && reference.operator.is_none();
                let unset = Unset {
                    dotenv: scope.dotenv,
                    is_example: scope.is_example,
                    is_demanded: reference.operator.is_some(),
                    is_default_file,
                    is_meant_for_container,
                };
                let mut fault = Fault::new(Problem::Unset(unset), file.at(reference.name_span))
                    .variable(&reference.name)
                    .unit(launch.unit.at);
                fault.related = given.map(|value| value.name_at);
                if is_meant_for_container {
                    fault = fault.edit(file.at(Span::empty(reference.span.start)), "$");
                }
                sources.fault(fault);
            }
        });
    }
}

/// The outermost references of a scalar that have neither a value nor a default.
fn lacking(file: &File, node: &Node, scope: &Scope) -> Vec<Reference> {
    let mut found = references(file.text(), node.at.span);
    let mut end = 0;
    found.retain(|one| {
        let is_outer = one.span.start >= end;
        end = end.max(one.span.end);
        let is_needed = one
            .operator
            .as_ref()
            .is_none_or(|operator| operator.kind == OperatorKind::Required);
        is_outer && is_needed && !matches!(scope.find(&one.name), Found::Value(_))
    });
    found
}

/// Whether a `$` looks like part of a password or a hash: `pear$tart9`, `$argon2id$v=19`.
fn is_text(file: &File, reference: &Reference) -> bool {
    let is_glued = file.text()[..reference.span.start].ends_with(is_name_character);
    let name = &reference.name;
    !reference.braced && !name.contains('_') && (is_glued || name.contains(char::is_lowercase))
}
