//! Whether code would compile and do the same with the library's error in place of the one it gets.

use envlint_facts::Bound;

use crate::reads::boundary;
use crate::semantics::Code;
use crate::syntax::{ItemKind, Kind, Node};

const MAX_STEPS: Bound = Bound::new(16, "steps that an error is followed to learn who needs it");

/// Methods that drop the error, or only print it.
const DROPPING: &[&str] = &[
    "expect",
    "is_err",
    "is_ok",
    "is_ok_and",
    "map_or",
    "ok",
    "or",
    "unwrap",
    "unwrap_or",
    "unwrap_or_default",
];

/// Methods whose first argument is given the error.
const HANDLING: &[&str] = &["map_err", "map_or_else", "or_else", "unwrap_or_else"];

/// Methods that keep the error as it is.
const KEEPING: &[&str] = &["as_deref", "as_ref", "inspect", "map"];

/// Macros that only format their arguments.
const FORMATTING: &[&str] = &[
    "anyhow", "bail", "debug", "eprintln", "error", "eyre", "format", "info", "panic", "println",
    "trace", "warn",
];

/// Crates whose error is made from any other, by their names in code.
const REPORTERS: &[&str] = &["anyhow", "color_eyre", "eyre"];

/// Whether the `Result` that `value` gives could have any type of error.
pub(super) fn takes_any<'a>(code: &'a Code<'a>, value: Node<'a>) -> bool {
    follow(code, value, 0)
}

/// Whether a method is anyhow's or eyre's way to wrap any error.
pub(super) fn adds_context<'a>(code: &'a Code<'a>, step: Node<'a>) -> bool {
    let has_reporter = code.package(step.item).is_some_and(|package| {
        let has = |name: &str| package.depends_on(&name.replace('_', "-"));
        // Its `context` takes one type of error.
        REPORTERS.iter().copied().any(has) && !has("snafu")
    });
    let name = step.name();
    matches!(
        name,
        "context" | "with_context" | "wrap_err" | "wrap_err_with"
    ) && has_reporter
        && (code.items_named(name).iter()).all(|own| {
            own.owner()
                .is_none_or(|owner| owner.kind() != ItemKind::Trait)
        })
}

/// Whether the function that a `?` leaves returns a type of error that any other converts to.
pub(super) fn returns_any<'a>(code: &'a Code<'a>, question: Node<'a>) -> bool {
    let function = boundary(question);
    let mut inside = question.ancestors().take_while(|it| *it != function);
    // A macro may put its argument in a closure.
    let is_moved = |it: Node<'a>| it.is(Kind::Macro) && !FORMATTING.contains(&it.name());
    if !function.is(Kind::Function) || inside.any(is_moved) {
        return false;
    }
    let written = function.child(3);
    let result = code.unalias(written);
    // An alias with a parameter for the error may put it anywhere.
    if result != written && written.generics().count() > 1 {
        return false;
    }
    let Some(path) = code.external(result) else {
        return false;
    };
    match result.generics().nth(1) {
        _ if !path.ends_with("Result") => false,
        Some(error) => is_open(code, code.unalias(error)),
        None => is_of_reporter(&path),
    }
}

fn follow<'a>(code: &'a Code<'a>, value: Node<'a>, steps: usize) -> bool {
    if !value.allows(MAX_STEPS, steps) {
        return false;
    }
    let parent = value.parent();
    match (parent.kind(), value.position()) {
        (Kind::Try, _) => returns_any(code, parent),
        (Kind::Method, 0) => match parent.name() {
            name if DROPPING.contains(&name) => true,
            name if KEEPING.contains(&name) => follow(code, parent, steps + 1),
            name if HANDLING.contains(&name) => {
                let handler = parent.argument(0);
                let is_general =
                    |it: Node<'a>| it.child(1).present().is_none() && prints(it.child(0));
                handler.is(Kind::Closure) && handler.parameters().all(is_general)
            }
            _ => adds_context(code, parent),
        },
        // The error of an alternative becomes that of the whole.
        (Kind::Method, 2) if parent.name() == "or" => follow(code, parent, steps + 1),
        (Kind::Closure, 2) if parent.parent().name() == "or_else" => {
            parent.child(1).present().is_none() && follow(code, parent.parent(), steps + 1)
        }
        (Kind::Let, 2) if parent.child(1).present().is_some() => false,
        (Kind::Let, 2) if parent.child(0).is(Kind::Binding) => {
            (parent.child(0).uses()).all(|usage| follow(code, usage, steps + 1))
        }
        (Kind::Tuple, column) => patterns(parent).is_some_and(|all| {
            let fits = |it: &Node<'a>| match it.kind() {
                Kind::Tuple => {
                    it.children().count() == parent.children().count() && fits_any(it.child(column))
                }
                _ => it.text() == "_",
            };
            all.iter().all(fits)
        }),
        _ => patterns(value).is_some_and(|all| all.into_iter().all(fits_any)),
    }
}

/// The patterns that `value` is matched against.
fn patterns(value: Node<'_>) -> Option<Vec<Node<'_>>> {
    let parent = value.parent();
    match (parent.kind(), value.position()) {
        (Kind::Matches, 1) => Some(vec![parent.child(0)]),
        (Kind::Let, 2) if parent.child(1).present().is_none() => Some(vec![parent.child(0)]),
        (Kind::Match, 0) => Some(parent.children().skip(1).map(|arm| arm.child(0)).collect()),
        _ => None,
    }
}

fn fits_any(pattern: Node<'_>) -> bool {
    match (pattern.kind(), pattern.name()) {
        (Kind::Call, "Ok") => true,
        (Kind::Call, "Err") => prints(pattern.argument(0)),
        (Kind::Or, _) => pattern.children().all(fits_any),
        _ => pattern.text() == "_",
    }
}

/// Whether the error that a pattern gets is at most written into a message.
fn prints(pattern: Node<'_>) -> bool {
    let is_printed = |usage: Node<'_>| {
        let mut around = usage.parent();
        if around.is(Kind::Str) {
            around = around.parent();
        }
        around.is(Kind::Macro) && FORMATTING.contains(&around.name())
    };
    matches!(pattern.text(), "_" | "..")
        || (pattern.is(Kind::Binding) && pattern.uses().all(is_printed))
}

/// Whether a type is `Box<dyn Error>`, or anyhow's or eyre's error.
fn is_open<'a>(code: &'a Code<'a>, error: Node<'a>) -> bool {
    if error.name() != "Box" {
        let is_error = matches!(error.name(), "Error" | "Report");
        return is_error && code.external(error).is_some_and(|it| is_of_reporter(&it));
    }
    let named = error.descendants().skip(1);
    let named = named.filter(|it| it.is(Kind::Type) && !matches!(it.name(), "" | "Send" | "Sync"));
    match Vec::from_iter(named.map(|it| code.external(it)))[..] {
        [Some(ref only)] => matches!(&**only, "std::error::Error" | "core::error::Error"),
        _ => false,
    }
}

fn is_of_reporter(path: &str) -> bool {
    (path.split_once("::")).is_some_and(|(name, _)| REPORTERS.contains(&name))
}
