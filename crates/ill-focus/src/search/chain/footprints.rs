//! What a rule, or any rule that it starts, may ever make or take: an over-approximation.

use alcove_base::Limit;
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::head::Head;
use super::rules::{Branch, Program};
use super::sorts::{Sort, Sorts, sort_of};
use super::terms::{Node, OPEN, Term, Terms, WILDCARD};
use super::unify::Unifier;
use crate::search::strategy::Budget;

const MAX_PATTERNS: usize = 1 << 24;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Side {
    Produces,
    Consumes,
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

/// The head of an atom, and the number of its arguments in [`Footprints::patterns`].
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Pattern {
    head: Head,
    arguments: u32,
}

#[derive(Default)]
pub(super) struct Footprints {
    patterns: IndexSet<Box<[Argument]>, FxBuildHasher>,
    sorts: IndexSet<Sort, FxBuildHasher>,
    /// By rule and side, in order.
    of_rules: Vec<[Vec<Pattern>; 2]>,
    size: usize,
}

impl Footprints {
    pub fn new(
        program: &Program,
        unifier: &mut Unifier,
        budget: &mut Budget,
    ) -> Result<Self, Limit> {
        let sorts = Sorts::new(program, &unifier.terms, budget)?;
        let mut footprints = Self::default();
        footprints.of_rules.resize_with(program.rules.len(), Default::default);
        let recursive = program.is_recursive();
        let held = budget.held();
        loop {
            let before = footprints.size;
            for &number in program.order.iter().filter(|&&it| it != Program::START) {
                let rule = &program.rules[number.index()];
                let mut found = footprints.of_rules[number.index()].clone();
                footprints.size -= found[0].len() + found[1].len();
                for branch in &rule.branches {
                    let slots = sorts.slots(number, branch, &unifier.terms);
                    let frame = Frame { captured: rule.captured, branch, slots };
                    footprints.gather(&frame, &mut found, unifier, budget)?;
                }
                for side in &mut found {
                    side.sort_unstable();
                    side.dedup();
                    side.shrink_to_fit();
                    footprints.size += side.len();
                }
                footprints.of_rules[number.index()] = found;
                budget.hold(held + footprints.bytes());
            }
            if !recursive || footprints.size == before {
                return Ok(footprints);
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
        unifier: &mut Unifier,
        budget: &mut Budget,
    ) -> Result<(), Limit> {
        unifier.start(frame.branch.slots, &[]);
        for premise in &frame.branch.premises {
            for way in &premise.ways {
                unifier.undo(0);
                unifier.unify_parts(way.to, premise.atom);
                let from = unifier.resolve(way.from);
                let arguments = self.arguments(from, frame, &unifier.terms);
                found[Side::Consumes as usize]
                    .push(self.pattern(unifier.terms.head(from), &arguments));
            }
            unifier.charge(budget)?;
        }
        for &output in &frame.branch.outputs {
            let head = unifier.terms.head(output);
            let values = self.arguments(output, frame, &unifier.terms);
            if head.is_atom() {
                found[Side::Produces as usize].push(self.pattern(head, &values));
                continue;
            }
            for (side, found) in found.iter_mut().enumerate() {
                for at in 0..self.of_rules[head.rule().index()][side].len() {
                    let Pattern { head, arguments: inner } =
                        self.of_rules[head.rule().index()][side][at];
                    let outer = self.patterns[inner as usize].iter().map(|&it| match it {
                        Argument::Captured(slot) => values[slot as usize],
                        _ => it,
                    });
                    let outer: smallvec::SmallVec<[Argument; 8]> = outer.collect();
                    found.push(self.pattern(head, &outer));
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

    fn pattern(&mut self, head: Head, arguments: &[Argument]) -> Pattern {
        let known = self.patterns.get_index_of(arguments);
        let number = known.unwrap_or_else(|| self.patterns.insert_full(arguments.into()).0);
        Pattern { head, arguments: number as u32 }
    }

    /// The patterns of a rule for the atoms with one head.
    pub fn patterns(&self, rule_head: Head, side: Side, head: Head) -> &[Pattern] {
        let all = &self.of_rules[rule_head.rule().index()][side as usize];
        let rest = &all[all.partition_point(|it| it.head < head)..];
        &rest[..rest.iter().take_while(|it| it.head == head).count()]
    }

    /// The key argument of all atoms that fit a pattern, if it is fixed, or else [`WILDCARD`].
    pub fn key_of_pattern(
        &self,
        Pattern { head, arguments }: Pattern,
        captured: &[Term],
        program: &Program,
        terms: &Terms,
    ) -> Term {
        match program.key(head).map(|at| self.patterns[arguments as usize][at]) {
            Some(Argument::Exactly(term)) => term,
            Some(Argument::Captured(slot)) if !terms.has(captured[slot as usize], OPEN) => {
                captured[slot as usize]
            }
            // No fixed key is this one.
            Some(Argument::Fresh) => Term::MAX,
            _ => WILDCARD,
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
        self.patterns[pattern.arguments as usize].iter().zip(wanted).all(|(&argument, &wanted)| {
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
