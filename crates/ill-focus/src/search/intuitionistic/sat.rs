//! A small clause-learning SAT solver with assumptions.
//!
//! It is written here because the proof needs, for each learnt clause, the clauses that it came
//! from in the order of propagation, and because the portfolio must be able to pause it.

use std::ops::Not;

use crate::search::ids::{Id, id};
use crate::search::strategy::{Budget, Interrupt};

id!(Variable);
id!(ClauseId);

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Literal(u32);

impl Literal {
    pub fn positive(variable: Variable) -> Self {
        Self(variable.0 * 2)
    }

    pub fn negative(variable: Variable) -> Self {
        !Self::positive(variable)
    }

    pub fn variable(self) -> Variable {
        Variable(self.0 / 2)
    }

    pub fn is_positive(self) -> bool {
        self.0 & 1 == 0
    }
}

impl Not for Literal {
    type Output = Self;

    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

/// Why a clause holds.
pub(super) enum Derivation<'a, O> {
    Given(O),
    /// If it were false, these clauses would propagate in turn, up to a conflict.
    Propagation(&'a [ClauseId]),
}

struct Clause<O> {
    start: usize,
    length: u32,
    origin: Option<O>,
    /// Its end in [`Solver::chains`], where the next clause's starts.
    chain_end: usize,
    watched: bool,
}

pub(super) enum Solved {
    /// [`Solver::is_true`] gives the model.
    Model,
    /// A clause made of negated assumptions.
    Conflict(ClauseId),
}

#[derive(Clone, Copy, Default)]
struct State {
    level: u32,
    position: u32,
    /// The clause that implied it. At level 0 that is a unit clause.
    reason: Option<ClauseId>,
    was_true: bool,
    seen: bool,
    /// Its place in [`Solver::order`].
    rank: usize,
}

pub(super) struct Solver<O> {
    clauses: Vec<Clause<O>>,
    literals: Vec<Literal>,
    chains: Vec<ClauseId>,
    /// By literal: the clauses that watch it, each with a literal that may satisfy it.
    watches: Vec<Vec<(ClauseId, Literal)>>,
    holds: Vec<bool>,
    states: Vec<State>,
    trail: Vec<Literal>,
    level_starts: Vec<usize>,
    propagated: usize,
    /// Variables by their last conflict. One that moves to the end leaves a stale entry.
    order: Vec<Variable>,
    /// Every variable from this place of the order on has a value.
    undecided_end: usize,
    contradiction: Option<ClauseId>,
    learnt: Vec<ClauseId>,
    conflicts: u64,
    work: usize,
}

impl<O: Copy> Solver<O> {
    const CONFLICTS_BETWEEN_RESTARTS: u64 = 200;
    const CONFLICTS_BETWEEN_CLEANINGS: u64 = 2000;

    pub fn new(variables: usize) -> Self {
        Self {
            clauses: Vec::new(),
            literals: Vec::new(),
            chains: Vec::new(),
            watches: vec![Vec::new(); 2 * variables],
            holds: vec![false; 2 * variables],
            states: (0..variables).map(|rank| State { rank, ..State::default() }).collect(),
            trail: Vec::new(),
            level_starts: Vec::new(),
            propagated: 0,
            order: Variable::all(variables).collect(),
            undecided_end: variables,
            contradiction: None,
            learnt: Vec::new(),
            conflicts: 0,
            work: 0,
        }
    }

    pub fn bytes(&self) -> usize {
        let words = self.literals.capacity() + self.chains.capacity();
        4 * words + 2 * size_of_val(&*self.clauses) + 160 * self.states.len()
    }

    pub fn is_true(&self, variable: Variable) -> bool {
        self.holds(Literal::positive(variable))
    }

    pub fn literals(&self, clause: ClauseId) -> &[Literal] {
        let clause = &self.clauses[clause.index()];
        &self.literals[clause.start..][..clause.length as usize]
    }

    pub fn derivation(&self, id: ClauseId) -> Derivation<'_, O> {
        let clause = &self.clauses[id.index()];
        let start = id.index().checked_sub(1).map_or(0, |before| self.clauses[before].chain_end);
        let chain = &self.chains[start..clause.chain_end];
        clause.origin.map_or(Derivation::Propagation(chain), Derivation::Given)
    }

    fn holds(&self, literal: Literal) -> bool {
        self.holds[literal.0 as usize]
    }

    fn state(&self, literal: Literal) -> &State {
        &self.states[literal.variable().index()]
    }

    pub fn add(&mut self, mut literals: Vec<Literal>, origin: O) {
        self.backtrack(0);
        literals.sort_unstable();
        literals.dedup();
        let tautology = literals.windows(2).any(|pair| pair[0] == !pair[1]);
        if tautology || self.contradiction.is_some() || literals.iter().any(|&it| self.holds(it)) {
            return;
        }
        literals.sort_by_key(|&literal| self.holds(!literal));
        let clause = self.store(&literals, Some(origin));
        match literals.iter().filter(|&&literal| !self.holds(!literal)).count() {
            0 => self.contradiction = Some(self.simplify(clause, None)),
            1 => self.assign(literals[0], Some(clause)),
            _ => self.watch(clause),
        }
    }

