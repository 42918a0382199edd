//! A finer answer to who may ever make or take an atom, from one run in which nothing is consumed:
//! the delete relaxation of planning.
//!
//! That run works on *abstractions*. The abstraction of an eigenvariable says which abstraction of an agent
//! made it, that of a constant is itself, and that of any other term is [`WILDCARD`]. Each step of any
//! real run has its abstraction among the steps of this one. It is used only if it ends, and if no
//! agent captures a wildcard, so that each real agent has exactly one abstraction.

use alcove_base::{Limit, with_stack};
use rustc_hash::{FxHashMap, FxHashSet};

use super::agenda::Agenda;
use super::footprints::Side;
use super::matching::Matcher;
use super::rules::{Branch, Program};
use super::sorts::NAME_BITS;
use super::state::{Firing, Item, State};
use super::terms::{Node, Parts, Term, Terms, WILDCARD};
use super::theory::Theory;
use super::unify::Unifier;
use crate::search::strategy::Budget;

const MAX_EDGES: usize = 1 << 21;

#[derive(Default)]
pub(super) struct Relaxed {
    /// All atoms, as facts.
    atoms: State,
    /// The number of each rule, and by number, those that start it.
    numbers: FxHashMap<Term, usize>,
    parents: Vec<Vec<usize>>,
    users: FxHashMap<(Side, Term), Vec<usize>>,
    /// A number for each agent and branch that makes eigenvariables.
    sites: FxHashMap<(Term, usize), u32>,
    edges: FxHashSet<(Option<Side>, Term, usize)>,
    /// For each question asked, a bit for each agent.
    answers: FxHashMap<(Side, Term), Vec<u64>>,
}

impl Relaxed {
    /// `None` if it is of no use, or takes more than so much work.
    pub fn new(theory: &mut Theory, work: u64, budget: &mut Budget) -> Result<Option<Self>, Limit> {
        let Theory { program, unifier, start, .. } = theory;
        if program.is_recursive() {
            return Ok(None);
        }
        let mut relaxed = Self::default();
        let mut agenda = Agenda::default();
        let deadline = budget.spent().saturating_add(work);
        let held = budget.held();
        if !start
            .items
            .iter()
            .all(|it| relaxed.add(it.term, None, &mut agenda, program, &mut unifier.terms))
        {
            return Ok(None);
        }
        while let Some((number, entry)) = agenda.next() {
            budget.hold(held + relaxed.bytes() + agenda.bytes());
            let rule = program.rule(unifier.terms.head(entry.agent));
            let mut matcher = Matcher::new(&relaxed.atoms, program, unifier, budget);
            let mut firings = Vec::new();
            matcher.sought = Some(Vec::new());
            for (index, branch) in rule.branches.iter().enumerate() {
                matcher.enter(entry.agent, branch);
                if !all_firings(
                    &mut matcher,
                    (entry.agent, index, branch),
                    0,
                    deadline,
                    &mut firings,
                )? {
                    return Ok(None);
                }
            }
            agenda.sleep(number, &matcher.sought.unwrap_or_default());
            for mut firing in firings {
                let branch = &rule.branches[firing.branch];
                if !branch.fresh.is_empty() {
                    let next = relaxed.sites.len() as u32;
                    relaxed.sites.entry((entry.agent, firing.branch)).or_insert(next);
                }
                relaxed.label(&mut firing, program, &mut unifier.terms);
                firing.taken.iter().for_each(|it| relaxed.link(Some(Side::Consumes), it.0, number));
                for &output in &branch.outputs {
                    let item = unifier.terms.substitute(output, &firing.values);
                    let added =
                        relaxed.add(item, Some(number), &mut agenda, program, &mut unifier.terms);
                    if !added || relaxed.edges.len() > MAX_EDGES {
                        return Ok(None);
                    }
                }
            }
        }
        unifier.charge(budget)?;
        Ok(Some(relaxed))
    }

    pub fn bytes(&self) -> usize {
        self.edges.len() * 96 + self.answers.len() * (64 + self.parents.len() / 8)
    }

    /// False if it is an agent that captures a wildcard.
    fn add(
        &mut self,
        item: Term,
        maker: Option<usize>,
        agenda: &mut Agenda,
        program: &Program,
        terms: &mut Terms,
    ) -> bool {
        let head = terms.head(item);
        let item = abstraction(item, terms);
        let is_atom = head.is_atom();
        terms.work += 10 + self.atoms.items.len() / 256;
        if is_atom {
            self.atoms
                .extend([item], program, terms)
                .into_iter()
                .for_each(|it| agenda.announce(it));
        } else if !self.numbers.contains_key(&item) {
            self.numbers.insert(item, self.parents.len());
            self.parents.push(Vec::new());
            // Reusable rules and the goal look at many atoms, so they wait for the others.
            agenda.add(item, u64::from(!terms.parts(item).is_empty()));
        }
        if let Some(maker) = maker {
            self.link(is_atom.then_some(Side::Produces), item, maker);
        }
        is_atom || !terms.parts(item).contains(&WILDCARD)
    }

