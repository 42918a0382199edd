//! Unification of values that hold unknowns.
//!
//! Stored atoms are ground, but an axiom such as `forall x, g. own(x) -o share(x, g)` makes an
//! atom whose `g` is settled only by whatever consumes it.

use alcove_base::with_stack;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use crate::value::{Kind, Terms, Value, Values};

/// Who an unknown belongs to. The later owners' unknowns outlive the earlier ones'.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Owner {
    Query,
    Axiom,
    Token,
}

pub(super) fn unknown(owner: Owner, index: usize) -> Value {
    Value::new(Kind::Unknown, (owner as u64) << 32 | index as u64)
}

pub(super) fn belongs_to(value: Value, owner: Owner) -> bool {
    value.kind() == Kind::Unknown && value.payload() >> 32 == owner as u64
}

/// Replaces every unknown and witness in a value.
pub(crate) fn rewrite(
    terms: &mut Terms,
    value: Value,
    replace: &mut impl FnMut(&mut Terms, Value) -> Value,
) -> Value {
    rewrite_shared(terms, value, replace, &mut FxHashMap::default())
}

fn rewrite_shared(
    terms: &mut Terms,
    value: Value,
    replace: &mut impl FnMut(&mut Terms, Value) -> Value,
    done: &mut FxHashMap<Value, Value>,
) -> Value {
    if !terms.is_provisional(value) {
        return value;
    }
    let Some((symbol, mut args)) = terms.unfold(value) else { return replace(terms, value) };
    if let Some(&known) = done.get(&value) {
        return known;
    }
    with_stack(|| {
        args.iter_mut().for_each(|arg| *arg = rewrite_shared(terms, *arg, replace, done))
    });
    let result = terms.make(symbol, &args);
    done.insert(value, result);
    result
}

/// Holds some provisional parts of a value fixed.
pub(super) type Fix = fn(&mut Terms, Value) -> Value;

pub(super) fn freeze_witnesses(terms: &mut Terms, value: Value) -> Value {
    rewrite(terms, value, &mut |_, part| match part.kind() {
        Kind::Witness => Value::new(Kind::Frozen, part.payload()),
        _ => part,
    })
}

/// Whether a part of a value that is not compound passes a test.
pub(super) fn has_leaf(terms: &Terms, value: Value, test: impl Fn(Value) -> bool) -> bool {
    let mut pending = Values::from_elem(value, 1);
    let mut opened = FxHashSet::default();
    while let Some(value) = pending.pop() {
        match terms.open(value) {
            Some((_, args)) if opened.insert(value) => pending.extend_from_slice(args),
            None if test(value) => return true,
            _ => {}
        }
    }
    false
}

/// The unknowns and witnesses in a value.
pub(super) fn provisional_parts(terms: &Terms, value: Value) -> Values {
    let mut parts = Values::new();
    let mut pending = Values::from_elem(value, 1);
    let mut opened = FxHashSet::default();
    while let Some(value) = pending.pop() {
        match terms.open(value) {
            _ if !terms.is_provisional(value) => {}
            None => parts.push(value),
            Some((_, args)) if opened.insert(value) => pending.extend_from_slice(args),
            Some(_) => {}
        }
    }
    parts
}

pub(super) fn contains(terms: &Terms, value: Value, kind: Kind) -> bool {
    terms.is_provisional(value)
        && provisional_parts(terms, value).iter().any(|part| part.kind() == kind)
}

/// Bindings of unknowns. No bound unknown occurs in a bound value.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct Substitution(pub SmallVec<[(Value, Value); 6]>);

impl Substitution {
    pub fn apply(&self, terms: &mut Terms, value: Value) -> Value {
        let bound = |part: Value| self.0.iter().find(|(unknown, _)| *unknown == part);
        rewrite(terms, value, &mut |_, part| bound(part).map_or(part, |&(_, value)| value))
    }

    pub fn apply_all(&self, terms: &mut Terms, values: &[Value]) -> Values {
        values.iter().map(|&value| self.apply(terms, value)).collect()
    }

    pub fn bind(&mut self, terms: &mut Terms, unknown: Value, value: Value) {
        for (_, earlier) in &mut self.0 {
            *earlier =
                rewrite(terms, *earlier, &mut |_, part| if part == unknown { value } else { part });
        }
        self.0.push((unknown, value));
    }

    /// After a failure the bindings mean nothing.
    pub fn unify(&mut self, terms: &mut Terms, left: &[Value], right: &[Value]) -> bool {
        let mut pending: SmallVec<[(Value, Value); 8]> =
            left.iter().copied().zip(right.iter().copied()).collect();
        let mut opened = FxHashSet::default();
        while let Some((a, b)) = pending.pop() {
            let a = self.apply(terms, a);
            let b = self.apply(terms, b);
            let flips =
                b.kind() == Kind::Unknown && (a.kind() != Kind::Unknown || b.bits() < a.bits());
            let (a, b) = if flips { (b, a) } else { (a, b) };
            if a == b {
                continue;
            }
            if a.kind() == Kind::Unknown {
                if provisional_parts(terms, b).contains(&a) {
                    return false;
                }
                self.bind(terms, a, b);
                continue;
            }
            if !terms.is_provisional(a) && !terms.is_provisional(b) {
                return false;
            }
            match (terms.unfold(a), terms.unfold(b)) {
                (Some((f, xs)), Some((g, ys))) if (f, xs.len()) == (g, ys.len()) => {
                    if opened.insert((a, b)) {
                        pending.extend(xs.into_iter().zip(ys));
                    }
                }
                _ => return false,
            }
        }
        true
    }
}

/// Numbers unknowns and witnesses in the order met, so that equal markings look equal.
#[derive(Default)]
pub(super) struct Numbering(FxHashMap<Value, Value>);

impl Numbering {
    pub fn rename(&mut self, terms: &mut Terms, values: &mut [Value]) {
        for value in values {
            *value = rewrite(terms, *value, &mut |_, part| {
                let next = self.0.len();
                *self.0.entry(part).or_insert(match part.kind() {
                    Kind::Unknown => unknown(Owner::Token, next),
                    _ => Value::new(Kind::Witness, next as u64),
                })
            });
        }
    }

    pub fn count(&self) -> usize {
        self.0.len()
    }
}
