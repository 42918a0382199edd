//! Blocks: R_COMP, R_LOC and R_SPLIT of the paper, and `seq`, `atomic`, `defer` and jumps.
//!
//! A statement tells `sync(z)` when the next may start. If a jump leaves it, it tells `jump(z, k)`
//! in its place, and the block passes that along without starting what follows.

use ap_syntax::{Group, Program, StmtId, VarId};
use lcc_core::syntax::{Agent, Branch, Constraint};
use rustc_hash::FxHashSet;

use crate::Role;
use crate::encoder::Encoder;
use crate::lowered::{Form, Jump, Scope, form};
use crate::signature::predicates::{ACT, DATA_GROUP, END, RETURNED_GROUP, RUN};
use crate::signature::{Instance, atomic, lock};

/// A `let x := v` that is the last statement of another, with its name.
pub(crate) type Rest = (StmtId, Instance);

/// By statement: whether a jump may leave it. A loop keeps `break` and `continue` in, and a whole
/// body `return`.
pub(crate) fn escaping_jumps(program: &Program) -> Vec<bool> {
    let mut may_jump = vec![false; program.statements().len()];
    let mut may_return = may_jump.clone();
    for (id, statement) in program.statements().rev() {
        let own = id.index();
        match form(program, id) {
            Form::Jump(jump) => (may_jump[own], may_return[own]) = (true, jump == Jump::Return),
            Form::While(..) => may_jump[own] = may_return[own],
            Form::Assign { .. } | Form::Call { .. } | Form::Block { .. } | Form::If(..) => {}
            Form::Compute { .. } | Form::SetState(..) | Form::Select(..) => {}
        }
        match statement.parent {
            Some(parent) => {
                may_jump[parent.index()] |= may_jump[own];
                may_return[parent.index()] |= may_return[own];
            }
            None => may_jump[own] = false,
        }
    }
    may_jump
}

