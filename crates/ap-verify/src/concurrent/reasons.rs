//! Why calls do not overlap, read off the causal order of a run.

use ap_encode::Role;
use ap_encode::lowered::{Change, Effect, Need, Use, effect};
use ap_syntax::StmtId;

use super::causal::{CausalOrder, Node};
use crate::Model;

/// One statement has to wait until another gives a permission, a group or a lock back, changes a
/// state, or leaves a monitor.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub struct Dependency {
    /// The statement that waits, and in which of its steps.
    pub waiter: (StmtId, Role),
    /// The statement that it waits for, and for which of its steps.
    pub holder: (StmtId, Role),
}

/// Why no call on one line overlaps a call on another.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Separation {
    /// This line has no call or `new` that `main` leads to.
    NoCall(usize),
    /// The two lines are the same, and it is called only once.
    CalledOnce,
    /// The program is stuck before any call on this line runs.
    NeverRuns(usize),
    /// The calls of one line are inside those of the other.
    Nested,
    /// One call starts only after the other. This is why, in one run.
    #[non_exhaustive]
    Ordered {
        /// The call that comes first.
        earlier: StmtId,
        /// The call that comes second.
        later: StmtId,
        /// The waits from one to the other. Between them, the order of the text does the rest.
        chain: Vec<Dependency>,
    },
    /// The search of every schedule found no overlap, but its first run does not show why.
    Searched,
}

impl Dependency {
    /// Such as "line 15 needs `unq` on `c` while line 14 holds `imm`".
    pub fn describe(&self, model: &Model) -> String {
        let [waiter, holder] =
            [self.waiter.0, self.holder.0].map(|statement| model.position(statement));
        if self.holder.1 == Role::Return {
            let object = model.subject(self.holder.0, Role::Enter);
            return format!("{waiter} gets to use `{object}` after {holder}");
        }
        format!(
            "{waiter} needs {} while {holder} {}",
            needs(model, self.waiter),
            holds(model, self.holder)
        )
    }
}

fn needs(model: &Model, (statement, role): (StmtId, Role)) -> String {
    match effect(model.program(), statement, role) {
        Some(Effect::Use(Use { need: Need::Aliasable(_), .. })) => {
            format!("to copy `{}`", model.subject(statement, role))
        }
        Some(Effect::Use(Use { change: Change::Drop, .. })) => {
            format!("to assign `{}`", model.subject(statement, role))
        }
        _ => model.needs(statement, role),
    }
}

fn holds(model: &Model, (statement, role): (StmtId, Role)) -> String {
    let program = model.program();
    let callee = program[statement].callee().map(|callee| &program[callee]);
    let taken = role.given_back().and_then(|operand| callee?.params.get(operand));
    match (effect(program, statement, role), taken.map(|param| Need::from(param.requires))) {
        (Some(Effect::PutState(_)), _) => "has yet to change its state".into(),
        (Some(Effect::Use(usage)), _) if usage.state.is_used() => {
            "has yet to change its state".into()
        }
        (_, Some(Need::Permission(held))) => {
            format!("holds `{}`", program.show_permission(held, callee.map(|it| it.class)))
        }
        (Some(Effect::Use(Use { change: Change::GiveBack(_), .. })), _) => {
            "has yet to hand it back".into()
        }
        (Some(Effect::Use(_)), _) if matches!(role, Role::DropLocal(_)) => {
            "keeps an alias in a local".into()
        }
        (Some(Effect::Use(_)), _) => "has yet to drop an alias".into(),
        _ => "holds it".into(),
    }
}

