//! Builds the [`Abstraction`], by running the program as if nothing were ever consumed.
//!
//! Every place that can be marked gets a class that way, and every transition that can be enabled
//! an action: a match of places is also a match of their classes, and a test that reads an ignored
//! value or a name counts as true. If the run outgrows its budget, the positions whose values keep
//! growing are ignored, and it starts again.

use std::cell::OnceCell;

use alcove_base::{Limit, with_stack};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::abstraction::{ANY_VALUE, Abstraction, Arcs, Class, ClassId, Origin};
use super::certain::Match;
use super::counters::Counters;
use crate::code::{Ask, Branch, Expression, Guard, GuardAtom, Pattern};
use crate::explore::net::{
    Change, Head, Names, Net, Unfolding, has_machine_guard, head_of, instance,
};
use crate::explore::table::Id;
use crate::machine::limiter::Limiter;
use crate::value::{Terms, Value, Values};

/// The work that one attempt may do: this much, more for each place and ask at the start, and a
/// little for each atom in the code.
const LEAST_BUDGET: usize = 100_000;
const BUDGET_PER_ITEM: usize = 200;
const BUDGET_PER_ATOM: usize = 8;
const BYTES_PER_WORK: usize = 128;
const BUDGETS_IN_ALL: usize = 10;
const MOST_ATTEMPTS: usize = 200;

type Position = (Head, usize);

/// Atoms with a given value at one position, or with `None` all atoms of the head.
type Key = (Head, Option<(usize, Value)>);

impl Abstraction {
    /// Covers what can follow from these tokens, unless the program is too large for that.
    pub fn cover(
        net: &mut Net,
        start: &[Change],
        goal: Option<&Guard>,
        limiter: &mut Limiter,
    ) -> Result<Option<Self>, Limit> {
        let size = start.len() + net.code.asks.len() + net.code.largest_step / 8;
        let branches = net.code.asks.iter().flat_map(|ask| &ask.branches);
        let atoms: usize = branches.map(|it| it.guard.atoms.len() + it.body.ops.len()).sum();
        let budget = (LEAST_BUDGET + BUDGET_PER_ITEM * size + BUDGET_PER_ATOM * atoms)
            .min(limiter.limits().memory / BYTES_PER_WORK);
        let mut ignored = FxHashSet::default();
        let mut left = BUDGETS_IN_ALL * budget;
        let counters = OnceCell::new();
        for _ in 0..MOST_ATTEMPTS {
            let mut closure = Closure {
                abstraction: Self::new(net.code, ignored),
                net,
                goal,
                counters: &counters,
                atoms: FxHashMap::default(),
                watchers: FxHashMap::default(),
                told: Vec::new(),
                may_fail: false,
                sorts: Vec::new(),
                situation: Vec::new(),
                origins: FxHashMap::default(),
                leaks: FxHashSet::default(),
                work: 0,
                budget: budget.min(left),
            };
            let more = match closure.run(start, limiter) {
                Ok(()) if closure.leaks.is_empty() => return Ok(Some(closure.abstraction)),
                Ok(()) | Err(Limit::Size) if !closure.leaks.is_empty() => closure.leaks,
                Ok(()) | Err(Limit::Size) => growing_positions(&closure.abstraction, closure.net),
                Err(limit) => return Err(limit),
            };
            left = left.saturating_sub(closure.work);
            if more.is_empty() || left == 0 {
                break;
            }
            ignored = closure.abstraction.ignored;
            ignored.extend(more);
        }
        Ok(None)
    }
}

/// The positions to ignore next. Best are those that still got values which were new to the whole
/// net, then those that still got values new to them, then those with many.
fn growing_positions(abstraction: &Abstraction, net: &Net) -> FxHashSet<Position> {
    let mut firsts = FxHashMap::default();
    let mut seen = FxHashSet::default();
    let mut scores = FxHashMap::<Position, [usize; 3]>::default();
    let is_late = |class: usize| 2 * class > abstraction.classes.len();
    for class in 0..abstraction.classes.len() {
        let (head, values) = abstraction.classes.get(ClassId::new(class));
        for (at, &value) in values.iter().enumerate().filter(|(_, value)| **value != ANY_VALUE) {
            let first = *firsts.entry(value).or_insert(class);
            if seen.insert((head, at, value)) {
                let score = scores.entry((head, net.asks.leader(head, at))).or_default();
                let points = [is_late(first), is_late(class), true];
                score
                    .iter_mut()
                    .zip(points)
                    .for_each(|(score, point)| *score += usize::from(point));
            }
        }
    }
    let best = |kind: usize| scores.values().map(|score| score[kind]).max().unwrap_or(0);
    let Some(kind) = (0..3).find(|&kind| best(kind) > 0) else { return FxHashSet::default() };
    let least = best(kind).div_ceil(2);
    scores.iter().filter(|(_, score)| score[kind] >= least).map(|(&position, _)| position).collect()
}

