//! Mistakes in tests, branches, loops, jumps, tasks and `select`.

use alcove_base::Diagnostic;

use super::Fault;
use crate::parse::lexer::Kind;

const TESTS: &str =
    "a test is a `bool`, a comparison, `x == null`, `x is State`, or `*` to go either way";
const CASES: &str = "write `case channel.receive() { ... }`, or `case * { ... }` for a timeout";

impl Fault<'_> {
    /// The keyword whose parentheses the unexpected token is in.
    fn owner_of_test(&self) -> Option<Kind> {
        let mut open = 0_isize;
        for token in self.tokens[..self.failure.at].iter().rev() {
            match token.kind {
                Kind::OpenParen => open += 1,
                Kind::CloseParen => open -= 1,
                Kind::If | Kind::While | Kind::Assert | Kind::When => {
                    return (open > 0).then_some(token.kind);
                }
                Kind::OpenBrace | Kind::CloseBrace | Kind::Assign => break,
                _ => {}
            }
        }
        None
    }

    pub(super) fn in_test(&self) -> Option<Diagnostic> {
        use Kind::{AtLeast, AtMost, CloseParen, Comma, Equal, Greater, Less, NotEqual, OpenParen};
        let after_operand = self.failure.expects("&&");
        let owner = self.owner_of_test();
        let (distance, message, help) = match (self.kind(0)?, self.text(0)) {
            (_, "&" | "and") if after_operand => {
                (0, "both tests are asked for with `&&`", "write `&&`")
            }
            (_, "|" | "or") if after_operand => {
                (0, "either test is asked for with `||`", "write `x is A || x is B`")
            }
            (Equal | NotEqual | Less | AtMost | Greater | AtLeast, _) if after_operand => {
                (0, "comparisons cannot be chained", "write `a < b && b < c`")
            }
            _ if owner.is_none() => return None,
            (_, "=" | ":=") if after_operand => (0, "a comparison is written `==`", "write `==`"),
            (Kind::In, _) | (_, "instanceof") => (0, "a state is tested with `is`", TESTS),
            _ if self.text(-1) == "not" => (-1, "a test is negated with `!`", "write `!(x is A)`"),
            (Comma, _) if owner == Some(Kind::Assert) => {
                (0, "`assert` takes only a test", "put the message in a comment")
            }
            (CloseParen, _) if self.reads(-1, &[OpenParen]) => (0, "expected a test", TESTS),
            _ => return None,
        };
        Some(self.error(distance, message, help))
    }

    pub(super) fn in_control_flow(&self) -> Option<Diagnostic> {
        use Kind::{
            Assert, Atomic, CloseParen, Else, If, Name, OpenAngle, ReturnValue, Seq, While,
        };
        let keyword = self.text(-1);
        let expects = |terminal| self.failure.expects(terminal);
        let needs_block = expects("{") && !expects("}") && !expects("=>") && !expects("seq");
        Some(match (self.kind(-1)?, self.kind(0)?) {
            (If | While | Assert, _) => self.error(
                -1,
                format!("the test of `{keyword}` stands in parentheses"),
                &format!("write `{keyword} (n > 0)`"),
            ),
            (_, Else) if expects("split") => self.error(
                0,
                "this `else` follows no `if`",
                "put it right after the `}` of an `if`",
            ),
            (ReturnValue, _) => self.error(
                -1,
                "this `return` has a value, since no `}`, `end` or `;` follows",
                "write `return;`, or write the value after it",
            ),
            (Atomic, Kind::OpenParen) => self.error(
                0,
                "`atomic` takes its group in angle brackets",
                "write `atomic<g> { ... }`",
            ),
            (Name, Kind::Comma) if self.reads(-3, &[Atomic, OpenAngle]) => self.error(
                0,
                "`atomic` takes one group",
                "put one inside another: `atomic<g> { atomic<h> { ... } }`",
            ),
            (Else | Seq | Atomic | CloseParen | Kind::Star, _) if needs_block => self.error(
                -1,
                format!("expected a block after `{keyword}`"),
                "put braces around it, even if it is one statement",
            ),
            _ => return None,
        })
    }

    pub(super) fn in_task_or_select(&self) -> Option<Diagnostic> {
        use Kind::{Case, Daemon, Defer, Let, Name, Spawn};
        let keyword = self.text(-1);
        Some(match (self.kind(-1)?, self.kind(0)?) {
            (Defer, Let | Defer) => self.error(
                0,
                format!("a `{}` cannot be deferred", self.text(0)),
                "put it in a block with the statements that need it: `defer { ... }`",
            ),
            (Spawn | Daemon, _) => self.error(
                -1,
                format!("`{keyword}` takes a call"),
                &format!("put the statements in a function, and write `{keyword} work(x)`"),
            ),
            (_, Name) if self.text(0) == "default" && self.failure.expects("case") => self.error(
                0,
                "a `select` has no `default`",
                "write `case * { ... }`, which can be taken at any time; to go on only if nothing \
                 is ready, use a method such as `tryReceive()`",
            ),
            (_, Case) if self.failure.expects("split") => self.error(
                0,
                "this `case` is not directly inside a `select`",
                "to choose by a value, write `if (n == 1) { ... } else if (n == 2) { ... }`",
            ),
            (Case, _) => self.error(-1, "a `case` waits for a call, or is `*`", CASES),
            _ if self.failure.expects("case") => self.error(0, "expected `case` or `}`", CASES),
            _ => return None,
        })
    }
}
