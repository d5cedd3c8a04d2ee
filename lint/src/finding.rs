//! Findings, and the edits that mend them.

use std::path::PathBuf;

use crate::Span;
use crate::evidence::Evidence;
pub use crate::evidence::Severity;
use crate::files::{File, FileId, Location};

#[derive(Clone)]
pub struct Related {
    pub location: Location,
    pub label: String,
}

/// What a rule reports.
pub(crate) struct Finding {
    pub message: String,
    pub location: Location,
    pub related: Vec<Related>,
    pub variable: Option<String>,
    pub environment: Option<String>,
    pub fixes: Vec<Fix>,
    /// The scope whose rule levels apply; by default, that of the file.
    pub scope: Option<usize>,
    pub evidence: Evidence,
    pub cause: Option<Cause>,
    /// Several findings of one rule with this key are one habit, and are shown as one.
    pub habit: Option<String>,
}

/// Findings with one key have one cause, and are shown as one.
#[derive(Clone)]
pub(crate) struct Cause {
    pub key: String,
    pub rank: Rank,
}

/// Which of a cause's findings of one level leads: the first here.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Rank {
    /// It speaks of every place, and its fix mends them all.
    Root,
    Place,
    /// The mend goes elsewhere.
    Effect,
}

impl Finding {
    /// The message says what is wrong, what will happen and what to do. It holds no value that
    /// did not come from the redactor.
    pub fn new(location: Location, message: impl Into<String>) -> Self {
        Self {
            message: message.into(),
            location,
            related: Vec::new(),
            variable: None,
            environment: None,
            fixes: Vec::new(),
            scope: None,
            evidence: Evidence::default(),
            cause: None,
            habit: None,
        }
    }

    pub fn variable(mut self, name: &str) -> Self {
        self.variable = Some(name.to_owned());
        self
    }

    pub fn environment(mut self, name: &str) -> Self {
        self.environment = Some(name.to_owned());
        self
    }

    pub fn related(mut self, location: Location, label: impl Into<String>) -> Self {
        self.related.push(Related {
            location,
            label: label.into(),
        });
        self
    }

    /// Takes a fix, or an `Option` of one.
    pub fn fix(mut self, fix: impl Into<Option<Fix>>) -> Self {
        self.fixes.extend(fix.into());
        self
    }

    pub fn scope(mut self, scope: usize) -> Self {
        self.scope = Some(scope);
        self
    }

    /// It will break or leak, because of `clause`.
    pub fn proof(self, clause: impl Into<String>) -> Self {
        self.evidence(Evidence::default().proof(clause))
    }

    /// One sign. It takes two, found apart from each other, to make a warning.
    pub fn sign(self, clause: impl Into<String>) -> Self {
        self.evidence(Evidence::default().sign(clause))
    }

    /// What speaks against it.
    pub fn doubt(self, clause: impl Into<String>) -> Self {
        self.evidence(Evidence::default().doubt(clause))
    }

    /// Keeps it at `info` unless it has the sign that its kind needs; `lack` says what is absent.
    pub fn needs(mut self, is_shown: bool, lack: impl Into<String>) -> Self {
        self.evidence = self.evidence.needs(is_shown, lack);
        self
    }

    pub fn evidence(mut self, more: Evidence) -> Self {
        self.evidence = self.evidence.and(more);
        self
    }

    /// Joins it with the other findings, of any rule, that give this key.
    pub fn cause(mut self, key: String) -> Self {
        self.cause = Some(Cause {
            key,
            rank: Rank::Place,
        });
        self
    }

    /// Joins it with its rule's other findings that give this key, if there are several.
    pub fn habit(mut self, key: String) -> Self {
        self.habit = Some(key);
        self
    }

    /// As [`Self::habit`], for those at the same place.
    pub fn with_others_here(self) -> Self {
        let Location { file, span } = self.location;
        self.habit(format!("{} {}", file.0, span.start))
    }

    /// As [`Self::cause`], for the finding that speaks of every place.
    pub fn root_cause(mut self, key: String) -> Self {
        self.cause = Some(Cause {
            key,
            rank: Rank::Root,
        });
        self
    }

    /// As [`Self::cause`], for a place where the fault shows but is not mended.
    pub fn effect_of(mut self, key: String) -> Self {
        self.cause = Some(Cause {
            key,
            rank: Rank::Effect,
        });
        self
    }
}

#[derive(Clone)]
pub struct Fix {
    /// In the imperative: "Quote the value".
    pub title: String,
    pub safety: Safety,
    pub edits: Vec<Edit>,
}

impl Fix {
    pub fn new(title: impl Into<String>, safety: Safety, edits: Vec<Edit>) -> Self {
        Self {
            title: title.into(),
            safety,
            edits,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Safety {
    /// Every value that loaded before is the same afterwards, and comments survive.
    Safe,
    /// Needs `--unsafe-fixes`.
    Unsafe,
    /// Offered in the editor only, because a person must finish it.
    Manual,
}

/// A change to one file. Its text goes to the editor, so it never holds a value.
#[derive(Clone, PartialEq, Eq)]
pub enum Edit {
    Replace {
        location: Location,
        text: String,
    },
    Create {
        path: PathBuf,
        text: String,
    },
    /// Saves the same text as UTF-8, which an editor's edits cannot do.
    Reencode(FileId),
}

impl Edit {
    pub fn replace(location: Location, text: impl Into<String>) -> Self {
        Self::Replace {
            location,
            text: text.into(),
        }
    }

    /// Adds `lines`, each ended by LF, at the end of the file, with the file's own line ends.
    pub(crate) fn append(file: &File, lines: &str) -> Self {
        let ended = file.text().is_empty() || file.text().ends_with('\n');
        let text = format!("{}{lines}", if ended { "" } else { "\n" });
        Self::replace(
            file.at(Span::empty(file.text().len())),
            text.replace('\n', file.newline()),
        )
    }
}
