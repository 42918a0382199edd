//! **Work.** A call that was stuck now runs, on the same path of calls and in the same
//! [situation](super::situation), and no call is lost.

use alcove_base::Limit;
use ap_syntax::StmtId;
use ap_verify::{Check, Model, Role};
use rustc_hash::FxHashSet;

use super::{Comparison, Edited, Original, Refusal};
use crate::budget::Budget;
use crate::facts::Facts;
use crate::facts::statements::is_own;

/// The program's own calls and `new`s that `main` leads to.
fn reachable_calls(facts: &Facts) -> Vec<StmtId> {
    let mut calls = facts.calls_under(facts.program.main());
    calls.retain(|&id| is_own(facts.program, id));
    calls
}

/// Those of the calls that run on some schedule.
fn running(
    model: &Model,
    calls: &[StmtId],
    budget: &mut Budget,
) -> Result<FxHashSet<StmtId>, Limit> {
    let survey = model.survey_calls(calls, &budget.options());
    budget.spend(survey.effort);
    survey.stop.limit().map_or(Ok(()), Err)?;
    Ok(survey.running.iter().filter_map(|path| path.last().copied()).collect())
}

impl Original<'_> {
    pub(super) fn removed_calls(&self, edited: &Edited) -> Vec<String> {
        let is_lost =
            |&&call: &&StmtId| edited.lineage.successor(call).is_none() && !edited.is_waived(call);
        let lost = self.facts.calls.iter().filter(is_lost);
        lost.map(|&call| format!("{} is no longer called", self.facts.outline.quote(call)))
            .collect()
    }

    /// The user's calls that run on some schedule.
    pub(super) fn calls_that_ran(
        &mut self,
        budget: &mut Budget,
    ) -> Result<&FxHashSet<StmtId>, Limit> {
        if self.running.is_none() {
            self.running = Some(running(self.model, &reachable_calls(self.facts), budget)?);
        }
        Ok(self.running.get_or_insert_default())
    }

    /// It is no repair at all if a call that ran, was stuck or was added now runs on no schedule.
    pub(super) fn compare_work(
        &mut self,
        edited: &Edited,
        check: &Check,
        budget: &mut Budget,
        comparison: &mut Comparison,
    ) -> Result<(), Refusal> {
        let steps = check.finishing().map(|run| run.schedule().steps.clone()).unwrap_or_default();
        budget.spend_steps(steps.len());
        let seen: FxHashSet<StmtId> =
            steps.iter().filter(|it| it.role == Role::Run).map(|it| it.statement).collect();
        let mut idle = reachable_calls(edited.facts);
        idle.retain(|call| !seen.contains(call));
        if !idle.is_empty() {
            let running = running(edited.model, &idle, budget)?;
            idle.retain(|call| !running.contains(call));
        }
        let waived = edited.links.iter().flat_map(|link| &link.waived);
        let excused: FxHashSet<StmtId> =
            waived.flat_map(|&id| self.facts.calls_under(id)).collect();
        for call in idle {
            let call = edited.lineage.original(call).ok_or(Refusal::Failed)?;
            let was_stuck = edited.stuck_paths().flatten().any(|&id| id == call);
            if excused.contains(&call) {
                continue;
            }
            if was_stuck || self.calls_that_ran(budget)?.contains(&call) {
                return Err(Refusal::Failed);
            }
            comparison.idle_calls.insert(call);
        }
        let outline = self.facts.outline;
        for situation in edited.situations {
            // A longer path that begins with one of these says nothing more.
            let Some(path) = self.still_stuck(situation, edited, check, budget)?.pop_first() else {
                continue;
            };
            let Some((&last, callers)) = path.split_last() else { continue };
            let caller =
                callers.last().map(|&it| format!(", called from line {},", outline.line(it)));
            comparison.doubts.push(format!(
                "{}{} is skipped where it was stuck",
                outline.quote(last),
                caller.unwrap_or_default()
            ));
        }
        Ok(())
    }
}
