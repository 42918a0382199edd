//! The tokens and comments of a text, found by their place.

use alcove_base::{Source, Span};
use ap_syntax::TokenKind;

#[derive(Clone)]
pub(crate) struct Tokens {
    pub code: Vec<Span>,
    comments: Vec<Span>,
}

impl Tokens {
    pub fn new(source: &Source) -> Self {
        let mut code = Vec::new();
        let mut comments = Vec::new();
        for (span, kind) in ap_syntax::highlight(source) {
            if kind == TokenKind::Comment { &mut comments } else { &mut code }.push(span);
        }
        Self { code, comments }
    }

    /// The position of the first token that starts at an offset or after it.
    pub fn index(&self, offset: usize) -> usize {
        self.code.partition_point(|token| token.start < offset)
    }

    pub fn from(&self, offset: usize) -> impl Iterator<Item = Span> {
        self.code[self.index(offset)..].iter().copied()
    }

    pub fn within(&self, span: Span) -> &[Span] {
        &self.code[self.index(span.start)..self.index(span.end)]
    }

    /// Whether an offset is past the start of a comment, and before its end.
    pub fn is_in_comment(&self, offset: usize) -> bool {
        let earlier = &self.comments[..self.comments.partition_point(|it| it.start < offset)];
        earlier.last().is_some_and(|comment| offset < comment.end)
    }
}
