//! The tokens of an AP text and what its names stand for, as far as its errors allow.

use alcove_base::{Source, Span};
use ap_syntax::names::{Mention, Named, Resolution, resolve};
use ap_syntax::{Class, ClassId, ClassKind, MethodId, Program, TokenKind, VarId, ast, highlight};

#[derive(Clone, Copy)]
pub struct Token {
    pub span: Span,
    pub kind: TokenKind,
}

pub struct Names {
    pub source: Source,
    /// Without the comments.
    pub tokens: Vec<Token>,
    pub comments: Vec<Span>,
    resolution: Resolution,
}

impl Names {
    pub fn of(source: &Source) -> Option<Self> {
        let resolution = resolve(source)?;
        let mut tokens = Vec::new();
        let mut comments = Vec::new();
        for (span, kind) in highlight(source) {
            match kind {
                TokenKind::Comment => comments.push(span),
                _ => tokens.push(Token { span, kind }),
            }
        }
        Some(Self { source: source.clone(), tokens, comments, resolution })
    }

    /// See [`Resolution::program`] for what it lacks.
    pub fn program(&self) -> &Program {
        &self.resolution.program
    }

    pub fn mentions(&self) -> &[Mention] {
        &self.resolution.mentions
    }

    pub fn name(&self, named: Named) -> &str {
        self.resolution.name(named)
    }

    pub fn text(&self, token: &Token) -> &str {
        self.source.slice(token.span)
    }

    /// The name that a cursor is in, or at either end of.
    pub fn at(&self, offset: usize) -> Option<Mention> {
        let passed = self.mentions().partition_point(|it| it.span.start <= offset);
        self.mentions()[..passed].last().filter(|it| offset <= it.span.end).copied()
    }

    /// `None` for a class that was not found.
    pub fn class(&self, id: ClassId) -> Option<&Class> {
        (id.index() < self.program().classes().len()).then(|| &self.program()[id])
    }

    pub fn class_name(&self, id: ClassId) -> &str {
        self.class(id).map_or("?", |class| &class.name)
    }

    pub fn holds_data(&self, var: VarId) -> bool {
        let class = self.class(self.program()[var].class);
        class.is_some_and(|it| matches!(it.kind, ClassKind::Bool | ClassKind::Int))
    }

    /// What must be renamed together: a constructor goes with its class.
    pub fn identity(&self, named: Named) -> Named {
        match named {
            Named::Method(id) if self.program()[id].is_constructor => {
                Named::Class(self.program()[id].class)
            }
            other => other,
        }
    }

    pub fn mentions_of(&self, named: Named) -> impl Iterator<Item = &Mention> {
        let identity = self.identity(named);
        self.mentions().iter().filter(move |it| self.identity(it.named) == identity)
    }

    /// Where it is declared; for an implicit constructor, where its class is. The library, `this`,
    /// `result` and the like are declared nowhere.
    pub fn declaration(&self, named: Named) -> Option<Span> {
        let find = |named| self.mentions().iter().find(|it| it.is_declaration && it.named == named);
        find(named).or_else(|| find(self.identity(named))).map(|mention| mention.span)
    }

    pub fn class_around(&self, offset: usize) -> Option<ClassId> {
        let class = self.program().ast().classes.iter().find(|it| touches(it.span, offset))?;
        match self.at(class.name.span.start)?.named {
            Named::Class(id) => Some(id),
            _ => None,
        }
    }

    /// The method, constructor or function whose signature or body has an offset.
    pub fn method_around(&self, offset: usize) -> Option<&ast::Method> {
        let tree = self.program().ast();
        let mut all = tree.classes.iter().flat_map(|class| &class.methods).chain(&tree.functions);
        all.find(|method| touches(method.span.to(method.body.span), offset))
    }

    pub fn is_function(&self, id: MethodId) -> bool {
        !self.program()[id].has_receiver
    }
}

/// Whether a cursor is in a span, or at either end of it.
pub fn touches(span: Span, offset: usize) -> bool {
    (span.start..=span.end).contains(&offset)
}
