//! Prints places, sums, calls, tests and values.

use std::fmt::{Display, Formatter, Result};

use alcove_base::with_stack;

use super::{Commas, Role};
use crate::Operator;
use crate::ast::{Call, Place, Sum, Term, Test, TestKind, Value};

impl Display for Place {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        Role::Variable.of(&self.var).fmt(f)?;
        self.fields().try_for_each(|field| write!(f, ".{}", Role::Free.of(field)))
    }
}

impl Display for Sum {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        let mut starts: Vec<usize> = Vec::with_capacity(self.terms.len());
        for (at, term) in self.terms().enumerate() {
            let is_operator = matches!(term, Term::Apply(_));
            starts.push(if is_operator { starts[starts[at - 1] - 1] } else { at });
        }
        Infix { sum: self, starts }.write(f, self.terms.len() - 1, Binding::Sum)
    }
}

/// How tightly the parts of a sum hold together.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Binding {
    Sum,
    Product,
    Factor,
}

struct Infix<'a> {
    sum: &'a Sum,
    /// For each term, where the part that ends with it starts.
    starts: Vec<usize>,
}

impl Infix<'_> {
    fn write(&self, f: &mut Formatter<'_>, last: usize, needed: Binding) -> Result {
        let operator = match &self.sum.terms[last] {
            Term::Number(number) => return write!(f, "{number}"),
            Term::Place(place) => return place.fmt(f),
            Term::Apply(operator) => *operator,
        };
        let (own, right) = match operator {
            Operator::Add | Operator::Subtract => (Binding::Sum, Binding::Product),
            _ => (Binding::Product, Binding::Factor),
        };
        f.write_str(if own < needed { "(" } else { "" })?;
        with_stack(|| {
            self.write(f, self.starts[last - 1] - 1, own)?;
            write!(f, " {} ", operator.symbol())?;
            self.write(f, last - 1, right)
        })?;
        f.write_str(if own < needed { ")" } else { "" })
    }
}

impl Display for Call {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        match &self.receiver {
            Some(receiver) => write!(f, "{receiver}.{}", Role::Free.of(&self.method))?,
            None => Role::Function.of(&self.method).fmt(f)?,
        }
        write!(f, "({})", Commas(&self.args))
    }
}

impl Display for Value {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        match self {
            Self::Null => f.write_str("null"),
            Self::Place(place) => place.fmt(f),
            Self::New { ty, args } => write!(f, "new {ty}({})", Commas(args)),
            Self::Construct { ty, args } => write!(f, "new {ty}({})", Commas(args)),
            Self::Call { receiver, method, args } => {
                write!(f, "{receiver}.{}({})", Role::Free.of(method), Commas(args))
            }
            Self::Invoke(call) => call.fmt(f),
            Self::Sum(sum) => sum.fmt(f),
            // A bare call would not be read as a test.
            Self::Test(test) if matches!(test.unwrapped().kind, TestKind::Call(_)) => {
                write!(f, "({test})")
            }
            Self::Test(test) => test.fmt(f),
        }
    }
}

impl Display for Test {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        use TestKind::{And, Any, Call, Compare, IsIn, IsNotNull, IsNull, Not, Or, Place};
        let whole = &self.unwrapped().kind;
        let (operator, operands) = match whole {
            Any => return f.write_str("*"),
            IsNull(place) => return write!(f, "{place} == null"),
            IsNotNull(place) => return write!(f, "{place} != null"),
            IsIn(place, state) => return write!(f, "{place} is {}", Role::Free.of(state)),
            Place(place) => return place.fmt(f),
            Call(call) => return call.fmt(f),
            Compare(left, relation, right) => {
                return write!(f, "{left} {} {right}", relation.symbol());
            }
            Not(inner) if matches!(inner.unwrapped().kind, Any | Not(_) | Place(_) | Call(_)) => {
                return with_stack(|| write!(f, "!{inner}"));
            }
            Not(inner) => return with_stack(|| write!(f, "!({inner})")),
            And(operands) => (" && ", operands),
            Or(operands) => (" || ", operands),
        };
        for (index, operand) in operands.iter().enumerate() {
            f.write_str(if index == 0 { "" } else { operator })?;
            with_stack(|| match (whole, &operand.unwrapped().kind) {
                (_, Or(_)) | (And(_), And(_)) => write!(f, "({operand})"),
                _ => operand.fmt(f),
            })?;
        }
        Ok(())
    }
}
