//! What a step does and what it waits for, in the user's own words, from its declared effect.

use ap_encode::lowered::{
    Change, Effect, Form, Holder, Need, Permit, StateUse, Use, effect, form, place, places,
};
use ap_encode::{Outcome, Role};
use ap_syntax::{Group, GroupId, Permission, Place, StateId, StmtId};

use super::library;
use super::names::listed;
use crate::ledger::{Content, Home, Ledger, Obstacle, Request};
use crate::{Model, Step};

impl Model {
    /// A statement without its body; for a call in a test, only the call.
    pub(super) fn head(&self, statement: StmtId) -> String {
        let whole = self.program().show_statement(statement);
        let is_test = ["if (", "while (", "assert("].iter().any(|start| whole.starts_with(start));
        self.program().show_call(statement).filter(|_| is_test).unwrap_or(whole)
    }

    /// A variable or field, as a statement writes it.
    fn holder_name(&self, statement: StmtId, holder: Holder) -> Option<String> {
        let program = self.program();
        Some(match holder {
            Holder::Operand(operand) => program.show_place(&place(program, statement, operand)?),
            Holder::Prefix(operand, depth) => {
                let place = place(program, statement, operand)?;
                let path = program.path(&place).into_iter().take(depth);
                path.fold(program[place.var].name.clone(), |text, field| {
                    format!("{text}.{}", program[field].name)
                })
            }
            Holder::Local(var) | Holder::Callee(var) => program[var].name.clone(),
        })
    }

    /// The operand or group that a step works on, as its statement writes it.
    pub(crate) fn subject(&self, statement: StmtId, role: Role) -> String {
        let program = self.program();
        let holder = match (effect(program, statement, role), role.given_back()) {
            (
                Some(
                    Effect::Take(Permit::Group(group) | Permit::Lock(group))
                    | Effect::Unlock(group),
                ),
                _,
            ) => {
                return program.show_group(group, program.enclosing_class(statement)).into();
            }
            (_, Some(operand)) => Holder::Operand(operand),
            (Some(Effect::Use(Use { holder, .. }) | Effect::Compute(holder, _)), _) => holder,
            _ => Holder::Operand(0),
        };
        self.holder_name(statement, holder).unwrap_or_default()
    }

    fn states_text(&self, states: impl Iterator<Item = StateId>) -> String {
        states
            .map(|state| format!("`{}`", self.program()[state].name))
            .collect::<Vec<_>>()
            .join(" or ")
    }

    /// What a step waits for, such as "`unq` on `c`".
    pub(crate) fn needs(&self, statement: StmtId, role: Role) -> String {
        let name = self.subject(statement, role);
        match effect(self.program(), statement, role) {
            Some(Effect::Use(usage))
                if usage.state.is_used() && !matches!(usage.state, StateUse::Test(_)) =>
            {
                self.needs_state(&name, &usage)
            }
            Some(Effect::Use(usage)) => {
                self.needs_reference(statement, &name, usage.need, usage.or_null)
            }
            Some(Effect::Enter) => format!("the monitor of `{name}`"),
            Some(Effect::Select) => "a case that is ready".into(),
            Some(Effect::Compute(..) | Effect::Compare(_)) => "a value that is lent".into(),
            _ => needs_permit(role, &name),
        }
    }

    fn needs_reference(&self, statement: StmtId, name: &str, need: Need, or_null: bool) -> String {
        let program = self.program();
        let class = program[statement].callee().map(|callee| program[callee].class);
        let shown = |it| program.show_permission(it, class.or(program.enclosing_class(statement)));
        match need {
            Need::Null => format!("`{name}` to be null"),
            Need::Object if or_null => format!("`{name}` to be given back"),
            Need::Object => format!("an object in `{name}`"),
            Need::Permission(permission) => format!("`{}` on `{name}`", shown(permission)),
            Need::Aliasable(group) => {
                format!("`{name}` to be sole, `imm` or `{}`", shown(Permission::Shr(group)))
            }
        }
    }

    fn needs_state(&self, name: &str, usage: &Use) -> String {
        let program = self.program();
        let all = &program[usage.class].states;
        let wanted = || all.iter().copied().filter(|&state| usage.state.accepts(program, state));
        if wanted().count() == all.len() {
            return format!("the state of `{name}`");
        }
        format!("`{name}` in {}", self.states_text(wanted()))
    }

