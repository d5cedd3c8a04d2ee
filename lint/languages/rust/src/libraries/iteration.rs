//! `env::vars()`: the names that its keys are compared with, or else any name.

use envlint_facts::{Bound, Need, RawAccess, Read};
use rustc_hash::FxHashSet;

use crate::Scan;
use crate::reads::{enclosing_value, strings};
use crate::semantics::Code;
use crate::syntax::{Kind, Node};

const APIS: [&str; 4] = [
    "std::env::vars",
    "std::env::vars_os",
    "dotenvy::vars",
    "dotenv::vars",
];

/// Methods that give the same pairs in another collection.
const REPACKING: &[&str] = &[
    "by_ref",
    "chain",
    "clone",
    "cloned",
    "collect",
    "into_iter",
    "iter",
];

/// Methods that give the same key as another type.
const CONVERTING: &[&str] = &[
    "as_ref",
    "as_str",
    "clone",
    "into_string",
    "ok",
    "to_ascii_uppercase",
    "to_str",
    "to_string",
    "to_string_lossy",
    "to_uppercase",
    "unwrap",
    "unwrap_or_default",
];

const MAX_PLACES: Bound = Bound::new(256, "places that the whole environment is followed to");
const MAX_KEY_PLACES: Bound =
    Bound::new(4096, "places that the environment's keys are followed to");

const ITERATED: &str = "it is looked for among the variables that are set";

pub fn find(scan: &mut Scan<'_>) {
    let code = scan.code;
    for name in ["vars", "vars_os"] {
        for path in
            code.external_usages(name, |path| APIS.contains(&path) || path.contains("env::"))
        {
            let (call, phase) = (path.parent(), code.phase(path.item));
            let full = code.external(path).unwrap_or_default();
            let api = APIS.into_iter().find(|&api| api == full);
            scan.index.raw_accesses.push(RawAccess {
                schema: None,
                typed: None,
                location: path.location(),
                api: api.unwrap_or(APIS[usize::from(name == "vars_os")]),
                name: None,
                phase,
            });
            let mut search = Search {
                code,
                tests: Vec::new(),
                is_open: false,
                seen: FxHashSet::default(),
            };
            search.pairs(call);
            if search.is_open {
                let mut read = Read::new("*", path.location());
                (read.spelling, read.phase) = (None, phase);
                read.set_need(Need::Optional, ITERATED);
                scan.add(read, call);
            }
            for (value, before, after) in search.tests {
                for trail in strings(code, value) {
                    let mut read = trail.read(code);
                    read.name = format!("{before}{}{after}", read.name).replace("**", "*");
                    read.spelling = read.spelling.filter(|_| !read.is_pattern());
                    read.set_need(Need::Optional, ITERATED);
                    scan.add(read, value.parent());
                }
            }
        }
    }
}

struct Search<'a> {
    code: &'a Code<'a>,
    /// What keys are compared with, and the wildcards before and after it.
    tests: Vec<(Node<'a>, &'static str, &'static str)>,
    /// Whether pairs go somewhere without their keys being tested.
    is_open: bool,
    seen: FxHashSet<Node<'a>>,
}

