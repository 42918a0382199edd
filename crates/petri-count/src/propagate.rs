//! Draws the bounds that follow from clauses and sums, and says what each followed from.
//!
//! A clause is looked at only when one of its first two literals fails (two watched literals).

use std::cmp::Reverse;
use std::collections::VecDeque;

use petri_certificate::{Claim, Hint, Sum};

use crate::trail::{ConstraintId, EntryId, Literal, Side, Trail, UNBOUNDED};

enum Body {
    Clause(Vec<Literal>),
    /// Each side has a positive weight.
    Sum {
        terms: Vec<(Side, i64)>,
        most: i64,
    },
}

struct Constraint {
    body: Body,
    hint: Hint,
    /// A sum that waits for its turn.
    is_queued: bool,
    /// A clause that no longer propagates. It may still be the reason of an entry.
    is_retired: bool,
}

#[derive(Clone, Copy)]
struct Watch {
    clause: ConstraintId,
    /// Of the watched literal, whose side is that of the list.
    least: i64,
}

/// A constraint that the bounds contradict.
pub(crate) struct Conflict(pub ConstraintId);

pub(crate) struct Propagator {
    pub trail: Trail,
    constraints: Vec<Constraint>,
    /// By side.
    watches: Vec<Vec<Watch>>,
    sums: Vec<Vec<ConstraintId>>,
    /// By place: no clause tells counts from this one up apart, so no sum needs to. That keeps two
    /// sums from pushing each other's bounds up for ever.
    ceilings: Vec<i64>,
    /// The first entry whose consequences have not been drawn.
    next: EntryId,
    queue: VecDeque<ConstraintId>,
    pub work: u64,
    pub bytes: usize,
}

impl Propagator {
    pub fn new(places: usize) -> Self {
        Self {
            trail: Trail::new(places),
            constraints: Vec::new(),
            watches: vec![Vec::new(); 2 * places],
            sums: vec![Vec::new(); 2 * places],
            ceilings: vec![2; places],
            next: EntryId(0),
            queue: VecDeque::new(),
            work: 8 * places as u64,
            bytes: 200 * places,
        }
    }

    pub fn hint(&self, id: ConstraintId) -> Hint {
        self.constraints[id.0 as usize].hint
    }

    /// Those of a clause. A sum has none.
    pub fn literals(&self, id: ConstraintId) -> &[Literal] {
        match &self.constraints[id.0 as usize].body {
            Body::Clause(literals) => literals,
            Body::Sum { .. } => &[],
        }
    }

    pub fn retire(&mut self, id: ConstraintId) {
        self.constraints[id.0 as usize].is_retired = true;
    }

    pub fn add(&mut self, claim: &Claim, hint: Hint) -> Result<ConstraintId, Conflict> {
        match claim {
            Claim::Sum(sum) => Ok(self.add_sum(sum, hint)),
            Claim::Clause(bounds) => {
                self.add_clause(bounds.iter().map(|&it| it.into()).collect(), hint)
            }
        }
    }

    fn push(&mut self, body: Body, size: usize, hint: Hint) -> ConstraintId {
        self.work += 16 + 4 * size as u64;
        self.bytes += 2 * size_of::<Constraint>() + 24 * size;
        self.constraints.push(Constraint { body, hint, is_queued: false, is_retired: false });
        ConstraintId(self.constraints.len() as u32 - 1)
    }

    fn add_sum(&mut self, sum: &Sum, hint: Hint) -> ConstraintId {
        let side =
            |place, weight| if weight > 0 { Side::positive(place) } else { Side::negative(place) };
        let terms =
            Vec::from_iter(sum.terms.iter().map(|it| (side(it.place, it.weight), it.weight.abs())));
        let id = self.push(Body::Sum { terms: terms.clone(), most: sum.most }, terms.len(), hint);
        terms.iter().for_each(|(side, _)| self.sums[side.index()].push(id));
        self.constraints[id.0 as usize].is_queued = true;
        self.queue.push_back(id);
        id
    }

    pub fn add_clause(
        &mut self,
        mut literals: Vec<Literal>,
        hint: Hint,
    ) -> Result<ConstraintId, Conflict> {
        literals.sort_unstable();
        literals.dedup_by_key(|literal| literal.side);
        literals.iter().for_each(|&literal| self.raise_ceiling(literal));
        let trail = &self.trail;
        literals
            .sort_by_cached_key(|&it| trail.fails(it).then(|| Reverse(trail.cause(it.negated()))));
        let open = literals.partition_point(|&literal| !trail.fails(literal));
        let id = self.push(Body::Clause(literals.clone()), literals.len(), hint);
        if let [first, second, ..] = literals[..] {
            for Literal { side, least } in [first, second] {
                self.watches[side.index()].push(Watch { clause: id, least });
            }
        }
        match open {
            0 => return Err(Conflict(id)),
            1 if !self.trail.holds(literals[0]) => self.trail.push(literals[0], Some(id)),
            _ => {}
        }
        Ok(id)
    }

    fn raise_ceiling(&mut self, literal: Literal) {
        let ceiling = &mut self.ceilings[literal.side.place().index()];
        *ceiling = (*ceiling).max(literal.least).max(1 - literal.least);
    }

    /// Adds a literal that does not fail, without a reason.
    pub fn assume(&mut self, literal: Literal) {
        self.work += 2;
        self.raise_ceiling(literal);
        if !self.trail.holds(literal) {
            self.trail.push(literal, None);
        }
    }

    /// The constraints must have been propagated at that level.
    pub fn backtrack(&mut self, level: u32) {
        if level < self.trail.level() {
            self.trail.backtrack(level);
            self.next = self.next.min(self.trail.end());
            self.queue.drain(..).for_each(|id| self.constraints[id.0 as usize].is_queued = false);
        }
    }

