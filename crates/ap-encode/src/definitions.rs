//! The translation D of methods and constructors, and the definition of assignment
//! (Sections 4.1 and 4.2 of the paper).
//!
//! Every definition takes the calling statement's label `L` and name `Z` first.

use std::collections::BTreeSet;
use std::mem::take;

use ap_syntax::{Group, Method, MethodId, Param, Permission, StmtKind};
use lcc_core::syntax::{Agent, Atom, Branch, Constraint, Definition};

use crate::Role;
use crate::encoder::Encoder;
use crate::permissions::{copy, drop, gain, mode, release, transfer};
use crate::signature::predicates::{ACT, END, RET, RUN};
use crate::signature::{Instance, UNQ, call_group, count, field, group_parameter, null, points};

/// A parameter, with the caller's variable and the callee's.
struct Operand {
    position: usize,
    param: Param,
    outer: String,
    inner: String,
}

impl Encoder<'_> {
    /// `assg`, and `assg_null`, which the paper has no rule for.
    pub(crate) fn assignments(&mut self) -> Vec<Definition> {
        let alias = self.ask_for(Role::Gain, "Y", gain("X", "Y", "G'"));
        let clear = self.ask(Role::Gain, Branch::new(Constraint::One, null("X")));
        vec![
            Definition::new("assg", ["L", "Z", "X", "Y", "G'"], self.assignment(alias)),
            Definition::new("assg_null", ["L", "Z", "X"], self.assignment(clear)),
        ]
    }

    fn assignment(&mut self, gain: Agent) -> Agent {
        let z = Instance::caller();
        let end = self.ask(
            Role::End,
            Branch::new(z.state(RUN), Constraint::all([z.sync().into(), z.ended()])),
        );
        let run = self
            .ask(Role::Run, Branch::new(z.state(ACT), Agent::parallel([z.state(RUN).into(), end])));
        let dropped = self.ask_for(Role::Drop, "X", drop("X"));
        let rest = self.then(vec![gain], run);
        self.then(vec![dropped], rest)
    }

    /// R_MDEF and R_CDEF: acquire every operand, in any order, then run.
    pub(crate) fn definition(&mut self, id: MethodId) -> Definition {
        let method = &self.program[id];
        let operands = method.params.iter().enumerate().map(|(position, &param)| {
            let inner = self.map.variables[param.var.index()].clone();
            Operand { position, param, outer: self.names.fresh(&format!("{inner}'")), inner }
        });
        let operands: Vec<Operand> = operands.collect();
        let all_groups = self.map.parameters[method.class.index()].clone();
        let (given, read) = if method.is_constructor {
            (all_groups, Vec::new())
        } else {
            (Vec::new(), self.groups_read(method))
        };
        let acquire = operands.iter().map(|operand| {
            let branch = match operand.position {
                0 if method.is_constructor => self.create(method, operand),
                0 => self.consume_receiver(operand, &read),
                _ => self.consume_argument(operand, method),
            };
            self.ask_for(Role::Acquire(operand.position), &operand.outer, [branch])
        });
        let acquire = acquire.collect();
        let run = self.run(method, &operands, &read);
        let body =
            Agent::exists(operands.iter().map(|operand| &operand.inner), self.then(acquire, run));
        let parameters = operands
            .iter()
            .map(|operand| operand.outer.as_str())
            .chain(given.iter().map(|(_, group)| group.as_str()));
        let mut definition = Definition::new(
            &self.methods[id.index()],
            ["L", "Z"].into_iter().chain(parameters),
            body,
        );
        definition.comment =
            Some(format!("line {}: {}", self.map.line(method.body), self.program.show_method(id)));
        definition
    }

    /// The class's group parameters that a method's signature or body mentions.
    fn groups_read(&self, method: &Method) -> Vec<(String, String)> {
        let permissions = method.params.iter().flat_map(|param| [param.requires, param.ensures]);
        let mut read: BTreeSet<Group> = permissions
            .filter_map(|p| if let Permission::Shr(g) = p { Some(g) } else { None })
            .collect();
        let mut pending = vec![method.body];
        while let Some(statement) = pending.pop().map(|id| &self.program[id]) {
            pending.extend(statement.body());
            match &statement.kind {
                StmtKind::Assign { group, source: Some(_), .. } => read.extend([group]),
                StmtKind::New { groups, .. } | StmtKind::Split { groups, .. } => {
                    read.extend(groups)
                }
                _ => {}
            }
        }
        let all = self.map.parameters[method.class.index()].iter().enumerate();
        all.filter(|&(index, _)| read.contains(&Group::Parameter(index)))
            .map(|(_, names)| names.clone())
            .collect()
    }

    /// `consume`: `unq` and `none` move to the callee; `imm` and `shr` are copied.
    fn consume(&self, Operand { param, outer, inner, .. }: &Operand) -> Branch {
        match (param.requires, mode(param.requires, &self.group_of(param.requires))) {
            (Permission::Imm | Permission::Shr(_), Some(mode)) => copy(outer, inner, mode, 0),
            (_, mode) => transfer(outer, inner, mode),
        }
    }

    /// Departure: the call's groups are the receiver's, read in the step that acquires it.
    fn consume_receiver(&self, receiver: &Operand, read: &[(String, String)]) -> Branch {
        let branch = also_asking(self.consume(receiver), read, group_parameter);
        let told = read.iter().map(|(name, group)| Constraint::bang(call_group(name, group)));
        also_telling(branch, told)
    }

    /// Departure: an argument that is `shr` in a group of the receiver waits for that step.
    fn consume_argument(&self, argument: &Operand, method: &Method) -> Branch {
        match argument.param.requires {
            Permission::Shr(Group::Parameter(index)) if !method.is_constructor => also_asking(
                self.consume(argument),
                &self.map.parameters[method.class.index()][index..=index],
                call_group,
            ),
            _ => self.consume(argument),
        }
    }

    /// The receiver step of a constructor, with `gparam-init` and `fields-init`.
    fn create(&mut self, constructor: &Method, target: &Operand) -> Branch {
        let mut told: Vec<Constraint> = vec![points(&target.inner, UNQ).into(), count(1).into()];
        let groups = &self.map.parameters[constructor.class.index()];
        told.extend(
            groups.iter().map(|(name, group)| Constraint::bang(group_parameter(name, group))),
        );
        let mut names = vec!["O".to_owned()];
        for id in &self.program[constructor.class].fields {
            let cell = self.names.fresh(&self.program[*id].name);
            told.extend([
                Constraint::bang(field(&cell, &self.map.fields[id.index()])),
                null(&cell).into(),
            ]);
            names.push(cell);
        }
        Branch::new(null(&target.outer), Agent::exists(names, Constraint::all(told)))
    }

    /// From `act` to `run`, which lets the next statement start; then `Body` of the paper.
    fn run(&mut self, method: &Method, operands: &[Operand], read: &[(String, String)]) -> Agent {
        let z = Instance::caller();
        let running = Agent::tell(Constraint::all([z.state(RUN), z.sync()]));
        let body = if self.program[method.body].body().is_empty() {
            self.give_back(operands, Vec::new())
        } else {
            let inner = self.instance(method.body);
            let parts = [
                self.statement(method.body, &inner, &[]),
                self.give_back(operands, vec![inner.sync(), inner.state(END)]),
            ];
            Agent::exists([inner.z], Agent::parallel(parts))
        };
        self.ask(
            Role::Run,
            also_asking(
                Branch::new(z.state(ACT), Agent::parallel([running, body])),
                read,
                call_group,
            ),
        )
    }

    /// Departure: the call swaps `run` for `ret` before it gives anything back.
    fn give_back(&mut self, operands: &[Operand], mut body_ended: Vec<Atom>) -> Agent {
        let z = Instance::caller();
        let restore = operands.iter().map(|operand| self.restore(operand)).collect();
        let end = self.ask(Role::End, Branch::new(z.state(RET), z.ended()));
        let rest = Agent::parallel([z.state(RET).into(), self.then(restore, end)]);
        body_ended.push(z.state(RUN));
        self.ask(Role::Return, Branch::new(Constraint::all(body_ended), rest))
    }

    /// `r_env`. Departure: it covers every pair of permissions.
    fn restore(&mut self, Operand { position, param, outer, inner }: &Operand) -> Agent {
        let (taken, promised) = (self.group_of(param.requires), self.group_of(param.ensures));
        let copied = mode(param.requires, &taken).filter(|_| param.requires != Permission::Unq);
        if let Some(copy) = copied.filter(|_| param.requires == param.ensures) {
            return self.ask_for(Role::Release(*position), inner, [release(inner, copy)]);
        }
        let moved = self.ask_for(
            Role::Restore(*position),
            inner,
            [transfer(inner, outer, mode(param.ensures, &promised))],
        );
        match copied {
            Some(copy) => {
                let mut surrender = release(outer, copy);
                surrender.body = Agent::parallel([take(&mut surrender.body), moved]);
                self.ask_for(Role::Surrender(*position), outer, [surrender])
            }
            None => moved,
        }
    }
}

/// Makes a branch bind group parameters too, through the atoms that record them.
fn also_asking(
    mut branch: Branch,
    groups: &[(String, String)],
    record: fn(&str, &str) -> Atom,
) -> Branch {
    let records = groups.iter().map(|(name, group)| record(name, group).into());
    branch.guard = Constraint::all(conjuncts(&mut branch.guard).into_iter().chain(records));
    branch.variables.extend(groups.iter().map(|(_, group)| group.clone()));
    branch
}

/// Adds to what a branch tells. One tell is one step, where two in parallel would need a join.
fn also_telling(mut branch: Branch, more: impl Iterator<Item = Constraint>) -> Branch {
    if let Agent::Tell(told) = &mut branch.body {
        *told = Constraint::all(conjuncts(told).into_iter().chain(more));
    }
    branch
}

fn conjuncts(constraint: &mut Constraint) -> Vec<Constraint> {
    if let Constraint::Tensor(parts) = constraint { take(parts) } else { vec![take(constraint)] }
}
