//! One function for each construct of lcc.

use std::ptr;

use alcove_base::{Span, with_stack};
use ill_focus::{Arena, Formula, Sequent};
use lcc_core::Domain;
use lcc_core::syntax::{Agent, Atom, Axiom, Branch, Constraint, Definition, Module, Term};
use rustc_hash::FxHashMap;

use super::Untranslatable;
use super::arithmetic::{COMES_TO, is_operator, is_test};

/// The variable for the value of a sum. No name of the program refers to it.
const VALUE: &str = "v";

/// `!axioms, !definitions, main |- goal * top`
pub fn sequent(
    module: &Module,
    goal: &Constraint,
    domain: &Domain,
) -> Result<Sequent, Untranslatable> {
    let mut l = Translator {
        domain,
        arena: Arena::new(),
        scope: FxHashMap::default(),
        bound: 0,
        computed: FxHashMap::default(),
        foreign: None,
    };
    let mut hypotheses: Vec<Formula> = module.axioms.iter().map(|it| l.axiom(it)).collect();
    hypotheses.extend(module.definitions.iter().map(|it| l.definition(it)));
    hypotheses.push(l.agent(&module.main));
    if let Some(span) = l.foreign {
        return Err(Untranslatable::Program(span));
    }
    let parts = [l.constraint(goal), l.arena.top()];
    if let Some(span) = l.foreign {
        return Err(Untranslatable::Goal(span));
    }
    let goal = l.arena.tensor(parts);
    Ok(Sequent::new(l.arena, hypotheses, goal).expect("a name that nothing binds is a constant"))
}

struct Translator<'a> {
    domain: &'a Domain,
    arena: Arena,
    /// For each name, the variables in scope that have it, counted from the outermost.
    scope: FxHashMap<&'a str, Vec<u32>>,
    bound: u32,
    /// For each sum of the current tell or call, the variable that has its value.
    computed: FxHashMap<*const Term, u32>,
    /// The first atom with a test or a function that an embedder has added.
    foreign: Option<Span>,
}

impl<'a> Translator<'a> {
    /// `!(forall xs. premise -o conclusion)`
    fn axiom(&mut self, axiom: &'a Axiom) -> Formula {
        let clause = self.implication(&axiom.variables, |l| {
            (l.constraint(&axiom.premise), l.constraint(&axiom.conclusion))
        });
        self.arena.bang(clause)
    }

    /// `!(forall xs. p(xs) -o L[body])`
    fn definition(&mut self, definition: &'a Definition) -> Formula {
        let clause = self.implication(&definition.parameters, |l| {
            let arguments: Vec<_> = definition.parameters.iter().map(|it| l.name(it)).collect();
            (l.arena.atom(&definition.name, arguments), l.agent(&definition.body))
        });
        self.arena.bang(clause)
    }

    /// `||` is `*`, `+` is `&`, and a call is an atom.
    fn agent(&mut self, agent: &'a Agent) -> Formula {
        with_stack(|| match agent {
            Agent::Tell(told) => self.constraint(told),
            Agent::Call(call) => self.computing([call], |l| l.atom(call)),
            Agent::Exists(names, inner) => self.exists(names, |l| l.agent(inner)),
            Agent::Parallel(parts) => {
                let parts: Vec<_> = parts.iter().map(|part| self.agent(part)).collect();
                self.arena.tensor(parts)
            }
            Agent::Ask(branches) => {
                let parts: Vec<_> = branches.iter().map(|branch| self.branch(branch)).collect();
                self.arena.with(parts)
            }
        })
    }

    /// `forall xs. guard -o L[body]`
    fn branch(&mut self, branch: &'a Branch) -> Formula {
        self.implication(&branch.variables, |l| {
            (l.constraint(&branch.guard), l.agent(&branch.body))
        })
    }

    fn constraint(&mut self, constraint: &'a Constraint) -> Formula {
        with_stack(|| match constraint {
            Constraint::One => self.arena.one(),
            Constraint::Atom(atom) => match atom.as_test() {
                Some(condition) => self.test(condition, atom.span),
                None => self.computing([atom], |l| l.atom(atom)),
            },
            Constraint::Exists(names, inner) => self.exists(names, |l| l.constraint(inner)),
            Constraint::Bang(inner) => self.computing(atoms(inner), |l| {
                let inner = l.constraint(inner);
                l.arena.bang(inner)
            }),
            Constraint::Tensor(parts) => {
                let parts: Vec<_> = parts.iter().map(|part| self.constraint(part)).collect();
                self.arena.tensor(parts)
            }
        })
    }

    /// `&&` is `*`, and any other test is an atom.
    fn test(&mut self, condition: &Term, span: Span) -> Formula {
        let Term::Apply(name, operands) = condition else { unreachable!("the program is checked") };
        if name == "&&" {
            let parts: Vec<_> =
                operands.iter().map(|it| with_stack(|| self.test(it, span))).collect();
            return self.arena.tensor(parts);
        }
        self.note_if_foreign(name, span);
        let arguments = self.terms(operands, span);
        self.arena.atom(name, arguments)
    }

