//! Turns a path between stored states into steps of a real machine.
//!
//! Stored states have canonical names and may lack dropped atoms. So each move is made again, and
//! the machine takes the step that does the same under its own names.
//!
//! Of choices that leave equivalent stores, the machine may list another than the net did. Then the
//! two stores drift apart, but stay equivalent, and later steps are matched by equivalence.

use alcove_base::Limit;
use rustc_hash::FxHashMap;

use super::graph::StateId;
use super::net::{Derivation, Head, Import, Names, Net, PlaceId, TransitionId, serial};
use super::space::{Event, Space};
use super::sweep::Sweep;
use super::{Final, Schedule};
use crate::code::{Code, Guard};
use crate::entail::{Entry, Fact, Successor};
use crate::machine::limiter::Limiter;
use crate::value::Value;
use crate::{AgentId, Configuration, Machine, Program, Step};

/// How many enabled steps [`Witness::run_on`] may look at.
const MOST_STEPS_LISTED: usize = 20_000;

/// Copies of atoms, under the machine's names, that are added or taken away. The flag is for `!`.
type Difference = FxHashMap<(Fact, bool), i64>;

pub(super) struct Witness<'a> {
    pub machine: Machine,
    /// No step is taken once this holds.
    goal: Option<&'a Guard>,
    steps: Vec<Step>,
    import: Import,
    /// The machine's asks, by their places under its names.
    agents: FxHashMap<PlaceId, Vec<AgentId>>,
    /// The machine's serial number for a name of the net, where that is another.
    serials: FxHashMap<u64, u64>,
    /// What the net's store has more than the machine's.
    drift: Difference,
}

impl<'a> Witness<'a> {
    pub fn new(program: &Program, net: &mut Net, goal: Option<&'a Guard>) -> Self {
        let mut machine = Machine::new(program);
        machine.state.keep_terms();
        let agents: Vec<_> = machine.state.agents.live().map(|(id, _)| id).collect();
        let mut witness = Self {
            machine,
            goal,
            steps: Vec::new(),
            import: Import::default(),
            agents: FxHashMap::default(),
            serials: FxHashMap::default(),
            drift: Difference::default(),
        };
        witness.file(net, &agents);
        witness
    }

    /// Follows a path of a sweep from its start, and then perhaps one more transition.
    pub fn follow(
        &mut self,
        space: &mut Space,
        sweep: &Sweep,
        path: &[StateId],
        last: Option<TransitionId>,
        limiter: &mut Limiter,
    ) -> Result<(), Limit> {
        self.serials.clear();
        // The private steps that end a move may come after the goal. No earlier move reaches it.
        let goal = self.goal.take();
        self.goal = goal.filter(|_| path.len() == 1);
        self.replay(space, limiter, |space, limiter| {
            space.start(&sweep.tokens, limiter).map(drop)
        })?;
        let mut moves = Vec::new();
        for (at, pair) in path.windows(2).enumerate() {
            self.goal = goal.filter(|_| at + 2 == path.len());
            sweep.restore(space, pair[0]);
            space.moves(&sweep.focus, &mut moves, limiter)?;
            let next = sweep.root(pair[1]);
            let leads_there =
                |&it: &TransitionId| space.successor(it, limiter).is_ok_and(|it| it == next);
            let transition = moves.iter().copied().find(leads_there);
            limiter.check(0)?;
            let transition = transition.ok_or(Limit::Internal)?;
            self.replay(space, limiter, |space, limiter| {
                space.successor(transition, limiter).map(drop)
            })?;
        }
        if let Some((&state, transition)) = path.last().zip(last) {
            space.load(sweep.root(state));
            self.replay(space, limiter, |space, limiter| {
                match space.successor(transition, limiter) {
                    Err(Limit::Evaluation) => Ok(()),
                    outcome => outcome.map(drop),
                }
            })?;
        }
        Ok(())
    }

