//! The open premise of the proof, kept in step with the engine's configuration.

use ill_focus::FormulaKind::{Atom, Bang, Exists, Forall, Lolli, One, Tensor, With};
use ill_focus::{Arena, Formula, Hypothesis, Proof, ProofBuilder, Sequent, Step, Symbol, Term};
use lcc_core::AgentId;
use rustc_hash::FxHashMap;

use super::axioms::{Need, Theory};
use super::facts::Facts;
use super::scopes::{Closure, Fact, Part, Scope, Scopes, atoms, tests};
use super::{Firing, NoProof};
use crate::Translation;
use crate::logic::arithmetic::told_after_computing;

/// A generous share of the proof, the checker's records and the terms for each step.
const BYTES_PER_STEP: usize = 96;

/// A hypothesis with its formula.
#[derive(Clone, Copy)]
pub(super) struct Held {
    pub hypothesis: Hypothesis,
    pub closure: Closure,
}

/// The hypotheses that are one fact.
#[derive(Default)]
pub(super) struct Copies {
    pub linear: Vec<Hypothesis>,
    pub reusable: Option<Hypothesis>,
}

#[derive(Clone, Copy)]
struct Definition {
    clause: Held,
    unfolds_at_once: bool,
}

/// `forall xs. guard -o body`, taken apart.
pub(super) struct Clause {
    /// The scope of its own variables, if it has any.
    variables: Option<Scope>,
    pub guard: Vec<Part>,
    pub body: Closure,
}

pub(super) struct Context {
    builder: ProofBuilder,
    steps: usize,
    pub scopes: Scopes,
    /// It has at least what the engine's store has.
    pub store: FxHashMap<Fact, Copies>,
    pub axioms: Vec<Held>,
    pub facts: Facts,
    definitions: FxHashMap<(Symbol, usize), Definition>,
    main: Held,
    goal: Closure,
    agents: FxHashMap<AgentId, Held>,
    /// The asks and put-off calls of the current step, in the order in which the engine spawns.
    reached: Vec<Held>,
}

impl Context {
    pub fn new(translation: &Translation) -> Result<Self, NoProof> {
        Self::of(translation, translation.sequent.clone())
    }

    /// Makes the clauses of the theory reusable. The sequent may have more hypotheses at its end.
    pub fn of(translation: &Translation, sequent: Sequent) -> Result<Self, NoProof> {
        let closed = |formula| Closure { formula, scope: Scope::default() };
        let (clauses, main, _) = translation.parts();
        let mut context = Self {
            builder: ProofBuilder::new(sequent),
            steps: 0,
            scopes: Scopes::default(),
            store: FxHashMap::default(),
            axioms: Vec::new(),
            facts: Facts::Assumed(FxHashMap::default()),
            definitions: FxHashMap::default(),
            main: Held { hypothesis: Hypothesis(clauses.len() as u32), closure: closed(main) },
            goal: closed(translation.sequent.goal()),
            agents: FxHashMap::default(),
            reached: Vec::new(),
        };
        for (index, &clause) in (0..).zip(&clauses) {
            let reusable = context.apply(Step::BangLeft(Hypothesis(index)))?;
            context.axioms.push(Held { hypothesis: reusable, closure: closed(clause) });
        }
        let written = &translation.program.module().definitions;
        for (clause, written) in
            context.axioms.split_off(translation.axioms).into_iter().zip(written)
        {
            let key = (context.arena().symbol(&written.name), written.parameters.len());
            let unfolds_at_once = translation.program.unfolds_at_once(&written.name);
            context.definitions.insert(key, Definition { clause, unfolds_at_once });
        }
        Ok(context)
    }

    pub fn arena(&mut self) -> &mut Arena {
        self.builder.arena_mut()
    }

    pub fn bytes(&self) -> usize {
        self.steps * BYTES_PER_STEP
    }

    pub fn fact(&mut self, atom: Closure) -> Option<Fact> {
        self.scopes.fact(self.builder.arena_mut(), atom)
    }

    pub fn term(&mut self, term: Term, scope: Scope) -> Option<Term> {
        self.scopes.term(self.builder.arena_mut(), term, scope)
    }

    pub fn bind(&mut self, atom: Closure, fact: &Fact) -> bool {
        self.scopes.bind(self.builder.arena_mut(), atom, fact)
    }

    pub fn apply(&mut self, step: Step) -> Result<Hypothesis, NoProof> {
        self.steps += 1;
        Ok(self.builder.apply(step)?)
    }

    pub fn start(&mut self, spawned: &[AgentId]) -> Result<(), NoProof> {
        self.assume(self.main)?;
        self.name_agents(spawned)
    }

