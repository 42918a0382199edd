//! The steps that change references: `drop`, `gain`, `consume` and `r_env` of the paper.
//!
//! Each consumes and tells in one step, so the count of an object is right in every store.

use std::mem::take;

use ap_syntax::Permission;
use lcc_core::syntax::{Agent, Atom, Branch, Constraint};

use crate::arithmetic::Truth;
use crate::lowered::{Change, Need};
use crate::signature::{ANY, IMM, Mode, UNQ, count, n_plus, null, points, shr};

fn mode(permission: Permission, group: &str) -> Mode<'_> {
    match permission {
        Permission::Unq => UNQ,
        Permission::Imm => IMM,
        Permission::Shr(_) => shr(group),
        other => unreachable!("{other:?} is no permission on an object"),
    }
}

/// The lcc variables of a step: where the reference is, where it goes, and the group that the step
/// names.
#[derive(Clone, Copy)]
pub(crate) struct Ends<'a> {
    pub from: &'a str,
    pub to: &'a str,
    pub group: &'a str,
}

impl<'a> Ends<'a> {
    /// For a step that names no group, and whose reference goes nowhere else.
    pub fn at(from: &'a str) -> Self {
        Self { from, to: from, group: "" }
    }
}

/// The branch of a step for a null reference.
pub(crate) fn on_null(change: Change, Ends { from, to, .. }: Ends) -> Branch {
    let told = match change {
        Change::Read | Change::Resolve(..) => null(from).into(),
        Change::Copy(_) | Change::MoveOut(_) => Constraint::all([null(from), null(to)]),
        Change::Lend(_) | Change::GiveBack(_) => null(to).into(),
        Change::Drop | Change::Create(_) => Constraint::One,
    };
    Branch::new(null(from), told)
}

/// The branches of a step for a reference to the object `O`.
pub(crate) fn on_object(need: Need, change: Change, ends: Ends) -> Vec<Branch> {
    let Ends { from, to, group } = ends;
    let mode = match need {
        Need::Null => return Vec::new(),
        Need::Aliasable(_) => return gain(to, from, group).into(),
        Need::Permission(permission) => mode(permission, group),
        Need::Object => ANY,
    };
    let branch = match change {
        Change::Read | Change::Resolve(..) => look(from, from),
        Change::Copy(_) => copy(from, to, mode, 0),
        Change::Lend(_) | Change::GiveBack(_) | Change::Create(_) => transfer(from, to, mode),
        Change::MoveOut(_) if need == Need::Object => also_telling(look(from, to), [null(from)]),
        Change::MoveOut(_) => also_telling(transfer(from, to, mode), [null(from)]),
        Change::Drop if need == Need::Object => release(from, ANY).forall(["O", "P", "G", "N"]),
        Change::Drop => release(from, mode),
    };
    vec![branch]
}

/// The branches of a step that null passes too.
pub(crate) fn on_either(need: Need, change: Change, ends: Ends) -> Vec<Branch> {
    [on_null(change, ends)].into_iter().chain(on_object(need, change, ends)).collect()
}

/// `drop(x)`: `x` is left without a token.
pub(crate) fn drop(x: &str) -> Vec<Branch> {
    on_either(Need::Object, Change::Drop, Ends::at(x))
}

/// `gain(x, y, group)` for a `y` that is not null: `x` becomes what `y` is.
///
/// Departure: the last two branches need a second reference, so that a sole `y` always becomes
/// `shr` in the group, and by one branch only.
fn gain(x: &str, y: &str, group: &str) -> [Branch; 3] {
    let shared = Constraint::all([points(y, shr(group)), points(x, shr(group)), count(2)]);
    [
        Branch::new(Constraint::all([points(y, UNQ), count(1)]), shared).forall(["O"]),
        copy(y, x, shr(group), 2),
        copy(y, x, IMM, 2),
    ]
}

/// Takes a reference with whatever permission it has, and tells it back as that of `to`.
///
/// The guard has the count too. The permissions that a sole reference can show are then
/// equivalent, so the ask fires in one way.
fn look(from: &str, to: &str) -> Branch {
    let counted = |x| Constraint::all([points(x, ANY), count("N")]);
    Branch::new(counted(from), counted(to)).forall(["O", "P", "G", "N"])
}

/// Gives `to` a reference beside that of `from`, whose object has at least so many.
fn copy(from: &str, to: &str, mode: Mode, least: usize) -> Branch {
    let before = Constraint::all([points(from, mode), count(n_plus(least))]);
    let after = Constraint::all([points(from, mode), points(to, mode), count(n_plus(least + 1))]);
    Branch::new(before, after).forall(["O", "N"])
}

/// Moves a reference, and leaves `from` without a token.
fn transfer(from: &str, to: &str, mode: Mode) -> Branch {
    Branch::new(points(from, mode), points(to, mode)).forall(["O"])
}

/// Takes one reference away from its object.
fn release(x: &str, mode: Mode) -> Branch {
    Branch::new(Constraint::all([points(x, mode), count(n_plus(1))]), count(n_plus(0)))
        .forall(["O", "N"])
}

/// Adds to the guard of a branch.
pub(crate) fn also_asking(mut branch: Branch, more: impl IntoIterator<Item = Atom>) -> Branch {
    let more = more.into_iter().map(Constraint::from);
    branch.guard = Constraint::all(conjuncts(&mut branch.guard).into_iter().chain(more));
    branch
}

/// Adds a test to the guard of a branch.
pub(crate) fn also_testing(mut branch: Branch, truth: Truth) -> Branch {
    let test = truth.into_test().map(Constraint::test);
    branch.guard = Constraint::all(conjuncts(&mut branch.guard).into_iter().chain(test));
    branch
}

/// Makes a branch bind these variables too, through these atoms.
pub(crate) fn also_binding(
    branch: Branch,
    variables: impl IntoIterator<Item = String>,
    atoms: impl IntoIterator<Item = Atom>,
) -> Branch {
    let mut branch = also_asking(branch, atoms);
    branch.variables.extend(variables);
    branch
}

/// Adds to what a branch tells. One tell is one step, where two in parallel would need a join.
pub(crate) fn also_telling(
    mut branch: Branch,
    more: impl IntoIterator<Item = impl Into<Constraint>>,
) -> Branch {
    if let Agent::Tell(told) = &mut branch.body {
        *told =
            Constraint::all(conjuncts(told).into_iter().chain(more.into_iter().map(Into::into)));
    }
    branch
}

/// Lets a branch go on with an agent.
pub(crate) fn also_starting(mut branch: Branch, then: Agent) -> Branch {
    branch.body = Agent::parallel([take(&mut branch.body), then]);
    branch
}

fn conjuncts(constraint: &mut Constraint) -> Vec<Constraint> {
    if let Constraint::Tensor(parts) = constraint { take(parts) } else { vec![take(constraint)] }
}
