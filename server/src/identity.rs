//! One path for each file, whatever link or letter case an editor reaches it by.

use std::ffi::{OsStr, OsString};
use std::fs;
use std::path::{Path, PathBuf};

/// Where a file is.
#[derive(Clone, PartialEq, Eq)]
pub struct Identity {
    /// Its real folder and its own name. A link keeps its name, which says what an env file is for.
    pub path: PathBuf,
    /// The file that holds its text: `path`, unless that is a link.
    pub target: PathBuf,
}

impl Identity {
    pub fn of(path: &Path) -> Self {
        let own = match (path.parent(), path.file_name()) {
            (Some(folder), Some(name)) => in_listed_case(&real(folder), name),
            _ => path.to_owned(),
        };
        Self {
            target: match own.is_symlink() {
                true => real(&own),
                false => own.clone(),
            },
            path: own,
        }
    }

    /// Of a path that is known to pass no link.
    pub fn plain(path: &Path) -> Self {
        Self {
            path: path.to_owned(),
            target: path.to_owned(),
        }
    }
}

/// `path` with every link followed, and in the disk's case. What does not exist is left as it is.
pub fn real(path: &Path) -> PathBuf {
    let mut ancestors = path.ancestors();
    let found = ancestors.find_map(|at| Some((dunce::canonicalize(at).ok()?, at)));
    let Some((resolved, existing)) = found else {
        return path.to_owned();
    };
    // Linux leaves the case as it is given, also on a disk that ignores it.
    let mut real = PathBuf::new();
    for part in resolved.components() {
        real = match part {
            std::path::Component::Normal(name) => in_listed_case(&real, name),
            _ => real.join(part),
        };
    }
    real.extend(path.strip_prefix(existing).into_iter().flatten());
    real
}

fn in_listed_case(folder: &Path, name: &OsStr) -> PathBuf {
    let exists = |name: &OsStr| fs::symlink_metadata(folder.join(name)).is_ok();
    let (lower, upper) = (name.to_ascii_lowercase(), name.to_ascii_uppercase());
    // A folder is listed only if it may ignore case, since that is slow.
    if lower == upper || !exists(&upper) || !exists(&lower) {
        return folder.join(name);
    }
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    folder.join(listed_name(entries.map(|entry| entry.file_name()), name))
}

fn listed_name(listed: impl Iterator<Item = OsString>, name: &OsStr) -> OsString {
    let alike = listed.filter(|other| other.eq_ignore_ascii_case(name));
    (alike.max_by_key(|other| other == name)).unwrap_or_else(|| name.to_owned())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_takes_the_case_that_its_folder_lists() {
        for (listed, name, expected) in [
            (["src", "Shop"], "SHOP", "Shop"),
            (["shop", "Shop"], "shop", "shop"),
            (["src", "Shop"], "new", "new"),
        ] {
            let listed = listed.into_iter().map(OsString::from);
            assert_eq!(listed_name(listed, name.as_ref()), expected);
        }
    }
}
