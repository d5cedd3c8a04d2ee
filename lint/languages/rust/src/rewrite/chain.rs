//! The calls after a read that the registry can take over: its fallback, and its parsing.
//!
//! | The code | Becomes | An empty value | Needs |
//! |---|---|---|---|
//! | `var(N)?.parse()?` | `var!(N, T)?` | fails either way | no default |
//! | `var(N).unwrap_or(D).parse()` | `var!(N, T)` | is parsed | the default `D` |
//! | `var(N).unwrap_or(D).parse().unwrap_or(D)` | `var_or_default!(N, T)` | gives `D` either way | the default `D` |
//! | `var(N).unwrap_or(D)` | `var_or_default!(N)` | is kept | the default `D` |
//! | `var(N).ok().and_then(parse).unwrap_or(D)` | `var_or_default!(N, T)` | gives `D` either way | the default `D` |
//! | `var(N).ok().and_then(parse)` | `var!(N, T).ok()` | gives `None` either way | no default |
//! | `var(N)` | `var!(N)` | is kept | no default |
//!
//! After `.ok().filter(|text| !text.is_empty())` an empty value is not set, as in the registry. "Either
//! way" holds for the types that are known to refuse empty text.

use envlint_facts::files::Location;
use envlint_facts::rewrite::Rewrite;
use envlint_facts::{CodeType, Read, Span};
use envlint_registry_core::model::Type;

use super::errors;
use crate::reads::{literal, value_types};
use crate::semantics::Code;
use crate::syntax::lexer::Tokens;
use crate::syntax::{Kind, Node};

/// The ways to rewrite `call`, the most thorough first.
pub(super) fn rewrites<'a>(code: &'a Code<'a>, call: Node<'a>, read: &Read) -> Vec<Rewrite> {
    let chain = Chain { code, call, read };
    let mut found = Vec::from_iter(chain.parsed_or_failing());
    let optional = method(call, "ok");
    let filtered = optional.and_then(without_empty);
    let (text, keeps_empty) = (filtered.or(optional).unwrap_or(call), filtered.is_none());
    found.extend(chain.with_default(text, keeps_empty));
    if let Some(optional) = optional {
        found.extend(chain.parsed_or_none(optional, text, keeps_empty));
        found.extend(filtered.map(|last| chain.plain(None, false, vec![between(optional, last)])));
    }
    if errors::takes_any(code, call) {
        found.push(chain.plain(None, true, Vec::new()));
    }
    let has_comment = |place: &Location| {
        let text = call.item.source.file.text().get(place.span.range());
        text.is_none_or(|text| !Tokens::new(text).comments.is_empty())
    };
    found.retain(|way| !way.removed.iter().chain([&way.call]).any(has_comment));
    found
}

struct Chain<'a, 'r> {
    code: &'a Code<'a>,
    call: Node<'a>,
    read: &'r Read,
}

/// What the text is parsed as.
struct Target {
    /// For the macro: a type, or `_`.
    written: String,
    /// `None` for a parser that may take anything.
    known: Option<CodeType>,
}

/// The calls that make an `Err` end the function or the program.
#[derive(Clone, Copy)]
struct Failure<'a> {
    last: Node<'a>,
    panics: bool,
    has_message: bool,
}