struct Closure<'n, 'a> {
    abstraction: Abstraction,
    net: &'n mut Net<'a>,
    goal: Option<&'n Guard>,
    counters: &'n OnceCell<Counters>,
    /// The classes of atoms that have had their turn, and the guards' atoms that wait for more.
    atoms: FxHashMap<Key, Vec<ClassId>>,
    watchers: FxHashMap<Key, Vec<(Origin, usize)>>,
    /// What the body being unfolded has done so far.
    told: Vec<ClassId>,
    may_fail: bool,
    sorts: Vec<u32>,
    /// Its variables, but for names. With a binder they are the origin of a name, which has a sort.
    situation: Vec<Value>,
    origins: FxHashMap<(u32, usize, Vec<Value>), u32>,
    /// The positions that an ignored value has reached. They must be ignored too.
    leaks: FxHashSet<Position>,
    work: usize,
    budget: usize,
}

/// A guard, part of which is matched.
struct Partial<'g> {
    origin: Origin,
    guard: &'g Guard,
    env: Values,
    /// The atoms that are not opaque, in the order in which to match them. Of equal ground atoms it
    /// has only the first.
    order: Vec<usize>,
    matched: Vec<Option<ClassId>>,
}

impl Partial<'_> {
    fn class_of(&self, atom: usize) -> Option<ClassId> {
        self.matched[atom - self.guard.atoms[atom].repeats as usize]
    }
}

