//! What the clients that are built on reqwest share.

use crate::{FetchError, FetchErrorKind};

/// reqwest panics unless the process has a default provider. An application's own choice stands.
#[allow(
    deprecated,
    reason = "ring lacks post-quantum key exchange, but builds everywhere"
)]
pub(super) fn install_tls_provider() {
    let _ = rustls::crypto::ring::default_provider().install_default();
}

/// The error that an HTTP status stands for.
pub(super) fn status_error(service: &str, status: u16) -> FetchError {
    let kind = match status {
        404 => FetchErrorKind::NotFound,
        401 | 403 => FetchErrorKind::Denied,
        429 => FetchErrorKind::Throttled,
        408 | 504 => FetchErrorKind::TimedOut,
        500.. => FetchErrorKind::Unreachable,
        _ => FetchErrorKind::Other,
    };
    FetchError::new(kind, format!("{service} answered with status {status}"))
}

pub(super) fn no_connection(service: &str) -> FetchError {
    let detail = format!("the connection to {service} failed");
    FetchError::new(FetchErrorKind::Unreachable, detail)
}

/// The parser's own message is left out because it can quote the answer.
pub(super) fn malformed_answer(service: &str) -> FetchError {
    let detail = format!("the answer of {service} is malformed");
    FetchError::new(FetchErrorKind::Unusable, detail)
}
