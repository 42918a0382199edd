//! Follows each reference and group through a trace, to find the edges of its flow.

use ap_encode::Role;
use ap_encode::lowered::{self, Change, Effect};
use ap_syntax::Permission;

use super::flow::Draft;
use super::{Act, Blocked, Carried, Holder, Holding, Moment, Node, Trace};
use crate::Cause;
use crate::ledger::Request;

/// What a step does with the permission of its holder, read off its declared effect.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Passage {
    None,
    /// It takes a group or a lock.
    Permit,
    Move,
    /// A call gets a copy.
    Copy,
    /// An assignment makes a copy, which stays.
    Alias,
    GiveBack,
    Drop,
    /// A local goes out of scope.
    Lapse,
    /// A call drops the caller's reference, to put its own there.
    Surrender,
}

impl Passage {
    pub fn of(request: &Request) -> Self {
        let usage = match request.effect {
            Effect::Use(usage) => usage,
            Effect::Take(_) => return Self::Permit,
            Effect::Control
            | Effect::Run
            | Effect::Return
            | Effect::Choose
            | Effect::Clear
            | Effect::Unlock(_)
            | Effect::PutState(_)
            | Effect::Compute(..)
            | Effect::Compare(_)
            | Effect::Enter
            | Effect::Select
            | Effect::Spawn => return Self::None,
        };
        match (usage.change, usage.holder) {
            (Change::Read | Change::Resolve(..), _) => Self::None,
            (Change::Lend(_) | Change::MoveOut(_) | Change::Create(_), _) => Self::Move,
            (Change::Copy(lowered::Holder::Callee(_)), _) => Self::Copy,
            (Change::Copy(_), _) => Self::Alias,
            (Change::GiveBack(_), _) => Self::GiveBack,
            (Change::Drop, lowered::Holder::Local(_)) => Self::Lapse,
            (Change::Drop, lowered::Holder::Operand(_)) if request.role.given_back().is_some() => {
                Self::Surrender
            }
            (Change::Drop, _) => Self::Drop,
        }
    }
}

/// A node that gave a permission out.
type Supply = (usize, Permission);

/// The way that one holder's reference has come.
#[derive(Clone, Copy)]
struct Strand {
    object: usize,
    supply: Supply,
    /// Where its copies hang.
    fork: Option<usize>,
    /// The fork that it is itself a copy from.
    lender: Option<usize>,
}

struct Fork {
    supply: Supply,
    /// The calls that have dropped their copies. `None` once the original has moved on.
    returned: Option<Vec<Supply>>,
}

struct Follower<'a> {
    trace: &'a Trace,
    draft: &'a mut Draft,
    /// By holder.
    strands: Vec<Option<Strand>>,
    /// By holder: the last `split` or `atomic` that had it.
    last_takers: Vec<Option<usize>>,
    forks: Vec<Fork>,
    /// By object: the references that were dropped since one last had to be sole.
    dropped: Vec<Vec<Supply>>,
}

pub(super) fn follow(trace: &Trace, draft: &mut Draft) {
    let mut follower = Follower {
        trace,
        draft,
        strands: vec![None; trace.holders.len()],
        last_takers: vec![None; trace.holders.len()],
        forks: Vec::new(),
        dropped: vec![Vec::new(); trace.objects.len()],
    };
    for moment in &trace.moments {
        follower.step(moment);
    }
    trace.blocked.iter().enumerate().for_each(|(which, wait)| follower.wait(which, wait));
}

