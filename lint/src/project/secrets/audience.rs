//! Whom a file is for, which says what a value in it is worth.

use std::path::Path;

use crate::files::File;
use crate::kinds::Role;
use crate::languages::ecosystem_of;
use crate::project::Project;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Audience {
    /// An example or a test's input, where a generated key is a sample.
    Readers,
    /// Development or CI, where a key of the program's own is a throwaway.
    Developers,
    Production,
    Unknown,
}

const SAMPLES: &str = "example examples sample samples template templates fixture fixtures testdata tests e2e demo docs";
const TESTS: &str = "test tests e2e ci cypress playwright";
const PRODUCTION: &str = "prod production staging live";
const DEVELOPMENT: &str = "dev devel development local test testing debug";

impl Audience {
    pub fn of(project: &Project, file: &File) -> Self {
        let name = file.name().to_lowercase();
        let path = (file.path.strip_prefix(&project.root)).unwrap_or(Path::new(file.name()));
        let path = path.to_string_lossy().to_lowercase();
        let is_env_file = project.env_file_index(file.id).is_some();
        if Role::of(file.name()) == Some(Role::Example) {
            Self::Readers
        } else if has(&name, PRODUCTION) || (has(&name, "deploy") && has(&path, "workflows")) {
            Self::Production
        } else if has(&path, SAMPLES) {
            Self::Readers
        } else if is_env_file && name.ends_with(".local") {
            // A developer's own file, which holds their own real keys.
            Self::Unknown
        } else if has(&path, DEVELOPMENT)
            || has(&path, "devcontainer")
            || (is_env_file && (has(&name, "ci") || says_development(project, file)))
        {
            Self::Developers
        } else {
            Self::Unknown
        }
    }
}

/// Whether a source file is a script or a tool that a person runs by hand, and no part of the product.
pub(crate) fn is_run_by_hand(project: &Project, file: &File) -> bool {
    const FOLDERS: [&str; 10] = [
        "bench",
        "benchmarks",
        "contrib",
        "hack",
        "loadtest",
        "script",
        "scripts",
        "seed",
        "seeds",
        "xtask",
    ];
    let folder = file
        .folder()
        .strip_prefix(&project.root)
        .unwrap_or(Path::new(""));
    // Deeper down, `tools` is as likely a feature of the product. A hidden folder is some tool's.
    folder.starts_with("tools")
        || folder.ends_with("management/commands")
        || is_chore(project, file)
        || folder.to_string_lossy().starts_with('.')
        || folder
            .iter()
            .any(|part| FOLDERS.iter().any(|name| part == *name))
}

/// Whether a file is kept only for the record. Within a package, `legacy` is as likely code that still
/// runs, and a package may be named `archive` for what it does.
pub(crate) fn is_retired(project: &Project, file: &File) -> bool {
    const FOLDERS: [&str; 5] = ["archive", "archived", "attic", "deprecated", "legacy"];
    let package = project.packages.nearest(&file.path).next();
    let above = package.and_then(|it| it.root.strip_prefix(&project.root).ok()?.parent());
    above.is_some_and(|it| {
        it.iter()
            .any(|part| FOLDERS.iter().any(|name| part == *name))
    })
}

/// Whether a script lies loose at the top of its package, or with Prisma's schema, and is named
/// for a chore: `check-db.js`, `seed.ts`.
fn is_chore(project: &Project, file: &File) -> bool {
    const CHORES: [&str; 5] = ["check", "debug", "diagnose", "seed", "verify"];
    let verb = file.name().split(['.', '_', '-']).next();
    // A compiled language's file is part of a program wherever it lies.
    verb.is_some_and(|it| CHORES.contains(&it))
        && ecosystem_of(&file.path).is_some_and(|it| it.program_paths.is_empty())
        && (file.folder() == project.scope_of(file.id).root || file.folder().ends_with("prisma"))
}

/// Whether a file's path says that it is for tests, or for what CI needs to run them.
pub(crate) fn is_for_tests(project: &Project, file: &File) -> bool {
    let path = file.path.strip_prefix(&project.root);
    path.is_ok_and(|path| has(&path.to_string_lossy().to_lowercase(), TESTS))
}

/// Whether a file is in a folder of samples that has no code of its own.
pub(crate) fn is_in_sample(project: &Project, file: &File) -> bool {
    let folder = file.folder().strip_prefix(&project.scope_of(file.id).root);
    folder.is_ok_and(|it| {
        has(
            &it.to_string_lossy().to_lowercase(),
            "example examples sample samples demo",
        )
    })
}

/// Whether an env file has a line such as `NODE_ENV=development`.
fn says_development(project: &Project, file: &File) -> bool {
    let source = project
        .env_file_index(file.id)
        .map(|index| &project.env_files[index]);
    source
        .into_iter()
        .flat_map(|source| &source.parsed.entries)
        .any(|entry| {
            matches!(entry.key.rsplit('_').next(), Some("ENV" | "ENVIRONMENT"))
                && has(entry.written(file.text()), DEVELOPMENT)
        })
}

fn has(text: &str, words: &str) -> bool {
    let mut found = text.split(|c: char| !c.is_alphanumeric());
    found.any(|word| words.split(' ').any(|known| known == word))
}