    /// The uses of axioms that the guard needs, then the ask itself.
    pub fn fire(
        &mut self,
        agent: AgentId,
        firing: &Firing,
        theory: &Theory,
    ) -> Result<(), NoProof> {
        let held = self.agents.remove(&agent).ok_or(NoProof::WrongSchedule)?;
        let Held { hypothesis: ask, closure: whole } = held;
        let branch = match self.builder.arena().formula(whole.formula) {
            Atom(..) => {
                let body = self.unfold(held)?;
                self.assume(body)?;
                return self.name_agents(&firing.spawned);
            }
            With(branches) => branches.get(firing.branch).copied(),
            _ => None,
        };
        let first_slot = self.scopes.slots.len();
        let clause = self.clause(whole.part(branch.unwrap_or(whole.formula)))?;
        for (slot, &value) in self.scopes.slots[first_slot..].iter_mut().zip(&firing.bindings) {
            *slot = Some(value);
        }
        let left_behind = firing.told.len().saturating_sub(self.tells(clause.body.formula));
        let need = Need {
            atoms: atoms(&clause.guard),
            tests: tests(&clause.guard),
            consumed: &firing.consumed,
            left_behind: &firing.told[..left_behind],
            is_goal: false,
        };
        theory.supply(self, &need)?;
        let chosen = match branch {
            Some(_) => self.apply(Step::WithLeft(ask, firing.branch as u32))?,
            None => ask,
        };
        self.resolve(chosen, &clause)?;
        self.name_agents(&firing.spawned)
    }

    pub fn finish(mut self, theory: &Theory) -> Result<(Proof, Facts), NoProof> {
        let goal = self.scopes.guard(self.builder.arena(), self.goal);
        let need = Need {
            atoms: atoms(&goal),
            tests: tests(&goal),
            consumed: &[],
            left_behind: &[],
            is_goal: true,
        };
        theory.supply(&mut self, &need)?;
        let tests = self.proofs_of_tests(&goal)?;
        self.prove(&goal, tests)?;
        Ok((self.builder.finish()?, self.facts))
    }

    /// Takes a clause apart, with new slots for its variables and then for those of its guard.
    pub fn clause(&mut self, whole: Closure) -> Result<Clause, NoProof> {
        let arena = self.builder.arena();
        let (variables, inner) = match arena.formula(whole.formula) {
            Forall(names, body) => {
                let body = self.scopes.open(names.len(), whole.part(*body));
                (Some(body.scope), body)
            }
            _ => (None, whole),
        };
        let &Lolli(guard, body) = arena.formula(inner.formula) else {
            return Err(NoProof::Unsupported);
        };
        let guard = self.scopes.guard(arena, inner.part(guard));
        Ok(Clause { variables, guard, body: inner.part(body) })
    }

    /// One positive phase on a clause whose variables have their values, and the negative phase
    /// on its body.
    pub fn resolve(&mut self, hypothesis: Hypothesis, clause: &Clause) -> Result<(), NoProof> {
        let body = self.fire_clause(hypothesis, clause)?;
        self.assume(body)
    }

    /// The positive phase alone. It gives the body.
    pub fn fire_clause(
        &mut self,
        hypothesis: Hypothesis,
        clause: &Clause,
    ) -> Result<Held, NoProof> {
        let tests = self.proofs_of_tests(&clause.guard)?;
        let body = self.focus(hypothesis, clause)?;
        self.prove(&clause.guard, tests)?;
        Ok(body)
    }

    /// Leaves the guard to prove, and returns the body as it will be once that is done.
    fn focus(&mut self, mut hypothesis: Hypothesis, clause: &Clause) -> Result<Held, NoProof> {
        if let Some(scope) = clause.variables {
            let values = self.values(scope);
            hypothesis = self.apply(Step::ForallLeft(hypothesis, values))?;
        }
        Ok(Held { hypothesis: self.apply(Step::LolliLeft(hypothesis))?, closure: clause.body })
    }

    /// Any term will do for a variable that nothing has bound.
    fn values(&mut self, scope: Scope) -> Box<[Term]> {
        let arena = self.builder.arena_mut();
        let slots = self.scopes.innermost(scope);
        let value = |slot: &mut Option<Term>| *slot.get_or_insert_with(|| arena.numeral(0));
        self.scopes.slots[slots].iter_mut().map(value).collect()
    }

    fn prove(&mut self, guard: &[Part], tests: Vec<Step>) -> Result<(), NoProof> {
        let mut tests = tests.into_iter();
        for part in guard {
            let step = match *part {
                Part::One => Step::OneRight,
                Part::Top => Step::TopRight,
                Part::Tensor => Step::TensorRight,
                Part::Exists(scope) => Step::ExistsRight(self.values(scope)),
                Part::Test(_) => tests.next().expect("each has its proof"),
                Part::Atom(atom) => Step::Identity(self.take(atom).ok_or(NoProof::WrongSchedule)?),
            };
            self.apply(step)?;
        }
        Ok(())
    }

