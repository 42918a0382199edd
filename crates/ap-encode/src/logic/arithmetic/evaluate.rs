//! Whether an atom of arithmetic is true, worked out apart from the lcc engine.
//!
//! As in lcc, a sum has no value if an operand is no numeral, or if it goes below 0, divides by 0
//! or passes the limit on numerals. A comparison of such a sum is false. A variable stands for any
//! term, so the answer may be that it depends.

use alcove_base::{MAX_NUMERAL, with_stack};
use ill_focus::{Arena, Symbol, Term, TermKind};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{COMES_TO, is_operator};

/// What a term comes to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Value {
    /// It has no arithmetic left, but it may have variables.
    Known(Term),
    Undefined,
    Depends,
}

/// What a term is as an operand of `+` or `<`.
enum Operand {
    Number(u64),
    NoNumber,
    Depends,
}

/// It remembers each term, since a proof file can share its way to huge ones.
pub struct Evaluator<'a> {
    arena: &'a mut Arena,
    values: FxHashMap<Term, Value>,
    truths: FxHashMap<Term, Option<bool>>,
}

impl<'a> Evaluator<'a> {
    pub fn new(arena: &'a mut Arena) -> Self {
        Self { arena, values: FxHashMap::default(), truths: FxHashMap::default() }
    }

    /// `Some` only if every instance has that answer.
    pub fn truth(&mut self, name: Symbol, arguments: &[Term]) -> Option<bool> {
        let name = self.arena.name(name).to_owned();
        match (name.as_str(), arguments) {
            ("!", &[inner]) => self.condition(inner).map(|it| !it),
            ("&&", &[left, right]) => self.either_is(false, [left, right]),
            ("||", &[left, right]) => self.either_is(true, [left, right]),
            (COMES_TO, &[sum, result]) => match self.value(sum) {
                Value::Known(value) => self.are_equal(value, result),
                Value::Undefined => Some(false),
                Value::Depends => None,
            },
            ("==", &[left, right]) => self.equality(true, [left, right]),
            ("!=", &[left, right]) => self.equality(false, [left, right]),
            ("<", &[left, right]) => self.order([left, right], u64::lt),
            ("<=", &[left, right]) => self.order([left, right], u64::le),
            (">", &[left, right]) => self.order([left, right], u64::gt),
            (">=", &[left, right]) => self.order([left, right], u64::ge),
            _ => None,
        }
    }

    fn condition(&mut self, term: Term) -> Option<bool> {
        if let Some(&known) = self.truths.get(&term) {
            return known;
        }
        let TermKind::Apply(name, arguments) = self.arena.term(term).clone() else { return None };
        let truth = with_stack(|| self.truth(name, &arguments));
        self.truths.insert(term, truth);
        truth
    }

    /// `decisive` if either side is that, and the opposite if both are.
    fn either_is(&mut self, decisive: bool, sides: [Term; 2]) -> Option<bool> {
        let truths = sides.map(|side| self.condition(side));
        if truths.contains(&Some(decisive)) { Some(decisive) } else { truths[0].and(truths[1]) }
    }

    fn equality(&mut self, wanted: bool, sides: [Term; 2]) -> Option<bool> {
        match sides.map(|side| self.value(side)) {
            [Value::Undefined, _] | [_, Value::Undefined] => Some(false),
            [Value::Known(left), Value::Known(right)] => {
                Some(self.are_equal(left, right)? == wanted)
            }
            _ => None,
        }
    }

    fn order(&mut self, sides: [Term; 2], holds: fn(&u64, &u64) -> bool) -> Option<bool> {
        match sides.map(|side| self.operand(side)) {
            [Operand::NoNumber, _] | [_, Operand::NoNumber] => Some(false),
            [Operand::Number(left), Operand::Number(right)] => Some(holds(&left, &right)),
            _ => None,
        }
    }

