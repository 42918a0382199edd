//! Applies the declared effect of a step to the cells and objects.

use ap_encode::lowered::{
    Change, Effect, Form, Holder, Need, Permit, Scope, StateUse, Use, effect, form,
};
use ap_encode::{Outcome, Role};
use ap_syntax::{ClassId, Permission, VarId};
use smallvec::SmallVec;

use super::{
    ActivationId, Cell, CellId, Claim, ClaimId, ClassKey, Content, GroupSlot, Home, Id, Ledger,
    Loan, Object, ObjectId, Part, Request, Typestate,
};

impl Ledger {
    pub(super) fn apply(&mut self, request: &Request, outcome: Outcome) -> Option<()> {
        let activation = request.activation;
        match request.effect {
            Effect::Control | Effect::Choose => {}
            Effect::Return => self.leave_body(activation)?,
            Effect::Compute(holder, sum) => self.compute(request, holder, sum)?,
            Effect::Compare(comparison) => self.compare(request, comparison),
            Effect::Enter => self.enter(activation)?,
            Effect::Select => self.select(activation, outcome),
            Effect::Spawn => self.start_task(activation)?,
            Effect::Run => self.declare_result(activation)?,
            Effect::Clear => {
                _ = self.give(activation, Holder::Operand(0), Content::Null, activation)
            }
            Effect::Take(_) => {
                self.set_content(request.cell?, Content::Taken(activation, Loan::Permit))
            }
            Effect::Unlock(group) => {
                self.set_content(self.permit_cell(activation, Permit::Lock(group))?, Content::Null)
            }
            Effect::PutState(_) => {
                self.enter_state(self[activation].receiver?, outcome, activation)
            }
            Effect::Use(usage) => {
                let cell = request.cell?;
                self.use_state(request, cell, usage.state, outcome);
                self.change(request, cell, usage)?;
            }
        }
        Some(())
    }

    fn use_state(&mut self, request: &Request, cell: CellId, usage: StateUse, outcome: Outcome) {
        if let (Role::Ensure(_), Some(usage)) = (request.role, request.usage()) {
            self.tables.promises.remove(ClassKey::new(usage.class.index()), cell);
        }
        let Some(object) = self.object_in(cell) else { return };
        match usage {
            StateUse::Ignore | StateUse::Await(_) | StateUse::Test(_) => {}
            StateUse::Hold(_) => {
                self.object_mut(object).state = Typestate::Held(request.activation)
            }
            StateUse::Transition(..) => self.enter_state(object, outcome, request.activation),
        }
    }

    fn enter_state(&mut self, object: ObjectId, outcome: Outcome, origin: ActivationId) {
        let Outcome::State(state) = outcome else { return };
        let changed = self.object_mut(object);
        changed.state = Typestate::In(state);
        changed.state_origin = origin;
        self.wake_entries(object);
        if let Some(woken) = &mut self.woken {
            let tables = &self.tables;
            woken.extend(tables.references.of(object).flat_map(|cell| tables.waiters.of(cell)));
        }
    }

    fn change(&mut self, request: &Request, cell: CellId, usage: Use) -> Option<()> {
        let activation = request.activation;
        let Cell { content, origin, .. } = self.cells[cell];
        let lent = |var| Content::Taken(activation, Loan::Lent(self.operand_of(var) as u32));
        match usage.change {
            Change::Read => {}
            Change::Resolve(operand, field) => {
                self.add_claim(activation, operand, self.field(self.object_in(cell)?, field));
            }
            Change::Copy(to) => {
                if let Content::Object(object) = content {
                    let mode = self.mode_of_copy(request, object, usage.need)?;
                    self.object_mut(object).mode = mode;
                }
                self.give(activation, to, content, activation)?;
            }
            Change::Lend(to @ Holder::Callee(var)) => {
                self.set_content(cell, lent(var));
                self.give(
                    activation,
                    to,
                    content,
                    if usage.need == Need::Null { activation } else { origin },
                )?;
            }
            Change::Lend(to) | Change::MoveOut(to) => {
                self.set_content(cell, Content::Null);
                self.tables.cells[cell].origin = activation;
                self.give(activation, to, content, activation)?;
            }
            Change::GiveBack(_) => {
                let outer = self.cells[cell].returns_to?;
                self.tables.borrowers.remove(outer, cell);
                self.note_owner(outer);
                self.remove_variable(cell);
                self.set_content(outer, content);
                self.tables.cells[outer].origin = origin;
            }
            Change::Drop => self.drop_reference(request, cell, usage.holder),
            Change::Create(this) => {
                self.set_content(cell, lent(this));
                let object = self.add_object(activation, usage.class);
                self.give(activation, Holder::Callee(this), Content::Object(object), activation)?;
            }
        }
        Some(())
    }

