//! The abstraction as a plain Petri net, and a question as markings that it must not reach.
//!
//! A place counts the tokens of a class, and a transition stands for an action. Each step of the
//! program is one of some action, and changes the counts as that transition does. So the counts of
//! a reachable configuration are a reachable marking. Three things need care:
//!
//! - An atom under `!` is read and put back, and its place counts how often it has been told. So
//!   the place is marked just when the atom is there.
//! - Opaque classes, and those that nothing reads, have no place. That only enables more.
//! - An ask that no action adds or removes, as a rule is, has no place either. It is always there
//!   or never.
//!
//! Where the goal holds, or a computation is about to fail, that action has the tokens that it
//! needs. Where a run is stuck, some ask waits, and no certain action has its tokens.

use indexmap::IndexSet;
use petri_certificate::{self as petri, Arc, Bound, Clause, Target};
use rustc_hash::FxBuildHasher;

use super::abstraction::{Abstraction, Arcs, ClassId};
use crate::explore::net::Head;
use crate::explore::table::Id;
use crate::value::Value;

pub(in crate::explore) struct PetriNet<'a> {
    pub net: petri::Net,
    pub targets: Vec<Target>,
    /// The row of the class of each place.
    pub classes: Vec<(Head, &'a [Value])>,
}

impl Abstraction {
    /// The targets are the goal and the failures, and if asked for the stuck configurations.
    pub fn petri_net(&self, with_stuck: bool) -> PetriNet<'_> {
        let mut petri =
            PetriNet { net: petri::Net::default(), targets: Vec::new(), classes: Vec::new() };
        let is_fixed_ask = self.fixed_asks();
        let mut places = Vec::new();
        let mut some_ask_waits = Some(Clause::new());
        for class in (0..self.classes.len()).map(ClassId::new) {
            let (head, values) = self.classes.get(class);
            let has_place = !(is_fixed_ask[class] || self.is_unused(class) || self.is_opaque(head));
            let place = has_place.then(|| petri.net.add_place(self.facts[class].initial));
            petri.classes.extend(has_place.then_some((head, values)));
            places.push(place);
            if let Head::Ask(_) = head {
                let waits = some_ask_waits.take().zip(place);
                some_ask_waits = waits.map(|(mut clause, place)| {
                    clause.push(Bound::at_least(place, 1));
                    clause
                });
            }
        }

        let mut stuck = IndexSet::<Clause, FxBuildHasher>::from_iter(some_ask_waits);
        let mut unwanted = IndexSet::<Vec<Bound>, FxBuildHasher>::default();
        for (action, arcs) in self.action_ids().zip(&self.arcs) {
            let needs = arcs
                .needs
                .iter()
                .filter_map(|&(class, count)| Some((places[class]?, i64::from(count))));
            if self.is_goal(action) || arcs.may_fail {
                unwanted.insert(
                    needs.clone().map(|(place, count)| Bound::at_least(place, count)).collect(),
                );
            }
            if !self.is_goal(action) {
                petri.net.add_transition(self.petri_arcs(arcs, &places));
            }
            if with_stuck && arcs.is_certain {
                stuck
                    .insert(needs.map(|(place, count)| Bound::at_most(place, count - 1)).collect());
            }
        }
        petri.targets.extend(with_stuck.then(|| Target { clauses: stuck.into_iter().collect() }));
        petri.targets.extend(unwanted.into_iter().map(Target::all_of));
        petri
    }

    /// By class: whether it is an ask that is there at the start, and whose count never changes.
    fn fixed_asks(&self) -> Vec<bool> {
        let is_ask = |class| matches!(self.classes.head(ClassId::new(class)), Head::Ask(_));
        let facts = self.facts.iter().enumerate();
        let mut is_fixed = Vec::from_iter(facts.map(|(at, class)| class.initial > 0 && is_ask(at)));
        for arcs in &self.arcs {
            for (own, other) in [(&arcs.needs[..], &arcs.gives[..]), (&arcs.gives, &arcs.needs)] {
                own.iter().for_each(|it| is_fixed[it.0] &= other.binary_search(it).is_ok());
            }
        }
        is_fixed
    }

    fn petri_arcs(&self, arcs: &Arcs, places: &[Option<petri::PlaceId>]) -> Vec<Arc> {
        let inputs = arcs.needs.iter().filter_map(|&(class, takes)| {
            let is_kept = matches!(self.classes.head(class), Head::Persistent(_));
            Some(Arc {
                place: places[class.index()]?,
                takes,
                gives: if is_kept { takes } else { 0 },
            })
        });
        let gives = arcs.gives.iter();
        let outputs =
            gives.filter_map(|&(class, gives)| Some(Arc::output(places[class.index()]?, gives)));
        inputs.chain(outputs).collect()
    }
}
