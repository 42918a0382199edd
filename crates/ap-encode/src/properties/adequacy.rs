//! The adequacy of L (Section 5.2), and the bound on depth (Section 5.4).

use alcove_base::{Limits, Stop};
use ill_focus::{Options, Polarity, Sequent, Verdict, prove};
use lcc_core::{Explorer, Goal, Program};
use proptest::prop_assert;
use proptest::test_runner::TestCaseError;

use super::{Case, Checked, Direction};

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
    let explored = Explorer::new(program).with_limits(limits.clone()).reach(goal).stop;
    if explored.limit().is_some() {
        return Ok(Case::Undecided);
    }
    let proved = prove(sequent, &Options::default().with_limits(limits.clone())).verdict;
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