    /// False only where two constructors clash, which no value of a variable can mend.
    fn are_equal(&mut self, left: Term, right: Term) -> Option<bool> {
        use TermKind::{Apply, Bound, Eigen, Numeral, Successor};
        let mut pending = vec![(left, right)];
        let mut seen = FxHashSet::default();
        while let Some((first, second)) = pending.pop() {
            if first == second || !seen.insert((first, second)) {
                continue;
            }
            match (self.arena.term(first), self.arena.term(second)) {
                (Bound(_) | Eigen(_), _) | (_, Bound(_) | Eigen(_)) => {}
                (Apply(f, xs), Apply(g, ys)) if f == g && xs.len() == ys.len() => {
                    pending.extend(xs.iter().copied().zip(ys.iter().copied()));
                }
                (&Successor(count, base), &Numeral(all))
                | (&Numeral(all), &Successor(count, base))
                    if all >= count =>
                {
                    pending.push((base, self.arena.numeral(all - count)));
                }
                (&Successor(m, x), &Successor(n, y)) => {
                    let common = m.min(n);
                    let x = self.arena.successor(m - common, x);
                    pending.push((x, self.arena.successor(n - common, y)));
                }
                _ => return Some(false),
            }
        }
        (left == right).then_some(true)
    }

    fn operand(&mut self, term: Term) -> Operand {
        let value = match self.value(term) {
            Value::Known(value) => value,
            Value::Undefined => return Operand::NoNumber,
            Value::Depends => return Operand::Depends,
        };
        match *self.arena.term(value) {
            TermKind::Numeral(number) => Operand::Number(number),
            TermKind::Apply(..) => Operand::NoNumber,
            TermKind::Successor(_, base)
                if matches!(self.arena.term(base), TermKind::Apply(..)) =>
            {
                Operand::NoNumber
            }
            _ => Operand::Depends,
        }
    }

    pub fn value(&mut self, term: Term) -> Value {
        if let Some(&known) = self.values.get(&term) {
            return known;
        }
        let value = with_stack(|| match self.arena.term(term).clone() {
            TermKind::Successor(count, base) => match self.value(base) {
                Value::Known(base) => Value::Known(self.arena.successor(count, base)),
                other => other,
            },
            TermKind::Apply(name, arguments) => match *arguments {
                [left, right] if is_operator(self.arena.name(name)) => {
                    self.sum(name, [left, right])
                }
                _ => self.compound(name, &arguments),
            },
            TermKind::Bound(_) | TermKind::Eigen(_) | TermKind::Numeral(_) => Value::Known(term),
        });
        self.values.insert(term, value);
        value
    }

    fn compound(&mut self, name: Symbol, arguments: &[Term]) -> Value {
        let values: Vec<Value> = arguments.iter().map(|&it| self.value(it)).collect();
        let known =
            values.iter().map(|&it| if let Value::Known(term) = it { Some(term) } else { None });
        match known.collect() {
            Some(arguments) => Value::Known(self.arena.add_term(TermKind::Apply(name, arguments))),
            None if values.contains(&Value::Undefined) => Value::Undefined,
            None => Value::Depends,
        }
    }

    fn sum(&mut self, operator: Symbol, operands: [Term; 2]) -> Value {
        let result = match operands.map(|it| self.operand(it)) {
            [Operand::NoNumber, _] | [_, Operand::NoNumber] => None,
            [Operand::Number(left), Operand::Number(right)] if left.max(right) > MAX_NUMERAL => {
                None
            }
            [Operand::Number(left), Operand::Number(right)] => match self.arena.name(operator) {
                "+" => left.checked_add(right),
                "-" => left.checked_sub(right),
                "*" => left.checked_mul(right),
                "/" => left.checked_div(right),
                _ => left.checked_rem(right),
            },
            _ => return Value::Depends,
        };
        match result {
            Some(number) if number <= MAX_NUMERAL => Value::Known(self.arena.numeral(number)),
            _ => Value::Undefined,
        }
    }
}
