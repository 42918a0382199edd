//! Checks bodies: their blocks and scopes.

use std::collections::HashSet;
use std::fmt::Display;
use std::ops::Range;

use alcove_base::{Diagnostic, with_stack};

use super::returns::always_returns;
use super::values::{Call, Value, general_call};
use super::{Checker, shown};
use crate::ast::{self, THIS};
use crate::program::{Group, GroupId, MethodId, Stmt, StmtId, StmtKind, VarId};

impl<'a> Checker<'a> {
    /// Checks every body, and gives that of `main`.
    pub(super) fn bodies(&mut self, program: &'a ast::Program) -> StmtId {
        let ids = |range: Range<usize>| range.map(MethodId::new);
        let own = ids(0..self.tables.methods.len()).take_while(|&id| !self.is_library(id)).count();
        // A `case` must know whether a later method has `when`.
        ids(0..own).for_each(|id| self.method_guard(id));
        ids(0..own).for_each(|id| self.method_body(id));
        let main = self.main_body(program);
        self.in_library(|this| {
            let all = own..this.tables.methods.len();
            ids(all.clone()).for_each(|id| this.method_guard(id));
            ids(all).for_each(|id| this.method_body(id));
        });
        main
    }

    fn method_guard(&mut self, id: MethodId) {
        if let Some(test) = self.declarations[id.index()].and_then(|it| it.when.as_ref()) {
            self.enter_method(id);
            self.guard(id, test);
        }
    }

    fn method_body(&mut self, id: MethodId) {
        self.enter_method(id);
        let Some(declaration) = self.declarations[id.index()] else {
            self.written = None;
            self.tables.methods[id.index()].body = self.add(None, empty_block(), Origin::Written);
            return;
        };
        let first_use = declaration.requires.iter().chain(&declaration.ensures).find_map(|it| {
            let ast::Permission::Shr(name) = &it.permission else { return None };
            let group = self.find_group(&name.text)?;
            matches!(group, Group::Parameter(_)).then_some((group, name))
        });
        if let Some((group, name)) = first_use {
            self.require_receiver_for(group, name);
        }
        let body = self.body(&declaration.body, declaration.is_sequential);
        self.tables.methods[id.index()].body = body;
        if self.tables[id].result.is_some() && !always_returns(&self.tables, body) {
            let name = &declaration.name;
            self.around = self.tables[id].span;
            let error = (self.error(name.span, format!("`{name}` can end without a `return`")))
                .with_note("an `if` may take no branch, and a loop may run no round");
            self.report(error.with_help(format!("end each path with {}", self.some_return())));
        }
    }

    fn enter_method(&mut self, id: MethodId) {
        let method = &self.tables[id];
        self.class = method.has_receiver.then_some(method.class);
        self.method = Some(id);
        self.around = method.span;
        let params = self.declarations[id.index()].into_iter().flat_map(|it| &it.params);
        let this = method.receiver().map(|this| (THIS, this.var));
        let others = params.map(|param| &*param.name.text).zip(method.declared_params());
        self.scope = this.into_iter().chain(others).map(|(name, var)| (name, vec![var])).collect();
        self.params = method.params.iter().map(|&param| (param.var, param)).collect();
    }

    fn main_body(&mut self, program: &'a ast::Program) -> StmtId {
        self.class = None;
        self.method = None;
        self.around = program.main.span;
        self.scope.clear();
        self.body(&program.main, program.main_is_sequential)
    }

    pub(super) fn next_statement(&self) -> StmtId {
        StmtId::new(self.tables.statements.len())
    }

    /// Appends a statement to those of its parent. A parent with a fixed number of them has its
    /// own id in the places that are still free.
    pub(super) fn add(&mut self, parent: Option<StmtId>, kind: StmtKind, origin: Origin) -> StmtId {
        use StmtKind::{Atomic, Block, Defer, If, Let, Select, Split, While};
        let id = self.next_statement();
        match parent.map(|parent| &mut self.tables.statements[parent.index()].kind) {
            Some(Let { body, .. } | Split { body, .. } | Atomic { body, .. })
            | Some(Block { body } | Select { branches: body, .. }) => body.push(id),
            Some(If { branches: parts, .. } | Defer { parts }) => {
                parts[usize::from(Some(parts[0]) != parent)] = id;
            }
            Some(While { body, .. }) => *body = id,
            _ => {}
        }
        let is_sequential = match kind {
            Let { .. } | Atomic { .. } | Block { .. } => self.enclosing.is_sequential,
            _ => matches!(kind, Defer { .. }),
        };
        self.tables.statements.push(Stmt {
            span: self.around,
            method: self.method,
            parent,
            is_sequential,
            kind,
            is_synthetic: origin == Origin::Sugar,
            reads: Vec::new(),
            values: Vec::new(),
            case: None,
            written: self.written.clone(),
        });
        id
    }

