//! Enters groups, classes, states, fields and methods, so that bodies can use them in any order.

use std::collections::HashMap;

use alcove_base::{Diagnostic, Span};

use super::signatures::Signature;
use super::{Checker, Members, how_many};
use crate::ast::{self, DEFAULT_GROUP, THIS};
use crate::program::{
    Class, ClassId, ClassKind, Field, FieldId, GlobalGroup, GroupId, Method, MethodId, Param,
    Permission, State, StateId, StmtId, VarId, Variable,
};

impl<'a> Checker<'a> {
    pub(super) fn declare(&mut self, program: &'a ast::Program) {
        self.around = program.main.span;
        self.declare_groups(&program.groups);
        for class in &program.classes {
            let id = self.declare_class(class, ClassKind::Declared);
            let first = *self.classes.entry(&class.name.text).or_insert(id);
            if first != id {
                self.report_duplicate("class", &class.name, self.tables[first].span);
            }
        }
        for (index, class) in program.classes.iter().enumerate() {
            self.declare_members(ClassId::new(index), class);
        }
        program.functions.iter().for_each(|function| self.declare_function(function));
        self.declare_library_members();
    }

    pub(super) fn declare_members(&mut self, id: ClassId, class: &'a ast::Class) {
        self.class = Some(id);
        self.around = class.span;
        class.fields.iter().for_each(|field| self.declare_field(id, field));
        for method in &class.methods {
            self.around = class.span;
            self.declare_method(id, method);
        }
        if self.members[id.index()].constructors.is_empty() {
            self.declare_implicit_constructor(id);
        }
    }

    fn declare_groups(&mut self, names: &'a [ast::Name]) {
        self.groups.insert(DEFAULT_GROUP, GroupId::DEFAULT);
        self.tables.groups.push(GlobalGroup { name: DEFAULT_GROUP.into(), span: None });
        for name in names {
            let span = self.locate(name.span);
            match self.groups.get(name.text.as_str()).map(|&first| self.tables[first].span) {
                Some(Some(first)) => self.report_duplicate("group", name, first),
                Some(None) => self.warnings.push(Diagnostic::warning(
                    span,
                    "the group `default` is predefined, so this declares nothing new",
                )),
                None => {
                    self.groups.insert(&name.text, GroupId::new(self.tables.groups.len()));
                    let group = GlobalGroup { name: name.text.clone(), span: Some(span) };
                    self.tables.groups.push(group);
                }
            }
        }
    }

    pub(super) fn declare_class(&mut self, class: &'a ast::Class, kind: ClassKind) -> ClassId {
        self.around = class.span;
        let id = ClassId::new(self.tables.classes.len());
        let mut members = Members::default();
        for (index, name) in class.groups.iter().enumerate() {
            let first = *members.groups.entry(&name.text).or_insert(index);
            if first != index {
                self.report_duplicate("group parameter", name, class.groups[first].span);
            }
        }
        let mut states = Vec::new();
        for name in &class.states {
            let state = StateId::new(self.tables.states.len());
            let first = *members.states.entry(&name.text).or_insert(state);
            if first != state {
                self.report_duplicate("state", name, self.tables[first].span);
            }
            let span = self.locate(name.span);
            self.tables.states.push(State {
                name: name.text.clone(),
                class: id,
                span,
                is_final: false,
            });
            states.push(state);
        }
        for name in &class.final_states {
            match members.states.get(name.text.as_str()) {
                Some(state) => self.tables.states[state.index()].is_final = true,
                None => self
                    .report(self.error(name.span, format!("`{name}` is `final`, but is no state"))),
            }
        }
        self.members.push(members);
        self.tables.classes.push(Class {
            name: class.name.text.clone(),
            groups: class.groups.iter().map(|name| name.text.clone()).collect(),
            fields: Vec::new(),
            methods: Vec::new(),
            states,
            kind,
            has_monitor: false,
            span: self.locate(class.name.span),
        });
        id
    }

    fn declare_field(&mut self, owner: ClassId, field: &'a ast::Declaration) {
        let id = FieldId::new(self.tables.fields.len());
        let first = *self.members[owner.index()].fields.entry(&field.name.text).or_insert(id);
        if first != id {
            self.report_duplicate("field", &field.name, self.tables[first].span);
        }
        let name = field.name.text.clone();
        let span = self.locate(field.name.span);
        let class = self.declared_type(&field.ty);
        self.tables.fields.push(Field { name, owner, class, span });
        self.tables.classes[owner.index()].fields.push(id);
    }

    pub(super) fn add_variable(&mut self, name: &str, class: ClassId, span: Span) -> VarId {
        self.tables.variables.push(Variable {
            name: name.into(),
            class,
            span: self.locate(span),
            is_temporary: false,
            written: None,
        });
        VarId::new(self.tables.variables.len() - 1)
    }

    /// The variables of one parameter list or `let`.
    pub(super) fn declare_variables(&mut self, what: &str, all: &[ast::Declaration]) -> Vec<VarId> {
        let mut seen = HashMap::new();
        let mut vars = Vec::with_capacity(all.len());
        for ast::Declaration { ty, name } in all {
            if name.text == THIS {
                self.report(self.error(name.span, format!("a {what} cannot be named `this`")));
            } else if let Some(first) = seen.insert(&name.text, name.span) {
                self.report_duplicate(what, name, first);
            }
            let class = self.declared_type(ty);
            vars.push(self.add_variable(&name.text, class, name.span));
        }
        vars
    }

