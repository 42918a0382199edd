//! Tasks. `tasks(k, n)` counts those of each kind, and `main` ends when no `task` is left.

use ap_syntax::{Program, StmtId, StmtKind};
use lcc_core::syntax::{Agent, Atom, Branch, Constraint};

use crate::Role;
use crate::encoder::Encoder;
use crate::signature::predicates::{ACT, RET};
use crate::signature::{Instance, n_plus, tasks};

/// Each `spawn` and `daemon`: whether it is a `daemon`, and whether it is in a method.
fn spawns(program: &Program) -> impl Iterator<Item = (bool, bool)> {
    program.statements().filter_map(|(_, statement)| match statement.kind {
        StmtKind::Spawn { is_daemon, .. } => Some((is_daemon, statement.method.is_some())),
        _ => None,
    })
}

/// What a daemon spawns is a daemon too, so a method with a `spawn` may have to know its caller.
pub(crate) fn passes_task_kind(program: &Program) -> bool {
    spawns(program).any(|(is_daemon, _)| is_daemon)
        && spawns(program).any(|(is_daemon, is_in_method)| is_in_method && !is_daemon)
}

impl Encoder<'_> {
    /// The counters at the start, that of the tasks first; none in a program that spawns nothing.
    pub(crate) fn task_counters(&mut self) -> Vec<Atom> {
        let kinds = spawns(self.program).next().map(|_| ["task", "daemon"]);
        kinds.into_iter().flatten().map(|kind| tasks(&self.word(kind), 0)).collect()
    }

    /// The parameter of a definition that says which kind of task it runs in.
    pub(crate) fn task_parameter(&mut self) -> String {
        self.word("W")
    }

    /// The kind of task that the statement being translated runs in, as far as it can matter.
    pub(crate) fn task_kind(&mut self) -> String {
        if self.passes_task_kind && self.method.is_some() {
            self.task_parameter()
        } else {
            self.word("task")
        }
    }

    /// The kind of task in which the callee of a statement runs, if its definition takes that.
    pub(crate) fn callee_kind(&mut self, id: StmtId) -> Option<String> {
        match self.program[id].kind {
            StmtKind::Spawn { is_daemon: true, .. } => Some(self.word("daemon")),
            StmtKind::Spawn { .. } => Some(self.task_kind()),
            _ => self.passes_task_kind.then(|| self.task_kind()),
        }
    }

    /// The `spawn` has its operands. It may end, and the task `Z` goes on as a call does.
    pub(crate) fn start_task(&mut self, spawn: &Instance, task: Agent) -> Agent {
        let kind = self.task_parameter();
        let guard = Constraint::all([spawn.state(ACT), tasks(&kind, n_plus(0))]);
        let told = [spawn.state(RET), tasks(&kind, n_plus(1)), Instance::caller().state(ACT)];
        let started = Agent::parallel([Constraint::all(told).into(), task]);
        self.ask(Role::Spawn, Branch::new(guard, started).forall(["N"]))
    }

    pub(crate) fn end_task(&mut self) -> Agent {
        let z = Instance::caller();
        let kind = self.task_parameter();
        let guard = Constraint::all([z.state(RET), tasks(&kind, n_plus(1))]);
        let told = Constraint::all([z.ended(), tasks(&kind, n_plus(0)).into()]);
        self.ask(Role::End, Branch::new(guard, told).forall(["N"]))
    }
}
