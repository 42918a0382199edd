//! Source text, however it was saved, and places in it.

use std::sync::Arc;

use crate::encoding::{BYTE_ORDER_MARK, Decoded, Encoding};
use crate::normalize::{Alignment, Side};
use crate::{Diagnostic, Diagnostics, MAX_SOURCE_BYTES};

/// A range of bytes in a [`Source`]. A tree built without text may use any numbers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Span {
    /// The first byte.
    pub start: usize,
    /// One past the last byte.
    pub end: usize,
}

impl Span {
    /// The bytes from `start` up to `end`.
    pub const fn new(start: usize, end: usize) -> Self {
        Self { start, end }
    }

    /// The smallest span that covers both.
    #[must_use]
    pub fn to(self, other: Self) -> Self {
        Self::new(self.start.min(other.start), self.end.max(other.end))
    }
}

/// A line and a column, both from 1. Columns count characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Position {
    /// The line.
    pub line: usize,
    /// The column.
    pub column: usize,
}

/// A text as the readers see it, indexed by line, and as it was saved. Clones share it.
///
/// Spans are ranges of [`Source::text`], which is [normalized](crate::normalize()), so a name has
/// one spelling however it was typed. Positions are those of the file as it was saved. Two sources
/// are equal if the readers see the same text.
///
/// ```
/// use alcove_base::{Source, Span};
///
/// let source = Source::new("\u{fb01}le cafe\u{301} x\r\n");
/// assert_eq!(source.text(), "file café x\n");
/// assert_eq!(source.original_slice(Span::new(0, 4)), "\u{fb01}le");
/// assert_eq!(source.position(5).column, 5);
/// ```
#[derive(Clone, Debug)]
pub struct Source {
    text: Arc<str>,
    line_starts: Arc<Vec<usize>>,
    pub(crate) saved: Arc<Saved>,
}

/// What normalizing and decoding took away.
#[derive(Debug)]
pub(crate) struct Saved {
    pub encoding: Encoding,
    pub byte_order_marks: usize,
    pub original: Arc<str>,
    /// Where `original` has a character for a byte that was not UTF-8, in order.
    pub stray_bytes: Vec<usize>,
    alignment: Alignment,
    warnings: Vec<Diagnostic>,
}

const MOST_WARNINGS: usize = 100;

/// On each line, the first character that embeds, overrides or isolates a direction (Unicode
/// Standard Annex 9). In a comment it can make what follows look like code, or hide code.
fn direction_changes(text: &str) -> impl Iterator<Item = usize> {
    let is_control = |c| matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    let lines = text.split_inclusive(['\n', '\r']).scan(0, |end, line| {
        *end += line.len();
        Some((*end - line.len(), line))
    });
    lines.filter_map(move |(start, line)| Some(start + line.find(is_control)?))
}

impl Eq for Source {}

impl PartialEq for Source {
    fn eq(&self, other: &Self) -> bool {
        self.text == other.text
    }
}

impl Source {
    /// Takes text that is already decoded, with any line ends.
    pub fn new(text: &str) -> Self {
        Self::from_decoded(Decoded::from_utf8(text))
    }

    /// Decodes UTF-8 or UTF-16, with or without a byte-order mark, or else Latin-1 (Windows-1252).
    /// Stray bytes in UTF-8 are read as Latin-1, with a [warning](Source::warnings).
    ///
    /// # Errors
    /// The bytes are not text, or there are more than [`MAX_SOURCE_BYTES`].
    pub fn decode(bytes: &[u8]) -> Result<Self, Diagnostics> {
        let refuse = |message: String| Diagnostic::error(Span::default(), message).into();
        if bytes.len() > MAX_SOURCE_BYTES {
            let limit = MAX_SOURCE_BYTES >> 20;
            return Err(refuse(format!("the file is larger than the size limit of {limit} MiB")));
        }
        Encoding::detect(bytes).decode(bytes).map(Self::from_decoded).map_err(refuse)
    }

