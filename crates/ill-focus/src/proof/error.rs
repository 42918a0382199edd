//! Why steps are no proof.

use alcove_base::Limit;

use super::Hypothesis;

/// The step at which the checker stopped, and why.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("step {step}: {fault}")]
#[non_exhaustive]
pub struct ProofError {
    /// The index of the step, from 0.
    pub step: usize,
    /// What is wrong there.
    pub fault: Fault,
}

/// What can be wrong with a step.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Fault {
    /// The rule is for another connective.
    #[error("the rule does not apply to this formula")]
    WrongConnective,
    /// The identity joins two formulas that differ.
    #[error("{0} is not the goal")]
    NotTheGoal(Hypothesis),
    /// No step on the path has added this hypothesis.
    #[error("there is no hypothesis {0} here")]
    NoSuchHypothesis(Hypothesis),
    /// A linear hypothesis is used a second time.
    #[error("{0} is already used")]
    UsedTwice(Hypothesis),
    /// The step closes the last branch that could have used a linear hypothesis.
    #[error("{0} is never used")]
    Unused(Hypothesis),
    /// A linear hypothesis from below a `!` rule or lemma is used above it.
    #[error("{0} is linear, and cannot be used to prove a `!` formula or lemma")]
    LinearUnderBang(Hypothesis),
    /// The premises of a `&` or `+` rule disagree.
    #[error("the branches that end here use different linear hypotheses")]
    UnequalBranches,
    /// The index is past the last part of the `&` or `+`.
    #[error("the formula has no such part")]
    NoSuchPart,
    /// The quantifier has more or fewer variables.
    #[error("the number of terms is not the number of variables")]
    WrongTermCount,
    /// The eigenvariable condition fails, or a term or lemma is not closed.
    #[error("a term or lemma names a variable that is not in scope")]
    OutOfScope,
    /// A premise is left when the steps end.
    #[error("the proof ends with a premise unproved")]
    Unfinished,
    /// A step is left when no premise is.
    #[error("there is nothing left to prove")]
    NothingToProve,
    /// The checker stopped before it could tell.
    #[error(transparent)]
    Limit(Limit),
}