    /// What a step does, such as "`c.sort()` takes `c`".
    pub fn describe(&self, step: Step) -> String {
        self.describe_in(step, |_| None)
    }

    /// `global` says what a group of the statement's class is, where that is known.
    pub(crate) fn describe_in(
        &self,
        step: Step,
        global: impl Fn(Group) -> Option<GroupId>,
    ) -> String {
        if self.is_in_library(step.statement) {
            return "a call of the library goes on".into();
        }
        let program = self.program();
        let subject = self.subject(step.statement, step.role);
        let group = |group| global(group).map_or(&subject, |it| &program[it].name);
        let does = match (effect(program, step.statement, step.role), step.outcome, step.role) {
            (_, Outcome::Test(holds), Role::Test(test)) => {
                self.finding(step.statement, test, holds)
            }
            (_, Outcome::Case(case), _) => {
                format!("takes `case {}`", self.case_text(step.statement, case))
            }
            (_, Outcome::State(state), _) => {
                format!("leaves `{subject}` in `{}`", program[state].name)
            }
            (_, _, Role::Test(test)) => {
                format!("tests `{}`", program.show_test(step.statement, test))
            }
            (Some(Effect::Use(usage)), ..) => does(&usage, step.role, &subject),
            (Some(Effect::Take(Permit::Group(it))), ..) => {
                format!("takes the group `{}`", group(it))
            }
            (Some(Effect::Take(Permit::Lock(it))), ..) => {
                format!("takes the lock of `{}`", group(it))
            }
            (Some(Effect::Unlock(it)), ..) => format!("puts the lock of `{}` back", group(it)),
            (Some(Effect::PutState(_)), ..) => format!("gives `{subject}` its new state"),
            (Some(Effect::Clear), ..) => format!("makes `{subject}` null"),
            (Some(Effect::Return), ..) => "returns".into(),
            (Some(Effect::Enter), ..) => {
                let callee = program[step.statement].callee();
                let own_words = callee.and_then(|it| library::does(program, it, &subject));
                own_words.unwrap_or(format!("enters the monitor of `{subject}`"))
            }
            (Some(Effect::Compute(Holder::Operand(_), _)), ..) => {
                let is_field = |place: &Place| place.field.is_some();
                let sets_field =
                    form(program, step.statement).place(0).is_some_and(|it| is_field(&it));
                match program[step.statement].reads.iter().find(|it| is_field(it)) {
                    Some(read) if !sets_field => format!("reads `{}`", program.show_place(read)),
                    _ => format!("writes `{subject}`"),
                }
            }
            (Some(Effect::Compute(_, sum)), ..) => format!("computes `{}`", program.show_sum(sum)),
            (Some(Effect::Select), ..) => "takes a case".into(),
            (Some(Effect::Spawn), ..) => "starts a task".into(),
            (
                Some(Effect::Run | Effect::Control | Effect::Choose | Effect::Compare(_)) | None,
                ..,
            ) => "runs".into(),
        };
        format!("`{}` {does}", self.head(step.statement))
    }

    /// `*`, or the call of a case.
    pub(super) fn case_text(&self, select: StmtId, case: usize) -> String {
        let Form::Select(cases, _) = form(self.program(), select) else { return "?".into() };
        let call = cases.get(case).and_then(|case| case.call.as_ref());
        call.and_then(|call| self.program().show_call(call.statement)).unwrap_or("*".into())
    }

    /// The outcome of a simple test, as that of the whole condition if there is no other.
    fn finding(&self, statement: StmtId, index: usize, holds: bool) -> String {
        let program = self.program();
        let form = form(self.program(), statement);
        let tests = program[statement].condition().map_or(&[][..], |condition| &condition.tests);
        // An `if` that stands for sugar tests something else than the written statement does.
        let is_written = !program[statement].is_synthetic || matches!(form, Form::While(..));
        let ([only], true) = (tests, is_written) else {
            return format!("finds `{}` {holds}", program.show_test(statement, index));
        };
        let is_true = (if holds { only.if_true } else { only.if_false }) == ap_syntax::Next::Then;
        match (form, is_true) {
            (Form::While(..), true) => "starts a round".into(),
            (Form::While(..), false) => "ends".into(),
            _ => format!("is {is_true}"),
        }
    }
}

