//! What the search knows of the stable sequents that it meets: loops, failures and repeated
//! results. Only sequents without unknowns are tabled.

use alcove_base::Interner;

use super::machine::{Closure, List, Machine, Task, Usage};
use crate::FormulaKind;

/// A stable sequent that the search has entered.
pub(super) struct Visit {
    key: u32,
    parent: Option<u32>,
    offered: List,
    all_strict: bool,
    phases_left: usize,
    choices: usize,
    /// The ways in which its proofs so far have taken resources.
    results: Option<Box<Interner>>,
    proved: bool,
    cutoffs_before: u64,
    oldest_loop_before: u32,
}

pub(super) struct Table {
    pub visits: Vec<Visit>,
    instances: Interner,
    contexts: Interner,
    sequents: Interner,
    /// For each sequent, a number of phases that is known to be too few; `usize::MAX` for all.
    too_few: Vec<usize>,
    /// The oldest visit that a loop has led back to since the newest one began.
    oldest_loop: u32,
    result_bytes: usize,
    capacity: usize,
    words: Vec<u32>,
    distinct: Vec<Distinct>,
}

/// A hypothesis under a name that it shares with its equals, if it has no unknowns.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Distinct {
    usage: Usage,
    name: Option<u32>,
    number: std::cmp::Reverse<u32>,
}

impl Table {
    pub fn new(capacity: usize) -> Self {
        Self {
            visits: Vec::new(),
            instances: Interner::default(),
            contexts: Interner::default(),
            sequents: Interner::default(),
            too_few: Vec::new(),
            oldest_loop: u32::MAX,
            result_bytes: 0,
            capacity,
            words: Vec::new(),
            distinct: Vec::new(),
        }
    }

    pub fn bytes(&self) -> usize {
        let stacks = size_of_val(&*self.visits) + size_of_val(&*self.too_few);
        let interned = self.instances.bytes() + self.contexts.bytes() + self.sequents.bytes();
        interned + 2 * stacks + self.result_bytes
    }

    /// Forgets the visits from this number on.
    pub fn unwind(&mut self, first: usize) {
        let results = self.visits.drain(first..).filter_map(|visit| visit.results);
        self.result_bytes -= results.map(|each| each.bytes()).sum::<usize>();
    }

    /// A full table takes nothing new, and the search goes on without its help.
    fn has_room(&self) -> bool {
        self.bytes() < self.capacity
    }
}

fn intern(interner: &mut Interner, words: &[u32], has_room: bool) -> Option<u32> {
    if has_room { Some(interner.intern(words).0) } else { interner.find(words) }
}

