//! Entailment (Definition 2) and most general choice (Definition 4), by brute force.
//!
//! It covers axioms whose variables all occur in the premise, and that make no new terms or names.

use std::collections::{BTreeSet, HashMap};
use std::rc::Rc;

use lcc_core::syntax::Axiom;

use super::Undecided;
use super::arithmetic::holds;
use super::formula::{Formula, Store, Substitution, Term, substitutions};

/// A derivation may pass through stores this much larger than its ends.
const SLACK: usize = 3;
/// How deeply proofs of `!` may nest.
const PROMOTIONS: usize = 4;
const FUEL: usize = 20_000;

/// `store |- residue * instance`
#[derive(Clone, Debug)]
pub struct Choice {
    pub bindings: Substitution,
    pub instance: Formula,
    pub residue: Store,
}

/// Equivalent choices.
pub type Class = Vec<Choice>;

pub struct Logic {
    axioms: Rc<[(Vec<String>, Formula, Formula)]>,
    /// The constants that an axiom may bring in.
    constants: BTreeSet<Term>,
    rewrites: HashMap<(Store, usize), Rc<BTreeSet<Store>>>,
    entailments: HashMap<(Store, Formula, usize), bool>,
    fuel: usize,
}

impl Logic {
    pub fn new(axioms: &[Axiom]) -> Self {
        let convert = |axiom: &Axiom| {
            (axiom.variables.clone(), Formula::of(&axiom.premise), Formula::of(&axiom.conclusion))
        };
        let axioms: Rc<[_]> = axioms.iter().map(convert).collect();
        let mut constants = BTreeSet::new();
        for (variables, _, conclusion) in axioms.iter() {
            conclusion.atoms().iter().for_each(|atom| atom.gather_subterms(&mut constants));
            constants.retain(|term| !variables.iter().any(|variable| *term.0 == **variable));
        }
        let (rewrites, entailments) = Default::default();
        Self { axioms, constants, rewrites, entailments, fuel: FUEL }
    }

    pub fn spend(&mut self) -> Result<(), Undecided> {
        self.fuel = self.fuel.checked_sub(1).ok_or(Undecided)?;
        Ok(())
    }

    fn instances(&self, variables: &[String], store: &Store) -> Vec<Substitution> {
        substitutions(variables, &(&store.subterms() | &self.constants))
    }

    /// The right rules: what can be left of a store that has paid for a formula.
    fn take(
        &mut self,
        store: &Store,
        formula: &Formula,
        depth: usize,
    ) -> Result<Vec<Store>, Undecided> {
        let mut left = Vec::new();
        match formula {
            Formula::Atom(atom) => {
                if let Ok(at) = store.linear.binary_search(atom) {
                    left.push(store.clone());
                    left[0].linear.remove(at);
                }
                left.extend(store.persistent.contains(formula).then(|| store.clone()));
            }
            Formula::Test(condition) => left.extend(holds(condition).then(|| store.clone())),
            Formula::Tensor(parts) => {
                left.push(store.clone());
                for part in parts {
                    for so_far in std::mem::take(&mut left) {
                        left.extend(self.take(&so_far, part, depth)?);
                    }
                }
            }
            Formula::Bang(inner) => {
                let banged = Store { linear: Vec::new(), ..store.clone() };
                if store.persistent.contains(inner)
                    || depth > 0 && self.entails_within(&banged, inner, depth - 1)?
                {
                    left.push(store.clone());
                }
            }
            Formula::Exists(names, inner) => {
                for witnesses in self.instances(names, store) {
                    left.extend(self.take(store, &inner.substitute(&witnesses), depth)?);
                }
            }
        }
        left.sort();
        left.dedup();
        Ok(left)
    }

    /// The stores one use of an axiom, or one copy of a compound `!`, away.
    fn rewrites(&mut self, store: &Store, depth: usize) -> Result<Rc<BTreeSet<Store>>, Undecided> {
        if let Some(known) = self.rewrites.get(&(store.clone(), depth)) {
            return Ok(known.clone());
        }
        let compound = store.persistent.iter().filter(|inner| !matches!(inner, Formula::Atom(_)));
        let mut next: BTreeSet<Store> =
            compound.map(|inner| store.clone().tell(inner, "")).collect();
        for (variables, premise, conclusion) in self.axioms.clone().iter() {
            for instance in self.instances(variables, store) {
                self.spend()?;
                for left in self.take(store, &premise.substitute(&instance), depth)? {
                    next.insert(left.tell(&conclusion.substitute(&instance), ""));
                }
            }
        }
        let next = Rc::new(next);
        self.rewrites.insert((store.clone(), depth), next.clone());
        Ok(next)
    }