    fn add_method(&mut self, method: Method, declaration: Option<&'a ast::Method>) -> MethodId {
        self.declarations.push(declaration);
        let id = MethodId::new(self.tables.methods.len());
        self.tables.classes[method.class.index()].methods.push(id);
        self.tables.methods.push(method);
        id
    }

    fn declare_implicit_constructor(&mut self, class: ClassId) {
        let span = self.tables[class].span;
        let this = Param {
            var: self.add_variable(THIS, class, span),
            requires: Permission::None,
            ensures: Permission::Unq,
            requires_span: span,
            ensures_span: span,
            requires_states: None,
            ensures_states: None,
            is_borrowed: false,
        };
        let constructor = Method {
            name: self.tables[class].name.clone(),
            class,
            is_constructor: true,
            is_implicit: true,
            has_receiver: true,
            data: Vec::new(),
            when: None,
            sets_state: false,
            params: vec![this],
            result: None,
            body: StmtId::new(0),
            span,
        };
        let id = self.add_method(constructor, None);
        self.members[class.index()].constructors.insert(0, id);
    }

    /// Enters a method, constructor or function, as [`Self::class`] tells.
    fn declare_signature(
        &mut self,
        class: ClassId,
        method: &'a ast::Method,
        is_constructor: bool,
    ) -> MethodId {
        self.around = self.locate(method.span);
        let Signature { params, data, result } = self.signature(method, is_constructor);
        // The guard and the body are filled in when they are checked.
        let checked = Method {
            name: method.name.text.clone(),
            class,
            is_constructor,
            is_implicit: false,
            has_receiver: self.class.is_some(),
            params,
            data,
            result,
            when: None,
            sets_state: false,
            body: StmtId::new(0),
            span: self.around,
        };
        self.add_method(checked, Some(method))
    }

    fn declare_method(&mut self, class: ClassId, method: &'a ast::Method) {
        let name = &method.name;
        let class_name = &self.tables[class].name;
        let takes_no_object = (method.requires.iter())
            .any(|it| it.subject.text == THIS && it.permission == ast::Permission::None);
        let is_constructor = name.text == *class_name
            || (takes_no_object && name.text.to_lowercase() == class_name.to_lowercase());
        let id = self.declare_signature(class, method, is_constructor);
        if is_constructor {
            return self.declare_constructor(id, method);
        }
        let first = *self.members[class.index()].methods.entry(&name.text).or_insert(id);
        if first != id {
            self.report_duplicate("method", name, self.name_span(first));
        }
    }

    fn declare_function(&mut self, function: &'a ast::Method) {
        let name = &function.name;
        self.class = None;
        self.around = name.span;
        let class = self.class_of_functions();
        let id = self.declare_signature(class, function, false);
        let first = *self.functions.entry(&name.text).or_insert(id);
        if first != id {
            self.report_duplicate("function", name, self.name_span(first));
        } else if name.text == "main" {
            let error = self.error(name.span, "a function cannot be named `main`");
            self.report(error.with_help("choose another name, and call it in `main { ... }`"));
        }
    }

    pub(super) fn name_span(&self, method: MethodId) -> Span {
        let written = self.declarations[method.index()].map(|it| it.name.span);
        written.filter(|&span| span != Span::default()).unwrap_or(self.tables[method].span)
    }

    fn declare_constructor(&mut self, id: MethodId, method: &ast::Method) {
        let class = self.tables[id].class;
        let this = self.tables[id].params[0];
        let name = &method.name;
        let class_name = self.tables[class].name.clone();
        let by_case = (name.text != class_name).then(|| {
            format!("`{name}` is a constructor, since it differs from `{class_name}` only in case")
        });
        let rename =
            format!("write `{class_name}` for a constructor, or another name for a method");
        let explained = |error: Diagnostic| match &by_case {
            Some(why) => error.with_note(why).with_help(&rename),
            None => error,
        };
        let arity = method.params.len();
        let first = *self.members[class.index()].constructors.entry(arity).or_insert(id);
        let is_on_this = |clause: &ast::Clause| clause.subject.text == THIS;
        let states_this = method.requires.iter().any(is_on_this);
        if first != id {
            let arguments = how_many(arity, "argument");
            let message = format!("`{class_name}` has two constructors that take {arguments}");
            let error = (self.error(name.span, message))
                .with_label(self.name_span(first), "the first is here")
                .with_help("constructors are told apart by their number of arguments");
            self.report(explained(error));
        } else if method.is_short && (states_this || method.ensures.iter().any(is_on_this)) {
            let error =
                self.error(this.requires_span, "a constructor has no `this` among its parameters");
            self.report(explained(
                error.with_help("leave it out: there is no object before it runs"),
            ));
        } else if states_this && this.requires != Permission::None {
            let error = (self.error(this.requires_span, "a constructor must take `none(this)`"))
                .with_help("there is no object before it runs");
            self.report(error);
        } else if let Some(ty) = self.result_type(method) {
            let error = (self.error(ty.class.span, "a constructor has no result type"))
                .with_help("leave it out: `new` gives the object");
            self.report(explained(error));
        } else if let Some(why) = &by_case {
            self.warnings.push(Diagnostic::warning(self.locate(name.span), why).with_help(&rename));
        }
    }
}
