//! A proof in outline: for each step its rule, the formula that it works on and the hypotheses
//! that are new there.

use alcove_base::Limits;

use super::environment::{Closure, Environment, Environments};
use super::{Hypothesis, Proof, ProofError};
use crate::syntax::print::{Capped, Printer, SYMBOLS, Substitution, Value};

const LONGEST_FORMULA: usize = 200;

struct Values<'a>(&'a Environments, Environment);

impl Substitution for Values<'_> {
    fn variable(&self, index: u32) -> Option<Value> {
        self.0.value(self.1, index)
    }
}

/// One step of a proof, in words. Long formulas are cut short.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Inference {
    /// The step that it proves a premise of; `None` for the root.
    pub parent: Option<usize>,
    /// The name of its rule, such as `⊗R`.
    pub rule: &'static str,
    /// The goal of its conclusion.
    pub goal: String,
    /// The hypothesis that it works on, if any.
    pub principal: Option<(Hypothesis, String)>,
    /// The hypotheses that its conclusion has and its parent's does not.
    pub added: Vec<(Hypothesis, String)>,
}

impl Proof {
    /// The first `most` [steps](Proof::steps) in words. [`Proof::derivation`] has whole sequents.
    ///
    /// ```
    /// use alcove_base::Limits;
    /// use ill_focus::{Options, Sequent, Verdict, prove};
    ///
    /// let sequent: Sequent = "a, b |- a * b".parse()?;
    /// let Verdict::Theorem(proof) = prove(&sequent, &Options::default()).verdict else { panic!() };
    /// let outline = proof.outline(100, &Limits::default())?;
    /// let tree: Vec<_> = outline.iter().map(|it| (it.parent, it.rule, it.goal.as_str())).collect();
    /// assert_eq!(tree, [(None, "⊗R", "a ⊗ b"), (Some(0), "identity", "a"), (Some(0), "identity", "b")]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// Those of [`Proof::check_within`].
    pub fn outline(&self, most: usize, limits: &Limits) -> Result<Vec<Inference>, ProofError> {
        let mut printer = Printer::new(self.sequent.arena(), &SYMBOLS);
        let mut all = Vec::new();
        self.replay_tree(limits, |checker, step, place| {
            let Some(goal) = checker.goal.filter(|_| all.len() < most) else { return };
            let mut show = |closure: Closure| {
                let mut out = Capped::new(LONGEST_FORMULA);
                let mut values = Values(&checker.environments, closure.environment);
                let is_cut = printer.formula(&mut out, closure.formula, &mut values).is_err();
                out.text + if is_cut { " ..." } else { "" }
            };
            let added = checker.hypotheses.iter().zip(0..).skip(place.inherited);
            let added = added.map(|(slot, at)| (Hypothesis(at), show(slot.closure))).collect();
            let slot = step.hypothesis().and_then(|it| checker.hypotheses.get(it.0 as usize));
            let principal = step.hypothesis().zip(slot.map(|it| show(it.closure)));
            let parent = place.parent;
            let rule = step.rule_name();
            all.push(Inference { parent, rule, goal: show(goal), principal, added });
        })?;
        Ok(all)
    }
}