    /// `forall vs. "="(sum, v) * … -o told`, for the sums in the atoms that are told.
    fn computing(
        &mut self,
        atoms: impl IntoIterator<Item = &'a Atom>,
        told: impl FnOnce(&mut Self) -> Formula,
    ) -> Formula {
        let mut sums = Vec::new();
        for atom in atoms.into_iter().filter(|atom| atom.as_test().is_none()) {
            let outermost = outermost_sums(&atom.args).into_iter();
            let new = outermost.filter(|&sum| !self.computed.contains_key(&ptr::from_ref(sum)));
            sums.extend(new.map(|sum| (sum, atom.span)));
        }
        if sums.is_empty() {
            return told(self);
        }
        let first = self.bound;
        self.bound += sums.len() as u32;
        let mut facts = Vec::new();
        for (level, &(sum, span)) in (first..).zip(&sums) {
            let arguments = [self.term(sum, span), self.variable(level)];
            facts.push(self.arena.atom(COMES_TO, arguments));
            self.computed.insert(sum, level);
        }
        let facts = self.arena.tensor(facts);
        let told = told(self);
        self.bound = first;
        let body = self.arena.lolli(facts, told);
        self.arena.forall(sums.iter().map(|_| VALUE), body)
    }

    fn atom(&mut self, atom: &Atom) -> Formula {
        let arguments = self.terms(&atom.args, atom.span);
        self.arena.atom(&atom.name, arguments)
    }

    fn terms(&mut self, terms: &[Term], span: Span) -> Vec<ill_focus::Term> {
        terms.iter().map(|term| self.term(term, span)).collect()
    }

    fn term(&mut self, term: &Term, span: Span) -> ill_focus::Term {
        if let Some(&level) = self.computed.get(&ptr::from_ref(term)) {
            return self.variable(level);
        }
        match term {
            Term::Name(name) => self.name(name),
            Term::Numeral(value) => self.arena.numeral(*value),
            Term::Apply(function, arguments) => {
                if !arguments.is_empty() {
                    self.note_if_foreign(function, span);
                }
                let arguments = with_stack(|| self.terms(arguments, span));
                self.arena.apply(function, arguments)
            }
        }
    }

    fn note_if_foreign(&mut self, name: &str, span: Span) {
        if !is_operator(name) && !is_test(name) && self.domain.has(name) {
            self.foreign.get_or_insert(span);
        }
    }

    fn variable(&mut self, level: u32) -> ill_focus::Term {
        self.arena.bound(self.bound - 1 - level)
    }

    fn name(&mut self, name: &str) -> ill_focus::Term {
        match self.scope.get(name).and_then(|levels| levels.last()) {
            Some(&level) => self.variable(level),
            None => self.arena.apply(name, []),
        }
    }

    fn implication(
        &mut self,
        names: &'a [String],
        sides: impl FnOnce(&mut Self) -> (Formula, Formula),
    ) -> Formula {
        let (antecedent, consequent) = self.binding(names, sides);
        let body = self.arena.lolli(antecedent, consequent);
        self.arena.forall(names, body)
    }

    fn exists(&mut self, names: &'a [String], body: impl FnOnce(&mut Self) -> Formula) -> Formula {
        let body = self.binding(names, body);
        self.arena.exists(names, body)
    }

    fn binding<T>(&mut self, names: &'a [String], inside: impl FnOnce(&mut Self) -> T) -> T {
        for name in names {
            self.scope.entry(name).or_default().push(self.bound);
            self.bound += 1;
        }
        let result = inside(self);
        for name in names {
            self.scope.entry(name).or_default().pop();
            self.bound -= 1;
        }
        result
    }
}

/// The atoms of a constraint, but those under a further `!`, which is a tell of its own.
fn atoms(constraint: &Constraint) -> Vec<&Atom> {
    let mut pending = vec![constraint];
    let mut atoms = Vec::new();
    while let Some(next) = pending.pop() {
        match next {
            Constraint::Atom(atom) => atoms.push(atom),
            Constraint::Tensor(parts) => pending.extend(parts.iter().rev()),
            Constraint::Exists(_, inner) => pending.push(inner),
            Constraint::One | Constraint::Bang(_) => {}
        }
    }
    atoms
}

fn outermost_sums(terms: &[Term]) -> Vec<&Term> {
    let is_compound = |term: &&Term| matches!(term, Term::Apply(..));
    let mut pending: Vec<&Term> = terms.iter().rev().filter(is_compound).collect();
    let mut sums = Vec::new();
    while let Some(term) = pending.pop() {
        match term {
            Term::Apply(name, operands) if is_operator(name) && !operands.is_empty() => {
                sums.push(term)
            }
            Term::Apply(_, arguments) => pending.extend(arguments.iter().rev()),
            Term::Name(_) | Term::Numeral(_) => {}
        }
    }
    sums
}
