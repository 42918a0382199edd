//! A [`ProofBuilder`] that pays for its steps.

use alcove_base::Limit;

use super::strategy::{Budget, Interrupt, Outcome};
use crate::{Hypothesis, ProofBuilder, ProofError, Sequent, Step};

pub(super) enum Unwritten {
    Limit(Limit),
    /// A fault of the strategy.
    Wrong(ProofError),
}

impl From<Limit> for Unwritten {
    fn from(limit: Limit) -> Self {
        Self::Limit(limit)
    }
}

pub(super) type Written<T = ()> = Result<T, Unwritten>;

pub(super) struct Writer<'a> {
    pub builder: ProofBuilder,
    pub budget: &'a mut Budget,
    bytes: usize,
}

impl<'a> Writer<'a> {
    pub fn new(sequent: &Sequent, budget: &'a mut Budget) -> Self {
        Self { builder: ProofBuilder::new(sequent.clone()), bytes: budget.held(), budget }
    }

    pub fn step(&mut self, step: Step) -> Written<Hypothesis> {
        self.bytes += 3 * size_of::<Step>();
        self.budget.hold(self.bytes);
        self.budget.charge(5)?;
        self.builder.apply(step).map_err(Unwritten::Wrong)
    }

    pub fn finish(self, written: Written) -> Result<Outcome, Interrupt> {
        match written.and_then(|()| self.builder.finish().map_err(Unwritten::Wrong)) {
            Ok(proof) => Ok(Outcome::Proved(Box::new(proof))),
            Err(Unwritten::Limit(limit)) => Err(limit.into()),
            Err(Unwritten::Wrong(error)) => {
                debug_assert!(false, "a strategy wrote a wrong step: {error}");
                Ok(Outcome::GaveUp)
            }
        }
    }
}
