//! From a Horn sequent to a net, and from a run of the net to a proof.
//!
//! A *product* is a `*` of atoms, and a *rule* is `product -o ... -o product`. Atoms are places,
//! and rules are transitions; a rule that is not under `!` takes a token of its own to fire.

use alcove_base::Limit;
use rustc_hash::FxHashMap;

use super::net::{Lists, Net, Place, Tokens, Transition};
use crate::FormulaKind::{Atom, Bang, Lolli, One, Tensor, Top};
use crate::search::ids::Id;
use crate::search::strategy::{Budget, Interrupt, Outcome};
use crate::search::writer::{Writer, Written};
use crate::{Arena, Formula, Hypothesis, Sequent, Step};

#[derive(Clone, Copy, Default)]
struct Shape {
    product: bool,
    rule: bool,
    /// A `*` of rules, each with or without `!`.
    hypothesis: bool,
    /// A product that may have `top`s.
    target: bool,
    /// `hypothesis -o ... -o target`.
    goal: bool,
}

pub(super) fn is_net(sequent: &Sequent) -> bool {
    let arena = sequent.arena();
    let mut shapes: Vec<Shape> = Vec::with_capacity(arena.formulas().len());
    for formula in arena.formulas() {
        let kind = arena.formula(formula);
        let all = |has: fn(Shape) -> bool| kind.parts().all(|part| has(shapes[part.index()]));
        let mut shape = Shape::default();
        match kind {
            Atom(..) | One | Tensor(_) => {
                shape.product = all(|it| it.product);
                shape.target = all(|it| it.target);
                shape.rule = shape.product;
                shape.hypothesis = all(|it| it.hypothesis);
            }
            Top => shape.target = true,
            Bang(_) => shape.hypothesis = all(|it| it.rule),
            Lolli(antecedent, consequent) => {
                let antecedent = shapes[antecedent.index()];
                let consequent = shapes[consequent.index()];
                shape.rule = antecedent.product && consequent.rule;
                shape.hypothesis = shape.rule;
                shape.goal = antecedent.hypothesis && consequent.goal;
            }
            _ => {}
        }
        shape.goal |= shape.target;
        shapes.push(shape);
    }
    let hypotheses = sequent.hypotheses();
    shapes[sequent.goal().index()].goal && hypotheses.iter().all(|it| shapes[it.index()].hypothesis)
}

/// The leaves of a tree of `*`s, without its `1`s.
fn factors(arena: &Arena, root: Formula, budget: &mut Budget) -> Result<Vec<Formula>, Limit> {
    let mut leaves = Vec::new();
    let mut pending = vec![root];
    while let Some(formula) = pending.pop() {
        budget.charge(3)?;
        match arena.formula(formula) {
            Tensor(parts) => pending.extend(parts),
            One => {}
            _ => leaves.push(formula),
        }
        // Shared subformulas can unfold to any size.
        if leaves.len() > alcove_base::MAX_SOURCE_BYTES {
            return Err(Limit::Memory);
        }
    }
    Ok(leaves)
}

pub(super) struct Translation {
    /// By transition: the hypothesis that it is.
    rules: Vec<Formula>,
}

/// Numbers the atoms and linear rules.
struct Places {
    by_formula: Vec<Option<Place>>,
    count: usize,
}

impl Places {
    fn tokens(&mut self, formulas: &[Formula]) -> Box<Tokens> {
        let number = |formula: &Formula| {
            *self.by_formula[formula.index()].get_or_insert_with(|| {
                self.count += 1;
                Place::at(self.count - 1)
            })
        };
        let mut places: Vec<Place> = formulas.iter().map(number).collect();
        places.sort_unstable();
        places.chunk_by(|a, b| a == b).map(|same| (same[0], same.len() as u32)).collect()
    }

    fn marking(&self, tokens: &Tokens) -> Vec<u32> {
        let mut marking = vec![0; self.count];
        tokens.iter().for_each(|&(place, count)| marking[place.index()] = count);
        marking
    }
}

