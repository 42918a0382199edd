//! From a state in which `main` cannot end to a trap, with its cycle and what is stuck in it.
//!
//! The search for a verdict stops at a loop that nothing can end, while other calls may still have
//! steps to take. Only when those are taken too is it known what waits for ever.

use std::sync::Arc;

use alcove_base::{Limit, Meter, Stop};
use ap_encode::Role;
use ap_encode::lowered::Form;
use ap_syntax::StmtId;
use lcc_core::explore::Flow;
use lcc_core::explore::graph::{Expansion, StateId, StateSpace, Until};
use rustc_hash::FxHashSet;

use super::{Move, Space, Walker, Watcher};
use crate::ledger::{ActivationId, Request, RequestId};
use crate::{Effort, Execution, Options, Step};

/// A set of states that all reach each other, that no step leaves, and that has more than one.
pub(crate) struct Trap {
    /// The steps that wait in all of them.
    pub stuck: FxHashSet<RequestId>,
    /// The loops that go round and never end.
    pub loops: Vec<ActivationId>,
    /// Steps that lead back to an equal state.
    pub cycle: Vec<Step>,
}

/// Notes what becomes of the activations that were there at the start. Without twins, equal states
/// have the same activations, so one that is never seen to move never does.
#[derive(Default)]
struct Progress {
    fired: FxHashSet<(ActivationId, Role)>,
    /// The first activation that is new.
    horizon: Option<ActivationId>,
}

impl Watcher for Progress {
    fn fired(&mut self, _: &Walker, request: &Request) -> Flow {
        if Some(request.activation) <= self.horizon {
            self.fired.insert((request.activation, request.role));
        }
        Flow::Continue
    }

    fn is_thorough(&self) -> bool {
        true
    }

    fn tells_apart(&self, _: StmtId) -> bool {
        true
    }

    fn last_pinned(&self) -> Option<ActivationId> {
        self.horizon
    }
}

/// Asks for the traps of the program itself.
struct Thorough;

impl Watcher for Thorough {
    fn is_thorough(&self) -> bool {
        true
    }
}

impl Execution {
    /// Goes on into a trap, from a state in which `main` cannot end. At a limit, it names the loops
    /// that were seen to go round without end, and no waiting step.
    pub(crate) fn into_trap(
        mut self,
        options: &Options,
        meter: &Meter,
        effort: &mut Effort,
    ) -> Result<Self, Limit> {
        if self.steps()?.is_empty() {
            return Ok(self);
        }
        // Half of the time is kept for naming the loops, should no trap be found.
        let within = |share: u32| {
            let left = meter.remaining();
            options.clone().with_limits(left.clone().with_time(left.time / share))
        };
        let mut space = Space::new(&self, &within(2), Thorough);
        let endings = space.search(Until::Trap);
        if let Some(trap) = &endings.trap {
            self = self.continued(&space.moves_along(&trap.path, &endings.graph))?;
        }
        *effort += space.effort();
        let (approach, round) = Space::new(&self, &within(1), Progress::default()).lasso()?;
        let mut inside = self.continued(&approach)?;
        if round.is_empty() {
            return Ok(inside);
        }
        let cycle =
            inside.continued(&round)?.schedule().steps[inside.schedule().steps.len()..].to_vec();
        let ledger = &inside.journal.ledger;
        let horizon = ledger.activations.iter().next_back().map(|(id, _)| id);
        let mut space =
            Space::new(&inside, &within(2), Progress { horizon, ..Progress::default() });
        let is_known =
            space.search(Until::Exhausted).stop == Stop::Complete && endings.trap.is_some();
        *effort += space.effort();
        let has = |activation, role| space.watcher.fired.contains(&(activation, role));
        let stuck = ledger.requests().filter(|it| is_known && !has(it.activation, it.role));
        let is_endless = |&it: &ActivationId| {
            matches!(ledger.form(it), Form::While(..))
                && has(it, Role::Test(0))
                && has(it, Role::Proceed)
                && !has(it, Role::End)
        };
        let stuck = stuck.map(Request::id).collect();
        let loops = ledger.live().filter(is_endless).collect();
        inside.trap = Some(Arc::new(Trap { stuck, loops, cycle }));
        Ok(inside)
    }
}

impl<W: Watcher> Space<W> {
    /// Takes the first move of each state until one comes again: the moves to that one, and those
    /// from it round to its equal. There are none of the second if it comes to a final state.
    fn lasso(mut self) -> Result<(Vec<Move>, Vec<Move>), Limit> {
        let mut state = StateId::START;
        while let Expansion::Moves(1..) = self.expand(state)? {
            self.walker.meter.check(self.bytes())?;
            let next = self.successor(state, 0)?;
            if next <= state {
                let approach = self.moves_to(next);
                let round = [&self.moves_to(state)[approach.len()..], &self.walker.trail].concat();
                return Ok((approach, round));
            }
            state = next;
        }
        Ok((self.moves_to(state), Vec::new()))
    }
}
