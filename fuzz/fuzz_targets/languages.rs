//! Gives arbitrary text to one front end, with no project around it. The first byte picks the language.
#![no_main]

use envlint_facts::fixture;
use envlint_facts::language::{Indexer, Input, Language};

const FULL: [(&str, &dyn Language); 5] = [
    ("a.ts", &envlint_javascript::JavaScript),
    ("a.jsx", &envlint_javascript::JavaScript),
    ("a.vue", &envlint_javascript::JavaScript),
    ("a.py", &envlint_python::Python),
    ("a.go", &envlint_go::Go),
];
const LIGHT: [&str; 6] = ["a.rb", "a.erb", "a.php", "A.java", "A.kt", "A.cs"];

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some((&choice, bytes)) = bytes.split_first() else {
        return;
    };
    let choice = usize::from(choice) % (FULL.len() + LIGHT.len());
    let (path, mut indexer): (_, Box<dyn Indexer>) = match FULL.get(choice) {
        Some((path, language)) => (*path, language.indexer()),
        None => (
            LIGHT[choice - FULL.len()],
            Box::<envlint_light::Indexer>::default(),
        ),
    };
    let files = [fixture::file(0, path, &String::from_utf8_lossy(bytes))];
    let index = indexer.index(&Input {
        root: fixture::ROOT.as_ref(),
        files: &files,
        packages: &Default::default(),
        readers: &[],
        registries: &[],
        secrets: &[],
        exhaustive: true,
    });
    let reads = index.reads.iter().flat_map(|read| {
        let fallback = read.fallback.as_ref().map(|it| it.location);
        [Some(read.location), read.spelling, fallback]
    });
    let exposures = index.exposures.iter().map(|it| it.location);
    for location in reads.flatten().chain(exposures).chain(index.directives) {
        let text = files[0].text().get(location.span.range());
        assert!(text.is_some(), "{location:?}");
    }
});
