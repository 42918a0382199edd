//! Proves a `!` that Horn axioms cannot decide, by a search of its own.

use std::ops::ControlFlow;

use alcove_base::Limit;
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::Solver;
use super::derive::Aim;
use super::marking::Entry;
use super::query::{Query, Solution, Wanted};
use super::unify::{self, Owner, belongs_to, unknown};
use crate::value::{Kind, Value, Values};

/// How many proofs of a `!` may wait for one another.
const MOST_NESTED_SEARCHES: usize = 24;

/// The proofs of a `!` that are in progress: the goal, and how many `!` atoms were known.
pub(super) type Pending = Vec<(Vec<Wanted>, usize)>;

impl Solver<'_, '_> {
    /// The promotion rule: a group holds under `!` if the `!` atoms alone give exactly it.
    pub(super) fn promote(
        &mut self,
        entries: &[Entry],
        query: &Query,
        group: u32,
        outer: &Solution,
        pending: &mut Pending,
        extended: &mut Vec<Solution>,
    ) -> Result<(), Limit> {
        let start: Vec<Entry> = entries
            .iter()
            .filter(|e| e.lasts())
            .map(|e| Entry { linear: 0, ..e.clone() })
            .collect();
        let mut goal = query.clone();
        goal.atoms.retain(|wanted| query.is_inside(wanted.group, group));
        for wanted in &mut goal.atoms {
            wanted.fact.args = outer.bindings.apply_all(self.terms, &wanted.fact.args);
        }
        let values = goal
            .atoms
            .iter()
            .map(|w| &w.fact)
            .chain(start.iter().map(|e| &e.fact))
            .flat_map(|f| &f.args);
        let open: Values =
            values.flat_map(|&value| unify::provisional_parts(self.terms, value)).collect();
        // The inner search numbers its own witnesses and unknowns, so it cannot share the outer ones.
        let is_shared =
            |&part: &Value| part.kind() == Kind::Witness || belongs_to(part, Owner::Token);
        let attempt = (goal.atoms.clone(), start.len());
        if open.is_empty() && pending.contains(&attempt) {
            return Ok(());
        }
        if open.iter().any(is_shared)
            || pending.contains(&attempt)
            || pending.len() == MOST_NESTED_SEARCHES
        {
            return Err(Limit::Entailment);
        }
        // The axioms' own unknowns are in use below, so the goal's take the query's numbers.
        let as_query = |part: Value| unknown(Owner::Query, part.payload() as u32 as usize);
        for value in goal.atoms.iter_mut().flat_map(|wanted| &mut wanted.fact.args) {
            *value = unify::rewrite(self.terms, *value, &mut |_, part| as_query(part));
        }
        let is_inner = |part: Value| {
            query.scopes.get(part.payload() as u32 as usize).is_some_and(|&s| s >= group)
        };
        let visible: Values = open.into_iter().filter(|&part| !is_inner(part)).collect();
        let mut answers = IndexSet::<Values, FxBuildHasher>::default();
        pending.push(attempt);
        self.explore(start, &goal, Aim::Exactly, pending, &mut |this, entries, pending| {
            for solution in
                this.solve_within(entries, &goal, group, vec![Solution::default()], pending)?
            {
                let answer: Values = visible
                    .iter()
                    .map(|&v| solution.bindings.apply(this.terms, as_query(v)))
                    .collect();
                let has =
                    |kind| answer.iter().any(|&value| unify::contains(this.terms, value, kind));
                if !solution.takes_all(entries) || has(Kind::Witness) {
                    continue;
                }
                let mut settled = solution
                    .bindings
                    .0
                    .iter()
                    .filter(|(bound, _)| belongs_to(*bound, Owner::Token));
                if has(Kind::Unknown)
                    || settled.any(|&(_, v)| unify::contains(this.terms, v, Kind::Witness))
                {
                    return Err(Limit::Entailment);
                }
                answers.insert(answer);
            }
            Ok(if visible.is_empty() && !answers.is_empty() {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            })
        })?;
        pending.pop();
        for answer in answers {
            let mut solution = outer.clone();
            solution.bindings.unify(self.terms, &visible, &answer);
            extended.push(solution);
        }
        Ok(())
    }
}