    fn replay(
        &mut self,
        space: &mut Space,
        limiter: &mut Limiter,
        make: impl FnOnce(&mut Space, &mut Limiter) -> Result<(), Limit>,
    ) -> Result<(), Limit> {
        space.log = Some(Vec::new());
        let made = make(space, limiter);
        let log = space.log.take().unwrap_or_default();
        made?;
        for event in log {
            match event {
                Event::Fired(..) if self.is_at_goal(space.net.code, limiter)? => break,
                Event::Fired(transition, names) => {
                    let first = self.machine.state.fresh_names + 1;
                    self.fire(&mut space.net, transition, limiter)?;
                    self.serials.extend(names.map(|made| Names::new_serial(made + 1)).zip(first..));
                }
                Event::Renamed(pairs) => {
                    let real = |(old, new)| (serial(new), self.real_serial(old));
                    self.serials = pairs.into_iter().map(real).collect();
                }
            }
        }
        Ok(())
    }

    fn is_at_goal(&mut self, code: &Code, limiter: &mut Limiter) -> Result<bool, Limit> {
        match self.goal.map(|goal| self.machine.state.entails(code, goal, limiter)) {
            None | Some(Err(Limit::Entailment)) => Ok(false),
            Some(holds) => holds,
        }
    }

    fn real_serial(&self, name: Value) -> u64 {
        self.serials.get(&serial(name)).copied().unwrap_or(serial(name))
    }

    /// A value of the net under the machine's names, as [`Import`] would give it.
    fn real(&self, net: &mut Net, value: Value) -> Value {
        let names = net.movable_names(value);
        let real = |name: Value| {
            (name, Value::fresh(self.real_serial(name), net.names.plain_sort(name.binder())))
        };
        let real: FxHashMap<_, _> = names.into_iter().map(real).collect();
        net.rename(value, &mut |name| real[&name])
    }

    fn real_place(&self, net: &mut Net, place: PlaceId) -> PlaceId {
        let (head, values) = net.places.get(place);
        let mut values = values.to_vec();
        values.iter_mut().for_each(|value| *value = self.real(net, *value));
        net.place(head, &values)
    }

    fn fire(
        &mut self,
        net: &mut Net,
        transition: TransitionId,
        limiter: &mut Limiter,
    ) -> Result<(), Limit> {
        let firing = net.transitions.head(transition);
        let ask = self.real_place(net, firing.ask);
        let agent = self.agents.get_mut(&ask).and_then(Vec::pop).ok_or(Limit::Internal)?;
        let mut consumed: Vec<_> = net.consumed(transition).collect();
        consumed.iter_mut().for_each(|place| *place = self.real_place(net, *place));
        let mut wanted = net.derivation(transition);
        for value in wanted.values_mut() {
            *value = self.real(net, *value);
        }
        let ways = self.machine.state.successors(net.code, agent.slot, limiter)?;
        let mut change = difference(net, &consumed, &wanted);
        self.drift.drain().for_each(|(atom, copies)| *change.entry(atom).or_default() += copies);
        change.retain(|_, copies| *copies != 0);
        let mut candidates = Vec::new();
        for (choice, way) in (0..).zip(&ways).filter(|(_, way)| way.branch == firing.branch) {
            let (own_consumed, own) = self.imported(net, way);
            let is_alike = |&it: &u32| own.bindings[it as usize] == wanted.bindings[it as usize];
            let binds_alike = net.guard(firing).used.iter().all(is_alike);
            candidates.push(Candidate {
                choice,
                binds_alike,
                change: difference(net, &own_consumed, &own),
            });
        }
        let Candidate { choice, change: own, .. } =
            self.choose(net, candidates, &change, limiter)?;
        own.into_iter().for_each(|(atom, copies)| *change.entry(atom).or_default() -= copies);
        let terms = net.terms();
        let is_named = |fact: &Fact| !fact.args.iter().any(|&arg| terms.is_provisional(arg));
        change.retain(|(fact, _), copies| *copies != 0 && is_named(fact));
        self.drift = change;
        let mut spawned = Vec::new();
        let mut watch = |_: Configuration<'_>, event: crate::Event<'_>| {
            if let crate::Event::Spawned(agent) = event {
                spawned.push(agent);
            }
        };
        self.machine.state.fire_successor(net.code, agent.slot, &ways[choice as usize], &mut watch);
        self.steps.push(Step { agent, choice });
        self.file(net, &spawned);
        Ok(())
    }

