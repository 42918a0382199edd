//! A scheduler that shows how much of a program can run at once.

use std::collections::VecDeque;

use alcove_base::{Limit, Limits, Stop};
use ap_encode::Role;
use lcc_core::StepError;

use crate::Execution;

const TRIES_PER_CHECK: u64 = 256;

impl Execution {
    /// Takes steps until none is left, and lets calls return only when nothing else can go on.
    /// Calls that do not conflict therefore overlap.
    #[must_use]
    pub fn run_overlapped(mut self, limits: &Limits) -> (Self, Stop) {
        let stop = self.take_returns_last(limits).map_or_else(Stop::Limit, |()| Stop::Complete);
        (self, stop)
    }

    fn take_returns_last(&mut self, limits: &Limits) -> Result<(), Limit> {
        let (meter, before) = (limits.start(), self.schedule().steps.len());
        let (mut control, mut steps, mut returns) = (Vec::new(), VecDeque::new(), VecDeque::new());
        // Listing the steps wakes those that were set aside.
        self.steps()?;
        let mut tries = 0;
        loop {
            while let Some(agent) = self.machine.next_woken() {
                match self.journal.ledger.request(agent) {
                    Some(request) if request.role == Role::Return => returns.push_back(agent),
                    Some(request) if request.is_step => steps.push_back(agent),
                    _ => control.push(agent),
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
                        meter.check(size_of_val(&*self.journal.ledger.activations))?;
                    }
                    agent
                }
            };
            let step = lcc_core::Step::first(agent);
            if let Err(StepError::Limit(limit)) = self.machine.take(step, &mut self.journal) {
                return Err(limit);
            }
        }
        Ok(())
    }
}
