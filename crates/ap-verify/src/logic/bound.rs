//! Why the proofs about a program may have no bound on their depth.

use ap_encode::lowered::{Form, form};

use super::goal::reachable;
use crate::Model;

/// Why a [`Question`](super::Question) has no `comp`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum NoBound {
    /// `main` leads to a loop on this line.
    #[error("the loop on line {0} may go round any number of times")]
    Loop(usize),
    /// `main` leads to a call, on this line, of a method that can call itself.
    #[error("the call on line {0} may recurse to any depth")]
    Recursion(usize),
    /// There is a bound, but it is past `u64::MAX`.
    #[error("the bound does not fit in 64 bits")]
    TooLarge,
}

impl NoBound {
    /// The first cause in the text.
    pub(super) fn of(model: &Model) -> Self {
        let program = model.program();
        let causes = reachable(program, vec![program.main()]).filter_map(|id| {
            let line = model.line(id);
            match form(program, id) {
                Form::While(..) => Some((line, Self::Loop(line))),
                Form::Call { method, .. } => {
                    program.is_recursive(method).then_some((line, Self::Recursion(line)))
                }
                Form::Assign { .. }
                | Form::Block { .. }
                | Form::If(..)
                | Form::Jump(_)
                | Form::Compute { .. }
                | Form::SetState(..)
                | Form::Select(..) => None,
            }
        });
        causes.min_by_key(|&(line, _)| line).map_or(Self::TooLarge, |(_, cause)| cause)
    }
}
