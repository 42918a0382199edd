//! One spelling for text that looks the same, and the way back to how it was written.
//!
//! The text is cut into *segments* that normalize apart from each other (Unicode Standard Annex
//! 15): a line end, or a character with the accents and invisible characters after it.

use std::borrow::Cow;
use std::iter::once;

use unicode_normalization::char::{canonical_combining_class, decompose_canonical};
use unicode_normalization::{IsNormalized, UnicodeNormalization, is_nfc_quick};

/// No script stacks this many accents. The cap keeps the cost of finding a position small.
const MAX_SEGMENT_CHARS: usize = 64;
const BYTES_BETWEEN_CHECKPOINTS: usize = 128;

/// Text as every reader sees it.
///
/// Accents are composed (NFC), ligatures are undone, invisible characters (Unicode's default
/// ignorable ones) are dropped, and every line end is `\n`. Subscripts, and letters of other
/// scripts or styles, stay what they are: see [`look_alikes`](crate::look_alikes).
///
/// A printer whose output is read back must escape any name that this changes.
///
/// ```
/// assert_eq!(alcove_base::normalize("e\u{fb03}\u{ad}cient\u{2028}x₁"), "efficient\nx₁");
/// ```
pub fn normalize(text: &str) -> Cow<'_, str> {
    if is_plain(text) {
        text.into()
    } else {
        Cow::Owned(segments(text).map(|it| it.normalized).collect())
    }
}

fn is_plain(text: &str) -> bool {
    text.is_ascii() && !text.bytes().any(|byte| matches!(byte, b'\r' | 0x0B | 0x0C))
}

/// Unicode's property `Default_Ignorable_Code_Point`.
fn is_invisible(c: char) -> bool {
    matches!(
        u32::from(c),
        0xAD | 0x34F | 0x61C | 0x115F..=0x1160 | 0x17B4..=0x17B5 | 0x180B..=0x180F
            | 0x200B..=0x200F | 0x202A..=0x202E | 0x2060..=0x206F | 0x3164 | 0xFE00..=0xFE0F
            | 0xFEFF | 0xFFA0 | 0xFFF0..=0xFFF8 | 0x1BCA0..=0x1BCA3 | 0x1D173..=0x1D17A
            | 0xE0000..=0xE0FFF
    )
}

fn is_ligature(c: char) -> bool {
    matches!(c, 'Ĳ' | 'ĳ' | '\u{fb00}'..='\u{fb06}' | '\u{fb13}'..='\u{fb17}')
}

fn starts_segment(c: char) -> bool {
    if c.is_ascii() {
        return true;
    }
    let mut first = None;
    decompose_canonical(c, |part| first = first.or(Some(part)));
    let first = first.unwrap_or(c);
    !is_invisible(c)
        && canonical_combining_class(first) == 0
        && is_nfc_quick(once(first)) != IsNormalized::Maybe
}

struct Segment<'a> {
    original: &'a str,
    normalized: Cow<'a, str>,
}

fn segments(mut rest: &str) -> impl Iterator<Item = Segment<'_>> {
    std::iter::from_fn(move || {
        let segment = first_segment(rest)?;
        rest = &rest[segment.original.len()..];
        Some(segment)
    })
}

/// A vertical tab or a form feed.
const PAGE_BREAKS: [char; 2] = ['\u{b}', '\u{c}'];
/// A line end with a page break after it, for which editors count no further line.
const NEW_PAGE: &str = "\n ";

/// The line end that a text starts with.
pub(crate) fn line_end(text: &str) -> Option<&'static str> {
    const ALL: [&str; 7] = ["\n", "\r\n", "\r\r\n", "\r", "\u{85}", "\u{2028}", "\u{2029}"];
    ALL.into_iter().find(|end| text.starts_with(end))
}

