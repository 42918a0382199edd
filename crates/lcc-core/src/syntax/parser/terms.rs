//! Atoms, terms and tests. From loosest to tightest: `||`, `&&`, `!`, comparisons, `+ -`, `* / %`.

use alcove_base::quotes::unquote;
use alcove_base::{Diagnostic, MAX_NUMERAL};

use super::cursor::{Parsed, Parser};
use crate::syntax::lexer::Token;
use crate::syntax::operators::{Level, TEST, level};
use crate::syntax::{Atom, Term, quoted, too_large};

impl Parser<'_> {
    pub(super) fn atom(&mut self) -> Parsed<Atom> {
        let start = self.span;
        let name = self.name("a name")?;
        let args = self.list(Self::term)?;
        Ok(Atom { name, args, span: start.to(self.previous) })
    }

    /// `{condition}`
    pub(super) fn test(&mut self) -> Parsed<Atom> {
        let open = self.advance();
        let condition = self.expression(Level::Or)?;
        if !self.eat(Token::CloseBrace) {
            let mut error = self.unexpected("an operator or `}`");
            match self.token {
                Token::Equals => error.help = Some("equality is written `==`".into()),
                Token::Comma => error.help = Some("join tests with `&&`".into()),
                _ => {}
            }
            return Err(error.with_label(open, "this `{` is still open").into());
        }
        Ok(Atom { span: open.to(self.previous), ..Atom::new(TEST, [condition]) })
    }

    fn term(&mut self) -> Parsed<Term> {
        self.expression(Level::Sum)
    }

    /// The operator that comes next, if it takes two operands.
    fn operator(&mut self) -> Option<(&'static str, Level)> {
        self.split_lollipop();
        let symbol = match self.token {
            Token::Parallel => "||",
            Token::Plus => "+",
            Token::Tensor => "*",
            Token::Operator(symbol) => symbol,
            _ => return None,
        };
        Some((symbol, level(symbol, 2)?))
    }

    /// An expression whose operators bind at least so tightly.
    fn expression(&mut self, loosest: Level) -> Parsed<Term> {
        let mut left = if loosest <= Level::Not && self.eat(Token::Bang) {
            !self.nested(|parser| parser.expression(Level::Not))?
        } else {
            self.primary()?
        };
        let mut has_compared = false;
        while let Some((symbol, level)) = self.operator().filter(|&(_, level)| level >= loosest) {
            if level == Level::Comparison && std::mem::replace(&mut has_compared, true) {
                let error = Diagnostic::error(self.span, "comparisons cannot be chained");
                return Err(error.with_help("write `a < b && b < c`").into());
            }
            self.advance();
            left = Term::apply(symbol, [left, self.expression(level.tighter())?]);
        }
        Ok(left)
    }

    fn primary(&mut self) -> Parsed<Term> {
        match self.token {
            Token::Numeral => self.numeral().map(Term::Numeral),
            Token::Quoted => {
                let name = unquote(self.text());
                let message = r#"the escapes are `\\`, `\"` and `\u{...}`"#;
                let span = self.advance();
                name.map(Term::constant).ok_or_else(|| Diagnostic::error(span, message).into())
            }
            Token::Open => self.nested(|parser| {
                let open = parser.advance();
                let inner = parser.expression(Level::Or)?;
                parser.close(open, "an operator or `)`").map(|_| inner)
            }),
            _ => {
                let name = self.name("a term")?;
                match self.token {
                    Token::Open => Ok(Term::Apply(name, self.list(Self::term)?)),
                    _ => Ok(Term::Name(name)),
                }
            }
        }
    }

    fn numeral(&mut self) -> Parsed<u64> {
        let digits = self.text().replace('_', "");
        if !digits.bytes().all(|byte| byte.is_ascii_digit()) {
            let message = format!("{} is neither a numeral nor a name", quoted(self.text()));
            let error = Diagnostic::error(self.span, message);
            return Err(error.with_help("a name starts with a letter or `_`").into());
        }
        let span = self.advance();
        let number = digits.parse().ok().filter(|&number| number <= MAX_NUMERAL);
        number.ok_or_else(|| too_large(span).into())
    }
}
