//! Tells by its neighbours what each word is, and what each `<`, `>` and `*` is.
//!
//! A word is a keyword only where it could mean something: a permission in a signature, `if` where
//! a statement starts, `let` anywhere but as the name of a member or state.

use std::collections::HashSet;

use super::context::Context;
use super::lexer::{Kind, Token};
use crate::ast::THIS;

/// The words that can name no variable, class or group.
pub fn reserved_word(word: &str) -> Option<Kind> {
    Some(match word {
        "class" => Kind::Class,
        "group" => Kind::Group,
        "let" => Kind::Let,
        "in" => Kind::In,
        "end" => Kind::End,
        "new" => Kind::New,
        "null" | "nil" => Kind::Null,
        "split" => Kind::Split,
        _ => return None,
    })
}

/// The words that are keywords at the start of a statement.
pub fn statement_word(word: &str) -> Option<Kind> {
    Some(match word {
        "if" => Kind::If,
        "else" => Kind::Else,
        "while" => Kind::While,
        "break" => Kind::Break,
        "continue" => Kind::Continue,
        "return" => Kind::ReturnValue,
        "seq" => Kind::Seq,
        "atomic" => Kind::Atomic,
        "assert" => Kind::Assert,
        "defer" => Kind::Defer,
        "spawn" => Kind::Spawn,
        "daemon" => Kind::Daemon,
        "select" => Kind::Select,
        "case" => Kind::Case,
        _ => return None,
    })
}

/// The keywords that a misspelt first word of a statement is compared with.
pub const STATEMENT_STARTS: &[&str] = &[
    "let", "split", "group", "end", "while", "else", "break", "continue", "return", "atomic",
    "assert", "defer", "spawn", "daemon", "select",
];

pub fn is_permission(word: &str) -> bool {
    matches!(word, "unq" | "imm" | "none" | "shr")
}

pub fn is_borrowed(word: &str) -> bool {
    matches!(word, "borrowed" | "local")
}

/// Classifies tokens anew, after some have been left out.
pub fn reclassify_words(text: &str, tokens: &mut [Token]) {
    for token in tokens.iter_mut() {
        let is_word = text[token.span.start..].starts_with(char::is_alphabetic);
        token.kind = match token.kind {
            Kind::Less => Kind::OpenAngle,
            Kind::Greater => Kind::CloseAngle,
            Kind::Times => Kind::Star,
            // These can stand in for a test, at the place of its `if`.
            kind @ (Kind::OpenParen | Kind::Star | Kind::CloseParen) => kind,
            Kind::Callee => Kind::Name,
            _ if is_word => Kind::Name,
            kind => kind,
        };
    }
    classify_words(text, tokens);
}

pub fn classify_words(text: &str, tokens: &mut [Token]) {
    let outline = Outline::of(text, tokens);
    let mut context = Context::default();
    for index in 0..tokens.len() {
        let kind = if tokens[index].kind == Kind::Name {
            let ahead = Ahead { text, tokens: &tokens[index..], outline: &outline };
            ahead.classify(&context)
        } else {
            context.symbol(tokens[index].kind)
        };
        tokens[index].kind = kind;
        context.pass(kind);
    }
}

/// What the meaning of a word needs of the whole text.
struct Outline<'a> {
    classes: HashSet<&'a str>,
    has_unclosed_brace: bool,
}

impl<'a> Outline<'a> {
    fn of(text: &'a str, tokens: &[Token]) -> Self {
        let word = |token: &Token| &text[token.span.start..token.span.end];
        let mut classes = HashSet::new();
        let mut braces = 0_usize;
        for (index, token) in tokens.iter().enumerate() {
            match token.kind {
                Kind::OpenBrace => braces += 1,
                Kind::CloseBrace => braces = braces.saturating_sub(1),
                Kind::Name if braces == 0 && word(token) == "class" => {
                    classes.extend(tokens.get(index + 1).map(word));
                }
                _ => {}
            }
        }
        Self { classes, has_unclosed_brace: braces > 0 }
    }
}

/// A word and the tokens after it, in which every word is still a [`Kind::Name`].
#[derive(Clone, Copy)]
struct Ahead<'a> {
    text: &'a str,
    tokens: &'a [Token],
    outline: &'a Outline<'a>,
}

