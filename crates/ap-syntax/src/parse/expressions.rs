//! Sorts what the grammar reads as an expression into tests, sums and values.
//!
//! A part in the wrong place is reported, and something harmless stands in for it.

use alcove_base::{Diagnostic, Span, closest_name};

use super::tree::Tree;
use crate::ast::{Call, Name, Place, StmtKind, Sum, Test, TestKind, Value};
use crate::foreign::foreign_word;
use crate::{Operator, Relation};

pub enum Expression {
    Null(Span),
    Sum(Sum),
    Test(Test),
    Call(Call),
    New(Value, Span),
}

impl Expression {
    /// A numeral that is too large stays so, and the checker refuses it.
    pub fn number(digits: &str, span: Span) -> Self {
        Self::Sum(Sum::number(digits.parse().unwrap_or(u64::MAX)).at(span))
    }

    /// Only a test can be a call in parentheses.
    pub fn bracketed(self) -> Self {
        match self {
            Self::Call(call) => Self::Test(call_as_test(call)),
            other => other,
        }
    }

    pub fn into_value(self) -> Value {
        match self {
            Self::Null(_) => Value::Null,
            Self::Sum(sum) => sum.into(),
            Self::Test(test) => test.into(),
            Self::Call(call) => call.into(),
            Self::New(value, _) => value,
        }
    }

    fn as_place(&self) -> Option<Place> {
        match self {
            Self::Sum(sum) => sum.as_place().cloned(),
            _ => None,
        }
    }

    fn span(&self) -> Span {
        match self {
            Self::Null(span) | Self::New(_, span) => *span,
            Self::Sum(sum) => sum.span,
            Self::Test(test) => test.span,
            Self::Call(call) => call.span,
        }
    }

    fn noun(&self) -> &'static str {
        match self {
            Self::Null(_) => "`null`",
            Self::Sum(_) => "a number",
            Self::Call(_) | Self::Test(Test { kind: TestKind::Call(_), .. }) => "a call",
            Self::Test(_) => "a test",
            Self::New(..) => "`new`",
        }
    }
}

fn call_as_test(call: Call) -> Test {
    let span = call.span;
    Test::call(call).at(span)
}

fn mistaken_keyword(name: &Name) -> Option<Diagnostic> {
    foreign_word(&name.text, name.span).or_else(|| {
        let meant =
            closest_name(&name.text, ["if", "while", "assert"]).filter(|_| name.text.len() > 1)?;
        let error = Diagnostic::error(name.span, format!("unknown keyword `{name}`"));
        Some(error.with_help(format!("did you mean `{meant}`?")))
    })
}

const VARIABLE_FIRST: &str = "put it in a variable first, with `let x := ...`, and write `x` here";

impl Tree {
    pub fn test(&mut self, expression: Expression) -> Test {
        let span = expression.span();
        if let Some(place) = expression.as_place() {
            return Test::place(place).at(span);
        }
        let help = match expression {
            Expression::Test(test) => return test,
            Expression::Call(call) => return call_as_test(call),
            Expression::Sum(_) => "compare it, as in `n != 0`, or write `true` or `false`",
            Expression::Null(_) | Expression::New(..) => "write `x == null` or `x != null`",
        };
        self.refuse(span, format!("{} alone is no test", expression.noun()), help);
        Test::any()
    }

    /// The operands of `&&` or `||` together, or the only one as it is.
    pub fn junction(
        &mut self,
        kind: fn(Vec<Test>) -> TestKind,
        operands: Vec<Expression>,
        span: Span,
    ) -> Expression {
        match <[Expression; 1]>::try_from(operands) {
            Ok([only]) => only,
            Err(operands) => {
                let tests = operands.into_iter().map(|operand| self.test(operand)).collect();
                Expression::Test(Test::from(kind(tests)).at(span))
            }
        }
    }

    /// A sum, where `role` says what else cannot be.
    fn sum(&mut self, expression: Expression, role: &str) -> Sum {
        let help = match expression {
            Expression::Sum(sum) => return sum,
            Expression::Null(_) => "use a variable that is null: `let SomeClass x := null`",
            _ => VARIABLE_FIRST,
        };
        let span = expression.span();
        self.refuse(span, format!("{} cannot be {role}", expression.noun()), help);
        Sum::number(0).at(span)
    }

    pub fn arguments(&mut self, all: Vec<Expression>) -> Vec<Sum> {
        all.into_iter().map(|expression| self.sum(expression, "an argument")).collect()
    }

    pub fn call(&mut self, receiver: Option<Place>, method: Name, args: Vec<Expression>) -> Call {
        // No function takes a test, so `whlie (n > 0)` is no call.
        let takes_test = receiver.is_none() && matches!(args[..], [Expression::Test(_)]);
        if let Some(error) = takes_test.then(|| mistaken_keyword(&method)).flatten() {
            self.errors.push(error);
            return Call::function(method, []);
        }
        Call { receiver, ..Call::function(method, self.arguments(args)) }
    }

    pub fn apply(&mut self, left: Expression, operator: Operator, right: Expression) -> Sum {
        self.sum(left, "part of a sum").apply(operator, self.sum(right, "part of a sum"))
    }

    pub fn comparison(
        &mut self,
        left: Expression,
        relation: Relation,
        right: Expression,
    ) -> TestKind {
        const NULL_TESTS: &str = "write `x == null` or `x != null`";
        match (&left, &right) {
            (Expression::Null(span), _) => {
                self.refuse(*span, "`null` comes last in a test", NULL_TESTS);
            }
            (_, Expression::Null(span)) => match (self.tested_place(&left), relation) {
                (Some(place), Relation::Equal) => return TestKind::IsNull(place),
                (Some(place), Relation::NotEqual) => return TestKind::IsNotNull(place),
                (Some(_), _) => self.refuse(*span, "`null` is no number", NULL_TESTS),
                (None, _) => {}
            },
            _ => {
                let left = self.sum(left, "compared");
                return TestKind::Compare(left, relation, self.sum(right, "compared"));
            }
        }
        TestKind::Any
    }

    pub fn state_test(&mut self, subject: Expression, state: Name) -> TestKind {
        self.tested_place(&subject).map_or(TestKind::Any, |place| TestKind::IsIn(place, state))
    }

    fn tested_place(&mut self, expression: &Expression) -> Option<Place> {
        let place = expression.as_place();
        if place.is_none() {
            let message = "only a variable or a field can be tested for `null` or a state";
            self.refuse(expression.span(), message, VARIABLE_FIRST);
        }
        place
    }

    /// `target<group> := source`.
    pub fn assign_in(&mut self, target: Place, group: Name, source: Expression) -> StmtKind {
        let value = source.into_value();
        if let Some(error) = value.refusal_of_group(&target, &group) {
            self.errors.push(error);
        }
        let source = if let Value::Place(place) = value { Some(place) } else { None };
        StmtKind::Assign { target, group: Some(group), source }
    }
}
