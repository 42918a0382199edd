//! Resolves and type-checks sums, and the literals `true` and `false`.

use std::sync::Arc;

use alcove_base::{MAX_NUMERAL, Span};

use super::{Checker, shown};
use crate::ast::{self, FALSE, TRUE};
use crate::program::{ClassId, Operator, Place, Sum, SumId, Term};

/// A sum that belongs to no statement yet. If it is a lone place, that may hold an object.
#[derive(Clone)]
pub struct Computed {
    /// They count in its own `reads`.
    terms: Vec<Term>,
    reads: Vec<Place>,
    pub class: ClassId,
    pub span: Span,
    pub written: Arc<str>,
}

impl Computed {
    pub fn as_place(&self) -> Option<Place> {
        self.reads.first().copied().filter(|_| self.terms.len() == 1)
    }
}

impl Checker<'_> {
    /// The literal that a place is, unless a variable has its name.
    pub(super) fn literal(&self, place: &ast::Place) -> Option<bool> {
        let name = place.var.text.as_str();
        let is_literal = matches!(name, TRUE | FALSE)
            && place.fields().next().is_none()
            && self.in_scope(name).is_none();
        is_literal.then_some(name == TRUE)
    }

    pub(super) fn truth(&mut self, holds: bool, span: Span) -> Computed {
        Computed {
            terms: vec![Term::Number(holds.into())],
            reads: Vec::new(),
            class: self.bool_class(),
            span: self.locate(span),
            written: if holds { TRUE } else { FALSE }.into(),
        }
    }

    pub(super) fn reading(&self, place: Place) -> Computed {
        let var = &self.tables[place.var];
        let of_temporary = var.written.clone().filter(|_| var.is_temporary);
        Computed {
            terms: vec![Term::Read(0)],
            reads: vec![place],
            class: self.tables.class_of(&place),
            span: place.span,
            written: of_temporary.unwrap_or_else(|| self.tables.show_place(&place).into()),
        }
    }

    /// The opposite of a `bool` place.
    pub(super) fn negation(&self, place: Place) -> Computed {
        let terms = vec![Term::Number(1), Term::Read(0), Term::Apply(Operator::Subtract)];
        Computed { terms, ..self.reading(place) }
    }

    pub(super) fn place_or_literal(&mut self, written: &ast::Place) -> Option<Computed> {
        match self.literal(written) {
            Some(holds) => Some(self.truth(holds, written.span())),
            None => self.place(written).map(|place| self.reading(place)),
        }
    }

    /// `None` if it has an error, which was reported.
    pub(super) fn sum(&mut self, written: &ast::Sum) -> Option<Computed> {
        if let Some(place) = written.as_place() {
            return self.place_or_literal(place);
        }
        let mut sum = Computed {
            terms: Vec::with_capacity(written.terms().len()),
            reads: Vec::new(),
            class: self.int_class(),
            span: self.locate(written.span),
            written: shown(written),
        };
        for term in written.terms() {
            let term = match term {
                ast::Term::Number(number) => self.numeral(*number, sum.span),
                ast::Term::Apply(operator) => Some(Term::Apply(*operator)),
                ast::Term::Place(place) => self.number_in(place).map(|place| {
                    sum.reads.push(place);
                    Term::Read(sum.reads.len() - 1)
                }),
            };
            sum.terms.extend(term);
        }
        (sum.terms.len() == written.terms().len()).then_some(sum)
    }

    fn numeral(&mut self, number: u64, span: Span) -> Option<Term> {
        if number > MAX_NUMERAL {
            let message = format!("a numeral here is larger than the limit of {MAX_NUMERAL}");
            self.report(self.error(span, message));
        }
        (number <= MAX_NUMERAL).then_some(Term::Number(number))
    }

    fn number_in(&mut self, written: &ast::Place) -> Option<Place> {
        let operand = self.place_or_literal(written)?;
        if operand.class == self.int_class() {
            return operand.as_place();
        }
        let found = &self.tables.classes.get(operand.class.index())?.name;
        let message = format!("`{}` has type `{found}`, but a sum needs `int`", operand.written);
        self.report(self.error(operand.span, message));
        None
    }

    /// Enters a sum in the program, and appends its places to the `reads` of its statement.
    pub(super) fn commit(&mut self, sum: Computed, reads: &mut Vec<Place>) -> SumId {
        let Computed { mut terms, span, written, .. } = sum;
        let first = reads.len();
        reads.extend(sum.reads);
        for term in &mut terms {
            if let Term::Read(index) = term {
                *index += first;
            }
        }
        self.tables.sums.push(Sum { terms, reads: first..reads.len(), span, written });
        SumId::new(self.tables.sums.len() - 1)
    }
}
