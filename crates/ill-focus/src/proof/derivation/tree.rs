//! The shape of a checked proof: the premises of each step, and what each works on.

use std::ops::Range;

use alcove_base::Limits;

use crate::proof::checker::Usage;
use crate::proof::environment::{Closure, Environments};
use crate::{Proof, ProofError, Step};

/// A hypothesis of the whole tree. A [`crate::Hypothesis`] is numbered along one path only.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct AssumptionId(usize);

pub(super) struct Assumption {
    pub closure: Closure,
    pub is_reusable: bool,
    /// The first step that works on it, or `usize::MAX`.
    pub first_use: usize,
}

/// The conclusion of the step with the same index.
pub(super) struct Node {
    pub goal: Closure,
    pub principal: Option<AssumptionId>,
    pub eigenvariables: u32,
    /// The steps from this one up to `end` are its subtree.
    pub end: usize,
    /// Whether its subtree stays a proof with more linear hypotheses, thanks to a `top` or `0`.
    pub absorbs: bool,
    added: Range<usize>,
}

impl Node {
    /// The hypotheses that it has and the conclusion below it has not.
    pub fn added(&self) -> impl Iterator<Item = AssumptionId> + use<> {
        self.added.clone().map(AssumptionId)
    }
}

pub(super) struct Tree {
    pub nodes: Vec<Node>,
    pub environments: Environments,
    assumptions: Vec<Assumption>,
}

impl Tree {
    pub fn new(proof: &Proof, limits: &Limits) -> Result<Self, ProofError> {
        let mut nodes = Vec::<Node>::new();
        let mut assumptions = Vec::new();
        let mut parents = Vec::new();
        let mut on_path = Vec::new();
        let checker = proof.replay_tree(limits, |checker, step, place| {
            let (Some(goal), index) = (checker.goal, nodes.len()) else { return };
            let first = assumptions.len();
            on_path.truncate(place.inherited);
            for slot in &checker.hypotheses[place.inherited..] {
                on_path.push(AssumptionId(assumptions.len()));
                let is_reusable = slot.usage == Usage::Reusable;
                assumptions.push(Assumption {
                    closure: slot.closure,
                    is_reusable,
                    first_use: usize::MAX,
                });
            }
            let principal = step.hypothesis().and_then(|it| on_path.get(it.0 as usize).copied());
            if let Some(AssumptionId(used)) = principal {
                assumptions[used].first_use = assumptions[used].first_use.min(index);
            }
            parents.push(place.parent);
            nodes.push(Node {
                goal,
                principal,
                eigenvariables: checker.eigenvariables,
                end: index + 1,
                absorbs: false,
                added: first..assumptions.len(),
            });
        })?;
        let mut tree = Self { nodes, environments: checker.environments, assumptions };
        for (index, step) in proof.steps().iter().enumerate().rev() {
            let absorbs = {
                let mut premises = tree.premises(index).map(|it| tree.nodes[it].absorbs);
                match step {
                    Step::TopRight | Step::ZeroLeft(_) => true,
                    Step::BangRight => false,
                    Step::Lemma(_) => premises.nth(1) == Some(true),
                    Step::WithRight | Step::PlusLeft(_) => premises.all(|absorbs| absorbs),
                    _ => premises.any(|absorbs| absorbs),
                }
            };
            tree.nodes[index].absorbs = absorbs;
            if let Some(parent) = parents[index] {
                tree.nodes[parent].end = tree.nodes[parent].end.max(tree.nodes[index].end);
            }
        }
        Ok(tree)
    }

    pub fn premises(&self, step: usize) -> impl Iterator<Item = usize> {
        let within = move |premise: usize| (premise < self.nodes[step].end).then_some(premise);
        std::iter::successors(within(step + 1), move |&premise| within(self.nodes[premise].end))
    }

    pub fn assumption(&self, id: AssumptionId) -> &Assumption {
        &self.assumptions[id.0]
    }
}
