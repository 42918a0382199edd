//! The rules of ILLF: the negative phase, and the positive phase on either side.

use super::machine::{Closure, Descent, List, Machine, Move, Registers, Task, Traced, Usage};
use crate::FormulaKind::{Atom, Bang, Exists, Forall, Lolli, One, Plus, Tensor, Top, With, Zero};
use crate::{Formula, Hypothesis, Step};

impl<'a> Machine<'a> {
    /// Does one task. False if the branch fails.
    pub fn perform(&mut self, task: Task) -> bool {
        match task {
            Task::Invert => return self.invert(),
            Task::Decide(candidates) => return self.decide(candidates),
            Task::FocusRight(goal) => return self.focus_right(goal),
            Task::TensorPart(tensor, index) => self.tensor_part(tensor, index),
            Task::PlusPart(plus, index) => self.plus_part(plus, index),
            Task::Match(atom, candidates) => return self.match_atom(atom, candidates),
            Task::Descend(descent) => return self.descend(descent),
            Task::WithPart(descent, index) => self.with_part(descent, index),
            Task::Apply(hypothesis, rule, result) => self.apply(hypothesis, rule, result),
            Task::AddUsed(closure) => self.add(closure, Usage::Used),
            Task::Head(head) => return self.reach_head(head),
            Task::Resume { saved, hypotheses, under_bang } => {
                self.resume(saved, hypotheses, under_bang);
            }
            Task::EndBranch(branches) => return self.end_branch(branches),
            Task::Succeed(visit) => return self.succeed(visit),
            Task::Leave(visit) => {
                self.leave(visit);
                return false;
            }
        }
        true
    }

