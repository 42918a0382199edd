//! Checks bodies: their blocks, scopes and control flow.

use std::collections::HashSet;
use std::fmt::Display;

use alcove_base::{Diagnostic, Span, with_stack};

use super::Checker;
use super::values::Value;
use crate::ast::{self, THIS};
use crate::program::{Group, GroupId, MethodId, Permission, Stmt, StmtId, StmtKind, VarId};

impl<'a> Checker<'a> {
    pub(super) fn method_body(&mut self, id: MethodId, declaration: Option<&'a ast::Method>) {
        let method = &self.tables[id];
        (self.class, self.method, self.around) = (Some(method.class), Some(id), method.span);
        let body = match declaration {
            Some(declaration) => {
                self.enter_method(id, declaration);
                self.require_return(id, declaration);
                self.body(&declaration.body)
            }
            None => {
                self.written = None;
                self.add(None, empty_block(), Origin::Written)
            }
        };
        self.tables.methods[id.index()].body = body;
    }

    fn enter_method(&mut self, id: MethodId, declaration: &'a ast::Method) {
        let params = &self.tables[id].params;
        let names = [THIS].into_iter().chain(declaration.params.iter().map(|p| &*p.name.text));
        self.scope = names.zip(params).map(|(name, param)| (name, vec![param.var])).collect();
        let readers = params.iter().filter(|param| param.requires == Permission::Imm);
        self.read_only = readers.map(|param| (param.var, param.requires_span)).collect();
        let groups = &self.members[self.tables[id].class.index()].groups;
        let first_use = declaration.requires.iter().chain(&declaration.ensures).find_map(|it| {
            let ast::Permission::Shr(name) = &it.permission else { return None };
            Some((Group::Parameter(*groups.get(name.text.as_str())?), name))
        });
        if let Some((group, name)) = first_use {
            self.require_receiver_for(group, name);
        }
    }

    fn require_return(&mut self, id: MethodId, declaration: &ast::Method) {
        if self.tables[id].result.is_some() && !always_returns(&declaration.body) {
            let name = &declaration.name;
            let error = (self.error(name.span, format!("`{name}` can end without a `return`")))
                .with_note("an `if` may take no branch, and a loop may run no round");
            self.report(error.with_help("end each path with `return x`, or `return null`"));
        }
    }

    pub(super) fn main_body(&mut self, main: &'a ast::Block) -> StmtId {
        (self.class, self.method, self.around) = (None, None, main.span);
        self.scope.clear();
        self.body(main)
    }

    /// Appends a statement to those of its parent, unless that is an `if` or `while`.
    pub(super) fn add(&mut self, parent: Option<StmtId>, kind: StmtKind, origin: Origin) -> StmtId {
        use StmtKind::{Atomic, Block, Let, Split};
        let id = StmtId::new(self.tables.statements.len());
        if let Some(Let { body, .. } | Split { body, .. } | Atomic { body, .. } | Block { body }) =
            parent.map(|parent| &mut self.tables.statements[parent.index()].kind)
        {
            body.push(id);
        }
        self.tables.statements.push(Stmt {
            span: self.around,
            method: self.method,
            parent,
            is_sequential: self.enclosing.is_sequential
                && matches!(kind, Let { .. } | Atomic { .. } | Block { .. }),
            kind,
            is_synthetic: origin == Origin::Sugar,
            reads: Vec::new(),
            values: Vec::new(),
            case: None,
            written: self.written.clone(),
        });
        id
    }

    /// Shows the statements that are added from now on as this text.
    pub(super) fn show_as(&mut self, text: impl Display) {
        self.written = Some(text.to_string().into());
    }

    fn body(&mut self, block: &'a ast::Block) -> StmtId {
        (self.around, self.written) = (self.locate(block.span), None);
        let id = self.add(None, empty_block(), Origin::Written);
        self.statements(block, id);
        id
    }

