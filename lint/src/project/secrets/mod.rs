//! The secrets of a project: which variables hold one, and where one is written down.

mod audience;
mod nature;
pub(crate) mod stored;

pub(crate) use self::audience::{Audience, is_for_tests, is_in_sample, is_retired, is_run_by_hand};
pub(crate) use self::nature::{Nature, exposures, is_doubtful};