fn needs_permit(role: Role, name: &str) -> String {
    if role == Role::Lock { format!("the lock of `{name}`") } else { format!("the group `{name}`") }
}

fn does(usage: &Use, role: Role, subject: &str) -> String {
    match (usage.change, usage.need) {
        _ if matches!(usage.state, StateUse::Hold(_)) => format!("takes the state of `{subject}`"),
        (Change::Read, _) => format!("finds `{subject}` in a promised state"),
        (Change::Resolve(..), _) => format!("looks into `{subject}`"),
        (Change::Create(_), _) => "makes the object".into(),
        (Change::Copy(_), Need::Aliasable(_)) => format!("copies `{subject}`"),
        (Change::Copy(_), Need::Permission(Permission::Imm)) => {
            format!("takes an `imm` copy of `{subject}`")
        }
        (Change::Copy(_), _) => format!("takes a `shr` copy of `{subject}`"),
        (Change::Lend(_), _) => format!("takes `{subject}`"),
        (Change::MoveOut(_), _) => format!("moves `{subject}`"),
        (Change::GiveBack(_), _) if usage.or_null => "hands its result over".into(),
        (Change::GiveBack(_), _) => format!("gives `{subject}` back"),
        (Change::Drop, _) if matches!(role, Role::Release(_)) => {
            format!("drops its copy of `{subject}`")
        }
        (Change::Drop, _) => format!("drops `{subject}`"),
    }
}

impl Ledger {
    /// The cell of a waiting step. A method that is giving back has its own name for it, and a
    /// group has the one that `main` gave it.
    pub(super) fn subject(&self, request: &Request) -> String {
        let statement = self[request.activation].statement;
        if let Effect::Compute(..) | Effect::Compare(_) = request.effect {
            let program = self.model.program();
            let is_lent = |cell| matches!(self.cells[cell].content, Content::Taken(..));
            let cell = |operand| self.cell_of(request.activation, Holder::Operand(operand));
            let lent =
                places(program, statement).find(|&(operand, _)| cell(operand).is_some_and(is_lent));
            return lent.map(|(_, place)| program.show_place(&place)).unwrap_or_default();
        }
        match (request.cell.map(|cell| self.cells[cell].home), request.usage()) {
            (Some(Home::Group(group) | Home::Lock(group)), _) => {
                self.model.program()[group].name.clone()
            }
            (_, Some(usage)) => self.model.holder_name(statement, usage.holder).unwrap_or_default(),
            _ => self.model.subject(statement, request.role),
        }
    }

    /// What a waiting step lacks: its reference, or else a state.
    pub(super) fn needs(&self, request: &Request) -> String {
        match request.effect {
            Effect::Enter | Effect::Select => {
                let cases = self.blocked_cases(request).into_iter();
                let cases = cases.map(|it| self.case_needs(it.statement, &it.acquire));
                let attempts = self.attempts(request).into_iter().map(|it| it.needs());
                listed(cases.chain(attempts), ", or ").unwrap_or_default()
            }
            Effect::Compute(..) | Effect::Compare(_) => {
                format!("the value of `{}`", self.subject(request))
            }
            _ => self.needs_of(self[request.activation].statement, &self.subject(request), request),
        }
    }

    /// What the call of a case lacks to acquire its receiver.
    pub(super) fn case_needs(&self, call: StmtId, acquire: &Request) -> String {
        self.needs_of(call, &self.model.subject(call, acquire.role), acquire)
    }

    fn needs_of(&self, statement: StmtId, name: &str, request: &Request) -> String {
        let Some(usage) = request.usage() else { return needs_permit(request.role, name) };
        let need = match (self.obstacle(request), usage.need, self.required(request)) {
            (Some(Obstacle::WrongState(..) | Obstacle::StateHeld(..)), ..) => {
                return self.model.needs_state(name, usage);
            }
            (_, Need::Aliasable(_), Some(Permission::Shr(group))) => Need::Aliasable(group),
            (_, need, required) => required.map_or(need, Need::from),
        };
        // Plain code names no permission, and all that it lacks is an object.
        let is_plain = need == Need::Permission(Permission::Shr(Group::Global(GroupId::DEFAULT)));
        let need = if is_plain && self.obstacle(request) == Some(Obstacle::Null) {
            Need::Object
        } else {
            need
        };
        self.model.needs_reference(statement, name, need, usage.or_null)
    }
}
