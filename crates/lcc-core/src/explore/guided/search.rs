//! What a caller sets and sees.

use alcove_base::{Limit, Limits};

use super::moves::{Move, Point};
use super::{Reduction, walk};
use crate::explore::{Exploration, Schedule};
use crate::machine::limiter::Limiter;
use crate::{Configuration, Goal, Machine, Value};

/// What a visitor wants next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Flow {
    /// Go on.
    Continue,
    /// Go on, but not from this configuration.
    Prune,
    /// End the search, with the schedule so far as its witness.
    Stop,
}

pub(super) struct Made {
    own: Move,
    before: Option<usize>,
    depth: usize,
}

/// The tree of the moves made so far, and what else a visitor can reach.
pub(super) struct Trail<'m> {
    pub limiter: Limiter<'m>,
    pub moves: Vec<Made>,
    /// The move that led to the current configuration.
    pub last: Option<usize>,
    pub retained: usize,
}

impl Trail<'_> {
    pub fn push(&mut self, made: Move) {
        self.moves.push(Made { own: made, before: self.last, depth: self.depth() + 1 });
        self.last = Some(self.moves.len() - 1);
    }

    pub fn depth(&self) -> usize {
        self.last.map_or(0, |last| self.moves[last].depth)
    }

    pub fn path(&self) -> Vec<Move> {
        let back = std::iter::successors(self.last, |&at| self.moves[at].before);
        let mut path: Vec<Move> = back.map(|at| self.moves[at].own).collect();
        path.reverse();
        path
    }

    pub fn bytes(&self) -> usize {
        2 * size_of_val(&self.moves[..]) + self.retained
    }
}

/// The search at one configuration.
#[deprecated(since = "0.1.2", note = "use `Explorer`, or `graph` over `Machine::undo`")]
pub struct Visit<'a, 'm, R> {
    pub(super) trail: &'a mut Trail<'m>,
    pub(super) point: &'a mut Point<R>,
    pub(super) is_final: bool,
}

impl<R: Reduction> Visit<'_, '_, R> {
    /// The machine.
    pub fn machine(&self) -> &Machine {
        &self.point.machine
    }

    /// Its store and agents.
    pub fn configuration(&self) -> Configuration<'_> {
        self.point.machine.configuration()
    }

    /// The reduction, which has observed every step on the way here.
    pub fn reduction(&self) -> &R {
        &self.point.reduction
    }

    /// Whether this is the second visit, which a configuration gets if no step is enabled in it.
    pub fn is_final(&self) -> bool {
        self.is_final
    }

    /// The steps from the machine that the search started with.
    pub fn schedule(&self) -> Schedule {
        let steps = self.trail.path().into_iter().filter_map(|made| match made {
            Move::Take(step) => Some(step),
            Move::Hold(_) => None,
        });
        Schedule::new(self.machine().program(), steps.collect())
    }

    /// Whether the store entails `goal * top`.
    ///
    /// # Errors
    /// It could not be decided within the search's limits.
    pub fn entails(&mut self, goal: &Goal) -> Result<bool, Limit> {
        self.point.machine.entails_within(goal, &mut self.trail.limiter)
    }

    /// Counts memory that the visitor keeps against the search's limit.
    pub fn retain(&mut self, bytes: usize) {
        self.trail.retained += bytes;
    }
}

/// A search of every schedule, guided by a [`Reduction`].
///
/// Tells are timed as the machine's program has them; see
/// [`Program::with_stepwise_tells`](crate::Program::with_stepwise_tells).
///
/// ```
/// # #![allow(deprecated)]
/// use lcc_core::explore::{Flow, NoReduction, Search};
/// use lcc_core::{Machine, Program, Stop};
///
/// let program: Program = "main = a * b || (a -> x) || (a -> y) || (b -> z);".parse()?;
/// let mut ends = std::collections::BTreeSet::new();
/// let search = Search::new(Machine::new(&program), NoReduction).run(|visit| {
///     if visit.is_final() {
///         ends.insert(visit.configuration().store_text().join(" "));
///     }
///     Flow::Continue
/// });
/// assert_eq!(search.stop, Stop::Complete);
/// assert_eq!(Vec::from_iter(ends), ["x z", "y z"]);
/// # Ok::<(), lcc_core::Diagnostics>(())
/// ```
#[deprecated(since = "0.1.2", note = "use `Explorer`, or `graph` over `Machine::undo`")]
pub struct Search<R> {
    pub(super) start: Point<R>,
    pub(super) limits: Limits,
    pub(super) labels: Vec<Value>,
    pub(super) merges: bool,
    pub(super) is_symmetric: bool,
}

impl<R: Reduction> Search<R> {
    /// A search from a machine as it is. The reduction must have observed it so far.
    pub fn new(machine: Machine, reduction: R) -> Self {
        let start = Point { machine, reduction };
        Self {
            start,
            limits: Limits::default(),
            labels: Vec::new(),
            merges: true,
            is_symmetric: true,
        }
    }

    /// Sets its limits.
    #[must_use]
    pub fn with_limits(self, limits: Limits) -> Self {
        Self { limits, ..self }
    }

    /// Names constants that only label things: making them all one would enable no other step,
    /// and the visitor does not care which is which. States that differ only in them are merged.
    #[must_use]
    pub fn with_labels(self, labels: impl IntoIterator<Item = Value>) -> Self {
        Self { labels: labels.into_iter().collect(), ..self }
    }

    /// Tries the steps of all agents, even of those that are copies of one another.
    #[must_use]
    pub fn without_symmetry(self) -> Self {
        Self { is_symmetric: false, ..self }
    }

    /// Follows every path to its end, even into a state that it has seen, for visitors that care
    /// about the path.
    #[must_use]
    pub fn without_merging(self) -> Self {
        Self { merges: false, ..self }
    }

    /// Calls the visitor at the start, after each step, and again in each final configuration.
    pub fn run(self, mut visitor: impl FnMut(&mut Visit<'_, '_, R>) -> Flow) -> Exploration {
        walk::run(&self, &mut visitor)
    }
}