    pub(crate) fn from_decoded(decoded: Decoded<'_>) -> Self {
        let original: Arc<str> = decoded.text.trim_start_matches(BYTE_ORDER_MARK).into();
        let marks = decoded.text.len() - original.len();
        // DOS marked the end of a file.
        let (text, alignment) = Alignment::normalize(original.trim_end_matches('\u{1a}'));
        let text = if text == *original { original.clone() } else { text.into() };
        let breaks = text.match_indices('\n').map(|(at, _)| at + 1);
        let line_starts = Arc::new(std::iter::once(0).chain(breaks).collect());

        let place = |at: usize| {
            let start = alignment.to_normalized(&original, at).min(text.len());
            Span::new(start, start + text[start..].chars().next().map_or(0, char::len_utf8))
        };
        let stray = decoded
            .warning()
            .map(|(at, warning)| Diagnostic { span: place(at - marks), ..warning });
        let reversed = direction_changes(&original).take(MOST_WARNINGS).map(|at| {
            let message = "an invisible character here changes the direction of the text";
            Diagnostic::warning(place(at), message)
                .with_note("an editor may show this line in another order than it is read in")
        });
        let saved = Saved {
            encoding: decoded.encoding,
            byte_order_marks: marks / BYTE_ORDER_MARK.len_utf8(),
            stray_bytes: decoded.stray_bytes.iter().map(|at| at - marks).collect(),
            warnings: stray.into_iter().chain(reversed).collect(),
            original,
            alignment,
        };
        Self { text, line_starts, saved: Arc::new(saved) }
    }

    /// The whole text: normalized, with `\n` line ends and no byte-order mark.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// What was doubtful in decoding. The readers do not repeat these, so show them beside theirs.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.saved.warnings
    }

    /// The text as it was written, with its own line ends but no byte-order mark.
    pub fn original(&self) -> &str {
        &self.saved.original
    }

    /// The part of [`Source::original`] that a span was read from.
    pub fn original_span(&self, span: Span) -> Span {
        let end = self.original_offset(span.end, Side::End);
        Span::new(self.original_offset(span.start, Side::Start).min(end), end)
    }

    /// The text under a span, as it was written.
    pub fn original_slice(&self, span: Span) -> &str {
        let Span { start, end } = self.original_span(span);
        &self.original()[start..end]
    }

    /// The offset in [`Source::text`] of a byte of [`Source::original`].
    pub fn offset_of_original(&self, offset: usize) -> usize {
        self.saved.alignment.to_normalized(self.original(), offset).min(self.text.len())
    }

    fn original_offset(&self, offset: usize, side: Side) -> usize {
        let mut offset = offset.min(self.text.len());
        while !self.text.is_char_boundary(offset) {
            offset += 1;
        }
        self.saved.alignment.to_original(self.original(), offset, side)
    }

    /// The text under a span; empty if the span is not in this source.
    pub fn slice(&self, span: Span) -> &str {
        self.text.get(span.start..span.end).unwrap_or("")
    }

    /// The line, from 1, that holds a byte.
    pub fn line(&self, offset: usize) -> usize {
        self.line_starts.partition_point(|&start| start <= offset)
    }

    /// The line and column of a byte, in the text as it was written.
    pub fn position(&self, offset: usize) -> Position {
        let line = self.line(offset);
        let start = self.original_offset(self.line_starts[line - 1], Side::End);
        let before = &self.original()[start..self.original_offset(offset, Side::Start)];
        Position { line, column: before.chars().count() + 1 }
    }

    /// [`Source::position`] for each offset. Rising offsets on one long line take linear time.
    pub fn positions(
        &self,
        offsets: impl IntoIterator<Item = usize>,
    ) -> impl Iterator<Item = Position> {
        let mut counted = 0;
        let mut last = Position { line: 1, column: 1 };
        offsets.into_iter().map(move |offset| {
            let at = self.original_offset(offset, Side::Start);
            if counted <= at && self.line(offset) == last.line {
                last.column += self.original()[counted..at].chars().count();
            } else {
                last = self.position(offset);
            }
            counted = at;
            last
        })
    }

    /// How many lines there are.
    pub fn line_count(&self) -> usize {
        self.line_starts.len()
    }

    /// The span of a line, from 1, without its line end.
    pub fn line_span(&self, line: usize) -> Option<Span> {
        let start = *self.line_starts.get(line.checked_sub(1)?)?;
        let end = self.line_starts.get(line).map_or(self.text.len(), |next| next - 1);
        Some(Span::new(start, end))
    }
}
