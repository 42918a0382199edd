//! Finds the tokens of one state that nothing can use again, so that the past is forgotten.
//!
//! An action is *live* if it could fire from here were nothing ever consumed. A token that no live
//! action needs can never be read again, so dropping it changes no step. An ask that is dropped so
//! would have waited for ever, which the state remembers in one bit.
//!
//! When only goals and hazards matter, a live action is *relevant* if it is one, or changes a class
//! that a relevant action needs, unless that need is met for good. The others can neither enable
//! nor disable a relevant one, so what only they need is dropped as well.

use super::{Abstraction, ActionId, ClassId};
use crate::explore::table::Id;

/// Each number is the last round in which that was so.
#[derive(Clone, Default)]
struct Class {
    readers: Vec<(ActionId, u32)>,
    changers: Vec<ActionId>,
    raised: u64,
    lowered: u64,
    needed: u64,
    followed: u64,
}

#[derive(Clone, Copy, Default)]
struct Action {
    unmet_needs: usize,
    live: u64,
    relevant: u64,
}

pub(in crate::explore) struct Relevance {
    classes: Vec<Class>,
    actions: Vec<Action>,
    round: u64,
    pending: Vec<ActionId>,
}

impl Relevance {
    pub fn new(abstraction: &Abstraction) -> Self {
        let mut classes = vec![Class::default(); abstraction.classes.len()];
        for (action, arcs) in abstraction.action_ids().zip(&abstraction.arcs) {
            arcs.needs
                .iter()
                .for_each(|&(class, count)| classes[class].readers.push((action, count)));
            let changed = arcs.lowers.iter().chain(&arcs.raises);
            changed.for_each(|&class| classes[class].changers.push(action));
        }
        let actions = vec![Action::default(); abstraction.arcs.len()];
        Self { classes, actions, round: 0, pending: Vec::new() }
    }

    /// Looks at a part that has these tokens in each class, for the sake of the `wanted` actions.
    pub fn update(
        &mut self,
        abstraction: &Abstraction,
        part: &[ActionId],
        tokens: &[u64],
        wanted: &[ActionId],
    ) {
        self.round += 1;
        let Self { classes, actions, pending, round } = self;
        let arcs = &abstraction.arcs;
        let round = *round;
        let lacks = |class: ClassId, count: u32| tokens[class.index()] < u64::from(count);
        let is_new = |last: &mut u64| std::mem::replace(last, round) != round;
        for &action in part {
            let unmet = arcs[action].needs.iter().filter(|&&(class, count)| lacks(class, count));
            actions[action].unmet_needs = unmet.count();
            pending.extend((actions[action].unmet_needs == 0).then_some(action));
        }
        while let Some(action) = pending.pop() {
            actions[action].live = round;
            arcs[action].lowers.iter().for_each(|&class| classes[class].lowered = round);
            for &class in &arcs[action].raises {
                if is_new(&mut classes[class].raised) {
                    for &(reader, _) in
                        classes[class].readers.iter().filter(|it| lacks(class, it.1))
                    {
                        actions[reader].unmet_needs -= 1;
                        pending.extend((actions[reader].unmet_needs == 0).then_some(reader));
                    }
                }
            }
        }
        pending.extend_from_slice(wanted);
        while let Some(action) = pending.pop() {
            if actions[action].live != round || !is_new(&mut actions[action].relevant) {
                continue;
            }
            for &(id, count) in arcs[action].needs.iter().filter(|it| !abstraction.is_unused(it.0))
            {
                let class = &mut classes[id];
                class.needed = round;
                let is_met_for_good =
                    abstraction.facts[id].is_exact && !lacks(id, count) && class.lowered != round;
                if !is_met_for_good && is_new(&mut class.followed) {
                    pending.extend_from_slice(&class.changers);
                }
            }
        }
    }

    pub fn is_needed(&self, class: ClassId) -> bool {
        self.classes[class].needed == self.round
    }
}
