//! Text to surface tree.
//!
//! The grammar has no error rules. After a syntax error the parser starts again without the
//! faulty line (`recover`), so that one mistake gives one message (`explain`).

mod context;
mod explain;
pub(crate) mod expressions;
mod highlight;
pub(crate) mod lexer;
mod recover;
mod salvage;
pub(crate) mod signatures;
pub(crate) mod tree;
pub(crate) mod words;

use alcove_base::{Diagnostic, Diagnostics, Source, Span};

use lalrpop_util::ParseError;

use crate::ast::Program;
use crate::{MAX_NESTING, quoting};
pub use highlight::{TokenKind, highlight};
use lexer::{Kind, Token};
pub(crate) use salvage::salvage;
use tree::Tree;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all, clippy::pedantic)]
    grammar
);

/// The most names and symbols in the text of a program.
pub const MAX_TOKENS: usize = 2_000_000;

/// The longest name, in bytes.
pub const MAX_NAME_BYTES: usize = 1_000;

/// Reads a program. It does not look at names or types: [`check`](crate::check) does.
///
/// # Errors
/// The syntax errors, as far as they can be told apart, or the first place that is past
/// [`MAX_NESTING`], [`MAX_TOKENS`] or [`MAX_NAME_BYTES`].
pub fn parse(source: &Source) -> Result<Program, Diagnostics> {
    let (tokens, _) = lexer::tokenize(source.text(), MAX_TOKENS + 1);
    refuse_deep_brackets(&tokens)?;
    refuse_long_text(source, &tokens)?;
    let end = tokens.last().map_or(Span::default(), |last| last.span);
    let tree = match attempt(source, &tokens) {
        Ok(tree) => tree,
        Err(failure) => return Err(recover::all_errors(source, tokens, failure).into()),
    };
    if !tree.errors.is_empty() {
        return Err(tree.errors.into());
    }
    let program = tree.into_program().ok_or_else(|| {
        Diagnostic::error(end, "the program has no `main`")
            .with_help("add `main { }` after the classes, with the statements to run")
    })?;
    program.check_nesting()?;
    Ok(program)
}

/// Where the parser gave up.
struct Failure {
    /// The index of the token; the number of tokens at the end of the text.
    at: usize,
    /// The grammar's names for the tokens that could have come instead.
    expected: Vec<String>,
}

impl Failure {
    fn expects(&self, terminal: &str) -> bool {
        self.expected.iter().any(|each| each.trim_matches('"') == terminal)
    }
}

fn attempt(source: &Source, tokens: &[Token]) -> Result<Tree, Failure> {
    let mut tree = Tree::default();
    let stream = tokens.iter().map(|token| Ok((token.span.start, token.kind, token.span.end)));
    let index = |start| tokens.partition_point(|token| token.span.start < start);
    let (at, expected) = match grammar::FileParser::new().parse(source.text(), &mut tree, stream) {
        Ok(()) => return Ok(tree),
        Err(ParseError::UnrecognizedToken { token, expected }) => (index(token.0), expected),
        Err(ParseError::UnrecognizedEof { expected, .. }) => (tokens.len(), expected),
        Err(ParseError::ExtraToken { token }) => (index(token.0), Vec::new()),
        Err(ParseError::InvalidToken { location }) => (index(location), Vec::new()),
    };
    Err(Failure { at, expected })
}

fn refuse_long_text(source: &Source, tokens: &[Token]) -> Result<(), Diagnostic> {
    let is_long_name = |token: &&Token| {
        matches!(token.kind, Kind::Name | Kind::Callee)
            && quoting::name(source.slice(token.span)).len() > MAX_NAME_BYTES
    };
    if let Some(name) = tokens.iter().find(is_long_name) {
        let message = format!("this name is longer than the limit of {MAX_NAME_BYTES} bytes");
        return Err(Diagnostic::error(name.span, message));
    }
    tokens.get(MAX_TOKENS).map_or(Ok(()), |token| {
        let message = format!("the text is longer than the limit of {MAX_TOKENS} tokens");
        Err(Diagnostic::error(token.span, message))
    })
}

/// Names the nesting limit at once, even if the brackets are never closed.
fn refuse_deep_brackets(tokens: &[Token]) -> Result<(), Diagnostic> {
    const BRACES_OF_CLASS_AND_METHOD: usize = 2;
    let mut braces = 0_usize;
    let mut parens = 0_usize;
    for token in tokens {
        match token.kind {
            Kind::OpenBrace => braces += 1,
            Kind::CloseBrace => braces = braces.saturating_sub(1),
            Kind::OpenParen => parens += 1,
            Kind::CloseParen => parens = parens.saturating_sub(1),
            _ => {}
        }
        if braces > MAX_NESTING + BRACES_OF_CLASS_AND_METHOD || parens > MAX_NESTING {
            return Err(Program::too_deep(token.span));
        }
    }
    Ok(())
}
