//! Turns a test with `!`, `&&` and `||` into a graph of simple tests.

use alcove_base::with_stack;

use super::Checker;
use crate::ast;
use crate::program::{Condition, Next, Test, TestKind};

/// Outcomes of simple tests that do not lead anywhere yet, each as a position and an answer.
type Exits = Vec<(usize, bool)>;

fn connect(tests: &mut [Test], exits: Exits, next: Next) {
    for (position, answer) in exits {
        let test = &mut tests[position];
        *(if answer { &mut test.if_true } else { &mut test.if_false }) = next;
    }
}

impl Checker<'_> {
    pub(super) fn condition(&mut self, test: &ast::Test) -> Condition {
        let mut tests = Vec::new();
        let (holds, fails) = self.flatten(test, &mut tests);
        connect(&mut tests, holds, Next::Then);
        connect(&mut tests, fails, Next::Else);
        Condition { tests, is_assertion: false }
    }

    /// Appends the simple tests, and gives the outcomes by which the whole holds and fails.
    fn flatten(&mut self, test: &ast::Test, tests: &mut Vec<Test>) -> (Exits, Exits) {
        let kind = match &test.kind {
            ast::TestKind::Not(inner) => {
                let (holds, fails) = with_stack(|| self.flatten(inner, tests));
                return (fails, holds);
            }
            ast::TestKind::And(operands) => return self.until(false, operands, tests),
            ast::TestKind::Or(operands) => return self.until(true, operands, tests),
            ast::TestKind::Any => Some(TestKind::Any),
            ast::TestKind::IsNull(place) | ast::TestKind::IsNotNull(place) => {
                self.place(place).map(TestKind::IsNull)
            }
            ast::TestKind::IsIn(place, state) => self.place(place).and_then(|place| {
                Some(TestKind::IsIn(place, self.state(self.tables.class_of(&place), state)?))
            }),
        };
        let (kind, span) = (kind.unwrap_or(TestKind::Any), self.locate(test.span));
        let (position, answer) = (tests.len(), !matches!(test.kind, ast::TestKind::IsNotNull(_)));
        tests.push(Test {
            kind,
            span,
            if_true: Next::Then,
            if_false: Next::Else,
            comparison: None,
        });
        (vec![(position, answer)], vec![(position, !answer)])
    }

    /// Tries the operands from left to right, until one has the `deciding` value.
    fn until(
        &mut self,
        deciding: bool,
        operands: &[ast::Test],
        tests: &mut Vec<Test>,
    ) -> (Exits, Exits) {
        if operands.is_empty() {
            self.report(self.error(self.around, "`&&` and `||` need operands"));
        }
        let (mut decided, mut undecided) = (Exits::new(), Exits::new());
        for operand in operands {
            let next = Next::Test(tests.len());
            connect(tests, undecided, next);
            let (holds, fails) = with_stack(|| self.flatten(operand, tests));
            let (mut stops, goes_on) = if deciding { (holds, fails) } else { (fails, holds) };
            // Moving the shorter list keeps a deep test from taking quadratic time.
            if stops.len() > decided.len() {
                std::mem::swap(&mut stops, &mut decided);
            }
            decided.append(&mut stops);
            undecided = goes_on;
        }
        if deciding { (decided, undecided) } else { (undecided, decided) }
    }
}
