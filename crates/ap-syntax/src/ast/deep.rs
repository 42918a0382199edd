//! Walks over whole trees that are safe at any depth. Every level of nesting passes a [`Block`]
//! or a [`Test`].

use std::fmt;

use alcove_base::{Diagnostic, Span, with_stack};

use crate::MAX_NESTING;

use super::{
    Block, Call, Declaration, Method, Name, Permission, Place, Program, Stmt, StmtKind, Sum, Term,
    Test, TestKind, Type, Value,
};

impl Drop for Block {
    fn drop(&mut self) {
        let mut pending = std::mem::take(&mut self.statements);
        while let Some(mut statement) = pending.pop() {
            for body in statement.blocks_mut() {
                pending.append(&mut body.statements);
            }
        }
    }
}

impl Clone for Block {
    fn clone(&self) -> Self {
        with_stack(|| Self { statements: self.statements.clone(), span: self.span })
    }
}

impl PartialEq for Block {
    fn eq(&self, other: &Self) -> bool {
        self.span == other.span && with_stack(|| self.statements == other.statements)
    }
}

impl Eq for Block {}

impl fmt::Debug for Block {
    // Always on one line: the indenting writers of `{:#?}` call each other, one per level.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { statements, span } = self;
        with_stack(|| write!(f, "Block {{ statements: {statements:?}, span: {span:?} }}"))
    }
}

impl Drop for Test {
    fn drop(&mut self) {
        with_stack(|| self.kind = TestKind::Any);
    }
}

impl Clone for Test {
    fn clone(&self) -> Self {
        with_stack(|| Self { kind: self.kind.clone(), span: self.span })
    }
}

impl PartialEq for Test {
    fn eq(&self, other: &Self) -> bool {
        self.span == other.span && with_stack(|| self.kind == other.kind)
    }
}

impl Eq for Test {}

impl fmt::Debug for Test {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { kind, span } = self;
        with_stack(|| write!(f, "Test {{ kind: {kind:?}, span: {span:?} }}"))
    }
}

impl Program {
    /// The same program with every span cleared, to compare trees by their shape.
    #[must_use]
    pub fn without_spans(mut self) -> Self {
        let mut blocks = vec![&mut self.main];
        self.groups.iter_mut().for_each(clear_name);
        for class in &mut self.classes {
            class.span = Span::default();
            class.groups.iter_mut().chain([&mut class.name]).for_each(clear_name);
            class.states.iter_mut().chain(&mut class.final_states).for_each(clear_name);
            class.fields.iter_mut().for_each(clear_declaration);
        }
        let methods = self.classes.iter_mut().flat_map(|class| &mut class.methods);
        for method in methods.chain(&mut self.functions) {
            clear_signature(method);
            blocks.push(&mut method.body);
        }
        while let Some(block) = blocks.pop() {
            block.span = Span::default();
            for statement in &mut block.statements {
                clear_head(statement);
                blocks.extend(statement.blocks_mut());
            }
        }
        self
    }

    pub(crate) fn methods_and_functions(&self) -> impl Iterator<Item = &Method> {
        self.classes.iter().flat_map(|class| &class.methods).chain(&self.functions)
    }

    /// Refuses blocks that nest more than [`MAX_NESTING`] deep.
    pub(crate) fn check_nesting(&self) -> Result<(), Diagnostic> {
        let bodies = self.methods_and_functions().map(|it| &it.body);
        let mut pending: Vec<_> = bodies.chain([&self.main]).map(|body| (body, 0)).collect();
        while let Some((block, mut depth)) = pending.pop() {
            for statement in &block.statements {
                // The block of a case is inside two pairs of braces.
                let inner = depth + 1 + usize::from(matches!(statement.kind, StmtKind::Select(_)));
                if inner > MAX_NESTING && statement.body().is_some() {
                    return Err(Self::too_deep(statement.span));
                }
                pending.extend(statement.blocks().map(|body| (body, inner)));
                depth += usize::from(matches!(statement.kind, StmtKind::Defer(_)));
            }
        }
        Ok(())
    }

    pub(crate) fn too_deep(span: Span) -> Diagnostic {
        let message = format!("this is nested deeper than the nesting limit of {MAX_NESTING}");
        Diagnostic::error(span, message)
    }
}

fn clear_name(name: &mut Name) {
    name.span = Span::default();
}

fn clear_type(ty: &mut Type) {
    ty.groups.iter_mut().chain([&mut ty.class]).for_each(clear_name);
}

fn clear_declaration(declaration: &mut Declaration) {
    clear_type(&mut declaration.ty);
    clear_name(&mut declaration.name);
}

