//! Works out the whole sequent at each step, from the root up.

use std::sync::Arc;

use alcove_base::{Limit, Meter};

use super::contexts::{Linear, Reusable, Texts};
use super::legend::Legend;
use super::tree::{AssumptionId, Tree};
use super::{Derivation, Line, subscripted};
use crate::syntax::measure::bound_by;
use crate::{Arena, Fault, Phase, Proof, ProofError, Step};

/// A step whose conclusion is still to be written, with the contexts that it was handed.
#[derive(Clone, Default)]
struct Pending {
    step: usize,
    parent: Option<usize>,
    reusable: Reusable,
    linear: Linear,
    /// Whether the rule below left the focus on the hypothesis that it added.
    has_left_focus: bool,
}

struct Writer<'a> {
    arena: &'a Arena,
    tree: &'a Tree,
    legend: Legend<'a>,
    lines: Vec<Line>,
    /// The next on top.
    pending: Vec<Pending>,
}

pub(super) fn write(
    proof: &Proof,
    tree: &Tree,
    most: usize,
    meter: &Meter,
) -> Result<Derivation, ProofError> {
    let arena = proof.sequent().arena();
    let legend = Legend::new(arena, &tree.environments, meter.limits().memory);
    let mut writer =
        Writer { arena, tree, legend, lines: Vec::new(), pending: vec![Pending::default()] };
    while writer.lines.len() < most
        && let Some(next) = writer.pending.pop()
    {
        let step = next.step;
        let written = writer.conclude(&proof.steps()[step], next);
        let within_limits = written.and_then(|()| meter.check(writer.legend.bytes));
        within_limits.map_err(|limit| ProofError { step, fault: Fault::Limit(limit) })?;
    }
    let is_complete = writer.pending.is_empty() && writer.lines.len() <= most;
    writer.lines.truncate(most);
    Ok(Derivation { lines: writer.lines, definitions: writer.legend.definitions, is_complete })
}

impl Writer<'_> {
    fn conclude(&mut self, step: &Step, mut at: Pending) -> Result<(), Limit> {
        let tree = self.tree;
        let node = &self.tree.nodes[at.step];
        self.legend.keep_eigenvariables(node.eigenvariables);
        for id in node.added() {
            let assumption = tree.assumption(id);
            if assumption.is_reusable {
                let text = self.legend.formula(assumption.closure, false)?;
                at.reusable.add(text, &mut self.legend);
            } else {
                at.linear.add(id, tree);
            }
        }
        let is_linear = |id: &AssumptionId| !tree.assumption(*id).is_reusable;
        let consumed = node.principal.filter(is_linear);
        let shares = self.shares(step, &at, consumed);
        let handed_aside: Vec<_> =
            shares.iter().flat_map(|it| it.1.iter().flatten()).copied().collect();
        let mut texts = Texts { tree, legend: &mut self.legend };
        at.linear.arrange(consumed, &handed_aside, node.added().filter(is_linear), &mut texts)?;

        let is_copy = node.principal != consumed;
        if is_copy {
            let linear = at.linear.text(None, None, &mut texts)?;
            let goal = self.legend.formula(node.goal, false)?;
            self.push_line(&mut at, linear, goal, "copy".into(), None);
        }
        let is_positive = step.phase() == Phase::Positive && !matches!(step, Step::Lemma(_));
        let is_focus_on_left = match step {
            Step::Identity(_) => is_copy || at.has_left_focus && node.added().next() == consumed,
            _ => node.principal.is_some(),
        };
        let marked =
            |text: Arc<str>, is_focus| if is_focus { format!("[{text}]").into() } else { text };
        let principal = node.principal.map(|id| tree.assumption(id).closure);
        let left = principal.map(|closure| self.legend.formula(closure, true)).transpose()?;
        let left = left.map(|text| marked(text, is_positive && is_focus_on_left));
        let linear =
            at.linear.text(consumed, left, &mut Texts { tree, legend: &mut self.legend })?;
        let goal = self.legend.formula(node.goal, principal.is_none() || !is_focus_on_left)?;
        let goal = marked(goal, is_positive && !is_focus_on_left);
        let variables = bound_by(self.arena, principal.unwrap_or(node.goal).formula);
        let substitution = match step {
            Step::ForallLeft(_, terms) | Step::ExistsRight(terms) => {
                Some(self.legend.substitution(variables, Some(terms))?)
            }
            Step::ForallRight | Step::ExistsLeft(_) => {
                Some(self.legend.substitution(variables, None)?)
            }
            _ => None,
        };
        let rule = match *step {
            Step::WithLeft(_, side) | Step::PlusRight(side) => {
                subscripted(step.rule_name(), side as usize + 1)
            }
            _ => step.rule_name().into(),
        };
        self.push_line(&mut at, linear, goal, rule, substitution);

        consumed.iter().chain(&handed_aside).for_each(|&id| at.linear.remove(id, tree));
        at.has_left_focus = is_positive && is_focus_on_left;
        self.push_premises(at, shares);
        Ok(())
    }

    /// Each premise with the linear hypotheses that it gets, or `None` for all that are left.
    ///
    /// Where a rule splits the context, one premise is left the rest: one that can absorb what no
    /// step uses, and the largest such, so that only the smaller subtrees are scanned.
    fn shares(
        &self,
        step: &Step,
        at: &Pending,
        consumed: Option<AssumptionId>,
    ) -> Vec<(usize, Option<Vec<AssumptionId>>)> {
        let tree = self.tree;
        let nodes = &self.tree.nodes;
        let premises = || tree.premises(at.step);
        let heir = match step {
            Step::WithRight | Step::PlusLeft(_) => {
                return premises().map(|it| (it, None)).collect();
            }
            Step::Lemma(_) => return premises().zip([Some(Vec::new()), None]).collect(),
            _ => premises().max_by_key(|&it| (nodes[it].absorbs, nodes[it].end - it)),
        };
        let used_by = |premise: usize| {
            let used = nodes[premise..nodes[premise].end].iter().filter_map(|node| node.principal);
            let is_here = |&id: &AssumptionId| Some(id) != consumed && at.linear.contains(id, tree);
            let mut used: Vec<_> = used.filter(is_here).collect();
            used.sort_unstable();
            used.dedup();
            used
        };
        premises().map(|it| (it, (Some(it) != heir).then(|| used_by(it)))).collect()
    }

    fn push_premises(&mut self, mut at: Pending, shares: Vec<(usize, Option<Vec<AssumptionId>>)>) {
        let mut rest = std::mem::take(&mut at.linear);
        let mut heirs = shares.iter().filter(|(_, share)| share.is_none()).count();
        for (step, share) in shares.into_iter().rev() {
            let mut linear = Linear::default();
            match share {
                Some(share) => share.into_iter().for_each(|id| linear.add(id, self.tree)),
                None => {
                    heirs -= 1;
                    linear = if heirs == 0 { std::mem::take(&mut rest) } else { rest.clone() };
                }
            }
            self.pending.push(Pending { step, linear, ..at.clone() });
        }
    }

    fn push_line(
        &mut self,
        at: &mut Pending,
        linear: String,
        goal: Arc<str>,
        rule: String,
        substitution: Option<Arc<str>>,
    ) {
        self.legend.bytes += size_of::<Line>() + linear.len() + rule.len();
        let parent = at.parent.replace(self.lines.len());
        let reusable = at.reusable.text();
        self.lines.push(Line { parent, reusable, linear, goal, rule, substitution });
    }
}
