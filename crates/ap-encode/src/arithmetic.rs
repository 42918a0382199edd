//! Sums and conditions as lcc terms.
//!
//! In AP, subtracting too much and dividing by 0 give 0. In lcc they have no value. So a sum is
//! split into *cases* that exclude each other, and in each of which lcc can compute it:
//! `a - b` is `a - b` if `a >= b`, and 0 if `a < b`.

use alcove_base::MAX_NUMERAL;
use ap_syntax::{Comparison, Condition, Next, Operator, Program, Relation, Sum};
use lcc_core::syntax::Term;

/// The value of a sum when some tests hold.
#[derive(Clone)]
pub(crate) struct Case {
    pub tests: Vec<Term>,
    pub value: Term,
}

/// The cases of a sum, given the term for each of its reads.
pub(crate) fn cases(sum: &Sum, read: &impl Fn(usize) -> Term) -> Vec<Case> {
    let only = |value| vec![Case { tests: Vec::new(), value }];
    fold(
        sum,
        |number| only(Term::Numeral(number)),
        |position| only(read(position)),
        |operator, lefts, rights| {
            let mut all = Vec::new();
            for left in lefts {
                let (last, others) = rights.split_last().expect("a sum has a case");
                others.iter().for_each(|right| apply(operator, left.clone(), right, &mut all));
                apply(operator, left, last, &mut all);
            }
            all
        },
    )
}

/// An upper bound on the number of cases of a sum.
pub fn case_count(sum: &Sum) -> u64 {
    /// The cases whose value is written as 0 split no further when they stand on the left.
    struct Count {
        zero: u64,
        other: u64,
        is_divisor: bool,
    }
    let one = |is_divisor| Count { zero: 0, other: 1, is_divisor };
    let count = fold(
        sum,
        |number| one(number > 0),
        |_| one(false),
        |operator, left, right| {
            let times = |count: u64| count.saturating_mul(right.zero.saturating_add(right.other));
            let all = times(left.zero.saturating_add(left.other));
            let (zero, other) = match operator {
                Operator::Add | Operator::Multiply => (0, all),
                Operator::Divide | Operator::Remainder if right.is_divisor => {
                    (left.zero, left.other)
                }
                Operator::Subtract | Operator::Divide | Operator::Remainder => {
                    (all, times(left.other))
                }
            };
            Count { zero, other, is_divisor: false }
        },
    );
    count.zero.saturating_add(count.other)
}

fn fold<T>(
    sum: &Sum,
    number: impl Fn(u64) -> T,
    read: impl Fn(usize) -> T,
    combine: impl Fn(Operator, T, T) -> T,
) -> T {
    let mut stack = Vec::new();
    for &term in &sum.terms {
        let value = match term {
            ap_syntax::Term::Number(value) => number(value),
            ap_syntax::Term::Read(position) => read(position),
            ap_syntax::Term::Apply(operator) => {
                let right = stack.pop().expect("an operator follows its operands");
                let left = stack.pop().expect("an operator follows its operands");
                combine(operator, left, right)
            }
            other => unreachable!("{other:?} is newer than this crate, which is released with it"),
        };
        stack.push(value);
    }
    stack.pop().expect("a sum has a term")
}

fn apply(operator: Operator, left: Case, right: &Case, all: &mut Vec<Case>) {
    let Case { mut tests, value: left } = left;
    tests.extend(right.tests.iter().cloned());
    let right = right.value.clone();
    let known = match (operator, numeral(&left), numeral(&right)) {
        (_, Some(left), Some(right)) => Some(computed(operator, left, right)),
        (Operator::Subtract | Operator::Divide | Operator::Remainder, Some(0), _)
        | (Operator::Divide | Operator::Remainder, _, Some(0)) => Some(0),
        _ => None,
    };
    if let Some(number) = known.filter(|&number| number <= MAX_NUMERAL) {
        return all.push(Case { tests, value: Term::Numeral(number) });
    }
    let is_defined = match operator {
        Operator::Subtract => Some(left.clone().at_least(&right)),
        Operator::Divide | Operator::Remainder if numeral(&right).is_none() => {
            Some(right.clone().greater_than(0))
        }
        Operator::Add | Operator::Multiply | Operator::Divide | Operator::Remainder => None,
    };
    let undefined = is_defined.clone().map(|test| [&tests[..], &[!test]].concat());
    tests.extend(is_defined);
    all.push(Case { tests, value: Term::apply(operator.symbol(), [left, right]) });
    all.extend(undefined.map(|tests| Case { tests, value: Term::Numeral(0) }));
}

fn numeral(term: &Term) -> Option<u64> {
    if let Term::Numeral(number) = *term { Some(number) } else { None }
}

