//! Turns everything that stores a value into plain assignments, calls and `let`s.

use std::sync::Arc;

use alcove_base::Diagnostic;

use super::bodies::Origin;
use super::sums::Computed;
use super::values::{Call, Value, general_call};
use super::{Checker, shown};
use crate::ast::{self, THIS};
use crate::program::{
    ClassId, Group, GroupId, MethodId, Param, Permission, Place, StmtId, StmtKind, TransferMode,
    VarId,
};

/// How a place is assigned to another.
#[derive(Clone, Copy)]
pub enum Mode {
    Alias(Group),
    Transfer(TransferMode),
}

const DEFAULT: Group = Group::Global(GroupId::DEFAULT);

/// The right side of `x.a := r.m()`.
fn written_call(statement: &ast::Stmt) -> Arc<str> {
    match &statement.kind {
        ast::StmtKind::CallInto { receiver, method, args, .. } => {
            shown(general_call(receiver, method, args))
        }
        ast::StmtKind::AssignValue { value, .. } => shown(value),
        _ => shown(statement),
    }
}

impl<'a> Checker<'a> {
    /// `target<group> := value`.
    pub(super) fn assign(
        &mut self,
        parent: StmtId,
        statement: &ast::Stmt,
        target: &ast::Place,
        group: Option<&ast::Name>,
        value: Option<Value>,
    ) {
        let mode = self.mode(group);
        let Some(target) = self.place(target) else { return };
        self.warn_if_read_only(&target, "assigned");
        self.warn_if_parameter(&target);
        self.refuse_group_for_data(&target, group);
        match value {
            // The callee may read the field, so it is assigned when the call has ended.
            Some(Value::Result(call, class)) if target.field.is_some() => {
                self.show_as(statement);
                let written = written_call(statement);
                let (scope, held) =
                    self.ordered(true, |this| this.temporary(parent, class, written));
                self.store(scope, held, mode, Value::Result(call, class), Origin::Written);
                let as_is = Mode::Transfer(TransferMode::AsIs);
                self.store(scope, target, as_is, self.held_by(held), Origin::Sugar);
            }
            Some(value) => {
                if let (Value::Null, Mode::Transfer(_)) | (Value::Test(_), _) = (&value, mode) {
                    self.show_as(statement);
                }
                self.store(parent, target, mode, value, Origin::Written);
            }
            None => {}
        }
    }

    fn refuse_group_for_data(&mut self, target: &Place, group: Option<&ast::Name>) {
        if let Some(group) = group.filter(|_| self.holds_data(target)) {
            let error = self.error(group.span, "data has no permission and no group");
            self.report(error.with_help(format!("leave out `<{group}>`")));
        }
    }

    /// A call as a statement. Any result is dropped.
    pub(super) fn call_alone(&mut self, parent: StmtId, written: &ast::Call) {
        let Some(call) = self.call(written) else { return };
        let Some(result) = self.tables[call.method].result else {
            let kind = |operands| StmtKind::Call { method: call.method, operands };
            return self.add_call(parent, call.operands, kind, Origin::Written);
        };
        self.show_as(written);
        let class = self.tables[result.var].class;
        let (scope, held) = self.temporary(parent, class, shown(written));
        self.store(scope, held, Mode::Alias(DEFAULT), Value::Result(call, class), Origin::Written);
    }

    /// `let ty name<group> := value`. It gives the `let`, which is to hold the rest of the block.
    pub(super) fn declare_local(
        &mut self,
        parent: StmtId,
        ty: Option<&ast::Type>,
        name: &'a ast::Name,
        group: Option<&ast::Name>,
        written: &ast::Value,
    ) -> StmtId {
        let value = match self.misdeclared(ty, name, group, written) {
            Some(error) => {
                self.report(error);
                None
            }
            None => self.value(written),
        };
        let mode = self.mode(group);
        let declared = ty.map(|ty| self.declared_type(ty));
        let class = declared.or_else(|| self.class_of_value(value.as_ref()?));
        let var = self.declare_in_scope(name, class.unwrap_or(ClassId::UNKNOWN));
        let scope = self.scope_of(parent, var);
        if let Some(value) = value {
            let target = Place::of(var, self.tables[var].span);
            self.refuse_group_for_data(&target, group);
            self.store(scope, target, mode, value, Origin::Written);
        }
        scope
    }

