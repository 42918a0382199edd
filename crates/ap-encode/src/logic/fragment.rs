//! The fragment of ILL in which AP programs lie (Section 5.3 of the paper).
//!
//! ```text
//! G ::= a | 1 | G * G | exists x. G
//! P ::= a | !a | 1 | P * P | P & P | forall xs. G -o P | exists x. P
//! ```
//!
//! Departures: a guard may be `1`, as that of a statement which holds no group is; the goal ends
//! in `* top`; a clause of the theory may have any guard, as the upgrade axioms need.

use ill_focus::FormulaKind::{Atom, Bang, Exists, Forall, Lolli, One, Tensor, With};

use super::Translation;

impl Translation {
    /// Whether no guard or goal has a `!`, and only atoms are told under one. That holds for
    /// every translated AP program, and makes each ask one positive phase of a focused proof.
    pub fn is_in_fragment(&self) -> bool {
        let arena = self.sequent.arena();
        let mut guard = Vec::<bool>::new();
        let mut process = Vec::<bool>::new();
        for formula in arena.formulas() {
            let kind = arena.formula(formula);
            let all = |class: &[bool]| kind.parts().all(|part| class[part.index()]);
            let (is_guard, is_process) = match kind {
                Atom(..) | One | Tensor(_) | Exists(..) => (all(&guard), all(&process)),
                With(_) | Forall(..) => (false, all(&process)),
                Lolli(asked, body) => (false, guard[asked.index()] && process[body.index()]),
                Bang(told) => (false, matches!(arena.formula(*told), Atom(..))),
                _ => (false, false),
            };
            guard.push(is_guard);
            process.push(is_process);
        }
        let (clauses, main, goal) = self.parts();
        clauses.iter().chain([&main]).all(|it| process[it.index()]) && guard[goal.index()]
    }
}
