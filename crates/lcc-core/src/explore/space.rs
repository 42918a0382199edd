//! The states of a program and the moves between them, with the reductions applied.

use alcove_base::Limit;
use smallvec::SmallVec;

use super::net::{Change, Head, Net, PlaceId, TransitionId};
use super::reduce::{Abstraction, ClassId, Privacy};
use super::states::{Root, Trees};
use super::static_reductions::{Focus, StaticReductions};
use super::symmetry::Symmetry;
use super::table::{Id, Stretch};
use crate::code::Guard;
use crate::machine::limiter::Limiter;
use crate::value::Value;

/// The limits are checked after this much work.
const WORK_PER_CHECK: u64 = 1024;

/// A part of a move, as a witness needs it.
pub(super) enum Event {
    /// With the count of new names before and after.
    Fired(TransitionId, std::ops::Range<u64>),
    Renamed(Vec<(Value, Value)>),
}

#[derive(Default)]
struct Place {
    class: Option<ClassId>,
    is_dropped: bool,
    /// The independent asks that a token here may enable, itself included.
    wakes: SmallVec<[PlaceId; 2]>,
}

#[derive(Clone, Copy, Default)]
struct Transition {
    /// Once known, and unless it makes names.
    changes: Option<Stretch>,
    /// It touches no movable name, and no private step can follow it.
    is_simple: bool,
}

pub(super) struct Space<'a> {
    pub net: Net<'a>,
    reductions: Option<StaticReductions>,
    privacy: Option<Privacy>,
    symmetry: Symmetry,
    trees: Trees,
    /// The state that the net's marking is in between moves.
    loaded: Root,
    places: Vec<Place>,
    transitions: Vec<Transition>,
    changes: Vec<Change>,
    /// The counts that the move being made has overwritten.
    journal: Vec<(PlaceId, u32)>,

    /// While it is there, moves are written to it.
    pub log: Option<Vec<Event>>,
    pub steps: u64,
    /// The memory that others hold under the same limit.
    pub other_bytes: usize,
    next_check: u64,
    reported_steps: u64,
}

impl<'a> Space<'a> {
    pub fn new(
        net: Net<'a>,
        reductions: Option<StaticReductions>,
        privacy: Option<Privacy>,
        symmetry: Symmetry,
    ) -> Self {
        Self {
            net,
            reductions,
            privacy,
            symmetry,
            trees: Trees::default(),
            loaded: Root::default(),
            places: Vec::new(),
            transitions: Vec::new(),
            changes: Vec::new(),
            journal: Vec::new(),

            log: None,
            steps: 0,
            other_bytes: 0,
            next_check: 0,
            reported_steps: 0,
        }
    }

    /// The abstraction of the program, if it has one, with the net whose terms it has.
    pub fn abstraction(&mut self) -> Option<(&Abstraction, &mut Net<'a>)> {
        Some((&self.reductions.as_ref()?.abstraction, &mut self.net))
    }

    /// The state with these tokens.
    pub fn start(&mut self, tokens: &[Change], limiter: &mut Limiter) -> Result<Root, Limit> {
        self.load(Root::default());
        self.learn_places();
        let kept = tokens.iter().filter(|it| !self.places[it.place].is_dropped);
        let changes: Vec<_> = kept.copied().collect();
        self.net.names.made = 0;
        self.try_out(limiter, |this, woken| {
            changes.iter().try_for_each(|&it| this.change(it, woken))
        })
    }

    /// Puts the marking in a state, in time proportional to the difference.
    pub fn load(&mut self, state: Root) {
        let Self { trees, net, places, reductions, .. } = self;
        trees.differences(self.loaded, state, |place, digit| {
            let old = net.marking.count(place);
            net.marking.set(place, old ^ digit);
            if let Some((reductions, class)) = reductions.as_mut().zip(places[place].class) {
                reductions.recount(class, old, old ^ digit);
            }
        });
        self.loaded = state;
    }

    pub fn can_afford_to_drop(&self) -> bool {
        self.reductions.as_ref().is_some_and(|reductions| reductions.can_afford_a_look(self.work()))
    }

    /// Goes from the loaded state to one without its dead tokens. Those with movable names stay,
    /// so that the names stay canonical.
    pub fn drop_dead_tokens(&mut self, focus: &Focus) {
        let Self { trees, net, places, reductions: Some(reductions), .. } = self else { return };
        let mut dead = Vec::new();
        trees.differences(Root::default(), self.loaded, |place, digit| {
            let class = places[place].class.filter(|_| !net.marking.is_named(place));
            dead.extend(class.map(|class| (class, (place, digit))));
        });
        reductions.retain_dead(net, focus, &mut dead);
        let mut state = self.loaded;
        for (_, (place, digit)) in dead {
            trees.flip(place, digit);
            state.has_dropped_ask |=
                focus.keeps_final_states && matches!(net.places.head(place), Head::Ask(_));
        }
        let state = trees.apply(state);
        self.load(state);
    }