    /// What is wrong with the name of a new variable, whose first value reads some places.
    pub(super) fn misnamed<'p>(
        &self,
        name: &ast::Name,
        mut places: impl Iterator<Item = &'p ast::Place>,
    ) -> Option<Diagnostic> {
        if name.text == THIS {
            return Some(self.error(name.span, "a variable cannot be named `this`"));
        }
        let place = places.find(|place| place.var.text == name.text)?;
        let message = format!("the first value of `{name}` cannot mention `{name}`");
        let help = "give the new variable another name, or leave out `let` to assign the old";
        Some(self.error(place.var.span, message).with_help(help))
    }

    fn misdeclared(
        &self,
        ty: Option<&ast::Type>,
        name: &ast::Name,
        group: Option<&ast::Name>,
        value: &ast::Value,
    ) -> Option<Diagnostic> {
        if let Some(error) = self.misnamed(name, value.places()) {
            return Some(error);
        }
        if matches!(value, ast::Value::Null) && ty.is_none() {
            let error =
                self.error(name.span, format!("`null` does not tell the class of `{name}`"));
            return Some(error.with_help(format!("write it: `let SomeClass {name} := null`")));
        }
        let mut error = value.refusal_of_group(&name.clone().into(), group?)?;
        error.span = self.locate(error.span);
        Some(error)
    }

    fn mode(&mut self, group: Option<&ast::Name>) -> Mode {
        let Some(name) = group else { return Mode::Alias(DEFAULT) };
        match (name.text.as_str(), self.find_group(&name.text)) {
            ("imm", None) => Mode::Transfer(TransferMode::Imm),
            ("unq", None) => Mode::Transfer(TransferMode::Unq),
            _ => Mode::Alias(self.group_in_use(name).unwrap_or(DEFAULT)),
        }
    }

    /// A variable that holds a value on its way.
    pub(super) fn temporary_variable(&mut self, class: ClassId, value: Arc<str>) -> VarId {
        let var = self.add_variable("value", class, self.around);
        let variable = &mut self.tables.variables[var.index()];
        variable.is_temporary = true;
        variable.written = Some(value);
        var
    }

    /// Adds the `let` of a variable that has no `let … in` in the text.
    pub(super) fn scope_of(&mut self, parent: StmtId, var: VarId) -> StmtId {
        self.add(Some(parent), StmtKind::Let { vars: vec![var], body: Vec::new() }, Origin::Sugar)
    }

    /// Adds the `let` of a new temporary.
    pub(super) fn temporary(
        &mut self,
        parent: StmtId,
        class: ClassId,
        value: Arc<str>,
    ) -> (StmtId, Place) {
        let var = self.temporary_variable(class, value);
        (self.scope_of(parent, var), Place::of(var, self.around))
    }

    /// Adds the one statement that gives a place a value. For a result, the place is a variable.
    pub(super) fn store(
        &mut self,
        parent: StmtId,
        target: Place,
        mode: Mode,
        value: Value,
        origin: Origin,
    ) {
        let kind = match (value, mode) {
            (Value::Null, _) if self.holds_data(&target) => return self.refuse_null(&target),
            (Value::Null, Mode::Alias(group)) => StmtKind::Assign { target, group, source: None },
            (Value::Null, _) => StmtKind::Assign { target, group: DEFAULT, source: None },
            (Value::Place(source), Mode::Alias(group)) => {
                self.check_source(&target, &self.reading(source));
                StmtKind::Assign { target, group, source: Some(source) }
            }
            (Value::Place(source), Mode::Transfer(mode)) => {
                self.check_source(&target, &self.reading(source));
                if mode == TransferMode::Unq {
                    self.warn_if_read_only(&source, "moved");
                }
                StmtKind::Transfer { target, source, mode }
            }
            (Value::Data(sum), _) => {
                self.check_source(&target, &sum);
                return self.compute(parent, target, sum, origin);
            }
            (Value::Test(test), _) => {
                let class = self.bool_class();
                self.expect_class(&target, class, |_| "a test".into());
                return self.store_test(parent, target, test, origin);
            }
            (Value::New(Call { method: constructor, mut operands }, groups), _) => {
                let class = self.tables[constructor].class;
                self.expect_class(&target, class, |_| "the new object".into());
                operands.objects.insert(0, target);
                let kind = |operands| StmtKind::New { constructor, groups, operands };
                return self.add_call(parent, operands, kind, origin);
            }
            (Value::Result(Call { method, operands }, _), _) => {
                self.check_result(&target, method, &operands.objects);
                let kind = |operands| StmtKind::CallInto { target, method, operands };
                return self.add_call(parent, operands, kind, origin);
            }
        };
        self.add(Some(parent), kind, origin);
    }

    fn refuse_null(&mut self, target: &Place) {
        let ty = &self.tables[self.tables.class_of(target)].name;
        let written = self.tables.show_place(target);
        let error =
            self.error(self.around, format!("`{written}` has type `{ty}`, which is never null"));
        self.report(error.with_help("data starts as `0` or `false`"));
    }

    fn check_source(&mut self, target: &Place, source: &Computed) {
        if source.as_place().is_some_and(|source| source.is_written_like(target)) {
            let message = format!("`{}` is assigned to itself", source.written);
            self.report(self.error(self.around, message).with_help("remove this statement"));
        }
        self.expect_type(source, self.tables.class_of(target), |this| {
            format!("`{}`", this.tables.show_place(target))
        });
    }

    pub(super) fn check_result(&mut self, target: &Place, method: MethodId, operands: &[Place]) {
        let Some(result) = self.tables[method].result else { return };
        self.expect_class(target, self.tables[result.var].class, |this| {
            format!("the result of `{}`", this.tables[method].name)
        });
        self.refuse_lent_target(target, method, operands);
    }

    /// The target of a call is dropped while the call runs, so nothing can be given back to it.
    fn refuse_lent_target(&mut self, target: &Place, method: MethodId, operands: &[Place]) {
        let method = &self.tables[method];
        let is_only_copied = |param: &Param| {
            param.requires == param.ensures
                && matches!(param.requires, Permission::Imm | Permission::Shr(_))
        };
        let lent = (operands.iter().zip(&method.params))
            .find(|(operand, param)| operand.is_written_like(target) && !is_only_copied(param));
        // With an operand left out for an error, the others have lost their positions.
        if let Some((operand, param)) = lent.filter(|_| operands.len() == method.params.len()) {
            let name = &self.tables[target.var].name;
            let callee = &method.name;
            let message =
                format!("`{name}` cannot get the result of `{callee}`, which gives it back");
            let error = (self.error(operand.span, message))
                .with_label(param.requires_span, "it is taken here")
                .with_help("put the result in another variable first");
            self.report(error);
        }
    }
}
