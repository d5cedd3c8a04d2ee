//! What a file's path says of when it runs.

use std::path::Path;

use envlint_facts::Phase;
use envlint_facts::files::File;
use envlint_facts::language::Input;
use envlint_facts::words::matches_pattern;

use crate::frontend::Words;

/// Where a language keeps code that is not the shipped program. `*` stands for any text.
pub struct Layout {
    pub test_files: Words,
    /// At any depth in a package.
    pub test_folders: Words,
    /// At the top of a package.
    pub tool_files: Words,
    /// At the top of a package or of the project. Hidden folders count too.
    pub tool_folders: Words,
}

impl Layout {
    pub fn phase(&self, file: &File, input: &Input<'_>) -> Phase {
        let package = input.packages.nearest(&file.path).next();
        let own = folders(&file.path, package.map_or(input.root, |it| &it.root));
        let all = folders(&file.path, input.root);
        let is_tool = |top: &&str| fits(self.tool_folders, top) || top.starts_with('.');
        if fits(self.test_files, file.name()) || own.iter().any(|it| fits(self.test_folders, it)) {
            Phase::Test
        } else if own.first().into_iter().chain(all.first()).any(is_tool)
            || (own.is_empty() && fits(self.tool_files, file.name()))
        {
            Phase::Build
        } else {
            Phase::Run
        }
    }
}

/// The folders between `root` and a file.
pub fn folders<'a>(path: &'a Path, root: &Path) -> Vec<&'a str> {
    let inside = path.parent().and_then(|it| it.strip_prefix(root).ok());
    let parts = inside.into_iter().flatten();
    parts.filter_map(|part| part.to_str()).collect()
}

/// Whether `name` fits one of `patterns`.
pub fn fits(patterns: &str, name: &str) -> bool {
    patterns
        .split_whitespace()
        .any(|it| matches_pattern(it, name))
}
