//! Makes up results, `let x := v`, moves and read-only copies.

use super::calls::Call;
use super::generate::{Generator, Operand, Scope};
use super::sketch::{Mode, Slot};
use crate::ast::{self, RESULT, Stmt, StmtKind, Value};

/// The result of the method that is being made.
#[derive(Clone, Copy)]
pub struct Promise {
    class: usize,
    mode: Mode,
    /// Where the caller gets it.
    slot: usize,
}

impl Generator<'_> {
    pub fn promise(&mut self, target: &Operand, groups: &[usize]) -> Promise {
        let shared = Mode::Shr(self.any_group(groups));
        let mode = [Mode::Unq, Mode::Unq, Mode::Imm, shared][self.below(4)];
        Promise { class: target.class, mode, slot: target.slot }
    }

    pub fn declare_result(
        &mut self,
        method: ast::Method,
        result: Promise,
        groups: &[usize],
    ) -> ast::Method {
        let permission = self.permission_of(result.mode, groups);
        let method = method.with_result(self.classes[result.class].ast.name.clone(), permission);
        method.ensuring_states(RESULT, self.result_states(result.class, result.slot))
    }

    pub fn return_statement(&mut self, scope: &Scope) -> Stmt {
        let Some(Promise { class, mode, slot }) = scope.result else {
            return Stmt::return_nothing();
        };
        let target = Operand { place: RESULT.into(), class, slot };
        self.sketch.slots[slot] = Slot::Null;
        let value = match self.below(100) {
            0..55 => self.source(scope, &target, mode).map(Value::from),
            55..70 if scope.depth < self.size.depth => self.call_value(scope, &target),
            70..76 => Some(Value::Null),
            _ => None,
        };
        Stmt::return_value(value.unwrap_or_else(|| self.new_value(scope, &target)))
    }

    /// A call whose result is assigned, or else dropped.
    pub fn call_for_result(&mut self, scope: &Scope) -> Option<Stmt> {
        let even_live = self.chance(40);
        let target = self.operand(scope, |mode| mode == Mode::None || even_live)?;
        let result = Operand { slot: self.sketch.add_slot(Slot::Null), ..target.clone() };
        let Call { receiver, method, args } = self.new_call(scope, Some(&result))?;
        let is_operand = receiver == target.place || args.contains(&target.place);
        if (is_operand && target.place.field.is_none()) || self.chance(15) {
            self.sketch.slots[result.slot] = Slot::Lent;
            return Some(Stmt::call(receiver, method, args));
        }
        self.sketch.take(result.slot, target.slot, Slot::Lent);
        Some(Stmt::assign_value(target.place, Value::call(receiver, method, args)))
    }

    /// `x<imm> := y` or `x<unq> := y`.
    pub fn transfer(&mut self, scope: &Scope) -> Option<Stmt> {
        let even_live = self.chance(30);
        let target = self.operand(scope, |mode| mode == Mode::None || even_live)?;
        let (mode, word) = if self.chance(50) { (Mode::Imm, "imm") } else { (Mode::Unq, "unq") };
        let source = self.source(scope, &target, mode)?;
        Some(Stmt::assign_in(target.place, word, source))
    }

    /// `let x := v`, which adds `x` to the scope.
    pub fn declare(&mut self, scope: &mut Scope) -> Option<Stmt> {
        let name = format!("v{}", self.locals_made);
        let class = self.useful_class(scope);
        self.locals_made += 1;
        let local =
            Operand { place: name.as_str().into(), class, slot: self.sketch.add_slot(Slot::Null) };
        let (group, value) = match self.below(100) {
            0..30 => (None, self.new_value(scope, &local)),
            30..55 => (None, self.call_value(scope, &local)?),
            55..62 => (None, Value::Null),
            62..72 => (Some("imm".into()), self.source(scope, &local, Mode::Imm)?.into()),
            72..80 => (Some("unq".into()), self.source(scope, &local, Mode::Unq)?.into()),
            _ => {
                let group = self.any_group(&scope.groups);
                let source = self.source(scope, &local, Mode::Shr(group))?;
                ((group != 0).then(|| self.group_name(&scope.groups, group).into()), source.into())
            }
        };
        let is_typed = value == Value::Null || self.chance(20);
        let ty = is_typed.then(|| self.declaration(class, &name).ty);
        scope.variables.push(local);
        Some(StmtKind::Declare { ty, name: name.into(), group, value }.into())
    }

    /// A place that can give `target` a permission, and has now done so.
    fn source(&mut self, scope: &Scope, target: &Operand, mode: Mode) -> Option<ast::Place> {
        let slips = self.slips();
        let mut sources = self.operands(scope);
        sources.retain(|it| {
            // With nothing left to call, the rest of the program would be dull.
            let is_needed = mode == Mode::Unq && it.slot == scope.variables[0].slot;
            let fits = slips || (self.sketch.has(it.slot, mode) && !is_needed);
            it.class == target.class && it.slot != target.slot && fits
        });
        let source = self.pick(&sources)?;
        match mode {
            Mode::Unq => self.sketch.take(source.slot, target.slot, Slot::Null),
            _ => self.sketch.pass(source.slot, target.slot, mode),
        }
        self.spent += 1;
        Some(source.place)
    }

    fn call_value(&mut self, scope: &Scope, target: &Operand) -> Option<Value> {
        let Call { receiver, method, args } = self.new_call(scope, Some(target))?;
        Some(Value::call(receiver, method, args))
    }

    fn new_value(&mut self, scope: &Scope, target: &Operand) -> Value {
        let (ty, args) = self.construction(scope, target);
        Value::New { ty, args }
    }
}
