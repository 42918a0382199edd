//! The state equation: a marking is the initial one plus the effects of the firings so far.
//!
//! This asks whether it has a solution in rational numbers within some bounds on the places. It is
//! the simplex method in the form of Dutertre and de Moura, which keeps its tableau when the bounds
//! change, so that most questions take a few pivots.
//!
//! If there is no solution, some row cannot be met. The places of that row, with their
//! coefficients, are then a sum that no transition raises and that is too large within the bounds.

use num_integer::Integer;
use petri_certificate::{Net, PlaceId, Term, TransitionId};
use rustc_hash::FxHashMap;

use crate::row::{Overflow, Row, Variable};
use crate::trail::{Literal, Side, Trail, UNBOUNDED};

/// After this many pivots for one question, and one for each row, it turns to Bland's rule, which
/// is slow but cannot go round in a circle.
const FREE_PIVOTS: usize = 1_000;

#[derive(Clone, Copy, PartialEq, Eq)]
struct Range {
    least: i64,
    most: Option<i64>,
}

pub(crate) struct Solution {
    /// By place.
    pub is_empty: Vec<bool>,
    /// An upper bound that cuts off a place whose tokens are no whole number.
    pub split: Option<Literal>,
    /// The transitions that it may have fired.
    pub fired: Vec<TransitionId>,
}

pub(crate) enum Pivoted {
    NotYet,
    Solved,
    /// No live transition raises this sum, and within the bounds it is larger than at the start.
    Unsolvable(Vec<Term>),
}

pub(crate) struct Equation {
    /// As many as there are places. The variables of the places come first.
    rows: Vec<Row>,
    ranges: Vec<Range>,
    /// Of the variables that are not basic. Each is within its range.
    values: Vec<i64>,
    /// How many rows each variable is in.
    uses: Vec<u32>,
    /// For each variable of firings, its transitions that are not known to be dead.
    live: Vec<Vec<TransitionId>>,
    variable_of: Vec<Variable>,
    /// Since the bounds last changed.
    pivots: usize,
    pub work: u64,
}

impl Equation {
    pub fn new(net: &Net) -> Self {
        let places = net.places().len();
        let row = |index| Row { basic: Variable(index), scale: 1, cells: Vec::new(), value: 0 };
        let mut rows = Vec::from_iter((0..places as u32).map(row));
        let mut uses = vec![0; places];
        let mut live: Vec<Vec<TransitionId>> = Vec::new();
        let mut variable_of = Vec::new();
        let mut effects = FxHashMap::default();
        for transition in net.transitions() {
            let changing = net.arcs(transition).iter().filter(|arc| arc.effect() != 0);
            let effect = Vec::from_iter(changing.map(|arc| (arc.place, arc.effect())));
            let variable = *effects.entry(effect).or_insert_with_key(|effect| {
                let variable = Variable(uses.len() as u32);
                effect
                    .iter()
                    .for_each(|&(place, by)| rows[place.index()].cells.push((variable, by)));
                uses.push(effect.len() as u32);
                live.push(Vec::new());
                variable
            });
            live[variable.index() - places].push(transition);
            variable_of.push(variable);
        }
        let ranges = vec![Range { least: 0, most: None }; uses.len()];
        let values = vec![0; uses.len()];
        Self { rows, ranges, values, uses, live, variable_of, pivots: 0, work: 0 }
    }

    pub fn bytes(&self) -> usize {
        let cells: usize = self.rows.iter().map(|row| row.cells.capacity()).sum();
        16 * cells + 100 * self.values.len()
    }

    /// From now on the transition does not fire.
    pub fn forbid(&mut self, transition: TransitionId) {
        let variable = self.variable_of[transition.index()];
        let live = &mut self.live[variable.index() - self.rows.len()];
        live.retain(|&other| other != transition);
        if live.is_empty() {
            // If it is not basic it is at 0 already.
            self.ranges[variable.index()].most = Some(0);
            self.pivots = 0;
        }
    }

    pub fn set_bounds(&mut self, net: &Net, trail: &Trail) {
        let mut has_moved = false;
        for place in net.places() {
            let initial = net.initial(place);
            let negative = trail.least(Side::negative(place));
            let least = trail.least(Side::positive(place)) - initial;
            let most = (negative != UNBOUNDED).then(|| -negative - initial);
            if std::mem::replace(&mut self.ranges[place.index()], Range { least, most })
                != (Range { least, most })
            {
                let value = &mut self.values[place.index()];
                let moved = (*value).clamp(least, most.unwrap_or(i64::MAX));
                has_moved |=
                    std::mem::replace(value, moved) != moved && self.uses[place.index()] > 0;
                self.pivots = 0;
            }
        }
        self.work += 2 * self.rows.len() as u64;
        for row in self.rows.iter_mut().filter(|_| has_moved) {
            self.work += row.cells.len() as u64 / 2;
            row.evaluate(&self.values);
        }
    }

