//! Makes up tests, branches, loops, jumps and `atomic` blocks.

use super::generate::{GROUPS, Generator, Scope};
use super::sketch::Mode;
use super::states::STATES;
use crate::ast::{Block, Branch, Stmt, Test};

/// A test, and what the sketch says of it; `None` if it can go either way.
type Guess = (Test, Option<bool>);

impl Generator<'_> {
    fn simple_test(&mut self, scope: &Scope) -> Guess {
        let Some(operand) = self.operand(scope, |_| true).filter(|_| self.chance(65)) else {
            return (Test::any(), None);
        };
        let count = self.state_count(operand.class);
        if count > 0 && self.chance(60) {
            let state = self.below(count);
            let holds = self.sketch.object(operand.slot).is_some_and(|it| it.state == Some(state));
            return (Test::is_in(operand.place, STATES[state]), Some(holds));
        }
        let is_null = self.sketch.has(operand.slot, Mode::None);
        if self.chance(50) {
            (Test::is_null(operand.place), Some(is_null))
        } else {
            (Test::is_not_null(operand.place), Some(!is_null))
        }
    }

    fn test(&mut self, scope: &Scope, depth: usize) -> Guess {
        let shape = if depth == 0 { 0 } else { self.below(100) };
        if shape < 70 {
            return self.simple_test(scope);
        }
        let (left, first) = self.test(scope, depth - 1);
        if shape < 80 {
            return (!left, first.map(|holds| !holds));
        }
        let (right, second) = self.test(scope, depth - 1);
        let (test, deciding) =
            if shape < 90 { (left.and(right), false) } else { (left.or(right), true) };
        let is_decided = [first, second].contains(&Some(deciding));
        (test, if is_decided { Some(deciding) } else { first.and(second) })
    }

    fn condition(&mut self, scope: &Scope) -> Guess {
        self.spent += 1;
        self.test(scope, 2)
    }

    pub fn conditional(&mut self, scope: &Scope) -> Stmt {
        let before = self.sketch.clone();
        let mut branches = Vec::new();
        let mut taken = None;
        for _ in 0..[1, 1, 1, 1, 2, 3][self.below(6)] {
            let (test, holds) = self.condition(scope);
            let mut body = self.nested(scope);
            if self.chance(if scope.in_loop { 45 } else { 15 }) {
                body.push(self.jump(scope));
            } else if taken.is_none() && holds.unwrap_or_else(|| self.chance(50)) {
                taken = Some(self.sketch.clone());
            }
            self.sketch = before.clone();
            branches.push(Branch::new(test, body));
        }
        let otherwise = self.chance(40).then(|| Block::new(self.nested(scope)));
        if let Some(taken) = taken {
            self.sketch = taken;
        }
        Stmt::if_chain(branches, otherwise)
    }

    pub fn repetition(&mut self, mut scope: Scope) -> Stmt {
        let before = self.sketch.clone();
        let (mut test, holds) = self.condition(&scope);
        // Most loops should be entered, and should be able to end.
        if holds == Some(false) && self.chance(75) {
            test = !test;
        }
        if holds.is_some() && self.chance(55) {
            test = test.and(Test::any());
        }
        scope.in_loop = true;
        let mut body = self.nested(&scope);
        if self.chance(35) {
            let position = self.below(body.len() + 1);
            let jump = self.guarded_jump(&scope);
            body.insert(position, jump);
        } else if self.chance(12) {
            body.push(self.jump(&scope));
        }
        if self.chance(50) {
            self.sketch = before;
        }
        Stmt::while_loop(test, body)
    }

    /// `if (test) { jump }`, or rarely a jump that leaves out what follows.
    pub fn guarded_jump(&mut self, scope: &Scope) -> Stmt {
        let before = self.sketch.clone();
        let jump = self.jump(scope);
        self.sketch = before;
        if self.chance(8) { jump } else { Stmt::if_then(self.condition(scope).0, [jump]) }
    }

    fn jump(&mut self, scope: &Scope) -> Stmt {
        match self.below(10) {
            0..5 if scope.in_loop => Stmt::break_loop(),
            5..8 if scope.in_loop => Stmt::continue_loop(),
            _ => self.return_statement(scope),
        }
    }

    pub fn atomic(&mut self, mut scope: Scope) -> Option<Stmt> {
        let group = self.any_group(&scope.groups);
        let name = self.group_name(&scope.groups, group);
        let is_free = scope.locked_here.contains(&name) || !scope.locked.contains(&group);
        if !is_free && !self.slips() {
            return None;
        }
        scope.locked.push(group);
        scope.locked_here.push(name.clone());
        self.spent += 1;
        let body = self.nested(&scope);
        Some(if name == GROUPS[0] { Stmt::atomic(body) } else { Stmt::atomic_in(name, body) })
    }
}
