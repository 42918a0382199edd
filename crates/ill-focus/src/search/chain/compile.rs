//! From the formulas of a sequent to rules.

use std::ops::Range;

use alcove_base::{Limit, with_stack};
use rustc_hash::{FxHashMap, FxHashSet};

use super::analysis;
use super::fragment::{Definition, definition, free_variables};
use super::head::{Head, Kind, PredicateId, RuleId};
use super::rules::{Branch, Op, Premise, Program, Rule, Way};
use super::terms::{Term, Terms};
use crate::FormulaKind::{Atom, Bang, Exists, Forall, Lolli, One, Tensor, Top, With};
use crate::search::strategy::Budget;
use crate::{Arena, Formula, Sequent, Step, Symbol, TermKind};

type Predicate = (Symbol, usize);

/// Shared subformulas can unfold to any size. This bounds the pieces of all rules together.
const MAX_PIECES: usize = 1 << 24;
const BYTES_PER_PIECE: usize = 64;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Source {
    Formula(Formula),
    Definition(usize),
}

struct Compiler<'a> {
    arena: &'a Arena,
    terms: &'a mut Terms,
    budget: &'a mut Budget,
    free: &'a [Vec<u32>],
    /// Some guard has a `!`.
    promotes: bool,
    /// The predicates that one clause alone consumes, and that are never told under `!`.
    defined: &'a FxHashMap<Predicate, (usize, Definition)>,
    /// Those of them that turn out to be used otherwise.
    misused: FxHashSet<Predicate>,
    predicates: FxHashMap<Predicate, PredicateId>,
    closed: FxHashMap<crate::Term, Term>,
    numbers: FxHashMap<(Source, bool), RuleId>,
    sources: Vec<(Source, bool)>,
    program: Program,
    pieces: usize,
    // The rule being compiled.
    inner: bool,
    captured: Vec<u32>,
    scope: Vec<u32>,
}

pub(super) fn compile(
    sequent: &Sequent,
    promotes: bool,
    terms: &mut Terms,
    budget: &mut Budget,
) -> Result<Program, Limit> {
    let arena = sequent.arena();
    let free = free_variables(arena, MAX_PIECES, budget)?;
    let mut defined = FxHashMap::default();
    let mut definitions = Vec::new();
    for (number, &hypothesis) in sequent.hypotheses().iter().enumerate() {
        definitions.push(definition(arena, hypothesis));
        if let Some(found) = definitions[number] {
            defined.entry(found.predicate).or_insert((number, found));
        }
    }
    loop {
        let mut compiler = Compiler {
            arena,
            terms,
            budget,
            free: &free,
            promotes,
            defined: &defined,
            misused: FxHashSet::default(),
            predicates: FxHashMap::default(),
            closed: FxHashMap::default(),
            numbers: FxHashMap::default(),
            sources: Vec::new(),
            program: Program::default(),
            pieces: 0,
            inner: false,
            captured: Vec::new(),
            scope: Vec::new(),
        };
        compiler.sequent(sequent, &definitions)?;
        let Compiler { misused, mut program, .. } = compiler;
        if misused.is_empty() {
            analysis::rank(&mut program, terms);
            analysis::choose_keys(&mut program, terms);
            return Ok(program);
        }
        defined.retain(|predicate, _| !misused.contains(predicate));
    }
}

