//! Meeting the premises of a branch with the atoms of a state.

use alcove_base::{Limit, with_stack};

use super::head::{Head, PredicateId};
use super::rules::{Branch, Premise, Program};
use super::state::{Firing, State};
use super::terms::{Node, OPEN, Parts, Term, VARIABLES, WILDCARD};
use super::unify::Unifier;
use crate::search::strategy::Budget;

/// The most work on one state. More would keep the other strategies waiting.
pub(super) const MAX_WORK: u64 = 1 << 27;

/// An item that meets a premise.
#[derive(Clone, Copy)]
pub(super) struct Match {
    /// Its place in the state.
    pub place: usize,
    /// The number of the way in which it does.
    pub way: u32,
}

pub(super) struct Matcher<'a> {
    pub state: &'a State,
    pub program: &'a Program,
    pub unifier: &'a mut Unifier,
    pub budget: &'a mut Budget,
    /// By premise.
    pub chosen: Vec<Option<Match>>,
    /// By how many places [`Matcher::solve`] rotates the matches of each premise.
    pub turn: usize,
    /// If it is there, the predicate and key of each atom looked for.
    pub sought: Option<Vec<(PredicateId, Term)>>,
    /// By place.
    used: Vec<bool>,
    deadline: u64,
}

impl<'a> Matcher<'a> {
    pub fn new(
        state: &'a State,
        program: &'a Program,
        unifier: &'a mut Unifier,
        budget: &'a mut Budget,
    ) -> Self {
        let used = vec![false; state.items.len()];
        let deadline = budget.spent() + MAX_WORK;
        unifier.terms.work += 4 + used.len() / 512;
        Self {
            state,
            program,
            unifier,
            budget,
            chosen: Vec::new(),
            turn: 0,
            sought: None,
            used,
            deadline,
        }
    }

    pub fn count_work(&mut self, work: usize) {
        self.unifier.terms.work += work;
    }

    pub fn charge(&mut self) -> Result<(), Limit> {
        self.unifier.charge(self.budget)?;
        if self.budget.spent() > self.deadline { Err(Limit::Size) } else { Ok(()) }
    }

    /// Starts on a branch of a rule.
    pub fn enter(&mut self, agent: Term, branch: &Branch) {
        self.unifier.enter(branch.slots, agent);
        self.chosen.drain(..).flatten().for_each(|it| self.used[it.place] = false);
        self.chosen.resize(branch.premises.len(), None);
    }

    /// A fact that is the premise as it stands. No other match can be better.
    pub fn exact_fact(&mut self, premise: &Premise) -> Option<Match> {
        let head = self.unifier.terms.head(premise.atom).as_fact();
        if self.state.range(head).is_empty() {
            return None;
        }
        self.exactly(premise.atom, head).map(|place| Match { place, way: 0 })
    }

    /// An unused item with a head, and with the arguments of an atom as they stand.
    pub fn exactly(&mut self, atom: Term, head: Head) -> Option<usize> {
        let mut parts = Parts::from_slice(self.unifier.terms.parts(atom));
        for part in &mut parts {
            *part = self.unifier.resolve(*part);
            if self.unifier.terms.has(*part, VARIABLES) {
                return None;
            }
        }
        let terms = &mut self.unifier.terms;
        let key = self.program.key(head).map(|at| parts[at]).filter(|&it| !terms.has(it, OPEN));
        terms.work += 4;
        self.state.near(head, key.unwrap_or(WILDCARD)).find(|&place| {
            terms.work += 1;
            !self.used[place] && terms.parts(self.state.items[place].term) == &*parts
        })
    }

    /// The first `most` matches of a premise, given those chosen for others.
    pub fn matches(&mut self, premise: &Premise, most: usize) -> Vec<Match> {
        let mut found = Vec::new();
        let outer = self.unifier.mark();
        for (number, way) in (0..).zip(&premise.ways) {
            if found.len() < most && (number == 0 || self.unifier.unify_parts(way.to, premise.atom))
            {
                let inner = self.unifier.mark();
                let unifier = &mut *self.unifier;
                let linear = unifier.terms.head(way.from);
                let key = self
                    .program
                    .key(linear)
                    .map(|at| unifier.walk(unifier.terms.parts(way.from)[at]));
                let key = key.filter(|&it| !unifier.terms.has(it, OPEN)).unwrap_or(WILDCARD);
                self.sought.iter_mut().for_each(|it| it.push((linear.predicate(), key)));
                let places = [linear.as_fact(), linear].map(|head| self.state.near(head, key));
                let mut last = WILDCARD;
                unifier.terms.work += 8;
                for place in places.into_iter().flatten().filter(|&place| !self.used[place]) {
                    let term = self.state.items[place].term;
                    unifier.terms.work += 1;
                    if std::mem::replace(&mut last, term) != term {
                        found.extend(
                            unifier
                                .unify_parts(way.from, term)
                                .then_some(Match { place, way: number }),
                        );
                        unifier.undo(inner);
                    }
                    if found.len() == most {
                        break;
                    }
                }
            }
            self.unifier.undo(outer);
        }
        found
    }

