//! What Horn axioms give from `!` atoms, by tabled resolution (Tamaki and Sato's OLDT).
//!
//! A *call* is an atom with some arguments left open. Its table has the ground atoms that answer
//! it, and feeds each to every premise that made the same call. So the search starts from the
//! goal, as `lt(2, 5)` needs, and yet it ends on a cycle, as transitivity needs. Axioms that build
//! no terms always end, and spend none of the entailment budget.

use std::collections::VecDeque;

use alcove_base::Limit;
use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use super::calls::{Call, LastStep, call_of, known_positions, match_shape};
use super::{Fact, Solver};
use crate::code::{Extent, GuardAtom, Pattern, PredicateId};
use crate::store::{BucketId, TokenId};
use crate::value::{Terms, Value, Values};

/// After so many premises in a row have built a larger call, the next leaves that argument open.
/// `p(s(n)) -o p(n)` would else ask for `p(1)`, `p(2)` and so on for ever.
const MOST_GROWTH: u8 = 4;

const BYTES_PER_ENTRY: usize = 200;

#[derive(Default)]
struct Table {
    answers: IndexSet<Values, FxBuildHasher>,
    readers: Vec<usize>,
    growth: u8,
}

/// An axiom whose conclusion matches a call, and whose premise is partly met.
#[derive(Clone)]
struct Resolvent {
    table: usize,
    axiom: usize,
    conclusion: usize,
    locals: Values,
    /// For each local, the part of the call's shape that it stands at, if the call has one.
    shapes: Values,
    unmet: SmallVec<[usize; 4]>,
    growth: u8,
}

impl Resolvent {
    /// What is known of an argument that is not ground.
    fn shape_of(&self, arg: &Pattern) -> Option<Value> {
        let Pattern::Local(local) = *arg else { return None };
        let shape = self.shapes.get(local as usize).filter(|&&shape| shape != Value::UNBOUND);
        shape.copied().filter(|_| self.locals[local as usize] == Value::UNBOUND)
    }
}

/// A resolvent that waits for the answers of one atom of its premise.
struct Reader {
    resolvent: Resolvent,
    atom: usize,
    table: usize,
    read: usize,
    is_queued: bool,
}

enum Task {
    Resolve { table: usize },
    Feed { reader: usize },
}

type Index = FxHashMap<Values, Vec<Values>>;

/// Where the `!` atoms are.
pub(super) enum Facts {
    /// In the store, with the tokens and buckets that were read.
    Stored {
        tokens: Vec<TokenId>,
        watched: Vec<BucketId>,
    },
    Listed {
        facts: Vec<Fact>,
        indexes: FxHashMap<(PredicateId, u64), Index>,
    },
}

pub(super) struct Tables {
    pub facts: Facts,
    tables: IndexMap<Call, Table, FxBuildHasher>,
    readers: Vec<Reader>,
    tasks: VecDeque<Task>,
    entries: usize,
}

impl Tables {
    pub fn new(facts: Facts) -> Self {
        Self {
            facts,
            tables: IndexMap::default(),
            readers: Vec::new(),
            tasks: VecDeque::new(),
            entries: 0,
        }
    }

    fn open(&mut self, call: Call, growth: u8) -> usize {
        let entry = self.tables.entry(call);
        let tasks = &mut self.tasks;
        let table = entry.index();
        entry.or_insert_with(|| {
            tasks.push_back(Task::Resolve { table });
            Table { growth, ..Table::default() }
        });
        table
    }

    fn call(&self, table: usize) -> &Call {
        self.tables.get_index(table).expect("tables are never removed").0
    }

    /// A ground call has one answer at most.
    fn is_settled(&self, table: usize) -> bool {
        !self.tables[table].answers.is_empty()
            && !self.call(table).pattern.args.contains(&Value::UNBOUND)
    }

    fn add_answer(&mut self, table: usize, args: Values, terms: &mut Terms) {
        if self.call(table).fits(&args, terms) && self.tables[table].answers.insert(args) {
            self.entries += 1;
            for &reader in &self.tables[table].readers {
                if !std::mem::replace(&mut self.readers[reader].is_queued, true) {
                    self.tasks.push_back(Task::Feed { reader });
                }
            }
        }
    }
}

