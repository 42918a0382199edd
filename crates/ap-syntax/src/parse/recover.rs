//! Finds the syntax errors after the first, by leaving out each faulty line and parsing again.

use std::ops::Range;

use alcove_base::{Diagnostic, Source, Span};

use super::explain::Fault;
use super::lexer::{Kind, Token};
use super::words::reclassify_words;
use super::{Failure, attempt};

const MOST_ERRORS: usize = 50;

/// How many tokens may be read again in all, which bounds the time spent on a huge faulty file.
const REREAD_BUDGET: usize = 10_000_000;

pub fn all_errors(source: &Source, mut tokens: Vec<Token>, first: Failure) -> Vec<Diagnostic> {
    let mut errors = Vec::new();
    let mut failure = first;
    // The line of the first token after the last repair.
    let mut resumed = None;
    // Parts of the text in which an error only continues an earlier one.
    let mut explained: Vec<Span> = Vec::new();
    for _ in 0..MOST_ERRORS.min(1 + REREAD_BUDGET / (3 * tokens.len() + 1)) {
        let fault = Fault::new(source, &tokens, &failure);
        let known = fault.known_mistake();
        // A puzzling error just after a repair is most likely the rest of the same mistake.
        if known.is_none() && resumed.is_some_and(|line| fault.line_number() <= line) {
            break;
        }
        let error = known.unwrap_or_else(|| fault.unexpected());
        if !explained.iter().any(|part| part.to(error.span) == *part) {
            errors.push(error);
        }
        if failure.at == tokens.len() || fault.is_about_braces() {
            break;
        }
        let line = fault.line();
        explained.extend(rest_of_mistake(source, &tokens, &line));
        let Some(repair) = best_repair(source, &tokens, &line, failure.at) else { break };
        tokens = repair.tokens;
        resumed = tokens.get(repair.resume).map(|token| source.line(token.span.start));
        match repair.outcome {
            Ok(others) => {
                errors.extend(others);
                break;
            }
            Err(next) => failure = next,
        }
    }
    errors
}

/// Where the construct of a faulty line goes on: for a `case`, in the rest of its `select`, and
/// otherwise on the line that closes its brace, as in `} finally {` or `});`.
fn rest_of_mistake(source: &Source, tokens: &[Token], line: &Range<usize>) -> Option<Span> {
    let first = tokens[line.start];
    let is_case = first.kind == Kind::Case;
    if !is_case && tokens[line.end - 1].kind != Kind::OpenBrace {
        return None;
    }
    let mut depth = 1_usize;
    let close = tokens[if is_case { line.start } else { line.end }..].iter().find(|token| {
        depth += usize::from(token.kind == Kind::OpenBrace);
        depth -= usize::from(token.kind == Kind::CloseBrace);
        depth == 0
    })?;
    let start = if is_case { first.span } else { close.span };
    Some(Span::new(start.start, source.line_span(source.line(close.span.start))?.end))
}

struct Repair {
    tokens: Vec<Token>,
    /// The first token after the repaired part.
    resume: usize,
    /// Whether the [`shape`] was kept, and with them any errors inside.
    keep_shape: bool,
    /// The errors that the grammar itself reports, or the next failure.
    outcome: Result<Vec<Diagnostic>, Failure>,
}

/// Of three ways to leave out a faulty line, the smallest after which the parser gets on.
fn best_repair(
    source: &Source,
    tokens: &[Token],
    line: &Range<usize>,
    at: usize,
) -> Option<Repair> {
    let statement = (line.clone(), true);
    let rest_of_header = (at.min(line.end)..line.end, true);
    let member = (line.start..end_of_braces(tokens, line), false);
    let repairs = [member, rest_of_header, statement].into_iter().map(|(range, keep_shape)| {
        let mut repaired = tokens[..range.start].to_vec();
        if keep_shape {
            repaired.extend(shape(&tokens[range.clone()]));
        }
        let resume = repaired.len();
        repaired.extend(&tokens[range.end..]);
        reclassify_words(source.text(), &mut repaired);
        let outcome = attempt(source, &repaired).map(|tree| tree.errors);
        Repair { tokens: repaired, resume, keep_shape, outcome }
    });
    // Counted from the end, which every repair leaves in place.
    let progress = |repair: &Repair| match &repair.outcome {
        Ok(_) => Some(usize::MAX),
        Err(next) if next.at < repair.resume || next.at == repair.tokens.len() => None,
        Err(next) => Some(tokens.len() - (repair.tokens.len() - next.at)),
    };
    repairs.filter(|repair| progress(repair).is_some()).max_by_key(|repair| {
        let moves_on = !matches!(&repair.outcome, Err(next) if next.at == repair.resume);
        (moves_on, repair.keep_shape, progress(repair))
    })
}

/// What later lines rely on: braces, `let … in … end`, and `if (*)` for an `else` to belong to.
fn shape(tokens: &[Token]) -> Vec<Token> {
    use Kind::{
        Assign, CloseBrace, CloseParen, Else, End, If, In, Let, OpenBrace, OpenParen, Star,
    };
    let last = |kind| tokens.iter().rposition(|token| token.kind == kind);
    let last_in = last(In);
    let last_brace = last(OpenBrace);
    let assigns = tokens.iter().any(|token| token.kind == Assign || token.kind == Kind::Unknown);
    let mut kept = Vec::new();
    for (index, &token) in tokens.iter().enumerate() {
        let kinds: &[Kind] = match token.kind {
            Let if assigns && last_in < Some(index) => &[],
            In if index >= 2 && tokens[index - 2].kind == OpenParen => &[],
            If if last_brace > Some(index) => &[If, OpenParen, Star, CloseParen],
            Else if last_brace > Some(index) && index > 0 => &[Else],
            OpenBrace | CloseBrace | Let | In | End => &[token.kind],
            _ => &[],
        };
        kept.extend(kinds.iter().map(|&kind| Token { kind, ..token }));
    }
    kept
}

/// The end of a line and of the braces that it opens, short of any `}` that it did not open.
fn end_of_braces(tokens: &[Token], line: &Range<usize>) -> usize {
    let mut depth = 0_usize;
    for (index, token) in tokens.iter().enumerate().skip(line.start) {
        match token.kind {
            Kind::OpenBrace if depth > 0 || index <= line.end => depth += 1,
            Kind::CloseBrace if depth > 0 => depth -= 1,
            Kind::CloseBrace => return index,
            _ if depth == 0 && index >= line.end => return index,
            _ => {}
        }
    }
    tokens.len()
}
