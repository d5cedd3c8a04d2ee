//! Describes how each `std::env::var` could become a `var!` of `envlint-registry`.
//!
//! The macro looks in the process environment when it is called, so it does not matter when an env
//! file is loaded or a variable is set. What can differ is the type of the error ([`errors`]), and
//! what the calls that it takes over made of each value ([`chain`]).

mod chain;
mod dependency;
mod errors;
mod imports;

use envlint_facts::Phase;
use envlint_facts::rewrite::TypedAccess;
use envlint_facts::words::is_name_character;
use rustc_hash::FxHashMap;

use crate::Scan;
use crate::syntax::{Kind, Node};

pub(crate) fn find(scan: &mut Scan<'_>) {
    let code = scan.code;
    let mut ways = Vec::new();
    for found in &scan.found {
        let (call, read) = (found.node, &found.read);
        // `dotenvy::var` also loads `.env`, and `var_os` takes any bytes.
        let is_plain = call.is(Kind::Call)
            && is_plain_name(call.argument(0))
            && code.external(call).as_deref() == Some("std::env::var");
        // A macro's body, or a file that is compiled twice, may end up in a crate without the library.
        let is_in_program = || {
            code.phase_at(call) == Phase::Run
                && !call.ancestors().any(|around| around.is(Kind::Rule))
                && !code.is_shared_with_other_crates(call.item)
        };
        if is_plain && is_in_program() {
            let rewrites = chain::rewrites(code, call, read);
            ways.extend((!rewrites.is_empty()).then_some((call, rewrites)));
        }
    }
    ways.sort_by_key(|(call, _)| call.location());
    let paths: Vec<Node<'_>> = ways.iter().map(|(call, _)| call.child(0)).collect();
    let mut cleanups = imports::cleanups(code, &paths);
    let mut typed = FxHashMap::default();
    for (call, rewrites) in ways {
        let path = call.child(0).location();
        // A library for others to use should not bring them this one, nor need a registry to build.
        let access = code
            .application_package(call.item)
            .map(|package| TypedAccess {
                rewrites,
                cleanup: Vec::from_iter(cleanups.remove(&path)),
                package,
                depend: dependency::add,
            });
        typed.extend(access.map(|access| (path, access)));
    }
    for access in &mut scan.index.raw_accesses {
        access.typed = typed.remove(&access.location);
    }
}

/// The macro takes only a literal.
fn is_plain_name(argument: Node<'_>) -> bool {
    argument.string().is_some_and(|name| {
        name.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
            && name.chars().all(|c| c.is_ascii() && is_name_character(c))
    })
}
