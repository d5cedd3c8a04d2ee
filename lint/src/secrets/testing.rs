//! Made-up secrets for tests. They are generated, so that the repository holds none.

use crate::fixture::Fixture;

pub(crate) const BASE62: &str = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789";

pub(crate) fn generate(alphabet: &str, length: usize, seed: u64) -> String {
    let mut rng = fastrand::Rng::with_seed(seed);
    (0..length)
        .map(|_| char::from(alphabet.as_bytes()[rng.usize(..alphabet.len())]))
        .collect()
}

/// `text` with the same 40 generated characters in place of each `RANDOM`.
pub(crate) fn planted(text: &str) -> String {
    text.replace("RANDOM", &generate(BASE62, 40, 1))
}

/// The project that `text` describes, after [`planted`].
pub(crate) fn fixture(text: &str) -> Fixture {
    Fixture::new(&planted(text))
}

/// Asserts each finding of `rule` as `path:line VARIABLE severity`.
#[track_caller]
pub(crate) fn assert_levels(rule: &str, text: &str, expected: &[&str]) {
    let project = fixture(text);
    let places = project.places(rule).into_iter().zip(project.of(rule));
    let found: Vec<_> = places
        .map(|(place, found)| format!("{place} {}", found.severity.name()))
        .collect();
    assert_eq!(found, expected, "{text}");
}
