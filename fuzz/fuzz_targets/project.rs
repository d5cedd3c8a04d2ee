//! Puts arbitrary bytes in one file of a project. The first byte picks the file.
#![no_main]

#[path = "../../lint/tests/properties/invariants.rs"]
mod invariants;

use envlint_lint::diagnostic::Safety;

use envlint_registry_core::encoding::decode;
use invariants::{SEEDS, assert_fixes_settle, assert_sound, seeded};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some((&choice, bytes)) = bytes.split_first() else {
        return;
    };
    let (path, _) = SEEDS[usize::from(choice) % SEEDS.len()];
    let decoded = decode(bytes.to_vec());
    let (mut workspace, root) = seeded(false);
    workspace.set_text(&root.join(path), Some(decoded.text));
    assert_sound(&workspace.analyse(), &root.join(path));
    if path == ".env" {
        assert_fixes_settle(&mut workspace, Safety::Unsafe);
    }
});
