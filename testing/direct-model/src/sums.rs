//! Arithmetic on natural numbers.

use ap_syntax::{Comparison, Operator, Program, Relation, SumId, Term};

/// Computes sums, and remembers what went wrong.
pub struct Calculator<'a, R> {
    program: &'a Program,
    /// The value of a read, by its position.
    read: R,
    /// Whether too much was subtracted, or 0 divided.
    pub has_failed: bool,
    pub has_overflowed: bool,
}

impl<'a, R: Fn(usize) -> u64> Calculator<'a, R> {
    pub fn new(program: &'a Program, read: R) -> Self {
        Self { program, read, has_failed: false, has_overflowed: false }
    }

    pub fn sum(&mut self, sum: SumId) -> u64 {
        let mut stack = Vec::new();
        for &term in &self.program[sum].terms {
            let value = match term {
                Term::Number(number) => number,
                Term::Read(position) => (self.read)(position),
                Term::Apply(operator) => {
                    let right = stack.pop().expect("it has two operands");
                    let left = stack.pop().expect("it has two operands");
                    self.apply(operator, left, right)
                }
                other => unreachable!("{other:?} is not in the language"),
            };
            stack.push(value);
        }
        stack[0]
    }

    fn apply(&mut self, operator: Operator, left: u64, right: u64) -> u64 {
        let (value, flag) = match operator {
            Operator::Add => (left.checked_add(right), &mut self.has_overflowed),
            Operator::Multiply => (left.checked_mul(right), &mut self.has_overflowed),
            Operator::Subtract => (left.checked_sub(right), &mut self.has_failed),
            Operator::Divide => (left.checked_div(right), &mut self.has_failed),
            Operator::Remainder => (left.checked_rem(right), &mut self.has_failed),
        };
        *flag |= value.is_none();
        value.unwrap_or(0)
    }

    pub fn holds(&mut self, comparison: Comparison) -> bool {
        let left = self.sum(comparison.left);
        let right = self.sum(comparison.right);
        match comparison.relation {
            Relation::Equal => left == right,
            Relation::NotEqual => left != right,
            Relation::Less => left < right,
            Relation::AtMost => left <= right,
            Relation::Greater => left > right,
            Relation::AtLeast => left >= right,
        }
    }
}
