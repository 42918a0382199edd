//! What starts and ends between two steps.

use std::mem::replace;

use ap_syntax::{Group, Method, Program, StmtId, StmtKind};

use crate::activations::{Activation, Progress, Stage, Step, Task};
use crate::heap::Frame;
use crate::signatures::needs_receiver;
use crate::steps::Actor;

impl Actor<'_, '_> {
    /// Starts and ends all that needs no step, and takes the steps that need no interleaving.
    pub fn settle(&mut self) {
        loop {
            let Activation { children, callee, .. } = &mut *self.activation;
            for activation in children {
                let frame = callee.as_mut().unwrap_or(self.frame);
                let owner = self.world.code.owner(activation.statement, self.owner);
                Actor { world: self.world, frame, activation, owner }.settle();
            }
            let view = self.view();
            if let Some(&step) = view.activation.steps.iter().find(|&&it| view.is_taken_at_once(it))
            {
                self.perform(step, 0);
            } else if !self.activation.steps.is_empty() || !self.advance() {
                return;
            }
        }
    }

    fn go(&mut self, stage: Stage, steps: impl IntoIterator<Item = Step>) {
        self.activation.stage = stage;
        self.activation.steps.extend(steps);
    }

    /// Moves on when no step is left to do; false if it has to wait for its children.
    fn advance(&mut self) -> bool {
        let statement = &self.world.code.program[self.activation.statement];
        let progress = self.activation.progress;
        match (self.activation.stage, &statement.kind) {
            (Stage::Ended, _) => return false,
            (Stage::New, _) => self.start(),
            (Stage::Testing(_), _) => self.activation.steps.push(Step::Test),
            (Stage::FixingCase(case), _) => {
                let arguments = self.view().case(case).map_or(0, |call| call.values.len());
                self.go(Stage::ComputingCase(case), (0..arguments).map(Step::Argument));
            }
            (Stage::ComputingCase(case), _) if case + 1 < statement.body().len() => {
                self.activation.start_fixing(self.world.code, Stage::FixingCase(case + 1));
            }
            (Stage::ComputingCase(_), _) => self.go(Stage::Choosing, [Step::Choose]),
            (Stage::Branching, _) => return self.advance_branch(),
            (Stage::Deferring | Stage::Deferred(_), _) => return self.advance_defer(),
            (Stage::Running(started, last), _) => return self.advance_block(started, last),
            (Stage::Finishing, _) if progress == Progress::Pending => {
                self.activation.end(Progress::Acquired);
            }
            (Stage::Finishing, _) => self.activation.end(progress),
            _ if statement.callee().is_some() => return self.advance_call(),
            (Stage::Starting, StmtKind::Assign { .. } | StmtKind::Transfer { .. }) => {
                self.go(Stage::DroppingTarget, [Step::DropTarget]);
            }
            (Stage::DroppingTarget, _) => self.go(Stage::Finishing, [Step::Assign]),
            (Stage::Starting, StmtKind::Compute { .. }) => {
                self.go(Stage::Finishing, [Step::Compute])
            }
            (Stage::Starting, StmtKind::SetState { .. }) => {
                self.go(Stage::Finishing, [Step::SetState])
            }
            (Stage::Starting, _) => self.activation.stage = Stage::Running(0, Progress::Acquired),
            (Stage::Choosing | Stage::Acquiring | Stage::Entering | Stage::Calling, _) => {
                unreachable!("only a call gets there without a step")
            }
        }
        true
    }

    fn start(&mut self) {
        let code = self.world.code;
        let id = self.activation.statement;
        match self.kind() {
            _ if code.program[id].case.is_some() => {
                *self.activation = self.world.chosen.take().expect("its case was just chosen");
            }
            StmtKind::Let { vars, .. } => {
                for &var in vars {
                    self.frame.declare(var, code.initial(code.program[var].class));
                }
                self.activation.stage = Stage::Starting;
            }
            StmtKind::Split { .. } => {
                self.go(Stage::Starting, groups_to_take(code.program, id).map(Step::Take));
            }
            StmtKind::Atomic { .. } => {
                self.go(Stage::Starting, lock_to_take(code.program, id).map(Step::Lock));
            }
            StmtKind::If { .. } | StmtKind::While { .. } => {
                self.activation.start_fixing(code, Stage::Testing(0));
            }
            StmtKind::Select { .. } => self.activation.start_fixing(code, Stage::FixingCase(0)),
            StmtKind::Defer { parts: [rest, _] } => {
                self.activation.stage = Stage::Deferring;
                self.activation.children.push(Activation::new(*rest));
            }
            StmtKind::Break => self.activation.end(Progress::Break),
            StmtKind::Continue => self.activation.end(Progress::Continue),
            StmtKind::Return => self.activation.end(Progress::Return),
            _ => self.activation.start_fixing(code, Stage::Starting),
        }
    }

    fn advance_branch(&mut self) -> bool {
        let Activation { stage, progress, .. } = self.activation.children[0];
        let is_loop = matches!(self.kind(), StmtKind::While { .. });
        if !is_loop {
            self.activation.progress = progress;
        }
        if stage != Stage::Ended {
            return false;
        }
        self.activation.children.clear();
        match progress {
            Progress::Acquired | Progress::Continue if is_loop => {
                self.activation.start_fixing(self.world.code, Stage::Testing(0));
            }
            Progress::Break if is_loop => self.activation.end(Progress::Acquired),
            _ => self.activation.end(progress),
        }
        true
    }