    fn take(&mut self, atom: Closure) -> Option<Hypothesis> {
        let fact = self.fact(atom)?;
        let copies = self.store.get_mut(&fact)?;
        let taken = copies.reusable.or_else(|| copies.linear.pop());
        if copies.linear.is_empty() && copies.reusable.is_none() {
            self.store.remove(&fact);
        }
        taken
    }

    fn definition(&self, formula: Formula) -> Option<Definition> {
        let Atom(name, arguments) = self.builder.arena().formula(formula) else { return None };
        self.definitions.get(&(*name, arguments.len())).copied()
    }

    /// Trades a call for the body of its definition.
    fn unfold(&mut self, call: Held) -> Result<Held, NoProof> {
        let atom = call.closure;
        let (definition, (_, arguments)) =
            self.definition(atom.formula).zip(self.fact(atom)).ok_or(NoProof::WrongSchedule)?;
        let first_slot = self.scopes.slots.len();
        let clause = self.clause(definition.clause.closure)?;
        for (slot, value) in self.scopes.slots[first_slot..].iter_mut().zip(arguments) {
            *slot = Some(value);
        }
        let body = self.focus(definition.clause.hypothesis, &clause)?;
        self.apply(Step::Identity(call.hypothesis))?;
        Ok(body)
    }

    /// Takes an agent apart as the engine does: depth first, from left to right.
    fn assume(&mut self, agent: Held) -> Result<(), NoProof> {
        let mut pending = vec![agent];
        while let Some(held @ Held { hypothesis, closure }) = pending.pop() {
            match (self.builder.arena().formula(closure.formula), self.definition(closure.formula))
            {
                (_, Some(called)) if called.unfolds_at_once => pending.push(self.unfold(held)?),
                (Atom(..), None) => self.copies(closure)?.linear.push(hypothesis),
                (One, _) => _ = self.apply(Step::OneLeft(hypothesis))?,
                (&Bang(atom), _) => {
                    let reusable = self.apply(Step::BangLeft(hypothesis))?;
                    self.copies(closure.part(atom))?.reusable = Some(reusable);
                }
                (Tensor(parts), _) => {
                    let first = self.builder.next_hypothesis().0;
                    let numbers = (first..first + parts.len() as u32).map(Hypothesis);
                    let held =
                        |(hypothesis, &part)| Held { hypothesis, closure: closure.part(part) };
                    pending.extend(numbers.zip(parts).map(held).rev());
                    self.apply(Step::TensorLeft(hypothesis))?;
                }
                (Exists(names, body), _) => {
                    let body = self.scopes.open(names.len(), closure.part(*body));
                    let levels = self.builder.next_eigenvariable()..;
                    for (slot, level) in self.scopes.innermost(body.scope).zip(levels) {
                        self.scopes.slots[slot] = Some(self.arena().eigen(level));
                    }
                    let hypothesis = self.apply(Step::ExistsLeft(hypothesis))?;
                    pending.push(Held { hypothesis, closure: body });
                }
                _ if told_after_computing(self.builder.arena(), closure.formula).is_some() => {
                    pending.push(self.compute(held)?);
                }
                _ => self.reached.push(held),
            }
        }
        Ok(())
    }

    fn copies(&mut self, atom: Closure) -> Result<&mut Copies, NoProof> {
        let fact = self.fact(atom).ok_or(NoProof::WrongSchedule)?;
        Ok(self.store.entry(fact).or_default())
    }

    /// How many atoms [`Context::assume`] would add to the store.
    fn tells(&self, agent: Formula) -> usize {
        let arena = self.builder.arena();
        let mut pending = vec![agent];
        let mut count = 0;
        while let Some(next) = pending.pop() {
            match (arena.formula(next), self.definition(next)) {
                (_, Some(called)) if called.unfolds_at_once => {
                    let mut clause = arena.formula(called.clause.closure.formula);
                    if let Forall(_, inner) = clause {
                        clause = arena.formula(*inner);
                    }
                    pending.extend(clause.parts().last());
                }
                (Atom(..), None) => count += 1,
                (kind @ (Bang(_) | Tensor(_) | Exists(..)), _) => pending.extend(kind.parts()),
                _ => pending.extend(told_after_computing(arena, next)),
            }
        }
        count
    }

    fn name_agents(&mut self, spawned: &[AgentId]) -> Result<(), NoProof> {
        if spawned.len() != self.reached.len() {
            return Err(NoProof::WrongSchedule);
        }
        self.agents.extend(spawned.iter().copied().zip(self.reached.drain(..)));
        Ok(())
    }
}
