//! The concurrency half of AP adequacy (Section 4.4).
//!
//! Departure: it is about neighbours, since statements acquire in order, and only about those
//! that nothing else holds up: no `seq`, no state or monitor to wait for, no data to compute, no
//! call of the library, and no path of several fields.

use alcove_base::Limits;
use ap_syntax::{Group, Permission, Place, Program, StmtId, StmtKind};
use lcc_core::{Configuration, Machine, Shape, Value};

use super::calls::{Access, Calls};
use super::configurations::at_every_configuration;
use super::{Checked, Orders};
use crate::lowered::acquires_at_end;
use crate::predicates::{COUNT, FIELD, GROUP_PARAMETER, REF};
use crate::{Encoding, Role};

/// Wherever a call is about to start and the next statement is a call too: if the store has what
/// each of them asks for, and they do not conflict, then both can get to run with no help from any
/// other statement, and before the first has begun its body.
///
/// Yes is a program that has such neighbours.
///
/// # Errors
/// They cannot.
pub fn neighbours_overlap(
    program: &Program,
    encoding: &Encoding,
    orders: Orders,
    limits: &Limits,
) -> Checked {
    let calls = Calls::new(program, &encoding.map);
    at_every_configuration(encoding, calls, orders, limits, |machine, calls| {
        let mut has_pair = false;
        for &first in &calls.new {
            let reading = Reading { now: machine.configuration(), calls, first };
            let Some(pair) = reading.free_pair() else { continue };
            has_pair = true;
            if !both_run(machine.clone(), calls.clone(), first, pair) {
                let [a, b] = pair.map(|call| calls.map.line(call));
                return Err(format!("lines {a} and {b} have no conflict, but cannot run together"));
            }
        }
        Ok(has_pair)
    })
}

/// Lets the two calls acquire, and everything else only pass control.
fn both_run(mut machine: Machine, mut calls: Calls, first: usize, pair: [StmtId; 2]) -> bool {
    let block = calls.activations[first].parent;
    let is_one_of_them = |calls: &Calls, index: usize| {
        calls.activations[index].parent == block
            && pair.contains(&calls.activations[index].statement)
    };
    loop {
        let is_allowed = |step: &lcc_core::Step| match calls.duties[&step.agent] {
            (_, Role::Start | Role::Control) => true,
            (Some(owner), Role::Resolve(_) | Role::Acquire(_) | Role::Run) => {
                is_one_of_them(&calls, owner)
            }
            _ => false,
        };
        let step = machine.steps().unwrap_or_default().into_iter().find(is_allowed);
        if step.is_none_or(|step| machine.take(step, &mut calls).is_err()) {
            let running =
                |&at: &usize| is_one_of_them(&calls, at) && calls.activations[at].is_running;
            return (0..calls.activations.len()).filter(running).count() == 2;
        }
    }
}

/// An operand that the store can supply.
struct Claim {
    /// The variable or field.
    cell: Value,
    /// The variable through which a field is reached.
    through: Value,
    /// `None` for a null.
    object: Option<(Value, Access)>,
}

impl Claim {
    fn lends(&self) -> bool {
        self.object.is_none_or(|(_, access)| access == Access::Unique)
    }

    fn conflicts_with(&self, other: &Self) -> bool {
        match (self.object, other.object) {
            (Some((a, one)), Some((b, another))) => a == b && one.conflicts_with(another),
            _ => self.cell == other.cell,
        }
    }
}

/// The store, read in the terms of the block in which an activation is about to start.
struct Reading<'a> {
    now: Configuration<'a>,
    calls: &'a Calls<'a>,
    first: usize,
}

