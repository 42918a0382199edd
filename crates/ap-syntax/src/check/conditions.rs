//! Turns a test with `!`, `&&` and `||`, and without calls, into a graph of simple tests.

use alcove_base::{Span, with_stack};

use super::Checker;
use super::sums::Computed;
use crate::ast;
use crate::program::{ClassId, Comparison, Condition, Next, Place, Relation, Test, TestKind};

/// An outcome of a simple test that does not lead anywhere yet.
#[derive(Clone, Copy)]
struct Exit {
    position: usize,
    answer: bool,
}

/// The outcomes by which a test holds, and those by which it fails.
#[derive(Default)]
struct Exits {
    holds: Vec<Exit>,
    fails: Vec<Exit>,
}

impl Exits {
    fn negated_if(self, negate: bool) -> Self {
        if negate { Self { holds: self.fails, fails: self.holds } } else { self }
    }
}

/// The simple tests of a condition, and the places that their sums read.
#[derive(Default)]
pub struct Graph {
    tests: Vec<Test>,
    pub reads: Vec<Place>,
}

impl Graph {
    fn connect(&mut self, exits: Vec<Exit>, next: Next) {
        for Exit { position, answer } in exits {
            let test = &mut self.tests[position];
            *(if answer { &mut test.if_true } else { &mut test.if_false }) = next;
        }
    }

    fn push(&mut self, kind: TestKind, comparison: Option<Comparison>, span: Span) -> Exits {
        let position = self.tests.len();
        self.tests.push(Test { kind, span, if_true: Next::Then, if_false: Next::Else, comparison });
        let exit = |answer| vec![Exit { position, answer }];
        Exits { holds: exit(true), fails: exit(false) }
    }

    fn finish(mut self, exits: Exits) -> Self {
        self.connect(exits.holds, Next::Then);
        self.connect(exits.fails, Next::Else);
        self
    }

    pub fn take_condition(&mut self) -> Condition {
        Condition { tests: std::mem::take(&mut self.tests), is_assertion: false }
    }
}

impl Checker<'_> {
    pub(super) fn condition(&mut self, test: &ast::Test) -> Graph {
        let mut graph = Graph::default();
        let exits = self.flatten(test, &mut graph);
        graph.finish(exits)
    }

    /// The condition that a `bool` has the wanted value.
    pub(super) fn condition_on(&mut self, flag: Computed, wanted: bool) -> Graph {
        let mut graph = Graph::default();
        let span = flag.span;
        let comparison = self.is_true(flag, &mut graph);
        let exits = graph.push(TestKind::Any, Some(comparison), span);
        graph.finish(exits.negated_if(!wanted))
    }

    fn flatten(&mut self, test: &ast::Test, graph: &mut Graph) -> Exits {
        let mut comparison = None;
        let mut kind = None;
        match &test.kind {
            ast::TestKind::Not(inner) => {
                return with_stack(|| self.flatten(inner, graph)).negated_if(true);
            }
            ast::TestKind::And(operands) => return self.until(false, operands, graph),
            ast::TestKind::Or(operands) => return self.until(true, operands, graph),
            // A call is taken out of a statement's test before, and is an error in a `when`.
            ast::TestKind::Any | ast::TestKind::Call(_) => {}
            ast::TestKind::IsNull(place) | ast::TestKind::IsNotNull(place) => {
                kind = self.object(place, "is never null").map(TestKind::IsNull);
            }
            ast::TestKind::IsIn(place, state) => {
                kind = self.object(place, "has no state").and_then(|place| {
                    Some(TestKind::IsIn(place, self.state(self.tables.class_of(&place), state)?))
                });
            }
            ast::TestKind::Place(place) => {
                comparison = self.flag(place).map(|flag| self.is_true(flag, graph));
            }
            ast::TestKind::Compare(left, relation, right) => {
                comparison = self.comparison(left, *relation, right, graph);
            }
        }
        let exits = graph.push(kind.unwrap_or(TestKind::Any), comparison, self.locate(test.span));
        exits.negated_if(matches!(test.kind, ast::TestKind::IsNotNull(_)))
    }

    /// Tries the operands from left to right, until one has the `deciding` value.
    fn until(&mut self, deciding: bool, operands: &[ast::Test], graph: &mut Graph) -> Exits {
        self.require_operands(operands);
        // As for `||`. For `&&`, holding and failing are exchanged.
        let mut whole = Exits::default();
        for operand in operands {
            graph.connect(whole.fails, Next::Test(graph.tests.len()));
            let mut part = with_stack(|| self.flatten(operand, graph)).negated_if(!deciding);
            // Moving the shorter list keeps a deep test from taking quadratic time.
            if part.holds.len() < whole.holds.len() {
                std::mem::swap(&mut part.holds, &mut whole.holds);
            }
            part.holds.append(&mut whole.holds);
            whole = part;
        }
        whole.negated_if(!deciding)
    }

    pub(super) fn require_operands(&mut self, operands: &[ast::Test]) {
        if operands.is_empty() {
            self.report(self.error(self.around, "`&&` and `||` need operands"));
        }
    }

    fn flag(&mut self, written: &ast::Place) -> Option<Computed> {
        let flag = self.place_or_literal(written)?;
        self.expect_test(flag.class, &flag.written, flag.span).then_some(flag)
    }

    /// Whether something that stands alone as a test is a `bool`.
    pub(super) fn expect_test(&mut self, class: ClassId, written: &str, span: Span) -> bool {
        if class == self.bool_class() {
            return true;
        }
        let error = if self.tables.is_data(class) {
            (self.error(span, "a number alone is no test"))
                .with_help(format!("compare it, as in `{written} != 0`"))
        } else {
            (self.error(span, "a reference alone is no test"))
                .with_help("write `x != null`, or `x is State`")
        };
        if class != ClassId::UNKNOWN {
            self.report(error);
        }
        false
    }

    fn is_true(&mut self, flag: Computed, graph: &mut Graph) -> Comparison {
        let mut zero = self.truth(false, flag.span);
        zero.written = "".into();
        let left = self.commit(flag, &mut graph.reads);
        let right = self.commit(zero, &mut graph.reads);
        Comparison { left, relation: Relation::NotEqual, right }
    }

    fn comparison(
        &mut self,
        left: &ast::Sum,
        relation: Relation,
        right: &ast::Sum,
        graph: &mut Graph,
    ) -> Option<Comparison> {
        let [left, right] = [left, right].map(|side| self.sum(side));
        let known = |side: &Computed| side.class != ClassId::UNKNOWN;
        let (left, right) = left.filter(known).zip(right.filter(known))?;
        let is_order = !matches!(relation, Relation::Equal | Relation::NotEqual);
        if let Some(object) = [&right, &left].iter().find(|it| !self.tables.is_data(it.class)) {
            let error = self.error(object.span, "a reference can only be compared with `null`");
            self.report(error.with_help("to tell objects apart, give each an `int` field"));
        } else if is_order && left.class == self.bool_class() {
            let message = format!("`{}` compares numbers, and not `bool`s", relation.symbol());
            self.report(self.error(left.span, message).with_help("write `==` or `!=`"));
        } else {
            self.expect_type(&right, left.class, |_| format!("`{}`", left.written));
        }
        let left = self.commit(left, &mut graph.reads);
        Some(Comparison { left, relation, right: self.commit(right, &mut graph.reads) })
    }
}
