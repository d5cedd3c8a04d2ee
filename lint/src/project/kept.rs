//! What rules work out from files alone, kept from one edit to the next.

use std::hash::{BuildHasher, Hash};
use std::sync::{Mutex, MutexGuard, PoisonError};

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::Project;
use crate::facts::rewrite::{Replacement, TypedAccess};
use crate::files::{File, FileId};
use crate::kinds::Kind;

/// It holds until a manifest changes.
#[derive(Default)]
pub(super) struct Kept {
    /// For each search that found nothing in a file, a hash of its terms and of the file's revision.
    misses: Mutex<FxHashMap<(&'static str, FileId), u64>>,
    /// By package.
    library_edits: Mutex<FxHashMap<usize, Option<Vec<Replacement>>>>,
}

impl Project {
    /// What `find` gives, which depends only on `file` and `terms`. A file that had nothing is not
    /// searched again.
    pub(crate) fn search<T>(
        &self,
        name: &'static str,
        terms: impl Hash,
        file: &File,
        find: impl FnOnce() -> Vec<T>,
    ) -> Vec<T> {
        let (key, stamp) = (
            (name, file.id),
            FxBuildHasher.hash_one((terms, file.revision)),
        );
        if locked(&self.kept.misses).get(&key) == Some(&stamp) {
            return Vec::new();
        }
        let found = find();
        if found.is_empty() {
            locked(&self.kept.misses).insert(key, stamp);
        }
        found
    }

    /// The edits that give the library to the package of `access`; `None` if it cannot have it.
    pub(crate) fn library_edits(&self, access: &TypedAccess) -> Option<Vec<Replacement>> {
        let find = || {
            let manifests = self.files().filter(|(kind, _)| *kind == Kind::Manifest);
            let manifests = Vec::from_iter(manifests.map(|(_, file)| file));
            (access.depend)(&self.packages, access.package, &manifests)
        };
        let mut known = locked(&self.kept.library_edits);
        known.entry(access.package).or_insert_with(find).clone()
    }
}

/// A cache stays sound when a thread panics, since each entry is written whole.
pub(super) fn locked<T>(cache: &Mutex<T>) -> MutexGuard<'_, T> {
    cache.lock().unwrap_or_else(PoisonError::into_inner)
}

#[cfg(test)]
mod tests {
    use crate::check;
    use crate::fixture::Fixture;
    use crate::secrets::testing::planted;
    use crate::workspace::{Options, Workspace};

    const PROJECT: &str = "
--- .gitignore (tracked)
.env
--- .env
API_TOKEN=RANDOM
--- deploy.sh (tracked)
true
--- src/main.rs (tracked)
fn main() { std::env::var(\"API_TOKEN\").unwrap(); }
";

    #[test]
    fn a_file_is_searched_again_when_it_or_the_terms_change() {
        let fixture = Fixture::new(&planted(PROJECT));
        let mut workspace = Workspace::open(fixture.root.clone(), Options::default()).unwrap();
        let mut copies_after = |path: &str, text: String| {
            workspace.set_text(&fixture.root.join(path), Some(text));
            let found = check::run(&workspace.analyse());
            found
                .iter()
                .filter(|it| it.rule.name == "committed-secret")
                .count()
        };
        let first = planted("RANDOM");
        let second = String::from_iter(first.chars().rev());
        assert_eq!(copies_after("deploy.sh", "true\n".to_owned()), 0);
        assert_eq!(copies_after("deploy.sh", format!("echo {first}\n")), 1);
        assert_eq!(copies_after("deploy.sh", format!("echo {second}\n")), 0);
        assert_eq!(copies_after(".env", format!("API_TOKEN={second}\n")), 1);
    }
}