impl Compiler<'_> {
    fn sequent(
        &mut self,
        sequent: &Sequent,
        definitions: &[Option<Definition>],
    ) -> Result<(), Limit> {
        let mut start = Branch::default();
        let mut goal = Branch::default();
        self.program.rules.resize_with(2, Rule::default);
        for (number, &hypothesis) in sequent.hypotheses().iter().enumerate() {
            let chosen = definitions[number].and_then(|it| self.defined.get(&it.predicate));
            if chosen.is_some_and(|&(chosen, _)| chosen == number) {
                start.script.extend([Op::BangLeft, Op::Define(number)]);
            } else {
                self.tell(hypothesis, false, &mut start)?;
            }
        }
        self.program.rules[Program::START.index()].branches = vec![self.finish(start, 0)];
        self.ask(sequent.goal(), false, &mut goal)?;
        let chosen = goal.slots;
        self.program.rules[Program::GOAL.index()].branches = vec![self.finish(goal, chosen)];
        let mut done = 0;
        while let Some(&(source, inner)) = self.sources.get(done) {
            let mut branch = Branch::default();
            let formula;
            (formula, self.captured) = match source {
                Source::Formula(formula) => (formula, self.free[formula.index()].clone()),
                Source::Definition(number) => {
                    let Some(found) = definitions[number] else { return Err(Limit::Size) };
                    branch.script.push(Op::Unfold(number));
                    (found.body, (0..found.predicate.1 as u32).collect())
                }
            };
            self.inner = inner;
            branch.slots = self.captured.len();
            let mut rule = Rule { captured: branch.slots, branches: Vec::new(), inner };
            self.focus(formula, branch, &mut rule.branches)?;
            self.program.rules[done + 2] = rule;
            done += 1;
        }
        Ok(())
    }

    fn count(&mut self, pieces: usize) -> Result<(), Limit> {
        self.pieces += pieces;
        self.budget.hold(self.pieces * BYTES_PER_PIECE);
        self.budget.charge(4 * pieces)?;
        if self.pieces > MAX_PIECES { Err(Limit::Size) } else { Ok(()) }
    }

    fn finish(&mut self, mut branch: Branch, chosen: usize) -> Branch {
        branch.fresh = chosen as u32..branch.slots as u32;
        branch.first_origin = self.program.origins;
        self.program.origins += branch.fresh.len() as u32;
        branch
    }

    /// Runs `inside` with new slots for the variables of a quantifier.
    fn binding(
        &mut self,
        slots: Range<u32>,
        inside: impl FnOnce(&mut Self) -> Result<(), Limit>,
    ) -> Result<(), Limit> {
        let outer = self.scope.len();
        self.count(slots.len())?;
        self.scope.extend(slots);
        inside(self)?;
        self.scope.truncate(outer);
        Ok(())
    }

    /// Follows a hypothesis through a focused phase, down each side of each `&`.
    fn focus(
        &mut self,
        formula: Formula,
        mut branch: Branch,
        all: &mut Vec<Branch>,
    ) -> Result<(), Limit> {
        self.count(1)?;
        with_stack(|| match self.arena.formula(formula) {
            Top => Ok(()),
            With(parts) => (0..).zip(parts).try_for_each(|(index, &part)| {
                self.count(branch.script.len())?;
                let mut branch = branch.clone();
                branch.script.push(Op::With(index));
                self.focus(part, branch, all)
            }),
            Forall(names, body) => {
                let slots = more_slots(&mut branch, names.len(), Op::Forall);
                self.binding(slots, |this| this.focus(*body, branch, all))
            }
            Lolli(guard, body) => {
                branch.script.push(Op::Lolli);
                self.ask(*guard, false, &mut branch)?;
                self.focus(*body, branch, all)
            }
            _ => {
                let chosen = branch.slots;
                self.tell(formula, false, &mut branch)?;
                all.push(self.finish(branch, chosen));
                Ok(())
            }
        })
    }

    fn ask(&mut self, guard: Formula, banged: bool, branch: &mut Branch) -> Result<(), Limit> {
        self.count(1)?;
        with_stack(|| {
            match self.arena.formula(guard) {
                Atom(name, arguments) => {
                    let kind = if banged || self.inner { Kind::InnerToken } else { Kind::Token };
                    let atom = self.atom(kind, *name, arguments)?;
                    let ways = vec![Way { from: atom, to: atom, conversions: vec![], slots: 0..0 }];
                    branch.script.push(Op::Identity(branch.premises.len()));
                    branch.premises.push(Premise { atom, banged, ways });
                }
                One => branch.script.push(Op::Right(Step::OneRight)),
                Top => branch.script.push(Op::Right(Step::TopRight)),
                Tensor(parts) => {
                    branch.script.push(Op::Right(Step::TensorRight));
                    parts.iter().try_for_each(|&part| self.ask(part, banged, branch))?;
                }
                Exists(names, body) => {
                    let slots = more_slots(branch, names.len(), Op::ExistsRight);
                    self.binding(slots, |this| this.ask(*body, banged, branch))?;
                }
                Bang(body) => {
                    let at = branch.script.len();
                    let first = branch.premises.len();
                    branch.script.push(Op::Promote(0..0));
                    self.ask(*body, true, branch)?;
                    branch.script[at] = Op::Promote(first..branch.premises.len());
                }
                _ => return Err(Limit::Size),
            }
            Ok(())
        })
    }

    fn tell(&mut self, formula: Formula, reusable: bool, branch: &mut Branch) -> Result<(), Limit> {
        self.count(1)?;
        let before = branch.outputs.len();
        match self.arena.formula(formula) {
            Bang(body) => {
                branch.script.push(Op::BangLeft);
                return with_stack(|| self.tell(*body, true, branch));
            }
            One if !reusable => {
                branch.script.push(Op::OneLeft);
                return Ok(());
            }
            Tensor(parts) if !reusable => {
                branch.script.push(Op::TensorLeft(parts.len()));
                let mut parts = parts.iter();
                return with_stack(|| parts.try_for_each(|&part| self.tell(part, false, branch)));
            }
            Exists(names, body) if !reusable => {
                let slots = more_slots(branch, names.len(), Op::ExistsLeft);
                return with_stack(|| self.binding(slots, |this| this.tell(*body, false, branch)));
            }
            Atom(name, arguments) => match self.defined.get(&(*name, arguments.len())) {
                Some(&(number, _)) if !reusable => {
                    let values = arguments.iter().rev().map(|&it| self.term(it));
                    let values = values.collect::<Result<Vec<_>, _>>()?;
                    let rule = self.rule(Source::Definition(number), self.inner);
                    branch.outputs.push(self.terms.apply(Kind::Agent(rule).head(), &values));
                }
                _ => {
                    let linear = if self.inner { Kind::InnerToken } else { Kind::Token };
                    let kind = if reusable { Kind::Fact } else { linear };
                    branch.outputs.push(self.atom(kind, *name, arguments)?);
                }
            },
            _ => {
                let free = &self.free[formula.index()];
                self.count(free.len())?;
                let values: Vec<Term> = free.iter().map(|&index| self.variable(index)).collect();
                let source = Source::Formula(formula);
                let mut heads = match reusable {
                    true => vec![Kind::ReusableRule(self.rule(source, false))],
                    false => vec![Kind::Agent(self.rule(source, self.inner))],
                };
                if reusable && self.promotes {
                    heads.push(Kind::ReusableRule(self.rule(source, true)));
                }
                branch.outputs.extend(heads.iter().map(|it| self.terms.apply(it.head(), &values)));
            }
        }
        branch.script.push(Op::Output(branch.outputs.len() - before));
        Ok(())
    }

    fn rule(&mut self, source: Source, inner: bool) -> RuleId {
        *self.numbers.entry((source, inner)).or_insert_with(|| {
            self.sources.push((source, inner));
            self.program.rules.push(Rule::default());
            RuleId::new(self.program.rules.len() - 1)
        })
    }

    fn atom(
        &mut self,
        kind: fn(PredicateId) -> Kind,
        name: Symbol,
        arguments: &[crate::Term],
    ) -> Result<Term, Limit> {
        let predicate = (name, arguments.len());
        if self.defined.contains_key(&predicate) {
            self.misused.insert(predicate);
        }
        let number = *self.predicates.entry(predicate).or_insert_with(|| {
            self.program.arities.push(arguments.len());
            PredicateId::new(self.program.arities.len() - 1)
        });
        self.application(kind(number).head(), arguments)
    }

    fn application(&mut self, head: Head, arguments: &[crate::Term]) -> Result<Term, Limit> {
        let arguments = arguments.iter().map(|&it| self.term(it)).collect::<Result<Vec<_>, _>>()?;
        Ok(self.terms.apply(head, &arguments))
    }

    fn term(&mut self, term: crate::Term) -> Result<Term, Limit> {
        self.count(1)?;
        if let Some(&known) = self.closed.get(&term) {
            return Ok(known);
        }
        let made = with_stack(|| match *self.arena.term(term) {
            TermKind::Bound(index) => Ok(self.variable(index)),
            TermKind::Numeral(value) => {
                let zero = self.terms.apply(Head::ZERO, &[]);
                Ok(self.terms.successor(value, zero))
            }
            TermKind::Successor(count, base) => {
                self.term(base).map(|base| self.terms.successor(count, base))
            }
            TermKind::Apply(name, ref arguments) => {
                self.application(Head::function(name), arguments)
            }
            TermKind::Eigen(_) => Err(Limit::Size),
        })?;
        if self.arena.term_needs(term).bound == 0 {
            self.closed.insert(term, made);
        }
        Ok(made)
    }

    fn variable(&mut self, index: u32) -> Term {
        let slot = match index.checked_sub(self.scope.len() as u32) {
            Some(free) => self.captured.partition_point(|&it| it < free) as u32,
            None => self.scope[self.scope.len() - 1 - index as usize],
        };
        self.terms.variable(slot)
    }
}

fn more_slots(branch: &mut Branch, count: usize, op: fn(Range<u32>) -> Op) -> Range<u32> {
    let slots = branch.slots as u32..(branch.slots + count) as u32;
    branch.slots += count;
    branch.script.push(op(slots.clone()));
    slots
}