impl CausalOrder {
    fn dependency(&self, holder: Node, waiter: usize) -> Option<Dependency> {
        let holder = self.actors[holder as usize]?;
        let waiter = self.actors[waiter]?;
        let waits = matches!(
            waiter.1,
            Role::Resolve(_)
                | Role::Follow(..)
                | Role::Acquire(_)
                | Role::Take(_)
                | Role::Lock
                | Role::Test(_)
                | Role::Drop
                | Role::Gain
        );
        let gives = holder.1.given_back().is_some()
            || matches!(holder.1, Role::DropLocal(_) | Role::Join | Role::Unlock)
            || (holder.1 == Role::Drop && holder.0 != waiter.0);
        let enters = matches!(waiter.1, Role::Enter | Role::Select) && holder.1 == Role::Return;
        (waits && gives || enters && holder.0 != waiter.0).then_some(Dependency { waiter, holder })
    }

    /// Each wait of the run, once. Of the steps that share a new mode, the first stands for all.
    pub(super) fn dependencies(&self) -> Vec<Dependency> {
        let mut all = Vec::new();
        let mut crossed = vec![false; self.len()];
        for node in 0..self.len() {
            let before = all.len();
            for border in self
                .causes(node)
                .iter()
                .map(|&cause| cause as usize)
                .filter(|&cause| self.actors[cause].is_none())
            {
                if !std::mem::replace(&mut crossed[border], true) {
                    all.extend(
                        self.causes(border)
                            .iter()
                            .filter_map(|&holder| self.dependency(holder, node)),
                    );
                }
            }
            if all.len() == before {
                all.extend(
                    self.causes(node).iter().filter_map(|&holder| self.dependency(holder, node)),
                );
            }
        }
        all.sort_unstable();
        all.dedup();
        all
    }

    /// Why two lines do not overlap in this run. The error is one that does not run in it.
    pub(super) fn separation(&self, lines: [usize; 2]) -> Result<Separation, usize> {
        if let Some(&absent) =
            lines.iter().find(|&&line| self.calls.iter().all(|call| call.line != line))
        {
            return Err(absent);
        }
        // With no overlap, a call on the other line has either returned or is around this one.
        let mut returned: [Option<usize>; 2] = [None; 2];
        for (index, call) in self.calls.iter().enumerate() {
            for side in (0..2).filter(|&side| call.line == lines[side]) {
                let earlier = returned[1 - side].map(|earlier| self.calls[earlier]);
                if let Some(from) =
                    earlier.and_then(|earlier| earlier.ret).filter(|&ret| ret < call.run)
                    && let (Some((earlier, _)), Some((later, _))) =
                        (self.actors[from as usize], self.actors[call.run as usize])
                {
                    return Ok(Separation::Ordered {
                        earlier,
                        later,
                        chain: self.chain(from as usize, call.run as usize),
                    });
                }
            }
            for side in (0..2).filter(|&side| call.line == lines[side]) {
                let is_sooner = |known: usize| {
                    call.ret
                        .is_some_and(|ret| self.calls[known].ret.is_none_or(|other| ret < other))
                };
                returned[side] = returned[side].filter(|&known| !is_sooner(known)).or(Some(index));
            }
        }
        Ok(if lines[0] == lines[1] { Separation::CalledOnce } else { Separation::Nested })
    }

    /// The waits on the path between two nodes that has the fewest.
    fn chain(&self, from: usize, to: usize) -> Vec<Dependency> {
        // For each node: the waits so far, the step before it, and the wait between the two.
        let mut best: Vec<Option<(usize, usize, Option<Dependency>)>> = vec![None; to + 1];
        best[from] = Some((0, from, None));
        for node in from + 1..=to {
            let ways = self.causes(node).iter().filter_map(|&cause| {
                let (waits, behind, _) = best[cause as usize]?;
                let step =
                    if self.actors[cause as usize].is_none() { behind } else { cause as usize };
                let wait = self.dependency(step as Node, node);
                Some((waits + usize::from(wait.is_some()), step, wait))
            });
            best[node] = ways.min_by_key(|&(waits, ..)| waits);
        }
        let back =
            std::iter::successors(best[to], |&(_, step, _)| best[step].filter(|_| step != from));
        let mut chain: Vec<Dependency> = back.filter_map(|(.., wait)| wait).collect();
        chain.reverse();
        chain
    }
}
