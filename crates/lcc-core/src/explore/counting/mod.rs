//! Answers "no" without a search, by invariants of the program's abstraction.
//!
//! `petri-count` looks for a certificate, and an answer is given only if the checker of
//! `petri-certificate` accepts it. So the answer rests on that checker and on the abstraction
//! (`reduce::petri`), and not on the prover. Counting never says that something can happen.

mod names;
mod proof;

use alcove_base::Limit;
use petri_count::{Progress, Prover};

pub use proof::Proof;

use super::net::Net;
use super::plan::Question;
use super::reduce::Abstraction;

/// The prover does this much work in the time that a sweep takes for one unit of its own.
const PROVER_WORK_PER_UNIT: u64 = 10;

/// The work of making the Petri net, for each class and action.
const WORK_PER_ITEM: u64 = 16;

pub(super) enum Count {
    Working,
    Proved(Box<Proof>),
    GaveUp,
}

pub(super) struct Counting {
    prover: Prover,
    places: Vec<String>,
    setup_work: u64,
}

impl Counting {
    /// About the work that [`Counting::new`] takes.
    pub fn price(abstraction: &Abstraction) -> u64 {
        WORK_PER_ITEM * abstraction.size() as u64
    }

    /// It tries to rule out the goal of the question, or without a goal that a run gets stuck.
    pub fn new(abstraction: &Abstraction, net: &mut Net, question: Question) -> Self {
        let petri = abstraction.petri_net(matches!(question, Question::Deadlock));
        Self {
            places: names::of_classes(net, &petri.classes),
            prover: Prover::new(petri.net, petri.targets),
            setup_work: Self::price(abstraction),
        }
    }

    pub fn work(&self) -> u64 {
        self.setup_work + self.prover.work() / PROVER_WORK_PER_UNIT
    }

    pub fn bytes(&self) -> usize {
        self.prover.bytes() + 64 * self.places.len()
    }

    /// # Errors
    /// The checker has refused a certificate, which is a fault of the prover.
    pub fn advance(&mut self, work: u64) -> Result<Count, Limit> {
        let certificate = match self.prover.advance(work * PROVER_WORK_PER_UNIT) {
            Progress::Working => return Ok(Count::Working),
            Progress::GaveUp => return Ok(Count::GaveUp),
            Progress::Proved(certificate) => certificate,
        };
        let proof = Proof {
            places: self.places.clone(),
            net: self.prover.net().clone(),
            targets: self.prover.targets().to_vec(),
            certificate,
        };
        proof.check().map_err(|_| Limit::Internal)?;
        Ok(Count::Proved(Box::new(proof)))
    }
}
