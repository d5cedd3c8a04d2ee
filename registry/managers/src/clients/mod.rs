//! The built-in clients, each behind its Cargo feature.

use std::sync::Arc;

use envlint_registry_core::model::Manager;

use crate::fetcher::AnyClient;

/// The default client of each manager that this build has.
pub(crate) fn built_in() -> impl Iterator<Item = (Manager, Arc<dyn AnyClient>)> {
    std::iter::empty()
}
