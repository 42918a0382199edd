//! Searches the runs of one caller for the worst that can happen to its call.

use alcove_base::{Diagnostic, Limit, Stop};
use ap_encode::lowered::{Effect, Need};
use ap_syntax::Permission;
use lcc_core::explore::graph::{StateId, Until};
use rustc_hash::FxHashSet;

use super::history::History;
use super::verdict::MethodVerdict;
use super::watch::{Watch, breaks_a_loan};
use super::{borrowing, leak};
use crate::faults::Signature;
use crate::ledger::{Ledger, Obstacle, Phase, Request};
use crate::search::Space;
use crate::{Cause, Effort, Execution, Fault, Model, Options, Wait};

/// The worst outcome so far, among the runs in which the method was called.
#[derive(Default)]
pub(super) struct Worst {
    pub verdict: Option<MethodVerdict>,
    pub stuck: Option<Execution>,
    pub broken: Vec<Diagnostic>,
    pub faults: Vec<Fault>,
    pub history: History,
    /// What grew when a limit was reached.
    pub growth: Option<String>,
}

impl Worst {
    pub fn search(
        &mut self,
        caller: &Model,
        options: &Options,
        effort: &mut Effort,
    ) -> Result<Stop, Limit> {
        let start = Execution::new(caller)?;
        let mut space = Space::new(&start, options, Watch::new(caller));
        let endings = space.search(Until::Exhausted);
        *effort += space.effort();
        let growth = endings.stop.limit().and(space.growth()).map(|it| it.describe(caller));
        self.growth = self.growth.take().or(growth);
        // `None`, for a caller that never gets to call, is below every verdict.
        let mut worst = None;
        let mut traps = FxHashSet::default();
        for &state in &endings.trapped {
            let verdict = verdict_in(space.ledger_in(state)?);
            if verdict > worst {
                worst = verdict;
                traps = FxHashSet::default();
            }
            traps.extend((verdict == worst).then_some(state));
        }
        let holds = Some(MethodVerdict::Holds);
        if (endings.to_goal.is_some() || worst == holds) && self.verdict.is_none() {
            self.verdict = holds;
            self.stuck = None;
        }
        // A search that has used up its time still gets a little to show what it found.
        let witness =
            options.clone().with_limits(options.limits.clone().with_time(options.limits.time / 2));
        // After a limit, the graph may lack even its start.
        let graph = Some(&endings.graph).filter(|_| !traps.is_empty());
        let nearest =
            graph.and_then(|it| it.shortest_path(StateId::START, |at| traps.contains(&at)));
        let is_news = worst > self.verdict || (self.verdict.is_none() && self.stuck.is_none());
        if let Some((path, _)) = nearest.filter(|_| is_news) {
            let doomed = start.continued(&space.moves_along(&path, &endings.graph))?;
            let run = doomed.into_trap(options, &witness.limits.start(), effort)?;
            self.broken = match worst {
                Some(MethodVerdict::BrokenPostcondition) => {
                    leak::broken_promises(&run.journal.ledger)
                }
                _ => Vec::new(),
            };
            self.history = worst.map(|_| History::of(&run)).unwrap_or_default();
            self.verdict = worst;
            self.stuck = Some(run);
        }
        if space.watcher.breaks_a_loan && self.verdict < Some(MethodVerdict::BrokenPostcondition) {
            let run = start.seek(&witness, |_| false, breaks_a_loan)?.ok_or(Limit::Internal)?;
            self.verdict = Some(MethodVerdict::BrokenPostcondition);
            self.broken = borrowing::broken_loans(&run.journal.ledger);
            self.history = History::of(&run);
        }
        if self.verdict <= holds {
            self.take_faults(&start, &space)?;
        }
        Ok(if self.verdict == Some(MethodVerdict::Stuck) { Stop::Found } else { endings.stop })
    }

    fn take_faults(&mut self, start: &Execution, space: &Space<Watch>) -> Result<(), Limit> {
        for (signature, (state, trail)) in &space.watcher.faults {
            let before = state.map(|state| space.moves_to(state)).unwrap_or_default();
            let run = start.continued(&[&before[..], trail].concat())?;
            let is_wanted =
                |it: &Fault| Signature::of(&it.run.journal.ledger, &it.sighting) == *signature;
            let fault = run.faults()?.into_iter().find(is_wanted).ok_or(Limit::Internal)?;
            if self.faults.is_empty() {
                self.verdict = Some(MethodVerdict::Faulty);
                self.stuck = None;
                self.history = History::of(&run);
            }
            self.faults.push(fault);
        }
        Ok(())
    }
}

/// Whether all that is stuck waits to enter, in a `select`, or for the state of a shared object.
pub(super) fn waits_for_a_task(stuck: &Execution) -> bool {
    let ledger = &stuck.journal.ledger;
    let is_condition = |request: &Request| match request.effect {
        Effect::Enter | Effect::Select => true,
        Effect::Use(usage) => {
            matches!(usage.need, Need::Permission(Permission::Shr(_)))
                && matches!(
                    ledger.obstacle(request),
                    Some(Obstacle::WrongState(..) | Obstacle::StateHeld(..))
                )
        }
        _ => false,
    };
    let could_end = |wait: &Wait| {
        wait.cause != Cause::Loop && stuck.journal.request(wait.step).is_some_and(is_condition)
    };
    let waits = stuck.waits();
    !waits.is_empty() && waits.iter().all(could_end)
}

fn verdict_in(ledger: &Ledger) -> Option<MethodVerdict> {
    let call = ledger.call_alone()?;
    match ledger[call].phase {
        // A history counts once the operands are held.
        Phase::Acquiring => ledger
            .requests_of(call)
            .any(|it| it.effect == Effect::Enter)
            .then_some(MethodVerdict::Stuck),
        Phase::Running => Some(MethodVerdict::Stuck),
        Phase::Returning => Some(MethodVerdict::BrokenPostcondition),
        Phase::Ended => Some(MethodVerdict::Holds),
    }
}