    pub fn has_waiting_ask(&self) -> bool {
        self.loaded.has_dropped_ask || self.net.marking.asks().len() > 0
    }

    /// Whether the loaded state has all the tokens of another.
    pub fn covers(&mut self, other: Root) -> bool {
        let mut digits = Vec::new();
        self.trees.differences(self.loaded, other, |place, digit| digits.push((place, digit)));
        digits.sort_unstable();
        // The highest digit in which two counts differ says which is larger.
        let mut highest = digits.chunk_by(|a, b| a.0 == b.0).filter_map(<[_]>::last);
        highest.all(|&(place, digit)| self.net.marking.count(place) & digit != 0)
    }

    /// Whether the loaded state entails `goal * top` once its pending tells are done.
    pub fn entails_with_pending_tells(
        &mut self,
        goal: &Guard,
        limiter: &mut Limiter,
    ) -> Result<bool, Limit> {
        if !self.net.code.stepwise_tells {
            return self.net.entails(goal, limiter);
        }
        let steps = self.steps;
        let holds = self.do_pending_tells().and_then(|()| self.net.entails(goal, limiter));
        self.steps = steps;
        while let Some((place, old)) = self.journal.pop() {
            self.net.marking.set(place, old);
        }
        holds
    }

    fn do_pending_tells(&mut self) -> Result<(), Limit> {
        let is_tell = |&place: &PlaceId| self.net.ask_of(place).is_tell;
        let tells: Vec<PlaceId> = self.net.marking.asks().filter(is_tell).collect();
        self.net.names.made = 0;
        for tell in tells {
            let (transition, _) = self.net.only_transition(tell).ok_or(Limit::Internal)?;
            while self.net.marking.count(tell) > 0 {
                self.fire(transition, &mut Vec::new())?;
            }
        }
        Ok(())
    }

    /// Lists the moves to try in the loaded state, and says whether every guard could be decided.
    pub fn moves(
        &mut self,
        focus: &Focus,
        moves: &mut Vec<TransitionId>,
        limiter: &mut Limiter,
    ) -> Result<bool, Limit> {
        moves.clear();
        let is_decided = self.net.enabled(moves, limiter)?;
        self.transitions.resize(self.net.transitions.len(), Transition::default());
        if let Some(reductions) = &mut self.reductions {
            reductions.select(&mut self.net, focus, moves, is_decided)?;
        }
        if moves.len() > 1 && self.net.marking.named().len() > 1 {
            self.symmetry.drop_mirror_images(&mut self.net, moves, limiter)?;
        }
        Ok(is_decided)
    }

    /// Where an enabled transition leads from the loaded state, with the private steps after it.
    #[inline]
    pub fn successor(
        &mut self,
        transition: TransitionId,
        limiter: &mut Limiter,
    ) -> Result<Root, Limit> {
        let Transition { changes: Some(changes), is_simple: true, .. } =
            self.transitions[transition]
        else {
            self.net.names.made = 0;
            return self.try_out(limiter, |this, woken| this.fire(transition, woken));
        };
        self.steps += 1;
        if let Some(log) = &mut self.log {
            log.push(Event::Fired(transition, 0..0));
        }
        for change in &self.changes[changes.range()] {
            let old = self.net.marking.count(change.place);
            let new = change.applied_to(old).inspect_err(|_| _ = self.trees.apply(self.loaded))?;
            self.trees.flip(change.place, old ^ new);
        }
        Ok(self.trees.apply(self.loaded))
    }

    /// Changes the marking, takes the private steps, notes the state, and puts the marking back.
    fn try_out(
        &mut self,
        limiter: &mut Limiter,
        begin: impl FnOnce(&mut Self, &mut Vec<PlaceId>) -> Result<(), Limit>,
    ) -> Result<Root, Limit> {
        let mut woken = Vec::new();
        let begun = begin(self, &mut woken).and_then(|()| self.take_private_steps(woken, limiter));
        let has_names = self.journal.iter().any(|&(place, _)| self.net.marking.is_named(place));
        let outcome = begun.and_then(|()| if has_names { self.rename(limiter) } else { Ok(()) });
        let marking = &mut self.net.marking;
        while let Some((place, old)) = self.journal.pop() {
            if !marking.is_named(place) {
                self.trees.flip(place, old ^ marking.count(place));
            }
            marking.set(place, old);
        }
        if has_names {
            marking.named().for_each(|place| self.trees.flip(place, marking.count(place)));
        }
        let state = self.trees.apply(self.loaded);
        outcome.map(|()| state)
    }

