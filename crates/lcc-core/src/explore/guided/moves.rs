//! The moves that a [`Reduction`] leaves to try in one configuration.

use alcove_base::Limit;
use rustc_hash::FxHashSet;

use super::{Reduction, StubbornSet};
use crate::machine::Status;
use crate::machine::limiter::Limiter;
use crate::{AgentId, Machine, Step, StepError};

/// A machine, with what the reduction knows about it.
#[derive(Clone)]
pub(super) struct Point<R> {
    pub machine: Machine,
    pub reduction: R,
}

#[derive(Clone, Copy)]
pub(super) enum Move {
    Take(Step),
    Hold(AgentId),
}

impl<R: Reduction> Point<R> {
    pub fn make(&mut self, made: Move, limiter: &mut Limiter) -> Result<(), Limit> {
        match made {
            Move::Hold(agent) => {
                self.machine.state.agents.set_status(agent.slot, Status::Held);
                self.reduction.hold(agent);
                Ok(())
            }
            Move::Take(step) => {
                match self.machine.take_within(step, limiter, &mut self.reduction) {
                    Err(StepError::Limit(limit)) => Err(limit),
                    taken => taken.map_err(|_| Limit::Internal),
                }
            }
        }
    }

    /// The moves to try, and whether every guard could be decided. With `skips_copies`, of asks
    /// that are the same only the oldest moves.
    pub fn moves(
        &mut self,
        skips_copies: bool,
        limiter: &mut Limiter,
    ) -> Result<(Vec<Move>, bool), Limit> {
        let Machine { program, state, .. } = &mut self.machine;
        let code = program.code();
        while let Some(slot) = state.agents.next_ready(&mut state.store) {
            state.agents.defer(slot);
        }
        let mut steps = Vec::new();
        let mut is_decided = true;
        for slot in state.agents.deferred.clone() {
            let agent = state.agents.id(slot);
            match state.successors(code, slot, limiter) {
                Ok(ways) => {
                    steps.extend((0..ways.len() as u32).map(|choice| Step { agent, choice }))
                }
                Err(Limit::Entailment) => is_decided = false,
                Err(limit) => return Err(limit),
            }
        }
        steps.sort_unstable();
        let mut enabled: Vec<AgentId> = steps.iter().map(|step| step.agent).collect();
        enabled.dedup();
        let now = self.machine.configuration();
        let may_hold = |&agent: &AgentId| self.reduction.may_hold(agent);
        let is_forced = |it: &AgentId| !may_hold(it) && self.reduction.is_independent(now, *it);
        let first = |test: &dyn Fn(&AgentId) -> bool| enabled.iter().copied().find(test);
        let alone = first(&is_forced).or_else(|| first(&may_hold));
        let held = alone.filter(may_hold);
        let mut chosen = alone.map_or_else(|| self.stubborn(enabled, is_decided), |it| vec![it]);
        let mut kinds = FxHashSet::default();
        chosen.retain(|agent| {
            let agent = &self.machine.state.agents.slots[agent.index()];
            !skips_copies || kinds.insert((agent.ask, &agent.env[..]))
        });
        steps.retain(|step| chosen.binary_search(&step.agent).is_ok());
        let moves = held.map(Move::Hold).into_iter().chain(steps.into_iter().map(Move::Take));
        Ok((moves.collect(), is_decided))
    }

    /// The enabled agents of the smallest stubborn set that the reduction finds, oldest first.
    fn stubborn(&self, enabled: Vec<AgentId>, is_decided: bool) -> Vec<AgentId> {
        let now = self.machine.configuration();
        let mut best = enabled.clone();
        for seed in enabled.into_iter().filter(|_| is_decided && self.reduction.terminates()) {
            let mut set = StubbornSet::new(now, best.len() - 1);
            if set.insert(seed).and_then(|()| self.reduction.make_stubborn(now, &mut set)).is_ok() {
                best = set.enabled;
            }
        }
        best.sort_unstable();
        best
    }
}
