//! The macro of envlint-registry; use it through that crate.
