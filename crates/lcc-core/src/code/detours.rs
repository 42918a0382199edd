//! Finds the Horn axioms that undo one another.
//!
//! To take `knows(pair(x, y))` apart just after building it from `knows(x)` and `knows(y)` is a
//! *detour*: the proof already holds a shorter one of the same atom. So a shortest proof has none,
//! and a pair that is taken apart never comes from the axiom that builds pairs. That matters,
//! because there are infinitely many pairs to build, and only a few that are told.

use alcove_base::with_stack;

use super::{Axiom, Code, Conclusion, Extent, GuardAtom, Pattern};
use crate::value::SUCCESSOR;

/// The analysis is quadratic in the axioms of a predicate, so it is left out beyond this many.
const MOST_PRODUCERS: usize = 256;

/// Parts of a conclusion and of a premise that are equal whenever the one meets the other.
#[derive(Default)]
struct Equations<'a>(Vec<(&'a Pattern, &'a Pattern)>);

impl<'a> Equations<'a> {
    /// Says whether the two may have a common instance.
    fn add(&mut self, made: &'a [Pattern], wanted: &'a [Pattern]) -> bool {
        made.len() == wanted.len()
            && made.iter().zip(wanted).all(|pair| match pair {
                (Pattern::Apply(a), Pattern::Apply(b)) => {
                    a.symbol == b.symbol && with_stack(|| self.add(&a.args, &b.args))
                }
                (Pattern::Value(a), Pattern::Value(b)) => a == b,
                (Pattern::Value(_), Pattern::Apply(it))
                | (Pattern::Apply(it), Pattern::Value(_)) => it.symbol == SUCCESSOR,
                _ => {
                    self.0.push(pair);
                    true
                }
            })
    }

    /// Whether they make terms of the first axiom equal to terms of the second.
    fn equate(&self, left: &[Pattern], right: &[Pattern]) -> bool {
        left.len() == right.len()
            && left.iter().zip(right).all(|pair| match pair {
                (Pattern::Apply(a), Pattern::Apply(b)) => {
                    a.symbol == b.symbol && with_stack(|| self.equate(&a.args, &b.args))
                }
                (Pattern::Value(a), Pattern::Value(b)) => a == b,
                (a, b) => self.0.iter().any(|(left, right)| left.same_as(a) && right.same_as(b)),
            })
    }
}

pub(super) fn analyse(code: &mut Code) {
    for id in 0..code.axioms.len() {
        let axiom = &code.axioms[id];
        let detours = axiom.premise.atoms.iter().map(|atom| detours(code, axiom, atom)).collect();
        code.axioms[id].detours = detours;
    }
}

fn detours(code: &Code, axiom: &Axiom, wanted: &GuardAtom) -> Vec<(usize, usize)> {
    let predicate = &code.predicates[wanted.predicate];
    if predicate.extent != Extent::Growing
        || predicate.producers.len() > MOST_PRODUCERS
        || !wanted.args.iter().any(|arg| matches!(arg, Pattern::Apply(_)))
    {
        return Vec::new();
    }
    let mut useless = Vec::new();
    let mut has_detour = false;
    for id in predicate.producers.chunk_by(|a, b| a == b).map(|same| same[0]) {
        let producer = &code.axioms[id];
        let conclusions = producer.conclusion.iter().enumerate();
        for (at, made) in conclusions.filter(|(_, made)| made.predicate == wanted.predicate) {
            let mut equations = Equations::default();
            let may_meet = equations.add(&made.args, &wanted.args);
            let was_known = |atom: &Conclusion| {
                let mut known = producer.premise.atoms.iter();
                known.any(|it| {
                    it.predicate == atom.predicate && equations.equate(&it.args, &atom.args)
                })
            };
            let is_detour = may_meet && axiom.conclusion.iter().all(was_known);
            has_detour |= is_detour;
            useless.extend((is_detour || !may_meet).then_some((id, at)));
        }
    }
    if has_detour { useless } else { Vec::new() }
}