fn clear_signature(method: &mut Method) {
    method.span = Span::default();
    clear_name(&mut method.name);
    method.result.iter_mut().for_each(clear_type);
    method.params.iter_mut().for_each(clear_declaration);
    method.when.iter_mut().for_each(clear_test);
    for clause in method.requires.iter_mut().chain(&mut method.ensures) {
        clause.span = Span::default();
        clause.states.iter_mut().chain([&mut clause.subject]).for_each(clear_name);
        if let Permission::Shr(group) = &mut clause.permission {
            clear_name(group);
        }
    }
}

fn clear_sum(sum: &mut Sum) {
    sum.span = Span::default();
    for term in &mut sum.terms {
        if let Term::Place(place) = term {
            clear_place(place);
        }
    }
}

fn clear_call(call: &mut Call) {
    call.span = Span::default();
    call.receiver.iter_mut().for_each(clear_place);
    clear_name(&mut call.method);
    call.args.iter_mut().for_each(clear_sum);
}

fn clear_place(place: &mut Place) {
    place.field.iter_mut().chain(&mut place.further).chain([&mut place.var]).for_each(clear_name);
}

fn clear_value(value: &mut Value) {
    match value {
        Value::Null => {}
        Value::Sum(sum) => clear_sum(sum),
        Value::Test(test) => clear_test(test),
        Value::Invoke(call) => clear_call(call),
        Value::Construct { ty, args } => {
            args.iter_mut().for_each(clear_sum);
            clear_type(ty);
        }
        Value::Place(place) => clear_place(place),
        Value::New { ty, args } => {
            args.iter_mut().for_each(clear_place);
            clear_type(ty);
        }
        Value::Call { receiver, method, args } => {
            args.iter_mut().chain([receiver]).for_each(clear_place);
            clear_name(method);
        }
    }
}

fn clear_test(test: &mut Test) {
    test.span = Span::default();
    with_stack(|| match &mut test.kind {
        TestKind::Any => {}
        TestKind::IsNull(place) | TestKind::IsNotNull(place) | TestKind::Place(place) => {
            clear_place(place)
        }
        TestKind::Call(call) => clear_call(call),
        TestKind::Compare(left, _, right) => [left, right].into_iter().for_each(clear_sum),
        TestKind::IsIn(place, state) => {
            clear_place(place);
            clear_name(state);
        }
        TestKind::Not(inner) => clear_test(inner),
        TestKind::And(operands) | TestKind::Or(operands) => {
            operands.iter_mut().for_each(clear_test)
        }
    });
}

fn clear_head(statement: &mut Stmt) {
    statement.span = Span::default();
    match &mut statement.kind {
        StmtKind::Let { vars, .. } => vars.iter_mut().for_each(clear_declaration),
        StmtKind::Assign { target, group, source } => {
            source.iter_mut().chain([target]).for_each(clear_place);
            group.iter_mut().for_each(clear_name);
        }
        StmtKind::Call { receiver, method, args } => {
            args.iter_mut().chain([receiver]).for_each(clear_place);
            clear_name(method);
        }
        StmtKind::New { target, ty, args } => {
            args.iter_mut().chain([target]).for_each(clear_place);
            clear_type(ty);
        }
        StmtKind::Split { groups, .. } => groups.iter_mut().for_each(clear_name),
        StmtKind::CallInto { target, receiver, method, args } => {
            args.iter_mut().chain([target, receiver]).for_each(clear_place);
            clear_name(method);
        }
        StmtKind::Declare { ty, name, group, value } => {
            ty.iter_mut().for_each(clear_type);
            group.iter_mut().chain([name]).for_each(clear_name);
            clear_value(value);
        }
        StmtKind::If { branches, .. } => {
            for branch in branches {
                branch.span = Span::default();
                clear_test(&mut branch.test);
            }
        }
        StmtKind::While { test, .. } | StmtKind::Assert(test) => clear_test(test),
        StmtKind::Invoke(call) | StmtKind::Spawn { call, .. } => clear_call(call),
        StmtKind::AssignValue { target, value } => {
            clear_place(target);
            clear_value(value);
        }
        StmtKind::SetState(state) => clear_name(state),
        StmtKind::Select(cases) => {
            for case in cases {
                case.span = Span::default();
                case.target.iter_mut().for_each(clear_name);
                case.call.iter_mut().for_each(clear_call);
            }
        }
        StmtKind::Return(value) => value.iter_mut().for_each(clear_value),
        StmtKind::Atomic { group, .. } => group.iter_mut().for_each(clear_name),
        StmtKind::Block(_)
        | StmtKind::Seq(_)
        | StmtKind::Defer(_)
        | StmtKind::Break
        | StmtKind::Continue => {}
    }
}
