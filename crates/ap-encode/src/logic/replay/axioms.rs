//! Finds the uses of axioms behind a step, of which the engine reports only the net effect.
//!
//! The search is breadth first, so no use is needless. It starts among the atoms that the step
//! consumed, which is enough for AP programs and keeps a step's cost apart from the store's size.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use alcove_base::{Limit, Meter, with_stack};
use ill_focus::{FormulaKind, Hypothesis, Term, TermKind};
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::NoProof;
use super::context::{Clause, Context, Held};
use super::scopes::{Closure, Fact, atoms, tests};

/// Uses of axioms that are looked for among the consumed atoms, before the whole store is tried.
const MOST_NEARBY_USES: usize = 4;

/// What a step asks of the store.
pub(super) struct Need<'a> {
    /// Its guard. Those of a goal may have variables with no value yet.
    pub atoms: Vec<Closure>,
    pub tests: Vec<Closure>,
    pub consumed: &'a [Fact],
    pub left_behind: &'a [(Fact, bool)],
    /// After the goal, it does not matter what is left.
    pub is_goal: bool,
}

struct Axiom {
    hypothesis: Hypothesis,
    clause: Clause,
    slots: Range<usize>,
    premise: Vec<Closure>,
    tests: Vec<Closure>,
    /// Each with whether it is under `!`.
    conclusion: Vec<(Closure, bool)>,
}

pub(super) struct Theory {
    axioms: Vec<Axiom>,
    meter: Meter,
}

/// How a store differs from the context's.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Change {
    linear: BTreeMap<Fact, isize>,
    reusable: BTreeSet<Fact>,
}

/// The last use of an axiom on the way to a change.
struct Use {
    before: usize,
    so_far: usize,
    axiom: usize,
    values: Vec<Option<Term>>,
}

impl Change {
    fn add(&mut self, fact: &Fact, copies: isize) {
        let count = self.linear.entry(fact.clone()).or_default();
        *count += copies;
        if *count == 0 {
            self.linear.remove(fact);
        }
    }

    fn is_reusable(&self, context: &Context, fact: &Fact) -> bool {
        self.reusable.contains(fact)
            || context.store.get(fact).is_some_and(|copies| copies.reusable.is_some())
    }

    /// The change with one copy of a fact used, if there is one.
    fn without(&self, context: &Context, fact: &Fact) -> Option<Self> {
        if self.is_reusable(context, fact) {
            return Some(self.clone());
        }
        let stored = context.store.get(fact).map_or(0, |copies| copies.linear.len() as isize);
        (stored + self.linear.get(fact).unwrap_or(&0) > 0).then(|| {
            let mut rest = self.clone();
            rest.add(fact, -1);
            rest
        })
    }

    /// Whether the store, so changed, has all that the engine's has after its step.
    fn covers(mut self, context: &Context, need: &Need) -> bool {
        if need.is_goal {
            return true;
        }
        need.consumed.iter().for_each(|fact| self.add(fact, 1));
        for (fact, is_reusable) in need.left_behind {
            if *is_reusable && !self.is_reusable(context, fact) {
                return false;
            }
            self.add(fact, -1);
        }
        self.linear.iter().all(|(fact, &spare)| spare > 0 || self.is_reusable(context, fact))
    }
}

impl Theory {
    pub fn new(context: &mut Context, meter: Meter) -> Result<Self, NoProof> {
        let mut axioms = Vec::new();
        for Held { hypothesis, closure } in std::mem::take(&mut context.axioms) {
            let first_slot = context.scopes.slots.len();
            let clause = context.clause(closure)?;
            let mut pending = vec![(clause.body.formula, false)];
            let mut conclusion = Vec::new();
            while let Some((next, is_reusable)) = pending.pop() {
                match context.arena().formula(next) {
                    FormulaKind::Atom(..) => conclusion.push((clause.body.part(next), is_reusable)),
                    FormulaKind::Bang(atom) => pending.push((*atom, true)),
                    FormulaKind::Exists(..) => return Err(NoProof::Unsupported),
                    kind => pending.extend(kind.parts().map(|part| (part, false))),
                }
            }
            axioms.push(Axiom {
                hypothesis,
                slots: first_slot..context.scopes.slots.len(),
                premise: atoms(&clause.guard),
                tests: tests(&clause.guard),
                clause,
                conclusion,
            });
        }
        Ok(Self { axioms, meter })
    }

