//! Makes up states, the clauses that name them, and calls that wait for each other by them.

use super::calls::Passed;
use super::generate::{Generator, Scope};
use super::sketch::Mode;
use crate::ast::{self, Name, Permission, Stmt, THIS, Test};

pub const STATES: [&str; 3] = ["A", "B", "C"];

/// What the two clauses of an operand say of its state.
#[derive(Default)]
pub struct StateClauses {
    requires: Vec<usize>,
    ensures: Vec<usize>,
    is_transition: bool,
}

fn names(states: &[usize]) -> Vec<Name> {
    states.iter().map(|&state| STATES[state].into()).collect()
}

impl StateClauses {
    pub fn write(&self, requires: &mut ast::Clause, ensures: &mut ast::Clause) {
        for (clause, states) in [(requires, &self.requires), (ensures, &self.ensures)] {
            if clause.permission != Permission::None {
                clause.states = names(states);
            }
        }
    }
}

impl Generator<'_> {
    pub fn class_states(&mut self) -> Vec<Name> {
        let count = if self.extends(70) { 2 + self.below(2) } else { 0 };
        names(&Vec::from_iter(0..count))
    }

    pub fn state_count(&self, class: usize) -> usize {
        self.classes[class].ast.states.len()
    }

    fn state_at(&self, slot: usize) -> Option<usize> {
        self.sketch.object(slot)?.state
    }

    /// One state and perhaps others, in order.
    fn states_with(&mut self, class: usize, state: usize) -> Vec<usize> {
        (0..self.state_count(class)).filter(|&other| other == state || self.chance(25)).collect()
    }

    /// Mostly a set that an object is in, and otherwise none.
    fn fitting_states(&mut self, class: usize, slot: usize, percent: usize) -> Vec<usize> {
        let count = self.state_count(class);
        if count == 0 || !self.chance(percent) {
            return Vec::new();
        }
        let state = if self.slips() { Some(self.below(count)) } else { self.state_at(slot) };
        state.map_or(Vec::new(), |state| self.states_with(class, state))
    }

    pub fn result_states(&mut self, class: usize, slot: usize) -> Vec<Name> {
        names(&self.fitting_states(class, slot, 40))
    }

    /// What a call waits for, before its body is made.
    pub fn enter_states(&mut self, passed: &Passed, is_receiver: bool) -> StateClauses {
        let Passed { ref caller, callee, mode } = *passed;
        if self.state_count(caller.class) == 0 {
            return StateClauses::default();
        }
        let percent = if mode == Mode::None { 0 } else { 50 };
        let requires = self.fitting_states(caller.class, callee, percent);
        let is_transition =
            is_receiver && mode != Mode::Imm && self.state_at(callee).is_some() && self.chance(45);
        if is_transition && mode.is_copied() {
            self.sketch.set_state(callee, None);
        }
        StateClauses { requires, ensures: Vec::new(), is_transition }
    }

    /// What it promises, going by what the body has done.
    pub fn leave_states(&mut self, passed: &Passed, entered: StateClauses) -> StateClauses {
        let Passed { ref caller, callee, mode } = *passed;
        let count = self.state_count(caller.class);
        let ensures = if entered.is_transition {
            let changed = self
                .state_at(callee)
                .filter(|state| !entered.requires.is_empty() && !entered.requires.contains(state));
            let state = changed.unwrap_or_else(|| self.below(count));
            self.sketch.set_state(callee, Some(state));
            self.states_with(caller.class, state)
        } else if count > 0 && (mode == Mode::Imm || self.chance(50)) {
            if self.chance(75) { entered.requires.clone() } else { Vec::new() }
        } else {
            self.fitting_states(caller.class, callee, 40)
        };
        StateClauses { ensures, ..entered }
    }

    /// A call that waits for a shared object to change its state, and others that change it.
    pub fn handshake(&mut self, scope: &Scope) -> Option<Stmt> {
        let flag = self.operand(scope, |mode| matches!(mode, Mode::Unq | Mode::Shr(_)))?;
        let count = self.state_count(flag.class);
        let object = self.sketch.object(flag.slot)?;
        let from = object.state.filter(|_| count > 0)?;
        let groups = object.groups.clone();
        let to = (from + 1 + self.below(count - 1)) % count;
        let mode = match self.sketch.mode(flag.slot) {
            Some(shared @ Mode::Shr(_)) => shared,
            _ => Mode::Shr(self.any_group(&groups)),
        };
        let shared = self.permission_of(mode, &groups);
        let mut method = |requires: &[usize], ensures: &[usize]| {
            ast::Method::new(self.method_name(), shared.clone(), shared.clone())
                .requiring_states(THIS, names(requires))
                .ensuring_states(THIS, names(ensures))
        };
        let waiter = method(&[], &[]);
        let awaited = method(&[to], &[to]);
        let raise = method(&[from], &[to]);
        let lower = method(&[to], &[from]);
        let wait = if self.chance(60) {
            Stmt::while_loop(Test::is_in(THIS, STATES[from]), [])
        } else {
            let call = Stmt::call(THIS, awaited.name.clone(), []);
            self.classes[flag.class].ast.methods.push(awaited);
            call
        };
        let mut methods = vec![waiter.with_body([wait]), raise];
        if self.chance(45) {
            methods.push(lower);
        } else {
            self.sketch.set_state(flag.slot, Some(to));
        }
        self.spent += methods.len();
        let calls: Vec<_> =
            methods.iter().map(|it| Stmt::call(flag.place.clone(), it.name.clone(), [])).collect();
        self.classes[flag.class].ast.methods.append(&mut methods);
        Some(Stmt::block(calls))
    }
}
