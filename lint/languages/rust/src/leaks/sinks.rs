//! Where a value becomes output: macros that print, log or panic, and the text of errors.

use super::placement::{Placeholder, Placement};
use envlint_facts::files::Location;
use envlint_facts::secrets::is_secret_name;
use envlint_facts::{ExposureKind, Phase, UseKind};

use super::calls::{MAX_CALLS, is_one_of};
use super::flow::{Flow, Taint};
use crate::syntax::{ItemKind, Kind, Node, macro_rules};

/// Macros that show every argument.
const SHOWING: &str = "print println eprint eprintln dbg panic unreachable todo unimplemented trace debug info warn \
    error crit log event span trace_span debug_span info_span warn_span error_span anyhow bail format_err eyre \
    miette whatever assert_eq debug_assert_eq";

/// Macros that show what follows their condition.
const ASSERTING: &str = "assert debug_assert ensure";

/// Macros whose value has their arguments in it.
const FORMATTING: &str = "format format_args concat formatdoc json vec";

/// Methods whose argument, or what it returns, is the text of a panic or an error.
const MESSAGES: &str =
    "context expect expect_err map_err ok_or ok_or_else with_context wrap_err wrap_err_with";

impl<'a> Flow<'a, '_> {
    /// `value` is an `argument` of a macro, or is in one: after `name =`, or as `{name}` in a string.
    pub fn macro_argument(&mut self, argument: Node<'a>, value: Node<'a>, taint: &Taint<'a>) {
        let call = argument.parent();
        if call.is(Kind::Array) && taint.is_visible() {
            return self.reach(call, taint.clone().placed(Placement::Inside));
        }
        if !call.is(Kind::Macro) || !is_shown_whole(argument, value) {
            return;
        }
        let (name, position) = (call.name(), argument.position() - 1);
        let sink = format!("{name}!");
        let placeholder = Placeholder::of(argument, value);
        let placement = placeholder
            .as_ref()
            .map_or(Placement::Inside, Placeholder::placement);
        if name == "format" && taint.layers.is_empty() && placeholder.is_some_and(|it| it.is_host())
        {
            self.note(UseKind::Address, value, taint);
        }
        if name == "dbg" || name == "vec" {
            self.reach(call, taint.clone());
        }
        if is_one_of(SHOWING, name) && !is_for_cargo(call)
            || is_one_of(ASSERTING, name) && position > 0
            || matches!(name, "assert_ne" | "debug_assert_ne") && position > 1
        {
            self.sink(value, &sink, taint);
        } else if matches!(name, "write" | "writeln") && position > 0 {
            if is_console(call.argument(0)) {
                self.sink(value, &sink, taint);
            } else if taint.is_visible() && is_text_buffer(call.argument(0)) {
                self.assign(
                    call.argument(0),
                    call,
                    taint.as_text().placed(placement.max(Placement::Inside)),
                );
            } else {
                self.formatted(value, taint);
            }
        } else if is_one_of(FORMATTING, name) {
            if taint.is_visible() && name != "vec" {
                self.reach(call, taint.as_text().placed(placement));
            }
        } else {
            self.enter_macro(call, value, taint);
        }
    }

    pub fn sink(&mut self, value: Node<'a>, sink: &str, taint: &Taint<'a>) {
        let never_runs =
            || is_screened(value) || (!self.may_be_rejected && reports_parse_failure(value));
        if taint.is_visible()
            && self.code.phase_at(value) != Phase::Test
            && !is_chosen_by_name(value)
            && (taint.calls.is_empty() || !never_runs())
        {
            for (location, sink) in self.places_of(value, sink, taint) {
                if let Some(shown) = taint.shown {
                    let first = self.printed.entry(shown).or_insert(location);
                    *first = location.min(*first);
                }
                let in_macro = Some(value.location()).filter(|written| *written != location);
                self.expose(location, ExposureKind::Logged { sink, in_macro });
            }
        }
    }

    /// Where a sink is shown, and under what name. One in the body of a macro is shown at the call.
    fn places_of(&self, value: Node<'a>, sink: &str, taint: &Taint<'a>) -> Vec<(Location, String)> {
        let here = vec![(value.location(), sink.to_owned())];
        if value.item.kind() != ItemKind::MacroRules {
            return here;
        }
        let at_call = |call: Node<'a>| {
            let whole = call.location();
            let has_read = whole.file == self.read.file && whole.span.contains(self.read.span);
            (
                if has_read { self.read } else { whole },
                format!("{}!", call.name()),
            )
        };
        let expanded = taint
            .calls
            .iter()
            .rev()
            .take_while(|(owner, _)| owner.item.kind() == ItemKind::MacroRules);
        if let Some(&(_, call)) = expanded.filter(|(owner, _)| owner.is(Kind::Rule)).last() {
            return vec![at_call(call)];
        }
        let usages = self.code.usages(value.item);
        if usages.is_empty() {
            return here;
        }
        let expands_it = |call: &Node<'a>| {
            let rule = macro_rules::bind(value.item.node(), *call);
            self.code.phase(call.item) != Phase::Test
                && rule.is_none_or(|(rule, _)| rule.contains(value))
        };
        usages
            .iter()
            .map(|path| path.parent())
            .filter(expands_it)
            .map(at_call)
            .collect()
    }

    /// Goes on from where one of the project's macros puts the argument.
    fn enter_macro(&mut self, call: Node<'a>, value: Node<'a>, taint: &Taint<'a>) {
        let definition = self
            .code
            .item(call)
            .filter(|item| item.kind() == ItemKind::MacroRules);
        let Some((rule, captures)) =
            definition.and_then(|item| macro_rules::bind(item.node(), call))
        else {
            return;
        };
        let Some(capture) = captures
            .iter()
            .find(|capture| capture.span.overlaps(value.span()))
        else {
            return;
        };
        let mut inner = taint.clone();
        inner.calls.push((rule, call));
        if !call.allows(MAX_CALLS, inner.calls.len()) {
            return;
        }
        let is_it = |node: &Node<'a>| {
            node.is(Kind::Path) && node.text().strip_prefix('$') == Some(capture.name)
        };
        for usage in rule.descendants().filter(is_it) {
            // A macro that hands its arguments straight on is best reported where it is called.
            let user = usage.ancestors().filter(|node| node.is(Kind::Macro)).last();
            match usage.parent().is(Kind::Macro)
                && user.is_some_and(|user| is_one_of(SHOWING, user.name()))
            {
                true => self.sink(value, &format!("{}!", call.name()), taint),
                false => self.reach(usage, inner.clone()),
            }
        }
    }
}