    /// Keeps a clause, whose chain is what was added to the chains since the last one.
    fn store(&mut self, literals: &[Literal], origin: Option<O>) -> ClauseId {
        let start = self.literals.len();
        let length = literals.len() as u32;
        self.literals.extend(literals);
        let chain_end = self.chains.len();
        self.clauses.push(Clause { start, length, origin, chain_end, watched: true });
        ClauseId::at(self.clauses.len() - 1)
    }

    fn watch(&mut self, clause: ClauseId) {
        let first = self.literals(clause)[0];
        let second = self.literals(clause)[1];
        self.watches[first.0 as usize].push((clause, second));
        self.watches[second.0 as usize].push((clause, first));
    }

    /// The clause without its literals that are false at level 0, which are all but `kept`.
    fn simplify(&mut self, clause: ClauseId, kept: Option<Literal>) -> ClauseId {
        let others = self.literals(clause).iter().filter(|&&literal| Some(literal) != kept);
        let units: Vec<ClauseId> = others.filter_map(|&it| self.state(it).reason).collect();
        if units.is_empty() {
            return clause;
        }
        self.chains.extend(units.into_iter().chain([clause]));
        self.store(kept.as_slice(), None)
    }

    fn assign(&mut self, literal: Literal, mut reason: Option<ClauseId>) {
        let level = self.level_starts.len() as u32;
        if level == 0 {
            reason = reason.map(|clause| self.simplify(clause, Some(literal)));
        }
        let state = &mut self.states[literal.variable().index()];
        let position = self.trail.len() as u32;
        let was_true = literal.is_positive();
        *state = State { level, position, reason, was_true, ..*state };
        self.holds[literal.0 as usize] = true;
        self.trail.push(literal);
    }

    fn backtrack(&mut self, level: usize) {
        let Some(&start) = self.level_starts.get(level) else { return };
        for literal in self.trail.drain(start..) {
            self.holds[literal.0 as usize] = false;
            let rank = self.states[literal.variable().index()].rank;
            self.undecided_end = self.undecided_end.max(rank + 1);
        }
        self.level_starts.truncate(level);
        self.propagated = start;
    }

    /// Propagates units, and returns a clause that is false, if one turns up.
    fn propagate(&mut self) -> Option<ClauseId> {
        let mut conflict = None;
        while conflict.is_none() && self.propagated < self.trail.len() {
            let falsified = !self.trail[self.propagated];
            self.propagated += 1;
            let mut watches = std::mem::take(&mut self.watches[falsified.0 as usize]);
            self.work += 2 + watches.len();
            watches.retain_mut(|(id, blocker)| {
                if conflict.is_some() || self.holds(*blocker) {
                    return true;
                }
                let Clause { start, length, watched, .. } = self.clauses[id.index()];
                if !watched {
                    return false;
                }
                let literals = &mut self.literals[start..][..length as usize];
                if literals[0] == falsified {
                    literals.swap(0, 1);
                }
                *blocker = literals[0];
                if self.holds[blocker.0 as usize] {
                    return true;
                }
                let open = literals[2..].iter().position(|&it| !self.holds[(!it).0 as usize]);
                self.work += 1 + open.unwrap_or(literals.len()) / 8;
                match open {
                    Some(offset) => {
                        literals.swap(1, 2 + offset);
                        self.watches[literals[1].0 as usize].push((*id, *blocker));
                    }
                    None if self.holds(!*blocker) => conflict = Some(*id),
                    None => self.assign(*blocker, Some(*id)),
                }
                open.is_none()
            });
            self.watches[falsified.0 as usize] = watches;
        }
        conflict
    }

    /// Adds the variables of some literals to those `met`, if they are not among them yet.
    fn meet(&mut self, clause: ClauseId, met: &mut Vec<Literal>) {
        let Clause { start, length, .. } = self.clauses[clause.index()];
        self.work += length as usize;
        for &literal in &self.literals[start..][..length as usize] {
            if !std::mem::replace(&mut self.states[literal.variable().index()].seen, true) {
                met.push(literal);
            }
        }
    }

    /// Stores the clause of the `kept` literals. The reasons of all others `met` are its chain.
    fn conclude(
        &mut self,
        kept: &[Literal],
        met: &[Literal],
        conflict: Option<ClauseId>,
    ) -> ClauseId {
        kept.iter().for_each(|it| self.states[it.variable().index()].seen = false);
        let mut resolved: Vec<State> =
            met.iter().map(|&it| *self.state(it)).filter(|state| state.seen).collect();
        resolved.sort_unstable_by_key(|state| state.position);
        self.chains.extend(resolved.iter().filter_map(|state| state.reason).chain(conflict));
        met.iter().for_each(|it| self.states[it.variable().index()].seen = false);
        self.work += 50 + 8 * met.len();
        self.store(kept, None)
    }

