//! Steps, references and objects in the user's own words, from the declared effect of each step.

use ap_encode::lowered::{Change, Effect, Form, Holder, Need, Permit, StateUse, Use, effect, form};
use ap_encode::{Outcome, Role};
use ap_syntax::{Group, GroupId, Permission, StateId, StmtId};

use crate::ledger::{ActivationId, CellId, Home, Ledger, ObjectId, Obstacle, Request};
use crate::{Model, Step};

impl Model {
    /// A variable or field, as a statement writes it.
    fn holder_name(&self, statement: StmtId, holder: Holder) -> Option<String> {
        let (program, form) = (self.program(), form(self.program(), statement));
        Some(match holder {
            Holder::Operand(operand) => program.show_place(&form.place(operand)?),
            Holder::Prefix(operand, depth) => {
                let place = form.place(operand)?;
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
            (Some(Effect::Use(usage)), _) => usage.holder,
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
        let (program, subject) = (self.program(), self.subject(step.statement, step.role));
        let group = |group| global(group).map_or(&subject, |it| &program[it].name);
        let does = match (effect(program, step.statement, step.role), step.outcome, step.role) {
            (_, Outcome::Test(holds), Role::Test(test)) => {
                self.finding(step.statement, test, holds)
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
            _ => "runs".into(),
        };
        format!("`{}` {does}", program.show_statement(step.statement))
    }

    /// The outcome of a simple test, as that of the whole condition if there is no other.
    fn finding(&self, statement: StmtId, index: usize, holds: bool) -> String {
        let (program, form) = (self.program(), form(self.program(), statement));
        let tests = program[statement].condition().map_or(&[][..], |condition| &condition.tests);
        let [only] = tests else {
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
    let holds = if matches!(usage.state, StateUse::Hold(_)) { " and its state" } else { "" };
    match (usage.change, usage.need) {
        (Change::Read, _) => format!("finds `{subject}` in a promised state"),
        (Change::Resolve(..), _) => format!("looks into `{subject}`"),
        (Change::Create(_), _) => "makes the object".into(),
        (Change::Copy(_), Need::Aliasable(_)) => format!("copies `{subject}`"),
        (Change::Copy(_), Need::Permission(Permission::Imm)) => {
            format!("takes an `imm` copy of `{subject}`")
        }
        (Change::Copy(_), _) => format!("takes a `shr` copy of `{subject}`{holds}"),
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
    pub fn line(&self, activation: ActivationId) -> usize {
        self.model.line(self[activation].statement)
    }

    /// The cell of a waiting step. A method that is giving back has its own name for it, and a
    /// group has the one that `main` gave it.
    pub(super) fn subject(&self, request: &Request) -> String {
        let statement = self[request.activation].statement;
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
        let name = self.subject(request);
        let Some(usage) = request.usage() else { return needs_permit(request.role, &name) };
        let need = match (self.obstacle(request), usage.need, self.required(request)) {
            (Some(Obstacle::WrongState(..) | Obstacle::StateHeld(..)), ..) => {
                return self.model.needs_state(&name, usage);
            }
            (_, Need::Aliasable(_), Some(Permission::Shr(group))) => Need::Aliasable(group),
            (_, need, required) => required.map_or(need, Need::from),
        };
        self.model.needs_reference(self[request.activation].statement, &name, need, usage.or_null)
    }

    /// Such as "line 5", or "line 5 in `a.go()` on line 13" if one of the others is on line 5 too.
    pub(super) fn locate(
        &self,
        own: ActivationId,
        others: impl IntoIterator<Item = ActivationId>,
    ) -> String {
        let line = self.line(own);
        let rivals = others.into_iter().filter(|&other| other != own && self.line(other) == line);
        self.distinction(own, rivals)
            .map_or(format!("line {line}"), |which| format!("line {line} {which}"))
    }

    /// The nearest call or round around an activation that the others do not have around them too.
    pub(super) fn distinction(
        &self,
        own: ActivationId,
        others: impl IntoIterator<Item = ActivationId>,
    ) -> Option<String> {
        const MOST_COMPARED: usize = 64;
        let mark = |it: ActivationId| match self.form(self[it].parent) {
            Form::While(..) => Some((self[it].statement, self[it].number)),
            _ => self.is_call(it).then_some((self[it].statement, 0)),
        };
        let marks = |it: ActivationId| {
            self.outward(it).skip(1).filter_map(move |outer| Some((outer, mark(outer)?)))
        };
        let others: Vec<ActivationId> = others.into_iter().take(MOST_COMPARED).collect();
        let differs = |&(depth, (_, own)): &(usize, (_, _))| {
            others
                .iter()
                .any(|&other| marks(other).nth(depth).is_none_or(|(_, theirs)| theirs != own))
        };
        let (_, (outer, (statement, round))) =
            marks(own).take(MOST_COMPARED).enumerate().find(differs)?;
        Some(match round {
            0 => format!(
                "in `{}` on line {}",
                self.model.program().show_statement(statement),
                self.line(outer)
            ),
            _ => format!("in round {round}"),
        })
    }

    /// Such as "the `Account` made on line 12".
    pub fn object_name(&self, object: ObjectId) -> String {
        let object = &self.objects[object];
        format!(
            "the `{}` made on line {}",
            self.model.program()[object.class].name,
            self.line(object.creator)
        )
    }

    pub fn cell_name(&self, cell: CellId) -> String {
        let program = self.model.program();
        match self.cells[cell].home {
            Home::Variable { scope, var } if self.is_call(scope) => {
                format!("`{}` of the call on line {}", program[var].name, self.line(scope))
            }
            Home::Variable { scope, var } if program[var].is_temporary => {
                format!("the value on line {}", self.line(scope))
            }
            Home::Variable { var, .. } => format!("`{}`", program[var].name),
            Home::Field { object, field } => {
                format!("the field `{}` of {}", program[field].name, self.object_name(object))
            }
            Home::Monitor(object) => format!("the monitor of {}", self.object_name(object)),
            Home::Group(group) => format!("the group `{}`", program[group].name),
            Home::Lock(group) => format!("the lock of `{}`", program[group].name),
        }
    }
}
