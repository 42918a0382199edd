//! Proves that a Petri net never reaches some markings, without listing those that it does reach.
//!
//! ```
//! use petri_certificate::{Arc, Bound, Net, Target, check};
//! use petri_count::{Progress, Prover};
//!
//! let mut net = Net::default();
//! let [idle, lock, inside] = [0, 1, 0].map(|tokens| net.add_place(tokens));
//! net.add_transition([Arc::output(idle, 1)]);
//! net.add_transition([Arc::input(idle, 1), Arc::input(lock, 1), Arc::output(inside, 1)]);
//! net.add_transition([Arc::input(inside, 1), Arc::output(lock, 1)]);
//!
//! let mut prover = Prover::new(net, vec![Target::all_of([Bound::at_least(inside, 2)])]);
//! let Progress::Proved(certificate) = prover.advance(1_000_000) else { panic!("it is safe") };
//! assert_eq!(check(prover.net(), prover.targets(), &certificate), Ok(()));
//! ```
//!
//! # How it works
//!
//! `search` looks for a marking of the target that fits the invariants known so far. If there is
//! none, the clauses that it has learnt on the way are the refutation. If there is one, the parts
//! below try in turn to find an invariant that rules it out, and the search goes on with that.
//!
//! | The marking is ruled out if | Invariant | Module |
//! | --- | --- | --- |
//! | No numbers of firings add up to it | A weighted sum that never grows | `equation` |
//! | It leaves a trap empty | One of some places has a token | `traps` |
//! | The firings include a transition that is never enabled | A sum that no other raises | `knowledge` |
//! | No way back from it gets to the start | Clauses on bounds | `backward` |
//!
//! Nothing here is trusted. Give each certificate to [`petri_certificate::check`].

mod backward;
mod equation;
mod knowledge;
mod learn;
mod propagate;
mod row;
mod search;
mod trail;
mod traps;
mod trim;

use petri_certificate::{Certificate, Net, Step, Target};

use knowledge::{Halt, Knowledge};
use search::Search;

/// How far a [`Prover`] has come.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Progress {
    /// It needs more work.
    Working,
    /// No target can be reached.
    Proved(Certificate),
    /// It has no proof, and will find none. That does not say that a target can be reached.
    GaveUp,
}

/// A search for a certificate, which can be paused. It does the same on every run.
pub struct Prover {
    knowledge: Knowledge,
    targets: Vec<Target>,
    refutations: Vec<Vec<Step>>,
    /// That for the first target that is not refuted yet.
    search: Option<Search>,
    has_given_up: bool,
}

impl Prover {
    /// A prover that has not started.
    ///
    /// # Panics
    /// It may panic later if a target has a place that the net lacks.
    pub fn new(net: Net, targets: Vec<Target>) -> Self {
        let knowledge = Knowledge::new(net);
        Self { knowledge, targets, refutations: Vec::new(), search: None, has_given_up: false }
    }

    /// The net.
    pub fn net(&self) -> &Net {
        &self.knowledge.net
    }

    /// The targets.
    pub fn targets(&self) -> &[Target] {
        &self.targets
    }

    /// The work done so far. A unit takes a few nanoseconds.
    pub fn work(&self) -> u64 {
        self.knowledge.work()
    }

    /// An estimate of the memory that it uses.
    pub fn bytes(&self) -> usize {
        self.knowledge.bytes() + self.search.as_ref().map_or(0, Search::bytes)
    }

    /// Goes on for about this much work, or until it is done.
    pub fn advance(&mut self, work: u64) -> Progress {
        self.knowledge.pause_at = self.work().saturating_add(work);
        while !self.has_given_up {
            let Some(target) = self.targets.get(self.refutations.len()) else {
                return Progress::Proved(trim::trimmed(
                    &self.knowledge.invariants,
                    &self.refutations,
                ));
            };
            let search =
                self.search.get_or_insert_with(|| Search::new(&self.knowledge.net, target));
            match search.run(&mut self.knowledge) {
                Ok(steps) => {
                    self.refutations.push(trim::used_steps(steps));
                    self.search = None;
                }
                Err(Halt::Paused) => return Progress::Working,
                Err(Halt::GaveUp) => self.has_given_up = true,
            }
        }
        Progress::GaveUp
    }
}
