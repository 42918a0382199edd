//! The backtracking machine: a list of tasks, a stack of choices and a trail. It does not recurse,
//! so it can stop after any task and go on later.

use alcove_base::Limit;

use super::additive::Branches;
use super::table::Table;
use super::unify::{self, Scope, Solution, Unifier};
use crate::search::strategy::{Budget, Interrupt};
use crate::{Formula, FormulaKind, Hypothesis, Polarity, Proof, Sequent, Step};

#[derive(Clone, Copy)]
pub(super) struct Closure {
    pub formula: Formula,
    pub scope: Scope,
}

impl Closure {
    pub fn part(self, formula: Formula) -> Self {
        Self { formula, ..self }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Usage {
    Available,
    Used,
    Reusable,
}

/// What describes the current premise, besides the hypotheses.
#[derive(Clone, Copy)]
pub(super) struct Registers {
    pub goal: Closure,
    /// Linear hypotheses below this number are out of reach.
    pub floor: u32,
    /// Linear hypotheses from this number on must be used or absorbed by this premise.
    pub strict: u32,
    /// Hypotheses below this number need no inversion.
    pub inverted: u32,
    pub eigenvariables: u32,
    pub phases_left: usize,
    /// Whether the branch has met a `top` or `0` that can absorb what it leaves.
    pub absorbs: bool,
    /// The nearest visit on the path.
    pub visit: Option<u32>,
    /// Visits from this number on leave over just what this premise leaves over.
    pub same_leftovers: u32,
}

/// A list in [`Machine::tasks`].
pub(super) type Tasks = Option<u32>;

/// A run of numbers in [`Machine::lists`].
#[derive(Clone, Copy, Default)]
pub(super) struct List {
    pub start: u32,
    pub end: u32,
}

impl List {
    pub fn range(self) -> std::ops::Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// A left rule under focus. They are all chosen first, and applied once the head is known.
#[derive(Clone, Copy)]
pub(super) enum Move {
    Instantiate,
    Pick(u32),
    Discharge { antecedent: Closure, last: bool },
}

/// A left focus on its way to the head of a formula.
#[derive(Clone, Copy)]
pub(super) struct Descent {
    pub at: Closure,
    /// The number that `at` will have as a hypothesis.
    pub number: u32,
    pub moves: Tasks,
    pub length: u32,
}

#[derive(Clone, Copy)]
pub(super) enum Task {
    Invert,
    /// Chooses a focus from this position of the list on.
    Decide(List),
    FocusRight(Closure),
    TensorPart(Closure, u32),
    PlusPart(Closure, u32),
    /// Matches a positive atom with one of these hypotheses.
    Match(Closure, List),
    Descend(Descent),
    WithPart(Descent, u32),
    Apply(Hypothesis, Move, Closure),
    AddUsed(Closure),
    Head(Hypothesis),
    /// Returns from a premise to the rule below it.
    Resume {
        saved: Registers,
        hypotheses: u32,
        under_bang: bool,
    },
    EndBranch(Branches),
    /// The sequent of a visit is proved.
    Succeed(u32),
    /// The sequent of a visit has no more proofs.
    Leave(u32),
}

/// A step whose terms may be still unknown.
pub(super) enum Traced {
    Step(Step),
    ForallLeft(Hypothesis, Scope),
    ExistsRight(Scope),
}

enum Undo {
    Usage(u32, Usage),
    Added,
    Removed(Closure, Usage),
}

struct Choice {
    task: Task,
    registers: Registers,
    todo: Tasks,
    tasks: usize,
    lists: usize,
    trail: usize,
    trace: usize,
    visits: usize,
    terms: unify::Mark,
}

pub(super) struct Machine<'a> {
    pub sequent: &'a Sequent,
    pub atoms: Polarity,
    pub registers: Registers,
    pub hypotheses: Vec<(Closure, Usage)>,
    pub unifier: Unifier<'a>,
    pub table: Table,
    pub trace: Vec<Traced>,
    pub tasks: Vec<(Task, Tasks)>,
    pub lists: Vec<u32>,
    /// How often the depth has cut the search short.
    pub cutoffs: u64,
    pub work: usize,
    todo: Tasks,
    trail: Vec<Undo>,
    choices: Vec<Choice>,
}

impl<'a> Machine<'a> {
    pub fn new(sequent: &'a Sequent, atoms: Polarity, table_bytes: usize) -> Self {
        Self {
            sequent,
            atoms,
            registers: Self::at_root(sequent, 0),
            hypotheses: Vec::new(),
            unifier: Unifier::new(sequent.arena()),
            table: Table::new(table_bytes),
            trace: Vec::new(),
            tasks: Vec::new(),
            lists: Vec::new(),
            cutoffs: 0,
            work: 0,
            todo: None,
            trail: Vec::new(),
            choices: Vec::new(),
        }
    }

    fn at_root(sequent: &Sequent, phases_left: usize) -> Registers {
        Registers {
            goal: Closure { formula: sequent.goal(), scope: Scope::EMPTY },
            floor: 0,
            strict: 0,
            inverted: 0,
            eigenvariables: 0,
            phases_left,
            absorbs: false,
            visit: None,
            same_leftovers: 0,
        }
    }

    /// Starts from the root, and keeps only the table of failures.
    pub fn restart(&mut self, depth: usize) {
        let table = std::mem::replace(&mut self.table, Table::new(0));
        *self = Self { table, ..Self::new(self.sequent, self.atoms, 0) };
        self.table.unwind(0);
        self.registers.phases_left = depth;
        for &formula in self.sequent.hypotheses() {
            self.add(Closure { formula, scope: Scope::EMPTY }, Usage::Available);
        }
        self.then(Task::Invert);
    }

    /// Whether there is a proof within the depth.
    pub fn search(&mut self, budget: &mut Budget) -> Result<bool, Interrupt> {
        const WORK_OF_A_TASK: usize = 4;
        while let Some(first) = self.todo {
            budget.hold(self.bytes());
            let work = std::mem::take(&mut self.work) + std::mem::take(&mut self.unifier.work);
            budget.spend(WORK_OF_A_TASK + work)?;
            let (task, rest) = self.tasks[first as usize];
            self.todo = rest;
            if !self.perform(task) && !self.backtrack() {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn bytes(&self) -> usize {
        let stacks = size_of_val(&*self.tasks)
            + size_of_val(&*self.choices)
            + size_of_val(&*self.trail)
            + size_of_val(&*self.trace)
            + size_of_val(&*self.lists)
            + size_of_val(&*self.hypotheses);
        // A vector may have twice the room that it uses.
        2 * (stacks + self.unifier.bytes()) + self.table.bytes()
    }

    pub fn proof(&mut self, budget: &mut Budget) -> Result<Proof, Limit> {
        let mut sequent = self.sequent.clone();
        let mut solution = Solution::new(&mut self.unifier);
        let mut steps = Vec::with_capacity(self.trace.len());
        for traced in self.trace.drain(..) {
            budget.charge(4)?;
            let mut terms = |scope| solution.terms(&mut sequent.arena, scope);
            steps.push(match traced {
                Traced::Step(step) => step,
                Traced::ForallLeft(hypothesis, scope) => Step::ForallLeft(hypothesis, terms(scope)),
                Traced::ExistsRight(scope) => Step::ExistsRight(terms(scope)),
            });
        }
        Ok(Proof::new(sequent, steps))
    }

    pub fn kind(&self, closure: Closure) -> &'a FormulaKind {
        self.sequent.arena().formula(closure.formula)
    }

    pub fn is_positive(&self, closure: Closure) -> bool {
        self.kind(closure).polarity().unwrap_or(self.atoms) == Polarity::Positive
    }

    pub fn record(&mut self, step: Step) {
        self.trace.push(Traced::Step(step));
    }

    pub fn link(&mut self, task: Task, rest: Tasks) -> Tasks {
        self.tasks.push((task, rest));
        Some(self.tasks.len() as u32 - 1)
    }

    /// Puts a task before those that wait.
    pub fn then(&mut self, task: Task) {
        self.todo = self.link(task, self.todo);
    }

    /// Leaves a task to try from the present state if what follows fails.
    pub fn or_else(&mut self, task: Task) {
        self.choices.push(Choice {
            task,
            registers: self.registers,
            todo: self.todo,
            tasks: self.tasks.len(),
            lists: self.lists.len(),
            trail: self.trail.len(),
            trace: self.trace.len(),
            visits: self.table.visits.len(),
            terms: self.unifier.mark(),
        });
    }

    pub fn choice_count(&self) -> usize {
        self.choices.len()
    }

    pub fn commit(&mut self, choices_kept: usize) {
        self.choices.truncate(choices_kept);
    }

    fn backtrack(&mut self) -> bool {
        let Some(choice) = self.choices.pop() else { return false };
        for undo in self.trail.drain(choice.trail..).rev() {
            match undo {
                Undo::Usage(number, usage) => self.hypotheses[number as usize].1 = usage,
                Undo::Added => drop(self.hypotheses.pop()),
                Undo::Removed(closure, usage) => self.hypotheses.push((closure, usage)),
            }
        }
        self.tasks.truncate(choice.tasks);
        self.lists.truncate(choice.lists);
        self.trace.truncate(choice.trace);
        self.table.unwind(choice.visits);
        self.unifier.undo(choice.terms);
        self.registers = choice.registers;
        self.todo = choice.todo;
        self.then(choice.task);
        true
    }

    pub fn count(&self) -> u32 {
        self.hypotheses.len() as u32
    }

    pub fn add(&mut self, closure: Closure, usage: Usage) {
        self.work += 1;
        self.hypotheses.push((closure, usage));
        self.trail.push(Undo::Added);
    }

    pub fn remove_from(&mut self, first: u32) {
        let removed = self.hypotheses.drain(first as usize..).rev();
        self.trail.extend(removed.map(|(closure, usage)| Undo::Removed(closure, usage)));
    }

    pub fn usage(&self, number: u32) -> Usage {
        self.hypotheses[number as usize].1
    }

    pub fn set_usage(&mut self, number: u32, usage: Usage) {
        let before = std::mem::replace(&mut self.hypotheses[number as usize].1, usage);
        if before != usage {
            self.trail.push(Undo::Usage(number, before));
        }
    }

    /// Uses a hypothesis up, or copies it if it is reusable.
    pub fn take(&mut self, number: u32) -> Closure {
        if self.usage(number) == Usage::Available {
            self.set_usage(number, Usage::Used);
        }
        self.hypotheses[number as usize].0
    }

    pub fn in_reach(&self, number: u32) -> bool {
        let usage = self.usage(number);
        usage == Usage::Reusable || (usage == Usage::Available && number >= self.registers.floor)
    }

    pub fn list(&mut self, numbers: impl IntoIterator<Item = u32>) -> List {
        let start = self.lists.len() as u32;
        self.lists.extend(numbers);
        List { start, end: self.lists.len() as u32 }
    }

    /// The linear hypotheses in reach, in order.
    pub fn list_available(&mut self) -> List {
        let start = self.lists.len() as u32;
        let numbers = self.registers.floor..self.count();
        self.work += numbers.len() / 4;
        let available = |&number: &u32| self.hypotheses[number as usize].1 == Usage::Available;
        self.lists.extend(numbers.filter(available));
        List { start, end: self.lists.len() as u32 }
    }
}