fn key(args: &[Value], mask: u64) -> Values {
    args.iter().zip(0..64).filter(|(_, at)| mask >> at & 1 == 1).map(|(&arg, _)| arg).collect()
}

impl Solver<'_, '_> {
    /// The ground atoms that follow, among them every instance of this one. After an error the
    /// tables are of no more use.
    pub(super) fn answers(
        &mut self,
        tables: &mut Tables,
        atom: Fact,
    ) -> Result<Vec<Values>, Limit> {
        self.has_shortcut = true;
        let goal = tables.open(Call::new(atom, LastStep::Any, self.code, self.terms), 0);
        let mut checked = tables.entries;
        while !tables.is_settled(goal)
            && let Some(task) = tables.tasks.pop_front()
        {
            match task {
                Task::Resolve { table } => self.resolve(tables, table)?,
                Task::Feed { reader } => self.feed(tables, reader)?,
            }
            if tables.entries > checked + 4096 {
                checked = tables.entries;
                self.limiter.check_with(checked * BYTES_PER_ENTRY)?;
            }
        }
        Ok(tables.tables[goal].answers.iter().cloned().collect())
    }

    fn resolve(&mut self, tables: &mut Tables, table: usize) -> Result<(), Limit> {
        let code = self.code;
        let Call { pattern, shape, last_step } = tables.call(table).clone();
        for args in self.lasting_facts(&mut tables.facts, &pattern) {
            self.limiter.tick()?;
            if args
                .iter()
                .zip(&pattern.args)
                .all(|(&own, &arg)| own == arg || arg == Value::UNBOUND)
            {
                tables.add_answer(table, args, self.terms);
            }
        }
        let producers = &code.predicates[pattern.predicate].producers;
        for id in producers.chunk_by(|a, b| a == b).map(|same| same[0]) {
            let axiom = &code.axioms[id];
            for (conclusion, atom) in axiom.conclusion.iter().enumerate() {
                let mut locals = Values::from_elem(Value::UNBOUND, axiom.locals);
                let mut shapes = if shape.is_some() { locals.clone() } else { Values::new() };
                let mut shaped = atom.args.iter().zip(shape.iter().flatten());
                if atom.predicate != pattern.predicate
                    || !last_step.allows(code, id, conclusion)
                    || !self.match_call(&atom.args, &pattern, &mut locals)
                    || !shaped.all(|(own, &arg)| {
                        match_shape(own, arg, &mut locals, &mut shapes, self.terms)
                    })
                {
                    continue;
                }
                // What takes one argument apart may well build another, as an accumulator.
                let mut pairs = atom.args.iter().zip(&pattern.args);
                let shrinks = pairs
                    .any(|(own, &arg)| matches!(own, Pattern::Apply(_)) && arg != Value::UNBOUND);
                let growth = if shrinks { 0 } else { tables.tables[table].growth };
                let unmet = (0..axiom.premise.atoms.len()).collect();
                self.advance(
                    tables,
                    Resolvent { table, axiom: id, conclusion, locals, shapes, unmet, growth },
                )?;
            }
        }
        Ok(())
    }

    fn lasting_facts(&mut self, facts: &mut Facts, call: &Fact) -> Vec<Values> {
        let predicate = call.predicate;
        let mask = known_positions(&call.args);
        match facts {
            Facts::Stored { .. } if !self.code.predicates[predicate].told_persistent => Vec::new(),
            Facts::Stored { tokens, watched } => {
                let bucket = self.read(predicate, mask, &key(&call.args, mask));
                watched.push(bucket);
                tokens.extend(self.store.members(bucket));
                self.store
                    .members(bucket)
                    .iter()
                    .map(|&id| self.store.token(id).args.clone())
                    .collect()
            }
            Facts::Listed { facts, indexes } => {
                let index = indexes.entry((predicate, mask)).or_insert_with(|| {
                    let mut index = Index::default();
                    for fact in facts.iter().filter(|fact| fact.predicate == predicate) {
                        index.entry(key(&fact.args, mask)).or_default().push(fact.args.clone());
                    }
                    index
                });
                index.get(&key(&call.args, mask)).cloned().unwrap_or_default()
            }
        }
    }