    /// Learns the clause of the first unique implication point, and jumps back to assert it.
    fn learn(&mut self, conflict: ClauseId) {
        let level = self.level_starts.len() as u32;
        let mut met = Vec::new();
        let mut counted = 0;
        let mut open = 0;
        let mut clause = conflict;
        let mut position = self.trail.len();
        let point = loop {
            self.meet(clause, &mut met);
            open += met[counted..].iter().filter(|&&it| self.state(it).level == level).count();
            counted = met.len();
            position -= 1;
            while !self.state(self.trail[position]).seen {
                position -= 1;
            }
            open -= 1;
            match self.state(self.trail[position]).reason {
                Some(reason) if open > 0 => clause = reason,
                _ => break self.trail[position],
            }
        };
        let implied = |state: &State| {
            let all_met = |reason| self.literals(reason).iter().all(|&it| self.state(it).seen);
            state.level == level || state.reason.is_some_and(all_met)
        };
        let mut kept = vec![!point];
        kept.extend(met.iter().filter(|&&literal| !implied(self.state(literal))));
        kept.sort_by_key(|&literal| std::cmp::Reverse(self.state(literal).level));
        let learnt = self.conclude(&kept, &met, Some(conflict));
        self.promote(met);
        self.backtrack(kept.get(1).map_or(0, |&second| self.state(second).level as usize));
        if kept.len() > 1 {
            self.watch(learnt);
            self.learnt.push(learnt);
        }
        self.assign(!point, Some(learnt));
    }

    /// Makes the variables of a conflict the next to be decided.
    fn promote(&mut self, mut met: Vec<Literal>) {
        met.sort_unstable_by_key(|&literal| self.state(literal).rank);
        for literal in met {
            self.states[literal.variable().index()].rank = self.order.len();
            self.order.push(literal.variable());
        }
        if self.order.len() > 4 * self.states.len() {
            self.order = Variable::all(self.states.len()).collect();
            self.order.sort_unstable_by_key(|&variable| self.states[variable.index()].rank);
            (0..).zip(&self.order).for_each(|(rank, &it)| self.states[it.index()].rank = rank);
            self.undecided_end = self.order.len();
        }
    }

    /// The clause that says which assumptions make this one false.
    fn blame(&mut self, assumption: Literal) -> ClauseId {
        let mut met = vec![assumption];
        let mut kept = vec![!assumption];
        let mut next = 0;
        self.states[assumption.variable().index()].seen = true;
        while let Some(&literal) = met.get(next) {
            match self.state(literal).reason {
                Some(reason) => self.meet(reason, &mut met),
                None => kept.push(literal),
            }
            next += 1;
        }
        self.conclude(&kept, &met, self.state(assumption).reason)
    }

    /// Stops watching the longer half of the learnt clauses. The proof may still need them.
    fn clean(&mut self) {
        self.learnt.sort_by_key(|&id| self.clauses[id.index()].length);
        for id in self.learnt.split_off(self.learnt.len() / 2) {
            self.clauses[id.index()].watched = false;
        }
    }

    fn next_decision(&mut self) -> Option<Literal> {
        while let Some(rank) = self.undecided_end.checked_sub(1) {
            self.work += 1;
            let literal = Literal::positive(self.order[rank]);
            let state = self.state(literal);
            if state.rank == rank && !self.holds(literal) && !self.holds(!literal) {
                return Some(if state.was_true { literal } else { !literal });
            }
            self.undecided_end = rank;
        }
        None
    }

    /// Looks for a model of the assumptions. A pause loses only the current assignment.
    pub fn solve(
        &mut self,
        assumptions: &[Literal],
        other_bytes: usize,
        budget: &mut Budget,
    ) -> Result<Solved, Interrupt> {
        self.backtrack(0);
        loop {
            if let Some(empty) = self.contradiction {
                return Ok(Solved::Conflict(empty));
            }
            budget.hold(self.bytes() + other_bytes);
            budget.spend(1 + std::mem::take(&mut self.work))?;
            if let Some(conflict) = self.propagate() {
                self.recover(conflict, assumptions.len());
                continue;
            }
            let decision = match assumptions.get(self.level_starts.len()) {
                Some(&it) if self.holds(!it) => return Ok(Solved::Conflict(self.blame(it))),
                Some(&it) => Some(it),
                None => self.next_decision(),
            };
            let Some(decision) = decision else { return Ok(Solved::Model) };
            self.level_starts.push(self.trail.len());
            if !self.holds(decision) {
                self.assign(decision, None);
            }
        }
    }

    fn recover(&mut self, conflict: ClauseId, assumptions: usize) {
        if self.level_starts.is_empty() {
            self.contradiction = Some(self.simplify(conflict, None));
            return;
        }
        self.learn(conflict);
        self.conflicts += 1;
        if self.conflicts.is_multiple_of(Self::CONFLICTS_BETWEEN_RESTARTS) {
            self.backtrack(assumptions);
        }
        if self.conflicts.is_multiple_of(Self::CONFLICTS_BETWEEN_CLEANINGS) {
            self.clean();
        }
    }
}
