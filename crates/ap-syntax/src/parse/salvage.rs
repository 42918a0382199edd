//! A tree for text that is still being typed: that of all its parts that can be read.
//!
//! Open braces are closed where the indentation suggests. Then, for each syntax error, some tokens
//! near it are left out. Unlike in `recover`, the words are classified again each time, since an
//! unfinished line changes what the next one seems to say.

use std::ops::Range;

use alcove_base::{Source, Span};

use super::lexer::{Kind, Token, scan};
use super::tree::Tree;
use super::words::classify_words;
use super::{MAX_TOKENS, attempt, refuse_deep_brackets, refuse_long_text};
use crate::ast::Program;

/// How many tokens may be read in all, and how many errors mended.
const REREAD_BUDGET: usize = 10_000_000;
const MOST_ERRORS: usize = 200;

/// `None` if the text is past a limit, or has too many errors.
pub fn salvage(source: &Source) -> Option<Program> {
    let (tokens, _) = scan(source.text(), MAX_TOKENS + 1);
    refuse_deep_brackets(&tokens).ok()?;
    refuse_long_text(source, &tokens).ok()?;
    let mut draft = Draft::new(source, with_braces_closed(source, &tokens));
    for _ in 0..MOST_ERRORS.min(1 + REREAD_BUDGET / (8 * tokens.len() + 1)) {
        let at = match draft.outcome {
            Ok(tree) => return tree.into_program().filter(|it| it.check_nesting().is_ok()),
            Err(at) => at,
        };
        let without = |range: Range<usize>| {
            Draft::new(source, [&draft.tokens[..range.start], &draft.tokens[range.end..]].concat())
        };
        let suspects = Lines { source, tokens: &draft.tokens }.suspects(at);
        draft = suspects.into_iter().map(without).min_by_key(Draft::unread)?;
    }
    None
}

struct Draft {
    /// Their words are not classified.
    tokens: Vec<Token>,
    /// The tree, or the index of the token at which the parser gave up.
    outcome: Result<Tree, usize>,
}

impl Draft {
    fn new(source: &Source, tokens: Vec<Token>) -> Self {
        let mut classified = tokens.clone();
        classify_words(source.text(), &mut classified);
        if classified.iter().all(|token| token.kind != Kind::Main) {
            let main = [Kind::Main, Kind::OpenBrace, Kind::CloseBrace];
            classified.extend(main.map(|kind| added(kind, source.text().len())));
        }
        let outcome = attempt(source, &classified).map_err(|failure| failure.at.min(tokens.len()));
        Self { tokens, outcome }
    }

    /// How many tokens the parser did not reach; `None` if it had no error.
    fn unread(&self) -> Option<usize> {
        self.outcome.as_ref().err().map(|at| self.tokens.len() - at)
    }
}

fn added(kind: Kind, offset: usize) -> Token {
    Token { kind, span: Span::new(offset, offset) }
}

/// Each missing `}` goes before the first line that is not indented further than its `{`. One too
/// many is left out.
fn with_braces_closed(source: &Source, tokens: &[Token]) -> Vec<Token> {
    let mut missing = tokens.iter().fold(0_usize, |open, token| match token.kind {
        Kind::OpenBrace => open + 1,
        Kind::CloseBrace => open.saturating_sub(1),
        _ => open,
    });
    let lines = Lines { source, tokens };
    let mut closed = Vec::with_capacity(tokens.len() + missing);
    let mut open_indents: Vec<usize> = Vec::new();
    let mut indent = 0;
    for (index, &token) in tokens.iter().enumerate() {
        if missing > 0 && lines.starts_line(index) {
            let line = source.line_span(source.line(token.span.start)).unwrap_or_default();
            indent = source.slice(line).chars().take_while(|it| it.is_whitespace()).count();
            let is_left = |open: &mut usize| indent < *open || indent == *open && !is_brace(token);
            while missing > 0 && open_indents.pop_if(is_left).is_some() {
                // The parser names a token by its start, so this needs another than the next.
                closed.push(added(Kind::CloseBrace, line.start - 1));
                missing -= 1;
            }
        }
        match token.kind {
            Kind::OpenBrace => open_indents.push(indent),
            Kind::CloseBrace if open_indents.pop().is_none() => continue,
            _ => {}
        }
        closed.push(token);
    }
    closed.extend(open_indents.iter().map(|_| added(Kind::CloseBrace, source.text().len())));
    closed
}

