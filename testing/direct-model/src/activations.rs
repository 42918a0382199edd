//! Statements that have started and not ended, and the steps that they have yet to take.

use ap_syntax::{FieldId, Group, StmtId, VarId};

use crate::code::{Code, Part};
use crate::heap::{Frame, Location, ObjectId};

/// An atomic step. A number is the position of an operand, unless it says otherwise.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Step {
    /// Fixes a field, by its position among all those of the statement, test or case.
    Fix(usize),
    Test,
    DropTarget,
    Assign,
    Compute,
    SetState,
    Acquire(usize),
    /// Computes an argument, by its position among the data of the call or case.
    Argument(usize),
    Enter,
    /// Takes a case of a `select`.
    Choose,
    /// Ends the `run` of a call that has a monitor to free, or nothing to give back.
    Leave,
    /// The result comes after the operands.
    LeaveState(usize),
    DropCallersCopy(usize),
    GiveBack(usize),
    /// What a task does in place of giving back.
    Discard(usize),
    DropLocal(VarId),
    Take(Group),
    PutBack(Group),
    Lock(Group),
    Unlock(Group),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Stage {
    /// Just made; nothing of it has been looked at.
    New,
    /// Fixing fields, or taking groups or a lock.
    Starting,
    /// At this simple test.
    Testing(usize),
    /// Fixing the fields of this case.
    FixingCase(usize),
    /// Computing the arguments of this case.
    ComputingCase(usize),
    Choosing,
    Acquiring,
    DroppingTarget,
    Entering,
    /// In `run`: a call holds everything, and has given nothing back.
    Calling,
    /// A block has started so many statements; the last of them has come this far.
    Running(usize, Progress),
    /// In a block of an `if`, `while` or `select`.
    Branching,
    /// In the rest of the block of a `defer`.
    Deferring,
    /// In a deferred statement, after the rest of the block has ended in this way.
    Deferred(Progress),
    /// Doing its last steps.
    Finishing,
    Ended,
}

/// What a statement tells the one after it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Progress {
    Pending,
    Acquired,
    Break,
    Continue,
    Return,
}

/// The last field that has been fixed of one of a statement's places.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Fixed {
    pub place: usize,
    pub object: ObjectId,
    pub field: FieldId,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Activation {
    pub statement: StmtId,
    pub stage: Stage,
    pub progress: Progress,
    /// The steps that can come next, in any order.
    pub steps: Vec<Step>,
    pub fixed: Vec<Fixed>,
    /// What has started inside it and not ended.
    pub children: Vec<Activation>,
    pub callee: Option<Frame>,
    /// The object whose state a call holds.
    pub held: Option<ObjectId>,
    /// The object whose monitor a call is in.
    pub monitor: Option<ObjectId>,
}

/// `main`, or a call that was spawned.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Task {
    pub root: Activation,
    /// The variables of `main`. Those of a spawned call are in `root`.
    pub frame: Frame,
    pub is_daemon: bool,
}

impl Activation {
    pub fn new(statement: StmtId) -> Self {
        Self {
            statement,
            stage: Stage::New,
            progress: Progress::Pending,
            steps: Vec::new(),
            fixed: Vec::new(),
            children: Vec::new(),
            callee: None,
            held: None,
            monitor: None,
        }
    }

    pub fn end(&mut self, progress: Progress) {
        self.stage = Stage::Ended;
        self.progress = progress;
    }

    pub fn branch(&mut self, block: StmtId) {
        self.stage = Stage::Branching;
        self.children.push(Self::new(block));
    }

    /// The test or case that it is at, or else all of it.
    pub fn part<'a>(&self, code: &'a Code) -> &'a Part {
        let position = match self.stage {
            Stage::Testing(position) | Stage::FixingCase(position) => position,
            _ => 0,
        };
        &code.layout(self.statement).parts[position]
    }

    /// One of its places, as far as it is fixed.
    pub fn location(&self, code: &Code, place: usize) -> Location {
        match self.fixed.iter().find(|it| it.place == place) {
            Some(fixed) => Location::Field(fixed.object, fixed.field),
            None => Location::Variable(code.layout(self.statement).roots[place]),
        }
    }

    pub fn test(&self, code: &Code) -> Option<ap_syntax::Test> {
        let Stage::Testing(test) = self.stage else { return None };
        Some(code.program[self.statement].condition()?.tests[test])
    }

    pub fn start_fixing(&mut self, code: &Code, stage: Stage) {
        self.stage = stage;
        if !self.part(code).fixes.is_empty() {
            self.steps.push(Step::Fix(0));
        }
    }
}
