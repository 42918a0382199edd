//! Finds the enabled transitions of a marking.
//!
//! The ground atoms of a guard become a list of counts to compare, once for each ask. Atoms with
//! variables are joined over the marked places. Guards on which axioms bear go to the machine.

use std::ops::ControlFlow;

use alcove_base::{Limit, with_stack};
use smallvec::SmallVec;

use super::agenda::PlanId;
use super::marking::{ListId, is_whole};
use super::mirror::needs_machine;
use super::{Firing, Head, Marking, Net, PlaceId, TransitionId, has_machine_guard};
use crate::code::{Code, Guard, GuardAtom};
use crate::explore::table::{Id, Stretch, Table};
use crate::machine::limiter::Limiter;
use crate::value::{Terms, Value, Values};

/// A join goes this deep before it checks the stack.
const SHALLOW_JOIN: usize = 16;

#[derive(Clone, Copy)]
enum Rest {
    /// The guard has no other atoms, so it has one transition.
    Nothing(TransitionId),
    /// It has atoms with variables: the places of the ground ones, and the list to read first.
    Join { branch: u32, ground: Stretch, first: Option<ListId> },
    /// The machine decides all the branches.
    Machine,
}

/// A branch of an ask: the counts that its ground atoms need, and what is left to do then.
#[derive(Clone, Copy)]
struct Plan {
    ask: PlaceId,
    needs: Stretch,
    rest: Rest,
}

#[derive(Default)]
pub(super) struct Plans {
    of_ask: Vec<Option<Stretch>>,
    plans: Vec<Plan>,
    needs: Vec<(PlaceId, u32)>,
    ground: Vec<PlaceId>,
    /// The places of the goal's ground atoms, once known; `None` inside if it can never hold.
    of_goal: Option<Option<(Stretch, Stretch)>>,
}

impl Plans {
    #[inline(always)]
    fn lacking(&self, needs: Stretch, marking: &Marking) -> Option<PlaceId> {
        let mut needs = self.needs[needs.range()].iter();
        needs.find(|&&(place, count)| marking.count(place) < count).map(|&(place, _)| place)
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.of_ask[..])
            + size_of_val(&self.plans[..])
            + size_of_val(&self.needs[..])
            + size_of_val(&self.ground[..])
    }
}

/// Where a guard that needs no machine finds an atom: its predicate is told in one way only.
pub(in crate::explore) fn head_of(code: &Code, atom: &GuardAtom) -> Head {
    let is_persistent = atom.group != 0 || code.predicates[atom.predicate].told_persistent;
    Head::atom(atom.predicate, is_persistent)
}

#[inline]
fn key_of(
    atom: &GuardAtom,
    mut mask: u64,
    env: &[Value],
    locals: &[Value],
    terms: &mut Terms,
) -> Values {
    let mut key = Values::new();
    while mask != 0 {
        key.push(atom.args[mask.trailing_zeros() as usize].eval(env, locals, terms));
        mask &= mask - 1;
    }
    key
}

