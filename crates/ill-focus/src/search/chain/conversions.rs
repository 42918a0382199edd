//! Reusable rules of the theory that need no step of their own.
//!
//! A *conversion* turns one atom into one atom. It can always wait until its result is used, so
//! each premise lists the chains of conversions that end in it. A *strengthening* is a swap that
//! conversions can undo, so it loses nothing and is made at once.

use alcove_base::Limit;

use super::head::Kind;
use super::rules::{Branch, Premise, Program, Swap, Way};
use super::terms::{Node, Term, Terms, VARIABLES};
use super::unify::Unifier;
use crate::search::strategy::Budget;

/// A reusable rule stays a plain reusable rule if it would take the number of chains past this.
const MAX_CHAINS: usize = 48;
const MAX_CHAIN_SLOTS: u32 = 256;
const MAX_WAYS: usize = 1 << 21;

pub(super) fn find(
    program: &mut Program,
    unifier: &mut Unifier,
    budget: &mut Budget,
) -> Result<(), Limit> {
    for branch in program.rules.iter_mut().flat_map(|rule| &mut rule.branches) {
        branch.swap = swap(branch, &unifier.terms);
    }
    let mut theory = program.rules[Program::START.index()].branches[0].outputs.clone();
    theory.retain(|&item| {
        matches!(unifier.terms.head(item).kind(), Kind::ReusableRule(_))
            && unifier.terms.parts(item).is_empty()
    });
    let swaps = theory.iter().filter_map(|&clause| {
        match &*program.rule(unifier.terms.head(clause)).branches {
            [only] => Some((clause, only, only.swap.as_ref()?)),
            _ => None,
        }
    });
    let swaps: Vec<_> = swaps.collect();
    let mut links = Vec::new();
    let mut chains = Vec::new();
    let mut conversions = Vec::new();
    let single = swaps.iter().filter(|(_, branch, _)| branch.premises.len() == 1);
    for &(clause, branch, _) in single.take(2 * MAX_CHAINS) {
        let slots = 0..branch.slots as u32;
        let values = slots.clone().map(|slot| unifier.terms.variable(slot)).collect();
        let from = branch.premises[0].atom;
        let to = branch.outputs[0];
        links.push(Way { from, to, conversions: vec![(clause, values)], slots });
        match compose_all(&links, unifier, budget)? {
            Some(all) => {
                chains = all;
                conversions.push(clause);
            }
            None => drop(links.pop()),
        }
    }
    let mut strengthenings = Vec::new();
    for &(clause, branch, swap) in swaps.iter().filter(|(clause, ..)| !conversions.contains(clause))
    {
        let old = branch.premises[swap.premise].atom;
        let new = branch.outputs[swap.output];
        let mut leads =
            |a, b| chains.iter().any(|it| covers(it, a, b, branch.slots as u32, unifier));
        if leads(new, old) && !leads(old, new) {
            strengthenings.push(clause);
        }
        unifier.charge(budget)?;
    }
    program.conversions = conversions;
    program.strengthenings = strengthenings;
    let mut total = 0;
    for branch in program.rules.iter_mut().flat_map(|rule| &mut rule.branches) {
        for premise in &mut branch.premises {
            add_ways(premise, &mut branch.slots, &chains, unifier);
            total += premise.ways.len() - 1;
            unifier.charge(budget)?;
            if total > MAX_WAYS {
                return Err(Limit::Size);
            }
        }
    }
    Ok(())
}

fn swap(branch: &Branch, terms: &Terms) -> Option<Swap> {
    const MAX_PREMISES: usize = 16;
    let linear = |it: &Term| matches!(terms.head(*it).kind(), Kind::Token(_) | Kind::InnerToken(_));
    let count = branch.premises.len();
    let plain = branch.fresh.is_empty() && branch.premises.iter().all(|it| !it.banged);
    if !plain || count > MAX_PREMISES || branch.outputs.len() != count {
        return None;
    }
    let mut left: Vec<usize> = (0..count).collect();
    let mut take = |output: &Term| {
        let at = left.iter().position(|&it| branch.premises[it].atom == *output)?;
        Some(left.remove(at))
    };
    let kept: Vec<Option<usize>> = branch.outputs.iter().map(&mut take).collect();
    let ([premise], true) = (&*left, branch.outputs.iter().all(linear)) else { return None };
    let output = kept.iter().position(Option::is_none)?;
    let sources = kept.iter().map(|it| it.unwrap_or(*premise)).collect();
    Some(Swap { premise: *premise, output, sources })
}