    /// The bound that the basic variable of a row is beyond, and 1 if it must rise or else −1.
    fn violation(&self, row: &Row) -> Option<(i64, i64)> {
        let Range { least, most } = self.ranges[row.basic.index()];
        let scaled = |bound: i64| i128::from(bound) * i128::from(row.scale);
        if row.value < scaled(least) {
            return Some((least, 1));
        }
        most.filter(|&most| row.value > scaled(most)).map(|most| (most, -1))
    }

    fn can_move(&self, variable: Variable, direction: i64) -> bool {
        let Range { least, most } = self.ranges[variable.index()];
        let value = self.values[variable.index()];
        if direction > 0 { most.is_none_or(|most| value < most) } else { value > least }
    }

    /// Brings one variable into its range. It prefers short rows and rare variables, which keep the
    /// tableau sparse.
    pub fn pivot(&mut self) -> Result<Pivoted, Overflow> {
        self.pivots += 1;
        self.work += 4 * self.rows.len() as u64;
        let is_free = self.pivots < FREE_PIVOTS + self.rows.len();
        let rows = self.rows.iter().enumerate();
        let violated = rows.filter_map(|(at, row)| Some((at, row, self.violation(row)?)));
        let chosen =
            violated.min_by_key(|(_, row, _)| (is_free.then_some(row.cells.len()), row.basic));
        let Some((at, row, (bound, direction))) = chosen else { return Ok(Pivoted::Solved) };
        let cells = row.cells.iter();
        let helpful =
            cells.filter(|&&(variable, it)| self.can_move(variable, it.signum() * direction));
        let entering =
            helpful.min_by_key(|(it, _)| (is_free.then_some(self.uses[it.index()]), *it));
        let Some(&(entering, coefficient)) = entering else {
            return Ok(Pivoted::Unsolvable(self.sum_of(row, direction)));
        };
        self.values[row.basic.index()] = bound;

        let mut row = self.rows.swap_remove(at);
        self.count_uses(&row, -1);
        row.solve_for(entering, coefficient);
        row.evaluate(&self.values);
        self.count_uses(&row, 1);
        let mut others = std::mem::take(&mut self.rows);
        for other in &mut others {
            let Some(coefficient) = other.coefficient(entering) else { continue };
            self.work += 20 + 2 * (other.cells.len() + row.cells.len()) as u64;
            self.count_uses(other, -1);
            other.substitute(&row, coefficient)?;
            other.evaluate(&self.values);
            self.count_uses(other, 1);
        }
        others.push(row);
        self.rows = others;
        Ok(Pivoted::NotYet)
    }

    fn count_uses(&mut self, row: &Row, by: i32) {
        for (variable, _) in &row.cells {
            self.uses[variable.index()] = self.uses[variable.index()].wrapping_add_signed(by);
        }
    }

    /// The places of a row that cannot be met.
    fn sum_of(&self, row: &Row, direction: i64) -> Vec<Term> {
        let all = row.cells.iter().copied().chain([(row.basic, -row.scale)]);
        let of_places = all.filter(|(variable, _)| variable.index() < self.rows.len());
        let mut terms = Vec::from_iter(of_places.map(|(variable, coefficient)| Term {
            place: PlaceId::new(variable.index()),
            weight: -direction * coefficient,
        }));
        let divisor = terms.iter().fold(0, |divisor, term| term.weight.gcd(&divisor));
        terms.iter_mut().for_each(|term| term.weight /= divisor);
        terms.sort_unstable_by_key(|term| term.place);
        terms
    }

    /// The solution, once [`Equation::pivot`] has said that there is one.
    pub fn solution(&mut self, net: &Net) -> Solution {
        self.work += 4 * self.rows.len() as u64;
        let is_empty = net.places().map(|place| self.values[place.index()] == -net.initial(place));
        let mut solution =
            Solution { is_empty: is_empty.collect(), split: None, fired: Vec::new() };
        for row in &self.rows {
            if let Some(firings) = row.basic.index().checked_sub(self.rows.len()) {
                solution.fired.extend(self.live[firings].iter().filter(|_| row.value > 0));
                continue;
            }
            let place = PlaceId::new(row.basic.index());
            let (change, rest) = row.value.div_mod_floor(&row.scale.into());
            let tokens = change + i128::from(net.initial(place));
            solution.is_empty[place.index()] = tokens == 0 && rest == 0;
            if rest != 0 && tokens < Literal::LARGEST.into() {
                solution.split =
                    Some(Literal { side: Side::negative(place), least: -tokens as i64 });
            }
        }
        solution
    }
}
