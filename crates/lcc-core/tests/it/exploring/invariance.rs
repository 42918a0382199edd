//! No verdict depends on how names are spelt, on the order in which things are written, or on what
//! nothing uses.

use std::cell::Cell;
use std::collections::BTreeSet;

use lcc_core::explore::Verdict;
use lcc_core::strategies::{Axioms, Features, module_and_goal};
use lcc_core::syntax::{Agent, Atom, Axiom, Branch, Constraint, Definition, Module, Term};
use lcc_core::{Explorer, Limits, Program, Stop};
use proptest::prelude::{Strategy, any};

use super::programs::cases;
use super::reductions::are_comparable;
use crate::dice::Dice;
use crate::tied;

/// Writes the same program in another way.
struct Rewriter {
    dice: Dice,
    /// Decides the new spelling of each name.
    salt: u64,
    /// The predicates that it has met, with their arities.
    predicates: BTreeSet<(String, usize)>,
}

impl Rewriter {
    /// A random first letter changes the alphabetical order too.
    fn name(&self, name: &mut String) {
        let seed = name.bytes().fold(self.salt, |sum, byte| sum.wrapping_mul(31) ^ u64::from(byte));
        *name = format!("{}_{name}", char::from(b'a' + Dice(seed).below(26) as u8));
    }

    fn binders(&mut self, names: &mut [String]) {
        names.iter_mut().for_each(|name| self.name(name));
        self.dice.shuffle(names);
    }

    fn term(&self, term: &mut Term) {
        match term {
            Term::Name(name) => self.name(name),
            Term::Numeral(_) => {}
            Term::Apply(name, args) => {
                // The others are operators, or `s`.
                if name == "f" || args.is_empty() {
                    self.name(name);
                }
                args.iter_mut().for_each(|arg| self.term(arg));
            }
        }
    }

    fn atom(&mut self, atom: &mut Atom) {
        if atom.as_test().is_none() {
            self.name(&mut atom.name);
        }
        atom.args.iter_mut().for_each(|arg| self.term(arg));
    }

    fn constraint(&mut self, constraint: &mut Constraint) {
        match constraint {
            Constraint::One => {}
            Constraint::Atom(atom) => {
                self.atom(atom);
                if atom.as_test().is_none() {
                    self.predicates.insert((atom.name.clone(), atom.args.len()));
                }
            }
            Constraint::Tensor(parts) => {
                parts.iter_mut().for_each(|part| self.constraint(part));
                self.dice.shuffle(parts);
            }
            Constraint::Bang(inner) => self.constraint(inner),
            Constraint::Exists(names, inner) => {
                self.binders(names);
                self.constraint(inner);
            }
        }
    }

    fn agent(&mut self, agent: &mut Agent) {
        match agent {
            Agent::Tell(told) => self.constraint(told),
            Agent::Call(call) => self.atom(call),
            Agent::Parallel(parts) => {
                parts.iter_mut().for_each(|part| self.agent(part));
                self.dice.shuffle(parts);
            }
            Agent::Exists(names, inner) => {
                self.binders(names);
                self.agent(inner);
            }
            Agent::Ask(branches) => {
                for branch in branches.iter_mut() {
                    self.binders(&mut branch.variables);
                    self.constraint(&mut branch.guard);
                    self.agent(&mut branch.body);
                }
                self.dice.shuffle(branches);
            }
        }
    }

    fn module(&mut self, module: &mut Module) {
        for axiom in &mut module.axioms {
            self.binders(&mut axiom.variables);
            self.constraint(&mut axiom.premise);
            self.constraint(&mut axiom.conclusion);
        }
        for definition in &mut module.definitions {
            self.name(&mut definition.name);
            definition.parameters.iter_mut().for_each(|name| self.name(name));
            self.agent(&mut definition.body);
        }
        self.agent(&mut module.main);
        if !self.predicates.is_empty() {
            (0..self.dice.below(3)).for_each(|_| self.add_unused(module));
        }
        self.dice.shuffle(&mut module.axioms);
        self.dice.shuffle(&mut module.definitions);
    }

    /// Nothing tells `never`, and nothing asks for `spare`.
    fn add_unused(&mut self, module: &mut Module) {
        let predicates = Vec::from_iter(&self.predicates);
        let (name, arity) = *self.dice.pick(&predicates);
        let variables = Vec::from_iter((0..*arity).map(|at| format!("u{at}")));
        let known = Atom::new(name, &variables);
        let other = |name: &str| Atom::new(format!("{name}{arity}"), &variables);
        match self.dice.below(5) {
            0 | 1 => module.axioms.push(Axiom::new(&variables, known, other("spare"))),
            2 => module.axioms.push(Axiom::new(&variables, other("never"), known)),
            3 => {
                let both = Constraint::all([known.clone().into(), Constraint::bang(known)]);
                let body = Branch::new(other("never"), both).forall(&variables);
                let name = format!("uncalled{}", module.definitions.len());
                module.definitions.push(Definition::plain(name, body));
            }
            _ => {
                let main = std::mem::take(&mut module.main);
                module.main = Agent::parallel([Agent::tell(Atom::plain("spare")), main]);
            }
        }
    }
}

/// What `reach`, `deadlocks` and `deadlocks_before` answer.
fn answers(module: Module, goal: Constraint) -> [(Stop, Option<Verdict>); 3] {
    let program = Program::new(module).unwrap();
    let goal = program.goal(goal).unwrap();
    let limits = Limits::default().with_states(100).with_entailment(1_000).with_memory(1 << 20);
    let explorer = Explorer::new(&program).with_limits(limits);
    let [stuck, trapped] = [explorer.deadlocks(), explorer.deadlocks_before(&goal)]
        .map(|it| (it.stop, Some(it.verdict)));
    [(explorer.reach(&goal).stop, None), stuck, trapped]
}

fn assert_invariant(programs: impl Strategy<Value = (Module, Constraint)>) {
    let decided = Cell::new(0);
    let count = alcove_testing::for_all(100, (programs, any::<u64>()), |((module, goal), seed)| {
        let mut rewriter = Rewriter { dice: Dice(seed), salt: seed, predicates: BTreeSet::new() };
        let mut other = module.clone();
        let mut other_goal = goal.clone();
        rewriter.module(&mut other);
        rewriter.constraint(&mut other_goal);
        let text = format!("{module}goal: {goal}\nand\n{other}goal: {other_goal}");
        for (own, other) in answers(module, goal).into_iter().zip(answers(other, other_goal)) {
            if are_comparable([own.0, other.0]) {
                assert_eq!(own, other, "{text}");
                decided.update(|it| it + 1);
            }
        }
        Ok(())
    });
    println!("{} of {} questions decided", decided.get(), 3 * count);
    assert!(decided.get() > 2 * count);
}

#[test]
fn where_choices_tie() {
    assert_invariant(tied::module_and_goal(true));
}

#[test]
fn with_cycles() {
    assert_invariant(
        cases(true).prop_map(|it| (it.text.parse().unwrap(), it.goal.parse().unwrap())),
    );
}

#[test]
fn under_any_axioms() {
    assert_invariant(module_and_goal(Features::default().with_axioms(Axioms::Unrestricted)));
}
