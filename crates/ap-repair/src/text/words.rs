//! Statements and points in words, with the line numbers of the user's text.

use ap_syntax::StmtId;

use super::{Outline, Point};

/// Such as "`a`, `b` and `c`".
pub(crate) fn listed(items: impl IntoIterator<Item = String>) -> String {
    let items: Vec<String> = items.into_iter().collect();
    match items.split_last() {
        Some((last, others @ [_, ..])) => format!("{} and {last}", others.join(", ")),
        _ => items.concat(),
    }
}

pub(crate) fn quoted<'a>(items: impl IntoIterator<Item = &'a String>) -> String {
    listed(items.into_iter().map(|item| format!("`{item}`")))
}

impl Outline<'_> {
    pub fn line(&self, id: StmtId) -> usize {
        self.draft.original_line(self.program[id].span)
    }

    /// Whether an edit has added it.
    pub fn is_added(&self, id: StmtId) -> bool {
        self.draft.origin(self.program[id].span).is_none()
    }

    /// Such as "`c.sort()` on line 12".
    pub fn quote(&self, id: StmtId) -> String {
        let shown = self.program.show_statement(id);
        match self.is_added(id) {
            true => format!("the new `{shown}`"),
            false => format!("`{shown}` on line {}", self.line(id)),
        }
    }

    /// Such as "lines 3 to 5", for the statements from `first` to `last` of one block.
    pub fn lines(&self, first: StmtId, last: StmtId) -> String {
        let covered = self.siblings(first).get(self.position(first)..=self.position(last));
        let ends = |&id: &StmtId| [self.line(id), self.draft.original_last_line(self.extent(id))];
        let has_own_text = |&&id: &&StmtId| !self.is_added(id) || !self.items(id).is_empty();
        let lines: Vec<usize> =
            covered.into_iter().flatten().filter(has_own_text).flat_map(ends).collect();
        let start = lines.iter().copied().min().unwrap_or(self.line(first));
        match lines.iter().copied().max().unwrap_or(start) {
            end if end == start => format!("line {start}"),
            end if end == start + 1 => format!("lines {start} and {end}"),
            end => format!("lines {start} to {end}"),
        }
    }

    /// The name of the method that holds a statement, or `main`.
    pub fn body_name(&self, id: StmtId) -> String {
        self.program[id].method.map_or("main".into(), |it| self.program.show_method(it))
    }

    /// Such as "before line 12".
    pub fn describe(&self, point: Point) -> String {
        let id = point.statement();
        let ends_body = |block| self.container(block).is_none() && self.end_of(block) == point;
        match point {
            Point::Before(_) if self.is_added(id) => format!("before {}", self.quote(id)),
            Point::Before(_) if self.is_jump(id) => format!("before the {}", self.quote(id)),
            Point::Before(_) => format!("before line {}", self.line(id)),
            _ if self.outward(id).any(ends_body) => {
                format!("at the end of `{}`", self.body_name(id))
            }
            Point::After(_) if self.is_added(id) => format!("after {}", self.quote(id)),
            Point::After(_) => {
                format!("after line {}", self.draft.original_last_line(self.extent(id)))
            }
            Point::Inside(_) => format!("in the block on line {}", self.line(id)),
        }
    }
}