    fn link(&mut self, side: Option<Side>, item: Term, user: usize) {
        if self.edges.insert((side, item, user)) {
            match side {
                Some(side) => self.users.entry((side, item)).or_default().push(user),
                None => self.parents[self.numbers[&item]].push(user),
            }
        }
    }

    /// Writes into the origin of each eigenvariable that a step makes which agent made it.
    pub fn label(&self, firing: &mut Firing, program: &Program, terms: &mut Terms) {
        let branch = &program.rule(terms.head(firing.agent)).branches[firing.branch];
        if branch.fresh.is_empty() {
            return;
        }
        let site = self.sites.get(&(abstraction(firing.agent, terms), firing.branch));
        for slot in branch.fresh.clone() {
            let value = &mut firing.values[slot as usize];
            if let Node::Name { number, origin } = terms.node(*value) {
                // It keeps its sort. The origins of the hypotheses' names are below all these.
                let base = site.map(|&site| {
                    (u64::from(site) + 1) * u64::from(program.origins.next_multiple_of(NAME_BITS))
                });
                let origin = base.and_then(|base| u32::try_from(base + u64::from(origin)).ok());
                terms.overflowed |= origin.is_none();
                *value = terms.add(Node::Name { number, origin: origin.unwrap_or(0) }, &[]);
            }
        }
    }

    /// The number of an agent's abstraction.
    pub fn number(&self, agent: Term, terms: &mut Terms) -> Option<usize> {
        self.numbers.get(&abstraction(agent, terms)).copied()
    }

    /// A test of whether the agent with a number, or one that it starts, may make or take an atom.
    pub fn users(
        &mut self,
        side: Side,
        atom: Term,
        program: &Program,
        unifier: &mut Unifier,
    ) -> impl Fn(usize) -> bool + use<'_> {
        let atom = abstraction(atom, &mut unifier.terms);
        let bits = self.answers.entry((side, atom)).or_insert_with(|| {
            let Item { head, key, .. } = Item::new(atom, program, &unifier.terms);
            let mut pending = Vec::<usize>::new();
            for place in self.atoms.near(head, key) {
                let other = self.atoms.items[place].term;
                if unifier.unify_parts(atom, other) {
                    pending.extend(self.users.get(&(side, other)).into_iter().flatten());
                }
            }
            let mut bits = vec![0; self.parents.len().div_ceil(64)];
            unifier.terms.work += bits.len() / 4;
            while let Some(user) = pending.pop() {
                unifier.terms.work += 1;
                if bits[user / 64] >> (user % 64) & 1 == 0 {
                    bits[user / 64] |= 1 << (user % 64);
                    pending.extend(&self.parents[user]);
                }
            }
            bits
        });
        |user| bits[user / 64] >> (user % 64) & 1 == 1
    }
}

fn abstraction(item: Term, terms: &mut Terms) -> Term {
    let mut parts = Parts::from_slice(terms.parts(item));
    for part in &mut parts {
        *part = match terms.node(*part) {
            Node::Name { origin, .. } => terms.add(Node::Name { number: 0, origin }, &[]),
            Node::Apply(_) if terms.parts(*part).is_empty() => *part,
            _ => WILDCARD,
        };
    }
    let head = terms.head(item);
    terms.apply(if head.is_atom() { head.as_fact() } else { head }, &parts)
}

/// Meets the premises from `at` on in every way. False if the deadline passes first.
fn all_firings(
    matcher: &mut Matcher,
    step @ (agent, index, branch): (Term, usize, &Branch),
    at: usize,
    deadline: u64,
    firings: &mut Vec<Firing>,
) -> Result<bool, Limit> {
    matcher.unifier.charge(matcher.budget)?;
    if matcher.budget.spent() > deadline || firings.len() > MAX_EDGES / 8 {
        return Ok(false);
    }
    let Some(premise) = branch.premises.get(at) else {
        firings.push(matcher.firing(agent, index, branch));
        return Ok(true);
    };
    for found in matcher.matches(premise, usize::MAX) {
        let mark = matcher.choose(branch, at, found);
        if !with_stack(|| all_firings(matcher, step, at + 1, deadline, firings))? {
            return Ok(false);
        }
        matcher.release(at, mark);
    }
    Ok(true)
}
