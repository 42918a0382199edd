//! The constraint system for access permissions (Section 4 of the paper).
//!
//! Departures: `act`, `run`, `ret` and `end` carry the statement's label; `ret` is a fourth
//! state, so that a call stops counting as running before it gives anything back; `group` passes
//! the receiver's groups to the rest of a call. The predicates from `state` on are for the language
//! beyond the paper's core.

use lcc_core::syntax::{Atom, Axiom, Constraint, Term};

/// The names of the predicates.
pub mod predicates {
    /// `ref(x, o, p, g)`: `x` points to `o`, or to `nil`, with permission `p` in group `g`.
    pub const REF: &str = "ref";
    /// `ct(o, n)`: `n` references point to `o`.
    pub const COUNT: &str = "ct";
    /// `!field(u, o, a)`: `u` is the field `a` of `o`.
    pub const FIELD: &str = "field";
    /// `!gparam(d, o, g)`: `o` was made with `g` for its class's parameter `d`.
    pub const GROUP_PARAMETER: &str = "gparam";
    /// `!group(d, z, g)`: in the call `z`, the parameter `d` is `g`.
    pub const CALL_GROUP: &str = "group";
    /// `dg(g, atm, nst)`: the group is free. `dg(g, conc, z)`: the statement `z` may work in it.
    pub const DATA_GROUP: &str = "dg";
    /// `env(g, conc, z)`: the statement `z` has given its share of the group back.
    pub const RETURNED_GROUP: &str = "env";
    /// `sync(z)`: what follows `z` may start.
    pub const SYNC: &str = "sync";
    /// `act(l, z)`: the statement `z`, with label `l`, is acquiring.
    pub const ACT: &str = "act";
    /// `run(l, z)`: it is running.
    pub const RUN: &str = "run";
    /// `ret(l, z)`: the call is giving its permissions back.
    pub const RET: &str = "ret";
    /// `!end(l, z)`: it has ended.
    pub const END: &str = "end";
    /// `ok`: `main` has ended.
    pub const OK: &str = "ok";
    /// `state(o, s)`: the object `o` is in the state `s`.
    pub const STATE: &str = "state";
    /// `held(z, o)`: the call `z` has taken the state of `o`.
    pub const HELD: &str = "held";
    /// `lock(g)`: the lock of the group is free.
    pub const LOCK: &str = "lock";
    /// `jump(z, k)`, in place of `sync(z)`: what follows `z` is skipped, for the jump `k`.
    pub const JUMP: &str = "jump";
    /// `done(z)`: the statement `z` has ended, or was skipped.
    pub const DONE: &str = "done";
    /// `next(w, t)`: the condition `w` goes on with the test or the branch `t`.
    pub const NEXT: &str = "next";
    /// `!decided(w)`: the condition `w` has chosen its branch.
    pub const DECIDED: &str = "decided";
    /// `begin(z)`: the rest of a block, `z`, starts.
    pub const BEGIN: &str = "begin";
    /// `!among(s, n)`: the state `s` is in the set with the number `n`.
    pub const AMONG: &str = "among";
    /// `val(x, n)`: the `int` `x` is `n`, or the `bool` is 0 or 1.
    pub const VALUE: &str = "val";
    /// `!steady(x, o)`: the parameter `x` points to `o` until its call returns.
    pub const STEADY: &str = "steady";
    /// `monitor(o)`: the monitor of `o` is free.
    pub const MONITOR: &str = "monitor";
    /// `entering(z, o)`: the call `z` has acquired `o`, and has yet to enter its monitor.
    pub const ENTERING: &str = "entering";
    /// `inside(z, o)`: the call `z` has the monitor of `o`.
    pub const INSIDE: &str = "inside";
    /// `tasks(k, n)`: `n` tasks of the kind `k`, which is `task` or `daemon`, have not ended.
    pub const TASKS: &str = "tasks";
}

use predicates as p;

/// The constants and variables that the rules write, which no name from the source may take.
///
/// Saved proofs are checked against the translation, so this list must not grow: that would rename
/// parts of it. Later rules get their words from [`Encoder::word`](crate::encoder::Encoder::word).
pub(crate) const RESERVED: &[&str] = &[
    "unq",
    "shr",
    "imm",
    "none",
    "atm",
    "conc",
    "ndg",
    "nst",
    "nil",
    "s",
    "assg",
    "assg_null",
    "L",
    "N",
    "O",
    "P",
    "G",
    "G'",
    "X",
    "Y",
    "Z",
    "forall",
    "exists",
    "axiom",
    "def",
    "main",
    "top",
    p::REF,
    p::COUNT,
    p::FIELD,
    p::GROUP_PARAMETER,
    p::CALL_GROUP,
    p::DATA_GROUP,
    p::RETURNED_GROUP,
    p::SYNC,
    p::ACT,
    p::RUN,
    p::RET,
    p::END,
    p::OK,
];

/// A permission as the last two arguments of `ref`.
#[derive(Clone, Copy)]
pub(crate) struct Mode<'a> {
    pub kind: &'a str,
    pub group: &'a str,
}

pub(crate) const UNQ: Mode = Mode { kind: "unq", group: "ndg" };
pub(crate) const IMM: Mode = Mode { kind: "imm", group: "ndg" };
/// Whatever the variables `P` and `G` are bound to.
pub(crate) const ANY: Mode = Mode { kind: "P", group: "G" };