    /// Uses axioms until the store has the guard's atoms, and binds the guard's variables.
    pub fn supply(&self, context: &mut Context, need: &Need) -> Result<(), NoProof> {
        if is_stored(context, need) {
            return Ok(());
        }
        let mut search = Search::new(self, context, need);
        let uses = match search.run(MOST_NEARBY_USES) {
            Ok(Some(uses)) => uses,
            Ok(None) | Err(Limit::Entailment) => {
                let mut search = Search::new(self, context, need);
                search.pool = search.context.store.keys().cloned().collect();
                search.pool.sort_unstable();
                search.run(usize::MAX)?.ok_or(NoProof::WrongSchedule)?
            }
            Err(limit) => return Err(limit.into()),
        };
        uses.iter().try_for_each(|used| {
            let axiom = &self.axioms[used.axiom];
            context.scopes.slots[axiom.slots.clone()].copy_from_slice(&used.values);
            context.resolve(axiom.hypothesis, &axiom.clause)
        })
    }
}

/// The usual case, in time linear in the guard: the step consumed its guard and nothing else.
fn is_stored(context: &mut Context, need: &Need) -> bool {
    let mut change = Change::default();
    for &atom in &need.atoms {
        let Some(fact) = context.fact(atom) else { return false };
        match context.store.get(&fact) {
            Some(copies) if copies.reusable.is_some() => {}
            Some(_) => change.add(&fact, -1),
            None => return false,
        }
    }
    let is_enough =
        |(fact, used): (&Fact, &isize)| used.unsigned_abs() <= context.store[fact].linear.len();
    change.linear.iter().all(is_enough) && change.covers(context, need)
}

struct Search<'a> {
    theory: &'a Theory,
    context: &'a mut Context,
    need: &'a Need<'a>,
    /// The stored facts that an atom with a variable may match.
    pool: Vec<Fact>,
    /// The values to try for a variable that is only in a conclusion.
    guesses: BTreeSet<Term>,
    work: u64,
}

/// Is shown each way to match some atoms, and says whether to stop there.
type Found<'a, 'b> = &'b mut dyn FnMut(&mut Search<'a>, Change) -> Result<bool, Limit>;

impl<'a> Search<'a> {
    fn new(theory: &'a Theory, context: &'a mut Context, need: &'a Need<'a>) -> Self {
        let mut pending = vec![context.arena().numeral(0)];
        pending.extend(need.left_behind.iter().flat_map(|((_, arguments), _)| arguments));
        for atom in &need.atoms {
            if let FormulaKind::Atom(_, arguments) = context.arena().formula(atom.formula).clone() {
                pending.extend(arguments.iter().filter_map(|&it| context.term(it, atom.scope)));
            }
        }
        let mut guesses = BTreeSet::new();
        while let Some(term) = pending.pop() {
            match (guesses.insert(term), context.arena().term(term)) {
                (true, TermKind::Apply(_, arguments)) => pending.extend(arguments),
                (true, TermKind::Successor(_, base)) => pending.push(*base),
                _ => {}
            }
        }
        Self { theory, context, need, pool: need.consumed.to_vec(), guesses, work: 0 }
    }

