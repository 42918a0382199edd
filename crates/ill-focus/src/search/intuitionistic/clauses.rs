//! A variable for each subformula, and the clauses that tie it to its parts.

use alcove_base::Limit;

use super::sat::{ClauseId, Literal, Solver, Variable};
use crate::FormulaKind::{Atom, Bang, Exists, Forall, Lolli, One, Plus, Tensor, Top, With, Zero};
use crate::search::ids::Id;
use crate::search::strategy::Budget;
use crate::syntax::occurrences::{Propositions, Sides, subformulas};
use crate::{Arena, Formula, Sequent};

/// Why a clause given to the solver holds.
#[derive(Clone, Copy)]
pub(super) enum Origin {
    /// It is the hypothesis with this index.
    Hypothesis(usize),
    /// The formula gives its part with this index, or for `+` and `0` one of its parts.
    Elimination(Formula, u32),
    /// The formula follows from its parts, or for `+` and `-o` from the part with this index.
    Introduction(Formula, u32),
    /// The implication holds, as the clause gives its consequent from its antecedent.
    Abstraction(Formula, ClauseId),
}

/// An implication that may have to be proved.
#[derive(Clone, Copy)]
pub(super) struct Implication {
    pub formula: Formula,
    pub whole: Variable,
    pub antecedent: Variable,
    pub consequent: Variable,
}

pub(super) struct Encoding {
    pub subformulas: Vec<(Formula, Sides)>,
    pub variables: usize,
    pub goal: Variable,
    pub implications: Vec<Implication>,
    /// Whether an intuitionistic proof makes a linear one.
    pub logics_agree: bool,
    /// By formula: whether a proof may hold it as a linear hypothesis.
    pub assumed: Vec<bool>,
    /// By variable: the formula, which has no `!` in front.
    pub meanings: Vec<Formula>,
    by_formula: Vec<Variable>,
}

impl Encoding {
    pub fn new(sequent: &Sequent, budget: &mut Budget) -> Result<(Self, Solver<Origin>), Limit> {
        let arena = sequent.arena();
        let subformulas = subformulas(sequent);
        let atoms = Propositions::new(sequent, &subformulas);
        let mut meanings = vec![sequent.goal(); atoms.count];
        let mut by_formula: Vec<_> =
            atoms.numbers.iter().map(|&it| Variable::at(it as usize)).collect();
        for &(formula, _) in &subformulas {
            match arena.formula(formula) {
                Atom(..) => meanings[by_formula[formula.index()].index()] = formula,
                Bang(body) | Forall(_, body) | Exists(_, body) => {
                    by_formula[formula.index()] = by_formula[body.index()];
                }
                _ => {
                    by_formula[formula.index()] = Variable::at(meanings.len());
                    meanings.push(formula);
                }
            }
        }
        let (assumed, all_persistent) = linear_hypotheses(sequent, &subformulas);
        let mut encoding = Self {
            subformulas: Vec::new(),
            variables: meanings.len(),
            goal: by_formula[sequent.goal().index()],
            implications: Vec::new(),
            logics_agree: all_persistent && !atoms.quantified,
            assumed,
            meanings,
            by_formula,
        };
        let mut solver = Solver::new(encoding.variables);
        for &(formula, sides) in &subformulas {
            encoding.define(arena, formula, sides, &mut solver);
            budget.hold(solver.bytes());
            budget.charge(10 + 20 * arena.formula(formula).parts().count())?;
        }
        for (index, &hypothesis) in sequent.hypotheses().iter().enumerate() {
            let unit = vec![Literal::positive(encoding.variable(hypothesis))];
            solver.add(unit, Origin::Hypothesis(index));
            budget.charge(10)?;
        }
        encoding.subformulas = subformulas;
        Ok((encoding, solver))
    }

    pub fn variable(&self, formula: Formula) -> Variable {
        self.by_formula[formula.index()]
    }

    fn define(&mut self, arena: &Arena, whole: Formula, sides: Sides, solver: &mut Solver<Origin>) {
        let mut clause = |given: &[Formula], one_of: &[Formula], origin| {
            let given = given.iter().map(|&it| Literal::negative(self.variable(it)));
            let one_of = one_of.iter().map(|&it| Literal::positive(self.variable(it)));
            solver.add(given.chain(one_of).collect(), origin);
        };
        let elimination = |index| Origin::Elimination(whole, index);
        let introduction = |index| Origin::Introduction(whole, index);
        let kind = arena.formula(whole);
        match kind {
            _ if !sides.left => {}
            Tensor(parts) | With(parts) => {
                (0..).zip(parts).for_each(|(at, &part)| clause(&[whole], &[part], elimination(at)));
            }
            Plus(parts) => clause(&[whole], parts, elimination(0)),
            Zero => clause(&[whole], &[], elimination(0)),
            Lolli(given, result) => clause(&[whole, *given], &[*result], elimination(1)),
            _ => {}
        }
        match kind {
            _ if !sides.right => {}
            Tensor(parts) | With(parts) => clause(parts, &[whole], introduction(0)),
            Plus(parts) => {
                (0..)
                    .zip(parts)
                    .for_each(|(at, &part)| clause(&[part], &[whole], introduction(at)));
            }
            One | Top => clause(&[], &[whole], introduction(0)),
            Lolli(antecedent, consequent) => {
                clause(&[*consequent], &[whole], introduction(1));
                self.implications.push(Implication {
                    formula: whole,
                    whole: self.variable(whole),
                    antecedent: self.variable(*antecedent),
                    consequent: self.variable(*consequent),
                });
            }
            _ => {}
        }
    }
}

/// Which formulas the invertible rules can make linear hypotheses, and whether all of those are
/// built from `!` formulas by `*` and `+`, and so can be copied and dropped.
fn linear_hypotheses(sequent: &Sequent, subformulas: &[(Formula, Sides)]) -> (Vec<bool>, bool) {
    let arena = sequent.arena();
    let mut assumed = vec![false; arena.formulas().len()];
    sequent.hypotheses().iter().for_each(|hypothesis| assumed[hypothesis.index()] = true);
    for &(formula, sides) in subformulas {
        match arena.formula(formula) {
            Tensor(parts) | Plus(parts) if sides.left => {
                parts.iter().for_each(|part| assumed[part.index()] = true);
            }
            Lolli(antecedent, _) if sides.right => assumed[antecedent.index()] = true,
            _ => {}
        }
    }
    let all_persistent = arena.formulas().filter(|it| assumed[it.index()]).all(|formula| {
        matches!(arena.formula(formula), Bang(_) | One | Zero | Tensor(_) | Plus(_))
    });
    (assumed, all_persistent)
}
