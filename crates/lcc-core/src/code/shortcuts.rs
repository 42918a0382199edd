//! The work that a run can skip for a branch.
//!
//! Some of these change which run a seed gives. Only a program that tests or computes takes
//! those, so that for the paper's calculus a seed means the same run in every release.

use super::{Ask, Body, Branch, Code, Definition, Op, Pattern, Predicate};

/// Beyond this many atoms, a guard is not compared with its body.
const MOST_ATOMS_COMPARED: usize = 8;

/// How much of a join the only branch of an ask can do without.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Shortcut {
    None,
    /// The first bucket that it looks in may show that it cannot fire.
    FirstBucket,
    /// The guard is one atom, and any token that matches it will do.
    Single,
    /// And the body only tells that predicate anew and waits again, as a counter does.
    InPlace,
}

pub(super) fn find(code: &mut Code) {
    for (id, Ask { branches, .. }) in (0..).zip(&mut code.asks) {
        for branch in branches.iter_mut() {
            branch.restarts = restarts(&branch.body, id, &code.definitions);
            if code.computes {
                mark_kept_atoms(branch, &code.predicates);
            }
        }
        if let [only] = &mut branches[..] {
            only.shortcut = match shortcut(only, &code.predicates) {
                Shortcut::FirstBucket if !code.computes => Shortcut::None,
                allowed => allowed,
            };
        }
    }
}

fn shortcut(Branch { guard, body, restarts, .. }: &Branch, predicates: &[Predicate]) -> Shortcut {
    if guard.needs_entailment || guard.may_be_shadowed || !guard.first_checks.is_empty() {
        return Shortcut::None;
    }
    match (&guard.atoms[..], &body.ops[..]) {
        ([atom], _) if atom.group != 0 || !guard.tests.is_empty() => Shortcut::FirstBucket,
        ([atom], &[Op::Tell { predicate, .. }, _])
            if *restarts && predicate == atom.predicate && !predicates[predicate].counted =>
        {
            Shortcut::InPlace
        }
        ([_], _) => Shortcut::Single,
        _ => Shortcut::FirstBucket,
    }
}

fn restarts(body: &Body, own: u32, definitions: &[Definition]) -> bool {
    let [before @ .., Op::Call { definition, args }] = &body.ops[..] else { return false };
    let [Op::Spawn { ask, captures }] = &definitions[*definition as usize].body.ops[..] else {
        return false;
    };
    let is_passed_on = |(at, capture): (u32, &Pattern)| matches!(*capture, Pattern::Captured(arg) if args[arg as usize].same_as(&Pattern::Captured(at)));
    *ask == own
        && (0..).zip(captures).all(is_passed_on)
        && !before.iter().any(|op| matches!(op, Op::Call { .. } | Op::Spawn { .. }))
}

/// An atom that was told again would wake its waiters, and be tested against every partner again.
fn mark_kept_atoms(Branch { guard, body, .. }: &mut Branch, predicates: &[Predicate]) {
    if guard.atoms.len() > MOST_ATOMS_COMPARED {
        return;
    }
    for atom in guard.atoms.iter_mut().filter(|atom| atom.group == 0) {
        atom.is_kept = !predicates[atom.predicate].told_persistent
            && body.ops.iter().any(|op| {
                matches!(op, Op::Tell { predicate, args, .. } if *predicate == atom.predicate
                    && args.iter().zip(&atom.args).all(|(a, b)| a.same_as(b)))
            });
    }
}
