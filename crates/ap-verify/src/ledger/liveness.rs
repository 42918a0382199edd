//! Variables that no statement names again, which a search forgets.
//!
//! ```text
//! let Part spare := null
//! if (*) { spare := new Part() }
//! ```
//!
//! All that is left for such a *dead* variable is to be dropped, which never waits. So its value is
//! no part of the state, and an object that only dead variables reach is garbage. Where objects can
//! leak, it matters when they are dropped, and only data is forgotten.
//!
//! A dead reference to an object that others still use counts, since it keeps them from being sole.
//! That too is forgotten if no step of the program can tell, and the variable was only handed to one
//! call. Tasks that are started on objects of their own are then alike.

use ap_encode::Role;
use ap_encode::lowered::{Form, Scope, effect, form, places};
use ap_syntax::{Program, StmtId, VarId};

use super::{ActivationId, CellId, Content, Home, Ledger, Part};
use crate::reduction::{Point, Summaries};

pub(crate) struct Liveness {
    /// By variable: the last point at which it may be named; `None` if it lives as long as its scope.
    last: Vec<Option<Point>>,
    /// The variables that have such a point, in their order.
    dying: Vec<(Point, VarId)>,
    /// By variable: whether it is forgotten even while its object lives.
    is_uncounted: Vec<bool>,
}

impl Liveness {
    pub fn new(program: &Program, summaries: &Summaries) -> Self {
        let count = program.variables().len();
        let mut scopes = vec![None; count];
        let mut last = vec![None; count];
        let mut uses = vec![0_usize; count];
        let mut is_surrendered = vec![false; count];
        for (_, method) in program.methods() {
            for param in &method.data {
                scopes[param.var.index()] = Some(method.body);
                last[param.var.index()] = Some(Point::at(method.body));
            }
        }
        let ends = last_statements(program);
        let mut loops: Vec<StmtId> = Vec::new();
        for (id, _) in program.statements() {
            loops.truncate(loops.partition_point(|it| ends[it.index()] >= id));
            let mut named: Vec<VarId> = places(program, id).map(|(_, place)| place.var).collect();
            match form(program, id) {
                Form::While(..) => loops.push(id),
                Form::Block { scope: Scope::Locals(vars), .. } => {
                    vars.iter().for_each(|var| scopes[var.index()] = Some(id));
                    named.extend(vars);
                }
                Form::Select(cases, _) => {
                    let calls = cases.iter().filter_map(|case| case.call.as_ref());
                    named.extend(calls.flat_map(|call| &call.values).map(|&(var, _)| var));
                }
                Form::Call { operands, method, .. } => {
                    for (operand, place) in operands.iter().enumerate() {
                        let is_made = operand == 0 && program[method].is_constructor;
                        uses[place.var.index()] += usize::from(!is_made);
                        is_surrendered[place.var.index()] |=
                            effect(program, id, Role::Surrender(operand)).is_some();
                    }
                }
                _ => {}
            }
            for var in named {
                // A loop inside its scope comes round to this statement again.
                let Some(scope) = scopes[var.index()] else { continue };
                let again = loops.get(loops.partition_point(|&it| it < scope));
                let point = again.map_or(Point::at(id), |it| Point::past(ends[it.index()]));
                last[var.index()] = last[var.index()].max(Some(point));
            }
        }
        let mut dying = Vec::new();
        let mut is_uncounted = Vec::new();
        for (var, variable) in program.variables() {
            last[var.index()].take_if(|_| is_surrendered[var.index()]);
            dying.extend(last[var.index()].map(|point| (point, var)));
            is_uncounted.push(uses[var.index()] <= 1 && !summaries.is_counted(variable.class));
        }
        dying.sort_unstable();
        Self { last, dying, is_uncounted }
    }

    /// Whether a variable is dead once this statement has acquired.
    pub fn dies_at(&self, var: VarId, statement: StmtId) -> bool {
        self.last[var.index()] == Some(Point::at(statement))
    }

    pub fn is_uncounted(&self, var: VarId) -> bool {
        self.is_uncounted[var.index()]
    }

    fn dying_between(&self, from: Point, to: Point) -> std::ops::Range<usize> {
        let position = |point| self.dying.partition_point(|&(last, _)| last < point);
        position(from)..position(to)
    }
}

/// By statement: the last one inside it, or itself.
fn last_statements(program: &Program) -> Vec<StmtId> {
    let mut ends: Vec<StmtId> = program.statements().map(|(id, _)| id).collect();
    for (id, statement) in program.statements().rev() {
        if let Some(parent) = statement.parent {
            ends[parent.index()] = ends[parent.index()].max(ends[id.index()]);
        }
    }
    ends
}

impl Ledger {
    /// Whether dead references are forgotten, if anything is.
    pub fn forgets_references(&self) -> bool {
        self.forgets && !self.model.may_leak()
    }

    /// A body has gone on from one point of its text to another.
    pub(super) fn pass(&mut self, frame: ActivationId, from: Point, to: Point) {
        if !self.forgets {
            return;
        }
        for position in self.model.liveness().dying_between(from, to) {
            let program = self.model.program();
            let (_, var) = self.model.liveness().dying[position];
            let is_wanted = self.forgets_references() || program.is_data(program[var].class);
            if let Some(cell) = self.variable(frame, var).filter(|_| is_wanted) {
                self.tables.cells[cell].is_dead = true;
                self.note(Part::Cell(cell));
                self.object_in(cell).into_iter().for_each(|it| self.note(Part::Object(it)));
            }
        }
    }

    /// Whether what a cell holds is no part of the state.
    pub fn is_forgotten(&self, cell: CellId) -> bool {
        let cell = &self.cells[cell];
        cell.is_dead
            && match (cell.content, cell.home) {
                (Content::Object(object), Home::Variable { var, .. }) => {
                    self.objects[object].is_garbage || self.model.liveness().is_uncounted(var)
                }
                (content, _) => content != Content::Gone,
            }
    }
}
