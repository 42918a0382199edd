//! Constructors for sums, for the calls that take them, and for cases.

use std::ops::{Add, Div, Mul, Rem, Sub};

use alcove_base::Span;

use crate::Operator;
use crate::ast::{Block, Call, Case, FALSE, Name, Place, Stmt, Sum, TRUE, Term, Type, Value};

impl Sum {
    /// A numeral. A place, or the name of a variable, converts into a sum too.
    pub fn number(number: u64) -> Self {
        Self { terms: [Term::Number(number)].into(), span: Span::default() }
    }

    /// `true` or `false`.
    pub fn truth(holds: bool) -> Self {
        if holds { TRUE } else { FALSE }.into()
    }

    /// `self operator right`, which `+`, `-`, `*`, `/` and `%` also build.
    #[must_use]
    pub fn apply(self, operator: Operator, right: Self) -> Self {
        // Moving the shorter side keeps a deep sum from taking quadratic time.
        let mut terms;
        if self.terms.len() >= right.terms.len() {
            terms = self.terms;
            terms.extend(right.terms);
        } else {
            terms = right.terms;
            self.terms.into_iter().rev().for_each(|term| terms.push_front(term));
        }
        terms.push_back(Term::Apply(operator));
        Self { terms, span: Span::default() }
    }

    /// Sets its place.
    #[must_use]
    pub fn at(self, span: Span) -> Self {
        Self { span, ..self }
    }
}

impl<T: Into<Place>> From<T> for Sum {
    fn from(place: T) -> Self {
        let place = place.into();
        Self { span: place.span(), terms: [Term::Place(place)].into() }
    }
}

macro_rules! operators {
    ($($symbol:ident $method:ident $operator:ident;)*) => {$(
        impl $symbol for Sum {
            type Output = Self;

            fn $method(self, right: Self) -> Self {
                self.apply(Operator::$operator, right)
            }
        }
    )*};
}

operators! {
    Add add Add;
    Sub sub Subtract;
    Mul mul Multiply;
    Div div Divide;
    Rem rem Remainder;
}

impl Call {
    /// `receiver.method(args)`.
    pub fn method(
        receiver: impl Into<Place>,
        method: impl Into<Name>,
        args: impl IntoIterator<Item = Sum>,
    ) -> Self {
        Self { receiver: Some(receiver.into()), ..Self::function(method, args) }
    }

    /// `function(args)`.
    pub fn function(function: impl Into<Name>, args: impl IntoIterator<Item = Sum>) -> Self {
        let args = args.into_iter().collect();
        Self { receiver: None, method: function.into(), args, span: Span::default() }
    }

    /// Sets its place.
    #[must_use]
    pub fn at(self, span: Span) -> Self {
        Self { span, ..self }
    }
}

/// The arguments as places, if each is one.
fn only_places(args: &[Sum]) -> Option<Vec<Place>> {
    args.iter().map(|arg| arg.as_place().cloned()).collect()
}

impl Value {
    /// `new ty(args)`, for any kind of argument.
    pub fn construct(ty: impl Into<Type>, args: impl IntoIterator<Item = Sum>) -> Self {
        let args: Vec<_> = args.into_iter().collect();
        match only_places(&args) {
            Some(args) => Self::New { ty: ty.into(), args },
            None => Self::Construct { ty: ty.into(), args },
        }
    }
}

impl From<Call> for Value {
    fn from(call: Call) -> Self {
        match (only_places(&call.args), call) {
            (Some(args), Call { receiver: Some(receiver), method, .. }) => {
                Self::Call { receiver, method, args }
            }
            (_, call) => Self::Invoke(call),
        }
    }
}

impl From<Sum> for Value {
    fn from(sum: Sum) -> Self {
        sum.as_place().cloned().map_or(Self::Sum(sum), Self::Place)
    }
}

impl Case {
    /// `case * { body }`.
    pub fn any(body: impl IntoIterator<Item = Stmt>) -> Self {
        let body = Block::new(body);
        Self { call: None, target: None, is_let: false, body, span: Span::default() }
    }

    /// `case call { body }`.
    pub fn call(call: Call, body: impl IntoIterator<Item = Stmt>) -> Self {
        Self { call: Some(call), ..Self::any(body) }
    }

    /// `case target := call { body }`.
    pub fn assigning(
        target: impl Into<Name>,
        call: Call,
        body: impl IntoIterator<Item = Stmt>,
    ) -> Self {
        Self { target: Some(target.into()), ..Self::call(call, body) }
    }

    /// `case let target := call { body }`.
    pub fn declaring(
        target: impl Into<Name>,
        call: Call,
        body: impl IntoIterator<Item = Stmt>,
    ) -> Self {
        Self { is_let: true, ..Self::assigning(target, call, body) }
    }

    /// Sets its place.
    #[must_use]
    pub fn at(self, span: Span) -> Self {
        Self { span, ..self }
    }
}
