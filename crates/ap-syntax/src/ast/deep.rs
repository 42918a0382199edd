//! Walks over whole trees that are safe at any depth. Every level of nesting passes a [`Block`].

use std::fmt;

use alcove_base::{Diagnostic, Span, with_stack};

use crate::MAX_NESTING;

use super::{Block, Declaration, Name, Permission, Place, Program, Stmt, StmtKind, Type};

impl Drop for Block {
    fn drop(&mut self) {
        let mut pending = std::mem::take(&mut self.statements);
        while let Some(mut statement) = pending.pop() {
            if let Some(body) = statement.body_mut() {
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

impl Stmt {
    pub(crate) fn body_mut(&mut self) -> Option<&mut Block> {
        match &mut self.kind {
            StmtKind::Let { body, .. } | StmtKind::Split { body, .. } | StmtKind::Block(body) => {
                Some(body)
            }
            StmtKind::Assign { .. } | StmtKind::Call { .. } | StmtKind::New { .. } => None,
        }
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
            class.fields.iter_mut().for_each(clear_declaration);
            for method in &mut class.methods {
                method.span = Span::default();
                clear_name(&mut method.name);
                method.params.iter_mut().for_each(clear_declaration);
                for clause in method.requires.iter_mut().chain(&mut method.ensures) {
                    clause.span = Span::default();
                    clear_name(&mut clause.subject);
                    if let Permission::Shr(group) = &mut clause.permission {
                        clear_name(group);
                    }
                }
                blocks.push(&mut method.body);
            }
        }
        while let Some(block) = blocks.pop() {
            block.span = Span::default();
            for statement in &mut block.statements {
                clear_head(statement);
                blocks.extend(statement.body_mut());
            }
        }
        self
    }

    /// Refuses `let`s, `split`s and blocks that nest more than [`MAX_NESTING`] deep.
    pub(crate) fn check_nesting(&self) -> Result<(), Diagnostic> {
        let bodies = self.classes.iter().flat_map(|class| &class.methods).map(|it| &it.body);
        let mut pending: Vec<_> = bodies.chain([&self.main]).map(|body| (body, 0)).collect();
        while let Some((block, depth)) = pending.pop() {
            for statement in &block.statements {
                let Some(body) = statement.body() else { continue };
                if depth == MAX_NESTING {
                    return Err(Self::too_deep(statement.span));
                }
                pending.push((body, depth + 1));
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

fn clear_place(place: &mut Place) {
    place.field.iter_mut().chain([&mut place.var]).for_each(clear_name);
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
        StmtKind::Block(_) => {}
    }
}
