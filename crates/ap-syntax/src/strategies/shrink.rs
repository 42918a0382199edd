//! Shrinks a program by taking out one part at a time, as long as it stays well typed.

use std::mem::take;

use proptest::strategy::ValueTree;

use super::Sample;
use crate::ast::{
    Block, Class, Clause, Method, Name, Program, Stmt, StmtKind, Test, TestKind, Value,
};

pub struct Shrinker {
    /// The smallest program that is known to fail.
    best: Program,
    /// The smaller one that is being tried.
    trial: Option<Program>,
    /// The number of the next edit to try.
    next: usize,
    /// Whether `best` has changed since the edits were last started from the first.
    improved: bool,
}

impl Shrinker {
    pub fn new(program: Program) -> Self {
        Self { best: program, trial: None, next: 0, improved: false }
    }

    fn next_trial(&mut self) -> Option<Program> {
        loop {
            let mut smaller = self.best.clone();
            let mut edit = Edit { skip: self.next };
            self.next += 1;
            if edit.program(&mut smaller) {
                if crate::check(&smaller).is_ok() {
                    return Some(smaller);
                }
            } else if take(&mut self.improved) {
                self.next = 0;
            } else {
                return None;
            }
        }
    }
}

impl ValueTree for Shrinker {
    type Value = Sample;

    fn current(&self) -> Sample {
        Sample::new(self.trial.as_ref().unwrap_or(&self.best).clone())
    }

    fn simplify(&mut self) -> bool {
        if let Some(failing) = self.trial.take() {
            // The part after the one that was taken out now has its number.
            (self.best, self.next, self.improved) = (failing, self.next - 1, true);
        }
        self.trial = self.next_trial();
        self.trial.is_some()
    }

    fn complicate(&mut self) -> bool {
        if self.trial.is_some() {
            self.trial = self.next_trial();
        }
        self.trial.is_some()
    }
}

/// Counts through all the ways to make a program smaller, and makes one of them. Each method
/// says whether it has.
struct Edit {
    skip: usize,
}

impl Edit {
    /// Which of so many edits is the one to make, if any.
    fn among(&mut self, count: usize) -> Option<usize> {
        let chosen = (self.skip < count).then_some(self.skip);
        self.skip = self.skip.saturating_sub(count);
        chosen
    }

    fn remove_one<T>(&mut self, items: &mut Vec<T>) -> bool {
        self.among(items.len()).map(|index| items.remove(index)).is_some()
    }

    fn program(&mut self, program: &mut Program) -> bool {
        self.block(&mut program.main)
            || self.remove_one(&mut program.functions)
            || program.functions.iter_mut().any(|function| self.block(&mut function.body))
            || self.remove_one(&mut program.classes)
            || program.classes.iter_mut().any(|class| {
                self.remove_one(&mut class.methods)
                    || class.methods.iter_mut().any(|method| self.block(&mut method.body))
                    || self.remove_one(&mut class.fields)
            })
            || self.parameter(program)
            || self.group_parameter(program)
            || self.remove_one(&mut program.groups)
            || program.classes.iter_mut().any(|class| self.states(class))
    }

    fn states(&mut self, class: &mut Class) -> bool {
        let plain = |edit: &mut Self, clause: &mut Clause| {
            edit.remove_one(&mut clause.states)
                || (clause.is_borrowed && edit.among(1).is_some() && take(&mut clause.is_borrowed))
        };
        class.methods.iter_mut().any(|Method { requires, ensures, .. }| {
            // For `imm`, the states can only go from both sides at once.
            requires.iter_mut().zip(&mut *ensures).any(|(left, right)| {
                let is_chosen = !left.states.is_empty() && self.among(1).is_some();
                if is_chosen {
                    left.states = Vec::new();
                    right.states = Vec::new();
                }
                is_chosen
            }) || requires.iter_mut().chain(ensures).any(|clause| plain(self, clause))
        }) || self.remove_one(&mut class.states)
    }

    /// Replaces a test by one of its operands.
    fn test(&mut self, test: &mut Test) -> bool {
        let operands = match &mut test.kind {
            TestKind::Not(inner) => std::slice::from_mut(&mut **inner),
            TestKind::And(operands) | TestKind::Or(operands) => operands,
            _ => return false,
        };
        let Some(index) = self.among(operands.len()) else {
            return operands.iter_mut().any(|operand| self.test(operand));
        };
        *test = operands[index].clone();
        true
    }

