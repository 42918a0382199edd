//! Proofs as plain data, and their checker. Nothing here imports the search.

mod builder;
mod checker;
mod depth;
mod derivation;
mod environment;
mod error;
#[cfg(feature = "json")]
mod json;
mod outline;
mod rules;
mod step;

use alcove_base::Limits;

pub use builder::ProofBuilder;
pub use derivation::{Definition, Derivation, Line};
pub use error::{Fault, ProofError};
pub use outline::Inference;
pub use step::{Hypothesis, Phase, Step};

use crate::{Polarity, Sequent};
use checker::Checker;

/// A sequent and the steps that are claimed to prove it. [`Proof::check`] says whether they do.
///
/// The steps list the tree of a sequent-calculus proof from its root, each step before its
/// premises and those from left to right. No step lists a context: a linear hypothesis goes to
/// the premise that uses it, or else to a `top` or `0` that can absorb it.
#[derive(Clone, Debug)]
pub struct Proof {
    sequent: Sequent,
    steps: Vec<Step>,
}

impl Proof {
    /// Takes steps as they are, unchecked. The terms and lemmas that they name are in the
    /// sequent's arena.
    pub fn new(sequent: Sequent, steps: Vec<Step>) -> Self {
        Self { sequent, steps }
    }

    /// What it proves.
    pub fn sequent(&self) -> &Sequent {
        &self.sequent
    }

    /// Its steps, root first.
    pub fn steps(&self) -> &[Step] {
        &self.steps
    }

    /// Verifies it rule by rule, within the default [`Limits`].
    ///
    /// # Errors
    /// The first step that is wrong.
    pub fn check(&self) -> Result<(), ProofError> {
        self.check_within(&Limits::default())
    }

    /// Verifies it rule by rule, within limits of time and memory.
    ///
    /// # Errors
    /// The first step that is wrong, or [`Fault::Limit`].
    pub fn check_within(&self, limits: &Limits) -> Result<(), ProofError> {
        self.replay(limits, |_, _| ()).map(drop)
    }

    /// The greatest number of positive phases on a path from the root, when atoms have the
    /// given polarity.
    ///
    /// # Errors
    /// Those of [`Proof::check`].
    pub fn depth(&self, atoms: Polarity) -> Result<usize, ProofError> {
        self.depth_within(atoms, &Limits::default())
    }

    /// Checks the proof, and shows `visit` each step with the state that it applies to.
    fn replay(
        &self,
        limits: &Limits,
        mut visit: impl FnMut(&Checker, &Step),
    ) -> Result<Checker, ProofError> {
        const WORK_BETWEEN_CLOCK_READINGS: u64 = 4096;
        let meter = limits.start();
        let mut checker = Checker::new(&self.sequent);
        let mut next_reading = WORK_BETWEEN_CLOCK_READINGS;
        for (index, step) in self.steps.iter().enumerate() {
            let at = |fault| ProofError { step: index, fault };
            visit(&checker, step);
            checker.apply(self.sequent.arena(), step).map_err(at)?;
            if checker.work >= next_reading {
                next_reading = checker.work + WORK_BETWEEN_CLOCK_READINGS;
                meter.check(checker.bytes()).map_err(|limit| at(Fault::Limit(limit)))?;
            }
        }
        checker.finish().map_err(|fault| ProofError { step: self.steps.len(), fault })?;
        Ok(checker)
    }

    /// [`Proof::replay`], which also says where each step is in the tree.
    fn replay_tree(
        &self,
        limits: &Limits,
        mut visit: impl FnMut(&Checker, &Step, Place),
    ) -> Result<Checker, ProofError> {
        // The places of the premises of the last step, and of each rule with premises still open.
        let mut above_last = Place::default();
        let mut forks = Vec::new();
        let mut index = 0;
        let mut after_leaf = false;
        self.replay(limits, |checker, step| {
            // Only the step before this one can have opened a fork.
            forks.resize(checker.open_forks(), above_last);
            let after_fork = forks.last().copied().unwrap_or_default();
            visit(checker, step, if after_leaf { after_fork } else { above_last });
            above_last = Place { parent: Some(index), inherited: checker.hypotheses.len() };
            index += 1;
            after_leaf = step.is_leaf();
        })
    }
}

/// Where a step is in the tree.
#[derive(Clone, Copy, Default)]
struct Place {
    /// The step that it proves a premise of.
    parent: Option<usize>,
    /// How many of the checker's hypotheses its parent had too.
    inherited: usize,
}