    /// Every store that this one can be rewritten to, through stores with at most `largest` atoms.
    fn consequences(
        &mut self,
        store: &Store,
        largest: usize,
        depth: usize,
    ) -> Result<Vec<Store>, Undecided> {
        let mut found = vec![store.clone()];
        let mut seen = BTreeSet::from([store.clone()]);
        let mut done = 0;
        while done < found.len() {
            self.spend()?;
            for next in self.rewrites(&found[done].clone(), depth)?.iter() {
                if next.linear.len() <= largest && seen.insert(next.clone()) {
                    found.push(next.clone());
                }
            }
            done += 1;
        }
        Ok(found)
    }

    fn entails_within(
        &mut self,
        store: &Store,
        formula: &Formula,
        depth: usize,
    ) -> Result<bool, Undecided> {
        let key = (store.clone(), formula.clone(), depth);
        if let Some(&known) = self.entailments.get(&key) {
            return Ok(known);
        }
        let mut holds = false;
        let largest = store.linear.len().max(formula.atoms().len()) + SLACK;
        for later in self.consequences(store, largest, depth)? {
            holds = holds || self.take(&later, formula, depth)?.iter().any(|s| s.linear.is_empty());
        }
        self.entailments.insert(key, holds);
        Ok(holds)
    }

    /// `from |- to`, with nothing left over.
    fn entails(&mut self, from: &Formula, to: &Formula) -> Result<bool, Undecided> {
        let store = Store::default().tell(from, "hidden");
        Ok(from == to || self.entails_within(&store, to, PROMOTIONS)?)
    }

    pub fn equivalent(&mut self, left: &Formula, right: &Formula) -> Result<bool, Undecided> {
        Ok(self.entails(left, right)? && self.entails(right, left)?)
    }

    /// Every `residue` and instance with `store |- residue * instance`.
    pub fn choices(
        &mut self,
        store: &Store,
        variables: &[String],
        guard: &Formula,
    ) -> Result<Vec<Choice>, Undecided> {
        let mut found = BTreeSet::new();
        // Each atom of the guard may come from `!` atoms, by rules that leave other atoms behind.
        let sources = store.persistent.iter().chain(self.axioms.iter().map(|axiom| &axiom.2));
        let spare: usize = sources.map(|made| made.atoms().len().saturating_sub(1)).sum();
        let largest = store.linear.len() + SLACK.max((1 + spare) * guard.atoms().len());
        for later in self.consequences(store, largest, PROMOTIONS)? {
            for bindings in self.instances(variables, &later) {
                for residue in self.take(&later, &guard.substitute(&bindings), PROMOTIONS)? {
                    found.insert((residue.linear.len(), residue, bindings.clone()));
                }
            }
        }
        let choice = |(_, residue, bindings)| Choice {
            instance: guard.substitute(&bindings).untested(),
            bindings,
            residue,
        };
        Ok(found.into_iter().map(choice).collect())
    }

    /// The stronger residue wins; between equivalent residues, the stronger instance.
    fn at_least_as_general(&mut self, a: &Choice, b: &Choice) -> Result<bool, Undecided> {
        let left = a.residue.formula();
        let right = b.residue.formula();
        Ok(self.entails(&left, &right)?
            && (!self.entails(&right, &left)? || self.entails(&a.instance, &b.instance)?))
    }

    pub fn most_general(
        &mut self,
        store: &Store,
        variables: &[String],
        guard: &Formula,
    ) -> Result<Vec<Class>, Undecided> {
        let mut classes: Vec<Class> = Vec::new();
        'choices: for choice in self.choices(store, variables, guard)? {
            for at in (0..classes.len()).rev() {
                let known = classes[at][0].clone();
                let wins = self.at_least_as_general(&choice, &known)?;
                if self.at_least_as_general(&known, &choice)? {
                    classes[at].extend(wins.then_some(choice));
                    continue 'choices;
                } else if wins {
                    classes.remove(at);
                }
            }
            classes.push(vec![choice]);
        }
        Ok(classes)
    }
}