    pub fn propagate(&mut self) -> Result<(), Conflict> {
        loop {
            if self.next < self.trail.end() {
                let side = self.trail[self.next].literal.side;
                self.next.0 += 1;
                self.work += 6 + self.sums[side.index()].len() as u64;
                for &id in &self.sums[side.index()] {
                    if !std::mem::replace(&mut self.constraints[id.0 as usize].is_queued, true) {
                        self.queue.push_back(id);
                    }
                }
                self.visit_watches(side.other())?;
            } else if let Some(id) = self.queue.pop_front() {
                self.constraints[id.0 as usize].is_queued = false;
                self.propagate_sum(id)?;
            } else {
                return Ok(());
            }
        }
    }

    fn visit_watches(&mut self, side: Side) -> Result<(), Conflict> {
        let mut at = 0;
        while let Some(&Watch { clause, least }) = self.watches[side.index()].get(at) {
            self.work += 1;
            at += 1;
            if !self.trail.fails(Literal { side, least }) {
                continue;
            }
            let constraint = &mut self.constraints[clause.0 as usize];
            let Body::Clause(literals) = &mut constraint.body else { continue };
            if !constraint.is_retired {
                self.work += 3;
                if literals[0].side == side {
                    literals.swap(0, 1);
                }
                let first = literals[0];
                if self.trail.holds(first) {
                    continue;
                }
                let spare = (2..literals.len()).find(|&other| !self.trail.fails(literals[other]));
                self.work += spare.unwrap_or(literals.len()) as u64 / 2;
                let Some(spare) = spare else {
                    if self.trail.fails(first) {
                        return Err(Conflict(clause));
                    }
                    self.trail.push(first, Some(clause));
                    continue;
                };
                literals.swap(1, spare);
                self.watches[literals[1].side.index()]
                    .push(Watch { clause, least: literals[1].least });
            }
            at -= 1;
            self.watches[side.index()].swap_remove(at);
        }
        Ok(())
    }

    fn propagate_sum(&mut self, id: ConstraintId) -> Result<(), Conflict> {
        let Body::Sum { terms, most } = &self.constraints[id.0 as usize].body else {
            return Ok(());
        };
        let mut slack = i128::from(*most);
        let mut unbounded = None;
        for (at, &(side, weight)) in terms.iter().enumerate() {
            self.work += 1;
            match self.trail.least(side) {
                UNBOUNDED if unbounded.is_some() => return Ok(()),
                UNBOUNDED => unbounded = Some(at),
                least => slack -= i128::from(weight) * i128::from(least),
            }
        }
        if unbounded.is_none() && slack < 0 {
            return Err(Conflict(id));
        }
        for &(side, weight) in unbounded.map_or(&terms[..], |at| &terms[at..=at]) {
            self.work += 1;
            let least = if unbounded.is_some() { 0 } else { self.trail.least(side) };
            let room = if weight == 1 { slack } else { slack.div_euclid(weight.into()) };
            let ceiling = i128::from(self.ceilings[side.place().index()]);
            let bound = (-(i128::from(least) + room)).min(ceiling);
            let literal = Literal { side: side.other(), least: bound as i64 };
            if bound > -ceiling && !self.trail.holds(literal) {
                self.trail.push(literal, Some(id));
            }
        }
        Ok(())
    }

    /// The entries from which a constraint gives an entry, or with none a contradiction.
    pub fn antecedents(&mut self, id: ConstraintId, entry: Option<EntryId>) -> Vec<EntryId> {
        let trail = &self.trail;
        let given = entry.map(|entry| trail[entry].literal);
        match &self.constraints[id.0 as usize].body {
            Body::Clause(literals) => {
                self.work += 8 + 2 * literals.len() as u64;
                let others =
                    literals.iter().filter(|it| given.is_none_or(|own| own.side != it.side));
                others.filter_map(|literal| trail.cause(literal.negated())).collect()
            }
            Body::Sum { terms, most } => {
                self.work += 8 + 3 * terms.len() as u64;
                antecedents_in_sum(trail, terms, *most, entry)
            }
        }
    }
}

/// Where the sum is exceeded by more than it takes, older and weaker bounds do.
fn antecedents_in_sum(
    trail: &Trail,
    terms: &[(Side, i64)],
    most: i64,
    entry: Option<EntryId>,
) -> Vec<EntryId> {
    let denied = entry.map(|entry| trail[entry].literal.negated());
    let end = entry.unwrap_or(trail.end());
    let mut excess = -i128::from(most) - 1;
    let mut used = Vec::new();
    for &(side, weight) in terms {
        let least = match denied.filter(|denied| denied.side == side) {
            Some(denied) => denied.least,
            None => {
                let cause = trail.history(side).find(|&other| other < end);
                used.extend(cause.map(|cause| (cause, weight)));
                trail.least_by(side, cause)
            }
        };
        excess += i128::from(weight) * i128::from(least);
    }
    used.sort_unstable_by_key(|&(cause, _)| Reverse(cause));
    let weakest = used.into_iter().filter_map(|(mut cause, weight)| {
        while trail[cause].level > 0 {
            let Literal { side, least } = trail[cause].literal;
            let weaker = trail.least_by(side, trail[cause].previous);
            let loss = i128::from(weight) * (i128::from(least) - i128::from(weaker));
            if weaker == UNBOUNDED || loss > excess {
                break;
            }
            excess -= loss;
            cause = trail[cause].previous?;
        }
        Some(cause)
    });
    weakest.collect()
}
