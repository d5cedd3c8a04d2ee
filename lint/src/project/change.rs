//! What has become of the variables since an earlier commit.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::difference::words;
use super::{Meant, Project, Scope, Variable};
use crate::facts::{Phase, Read, Via};
use crate::files::Location;

/// A project as it was.
pub struct Past {
    /// The commit's id.
    pub commit: String,
    pub project: Project,
}

/// The variables that a project asks for, each with the scopes that do, by their index.
pub(crate) type Demands<'a> = BTreeMap<&'a str, Vec<(usize, &'a Variable)>>;

pub(crate) struct Change<'a> {
    pub past: &'a Project,
    pub before: Demands<'a>,
    pub now: Demands<'a>,
    /// In order, as the removed are.
    pub added: Vec<&'a str>,
    pub removed: Vec<&'a str>,
    /// The old name and the new. Neither is among the added or the removed.
    pub renamed: Vec<(&'a str, &'a str)>,
}

/// Past this many pairs it is a rewrite, and no rename could be told from the others.
const MOST_PAIRS: usize = 40_000;

impl Project {
    /// `None` when there is no commit to compare with.
    pub(crate) fn change(&self) -> Option<Change<'_>> {
        let past = &self.past.as_ref()?.project;
        let (before, now) = (past.demands(), self.demands());
        let mut added: Vec<&str> =
            (now.keys().copied().filter(|it| !before.contains_key(it))).collect();
        let mut removed: Vec<&str> =
            (before.keys().copied().filter(|it| !now.contains_key(it))).collect();
        let mut renamed = Vec::new();
        if added.len() * removed.len() <= MOST_PAIRS {
            let old: Vec<_> = (removed.iter().map(|it| Trace::of(past, it, &before))).collect();
            let new: Vec<_> = (added.iter().map(|it| Trace::of(self, it, &now))).collect();
            renamed = renames(&old, &new);
        }
        added.retain(|name| renamed.iter().all(|(_, new)| new != name));
        removed.retain(|name| renamed.iter().all(|(old, _)| old != name));
        Some(Change {
            past,
            before,
            now,
            added,
            removed,
            renamed,
        })
    }

    /// The reads that the project's program or its build makes.
    pub(crate) fn own_reads<'a>(
        &'a self,
        variable: &'a Variable,
    ) -> impl Iterator<Item = &'a Read> + Clone {
        let is_own =
            |read: &&Read| read.phase != Phase::Test && !matches!(read.via, Via::Dependency(_));
        self.reads(variable).filter(is_own)
    }

    /// Whether the registry requires it, or else the build or the program fails without it.
    pub(crate) fn is_needed(&self, scope: &Scope, variable: &Variable) -> bool {
        match variable.is_declared() {
            true => self.is_required(scope, variable),
            false => self.required_reads(variable).next().is_some(),
        }
    }

    /// The registry's default, or else each that the code has. None is empty.
    pub(crate) fn defaults<'a>(
        &'a self,
        scope: &Scope,
        variable: &'a Variable,
    ) -> Vec<(&'a str, Location)> {
        let declared = self.declaration(scope, variable).and_then(|declared| {
            let default = declared.model.default.as_ref()?;
            Some((default.value.as_str(), declared.at(default.span)))
        });
        let fallbacks = self
            .own_reads(variable)
            .filter_map(|it| it.fallback.as_ref());
        let mut all = match declared {
            Some(declared) => vec![declared],
            None => fallbacks
                .map(|it| (it.value.as_str(), it.location))
                .collect(),
        };
        all.retain(|(value, _)| !value.is_empty());
        all
    }

    fn demands(&self) -> Demands<'_> {
        let mut demands: FxHashMap<_, Vec<_>> = FxHashMap::default();
        for (index, scope, variable) in self.judged_variables() {
            let is_read = self.own_reads(variable).next().is_some()
                && variable.definitions.is_empty()
                && !scope.is_built_in(&variable.name);
            if is_read || variable.is_declared() {
                let scopes = demands.entry(variable.name.as_str()).or_default();
                scopes.push((index, variable));
            }
        }
        demands.into_iter().collect()
    }
}

/// What stays the same when a variable is renamed.
struct Trace<'a> {
    name: &'a str,
    words: Vec<String>,
    /// For each read or declaration, its file, its line less the name, and what holds the value.
    places: Vec<(&'a std::path::Path, String, Option<&'a str>)>,
}

impl<'a> Trace<'a> {
    fn of(project: &'a Project, name: &'a str, demands: &Demands<'a>) -> Self {
        let (scope, variable) = demands[name][0];
        let declared = project.declaration(&project.scopes[scope], variable);
        let reads = project.own_reads(variable).map(|read| read.location);
        let places = reads.chain(declared.map(|it| it.location())).map(|at| {
            let file = project.file(at.file);
            let line = &file.text()[file.line_span(file.line_of(at.span.start)).range()];
            let mut bindings = project.code.handling.bindings.iter();
            let holder = bindings
                .find(|it| it.read == at)
                .map(|it| it.holder.as_str());
            (file.path.as_path(), line.trim().replace(name, ""), holder)
        });
        Self {
            name,
            words: words(name),
            places: places.take(8).collect(),
        }
    }

    /// How many signs there are that this became `new`. Lines alone are often all alike.
    fn signs(&self, new: &Self) -> usize {
        let pairs = || {
            let all =
                (self.places.iter()).flat_map(|old| new.places.iter().map(move |it| (old, it)));
            all.filter(|(old, new)| old.0 == new.0)
        };
        if pairs().next().is_none() {
            return 0;
        }
        let same_line = pairs().any(|(old, new)| old.1 == new.1);
        let same_holder = pairs().any(|(old, new)| old.2.is_some() && old.2 == new.2);
        let same_end = self.words.last() == new.words.last();
        let shared = self
            .words
            .iter()
            .filter(|it| new.words.contains(it))
            .count();
        let is_alike = shared > 0
            && Meant::new([new.name].into_iter())
                .find(self.name, |_| true)
                .is_some();
        2 * usize::from(is_alike)
            + usize::from(same_line)
            + usize::from(same_holder)
            + usize::from(same_end && shared * 2 >= self.words.len())
    }
}

/// The pairs with two signs or more, in which each is the other's one best match.
fn renames<'a>(old: &[Trace<'a>], new: &[Trace<'a>]) -> Vec<(&'a str, &'a str)> {
    let all = old
        .iter()
        .flat_map(|old| new.iter().map(move |new| (old, new)));
    let scored = all.map(|(old, new)| (old.name, new.name, old.signs(new)));
    let likely: Vec<_> = scored.filter(|(.., signs)| *signs >= 2).collect();
    let is_best = |pair: &&(&str, &str, usize)| {
        let mut rivals = likely
            .iter()
            .filter(|it| (it.0 == pair.0) != (it.1 == pair.1));
        rivals.all(|rival| rival.2 < pair.2)
    };
    likely
        .iter()
        .filter(is_best)
        .map(|it| (it.0, it.1))
        .collect()
}