fn first_segment(text: &str) -> Option<Segment<'_>> {
    let first = text.chars().next()?;
    let segment = |length: usize, normalized: &'static str| {
        Some(Segment { original: &text[..length], normalized: normalized.into() })
    };
    if PAGE_BREAKS.contains(&first) {
        return segment(1 + line_end(&text[1..]).map_or(0, str::len), "\n");
    } else if !first.is_ascii_graphic()
        && let Some(end) = line_end(text)
    {
        let turns_page = text[end.len()..].starts_with(PAGE_BREAKS);
        return if turns_page {
            segment(end.len() + 1, NEW_PAGE)
        } else {
            segment(end.len(), "\n")
        };
    }
    let later = text.chars().skip(1).take_while(|&c| !starts_segment(c)).take(MAX_SEGMENT_CHARS);
    let original = &text[..first.len_utf8() + later.map(char::len_utf8).sum::<usize>()];
    let is_kept = |c| !is_invisible(c) && !is_ligature(c);
    if original.len() == 1
        || original.chars().all(is_kept) && is_nfc_quick(original.chars()) == IsNormalized::Yes
    {
        return Some(Segment { original, normalized: original.into() });
    }
    let mut letters = String::new();
    for c in original.chars().filter(|&c| !is_invisible(c)) {
        if is_ligature(c) { letters.extend(c.nfkd()) } else { letters.push(c) }
    }
    Some(Segment { original, normalized: letters.nfc().collect() })
}

/// Which end of a span an offset is. It matters where characters were dropped or merged.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Side {
    Start,
    End,
}

/// The start of a segment, in both texts.
#[derive(Clone, Copy, Debug, Default)]
struct Checkpoint {
    original: usize,
    normalized: usize,
}

/// Maps offsets between a text and its normal form, by normalizing again from a checkpoint.
/// There are no checkpoints if the two are the same.
#[derive(Debug, Default)]
pub(crate) struct Alignment(Vec<Checkpoint>);

impl Alignment {
    pub fn normalize(original: &str) -> (Cow<'_, str>, Self) {
        if is_plain(original) {
            return (original.into(), Self::default());
        }
        let mut text = String::with_capacity(original.len());
        let mut checkpoints = Vec::new();
        let mut read = 0;
        let mut due = 0;
        for segment in segments(original) {
            if read >= due {
                checkpoints.push(Checkpoint { original: read, normalized: text.len() });
                due = read + BYTES_BETWEEN_CHECKPOINTS;
            }
            read += segment.original.len();
            text.push_str(&segment.normalized);
        }
        if text == original {
            (original.into(), Self::default())
        } else {
            (text.into(), Self(checkpoints))
        }
    }

    pub fn to_original(&self, original: &str, offset: usize, side: Side) -> usize {
        let passed = self.0.partition_point(|it| match side {
            Side::Start => it.normalized <= offset,
            Side::End => it.normalized < offset,
        });
        let Some(mut at) = self.0.get(passed.saturating_sub(1)).copied() else { return offset };
        for Segment { original, normalized } in segments(&original[at.original..]) {
            let inside = offset - at.normalized;
            if inside == 0 && (side == Side::End || !normalized.is_empty()) {
                break;
            } else if inside < normalized.len() {
                let within = match side {
                    _ if original == normalized => inside,
                    _ if normalized == NEW_PAGE => original.len() - 1,
                    Side::Start => 0,
                    Side::End => original.len(),
                };
                return at.original + within;
            }
            at.original += original.len();
            at.normalized += normalized.len();
        }
        at.original
    }

    /// Where the character at an offset of the original went.
    pub fn to_normalized(&self, original: &str, mut offset: usize) -> usize {
        offset = offset.min(original.len());
        while !original.is_char_boundary(offset) {
            offset -= 1;
        }
        let passed = self.0.partition_point(|it| it.original <= offset);
        let Some(mut at) = self.0.get(passed.saturating_sub(1)).copied() else { return offset };
        for segment in segments(&original[at.original..]) {
            if offset < at.original + segment.original.len() {
                break;
            }
            at.original += segment.original.len();
            at.normalized += segment.normalized.len();
        }
        at.normalized
    }
}
