//! The readers of the `.ill` and `.p` formats, which share their grammar of formulas.

use std::borrow::Cow;

use alcove_base::quotes::unquote;
use alcove_base::{Diagnostic, MAX_NUMERAL, Span, with_stack};

use super::doubts::Doubts;
use super::lexer::{Dialect, Lexer, Parsed, Token, classical, error, straighten_primes};
use super::scope::Scope;
use super::{Arena, Formula, FormulaKind, Sequent, Symbol, Term, TermKind};

/// The deepest nesting of brackets, operators and terms that the readers take. Problems of the
/// ILLTP library nest over 10,000 deep. A chain of `*`, `&` or `+` is one level, however long.
pub const MAX_NESTING: usize = 100_000;

/// The most names, numerals and symbols that the readers take.
pub const MAX_TOKENS: usize = 10_000_000;

pub(super) fn ill(text: &str) -> Result<Sequent, Diagnostic> {
    Parser::new(text, Dialect::Ill).and_then(Parser::sequent).map_err(|error| *error)
}

pub(super) fn lltp(text: &str) -> Result<Sequent, Diagnostic> {
    Parser::new(text, Dialect::Lltp).and_then(Parser::problem).map_err(|error| *error)
}

/// How tightly an infix operator binds.
fn tightness(token: Token) -> Option<u8> {
    [Token::Lolli, Token::Plus, Token::With, Token::Tensor]
        .iter()
        .position(|&operator| operator == token)
        .map(|level| level as u8)
}

struct Parser<'a> {
    lexer: Lexer<'a>,
    token: Token,
    span: Span,
    arena: Arena,
    depth: usize,
    tokens: usize,
    scope: Scope,
    doubts: Doubts,
}

impl<'a> Parser<'a> {
    fn new(text: &'a str, dialect: Dialect) -> Parsed<Self> {
        let mut lexer = Lexer::new(text, dialect);
        let (token, span) = lexer.next()?;
        let arena = Arena::new();
        let scope = Scope::default();
        let doubts = Doubts::new(dialect);
        Ok(Self { lexer, token, span, arena, depth: 0, tokens: 0, scope, doubts })
    }

    fn sequent(mut self) -> Parsed<Sequent> {
        if self.token == Token::End {
            return self.expected("a sequent, such as `a, a -o b |- b`");
        }
        let mut hypotheses = Vec::new();
        if self.token != Token::Turnstile {
            hypotheses = self.separated(Token::Comma, |parser| parser.formula(0))?;
        }
        self.expect(Token::Turnstile, "a connective, `,` or `|-`")?;
        if self.token == Token::End {
            return Err(classical(self.span, "expected a formula after `|-`").into());
        }
        let goal = self.formula(0)?;
        if self.token == Token::Comma {
            let what = "expected the end of the sequent, which has one goal";
            return Err(classical(self.span, what).into());
        }
        self.expect(Token::End, "a connective or the end of the sequent")?;
        self.finish(hypotheses, goal)
    }

    fn problem(mut self) -> Parsed<Sequent> {
        let mut hypotheses = Vec::new();
        let mut goal = None;
        while self.token != Token::End {
            if self.text() != "fof" {
                return self.expected("`fof(name, role, formula).`");
            }
            self.advance()?;
            self.expect(Token::Open, "`(`")?;
            if !self.eat(Token::Number)? && !self.eat(Token::Top)? {
                self.name("the name of the clause")?;
            }
            self.expect(Token::Comma, "`,`")?;
            let is_goal = match self.text() {
                "axiom" | "hypothesis" => false,
                "conjecture" if goal.is_none() => true,
                "conjecture" => return error(self.span, "a problem has only one conjecture"),
                _ => return self.expected("`axiom` or `conjecture`"),
            };
            self.advance()?;
            self.expect(Token::Comma, "`,`")?;
            let formula = self.formula(0)?;
            if is_goal {
                goal = Some(formula);
            } else {
                hypotheses.push(formula);
            }
            self.expect(Token::Close, "a connective or `)`")?;
            self.expect(Token::Dot, "`.`")?;
        }
        let Some(goal) = goal else { return error(self.span, "the problem has no conjecture") };
        self.finish(hypotheses, goal)
    }

    fn finish(self, hypotheses: Vec<Formula>, goal: Formula) -> Parsed<Sequent> {
        let warnings = self.doubts.into_warnings(&self.arena);
        match Sequent::new(self.arena, hypotheses, goal) {
            Ok(sequent) => Ok(sequent.with_warnings(warnings)),
            Err(open) => error(self.span, open.to_string()),
        }
    }

    /// A formula whose outermost operators bind at least so tightly.
    fn formula(&mut self, loosest: u8) -> Parsed<Formula> {
        let mut left = self.operand()?;
        while let Some(level) = tightness(self.token).filter(|&level| level >= loosest) {
            let operator = self.token;
            let place = self.span;
            if self.eat(Token::Lolli)? {
                let right = self.nested(|parser| parser.formula(level))?;
                return Ok(self.arena.lolli(left, right));
            }
            let mut parts = vec![left];
            while self.eat(operator)? {
                parts.push(self.formula(level + 1)?);
            }
            // Of two connectives without brackets, the tighter one's chain ends at the other or
            // lies inside its chain.
            let is_inside_chain = loosest > 1;
            if is_inside_chain || tightness(self.token).is_some_and(|next| next > 0) {
                self.doubts.mixed_connectives(place);
            }
            left = match operator {
                Token::Tensor => self.arena.tensor(parts),
                Token::With => self.arena.with(parts),
                _ => self.arena.plus(parts),
            };
        }
        Ok(left)
    }

