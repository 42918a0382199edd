//! Fields whose steps need no search for rivals, by what the text does with them.
//!
//! ```text
//! class Account {
//!   attr Log log, int balance
//!   Account() { this.log := new Log() }
//!   deposit(int n) when (true) { this.balance := this.balance + n }
//!   audit() { this.log.read() }
//! }
//! ```
//!
//! `balance` is **guarded**: it is only named as `this.balance`, in a `when` method or in a
//! constructor that shows `this` to nobody. One body at a time can then get at it, as at one of its
//! own variables. A condition that names it is only decided while the monitor is free.
//!
//! `log` is **constant**: but for the constructor's own `this.log`, steps only look at it, or copy
//! it in one mode. Once the constructor has returned, all steps on it commute.

use ap_encode::lowered::{Form, Holder, form, place, places};
use ap_syntax::{ClassKind, FieldId, MethodId, Program, StmtId};

use super::access::Access;

#[derive(Clone, Copy)]
struct Facts {
    is_guarded: bool,
    is_constant: bool,
    /// How it is copied.
    copy: Option<Access>,
    /// Whether it is written where another body may get at it.
    is_stored_in_public: bool,
}

pub(crate) struct FieldFacts {
    /// By field.
    facts: Vec<Facts>,
    /// By method: whether its `this` always points to the receiver.
    keeps_this: Vec<bool>,
    /// By method: whether it is a constructor that only names the fields of `this`.
    hides_this: Vec<bool>,
}

impl FieldFacts {
    pub(super) fn new(program: &Program, is_rebound: &[bool]) -> Self {
        let this = |method: MethodId| program[method].params.first().map(|this| this.var);
        let keeps = |id: MethodId| {
            program[id].has_receiver && this(id).is_some_and(|it| !is_rebound[it.index()])
        };
        let keeps_this: Vec<bool> = program.methods().map(|(id, _)| keeps(id)).collect();
        let mut hides_this: Vec<bool> =
            program.methods().map(|(id, it)| it.is_constructor && keeps(id)).collect();
        for (id, statement) in program.statements() {
            if let Some(method) = statement.method.filter(|it| hides_this[it.index()])
                && !matches!(form(program, id), Form::SetState(..))
            {
                hides_this[method.index()] = (places(program, id))
                    .all(|(_, place)| place.field.is_some() || Some(place.var) != this(method));
            }
        }
        let unused =
            Facts { is_guarded: true, is_constant: true, copy: None, is_stored_in_public: false };
        Self { facts: vec![unused; program.fields().len()], keeps_this, hides_this }
    }

    /// Takes account of a step of a statement on a field.
    pub(super) fn note(
        &mut self,
        program: &Program,
        statement: StmtId,
        holder: Holder,
        field: FieldId,
        access: Access,
    ) {
        let method = program[statement].method.filter(|it| self.keeps_this[it.index()]);
        let own = method.filter(|&method| match holder {
            Holder::Operand(operand) | Holder::Prefix(operand, 1) => {
                place(program, statement, operand).is_some_and(|place| {
                    place.var == program[method].params[0].var
                        && (holder != Holder::Operand(operand) || program.path(&place).len() == 1)
                })
            }
            Holder::Prefix(..) | Holder::Local(_) | Holder::Callee(_) => false,
        });
        let is_hidden = own.is_some_and(|method| self.hides_this[method.index()]);
        let facts = &mut self.facts[field.index()];
        facts.is_guarded &= is_hidden || own.is_some_and(|method| program[method].when.is_some());
        facts.is_stored_in_public |= access == Access::Store && !is_hidden;
        if access != Access::Look && !own.is_some_and(|method| program[method].is_constructor) {
            facts.is_constant &= !facts.copy.get_or_insert(access).conflicts_with(access);
        }
    }

    pub fn hides_this(&self, method: MethodId) -> bool {
        self.hides_this[method.index()]
    }

    pub fn is_guarded(&self, field: FieldId) -> bool {
        self.facts[field.index()].is_guarded
    }

    pub fn is_constant(&self, field: FieldId) -> bool {
        self.facts[field.index()].is_constant
    }

    /// Whether a data race on it is not ruled out.
    pub fn may_race(&self, program: &Program, field: FieldId) -> bool {
        let facts = self.facts[field.index()];
        facts.is_stored_in_public
            && !facts.is_guarded
            && program[program[field].owner].kind != ClassKind::Library
    }
}
