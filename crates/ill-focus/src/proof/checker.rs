//! The checker's bookkeeping: which premise is next, and where each linear hypothesis goes.
//!
//! A hypothesis is marked when it is used. When a branch closes, each linear hypothesis that it
//! added must be marked, unless the branch can absorb it in a `top` or `0`.

use super::environment::{Closure, Environments};
use super::{Fault, Hypothesis};
use crate::{Arena, FormulaKind, Sequent};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Usage {
    Available,
    Used,
    Reusable,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Slot {
    pub closure: Closure,
    pub usage: Usage,
}

/// A rule whose premises are not all proved. Other rules with one premise need no record.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Fork {
    Tensor,
    With,
    Plus,
    Lolli,
    Bang,
    Lemma,
}

#[derive(Clone, Debug)]
struct Frame {
    fork: Fork,
    principal: Closure,
    // The conclusion.
    goal: Closure,
    hypotheses: usize,
    eigenvariables: u32,
    floor: usize,
    uses: usize,
    /// The index of the premise being proved.
    premise: usize,
    /// Whether the premises proved so far, taken together, can absorb hypotheses.
    absorbs: bool,
    /// For `&` and `+`: what the branches used, and the least that one that cannot absorb used.
    used_by_branches: Vec<u32>,
    fewest_used: usize,
}

#[derive(Clone, Debug)]
pub(super) struct Checker {
    /// The goal of the premise to prove next.
    pub goal: Option<Closure>,
    pub hypotheses: Vec<Slot>,
    pub eigenvariables: u32,
    pub environments: Environments,
    pub work: u64,
    /// Linear hypotheses below this number are out of reach.
    floor: usize,
    /// The linear hypotheses used so far, in order.
    uses: Vec<u32>,
    frames: Vec<Frame>,
}