/// Chains of which every chain of the links is an instance, shortest first, if they are few.
fn compose_all(
    links: &[Way],
    unifier: &mut Unifier,
    budget: &mut Budget,
) -> Result<Option<Vec<Way>>, Limit> {
    let mut chains: Vec<Way> = Vec::new();
    let mut pending = std::collections::VecDeque::from(links.to_vec());
    while let Some(chain) = pending.pop_front() {
        let Way { from, to, .. } = chain;
        if from != to && !chains.iter().any(|it| covers(it, from, to, chain.slots.end, unifier)) {
            let mut size = 0;
            [from, to]
                .iter()
                .for_each(|&it| unifier.terms.leaves(it, VARIABLES, &mut |_| size += 1));
            if chains.len() == MAX_CHAINS || chain.slots.end.max(size) > MAX_CHAIN_SLOTS {
                return Ok(None);
            }
            pending.extend(links.iter().filter_map(|link| compose(&chain, link, unifier)));
            chains.push(chain);
        }
        unifier.terms.work += chains.len();
        unifier.charge(budget)?;
    }
    Ok(Some(chains))
}

fn compose(first: &Way, second: &Way, unifier: &mut Unifier) -> Option<Way> {
    if unifier.terms.head(first.to) != unifier.terms.head(second.from) {
        return None;
    }
    let second = shifted(second, first.slots.end, &mut unifier.terms);
    unifier.start(second.slots.end as usize, &[]);
    unifier.unify_parts(first.to, second.from).then(|| {
        let conversions = [&*first.conversions, &second.conversions].concat();
        let whole =
            Way { from: first.from, to: second.to, conversions, slots: 0..second.slots.end };
        mapped(whole, |term| unifier.resolve(term))
    })
}

/// Whether a chain turns `from` into `to`, whatever the values of their variables.
fn covers(chain: &Way, from: Term, to: Term, slots: u32, unifier: &mut Unifier) -> bool {
    let heads = |a, b| (unifier.terms.head(a), unifier.terms.head(b));
    if heads(chain.from, chain.to) != heads(from, to) {
        return false;
    }
    let name = |number| unifier.terms.add(Node::Name { number, origin: 0 }, &[]);
    let names: Vec<Term> = (0..slots).map(name).collect();
    let from = unifier.terms.substitute(from, &names);
    let to = unifier.terms.substitute(to, &names);
    unifier.start(chain.slots.end as usize, &[]);
    unifier.unify_parts(chain.from, from) && unifier.unify_parts(chain.to, to)
}

fn add_ways(premise: &mut Premise, slots: &mut usize, chains: &[Way], unifier: &mut Unifier) {
    // One way is used at a time, so they share their slots.
    let first = *slots as u32;
    for chain in chains {
        if unifier.terms.head(chain.to) == unifier.terms.head(premise.atom) {
            let way = shifted(chain, first, &mut unifier.terms);
            unifier.start(way.slots.end as usize, &[]);
            if unifier.unify_parts(way.to, premise.atom) {
                *slots = (*slots).max(way.slots.end as usize);
                premise.ways.push(way);
            }
        }
    }
}

fn shifted(chain: &Way, first: u32, terms: &mut Terms) -> Way {
    let slots = first..first + chain.slots.end;
    let values: Vec<Term> = slots.clone().map(|slot| terms.variable(slot)).collect();
    mapped(Way { slots, ..chain.clone() }, |term| terms.substitute(term, &values))
}

fn mapped(mut way: Way, mut change: impl FnMut(Term) -> Term) -> Way {
    let values = way.conversions.iter_mut().flat_map(|(_, values)| values);
    values.chain([&mut way.from, &mut way.to]).for_each(|term| *term = change(*term));
    way
}
