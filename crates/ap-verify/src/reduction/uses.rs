//! What one step uses, read off its declared effect.

use ap_encode::Role;
use ap_encode::lowered::{
    Change, Effect, Form, Holder, Need, Permit, Use, compared_reads, effect, form, guard_fields,
    place, read_operand, tests_state,
};
use ap_syntax::{MethodId, Program, StmtId};

use super::access::{Access, Target};
use super::summaries::Summaries;

impl Summaries {
    pub(super) fn own_uses(
        &self,
        program: &Program,
        id: StmtId,
        role: Role,
        step: Effect,
    ) -> Vec<OwnUse> {
        let only = |group| self.only_group(program, id, group);
        let reading = |reads: std::ops::Range<usize>| {
            let holders = reads.map(|read| Holder::Operand(read_operand(program, id, read)));
            holders.filter_map(|holder| OwnUse::of_cell(program, id, holder, Access::Look))
        };
        match step {
            Effect::Use(usage) => {
                let access = self.access(program, id, role, &usage);
                let cell = OwnUse::of_cell(program, id, usage.holder, access);
                cell.into_iter().chain(object_uses(program, &usage)).collect()
            }
            Effect::Take(Permit::Group(group)) => vec![OwnUse::write(Target::Group(only(group)))],
            Effect::Take(Permit::Lock(group)) => {
                vec![OwnUse::write(Target::Lock(only(group))), OwnUse::write(Target::Wait)]
            }
            Effect::Compute(holder, sum) => {
                let written = OwnUse::of_cell(program, id, holder, Access::Store);
                reading(program[sum].reads.clone()).chain(written).collect()
            }
            Effect::Compare(comparison) => reading(compared_reads(program, comparison)).collect(),
            Effect::Enter => program[id].callee().map_or(Vec::new(), |it| entry_uses(program, it)),
            Effect::Select => self.case_uses(program, id),
            // These only give a token where there is none, so they conflict with nothing.
            Effect::Clear | Effect::Unlock(_) | Effect::PutState(_) | Effect::Return => Vec::new(),
            Effect::Control | Effect::Run | Effect::Spawn | Effect::Choose => Vec::new(),
        }
    }

    fn case_uses(&self, program: &Program, id: StmtId) -> Vec<OwnUse> {
        let Form::Select(cases, _) = form(program, id) else { return Vec::new() };
        let mut uses = Vec::new();
        for (position, case) in cases.iter().enumerate() {
            let role = Role::Acquire(0);
            if let Some(call) = &case.call
                && let Some(Effect::Use(usage)) = effect(program, call.statement, role)
            {
                let access = self.access(program, call.statement, role, &usage);
                uses.extend(OwnUse::of_cell(program, id, Holder::Operand(position), access));
                uses.extend(object_uses(program, &usage));
                uses.extend(entry_uses(program, call.method));
            }
        }
        uses
    }
}

/// Something that a step uses, and how.
#[derive(Clone, Copy)]
pub(super) struct OwnUse {
    pub target: Target,
    pub access: Access,
    /// For a variable or a field that the statement names: which.
    pub holder: Option<Holder>,
}

impl OwnUse {
    fn new(target: Target, access: Access) -> Self {
        Self { target, access, holder: None }
    }

    fn write(target: Target) -> Self {
        Self::new(target, Access::Write)
    }

    /// `None` for the variables that a scope makes, or drops at its end, when nothing else can use them.
    fn of_cell(program: &Program, id: StmtId, holder: Holder, access: Access) -> Option<Self> {
        let (Holder::Operand(operand) | Holder::Prefix(operand, _)) = holder else { return None };
        let place = place(program, id, operand)?;
        let field = match holder {
            Holder::Prefix(_, depth) => depth.checked_sub(1).map(|it| program.path(&place)[it]),
            _ => place.field,
        };
        let target = field.map_or(Target::Variable(place.var), Target::Field);
        Some(Self { target, access, holder: Some(holder) })
    }
}

/// What a step on a reference uses besides its cell.
fn object_uses(program: &Program, usage: &Use) -> Vec<OwnUse> {
    let mut uses = Vec::new();
    for &state in program[usage.class].states.iter().filter(|_| usage.state.is_used()) {
        let access = Access::to_state(program, usage, state);
        uses.extend(access.map(|access| OwnUse::new(Target::State(state), access)));
    }
    if usage.state.is_used() {
        uses.push(OwnUse::write(Target::Wait));
    }
    if matches!(usage.need, Need::Aliasable(_)) {
        uses.push(OwnUse::write(Target::Alias(usage.class)));
    }
    if let Change::Copy(Holder::Operand(_)) | Change::MoveOut(Holder::Operand(_)) = usage.change {
        uses.push(OwnUse::write(Target::HandOver));
    }
    uses
}

/// What the step uses in which a call of this method enters its monitor, if it has one.
fn entry_uses(program: &Program, method: MethodId) -> Vec<OwnUse> {
    let Some(guard) = &program[method].when else { return Vec::new() };
    let class = program[method].class;
    let states = program[class].states.iter().filter(|_| tests_state(guard));
    let named = guard_fields(guard).map(Target::Field).chain(states.map(|&it| Target::State(it)));
    let named = named.map(|target| OwnUse::new(target, Access::Look));
    named.chain([Target::Monitor(class), Target::Wait].map(OwnUse::write)).collect()
}
