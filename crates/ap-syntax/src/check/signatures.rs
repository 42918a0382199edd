//! Checks signatures: a permission for each operand and for the result, states and `borrowed`.

use std::collections::HashMap;
use std::fmt;

use alcove_base::{Diagnostic, Span};

use super::Checker;
use super::mentions::Named;
use crate::ast::{self, DEFAULT_GROUP, RESULT, THIS};
use crate::program::{
    ClassId, DataParam, Group, GroupId, MethodResult, Param, Permission, StateId, StateSetId, VarId,
};

const VOID: &str = "void";

/// What one side of `=>` says of a variable.
#[derive(Clone, Copy)]
struct Clause {
    permission: Permission,
    states: Option<StateSetId>,
    is_borrowed: bool,
    span: Span,
    /// False if it is missing or wrong, which was reported.
    is_valid: bool,
}

pub struct Signature {
    pub params: Vec<Param>,
    pub data: Vec<DataParam>,
    pub result: Option<MethodResult>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Side {
    Before,
    After,
}

impl fmt::Display for Side {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if *self == Self::Before { "before" } else { "after" })
    }
}

/// What is written on one side of `=>`.
struct Stated {
    side: Side,
    clauses: HashMap<String, Clause>,
    /// How many clauses are on a wrong name. Each most likely is the one that a parameter lacks.
    strays: usize,
}

