//! Why a secret could not be read.

use std::fmt;

/// Why a secret could not be read from a secret manager.
///
/// The errors of the built-in clients hold no value, no reference and no text from the server
/// other than its status or error code.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct FetchError {
    kind: FetchErrorKind,
    detail: String,
}

impl FetchError {
    /// An error of this kind. `detail` is a clause that is shown to people, so it must not hold
    /// a secret.
    pub fn new(kind: FetchErrorKind, detail: impl Into<String>) -> Self {
        let detail = detail.into();
        Self { kind, detail }
    }

    /// What went wrong, for a program to act on.
    pub fn kind(&self) -> FetchErrorKind {
        self.kind
    }
}

impl fmt::Display for FetchError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.detail.is_empty() {
            return self.kind.fmt(formatter);
        }
        write!(formatter, "{}: {}", self.kind, self.detail)
    }
}

impl std::error::Error for FetchError {}

/// The kinds of [`FetchError`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum FetchErrorKind {
    /// The secret, its version or its JSON key does not exist, or is disabled or expired.
    NotFound,
    /// There are no credentials, or they do not allow the read.
    Denied,
    /// The service refused because of a rate limit.
    Throttled,
    /// The service could not be reached, or reported a fault of its own.
    Unreachable,
    /// There was no answer before the deadline.
    TimedOut,
    /// A name matches more than one secret.
    Ambiguous,
    /// The answer cannot be a variable's value: it fails its checksum, is not UTF-8, holds a NUL,
    /// or is not the JSON object that a `#key` needs.
    Unusable,
    /// The reference is malformed, or the client lacks a setting such as its region.
    Misconfigured,
    /// This build has no client for the manager, or its client cannot read such a reference.
    Unsupported,
    /// Anything else.
    Other,
}

impl fmt::Display for FetchErrorKind {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::NotFound => "not found",
            Self::Denied => "denied",
            Self::Throttled => "throttled",
            Self::Unreachable => "unreachable",
            Self::TimedOut => "timed out",
            Self::Ambiguous => "ambiguous",
            Self::Unusable => "unusable",
            Self::Misconfigured => "misconfigured",
            Self::Unsupported => "unsupported",
            Self::Other => "failed",
        })
    }
}
