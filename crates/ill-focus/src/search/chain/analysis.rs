//! Facts about the rules as a whole.

use super::head::{Head, RuleId};
use super::rules::{Branch, Program};
use super::terms::{Node, Terms};

/// Fills in [`Program::order`] and [`Branch::descends`].
pub(super) fn rank(program: &mut Program, terms: &Terms) {
    let started = |branch: &Branch| -> Vec<RuleId> {
        let heads = branch.outputs.iter().map(|&output| terms.head(output));
        heads.filter(|&head| !head.is_atom()).map(Head::rule).collect()
    };
    let mut ranks = vec![0; program.rules.len()];
    let mut seen = vec![false; program.rules.len()];
    let mut pending = vec![(Program::START, false), (Program::GOAL, false)];
    while let Some((rule, finished)) = pending.pop() {
        if finished {
            ranks[rule.index()] = program.order.len();
            program.order.push(rule);
        } else if !std::mem::replace(&mut seen[rule.index()], true) {
            pending.push((rule, true));
            let children = program.rules[rule.index()].branches.iter().flat_map(started);
            pending.extend(children.map(|child| (child, false)));
        }
    }
    for (rule, &rank) in program.rules.iter_mut().zip(&ranks) {
        for branch in &mut rule.branches {
            branch.descends = started(branch).iter().all(|&child| ranks[child.index()] < rank);
        }
    }
}

/// Fills in [`Program::keys`] with the arguments that premises most often know beforehand.
pub(super) fn choose_keys(program: &mut Program, terms: &Terms) {
    let mut votes: Vec<Vec<u32>> = program.arities.iter().map(|&it| vec![0; it]).collect();
    for rule in &program.rules {
        for branch in &rule.branches {
            let mut known: Vec<bool> = (0..branch.slots).map(|slot| slot < rule.captured).collect();
            for premise in &branch.premises {
                let votes = &mut votes[terms.head(premise.atom).predicate().index()];
                for (&part, votes) in terms.parts(premise.atom).iter().zip(votes) {
                    if let Node::Variable(slot) = terms.node(part) {
                        *votes += u32::from(std::mem::replace(&mut known[slot as usize], true));
                    }
                }
            }
        }
    }
    program.keys = votes.iter().map(|it| (0..it.len()).rev().max_by_key(|&at| it[at])).collect();
}
