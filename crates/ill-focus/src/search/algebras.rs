//! Refutation in [small algebras](crate::Algebra), by trying values for the atoms.

use alcove_base::scramble;

use super::Options;
use super::strategy::{Budget, Interrupt, Outcome, Strategy};
use crate::countermodel::proposition_names;
use crate::syntax::occurrences::{Propositions, Sides, subformulas};
use crate::{Algebra, AlgebraicModel, Countermodel, Element, Formula, FormulaKind, Sequent};

const ALGEBRAS: [Algebra; 8] = [
    Algebra::Integers,
    Algebra::Remainders(2),
    Algebra::Remainders(3),
    Algebra::Lukasiewicz(2),
    Algebra::Lukasiewicz(3),
    Algebra::Lukasiewicz(5),
    Algebra::Goedel(2),
    Algebra::Sugihara,
];

struct Valuations<'a> {
    sequent: &'a Sequent,
    subformulas: Vec<(Formula, Sides)>,
    propositions: Propositions,
    /// By formula, under the last valuation.
    values: Vec<Element>,
    /// The work that one valuation takes.
    cost: usize,
    tried: usize,
}

pub(super) fn strategy<'a>(sequent: &'a Sequent, _: &'a Options) -> Option<Box<dyn Strategy + 'a>> {
    let arena = sequent.arena();
    let subformulas = subformulas(sequent);
    let propositions = Propositions::new(sequent, &subformulas);
    let values = vec![Element::Bottom; arena.formulas().len()];
    let costs = subformulas.iter().map(|&(it, _)| 2 + arena.formula(it).parts().size_hint().0 / 2);
    let cost = sequent.hypotheses().len() + costs.sum::<usize>();
    Some(Box::new(Valuations { sequent, subformulas, propositions, values, cost, tried: 0 }))
}

impl Strategy for Valuations<'_> {
    fn name(&self) -> &'static str {
        "evaluation in small algebras"
    }

    /// Counts all atoms together, then each alone, then tries scattered values in every algebra.
    fn run(&mut self, budget: &mut Budget) -> Result<Outcome, Interrupt> {
        const SCATTERED_PER_ATOM: usize = 1000;
        let counts = 2 * (self.propositions.count + 1);
        while self.tried < counts + SCATTERED_PER_ATOM * self.propositions.count.min(16) {
            let turn = self.tried;
            let algebra = ALGEBRAS[if turn < counts { 0 } else { turn % ALGEBRAS.len() }];
            let value = |atom: Formula| {
                let atom = self.propositions.numbers[atom.index()];
                match (turn / 2).checked_sub(1) {
                    _ if turn >= counts => scattered(algebra, turn, atom),
                    Some(counted) if counted != atom as usize => Element::Number(0),
                    _ => Element::Number([1, -1][turn % 2]),
                }
            };
            let found = algebra.evaluate(self.sequent, &self.subformulas, value, &mut self.values);
            if let Some((hypotheses, goal)) = found.filter(|&(a, b)| !algebra.is_at_most(a, b)) {
                let model =
                    AlgebraicModel { algebra, atoms: self.atoms().collect(), hypotheses, goal };
                return Ok(Outcome::Countered(Countermodel::Algebraic(model)));
            }
            self.tried += 1;
            budget.spend(self.cost)?;
        }
        Ok(Outcome::GaveUp)
    }
}

impl Valuations<'_> {
    /// The propositions whose last value was not 0.
    fn atoms(&self) -> impl Iterator<Item = (String, Element)> {
        let names = proposition_names(self.sequent, &self.subformulas);
        let formulas = self.subformulas.iter().map(|&(formula, _)| formula);
        formulas
            .filter(|&it| matches!(self.sequent.arena().formula(it), FormulaKind::Atom(..)))
            .map(move |atom| (names[atom.index()].clone(), self.values[atom.index()]))
            .filter(|&(_, value)| value != Element::Number(0))
    }
}

/// A value that looks random. Only the finite chains give atoms the bottom and the top.
fn scattered(algebra: Algebra, turn: usize, atom: u32) -> Element {
    let numbers = if algebra == Algebra::Integers { -3..=3 } else { algebra.numbers() };
    let (least, greatest) = numbers.into_inner();
    let counts = matches!(algebra, Algebra::Integers | Algebra::Remainders(_));
    let choices = greatest - least + if counts { 1 } else { 3 };
    match least + (scramble(((turn as u64) << 32) + u64::from(atom)) % choices as u64) as i64 {
        value if value == greatest + 1 => Element::Bottom,
        value if value == greatest + 2 => Element::Top,
        value => Element::Number(value),
    }
}