    fn operand(&mut self) -> Parsed<Formula> {
        let unit = match self.token {
            Token::Top => FormulaKind::Top,
            Token::Number if self.text() == "1" => FormulaKind::One,
            Token::Number if self.text() == "0" => FormulaKind::Zero,
            Token::Forall | Token::Exists => return self.nested(Self::quantified),
            Token::Bang => {
                self.advance()?;
                let body = self.nested(Self::operand)?;
                return Ok(self.arena.bang(body));
            }
            Token::Open => {
                self.advance()?;
                let inner = self.nested(|parser| parser.formula(0))?;
                self.expect(Token::Close, "a connective or `)`")?;
                return Ok(inner);
            }
            _ => {
                let span = self.span;
                let is_quoted = self.token == Token::Quoted;
                let predicate = self.symbol("a formula")?;
                let arguments = self.arguments()?;
                let name = self.arena.name(predicate);
                self.scope.use_as_predicate(predicate, name, span, arguments.len())?;
                if !is_quoted {
                    self.doubts.atom(name, span, arguments.len())?;
                }
                return Ok(self.arena.add_formula(FormulaKind::Atom(predicate, arguments)));
            }
        };
        self.advance()?;
        Ok(self.arena.add_formula(unit))
    }

    /// A run of one quantifier, which binds all its variables at once.
    fn quantified(&mut self) -> Parsed<Formula> {
        let quantifier = self.token;
        let mut variables = Vec::new();
        while self.eat(quantifier)? {
            variables.extend(self.separated(Token::Comma, |parser| {
                let span = parser.span;
                Ok((parser.symbol("a variable")?, span))
            })?);
            self.expect(Token::Dot, "`,` or `.`")?;
        }
        variables.iter().for_each(|&(name, span)| self.scope.bind(name, span));
        let body = self.formula(0)?;
        for _ in &variables {
            self.doubts.extend(self.scope.unbind(&self.arena)?);
        }
        let names = variables.into_iter().map(|(name, _)| name).collect();
        Ok(self.arena.add_formula(match quantifier {
            Token::Forall => FormulaKind::Forall(names, body),
            _ => FormulaKind::Exists(names, body),
        }))
    }

    fn arguments(&mut self) -> Parsed<Box<[Term]>> {
        if !self.eat(Token::Open)? || self.eat(Token::Close)? {
            return Ok(Box::default());
        }
        let arguments = self.nested(|parser| parser.separated(Token::Comma, Self::term))?;
        self.expect(Token::Close, "`,` or `)`")?;
        Ok(arguments.into())
    }

    fn term(&mut self) -> Parsed<Term> {
        let span = self.span;
        if self.token == Token::Number {
            let Some(value) = self.text().parse().ok().filter(|&value| value <= MAX_NUMERAL) else {
                return error(span, format!("this numeral is over the limit of {MAX_NUMERAL}"));
            };
            self.advance()?;
            return Ok(self.arena.numeral(value));
        }
        let name = self.symbol("a term")?;
        let arguments = self.arguments()?;
        let variable = self.scope.use_in_term(name, span, arguments.len());
        Ok(self.arena.add_term(variable.map_or(TermKind::Apply(name, arguments), TermKind::Bound)))
    }

    fn name(&mut self, what: &str) -> Parsed<Cow<'a, str>> {
        let name = match self.token {
            Token::Name => straighten_primes(self.text()),
            Token::Quoted => match unquote(self.text()) {
                Some(name) => Cow::Owned(name),
                None => return error(self.span, r#"the escapes are `\\`, `\"` and `\u{...}`"#),
            },
            _ => return self.expected(what),
        };
        self.advance()?;
        Ok(name)
    }

    fn symbol(&mut self, what: &str) -> Parsed<Symbol> {
        let span = self.span;
        let name = self.name(what)?;
        let symbol = self.arena.symbol(&name);
        self.doubts.name(symbol, span);
        Ok(symbol)
    }

    fn separated<T>(&mut self, by: Token, item: fn(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.eat(by)? {
            items.push(item(self)?);
        }
        Ok(items)
    }

    fn nested<T>(&mut self, inner: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if self.depth == MAX_NESTING {
            return error(self.span, format!("nesting is deeper than the limit of {MAX_NESTING}"));
        }
        self.depth += 1;
        let result = with_stack(|| inner(self));
        self.depth -= 1;
        result
    }

    fn text(&self) -> &'a str {
        self.lexer.slice(self.span)
    }

    fn advance(&mut self) -> Parsed<()> {
        (self.token, self.span) = self.lexer.next()?;
        self.tokens += 1;
        if self.tokens == MAX_TOKENS && self.token != Token::End {
            let message = format!("the text is longer than the limit of {MAX_TOKENS} tokens");
            return error(self.span, message);
        }
        Ok(())
    }

    fn eat(&mut self, token: Token) -> Parsed<bool> {
        if self.token == token { self.advance().map(|()| true) } else { Ok(false) }
    }

    fn expect(&mut self, token: Token, what: &str) -> Parsed<()> {
        if self.eat(token)? { Ok(()) } else { self.expected(what) }
    }

    fn expected<T>(&self, what: &str) -> Parsed<T> {
        let found = match self.token {
            Token::Name if self.text() == "par" && what.starts_with("a connective") => {
                return Err(classical(self.span, "unexpected `par`").into());
            }
            Token::End => "the end of the file".into(),
            _ => format!("`{:.40}`", self.text()),
        };
        error(self.span, format!("expected {what}, found {found}"))
    }
}
