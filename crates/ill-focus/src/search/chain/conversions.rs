//! Laws of the theory that need no step of their own.
//!
//! A *conversion* turns one atom into one atom. It can always wait until its result is used, so
//! each premise lists the chains of conversions that end in it. A *strengthening* is a swap that
//! conversions can undo, so it loses nothing and is made at once.

use alcove_base::Limit;

use super::rules::{Branch, Head, Premise, Program, Swap, Way};
use super::terms::{Node, Term, Terms, VARIABLES};
use super::unify::Unifier;
use crate::search::strategy::Budget;

/// A law stays a plain law if it would take the number of chains past this.
const MAX_CHAINS: usize = 48;
const MAX_CHAIN_SLOTS: u32 = 256;
const MAX_WAYS: usize = 1 << 21;

pub(super) fn find(
    program: &mut Program,
    u: &mut Unifier,
    budget: &mut Budget,
) -> Result<(), Limit> {
    for branch in program.rules.iter_mut().flat_map(|rule| &mut rule.branches) {
        branch.swap = swap(branch, &u.terms);
    }
    let mut theory = program.rules[Program::START as usize].branches[0].outputs.clone();
    theory.retain(|&item| {
        matches!(Head::of(u.terms.head(item)), Head::Law(_)) && u.terms.parts(item).is_empty()
    });
    let swaps = theory.iter().filter_map(|&law| match &*program.rule(u.terms.head(law)).branches {
        [only] => Some((law, only, only.swap.as_ref()?)),
        _ => None,
    });
    let swaps: Vec<_> = swaps.collect();
    let (mut links, mut chains, mut conversions) = (Vec::new(), Vec::new(), Vec::new());
    let single = swaps.iter().filter(|(_, branch, _)| branch.premises.len() == 1);
    for &(law, branch, _) in single.take(2 * MAX_CHAINS) {
        let slots = 0..branch.slots as u32;
        let values = slots.clone().map(|slot| u.terms.variable(slot)).collect();
        let (from, to) = (branch.premises[0].atom, branch.outputs[0]);
        links.push(Way { from, to, conversions: vec![(law, values)], slots });
        match compose_all(&links, u, budget)? {
            Some(all) => {
                chains = all;
                conversions.push(law);
            }
            None => drop(links.pop()),
        }
    }
    let mut strengthenings = Vec::new();
    for &(law, branch, swap) in swaps.iter().filter(|(law, ..)| !conversions.contains(law)) {
        let (old, new) = (branch.premises[swap.premise].atom, branch.outputs[swap.output]);
        let mut leads = |a, b| chains.iter().any(|it| covers(it, a, b, branch.slots as u32, u));
        if leads(new, old) && !leads(old, new) {
            strengthenings.push(law);
        }
        u.settle(budget)?;
    }
    (program.conversions, program.strengthenings) = (conversions, strengthenings);
    let mut total = 0;
    for branch in program.rules.iter_mut().flat_map(|rule| &mut rule.branches) {
        for premise in &mut branch.premises {
            add_ways(premise, &mut branch.slots, &chains, u);
            total += premise.ways.len() - 1;
            u.settle(budget)?;
            if total > MAX_WAYS {
                return Err(Limit::Size);
            }
        }
    }
    Ok(())
}

fn swap(branch: &Branch, terms: &Terms) -> Option<Swap> {
    const MAX_PREMISES: usize = 16;
    let linear =
        |it: &Term| matches!(Head::of(terms.head(*it)), Head::Token(_) | Head::InnerToken(_));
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
    u: &mut Unifier,
    budget: &mut Budget,
) -> Result<Option<Vec<Way>>, Limit> {
    let mut chains: Vec<Way> = Vec::new();
    let mut pending = std::collections::VecDeque::from(links.to_vec());
    while let Some(chain) = pending.pop_front() {
        let Way { from, to, .. } = chain;
        if from != to && !chains.iter().any(|it| covers(it, from, to, chain.slots.end, u)) {
            let mut size = 0;
            [from, to].iter().for_each(|&it| u.terms.leaves(it, VARIABLES, &mut |_| size += 1));
            if chains.len() == MAX_CHAINS || chain.slots.end.max(size) > MAX_CHAIN_SLOTS {
                return Ok(None);
            }
            pending.extend(links.iter().filter_map(|link| compose(&chain, link, u)));
            chains.push(chain);
        }
        u.terms.work += chains.len();
        u.settle(budget)?;
    }
    Ok(Some(chains))
}

fn compose(first: &Way, second: &Way, u: &mut Unifier) -> Option<Way> {
    if u.terms.head(first.to) != u.terms.head(second.from) {
        return None;
    }
    let second = shifted(second, first.slots.end, &mut u.terms);
    u.start(second.slots.end as usize, &[]);
    u.unify_parts(first.to, second.from).then(|| {
        let conversions = [&*first.conversions, &second.conversions].concat();
        let whole =
            Way { from: first.from, to: second.to, conversions, slots: 0..second.slots.end };
        mapped(whole, |term| u.resolve(term))
    })
}

/// Whether a chain turns `from` into `to`, whatever the values of their variables.
fn covers(chain: &Way, from: Term, to: Term, slots: u32, u: &mut Unifier) -> bool {
    let heads = |a, b| (u.terms.head(a), u.terms.head(b));
    if heads(chain.from, chain.to) != heads(from, to) {
        return false;
    }
    let name = |number| u.terms.add(Node::Name { number, origin: 0 }, &[]);
    let names: Vec<Term> = (0..slots).map(name).collect();
    let (from, to) = (u.terms.substitute(from, &names), u.terms.substitute(to, &names));
    u.start(chain.slots.end as usize, &[]);
    u.unify_parts(chain.from, from) && u.unify_parts(chain.to, to)
}

fn add_ways(premise: &mut Premise, slots: &mut usize, chains: &[Way], u: &mut Unifier) {
    // One way is used at a time, so they share their slots.
    let first = *slots as u32;
    for chain in chains {
        if u.terms.head(chain.to) == u.terms.head(premise.atom) {
            let way = shifted(chain, first, &mut u.terms);
            u.start(way.slots.end as usize, &[]);
            if u.unify_parts(way.to, premise.atom) {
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
