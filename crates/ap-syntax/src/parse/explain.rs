//! Says what a syntax error is, in the words of the mistake rather than those of the grammar.

use std::ops::Range;

use alcove_base::{Diagnostic, Source, Span, closest_name};

use super::Failure;
use super::lexer::{Kind, Token};

/// A place where the parser gave up, with its surroundings.
pub struct Fault<'a> {
    source: &'a Source,
    tokens: &'a [Token],
    failure: &'a Failure,
    /// The token to blame: the unexpected one, or the last of an unfinished line before it.
    blamed: usize,
}

impl<'a> Fault<'a> {
    pub fn new(source: &'a Source, tokens: &'a [Token], failure: &'a Failure) -> Self {
        let line = |index: usize| source.line(tokens[index].span.start);
        let at = failure.at;
        let between_parts = failure.expects("}") || failure.expects("class");
        let foreign = |kind| matches!(kind, Kind::Unknown | Kind::WrongArrow | Kind::Literal);
        let unfinished = at == tokens.len()
            || (at > 0 && !between_parts && !foreign(tokens[at].kind) && line(at - 1) < line(at));
        Self { source, tokens, failure, blamed: at.saturating_sub(usize::from(unfinished)) }
    }

    pub fn line_number(&self) -> usize {
        self.source.line(self.tokens[self.blamed].span.start)
    }

    /// The tokens of the faulty line.
    pub fn line(&self) -> Range<usize> {
        let span = self.source.line_span(self.line_number()).unwrap_or_default();
        let index = |offset| self.tokens.partition_point(|token| token.span.start < offset);
        index(span.start)..index(span.end)
    }

    /// The token at a distance from the unexpected one.
    fn near(&self, distance: isize) -> Option<Token> {
        self.tokens.get(self.failure.at.checked_add_signed(distance)?).copied()
    }

    fn kind(&self, distance: isize) -> Option<Kind> {
        self.near(distance).map(|token| token.kind)
    }

    fn span(&self, distance: isize) -> Span {
        self.near(distance).unwrap_or(self.tokens[self.blamed]).span
    }