pub fn is_message_method(call: Node<'_>) -> bool {
    let on_span = || is_called(call.child(0), &["span"]);
    is_one_of(MESSAGES, call.name())
        || (call.name() == "record" && on_span())
        || (call.name() == "write_all" && is_console(call.child(0)))
}

/// Whether a Path is `Err`, or builds an error: `Error::msg`, `ConfigError::Invalid`.
pub fn is_error_constructor(path: Node<'_>) -> bool {
    let segments = path.segments();
    let mut last_two = segments.iter().rev().take(2);
    segments == ["Err"] || last_two.any(|segment| segment.ends_with("Error"))
}

/// Whether a Path is `serde_json::to_string` or its like.
pub fn is_serializer(path: Node<'_>) -> bool {
    path.name().starts_with("to_")
        && matches!(
            path.segments()[..],
            [
                "serde_json" | "serde_yaml" | "toml" | "ron",
                "to_string" | "to_string_pretty" | "to_value"
            ]
        )
}

/// False for `{:.4}`, and for a `{name}` that a named argument fills in place of the variable.
fn is_shown_whole<'a>(argument: Node<'a>, value: Node<'a>) -> bool {
    let names_it =
        |other: Node<'a>| other.is(Kind::Assign) && other.child(0).text() == value.text();
    let is_replaced = argument.is(Kind::Str)
        && argument
            .parent()
            .arguments()
            .skip(argument.position())
            .any(names_it);
    !is_replaced
        && Placeholder::of(argument, value)
            .is_none_or(|it| !it.spec.contains('.') && it.spec != "p")
}

