//! The translation S of statements (Section 4.1 of the paper).
//!
//! `held` is the paper's `G`: the groups that the nearest enclosing `split` holds.

use alcove_base::with_stack;
use ap_syntax::{Group, MethodId, Place, StmtId, StmtKind, VarId};
use lcc_core::syntax::{Agent, Atom, Branch, Constraint};
use rustc_hash::FxHashSet;

use crate::Role;
use crate::encoder::Encoder;
use crate::permissions::drop;
use crate::signature::predicates::{ACT, DATA_GROUP, END, RETURNED_GROUP, RUN};
use crate::signature::{ANY, Instance, atomic, count, field, null, ok, points};

impl Encoder<'_> {
    /// R_NEWG for every group, then the body of `main`, then `ok`.
    pub(crate) fn main(&mut self) -> Agent {
        let groups = Constraint::all(self.map.groups.iter().map(|group| atomic(group)));
        self.statement = Some(self.program.main());
        let z = self.instance(self.program.main());
        let done =
            self.ask(Role::Control, Branch::new(Constraint::all([z.sync(), z.state(END)]), ok()));
        let body = self.statement(self.program.main(), &z, &[]);
        Agent::parallel([groups.into(), Agent::exists([z.z], Agent::parallel([body, done]))])
    }

    /// `S[statement]` with the name `z` and the groups `held`.
    pub(crate) fn statement(&mut self, id: StmtId, z: &Instance, held: &[String]) -> Agent {
        let outer = self.statement.replace(id);
        let inner = with_stack(|| match &self.program[id].kind {
            StmtKind::Assign { target, group, source: Some(source) } => {
                self.alias(*target, *source, *group, z)
            }
            StmtKind::Assign { target, source: None, .. } => {
                self.invoke("assg_null", &[*target], &[], z)
            }
            StmtKind::Call { method, operands } => self.call(*method, operands, &[], z),
            StmtKind::New { constructor, groups, operands } => {
                self.call(*constructor, operands, groups, z)
            }
            StmtKind::Block { body } => self.block(body, z, held, Vec::new()),
            StmtKind::Let { vars, body } => self.locals(vars, body, z, held),
            StmtKind::Split { groups, body } => self.split(groups, body, z, held),
            other => unreachable!("{other:?} has no rule"),
        });
        let wrapped = self.wrap(inner, id, z, held);
        self.statement = outer;
        wrapped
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

    /// R_ALIAS.
    fn alias(&mut self, target: Place, source: Place, group: Group, z: &Instance) -> Agent {
        self.invoke("assg", &[target, source], &[group], z)
    }

    /// R_CALL, and R_NEW when there are groups to pass.
    fn call(
        &mut self,
        method: MethodId,
        operands: &[Place],
        groups: &[Group],
        z: &Instance,
    ) -> Agent {
        self.invoke(&self.methods[method.index()].clone(), operands, groups, z)
    }

    /// Calls a definition once the fields among its operands are resolved, from left to right.
    fn invoke(
        &mut self,
        definition: &str,
        operands: &[Place],
        groups: &[Group],
        z: &Instance,
    ) -> Agent {
        let cells: Vec<String> = operands.iter().map(|place| self.cell(place)).collect();
        let groups = groups.iter().map(|&group| self.group(group));
        let args =
            [z.label.clone(), z.z.clone()].into_iter().chain(cells.iter().cloned()).chain(groups);
        let call = Agent::Call(Atom::new(definition, args));
        let operands = operands.iter().zip(&cells).enumerate().rev();
        operands
            .fold(call, |then, (operand, (place, cell))| self.resolve(operand, place, cell, then))
    }

    fn cell(&mut self, place: &Place) -> String {
        let variable = &self.map.variables[place.var.index()];
        match place.field {
            Some(field) => self
                .names
                .fresh(&format!("{}_{}", self.program[place.var].name, self.program[field].name)),
            None => variable.clone(),
        }
    }

    /// R_ALIAS_F: binds `cell` to the field of the object that the place's variable points to.
    ///
    /// Departure: the guard has the count too. The permissions that a sole reference can show
    /// are then equivalent, and the reference is told back as it was.
    fn resolve(&mut self, operand: usize, place: &Place, cell: &str, then: Agent) -> Agent {
        let Some(name) = place.field else { return then };
        let x = self.map.variables[place.var.index()].clone();
        let guard = Constraint::all([
            points(&x, ANY),
            count("N"),
            field(cell, &self.map.fields[name.index()]),
        ]);
        let body = Agent::parallel([Constraint::all([points(&x, ANY), count("N")]).into(), then]);
        self.ask_for(
            Role::Resolve(operand),
            &x,
            [Branch::new(guard, body).forall(["O", "P", "G", "N", cell])],
        )
    }

    /// R_COMP: each statement starts once the one before has acquired. When all have ended, the
    /// block does `finally` and then ends.
    ///
    /// Departure: a block hands each statement its share of the groups, as a `split` does.
    fn block(
        &mut self,
        body: &[StmtId],
        z: &Instance,
        held: &[String],
        finally: Vec<Agent>,
    ) -> Agent {
        let inner: Vec<Instance> = body.iter().map(|&statement| self.instance(statement)).collect();
        let shares = inner.iter().flat_map(|each| each.shares(DATA_GROUP, held));
        let mut parts =
            vec![Agent::tell(Constraint::all([z.state(RUN)].into_iter().chain(shares)))];
        for (position, previous) in [None].into_iter().chain(inner.iter().map(Some)).enumerate() {
            let next = match body.get(position) {
                Some(&statement) => self.statement(statement, &inner[position], held),
                None => z.sync().into(),
            };
            parts.push(match previous {
                Some(previous) => self.ask(Role::Control, Branch::new(previous.sync(), next)),
                None => next,
            });
        }
        let ended = inner.iter().flat_map(|each| {
            [each.state(END)].into_iter().chain(each.shares(RETURNED_GROUP, held))
        });
        let end = self.ask(Role::End, Branch::new(z.state(RUN), z.ended()));
        let rest = self.then(finally, end);
        parts.push(self.ask(Role::Join, Branch::new(Constraint::all(ended), rest)));
        let opened = Agent::exists(inner.iter().map(|each| &each.z), Agent::parallel(parts));
        self.ask(Role::Run, Branch::new(z.state(ACT), opened))
    }

    /// R_LOC. Departure: the `let` ends after its locals are dropped, not before.
    fn locals(&mut self, vars: &[VarId], body: &[StmtId], z: &Instance, held: &[String]) -> Agent {
        let names: Vec<String> =
            vars.iter().map(|var| self.map.variables[var.index()].clone()).collect();
        let collect = names
            .iter()
            .enumerate()
            .map(|(local, x)| self.ask_for(Role::DropLocal(local), x, drop(x)))
            .collect();
        let nulls = Constraint::all(names.iter().map(|x| null(x)));
        Agent::exists(&names, Agent::parallel([nulls.into(), self.block(body, z, held, collect)]))
    }

    /// R_SPLIT: takes the groups that are not held already, and puts them back at the end.
    ///
    /// Departure: what follows may start once the last statement has acquired.
    fn split(&mut self, groups: &[Group], body: &[StmtId], z: &Instance, held: &[String]) -> Agent {
        let groups: Vec<String> = groups.iter().map(|&group| self.group(group)).collect();
        let held: FxHashSet<&String> = held.iter().collect();
        let taken: Vec<_> =
            groups.iter().enumerate().filter(|(_, group)| !held.contains(group)).collect();
        let take = |&(position, group): &(usize, &String)| {
            self.ask_for(Role::Take(position), group, [Branch::new(atomic(group), Constraint::One)])
        };
        let gain = taken.iter().map(take).collect();
        let restore = Constraint::all(taken.iter().map(|(_, group)| atomic(group)));
        let block = self.block(
            body,
            z,
            &groups,
            Vec::from_iter((!taken.is_empty()).then(|| restore.into())),
        );
        self.then(gain, block)
    }
}
