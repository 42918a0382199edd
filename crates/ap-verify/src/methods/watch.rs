//! What the search of a caller looks for besides traps: faults, and borrowed references that are kept.

use std::collections::{BTreeMap, BTreeSet};

use ap_encode::Role;
use ap_syntax::MethodId;
use lcc_core::explore::Flow;
use lcc_core::explore::graph::StateId;

use super::{borrowing, slice};
use crate::Model;
use crate::faults::Signature;
use crate::ledger::{Ledger, Phase, Request, Sighting};
use crate::search::{Move, Walker, Watcher};

/// Only so many different faults of one method are kept.
const MOST_FAULTS: usize = 8;

pub(super) struct Watch {
    may_have_faults: bool,
    /// The method that is called alone, and all that it can call.
    reached: BTreeSet<MethodId>,
    /// Whether the call ever ends with a borrowed reference kept.
    pub breaks_a_loan: bool,
    /// For each fault: the last stored state before it, and the moves from there.
    pub faults: BTreeMap<Signature, (Option<StateId>, Vec<Move>)>,
}

impl Watch {
    pub fn new(caller: &Model) -> Self {
        let program = caller.program();
        let method = caller.called_alone().and_then(|call| program[call].callee());
        Self {
            may_have_faults: caller.may_have_faults(),
            reached: slice::reached(program, Vec::from_iter(method)),
            breaks_a_loan: false,
            faults: BTreeMap::new(),
        }
    }

    /// A fault of the history is that of another method. States do not record who started a task,
    /// so a task counts as the method's own if the method can start such a task.
    fn is_own(&self, ledger: &Ledger, sighting: &Sighting) -> bool {
        let program = ledger.model.program();
        let actor = match sighting {
            Sighting::Race { .. } => return false,
            Sighting::Assertion { step, .. } | Sighting::Arithmetic { step, .. } => step.activation,
            Sighting::Leak(object) => ledger.objects[*object].creator,
        };
        let is_foreign = |task| {
            program[ledger[task].statement].method.is_none_or(|it| !self.reached.contains(&it))
        };
        let has_run = ledger.call_alone().is_some_and(|call| ledger[call].phase > Phase::Acquiring);
        has_run && !ledger.task_of(actor).is_some_and(is_foreign)
    }
}

impl Watcher for Watch {
    fn is_goal(&self, ledger: &Ledger) -> bool {
        ledger.is_over()
    }

    fn fired(&mut self, walker: &Walker, request: &Request) -> Flow {
        self.breaks_a_loan = self.breaks_a_loan || breaks_a_loan(&walker.ledger, request);
        Flow::Continue
    }

    fn watches_faults(&self) -> bool {
        self.may_have_faults
    }

    fn fault(&mut self, walker: &Walker, sighting: &Sighting) -> Flow {
        if self.faults.len() < MOST_FAULTS && self.is_own(&walker.ledger, sighting) {
            let signature = Signature::of(&walker.ledger, sighting);
            self.faults.entry(signature).or_insert_with(|| (walker.from, walker.trail.clone()));
        }
        Flow::Continue
    }

    fn is_thorough(&self) -> bool {
        true
    }
}

/// Only tasks run beside the call when it ends. Stubborn sets may put their steps after that end, so
/// what they assign afterwards counts too.
pub(super) fn breaks_a_loan(ledger: &Ledger, request: &Request) -> bool {
    let is_due = match request.role {
        Role::End => Some(ledger[request.activation].statement) == ledger.model.called_alone(),
        Role::Gain => {
            ledger.task_of(request.activation).is_some()
                && ledger.call_alone().is_some_and(|call| ledger[call].phase == Phase::Ended)
        }
        _ => false,
    };
    is_due && !borrowing::broken_loans(ledger).is_empty()
}
