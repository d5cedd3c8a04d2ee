//! Remembers what names say, since each scope of a workspace asks about the same ones.

use std::cell::RefCell;

use envlint_registry_core::secret_names::{self, NameKind};
use rustc_hash::FxHashMap;

const MOST_REMEMBERED: usize = 8192;
const LONGEST_REMEMBERED: usize = 128;

/// See [`secret_names::name_kind`].
pub fn name_kind(name: &str) -> NameKind {
    thread_local!(static KNOWN: RefCell<FxHashMap<Box<str>, NameKind>> = RefCell::default());
    KNOWN.with_borrow_mut(|known| {
        if let Some(kind) = known.get(name) {
            return *kind;
        }
        if known.len() == MOST_REMEMBERED {
            known.clear();
        }
        let kind = secret_names::name_kind(name);
        if name.len() <= LONGEST_REMEMBERED {
            known.insert(name.into(), kind);
        }
        kind
    })
}

pub fn is_secret_name(name: &str) -> bool {
    name_kind(name) != NameKind::Plain
}
