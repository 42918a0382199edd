//! Tests in braces, on values that an entailment check may have left open.

use alcove_base::Limit;

use super::Solver;
use super::unify::has_leaf;
use crate::code::Guard;
use crate::value::{Kind, Terms, Value};

/// Whether the value could stand for more than one term. A witness is just a fresh name.
fn is_open(terms: &Terms, value: Value) -> bool {
    has_leaf(terms, value, |leaf| {
        matches!(leaf.kind(), Kind::Unknown | Kind::Frozen | Kind::Unbound)
    })
}

impl Solver<'_, '_> {
    /// Whether a match passes the guard's tests. One that reads an open value is undecided.
    pub(super) fn passes(
        &mut self,
        guard: &Guard,
        env: &[Value],
        locals: &[Value],
    ) -> Result<bool, Limit> {
        let mut outcome = Ok(true);
        for test in &guard.tests {
            if !test.all_locals(|local| !is_open(self.terms, locals[local])) {
                outcome = Err(Limit::Entailment);
            } else if !test.holds(self.code, env, locals, self.terms) {
                return Ok(false);
            }
        }
        outcome
    }
}