    fn rename(&mut self, limiter: &mut Limiter) -> Result<(), Limit> {
        let trees = &mut self.trees;
        self.symmetry.canonical(&mut self.net, limiter, |place, count| trees.flip(place, count))?;
        if let Some(log) = &mut self.log {
            log.push(Event::Renamed(self.symmetry.renaming()));
        }
        self.learn_places();
        Ok(())
    }

    fn take_private_steps(
        &mut self,
        mut woken: Vec<PlaceId>,
        limiter: &mut Limiter,
    ) -> Result<(), Limit> {
        while let Some(ask) = woken.pop() {
            let Some((transition, needs)) = self.net.only_transition(ask) else { continue };
            if self.net.marking.count(ask) > 0 && self.net.has_tokens(needs) {
                woken.push(ask);
                self.fire(transition, &mut woken)?;
                self.check_limits(limiter)?;
            }
        }
        Ok(())
    }

    fn fire(&mut self, transition: TransitionId, woken: &mut Vec<PlaceId>) -> Result<(), Limit> {
        self.steps += 1;
        self.net.work += 4;
        self.transitions.resize(self.net.transitions.len(), Transition::default());
        let made = self.net.names.made;
        let known = self.transitions[transition].changes;
        let changes = known.map_or_else(|| self.learn_changes(transition), Ok);
        if let Some(log) = &mut self.log {
            log.push(Event::Fired(transition, made..self.net.names.made));
        }
        let changes = changes?.range();
        changes.clone().try_for_each(|at| self.change(self.changes[at], woken))?;
        if self.net.names.made > made {
            self.changes.truncate(changes.start);
        }
        Ok(())
    }

    fn change(&mut self, change: Change, woken: &mut Vec<PlaceId>) -> Result<(), Limit> {
        let old = self.net.marking.count(change.place);
        let new = change.applied_to(old)?;
        self.net.marking.set(change.place, new);
        self.journal.push((change.place, old));
        if new > old {
            woken.extend_from_slice(&self.places[change.place].wakes);
        }
        Ok(())
    }

    fn learn_changes(&mut self, transition: TransitionId) -> Result<Stretch, Limit> {
        let made = self.net.names.made;
        let sorts = self.reductions.as_mut().map(|it| it.sorts_made_by(&mut self.net, transition));
        let mut changes = self.net.effect(transition, sorts.transpose()?.unwrap_or_default())?;
        self.learn_places();
        changes.retain(|change| !self.places[change.place].is_dropped);
        let is_simple =
            self.privacy.is_none() && !changes.iter().any(|it| self.net.marking.is_named(it.place));
        let changes = Stretch::append(&mut self.changes, changes);
        if self.net.names.made == made {
            let known = &mut self.transitions[transition];
            known.changes = Some(changes);
            known.is_simple = is_simple;
        }
        Ok(changes)
    }

    /// Catches up with the places that the net has found.
    fn learn_places(&mut self) {
        let mut next = self.places.len();
        while next < self.net.places.len() {
            let place = PlaceId::new(next);
            next += 1;
            let mut watched = SmallVec::<[PlaceId; 4]>::new();
            if let (Some(privacy), (Head::Ask(ask), env)) =
                (&self.privacy, self.net.places.get(place))
                && privacy.is_independent(&self.net, ask, env)
                && let Some((_, needs)) = self.net.only_transition(place)
            {
                watched.extend(self.net.needed_places(needs).chain([place]));
            }
            self.places.resize_with(self.net.places.len(), Place::default);
            watched.into_iter().for_each(|watched| self.places[watched].wakes.push(place));
            if let Some(reductions) = &self.reductions {
                let class = reductions.abstraction.class_of(&mut self.net, place);
                self.places[place].class = class;
                self.places[place].is_dropped = class.is_some_and(|class| reductions.drops(class));
            }
        }
    }

    /// A measure of the time spent that is the same in each run.
    pub fn work(&self) -> u64 {
        self.steps + self.net.work
    }

    #[inline]
    pub fn check_limits(&mut self, limiter: &mut Limiter) -> Result<(), Limit> {
        if self.steps > limiter.limits().steps {
            return Err(Limit::Steps);
        }
        if self.work() < self.next_check {
            return Ok(());
        }
        self.next_check = self.work() + WORK_PER_CHECK;
        limiter.limits().progress.advance(self.steps - self.reported_steps);
        self.reported_steps = self.steps;
        limiter.check(self.bytes() + self.other_bytes)
    }

    pub fn bytes(&self) -> usize {
        self.net.bytes()
            + self.reductions.as_ref().map_or(0, StaticReductions::bytes)
            + self.symmetry.bytes()
            + self.trees.bytes()
            + size_of_val(&self.places[..])
            + size_of_val(&self.transitions[..])
            + size_of_val(&self.changes[..])
            + size_of_val(&self.journal[..])
    }
}
