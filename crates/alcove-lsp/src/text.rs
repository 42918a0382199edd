//! A text as the client has it, and positions as the client counts them.
//!
//! The readers see a normalized text, with other offsets and more kinds of line end. So every span
//! goes through the original text on its way to the client.

use alcove_base::{Source, Span};
use serde_json::{Value, json};

use crate::protocol::{Change, Position, Range};

/// Columns are counted from the last checkpoint, so that a very long line costs no more than others.
const BYTES_BETWEEN_CHECKPOINTS: usize = 1_024;

/// What the column of a position counts.
#[derive(Clone, Copy, Default)]
pub enum Encoding {
    Utf8,
    #[default]
    Utf16,
    Utf32,
}

impl Encoding {
    pub fn named(name: &str) -> Option<Self> {
        [Self::Utf8, Self::Utf16, Self::Utf32].into_iter().find(|it| it.name() == name)
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Utf8 => "utf-8",
            Self::Utf16 => "utf-16",
            Self::Utf32 => "utf-32",
        }
    }

    fn width(self, character: char) -> usize {
        match self {
            Self::Utf8 => character.len_utf8(),
            Self::Utf16 => character.len_utf16(),
            Self::Utf32 => 1,
        }
    }
}

struct Checkpoint {
    offset: usize,
    position: Position,
}

/// The client's text, with a checkpoint at the start of each line.
struct Lines {
    text: String,
    encoding: Encoding,
    checkpoints: Vec<Checkpoint>,
}

impl Lines {
    fn new(text: String, encoding: Encoding) -> Self {
        let mut position = Position { line: 0, character: 0 };
        let mut checkpoints = vec![Checkpoint { offset: 0, position }];
        let mut last = 0;
        for (start, character) in text.char_indices() {
            let offset = start + character.len_utf8();
            position.character += encoding.width(character);
            if character == '\n' || character == '\r' && !text[offset..].starts_with('\n') {
                position = Position { line: position.line + 1, character: 0 };
            } else if character == '\r' || offset < last + BYTES_BETWEEN_CHECKPOINTS {
                continue;
            }
            checkpoints.push(Checkpoint { offset, position });
            last = offset;
        }
        Self { text, encoding, checkpoints }
    }

    fn position(&self, offset: usize) -> Position {
        let from =
            &self.checkpoints[self.checkpoints.partition_point(|it| it.offset <= offset) - 1];
        let passed = self.text[from.offset..offset].chars().map(|it| self.encoding.width(it));
        Position { character: from.position.character + passed.sum::<usize>(), ..from.position }
    }

    /// A position past the end of its line, or of the text, stands for that end. One inside a
    /// character stands for its start.
    fn offset(&self, position: Position) -> usize {
        let from =
            &self.checkpoints[self.checkpoints.partition_point(|it| it.position <= position) - 1];
        if from.position.line < position.line {
            return self.text.len();
        }
        let mut column = from.position.character;
        let reaches = |character: char| {
            column += self.encoding.width(character);
            column > position.character || matches!(character, '\n' | '\r')
        };
        self.text[from.offset..].find(reaches).map_or(self.text.len(), |at| from.offset + at)
    }
}

pub struct Text {
    lines: Lines,
    source: Source,
}

impl Text {
    pub fn new(text: String, encoding: Encoding) -> Self {
        Self { source: Source::new(&text), lines: Lines::new(text, encoding) }
    }

    /// The text after some changes, each of which counts positions after the one before.
    pub fn changed(&self, changes: Vec<Change>) -> Self {
        let encoding = self.lines.encoding;
        let mut lines = None;
        for Change { range, text } in changes {
            let Some(Range { start, end }) = range else {
                lines = Some(Lines::new(text, encoding));
                continue;
            };
            let old = lines.as_ref().unwrap_or(&self.lines);
            let before = &old.text[..old.offset(start.min(end))];
            let after = &old.text[old.offset(start.max(end))..];
            lines = Some(Lines::new([before, &text, after].concat(), encoding));
        }
        let lines = lines.unwrap_or_else(|| Lines::new(self.lines.text.clone(), encoding));
        Self { source: Source::new(&lines.text), lines }
    }

    pub fn source(&self) -> &Source {
        &self.source
    }

    /// The bytes of any byte-order mark, which the source leaves out.
    fn skipped(&self) -> usize {
        self.lines.text.len() - self.source.original().len()
    }

    /// The offset in [`Source::text`].
    pub fn offset(&self, position: Position) -> usize {
        self.source.offset_of_original(self.lines.offset(position).saturating_sub(self.skipped()))
    }

    pub fn range(&self, span: Span) -> Range {
        let Span { start, end } = self.source.original_span(span);
        let position = |offset: usize| self.lines.position(offset + self.skipped());
        Range { start: position(start), end: position(end) }
    }

    /// A `TextEdit`.
    pub fn edit(&self, span: Span, new: &str) -> Value {
        json!({ "range": self.range(span), "newText": new })
    }
}