/// The value of one operation in AP. It may be past [`MAX_NUMERAL`].
pub fn computed(operator: Operator, left: u64, right: u64) -> u64 {
    match operator {
        Operator::Add => left.saturating_add(right),
        Operator::Subtract => left.saturating_sub(right),
        Operator::Multiply => left.saturating_mul(right),
        Operator::Divide => left.checked_div(right).unwrap_or(0),
        Operator::Remainder => left.checked_rem(right).unwrap_or(0),
    }
}

/// Whether two numbers stand in a relation.
pub fn relates(relation: Relation, left: u64, right: u64) -> bool {
    match relation {
        Relation::Equal => left == right,
        Relation::NotEqual => left != right,
        Relation::Less => left < right,
        Relation::AtMost => left <= right,
        Relation::Greater => left > right,
        Relation::AtLeast => left >= right,
    }
}

/// A test, unless its outcome is known.
#[derive(Clone)]
pub(crate) enum Truth {
    Known(bool),
    Test(Term),
}

impl Truth {
    pub fn not(self) -> Self {
        match self {
            Self::Known(holds) => Self::Known(!holds),
            Self::Test(test) => Self::Test(!test),
        }
    }

    fn and(self, other: Self) -> Self {
        match (self, other) {
            (Self::Known(false), _) | (_, Self::Known(false)) => Self::Known(false),
            (Self::Known(true), only) | (only, Self::Known(true)) => only,
            (Self::Test(left), Self::Test(right)) => Self::Test(left.and(right)),
        }
    }

    fn or(self, other: Self) -> Self {
        match (self, other) {
            (Self::Known(true), _) | (_, Self::Known(true)) => Self::Known(true),
            (Self::Known(false), only) | (only, Self::Known(false)) => only,
            (Self::Test(left), Self::Test(right)) => Self::Test(left.or(right)),
        }
    }

    pub fn all(tests: impl IntoIterator<Item = Term>) -> Self {
        tests.into_iter().map(Self::Test).fold(Self::Known(true), Self::and)
    }

    /// What a guard must test; nothing if it always holds.
    pub fn into_test(self) -> Option<Term> {
        match self {
            Self::Known(true) => None,
            Self::Known(false) => Some(Term::Numeral(0).differs_from(0)),
            Self::Test(test) => Some(test),
        }
    }
}

/// When a comparison holds.
pub(crate) fn comparison(
    program: &Program,
    Comparison { left, relation, right, .. }: Comparison,
    read: &impl Fn(usize) -> Term,
) -> Truth {
    let rights = cases(&program[right], read);
    let mut truth = Truth::Known(false);
    for left in cases(&program[left], read) {
        for right in &rights {
            let related = match (numeral(&left.value), numeral(&right.value)) {
                (Some(left), Some(right)) => Truth::Known(relates(relation, left, right)),
                _ => Truth::Test(Term::apply(relation.symbol(), [&left.value, &right.value])),
            };
            let tests = left.tests.iter().chain(&right.tests).cloned();
            truth = truth.or(Truth::all(tests).and(related));
        }
    }
    truth
}

/// A run of simple tests that is entered at its first, and left for one of two places.
struct Run {
    first: usize,
    truth: Truth,
    if_true: Next,
    if_false: Next,
}

impl Run {
    fn negated(self) -> Self {
        let Self { first, truth, if_true, if_false } = self;
        Self { first, truth: truth.not(), if_true: if_false, if_false: if_true }
    }

    /// Whether `next` is the right side of an `&&` or `||` of which this is the left.
    fn joins(&self, next: &Self) -> bool {
        let exits = [self.if_true, self.if_false];
        exits.contains(&Next::Test(next.first))
            && (exits.contains(&next.if_true) || exits.contains(&next.if_false))
    }

    fn join(self, next: Self) -> Self {
        let left = if self.if_true == Next::Test(next.first) { self } else { self.negated() };
        let right = if next.if_false == left.if_false { next } else { next.negated() };
        Self { truth: left.truth.and(right.truth), if_true: right.if_true, ..left }
    }
}

/// When a whole condition holds, given when each of its simple tests does. It puts together again
/// the `&&` and `||` that made the graph, so it is no larger than the text.
pub(crate) fn condition(condition: &Condition, truths: Vec<Truth>) -> Truth {
    let mut runs: Vec<Run> = Vec::new();
    for (first, (test, truth)) in condition.tests.iter().zip(truths).enumerate() {
        let mut run = Run { first, truth, if_true: test.if_true, if_false: test.if_false };
        while let Some(before) = runs.pop_if(|before| before.joins(&run)) {
            run = before.join(run);
        }
        runs.push(run);
    }
    let whole = runs.pop().filter(|_| runs.is_empty()).expect("`&&` and `||` made the graph");
    if whole.if_true == Next::Then { whole.truth } else { whole.truth.not() }
}
