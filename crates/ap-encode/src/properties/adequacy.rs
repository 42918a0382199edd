//! The adequacy of L (Section 5.2), and the bound on depth (Section 5.4).

use alcove_base::{Limits, Stop};
use ill_focus::{Answer, Options, Polarity, Sequent, Verdict, prove};
use lcc_core::{Explorer, Goal, Program};
use proptest::prop_assert;
use proptest::test_runner::TestCaseError;

use super::{Case, Checked, Direction};
use crate::Translation;

/// The engine reaches a store that entails the goal exactly when the prover proves the sequent.
///
/// Yes is a goal that is reached and proved; no is one that is not reached, and whose sequent is
/// decided.
///
/// # Errors
/// They disagree, in a direction that is asked for.
pub fn ill_adequacy(
    program: &Program,
    goal: &Goal,
    sequent: &Sequent,
    direction: Direction,
    limits: &Limits,
) -> Checked {
    Comparison { program, goal, sequent, direction }.run(limits, |options| prove(sequent, options))
}

/// [`ill_adequacy`] for a program that may test and compute, whose sequent gets the facts of
/// arithmetic that it needs. Every fact that a proof assumes must be true.
///
/// # Errors
/// They disagree, in a direction that is asked for, or a fact is false.
pub fn ill_adequacy_with_arithmetic(
    program: &Program,
    goal: &Goal,
    translation: &Translation,
    direction: Direction,
    limits: &Limits,
) -> Checked {
    let mut assumed = Ok(0);
    let comparison = Comparison { program, goal, sequent: translation.sequent(), direction };
    let case = comparison.run(limits, |options| {
        let answer = translation.search(options);
        if let Verdict::Theorem(proof) = &answer.verdict {
            assumed = translation.facts_assumed_by(proof.sequent());
        }
        answer
    })?;
    assumed?;
    Ok(case)
}

struct Comparison<'a> {
    program: &'a Program,
    goal: &'a Goal,
    sequent: &'a Sequent,
    direction: Direction,
}

impl Comparison<'_> {
    fn run(self, limits: &Limits, prove: impl FnOnce(&Options) -> Answer) -> Checked {
        let Self { program, goal, sequent, direction } = self;
        let explored = Explorer::new(program).with_limits(limits.clone()).reach(goal).stop;
        if explored.limit().is_some() {
            return Ok(Case::Undecided);
        }
        let proved = prove(&Options::default().with_limits(limits.clone())).verdict;
        let fail =
            |how| Err(TestCaseError::fail(format!("{goal:?} is {how}:\n{program}\n{sequent:#}")));
        match (explored == Stop::Found, proved) {
            (_, Verdict::Unknown(_)) => Ok(Case::Undecided),
            (true, Verdict::Theorem(_)) => Ok(Case::Yes),
            (true, Verdict::NonTheorem(_)) => fail("reached, but not provable"),
            (false, Verdict::Theorem(_)) if direction == Direction::Both => {
                fail("provable, but not reached")
            }
            (false, _) => Ok(Case::No),
        }
    }
}

/// The proof that the prover finds, with atoms positive and no bound on depth, is no deeper than
/// `comp`. Yes is a theorem, and no a non-theorem.
///
/// # Errors
/// It is deeper.
pub fn depth_within_comp(sequent: &Sequent, comp: u64, limits: &Limits) -> Checked {
    let options = Options::default().with_limits(limits.clone()).with_atoms(Polarity::Positive);
    match prove(sequent, &options).verdict {
        Verdict::Theorem(proof) => {
            let depth = proof.depth(Polarity::Positive)? as u64;
            prop_assert!(depth <= comp, "the proof has depth {depth}, but comp is {comp}");
            Ok(Case::Yes)
        }
        Verdict::NonTheorem(_) => Ok(Case::No),
        Verdict::Unknown(_) => Ok(Case::Undecided),
    }
}
