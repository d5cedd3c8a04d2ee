//! Reads through `var!` and `var_or_default!`.

use envlint_facts::{CodeType, Need, ReaderName, Via};

use super::{BY_REGISTRY, Declared, is_library_call, uses_library};
use crate::Scan;
use crate::reads::{Unset, describe, error_is_ignored, expected_type, trails, value_types};
use crate::syntax::{Kind, Node};

pub(super) fn find(scan: &mut Scan<'_>, declared: &Declared<'_>) {
    let code = scan.code;
    for name in ["var", "var_or_default"] {
        scan.index.readers.push(ReaderName {
            name: format!("{name}!"),
            argument: 0,
        });
        let names = code.names(name, |it| it.is_macro() && uses_library(code, it.item));
        let calls = names.into_iter().map(|name| name.parent().parent());
        for call in calls.filter(|&call| call.is(Kind::Macro) && is_library_call(code, call, name))
        {
            for trail in trails(code, call, 0) {
                let mut read = trail.read(code);
                describe(code, &mut read, &trail, Unset::Err);
                let variable = declared.get(call.item, &read.name);
                if variable.is_some_and(|it| it.default.is_some()) {
                    read.set_need(Need::Optional, BY_REGISTRY);
                    read.fallback = None;
                }
                let target = Some(call.argument(1)).filter(|it| !it.is(Kind::Assign));
                if let Some(target) = target.and_then(Node::present) {
                    let parsed = match target.text() {
                        "_" => expected_type(code, call).and_then(|it| value_types::of(code, it)),
                        written => value_types::named(written),
                    };
                    let fails = name == "var" && !error_is_ignored(code, call);
                    read.value_type = parsed.map(|parsed| CodeType {
                        rejects_empty: fails,
                        ..parsed
                    });
                }
                let exposes =
                    |it: Node<'_>| it.child(0).name() == "expose" && it.child(1).text() == "true";
                read.secret_type = variable.is_some_and(|it| it.is_secret() == Some(true))
                    && !call.arguments().any(exposes);
                read.via = Via::Registry;
                scan.add(read, trail.outermost());
            }
        }
    }
}