fn is_brace(token: Token) -> bool {
    matches!(token.kind, Kind::OpenBrace | Kind::CloseBrace)
}

struct Lines<'a> {
    source: &'a Source,
    tokens: &'a [Token],
}

impl Lines<'_> {
    fn starts_line(&self, index: usize) -> bool {
        let gap = |last: &Token| Span::new(last.span.end, self.tokens[index].span.start);
        self.tokens[..index].last().is_none_or(|last| self.source.slice(gap(last)).contains('\n'))
    }

    /// What may be to blame for an error at a token, the likeliest first.
    fn suspects(&self, at: usize) -> Vec<Range<usize>> {
        let this = self.phrase(at);
        let before = this.start.checked_sub(1).map_or(0..0, |last| self.phrase(last));
        let is_unfinished = self.tokens[before.clone()]
            .last()
            .is_some_and(|last| !matches!(last.kind, Kind::Name | Kind::Number | Kind::CloseParen));
        let [first, second] = match at == this.start || is_unfinished {
            true => [before.clone(), this.clone()],
            false => [this.clone(), before.clone()],
        };
        let places = [self.place_before(before.end), self.place_before(at)];
        let mut all = Vec::from_iter(self.unclosed_before(this.start));
        all.extend(places.into_iter().chain([first, second]));
        all.extend([self.with_block(this), self.with_block(before)]);
        let count = |range: &Range<usize>, kind| self.count(range.clone(), kind);
        all.retain(|it| {
            !it.is_empty() && count(it, Kind::OpenBrace) == count(it, Kind::CloseBrace)
        });
        all
    }

    fn count(&self, range: Range<usize>, kind: Kind) -> usize {
        self.tokens[range].iter().filter(|token| token.kind == kind).count()
    }

    /// The last phrase since a brace that leaves a `(` open. It can take in the next lines.
    fn unclosed_before(&self, end: usize) -> Option<Range<usize>> {
        let previous = |start: usize| Some(self.phrase(start.checked_sub(1)?));
        let phrases = std::iter::successors(previous(end), |it| previous(it.start));
        phrases.take_while(|it| !is_brace(self.tokens[it.start])).find(|it| {
            self.count(it.clone(), Kind::OpenParen) > self.count(it.clone(), Kind::CloseParen)
        })
    }

    /// The tokens around one, up to a line end, a `;`, a `let` or a brace. A brace is a phrase alone.
    fn phrase(&self, at: usize) -> Range<usize> {
        let starts = |&index: &usize| {
            let token = self.tokens[index];
            self.starts_line(index)
                || is_brace(token)
                || is_brace(self.tokens[index - 1])
                || self.tokens[index - 1].kind == Kind::Semicolon
                || self.source.slice(token.span) == "let"
        };
        let count = self.tokens.len();
        if at == count {
            return count..count;
        }
        (0..=at).rfind(starts).unwrap_or(0)..(at + 1..count).find(starts).unwrap_or(count)
    }

    /// The `a.b` or `a.` that ends before a token.
    fn place_before(&self, end: usize) -> Range<usize> {
        let is_before = |index: usize, kind| index > 0 && self.tokens[index - 1].kind == kind;
        let mut start = end - usize::from(is_before(end, Kind::Name));
        while is_before(start, Kind::Dot) && is_before(start - 1, Kind::Name) {
            start -= 2;
        }
        start..end
    }

    /// A phrase with the block that it opens, or that follows it.
    fn with_block(&self, phrase: Range<usize>) -> Range<usize> {
        let opens =
            |&index: &usize| self.tokens.get(index).is_some_and(|it| it.kind == Kind::OpenBrace);
        let Some(open) = [phrase.start, phrase.end].into_iter().find(opens) else { return phrase };
        let mut depth = 0_usize;
        let closes = |token: &Token| {
            depth += usize::from(token.kind == Kind::OpenBrace);
            depth -= usize::from(token.kind == Kind::CloseBrace);
            depth == 0
        };
        let close = self.tokens[open..].iter().position(closes);
        phrase.start..close.map_or(self.tokens.len(), |close| open + close + 1)
    }
}
