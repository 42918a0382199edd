//! The translation S of statements (Section 4.1 of the paper). Each kind of statement has a file
//! of its own.
//!
//! `held` is the paper's `G`: the groups that the nearest enclosing `split` holds.

use alcove_base::with_stack;
use ap_syntax::{Place, StmtId};
use lcc_core::syntax::{Agent, Branch, Constraint};

use crate::Role;
use crate::encoder::Encoder;
use crate::lowered::{Change, Form, Need, Scope, form, place};
use crate::permissions::{Ends, also_asking, also_starting, on_object};
use crate::signature::predicates::{ACT, DATA_GROUP, END, RETURNED_GROUP};
use crate::signature::{Instance, atomic, field, lock, ok, steady};

impl Encoder<'_> {
    /// R_NEWG for every group, then the body of `main`, then `ok`.
    pub(crate) fn main(&mut self) -> Agent {
        let program = self.program;
        let has_locks = (program.statements())
            .any(|(id, _)| matches!(form(program, id), Form::Block { scope: Scope::Lock(_), .. }));
        let locks = self.map.groups.iter().filter(|_| has_locks).map(|group| lock(group));
        let groups: Vec<_> = self.map.groups.iter().map(|it| atomic(it)).chain(locks).collect();
        let counters = self.task_counters();
        let groups = Constraint::all(groups.into_iter().chain(counters.iter().cloned()));
        self.statement = Some(program.main());
        let z = self.instance(program.main());
        let no_task_is_left = counters.into_iter().take(1);
        let ended = Constraint::all([z.sync(), z.state(END)].into_iter().chain(no_task_is_left));
        let done = self.ask(Role::Control, Branch::new(ended, ok()));
        let body = self.statement(program.main(), &z, &[]);
        Agent::parallel([groups.into(), Agent::exists([z.z], Agent::parallel([body, done]))])
    }

    /// `S[statement]` with the name `z` and the groups `held`.
    pub(crate) fn statement(&mut self, id: StmtId, z: &Instance, held: &[String]) -> Agent {
        let outer = self.statement.replace(id);
        self.nesting += 1;
        let inner = with_stack(|| {
            if self.is_too_deep(id) {
                self.defined("inner", id, z, held, |this, _| this.unwrapped(id, z, held))
            } else {
                self.unwrapped(id, z, held)
            }
        });
        self.nesting -= 1;
        let wrapped = self.wrap(inner, id, z, held);
        self.statement = outer;
        wrapped
    }

    /// Whether it gets a definition of its own, to keep the agents within lcc's limit on nesting.
    /// The paper's statements never need one.
    fn is_too_deep(&self, id: StmtId) -> bool {
        const MOST_NESTING: usize = 512;
        self.nesting > MOST_NESTING
            && !self.program.declares_to_block_end(id)
            && !self.leads_to_a_case(id)
            && match form(self.program, id) {
                Form::If(..) => true,
                Form::Block { .. } => self.program[id].is_sequential || self.may_jump[id.index()],
                Form::Assign { .. } | Form::Call { .. } | Form::While(..) | Form::Jump(_) => false,
                Form::Compute { .. } | Form::SetState(..) | Form::Select(..) => false,
            }
    }

    pub(crate) fn unwrapped(&mut self, id: StmtId, z: &Instance, held: &[String]) -> Agent {
        match form(self.program, id) {
            Form::Assign { source, .. } => self.assign(id, source.map(|(_, how)| how), z),
            Form::Call { method, .. } => self.invoke(id, method, z),
            Form::Compute { .. } => self.compute_statement(id, z),
            Form::SetState(..) => self.set_state(id, z),
            Form::Select(cases, branches) => self.select(id, cases, branches, z, held),
            Form::Block { body, scope } => self.scoped(id, body, scope, z, held),
            Form::If(condition, branches) => self.branch(id, condition, branches, z, held),
            Form::While(condition, body) => self.repeat(id, condition, body, z, held),
            Form::Jump(jump) => self.jump(jump, z),
        }
    }

    /// `wrap(P, G, z)`: the statement holds its share of each group from its start to its end.
    ///
    /// Departure: the shares come back as `env`, so the block cannot collect one before the
    /// statement has had it.
    fn wrap(&mut self, mut inner: Agent, id: StmtId, z: &Instance, held: &[String]) -> Agent {
        if !held.is_empty() {
            let give_back =
                Branch::new(z.state(END), Constraint::all(z.shares(RETURNED_GROUP, held)));
            inner = Agent::parallel([inner, self.ask(Role::Control, give_back)]);
        }
        let comment = format!("line {}: {}", self.map.line(id), self.program.show_statement(id));
        let inner = Agent::parallel([z.state(ACT).into(), inner]);
        self.ask(
            Role::Start,
            Branch::new(Constraint::all(z.shares(DATA_GROUP, held)), inner).with_comment(comment),
        )
    }

    /// Names the cells on the way to these operands of a statement.
    pub(crate) fn operands(
        &mut self,
        id: StmtId,
        numbers: impl IntoIterator<Item = usize>,
    ) -> Vec<Operand> {
        let program = self.program;
        let named = numbers.into_iter().filter_map(|number| {
            let place = place(program, id, number)?;
            Some(Operand { number, place, cells: self.cells(&place) })
        });
        named.collect()
    }

    fn cells(&mut self, place: &Place) -> Vec<String> {
        let mut cells = vec![self.map.variables[place.var.index()].clone()];
        for &field in self.program.path(place).iter() {
            let name = format!("{}_{}", self.program[place.var].name, self.program[field].name);
            cells.push(self.names.fresh(&name));
        }
        cells
    }

    /// R_ALIAS_F for each field of each operand, from left to right: binds the next cell to that
    /// field of the object that the cell before it points to.
    pub(crate) fn resolve(&mut self, operands: &[Operand], mut then: Agent) -> Agent {
        for Operand { number, place, cells } in operands.iter().rev() {
            for (depth, &name) in self.program.path(place).iter().enumerate().rev() {
                let owner = &cells[depth];
                let cell = &cells[depth + 1];
                let look = if depth == 0 && self.is_steady(place.var) {
                    Branch::new(steady(owner), Constraint::One).forall(["O"])
                } else {
                    on_object(Need::Object, Change::Read, Ends::at(owner)).remove(0)
                };
                let mut branch = also_asking(look, [field(cell, &self.map.fields[name.index()])]);
                branch.variables.push(cell.clone());
                let role = Role::resolving(*number, depth);
                then = self.ask_for(role, owner, [also_starting(branch, then)]);
            }
        }
        then
    }

    /// A statement of one step, which swaps `act` for this state, and is then over.
    pub(crate) fn end_after(&mut self, state: &str, z: &Instance) -> Agent {
        let ended = Constraint::all([z.sync().into(), z.ended()]);
        self.ask(Role::End, Branch::new(z.state(state), ended))
    }
}

/// A place that a statement names.
pub(crate) struct Operand {
    pub number: usize,
    pub place: Place,
    /// The lcc variable of its variable, then a new one for each field.
    cells: Vec<String>,
}

impl Operand {
    /// The lcc variable for the whole place.
    pub fn cell(&self) -> &str {
        &self.cells[self.cells.len() - 1]
    }
}
