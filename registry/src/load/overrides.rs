//! Values that a test puts over all others.

use std::cell::RefCell;
use std::rc::{Rc, Weak};

use super::{Map, into_map};

thread_local! {
    /// Oldest first. A layer ends when its guard drops it, in whatever order that happens.
    static LAYERS: RefCell<Vec<Weak<Map>>> = const { RefCell::new(Vec::new()) };
}

/// Values for a test, which win over every source in each load that starts on this thread until
/// this is dropped. The process environment is untouched, so tests can run in parallel.
///
/// They are validated like any value, and an empty one unsets its variable. Loading a production
/// environment fails while any are active.
///
/// ```
/// use envlint_registry::{Overrides, Registry, Var};
///
/// let registry = Registry::builder().var(Var::integer("WORKERS").default(8)).build()?;
/// {
///     let _overrides = Overrides::set([("WORKERS", "1")]);
///     assert_eq!(registry.load("test")?.get::<u8>("WORKERS")?, 1);
///     assert!(registry.load("production").is_err());
/// }
/// assert_eq!(registry.load("test")?.get::<u8>("WORKERS")?, 8);
/// # Ok::<(), envlint_registry::Error>(())
/// ```
#[must_use = "the overrides end when this is dropped"]
pub struct Overrides {
    _layer: Rc<Map>,
}

impl Overrides {
    /// Starts to override these variables. Later overrides win over earlier ones.
    pub fn set(values: impl IntoIterator<Item = (impl Into<String>, impl Into<String>)>) -> Self {
        let layer = Rc::new(into_map(values));
        LAYERS.with_borrow_mut(|layers| {
            layers.retain(|layer| layer.strong_count() > 0);
            layers.push(Rc::downgrade(&layer));
        });
        Self { _layer: layer }
    }
}

pub(super) fn active() -> Map {
    LAYERS.with_borrow(|layers| {
        let layers = layers.iter().filter_map(Weak::upgrade);
        layers.flat_map(|layer| Map::clone(&layer)).collect()
    })
}