    /// Adds a block that is not in the text, and goes back to the place and words of its owner.
    pub(super) fn synthetic_block(&mut self, owner: StmtId) -> StmtId {
        self.around = self.tables[owner].span;
        self.written = self.tables[owner].written.clone();
        self.add(Some(owner), empty_block(), Origin::Sugar)
    }

    /// Shows the statements that are added from now on as this text.
    pub(super) fn show_as(&mut self, text: impl Display) {
        self.written = Some(shown(text));
    }

    fn body(&mut self, block: &'a ast::Block, is_sequential: bool) -> StmtId {
        self.around = self.locate(block.span);
        self.written = None;
        self.ordered(is_sequential, |this| {
            let id = this.add(None, empty_block(), Origin::Written);
            this.statements(block, id);
            id
        })
    }

    /// A loop, although each `let x := v` and each `defer` is the parent of what follows it.
    fn statements(&mut self, block: &'a ast::Block, mut parent: StmtId) {
        let around = self.tables[parent].span;
        let after_jump = block.statements.windows(2).find(|pair| pair[0].is_jump());
        if let Some([jump, next]) = after_jump {
            self.around = around;
            let warning =
                Diagnostic::warning(self.locate(next.span), "this statement never starts");
            self.warnings.push(warning.with_label(self.locate(jump.span), "this leaves the block"));
        }
        let mut defers = Vec::new();
        for statement in &block.statements {
            self.around = around;
            self.around = self.locate(statement.span);
            self.written = None;
            parent = with_stack(|| self.statement(statement, parent));
            if let ast::StmtKind::Defer(_) = statement.kind {
                defers.extend(self.tables[parent].parent);
            }
        }
        // Going back gives each deferred statement the variables that there were at its `defer`.
        for statement in block.statements.iter().rev() {
            match &statement.kind {
                ast::StmtKind::Declare { name, .. } => self.leave_scope(name),
                ast::StmtKind::Defer(body) => {
                    let id = defers.pop().expect("each `defer` was added");
                    with_stack(|| self.deferred(id, body));
                }
                _ => {}
            }
        }
    }

    /// Adds a `defer`, and gives the block that is to hold the statements after it.
    fn defer(&mut self, parent: StmtId, body: &ast::Block) -> StmtId {
        if let Some(only) = body.as_simple_statement() {
            self.show_as(format_args!("defer {only}"));
        }
        let parts = [self.next_statement(); 2];
        let id = self.add(Some(parent), StmtKind::Defer { parts }, Origin::Written);
        self.synthetic_block(id)
    }

    fn deferred(&mut self, defer: StmtId, body: &'a ast::Block) {
        let loops = std::mem::take(&mut self.enclosing.loops);
        let was_deferred = std::mem::replace(&mut self.enclosing.is_deferred, true);
        let block = self.synthetic_block(defer);
        self.statements(body, block);
        self.enclosing.loops = loops;
        self.enclosing.is_deferred = was_deferred;
    }

    /// Reports a jump that nothing catches, if it is in a deferred statement.
    pub(super) fn refuse_leaving_deferred(&mut self, jump: &str) -> bool {
        if self.enclosing.is_deferred {
            let error =
                self.error(self.around, format!("`{jump}` cannot leave a deferred statement"));
            self.report(error.with_help("it runs when its block is already being left"));
        }
        self.enclosing.is_deferred
    }