    /// The way that leaves the store which this change would, or an equivalent one.
    fn choose(
        &mut self,
        net: &mut Net,
        mut candidates: Vec<Candidate>,
        change: &Difference,
        limiter: &mut Limiter,
    ) -> Result<Candidate, Limit> {
        // If none does, the body cannot tell the bindings of the right one from those of the net.
        if candidates.iter().any(|it| it.binds_alike) {
            candidates.retain(|it| it.binds_alike);
        }
        let same = candidates.iter().position(|it| it.change == *change);
        if let Some(at) = same.or((candidates.len() == 1).then_some(0)) {
            return Ok(candidates.swap_remove(at));
        }
        let wanted = self.store_after(net, change);
        for candidate in candidates {
            let own = self.store_after(net, &candidate.change);
            if net.are_equivalent(own, wanted.clone(), limiter)? {
                return Ok(candidate);
            }
        }
        Err(Limit::Internal)
    }

    fn store_after(&mut self, net: &mut Net, change: &Difference) -> Vec<Entry> {
        let state = &self.machine.state;
        let mut entries: Vec<Entry> = state.store.live_tokens().map(Entry::of).collect();
        for entry in &mut entries {
            entry.fact.args = self.import.values(net, &state.terms, &entry.fact.args);
        }
        for ((fact, is_persistent), &copies) in change {
            let linear = if *is_persistent { 0 } else { copies };
            entries.push(Entry { linear, ..Entry::new(fact.clone(), *is_persistent) });
        }
        entries
    }

    /// What a way consumes, and what it binds and derives.
    fn imported(&mut self, net: &mut Net, way: &Successor) -> (Vec<PlaceId>, Derivation) {
        let state = &self.machine.state;
        let tokens = way.consumed.iter().map(|&id| state.store.token(id));
        let places = tokens
            .map(|it| self.import.place(net, &state.terms, Head::Linear(it.predicate), &it.args));
        let consumed = places.collect();
        let mut derivation =
            Derivation { bindings: way.bindings.clone(), derived: way.derived.clone() };
        derivation
            .values_mut()
            .for_each(|value| *value = self.import.value(net, &state.terms, *value));
        (consumed, derivation)
    }

    fn file(&mut self, net: &mut Net, agents: &[AgentId]) {
        let state = &self.machine.state;
        for &id in agents.iter().rev() {
            let agent = &state.agents.slots[id.index()];
            let place = self.import.place(net, &state.terms, Head::Ask(agent.ask), &agent.env);
            self.agents.entry(place).or_default().push(id);
        }
    }

    /// Takes the oldest ask's step until none is left, if that is soon, and says whether it was.
    pub fn run_on(&mut self) -> bool {
        let mut machine = self.machine.clone();
        let mut steps = Vec::new();
        let mut listed = 0;
        while listed < MOST_STEPS_LISTED
            && let Ok(enabled) = machine.steps()
        {
            let Some(&step) = enabled.first() else {
                self.machine = machine;
                self.steps.extend(steps);
                return true;
            };
            listed += enabled.len() + machine.program().code().largest_step / 16;
            steps.push(step);
            if machine.take(step, &mut ()).is_err() {
                break;
            }
        }
        false
    }

    pub fn finish(self) -> Final {
        Final { schedule: Schedule::new(self.machine.program(), self.steps), machine: self.machine }
    }
}

/// A way of the machine, which may be the one that the net took.
struct Candidate {
    choice: u32,
    binds_alike: bool,
    change: Difference,
}

/// What meeting a guard does to the store.
fn difference(net: &Net, consumed: &[PlaceId], derivation: &Derivation) -> Difference {
    let mut change = Difference::default();
    for (head, args) in consumed.iter().map(|&place| net.places.get(place)) {
        let fact = head.predicate().map(|predicate| Fact { predicate, args: args.into() });
        fact.into_iter().for_each(|fact| *change.entry((fact, false)).or_default() -= 1);
    }
    derivation.derived.iter().for_each(|atom| *change.entry(atom.clone()).or_default() += 1);
    change.retain(|_, copies| *copies != 0);
    change
}
