//! Bounds on the analysis.
//!
//! When a file's *steps* run low, its code is still run once but calls and loops are no longer
//! followed. *Work* counts all that is done and all that is stored. When that runs out the file is
//! abandoned, and nothing is claimed of its variables.

use envlint_facts::files::Location;
use envlint_facts::{Bound, Span};

use super::{Analysis, MAX_ALTERNATIVES};
use crate::frontend::Triage;

/// The steps that following calls and loops may take in one file, besides some for each node.
pub const MAX_STEPS: Bound = Bound::new(150_000, "steps in the calls and loops of one file");
const STEPS_PER_NODE: usize = 16;
/// The steps that following values leaves for finding names.
const RESERVED_STEPS: usize = 130_000;
const FEW_ALTERNATIVES: usize = 8;

/// The work that one file may take, besides some for each node.
const MAX_WORK: Bound = Bound::new(2_000_000, "units of work for one file");
const WORK_PER_NODE: usize = 200;
/// What all files together may take beyond their nodes' share, so that many small ones cannot add up.
const SHARED_WORK: usize = 8 * MAX_WORK.most;

pub(super) struct Budget {
    pub steps_left: usize,
    /// The work that is kept for running the rest of the current file once.
    reserve: usize,
    shared_work: usize,
    pub abandoned: Vec<usize>,
}

impl Default for Budget {
    fn default() -> Self {
        Self {
            steps_left: 0,
            reserve: 0,
            shared_work: SHARED_WORK,
            abandoned: Vec::new(),
        }
    }
}

impl Analysis<'_> {
    /// Does `work` for the file of `location`, within that file's bounds. Values are unknown outside
    /// such a call.
    pub fn on_behalf_of<T>(&mut self, location: Location, work: impl FnOnce(&mut Self) -> T) -> T {
        let file = self.sources.numbers[&location.file];
        let nodes = self.sources.tree(file).nodes.len();
        let own = self.files[file]
            .work_left
            .unwrap_or(WORK_PER_NODE * (nodes + 1));
        let shared = match self.budget.abandoned.contains(&file) {
            true => 0,
            false => MAX_WORK.most.min(self.budget.shared_work),
        };
        let steps = MAX_STEPS.most + STEPS_PER_NODE * nodes;
        let outer_steps = std::mem::replace(&mut self.budget.steps_left, steps);
        let outer_reserve = std::mem::replace(&mut self.budget.reserve, (own + shared) / 4);
        let outer_work = self.heap.work_left.replace(own + shared);
        let (pending, limits) = (self.pending.len(), self.index.limits.len());
        let result = work(self);
        self.run_pending(pending);
        if self.budget.steps_left == 0 && !self.heap.is_spent() && self.index.limits.len() == limits
        {
            self.give_up(MAX_STEPS, location.with(Span::default()));
        }
        (self.budget.steps_left, self.budget.reserve) = (outer_steps, outer_reserve);
        let left = self.heap.work_left.replace(outer_work);
        self.files[file].work_left = Some(left.saturating_sub(shared));
        self.budget.shared_work =
            (self.budget.shared_work).saturating_sub(shared.saturating_sub(left));
        if left == 0 && !self.budget.abandoned.contains(&file) {
            self.abandon(file);
        }
        result
    }

    pub fn give_up(&mut self, bound: Bound, location: Location) {
        let limit = bound.reached_at(location);
        if self.index.limits.last() != Some(&limit) {
            self.index.limits.push(limit);
        }
    }

    pub(super) fn take_steps(&mut self, steps: usize) {
        self.budget.steps_left = self.budget.steps_left.saturating_sub(steps);
        self.heap.charge(steps);
        if self.heap.work_left.get() < self.budget.reserve {
            self.budget.steps_left = 0;
        }
    }

    /// Whether there are steps left for more than running each piece of code once.
    pub(super) fn can_follow(&mut self, location: Location) -> bool {
        if self.budget.steps_left == 0 {
            self.give_up(MAX_STEPS, location);
        }
        self.budget.steps_left > 0 && !self.heap.is_spent()
    }

    /// Once the steps have run out, values stay small, so that the work lasts for the rest of the file.
    pub(super) fn most_alternatives(&self) -> usize {
        if self.budget.steps_left == 0 {
            FEW_ALTERNATIVES
        } else {
            MAX_ALTERNATIVES.most
        }
    }

    /// Whether there are steps to spare for following a value, which matters less than a name.
    pub(super) fn can_follow_values(&self) -> bool {
        self.budget.steps_left > RESERVED_STEPS
    }

    fn abandon(&mut self, file: usize) {
        let start = self.sources.files[file].file.at(Span::default());
        self.budget.abandoned.push(file);
        // It was only read for what it imports, and has read nothing through that.
        let is_bystander = self.sources.files[file].triage == Triage::Passive
            && self.drafts.iter().all(|it| !it.files.contains(&file));
        if is_bystander {
            return self.give_up(MAX_STEPS, start);
        }
        self.give_up(MAX_WORK, start);
        let problem = "takes too much work to analyse, so it may read any variable";
        self.index.skipped.push((start.file, problem.to_owned()));
        let read = self.read_anything(start);
        self.draft_mut(read).is_only_shown = false;
    }
}
