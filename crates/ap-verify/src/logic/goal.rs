//! What a claim asks of the store.

use ap_encode::lowered::{Form, form};
use ap_encode::predicates::{END, RUN};
use ap_syntax::{Program, Stmt, StmtId};
use lcc_core::syntax::{Atom, Constraint};

use super::ClaimError;
use crate::Model;

/// Each statement stands for all that share its label: those of its kind on its line.
#[derive(Clone, Copy, Debug)]
pub(super) enum Goal {
    MainEnds,
    Ends(StmtId),
    Together([StmtId; 2]),
}

fn on_line(model: &Model, line: usize) -> impl Iterator<Item = (StmtId, &Stmt)> {
    let program = model.program();
    let own =
        program.statements().filter(|(_, it)| !it.method.is_some_and(|it| program.is_library(it)));
    own.filter(move |&(id, _)| model.line(id) == line)
}

impl Goal {
    pub fn line_ends(model: &Model, line: usize) -> Result<Self, ClaimError> {
        let program = model.program();
        // The braces of a method are no statement of the source, and an empty branch never starts.
        let is_statement = |statement: &Stmt| match statement.parent {
            Some(parent) if matches!(form(program, parent), Form::If(..)) => {
                !statement.body().is_empty()
            }
            Some(_) => true,
            None => statement.method.is_none(),
        };
        let written = on_line(model, line).filter(|(_, statement)| is_statement(statement));
        let preferred = written.min_by_key(|&(id, statement)| match form(program, id) {
            Form::Call { .. } => 0,
            Form::Assign { .. } | Form::Compute { .. } | Form::SetState(..) => 1,
            Form::While(..) => 2,
            Form::Block { .. } | Form::If(..) | Form::Jump(_) | Form::Select(..) => {
                3 + u8::from(statement.is_synthetic)
            }
        });
        preferred.map(|(id, _)| Self::Ends(id)).ok_or(ClaimError::NoStatement(line))
    }

    pub fn together(model: &Model, lines: [usize; 2]) -> Result<Self, ClaimError> {
        let call = |line| {
            let found = on_line(model, line).find(|(_, statement)| statement.callee().is_some());
            found.map(|(id, _)| id).ok_or(ClaimError::NoCall(line))
        };
        let [first, second] = lines;
        Ok(Self::Together([call(first.min(second))?, call(first.max(second))?]))
    }

    pub fn in_lcc(self, model: &Model) -> lcc_core::Goal {
        let names = ["z", "w"];
        let state = |predicate, statement, z| {
            Atom::new(predicate, [model.source_map().label(statement), z])
        };
        let constraint = match self {
            Self::MainEnds => ap_encode::main_ends(),
            Self::Ends(statement) => {
                Constraint::exists([names[0]], state(END, statement, names[0]))
            }
            Self::Together(calls) => {
                let running = calls.into_iter().zip(names).map(|(call, z)| state(RUN, call, z));
                Constraint::exists(names, Constraint::all(running))
            }
        };
        model.lcc().goal(constraint).expect("the predicates of the encoding have no definitions")
    }

    /// Whether the call graph leads from one of two lines to the other.
    pub fn may_nest(self, model: &Model) -> bool {
        let Self::Together(calls) = self else { return false };
        let [first, second] = calls.map(|call| model.line(call));
        leads_to(model, first, second) || leads_to(model, second, first)
    }
}

fn leads_to(model: &Model, outer: usize, inner: usize) -> bool {
    let program = model.program();
    let called = on_line(model, outer).filter_map(|(_, statement)| statement.callee());
    reachable(program, called.map(|method| program[method].body).collect())
        .any(|id| program[id].callee().is_some() && model.line(id) == inner)
}

/// These statements, those inside them, and those of the methods that any of them calls.
pub(super) fn reachable(
    program: &Program,
    mut pending: Vec<StmtId>,
) -> impl Iterator<Item = StmtId> {
    let mut is_entered = vec![false; program.methods().len()];
    std::iter::from_fn(move || {
        let id = pending.pop()?;
        let callee = program[id].callee();
        let entered = callee.filter(|it| !std::mem::replace(&mut is_entered[it.index()], true));
        pending.extend(program[id].body());
        pending.extend(entered.map(|method| program[method].body));
        Some(id)
    })
}
