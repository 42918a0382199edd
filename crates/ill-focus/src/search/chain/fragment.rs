//! The shapes of formulas that forward chaining takes.
//!
//! ```text
//! G ::= a | 1 | top | G * G | exists x. G | !G
//! P ::= a | 1 | top | P * P | exists x. P | !P | P & P | forall x. P | G -o P
//! ```
//!
//! Each hypothesis is a `P`. The goal is a `G` with a `top` that is under no `!`.

use alcove_base::Limit;

use crate::FormulaKind::{Atom, Bang, Exists, Forall, Lolli, One, Plus, Tensor, Top, With, Zero};
use crate::search::strategy::Budget;
use crate::{Arena, Formula, Sequent, Symbol, TermKind};

#[derive(Clone, Copy, Default)]
struct Shape {
    guard: bool,
    process: bool,
    absorbs: bool,
    has_bang: bool,
    /// As a process, it has a guard with a `!`.
    promotes: bool,
}

/// `None` outside the fragment. Inside, whether the goal or some guard has a `!`.
pub(super) fn classify(sequent: &Sequent) -> Option<bool> {
    let arena = sequent.arena();
    let mut shapes: Vec<Shape> = Vec::with_capacity(arena.formulas().len());
    for formula in arena.formulas() {
        let kind = arena.formula(formula);
        let parts = || kind.parts().map(|part| shapes[part.index()]);
        let mut shape = Shape {
            guard: parts().all(|it| it.guard),
            process: parts().all(|it| it.process),
            absorbs: parts().any(|it| it.absorbs),
            has_bang: parts().any(|it| it.has_bang),
            promotes: parts().any(|it| it.promotes),
        };
        match kind {
            Atom(..) | One | Tensor(_) | Exists(..) => {}
            Top => shape.absorbs = true,
            Bang(_) => (shape.absorbs, shape.has_bang) = (false, true),
            With(_) | Forall(..) => shape.guard = false,
            Lolli(guard, body) => {
                let guard = shapes[guard.index()];
                let body = shapes[body.index()];
                shape.guard = false;
                shape.process = guard.guard && body.process;
                shape.promotes |= guard.has_bang;
            }
            Zero | Plus(_) => shape = Shape::default(),
        }
        shapes.push(shape);
    }
    let goal = shapes[sequent.goal().index()];
    let hypotheses = || sequent.hypotheses().iter().map(|it| shapes[it.index()]);
    (goal.guard && goal.absorbs && hypotheses().all(|it| it.process))
        .then(|| goal.has_bang || hypotheses().any(|it| it.promotes))
}

/// A hypothesis `!(forall xs. p(xs) -o body)`.
#[derive(Clone, Copy)]
pub(super) struct Definition {
    pub predicate: (Symbol, usize),
    pub body: Formula,
}

pub(super) fn definition(arena: &Arena, hypothesis: Formula) -> Option<Definition> {
    let Bang(clause) = *arena.formula(hypothesis) else { return None };
    let (arity, clause) = match arena.formula(clause) {
        Forall(names, body) => (names.len(), *body),
        _ => (0, clause),
    };
    let Lolli(call, body) = *arena.formula(clause) else { return None };
    let Atom(name, arguments) = arena.formula(call) else { return None };
    let mut numbered = (0..).zip(arguments.iter().rev());
    let plain = numbered.all(|(index, &it)| *arena.term(it) == TermKind::Bound(index));
    (plain && arguments.len() == arity).then_some(Definition { predicate: (*name, arity), body })
}

/// The de Bruijn indices that are free in each formula, in order.
pub(super) fn free_variables(
    arena: &Arena,
    most: usize,
    budget: &mut Budget,
) -> Result<Vec<Vec<u32>>, Limit> {
    let mut total = 0;
    let mut tidy = |mut indices: Vec<u32>| {
        total += indices.len();
        budget.hold(total * size_of::<u32>());
        budget.charge(2 + indices.len())?;
        indices.sort_unstable();
        indices.dedup();
        if total > most { Err(Limit::Size) } else { Ok(indices) }
    };
    // One more than fits is enough to refuse.
    let union = |sets: &[Vec<u32>], members: &mut dyn Iterator<Item = usize>| -> Vec<u32> {
        members.flat_map(|member| &sets[member]).copied().take(most + 1).collect()
    };
    let mut in_terms = Vec::new();
    let mut in_formulas = Vec::new();
    for term in arena.terms() {
        in_terms.push(tidy(match arena.term(term) {
            TermKind::Bound(index) => vec![*index],
            TermKind::Successor(_, base) => union(&in_terms, &mut [base.index()].into_iter()),
            TermKind::Apply(_, parts) => union(&in_terms, &mut parts.iter().map(|it| it.index())),
            TermKind::Eigen(_) | TermKind::Numeral(_) => Vec::new(),
        })?);
    }
    for formula in arena.formulas() {
        let kind = arena.formula(formula);
        let inside = union(&in_formulas, &mut kind.parts().map(Formula::index));
        in_formulas.push(tidy(match kind {
            Atom(_, parts) => union(&in_terms, &mut parts.iter().map(|it| it.index())),
            Forall(names, _) | Exists(names, _) => {
                inside.iter().filter_map(|index| index.checked_sub(names.len() as u32)).collect()
            }
            _ => inside,
        })?);
    }
    Ok(in_formulas)
}
