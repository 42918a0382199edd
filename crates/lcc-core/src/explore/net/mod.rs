//! A program as a Petri net that is discovered as it runs.
//!
//! A *place* is a ground atom, or an ask with the values of its variables. A configuration is a
//! *marking*: a count for each place. A *transition* is one way for one ask to fire, and what it
//! does to the counts is worked out once.

mod agenda;
mod asks;
mod effects;
mod marking;
mod matching;
mod mirror;
mod names;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

pub(super) use asks::AskForms;
pub(super) use effects::{Change, Unfolding, instance};
pub(super) use marking::Marking;
pub(super) use matching::head_of;
pub(super) use mirror::has_machine_guard;
pub(super) use names::{Import, Names, serial};

use super::table::{Table, id};
use crate::code::{Ask, Code, Guard, PredicateId};
use crate::entail::Fact;
use crate::value::{Terms, Value, Values};
use matching::Plans;
use mirror::Mirror;

id!(PlaceId);
id!(TransitionId);

/// What a place holds. Its values are an atom's arguments, or an ask's captured variables.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Head {
    Linear(PredicateId),
    /// An atom under `!`, whose count is 0 or 1.
    Persistent(PredicateId),
    Ask(u32),
}

impl Head {
    pub fn atom(predicate: PredicateId, is_persistent: bool) -> Self {
        if is_persistent { Self::Persistent(predicate) } else { Self::Linear(predicate) }
    }

    pub fn predicate(self) -> Option<PredicateId> {
        match self {
            Self::Linear(predicate) | Self::Persistent(predicate) => Some(predicate),
            Self::Ask(_) => None,
        }
    }
}

/// The head of a transition. Its cells are the places that the guard's atoms match, in order, or
/// with a derivation the places that are consumed.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Firing {
    pub ask: PlaceId,
    pub branch: u32,
    derivation: Option<u32>,
}

impl Firing {
    pub fn is_derived(self) -> bool {
        self.derivation.is_some()
    }
}

/// What a firing binds, and what the axioms leave behind.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Derivation {
    pub bindings: Values,
    pub derived: Vec<(Fact, bool)>,
}

impl Derivation {
    pub fn values_mut(&mut self) -> impl Iterator<Item = &mut Value> {
        self.bindings.iter_mut().chain(self.derived.iter_mut().flat_map(|(fact, _)| &mut fact.args))
    }
}

pub(super) struct Net<'a> {
    pub code: &'a Code,
    pub asks: AskForms,
    pub names: Names,
    pub places: Table<PlaceId, Head, Value>,
    pub transitions: Table<TransitionId, Firing, PlaceId>,
    pub marking: Marking,
    derivations: IndexSet<Derivation, FxBuildHasher>,
    plans: Plans,
    mirror: Mirror,
    /// The places and matches looked at so far, as a measure of time that is the same in each run.
    pub work: u64,
}

impl<'a> Net<'a> {
    /// A net with no places yet. The goal is the only one that it can be asked about.
    pub fn new(code: &'a Code, asks: AskForms, names: Names, goal: Option<&Guard>) -> Self {
        let joined = code.asks.iter().filter(|ask| !has_machine_guard(ask));
        let guards = joined.flat_map(|ask| &ask.branches).map(|branch| &branch.guard);
        Self {
            code,
            asks,
            names,
            places: Table::default(),
            transitions: Table::default(),
            marking: Marking::new(code, guards.chain(goal)),
            derivations: IndexSet::default(),
            plans: Plans::default(),
            mirror: Mirror::new(code),
            work: 0,
        }
    }

    pub fn terms(&mut self) -> &mut Terms {
        &mut self.mirror.state.terms
    }

    pub fn place(&mut self, head: Head, values: &[Value]) -> PlaceId {
        let (head, values) = self.asks.normal_form(head, values);
        let (place, is_new) = self.places.intern(head, &values);
        if is_new {
            let terms = &self.mirror.state.terms;
            let is_named = values.iter().any(|&value| self.names.has_movable(terms, value));
            self.marking.add_place(head, &values, is_named);
        }
        place
    }

    /// A value with each movable name replaced.
    pub fn rename(&mut self, value: Value, replace: &mut impl FnMut(Value) -> Value) -> Value {
        self.names.rename(&mut self.mirror.state.terms, value, replace)
    }

    pub fn rename_place(
        &mut self,
        place: PlaceId,
        mut replace: impl FnMut(Value) -> Value,
    ) -> PlaceId {
        let (head, values) = self.places.get(place);
        let mut values = Values::from_slice(values);
        values.iter_mut().for_each(|value| *value = self.rename(*value, &mut replace));
        self.place(head, &values)
    }

    /// In the order in which they first occur.
    pub fn movable_names(&mut self, value: Value) -> IndexSet<Value, FxBuildHasher> {
        let mut names = IndexSet::default();
        self.rename(value, &mut |name| {
            names.insert(name);
            name
        });
        names
    }

    pub fn has_movable_name(&mut self, value: Value) -> bool {
        self.names.has_movable(&self.mirror.state.terms, value)
    }

    pub fn guard(&self, firing: Firing) -> &'a Guard {
        &self.ask_of(firing.ask).branches[firing.branch as usize].guard
    }

    pub fn ask_of(&self, place: PlaceId) -> &'a Ask {
        let Head::Ask(ask) = self.places.head(place) else { unreachable!("only asks fire") };
        &self.code.asks[ask as usize]
    }

    pub fn bytes(&self) -> usize {
        self.places.bytes()
            + self.transitions.bytes()
            + self.marking.bytes()
            + self.plans.bytes()
            + self.mirror.bytes()
            + 256 * self.derivations.len()
    }
}