    /// The fewest uses after which the need is met. Its variables are then left bound.
    fn run(&mut self, most_uses: usize) -> Result<Option<Vec<Use>>, Limit> {
        let theory = self.theory;
        let need = self.need;
        let mut seen = IndexMap::<Change, Option<Use>, FxBuildHasher>::default();
        seen.insert(Change::default(), None);
        let mut at = 0;
        while let Some((change, last)) = seen.get_index(at) {
            let change = change.clone();
            let so_far = last.as_ref().map_or(0, |last| last.so_far);
            let mut is_met = |this: &mut Self, rest: Change| {
                Ok(this.may_pass(&need.tests) && rest.covers(this.context, need))
            };
            if self.matches(&need.atoms, &change, &mut is_met)? {
                let mut uses = Vec::new();
                while let Some(used) = seen[at].take() {
                    at = used.before;
                    uses.push(used);
                }
                uses.reverse();
                return Ok(Some(uses));
            }
            for (index, axiom) in theory.axioms.iter().enumerate().filter(|_| so_far < most_uses) {
                self.context.scopes.slots[axiom.slots.clone()].fill(None);
                let mut record = |this: &mut Self, after| {
                    let values = this.context.scopes.slots[axiom.slots.clone()].to_vec();
                    let used = Use { before: at, so_far: so_far + 1, axiom: index, values };
                    seen.entry(after).or_insert(Some(used));
                    Ok(false)
                };
                self.matches(&axiom.premise, &change, &mut |this, rest| {
                    Ok(this.may_pass(&axiom.tests) && this.conclude(axiom, &rest, &mut record)?)
                })?;
            }
            at += 1;
        }
        Ok(None)
    }

    fn may_pass(&mut self, tests: &[Closure]) -> bool {
        tests.iter().all(|&test| self.context.truth(test) != Some(false))
    }

    fn matches(
        &mut self,
        atoms: &[Closure],
        change: &Change,
        found: Found<'a, '_>,
    ) -> Result<bool, Limit> {
        let Some((&atom, others)) = atoms.split_first() else { return found(self, change.clone()) };
        let (candidates, unbound) = match self.context.fact(atom) {
            Some(fact) => (vec![fact], Vec::new()),
            None => {
                let made = change.linear.keys().chain(&change.reusable);
                let name = match self.context.arena().formula(atom.formula) {
                    FormulaKind::Atom(name, _) => Some(*name),
                    _ => None,
                };
                let named = self.pool.iter().chain(made).filter(|it| Some(it.0) == name);
                (named.cloned().collect(), self.context.scopes.unbound(atom.scope))
            }
        };
        for fact in candidates {
            if self.context.bind(atom, &fact)
                && let Some(rest) = change.without(self.context, &fact)
            {
                self.spend()?;
                if with_stack(|| self.matches(others, &rest, found))? {
                    return Ok(true);
                }
            }
            unbound.iter().for_each(|&slot| self.context.scopes.slots[slot] = None);
        }
        Ok(false)
    }

    /// Adds the conclusion, for each guess at the variables that the premise did not bind.
    fn conclude(
        &mut self,
        axiom: &Axiom,
        rest: &Change,
        found: Found<'a, '_>,
    ) -> Result<bool, Limit> {
        self.spend()?;
        let facts =
            axiom.conclusion.iter().map(|&(atom, bang)| Some((self.context.fact(atom)?, bang)));
        if let Some(facts) = facts.collect::<Option<Vec<_>>>() {
            let mut after = rest.clone();
            for (fact, is_reusable) in facts {
                if !is_reusable {
                    after.add(&fact, 1);
                } else if !after.is_reusable(self.context, &fact) {
                    after.reusable.insert(fact);
                }
            }
            return found(self, after);
        }
        let open = axiom.slots.clone().find(|&slot| self.context.scopes.slots[slot].is_none());
        let Some(slot) = open else { return Ok(false) };
        for guess in self.guesses.clone() {
            self.context.scopes.slots[slot] = Some(guess);
            with_stack(|| self.conclude(axiom, rest, found))?;
        }
        self.context.scopes.slots[slot] = None;
        Ok(false)
    }

    fn spend(&mut self) -> Result<(), Limit> {
        const WORK_BETWEEN_CHECKS: u64 = 1024;
        const BYTES_PER_WORK: usize = 1024;
        self.work += 1;
        if self.work > self.theory.meter.limits().entailment {
            return Err(Limit::Entailment);
        }
        if self.work.is_multiple_of(WORK_BETWEEN_CHECKS) {
            self.theory.meter.check(self.context.bytes() + self.work as usize * BYTES_PER_WORK)?;
        }
        Ok(())
    }
}
