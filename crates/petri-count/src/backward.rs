//! Rules out a *cube*, the markings that have all of some literals, by going back from it.
//!
//! The cube is supposed to be unreachable. Then so must be the markings from which a transition
//! leads into it, which are a cube again. If the invariants do not rule that one out, it is supposed
//! to be unreachable too, and so on. The search fails if a cube has the initial marking. For cubes
//! of lower bounds it always ends (Dickson's lemma), and so decides coverability.
//!
//! It keeps as few literals of each cube as it can, which gives a stronger invariant. It starts with
//! one that is false at the start, looks only at the transitions that can make a kept literal true,
//! and keeps what it needed to rule those out.

use std::cmp::Reverse;

use petri_certificate::{Case, Claim, Invariant, Net, TransitionId};
use rustc_hash::FxHashSet;

use crate::knowledge::{Halt, Knowledge, guard};
use crate::trail::Literal;

/// With upper bounds in a cube, the way back may have no end.
const MOST_DEPTH: usize = 10_000;

/// A cube whose proof is not finished.
struct Obligation {
    /// Sorted, with one literal for a side.
    cube: Vec<Literal>,
    invariant: u32,
    kept: Vec<Literal>,
    /// The transitions that still need a case, and all that have needed one.
    pending: Vec<TransitionId>,
    seen: FxHashSet<TransitionId>,
    cases: Vec<Case>,
}

pub(crate) struct Backward {
    stack: Vec<Obligation>,
}

impl Backward {
    pub fn new(cube: Vec<Literal>, knowledge: &mut Knowledge) -> Result<Self, Halt> {
        Ok(Self { stack: vec![Obligation::new(cube, knowledge)?] })
    }

    pub fn bytes(&self) -> usize {
        let bytes =
            |it: &Obligation| size_of::<Obligation>() + 32 * it.cube.len() + 100 * it.seen.len();
        self.stack.iter().map(bytes).sum()
    }

    /// Goes on until an invariant rules out the first cube.
    pub fn run(&mut self, knowledge: &mut Knowledge) -> Result<(), Halt> {
        while let Some(top) = self.stack.last_mut() {
            let Some(&transition) = top.pending.last() else {
                let cases = std::mem::take(&mut top.cases);
                knowledge.prove(top.invariant, Invariant { claim: denial(&top.kept), cases });
                self.stack.pop();
                continue;
            };
            if let Some(before) = top.try_case(transition, knowledge)? {
                if self.stack.len() == MOST_DEPTH {
                    return Err(Halt::GaveUp);
                }
                self.stack.push(Obligation::new(before, knowledge)?);
            }
            knowledge.spend(0)?;
        }
        Ok(())
    }
}

impl Obligation {
    fn new(mut cube: Vec<Literal>, knowledge: &mut Knowledge) -> Result<Self, Halt> {
        cube.sort_unstable_by_key(|literal| (literal.side, Reverse(literal.least)));
        cube.dedup_by_key(|literal| literal.side);
        let net = &knowledge.net;
        let false_at_start = cube.iter().copied().filter(|literal| !literal.holds_at_start(net));
        let first =
            false_at_start.min_by_key(|&it| raisers(net, it).count()).ok_or(Halt::GaveUp)?;
        let mut obligation = Self {
            invariant: knowledge.suppose(denial(&cube)),
            cube,
            kept: Vec::new(),
            pending: Vec::new(),
            seen: FxHashSet::default(),
            cases: Vec::new(),
        };
        obligation.keep(first, &knowledge.net);
        Ok(obligation)
    }

    fn keep(&mut self, literal: Literal, net: &Net) {
        if let Err(at) = self.kept.binary_search(&literal) {
            self.kept.insert(at, literal);
            self.pending.extend(raisers(net, literal).filter(|&it| self.seen.insert(it)));
        }
    }

    /// Proves the case of the last pending transition, or returns the cube that it could fire from.
    fn try_case(
        &mut self,
        transition: TransitionId,
        knowledge: &mut Knowledge,
    ) -> Result<Option<Vec<Literal>>, Halt> {
        let narrow = before(&knowledge.net, transition, &self.kept);
        let exclusion = match knowledge.exclude_at_once(&narrow) {
            Some(exclusion) => exclusion,
            None => {
                let whole = before(&knowledge.net, transition, &self.cube);
                let Some(exclusion) = knowledge.exclude(&whole)? else { return Ok(Some(whole)) };
                exclusion
            }
        };
        self.pending.pop();
        self.cases.push(Case { transition, hints: exclusion.hints });
        let guard = guard(&knowledge.net, transition);
        for needed in exclusion.core.into_iter().filter(|literal| !guard.contains(literal)) {
            let at = self.cube.partition_point(|literal| literal.side < needed.side);
            self.keep(self.cube[at], &knowledge.net);
        }
        Ok(None)
    }
}

/// The transitions that can make a literal true.
fn raisers(net: &Net, Literal { side, .. }: Literal) -> impl Iterator<Item = TransitionId> {
    let changes = net.changes(side.place()).iter();
    changes.filter(move |(_, effect)| effect.signum() == side.sign()).map(|it| it.0)
}

/// The markings from which a transition leads into a cube.
fn before(net: &Net, transition: TransitionId, cube: &[Literal]) -> Vec<Literal> {
    let mut literals = guard(net, transition);
    let shifted = cube.iter().map(|&Literal { side, least }| Literal {
        side,
        least: least - side.sign() * net.effect(transition, side.place()),
    });
    literals.extend(shifted.filter(|literal| literal.side.sign() < 0 || literal.least > 0));
    literals
}

fn denial(cube: &[Literal]) -> Claim {
    Claim::Clause(cube.iter().map(|literal| literal.negated().into()).collect())
}
