//! One schedule, ready to be drawn.

use alcove_base::Limit;
use ap_verify::trace::Trace;
use ap_verify::{Execution, Model};

use crate::Budget;

pub struct Run {
    /// What the page calls it.
    pub name: String,
    /// It has blocked steps only if the run is stuck.
    pub trace: Trace,
    pub ending: Ending,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Ending {
    Finished,
    /// In a trap, with or without a cycle.
    Stuck,
    /// Where a fault shows.
    Fault,
    /// There are more steps to take.
    Open,
}

impl Run {
    /// `ending` is for a run that has not finished.
    pub fn new(
        name: &str,
        run: &Execution,
        ending: Ending,
        budget: &Budget,
    ) -> Result<Self, Limit> {
        let mut trace = run.trace(&budget.side())?;
        let is_finished = run.is_finished() && ending != Ending::Fault;
        let ending = if is_finished { Ending::Finished } else { ending };
        trace.blocked.retain(|_| ending == Ending::Stuck);
        Ok(Self { name: name.into(), trace, ending })
    }

    pub fn model(&self) -> &Model {
        self.trace.model()
    }
}
