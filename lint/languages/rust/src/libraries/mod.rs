//! Libraries and conventions that read variables on a program's behalf, one module each.

mod attributes;
mod clap;
mod config_crate;
mod config_macros;
mod confik;
mod definitions;
mod dependencies;
mod envconfig;
mod envy;
mod fields;
mod figment;
mod iteration;
mod loads;
mod logging;
mod provcfg;
mod serde;
mod unknown;

use envlint_facts::language::Input;
use envlint_facts::{Need, Via};

pub(super) use self::config_macros::describe_macro_entry;
use super::Scan;
use super::reads::{strings, trails};
use super::semantics::Code;
use super::syntax::{Kind, Node};

pub(super) fn find(scan: &mut Scan<'_>, input: &Input<'_>) {
    attributes::find(scan);
    clap::find_builders(scan);
    envconfig::find(scan);
    envy::find(scan);
    figment::find(scan);
    config_crate::find(scan);
    confik::find(scan);
    provcfg::find(scan);
    logging::find(scan);
    iteration::find(scan);
    unknown::find(scan);
    loads::find(scan);
    definitions::find(scan, input);
    dependencies::find(scan, input);
}

/// Adds an optional read of the name in a library call's first argument.
fn add_argument<'a>(scan: &mut Scan<'a>, call: Node<'a>, library: &'static str) {
    for trail in trails(scan.code, call, 0) {
        let mut read = trail.read(scan.code);
        read.via = Via::Library(library);
        read.set_need(Need::Optional, "the library carries on without it");
        scan.add(read, trail.outermost());
    }
}

/// The methods called on the result of `call`, in order, also after it is put in a variable.
fn chained(call: Node<'_>) -> Vec<Node<'_>> {
    let on = |value: &Node<'_>| value.parent().is(Kind::Method) && value.position() == 0;
    let chain = |start| {
        std::iter::successors(Some(start), |value: &Node<'_>| {
            on(value).then(|| value.parent())
        })
    };
    let mut methods: Vec<_> = chain(call).skip(1).collect();
    let holder = methods.last().unwrap_or(&call).parent();
    if holder.is(Kind::Let) {
        methods.extend(
            holder
                .child(0)
                .uses()
                .flat_map(|usage| chain(usage).skip(1)),
        );
    }
    methods
}

/// The expression that a chain of methods starts from.
fn chain_start(mut value: Node<'_>) -> Node<'_> {
    while matches!(value.kind(), Kind::Method | Kind::Try) {
        value = value.child(0);
    }
    value
}

/// The one string that an expression is known to be.
fn known_string<'a>(code: &'a Code<'a>, value: Node<'a>) -> Option<String> {
    match &strings(code, value)[..] {
        [only] => Some(only.text()).filter(|text| !text.contains('*')),
        _ => None,
    }
}

/// The calls of a method with one argument, told from the text before anything is parsed.
fn unary_methods<'a>(code: &Code<'a>, name: &str, in_files_with: &[&str]) -> Vec<Node<'a>> {
    let has_one_argument = |after: &str| {
        let arguments = after.split(')').next().unwrap_or_default();
        !arguments.trim_end().trim_end_matches(',').contains(',') || arguments.contains("format!")
    };
    let names = code.names(name, |mention| {
        in_files_with
            .iter()
            .any(|word| mention.item.source.may_mention(word))
            && mention.is_called()
            && mention.is_member()
            && has_one_argument(mention.after())
    });
    (names.into_iter().map(|name| name.parent().parent()))
        .filter(|call| call.is(Kind::Method) && call.arguments().count() == 1)
        .collect()
}