impl Checker<'_> {
    pub(super) fn result_type<'m>(&self, method: &'m ast::Method) -> Option<&'m ast::Type> {
        let is_void = |ty: &ast::Type| {
            ty.class.text == VOID && ty.groups.is_empty() && !self.classes.contains_key(VOID)
        };
        method.result.as_ref().filter(|ty| !is_void(ty))
    }

    /// The signature of a member of [`Self::class`], or of a function if there is none.
    pub(super) fn signature(&mut self, method: &ast::Method, is_constructor: bool) -> Signature {
        let this = self.class.map(|class| self.add_variable(THIS, class, method.name.span));
        let mut vars = Vec::from_iter(this);
        let mut data = Vec::new();
        for var in self.declare_variables("parameter", &method.params) {
            if self.tables.is_data(self.tables[var].class) {
                data.push(DataParam { var, after: vars.len() });
            } else {
                vars.push(var);
            }
        }
        let result_type = self.result_type(method).filter(|_| !is_constructor);
        let result = result_type.and_then(|ty| self.declare_result(ty, method));
        let data_result = result.filter(|&var| self.tables.is_data(self.tables[var].class));
        let object_result = result.filter(|_| data_result.is_none());
        let data_vars: Vec<_> = data.iter().map(|param| param.var).chain(data_result).collect();

        let left = self.stated(method, Side::Before, &vars, &data_vars);
        let mut requires = self.completed(method, left, &vars, |this, at| this.shared(vars[at]));
        vars.extend(object_result);
        let right = self.stated(method, Side::After, &vars, &data_vars);
        let ensures = self.completed(method, right, &vars, |this, at| {
            requires.get(at).copied().unwrap_or_else(|| this.shared(vars[at]))
        });
        if is_constructor && method.is_short {
            requires[0].permission = Permission::None;
        }
        let params = (vars.iter().zip(requires).zip(&ensures))
            .map(|((&var, requires), &ensures)| self.param(var, requires, ensures))
            .collect();
        let result = match data_result {
            Some(var) => {
                let span = self.tables[var].span;
                Some(MethodResult { var, ensures: Permission::Unq, states: None, span })
            }
            None => result.map(|var| self.object_result(method, var, ensures[vars.len() - 1])),
        };
        Signature { params, data, result }
    }

    /// What a short signature means where it gives no permission.
    fn shared(&self, var: VarId) -> Clause {
        let group = self.find_group(DEFAULT_GROUP).unwrap_or(Group::Global(GroupId::DEFAULT));
        Clause {
            permission: Permission::Shr(group),
            states: None,
            is_borrowed: false,
            span: self.tables[var].span,
            is_valid: true,
        }
    }

    fn declare_result(&mut self, ty: &ast::Type, method: &ast::Method) -> Option<VarId> {
        let class = self.declared_type(ty);
        if let Some(rival) = method.params.iter().find(|param| param.name.text == RESULT) {
            let message = "a method with a result type cannot have a parameter named `result`";
            self.report(self.error(rival.name.span, message).with_help("choose another name"));
            return None;
        }
        Some(self.add_variable(RESULT, class, ty.class.span))
    }

    fn param(&mut self, var: VarId, requires: Clause, ensures: Clause) -> Param {
        let name = self.tables[var].name.clone();
        let is_valid = requires.is_valid && ensures.is_valid;
        let changes_state = ensures.states.is_some() && ensures.states != requires.states;
        if is_valid && requires.permission == Permission::Imm && changes_state {
            let message = format!("`{name}` is taken as `imm`, so its state cannot change");
            let help =
                format!("name the same states on both sides, or take `{name}` as `unq` or `shr`");
            let error = self.error(ensures.span, message).with_help(help);
            self.report(error.with_label(requires.span, "this promises to read only"));
        }
        let borrowed = [requires, ensures].into_iter().find(|clause| clause.is_borrowed);
        if let Some(clause) = borrowed.filter(|_| is_valid) {
            if requires.permission != ensures.permission {
                let message =
                    format!("`{name}` is `borrowed`, but is not given back as it was taken");
                let help = "write the same permission on both sides, or leave out `borrowed`";
                self.report(self.error(clause.span, message).with_help(help));
            } else if requires.permission == Permission::None {
                let message = format!("`{name}` is null, so there is nothing to borrow");
                self.report(self.error(clause.span, message).with_help("leave out `borrowed`"));
            }
        }
        Param {
            var,
            requires: requires.permission,
            ensures: ensures.permission,
            requires_span: requires.span,
            ensures_span: ensures.span,
            requires_states: requires.states,
            ensures_states: ensures.states,
            is_borrowed: borrowed.is_some(),
        }
    }

    fn object_result(&mut self, method: &ast::Method, var: VarId, clause: Clause) -> MethodResult {
        let Clause { permission, states, span, .. } = clause;
        if permission == Permission::None {
            let help = "write `unq(result)`, `imm(result)` or `shr:g(result)`: each may be null";
            self.report(self.error(span, "a result cannot be `none`").with_help(help));
        } else if clause.is_borrowed {
            let error = self.error(span, "a result cannot be `borrowed`");
            self.report(error.with_help("only `this` and parameters are lent to a call"));
        } else if method.is_short && states.is_some() {
            let error = self.error(span, "a short signature cannot name states for the result");
            self.report(error.with_help("write the signature with clauses"));
        }
        MethodResult { var, ensures: permission, states, span }
    }

    /// The clauses that are written on one side of `=>`.
    fn stated(
        &mut self,
        method: &ast::Method,
        side: Side,
        objects: &[VarId],
        data: &[VarId],
    ) -> Stated {
        let by_name: HashMap<String, VarId> =
            data.iter().chain(objects).map(|&var| (self.tables[var].name.clone(), var)).collect();
        let mut stated = Stated { side, clauses: HashMap::new(), strays: 0 };
        let clauses = if side == Side::Before { &method.requires } else { &method.ensures };
        for written @ ast::Clause { subject, span, .. } in clauses {
            let var = by_name.get(&subject.text);
            var.iter().for_each(|&&var| self.mention(subject, Named::Variable(var)));
            let class = var.map_or(ClassId::UNKNOWN, |&var| self.tables[var].class);
            if self.tables.is_data(class) {
                self.refuse_clause_for_data(method, written, class);
                continue;
            }
            let clause = self.clause(written, class);
            match (var, stated.clauses.get(&subject.text)) {
                (Some(_), None) => {
                    stated.clauses.insert(subject.text.clone(), clause);
                    continue;
                }
                (Some(_), Some(first)) => self.report(
                    self.error(*span, format!("`{subject}` has two permissions {side} `=>`"))
                        .with_label(first.span, "the first is here"),
                ),
                (None, _) => self.report_stray(method, subject, by_name.keys().map(String::as_str)),
            }
            stated.strays += 1;
        }
        stated
    }

    /// The clause of each variable. Only a short signature may leave one out.
    fn completed(
        &mut self,
        method: &ast::Method,
        mut stated: Stated,
        vars: &[VarId],
        implied: impl Fn(&Self, usize) -> Clause,
    ) -> Vec<Clause> {
        let clause_of = |(at, &var): (usize, &VarId)| {
            if let Some(&clause) = stated.clauses.get(&self.tables[var].name) {
                return clause;
            } else if method.is_short {
                return implied(self, at);
            }
            if stated.strays == 0 && self.tables[var].class != ClassId::UNKNOWN {
                let is_result =
                    self.tables[var].name == RESULT && self.result_type(method).is_some();
                self.report_missing(var, is_result, stated.side);
            }
            stated.strays = stated.strays.saturating_sub(1);
            Clause { permission: Permission::Unq, is_valid: false, ..self.shared(var) }
        };
        vars.iter().enumerate().map(clause_of).collect()
    }

    /// Reports a mistake once, although a signature usually has it on both sides.
    fn report_once(&mut self, method: &ast::Method, error: Diagnostic) {
        let whole = self.locate(method.span);
        let mut here = self.errors.iter().rev().take_while(|it| whole.to(it.span) == whole);
        if !here.any(|other| other.message == error.message) {
            self.report(error);
        }
    }

    fn refuse_clause_for_data(
        &mut self,
        method: &ast::Method,
        clause: &ast::Clause,
        class: ClassId,
    ) {
        let subject = &clause.subject;
        let ty = &self.tables[class].name;
        let message = format!("`{subject}` has type `{ty}`, which has no permission and no state");
        let help = "leave it out: data is copied. To share a value, put it in a field of an object";
        self.report_once(method, self.error(clause.span, message).with_help(help));
    }

    fn report_stray<'k>(
        &mut self,
        method: &ast::Method,
        subject: &ast::Name,
        known: impl Iterator<Item = &'k str>,
    ) {
        let name = &method.name;
        let error = self.error(subject.span, format!("`{subject}` is not a parameter of `{name}`"));
        let error = match subject.text.as_str() {
            THIS => (self.error(subject.span, "there is no `this` in a function"))
                .with_help(format!("leave it out, or move `{name}` into a class")),
            RESULT if self.result_type(method).is_some() => self
                .error(subject.span, "there is no result before the call")
                .with_help("give `result` a permission only after `=>`"),
            RESULT => error.with_help(format!("write its type first: `SomeClass {name}(...)`")),
            "self" => error.with_help("the receiver is called `this`"),
            _ => self.suggest(error, subject, known, None),
        };
        self.report_once(method, error);
    }

    fn report_missing(&mut self, var: VarId, is_result: bool, side: Side) {
        let name = &self.tables[var].name;
        let span = self.tables[var].span;
        let choices = if is_result {
            format!("`unq({name})`, `imm({name})` or `shr:g({name})`")
        } else {
            format!("`unq({name})`, `imm({name})`, `shr:g({name})` or `none({name})`")
        };
        let error = self.error(span, format!("`{name}` has no permission {side} `=>`"));
        self.report(error.with_help(format!("add {choices} there")));
    }

    fn clause(&mut self, written: &ast::Clause, class: ClassId) -> Clause {
        let permission = match &written.permission {
            ast::Permission::Unq => Some(Permission::Unq),
            ast::Permission::Imm => Some(Permission::Imm),
            ast::Permission::None => Some(Permission::None),
            ast::Permission::Shr(name) => self.group(name).map(Permission::Shr),
        };
        let span = self.locate(written.span);
        let states = if written.states.is_empty() {
            None
        } else if permission == Some(Permission::None) {
            let message = format!("`{}` is null here, so it has no state", written.subject);
            self.report(self.error(span, message).with_help("leave out `in` and the states"));
            None
        } else {
            self.state_set(class, &written.states)
        };
        Clause {
            permission: permission.unwrap_or(Permission::Unq),
            states,
            is_borrowed: written.is_borrowed,
            span,
            is_valid: permission.is_some() && states.is_some() != written.states.is_empty(),
        }
    }

    fn state_set(&mut self, class: ClassId, names: &[ast::Name]) -> Option<StateSetId> {
        let found: Vec<_> = names.iter().map(|name| self.state(class, name)).collect();
        let mut states = found.into_iter().collect::<Option<Vec<_>>>()?;
        states.sort_unstable();
        states.dedup();
        Some(self.set_of(states))
    }

    /// The states must be in order.
    pub(super) fn set_of(&mut self, states: Vec<StateId>) -> StateSetId {
        let all = &mut self.tables.state_sets;
        *self.state_sets.entry(states).or_insert_with_key(|states| {
            all.push(states.clone());
            StateSetId(all.len() - 1)
        })
    }
}