impl Encoder<'_> {
    pub(crate) fn scoped(
        &mut self,
        id: StmtId,
        body: &[StmtId],
        scope: Scope,
        z: &Instance,
        held: &[String],
    ) -> Agent {
        match scope {
            Scope::Plain => self.block(id, body, z, held, Vec::new()),
            Scope::Locals(vars) => self.locals(id, vars, body, z, held),
            Scope::Groups(groups) => self.split(id, groups, body, z, held),
            Scope::Lock(group) => self.locked(id, group, body, z, held),
            Scope::Deferred => self.deferred(id, body, z, held),
        }
    }

    /// R_COMP: each statement starts once the one before has acquired. When all have ended, the
    /// block does `finally` and then ends.
    ///
    /// Departure: a block hands each statement its share of the groups, as a `split` does.
    pub(crate) fn block(
        &mut self,
        id: StmtId,
        body: &[StmtId],
        z: &Instance,
        held: &[String],
        finally: Vec<Agent>,
    ) -> Agent {
        let inner: Vec<Instance> = body.iter().map(|&statement| self.instance(statement)).collect();
        let shares = inner.iter().flat_map(|each| each.shares(DATA_GROUP, held));
        let mut parts =
            vec![Agent::tell(Constraint::all([z.state(RUN)].into_iter().chain(shares)))];
        let mut previous = None;
        let mut may_skip = false;
        let mut ended = Vec::new();
        let mut own_names = Vec::new();
        for (&statement, each) in body.iter().zip(&inner) {
            let start = if self.is_rest(id, statement) {
                self.rests.push((statement, each.clone()));
                each.begin().into()
            } else {
                // The call of a case has its name from the `select`.
                own_names.extend(self.program[statement].case.is_none().then_some(&each.z));
                self.statement(statement, each, held)
            };
            parts.push(match previous {
                Some(previous) => self.after(id, previous, start, may_skip.then_some(each), held),
                None => start,
            });
            ended.push(if may_skip { each.done() } else { each.state(END) });
            ended.extend(each.shares(RETURNED_GROUP, held));
            previous = Some(each);
            may_skip = may_skip || self.may_jump[statement.index()];
        }
        parts.push(self.acquired(id, previous, may_skip, z));
        let end = self.ask(Role::End, Branch::new(z.state(RUN), z.ended()));
        let rest = self.then(finally, end);
        parts.push(self.ask(Role::Join, Branch::new(Constraint::all(ended), rest)));
        let opened = Agent::exists(own_names, Agent::parallel(parts));
        self.ask(Role::Run, Branch::new(z.state(ACT), opened))
    }

    /// Starts a statement after the one before it, which in a `seq` must have ended. One that a
    /// jump may skip says `done` either way.
    fn after(
        &mut self,
        block: StmtId,
        previous: &Instance,
        start: Agent,
        skippable: Option<&Instance>,
        held: &[String],
    ) -> Agent {
        let (role, guard) = if self.program[block].is_sequential {
            (Role::Proceed, Constraint::all([previous.sync(), previous.state(END)]))
        } else {
            (Role::Control, previous.sync().into())
        };
        let Some(z) = skippable else { return self.ask(role, Branch::new(guard, start)) };
        let done = self.ask(Role::Control, Branch::new(z.state(END), z.done()));
        let kind = self.word("K");
        let skip = Branch::new(
            Constraint::all([previous.jump(&kind)].into_iter().chain(z.shares(DATA_GROUP, held))),
            Constraint::all(
                [z.jump(&kind), z.done()].into_iter().chain(z.shares(RETURNED_GROUP, held)),
            ),
        );
        self.sum(role, [Branch::new(guard, Agent::parallel([start, done])), skip.forall([kind])])
    }

    /// The block has acquired when its last statement has, or passes on the jump that left that.
    fn acquired(
        &mut self,
        id: StmtId,
        last: Option<&Instance>,
        jumps: bool,
        z: &Instance,
    ) -> Agent {
        let Some(last) = last else { return z.sync().into() };
        let mut branches = vec![Branch::new(last.sync(), z.sync())];
        if jumps {
            let kind = self.word("K");
            let passed = if self.may_jump[id.index()] { z.jump(&kind) } else { z.sync() };
            branches.push(Branch::new(last.jump(&kind), passed).forall([kind]));
        }
        self.sum(Role::Control, branches)
    }

    /// `break`, `continue` and `return` end as soon as they start.
    pub(crate) fn jump(&mut self, jump: Jump, z: &Instance) -> Agent {
        let told = Constraint::all([z.jump(&self.jump_kind(jump)).into(), z.ended()]);
        self.ask(Role::End, Branch::new(z.state(ACT), told))
    }

    pub(crate) fn jump_kind(&mut self, jump: Jump) -> String {
        self.word(match jump {
            Jump::Break => "break",
            Jump::Continue => "continue",
            Jump::Return => "return",
        })
    }

    /// Whether a statement is a `let x := v` right inside another.
    fn is_rest(&self, block: StmtId, statement: StmtId) -> bool {
        self.program.declares_to_block_end(block) && self.program.declares_to_block_end(statement)
    }

    /// R_LOC. Departure: the `let` ends after its locals are dropped, not before.
    ///
    /// Each `let x := v` holds the rest of its block. So that a long block is no deep agent, the
    /// first has the others beside it, where each waits for `begin`, or else for the first to end.
    fn locals(
        &mut self,
        id: StmtId,
        vars: &[VarId],
        body: &[StmtId],
        z: &Instance,
        held: &[String],
    ) -> Agent {
        let mut names = self.variables(vars);
        let mut collect = Vec::new();
        for (local, (&var, name)) in vars.iter().zip(&names).enumerate() {
            let branches = self.drop(self.program[var].class, name);
            collect.push(self.ask_for(Role::DropLocal(local), name, branches));
        }
        let initial = vars.iter().map(|&var| self.initial(var));
        let initial = Constraint::all(initial);
        let before = self.rests.len();
        let mut parts = vec![initial.into(), self.block(id, body, z, held, collect)];
        if self.program[id].parent.is_some_and(|parent| self.is_rest(parent, id)) {
            return Agent::parallel(parts);
        }
        while self.rests.len() > before
            && let Some((rest, own)) = self.rests.pop()
        {
            let begin = Branch::new(own.begin(), self.statement(rest, &own, held));
            parts
                .push(self.sum(Role::Control, [begin, Branch::new(z.state(END), Constraint::One)]));
            if let Form::Block { scope: Scope::Locals(vars), .. } = form(self.program, rest) {
                names.extend(self.variables(vars));
            }
            names.push(own.z);
        }
        Agent::exists(&names, Agent::parallel(parts))
    }

    fn variables(&self, vars: &[VarId]) -> Vec<String> {
        vars.iter().map(|&var| self.map.variable(var).into()).collect()
    }

    /// R_SPLIT: takes the groups that are not held already, and puts them back at the end.
    ///
    /// Departure: what follows may start once the last statement has acquired.
    fn split(
        &mut self,
        id: StmtId,
        groups: &[Group],
        body: &[StmtId],
        z: &Instance,
        held: &[String],
    ) -> Agent {
        let groups: Vec<String> = groups.iter().map(|&group| self.group(group)).collect();
        let held: FxHashSet<&String> = held.iter().collect();
        let taken: Vec<_> =
            groups.iter().enumerate().filter(|(_, group)| !held.contains(group)).collect();
        let take = |&(position, group): &(usize, &String)| {
            self.ask_for(Role::Take(position), group, [Branch::new(atomic(group), Constraint::One)])
        };
        let gain = taken.iter().map(take).collect();
        let restore = Constraint::all(taken.iter().map(|(_, group)| atomic(group)));
        let finally = Vec::from_iter((!taken.is_empty()).then(|| restore.into()));
        let block = self.block(id, body, z, &groups, finally);
        self.then(gain, block)
    }

    /// `defer`: the second statement starts when the first has ended, by a jump too. That jump goes
    /// on once the second has acquired.
    fn deferred(&mut self, id: StmtId, parts: &[StmtId], z: &Instance, held: &[String]) -> Agent {
        let inner = [self.instance(parts[0]), self.instance(parts[1])];
        let [rest, last] = &inner;
        let mut signals = vec![(rest.sync(), z.sync(), None)];
        if self.may_jump[id.index()] {
            let kind = self.word("K");
            signals.push((rest.jump(&kind), z.jump(&kind), Some(kind)));
        }
        let mut exits = Vec::new();
        for (received, passed, kind) in signals {
            let acquired = self.ask(Role::Control, Branch::new(last.sync(), passed));
            let guard = Constraint::all([received, rest.state(END)]);
            let exit = Branch::new(guard, Agent::parallel([last.begin().into(), acquired]));
            exits.push(exit.forall(kind));
        }
        let shares = inner.iter().flat_map(|each| each.shares(DATA_GROUP, held));
        let returned = inner.iter().flat_map(|each| each.shares(RETURNED_GROUP, held));
        let ended = Constraint::all([last.state(END)].into_iter().chain(returned));
        let end = self.ask(Role::End, Branch::new(z.state(RUN), z.ended()));
        let begin = Branch::new(last.begin(), self.statement(parts[1], last, held));
        let opened = Agent::parallel([
            Agent::tell(Constraint::all([z.state(RUN)].into_iter().chain(shares))),
            self.statement(parts[0], rest, held),
            self.sum(Role::Proceed, exits),
            self.ask(Role::Control, begin),
            self.ask(Role::Join, Branch::new(ended, end)),
        ]);
        self.ask(Role::Run, Branch::new(z.state(ACT), Agent::exists([&rest.z, &last.z], opened)))
    }

    /// `atomic`: takes the lock of a group, and puts it back at the end.
    fn locked(
        &mut self,
        id: StmtId,
        group: Group,
        body: &[StmtId],
        z: &Instance,
        held: &[String],
    ) -> Agent {
        let group = self.group(group);
        let take = self.ask_for(Role::Lock, &group, [Branch::new(lock(&group), Constraint::One)]);
        let put = self.ask(Role::Unlock, Branch::new(Constraint::One, lock(&group)));
        let block = self.block(id, body, z, held, vec![put]);
        self.then(vec![take], block)
    }
}
