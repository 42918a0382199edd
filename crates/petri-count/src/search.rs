//! Looks for a marking of one target that fits the invariants, and learns a clause from each dead
//! end. When it finds one, it asks for an invariant that rules it out.

use petri_certificate::{Claim, Hint, Net, Step, Target};

use crate::backward::Backward;
use crate::knowledge::{Halt, Knowledge};
use crate::learn::Refutation;
use crate::propagate::{Conflict, Propagator};
use crate::trail::{ConstraintId, Literal};

/// A decision satisfies one of this many of the newest learnt clauses, if one is open.
const RECENT_CLAUSES: usize = 64;

const CONFLICTS_PER_RESTART: u32 = 200;

/// Of the learnt clauses with more than a few literals, only so many of the newest propagate.
const LONG_CLAUSES_KEPT: usize = 4_000;
const FEW_LITERALS: usize = 4;

/// Each conflict counts this much more than the one before.
const ACTIVITY_GROWTH: f64 = 1.05;

/// Splitting a place between two whole numbers may never end if the place has no bound.
const MOST_SPLITS: u32 = 5_000;

pub(crate) struct Search {
    propagator: Propagator,
    refutation: Refutation,
    /// The clauses of the target, and then those among the invariants.
    required: Vec<ConstraintId>,
    target_clauses: usize,
    /// For each level, how many of the first required clauses are known to hold.
    satisfied: Vec<usize>,
    learnt: Vec<ConstraintId>,
    /// How much of [`Knowledge::news`] it has taken in.
    news: usize,
    conflict: Option<Conflict>,
    /// By place: how much it had to do with recent conflicts.
    activity: Vec<f64>,
    bump: f64,
    conflicts: u32,
    splits: u32,
    backward: Option<Backward>,
}

impl Search {
    pub fn new(net: &Net, target: &Target) -> Self {
        let mut search = Self {
            propagator: Propagator::new(net.places().len()),
            refutation: Refutation::default(),
            required: Vec::new(),
            target_clauses: target.clauses.len(),
            satisfied: vec![0],
            learnt: Vec::new(),
            news: 0,
            conflict: None,
            activity: vec![0.0; net.places().len()],
            bump: 1.0,
            conflicts: 0,
            splits: 0,
            backward: None,
        };
        for (index, clause) in (0..).zip(&target.clauses) {
            search.require(&Claim::Clause(clause.clone()), Hint::Target(index));
        }
        search
    }

    pub fn bytes(&self) -> usize {
        let backward = self.backward.as_ref().map_or(0, Backward::bytes);
        self.propagator.bytes + self.refutation.bytes + backward
    }

    fn require(&mut self, claim: &Claim, hint: Hint) {
        match self.propagator.add(claim, hint) {
            Ok(id) => self.required.extend(matches!(claim, Claim::Clause(_)).then_some(id)),
            Err(conflict) => self.conflict = Some(conflict),
        }
    }

    /// Goes on until the target is refuted.
    pub fn run(&mut self, knowledge: &mut Knowledge) -> Result<Vec<Step>, Halt> {
        loop {
            knowledge.spend(std::mem::take(&mut self.propagator.work))?;
            if let Some(backward) = &mut self.backward {
                backward.run(knowledge)?;
                self.backward = None;
            } else if let Some(conflict) =
                self.conflict.take().or_else(|| self.propagator.propagate().err())
            {
                if self.learn(conflict) {
                    return Ok(std::mem::take(&mut self.refutation.steps));
                }
            } else if self.news < knowledge.news.len() {
                self.backtrack(0);
                for &index in
                    &knowledge.news[std::mem::replace(&mut self.news, knowledge.news.len())..]
                {
                    self.require(
                        &knowledge.invariants[index as usize].claim,
                        Hint::Invariant(index),
                    );
                }
            } else if self.conflicts >= CONFLICTS_PER_RESTART {
                self.conflicts = 0;
                self.backtrack(0);
            } else if let Some(literal) = self.choose() {
                self.decide(literal);
            } else {
                self.rule_out(knowledge)?;
            }
        }
    }

