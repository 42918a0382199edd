//! Prints names, in backticks where the reader would take them for something else.

use std::fmt::{Display, Formatter, Result};

use alcove_base::normalize;
use logos::Logos;

use crate::ast::{Name, THIS};
use crate::parse::lexer::Kind;
use crate::parse::words::{is_borrowed, is_permission, reserved_word, statement_word};
use crate::quoting::quote;

/// What a name names, which decides the words that it can be mistaken for.
#[derive(Clone, Copy)]
pub enum Role {
    Class,
    Function,
    /// A variable or group.
    Variable,
    /// A field or method where it is declared.
    Member,
    /// A state, or a member after a dot.
    Free,
}

impl Role {
    pub fn of(self, name: &Name) -> impl Display {
        Spelt { text: &name.text, role: self }
    }

    fn is_keyword(self, word: &str) -> bool {
        match self {
            Self::Class => {
                reserved_word(word).is_some()
                    || is_permission(word)
                    || is_borrowed(word)
                    || matches!(word, "main" | "attr" | "fn" | THIS)
            }
            Self::Function => reserved_word(word).or(statement_word(word)).is_some(),
            Self::Variable => reserved_word(word).is_some(),
            Self::Member => matches!(word, "class" | "attr"),
            Self::Free => false,
        }
    }
}

struct Spelt<'a> {
    text: &'a str,
    role: Role,
}

impl Display for Spelt<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        if is_identifier(self.text) && !self.role.is_keyword(self.text) {
            f.write_str(self.text)
        } else {
            quote(f, self.text)
        }
    }
}

fn is_identifier(text: &str) -> bool {
    let first = Kind::lexer(text).spanned().next();
    first == Some((Ok(Kind::Name), 0..text.len()))
        && !text.starts_with('`')
        && normalize(text) == text
}
