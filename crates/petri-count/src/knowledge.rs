//! The invariants found so far, which hold whatever the target, and the ways to find more.

use std::collections::BTreeSet;

use petri_certificate::{Bound, Case, Claim, Hint, Invariant, Net, Sum, Term, TransitionId};

use crate::equation::{Equation, Pivoted, Solution};
use crate::propagate::{Conflict, Propagator};
use crate::trail::{ConstraintId, EntryId, Literal, Side, Trail};
use crate::traps::Traps;

/// Why a part of the prover returns early. After a pause it can be called again in the same way.
pub(crate) enum Halt {
    Paused,
    GaveUp,
}

/// Why no reachable marking has all the literals of a cube.
pub(crate) struct Exclusion {
    pub hints: Vec<Hint>,
    /// The literals that this needs.
    pub core: Vec<Literal>,
}

#[derive(Clone)]
enum Liveness {
    Untried,
    MayFire,
    /// With the invariants that rule out its guard.
    Dead(Vec<Hint>),
}

impl Liveness {
    fn is_live(&self) -> bool {
        !matches!(self, Self::Dead(_))
    }
}

pub(crate) struct Knowledge {
    pub net: Net,
    pub invariants: Vec<Invariant>,
    /// The indexes of the invariants, in the order in which their proofs were finished.
    pub news: Vec<u32>,
    /// It has each invariant, and is at level 0 between calls.
    propagator: Propagator,
    constraints: Vec<ConstraintId>,
    equation: Equation,
    traps: Traps,
    liveness: Vec<Liveness>,
    pub pause_at: u64,
    other_work: u64,
    case_bytes: usize,
}

impl Knowledge {
    pub fn new(net: Net) -> Self {
        let traps = Traps::new(&net);
        Self {
            invariants: Vec::new(),
            news: Vec::new(),
            propagator: Propagator::new(net.places().len()),
            constraints: Vec::new(),
            equation: Equation::new(&net),
            liveness: vec![Liveness::Untried; net.transitions().len()],
            pause_at: 0,
            other_work: 10 * traps.price,
            case_bytes: 0,
            traps,
            net,
        }
    }

    pub fn work(&self) -> u64 {
        self.other_work + self.propagator.work + self.equation.work + self.traps.work
    }

    pub fn bytes(&self) -> usize {
        // The invariants take as much as their copies in the propagator.
        let net = 32 * self.traps.price as usize;
        net + 2 * self.propagator.bytes + self.equation.bytes() + self.case_bytes
    }

    /// Counts work that was done, and pauses if the turn is over.
    pub fn spend(&mut self, work: u64) -> Result<(), Halt> {
        self.other_work += work + 1;
        if self.work() > self.pause_at { Err(Halt::Paused) } else { Ok(()) }
    }

    /// Takes a claim that holds at the start for an invariant, until [`Knowledge::prove`] makes it one.
    pub fn suppose(&mut self, claim: Claim) -> u32 {
        let index = self.invariants.len() as u32;
        let constraint = self.constrain(&claim, index);
        self.constraints.push(constraint);
        self.invariants.push(Invariant { claim, cases: Vec::new() });
        index
    }

    /// Replaces what was supposed by an invariant that implies it.
    pub fn prove(&mut self, index: u32, invariant: Invariant) {
        if invariant.claim != self.invariants[index as usize].claim {
            self.propagator.retire(self.constraints[index as usize]);
            self.constraints[index as usize] = self.constrain(&invariant.claim, index);
        }
        let bytes = |case: &Case| size_of::<Case>() + size_of_val(&case.hints[..]);
        self.case_bytes += invariant.cases.iter().map(bytes).sum::<usize>();
        self.invariants[index as usize] = invariant;
        self.news.push(index);
    }

    fn constrain(&mut self, claim: &Claim, index: u32) -> ConstraintId {
        let added = self.propagator.add(claim, Hint::Invariant(index));
        let propagated = added.and_then(|id| self.propagator.propagate().map(|()| id));
        propagated.ok().expect("the initial marking fits every invariant")
    }

    /// Adds a claim that only dead transitions among these could break.
    fn add(&mut self, claim: Claim, transitions: impl IntoIterator<Item = TransitionId>) {
        let case = |transition: TransitionId| match &self.liveness[transition.index()] {
            Liveness::Dead(hints) => Some(Case { transition, hints: hints.clone() }),
            Liveness::Untried | Liveness::MayFire => None,
        };
        let cases = transitions.into_iter().filter_map(case).collect();
        let index = self.suppose(claim.clone());
        self.prove(index, Invariant { claim, cases });
    }

    /// Solves the state equation within some bounds, or else adds a sum that they contradict.
    pub fn count(&mut self, bounds: &Trail) -> Result<Option<Solution>, Halt> {
        self.equation.set_bounds(&self.net, bounds);
        self.solve()
    }

    fn solve(&mut self) -> Result<Option<Solution>, Halt> {
        loop {
            match self.equation.pivot().map_err(|_| Halt::GaveUp)? {
                Pivoted::NotYet => self.spend(0)?,
                Pivoted::Solved => return Ok(Some(self.equation.solution(&self.net))),
                Pivoted::Unsolvable(terms) => return self.add_sum(terms).map(|()| None),
            }
        }
    }

