//! Stubborn sets (Valmari), over the actions of an [`Abstraction`].
//!
//! A set is closed under two rules. With an enabled action it has all that this can disable, and
//! all that can disable it. With an action that has disabled transitions it has all that can
//! enable one: the raisers of one class that lacks tokens, or else of each inexact class that it
//! reads. So in any run, the first member to fire is enabled now and could as well fire first,
//! which leaves the run's length and end as they are. Only the members' steps are taken.
//!
//! No rule for cycles is needed, because each question puts what it must not miss in every set:
//!
//! - **Final states.** The set has an enabled action if there is one. Outsiders cannot disable
//!   it, so each run to a final state has a member. If there is an endless run, one stays: either
//!   it has a member, or the enabled one can be put before it.
//! - **A goal or a hazard.** The set has its actions (Schmidt), so each run to it has a member.
//!   If no member is enabled, it is out of reach.
//! - **A trap**, when runs stop at the goal. An enabled action that raises what the goal reads also
//!   brings in all that lower any of it, so firing it first passes through no new goal. Take a run
//!   to a trap, and follow any path of the reduced graph: each step shortens the run, or commutes
//!   with it and keeps its end in a trap. So no such path reaches a goal before it is in a trap
//!   (after Valmari's "Stop it, and be stubborn!").

use super::{Abstraction, ActionId, ClassId};
use crate::explore::table::Id;

/// How the actions in a list stand to a class.
#[derive(Clone, Copy)]
enum Relation {
    Reads,
    Lowers,
    Raises,
}

/// Actions that enter a set together.
#[derive(Clone, Default)]
struct Group {
    actions: Vec<ActionId>,
    round: u64,
}

#[derive(Clone, Default)]
struct Action {
    /// How many of its transitions are enabled.
    enabled: u32,
    /// The last round that had it.
    round: u64,
    /// The groups that it brings in when it is enabled, and when no class lacks tokens.
    conflicts: Vec<usize>,
    enablers: Vec<usize>,
    /// What it needs, with the class that brings in least first.
    needs: Vec<(ClassId, u32)>,
}

pub(in crate::explore) struct Stubborn {
    groups: Vec<Group>,
    actions: Vec<Action>,

    /// The round of the seeds, whose members count for each later round in the same state.
    base: u64,
    round: u64,
    pending: Vec<ActionId>,
    /// The enabled members of the set being closed, and of the best so far.
    members: Vec<ActionId>,
    best: Vec<ActionId>,
    pub work: u64,
}

fn group(class: ClassId, relation: Relation) -> usize {
    3 * class.index() + relation as usize
}

impl Stubborn {
    pub fn new(abstraction: &Abstraction, goal_stops_runs: bool) -> Self {
        let classes = abstraction.classes.len();
        let mut groups = vec![Group::default(); 3 * classes + 1];
        let goal_lowerers = 3 * classes;
        let mut is_in_goal = vec![false; classes];
        for action in abstraction.action_ids() {
            let arcs = &abstraction.arcs[action];
            let mut enter = |class, relation| groups[group(class, relation)].actions.push(action);
            if abstraction.is_goal(action) {
                arcs.needs.iter().for_each(|&(class, _)| is_in_goal[class] = goal_stops_runs);
                continue;
            }
            arcs.needs.iter().for_each(|&(class, _)| enter(class, Relation::Reads));
            arcs.lowers.iter().for_each(|&class| enter(class, Relation::Lowers));
            arcs.raises.iter().for_each(|&class| enter(class, Relation::Raises));
        }
        // The goal of a trap also reads the pending tells that would add to it.
        for arcs in &abstraction.arcs {
            if arcs.raises.iter().any(|&class| is_in_goal[class]) {
                let tells = arcs.lowers.iter().filter(|&&it| abstraction.facts[it].is_pending_tell);
                tells.for_each(|&class| is_in_goal[class] = true);
            }
        }
        let lowers_goal =
            |&it: &ActionId| abstraction.arcs[it].lowers.iter().any(|&it| is_in_goal[it]);
        groups[goal_lowerers].actions = abstraction.action_ids().filter(lowers_goal).collect();
        let size = |class, relation| groups[group(class, relation)].actions.len();
        let actions = abstraction.arcs.iter().map(|arcs| {
            let used = arcs.needs.iter().filter(|&&(class, _)| !abstraction.is_unused(class));
            let mut needs: Vec<_> = used.copied().collect();
            needs.sort_by_key(|&(it, _)| (size(it, Relation::Raises), size(it, Relation::Reads)));
            let conflicts =
                needs.iter().map(|&(class, _)| match arcs.lowers.binary_search(&class) {
                    Ok(_) => group(class, Relation::Reads),
                    Err(_) => group(class, Relation::Lowers),
                });
            let raises_goal = arcs.raises.iter().any(|&class| is_in_goal[class]);
            let inexact = needs.iter().filter(|&&(class, _)| !abstraction.facts[class].is_exact);
            let enablers: Vec<_> =
                inexact.map(|&(class, _)| group(class, Relation::Raises)).collect();
            let conflicts = conflicts.chain(raises_goal.then_some(goal_lowerers));
            let conflicts = conflicts.filter(|&group| !groups[group].actions.is_empty());
            Action { conflicts: conflicts.collect(), enablers, needs, ..Action::default() }
        });
        Self {
            actions: actions.collect(),
            groups,

            base: 0,
            round: 0,
            pending: Vec::new(),
            members: Vec::new(),
            best: Vec::new(),
            work: 0,
        }
    }

