//! What the text of a program shows to be possible at all.

use ap_encode::Role;
use ap_encode::lowered::{Effect, call_effect, continues_chain, is_wide_transition};
use ap_syntax::{Operator, Program, StmtKind, Term};

use crate::reduction::Summaries;

#[derive(Clone, Copy)]
pub(crate) struct Outline {
    /// It has a loop or a recursion.
    pub may_run_for_ever: bool,
    pub has_daemons: bool,
    pub may_leak: bool,
    pub may_have_faults: bool,
}

impl Outline {
    pub fn new(program: &Program, summaries: &Summaries) -> Self {
        let statements = || program.statements().map(|(_, statement)| statement);
        let may_leak = program.states().any(|(_, state)| state.is_final);
        let may_be_undefined = program.sums().flat_map(|(_, sum)| &sum.terms).any(|term| {
            matches!(term, Term::Apply(Operator::Subtract | Operator::Divide | Operator::Remainder))
        });
        let asserts = statements().any(|it| it.condition().is_some_and(|it| it.is_assertion));
        let may_race = program.fields().any(|(id, _)| summaries.fields.may_race(program, id));
        Self {
            may_run_for_ever: program.methods().any(|(id, _)| program.is_recursive(id))
                || statements().any(|it| matches!(it.kind, StmtKind::While { .. })),
            has_daemons: statements()
                .any(|it| matches!(it.kind, StmtKind::Spawn { is_daemon: true, .. })),
            may_leak,
            may_have_faults: may_leak || may_be_undefined || asserts || may_race,
        }
    }
}

/// Whether [`Style::Compact`](ap_encode::Style::Compact) makes a difference.
pub(crate) fn has_compact_form(program: &Program) -> bool {
    let is_wide = |effect| matches!(effect, Effect::Use(it) if is_wide_transition(program, &it));
    program.statements().any(|(id, _)| continues_chain(program, id))
        || program
            .methods()
            .any(|(_, it)| call_effect(program, it, Role::Ensure(0)).is_some_and(is_wide))
}
