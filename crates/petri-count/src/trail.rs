//! The bounds that are assumed or derived for the places, in order, so that they can be undone.

use petri_certificate::{Bound, Net, PlaceId, Relation};

/// The tokens in a place, or their negative. So an upper bound on a place is a lower bound on its
/// other side, and one piece of code serves both.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Side(u32);

impl Side {
    pub fn positive(place: PlaceId) -> Self {
        Self(2 * place.index() as u32)
    }

    pub fn negative(place: PlaceId) -> Self {
        Self::positive(place).other()
    }

    pub fn other(self) -> Self {
        Self(self.0 ^ 1)
    }

    pub fn place(self) -> PlaceId {
        PlaceId::new(self.index() / 2)
    }

    /// 1 or −1.
    pub fn sign(self) -> i64 {
        1 - 2 * i64::from(self.0 & 1)
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// `side ≥ least`
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Literal {
    pub side: Side,
    pub least: i64,
}

impl Literal {
    /// Far beyond any marking that matters, and far from overflow.
    pub const LARGEST: i64 = 1 << 60;

    pub fn negated(self) -> Self {
        Self { side: self.side.other(), least: 1 - self.least }
    }

    pub fn holds_at_start(self, net: &Net) -> bool {
        self.side.sign() * net.initial(self.side.place()) >= self.least
    }
}

impl From<Bound> for Literal {
    fn from(bound: Bound) -> Self {
        let tokens = bound.tokens.clamp(-Self::LARGEST, Self::LARGEST);
        match bound.relation {
            Relation::AtLeast => Self { side: Side::positive(bound.place), least: tokens },
            Relation::AtMost => Self { side: Side::negative(bound.place), least: -tokens },
        }
    }
}

impl From<Literal> for Bound {
    fn from(Literal { side, least }: Literal) -> Self {
        match side.sign() {
            1 => Self::at_least(side.place(), least),
            _ => Self::at_most(side.place(), -least),
        }
    }
}

/// A constraint of a propagator.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct ConstraintId(pub u32);

/// A position on the trail.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct EntryId(pub u32);

#[derive(Clone, Copy)]
pub(crate) struct Entry {
    pub literal: Literal,
    /// The entry for the same side that it tightens.
    pub previous: Option<EntryId>,
    /// How many decisions it comes after.
    pub level: u32,
    /// A decision has none.
    pub reason: Option<ConstraintId>,
}

/// The lower bound of a side that has none.
pub(crate) const UNBOUNDED: i64 = i64::MIN;

pub(crate) struct Trail {
    least: Vec<i64>,
    latest: Vec<Option<EntryId>>,
    entries: Vec<Entry>,
    /// Where each level after the first starts.
    starts: Vec<usize>,
}

impl std::ops::Index<EntryId> for Trail {
    type Output = Entry;

    fn index(&self, id: EntryId) -> &Entry {
        &self.entries[id.0 as usize]
    }
}

impl Trail {
    pub fn new(places: usize) -> Self {
        let least = [0, UNBOUNDED].repeat(places);
        Self { least, latest: vec![None; 2 * places], entries: Vec::new(), starts: Vec::new() }
    }

    #[inline]
    pub fn least(&self, side: Side) -> i64 {
        self.least[side.index()]
    }

    /// The bound that an entry gives to a side, or that it has with none.
    pub fn least_by(&self, side: Side, entry: Option<EntryId>) -> i64 {
        let unstated = if side.sign() > 0 { 0 } else { UNBOUNDED };
        entry.map_or(unstated, |entry| self[entry].literal.least)
    }

    #[inline]
    pub fn holds(&self, literal: Literal) -> bool {
        self.least(literal.side) >= literal.least
    }

    #[inline]
    pub fn fails(&self, literal: Literal) -> bool {
        self.holds(literal.negated())
    }

    /// The entries for a side, from the newest.
    pub fn history(&self, side: Side) -> impl Iterator<Item = EntryId> {
        std::iter::successors(self.latest[side.index()], |&entry| self[entry].previous)
    }

    /// The entry since which a true literal holds, unless it holds of every marking.
    pub fn cause(&self, literal: Literal) -> Option<EntryId> {
        let is_enough = |&entry: &EntryId| self[entry].literal.least >= literal.least;
        let is_trivial = self.least_by(literal.side, None) >= literal.least;
        if is_trivial { None } else { self.history(literal.side).take_while(is_enough).last() }
    }

    pub fn end(&self) -> EntryId {
        EntryId(self.entries.len() as u32)
    }

    pub fn level(&self) -> u32 {
        self.starts.len() as u32
    }

    pub fn open_level(&mut self) {
        self.starts.push(self.entries.len());
    }

    /// Adds a literal that neither holds nor fails.
    pub fn push(&mut self, literal: Literal, reason: Option<ConstraintId>) {
        let id = self.end();
        let previous = self.latest[literal.side.index()].replace(id);
        self.least[literal.side.index()] = literal.least;
        self.entries.push(Entry { literal, previous, level: self.level(), reason });
    }

    /// Undoes all that came after this level.
    pub fn backtrack(&mut self, level: u32) {
        let Some(&start) = self.starts.get(level as usize) else { return };
        self.starts.truncate(level as usize);
        for at in (start..self.entries.len()).rev() {
            let Entry { literal: Literal { side, .. }, previous, .. } = self.entries[at];
            self.latest[side.index()] = previous;
            self.least[side.index()] = self.least_by(side, previous);
        }
        self.entries.truncate(start);
    }
}