impl Follower<'_> {
    fn step(&mut self, moment: &Moment) -> Option<()> {
        let attempt = moment.attempt;
        let holder = moment.attempt.holder?;
        let actor = moment.actor;
        match moment.passage {
            Passage::None => {}
            Passage::Permit => self.pass_permit(holder, actor),
            Passage::Move | Passage::Copy | Passage::Alias | Passage::GiveBack => {
                self.pass_reference(moment, holder)?;
            }
            Passage::Drop => {
                let strand = self.strands[holder]?;
                let is_giving_back = attempt.step.role.given_back().is_some();
                let node =
                    if is_giving_back { self.draft.exit(actor) } else { self.draft.entry(actor) };
                let supply = (node, self.permission(strand));
                self.hand_over_as(holder, supply, false);
                let open = strand.lender.and_then(|fork| self.forks[fork].returned.as_mut());
                open.unwrap_or(&mut self.dropped[strand.object]).push(supply);
            }
            Passage::Lapse | Passage::Surrender => {
                let strand = self.strands[holder].take()?;
                let mut ends = self.ends(strand);
                // The call that makes the caller surrender carries the reference on itself.
                let own_fork = strand.fork.map(|fork| self.forks[fork].supply);
                ends.retain(|&end| moment.passage == Passage::Lapse || Some(end) != own_fork);
                self.dropped[strand.object].extend(ends);
            }
        }
        None
    }

    fn pass_permit(&mut self, holder: usize, taker: usize) {
        let (first, carried) = match self.trace.holders[holder] {
            Holder::Group(group) => (Node::Group(group), Carried::Atomic(group)),
            Holder::Lock(group) => (Node::Lock(group), Carried::Lock(group)),
            Holder::Variable { .. } | Holder::Field { .. } | Holder::Monitor(_) => return,
        };
        let from = match self.last_takers[holder].replace(taker) {
            Some(before) => self.draft.exit(before),
            None => self.draft.only(first),
        };
        let to = self.draft.entry(taker);
        self.draft.connect(from, to, carried);
    }

    /// `None` if the reference is null.
    fn pass_reference(&mut self, moment: &Moment, holder: usize) -> Option<()> {
        let (receiver, object, held) = moment.changes.iter().find_map(|it| match it.holding {
            Holding::Reference { object, permission } if it.holder != holder => {
                Some((it.holder, object, permission))
            }
            _ => None,
        })?;
        let attempt = moment.attempt;
        let is_back = moment.passage == Passage::GiveBack;
        let actor = moment.actor;
        let node = if is_back { self.draft.exit(actor) } else { self.draft.entry(actor) };
        let supply =
            (node, attempt.permission.filter(|&it| it != Permission::None).unwrap_or(held));
        let lender = match moment.passage {
            Passage::Alias => self.alias(holder, supply),
            Passage::Copy => self.copy(holder, supply),
            _ => self.hand_over(holder, supply),
        };
        self.strands[receiver] = Some(Strand { object, supply, fork: None, lender });
        Some(())
    }

    /// What the reference last acted as.
    fn permission(&self, strand: Strand) -> Permission {
        strand.fork.map_or(strand.supply.1, |fork| self.forks[fork].supply.1)
    }

    /// Closes a strand, and gives the last nodes that it went through.
    fn ends(&mut self, strand: Strand) -> Vec<Supply> {
        let Some(fork) = strand.fork.map(|fork| &mut self.forks[fork]) else {
            return vec![strand.supply];
        };
        fork.returned.take().filter(|all| !all.is_empty()).unwrap_or_else(|| vec![fork.supply])
    }

    /// Joins the ends of a strand and, if it has to be sole, all that were dropped for that.
    fn gather(&mut self, strand: Strand, must_be_sole: bool) -> usize {
        let mut ends = self.ends(strand);
        if must_be_sole {
            ends.append(&mut self.dropped[strand.object]);
        }
        if let [(only, _)] = ends[..] {
            return only;
        }
        let join = self.draft.add(Node::Join);
        ends.into_iter().for_each(|(end, held)| self.connect(end, strand.object, (join, held)));
        join
    }

    fn connect(&mut self, from: usize, object: usize, (to, permission): Supply) {
        self.draft.connect(from, to, Carried::Reference { object, permission });
    }

    /// Moves a holder's reference, if it has one, to a node. Nothing is left to return a copy to.
    fn hand_over(&mut self, holder: usize, target: Supply) -> Option<usize> {
        let must_be_sole =
            target.1 == Permission::Unq || target.1 != self.permission(self.strands[holder]?);
        self.hand_over_as(holder, target, must_be_sole);
        None
    }

    fn hand_over_as(&mut self, holder: usize, target: Supply, must_be_sole: bool) {
        if let Some(strand) = self.strands[holder].take() {
            let from = self.gather(strand, must_be_sole);
            self.connect(from, strand.object, target);
        }
    }

    /// Gives a node a copy, and returns the fork that it hangs on.
    fn copy(&mut self, holder: usize, target: Supply) -> Option<usize> {
        let strand = self.strands[holder]?;
        let is_converted = self.permission(strand) != target.1;
        let fork = strand.fork.filter(|_| !is_converted).unwrap_or_else(|| {
            let from = self.gather(strand, is_converted);
            let node = self.draft.add(Node::Fork);
            let before = if is_converted { Permission::Unq } else { target.1 };
            self.connect(from, strand.object, (node, before));
            self.forks.push(Fork { supply: (node, target.1), returned: Some(Vec::new()) });
            self.forks.len() - 1
        });
        self.strands[holder] = Some(Strand { fork: Some(fork), ..strand });
        self.connect(self.forks[fork].supply.0, strand.object, target);
        Some(fork)
    }

    /// An assignment gives out both references, unless it is only one more user of a fork.
    fn alias(&mut self, holder: usize, target: Supply) -> Option<usize> {
        let strand = self.strands[holder]?;
        let is_converted = self.permission(strand) != target.1;
        if strand.fork.is_some() && !is_converted {
            self.copy(holder, target);
        } else {
            let before = if is_converted { Permission::Unq } else { target.1 };
            self.hand_over(holder, (target.0, before));
            self.strands[holder] = Some(Strand { supply: target, fork: None, ..strand });
        }
        None
    }

    fn wait(&mut self, which: usize, blocked: &Blocked) {
        let waiter = blocked.attempt.activation;
        let to = match blocked.attempt.step.role {
            Role::DropLocal(_) => return,
            role if role.given_back().is_some() => self.draft.exit(waiter),
            _ => self.draft.entry(waiter),
        };
        if blocked.cause != Cause::Reference || matches!(blocked.holding, Holding::Lent { .. }) {
            for keeper in blocked.obstacles.iter().flat_map(|obstacle| &obstacle.keepers) {
                let from = match keeper.act {
                    _ if !self.draft.has_node(keeper.activation) => continue,
                    Act::Took => self.draft.entry(keeper.activation),
                    _ => self.draft.exit(keeper.activation),
                };
                self.draft.connect(from, to, Carried::Awaited(which));
            }
            return;
        }
        // The aliases are at fault, rather than the reference that `new` gave.
        let creator = blocked.holding.object().map(|object| self.trace.objects[object].creator);
        let aliases = blocked.sharers.iter().filter(|&&(_, origin)| Some(origin) != creator);
        let mut holders: Vec<usize> = aliases.map(|&(sharer, _)| sharer).collect();
        if holders.is_empty() {
            holders.extend(blocked.attempt.holder);
        }
        for strand in holders.into_iter().filter_map(|holder| self.strands[holder]) {
            self.draft.connect(strand.supply.0, to, Carried::Awaited(which));
        }
    }
}
