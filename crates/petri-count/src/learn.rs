//! Turns a conflict into a clause that keeps the search from meeting it again, and into the step of
//! the refutation that proves the clause.
//!
//! The clause is cut at the first unique implication point, as in any solver that learns clauses.

use std::collections::BTreeSet;

use petri_certificate::{Hint, Step};
use rustc_hash::FxHashMap;

use crate::propagate::{Conflict, Propagator};
use crate::trail::{EntryId, Literal};

pub(crate) struct Lesson {
    /// If it is empty, the target is refuted.
    pub clause: Vec<Literal>,
    pub hint: Hint,
    /// The level at which all its literals fail but one.
    pub level: u32,
    /// What the conflict was traced through.
    pub involved: Vec<Literal>,
}

/// The steps so far.
#[derive(Default)]
pub(crate) struct Refutation {
    pub steps: Vec<Step>,
    /// The step for each entry that rests on no decision, once it has been needed.
    units: FxHashMap<EntryId, Hint>,
    pub bytes: usize,
}

impl Refutation {
    pub fn learn(&mut self, propagator: &mut Propagator, Conflict(conflict): Conflict) -> Lesson {
        let mut open = BTreeSet::from_iter(propagator.antecedents(conflict, None));
        let mut resolved = Vec::new();
        // Replace the newest entry by its antecedents until it is the only one of its level.
        while let Some(&newest) = open.last()
            && let Some(&second) = open.iter().nth_back(1)
            && propagator.trail[newest].level > 0
            && propagator.trail[newest].level == propagator.trail[second].level
            && let Some(reason) = propagator.trail[newest].reason
        {
            open.pop_last();
            let antecedents = propagator.antecedents(reason, Some(newest));
            propagator.work += 8 * antecedents.len() as u64;
            open.extend(antecedents);
            resolved.push(newest);
        }
        let mut involved = resolved.clone();
        involved.extend(&open);
        resolved.extend(drop_implied(propagator, &mut open));
        resolved.sort_unstable();

        let (given, assumed): (Vec<_>, Vec<_>) =
            open.into_iter().partition(|&entry| propagator.trail[entry].level == 0);
        let mut hints = Vec::from_iter(given.into_iter().map(|entry| self.unit(propagator, entry)));
        let trail = &propagator.trail;
        let reasons = resolved.iter().filter_map(|&entry| trail[entry].reason).chain([conflict]);
        hints.extend(reasons.map(|reason| propagator.hint(reason)));
        let clause = Vec::from_iter(assumed.iter().map(|&entry| trail[entry].literal.negated()));
        // An older entry for the same side as the newest adds nothing to the clause.
        let side = |entry: &EntryId| trail[*entry].literal.side;
        let second = assumed.iter().rfind(|&entry| Some(side(entry)) != assumed.last().map(side));
        Lesson {
            hint: self.add_step(&clause, hints),
            clause,
            level: second.map_or(0, |&entry| trail[entry].level),
            involved: involved.into_iter().map(|entry| trail[entry].literal).collect(),
        }
    }

    fn add_step(&mut self, clause: &[Literal], hints: Vec<Hint>) -> Hint {
        let mut clause = clause.to_vec();
        clause.sort_unstable();
        clause.dedup_by_key(|literal| literal.side);
        self.bytes +=
            2 * size_of::<Step>() + size_of_val(&clause[..]) + 2 * size_of_val(&hints[..]);
        self.steps.push(Step { clause: clause.into_iter().map(Into::into).collect(), hints });
        Hint::Step(self.steps.len() as u32 - 1)
    }

    /// The step that proves an entry of level 0.
    fn unit(&mut self, propagator: &mut Propagator, entry: EntryId) -> Hint {
        let mut pending = vec![entry];
        while let Some(&next) = pending.last() {
            if self.units.contains_key(&next) {
                pending.pop();
                continue;
            }
            let reason = propagator.trail[next].reason.expect("level 0 has no decision");
            let antecedents = propagator.antecedents(reason, Some(next));
            let known = antecedents.iter().map(|antecedent| self.units.get(antecedent).copied());
            match known.chain([Some(propagator.hint(reason))]).collect() {
                Some(hints) => {
                    let step = self.add_step(&[propagator.trail[next].literal], hints);
                    self.units.insert(next, step);
                }
                None => pending.extend(antecedents),
            }
        }
        self.units[&entry]
    }
}

/// Takes out, and returns, the entries that follow at once from older ones.
fn drop_implied(propagator: &mut Propagator, open: &mut BTreeSet<EntryId>) -> Vec<EntryId> {
    let mut dropped = Vec::new();
    for entry in Vec::from_iter(open.iter().copied().rev().skip(1)) {
        let Some(reason) = propagator.trail[entry].reason else { continue };
        if propagator.trail[entry].level == 0 {
            break;
        }
        let antecedents = propagator.antecedents(reason, Some(entry));
        if antecedents.iter().all(|it| propagator.trail[*it].level == 0 || open.contains(it)) {
            open.remove(&entry);
            open.extend(antecedents);
            dropped.push(entry);
        }
    }
    dropped
}