    fn advance_defer(&mut self) -> bool {
        let defer = &mut *self.activation;
        let Activation { stage, progress, .. } = defer.children[0];
        if let (Stage::Deferred(after_rest), Progress::Acquired) = (defer.stage, progress) {
            defer.progress = after_rest;
        }
        if stage != Stage::Ended {
            return false;
        }
        defer.children.clear();
        if defer.stage == Stage::Deferring {
            defer.stage = Stage::Deferred(progress);
            defer
                .children
                .push(Activation::new(self.world.code.program[defer.statement].body()[1]));
        } else {
            defer.stage = Stage::Ended;
        }
        true
    }

    fn advance_block(&mut self, started: usize, last: Progress) -> bool {
        let program = self.world.code.program;
        let id = self.activation.statement;
        let block = &program[id];
        let children = &mut self.activation.children;
        let newest = children.last().filter(|child| child.statement == block.body()[started - 1]);
        let last = newest.map_or(last, |child| child.progress);
        self.activation.stage = Stage::Running(started, last);
        children.retain(|child| child.stage != Stage::Ended);
        if let (Some(&next), Progress::Acquired) = (block.body().get(started), last) {
            if block.is_sequential && !children.is_empty() {
                return false;
            }
            children.push(Activation::new(next));
            self.activation.stage = Stage::Running(started + 1, Progress::Pending);
            return true;
        }
        self.activation.progress = last;
        if !children.is_empty() {
            return false;
        }
        match &block.kind {
            StmtKind::Let { vars, .. } => {
                self.go(Stage::Finishing, vars.iter().copied().map(Step::DropLocal));
            }
            StmtKind::Split { .. } => {
                self.go(Stage::Finishing, groups_to_take(program, id).map(Step::PutBack));
            }
            StmtKind::Atomic { .. } => {
                self.go(Stage::Finishing, lock_to_take(program, id).map(Step::Unlock));
            }
            _ => self.activation.stage = Stage::Finishing,
        }
        true
    }

    fn advance_call(&mut self) -> bool {
        let method = self.method();
        match (self.activation.stage, self.kind()) {
            (Stage::Starting, _) => self.start_acquiring(),
            (Stage::Acquiring, StmtKind::CallInto { .. }) => {
                self.go(Stage::DroppingTarget, [Step::DropTarget]);
            }
            (Stage::Acquiring, &StmtKind::Spawn { is_daemon, .. }) => self.spawn(is_daemon),
            (Stage::Calling, _) if self.activation.children[0].stage != Stage::Ended => {
                return false;
            }
            (Stage::Calling, _) => {
                self.activation.children.clear();
                if method.when.is_none() {
                    self.start_giving_back();
                }
                if self.activation.steps.is_empty() {
                    self.activation.steps.push(Step::Leave);
                }
            }
            _ if method.when.is_some() && self.activation.monitor.is_none() => {
                self.go(Stage::Entering, [Step::Enter]);
            }
            _ => self.run(),
        }
        true
    }

    fn start_acquiring(&mut self) {
        let method = self.method();
        let mut callee = Frame::of_callee(self.world.code, method);
        if let StmtKind::New { groups, .. } = self.kind() {
            callee.groups = groups.iter().map(|&group| self.frame.group(group)).collect();
        }
        self.activation.callee = Some(callee);
        let at_once = (0..method.params.len()).filter(|&at| !needs_receiver(method, at));
        let arguments = (0..method.data.len()).map(Step::Argument);
        self.go(Stage::Acquiring, at_once.map(Step::Acquire).chain(arguments));
    }

    /// The statement ends, and its call goes on as a task that keeps none of its fields.
    fn spawn(&mut self, is_daemon: bool) {
        let ended = Activation::new(self.activation.statement);
        let mut root = replace(self.activation, ended);
        self.activation.end(Progress::Acquired);
        root.fixed.clear();
        root.stage = Stage::Entering;
        self.world.spawned.push(Task { root, frame: Frame::default(), is_daemon });
    }

    fn run(&mut self) {
        let &Method { body, is_constructor, .. } = self.method();
        self.activation.stage = Stage::Calling;
        self.activation.children.push(Activation::new(body));
        if is_constructor || !self.world.code.layout(body).is_in_library {
            self.activation.progress = Progress::Acquired;
        }
    }
}

/// The statements around one, from the nearest out.
fn around(program: &Program, statement: StmtId) -> impl Iterator<Item = &StmtKind> {
    std::iter::successors(program[statement].parent, |&id| program[id].parent)
        .map(|id| &program[id].kind)
}

fn groups_to_take(program: &Program, split: StmtId) -> impl Iterator<Item = Group> {
    fn groups(kind: &StmtKind) -> Option<&[Group]> {
        if let StmtKind::Split { groups, .. } = kind { Some(groups) } else { None }
    }
    let held = around(program, split).find_map(groups).unwrap_or_default();
    groups(&program[split].kind)
        .into_iter()
        .flatten()
        .copied()
        .filter(|group| !held.contains(group))
}

fn lock_to_take(program: &Program, atomic: StmtId) -> Option<Group> {
    let group = |kind: &StmtKind| {
        if let StmtKind::Atomic { group, .. } = kind { Some(*group) } else { None }
    };
    group(&program[atomic].kind)
        .filter(|&own| around(program, atomic).all(|it| group(it) != Some(own)))
}