    /// Of the enabled transitions, sorted by their actions, keeps those of a set with the seeds in
    /// it. With `needs_a_step`, it keeps at least one.
    pub fn choose<T>(
        &mut self,
        enabled: &mut Vec<(ActionId, T)>,
        tokens: &[u64],
        seeds: &[ActionId],
        needs_a_step: bool,
    ) {
        enabled.iter().for_each(|&(action, _)| self.actions[action].enabled += 1);
        self.base = self.round + 1;
        let mut least = self.close(tokens, seeds, enabled.len(), None).unwrap_or(enabled.len());
        if least == 0 && needs_a_step {
            least = enabled.len();
            for same in enabled.chunk_by(|a, b| a.0 == b.0) {
                least = self.close(tokens, &[same[0].0], least, Some(same[0].0)).unwrap_or(least);
                if least == 1 {
                    break;
                }
            }
        }
        enabled.iter().for_each(|&(action, _)| self.actions[action].enabled = 0);
        if least < enabled.len() {
            self.best.sort_unstable();
            enabled.retain(|(action, _)| self.best.binary_search(action).is_ok());
        }
    }

    /// Closes a set, and makes it the best if it has fewer enabled transitions than `bound`.
    /// The sets of the actions before `earliest` were no better, so none that holds one is.
    fn close(
        &mut self,
        tokens: &[u64],
        seeds: &[ActionId],
        bound: usize,
        earliest: Option<ActionId>,
    ) -> Option<usize> {
        let Self { groups, actions, pending, members, work, .. } = self;
        self.round += 1;
        let base = self.base;
        let round = self.round;
        let mut size = 0;
        let enters = |last: &mut u64| *last != base && std::mem::replace(last, round) != round;
        pending.clear();
        members.clear();
        let mut insert =
            |new: &[ActionId], actions: &mut Vec<Action>, pending: &mut Vec<ActionId>| {
                *work += 1;
                for &id in new {
                    let action = &mut actions[id];
                    if !enters(&mut action.round) {
                        continue;
                    }
                    pending.push(id);
                    if action.enabled > 0 {
                        members.push(id);
                        size += action.enabled as usize;
                        (size < bound && earliest.is_none_or(|earliest| earliest <= id))
                            .then_some(())?;
                    }
                }
                Some(())
            };
        insert(seeds, actions, pending)?;
        let mut wanted = smallvec::SmallVec::<[usize; 16]>::new();
        while let Some(id) = pending.pop() {
            let Action { enabled, conflicts, enablers, needs, .. } = &actions[id];
            let lacks =
                |&&(class, count): &&(ClassId, u32)| tokens[class.index()] < u64::from(count);
            if *enabled > 0 {
                wanted.extend(conflicts.iter().chain(enablers).copied());
            } else if let Some(&(class, _)) = needs.iter().find(lacks) {
                wanted.push(group(class, Relation::Raises));
            } else {
                wanted.extend_from_slice(enablers);
            }
            while let Some(group) = wanted.pop() {
                if enters(&mut groups[group].round) {
                    insert(&groups[group].actions, actions, pending)?;
                }
            }
        }
        std::mem::swap(&mut self.best, &mut self.members);
        Some(size)
    }
}
