//! The safety half of AP adequacy (Section 4.4).
//!
//! Departure: it is about permissions that are still held. A call hands one on when an assignment
//! inside it drops or copies a reference to that object.

use alcove_base::Limits;
use ap_syntax::Program;

use super::calls::Calls;
use super::configurations::at_every_configuration;
use super::{Checked, Orders};
use crate::Encoding;

/// At no reachable configuration are two calls running, neither inside the other, that hold
/// conflicting permissions on one object.
///
/// Yes is a program in which two calls that hold permissions do run together.
///
/// # Errors
/// Two such calls conflict.
pub fn conflicting_calls_exclude(
    program: &Program,
    encoding: &Encoding,
    orders: Orders,
    limits: &Limits,
) -> Checked {
    let calls = Calls::new(program, &encoding.map);
    at_every_configuration(encoding, calls, orders, limits, |_, calls| {
        let running: Vec<_> = (calls.activations.iter().enumerate())
            .filter(|(_, call)| call.is_running && !call.held.is_empty())
            .collect();
        let mut has_overlap = false;
        for (position, &(index, later)) in running.iter().enumerate() {
            let is_beside = |other: usize| calls.outwards(index).all(|around| around != other);
            for (_, earlier) in running[..position].iter().filter(|(other, _)| is_beside(*other)) {
                has_overlap = true;
                let conflict = earlier.held.values().any(|&(object, access)| {
                    later.held.values().any(|it| it.0 == object && it.1.conflicts_with(access))
                });
                if conflict {
                    let [a, b] = [earlier, &later].map(|call| calls.map.line(call.statement));
                    return Err(format!("lines {a} and {b} run with conflicting permissions"));
                }
            }
        }
        Ok(has_overlap)
    })
}
