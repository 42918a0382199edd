//! Changing parts of a file, and keeping every other byte of it.

use crate::encoding::{BYTE_ORDER_MARK, Encoding};
use crate::normalize::line_end;
use crate::{Source, Span};

/// Why [`Source::edited`] made no edit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum EditError {
    /// The span is not in the text, or overlaps that of another edit.
    #[error("the edit of bytes {} to {} is outside the text or overlaps another", .0.start, .0.end)]
    Misplaced(Span),
    /// The new text has a character that a file in this encoding cannot hold.
    #[error("the file's encoding has no `{}`", .0.escape_debug())]
    Unencodable(char),
}

impl Source {
    /// The file that this was read from, byte for byte. For [`Source::new`] that is UTF-8.
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = self.byte_order_marks();
        self.copy_original(Span::new(0, self.original().len()), &mut bytes);
        bytes
    }

    /// The source with the text of each span replaced. All else stays as it was saved: the
    /// encoding, the byte-order mark, line ends and spellings. A bare `\n` in the new text becomes
    /// the line end in use there. Insertions at one place keep their order.
    ///
    /// ```
    /// use alcove_base::{Source, Span};
    ///
    /// let source = Source::decode(b"caf\xE9\r\nend\r\n")?;
    /// let edited = source.edited([(Span::new(6, 6), "thé\n")])?;
    /// assert_eq!(edited.to_bytes(), b"caf\xE9\r\nth\xE9\r\nend\r\n");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// A span is misplaced, or the encoding lacks a character of the new text.
    pub fn edited(
        &self,
        edits: impl IntoIterator<Item = (Span, impl AsRef<str>)>,
    ) -> Result<Self, EditError> {
        let encoding = self.saved.encoding;
        let mut edits: Vec<_> = edits.into_iter().collect();
        edits.sort_by_key(|&(span, _)| span);
        let mut bytes = self.byte_order_marks();
        let mut copied = 0;
        for (span, new) in &edits {
            let old = self.original_span(*span);
            let new = new.as_ref();
            if self.text().get(span.start..span.end).is_none() || old.start < copied {
                return Err(EditError::Misplaced(*span));
            }
            if let Some(lacking) = new.chars().find(|&c| encoding.lacks(c)) {
                return Err(EditError::Unencodable(lacking));
            }
            self.copy_original(Span::new(copied, old.start), &mut bytes);
            for line in new.split_inclusive('\n') {
                match line.strip_suffix('\n').filter(|line| !line.ends_with('\r')) {
                    Some(line) => {
                        encoding.encode(line, &mut bytes);
                        encoding.encode(self.line_end_near(span.start), &mut bytes);
                    }
                    None => encoding.encode(line, &mut bytes),
                }
            }
            copied = old.end;
        }
        self.copy_original(Span::new(copied, self.original().len()), &mut bytes);
        // What was just encoded decodes, unless it has a NUL.
        encoding.decode(&bytes).map(Self::from_decoded).or(Err(EditError::Unencodable('\0')))
    }

    fn byte_order_marks(&self) -> Vec<u8> {
        let marks = BYTE_ORDER_MARK.to_string().repeat(self.saved.byte_order_marks);
        let mut bytes = Vec::new();
        self.saved.encoding.encode(&marks, &mut bytes);
        bytes
    }

    fn copy_original(&self, Span { mut start, end }: Span, out: &mut Vec<u8>) {
        let original = self.original();
        let strays = &self.saved.stray_bytes;
        let first = strays.partition_point(|&at| at < start);
        for &at in strays[first..].iter().take_while(|&&at| at < end) {
            self.saved.encoding.encode(&original[start..at], out);
            start = at + original[at..].chars().next().map_or(0, char::len_utf8);
            Encoding::Latin1.encode(&original[at..start], out);
        }
        self.saved.encoding.encode(&original[start..end], out);
    }

    /// The end of the line at an offset, or for the last line that of the line before.
    fn line_end_near(&self, offset: usize) -> &'static str {
        let line = self.line_span(self.line(offset).min(self.line_count() - 1));
        let end = line.map(|line| self.original_slice(Span::new(line.end, line.end + 1)));
        end.and_then(line_end).filter(|end| end.is_ascii()).unwrap_or("\n")
    }
}
