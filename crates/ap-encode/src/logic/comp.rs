//! `comp`, the bound on the depth of a proof (Section 5.4 of the paper).
//!
//! Departure: it is computed on the formula itself, and counts the phases of the axioms and of
//! the goal, which the paper's equations leave out.

use alcove_base::with_stack;
use ill_focus::FormulaKind::{Atom, Forall, Lolli, With};
use ill_focus::{Arena, Formula, Symbol};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Translation;

/// An upgrade and a downgrade lead from any permission of a sole reference to any other.
const AXIOM_PHASES_PER_ATOM: u64 = 2;

impl Translation {
    /// The positive phases that a proof needs at most, with atoms positive: one for each call,
    /// each ask and the goal, and two for each atom asked for that an axiom can make.
    ///
    /// It is a bound for translated AP programs, and for programs [in the
    /// fragment](Translation::is_in_fragment) with no axiom. Other axioms may need longer chains.
    /// `None` if `main` reaches a recursive definition, or the number is past `u64::MAX`.
    pub fn comp(&self) -> Option<u64> {
        let arena = self.sequent.arena();
        let (clauses, main, goal) = self.parts();
        let mut counter = Counter {
            arena,
            made_by_axioms: FxHashSet::default(),
            bodies: FxHashMap::default(),
            known: FxHashMap::default(),
        };
        for (index, &clause) in clauses.iter().enumerate() {
            let (premise, conclusion) = sides(arena, clause)?;
            if index < self.axioms {
                let kept = atoms(arena, premise);
                let made = atoms(arena, conclusion).into_iter().filter(|it| !kept.contains(it));
                counter.made_by_axioms.extend(made.filter_map(|it| predicate(arena, it)));
            } else {
                counter.bodies.insert(predicate(arena, premise)?, conclusion);
            }
        }
        counter.process(main)?.checked_add(counter.guard(goal))
    }
}

type Predicate = (Symbol, usize);

struct Counter<'a> {
    arena: &'a Arena,
    made_by_axioms: FxHashSet<Predicate>,
    bodies: FxHashMap<Predicate, Formula>,
    /// `None` also while a formula is being counted, which is how recursion shows.
    known: FxHashMap<Formula, Option<u64>>,
}

impl Counter<'_> {
    fn process(&mut self, formula: Formula) -> Option<u64> {
        if let Some(&known) = self.known.get(&formula) {
            return known;
        }
        self.known.insert(formula, None);
        let phases = with_stack(|| match self.arena.formula(formula) {
            Atom(name, arguments) => match self.bodies.get(&(*name, arguments.len())) {
                Some(&body) => self.process(body)?.checked_add(1),
                None => Some(0),
            },
            Lolli(guard, body) => self.process(*body)?.checked_add(self.guard(*guard)),
            With(parts) => parts.iter().try_fold(0, |most, &it| Some(self.process(it)?.max(most))),
            kind => kind.parts().try_fold(0, |sum, part| self.process(part)?.checked_add(sum)),
        });
        self.known.insert(formula, phases);
        phases
    }

    fn guard(&self, guard: Formula) -> u64 {
        let asked = atoms(self.arena, guard).into_iter().filter_map(|it| predicate(self.arena, it));
        let made = asked.filter(|it| self.made_by_axioms.contains(it)).count();
        1 + AXIOM_PHASES_PER_ATOM * made as u64
    }
}

fn sides(arena: &Arena, clause: Formula) -> Option<(Formula, Formula)> {
    match *arena.formula(clause) {
        Forall(_, body) => sides(arena, body),
        Lolli(premise, conclusion) => Some((premise, conclusion)),
        _ => None,
    }
}

fn predicate(arena: &Arena, formula: Formula) -> Option<Predicate> {
    let Atom(name, arguments) = arena.formula(formula) else { return None };
    Some((*name, arguments.len()))
}

fn atoms(arena: &Arena, formula: Formula) -> Vec<Formula> {
    let mut pending = vec![formula];
    let mut found = Vec::new();
    while let Some(next) = pending.pop() {
        match arena.formula(next) {
            Atom(..) => found.push(next),
            kind => pending.extend(kind.parts()),
        }
    }
    found
}
