//! Finds the computations that only count, and so cannot fail in any run that could be made.
//!
//! No search may miss a computation that fails. But `clock(n) -> clock(n + 1)` fails only past the
//! limit on numerals, and waiting for that would block every answer.
//!
//! Each argument position of an atom, an ask or a definition gets the least [`Size`] that covers
//! all that the program can put there. A counter is at most 10¹⁷ at first, and an addition raises it
//! by at most 10⁶. So it stays a numeral within the limit of 10¹⁸ for 9 × 10¹¹ additions, and
//! for about 10¹⁸ if it counts from 0 in ones. Runs that are longer are left aside.

use alcove_base::{MAX_NUMERAL, with_stack};
use rustc_hash::FxHashSet;

use crate::code::{Body, Code, Expression, Guard, Instruction, Op, Pattern};
use crate::explore::net::{AskForms, Head};
use crate::value::{SUCCESSOR, Value};

const LARGEST_INCREMENT: u64 = 1_000_000;
const LARGEST_START: u64 = MAX_NUMERAL / 10;

/// Each pass reads the whole program. If the sizes still grow after so many, nothing is known.
const MOST_PASSES: usize = 64;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Size {
    /// No value gets here.
    Nothing,
    /// A numeral up to [`LARGEST_INCREMENT`].
    Increment,
    Counter,
    Anything,
}

/// The computations that cannot fail, by their addresses.
#[derive(Default)]
pub(super) struct Counters(FxHashSet<*const Expression>);

impl Counters {
    /// Asks with the same code are one ask to the net, so they share their positions.
    pub fn new(code: &Code, forms: &AskForms) -> Self {
        let firsts = (0..).zip(&code.asks).map(|(id, ask)| {
            match forms.normal_form(Head::Ask(id), &vec![Value::UNBOUND; ask.captures.len()]) {
                (Head::Ask(first), _) => first as usize,
                _ => id as usize,
            }
        });
        let atoms = code.predicates.iter().map(|predicate| {
            let is_derived = predicate.family.is_some() || !predicate.producers.is_empty();
            vec![if is_derived { Size::Anything } else { Size::Nothing }; predicate.arity]
        });
        let mut sizes = Sizes {
            code,
            firsts: firsts.collect(),
            atoms: atoms.collect(),
            asks: vec![Vec::new(); code.asks.len()],
            definitions: vec![Vec::new(); code.definitions.len()],
            has_grown: false,
            safe: FxHashSet::default(),
        };
        let has_settled = code.computes && (0..MOST_PASSES).any(|_| !sizes.pass());
        if has_settled { Self(sizes.safe) } else { Self::default() }
    }

    pub fn cannot_fail(&self, expression: &Expression) -> bool {
        self.0.contains(&std::ptr::from_ref(expression))
    }
}

struct Sizes<'a> {
    code: &'a Code,
    /// For each ask, the first with the same code.
    firsts: Vec<usize>,
    atoms: Vec<Vec<Size>>,
    asks: Vec<Vec<Size>>,
    definitions: Vec<Vec<Size>>,
    has_grown: bool,
    safe: FxHashSet<*const Expression>,
}

/// The variables of one body, and the tests that hold of them.
struct Scope<'a> {
    captured: Vec<Size>,
    locals: Vec<Size>,
    tests: &'a [Expression],
}

impl Sizes<'_> {
    /// Says whether a size has grown.
    fn pass(&mut self) -> bool {
        let code = self.code;
        self.safe.clear();
        let unguarded = |captured| Scope { captured, locals: Vec::new(), tests: &[] };
        self.body(&code.main, unguarded(Vec::new()));
        for (id, definition) in code.definitions.iter().enumerate() {
            self.body(&definition.body, unguarded(self.definitions[id].clone()));
        }
        for (id, ask) in code.asks.iter().enumerate().rev() {
            for branch in &ask.branches {
                let captured = self.asks[self.firsts[id]].clone();
                let locals = self.bindings(&branch.guard);
                self.body(&branch.body, Scope { captured, locals, tests: &branch.guard.tests });
            }
        }
        std::mem::take(&mut self.has_grown)
    }

    /// A variable that stands alone or under `s` is no larger than its position.
    fn bindings(&self, guard: &Guard) -> Vec<Size> {
        let mut locals = vec![Size::Anything; guard.variables.len()];
        for atom in &guard.atoms {
            for (mut pattern, &size) in atom.args.iter().zip(&self.atoms[atom.predicate]) {
                while let Some(inner) = predecessor(pattern) {
                    pattern = inner;
                }
                if let Pattern::Local(local) = *pattern {
                    locals[local as usize] = locals[local as usize].min(size);
                }
            }
        }
        locals
    }

    fn body(&mut self, body: &Body, mut scope: Scope) {
        scope.locals.resize(body.locals, Size::Anything);
        for op in &body.ops {
            let positions = match *op {
                Op::Tell { predicate, .. } => &mut self.atoms[predicate],
                Op::Spawn { ask, .. } => &mut self.asks[self.firsts[ask as usize]],
                Op::Call { definition, .. } => &mut self.definitions[definition as usize],
                Op::Fresh { .. } => continue,
                Op::Compute { local, ref expression, .. } => {
                    let (size, is_safe) = scope.evaluate(self.code, expression);
                    scope.locals[local as usize] = size;
                    self.safe.extend(is_safe.then_some(std::ptr::from_ref(&**expression)));
                    continue;
                }
            };
            positions.resize(op.patterns().len(), Size::Nothing);
            for (position, pattern) in positions.iter_mut().zip(op.patterns()) {
                let size = scope.size(pattern);
                self.has_grown |= size > *position;
                *position = size.max(*position);
            }
        }
    }
}

