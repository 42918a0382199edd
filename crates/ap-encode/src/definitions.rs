//! The translation D of methods and constructors (Sections 4.1 and 4.2 of the paper).
//!
//! Every definition takes the calling statement's label `L` and name first. The call is `Z`, which
//! is that name but for a task.

use std::collections::BTreeSet;

use ap_syntax::{Group, Method, MethodId, Permission, VarId};
use lcc_core::syntax::{Agent, Atom, Branch, Constraint, Definition};

use crate::encoder::Encoder;
use crate::lowered::{
    CallMode, Change, Effect, Holder, Need, Use, acquires_at_end, call_effect_in, form, subtree,
};
use crate::permissions::{Ends, also_asking, also_binding, also_starting, also_telling};
use crate::signature::predicates::{ACT, END, RET, RUN};
use crate::signature::{
    Instance, UNQ, call_group, count, entering, field, group_parameter, inside, monitor, null,
    points, steady, value,
};
use crate::{Outcome, Role};

/// A parameter or the result, with the caller's variable and the callee's.
struct Operand {
    position: usize,
    outer: String,
    inner: String,
}

/// A method, as it is called in one way.
struct Callee<'a> {
    method: &'a Method,
    mode: CallMode,
    /// The parameters that are objects, then any result.
    operands: Vec<Operand>,
    /// The variables of the data parameters.
    data: Vec<String>,
}

/// A group parameter: its constant, and the variable for its value.
type Parameter = (String, String);

