//! Splits a program into parts that do not interact, so that each can be searched alone.
//!
//! Two actions are in one part if both touch a class that some action changes. Then no step of one
//! part enables, disables or alters a step of another, so the runs of the whole are just the
//! interleavings of runs of the parts. What no action changes is copied to each part that reads it.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{Abstraction, ActionId, ClassId};
use crate::explore::table::{Id, id};

id!(PartId);

pub(in crate::explore) struct Parts {
    /// The actions of each part. The first has those of the goal, and the asks that never fire.
    pub actions: Vec<Vec<ActionId>>,
    of_action: Vec<PartId>,
    of_class: Vec<SmallVec<[PartId; 2]>>,
}

impl Parts {
    pub const FIRST: usize = 0;

    pub fn new(abstraction: &Abstraction) -> Self {
        let arcs = &abstraction.arcs;
        let mut changes = vec![false; abstraction.classes.len()];
        for &class in arcs.iter().flat_map(|arcs| arcs.lowers.iter().chain(&arcs.raises)) {
            changes[class] = !abstraction.is_unused(class);
        }
        let touched = |action: ActionId| {
            let needed = arcs[action].needs.iter().map(|&(class, _)| class);
            needed.chain(arcs[action].raises.iter().copied())
        };
        // The last node stands for the first part.
        let mut parents: Vec<usize> = (0..=arcs.len()).collect();
        let mut owners = vec![None; changes.len()];
        for action in abstraction.action_ids() {
            let shared = touched(action).filter(|&class| changes[class]);
            let others = shared.map(|class| *owners[class].get_or_insert(action.index()));
            for other in others.chain(abstraction.is_goal(action).then_some(arcs.len())) {
                let own = root(&mut parents, action.index());
                let other = root(&mut parents, other);
                parents[own] = other;
            }
        }
        let mut numbers = FxHashMap::from_iter([(root(&mut parents, arcs.len()), Self::FIRST)]);
        let mut parts = Self {
            actions: vec![Vec::new()],
            of_action: Vec::new(),
            of_class: vec![SmallVec::new(); changes.len()],
        };
        for action in abstraction.action_ids() {
            let next = numbers.len();
            let part =
                PartId::new(*numbers.entry(root(&mut parents, action.index())).or_insert(next));
            parts.actions.resize(numbers.len(), Vec::new());
            parts.actions[part].push(action);
            parts.of_action.push(part);
            touched(action).for_each(|class| parts.of_class[class].push(part));
        }
        for readers in &mut parts.of_class {
            readers.extend(readers.is_empty().then(|| PartId::new(Self::FIRST)));
            readers.sort_unstable();
            readers.dedup();
        }
        parts
    }

    pub fn of_action(&self, action: ActionId) -> PartId {
        self.of_action[action]
    }

    pub fn of_class(&self, class: ClassId) -> &[PartId] {
        &self.of_class[class]
    }
}

fn root(parents: &mut [usize], mut node: usize) -> usize {
    while parents[node] != node {
        let parent = parents[node];
        parents[node] = parents[parent];
        node = parent;
    }
    node
}
