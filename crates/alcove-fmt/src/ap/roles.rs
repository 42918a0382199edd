//! What each token does in the structure of a program. The language has no separators, so only the
//! tree can tell where a statement starts.

use std::collections::HashSet;

use ap_syntax::{TokenKind, ast};

use super::Token;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// The first token of a declaration, a statement or a case.
    Start,
    /// The first token of a state in a list, but for the first state.
    Listed,
    /// `}`
    Close,
    /// The `end` of a `let`.
    End,
    /// A separator, an `else` or the `{` of a body, which follows the token before it.
    Attached,
    /// Any other.
    Inner,
}

#[derive(Clone, Copy)]
pub struct Part {
    pub role: Role,
    /// How many blocks are around it. A block's own braces are outside it.
    pub depth: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Scope {
    Braces,
    States,
    /// The body of a `let … in`, which a `}` ends too.
    Let,
}

pub fn of(tokens: &[Token], tree: &ast::Program) -> Vec<Part> {
    let offsets = Offsets::of(tree);
    let mut scopes: Vec<Scope> = Vec::new();
    let mut parts = Vec::with_capacity(tokens.len());
    for (index, token) in tokens.iter().enumerate() {
        let previous = tokens[..index].last();
        let role = offsets.role(previous, token, scopes.last().copied());
        match role {
            Role::Close => while scopes.pop() == Some(Scope::Let) {},
            Role::End => drop(scopes.pop()),
            _ => {}
        }
        parts.push(Part { role, depth: scopes.len() });
        if token.text == "{" {
            let lists_states = previous.is_some_and(|it| is_keyword(it, "states"));
            scopes.push(if lists_states { Scope::States } else { Scope::Braces });
        } else if offsets.let_header_ends.contains(&token.span.end) {
            scopes.push(Scope::Let);
        }
    }
    parts
}

fn is_keyword(token: &Token, word: &str) -> bool {
    token.kind == TokenKind::Keyword && token.text == word
}

/// What the tree says about places in the text.
#[derive(Default)]
struct Offsets {
    starts: HashSet<usize>,
    field_starts: HashSet<usize>,
    let_header_ends: HashSet<usize>,
}

impl Offsets {
    fn of(tree: &ast::Program) -> Self {
        let mut offsets = Self::default();
        let mut blocks = vec![&tree.main];
        for class in &tree.classes {
            offsets.field_starts.extend(class.fields.iter().map(|it| it.ty.class.span.start));
        }
        for method in tree.classes.iter().flat_map(|class| &class.methods).chain(&tree.functions) {
            offsets.starts.insert(method.span.start);
            blocks.push(&method.body);
        }
        while let Some(block) = blocks.pop() {
            for statement in &block.statements {
                offsets.starts.insert(statement.span.start);
                if let ast::StmtKind::Let { .. } = statement.kind {
                    offsets.let_header_ends.insert(statement.span.end);
                }
                blocks.extend(statement.blocks());
            }
        }
        offsets
    }

    fn role(&self, previous: Option<&Token>, token: &Token, scope: Option<Scope>) -> Role {
        let Some(previous) = previous else { return Role::Start };
        let is_introduced = ["attr", "defer", "fn"].iter().any(|it| is_keyword(previous, it));
        let is_in_tree = self.starts.contains(&token.span.start);
        match (token.kind, token.text) {
            (_, "{") if is_in_tree && !is_introduced => Role::Start,
            (_, "{") => Role::Attached,
            (_, "}") => Role::Close,
            (_, "," | ";") | (TokenKind::Keyword, "else") => Role::Attached,
            (TokenKind::Keyword, "end") => Role::End,
            (TokenKind::Keyword, "class" | "main" | "attr" | "states" | "group") => Role::Start,
            (TokenKind::Keyword, "case" | "fn") => Role::Start,
            (TokenKind::Punctuation, text) if is_ellipsis(text) => Role::Start,
            _ if previous.text == "{" => Role::Start,
            _ if is_introduced => Role::Inner,
            _ if is_in_tree => Role::Start,
            _ if previous.text == "," && scope == Some(Scope::States) => Role::Listed,
            _ if previous.text != "," && self.field_starts.contains(&token.span.start) => {
                Role::Start
            }
            _ => Role::Inner,
        }
    }
}

fn is_ellipsis(text: &str) -> bool {
    text != "." && text.starts_with(['.', '…', '⋯'])
}
