//! What a rule, or any rule that it starts, may ever make or take: an over-approximation.

use alcove_base::Limit;
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::rules::{Branch, Head, Program};
use super::sorts::{Sort, Sorts, sort_of};
use super::terms::{BLANK, Node, OPEN, Term, Terms};
use super::unify::Unifier;
use crate::search::strategy::Budget;

const MAX_PATTERNS: usize = 1 << 24;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Side {
    Makes,
    Takes,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Argument {
    Captured(u32),
    Exactly(Term),
    /// A term of the sort with this number.
    Any(u32),
    /// An eigenvariable that does not exist yet.
    Fresh,
}

/// The head of an atom, and the number of its arguments in [`Futures::patterns`].
pub(super) type Pattern = (u32, u32);

#[derive(Default)]
pub(super) struct Futures {
    patterns: IndexSet<Box<[Argument]>, FxBuildHasher>,
    sorts: IndexSet<Sort, FxBuildHasher>,
    /// By rule and side, in order.
    of_rules: Vec<[Vec<Pattern>; 2]>,
    size: usize,
}

impl Futures {
    pub fn new(program: &Program, u: &mut Unifier, budget: &mut Budget) -> Result<Self, Limit> {
        let sorts = Sorts::new(program, &u.terms, budget)?;
        let mut futures = Self::default();
        futures.of_rules.resize_with(program.rules.len(), Default::default);
        let recursive = program.is_recursive();
        let held = budget.held();
        loop {
            let before = futures.size;
            for &number in program.order.iter().filter(|&&it| it != Program::START) {
                let rule = &program.rules[number as usize];
                let mut found = futures.of_rules[number as usize].clone();
                futures.size -= found[0].len() + found[1].len();
                for branch in &rule.branches {
                    let slots = sorts.slots(number, branch, &u.terms);
                    let frame = Frame { captured: rule.captured, branch, slots };
                    futures.gather(&frame, &mut found, u, budget)?;
                }
                for side in &mut found {
                    side.sort_unstable();
                    side.dedup();
                    side.shrink_to_fit();
                    futures.size += side.len();
                }
                futures.of_rules[number as usize] = found;
                budget.hold(held + futures.bytes());
            }
            if !recursive || futures.size == before {
                return Ok(futures);
            }
        }
    }

    pub fn bytes(&self) -> usize {
        self.size * size_of::<Pattern>() + self.patterns.len() * 80
    }

    fn gather(
        &mut self,
        frame: &Frame,
        found: &mut [Vec<Pattern>; 2],
        u: &mut Unifier,
        budget: &mut Budget,
    ) -> Result<(), Limit> {
        u.start(frame.branch.slots, &[]);
        for premise in &frame.branch.premises {
            for way in &premise.ways {
                u.undo(0);
                u.unify_parts(way.to, premise.atom);
                let from = u.resolve(way.from);
                let arguments = self.arguments(from, frame, &u.terms);
                found[Side::Takes as usize].push((u.terms.head(from), self.number(&arguments)));
            }
            u.settle(budget)?;
        }
        for &output in &frame.branch.outputs {
            let (head, values) = (u.terms.head(output), self.arguments(output, frame, &u.terms));
            if head < Head::FIRST_RULE {
                found[Side::Makes as usize].push((head, self.number(&values)));
                continue;
            }
            for (side, found) in found.iter_mut().enumerate() {
                for at in 0..self.of_rules[Head::number(head) as usize][side].len() {
                    let (head, inner) = self.of_rules[Head::number(head) as usize][side][at];
                    let outer = self.patterns[inner as usize].iter().map(|&it| match it {
                        Argument::Captured(slot) => values[slot as usize],
                        _ => it,
                    });
                    let outer: smallvec::SmallVec<[Argument; 8]> = outer.collect();
                    found.push((head, self.number(&outer)));
                    budget.charge(4 + outer.len())?;
                }
                if self.size + found.len() > MAX_PATTERNS {
                    return Err(Limit::Size);
                }
            }
        }
        Ok(())
    }

    fn arguments(&mut self, item: Term, frame: &Frame, terms: &Terms) -> Vec<Argument> {
        let abstracted = |&part: &Term| {
            let sort = match terms.node(part) {
                _ if !terms.has(part, OPEN) => return Argument::Exactly(part),
                Node::Variable(slot) if (slot as usize) < frame.captured => {
                    return Argument::Captured(slot);
                }
                Node::Variable(slot) if frame.branch.fresh.contains(&slot) => {
                    return Argument::Fresh;
                }
                Node::Variable(slot) => frame.slots[slot as usize],
                node => sort_of(node),
            };
            Argument::Any(self.sorts.insert_full(sort).0 as u32)
        };
        terms.parts(item).iter().map(abstracted).collect()
    }

    fn number(&mut self, arguments: &[Argument]) -> u32 {
        let known = self.patterns.get_index_of(arguments);
        known.unwrap_or_else(|| self.patterns.insert_full(arguments.into()).0) as u32
    }

    /// The patterns of an agent or law for the atoms with one head.
    pub fn patterns(&self, rule_head: u32, side: Side, head: u32) -> &[Pattern] {
        let all = &self.of_rules[Head::number(rule_head) as usize][side as usize];
        let rest = &all[all.partition_point(|it| it.0 < head)..];
        &rest[..rest.iter().take_while(|it| it.0 == head).count()]
    }

    /// The key argument of all atoms that fit a pattern, if it is fixed, or else [`BLANK`].
    pub fn key_of_pattern(
        &self,
        (head, number): Pattern,
        captured: &[Term],
        program: &Program,
        terms: &Terms,
    ) -> Term {
        match program.key(head).map(|at| self.patterns[number as usize][at]) {
            Some(Argument::Exactly(term)) => term,
            Some(Argument::Captured(slot)) if !terms.has(captured[slot as usize], OPEN) => {
                captured[slot as usize]
            }
            // No fixed key is this one.
            Some(Argument::Fresh) => Term::MAX,
            _ => BLANK,
        }
    }

    /// Whether an instance of an atom with these arguments may fit a pattern.
    pub fn fits(
        &self,
        pattern: Pattern,
        captured: &[Term],
        wanted: &[Term],
        terms: &Terms,
    ) -> bool {
        self.patterns[pattern.1 as usize].iter().zip(wanted).all(|(&argument, &wanted)| {
            terms.has(wanted, OPEN)
                || match argument {
                    Argument::Exactly(term) => term == wanted,
                    Argument::Captured(slot) => {
                        let value = captured[slot as usize];
                        value == wanted || terms.has(value, OPEN)
                    }
                    Argument::Any(sort) => {
                        self.sorts[sort as usize] & sort_of(terms.node(wanted)) != 0
                    }
                    Argument::Fresh => false,
                }
        })
    }
}

struct Frame<'a> {
    captured: usize,
    branch: &'a Branch,
    slots: Vec<Sort>,
}
