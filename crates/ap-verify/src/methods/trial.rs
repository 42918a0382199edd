//! Searches the runs of one caller for the worst that can happen to its call.

use alcove_base::{Diagnostic, Limit, Stop};
use ap_encode::Role;
use lcc_core::explore::Flow;
use lcc_core::explore::graph::{StateId, Until};
use rustc_hash::FxHashSet;

use super::history::{HistoryCall, history_of};
use super::verdict::MethodVerdict;
use super::{borrowing, leak};
use crate::ledger::{Ledger, Phase, Request};
use crate::search::{Space, Walker, Watcher};
use crate::{Effort, Execution, Model, Options};

/// The worst outcome so far, among the runs in which the method was called.
#[derive(Default)]
pub(super) struct Worst {
    pub verdict: Option<MethodVerdict>,
    pub stuck: Option<Execution>,
    pub broken: Vec<Diagnostic>,
    pub history: Vec<HistoryCall>,
    /// What grew when a limit was reached.
    pub growth: Option<String>,
}

/// Notes whether the call ever ends with a borrowed reference kept.
#[derive(Default)]
struct Loans {
    is_broken: bool,
}

impl Watcher for Loans {
    fn fired(&mut self, walker: &Walker, request: &Request) -> Flow {
        self.is_broken = self.is_broken || breaks_a_loan(&walker.ledger, request);
        Flow::Continue
    }

    fn is_thorough(&self) -> bool {
        true
    }
}

/// Nothing runs beside the call when it ends, so stubborn sets keep every state in which it does.
fn breaks_a_loan(ledger: &Ledger, request: &Request) -> bool {
    request.role == Role::End
        && Some(ledger[request.activation].statement) == ledger.model.called_alone()
        && !borrowing::broken_loans(ledger).is_empty()
}

impl Worst {
    pub fn search(
        &mut self,
        caller: &Model,
        options: &Options,
        effort: &mut Effort,
    ) -> Result<Stop, Limit> {
        let start = Execution::new(caller)?;
        let mut space = Space::new(&start, options, Loans::default());
        let endings = space.search(Until::Exhausted);
        *effort += space.effort();
        let growth = endings.stop.limit().and(space.growth()).map(|it| it.describe(caller));
        self.growth = self.growth.take().or(growth);
        // `None`, for a caller that never gets to call, is below every verdict.
        let (mut worst, mut traps) = (None, FxHashSet::default());
        for &state in &endings.trapped {
            let verdict = verdict_in(space.ledger_in(state)?);
            if verdict > worst {
                (worst, traps) = (verdict, FxHashSet::default());
            }
            traps.extend((verdict == worst).then_some(state));
        }
        if endings.to_goal.is_some() && self.verdict.is_none() {
            (self.verdict, self.stuck) = (Some(MethodVerdict::Holds), None);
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
            self.history = worst.map(|_| history_of(&run)).unwrap_or_default();
            (self.verdict, self.stuck) = (worst, Some(run));
        }
        if space.watcher.is_broken && self.verdict <= Some(MethodVerdict::Holds) {
            let run = start.seek(&witness, |_| false, breaks_a_loan)?.ok_or(Limit::Internal)?;
            self.verdict = Some(MethodVerdict::BrokenPostcondition);
            (self.broken, self.history) =
                (borrowing::broken_loans(&run.journal.ledger), history_of(&run));
        }
        Ok(if self.verdict == Some(MethodVerdict::Stuck) { Stop::Found } else { endings.stop })
    }
}

fn verdict_in(ledger: &Ledger) -> Option<MethodVerdict> {
    match ledger[ledger.call_alone()?].phase {
        Phase::Acquiring => None,
        Phase::Running => Some(MethodVerdict::Stuck),
        Phase::Returning => Some(MethodVerdict::BrokenPostcondition),
        Phase::Ended => Some(MethodVerdict::Holds),
    }
}
