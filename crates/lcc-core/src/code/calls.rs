//! Which definitions can be unfolded at once, and which can recurse.

use rustc_hash::FxHashMap;

use super::{Body, Code, Op};
use crate::syntax::{Agent, Module};

/// A call that unfolds to more agents than this is a step of its own, so that no step is endless.
const MOST_UNFOLDED_AT_ONCE: usize = 1024;

pub(super) struct CallFacts {
    pub is_step: Vec<bool>,
    pub may_recurse: Vec<bool>,
}

pub(super) fn analyse(module: &Module, ids: &FxHashMap<&str, u32>) -> CallFacts {
    let count = module.definitions.len();
    let mut unguarded = vec![Vec::new(); count];
    let mut all = vec![Vec::new(); count];
    let mut size = vec![0; count];
    for (id, definition) in module.definitions.iter().enumerate() {
        let mut pending = vec![(&definition.body, false)];
        while let Some((agent, guarded)) = pending.pop() {
            size[id] += usize::from(!guarded);
            match agent {
                Agent::Tell(_) => {}
                Agent::Ask(branches) => pending.extend(branches.iter().map(|b| (&b.body, true))),
                Agent::Parallel(parts) => pending.extend(parts.iter().map(|part| (part, guarded))),
                Agent::Exists(_, inner) => pending.push((inner, guarded)),
                Agent::Call(call) => {
                    let callee = ids[call.name.as_str()] as usize;
                    all[id].push(callee);
                    unguarded[id].extend((!guarded).then_some(callee));
                }
            }
        }
    }
    let mut facts = CallFacts { is_step: vec![true; count], may_recurse: vec![true; count] };
    for id in callees_first(&unguarded) {
        size[id] += unguarded[id].iter().map(|&callee| size[callee]).sum::<usize>();
        facts.is_step[id] = size[id] > MOST_UNFOLDED_AT_ONCE;
        if facts.is_step[id] {
            size[id] = 1;
        }
    }
    for id in callees_first(&all) {
        facts.may_recurse[id] = false;
    }
    facts
}

/// The size of the largest body, with the calls in it unfolded.
pub(super) fn largest_step(code: &Code) -> usize {
    let callee = |op: &Op| match op {
        Op::Call { definition, .. } => Some(*definition as usize),
        _ => None,
    };
    let size = |body: &Body, sizes: &[usize]| {
        let mut size = body.ops.len();
        for op in &body.ops {
            let mut leaves = 0;
            op.patterns().iter().for_each(|pattern| pattern.for_each_leaf(&mut |_| leaves += 1));
            size = size.saturating_add(leaves).saturating_add(callee(op).map_or(0, |id| sizes[id]));
        }
        size
    };
    // A call that can recurse is a step of its own, so these calls have no cycle.
    let callees = |body: &Body| body.ops.iter().filter_map(callee).collect();
    let calls: Vec<_> = code.definitions.iter().map(|each| callees(&each.body)).collect();
    let mut sizes = vec![0; calls.len()];
    for id in callees_first(&calls) {
        sizes[id] = size(&code.definitions[id].body, &sizes);
    }
    let branches = code.asks.iter().flat_map(|ask| &ask.branches).map(|branch| &branch.body);
    branches.map(|body| size(body, &sizes)).fold(size(&code.main, &sizes), usize::max)
}

/// The nodes that reach no cycle, each after those that it points to.
pub(crate) fn callees_first(edges: &[Vec<usize>]) -> Vec<usize> {
    let mut callers = vec![Vec::new(); edges.len()];
    for (caller, callees) in edges.iter().enumerate() {
        callees.iter().for_each(|&callee| callers[callee].push(caller));
    }
    let mut waiting: Vec<usize> = edges.iter().map(Vec::len).collect();
    let mut order: Vec<usize> = (0..edges.len()).filter(|&node| waiting[node] == 0).collect();
    let mut done = 0;
    while let Some(&node) = order.get(done) {
        done += 1;
        for &caller in &callers[node] {
            waiting[caller] -= 1;
            order.extend((waiting[caller] == 0).then_some(caller));
        }
    }
    order
}
