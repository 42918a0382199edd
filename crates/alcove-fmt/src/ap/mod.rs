//! The layout of AP programs, which is that of the printer of trees.
//!
//! Each declaration and statement starts a line. A block that was written on one line stays there
//! if it holds one thing, with nothing inside that, and the line fits. A declaration or statement
//! is joined into one line if that fits, and otherwise keeps the line breaks that it was given.

mod roles;
mod spaces;

use std::ops::Range;

use alcove_base::Source;
use ap_syntax::{TokenKind, ast, highlight};
use unicode_width::UnicodeWidthStr;

use crate::tokens::{INDENT, Layout, Position};
use roles::{Part, Role};

type Token<'a> = crate::tokens::Token<'a, TokenKind>;

/// The columns that code may fill. Comments do not count.
const WIDTH: usize = 100;

pub fn layout<'a>(source: &'a Source, tree: &ast::Program) -> Layout<'a, TokenKind> {
    let mut layout = Layout::new(source, highlight(source), TokenKind::Comment);
    let tokens = &mut layout.tokens[..];
    let parts = roles::of(tokens, tree);
    for (index, is_spaced) in spaces::before_each(tokens).into_iter().enumerate() {
        tokens[index].position = position(&tokens[index], parts[index], is_spaced);
    }
    join_short_blocks(tokens, &parts);
    for line in lines(tokens) {
        if !fits(&tokens[line.clone()]) {
            open_blocks(&mut tokens[line.clone()], &parts[line]);
        }
    }
    for line in lines(tokens) {
        keep_breaks_if_needed(&mut tokens[line.clone()], &parts[line]);
    }
    layout
}

fn position(token: &Token, part: Part, is_spaced: bool) -> Position {
    let indent = part.depth * INDENT;
    let own = Position { starts_line: true, is_spaced, indent, comment_indent: indent };
    let further = indent + INDENT;
    match part.role {
        Role::Start => own,
        Role::Close | Role::End => Position { comment_indent: further, ..own },
        Role::Listed => Position { starts_line: token.was_on_new_line, ..own },
        Role::Attached => Position { starts_line: false, ..own },
        Role::Inner if token.text == ")" => {
            Position { starts_line: false, comment_indent: further, ..own }
        }
        // Twice as far as a body, so that the two can be told apart.
        Role::Inner => {
            let indent = further + INDENT;
            Position { starts_line: false, is_spaced, indent, comment_indent: indent }
        }
    }
}

/// Keeps on one line each block that was written so, and has at most one thing in it.
fn join_short_blocks(tokens: &mut [Token], parts: &[Part]) {
    for open in 0..tokens.len() {
        if tokens[open].text == "{"
            && let Some(length) = short_block_length(&tokens[open..], &parts[open..])
        {
            tokens[open + 1..open + length]
                .iter_mut()
                .for_each(|it| it.position.starts_line = false);
        }
    }
}

/// The number of tokens of the block that starts here, if it is short.
fn short_block_length(tokens: &[Token], parts: &[Part]) -> Option<usize> {
    let mut has_start = false;
    for (at, part) in parts.iter().enumerate().skip(1) {
        match part.role {
            _ if tokens[at].was_on_new_line => return None,
            Role::Start | Role::End if has_start => return None,
            Role::Start => has_start = true,
            Role::Close if part.depth == parts[0].depth => return Some(at + 1),
            _ => {}
        }
    }
    None
}

/// Takes back [`join_short_blocks`] on one line, for all but empty blocks.
fn open_blocks(line: &mut [Token], parts: &[Part]) {
    for at in 1..line.len() {
        let ends_contents = parts[at].role == Role::Close && line[at - 1].text != "{";
        line[at].position.starts_line = parts[at].role == Role::Start || ends_contents;
    }
}

fn keep_breaks_if_needed(line: &mut [Token], parts: &[Part]) {
    let is_broken_by_comment = |it: &Token| it.was_on_new_line && !it.comments.is_empty();
    if fits(line) && !line[1..].iter().any(is_broken_by_comment) {
        return;
    }
    for (token, part) in line.iter_mut().zip(parts) {
        token.position.starts_line |= part.role == Role::Inner && token.was_on_new_line;
    }
}

fn lines(tokens: &[Token]) -> Vec<Range<usize>> {
    let mut end = 0;
    let range = |line: &[Token]| {
        end += line.len();
        end - line.len()..end
    };
    tokens.chunk_by(|_, next| !next.position.starts_line).map(range).collect()
}

fn fits(line: &[Token]) -> bool {
    let spaces = line[1..].iter().filter(|it| it.position.is_spaced).count();
    line[0].position.indent + spaces + line.iter().map(|it| it.text.width()).sum::<usize>() <= WIDTH
}