    pub fn parts(&self, closure: Closure) -> &'a [Formula] {
        match self.kind(closure) {
            Tensor(parts) | With(parts) | Plus(parts) => parts,
            _ => &[],
        }
    }

    /// One rule of the negative phase, or else the end of it.
    fn invert(&mut self) -> bool {
        let goal = self.registers.goal;
        match self.kind(goal) {
            Top => self.absorb(Step::TopRight),
            Lolli(antecedent, consequent) => {
                self.record(Step::LolliRight);
                self.add(goal.part(*antecedent), Usage::Available);
                self.registers.goal = goal.part(*consequent);
                self.then(Task::Invert);
            }
            Forall(names, body) => {
                self.record(Step::ForallRight);
                self.registers.goal = self.open(goal.part(*body), names.len());
                self.then(Task::Invert);
            }
            kind => match self.next_to_invert() {
                Some(number) => self.invert_left(number),
                None if matches!(kind, With(_)) => {
                    self.record(Step::WithRight);
                    self.start_branches(goal);
                }
                None => return self.visit(),
            },
        }
        true
    }

    fn next_to_invert(&mut self) -> Option<u32> {
        while self.registers.inverted < self.count() {
            let number = self.registers.inverted;
            self.registers.inverted += 1;
            let (closure, usage) = self.hypotheses[number as usize];
            if usage == Usage::Available && self.is_positive(closure) && !self.is_atom(closure) {
                return Some(number);
            }
        }
        None
    }

    pub fn is_atom(&self, closure: Closure) -> bool {
        matches!(self.kind(closure), Atom(..))
    }

    fn invert_left(&mut self, number: u32) {
        let hypothesis = Hypothesis(number);
        let closure = self.take(number);
        let step = match self.kind(closure) {
            Zero => return self.absorb(Step::ZeroLeft(hypothesis)),
            Plus(_) => {
                self.record(Step::PlusLeft(hypothesis));
                return self.start_branches(closure);
            }
            Tensor(parts) => {
                parts.iter().for_each(|&part| self.add(closure.part(part), Usage::Available));
                Step::TensorLeft(hypothesis)
            }
            Bang(body) => {
                self.add(closure.part(*body), Usage::Reusable);
                Step::BangLeft(hypothesis)
            }
            Exists(names, body) => {
                let instance = self.open(closure.part(*body), names.len());
                self.add(instance, Usage::Available);
                Step::ExistsLeft(hypothesis)
            }
            One => Step::OneLeft(hypothesis),
            _ => unreachable!("only positive connectives are inverted on the left"),
        };
        self.record(step);
        self.then(Task::Invert);
    }

    fn open(&mut self, body: Closure, variables: usize) -> Closure {
        let first = self.registers.eigenvariables;
        self.registers.eigenvariables += variables as u32;
        Closure { scope: self.unifier.with_eigenvariables(body.scope, variables, first), ..body }
    }

    fn instantiate(&mut self, body: Closure, variables: usize) -> Closure {
        let in_scope = self.registers.eigenvariables;
        Closure { scope: self.unifier.with_unknowns(body.scope, variables, in_scope), ..body }
    }

    fn absorb(&mut self, step: Step) {
        self.record(step);
        self.registers.absorbs = true;
    }

    /// Records a rule that absorbs nothing and hands nothing on, if no strict hypothesis is left.
    fn close(&mut self, step: Step) -> bool {
        self.record(step);
        let strict = self.registers.strict.max(self.registers.floor)..self.count();
        self.work += strict.len() / 4;
        strict.rev().all(|number| self.usage(number) != Usage::Available)
    }

    /// Starts a positive phase. The number past the last hypothesis stands for the goal.
    fn decide(&mut self, candidates: List) -> bool {
        let Some(number) = self.first_of(candidates, Task::Decide) else { return false };
        self.registers.phases_left -= 1;
        if number == self.count() {
            return self.focus_right(self.registers.goal);
        }
        let at = self.take(number);
        if self.is_positive(at) {
            self.invert_left(number);
            return true;
        }
        self.descend(Descent { at, number, moves: None, length: 0 })
    }

    /// Takes the first of a list, and leaves the rest as a choice.
    fn first_of(&mut self, list: List, retry: impl FnOnce(List) -> Task) -> Option<u32> {
        let first = *self.lists[list.range()].first()?;
        if list.start + 1 < list.end {
            self.or_else(retry(List { start: list.start + 1, ..list }));
        }
        Some(first)
    }

    fn focus_right(&mut self, goal: Closure) -> bool {
        match self.kind(goal) {
            _ if !self.is_positive(goal) => {
                self.registers.goal = goal;
                self.then(Task::Invert);
            }
            Atom(..) => {
                let candidates = self.list_matches(goal);
                return self.match_atom(goal, candidates);
            }
            One => return self.close(Step::OneRight),
            Tensor(_) => {
                self.record(Step::TensorRight);
                self.tensor_part(goal, 0);
            }
            Plus(_) => self.plus_part(goal, 0),
            Exists(names, body) => {
                let instance = self.instantiate(goal.part(*body), names.len());
                self.trace.push(Traced::ExistsRight(instance.scope));
                self.then(Task::FocusRight(instance));
            }
            Bang(body) => {
                if !self.close(Step::BangRight) {
                    return false;
                }
                self.enter_premise(false, true);
                self.registers.floor = self.count();
                self.registers.goal = goal.part(*body);
                self.then(Task::Invert);
            }
            _ => return false,
        }
        true
    }

    fn tensor_part(&mut self, tensor: Closure, index: u32) {
        let parts = self.parts(tensor);
        if index as usize + 1 < parts.len() {
            self.then(Task::TensorPart(tensor, index + 1));
            self.enter_premise(false, false);
        }
        self.then(Task::FocusRight(tensor.part(parts[index as usize])));
    }

    fn plus_part(&mut self, plus: Closure, index: u32) {
        let parts = self.parts(plus);
        if index as usize + 1 < parts.len() {
            self.or_else(Task::PlusPart(plus, index + 1));
        }
        self.record(Step::PlusRight(index));
        self.then(Task::FocusRight(plus.part(parts[index as usize])));
    }

    fn match_atom(&mut self, atom: Closure, candidates: List) -> bool {
        let Some(number) = self.first_of(candidates, |rest| Task::Match(atom, rest)) else {
            return false;
        };
        let hypothesis = self.take(number);
        self.unify(hypothesis, atom) && self.close(Step::Identity(Hypothesis(number)))
    }

    fn unify(&mut self, a: Closure, b: Closure) -> bool {
        let (Atom(p, xs), Atom(q, ys)) = (self.kind(a), self.kind(b)) else { return false };
        p == q && self.unifier.unify((xs, a.scope), (ys, b.scope))
    }

    /// Starts a premise after which the rule goes on. Only the `last` one to take resources
    /// must take the strict hypotheses.
    fn enter_premise(&mut self, last: bool, under_bang: bool) {
        let hypotheses = self.count();
        self.then(Task::Resume { saved: self.registers, hypotheses, under_bang });
        self.registers.absorbs = false;
        self.registers.inverted = hypotheses;
        if !last {
            self.loosen();
        }
    }

    /// From here on, what becomes of the present hypotheses is not this premise's concern.
    fn loosen(&mut self) {
        self.registers.strict = self.count();
        self.registers.same_leftovers = self.table.visits.len() as u32;
    }

    fn resume(&mut self, saved: Registers, hypotheses: u32, under_bang: bool) {
        let absorbs = self.registers.absorbs && !under_bang;
        self.remove_from(hypotheses);
        self.registers = saved;
        if absorbs {
            self.registers.absorbs = true;
            self.loosen();
        }
    }

    /// Follows a negative hypothesis to its head, so that a negative atom meets the goal before
    /// any antecedent is tried.
    fn descend(&mut self, descent: Descent) -> bool {
        let at = descent.at;
        match self.kind(at) {
            Forall(names, body) => {
                let instance = self.instantiate(at.part(*body), names.len());
                self.extend(descent, Move::Instantiate, instance);
            }
            With(_) => self.with_part(descent, 0),
            Lolli(antecedent, consequent) => {
                let rule = Move::Discharge { antecedent: at.part(*antecedent), last: false };
                self.extend(descent, rule, at.part(*consequent));
            }
            _ if self.is_positive(at) => self.schedule(descent, false),
            _ if self.unify(at, self.registers.goal) => self.schedule(descent, true),
            _ => return false,
        }
        true
    }

    fn with_part(&mut self, descent: Descent, index: u32) {
        let parts = self.parts(descent.at);
        if index as usize + 1 < parts.len() {
            self.or_else(Task::WithPart(descent, index + 1));
        }
        self.extend(descent, Move::Pick(index), descent.at.part(parts[index as usize]));
    }

    fn extend(&mut self, descent: Descent, rule: Move, at: Closure) {
        let moves = self.link(Task::Apply(Hypothesis(descent.number), rule, at), descent.moves);
        let number = self.count() + descent.length;
        let length = descent.length + 1;
        self.then(Task::Descend(Descent { at, number, moves, length }));
    }

    /// Queues the moves of a descent. If its head closes the goal, the last antecedent is the
    /// last premise to take resources.
    fn schedule(&mut self, descent: Descent, mut closes: bool) {
        self.then(Task::Head(Hypothesis(descent.number)));
        let mut moves = descent.moves;
        while let Some(latest) = moves {
            let (mut task, earlier) = self.tasks[latest as usize];
            if let Task::Apply(_, Move::Discharge { last, .. }, _) = &mut task {
                *last = std::mem::take(&mut closes);
            }
            self.then(task);
            moves = earlier;
        }
    }

    fn apply(&mut self, hypothesis: Hypothesis, rule: Move, result: Closure) {
        self.then(Task::AddUsed(result));
        match rule {
            Move::Instantiate => self.trace.push(Traced::ForallLeft(hypothesis, result.scope)),
            Move::Pick(index) => self.record(Step::WithLeft(hypothesis, index)),
            Move::Discharge { antecedent, last } => {
                self.record(Step::LolliLeft(hypothesis));
                self.enter_premise(last, false);
                self.then(Task::FocusRight(antecedent));
            }
        }
    }

    fn reach_head(&mut self, head: Hypothesis) -> bool {
        if !self.is_positive(self.hypotheses[head.0 as usize].0) {
            return self.close(Step::Identity(head));
        }
        self.set_usage(head.0, Usage::Available);
        self.then(Task::Invert);
        true
    }
}