    /// A loop, although each `let x := v` is the parent of what follows it.
    fn statements(&mut self, block: &'a ast::Block, mut parent: StmtId) {
        let around = self.tables[parent].span;
        let after_jump = block.statements.windows(2).find(|pair| pair[0].is_jump());
        if let Some([jump, next]) = after_jump {
            self.around = around;
            let warning =
                Diagnostic::warning(self.locate(next.span), "this statement never starts");
            self.warnings.push(warning.with_label(self.locate(jump.span), "this leaves the block"));
        }
        for statement in &block.statements {
            self.around = around;
            (self.around, self.written) = (self.locate(statement.span), None);
            parent = with_stack(|| self.statement(statement, parent));
        }
        for statement in &block.statements {
            if let ast::StmtKind::Declare { name, .. } = &statement.kind {
                self.scope.entry(&name.text).or_default().pop();
            }
        }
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
                let value = source
                    .as_ref()
                    .map_or(Some(Value::Null), |it| self.place(it).map(Value::Place));
                self.assign(parent, statement, target, group.as_ref(), value);
            }
            ast::StmtKind::New { target, ty, args } => {
                let value = self.construction(ty, args).map(Value::New);
                self.assign(parent, statement, target, None, value);
            }
            ast::StmtKind::CallInto { target, receiver, method, args } => {
                let value = self.result_of(receiver, method, args);
                self.assign(parent, statement, target, None, value);
            }
            ast::StmtKind::Call { receiver, method, args } => {
                if let Some(call) = self.call(receiver, method, args) {
                    self.call_alone(parent, statement, call);
                }
            }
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

    fn nested(&mut self, parent: StmtId, kind: StmtKind, body: &'a ast::Block) -> StmtId {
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
        for local in locals {
            self.scope.entry(&local.name.text).or_default().pop();
        }
    }

    fn split_groups(&mut self, names: &[ast::Name]) -> Vec<Group> {
        let (mut groups, mut seen) = (Vec::new(), HashSet::new());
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

    /// A loop, although each `else if` is inside the `if` before it.
    fn conditional(
        &mut self,
        mut parent: StmtId,
        branches: &'a [ast::Branch],
        otherwise: Option<&'a ast::Block>,
    ) {
        if branches.is_empty() {
            self.report(self.error(self.around, "an `if` needs at least one branch"));
        }
        let whole = self.around;
        for (index, branch) in branches.iter().enumerate() {
            self.around = whole;
            self.around = self.locate(branch.span);
            self.show_as(format_args!("if ({})", branch.test));
            let condition = self.condition(&branch.test);
            // The blocks are filled in below.
            let kind = StmtKind::If { condition, branches: [parent; 2] };
            let id = self.add(Some(parent), kind, Origin::Written);
            let then = self.guarded_block(id, &branch.body);
            parent = match otherwise.filter(|_| index + 1 == branches.len()) {
                Some(block) => self.guarded_block(id, block),
                None => {
                    let Stmt { span, written, .. } = &self.tables[id];
                    (self.around, self.written) = (*span, written.clone());
                    self.add(Some(id), empty_block(), Origin::Sugar)
                }
            };
            if let StmtKind::If { branches, .. } = &mut self.tables.statements[id.index()].kind {
                *branches = [then, parent];
            }
        }
    }

    fn repetition(&mut self, parent: StmtId, test: &ast::Test, block: &'a ast::Block) {
        self.show_as(format_args!("while ({test})"));
        let condition = self.condition(test);
        let body = StmtId::new(self.tables.statements.len() + 1);
        let id = self.add(Some(parent), StmtKind::While { condition, body }, Origin::Written);
        self.enclosing.loops += 1;
        self.guarded_block(id, block);
        self.enclosing.loops -= 1;
    }

    /// A block of an `if` or `while`, which stands at its `{`.
    fn guarded_block(&mut self, owner: StmtId, block: &'a ast::Block) -> StmtId {
        let Span { start, end } = block.span;
        self.around = self.tables[owner].span;
        self.around = self.locate(Span::new(start, end.min(start.saturating_add(1))));
        self.written = None;
        self.nested(owner, empty_block(), block)
    }

    fn leave_round(&mut self, parent: StmtId, jump: StmtKind, written: &ast::Stmt) {
        if self.enclosing.loops == 0 {
            let error = self.error(self.around, format!("`{written}` is not inside a loop"));
            self.report(error.with_help("`return` leaves a method or `main`"));
        }
        self.add(Some(parent), jump, Origin::Written);
    }
}

/// Whether a statement is in the text, or only comes from removing sugar.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Origin {
    Written,
    Sugar,
}

fn empty_block() -> StmtKind {
    StmtKind::Block { body: Vec::new() }
}

/// Whether every path through a block comes to a `return`. A loop may run no round.
fn always_returns(block: &ast::Block) -> bool {
    block.statements.iter().any(|statement| match &statement.kind {
        ast::StmtKind::Return(_) => true,
        ast::StmtKind::While { .. } | ast::StmtKind::If { otherwise: None, .. } => false,
        _ => statement.body().is_some() && with_stack(|| statement.blocks().all(always_returns)),
    })
}
