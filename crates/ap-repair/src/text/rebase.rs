//! Replays the edits of a chain without one of its links.

use alcove_base::{Source, Span};

use super::Edit;

/// Where a text with some edits differs from the text without them.
pub(crate) struct Omission(Vec<Difference>);

struct Difference {
    /// In the text with the edits.
    span: Span,
    /// The length of what the other text has there.
    other: usize,
}

/// The length that an edit's text has once it is read.
fn new_length(edit: &Edit) -> usize {
    Source::new(&edit.text).text().len()
}

fn length(span: Span) -> usize {
    span.end - span.start
}

impl Omission {
    pub fn new(omitted: &[Edit]) -> Self {
        let mut edits: Vec<&Edit> = omitted.iter().collect();
        edits.sort_by_key(|edit| edit.span);
        let mut added = 0;
        let mut removed = 0;
        let mut difference = |edit: &Edit| {
            let start = edit.span.start + added - removed;
            added += new_length(edit);
            removed += length(edit.span);
            Difference {
                span: Span::new(start, start + new_length(edit)),
                other: length(edit.span),
            }
        };
        Self(edits.into_iter().map(&mut difference).collect())
    }

    /// The edits of the next link, for the text without the omitted one. `None` if they touch it.
    pub fn rebase(&mut self, edits: &[Edit]) -> Option<Vec<Edit>> {
        let rebased = |edit: &Edit| {
            let moved_from = match edit.moved_from {
                Some(span) => Some(self.without(span)?),
                None => None,
            };
            Some(Edit { span: self.without(edit.span)?, text: edit.text.clone(), moved_from })
        };
        let rebased = edits.iter().map(rebased).collect::<Option<_>>()?;
        for Difference { span, .. } in &mut self.0 {
            let before = || edits.iter().filter(|edit| edit.span.end <= span.start);
            let start = span.start + before().map(new_length).sum::<usize>()
                - before().map(|edit| length(edit.span)).sum::<usize>();
            *span = Span::new(start, start + length(*span));
        }
        Some(rebased)
    }

    fn without(&self, span: Span) -> Option<Span> {
        let mut start = span.start;
        for difference in &self.0 {
            if span.end <= difference.span.start {
                break;
            }
            if span.start < difference.span.end {
                return None;
            }
            start = start + difference.other - length(difference.span);
        }
        Some(Span::new(start, start + length(span)))
    }
}
