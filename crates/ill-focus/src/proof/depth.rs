//! The depth of a proof in positive phases (the paper's Section 5.4).

use alcove_base::Limits;

use super::checker::{Checker, Usage};
use super::{Hypothesis, Phase, Proof, ProofError, Step};
use crate::{FormulaKind, Polarity};

/// The formula of a premise on which the positive phase of its conclusion may go on.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Focus {
    None,
    Goal,
    Hypothesis(Hypothesis),
}

/// What a rule hands to its premises.
#[derive(Clone, Copy)]
struct Handed {
    phases: usize,
    to_first: Focus,
    to_others: Focus,
}

impl Proof {
    /// [`Proof::depth`], within limits of time and memory.
    ///
    /// # Errors
    /// Those of [`Proof::check_within`].
    pub fn depth_within(&self, atoms: Polarity, limits: &Limits) -> Result<usize, ProofError> {
        let mut last = Handed { phases: 0, to_first: Focus::None, to_others: Focus::None };
        let mut forks: Vec<Handed> = Vec::new();
        let mut deepest = 0;
        let mut after_leaf = false;
        self.replay(limits, |checker, step| {
            // Only the step before this one can have opened a fork.
            forks.resize(checker.open_forks(), last);
            let (phases, focus) = match forks.last() {
                Some(fork) if after_leaf => (fork.phases, fork.to_others),
                _ => (last.phases, last.to_first),
            };
            let phases = phases + usize::from(self.starts_phase(checker, step, focus, atoms));
            let added = Focus::Hypothesis(Hypothesis(checker.hypotheses.len() as u32));
            let (to_first, to_others) = match step {
                Step::TensorRight | Step::PlusRight(_) | Step::ExistsRight(_) => {
                    (Focus::Goal, Focus::Goal)
                }
                Step::WithLeft(..) | Step::ForallLeft(..) => (added, added),
                Step::LolliLeft(_) => (Focus::Goal, added),
                _ => (Focus::None, Focus::None),
            };
            last = Handed { phases, to_first, to_others };
            deepest = deepest.max(phases);
            after_leaf = step.is_leaf();
        })?;
        Ok(deepest)
    }

    fn starts_phase(&self, checker: &Checker, step: &Step, focus: Focus, atoms: Polarity) -> bool {
        let Some(hypothesis) = step.hypothesis() else {
            return matches!(step, Step::Lemma(_))
                || (step.phase() == Phase::Positive && focus != Focus::Goal);
        };
        let Some(slot) = checker.hypotheses.get(hypothesis.0 as usize) else { return false };
        let kind: &FormulaKind = self.sequent.arena().formula(slot.closure.formula);
        match (step, step.phase()) {
            (Step::Identity(_), _) if kind.polarity().unwrap_or(atoms) == Polarity::Positive => {
                focus != Focus::Goal
            }
            (_, Phase::Positive) => focus != Focus::Hypothesis(hypothesis),
            (_, Phase::Negative) => slot.usage == Usage::Reusable,
        }
    }
}
