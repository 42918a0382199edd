//! The calls of a schedule, and the path of calls to each of its steps.

use ap_syntax::{Program, StmtId};
use ap_verify::{CallPath, Role, Schedule, Step};

use crate::facts::Body;
use crate::facts::statements::{is_own, is_spawn};

/// Whether the step gives a call the next [`Step::call`] number.
pub(crate) fn starts_call(program: &Program, step: Step) -> bool {
    step.role == if is_spawn(program, step.statement) { Role::Spawn } else { Role::Run }
}

/// Whether [`Step::call`] is the task that its statement started, and not the body that has it.
pub(crate) fn is_of_task(program: &Program, step: Step) -> bool {
    use Role::{Acquire, Compute, Follow, Resolve, Spawn};
    is_spawn(program, step.statement)
        && !matches!(step.role, Resolve(_) | Follow(..) | Acquire(_) | Compute(_) | Spawn)
}

pub(crate) struct Calls<'a> {
    program: &'a Program,
    /// The step that started each.
    starts: Vec<Step>,
}

impl<'a> Calls<'a> {
    pub fn new(program: &'a Program, schedule: &Schedule) -> Self {
        let steps = schedule.steps.iter().copied();
        Self { program, starts: steps.filter(|&step| starts_call(program, step)).collect() }
    }

    /// The program's own calls and `spawn`s from `main` down to a step, and then its statement.
    pub fn path_to(&self, step: Step) -> CallPath {
        let start = |step: &Step| self.starts.get(step.call.checked_sub(1)?).copied();
        let outward = std::iter::successors(Some(step), start);
        let own = outward.skip(usize::from(is_of_task(self.program, step))).map(|it| it.statement);
        let mut path: CallPath = own.filter(|&id| is_own(self.program, id)).collect();
        path.reverse();
        path
    }

    /// A path to a statement, through the last call of its method.
    pub fn last_path_to(&self, id: StmtId) -> CallPath {
        let body: Body = self.program[id].method;
        let last = self.starts.iter().rfind(|step| self.program[step.statement].callee() == body);
        let mut path = last.map(|&step| self.path_to(step)).unwrap_or_default();
        path.push(id);
        path
    }
}
