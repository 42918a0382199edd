//! Edits to the head of a method.

use alcove_base::Span;
use ap_syntax::{MethodId, StmtId};

use super::{Edit, Outline};

impl Outline<'_> {
    /// Adds `seq` or `when (…)` between a signature and its body. `when` goes before a `seq`.
    pub fn qualify(&self, body: StmtId, words: &str) -> Option<Edit> {
        let [open, _] = self.braces(body)?;
        let tokens = &self.draft.tokens;
        let before = tokens.code[..tokens.index(open.start)].last();
        let start =
            before.filter(|&&it| self.draft.source.slice(it) == "seq").unwrap_or(&open).start;
        let gap =
            if self.draft.source.text()[..start].ends_with(char::is_whitespace) { "" } else { " " };
        Some(Edit::insert(start, format!("{gap}{words} ")))
    }

    /// Whether a method has its permissions in its parameters, and no clauses.
    pub fn is_short(&self, method: MethodId) -> bool {
        let tree = self.program.ast();
        let mut all = tree.classes.iter().flat_map(|class| &class.methods).chain(&tree.functions);
        all.any(|it| it.span == self.program[method].span && it.is_short)
    }

    /// Gives a parameter of a short signature another permission.
    pub fn retake(&self, method: MethodId, name: &str, permission: &str) -> Option<Edit> {
        let head = self.program[method].span;
        let open = self.token(head, "(")?;
        let close = self.token(head, ")")?;
        let text = |token: Span| self.draft.source.slice(token);
        let tokens = self.draft.tokens.within(Span::new(open.end, close.start));
        let mut parameters = tokens.split(|&token| text(token) == ",");
        let Some(own) = parameters.find(|it| it.iter().any(|&token| text(token) == name)) else {
            let comma = if tokens.is_empty() { "" } else { ", " };
            return Some(Edit::insert(open.end, format!("{permission} {name}{comma}")));
        };
        let own = &own[usize::from(matches!(text(own[0]), "borrowed" | "local"))..];
        let length = match own.iter().map(|&token| text(token)).collect::<Vec<_>>()[..] {
            ["shr", ":", ..] => 3,
            ["shr" | "unq" | "imm" | "none", ..] => 1,
            _ => return Some(Edit::insert(own.first()?.start, format!("{permission} "))),
        };
        Some(Edit::replace(own[0].to(*own.get(length - 1)?), permission))
    }
}