    /// Says whether that refutes the target.
    fn learn(&mut self, conflict: Conflict) -> bool {
        let lesson = self.refutation.learn(&mut self.propagator, conflict);
        if lesson.clause.is_empty() {
            return true;
        }
        for literal in lesson.involved {
            self.activity[literal.side.place().index()] += self.bump;
        }
        self.bump *= ACTIVITY_GROWTH;
        if self.bump > 1e100 {
            self.activity.iter_mut().for_each(|activity| *activity /= self.bump);
            self.bump = 1.0;
        }
        self.conflicts += 1;
        self.backtrack(lesson.level);
        match self.propagator.add_clause(lesson.clause, lesson.hint) {
            Ok(id) => self.learnt.push(id),
            Err(conflict) => self.conflict = Some(conflict),
        }
        if let Some(&old) = self.learnt.iter().nth_back(LONG_CLAUSES_KEPT)
            && self.propagator.literals(old).len() > FEW_LITERALS
        {
            self.propagator.retire(old);
        }
        false
    }

    fn backtrack(&mut self, level: u32) {
        self.propagator.backtrack(level);
        self.satisfied.truncate(level as usize + 1);
    }

    fn decide(&mut self, literal: Literal) {
        self.satisfied.extend_from_within(self.satisfied.len() - 1..);
        self.propagator.trail.open_level();
        self.propagator.assume(literal);
    }

    /// The most active literal of a clause that does not hold yet.
    fn choose(&mut self) -> Option<Literal> {
        let propagator = &self.propagator;
        let mut work = 0;
        let mut is_open = |id: &&ConstraintId| {
            let literals = propagator.literals(**id);
            let holding = literals.iter().position(|&literal| propagator.trail.holds(literal));
            work += 2 + holding.unwrap_or(literals.len()) as u64 / 2;
            holding.is_none()
        };
        let satisfied = self.satisfied.last_mut()?;
        *satisfied += self.required[*satisfied..].iter().take_while(|id| !is_open(id)).count();
        let first = self.required.get(*satisfied);
        let recent =
            first.and_then(|_| self.learnt.iter().rev().take(RECENT_CLAUSES).find(is_open));
        let literals = recent.or(first).map_or(&[][..], |&id| propagator.literals(id));
        let activity = |literal: &Literal| self.activity[literal.side.place().index()];
        let possible = literals.iter().copied().filter(|&it| !propagator.trail.fails(it));
        let chosen = possible.max_by(|a, b| activity(a).total_cmp(&activity(b)));
        self.propagator.work += work;
        chosen
    }

    /// Every marking within the bounds is in the target. Finds a new invariant, or narrows them.
    fn rule_out(&mut self, knowledge: &mut Knowledge) -> Result<(), Halt> {
        let Some(solution) = knowledge.count(&self.propagator.trail)? else { return Ok(()) };
        if knowledge.add_trap(&solution.is_empty) {
            return Ok(());
        }
        if let Some(split) = solution.split.filter(|_| self.splits < MOST_SPLITS) {
            self.splits += 1;
            self.decide(split);
        } else if !knowledge.find_dead(&solution.fired)? {
            self.backward = Some(Backward::new(self.cube(), knowledge)?);
        }
        Ok(())
    }

    /// A true literal of each clause of the target: the oldest, so that they are few.
    fn cube(&self) -> Vec<Literal> {
        let trail = &self.propagator.trail;
        let oldest = |&id: &ConstraintId| {
            let holding = self.propagator.literals(id).iter().filter(|&&it| trail.holds(it));
            holding.copied().min_by_key(|&literal| trail.cause(literal))
        };
        self.required[..self.target_clauses].iter().filter_map(oldest).collect()
    }
}