impl Encoder<'_> {
    /// R_MDEF and R_CDEF: acquire every operand, in any order, then run. In between, a call with a
    /// result drops its target, and then one with `when` enters.
    pub(crate) fn definition(&mut self, id: MethodId, mode: CallMode) -> Definition {
        self.method = Some(id);
        let callee = self.callee(id, mode);
        let method = callee.method;
        let (params, result) = callee.operands.split_at(method.params.len());
        let acquired = if mode == CallMode::Case { &[] } else { params };
        let acquire = acquired.iter().map(|operand| self.acquire(&callee, operand)).collect();
        let run = self.run(&callee);
        let guard = method.when.as_ref().filter(|_| mode != CallMode::Case);
        let enter = guard.map(|guard| self.enter(method, guard));
        let mut rest = self.then(Vec::from_iter(enter), run);
        let mut own: Vec<String> =
            acquired.iter().chain(result).map(|it| it.inner.clone()).collect();
        if mode == CallMode::Task {
            let spawn = Instance { z: self.spawn_name(), ..Instance::caller() };
            rest = self.start_task(&spawn, rest);
            own.push("Z".into());
        } else if let Some((declared, target)) = method.result.zip(result.first()) {
            let branches = self.drop(self.program[declared.var].class, &target.outer);
            let dropped = self.ask_for(Role::Drop, &target.outer, branches);
            rest = self.then(vec![dropped], rest);
        }
        let computed = if mode == CallMode::Case { &[] } else { &callee.data[..] };
        let body = Agent::exists(own, self.then_also(acquire, computed, rest));
        let mut definition =
            Definition::new(self.definition_name(id, mode), self.parameters(&callee), body);
        let shown = self.program.show_method(id);
        definition.comment = Some(if self.program.is_library(id) {
            format!("library: {shown}")
        } else {
            format!("line {}: {shown}", self.map.line(method.body))
        });
        definition
    }

    /// The name of the `spawn` statement in the definition of a task.
    fn spawn_name(&mut self) -> String {
        self.word("Z'")
    }

    fn parameters(&mut self, Callee { method, mode, operands, data }: &Callee) -> Vec<String> {
        let is_task = *mode == CallMode::Task;
        let mut names = vec!["L".into(), if is_task { self.spawn_name() } else { "Z".into() }];
        let passed = if is_task { &operands[..method.params.len()] } else { operands };
        names.extend(passed.iter().map(|operand| operand.outer.clone()));
        if method.is_constructor {
            let groups = &self.map.parameters[method.class.index()];
            names.extend(groups.iter().map(|(_, group)| group.clone()));
        }
        names.extend((*mode == CallMode::Case).then(|| operands[0].inner.clone()));
        names.extend(data.iter().cloned());
        names.extend((is_task || self.passes_task_kind).then(|| self.task_parameter()));
        names
    }

    fn operand(&mut self, position: usize, var: VarId) -> Operand {
        let inner = self.map.variables[var.index()].clone();
        Operand { position, outer: self.names.fresh(&format!("{inner}'")), inner }
    }

    /// The class's group parameters that a method's signature or body mentions. A constructor is
    /// given them all, and reads none.
    fn groups_read(&self, method: &Method) -> Vec<Parameter> {
        let all = &self.map.parameters[method.class.index()];
        if method.is_constructor || all.is_empty() {
            return Vec::new();
        }
        let permissions = method.params.iter().flat_map(|param| [param.requires, param.ensures]);
        let mut read: BTreeSet<Group> = (permissions.chain(method.result.map(|it| it.ensures)))
            .filter_map(|p| if let Permission::Shr(g) = p { Some(g) } else { None })
            .collect();
        subtree(self.program, method.body)
            .for_each(|id| read.extend(form(self.program, id).groups()));
        let is_read = |&(index, _): &(usize, _)| read.contains(&Group::Parameter(index));
        all.iter().enumerate().filter(is_read).map(|(_, names)| names.clone()).collect()
    }

    /// The branches of a step of a call, from its declaration.
    fn declared(&mut self, step: Use, from: &str, to: &str) -> Vec<(Branch, Outcome)> {
        let group = match step.need {
            Need::Permission(permission) => self.group_of(permission),
            Need::Null | Need::Object | Need::Aliasable(_) => String::new(),
        };
        self.branches(step, Ends { from, to, group: &group })
    }

    /// The branches of a step of giving back, with the variable that it waits on.
    fn giving_back<'o>(
        &mut self,
        callee: &Callee,
        role: Role,
        Operand { outer, inner, .. }: &'o Operand,
    ) -> Option<(&'o str, Vec<(Branch, Outcome)>)> {
        let effect = call_effect_in(self.program, callee.method, callee.mode, role)?;
        let Effect::Use(step) = effect else { return None };
        let is_inner = matches!(step.holder, Holder::Callee(_));
        let (from, to) = if is_inner { (inner, outer) } else { (outer, inner) };
        Some((from, self.declared(step, from, to)))
    }

    fn acquire(&mut self, callee: &Callee, operand: &Operand) -> Agent {
        let Operand { position, outer, inner } = operand;
        let mut branches = self.acquiring(callee.method, callee.mode, *position, outer, inner);
        if *position == 0 && callee.method.when.is_some() {
            branches = branches.into_iter().map(|it| also_telling(it, [entering("Z")])).collect();
        }
        self.ask_for(Role::Acquire(*position), outer, branches)
    }

    /// `consume`: `unq` and `none` move to the callee; `imm` and `shr` are copied.
    ///
    /// Departure: the call's groups are the receiver's, read in the step that acquires it. An
    /// argument that is `shr` in one of them waits for that step.
    pub(crate) fn acquiring(
        &mut self,
        method: &Method,
        mode: CallMode,
        position: usize,
        from: &str,
        to: &str,
    ) -> Vec<Branch> {
        let role = Role::Acquire(position);
        let Some(Effect::Use(step)) = call_effect_in(self.program, method, mode, role) else {
            unreachable!("it is a parameter")
        };
        if let Change::Create(_) = step.change {
            return vec![self.create(method, from, to)];
        }
        let is_steady = self.is_steady(method.params[position].var);
        let branches = self.declared(step, from, to).into_iter().map(|(branch, _)| {
            if is_steady { also_telling(branch, [Constraint::bang(steady(to))]) } else { branch }
        });
        let of_call = |name: &str, group: &str| call_group(name, &self.call, group);
        match (position, method.params[position].requires) {
            _ if method.is_constructor => branches.collect(),
            (0, _) => {
                let read = self.groups_read(method);
                let told = || read.iter().map(|(name, it)| Constraint::bang(of_call(name, it)));
                let reading = |it| also_telling(binding_groups(it, &read, group_parameter), told());
                branches.map(reading).collect()
            }
            (_, Permission::Shr(Group::Parameter(index))) => {
                let own = &self.map.parameters[method.class.index()][index..=index];
                branches.map(|branch| binding_groups(branch, own, of_call)).collect()
            }
            _ => branches.collect(),
        }
    }

    /// The receiver step of a constructor, with `gparam-init` and `fields-init`.
    fn create(&mut self, constructor: &Method, target: &str, this: &str) -> Branch {
        let class = &self.program[constructor.class];
        let mut told: Vec<Constraint> = vec![points(this, UNQ).into(), count(1).into()];
        told.extend(self.first_state(constructor.class).map(Constraint::from));
        told.extend(class.has_monitor.then(|| monitor().into()));
        let groups = &self.map.parameters[constructor.class.index()];
        told.extend(
            groups.iter().map(|(name, group)| Constraint::bang(group_parameter(name, group))),
        );
        let mut names = vec!["O".to_owned()];
        for &id in &class.fields {
            let cell = self.names.fresh(&self.program[id].name);
            told.push(Constraint::bang(field(&cell, self.map.field(id))));
            told.extend(self.initial_field(id, &cell).into_iter().map(Constraint::from));
            names.push(cell);
        }
        Branch::new(null(target), Agent::exists(names, Constraint::all(told)))
    }

    /// From `act` to `run`, which lets the next statement start; then `Body` of the paper.
    fn run(&mut self, callee: &Callee) -> Agent {
        let method = callee.method;
        let z = Instance::caller();
        let lets_next_start =
            callee.mode != CallMode::Task && !acquires_at_end(self.program, method);
        let mut running = vec![z.state(RUN)];
        running.extend(lets_next_start.then(|| z.sync()));
        running.extend(method.result.map(|result| self.initial(result.var)));
        let body = if self.program[method.body].body().is_empty() {
            self.give_back(callee, Vec::new())
        } else {
            let inner = self.instance(method.body);
            let parts = [
                self.statement(method.body, &inner, &[]),
                self.give_back(callee, vec![inner.sync(), inner.state(END)]),
            ];
            Agent::exists([inner.z], Agent::parallel(parts))
        };
        let run =
            Branch::new(z.state(ACT), Agent::parallel([Constraint::all(running).into(), body]));
        let of_call = |name: &str, group: &str| call_group(name, "Z", group);
        self.ask(Role::Run, binding_groups(run, &self.groups_read(method), of_call))
    }

    /// Departure: the call swaps `run` for `ret` before it gives anything back. That step also
    /// frees any monitor, and forgets the data parameters.
    fn give_back(&mut self, callee: &Callee, mut ended: Vec<Atom>) -> Agent {
        let z = Instance::caller();
        let restore = callee.operands.iter().map(|operand| self.restore(callee, operand)).collect();
        let end = if callee.mode == CallMode::Task {
            self.end_task()
        } else if acquires_at_end(self.program, callee.method) {
            self.end_after(RET, &z)
        } else {
            self.ask(Role::End, Branch::new(z.state(RET), z.ended()))
        };
        ended.push(z.state(RUN));
        let values = self.data_values(callee.method);
        ended.extend(callee.data.iter().zip(&values).map(|(name, it)| value(name, it)));
        let mut branch = Branch::new(Constraint::all(ended), z.state(RET)).forall(values);
        if callee.method.when.is_some() {
            branch.variables.push("O".into());
            branch = also_telling(also_asking(branch, [inside("Z")]), [monitor()]);
        }
        let rest = self.then(restore, end);
        self.ask(Role::Return, also_starting(branch, rest))
    }

    /// `r_env`, after the step for the promised states. Departure: it covers every pair of
    /// permissions.
    fn restore(&mut self, callee: &Callee, operand: &Operand) -> Agent {
        let at = operand.position;
        let mut agent = None;
        for role in [Role::Release(at), Role::Restore(at), Role::Surrender(at)] {
            if let Some((subject, branches)) = self.giving_back(callee, role, operand) {
                let branches = branches.into_iter().map(|(branch, _)| match agent.take() {
                    Some(restore) => also_starting(branch, restore),
                    None => branch,
                });
                let branches: Vec<Branch> = branches.collect();
                agent = Some(self.ask_for(role, subject, branches));
            }
        }
        let role = Role::Ensure(at);
        let ensure = match call_effect_in(self.program, callee.method, callee.mode, role) {
            Some(Effect::PutState(states)) => Some(self.put_state(role, states)),
            _ => (self.giving_back(callee, role, operand))
                .map(|(subject, branches)| self.step(role, Some(subject), branches)),
        };
        self.then(Vec::from_iter(ensure), agent.expect("each operand is released or restored"))
    }
}

impl<'a> Encoder<'a> {
    fn callee(&mut self, id: MethodId, mode: CallMode) -> Callee<'a> {
        let method = &self.program[id];
        let variables = method.params.iter().map(|param| param.var);
        let operands = (variables.chain(method.result.map(|result| result.var)))
            .enumerate()
            .map(|(position, var)| self.operand(position, var))
            .collect();
        let data = method.data.iter().map(|param| self.map.variable(param.var).into()).collect();
        Callee { method, mode, operands, data }
    }
}

/// Makes a branch bind group parameters too, through the atoms that record them.
fn binding_groups(
    branch: Branch,
    groups: &[Parameter],
    record: impl Fn(&str, &str) -> Atom,
) -> Branch {
    let atoms = groups.iter().map(|(name, group)| record(name, group));
    also_binding(branch, groups.iter().map(|(_, group)| group.clone()), atoms)
}
