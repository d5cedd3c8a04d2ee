//! Asks git what it tracks and has staged.

use std::collections::BTreeMap;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, ChildStdout, Command, Stdio};

use rustc_hash::FxHashMap;

use crate::kinds::Kind;
use crate::project::GitFacts;

/// A git command in `folder` that runs nothing which the repository configures, and fetches nothing.
pub fn git_command(folder: &Path) -> Command {
    let mut command = Command::new("git");
    command
        .current_dir(folder)
        .args([
            "--no-pager",
            "-c",
            "core.fsmonitor=false",
            "-c",
            "protocol.allow=never",
        ])
        .env("GIT_ALLOW_PROTOCOL", "")
        .env("GIT_NO_LAZY_FETCH", "1")
        .env("GIT_OPTIONAL_LOCKS", "0")
        .stdin(Stdio::null());
    command
}

impl GitFacts {
    pub(super) fn of(root: &Path) -> Self {
        let mut facts = Self::default();
        if root.join(".git").exists() {
            facts.ask(root, git_command(root));
        }
        facts
    }

    pub(super) fn add_nested(&mut self, repositories: &[PathBuf]) {
        for root in repositories {
            let mut command = git_command(root);
            // In a hook these name the outer repository.
            for name in ["GIT_DIR", "GIT_INDEX_FILE", "GIT_WORK_TREE"] {
                command.env_remove(name);
            }
            self.ask(root, command);
        }
    }

    /// Gives a tracked env file the case that it has in `listed`, where git ignores case.
    pub(super) fn follow_case(&mut self, listed: &BTreeMap<PathBuf, Kind>) {
        for (path, _) in listed.iter().filter(|(_, kind)| **kind == Kind::Env) {
            if self.tracked.contains_key(path) {
                continue;
            }
            let is_twin = |other: &&Path| {
                other.as_os_str().eq_ignore_ascii_case(path) && !listed.contains_key(*other)
            };
            let twin = self.tracked().find(is_twin).map(Path::to_owned);
            let twin = twin.filter(|_| self.repository_of(path).is_some_and(ignores_case));
            if let Some(id) = twin.and_then(|twin| self.tracked.remove(&twin)) {
                self.tracked.insert(path.clone(), id);
            }
        }
    }

    /// The index of the repository at `root`.
    pub(super) fn index(&self, root: &Path) -> Result<Index, String> {
        if let Some((_, cause)) = self.failures.iter().find(|(failed, _)| failed == root) {
            return Err(format!("--staged cannot read the index: {cause}"));
        }
        if self.repository_of(root).is_none() {
            return Err(format!(
                "--staged needs a git repository, and {} is not in one",
                root.display()
            ));
        }
        let own = |path: &Path| self.repository_of(path) == Some(root);
        let objects = self.tracked.iter().filter(|(path, _)| own(path));
        let objects = objects.map(|(path, id)| (path.clone(), id.clone()));
        Index::open(root, objects.collect())
    }

    fn ask(&mut self, root: &Path, mut command: Command) {
        self.repositories.push(root.to_owned());
        let listed = match command.args(["ls-files", "--stage", "-z"]).output() {
            Ok(output) if output.status.success() => output.stdout,
            Ok(output) => {
                let said = String::from_utf8_lossy(&output.stderr);
                let cause = format!("git failed: {}", said.lines().next().unwrap_or_default());
                return self.failures.push((root.to_owned(), cause));
            }
            Err(error) => return self.failures.push((root.to_owned(), describe(&error))),
        };
        for record in listed.split(|&byte| byte == 0) {
            let Some(tab) = memchr::memchr(b'\t', record) else {
                continue;
            };
            let (about, path) = (
                String::from_utf8_lossy(&record[..tab]),
                path_of(&record[tab + 1..]),
            );
            let mut fields = about.split(' ');
            // Git holds only the target's name for a link, and a commit for a submodule.
            if let (Some("100644" | "100755"), Some(id)) = (fields.next(), fields.next()) {
                self.tracked.insert(root.join(path), id.to_owned());
            }
        }
    }
}

fn ignores_case(repository: &Path) -> bool {
    let mut command = git_command(repository);
    let answer = command
        .args(["config", "--bool", "core.ignoreCase"])
        .output();
    answer.is_ok_and(|output| output.stdout.starts_with(b"true"))
}

/// Reads staged or committed files from a running `git cat-file`.
pub(super) struct Index {
    objects: FxHashMap<PathBuf, String>,
    process: Child,
    output: BufReader<ChildStdout>,
}

impl Index {
    /// `objects` has each file's path, and the id of its contents.
    pub fn open(root: &Path, objects: FxHashMap<PathBuf, String>) -> Result<Self, String> {
        let mut command = git_command(root);
        command
            .args(["cat-file", "--batch"])
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::null());
        let mut process = command.spawn().map_err(|error| describe(&error))?;
        let output = process.stdout.take().ok_or("git gave no output")?;
        Ok(Self {
            objects,
            process,
            output: BufReader::new(output),
        })
    }

    /// Whether `text` is certainly what it has for `path`, which is told without asking git.
    pub fn has_text(&self, path: &Path, text: &str) -> bool {
        self.objects.get(path).is_some_and(|id| {
            let mut hash = sha1_smol::Sha1::from(format!("blob {}\0", text.len()));
            hash.update(text.as_bytes());
            hash.digest().to_string() == *id
        })
    }

    pub fn has(&self, path: &Path) -> bool {
        self.objects.contains_key(path)
    }

    /// Up to one byte more than `limit` of the staged file.
    pub fn read(&mut self, path: &Path, limit: usize) -> io::Result<Vec<u8>> {
        let absent = || io::Error::other("it is not in git's index");
        let id = self.objects.get(path).ok_or_else(absent)?;
        writeln!(self.process.stdin.as_mut().ok_or_else(absent)?, "{id}")?;
        let mut header = String::new();
        self.output.read_line(&mut header)?;
        let size = header
            .split_whitespace()
            .nth(2)
            .and_then(|size| size.parse::<u64>().ok());
        let size = size.ok_or_else(absent)?;

        let mut bytes = Vec::new();
        let mut record = (&mut self.output).take(size + 1);
        (&mut record)
            .take(size.min(limit as u64 + 1))
            .read_to_end(&mut bytes)?;
        io::copy(&mut record, &mut io::sink())?;
        Ok(bytes)
    }
}

impl Drop for Index {
    fn drop(&mut self) {
        // `wait` closes git's input, which ends it.
        let _ = self.process.wait();
    }
}

#[cfg(unix)]
pub(super) fn path_of(bytes: &[u8]) -> PathBuf {
    <std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(bytes).into()
}

#[cfg(not(unix))]
pub(super) fn path_of(bytes: &[u8]) -> PathBuf {
    String::from_utf8_lossy(bytes).into_owned().into()
}

pub(super) fn describe(error: &io::Error) -> String {
    match error.kind() {
        io::ErrorKind::NotFound => "`git` was not found on the PATH".to_owned(),
        _ => format!("`git` could not be started: {error}"),
    }
}