impl Translation {
    pub fn new(sequent: &Sequent, budget: &mut Budget) -> Result<(Self, Net), Limit> {
        let arena = sequent.arena();
        let mut hypotheses = sequent.hypotheses().to_vec();
        let mut goal = sequent.goal();
        while let Lolli(antecedent, consequent) = *arena.formula(goal) {
            hypotheses.push(antecedent);
            goal = consequent;
        }
        let mut given = Vec::new();
        for hypothesis in hypotheses {
            given.extend(factors(arena, hypothesis, budget)?);
            budget.hold(size_of_val(&*given));
        }
        let mut rules = given.clone();
        rules.retain(|&rule| !matches!(arena.formula(rule), Atom(..)));
        rules.sort_unstable();
        rules.dedup();
        given.retain(|&token| !matches!(arena.formula(token), Bang(_)));

        let mut places = Places { by_formula: vec![None; arena.formulas().len()], count: 0 };
        let mut inputs = Lists::new();
        let mut outputs = Lists::new();
        for &rule in &rules {
            let (mut taken, mut rest) = match *arena.formula(rule) {
                Bang(body) => (Vec::new(), body),
                _ => (vec![rule], rule),
            };
            while let Lolli(antecedent, consequent) = *arena.formula(rest) {
                taken.extend(factors(arena, antecedent, budget)?);
                rest = consequent;
            }
            inputs.push(places.tokens(&taken));
            outputs.push(places.tokens(&factors(arena, rest, budget)?));
        }
        let mut wanted = factors(arena, goal, budget)?;
        let cover = wanted.iter().any(|&it| *arena.formula(it) == Top);
        wanted.retain(|&it| *arena.formula(it) != Top);
        let start = places.tokens(&given);
        let target = places.tokens(&wanted);
        let net = Net::new(places.marking(&start), places.marking(&target), cover, inputs, outputs);
        Ok((Self { rules }, net))
    }

    pub fn prove(
        &self,
        sequent: &Sequent,
        firings: &[Transition],
        budget: &mut Budget,
    ) -> Result<Outcome, Interrupt> {
        let writer = Writer::new(sequent, budget);
        let mut run = Run { writer, arena: sequent.arena(), held: FxHashMap::default() };
        let written = run.prove(sequent, firings.iter().map(|&it| self.rules[it.index()]));
        run.writer.finish(written)
    }
}

struct Run<'a> {
    writer: Writer<'a>,
    arena: &'a Arena,
    /// The hypotheses for each atom and rule. Under a `!` formula is its reusable body.
    held: FxHashMap<Formula, Vec<Hypothesis>>,
}

impl Run<'_> {
    fn prove(&mut self, sequent: &Sequent, rules: impl Iterator<Item = Formula>) -> Written {
        for (number, &formula) in (0..).zip(sequent.hypotheses()) {
            self.receive(Hypothesis(number), formula)?;
        }
        let mut goal = sequent.goal();
        while let Lolli(antecedent, consequent) = *self.arena.formula(goal) {
            let hypothesis = self.writer.step(Step::LolliRight)?;
            self.receive(hypothesis, antecedent)?;
            goal = consequent;
        }
        for rule in rules {
            let (mut hypothesis, mut rest) = match *self.arena.formula(rule) {
                Bang(body) => (self.held[&rule][0], body),
                _ => (self.take(rule), rule),
            };
            while let Lolli(antecedent, consequent) = *self.arena.formula(rest) {
                hypothesis = self.writer.step(Step::LolliLeft(hypothesis))?;
                self.pay(antecedent)?;
                rest = consequent;
            }
            self.receive(hypothesis, rest)?;
        }
        self.pay(goal)
    }

    fn take(&mut self, formula: Formula) -> Hypothesis {
        // If there is none, the builder refuses the step.
        self.held.get_mut(&formula).and_then(Vec::pop).unwrap_or(Hypothesis(u32::MAX))
    }

    fn receive(&mut self, hypothesis: Hypothesis, formula: Formula) -> Written {
        let mut pending = vec![(hypothesis, formula)];
        while let Some((mut hypothesis, formula)) = pending.pop() {
            match self.arena.formula(formula) {
                Tensor(parts) => {
                    let first = self.writer.step(Step::TensorLeft(hypothesis))?;
                    pending.extend((first.0..).map(Hypothesis).zip(parts.iter().copied()));
                }
                One => drop(self.writer.step(Step::OneLeft(hypothesis))?),
                kind => {
                    if let Bang(_) = kind {
                        hypothesis = self.writer.step(Step::BangLeft(hypothesis))?;
                    }
                    self.held.entry(formula).or_default().push(hypothesis);
                }
            }
        }
        Ok(())
    }

    fn pay(&mut self, product: Formula) -> Written {
        let mut pending = vec![product];
        while let Some(formula) = pending.pop() {
            let kind = self.arena.formula(formula);
            pending.extend(kind.parts().rev());
            let step = match kind {
                Tensor(_) => Step::TensorRight,
                One => Step::OneRight,
                Top => Step::TopRight,
                _ => Step::Identity(self.take(formula)),
            };
            self.writer.step(step)?;
        }
        Ok(())
    }
}