impl Reading<'_> {
    /// The call and the next, if neither has anything to wait for.
    fn free_pair(&self) -> Option<[StmtId; 2]> {
        let program = self.calls.program;
        let statement = self.calls.activations[self.first].statement;
        let block =
            Some(&program[program[statement].parent?]).filter(|it| !it.is_sequential)?.body();
        let next = *block.iter().skip_while(|&&it| it != statement).nth(1)?;
        let earlier = self.claims(statement)?;
        let later = self.claims(next)?;
        let is_cut_off =
            |claim: &Claim| earlier.iter().any(|it| it.lends() && it.cell == claim.through);
        let all: Vec<&Claim> = earlier.iter().chain(&later).collect();
        let conflicts = |at: usize| all[..at].iter().any(|other| other.conflicts_with(all[at]));
        (!later.iter().any(is_cut_off) && !(0..all.len()).any(conflicts))
            .then_some([statement, next])
    }

    /// `None` unless it is a call and each operand, taken alone, is there for it.
    fn claims(&self, statement: StmtId) -> Option<Vec<Claim>> {
        let program = self.calls.program;
        let map = self.calls.map;
        let method = &program[program[statement].callee()?];
        if method.when.is_some() || !method.data.is_empty() || acquires_at_end(program, method) {
            return None;
        }
        let (operands, given) = match &program[statement].kind {
            StmtKind::Call { operands, .. } => (operands, None),
            StmtKind::New { operands, groups, .. } => (operands, Some(groups)),
            _ => return None,
        };
        let group = |written: Group| match (written, given) {
            (Group::Global(global), _) => self.now.constant(map.group(global)),
            (Group::Parameter(index), None) => {
                let receiver = self.reference(self.cell(&operands[0])?)?[1];
                let name = self.now.constant(map.group_parameter(method.class, index).0)?;
                Some(self.atom(GROUP_PARAMETER, |args| args[..2] == [name, receiver])?[2])
            }
            (Group::Parameter(index), Some(given)) => match given[index] {
                Group::Global(global) => self.now.constant(map.group(global)),
                Group::Parameter(own) => {
                    self.variable(map.group_parameter(program.enclosing_class(statement)?, own).1)
                }
            },
        };
        let claim = |(place, param): (&Place, &ap_syntax::Param)| {
            let access = match param.requires {
                Permission::None => None,
                Permission::Unq => Some(Access::Unique),
                Permission::Imm => Some(Access::Immutable),
                Permission::Shr(written) => Some(Access::Shared { group: group(written)? }),
                _ => return None,
            };
            // A transition holds the state even if its left side names none.
            let has_states = param.requires_states.or(param.ensures_states).is_some();
            let is_plain = !has_states && program.path(place).len() <= 1;
            self.claim(place, access).filter(|_| is_plain)
        };
        operands.iter().zip(&method.params).map(claim).collect()
    }

    fn claim(&self, place: &Place, access: Option<Access>) -> Option<Claim> {
        let cell = self.cell(place)?;
        let through = self.variable(self.calls.map.variable(place.var))?;
        let &[_, object, kind, group] = self.reference(cell)? else { return None };
        let count = self.atom(COUNT, |args| args[0] == object).map(|args| self.now.shape(args[1]));
        let is_there = match (access, self.now.shape(kind)) {
            (None, kind) => kind == Shape::Constant("none"),
            (Some(_), _) if count == Some(Shape::Numeral(1)) => true,
            (Some(Access::Immutable), Shape::Constant("imm")) => true,
            (Some(wanted), Shape::Constant("shr")) => wanted == Access::Shared { group },
            _ => false,
        };
        is_there.then_some(Claim { cell, through, object: access.map(|access| (object, access)) })
    }

    fn cell(&self, place: &Place) -> Option<Value> {
        let variable = self.variable(self.calls.map.variable(place.var))?;
        let Some(field) = place.field else { return Some(variable) };
        let owner = self.reference(variable)?[1];
        let name = self.now.constant(self.calls.map.field(field))?;
        Some(self.atom(FIELD, |args| args[1..] == [owner, name])?[0])
    }

    /// The ask that will start either call has captured what that call mentions.
    fn variable(&self, name: &str) -> Option<Value> {
        let owners = [Some(self.first), self.calls.activations[self.first].parent];
        let asks = self.calls.duties.iter().filter(|(_, (owner, _))| owners.contains(owner));
        asks.filter_map(|(&agent, _)| self.now.agent(agent)?.value(name)).next()
    }

    fn reference(&self, cell: Value) -> Option<&[Value]> {
        self.atom(REF, |args| args[0] == cell)
    }

    fn atom(&self, name: &str, test: impl Fn(&[Value]) -> bool) -> Option<&[Value]> {
        self.now.store().filter(|it| it.name() == name).map(|it| it.args()).find(|args| test(args))
    }
}
