//! The list of languages. Each is a crate that implements [`Language`].

use std::path::Path;
use std::sync::LazyLock;

use envlint_facts::ecosystem::Ecosystem;
use envlint_facts::language::Language;

pub(crate) static LANGUAGES: &[&dyn Language] = &[
    &envlint_rust::Rust,
    &envlint_javascript::JavaScript,
    &envlint_python::Python,
    &envlint_go::Go,
];

pub(crate) fn language_of(path: &Path) -> Option<&'static dyn Language> {
    LANGUAGES
        .iter()
        .copied()
        .find(|language| language.claims(path))
}

/// Whether a file is read in the light tier. For all but its direct reads it is a script: any name
/// in it counts as used, and no more of a line is shown than its variables.
pub(crate) fn is_light(path: &Path) -> bool {
    envlint_light::language_of(path).is_some()
}

/// The ecosystems of the languages, each once.
pub fn ecosystems() -> &'static [&'static Ecosystem] {
    static ALL: LazyLock<Vec<&Ecosystem>> = LazyLock::new(|| {
        let mut all: Vec<_> = LANGUAGES
            .iter()
            .map(|language| language.ecosystem())
            .collect();
        all.sort_by_key(|ecosystem| ecosystem.name);
        all.dedup();
        all
    });
    &ALL
}

/// The ecosystem that a source file or a manifest belongs to.
pub(crate) fn ecosystem_of(path: &Path) -> Option<&'static Ecosystem> {
    let by_manifest = || {
        ecosystems()
            .iter()
            .copied()
            .find(|one| one.is_manifest(path))
    };
    language_of(path)
        .map(Language::ecosystem)
        .or_else(by_manifest)
}