impl<'a> Chain<'a, '_> {
    /// Two failures become one, with the first message. The library's error says which it was.
    fn parsed_or_failing(&self) -> Option<Rewrite> {
        let first = self.failure(self.call)?;
        let parse = method(first.last, "parse")?;
        let second = self.failure(parse)?;
        let removed = match second.has_message && !first.has_message {
            true => between(self.call, parse),
            false => between(first.last, second.last),
        };
        let target = self.target(parse);
        (first.panics == second.panics).then(|| Rewrite {
            allow_empty: target.known.is_none().then_some(true),
            ..self.typed("var", &target, None, removed)
        })
    }

    fn with_default(&self, text: Node<'a>, keeps_empty: bool) -> Vec<Rewrite> {
        let Some((fallback, default)) = self.fallback(text).filter(|(_, it)| !it.is_empty()) else {
            return Vec::new();
        };
        let mut found = Vec::new();
        if let Some(parse) = method(fallback, "parse") {
            let target = self.target(parse);
            let again = self.fallback(method(parse, "ok").unwrap_or(parse));
            if let Some((last, _)) = again.filter(|(_, it)| *it == default && target.takes(it)) {
                let removed = between(self.call, last);
                found.push(self.typed("var_or_default", &target, Some(&default), removed));
            }
            if errors::takes_any(self.code, parse) {
                found.push(Rewrite {
                    allow_empty: Some(keeps_empty),
                    ..self.typed("var", &target, Some(&default), between(self.call, parse))
                });
            }
        }
        let removed = vec![between(self.call, fallback)];
        found.push(self.plain(Some(default), keeps_empty, removed));
        found
    }

    fn parsed_or_none(
        &self,
        optional: Node<'a>,
        text: Node<'a>,
        keeps_empty: bool,
    ) -> Vec<Rewrite> {
        let parsed = method(text, "and_then").and_then(|step| {
            let closure = step.argument(0);
            let parse = method(sole_use(closure)?, "parse")?;
            (method(parse, "ok")? == value_of(closure)).then_some((step, parse))
        });
        let Some((step, parse)) = parsed else {
            return Vec::new();
        };
        let target = self.target(parse);
        let mut found = Vec::new();
        if let Some((last, default)) = self.fallback(step).filter(|(_, it)| target.takes(it)) {
            let removed = between(self.call, last);
            found.push(self.typed("var_or_default", &target, Some(&default), removed));
        }
        found.push(Rewrite {
            allow_empty: target.known.is_none().then_some(keeps_empty),
            ..self.typed("var", &target, None, between(optional, step))
        });
        found
    }

    fn failure(&self, result: Node<'a>) -> Option<Failure<'a>> {
        let step = next(result)?;
        let has_message = step.is(Kind::Method) && step.argument(0).is(Kind::Str);
        let failure = |last, panics| Failure {
            last,
            panics,
            has_message,
        };
        let last = match step.name() {
            "unwrap" => return Some(failure(step, true)),
            "expect" if has_message => return Some(failure(step, true)),
            _ if has_message && errors::adds_context(self.code, step) => next(step)?,
            _ => step,
        };
        (last.is(Kind::Try) && errors::returns_any(self.code, last)).then(|| failure(last, false))
    }

    /// The call that replaces a lack by a literal, and that literal. A constant stays in the code,
    /// where others may use it.
    fn fallback(&self, value: Node<'a>) -> Option<(Node<'a>, String)> {
        let step = next(value)?;
        let mut given = match (step.name(), step.argument(0)) {
            ("unwrap_or", given) => given,
            ("unwrap_or_else", closure) if closure.is(Kind::Closure) => value_of(closure),
            _ => return None,
        };
        given = match (given.kind(), given.name()) {
            (Kind::Method, "to_string" | "to_owned" | "into") => given.child(0),
            (Kind::Call, _) if given.child(0).segments() == ["String", "from"] => given.argument(0),
            _ => given,
        };
        // `1.0.to_string()` is `1`, and `0x10` is not how a value is written.
        let is_converted = given.parent() != step && given.parent().is(Kind::Method);
        let text = match given.kind() {
            Kind::Str => given.string()?.into_owned(),
            Kind::Literal if is_converted => {
                let number: i128 = given.text().parse().ok()?;
                number.to_string()
            }
            Kind::Literal if matches!(given.text(), "true" | "false") => given.text().to_owned(),
            Kind::Literal if !given.text().starts_with('\'') => {
                let number = literal(self.code, given, &[])?.value;
                number.parse::<f64>().is_ok().then_some(number)?
            }
            _ => return None,
        };
        Some((step, text))
    }

    fn target(&self, parse: Node<'a>) -> Target {
        let given = parse.generics().next().filter(|it| it.text() != "_");
        let parsed = match given {
            Some(given) => value_types::of(self.code, given),
            None => self.read.value_type.clone(),
        };
        // `Url` takes some text that the registry's `url` refuses.
        let known = parsed.filter(|it| !matches!(it.kind, Type::Url { .. } | Type::Enum { .. }));
        // A bare `1.5` says `f64` to the analysis, and may be an `f32`.
        let inferred = known.as_ref().map(|it| it.label.as_str()).filter(|label| {
            *label == "bool" || (label.starts_with(['u', 'i']) && !label.contains('{'))
        });
        let written = given.map(Node::text).or(inferred).unwrap_or("_").to_owned();
        Target { written, known }
    }

    fn plain(&self, default: Option<String>, keeps_empty: bool, removed: Vec<Location>) -> Rewrite {
        let name = match default {
            Some(_) => "var_or_default",
            None => "var",
        };
        let start = format!("envlint_registry::{name}!(\"{}\"", self.read.name);
        Rewrite {
            default,
            allow_empty: Some(keeps_empty),
            ..self.written(&start, removed)
        }
    }

    fn typed(&self, name: &str, to: &Target, default: Option<&str>, removed: Location) -> Rewrite {
        let (variable, written) = (&self.read.name, &to.written);
        let start = format!("envlint_registry::{name}!(\"{variable}\", {written}");
        let known = to.known.as_ref();
        Rewrite {
            kind: known.map(|it| it.kind.clone()).unwrap_or_default(),
            range: known.and_then(|it| it.range),
            default: default.map(str::to_owned),
            ..self.written(&start, vec![removed])
        }
    }

    fn written(&self, start: &str, removed: Vec<Location>) -> Rewrite {
        Rewrite {
            call: self.call.location(),
            text: format!("{start})"),
            text_for_secret: format!("{start}, expose = true)"),
            removed,
            kind: Type::String,
            range: None,
            default: None,
            allow_empty: None,
        }
    }
}

