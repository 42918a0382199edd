//! Which axioms behave as Horn clauses, so that [tables](crate::entail) can decide them.

use super::calls::callees_first;
use super::{Axiom, Code, Guard, Op, Pattern, Predicate, PredicateId};
use crate::id::Id;
use alcove_base::Span;

/// How a predicate follows from `!` atoms. The later kinds are the harder ones.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Derivation {
    /// As [`Derivation::Horn`], and no linear atom can play a part.
    #[default]
    Classical,
    /// The `!` atoms give it, with nothing left over, exactly if it is in their least model.
    Horn,
    /// An axiom that leads to it leaves other atoms behind, or makes names.
    Linear,
}

/// How many atoms of a predicate a finite store can give.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Extent {
    #[default]
    Finite,
    /// Some hold for any term, as by reflexivity.
    AnyTerm,
    /// An axiom that leads to it builds terms.
    Growing,
}

impl Predicate {
    /// Whether axioms make it, and tables can tell when they do so from `!` atoms.
    pub fn is_tabled(&self) -> bool {
        self.derivation != Derivation::Linear && !self.producers.is_empty()
    }

    pub fn is_classical(&self) -> bool {
        self.derivation == Derivation::Classical
    }
}

impl Axiom {
    pub fn builds_terms(&self) -> bool {
        let mut args = self.conclusion.iter().flat_map(|atom| &atom.args);
        args.any(|arg| matches!(arg, Pattern::Apply(_)) && !arg.all_locals(|_| false))
    }

    /// Whether its conclusion has a variable that its premise lacks.
    fn invents_terms(&self) -> bool {
        let mut is_bound = vec![false; self.locals];
        for arg in self.premise.atoms.iter().flat_map(|atom| &atom.args) {
            arg.all_locals(|local| {
                is_bound[local] = true;
                true
            });
        }
        self.conclusion
            .iter()
            .flat_map(|atom| &atom.args)
            .any(|arg| !arg.all_locals(|at| is_bound[at]))
    }

    /// Whether tables know all that it gives from `!` atoms.
    pub fn is_horn(&self, predicates: &[Predicate]) -> bool {
        !self.conclusion.is_empty()
            && self.conclusion.iter().all(|atom| predicates[atom.predicate].is_tabled())
    }

    /// Whether it says `p(x, y) * p(y, z) -o p(x, z)`, with or without `!`.
    pub fn is_transitivity(&self) -> bool {
        let ([left, right], [whole]) = (&self.premise.atoms[..], &self.conclusion[..]) else {
            return false;
        };
        let ends = |args: &[Pattern]| match *args {
            [Pattern::Local(from), Pattern::Local(to)] if from != to => Some((from, to)),
            _ => None,
        };
        let chain =
            |a: (u32, u32), b: (u32, u32)| a.1 == b.0 && ends(&whole.args) == Some((a.0, b.1));
        self.premise.tests.is_empty()
            && [left.predicate, right.predicate] == [whole.predicate; 2]
            && ends(&left.args)
                .zip(ends(&right.args))
                .is_some_and(|(a, b)| chain(a, b) || chain(b, a))
    }
}

pub(super) fn analyse(code: &mut Code) {
    if code.axioms.is_empty() {
        return;
    }
    if code.axioms.iter().any(Axiom::invents_terms) {
        code.tracer = Some(PredicateId::new(code.predicates.len()));
        code.predicates.push(Predicate { arity: 2, ..Predicate::default() });
    }
    let branches = code.asks.iter().flat_map(|ask| &ask.branches).map(|branch| &branch.body);
    let definitions = code.definitions.iter().map(|definition| &definition.body);
    let mut raised: Vec<(PredicateId, Derivation, Extent)> = Vec::new();
    for op in branches.chain(definitions).chain([&code.main]).flat_map(|body| &body.ops) {
        if let Op::Tell { predicate, persistent: false, .. } = *op {
            raised.push((predicate, Derivation::Horn, Extent::Finite));
        }
    }
    for axiom in &code.axioms {
        let derivation = if axiom.promotes() { Derivation::Classical } else { Derivation::Linear };
        let extent = match (axiom.builds_terms(), axiom.invents_terms()) {
            (true, _) => Extent::Growing,
            (false, true) => Extent::AnyTerm,
            (false, false) => Extent::Finite,
        };
        raised.extend(axiom.conclusion.iter().map(|atom| (atom.predicate, derivation, extent)));
    }
    while let Some((id, derivation, extent)) = raised.pop() {
        let predicate = &mut code.predicates[id];
        if derivation > predicate.derivation || extent > predicate.extent {
            predicate.derivation = predicate.derivation.max(derivation);
            predicate.extent = predicate.extent.max(extent);
            let made = predicate.consumers.iter().flat_map(|&axiom| &code.axioms[axiom].conclusion);
            raised.extend(made.map(|atom| (atom.predicate, derivation, extent)));
        }
    }
}

impl Code {
    /// An axiom or a guard that can make entailment undecided at any budget.
    pub fn open_ended_part(&self) -> Option<Span> {
        let producers = |axiom: &Axiom| -> Vec<usize> {
            let asked = axiom.premise.atoms.iter().map(|atom| atom.predicate);
            asked.flat_map(|id| self.predicates[id].producers.iter().copied()).collect()
        };
        let mut follows_a_cycle = vec![true; self.axioms.len()];
        for id in callees_first(&self.axioms.iter().map(producers).collect::<Vec<_>>()) {
            follows_a_cycle[id] = false;
        }
        let is_endless = |&(axiom, follows_a_cycle): &(&Axiom, bool)| {
            let is_spent = |id: PredicateId| !self.predicates[id].told_persistent;
            let taken = axiom.premise.atoms.iter().filter(|it| is_spent(it.predicate)).count();
            let given = axiom.conclusion.iter().filter(|atom| !atom.persistent).count();
            let multiplies = given > taken && !(axiom.is_horn(&self.predicates) && taken == 0);
            axiom.invents_terms()
                || self.nests_searches(&axiom.premise)
                || follows_a_cycle && (axiom.builds_terms() || multiplies)
        };
        let axioms = self.axioms.iter().zip(follows_a_cycle).filter(is_endless).map(|it| it.0.span);
        let branches = self.asks.iter().flat_map(|ask| &ask.branches).filter(|branch| {
            let guard = &branch.guard;
            let has_compound_bang = guard.atoms.iter().filter(|it| it.group != 0).count()
                >= guard.groups.len()
                || guard
                    .groups
                    .iter()
                    .chain(guard.variables.iter().map(|it| &it.1))
                    .any(|&group| group != 0);
            (guard.needs_entailment || guard.may_be_shadowed)
                && (has_compound_bang || guard.tests_a_hidden_variable())
        });
        axioms.chain(branches.map(|branch| branch.span)).next()
    }

    fn nests_searches(&self, premise: &Guard) -> bool {
        let derivation = |id: PredicateId| self.predicates[id].derivation;
        premise
            .atoms
            .iter()
            .any(|it| it.group != 0 && derivation(it.predicate) == Derivation::Linear)
    }
}
