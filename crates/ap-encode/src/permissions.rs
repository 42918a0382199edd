//! The steps that change references: `drop`, `gain`, `consume` and `r_env` of the paper.
//!
//! Each consumes and tells in one step, so the count of an object is right in every store.

use ap_syntax::Permission;
use lcc_core::syntax::{Branch, Constraint};

use crate::signature::{ANY, IMM, Mode, UNQ, count, n_plus, null, points, shr};

/// `None` for `none`.
pub(crate) fn mode(permission: Permission, group: &str) -> Option<Mode<'_>> {
    match permission {
        Permission::Unq => Some(UNQ),
        Permission::Imm => Some(IMM),
        Permission::Shr(_) => Some(shr(group)),
        Permission::None => None,
        other => unreachable!("{other:?} has no encoding"),
    }
}

/// `drop(x)`: `x` is left without a token.
pub(crate) fn drop(x: &str) -> [Branch; 2] {
    [Branch::new(null(x), Constraint::One), release(x, ANY).forall(["O", "P", "G", "N"])]
}

/// `gain(x, y, group)`: `x` becomes what `y` is.
///
/// Departure: the last two branches need a second reference, so that a sole `y` always becomes
/// `shr` in the group, and by one branch only.
pub(crate) fn gain(x: &str, y: &str, group: &str) -> [Branch; 4] {
    let shared = Constraint::all([points(y, shr(group)), points(x, shr(group)), count(2)]);
    [
        Branch::new(null(y), Constraint::all([null(y), null(x)])),
        Branch::new(Constraint::all([points(y, UNQ), count(1)]), shared).forall(["O"]),
        copy(y, x, shr(group), 2),
        copy(y, x, IMM, 2),
    ]
}

/// Gives `to` a reference beside that of `from`, whose object has at least so many.
pub(crate) fn copy(from: &str, to: &str, mode: Mode, least: usize) -> Branch {
    let before = Constraint::all([points(from, mode), count(n_plus(least))]);
    let after = Constraint::all([points(from, mode), points(to, mode), count(n_plus(least + 1))]);
    Branch::new(before, after).forall(["O", "N"])
}

/// Moves a reference, or a null, and leaves `from` without a token.
pub(crate) fn transfer(from: &str, to: &str, mode: Option<Mode>) -> Branch {
    match mode {
        Some(mode) => Branch::new(points(from, mode), points(to, mode)).forall(["O"]),
        None => Branch::new(null(from), null(to)),
    }
}

/// Takes one reference away from its object.
pub(crate) fn release(x: &str, mode: Mode) -> Branch {
    Branch::new(Constraint::all([points(x, mode), count(n_plus(1))]), count(n_plus(0)))
        .forall(["O", "N"])
}
