//! Whether an action is *certain*: enabled in every configuration whose classes have the tokens
//! that it needs, whichever places of those classes they are in.
//!
//! `forall n (count(n) -> …)` is certain, whatever `n` is. `forall n (count(s(n)) -> …)` is not if
//! the position is ignored, and `forall x (p(x) * q(x) -> …)` is not if `x` is a fresh name.
//!
//! The places of a class differ only at ignored positions and in movable names. A guard cannot tell
//! them apart if all that it has there are variables which occur nowhere else in it.

use super::abstraction::ANY_VALUE;
use crate::code::{Guard, Pattern};
use crate::explore::net::Net;
use crate::value::Value;

/// A guard, with the values that matching it against some classes has given to its variables.
pub(super) struct Match<'a> {
    pub guard: &'a Guard,
    pub env: &'a [Value],
    pub locals: &'a [Value],
}

impl Match<'_> {
    /// `values_of` gives the row of the class of each atom, or `None` if that is opaque.
    pub fn is_certain<'v>(
        &self,
        net: &mut Net,
        values_of: impl Fn(usize) -> Option<&'v [Value]>,
    ) -> bool {
        let Self { guard, env, locals } = *self;
        let mut uses = vec![0_usize; locals.len()];
        let mut reads_exact_values = true;
        let mut is_exact = |value: Value| value != ANY_VALUE && !net.has_movable_name(value);
        for arg in guard.atoms.iter().flat_map(|atom| &atom.args) {
            arg.for_each_leaf(&mut |leaf| match *leaf {
                Pattern::Local(at) => {
                    uses[at as usize] += 1;
                    reads_exact_values &= uses[at as usize] == 1 || is_exact(locals[at as usize]);
                }
                Pattern::Captured(at) => reads_exact_values &= is_exact(env[at as usize]),
                Pattern::Value(_) | Pattern::Apply(_) => {}
            });
        }
        for operand in guard.tests.iter().flat_map(|test| &test.operands) {
            operand.for_each_leaf(&mut |leaf| match *leaf {
                Pattern::Local(at) => reads_exact_values &= is_exact(locals[at as usize]),
                Pattern::Captured(at) => reads_exact_values &= is_exact(env[at as usize]),
                Pattern::Value(_) | Pattern::Apply(_) => {}
            });
        }
        let is_lone = |arg: &Pattern| matches!(*arg, Pattern::Local(at) if uses[at as usize] == 1);
        let takes_anything = guard.atoms.iter().enumerate().all(|(at, atom)| {
            let fits = |(arg, &value)| value != ANY_VALUE || is_lone(arg);
            values_of(at).is_some_and(|values| atom.args.iter().zip(values).all(fits))
        });
        let code = net.code;
        reads_exact_values
            && takes_anything
            && guard.tests.iter().all(|test| test.holds(code, env, locals, net.terms()))
    }
}