impl Target {
    /// Whether a literal can leave the code for the registry. Its type must not go with it.
    fn takes(&self, default: &str) -> bool {
        let Some(known) = self.known.as_ref().filter(|_| self.written != "_") else {
            return false;
        };
        match known.range {
            Some((least, most)) => default.parse().is_ok_and(|it| (least..=most).contains(&it)),
            None => matches!(known.kind, Type::Boolean | Type::Number),
        }
    }
}

/// The method or the `?` that is applied to `value`, with nothing but blanks before it. The tree
/// has no node for a parenthesis or an `.await`.
fn next(value: Node<'_>) -> Option<Node<'_>> {
    let step = Some(value.parent()).filter(|_| value.position() == 0)?;
    let (end, joint) = match step.kind() {
        Kind::Try => (step.span().end, "?"),
        Kind::Method => (step.child(1).span().start, "."),
        _ => return None,
    };
    let gap = value.item.source.file.text().get(value.span().end..end)?;
    (gap.trim() == joint).then_some(step)
}

fn method<'a>(value: Node<'a>, name: &str) -> Option<Node<'a>> {
    next(value).filter(|step| step.is(Kind::Method) && step.name() == name)
}

/// The `.filter(|text| !text.is_empty())` after `value`.
fn without_empty(value: Node<'_>) -> Option<Node<'_>> {
    let step = method(value, "filter")?;
    let (closure, body) = (step.argument(0), value_of(step.argument(0)));
    let test = method(sole_use(closure)?, "is_empty")?;
    (body.is(Kind::Not) && body.child(0) == test).then_some(step)
}

/// The one place where a closure uses its parameter.
fn sole_use(closure: Node<'_>) -> Option<Node<'_>> {
    let parameter = closure.parameters().next()?;
    let mut uses = parameter.child(0).uses();
    uses.next()
        .filter(|_| closure.is(Kind::Closure) && uses.next().is_none())
}

/// The body of a closure, without braces that hold nothing else.
fn value_of(closure: Node<'_>) -> Node<'_> {
    let body = closure.body();
    match body.is(Kind::Block) && body.children().count() == 1 {
        true => body.child(0),
        false => body,
    }
}

/// The text after `value`, up to the end of `last`.
fn between(value: Node<'_>, last: Node<'_>) -> Location {
    (value.item.source.file).at(Span::new(value.span().end, last.span().end))
}
