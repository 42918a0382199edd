//! Making a proof step by step.

use super::checker::Checker;
use super::{Hypothesis, Proof, ProofError, Step};
use crate::{Arena, Formula, Sequent};

/// Makes a [`Proof`] from its root, and checks each step as it is given.
///
/// ```
/// use ill_focus::{Hypothesis, ProofBuilder, Step};
///
/// let mut builder = ProofBuilder::new("exists x. p(x) * q |- q * exists y. p(y)".parse()?);
/// let witness = builder.next_eigenvariable();
/// let body = builder.apply(Step::ExistsLeft(Hypothesis(0)))?;
/// let p = builder.apply(Step::TensorLeft(body))?;
/// builder.apply(Step::TensorRight)?;
/// builder.apply(Step::Identity(Hypothesis(p.0 + 1)))?;
/// let witness = builder.arena_mut().eigen(witness);
/// builder.apply(Step::ExistsRight([witness].into()))?;
/// builder.apply(Step::Identity(p))?;
/// assert_eq!(builder.finish()?.steps().len(), 6);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct ProofBuilder {
    proof: Proof,
    checker: Checker,
    error: Option<ProofError>,
}

impl ProofBuilder {
    /// Starts with the whole sequent to prove.
    pub fn new(sequent: Sequent) -> Self {
        let checker = Checker::new(&sequent);
        Self { proof: Proof::new(sequent, Vec::new()), checker, error: None }
    }

    /// Applies a rule to the leftmost premise that is open.
    ///
    /// Returns the number of the first hypothesis that the rule adds, if it adds any; the others
    /// follow in order. For a rule with several premises, that number holds in each premise to
    /// which the rule adds one.
    ///
    /// # Errors
    /// The step is wrong, or an earlier one was.
    pub fn apply(&mut self, step: Step) -> Result<Hypothesis, ProofError> {
        let first = self.next_hypothesis();
        if self.error.is_none() {
            let fault = self.checker.apply(self.proof.sequent.arena(), &step).err();
            self.error = fault.map(|fault| ProofError { step: self.proof.steps.len(), fault });
            self.proof.steps.push(step);
        }
        self.error.map_or(Ok(first), Err)
    }

    /// The goal of the leftmost open premise, as it stands in the sequent: variables whose
    /// quantifiers were taken off are not replaced. `None` when the proof is complete.
    pub fn goal(&self) -> Option<Formula> {
        self.checker.goal.map(|goal| goal.formula)
    }

    /// A hypothesis on the current path, in the same form as [`ProofBuilder::goal`].
    pub fn hypothesis(&self, hypothesis: Hypothesis) -> Option<Formula> {
        self.checker.hypotheses.get(hypothesis.0 as usize).map(|slot| slot.closure.formula)
    }

    /// The number that the next hypothesis on this path will have.
    pub fn next_hypothesis(&self) -> Hypothesis {
        Hypothesis(self.checker.hypotheses.len() as u32)
    }

    /// The number that the next eigenvariable on this path will have, for [`Arena::eigen`].
    pub fn next_eigenvariable(&self) -> u32 {
        self.checker.eigenvariables
    }

    /// The arena of the sequent.
    pub fn arena(&self) -> &Arena {
        self.proof.sequent.arena()
    }

    /// The arena of the sequent, to add the terms and lemmas that steps name. It must not be
    /// replaced by another.
    pub fn arena_mut(&mut self) -> &mut Arena {
        &mut self.proof.sequent.arena
    }

    /// The proof.
    ///
    /// # Errors
    /// A step was wrong, or a premise is still open.
    pub fn finish(self) -> Result<Proof, ProofError> {
        let step = self.proof.steps.len();
        let open = self.checker.finish().err().map(|fault| ProofError { step, fault });
        self.error.or(open).map_or(Ok(self.proof), Err)
    }
}