impl Machine<'_> {
    /// A number that only equal formulas share.
    fn name(&mut self, closure: Closure) -> Option<u32> {
        let arena = self.sequent.arena();
        let free = arena.formula_needs(closure.formula).bound;
        if free == 0 {
            return Some(closure.formula.0);
        }
        let kind = self.kind(closure);
        let has_room = self.table.has_room();
        let words = &mut self.table.words;
        words.clear();
        let ground = if let FormulaKind::Atom(predicate, arguments) = kind {
            words.extend([0, predicate.0]);
            self.unifier.spell_terms(arguments, closure.scope, words)
        } else {
            words.extend([1, closure.formula.0]);
            self.unifier.spell_scope(closure.scope, free, words)
        };
        self.work += words.len();
        let instance = intern(&mut self.table.instances, ground.then_some(words)?, has_room)?;
        Some(arena.formulas().len() as u32 + instance)
    }

    /// Names the hypotheses in reach that are `wanted`, linear ones first and equals together.
    fn name_hypotheses(&mut self, wanted: impl Fn(&Self, Closure) -> bool) {
        self.table.distinct.clear();
        for number in 0..self.count() {
            let (closure, usage) = self.hypotheses[number as usize];
            if self.in_reach(number) && wanted(self, closure) {
                let name = self.name(closure);
                self.table.distinct.push(Distinct {
                    usage,
                    name,
                    number: std::cmp::Reverse(number),
                });
            }
        }
        self.work += self.hypotheses.len() / 2 + 3 * self.table.distinct.len();
        self.table.distinct.sort_unstable();
    }

    /// Of equal hypotheses only the newest is tried, as it has the fewest other places to go.
    fn list_distinct(&mut self, wanted: impl Fn(&Self, Closure) -> bool) -> List {
        let mut distinct = std::mem::take(&mut self.table.distinct);
        distinct.dedup_by(|a, b| a.name.is_some() && (a.usage, a.name) == (b.usage, b.name));
        distinct.retain(|each| wanted(self, self.hypotheses[each.number.0 as usize].0));
        let list = self.list(distinct.iter().map(|each| each.number.0));
        self.table.distinct = distinct;
        list
    }

    /// The hypotheses that may be this atom.
    pub fn list_matches(&mut self, atom: Closure) -> List {
        let arena = self.sequent.arena();
        let closed = |closure: Closure| arena.formula_needs(closure.formula).bound == 0;
        self.name_hypotheses(|machine, other| match (machine.kind(atom), machine.kind(other)) {
            _ if atom.formula == other.formula => true,
            (FormulaKind::Atom(p, _), FormulaKind::Atom(q, _)) => {
                p == q && !(closed(atom) && closed(other))
            }
            _ => false,
        });
        self.list_distinct(|_, _| true)
    }

    /// Enters a stable sequent, unless it is known to be of no use.
    pub fn visit(&mut self) -> bool {
        self.name_hypotheses(|_, _| true);
        let key = self.key();
        if key.is_some_and(|(key, all_strict)| self.is_futile(key, all_strict)) {
            return false;
        }
        if self.registers.phases_left == 0 {
            self.cutoffs += 1;
            return false;
        }
        let goal = self.list(self.is_positive(self.registers.goal).then_some(self.count()));
        let left =
            self.list_distinct(|machine, it| !(machine.is_atom(it) && machine.is_positive(it)));
        if let Some((key, all_strict)) = key {
            let number = self.table.visits.len() as u32;
            let offered = self.list_available();
            let visit = Visit {
                key,
                parent: self.registers.visit.replace(number),
                offered,
                all_strict,
                phases_left: self.registers.phases_left,
                choices: self.choice_count() + 1,
                results: None,
                proved: false,
                cutoffs_before: self.cutoffs,
                oldest_loop_before: std::mem::replace(&mut self.table.oldest_loop, u32::MAX),
            };
            self.table.visits.push(visit);
            self.or_else(Task::Leave(number));
            self.then(Task::Succeed(number));
        }
        self.then(Task::Decide(List { start: goal.start, end: left.end }));
        true
    }

    /// The number of the sequent just named, and whether it must take every linear hypothesis.
    fn key(&mut self) -> Option<(u32, bool)> {
        const WORK_OF_A_LOOK_UP: usize = 20;
        self.work += WORK_OF_A_LOOK_UP;
        let goal = self.name(self.registers.goal)?;
        let has_room = self.table.has_room();
        let Table { distinct, words, contexts, sequents, too_few, .. } = &mut self.table;
        let (linear, reusable) =
            distinct.split_at(distinct.partition_point(|each| each.usage == Usage::Available));
        words.clear();
        reusable.iter().try_for_each(|each| each.name.map(|name| words.push(name)))?;
        words.dedup();
        let context = intern(contexts, words, has_room)?;
        words.clear();
        words.extend([context, goal]);
        let is_strict = |each: &Distinct| each.number.0 >= self.registers.strict;
        for each in linear {
            words.push(each.name?.checked_mul(2)? + u32::from(is_strict(each)));
        }
        let key = intern(sequents, words, has_room)?;
        too_few.resize(too_few.len().max(key as usize + 1), 0);
        Some((key, linear.iter().all(is_strict)))
    }

    /// Whether the sequent has failed before, or repeats one below it. Two sequents that look
    /// alike are the same only if they leave over the same, which is sure if they leave nothing.
    fn is_futile(&mut self, key: u32, all_strict: bool) -> bool {
        let too_few = self.table.too_few[key as usize];
        if too_few == usize::MAX {
            return true;
        }
        let oldest = if all_strict { 0 } else { self.registers.same_leftovers };
        let mut ancestor = self.registers.visit;
        while let Some(number) = ancestor.filter(|&number| number >= oldest) {
            self.work += 1;
            let visit = &self.table.visits[number as usize];
            if visit.key == key {
                self.table.oldest_loop = self.table.oldest_loop.min(number);
                return true;
            }
            ancestor = visit.parent;
        }
        let too_deep = self.registers.phases_left <= too_few;
        self.cutoffs += u64::from(too_deep);
        too_deep
    }

    /// Goes on from a proof, unless an earlier one took the same resources.
    pub fn succeed(&mut self, number: u32) -> bool {
        let has_room = self.table.has_room();
        let Table { visits, words, result_bytes, .. } = &mut self.table;
        let visit = &mut visits[number as usize];
        visit.proved = true;
        if visit.all_strict {
            self.cutoffs = visit.cutoffs_before;
            let choices = visit.choices;
            self.commit(choices);
            return true;
        }
        let used = |&&it: &&u32| self.hypotheses[it as usize].1 == Usage::Used;
        words.clear();
        words.push(self.registers.absorbs.into());
        words.extend(self.lists[visit.offered.range()].iter().filter(used));
        self.work += 20 + visit.offered.range().len();
        let results = visit.results.get_or_insert_default();
        if !has_room {
            return results.find(words).is_none();
        }
        let before = results.bytes();
        let (_, new) = results.intern(words);
        *result_bytes += results.bytes() - before;
        new
    }

    /// Records a failure, unless it rests on a loop back to a sequent below.
    pub fn leave(&mut self, number: u32) {
        let table = &mut self.table;
        let visit = &table.visits[number as usize];
        if !visit.proved && table.oldest_loop >= number {
            let complete = self.cutoffs == visit.cutoffs_before;
            let known = &mut table.too_few[visit.key as usize];
            *known = if complete { usize::MAX } else { visit.phases_left.max(*known) };
        }
        table.oldest_loop = table.oldest_loop.min(visit.oldest_loop_before);
    }
}