pub(crate) fn shr(group: &str) -> Mode<'_> {
    Mode { kind: "shr", group }
}

/// `x` points to the object `O`.
pub(crate) fn points(x: &str, mode: Mode) -> Atom {
    Atom::new(p::REF, [x, "O", mode.kind, mode.group])
}

pub(crate) fn null(x: &str) -> Atom {
    Atom::new(p::REF, [x, "nil", "none", "ndg"])
}

/// The object `O` has this many references.
pub(crate) fn count(number: impl Into<Term>) -> Atom {
    Atom::new(p::COUNT, [Term::from("O"), number.into()])
}

/// The variable `N` plus a constant.
pub(crate) fn n_plus(more: usize) -> Term {
    (0..more).fold(Term::from("N"), |term, _| term.successor())
}

pub(crate) fn field(cell: &str, name: &str) -> Atom {
    Atom::new(p::FIELD, [cell, "O", name])
}

pub(crate) fn group_parameter(name: &str, group: &str) -> Atom {
    Atom::new(p::GROUP_PARAMETER, [name, "O", group])
}

pub(crate) fn call_group(name: &str, call: &str, group: &str) -> Atom {
    Atom::new(p::CALL_GROUP, [name, call, group])
}

pub(crate) fn atomic(group: &str) -> Atom {
    Atom::new(p::DATA_GROUP, [group, "atm", "nst"])
}

pub(crate) fn lock(group: &str) -> Atom {
    Atom::new(p::LOCK, [group])
}

/// The object `O` is in this state.
pub(crate) fn in_state(state: &str) -> Atom {
    Atom::new(p::STATE, ["O", state])
}

/// The call has taken the state of the object `O`.
pub(crate) fn held(call: &str) -> Atom {
    Atom::new(p::HELD, [call, "O"])
}

pub(crate) fn value(x: &str, number: impl Into<Term>) -> Atom {
    Atom::new(p::VALUE, [Term::from(x), number.into()])
}

pub(crate) fn steady(x: &str) -> Atom {
    Atom::new(p::STEADY, [x, "O"])
}

/// The monitor of the object `O` is free.
pub(crate) fn monitor() -> Atom {
    Atom::new(p::MONITOR, ["O"])
}

/// The call has yet to enter the monitor of the object `O`.
pub(crate) fn entering(call: &str) -> Atom {
    Atom::new(p::ENTERING, [call, "O"])
}

/// The call has the monitor of the object `O`.
pub(crate) fn inside(call: &str) -> Atom {
    Atom::new(p::INSIDE, [call, "O"])
}

pub(crate) fn tasks(kind: &str, number: impl Into<Term>) -> Atom {
    Atom::new(p::TASKS, [Term::from(kind), number.into()])
}

pub(crate) fn sync(z: &str) -> Atom {
    Atom::new(p::SYNC, [z])
}

pub(crate) fn ok() -> Atom {
    Atom::plain(p::OK)
}

/// One execution of a statement: its label, and the fresh name `z` of the paper.
#[derive(Clone)]
pub(crate) struct Instance {
    pub label: String,
    pub z: String,
}

impl Instance {
    /// The statement that a definition was called for.
    pub fn caller() -> Self {
        Self { label: "L".into(), z: "Z".into() }
    }

    pub fn state(&self, predicate: &str) -> Atom {
        Atom::new(predicate, [self.label.as_str(), &self.z])
    }

    pub fn ended(&self) -> Constraint {
        Constraint::bang(self.state(p::END))
    }

    pub fn sync(&self) -> Atom {
        sync(&self.z)
    }

    pub fn jump(&self, kind: &str) -> Atom {
        Atom::new(p::JUMP, [self.z.as_str(), kind])
    }

    pub fn done(&self) -> Atom {
        Atom::new(p::DONE, [self.z.as_str()])
    }

    pub fn begin(&self) -> Atom {
        Atom::new(p::BEGIN, [self.z.as_str()])
    }

    /// A concurrent permission on each group, as handed out or as given back.
    pub fn shares<'a>(
        &'a self,
        predicate: &'a str,
        groups: &'a [String],
    ) -> impl Iterator<Item = Atom> + 'a {
        groups.iter().map(move |group| Atom::new(predicate, [group.as_str(), "conc", &self.z]))
    }
}

/// A sole reference can act as `unq`, as `imm`, or as `shr` in any group.
pub(crate) fn axioms() -> Vec<Axiom> {
    let sole = |mode| Constraint::all([points("X", mode), count(1)]);
    [
        ("downgrade_1", Axiom::new(["X", "O", "G"], points("X", UNQ), points("X", shr("G")))),
        ("downgrade_2", Axiom::new(["X", "O"], points("X", UNQ), points("X", IMM))),
        ("upgrade_1", Axiom::new(["X", "O", "G"], sole(shr("G")), sole(UNQ))),
        ("upgrade_2", Axiom::new(["X", "O"], sole(IMM), sole(UNQ))),
    ]
    .into_iter()
    .map(|(name, mut axiom)| {
        axiom.comment = Some(name.into());
        axiom
    })
    .collect()
}
