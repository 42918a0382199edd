//! A scheduler that shows how much of a program can run at once.

use std::collections::VecDeque;

use alcove_base::{Limit, Limits, Stop};
use ap_encode::Role;
use ap_encode::lowered::Form;
use ap_syntax::StmtId;
use lcc_core::AgentId;
use rustc_hash::FxHashMap;

use crate::Execution;
use crate::ledger::{Ledger, Request, Undo};
use crate::search::Move;

const TRIES_PER_CHECK: u64 = 256;

/// A return, or a loop's test after a round. A busy wait would else keep the call that ends it from
/// ever returning.
fn can_wait(ledger: &Ledger, request: &Request) -> bool {
    let has_gone_round = || {
        matches!(ledger.form(request.activation), Form::While(..))
            && ledger[request.activation].number > 0
    };
    request.role == Role::Return || request.role == Role::Test(0) && has_gone_round()
}

impl Execution {
    /// Takes steps until none is left, and lets calls return only when nothing else can go on.
    /// Calls that do not conflict therefore overlap. A step that can go several ways takes them in
    /// turn, so a loop on `*` runs one round.
    #[must_use]
    pub fn run_overlapped(mut self, limits: &Limits) -> (Self, Stop) {
        self.trap = None;
        let stop = self.take_returns_last(limits).map_or_else(Stop::Limit, |()| Stop::Complete);
        (self, stop)
    }

    fn take_returns_last(&mut self, limits: &Limits) -> Result<(), Limit> {
        let meter = limits.start();
        let before = self.schedule().steps.len();
        let mut control = Vec::new();
        let mut steps = VecDeque::new();
        let mut returns = VecDeque::new();
        // Listing the steps wakes those that were set aside.
        self.steps()?;
        let mut tries = 0;
        let mut turns = FxHashMap::default();
        loop {
            while let Some(agent) = self.machine.next_woken() {
                match self.journal.ledger.request_of(agent) {
                    Some(request) if can_wait(&self.journal.ledger, request) => {
                        returns.push_back(agent)
                    }
                    Some(_) => steps.push_back(agent),
                    None => control.push(agent),
                }
            }
            let agent = match control.pop() {
                Some(agent) => agent,
                None => {
                    if steps.is_empty() {
                        std::mem::swap(&mut steps, &mut returns);
                    }
                    let Some(agent) = steps.pop_front() else { break };
                    if (self.schedule().steps.len() - before) as u64 >= limits.steps {
                        return if self.steps()?.is_empty() { Ok(()) } else { Err(Limit::Steps) };
                    }
                    tries += 1;
                    if tries % TRIES_PER_CHECK == 1 {
                        meter.check(self.journal.ledger.bytes())?;
                    }
                    agent
                }
            };
            self.take_in_turn(agent, &mut turns)?;
        }
        Ok(())
    }

    fn take_in_turn(
        &mut self,
        agent: AgentId,
        turns: &mut FxHashMap<(StmtId, Role), usize>,
    ) -> Result<(), Limit> {
        let branches = self.machine.enabled_branches(agent)?;
        let ledger = &self.journal.ledger;
        let turn = match ledger.request_of(agent).filter(|_| branches.len() > 1) {
            Some(request) => {
                let taken =
                    turns.entry((ledger[request.activation].statement, request.role)).or_default();
                std::mem::replace(taken, (*taken + 1) % branches.len()) % branches.len()
            }
            None => 0,
        };
        let Some(&branch) = branches.get(turn) else { return Ok(()) };
        Move::Choose(agent.into(), branch as u32).fire(&mut self.machine, agent, &mut self.journal)
    }
}