    fn block(&mut self, block: &mut Block) -> bool {
        let statements = &mut block.statements;
        if let Some(from_end) = self.among(statements.len()) {
            statements.remove(statements.len() - 1 - from_end);
            return true;
        }
        for index in 0..statements.len() {
            let chosen = statements[index].blocks().find(|_| self.among(1).is_some());
            if let Some(inner) = chosen.map(|body| body.statements.clone()) {
                statements.splice(index..=index, inner);
                return true;
            }
        }
        statements.iter_mut().any(|statement| match &mut statement.kind {
            StmtKind::Let { vars, body } => self.block(body) || self.remove_one(vars),
            StmtKind::Split { groups, body } => {
                self.block(body) || (groups.len() > 1 && self.remove_one(groups))
            }
            StmtKind::If { branches, otherwise } => {
                (otherwise.is_some() && self.among(1).is_some() && otherwise.take().is_some())
                    || (branches.len() > 1 && self.remove_one(branches))
                    || branches
                        .iter_mut()
                        .any(|it| self.block(&mut it.body) || self.test(&mut it.test))
                    || otherwise.as_mut().is_some_and(|body| self.block(body))
            }
            StmtKind::While { test, body } => self.block(body) || self.test(test),
            StmtKind::Assert(test) => self.test(test),
            StmtKind::Select(cases) => {
                self.remove_one(cases) || cases.iter_mut().any(|case| self.block(&mut case.body))
            }
            StmtKind::Declare { value, .. } | StmtKind::Return(Some(value)) => {
                let is_chosen = *value != Value::Null && self.among(1).is_some();
                if is_chosen {
                    *value = Value::Null;
                }
                is_chosen
            }
            _ => statement.blocks_mut().any(|body| self.block(body)),
        })
    }

    /// Takes a parameter out of a method and out of its calls. Generated names are unique.
    fn parameter(&mut self, program: &mut Program) -> bool {
        let mut methods = methods_and_functions(&mut program.classes, &mut program.functions);
        let Some((name, arity, index)) = methods.find_map(|method| {
            let arity = method.params.len();
            let index = self.among(method.params.len())?;
            let gone = method.params.remove(index).name;
            method.requires.retain(|clause| clause.subject != gone);
            method.ensures.retain(|clause| clause.subject != gone);
            Some((method.name.clone(), arity, index))
        }) else {
            return false;
        };
        drop(methods);
        for_each_statement(program, |statement| {
            let (callee, args): (&Name, _) = match &mut statement.kind {
                StmtKind::Invoke(call) | StmtKind::Spawn { call, .. } => {
                    if call.method == name && call.args.len() == arity {
                        call.args.remove(index);
                    }
                    return;
                }
                StmtKind::Call { method, args, .. }
                | StmtKind::CallInto { method, args, .. }
                | StmtKind::Declare { value: Value::Call { method, args, .. }, .. }
                | StmtKind::Return(Some(Value::Call { method, args, .. })) => (method, args),
                StmtKind::New { ty, args, .. }
                | StmtKind::Declare { value: Value::New { ty, args }, .. }
                | StmtKind::Return(Some(Value::New { ty, args })) => (&ty.class, args),
                _ => return,
            };
            if *callee == name && args.len() == arity {
                args.remove(index);
            }
        });
        true
    }

    /// Takes the last group parameter out of a class, and out of the types that name it.
    fn group_parameter(&mut self, program: &mut Program) -> bool {
        let mut classes = program.classes.iter_mut().filter(|class| !class.groups.is_empty());
        let Some(class) = classes.find(|_| self.among(1).is_some()) else { return false };
        class.groups.pop();
        let name = class.name.clone();
        let left = class.groups.len();
        for field in program.classes.iter_mut().flat_map(|class| &mut class.fields) {
            field.ty.groups.clear();
        }
        for_each_statement(program, |statement| match &mut statement.kind {
            StmtKind::New { ty, .. }
            | StmtKind::Declare { value: Value::New { ty, .. }, .. }
            | StmtKind::Return(Some(Value::New { ty, .. }))
                if ty.class == name =>
            {
                ty.groups.truncate(left)
            }
            _ => {}
        });
        true
    }
}

fn methods_and_functions<'a>(
    classes: &'a mut [Class],
    functions: &'a mut [Method],
) -> impl Iterator<Item = &'a mut Method> {
    classes.iter_mut().flat_map(|class| &mut class.methods).chain(functions)
}

fn for_each_statement(program: &mut Program, mut visit: impl FnMut(&mut Stmt)) {
    let methods = methods_and_functions(&mut program.classes, &mut program.functions);
    let mut blocks: Vec<_> = methods.map(|it| &mut it.body).chain([&mut program.main]).collect();
    while let Some(block) = blocks.pop() {
        for statement in &mut block.statements {
            visit(statement);
            blocks.extend(statement.blocks_mut());
        }
    }
}