    /// Meets a premise with one of its matches. Returns the mark for [`Matcher::release`].
    pub fn choose(&mut self, branch: &Branch, index: usize, found: Match) -> usize {
        let Match { place, way } = found;
        let mark = self.unifier.mark();
        let premise = &branch.premises[index];
        let item = self.state.items[place];
        self.unifier.unify_parts(premise.ways[way as usize].to, premise.atom);
        self.unifier.unify_parts(premise.ways[way as usize].from, item.term);
        self.used[place] = !item.head.is_reusable();
        self.chosen[index] = Some(found);
        mark
    }

    pub fn release(&mut self, index: usize, mark: usize) {
        self.unifier.undo(mark);
        if let Some(Match { place, .. }) = self.chosen[index].take() {
            self.used[place] = false;
        }
    }

    /// Whether the branch is a swap, and its premise is met by the very atom that it would make.
    pub fn is_idle(&mut self, branch: &Branch) -> bool {
        let Some(swap) = &branch.swap else { return false };
        let Some(Match { place, .. }) = self.chosen[swap.premise] else { return false };
        self.unifier.resolve(branch.outputs[swap.output]) == self.state.items[place].term
    }

    /// Whether a wide branch has a premise that nothing meets. Only that one counts as sought, and
    /// it is the last such, so a branch whose atoms come one by one is not woken by each.
    pub fn lacks_a_premise(&mut self, branch: &Branch) -> bool {
        const WIDE: usize = 8;
        let known = self.sought.as_ref().map_or(0, Vec::len);
        branch.premises.len() > WIDE
            && branch.premises.iter().rev().any(|premise| {
                self.sought.iter_mut().for_each(|sought| sought.truncate(known));
                self.matches(premise, 1).is_empty()
            })
    }

    /// Meets the premises from `index` on, in the first way that `accept` likes.
    pub fn solve(
        &mut self,
        branch: &Branch,
        index: usize,
        accept: &impl Fn(&mut Self, Match) -> bool,
    ) -> Result<bool, Limit> {
        let Some(premise) = branch.premises.get(index) else { return Ok(true) };
        self.charge()?;
        let matches = match self.exact_fact(premise) {
            Some(fact) => vec![fact],
            None => self.matches(premise, usize::MAX),
        };
        for at in 0..matches.len() {
            let found = matches[(at + self.turn) % matches.len()];
            let mark = self.choose(branch, index, found);
            if accept(self, found) && with_stack(|| self.solve(branch, index + 1, accept))? {
                return Ok(true);
            }
            self.release(index, mark);
        }
        Ok(false)
    }

    /// The step, once all premises are met. What they leave open becomes an unknown.
    pub fn firing(&mut self, agent: Term, number: usize, branch: &Branch) -> Firing {
        let unifier = &mut *self.unifier;
        let mut unknowns = self.state.unknowns;
        let mark = unifier.mark();
        let bound = unifier.bound_unknowns();
        let chosen = || self.chosen.iter().flatten();
        let ways =
            chosen().zip(&branch.premises).map(|(it, premise)| &premise.ways[it.way as usize]);
        let slots: Vec<u32> =
            (0..branch.fresh.end).chain(ways.flat_map(|it| it.slots.clone())).collect();
        let mut values = vec![WILDCARD; branch.slots];
        for &slot in &slots {
            let variable = unifier.terms.variable(slot);
            values[slot as usize] = variable;
            if unifier.walk(variable) == variable {
                let node = if branch.fresh.contains(&slot) {
                    let nth = slot - branch.fresh.start;
                    Node::Name { number: self.state.names + nth, origin: branch.first_origin + nth }
                } else {
                    unknowns += 1;
                    Node::Unknown(unknowns - 1)
                };
                let value = unifier.terms.add(node, &[]);
                unifier.bind(variable, value);
            }
        }
        unifier.terms.overflowed |= unknowns.max(self.state.names) > u32::MAX / 2;
        values.iter_mut().for_each(|value| *value = unifier.resolve(*value));
        let fixed = bound.into_iter().map(|unknown| (unknown, unifier.resolve(unknown))).collect();
        unifier.undo(mark);
        let taken =
            chosen().map(|&Match { place, way }| (self.state.items[place].term, way)).collect();
        Firing { agent, branch: number, values, taken, fixed, unknowns }
    }
}