impl Scope<'_> {
    fn size(&self, pattern: &Pattern) -> Size {
        match *pattern {
            Pattern::Value(value) => match value.as_numeral() {
                Some(..=LARGEST_INCREMENT) => Size::Increment,
                Some(..=LARGEST_START) => Size::Counter,
                _ => Size::Anything,
            },
            Pattern::Captured(at) => {
                self.captured.get(at as usize).copied().unwrap_or(Size::Nothing)
            }
            Pattern::Local(at) => self.locals[at as usize],
            Pattern::Apply(_) => match predecessor(pattern) {
                Some(inner) => sum(with_stack(|| self.size(inner)), Size::Increment),
                None => Size::Anything,
            },
        }
    }

    /// The size of the value if there is one, and whether there always is.
    fn evaluate(&self, code: &Code, expression: &Expression) -> (Size, bool) {
        const UNKNOWN: (Size, bool) = (Size::Anything, false);
        let mut stack: Vec<(Size, Option<&Pattern>)> = Vec::new();
        let mut is_safe = true;
        for &instruction in &expression.instructions {
            let operator = match instruction {
                Instruction::Push(at) => {
                    let operand = &expression.operands[at as usize];
                    stack.push((self.size(operand), Some(operand)));
                    continue;
                }
                Instruction::Call(operation) => code.domain.name(operation),
                _ => return UNKNOWN,
            };
            let Some(((right, subtracted), (left, minuend))) = stack.pop().zip(stack.pop()) else {
                return UNKNOWN;
            };
            let is_positive = subtracted.and_then(numeral).is_some_and(|it| it > 0);
            let is_ordered =
                || minuend.zip(subtracted).is_some_and(|(a, b)| self.is_at_least(code, a, b));
            let (size, is_defined) = match operator {
                "+" => (sum(left, right), true),
                "-" => (left, is_ordered()),
                "/" => (left, is_positive),
                "%" => (left.min(right), is_positive),
                _ => return UNKNOWN,
            };
            is_safe &= is_defined && size.max(left).max(right) < Size::Anything;
            stack.push((size, None));
        }
        stack.pop().map_or(UNKNOWN, |(size, _)| (size, is_safe))
    }

    /// Whether a test says so of two numerals.
    fn is_at_least(&self, code: &Code, large: &Pattern, small: &Pattern) -> bool {
        self.tests.iter().any(|test| {
            let ([a, b], &[_, _, Instruction::Call(id)]) =
                (&test.operands[..], &test.instructions[..])
            else {
                return false;
            };
            let (upper, lower, gap) = match code.domain.name(id) {
                ">=" => (a, b, 0),
                "<=" => (b, a, 0),
                ">" => (a, b, 1),
                "<" => (b, a, 1),
                "!=" if numeral(b) == Some(0) => (a, b, 1),
                _ => return false,
            };
            let is_enough =
                numeral(lower).zip(numeral(small)).is_some_and(|(it, own)| it + gap >= own);
            upper.same_as(large) && (lower.same_as(small) || is_enough)
        })
    }
}

fn sum(left: Size, right: Size) -> Size {
    match left.min(right) {
        Size::Nothing => Size::Nothing,
        Size::Increment => left.max(right).max(Size::Counter),
        Size::Counter | Size::Anything => Size::Anything,
    }
}

/// The `x` of `s(x)`.
fn predecessor(pattern: &Pattern) -> Option<&Pattern> {
    match pattern {
        Pattern::Apply(it) if it.symbol == SUCCESSOR && it.args.len() == 1 => it.args.first(),
        _ => None,
    }
}

fn numeral(pattern: &Pattern) -> Option<u64> {
    let Pattern::Value(value) = pattern else { return None };
    value.as_numeral()
}