/// Cargo takes these lines from a build script, and does not show them.
fn is_for_cargo(call: Node<'_>) -> bool {
    let text = call.argument(0).text();
    (text.starts_with("\"cargo:") && !text.contains(":warning="))
        || text.starts_with("\"::add-mask::")
}

fn is_console(writer: Node<'_>) -> bool {
    is_called(writer, &["stdout", "stderr"])
}

/// Whether one of `words` is part of a name in `value`, or in what it was declared with.
fn is_called(value: Node<'_>, words: &[&str]) -> bool {
    let names = value
        .names()
        .chain(initial_value(value).into_iter().flat_map(Node::names));
    (names.flat_map(|name| name.split('_')))
        .any(|part| words.iter().any(|it| part.eq_ignore_ascii_case(it)))
}

fn is_text_buffer(writer: Node<'_>) -> bool {
    initial_value(writer).is_some_and(|value| match value.kind() {
        Kind::Macro => value.name() == "format",
        _ => constructed(value) == Some("String"),
    })
}

pub fn is_map(variable: Node<'_>) -> bool {
    initial_value(variable)
        .and_then(constructed)
        .is_some_and(|it| it.ends_with("Map"))
}

/// The type whose function a Call runs: `String` in `String::new()`.
fn constructed(call: Node<'_>) -> Option<&str> {
    let segments = call.is(Kind::Call).then(|| call.child(0).segments())?;
    segments.into_iter().nth_back(1)
}

/// What a local variable is declared with.
fn initial_value(variable: Node<'_>) -> Option<Node<'_>> {
    let declaration = variable.binding()?.parent();
    declaration.is(Kind::Let).then(|| declaration.child(2))
}

/// Whether a helper for any `FromStr` type shows a value only when it does not parse, which a
/// `String` always does.
fn reports_parse_failure(value: Node<'_>) -> bool {
    let is_failure = |node: Node<'_>| match node.kind() {
        Kind::Arm => node.child(0).name() == "Err",
        Kind::Closure => {
            is_message_method(node.parent()) || node.parent().name() == "unwrap_or_else"
        }
        _ => false,
    };
    value.item.mentions("FromStr")
        && std::iter::once(value)
            .chain(value.ancestors())
            .any(is_failure)
}

/// Whether a value is shown only after a test such as `name.contains("SECRET")`.
fn is_chosen_by_name(value: Node<'_>) -> bool {
    let tests_name = |node: Node<'_>| {
        let word = node.argument(0).string().unwrap_or_default();
        matches!(node.name(), "contains" | "ends_with")
            && !word.contains(char::is_lowercase)
            && (is_secret_name(&word) || word.contains("KEY"))
    };
    let mut choices = value.ancestors().filter(|node| node.is(Kind::If));
    choices.any(|choice| choice.child(0).descendants().any(tests_name))
}

/// Whether a helper shows its argument only after asking if it is secret.
fn is_screened(value: Node<'_>) -> bool {
    const WORDS: &[&str] = &["secret", "sensitive", "mask", "redact", "reveal", "hide"];
    let asks = |node: Node<'_>| match node.kind() {
        Kind::Str => is_secret_name(node.text()) || node.text().contains("KEY"),
        Kind::Path | Kind::Field if node.text() != value.text() => {
            let name = node.name().to_lowercase();
            WORDS.iter().any(|word| name.contains(word))
        }
        _ => false,
    };
    let choices = value
        .ancestors()
        .filter(|node| matches!(node.kind(), Kind::If | Kind::Match));
    choices
        .map(|choice| choice.child(0))
        .any(|condition| condition.descendants().any(asks))
}
