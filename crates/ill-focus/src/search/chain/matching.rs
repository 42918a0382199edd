//! Meeting the premises of a branch with the atoms of a state.

use alcove_base::{Limit, with_stack};

use super::rules::{Branch, Head, Premise, Program};
use super::state::{Firing, State};
use super::terms::{BLANK, Node, OPEN, Parts, Term, VARIABLES};
use super::unify::Unifier;
use crate::search::strategy::Budget;

/// The most work on one state. More would keep the other strategies waiting.
pub(super) const MAX_WORK: u64 = 1 << 27;

/// The place of an item in the state, and the number of the way in which it meets a premise.
pub(super) type Match = (usize, u32);

pub(super) struct Matcher<'a> {
    pub state: &'a State,
    pub program: &'a Program,
    pub u: &'a mut Unifier,
    pub budget: &'a mut Budget,
    /// By premise.
    pub chosen: Vec<Option<Match>>,
    /// By how many places [`Matcher::solve`] rotates the matches of each premise.
    pub turn: usize,
    /// If it is there, the predicate and key of each atom looked for.
    pub sought: Option<Vec<(u32, Term)>>,
    /// By place.
    used: Vec<bool>,
    deadline: u64,
}

impl<'a> Matcher<'a> {
    pub fn new(
        state: &'a State,
        program: &'a Program,
        u: &'a mut Unifier,
        budget: &'a mut Budget,
    ) -> Self {
        let (used, deadline) = (vec![false; state.items.len()], budget.spent() + MAX_WORK);
        u.terms.work += 4 + used.len() / 512;
        Self {
            state,
            program,
            u,
            budget,
            chosen: Vec::new(),
            turn: 0,
            sought: None,
            used,
            deadline,
        }
    }

    pub fn settle(&mut self) -> Result<(), Limit> {
        self.u.settle(self.budget)?;
        if self.budget.spent() > self.deadline { Err(Limit::Size) } else { Ok(()) }
    }

    /// Starts on a branch of an agent or law.
    pub fn enter(&mut self, agent: Term, branch: &Branch) {
        self.u.enter(branch.slots, agent);
        self.chosen.drain(..).flatten().for_each(|(place, _)| self.used[place] = false);
        self.chosen.resize(branch.premises.len(), None);
    }

    /// A fact that is the premise as it stands. No other match can be better.
    pub fn exact_fact(&mut self, premise: &Premise) -> Option<Match> {
        let head = Head::fact(self.u.terms.head(premise.atom));
        if self.state.range(head).is_empty() {
            return None;
        }
        self.exactly(premise.atom, head).map(|place| (place, 0))
    }

    /// An unused item with a head, and with the arguments of an atom as they stand.
    pub fn exactly(&mut self, atom: Term, head: u32) -> Option<usize> {
        let mut parts = Parts::from_slice(self.u.terms.parts(atom));
        for part in &mut parts {
            *part = self.u.resolve(*part);
            if self.u.terms.has(*part, VARIABLES) {
                return None;
            }
        }
        let terms = &mut self.u.terms;
        let key = self.program.key(head).map(|at| parts[at]).filter(|&it| !terms.has(it, OPEN));
        terms.work += 4;
        self.state.near(head, key.unwrap_or(BLANK)).find(|&place| {
            terms.work += 1;
            !self.used[place] && terms.parts(self.state.items[place].term) == &*parts
        })
    }

    /// The first `most` matches of a premise, given those chosen for others.
    pub fn matches(&mut self, premise: &Premise, most: usize) -> Vec<Match> {
        let (mut found, outer) = (Vec::new(), self.u.mark());
        for (number, way) in (0..).zip(&premise.ways) {
            if found.len() < most && (number == 0 || self.u.unify_parts(way.to, premise.atom)) {
                let (inner, u) = (self.u.mark(), &mut *self.u);
                let linear = u.terms.head(way.from);
                let key = self.program.key(linear).map(|at| u.walk(u.terms.parts(way.from)[at]));
                let key = key.filter(|&it| !u.terms.has(it, OPEN)).unwrap_or(BLANK);
                self.sought.iter_mut().for_each(|it| it.push((Head::number(linear), key)));
                let places = [Head::fact(linear), linear].map(|head| self.state.near(head, key));
                let mut last = BLANK;
                u.terms.work += 8;
                for place in places.into_iter().flatten().filter(|&place| !self.used[place]) {
                    let term = self.state.items[place].term;
                    u.terms.work += 1;
                    if std::mem::replace(&mut last, term) != term {
                        found.extend(u.unify_parts(way.from, term).then_some((place, number)));
                        u.undo(inner);
                    }
                    if found.len() == most {
                        break;
                    }
                }
            }
            self.u.undo(outer);
        }
        found
    }

    /// Meets a premise with one of its matches. Returns the mark for [`Matcher::release`].
    pub fn choose(&mut self, branch: &Branch, index: usize, (place, way): Match) -> usize {
        let (mark, premise, item) =
            (self.u.mark(), &branch.premises[index], self.state.items[place]);
        self.u.unify_parts(premise.ways[way as usize].to, premise.atom);
        self.u.unify_parts(premise.ways[way as usize].from, item.term);
        self.used[place] = !Head::is_reusable(item.head);
        self.chosen[index] = Some((place, way));
        mark
    }

    pub fn release(&mut self, index: usize, mark: usize) {
        self.u.undo(mark);
        if let Some((place, _)) = self.chosen[index].take() {
            self.used[place] = false;
        }
    }

    /// Whether the branch is a swap, and its premise is met by the very atom that it would make.
    pub fn is_idle(&mut self, branch: &Branch) -> bool {
        let Some(swap) = &branch.swap else { return false };
        let Some((place, _)) = self.chosen[swap.premise] else { return false };
        self.u.resolve(branch.outputs[swap.output]) == self.state.items[place].term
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
        self.settle()?;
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
        let (u, mut unknowns) = (&mut *self.u, self.state.unknowns);
        let (mark, bound) = (u.mark(), u.bound_unknowns());
        let chosen = || self.chosen.iter().flatten();
        let ways = chosen().zip(&branch.premises).map(|(it, premise)| &premise.ways[it.1 as usize]);
        let slots: Vec<u32> =
            (0..branch.fresh.end).chain(ways.flat_map(|it| it.slots.clone())).collect();
        let mut values = vec![BLANK; branch.slots];
        for &slot in &slots {
            let variable = u.terms.variable(slot);
            values[slot as usize] = variable;
            if u.walk(variable) == variable {
                let node = if branch.fresh.contains(&slot) {
                    let nth = slot - branch.fresh.start;
                    Node::Name { number: self.state.names + nth, origin: branch.first_origin + nth }
                } else {
                    unknowns += 1;
                    Node::Unknown(unknowns - 1)
                };
                let value = u.terms.add(node, &[]);
                u.bind(variable, value);
            }
        }
        u.terms.overflowed |= unknowns.max(self.state.names) > u32::MAX / 2;
        values.iter_mut().for_each(|value| *value = u.resolve(*value));
        let fixed = bound.into_iter().map(|unknown| (unknown, u.resolve(unknown))).collect();
        u.undo(mark);
        let taken = chosen().map(|&(place, way)| (self.state.items[place].term, way)).collect();
        Firing { agent, branch: number, values, taken, fixed, unknowns }
    }
}