    /// Adds the parts of a statement that have no error, and gives the parent of the next.
    fn statement(&mut self, statement: &'a ast::Stmt, parent: StmtId) -> StmtId {
        match &statement.kind {
            ast::StmtKind::Declare { ty, name, group, value } => {
                self.show_as(statement);
                return self.declare_local(parent, ty.as_ref(), name, group.as_ref(), value);
            }
            ast::StmtKind::Let { vars, body } => self.let_in(parent, vars, body),
            ast::StmtKind::Assign { target, group, source } => {
                let value = source.as_ref().map_or(Some(Value::Null), |it| self.value_in(it));
                self.assign(parent, statement, target, group.as_ref(), value);
            }
            ast::StmtKind::New { target, ty, args } => {
                let value = self.new_object(ty, args);
                self.assign(parent, statement, target, None, value);
            }
            ast::StmtKind::CallInto { target, receiver, method, args } => {
                let value = self.result(&general_call(receiver, method, args));
                self.assign(parent, statement, target, None, value);
            }
            ast::StmtKind::AssignValue { target, value } => {
                let value = self.value(value);
                self.assign(parent, statement, target, None, value);
            }
            ast::StmtKind::Call { receiver, method, args } => {
                self.call_alone(parent, &general_call(receiver, method, args));
            }
            ast::StmtKind::Invoke(call) => self.call_alone(parent, call),
            &ast::StmtKind::Spawn { ref call, is_daemon } => {
                if let Some(Call { method, operands }) = self.call(call) {
                    let kind = |operands| StmtKind::Spawn { method, operands, is_daemon };
                    self.add_call(parent, operands, kind, Origin::Written);
                }
            }
            ast::StmtKind::Assert(test) => {
                self.show_as(statement);
                self.assertion(parent, test);
            }
            ast::StmtKind::SetState(state) => self.set_state(parent, state),
            ast::StmtKind::Select(cases) => self.select(parent, cases),
            ast::StmtKind::Defer(body) => return self.defer(parent, body),
            ast::StmtKind::Split { groups, body } => {
                let kind = StmtKind::Split { groups: self.split_groups(groups), body: Vec::new() };
                self.ordered(false, |this| this.nested(parent, kind, body));
            }
            ast::StmtKind::Block(body) => _ = self.nested(parent, empty_block(), body),
            ast::StmtKind::Seq(body) => {
                self.show_as("seq");
                self.ordered(true, |this| this.nested(parent, empty_block(), body));
            }
            ast::StmtKind::Atomic { group, body } => self.atomic(parent, group.as_ref(), body),
            ast::StmtKind::If { branches, otherwise } => {
                self.conditional(parent, branches, otherwise.as_ref());
            }
            ast::StmtKind::While { test, body } => self.repetition(parent, test, body),
            ast::StmtKind::Break => self.leave_round(parent, StmtKind::Break, statement),
            ast::StmtKind::Continue => self.leave_round(parent, StmtKind::Continue, statement),
            ast::StmtKind::Return(value) => {
                self.show_as(statement);
                self.leave_body(parent, value.as_ref());
            }
        }
        parent
    }

    pub(super) fn nested(
        &mut self,
        parent: StmtId,
        kind: StmtKind,
        body: &'a ast::Block,
    ) -> StmtId {
        let id = self.add(Some(parent), kind, Origin::Written);
        self.statements(body, id);
        id
    }

    /// Adds statements whose blocks are, or are not, those of a `seq`.
    pub(super) fn ordered<T>(
        &mut self,
        is_sequential: bool,
        add: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let outside = std::mem::replace(&mut self.enclosing.is_sequential, is_sequential);
        let added = add(self);
        self.enclosing.is_sequential = outside;
        added
    }

    fn let_in(&mut self, parent: StmtId, locals: &'a [ast::Declaration], body: &'a ast::Block) {
        let vars: Vec<VarId> = self.declare_variables("variable", locals);
        for (local, &var) in locals.iter().zip(&vars) {
            self.scope.entry(&local.name.text).or_default().push(var);
        }
        self.nested(parent, StmtKind::Let { vars, body: Vec::new() }, body);
        locals.iter().for_each(|local| self.leave_scope(&local.name));
    }

    fn split_groups(&mut self, names: &[ast::Name]) -> Vec<Group> {
        let mut groups = Vec::new();
        let mut seen = HashSet::new();
        for name in names {
            if seen.insert(&name.text) {
                groups.extend(self.group_in_use(name));
            } else {
                let message = format!("this `split` names the group `{name}` twice");
                self.warnings.push(Diagnostic::warning(self.locate(name.span), message));
            }
        }
        groups
    }

    fn atomic(&mut self, parent: StmtId, name: Option<&ast::Name>, body: &'a ast::Block) {
        let group = name.and_then(|name| self.group_in_use(name));
        let group = group.unwrap_or(Group::Global(GroupId::DEFAULT));
        let takes_lock = !self.enclosing.locks.contains(&group);
        self.enclosing.locks.push(group);
        self.nested(parent, StmtKind::Atomic { group, takes_lock, body: Vec::new() }, body);
        self.enclosing.locks.pop();
    }
}

/// Whether a statement is in the text, or only comes from removing sugar.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Origin {
    Written,
    Sugar,
}

pub fn empty_block() -> StmtKind {
    StmtKind::Block { body: Vec::new() }
}