    /// If no live transition lowers the sum either, it is constant, and that is added too.
    fn add_sum(&mut self, terms: Vec<Term>) -> Result<(), Halt> {
        let mut sum = Sum { terms, most: 0 };
        sum.most = i64::try_from(sum.initial(&self.net)).map_err(|_| Halt::GaveUp)?;
        let changes = sum.changes(&self.net);
        let read = sum.terms.iter().map(|term| self.net.changes(term.place).len() as u64);
        self.other_work += 10 * read.sum::<u64>();
        let moving = |sign| changes.iter().filter(move |it| it.1.signum() == sign).map(|it| *it.0);
        let terms = sum.terms.iter().map(|&term| Term { weight: -term.weight, ..term }).collect();
        let opposite = sum.most.checked_neg().map(|most| Sum { terms, most });
        self.add(Claim::Sum(sum), moving(1));
        if let Some(opposite) = opposite.filter(|_| !moving(-1).any(|it| self.is_live(it))) {
            self.add(Claim::Sum(opposite), moving(-1));
        }
        Ok(())
    }

    fn is_live(&self, transition: TransitionId) -> bool {
        self.liveness[transition.index()].is_live()
    }

    /// Adds a trap that rules out that all these places are empty, if there is one.
    pub fn add_trap(&mut self, is_empty: &[bool]) -> bool {
        let is_live = |it: TransitionId| self.liveness[it.index()].is_live();
        let Some(trap) = self.traps.find(&self.net, is_empty, is_live) else {
            return false;
        };
        let changes = trap.iter().flat_map(|&place| self.net.changes(place));
        let takers = BTreeSet::from_iter(changes.filter(|it| it.1 < 0).map(|it| it.0));
        self.add(
            Claim::Clause(trap.into_iter().map(|it| Bound::at_least(it, 1)).collect()),
            takers,
        );
        true
    }

    /// Says whether one of these transitions turns out never to be enabled.
    pub fn find_dead(&mut self, transitions: &[TransitionId]) -> Result<bool, Halt> {
        for &transition in transitions {
            if let Liveness::Untried = self.liveness[transition.index()] {
                let exclusion = self.exclude(&guard(&self.net, transition))?;
                self.liveness[transition.index()] =
                    exclusion.map_or(Liveness::MayFire, |it| Liveness::Dead(it.hints));
                if !self.is_live(transition) {
                    self.equation.forbid(transition);
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    /// Rules out a cube by the invariants, with new sums and traps if it takes those.
    pub fn exclude(&mut self, cube: &[Literal]) -> Result<Option<Exclusion>, Halt> {
        loop {
            let exclusion = self.assume(cube).err();
            let is_empty = |place| self.propagator.trail.least(Side::negative(place)) == 0;
            let places = self.net.places().take(if exclusion.is_some() { 0 } else { usize::MAX });
            let is_empty = Vec::from_iter(places.map(is_empty));
            if exclusion.is_none() {
                self.equation.set_bounds(&self.net, &self.propagator.trail);
            }
            self.propagator.backtrack(0);
            if exclusion.is_some() || (self.solve()?.is_some() && !self.add_trap(&is_empty)) {
                return Ok(exclusion);
            }
            self.spend(0)?;
        }
    }

    /// Rules out a cube by the invariants as they are.
    pub fn exclude_at_once(&mut self, cube: &[Literal]) -> Option<Exclusion> {
        let exclusion = self.assume(cube).err();
        self.propagator.backtrack(0);
        exclusion
    }

    fn assume(&mut self, cube: &[Literal]) -> Result<(), Exclusion> {
        self.propagator.trail.open_level();
        for &literal in cube {
            if self.propagator.trail.fails(literal) {
                let mut exclusion =
                    self.trace(Vec::from_iter(self.propagator.trail.cause(literal.negated())));
                exclusion.core.push(literal);
                return Err(exclusion);
            }
            self.propagator.assume(literal);
        }
        self.propagator.propagate().map_err(|Conflict(conflict)| {
            let antecedents = self.propagator.antecedents(conflict, None);
            let mut exclusion = self.trace(antecedents);
            exclusion.hints.push(self.propagator.hint(conflict));
            exclusion
        })
    }

    /// Follows some entries back to the assumptions.
    fn trace(&mut self, entries: Vec<EntryId>) -> Exclusion {
        let mut open = BTreeSet::from_iter(entries);
        let mut exclusion = Exclusion { hints: Vec::new(), core: Vec::new() };
        while let Some(entry) = open.pop_last() {
            match self.propagator.trail[entry].reason {
                Some(reason) => {
                    exclusion.hints.push(self.propagator.hint(reason));
                    open.extend(self.propagator.antecedents(reason, Some(entry)));
                }
                None => exclusion.core.push(self.propagator.trail[entry].literal),
            }
        }
        exclusion.hints.reverse();
        exclusion
    }
}

/// What a marking must have for a transition to be enabled.
pub(crate) fn guard(net: &Net, transition: TransitionId) -> Vec<Literal> {
    let inputs = net.arcs(transition).iter().filter(|arc| arc.takes > 0);
    inputs.map(|arc| Bound::at_least(arc.place, arc.takes.into()).into()).collect()
}