    fn text(&self, distance: isize) -> &'a str {
        self.near(distance).map_or("", |token| self.source.slice(token.span))
    }

    /// Whether the tokens that start at a distance are of these kinds.
    fn reads(&self, from: isize, kinds: &[Kind]) -> bool {
        kinds.iter().zip(from..).all(|(&kind, distance)| self.kind(distance) == Some(kind))
    }

    fn error(&self, distance: isize, message: impl Into<String>, help: &str) -> Diagnostic {
        Diagnostic::error(self.span(distance), message).with_help(help)
    }

    /// The message for a mistake that people are known to make.
    pub fn known_mistake(&self) -> Option<Diagnostic> {
        (self.foreign_word())
            .or_else(|| self.foreign_symbol())
            .or_else(|| self.unbalanced())
            .or_else(|| self.in_signature())
            .or_else(|| self.in_statement())
            .or_else(|| self.in_declaration())
            .or_else(|| self.misplaced())
    }

    /// The message for any other.
    pub fn unexpected(&self) -> Diagnostic {
        let expected = self.expected();
        if self.blamed < self.failure.at {
            let message = format!("expected {expected} after `{}`", self.text(-1));
            return Diagnostic::error(self.span(-1), message);
        }
        Diagnostic::error(self.span(0), format!("expected {expected}, found `{}`", self.text(0)))
    }

    fn expected(&self) -> String {
        let expects = |terminal| self.failure.expects(terminal);
        if expects("class") {
            return "`class` or `main`".into();
        } else if expects("split") {
            return "a statement".into();
        } else if expects("attr") {
            return "a field, a method or `}`".into();
        }
        let mut all = Vec::new();
        for terminal in &self.failure.expected {
            let words = match terminal.trim_matches('"') {
                "name" | "callee" => "a name".into(),
                "unq" | "imm" | "none" | "shr" => "a permission".into(),
                literal => format!("`{literal}`"),
            };
            if !all.contains(&words) {
                all.push(words);
            }
        }
        let last = all.pop().unwrap_or_else(|| "the end of the file".into());
        if all.is_empty() { last } else { format!("{} or {last}", all.join(", ")) }
    }

    /// A word of Æminium or Java, at the error or leading up to it.
    fn foreign_word(&self) -> Option<Diagnostic> {
        let line = self.line();
        let last = self.failure.at.min(line.end - 1);
        (line.start..=last).rev().take(8).find_map(|index| {
            let Token { kind, span } = self.tokens[index];
            let neighbour = |other: Option<usize>| Some(self.tokens.get(other?)?.kind);
            let is_name = neighbour(index.checked_sub(1)) == Some(Kind::Dot)
                || matches!(neighbour(Some(index + 1)), Some(Kind::Dot | Kind::Assign));
            if is_name || !matches!(kind, Kind::Name | Kind::Callee) {
                return None;
            }
            let word = self.source.slice(span);
            let (feature, help) = lacking_feature(word)?;
            let message =
                format!("`{word}` is not part of the AP language, which has no {feature}");
            Some(Diagnostic::error(span, message).with_help(help))
        })
    }

    fn foreign_symbol(&self) -> Option<Diagnostic> {
        let text = self.text(0);
        Some(match (self.kind(0)?, text) {
            (Kind::UnclosedComment, _) => {
                let start = self.span(0).start;
                Diagnostic::error(Span::new(start, start + 2), "this comment is never closed")
                    .with_help("end it with `*/`")
            }
            (Kind::WrongArrow | Kind::Unknown, _) if self.failure.expects("=>") => self.error(
                0,
                format!("expected `=>`, found `{text}`"),
                "a signature reads `unq(this) => unq(this)`",
            ),
            (_, "=") | (Kind::Colon, ":") if self.failure.expects(":=") => {
                self.error(0, format!("assignment is written `:=`, not `{text}`"), "write `:=`")
            }
            (_, "=" | ":=") if self.failure.expects("in") || self.failure.expects("attr") => self
                .error(
                    0,
                    "a declaration has no initial value",
                    "variables and fields start as null: assign to them in a statement",
                ),
            (_, "#" | "%") => {
                self.error(0, format!("`{text}` does not start a comment"), "write `//`")
            }
            (_, "[") => self.error(0, "the AP language has no arrays", "use a field per element"),
            (Kind::Literal, _) => self.error(
                0,
                "the AP language has no numbers or strings",
                "it only follows references to objects: leave other values out",
            ),
            (Kind::WrongArrow | Kind::Unknown, _) => {
                let (text, expected) = (text.escape_debug(), self.expected());
                Diagnostic::error(self.span(0), format!("expected {expected}, found `{text}`"))
            }
            _ => return None,
        })
    }

    /// Whether the braces are wrong, after which the rest of the text cannot be judged.
    pub fn is_about_braces(&self) -> bool {
        self.unbalanced().is_some()
    }

    fn unbalanced(&self) -> Option<Diagnostic> {
        if self.kind(0) == Some(Kind::CloseBrace) && self.failure.expects("class") {
            return Some(self.error(0, "this `}` closes nothing", "remove it, or add its `{`"));
        }
        let next_part = matches!(self.kind(0), None | Some(Kind::Class | Kind::Main));
        let count = |kind| self.tokens.iter().filter(|token| token.kind == kind).count();
        if !(self.failure.expects("}") && count(Kind::OpenBrace) > count(Kind::CloseBrace))
            || !(next_part || self.starts_method())
        {
            return None;
        }
        let (mut open, mut suspect) = (Vec::new(), None);
        for token in &self.tokens[..self.failure.at] {
            match token.kind {
                Kind::OpenBrace => open.push(token.span),
                // The `{` to blame is one whose `}` is indented as if it closed an outer one.
                Kind::CloseBrace => {
                    let opening = open.pop()?;
                    if suspect.is_none() && self.indent(token.span) < self.indent(opening) {
                        suspect = Some(opening);
                    }
                }
                _ => {}
            }
        }
        let brace = suspect.or(open.pop())?;
        Some(Diagnostic::error(brace, "this `{` is never closed").with_help("add its `}`"))
    }

    fn indent(&self, span: Span) -> usize {
        const LONGEST_COMPARED: usize = 200;
        let line = self.source.line_span(self.source.line(span.start)).unwrap_or_default();
        let start = self.source.slice(line).chars().take(LONGEST_COMPARED);
        start.take_while(|c| c.is_whitespace()).count()
    }

    /// Whether the unexpected token starts what looks like a method's header.
    fn starts_method(&self) -> bool {
        let rest = &self.tokens[self.blamed..self.line().end];
        self.kind(0) == Some(Kind::Callee) && rest.iter().any(|token| token.kind == Kind::Arrow)
    }

    fn in_signature(&self) -> Option<Diagnostic> {
        use Kind::{Callee, CloseParen, Colon, Name, OpenAngle, OpenBrace, OpenParen};
        const PERMISSIONS: &str = "the permissions are `unq`, `imm`, `shr:g` and `none`";
        // After a whole clause on the right, a wrong one reads as the start of another member.
        let word_at = match self.kind(0)? {
            _ if self.failure.expects("unq") && !self.failure.expects("attr") => 0,
            _ if self.reads(-3, &[Callee, OpenParen, Name, CloseParen]) => {
                return (self.text(-1) == "this").then(|| self.unknown_permission(-3, PERMISSIONS));
            }
            _ => return None,
        };
        let word = self.text(word_at);
        let no_signature = self.reads(-1, &[CloseParen]) && !self.failure.expects("=>");
        Some(match (word, self.kind(1)) {
            ("shr", Some(OpenParen | OpenAngle | Name | Callee)) => self.error(
                0,
                "`shr` needs its group after a colon",
                "write `shr:g(x)`, where `g` is a group",
            ),
            ("unq" | "imm" | "none", Some(Colon)) => {
                self.error(0, format!("`{word}` has no group"), "only `shr` does")
            }
            ("unq" | "imm" | "none", _) => self.error(
                0,
                format!("`{word}` applies to `this` or to one parameter, in parentheses"),
                &format!("write `{word}(x)` for each; fields have no permission of their own"),
            ),
            _ if self.reads(0, &[Callee, OpenParen, Name, CloseParen])
                || self.reads(0, &[Name, Colon]) =>
            {
                self.unknown_permission(0, PERMISSIONS)
            }
            _ if no_signature => self.error(
                -1,
                "this method has no signature",
                "say what it takes and gives back, as in `unq(this) => unq(this)`",
            ),
            _ if self.reads(-1, &[CloseParen, OpenBrace]) => self.error(
                -1,
                "the signature does not say what the method gives back",
                "add `=>` and the permissions, as in `unq(this) => unq(this)`",
            ),
            _ => return None,
        })
    }

    fn unknown_permission(&self, distance: isize, all: &str) -> Diagnostic {
        let word = self.text(distance);
        let meant = match word.to_lowercase().as_str() {
            "unique" | "uniq" | "exclusive" => Some("unq"),
            "immutable" | "immut" | "readonly" | "const" => Some("imm"),
            "shared" | "share" => Some("shr"),
            "null" | "nil" => Some("none"),
            _ => closest_name(word, ["unq", "imm", "shr", "none"]),
        };
        let error = Diagnostic::error(self.span(distance), format!("unknown permission `{word}`"));
        match meant {
            Some(meant) => error.with_note(all).with_help(format!("did you mean `{meant}`?")),
            None => error.with_help(all),
        }
    }

    fn in_statement(&self) -> Option<Diagnostic> {
        use Kind::{Assign, Callee, CloseAngle, Comma, Dot, Name, New, Null, OpenAngle, OpenParen};
        let at_start = self.failure.expects("split");
        let in_arguments = matches!(self.kind(-1), Some(OpenParen | Comma))
            && self.failure.expects(")")
            && self.near(-2).is_some_and(|token| token.kind != Kind::Split);
        let (distance, message, help) = match self.kind(0)? {
            New if self.reads(-2, &[CloseAngle, Assign]) => (
                -3,
                "`new` takes its groups after the class name, not before `:=`",
                "write `x := new C<g>()`",
            ),
            Null | New if in_arguments => (
                0,
                "an argument must be a variable or a field",
                "put the value in a `let` variable and pass that; such a variable starts as null",
            ),
            New if at_start => (0, "a new object must be assigned", "write `x := new C()`"),
            Callee if self.starts_method() => return None,
            Callee if self.reads(-1, &[Assign]) => {
                (0, "only `new`, `null`, a variable or a field can be assigned", "add `new`?")
            }
            Callee if at_start && closest_name(self.text(0), ["split"]).is_none() => {
                (0, "a call needs a receiver", "write `x.m()`, or `this.m()` inside a method")
            }
            Callee if self.reads(-1, &[Dot]) => (
                0,
                "a call is a statement, and has no value",
                "hand back a result through a parameter, as in `none(result) => unq(result)`",
            ),
            Dot if self.reads(-1, &[Kind::CloseParen]) => {
                (0, "calls cannot be chained, since they have no value", "write one per line")
            }
            Dot if self.reads(-2, &[Dot, Name]) => return Some(self.long_path(0)),
            Name if self.reads(-3, &[Dot, Name, Dot]) && self.kind(1) != Some(Name) => {
                return Some(match self.kind(1) {
                    Some(Dot | Assign | OpenAngle) => self.long_path(-1),
                    _ => self.no_parentheses(0),
                });
            }
            Comma if self.reads(-2, &[OpenAngle, Name]) => {
                (0, "an assignment takes one group", "write `x<g> := y`")
            }
            _ if self.reads(-2, &[New, Name]) => {
                (-1, "`new` needs parentheses", "write `new C()`, or `new C<g>()` with groups")
            }
            _ if self.reads(-2, &[Dot, Name]) && self.failure.expects(":=") => {
                return Some(self.no_parentheses(-1));
            }
            _ if self.reads(-1, &[Kind::Split]) && !self.reads(0, &[Dot]) => {
                (-1, "`split` needs its groups in angle brackets", "write `split<g> { ... }`")
            }
            Name if self.reads(-1, &[Kind::Group]) => {
                (-1, "`group` needs its names in angle brackets", "write `group<g, h>`")
            }
            Kind::End if at_start => (0, "this `end` closes no `let`", "a block ends with `}`"),
            _ => return None,
        };
        Some(self.error(distance, message, help))
    }

    fn long_path(&self, distance: isize) -> Diagnostic {
        self.error(
            distance,
            "a reference can go through only one field",
            "call a method of the inner object, or alias it with a `let` variable first",
        )
    }

    fn no_parentheses(&self, distance: isize) -> Diagnostic {
        let name = self.text(distance);
        let help = format!("write `{name}()` to call a method, or `{name} := ...` to set a field");
        self.error(distance, format!("expected `(` or `:=` after `{name}`"), &help)
    }

    fn in_declaration(&self) -> Option<Diagnostic> {
        use Kind::{
            Assign, Callee, CloseAngle, Colon, Dot, Group, In, Let, Name, New, Null, Split,
        };
        let expects = |terminal| self.failure.expects(terminal);
        let after_type = expects("name") && matches!(self.kind(-1), Some(Name | CloseAngle));
        let same_line = self.blamed == self.failure.at;
        let is_keyword = |kind| matches!(kind, Let | In | Kind::End | New | Null | Split | Group);
        let keyword_as_name = |distance| {
            let word = self.text(distance);
            self.error(distance, format!("`{word}` is a keyword, not a name"), "choose another")
        };
        Some(match self.kind(0)? {
            Colon if self.reads(-2, &[Kind::Class, Name]) => {
                self.error(0, "the AP language has no inheritance", "declare each member here")
            }
            Colon if after_type => {
                self.error(0, "the type comes before the name", "write `Account a`")
            }
            Dot | Assign if self.kind(-1).is_some_and(is_keyword) && !expects("split") => {
                keyword_as_name(-1)
            }
            Dot | Assign if after_type && self.in_let_header() => {
                self.error(-2, "expected `in` after the variables of `let`", "add `in`")
            }
            Callee if after_type && same_line && !self.in_let_header() => self.error(
                -1,
                "a method has no return type",
                "hand back a result through a parameter, as in `none(result) => unq(result)`",
            ),
            In if self.kind(1) == Some(In) => keyword_as_name(0),
            kind if is_keyword(kind) && kind != In && same_line && expects("name") => {
                keyword_as_name(0)
            }
            In if after_type && matches!(self.kind(1), Some(Kind::Comma | Kind::CloseParen)) => {
                keyword_as_name(0)
            }
            _ if after_type && expects("<") && !expects(":=") => self.error(
                -1,
                format!("`{}` needs both a type and a name", self.text(-1)),
                "each one has its own type, as in `Account a, Account b`",
            ),
            Name if same_line && expects(":=") && self.reads(-1, &[Name]) => {
                self.misspelt(-1, &["let", "split", "group", "end"]).unwrap_or_else(|| {
                    self.error(
                        -1,
                        "variables are declared with `let`",
                        &format!("write `let {} {} in ... end`", self.text(-1), self.text(0)),
                    )
                })
            }
            _ => return None,
        })
    }

    fn in_let_header(&self) -> bool {
        use Kind::{CloseAngle, Comma, Name, OpenAngle};
        let mut before = self.tokens[..self.failure.at].iter().rev().map(|token| token.kind);
        before.find(|kind| !matches!(kind, Name | Comma | OpenAngle | CloseAngle))
            == Some(Kind::Let)
    }

    fn misspelt(&self, distance: isize, keywords: &[&str]) -> Option<Diagnostic> {
        let word = self.text(distance);
        let meant = closest_name(word, keywords.iter().copied()).filter(|&meant| meant != word)?;
        let help = format!("did you mean `{meant}`?");
        Some(self.error(distance, format!("unknown keyword `{word}`"), &help))
    }

    /// A part that is right in itself, or nearly, but not here.
    fn misplaced(&self) -> Option<Diagnostic> {
        if self.failure.expects("class") {
            return self.misspelt(0, &["class", "main"]).or_else(|| {
                let help = "move it into `main { ... }`";
                matches!(self.kind(0)?, Kind::Group | Kind::Let | Kind::Split).then(|| {
                    self.error(0, format!("`{}` cannot stand outside a body", self.text(0)), help)
                })
            });
        }
        if self.failure.expects("}") && matches!(self.kind(0)?, Kind::Class | Kind::Main) {
            let message = format!("`{}` cannot stand inside a class or body", self.text(0));
            return Some(self.error(0, message, "move it to the top level"));
        }
        if self.failure.expects("split") && self.starts_method() {
            return Some(self.error(
                0,
                "a method cannot stand inside a body",
                "move it to a class",
            ));
        }
        let line = self.line();
        let first = -isize::try_from(self.failure.at - line.start).ok()?;
        let is_variable = matches!(self.kind(first + 1), Some(Kind::Dot | Kind::Assign));
        if is_variable { None } else { self.misspelt(first, &["let", "split", "group", "end"]) }
    }
}

/// What the language lacks that a word of Æminium or Java stands for, and what to do instead.
fn lacking_feature(word: &str) -> Option<(&'static str, &'static str)> {
    Some(match word {
        "atomic" | "inatomic" | "synchronized" | "unpackInnerGroups" => (
            "atomic blocks",
            "ask for `unq` to have an object alone, or put the statements in a `split<g> { ... }`",
        ),
        "if" | "else" | "switch" | "case" => {
            ("conditionals", "check each branch as a program of its own")
        }
        "while" | "for" | "do" | "break" | "continue" => {
            ("loops", "write the body out as many times as you want checked")
        }
        "return" | "void" => (
            "return values",
            "leave it out; a parameter that goes from `none` to `unq` hands back a result",
        ),
        "extends" | "implements" | "interface" | "abstract" | "super" => {
            ("inheritance", "declare each field and method in the class that uses it")
        }
        "try" | "catch" | "finally" | "throw" | "throws" => ("exceptions", "leave it out"),
        "public" | "private" | "protected" | "static" | "final" | "volatile" => {
            ("modifiers", "leave it out")
        }
        "import" | "package" => ("modules", "put all the classes in one file"),
        _ => return None,
    })
}