impl<'a> Search<'a> {
    /// `node` is all the pairs, as an iterator or a collection.
    fn pairs(&mut self, node: Node<'a>) {
        let is_too_far = !node.allows(MAX_PLACES, self.seen.len());
        self.is_open |= is_too_far;
        if is_too_far || !self.seen.insert(node) {
            return;
        }
        if let Some(outer) = enclosing_value(node) {
            return self.pairs(outer);
        }
        let (parent, position) = (node.parent(), node.position());
        match (parent.kind(), position, parent.name()) {
            (Kind::For, 1, _) => self.pair(parent.child(0)),
            (Kind::Let, 2, _) => parent.child(0).uses().for_each(|usage| self.pairs(usage)),
            (Kind::Method, _, name) if REPACKING.contains(&name) => self.pairs(parent),
            (Kind::Method, 0, "get" | "contains_key" | "remove") => {
                self.tests.push((parent.argument(0), "", ""));
            }
            (Kind::Closure, 2, _) if parent.parent().name() == "new" => self.pairs(parent.parent()),
            (Kind::Const | Kind::Function, ..) if !self.code.is_popular(parent.item) => {
                let usages = self.code.usages(parent.item);
                self.is_open |= usages.is_empty();
                for &path in usages.iter() {
                    self.pairs(if parent.is(Kind::Const) {
                        path
                    } else {
                        path.parent()
                    });
                }
            }
            (Kind::Index, 0, _) => self.tests.push((parent.child(1), "", "")),
            (Kind::Method, 0, _) if parent.argument(0).is(Kind::Closure) => {
                self.pair(parent.argument(0).child(0).child(0).child(0));
            }
            // envy's reads are found from its own call.
            (_, _, "from_iter") if self.code.is_mentioned("envy") => {}
            (Kind::Call, 1, "from_iter") => self.pairs(parent),
            (Kind::Call, 1.., _) | (Kind::Method, 2.., _) => {
                let callees = self.code.callees(parent);
                self.is_open |= callees.is_empty();
                for callee in callees {
                    let parameter = callee.node().child(2).child(position - 1).child(0);
                    parameter.uses().for_each(|usage| self.pairs(usage));
                }
            }
            _ => self.is_open = true,
        }
    }

    /// `pattern` is bound to one pair.
    fn pair(&mut self, pattern: Node<'a>) {
        let before = self.tests.len();
        let fields = pattern
            .uses()
            .map(Node::parent)
            .filter(|field| field.is(Kind::Field) && field.name() == "0");
        pattern
            .child(0)
            .uses()
            .chain(fields)
            .for_each(|key| self.key(key));
        self.is_open |= self.tests.len() == before;
    }

    fn key(&mut self, key: Node<'a>) {
        if !key.allows(MAX_KEY_PLACES, self.seen.len()) || !self.seen.insert(key) {
            return;
        }
        let parent = key.parent();
        let test = match (parent.kind(), key.position(), parent.name()) {
            (Kind::Try, ..) => return self.key(parent),
            (Kind::Method, 0, name) if CONVERTING.contains(&name) => return self.key(parent),
            (Kind::Let, 2, _) if key.allows(MAX_PLACES, self.seen.len() + 1) => {
                return parent.child(0).uses().for_each(|usage| self.key(usage));
            }
            (Kind::Method, 0, "is_some_and") => {
                let parameter = parent.argument(0).child(0).child(0).child(0);
                return parameter.uses().for_each(|usage| self.key(usage));
            }
            (Kind::Match, 0, _) => {
                let patterns = parent
                    .children()
                    .skip(1)
                    .flat_map(|arm| arm.child(0).descendants());
                let names = patterns.filter(|&node| {
                    node.is(Kind::Str) || (node.is(Kind::Path) && self.code.item(node).is_some())
                });
                return self
                    .tests
                    .extend(names.map(|name| (name, "", "")).collect::<Vec<_>>());
            }
            (Kind::Method, 0, "starts_with" | "strip_prefix") => (parent.argument(0), "", "*"),
            (Kind::Method, 0, "ends_with" | "strip_suffix") => (parent.argument(0), "*", ""),
            (Kind::Method, 0, "eq" | "eq_ignore_ascii_case") => (parent.argument(0), "", ""),
            (Kind::Binary, position, "==") => (parent.child(2 - position), "", ""),
            _ => return,
        };
        // `!key.starts_with(…)` keeps all the others, unless it only skips them.
        let guard = parent.parent().parent();
        let continues = |it: Node<'_>| it.is(Kind::Jump) && it.text().starts_with("continue");
        let skips = guard.is(Kind::If) && guard.child(1).descendants().any(continues);
        self.is_open |= parent.parent().is(Kind::Not) && !skips;
        self.tests.push(test);
    }
}