impl Checker {
    pub fn new(sequent: &Sequent) -> Self {
        let slot = |&formula| Slot { closure: Closure::closed(formula), usage: Usage::Available };
        Self {
            goal: Some(Closure::closed(sequent.goal())),
            hypotheses: sequent.hypotheses().iter().map(slot).collect(),
            eigenvariables: 0,
            environments: Environments::new(),
            work: 0,
            floor: 0,
            uses: Vec::new(),
            frames: Vec::new(),
        }
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&*self.hypotheses) + size_of_val(&*self.frames) + self.environments.bytes()
    }

    pub fn finish(&self) -> Result<(), Fault> {
        if self.goal.is_some() { Err(Fault::Unfinished) } else { Ok(()) }
    }

    /// How many rules on the path have a record.
    pub fn open_forks(&self) -> usize {
        self.frames.len()
    }

    pub fn add(&mut self, closure: Closure, usage: Usage) {
        self.work += 1;
        self.hypotheses.push(Slot { closure, usage });
    }

    /// Uses a hypothesis up, or copies it if it is reusable.
    pub fn take(&mut self, hypothesis: Hypothesis) -> Result<Closure, Fault> {
        let index = hypothesis.0 as usize;
        let slot = self.hypotheses.get_mut(index).ok_or(Fault::NoSuchHypothesis(hypothesis))?;
        match slot.usage {
            Usage::Reusable => {}
            Usage::Used => return Err(Fault::UsedTwice(hypothesis)),
            Usage::Available if index < self.floor => {
                return Err(Fault::LinearUnderBang(hypothesis));
            }
            Usage::Available => {
                slot.usage = Usage::Used;
                self.uses.push(hypothesis.0);
            }
        }
        Ok(slot.closure)
    }

    /// Goes on to the first premise of a rule.
    pub fn fork(&mut self, arena: &Arena, fork: Fork, principal: Closure, goal: Closure) {
        let frame = Frame {
            fork,
            principal,
            goal,
            hypotheses: self.hypotheses.len(),
            eigenvariables: self.eigenvariables,
            floor: self.floor,
            uses: self.uses.len(),
            premise: 0,
            absorbs: matches!(fork, Fork::With | Fork::Plus),
            used_by_branches: Vec::new(),
            fewest_used: usize::MAX,
        };
        self.enter_premise(arena, &frame);
        self.frames.push(frame);
    }

    /// Sets up the frame's current premise. False if the rule has no more.
    fn enter_premise(&mut self, arena: &Arena, frame: &Frame) -> bool {
        let principal = frame.principal;
        let kind = arena.formula(principal.formula);
        let part = match kind {
            FormulaKind::Tensor(parts) | FormulaKind::With(parts) | FormulaKind::Plus(parts) => {
                parts.get(frame.premise).copied()
            }
            _ => kind.parts().nth(frame.premise),
        };
        let (added, goal) = match (frame.fork, frame.premise, part.map(|it| principal.part(it))) {
            (Fork::Lemma, 0, _) => (None, principal),
            (Fork::Lemma, 1, _) => (Some((principal, Usage::Reusable)), frame.goal),
            (Fork::Lemma, ..) | (_, _, None) => return false,
            (Fork::Plus, _, Some(part)) | (Fork::Lolli, 1, Some(part)) => {
                (Some((part, Usage::Available)), frame.goal)
            }
            (_, _, Some(part)) => (None, part),
        };
        if frame.bars_linear_hypotheses() {
            self.floor = frame.hypotheses;
        }
        if let Some((closure, usage)) = added {
            self.add(closure, usage);
        }
        self.goal = Some(goal);
        true
    }

    /// Closes the current branch, and goes on to the next premise that is open.
    pub fn close(&mut self, arena: &Arena, mut absorbs: bool) -> Result<(), Fault> {
        while let Some(mut frame) = self.frames.pop() {
            self.discharge(frame.hypotheses, absorbs)?;
            self.eigenvariables = frame.eigenvariables;
            self.floor = frame.floor;
            let additive = matches!(frame.fork, Fork::With | Fork::Plus);
            if additive {
                self.give_back(&mut frame, absorbs);
            } else if !frame.bars_linear_hypotheses() {
                frame.absorbs |= absorbs;
            }
            frame.premise += 1;
            if self.enter_premise(arena, &frame) {
                self.frames.push(frame);
                return Ok(());
            }
            absorbs = frame.absorbs;
            if additive {
                self.join_branches(frame)?;
            }
        }
        self.discharge(0, absorbs)?;
        self.goal = None;
        Ok(())
    }

    /// Ends the scope of the hypotheses from `first` on.
    fn discharge(&mut self, first: usize, absorbs: bool) -> Result<(), Fault> {
        let unused = self.hypotheses[first..].iter().position(|it| it.usage == Usage::Available);
        if let Some(offset) = unused.filter(|_| !absorbs) {
            return Err(Fault::Unused(Hypothesis((first + offset) as u32)));
        }
        self.hypotheses.truncate(first);
        Ok(())
    }

    /// Makes what one branch of a `&` or `+` used available to the next.
    fn give_back(&mut self, frame: &mut Frame, absorbs: bool) {
        let before = frame.used_by_branches.len();
        for index in self.uses.drain(frame.uses..) {
            self.work += 1;
            if let Some(slot) = self.hypotheses.get_mut(index as usize) {
                slot.usage = Usage::Available;
                frame.used_by_branches.push(index);
            }
        }
        if !absorbs {
            frame.absorbs = false;
            frame.fewest_used = frame.fewest_used.min(frame.used_by_branches.len() - before);
        }
    }

    /// The rule uses what any branch used. A branch that cannot absorb must have used it all.
    fn join_branches(&mut self, frame: Frame) -> Result<(), Fault> {
        for index in frame.used_by_branches {
            let usage = &mut self.hypotheses[index as usize].usage;
            if std::mem::replace(usage, Usage::Used) == Usage::Available {
                self.uses.push(index);
            }
        }
        let used = self.uses.len() - frame.uses;
        if frame.fewest_used < used { Err(Fault::UnequalBranches) } else { Ok(()) }
    }
}

impl Frame {
    fn bars_linear_hypotheses(&self) -> bool {
        matches!((self.fork, self.premise), (Fork::Bang | Fork::Lemma, 0))
    }
}
