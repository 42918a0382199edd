//! Where in a program a token stands, as far as the tokens before it tell.

use super::lexer::Kind;

/// What the tokens so far have opened. A brace closes all but braces, so that a mistake stays local.
#[derive(Default)]
pub struct Context {
    pub braces: usize,
    pub parens: usize,
    in_class: bool,
    pub in_states: bool,
    pub in_parameters: bool,
    /// In the condition of a `when`.
    in_guard: bool,
    /// In a list of groups.
    pub in_angles: bool,
    /// Between `let` and its `in` or `:=`.
    in_let_header: bool,
    /// In a test, an argument or what is assigned or returned.
    pub in_value: bool,
    /// Outside code: between a type and the name that it declares.
    pub after_type: bool,
    pub previous: Option<Kind>,
    before_previous: Option<Kind>,
}

impl Context {
    /// Whether it is in a body or in the condition of a `when`.
    pub fn in_code(&self) -> bool {
        self.in_guard || self.braces > usize::from(self.in_class)
    }

    pub fn starts_statement(&self) -> bool {
        use Kind::*;
        let continues_another = match self.previous {
            Some(Assign | New | ReturnValue | OpenParen | OpenAngle | Dot | ThinArrow) => true,
            Some(Not | And | Or | Is | Equal | NotEqual | Less | AtMost | Greater | AtLeast) => {
                true
            }
            Some(Plus | Minus | Times | Slash | Percent | Spawn | Daemon | Case) => true,
            Some(Comma) => self.parens > 0 || self.in_angles,
            _ => false,
        };
        self.in_code() && !self.in_let_header && !continues_another
    }

    /// The operator that a `<`, `>` or `*` is after an operand; any other symbol as it is.
    pub fn symbol(&self, kind: Kind) -> Kind {
        let after_operand = self.in_value
            && !self.in_angles
            && self.before_previous != Some(Kind::New)
            && matches!(self.previous, Some(Kind::Name | Kind::Number | Kind::CloseParen));
        match kind {
            Kind::OpenAngle if after_operand => Kind::Less,
            Kind::CloseAngle if after_operand => Kind::Greater,
            Kind::Star if after_operand => Kind::Times,
            _ => kind,
        }
    }

    pub fn pass(&mut self, kind: Kind) {
        let previous = self.previous;
        self.track_value(kind);
        self.track_type(kind);
        let inside = |braces| Self { braces, in_class: self.in_class, ..Self::default() };
        match kind {
            Kind::Class | Kind::Main => *self = Self { in_class: kind == Kind::Class, ..inside(0) },
            Kind::OpenBrace => {
                *self =
                    Self { in_states: previous == Some(Kind::States), ..inside(self.braces + 1) };
            }
            Kind::CloseBrace if self.braces <= 1 => *self = Self::default(),
            Kind::CloseBrace => *self = inside(self.braces - 1),
            Kind::When => self.in_guard = true,
            Kind::OpenParen if self.in_code() => self.parens += 1,
            Kind::OpenParen => {
                self.parens = 1;
                self.in_parameters =
                    previous == Some(Kind::Callee) && self.before_previous != Some(Kind::Colon);
            }
            Kind::CloseParen => {
                self.parens = self.parens.saturating_sub(1);
                self.in_parameters = false;
                self.in_guard &= self.parens > 0;
                self.in_value &= self.in_code();
            }
            _ => {}
        }
        let declares =
            matches!(kind, Kind::Name | Kind::Comma | Kind::OpenAngle | Kind::CloseAngle);
        self.in_let_header = kind == Kind::Let || (self.in_let_header && declares);
        self.in_angles =
            kind == Kind::OpenAngle || (self.in_angles && matches!(kind, Kind::Name | Kind::Comma));
        self.before_previous = previous;
        self.previous = Some(kind);
    }

    fn track_value(&mut self, kind: Kind) {
        use Kind::{Assign, Atomic, Group, Let, Name, OpenParen, ReturnValue, Split};
        match kind {
            Assign | ReturnValue | OpenParen => self.in_value = self.in_code(),
            // Each starts a statement in which a `<` can open a list of groups.
            Name | Let | Group | Split | Atomic if self.parens == 0 && self.starts_statement() => {
                self.in_value = false;
            }
            _ => {}
        }
    }

    fn track_type(&mut self, kind: Kind) {
        use Kind::{Arrow, Bar, Colon, In, Name, OpenAngle};
        let names_group_or_state = matches!(self.previous, Some(Colon | In | Bar | Arrow));
        if !self.in_angles && kind != OpenAngle {
            self.after_type = kind == Name && !names_group_or_state && !self.after_type;
        }
    }
}