impl<'a> Ahead<'a> {
    fn word(self, at: usize) -> &'a str {
        self.tokens.get(at).map_or("", |token| &self.text[token.span.start..token.span.end])
    }

    fn followed_by(self, kinds: &[Kind]) -> bool {
        self.tokens.iter().skip(1).take(kinds.len()).map(|token| &token.kind).eq(kinds)
    }

    fn skip(self, count: usize) -> Self {
        Self { tokens: self.tokens.get(count..).unwrap_or_default(), ..self }
    }

    fn name(self) -> Kind {
        if self.followed_by(&[Kind::OpenParen]) { Kind::Callee } else { Kind::Name }
    }

    fn names_class(self) -> bool {
        self.outline.classes.contains(self.word(0))
    }

    fn classify(self, context: &Context) -> Kind {
        let word = self.word(0);
        let keyword = match context.previous {
            Some(Kind::Dot | Kind::Colon | Kind::Is | Kind::Bar | Kind::ThinArrow) => None,
            Some(Kind::In) if !context.in_code() => None,
            Some(Kind::Arrow) if context.in_parameters => {
                (is_permission(word) && !self.followed_by(&[Kind::Bar])).then_some(Kind::Permission)
            }
            _ if context.in_states => {
                (word == "final" && self.followed_by(&[Kind::Name])).then_some(Kind::Final)
            }
            _ if word == "class" => Some(Kind::Class),
            _ if context.in_code() => reserved_word(word).or_else(|| self.in_code(context)),
            _ if context.in_parameters => {
                reserved_word(word).or_else(|| self.in_parameters(context))
            }
            _ if context.parens > 0 || context.in_angles => reserved_word(word),
            _ if context.braces == 0 => reserved_word(word).or_else(|| self.at_top_level(context)),
            _ => self.among_members(context),
        };
        keyword.unwrap_or(self.name())
    }

    fn at_top_level(self, context: &Context) -> Option<Kind> {
        let is_result_type = self.names_class()
            && self.skip(1).name() == Kind::Callee
            && context.previous != Some(Kind::Fn);
        match self.word(0) {
            "main" => Some(Kind::Main),
            _ if context.previous == Some(Kind::Class) => None,
            "fn" if self.followed_by(&[Kind::Name]) && !is_result_type => {
                (!matches!(context.previous, Some(Kind::Fn | Kind::Permission))).then_some(Kind::Fn)
            }
            _ => self.in_signature(context),
        }
    }

    fn among_members(self, context: &Context) -> Option<Kind> {
        match self.word(0) {
            "main" if self.starts_main() => Some(Kind::Main),
            "attr" if self.name() == Kind::Name => Some(Kind::Attr),
            "states" if self.followed_by(&[Kind::OpenBrace]) => Some(Kind::States),
            _ => self.in_signature(context),
        }
    }

    /// Whether a `main` among members is the program's, after a class that was not closed.
    fn starts_main(self) -> bool {
        use Kind::{CloseParen, OpenBrace, OpenParen};
        let has_parens = self.followed_by(&[OpenParen, CloseParen]);
        let last = self.skip(if has_parens { 2 } else { 0 });
        let last = last.skip(usize::from(last.word(1) == "seq"));
        last.followed_by(&[OpenBrace]) && (!has_parens || self.outline.has_unclosed_brace)
    }

    fn in_signature(self, context: &Context) -> Option<Kind> {
        let after_signature = matches!(context.previous, Some(Kind::CloseParen | Kind::Arrow));
        match self.word(0) {
            "seq" if self.followed_by(&[Kind::OpenBrace]) => Some(Kind::Seq),
            "when" if after_signature && self.starts_condition() => Some(Kind::When),
            word if is_borrowed(word) && self.skip(1).clause().is_some() => Some(Kind::Borrowed),
            _ if !context.after_type && self.is_short_permission() => Some(Kind::Permission),
            _ => self.clause(),
        }
    }

    /// Whether a `when` is not the name of a method, after one that has no body.
    fn starts_condition(self) -> bool {
        use Kind::{CloseAngle, Comma, Name, OpenAngle};
        let is_declaration =
            |token: &&Token| matches!(token.kind, Name | Comma | OpenAngle | CloseAngle);
        let close = self.skip(2 + self.tokens.iter().skip(2).take_while(is_declaration).count());
        let next = close.skip(1 + usize::from(is_borrowed(close.word(1))));
        self.name() == Kind::Callee && !(close.word(0) == ")" && next.clause().is_some())
    }

    /// The permission that it is, if it starts a clause.
    fn clause(self) -> Option<Kind> {
        let on_subject =
            self.followed_by(&[Kind::OpenParen, Kind::Name]) && matches!(self.word(3), ")" | "in");
        match self.word(0) {
            "unq" if on_subject => Some(Kind::Unq),
            "imm" if on_subject => Some(Kind::Imm),
            "none" if on_subject => Some(Kind::None),
            "shr" if on_subject || self.followed_by(&[Kind::Colon]) => Some(Kind::Shr),
            _ => None,
        }
    }

    /// Whether it stands before a type or `this`, and is not itself a type.
    fn is_modifier(self) -> bool {
        self.followed_by(&[Kind::Name]) && (!self.names_class() || self.word(1) == THIS)
    }

    fn is_short_permission(self) -> bool {
        is_permission(self.word(0))
            && (self.is_modifier() || self.followed_by(&[Kind::Colon, Kind::Name, Kind::Name]))
    }

    fn in_parameters(self, context: &Context) -> Option<Kind> {
        let declares_name = self.followed_by(&[Kind::OpenAngle])
            || (self.followed_by(&[Kind::Name]) && self.word(1) != "in");
        match self.word(0) {
            _ if context.after_type || context.in_angles => None,
            THIS if !(self.names_class() && declares_name) => Some(Kind::This),
            word if is_borrowed(word) && self.is_modifier() => Some(Kind::Borrowed),
            _ => self.is_short_permission().then_some(Kind::Permission),
        }
    }

    fn in_code(self, context: &Context) -> Option<Kind> {
        let is_test = context.parens > 0 || (context.in_value && self.followed_by(&[Kind::Name]));
        let after_operand = matches!(context.previous, Some(Kind::Name | Kind::CloseParen));
        match self.word(0) {
            "is" if is_test && after_operand => Some(Kind::Is),
            _ if context.starts_statement() => self.statement_keyword(),
            // No value starts like this, so only the `;` is missing.
            _ if context.previous == Some(Kind::ReturnValue) && self.name() == Kind::Callee => {
                self.statement_keyword()
            }
            _ => None,
        }
    }

    /// The keyword that it is at the start of a statement, unless it is used as a variable there.
    fn statement_keyword(self) -> Option<Kind> {
        use Kind::{Assign, CloseAngle, Dot, Name, OpenAngle};
        let keyword = match statement_word(self.word(0))? {
            Kind::ReturnValue if matches!(self.word(1), "}" | "end" | ";" | "") => Kind::Return,
            keyword => keyword,
        };
        let uses: [&[Kind]; 3] = [&[Dot], &[Assign], &[OpenAngle, Name, CloseAngle, Assign]];
        (!uses.iter().any(|kinds| self.followed_by(kinds))).then_some(keyword)
    }
}