impl<'n> Closure<'n, '_> {
    fn run(&mut self, start: &[Change], limiter: &mut Limiter) -> Result<(), Limit> {
        for tokens in start {
            let (head, values) = self.net.places.get(tokens.place);
            let class = self.class(head, &Values::from_slice(values));
            self.abstraction.facts[class].initial += tokens.by.unsigned_abs();
        }
        if self.goal.is_some() {
            self.open(None, limiter)?;
        }
        let mut done = 0;
        while done < self.abstraction.classes.len() {
            let class = ClassId::new(done);
            done += 1;
            match self.abstraction.classes.head(class) {
                Head::Ask(ask) => {
                    let branches = self.net.code.asks[ask as usize].branches.len() as u32;
                    (0..branches)
                        .try_for_each(|branch| self.open(Some((class, branch)), limiter))?;
                }
                Head::Linear(_) | Head::Persistent(_) => self.arrive(class, limiter)?,
            }
        }
        Ok(())
    }

    fn spend(&mut self, work: usize, limiter: &mut Limiter) -> Result<(), Limit> {
        self.work += work;
        if self.work > self.budget { Err(Limit::Size) } else { limiter.tick() }
    }

    fn branch(&self, (class, branch): (ClassId, u32)) -> (&'n Ask, &'n Branch) {
        let Head::Ask(ask) = self.abstraction.classes.head(class) else {
            unreachable!("only asks fire")
        };
        let ask = &self.net.code.asks[ask as usize];
        (ask, &ask.branches[branch as usize])
    }

    fn partial(&mut self, origin: Origin) -> Partial<'n> {
        let guard = origin.map(|origin| &self.branch(origin).1.guard).or(self.goal);
        let guard = guard.expect("only a goal has no ask");
        let env = origin.map_or(&[][..], |(class, _)| self.abstraction.classes.get(class).1).into();
        let is_plain =
            |&at: &usize| !self.abstraction.is_opaque(Head::Linear(guard.atoms[at].predicate));
        let order = guard
            .plan
            .iter()
            .map(|lookup| lookup.atom)
            .filter(|&at| guard.atoms[at].repeats == 0)
            .filter(is_plain)
            .collect();
        self.work += guard.atoms.len() / 8;
        Partial { origin, guard, env, order, matched: vec![None; guard.atoms.len()] }
    }

    /// The keys under which every class that matches an atom is filed.
    fn keys(&mut self, atom: &GuardAtom, env: &[Value], locals: &[Value]) -> SmallVec<[Key; 4]> {
        let head = head_of(self.net.code, atom);
        let mut keys = SmallVec::new();
        for (at, arg) in atom.args.iter().enumerate() {
            let value = instance(arg, env, locals, self.net.terms());
            if value != ANY_VALUE && !self.abstraction.ignored.contains(&(head, at)) {
                keys.push((head, Some((at, value))));
            }
        }
        keys.extend(keys.is_empty().then_some((head, None)));
        keys
    }

    /// Matches a new guard with the atoms so far, and has it watch for more.
    fn open(&mut self, origin: Origin, limiter: &mut Limiter) -> Result<(), Limit> {
        let mut partial = self.partial(origin);
        let locals = Values::from_elem(ANY_VALUE, partial.guard.variables.len());
        for &atom in &partial.order {
            self.spend(2, limiter)?;
            let keys = self.keys(&partial.guard.atoms[atom], &partial.env, &locals);
            let least_watched =
                keys.into_iter().min_by_key(|key| self.watchers.get(key).map(Vec::len));
            least_watched
                .into_iter()
                .for_each(|key| self.watchers.entry(key).or_default().push((origin, atom)));
        }
        self.extend(&mut partial, 0, &locals, limiter)
    }

    /// Matches a new class of atoms with the guards so far.
    fn arrive(&mut self, class: ClassId, limiter: &mut Limiter) -> Result<(), Limit> {
        let (head, values) = self.abstraction.classes.get(class);
        let keys = values.iter().copied().enumerate().map(Some).chain([None]).map(|it| (head, it));
        let keys: SmallVec<[Key; 4]> = keys.collect();
        keys.iter().for_each(|&key| self.atoms.entry(key).or_default().push(class));
        for key in keys {
            for (origin, atom) in self.watchers.get(&key).cloned().unwrap_or_default() {
                let mut partial = self.partial(origin);
                partial.order.retain(|&other| other != atom);
                let locals = Values::from_elem(ANY_VALUE, partial.guard.variables.len());
                self.take(&mut partial, (atom, class), 0, &locals, limiter)?;
            }
        }
        Ok(())
    }

    fn extend(
        &mut self,
        partial: &mut Partial,
        depth: usize,
        locals: &Values,
        limiter: &mut Limiter,
    ) -> Result<(), Limit> {
        let Some(&atom) = partial.order.get(depth) else {
            return self.fire(partial, locals, limiter);
        };
        let keys = self.keys(&partial.guard.atoms[atom], &partial.env, locals);
        let lists = keys.iter().map(|key| self.atoms.get(key).map_or(&[][..], Vec::as_slice));
        let shortest =
            SmallVec::<[ClassId; 8]>::from(lists.min_by_key(|it| it.len()).unwrap_or_default());
        shortest.into_iter().try_for_each(|class| {
            with_stack(|| self.take(partial, (atom, class), depth + 1, locals, limiter))
        })
    }

    /// Matches an atom with a class, and goes on at this depth if it may fit.
    fn take(
        &mut self,
        partial: &mut Partial,
        (atom, class): (usize, ClassId),
        depth: usize,
        locals: &Values,
        limiter: &mut Limiter,
    ) -> Result<(), Limit> {
        self.spend(1, limiter)?;
        let mut locals = locals.clone();
        let env = &partial.env;
        for (arg, &value) in
            partial.guard.atoms[atom].args.iter().zip(self.abstraction.classes.get(class).1)
        {
            let mut is_open = value == ANY_VALUE;
            arg.for_each_leaf(&mut |leaf| {
                is_open |= matches!(*leaf, Pattern::Captured(at) if env[at as usize] == ANY_VALUE);
            });
            if !is_open && !arg.matches(value, env, &mut locals, self.net.terms()) {
                return Ok(());
            }
        }
        let code = self.net.code;
        for test in &partial.guard.tests {
            if self.is_known(test, env, &locals)
                && !test.holds(code, env, &locals, self.net.terms())
            {
                return Ok(());
            }
        }
        partial.matched[atom] = Some(class);
        self.extend(partial, depth, &locals, limiter)
    }

    /// Whether an expression reads the same values in all the transitions of an action.
    fn is_known(&mut self, expression: &Expression, env: &[Value], locals: &[Value]) -> bool {
        expression.operands.iter().all(|operand| {
            let value = instance(operand, env, locals, self.net.terms());
            value != ANY_VALUE && !self.net.has_movable_name(value)
        })
    }

    /// Makes the action of a whole match, unless it is known.
    fn fire(
        &mut self,
        partial: &Partial,
        locals: &Values,
        limiter: &mut Limiter,
    ) -> Result<(), Limit> {
        let Partial { origin, guard, ref env, .. } = *partial;
        let cells = self.abstraction.cells(guard, |atom| partial.class_of(atom));
        let cells = cells.ok_or(Limit::Internal)?;
        if !self.abstraction.actions.intern(origin, &cells).1 {
            return Ok(());
        }
        let mut read: Vec<ClassId> = cells.into_iter().chain(origin.map(|(ask, _)| ask)).collect();
        for atom in &guard.atoms {
            let head = Head::Linear(atom.predicate);
            if self.abstraction.is_opaque(head) {
                read.push(self.class(head, &[]));
            }
        }
        self.told.clear();
        self.may_fail = false;
        let mut depends_on_timing = false;
        if let Some((ask, branch)) = origin.map(|origin| self.branch(origin)) {
            let code = self.net.code;
            let values = env.iter().chain(locals).copied();
            self.situation = values.filter(|&value| !self.net.has_movable_name(value)).collect();
            let has_failed = self.unfold(code, &branch.body, env, locals.clone()).is_none();
            self.may_fail |= has_failed;
            depends_on_timing = has_machine_guard(ask);
        }
        let work = 4 + read.len() + 2 * self.told.len();
        let mut arcs = self.arcs(read, origin.is_some());
        arcs.is_hazard = arcs.may_fail || depends_on_timing;
        let values_of = |atom| Some(self.abstraction.classes.get(partial.class_of(atom)?).1);
        arcs.is_certain =
            origin.is_some() && Match { guard, env, locals }.is_certain(self.net, values_of);
        self.abstraction.arcs.push(arcs);
        self.spend(work, limiter)
    }

    fn arcs(&mut self, read: Vec<ClassId>, has_effect: bool) -> Arcs {
        let Abstraction { facts, .. } = &mut self.abstraction;
        read.iter().for_each(|&class| facts[class].is_used = true);
        let told = self.told.iter().map(|&class| (class, true));
        let mut uses: Vec<_> = read.into_iter().map(|class| (class, false)).chain(told).collect();
        uses.sort_unstable();
        let sorts = std::mem::take(&mut self.sorts);
        let mut arcs = Arcs { may_fail: self.may_fail, sorts, ..Arcs::default() };
        for uses in uses.chunk_by(|a, b| a.0 == b.0) {
            let class = uses[0].0;
            let read = uses.partition_point(|&(_, is_told)| !is_told);
            let head = self.abstraction.classes.head(class);
            let told = uses.len() - read;
            let (needs, lowers, raises) = match head {
                _ if self.abstraction.is_opaque(head) => (Some(0), true, true),
                Head::Persistent(_) => ((read > 0).then_some(1), false, told > 0),
                Head::Linear(_) | Head::Ask(_) => {
                    // In a class of several places, the one put back may not be the one taken.
                    let kept =
                        if self.abstraction.facts[class].is_exact { read.min(told) } else { 0 };
                    ((read > 0).then_some(read as u32), read > kept, told > kept)
                }
            };
            arcs.needs.extend(needs.map(|count| (class, count)));
            arcs.gives.extend((told > 0).then_some((class, told as u32)));
            arcs.lowers.extend((lowers && has_effect).then_some(class));
            arcs.raises.extend((raises && has_effect).then_some(class));
        }
        arcs
    }

    fn class(&mut self, head: Head, values: &[Value]) -> ClassId {
        let (head, values) = self.abstraction.generalise(self.net, head, values);
        let (class, is_new) = self.abstraction.classes.intern(head, &values);
        if is_new {
            let mut is_exact = !self.abstraction.is_opaque(head);
            for (at, &value) in values.iter().enumerate() {
                is_exact &= value != ANY_VALUE && !self.net.has_movable_name(value);
                let position = (head, self.net.asks.leader(head, at));
                if value == ANY_VALUE && !self.abstraction.ignored.contains(&position) {
                    self.leaks.insert(position);
                }
            }
            let is_used = head.predicate().is_none();
            let asks = &self.net.code.asks;
            let is_pending_tell = matches!(head, Head::Ask(ask) if asks[ask as usize].is_tell);
            self.abstraction.facts.push(Class { is_exact, initial: 0, is_used, is_pending_tell });
            self.work += values.len();
        }
        class
    }
}

impl Unfolding for Closure<'_, '_> {
    fn terms(&mut self) -> &mut Terms {
        self.net.terms()
    }

    fn add(&mut self, head: Head, values: &[Value]) {
        let class = self.class(head, values);
        self.told.push(class);
    }

    fn make_name(&mut self, binder: u32) -> Value {
        let origin = self.origins.entry((binder, self.sorts.len(), self.situation.clone()));
        let sort = *origin.or_insert_with(|| self.net.names.sort_for_origin(binder));
        self.work += self.situation.len();
        self.sorts.push(sort);
        Names::any_of_sort(sort)
    }

    fn compute(
        &mut self,
        expression: &Expression,
        env: &[Value],
        locals: &[Value],
    ) -> Option<Value> {
        if self.is_known(expression, env, locals) {
            return expression.evaluate(self.net.code, env, locals, self.net.terms()).ok();
        }
        let counters = self.counters.get_or_init(|| Counters::new(self.net.code, &self.net.asks));
        self.may_fail |= !counters.cannot_fail(expression);
        Some(ANY_VALUE)
    }
}