    /// The permission that a copy and its original have afterwards.
    pub fn mode_of_copy(
        &self,
        request: &Request,
        object: ObjectId,
        need: Need,
    ) -> Option<Permission> {
        match (need, self.permission_on(object)) {
            (Need::Aliasable(_), Permission::Imm) => Some(Permission::Imm),
            _ => self.required(request),
        }
    }

    fn drop_reference(&mut self, request: &Request, cell: CellId, holder: Holder) {
        let (Holder::Operand(operand) | Holder::Prefix(operand, _)) = holder else {
            return self.remove_variable(cell);
        };
        let is_call = self.is_call(request.activation);
        let loan = if is_call { Loan::Replaced(operand as u32) } else { Loan::Assigned };
        self.set_content(cell, Content::Taken(request.activation, loan));
    }

    /// Puts a reference into the target of an assignment, or into a new variable of the callee.
    pub(super) fn give(
        &mut self,
        activation: ActivationId,
        to: Holder,
        content: Content,
        origin: ActivationId,
    ) -> Option<()> {
        let cell = match to {
            Holder::Callee(var) => self.declare_operand(activation, var, content)?,
            Holder::Operand(_) | Holder::Prefix(..) | Holder::Local(_) => {
                self.cell_of(activation, to)?
            }
        };
        self.set_content(cell, content);
        self.tables.cells[cell].origin = origin;
        Some(())
    }

    /// Makes the callee's variable for an operand or the result.
    fn declare_operand(
        &mut self,
        call: ActivationId,
        var: VarId,
        content: Content,
    ) -> Option<CellId> {
        let program = self.model.program();
        let operand = self.operand_of(var);
        let statement = self[call].statement;
        let is_receiver = operand == 0 && program[program[statement].callee()?].has_receiver;
        let restore = effect(program, statement, Role::Restore(operand));
        let outer = restore.and_then(|_| self.cell_of(call, Holder::Operand(operand)));
        let cell = self.declare(call, var)?;
        let acquired = if let Content::Object(object) = content { Some(object) } else { None };
        self.tables.cells[cell] = Cell { returns_to: outer, acquired, ..self.cells[cell] };
        outer.into_iter().for_each(|outer| self.tables.borrowers.insert(outer, cell));
        if let Some(usage) = self.promise(call, var) {
            self.tables.promises.insert(ClassKey::new(usage.class.index()), cell);
        }
        if is_receiver {
            self.at(call).receiver = acquired;
            self.wake_steps_of(call);
        }
        Some(cell)
    }

    fn declare_result(&mut self, call: ActivationId) -> Option<()> {
        let program = self.model.program();
        let result = program[program[self[call].statement].callee()?].result?;
        self.give(call, Holder::Callee(result.var), self.initial(program[result.var].class), call)
    }

    /// The call frees any monitor, and forgets its data parameters.
    fn leave_body(&mut self, call: ActivationId) -> Option<()> {
        let program = self.model.program();
        let method = &program[program[self[call].statement].callee()?];
        let monitor = method.when.as_ref().and_then(|_| self.monitor(self[call].receiver?));
        let data = method.data.iter().filter_map(|param| self.variable(call, param.var));
        for cell in data.collect::<SmallVec<[CellId; 4]>>() {
            self.remove_variable(cell);
        }
        self.set_content(monitor?, Content::Null);
        Some(())
    }

    /// What a variable or a field is at first.
    fn initial(&self, class: ClassId) -> Content {
        if self.model.program().is_data(class) { Content::Value(0) } else { Content::Null }
    }

    pub(super) fn declare_locals(&mut self, scope: ActivationId) {
        if let Form::Block { scope: Scope::Locals(vars), .. } = self.form(scope) {
            let vars: SmallVec<[VarId; 4]> = vars.into();
            vars.into_iter().for_each(|var| _ = self.declare(scope, var));
        }
    }

    fn declare(&mut self, scope: ActivationId, var: VarId) -> Option<CellId> {
        let slot = self.slot(self.frame_of(scope), var)?;
        let cell = self.add_cell(Home::Variable { scope, var }, scope);
        self.tables.variables[slot] = Some(cell);
        Some(cell)
    }

    fn remove_variable(&mut self, cell: CellId) {
        self.set_content(cell, Content::Gone);
        if let Home::Variable { scope, var } = self.cells[cell].home
            && let Some(slot) = self.slot(self.frame_of(scope), var)
        {
            self.tables.variables[slot] = None;
        }
    }

