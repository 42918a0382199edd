//! Source text, however it was saved, and places in it.

use std::sync::Arc;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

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

/// Text with `\n` line ends and no byte-order mark, indexed by line. Clones share it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Source {
    text: Arc<str>,
    line_starts: Arc<Vec<usize>>,
}

impl Source {
    /// Takes text that is already decoded, with any line ends.
    pub fn new(text: &str) -> Self {
        let text = text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}');
        let text: Arc<str> = if text.contains('\r') {
            text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n").into()
        } else {
            text.into()
        };
        let breaks = text.match_indices('\n').map(|(at, _)| at + 1);
        let line_starts = Arc::new(std::iter::once(0).chain(breaks).collect());
        Self { text, line_starts }
    }

    /// Decodes UTF-8 or UTF-16, with or without a byte-order mark, or else Latin-1 (Windows-1252).
    ///
    /// # Errors
    /// The bytes are not text, or there are more than [`MAX_SOURCE_BYTES`].
    pub fn decode(bytes: &[u8]) -> Result<Self, Diagnostics> {
        let refuse = |message: String| Err(Diagnostic::error(Span::default(), message).into());
        if bytes.len() > MAX_SOURCE_BYTES {
            let limit = MAX_SOURCE_BYTES >> 20;
            return refuse(format!("the file is larger than the size limit of {limit} MiB"));
        }
        let encoding = detect_encoding(bytes);
        let (text, malformed) = encoding.decode_with_bom_removal(bytes);
        if malformed {
            return refuse(format!(
                "the file starts as {} but is not valid in it",
                encoding.name()
            ));
        }
        if text.contains('\0') {
            return refuse("the file is binary, or not in UTF-8, UTF-16 or Latin-1".into());
        }
        Ok(Self::new(&text))
    }

    /// The whole text.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The text under a span; empty if the span is not in this source.
    pub fn slice(&self, span: Span) -> &str {
        self.text.get(span.start..span.end).unwrap_or("")
    }

    /// The line, from 1, that holds a byte.
    pub fn line(&self, offset: usize) -> usize {
        self.line_starts.partition_point(|&start| start <= offset)
    }

    /// The line and column of a byte.
    pub fn position(&self, offset: usize) -> Position {
        let line = self.line(offset);
        let start = self.line_starts[line - 1];
        let before = self.text[start..].char_indices().take_while(|(at, _)| start + at < offset);
        Position { line, column: before.count() + 1 }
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

fn detect_encoding(bytes: &[u8]) -> &'static Encoding {
    if let Some((marked, _)) = Encoding::for_bom(bytes) {
        return marked;
    }
    // Programs are mostly ASCII, so in UTF-16 most high bytes are zero.
    let zeros = |first: usize| bytes.iter().skip(first).step_by(2).filter(|&&b| b == 0).count();
    if zeros(1) * 4 > bytes.len() {
        UTF_16LE
    } else if zeros(0) * 4 > bytes.len() {
        UTF_16BE
    } else if std::str::from_utf8(bytes).is_ok() {
        UTF_8
    } else {
        WINDOWS_1252
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_gives_the_same_text() {
        let wide = |order: fn(u16) -> [u8; 2], text: &str| -> Vec<u8> {
            text.encode_utf16().flat_map(order).collect()
        };
        for bytes in [
            "café\nx".as_bytes().to_vec(),
            "\u{feff}café\r\nx".as_bytes().to_vec(),
            b"caf\xE9\rx".to_vec(),
            wide(u16::to_le_bytes, "\u{feff}café\r\nx"),
            wide(u16::to_be_bytes, "\u{feff}café\nx"),
            wide(u16::to_le_bytes, "café\nx"),
            wide(u16::to_be_bytes, "café\nx"),
        ] {
            assert_eq!(Source::decode(&bytes).unwrap().text(), "café\nx");
        }
    }

    #[test]
    fn binary_is_refused() {
        let error = Source::decode(b"\x7fELF\x02\x01\x01\x00\x00\x00").unwrap_err();
        assert!(error.to_string().contains("binary"));
    }

    #[test]
    fn columns_count_characters() {
        let source = Source::new("a\néé b");
        assert_eq!(source.position(7), Position { line: 2, column: 4 });
        assert_eq!(source.position(99).line, 2);
        assert_eq!(source.slice(source.line_span(2).unwrap()), "éé b");
    }
}
