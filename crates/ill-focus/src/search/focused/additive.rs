//! `&` on the right and `+` on the left, whose branches must take the same resources.

use super::machine::{Closure, List, Machine, Registers, Task, Usage};

#[derive(Clone, Copy)]
pub(super) struct Branches {
    principal: Closure,
    index: u32,
    saved: Registers,
    hypotheses: u32,
    offered: List,
    /// What the earlier branches took of what was offered, in order.
    taken: List,
    /// Whether one of them could not absorb, so that `taken` is final.
    exact: bool,
}

impl Machine<'_> {
    pub fn start_branches(&mut self, principal: Closure) {
        let saved = self.registers;
        let hypotheses = self.count();
        let offered = self.list_available();
        let taken = List::default();
        let first =
            Branches { principal, index: 0, saved, hypotheses, offered, taken, exact: false };
        self.start_branch(first);
    }

    fn start_branch(&mut self, branches: Branches) {
        self.registers = Registers { absorbs: false, ..branches.saved };
        if branches.exact {
            self.mark(branches.offered, Usage::Used);
            self.mark(branches.taken, Usage::Available);
            self.registers.strict = 0;
        } else {
            self.mark(branches.offered, Usage::Available);
        }
        let principal = branches.principal;
        let part = principal.part(self.parts(principal)[branches.index as usize]);
        if self.is_positive(principal) {
            self.add(part, Usage::Available);
        } else {
            self.registers.goal = part;
        }
        self.then(Task::EndBranch(branches));
        self.then(Task::Invert);
    }

    pub fn end_branch(&mut self, mut branches: Branches) -> bool {
        if !branches.exact {
            let earlier = &self.lists[branches.taken.range()];
            if !self.registers.absorbs && earlier.iter().any(|&it| self.usage(it) != Usage::Used) {
                return false;
            }
            self.mark(branches.taken, Usage::Used);
            let offered = self.lists[branches.offered.range()].iter().copied();
            let taken: Vec<u32> = offered.filter(|&it| self.usage(it) == Usage::Used).collect();
            branches.taken = self.list(taken);
            branches.exact = !self.registers.absorbs;
        }
        self.remove_from(branches.hypotheses);
        branches.index += 1;
        if (branches.index as usize) < self.parts(branches.principal).len() {
            self.start_branch(branches);
        } else {
            self.mark(branches.offered, Usage::Available);
            self.mark(branches.taken, Usage::Used);
            self.registers.absorbs = branches.saved.absorbs || !branches.exact;
        }
        true
    }

    fn mark(&mut self, list: List, usage: Usage) {
        self.work += list.range().len();
        list.range().for_each(|at| self.set_usage(self.lists[at], usage));
    }
}