    pub(super) fn add_cell(&mut self, home: Home, origin: ActivationId) -> CellId {
        let program = self.model.program();
        let content = match home {
            Home::Variable { var, .. } => self.initial(program[var].class),
            Home::Field { field, .. } => self.initial(program[field].class),
            Home::Group(_) | Home::Lock(_) | Home::Monitor(_) => Content::Null,
        };
        let cell = Cell { home, content, origin, returns_to: None, acquired: None, is_dead: false };
        let id = self.tables.cells.push(cell);
        self.note(Part::Cell(id));
        id
    }

    fn add_object(&mut self, creator: ActivationId, class: ClassId) -> ObjectId {
        let model = self.model.clone();
        let declared = &model.program()[class];
        let object = self.tables.objects.push(Object {
            class,
            creator,
            state: declared.states.first().map_or(Typestate::None, |&first| Typestate::In(first)),
            state_origin: creator,
            is_garbage: false,
            is_held_by_garbage: false,
            borrowed_as: None,
            is_kept_by_garbage: false,
            mode: Permission::Unq,
            groups: GroupSlot::new(self.tables.groups.len()),
            fields: CellId::new(self.cells.len()),
        });
        for &group in form(model.program(), self[creator].statement).groups() {
            let group = self.group_in(self[creator].frame, group);
            self.tables.groups.push(group.expect("a body runs once its receiver is acquired"));
        }
        for &field in &declared.fields {
            self.add_cell(Home::Field { object, field }, creator);
        }
        if declared.has_monitor {
            self.add_cell(Home::Monitor(object), creator);
        }
        object
    }

    pub(super) fn object_mut(&mut self, object: ObjectId) -> &mut Object {
        self.note(Part::Object(object));
        &mut self.tables.objects[object]
    }

    /// Wakes the steps that wait for the cell, or for another reference that it leaves sole.
    pub(super) fn set_content(&mut self, cell: CellId, content: Content) {
        self.note(Part::Cell(cell));
        let before = std::mem::replace(&mut self.tables.cells[cell].content, content);
        let mut freed =
            [matches!(content, Content::Null | Content::Object(_)).then_some(cell), None];
        if let Content::Object(object) = before {
            self.tables.references.remove(object, cell);
            self.note(Part::Object(object));
            freed[1] = self.references.first(object).filter(|_| self.is_sole(object));
        }
        if let Content::Object(object) = content {
            self.tables.references.insert(object, cell);
            self.note(Part::Object(object));
        }
        if let Some(woken) = &mut self.woken {
            woken.extend(freed.into_iter().flatten().flat_map(|cell| self.tables.waiters.of(cell)));
        }
        self.may_select = true;
        match (self.cells[cell].home, before, content) {
            (Home::Field { object, .. }, ..) => self.wake_entries(object),
            // A result has arrived, which only the statement that is acquiring can wait for.
            (Home::Variable { scope, .. }, Content::Taken(..), Content::Value(_)) => {
                if let Some(cursor) = self[self.frame_of(scope)].cursor {
                    self.wake_steps_of(cursor);
                }
            }
            _ => {}
        }
    }

    pub fn claim(&self, activation: ActivationId, operand: usize) -> Option<ClaimId> {
        self.claims_of.of(activation).find(|&claim| self.claims[claim].operand as usize == operand)
    }

    pub(super) fn add_claim(&mut self, activation: ActivationId, operand: usize, cell: CellId) {
        self.claim(activation, operand).into_iter().for_each(|old| self.remove_claim(old));
        let claim = self.tables.claims.push(Claim { activation, operand: operand as u32, cell });
        self.tables.claims_of.insert(activation, claim);
        self.tables.claims_on.insert(cell, claim);
        self.note_owner(cell);
    }

    fn remove_claim(&mut self, claim: ClaimId) {
        let Claim { activation, cell, .. } = self.claims[claim];
        self.tables.claims_of.remove(activation, claim);
        self.tables.claims_on.remove(cell, claim);
        self.note_owner(cell);
    }

    pub(super) fn release_claims(&mut self, activation: ActivationId) {
        while let Some(claim) = self.claims_of.first(activation) {
            self.remove_claim(claim);
        }
    }

    /// A claim on a field, or a loan of it, keeps its object from being garbage.
    fn note_owner(&mut self, cell: CellId) {
        if let Home::Field { object, .. } = self.cells[cell].home {
            self.note(Part::Object(object));
        }
    }
}