    /// Calls the next atom of the premise, or concludes if none is left.
    fn advance(&mut self, tables: &mut Tables, mut resolvent: Resolvent) -> Result<(), Limit> {
        let axiom = &self.code.axioms[resolvent.axiom];
        let conclusion = &axiom.conclusion[resolvent.conclusion];
        let locals = &resolvent.locals;
        let may_not_end = self.code.predicates[conclusion.predicate].extent == Extent::Growing;
        self.spend(may_not_end.into())?;
        let is_known = |arg: &&Pattern| arg.all_locals(|local| locals[local] != Value::UNBOUND);
        let next = (0..resolvent.unmet.len()).rev().max_by_key(|&place| {
            let atom = &axiom.premise.atoms[resolvent.unmet[place]];
            let urgency = self.urgency(atom.predicate, atom.args.iter().filter(is_known).count());
            // Each of these leaves fewer answers, perhaps finitely many.
            let is_direct = !axiom.detours[resolvent.unmet[place]].is_empty();
            let has_shape = atom.args.iter().any(|arg| resolvent.shape_of(arg).is_some());
            (urgency, is_direct, has_shape)
        });
        let Some(next) = next else {
            if self.passes(&axiom.premise, &[], locals)? {
                if !conclusion.args.iter().all(|arg| is_known(&arg)) {
                    // It holds for infinitely many terms.
                    return Err(Limit::Entailment);
                }
                let args = conclusion.args.iter().map(|arg| arg.eval(&[], locals, self.terms));
                tables.add_answer(resolvent.table, args.collect(), self.terms);
            }
            return Ok(());
        };
        let atom = resolvent.unmet.remove(next);
        let wanted = &axiom.premise.atoms[atom];
        let last_step = if resolvent.unmet.is_empty() && axiom.is_transitivity() {
            LastStep::Link
        } else if axiom.detours[atom].is_empty() {
            LastStep::Any
        } else {
            LastStep::Direct { axiom: resolvent.axiom, atom }
        };
        let call = self.next_call(&resolvent, wanted, last_step);
        let builds = wanted.args.iter().any(|arg| matches!(arg, Pattern::Apply(_)));
        let table = tables.open(call, MOST_GROWTH.min(resolvent.growth + u8::from(builds)));
        let reader = tables.readers.len();
        tables.readers.push(Reader { resolvent, atom, table, read: 0, is_queued: true });
        tables.tables[table].readers.push(reader);
        tables.tasks.push_back(Task::Feed { reader });
        tables.entries += 2;
        Ok(())
    }

    fn next_call(
        &mut self,
        resolvent: &Resolvent,
        wanted: &GuardAtom,
        last_step: LastStep,
    ) -> Call {
        let mut atom =
            call_of(self, wanted, &[], &resolvent.locals, resolvent.growth < MOST_GROWTH);
        for (value, arg) in atom.args.iter_mut().zip(&wanted.args) {
            *value = resolvent.shape_of(arg).unwrap_or(*value);
        }
        Call::new(atom, last_step, self.code, self.terms)
    }

    /// Gives a reader the answers that its table has by now.
    fn feed(&mut self, tables: &mut Tables, reader: usize) -> Result<(), Limit> {
        let waiting = &mut tables.readers[reader];
        let resolvent = waiting.resolvent.clone();
        let table = waiting.table;
        let wanted = &self.code.axioms[resolvent.axiom].premise.atoms[waiting.atom];
        let unread = waiting.read..tables.tables[table].answers.len();
        waiting.read = unread.end;
        waiting.is_queued = false;
        for answer in unread {
            if tables.is_settled(resolvent.table) {
                break;
            }
            self.limiter.tick()?;
            let mut next = resolvent.clone();
            let mut pairs = wanted.args.iter().zip(&tables.tables[table].answers[answer]);
            if pairs.all(|(arg, &value)| arg.matches(value, &[], &mut next.locals, self.terms)) {
                self.advance(tables, next)?;
            }
        }
        Ok(())
    }
}
