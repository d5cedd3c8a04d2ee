//! One cause gives one finding, and so does one habit.

use std::cmp::Reverse;
use std::hash::Hash;

use rustc_hash::FxHashMap;

use super::Diagnostic;
use crate::finding::{Fix, Related};
use crate::text;

/// How many further places of one cause are listed.
const MOST_PLACES: usize = 16;
/// Fewer findings that are alike may be so by chance.
const FEWEST_OF_HABIT: usize = 3;
const MOST_NAMED: usize = 6;

/// Folds the findings of each cause into the gravest, which is where the mend goes, and then those
/// of each habit into the first. The others become its related places. The order stays.
pub fn merge(diagnostics: Vec<Diagnostic>) -> Vec<Diagnostic> {
    let cause = |found: &Diagnostic| Some(found.cause.as_ref()?.key.clone());
    let habit = |found: &Diagnostic| Some((found.rule.name, found.severity, found.habit.clone()?));
    let by_cause = fold(diagnostics, cause, 2, take_in);
    fold(by_cause, habit, FEWEST_OF_HABIT, speak_for)
}

/// Leaves one of each group of at least `fewest` findings with one key.
fn fold<K: Hash + Eq>(
    diagnostics: Vec<Diagnostic>,
    key: impl Fn(&Diagnostic) -> Option<K>,
    fewest: usize,
    join: fn(&mut Diagnostic, Vec<Diagnostic>),
) -> Vec<Diagnostic> {
    let mut groups: FxHashMap<K, Vec<usize>> = FxHashMap::default();
    for (index, found) in diagnostics.iter().enumerate() {
        if let Some(key) = key(found) {
            groups.entry(key).or_default().push(index);
        }
    }
    groups.retain(|_, group| group.len() >= fewest);
    for group in groups.values_mut() {
        group.sort_by_key(|&index| {
            let found = &diagnostics[index];
            let rank = found.cause.as_ref().map(|cause| cause.rank);
            (Reverse(found.severity), rank)
        });
    }
    let mut slots: Vec<_> = diagnostics.into_iter().map(Some).collect();
    for group in groups.values() {
        let others = group[1..].iter().filter_map(|&index| slots[index].take());
        let others = others.collect();
        if let Some(lead) = &mut slots[group[0]] {
            join(lead, others);
        }
    }
    slots.into_iter().flatten().collect()
}

/// Makes `lead` name the variables of the others, and offer to mend them all at once.
fn speak_for(lead: &mut Diagnostic, others: Vec<Diagnostic>) {
    let mut names: Vec<String> = (others.iter())
        .filter(|other| other.variable != lead.variable)
        .filter_map(|other| Some(format!("`{}`", other.variable.as_ref()?)))
        .collect();
    names.dedup();
    let each: Option<Vec<&Fix>> = (std::iter::once(&*lead).chain(&others))
        .map(|found| found.fixes.first())
        .collect();
    let for_all = each.and_then(|each| {
        let title = format!(
            "{}, and mend the {} others too",
            each[0].title,
            others.len()
        );
        let safety = each.iter().map(|fix| fix.safety).max()?;
        let edits = each.iter().flat_map(|fix| fix.edits.iter().cloned());
        Some(Fix::new(title, safety, edits.collect()))
    });
    take_in(lead, others);
    lead.fixes.splice(0..0, for_all);
    if !names.is_empty() {
        let names = text::some(names, MOST_NAMED);
        lead.message = format!("{}. The same goes for {names}", lead.message);
    }
}

fn take_in(lead: &mut Diagnostic, others: Vec<Diagnostic>) {
    let unlisted = others.len().saturating_sub(MOST_PLACES);
    for other in others.into_iter().take(MOST_PLACES) {
        lead.related.retain(|related| {
            related.location != other.location || related.location == lead.location
        });
        lead.related.push(Related {
            location: other.location,
            label: if other.message == lead.message {
                "and here".to_owned()
            } else {
                other.message
            },
        });
        // An editor offers fixes where the finding is, so those for other places stay behind.
        if other.location == lead.location {
            let is_new = |fix: &Fix| lead.fixes.iter().all(|known| known.edits != fix.edits);
            let fixes: Vec<_> = other.fixes.into_iter().filter(is_new).collect();
            lead.fixes.extend(fixes);
        }
    }
    if let Some(last) = lead.related.last_mut().filter(|_| unlisted > 0) {
        last.label = format!("{}; {unlisted} more are not listed", last.label);
    }
}
