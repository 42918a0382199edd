//! Steps named by their branch, for a scheduler that keeps its own queue of agents.

use alcove_base::Limit;
use smallvec::SmallVec;

use super::limiter::Limiter;
use super::{AgentId, Machine, Observer, Step, StepError};

impl Machine {
    /// Like [`Machine::next_woken`], for a caller that does not forget the asks that it has seen
    /// when it goes back. [`Machine::undo`] then need not wake them again.
    pub fn next_woken_once(&mut self) -> Option<AgentId> {
        let slot = self.state.agents.next_ready(&mut self.state.store)?;
        self.state.agents.defer(slot);
        Some(self.state.agents.id(slot))
    }

    /// The branches of an ask that can fire now, from 0. An ask that has fired has none.
    ///
    /// If there is none, [`Machine::next_woken`] returns the ask once something has arrived for it.
    ///
    /// # Errors
    /// Some guard could not be decided within the limits.
    pub fn enabled_branches(&mut self, agent: AgentId) -> Result<SmallVec<[usize; 4]>, Limit> {
        if self.state.agents.get(agent).is_none() {
            return Ok(SmallVec::new());
        }
        let mut limiter = Limiter::lazy(&self.limits);
        self.state.enabled_branches(self.program.code(), agent.slot, &mut limiter)
    }

    /// Fires one branch of an ask, in the first of its ways.
    ///
    /// # Errors
    /// The branch is not enabled, or its guard could not be decided within the limits.
    pub fn take_branch(
        &mut self,
        agent: AgentId,
        branch: usize,
        observer: &mut impl Observer,
    ) -> Result<(), StepError> {
        let code = self.program.code();
        let ask = self.state.agents.get(agent).ok_or(StepError::NotEnabled)?.ask;
        if branch >= code.asks[ask as usize].branches.len() {
            return Err(StepError::NotEnabled);
        }
        let mut limiter = Limiter::lazy(&self.limits);
        self.state.scratch.watched.clear();
        if self.state.fire_branch(code, agent.slot, branch, &mut limiter, observer)? {
            return Ok(());
        }
        // Parks it, unless another branch is enabled. That one's limit is no concern of this one.
        let _ = self.state.enabled_branches(code, agent.slot, &mut limiter);
        Err(StepError::NotEnabled)
    }

    /// Fires an ask in its first way, and says whether it had one.
    ///
    /// If not, [`Machine::next_woken`] returns the ask once something has arrived for it.
    ///
    /// # Errors
    /// Some guard could not be decided within the limits.
    pub fn take_any(
        &mut self,
        agent: AgentId,
        observer: &mut impl Observer,
    ) -> Result<bool, Limit> {
        let code = self.program.code();
        let state = &mut self.state;
        let Some(ask) = state.agents.get(agent).map(|waiting| waiting.ask) else {
            return Ok(false);
        };
        let mut limiter = Limiter::lazy(&self.limits);
        state.scratch.watched.clear();
        for branch in 0..code.asks[ask as usize].branches.len() {
            if state.fire_branch(code, agent.slot, branch, &mut limiter, observer)? {
                return Ok(true);
            }
        }
        state.agents.park(agent.slot, &state.scratch.watched, &mut state.store);
        Ok(false)
    }

    /// The step that [`Machine::take_branch`] would take now, as a [`Schedule`](crate::Schedule)
    /// records it.
    ///
    /// # Errors
    /// The branch is not enabled, or some guard could not be decided within the limits.
    pub fn step_of_branch(&mut self, agent: AgentId, branch: usize) -> Result<Step, StepError> {
        self.state.agents.get(agent).ok_or(StepError::NotEnabled)?;
        let mut limiter = Limiter::lazy(&self.limits);
        let ways = self.state.successors(self.program.code(), agent.slot, &mut limiter)?;
        let choice = ways.iter().position(|way| way.branch as usize == branch);
        Ok(Step { agent, choice: choice.ok_or(StepError::NotEnabled)? as u32 })
    }
}