impl Net<'_> {
    /// Adds the enabled transitions to a list, and says whether every guard could be decided.
    pub fn enabled(
        &mut self,
        into: &mut Vec<TransitionId>,
        limiter: &mut Limiter,
    ) -> Result<bool, Limit> {
        while let Some(ask) = self.marking.agenda.newcomers.pop() {
            if self.marking.count(ask) == 0 {
                self.marking.agenda.put_off(ask);
            } else {
                let plans = self.plans_of(ask).range().map(PlanId::new);
                self.marking.agenda.awake.extend(plans);
            }
        }
        self.work += self.marking.agenda.awake.len() as u64 / 4;
        let mut is_decided = true;
        let mut at = 0;
        while let Some(&id) = self.marking.agenda.awake.get(at) {
            if self.falls_asleep(id) {
                self.marking.agenda.awake.swap_remove(at);
                continue;
            }
            at += 1;
            let Plan { ask, rest, .. } = self.plans.plans[id];
            match rest {
                Rest::Nothing(transition) => into.push(transition),
                Rest::Join { branch, ground, first } => {
                    let firing = Firing { ask, branch, derivation: None };
                    self.join_branch(firing, ground, first, into, limiter)?;
                }
                Rest::Machine => match self.derive(ask, into, limiter) {
                    Err(Limit::Entailment) => is_decided = false,
                    outcome => outcome?,
                },
            }
        }
        Ok(is_decided)
    }

    /// Puts a branch to sleep on something that it lacks, if there is any.
    #[inline(always)]
    fn falls_asleep(&mut self, id: PlanId) -> bool {
        let Plan { ask, needs, rest } = self.plans.plans[id];
        let marking = &mut self.marking;
        let lacking =
            if marking.count(ask) == 0 { Some(ask) } else { self.plans.lacking(needs, marking) };
        match (lacking, rest) {
            (Some(place), _) => marking.agenda.sleep_on_place(id, place),
            (None, Rest::Join { first: Some(list), .. }) if marking.members(list).len() == 0 => {
                marking.agenda.sleep_on_list(id, list);
            }
            (None, _) => return false,
        }
        true
    }

    /// For an ask with one branch and no variables: its transition, and the counts that it needs.
    pub fn only_transition(&mut self, ask: PlaceId) -> Option<(TransitionId, Stretch)> {
        let plans = self.plans_of(ask);
        let [Plan { needs, rest: Rest::Nothing(transition), .. }] = self.plans.plans[plans.range()]
        else {
            return None;
        };
        Some((transition, needs))
    }

    pub fn has_tokens(&self, needs: Stretch) -> bool {
        self.plans.lacking(needs, &self.marking).is_none()
    }

    pub fn needed_places(&self, needs: Stretch) -> impl Iterator<Item = PlaceId> {
        self.plans.needs[needs.range()].iter().map(|&(place, _)| place)
    }

    /// Whether the marking entails `goal * top`.
    pub fn entails(&mut self, goal: &Guard, limiter: &mut Limiter) -> Result<bool, Limit> {
        if needs_machine(goal) {
            return self.derive_goal(goal, limiter);
        }
        let plan = self.plans.of_goal.unwrap_or_else(|| self.plan_ground_atoms(goal, &[]));
        self.plans.of_goal = Some(plan);
        let Some((needs, ground)) = plan else { return Ok(false) };
        if !self.has_tokens(needs) {
            return Ok(false);
        }
        let Self { code, places, marking, mirror, plans, .. } = self;
        let terms = &mut mirror.state.terms;
        let mut join =
            Join::new(code, places, marking, terms, goal, &[], &plans.ground[ground.range()]);
        Ok(join.run(limiter, &mut |_, _| ControlFlow::Break(()))?.is_break())
    }

    #[inline(always)]
    fn plans_of(&mut self, ask: PlaceId) -> Stretch {
        self.plans.of_ask.get(ask.index()).copied().flatten().unwrap_or_else(|| self.plan(ask))
    }

    #[cold]
    fn plan(&mut self, ask: PlaceId) -> Stretch {
        let branches = &self.ask_of(ask).branches;
        let mut plans = Vec::new();
        let env = Values::from_slice(self.places.get(ask).1);
        if has_machine_guard(self.ask_of(ask)) {
            plans.push(Plan { ask, needs: Stretch::default(), rest: Rest::Machine });
        } else {
            for (branch, guard) in (0..).zip(branches.iter().map(|branch| &branch.guard)) {
                let Some((needs, ground)) = self.plan_ground_atoms(guard, &env) else { continue };
                let rest = if guard.closed == guard.atoms.len() {
                    let firing = Firing { ask, branch, derivation: None };
                    Rest::Nothing(
                        self.transitions.intern(firing, &self.plans.ground[ground.range()]).0,
                    )
                } else {
                    Rest::Join { branch, ground, first: self.first_list(guard, &env) }
                };
                plans.push(Plan { ask, needs, rest });
            }
        }
        plans.iter().for_each(|_| self.marking.agenda.add_plan());
        let Plans { of_ask, plans: all, .. } = &mut self.plans;
        of_ask.resize(of_ask.len().max(ask.index() + 1), None);
        *of_ask[ask].insert(Stretch::append(all, plans))
    }

    /// The list for the first atom with variables, if the ask's own values decide which it is.
    fn first_list(&mut self, guard: &Guard, env: &[Value]) -> Option<ListId> {
        let lookup = &guard.plan[guard.closed];
        let atom = &guard.atoms[lookup.atom];
        (lookup.mask == atom.mask(|_| false) && !is_whole(lookup.mask, atom.args.len())).then(
            || {
                let key = key_of(atom, lookup.mask, env, &[], self.terms());
                self.marking.list(atom.predicate, lookup.mask, &key)
            },
        )
    }

    /// The counts that they need and their places, unless a test without variables fails.
    fn plan_ground_atoms(&mut self, guard: &Guard, env: &[Value]) -> Option<(Stretch, Stretch)> {
        let mut locals = Values::from_elem(Value::UNBOUND, guard.variables.len());
        guard
            .run_checks(&guard.first_checks, self.code, env, &mut locals, self.terms())
            .then_some(())?;
        let mut places = Vec::new();
        for atom in &guard.atoms[..guard.closed] {
            let args: Values =
                atom.args.iter().map(|arg| arg.eval(env, &[], self.terms())).collect();
            places.push(self.place(head_of(self.code, atom), &args));
        }
        self.work += places.len() as u64;
        let ground = Stretch::append(&mut self.plans.ground, places.iter().copied());
        places.sort_unstable();
        let needs = places.chunk_by(|a, b| a == b).map(|copies| {
            let is_linear = matches!(self.places.head(copies[0]), Head::Linear(_));
            (copies[0], if is_linear { copies.len() as u32 } else { 1 })
        });
        Some((Stretch::append(&mut self.plans.needs, needs), ground))
    }

    fn join_branch(
        &mut self,
        firing: Firing,
        ground: Stretch,
        first: Option<ListId>,
        into: &mut Vec<TransitionId>,
        limiter: &mut Limiter,
    ) -> Result<(), Limit> {
        let guard = self.guard(firing);
        let Self { code, places, marking, mirror, plans, transitions, .. } = self;
        let terms = &mut mirror.state.terms;
        let env = places.get(firing.ask).1;
        let mut join =
            Join::new(code, places, marking, terms, guard, env, &plans.ground[ground.range()]);
        join.first = first;
        let _ = join.run(limiter, &mut |matched, limiter| {
            let (transition, is_new) = transitions.intern(firing, matched);
            limiter.note_bytes(if is_new { 48 + size_of_val(matched) } else { 4 });
            into.push(transition);
            ControlFlow::Continue(())
        })?;
        self.work += 1 + join.tried / 4;
        Ok(())
    }
}

