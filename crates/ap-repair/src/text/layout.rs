//! Adds, removes, moves and wraps statements in the layout of the text around them.
//!
//! A statement on lines of its own is edited by whole lines, and takes along the comments just
//! above it and beside it. One that shares its line is edited in place.

use alcove_base::Span;
use ap_syntax::StmtId;

use super::{Edit, Outline, Point};

const DEFAULT_INDENT: &str = "  ";

/// Between two statements on one line.
const GAP: &str = "  ";

impl Outline<'_> {
    fn text(&self) -> &str {
        self.draft.source.text()
    }

    fn line_at(&self, offset: usize) -> Span {
        let source = &self.draft.source;
        source.line_span(source.line(offset)).unwrap_or_default()
    }

    fn indent_at(&self, offset: usize) -> &str {
        let line = self.draft.source.slice(self.line_at(offset));
        &line[..line.len() - line.trim_start().len()]
    }

    fn starts_line(&self, offset: usize) -> bool {
        self.line_at(offset).start + self.indent_at(offset).len() == offset
    }

    /// Where the next line starts, if only comments and separators are left on this one.
    fn next_line(&self, offset: usize) -> Option<usize> {
        let end = self.line_at(offset).end;
        let tokens = &self.draft.tokens;
        let is_separator = |&token: &Span| matches!(self.draft.source.slice(token), ";" | ",");
        let is_clear = tokens.within(Span::new(offset, end)).iter().all(is_separator);
        (is_clear && end < self.text().len() && !tokens.is_in_comment(end)).then_some(end + 1)
    }

    /// The start of a line, or of the lines of comment just above it.
    fn above_comments(&self, offset: usize) -> usize {
        let mut start = self.line_at(offset).start;
        let tokens = &self.draft.tokens;
        let mut best = start;
        while let Some(above) = start.checked_sub(1).map(|end| self.line_at(end))
            && tokens.within(above).is_empty()
            && !self.draft.source.slice(above).trim().is_empty()
        {
            start = above.start;
            best = if tokens.is_in_comment(start) { best } else { start };
        }
        best
    }

    /// The whole lines of a span, if no other code is on them.
    fn own_lines(&self, span: Span) -> Option<Span> {
        let end = self.next_line(span.end).filter(|_| self.starts_line(span.start))?;
        Some(Span::new(self.above_comments(span.start), end))
    }

    /// One level of indentation, as the blocks around a statement have it.
    fn indent_unit(&self, id: StmtId) -> &str {
        let indent = |id| self.indent_at(self.extent(id).start);
        let deeper = |id| indent(id).strip_prefix(indent(self.container(id)?));
        self.outward(id).filter_map(deeper).find(|unit| !unit.is_empty()).unwrap_or(DEFAULT_INDENT)
    }

    /// The `;` after a statement.
    fn semicolon(&self, id: StmtId) -> Option<Span> {
        let next = self.draft.tokens.from(self.extent(id).end).next();
        next.filter(|&token| self.draft.source.slice(token) == ";")
    }

    fn with_semicolon(&self, id: StmtId) -> Span {
        self.semicolon(id).map_or(self.extent(id), |it| self.extent(id).to(it))
    }

    /// Where whole lines can go at a point, and their indentation.
    fn room_for_lines(&self, point: Point) -> Option<(usize, String)> {
        let id = point.statement();
        let extent = self.extent(point.statement());
        let indent = self.indent_at(extent.start);
        match point {
            Point::Before(_) => self
                .starts_line(extent.start)
                .then(|| (self.above_comments(extent.start), indent.into())),
            Point::After(_) => Some((self.next_line(extent.end)?, indent.into())),
            Point::Inside(_) => {
                let opener = self.braces(id).map_or(self.program[id].span, |[open, _]| open);
                let offset = self.next_line(opener.end).filter(|_| opener.start < opener.end)?;
                Some((offset, format!("{indent}{}", self.indent_unit(id))))
            }
        }
    }

    fn insert_in_line(&self, point: Point, text: &str) -> Edit {
        match point {
            Point::Before(id) => Edit::insert(self.extent(id).start, format!("{text}{GAP}")),
            Point::After(id) => Edit::insert(self.with_semicolon(id).end, format!("{GAP}{text}")),
            Point::Inside(id) => match (self.braces(id), self.program[id].span) {
                (Some([open, close]), _) if open.end == close.start => {
                    Edit::insert(open.end, format!(" {text} "))
                }
                (Some([open, _]), _) => Edit::insert(open.end, format!(" {text}")),
                (None, head) if head.start == head.end => {
                    Edit::insert(head.end, format!(" {{ {text} }}"))
                }
                (None, head) => Edit::insert(head.end, format!(" {text}")),
            },
        }
    }

    /// Adds statements. They end in `;` if their neighbour does.
    pub fn insert(&self, point: Point, statements: &[String]) -> Edit {
        let has_semicolon = self.semicolon(point.statement()).is_some();
        let ended = statements.iter().map(|text| match has_semicolon && !text.ends_with('}') {
            true => format!("{text};"),
            false => text.clone(),
        });
        match self.room_for_lines(point) {
            Some((offset, indent)) => Edit::insert(
                offset,
                ended.map(|text| format!("{indent}{text}\n")).collect::<String>(),
            ),
            None => self.insert_in_line(point, &ended.collect::<Vec<_>>().join(GAP)),
        }
    }

    /// Removes some code, with its line if nothing else is on it. Comments stay.
    fn erase(&self, span: Span) -> Edit {
        let line = self.line_at(span.start);
        let last_line = self.line_at(span.end);
        let before = &self.text()[line.start..span.start];
        let after = &self.text()[span.end..last_line.end];
        let start = line.start + before.trim_end().len();
        let end = last_line.end - after.trim_start().len();
        match (before.trim_end().chars().last(), after.trim_start().chars().next()) {
            (None, None) => Edit::delete(line.start, self.text().len().min(last_line.end + 1)),
            (Some('{'), Some('}')) => Edit::delete(start, end),
            (Some(_), None | Some('}')) => Edit::delete(start, span.end),
            (_, Some(_)) => Edit::delete(span.start, end),
        }
    }

    pub fn remove(&self, id: StmtId) -> Edit {
        self.erase(self.with_semicolon(id))
    }

    /// Removes statements, of which several may share a line.
    pub fn remove_all(&self, statements: &[StmtId]) -> Vec<Edit> {
        let mut spans: Vec<Span> = statements.iter().map(|&id| self.with_semicolon(id)).collect();
        spans.sort_unstable();
        spans.dedup_by(|next, last| {
            let are_adjacent =
                self.text()[last.end..next.start].trim_matches([' ', '\t']).is_empty();
            if are_adjacent {
                *last = last.to(*next);
            }
            are_adjacent
        });
        spans.into_iter().map(|span| self.erase(span)).collect()
    }

    /// Removes a block with all that is in it, unless that would lose a comment.
    pub fn remove_block(&self, id: StmtId) -> Option<Vec<Edit>> {
        let extent = self.extent(id);
        let has_comment =
            (extent.start..extent.end).any(|offset| self.draft.tokens.is_in_comment(offset));
        (!has_comment).then(|| vec![self.remove(id)])
    }

    pub fn relocate(&self, id: StmtId, to: Point) -> Vec<Edit> {
        let code = self.with_semicolon(id);
        let (removal, addition) = match (self.own_lines(code), self.room_for_lines(to)) {
            (Some(lines), Some((offset, indent))) => {
                let old = self.indent_at(code.start);
                let shifted = self.spelling(lines).split_inclusive('\n').map(|line| {
                    line.strip_prefix(old).map_or(line.into(), |rest| format!("{indent}{rest}"))
                });
                (
                    Edit::delete(lines.start, lines.end),
                    Edit::insert(offset, shifted.collect::<String>()),
                )
            }
            (None, Some((offset, indent))) => (
                self.erase(code),
                Edit::insert(offset, format!("{indent}{}\n", self.spelling(code))),
            ),
            (_, None) => (self.erase(code), self.insert_in_line(to, self.spelling(code))),
        };
        vec![removal, addition.moving(code)]
    }

    /// The starts of the lines in a span that are neither blank nor the rest of a comment.
    fn line_starts(&self, span: Span) -> impl Iterator<Item = usize> {
        let source = &self.draft.source;
        let lines =
            (source.line(span.start)..=source.line(span.end)).filter_map(|it| source.line_span(it));
        let is_text = move |line: &Span| {
            (span.start..span.end).contains(&line.start)
                && !source.slice(*line).trim().is_empty()
                && !self.draft.tokens.is_in_comment(line.start)
        };
        lines.filter(is_text).map(|line| line.start)
    }

    /// Puts the statements from `first` to `last` of one block under `head { … }`.
    pub fn wrap(&self, first: StmtId, last: StmtId, head: &str) -> Vec<Edit> {
        self.nest([first, last], &[head], &[])
    }

    /// Puts statements under several heads, the outermost first, with new statements before them.
    pub fn nest(&self, region: [StmtId; 2], heads: &[&str], added: &[String]) -> Vec<Edit> {
        let [first, last] = region;
        let code = self.extent(first).to(self.with_semicolon(last));
        let Some(lines) = self.own_lines(code) else {
            let opening = heads.iter().map(|head| format!("{head} {{ "));
            let start: String =
                opening.chain(added.iter().map(|it| format!("{it}{GAP}"))).collect();
            return vec![
                Edit::insert(code.start, start),
                Edit::insert(code.end, " }".repeat(heads.len())),
            ];
        };
        let unit = self.indent_unit(first);
        let indent = |depth| format!("{}{}", self.indent_at(code.start), unit.repeat(depth));
        let opening =
            heads.iter().enumerate().map(|(depth, head)| format!("{}{head} {{\n", indent(depth)));
        let added = added.iter().map(|text| format!("{}{text}\n", indent(heads.len())));
        let closing = (0..heads.len()).rev().map(|depth| format!("{}}}\n", indent(depth)));
        let mut edits = vec![Edit::insert(lines.start, opening.chain(added).collect::<String>())];
        edits.extend(
            self.line_starts(lines).map(|start| Edit::insert(start, unit.repeat(heads.len()))),
        );
        edits.push(Edit::insert(lines.end, closing.collect::<String>()));
        edits
    }

    /// Makes a call the first case of a `select`, with one more case.
    pub fn make_case(&self, call: StmtId, other: &str) -> Edit {
        let code = self.extent(call);
        let own = format!("case {} {{}}", self.spelling(code));
        let text = match self.own_lines(self.with_semicolon(call)) {
            Some(_) => {
                let indent = self.indent_at(code.start);
                let inner = format!("{indent}{}", self.indent_unit(call));
                format!("select {{\n{inner}{own}\n{inner}{other}\n{indent}}}")
            }
            None => format!("select {{ {own}{GAP}{other} }}"),
        };
        Edit::replace(code, text).moving(code)
    }

    /// Adds a last case to a `select`.
    pub fn add_case(&self, select: StmtId, case: &str) -> Option<Edit> {
        let [open, close] = self.braces(select)?;
        let first = self.draft.tokens.from(open.end).next()?;
        Some(match self.starts_line(close.start) {
            true => {
                let line = format!("{}{case}\n", self.indent_at(first.start));
                Edit::insert(self.line_at(close.start).start, line)
            }
            false => Edit::insert(close.start, format!(" {case} ")),
        })
    }

    /// Leaves only the body of a `split` or an `atomic`.
    pub fn unwrap(&self, id: StmtId) -> Option<Vec<Edit>> {
        let [open, close] = self.braces(id)?;
        let extent = self.extent(id);
        if self.text()[open.end..close.start].trim().is_empty() {
            return Some(vec![self.remove(id)]);
        }
        let head = self.erase(Span::new(extent.start, open.end));
        let foot = self.erase(close);
        let unit = self.items(id).first().map_or("", |&first| self.indent_unit(first));
        let inside = Span::new(head.span.end, foot.span.start.max(head.span.end));
        let indented =
            self.line_starts(inside).filter(|&start| self.text()[start..].starts_with(unit));
        let dedents = indented.map(|start| Edit::delete(start, start + unit.len()));
        Some(dedents.chain([head, foot]).collect())
    }

    /// Declares one more group in `main`.
    pub fn declare_group(&self, name: &str) -> Edit {
        let main = self.program.main();
        let declared = self.program.groups().filter_map(|(_, it)| it.span);
        match declared.max() {
            Some(last) => Edit::insert(last.end, format!(", {name}")),
            None => self.insert(self.start_of(main), &[format!("group<{name}>")]),
        }
    }
}
