//! What a [table](super::tables) is asked, and which of the axioms may answer.

use alcove_base::with_stack;

use super::unify::Substitution;
use super::{Fact, Solver};
use crate::code::{Code, Extent, GuardAtom, Pattern, PredicateId};
use crate::value::{Terms, Value, Values};

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Call {
    /// With [`Value::UNBOUND`] for an argument that is not ground.
    pub pattern: Fact,
    /// If the relation may be infinite and part of such an argument is known, as in
    /// `knows(enc(_, key))`: the arguments with their unknowns. Only answers that fit are wanted.
    pub shape: Option<Values>,
    pub last_step: LastStep,
}

/// The axioms that a proof of a call may end in. Some shortest proof of each atom keeps to these.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum LastStep {
    Any,
    /// Not transitivity. A chain is a shorter chain and one link, which saves trying every way to
    /// cut it in two.
    Link,
    /// None that is a [detour](crate::code::Axiom::detours) for this atom of a premise.
    Direct {
        axiom: usize,
        atom: usize,
    },
}

impl LastStep {
    pub fn allows(self, code: &Code, id: usize, conclusion: usize) -> bool {
        match self {
            Self::Any => true,
            Self::Link => !code.axioms[id].is_transitivity(),
            Self::Direct { axiom, atom } => {
                !code.axioms[axiom].detours[atom].contains(&(id, conclusion))
            }
        }
    }
}

impl Call {
    /// For an atom whose arguments may hold unknowns.
    pub fn new(atom: Fact, last_step: LastStep, code: &Code, terms: &Terms) -> Self {
        let is_partial = |&arg: &Value| terms.is_provisional(arg) && terms.open(arg).is_some();
        let has_shape = code.predicates[atom.predicate].extent == Extent::Growing
            && atom.args.iter().any(is_partial);
        Self { pattern: atom.as_call(terms), shape: has_shape.then_some(atom.args), last_step }
    }

    pub fn fits(&self, answer: &[Value], terms: &mut Terms) -> bool {
        let mut bindings = Substitution::default();
        let mut pairs = self.shape.iter().flatten().zip(answer);
        pairs.all(|(&own, &arg)| own == Value::UNBOUND || bindings.unify(terms, &[own], &[arg]))
    }
}

/// The arguments of an atom that are known, and [`Value::UNBOUND`] for the others.
pub(super) fn call_of(
    solver: &mut Solver,
    atom: &GuardAtom,
    env: &[Value],
    locals: &[Value],
    may_build: bool,
) -> Fact {
    let args = atom.args.iter().map(|arg| {
        let is_known = arg.all_locals(|local| locals[local] != Value::UNBOUND)
            && (may_build || !matches!(arg, Pattern::Apply(_)));
        if is_known { arg.eval(env, locals, solver.terms) } else { Value::UNBOUND }
    });
    Fact { predicate: atom.predicate, args: args.collect() }
}

/// The positions that a call knows and that can be indexed.
pub(super) fn known_positions(args: &[Value]) -> u64 {
    args.iter().zip(0..64).map(|(&arg, at)| u64::from(arg != Value::UNBOUND) << at).sum()
}

/// Whether a pattern may fit a shape. Each variable gets its part of the shape: in `locals` if
/// that is ground, and else in `shapes`.
pub(super) fn match_shape(
    pattern: &Pattern,
    shape: Value,
    locals: &mut [Value],
    shapes: &mut [Value],
    terms: &Terms,
) -> bool {
    if !terms.is_provisional(shape) {
        return shape == Value::UNBOUND || pattern.matches(shape, &[], locals, terms);
    }
    match (pattern, terms.open(shape)) {
        (Pattern::Local(local), Some(_)) => {
            shapes[*local as usize] = shape;
            true
        }
        (Pattern::Apply(own), Some((symbol, args))) => {
            let mut pairs = own.args.iter().zip(args);
            (own.symbol, own.args.len()) == (symbol, args.len())
                && with_stack(|| {
                    pairs.all(|(own, &arg)| match_shape(own, arg, locals, shapes, terms))
                })
        }
        _ => true,
    }
}

impl Solver<'_, '_> {
    /// Binds an axiom's variables so that a conclusion answers a call, if it can.
    pub(super) fn match_call(
        &self,
        conclusion: &[Pattern],
        call: &Fact,
        locals: &mut [Value],
    ) -> bool {
        let mut known =
            conclusion.iter().zip(&call.args).filter(|(_, arg)| **arg != Value::UNBOUND);
        known.all(|(pattern, &value)| pattern.matches(value, &[], locals, self.terms))
    }

    /// The larger, the sooner an atom should be called. A relation that may be infinite waits for
    /// the others to bind its arguments; one that is told linearly seldom has answers at all.
    pub(super) fn urgency(
        &self,
        predicate: PredicateId,
        known: usize,
    ) -> (bool, bool, bool, usize) {
        let predicate = &self.code.predicates[predicate];
        let is_finite = predicate.extent == Extent::Finite;
        (known == predicate.arity, is_finite, !is_finite && !predicate.is_classical(), known)
    }
}