type Places = Table<PlaceId, Head, Value>;

/// The atoms with variables of one guard, against the marked places.
struct Join<'a> {
    code: &'a Code,
    places: &'a Places,
    marking: &'a Marking,
    terms: &'a mut Terms,
    guard: &'a Guard,
    env: &'a [Value],
    locals: SmallVec<[Value; 8]>,
    /// The place of each atom of the guard that is matched so far.
    matched: SmallVec<[PlaceId; 8]>,
    /// The list for the first lookup, if it is known.
    first: Option<ListId>,
    tried: u64,
}

impl<'a> Join<'a> {
    #[inline]
    fn new(
        code: &'a Code,
        places: &'a Places,
        marking: &'a Marking,
        terms: &'a mut Terms,
        guard: &'a Guard,
        env: &'a [Value],
        ground: &[PlaceId],
    ) -> Self {
        let mut matched = SmallVec::from_elem(PlaceId::new(0), guard.atoms.len());
        matched.iter_mut().zip(ground).for_each(|(matched, &place)| *matched = place);
        let locals = SmallVec::from_elem(Value::UNBOUND, guard.variables.len());
        Self { code, places, marking, terms, guard, env, locals, matched, first: None, tried: 0 }
    }

    #[inline]
    fn run(
        &mut self,
        limiter: &mut Limiter,
        each: &mut impl FnMut(&[PlaceId], &mut Limiter) -> ControlFlow<()>,
    ) -> Result<ControlFlow<()>, Limit> {
        let Self { guard, code, env, .. } = *self;
        if !guard.run_checks(&guard.first_checks, code, env, &mut self.locals, self.terms) {
            return Ok(ControlFlow::Continue(()));
        }
        self.extend(guard.closed, limiter, each)
    }

    fn extend(
        &mut self,
        depth: usize,
        limiter: &mut Limiter,
        each: &mut impl FnMut(&[PlaceId], &mut Limiter) -> ControlFlow<()>,
    ) -> Result<ControlFlow<()>, Limit> {
        let Some(lookup) = self.guard.plan.get(depth) else {
            return Ok(each(&self.matched, limiter));
        };
        let atom = &self.guard.atoms[lookup.atom];
        let marking = self.marking;
        let head = head_of(self.code, atom);
        let mut list = self.first.take();
        if list.is_none() {
            let key = key_of(atom, lookup.mask, self.env, &self.locals, self.terms);
            if is_whole(lookup.mask, atom.args.len()) {
                let place = self.places.find(head, &key).filter(|&place| marking.count(place) > 0);
                let none = Ok(ControlFlow::Continue(()));
                return place.map_or(none, |place| self.take(depth, place, limiter, each));
            }
            list = marking.atoms(atom.predicate, lookup.mask, &key);
        }
        if let Some(list) = list {
            for place in marking.members(list) {
                if self.places.head(place) == head
                    && self.take(depth, place, limiter, each)?.is_break()
                {
                    return Ok(ControlFlow::Break(()));
                }
            }
        }
        Ok(ControlFlow::Continue(()))
    }

    /// Matches the atom at this depth of the plan with a marked place, and goes on if it fits.
    #[inline(always)]
    fn take(
        &mut self,
        depth: usize,
        place: PlaceId,
        limiter: &mut Limiter,
        each: &mut impl FnMut(&[PlaceId], &mut Limiter) -> ControlFlow<()>,
    ) -> Result<ControlFlow<()>, Limit> {
        limiter.tick()?;
        self.tried += 1;
        let Self { guard, code, env, .. } = *self;
        let lookup = &guard.plan[depth];
        let (head, values) = self.places.get(place);
        let held = guard.plan[..depth].iter().filter(|it| self.matched[it.atom] == place).count();
        let locals = &mut self.locals[..];
        lookup.binds.iter().for_each(|&local| locals[local as usize] = Value::UNBOUND);
        let mut args = guard.atoms[lookup.atom].args.iter().zip(values);
        let fits = (held < self.marking.count(place) as usize
            || matches!(head, Head::Persistent(_)))
            && args.all(|(arg, &value)| arg.matches(value, env, locals, self.terms))
            && guard.run_checks(&lookup.checks, code, env, locals, self.terms);
        if !fits {
            return Ok(ControlFlow::Continue(()));
        }
        self.matched[lookup.atom] = place;
        if depth < guard.closed + SHALLOW_JOIN {
            self.extend(depth + 1, limiter, each)
        } else {
            with_stack(|| self.extend(depth + 1, limiter, each))
        }
    }
}
