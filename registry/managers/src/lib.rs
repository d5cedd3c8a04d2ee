//! The secret-manager clients of envlint-registry; use them through that crate.
