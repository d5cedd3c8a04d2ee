//! Why a finding has its level.
//!
//! | Level | Needs |
//! |---|---|
//! | error | proof in the repository, or a declaration in the registry |
//! | warning | two signs that agree, no doubt, and no lack of the sign that its kind needs |
//! | info | anything less |

use crate::text;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Severity {
    Info,
    Warning,
    Error,
}

impl Severity {
    pub const fn name(self) -> &'static str {
        match self {
            Self::Info => "info",
            Self::Warning => "warning",
            Self::Error => "error",
        }
    }
}

/// What speaks for and against a finding, each as a clause: "its name is a secret's".
#[derive(Clone, Debug, Default)]
pub struct Evidence(Vec<(Weight, String)>);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Weight {
    /// It will break or leak.
    Proof,
    Sign,
    /// It outweighs any number of signs, and no proof.
    Doubt,
    /// The sign that tells the real faults of its kind from the harmless ones is absent. Nothing
    /// speaks against the finding, so a level that a registry sets applies to it.
    Lack,
}

impl Weight {
    pub const fn name(self) -> &'static str {
        match self {
            Self::Proof => "proof",
            Self::Sign => "sign",
            Self::Doubt => "doubt",
            Self::Lack => "lack",
        }
    }
}

impl Evidence {
    pub fn iter(&self) -> impl Iterator<Item = (Weight, &str)> {
        self.0.iter().map(|(weight, text)| (*weight, text.as_str()))
    }

    pub(crate) fn proof(self, clause: impl Into<String>) -> Self {
        self.with(Weight::Proof, clause)
    }

    pub(crate) fn sign(self, clause: impl Into<String>) -> Self {
        self.with(Weight::Sign, clause)
    }

    pub(crate) fn doubt(self, clause: impl Into<String>) -> Self {
        self.with(Weight::Doubt, clause)
    }

    /// Keeps it at `info` unless `is_shown`; `lack` says what is absent.
    pub(crate) fn needs(self, is_shown: bool, lack: impl Into<String>) -> Self {
        match is_shown {
            true => self,
            false => self.without_proof().with(Weight::Lack, lack),
        }
    }

    pub(crate) fn with(mut self, weight: Weight, clause: impl Into<String>) -> Self {
        let one = (weight, clause.into());
        if !self.0.contains(&one) {
            self.0.push(one);
        }
        self
    }

    pub(crate) fn and(self, other: Self) -> Self {
        (other.0.into_iter()).fold(self, |all, (weight, clause)| all.with(weight, clause))
    }

    /// The same, where what it proves is only part of the finding.
    pub(crate) fn without_proof(mut self) -> Self {
        for (weight, _) in self.0.iter_mut().filter(|one| one.0 == Weight::Proof) {
            *weight = Weight::Sign;
        }
        self
    }

    pub(crate) fn map(self, change: impl Fn(&str) -> String) -> Self {
        Self((self.0.iter().map(|(weight, text)| (*weight, change(text)))).collect())
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(crate) fn is_doubted(&self) -> bool {
        self.count(Weight::Doubt) > 0 && self.count(Weight::Proof) == 0
    }

    pub(crate) fn level(&self) -> Severity {
        match (self.count(Weight::Proof), self.count(Weight::Sign)) {
            (1.., _) => Severity::Error,
            (_, 2..) if self.against().next().is_none() => Severity::Warning,
            _ => Severity::Info,
        }
    }

    /// What its [`level`](Self::level) follows from: "two signs agree: …".
    pub(crate) fn summary(&self) -> String {
        let list = |weight| text::all(self.of(weight).map(str::to_owned));
        let against = || text::all(self.against().map(str::to_owned));
        match (self.level(), self.count(Weight::Sign)) {
            (Severity::Error, _) => format!("there is proof: {}", list(Weight::Proof)),
            (Severity::Warning, _) => format!("the signs agree: {}", list(Weight::Sign)),
            (_, 0) => against(),
            _ if self.against().next().is_some() => {
                format!("{}, but {}", list(Weight::Sign), against())
            }
            _ => format!("there is only one sign: {}", list(Weight::Sign)),
        }
    }

    fn against(&self) -> impl Iterator<Item = &str> {
        self.of(Weight::Doubt).chain(self.of(Weight::Lack))
    }

    fn of(&self, wanted: Weight) -> impl Iterator<Item = &str> {
        self.iter()
            .filter(move |(weight, _)| *weight == wanted)
            .map(|(_, text)| text)
    }

    fn count(&self, weight: Weight) -> usize {
        self.of(weight).count()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_level_follows_from_the_signs() {
        let one = Evidence::default().sign("a");
        let cases = [
            (one.clone(), Severity::Info, "there is only one sign: a"),
            (
                one.clone().sign("a"),
                Severity::Info,
                "there is only one sign: a",
            ),
            (
                one.clone().sign("b"),
                Severity::Warning,
                "the signs agree: a and b",
            ),
            (
                one.clone().sign("b").doubt("c"),
                Severity::Info,
                "a and b, but c",
            ),
            (
                one.clone().proof("b").needs(false, "c"),
                Severity::Info,
                "a and b, but c",
            ),
            (
                one.doubt("c").proof("d"),
                Severity::Error,
                "there is proof: d",
            ),
        ];
        for (evidence, level, summary) in cases {
            assert_eq!(
                (evidence.level(), evidence.summary().as_str()),
                (level, summary)
            );
        }
    }
}
