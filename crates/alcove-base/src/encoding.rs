//! Bytes to text and back, without loss.

use std::borrow::Cow;

use encoding_rs::{UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::{Diagnostic, Span};

pub(crate) const BYTE_ORDER_MARK: char = '\u{feff}';

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Encoding {
    /// A byte that is not UTF-8 is read as Latin-1.
    Utf8,
    Utf16Le,
    Utf16Be,
    /// Windows-1252, which has a character for every byte.
    Latin1,
}

/// Text with its byte-order mark, if it had one.
pub(crate) struct Decoded<'a> {
    pub text: Cow<'a, str>,
    pub encoding: Encoding,
    /// Where `text` has a character for a byte that was not UTF-8.
    pub stray_bytes: Vec<usize>,
}

impl Encoding {
    pub fn detect(bytes: &[u8]) -> Self {
        match bytes {
            [0xEF, 0xBB, 0xBF, ..] => Self::Utf8,
            [0xFF, 0xFE, ..] => Self::Utf16Le,
            [0xFE, 0xFF, ..] => Self::Utf16Be,
            _ if bytes.contains(&0) => unmarked_utf16(bytes).unwrap_or(Self::Utf8),
            _ if std::str::from_utf8(bytes).is_ok() || is_damaged_utf8(bytes) => Self::Utf8,
            _ => Self::Latin1,
        }
    }

    /// The text, or why the bytes are none.
    pub fn decode(self, bytes: &[u8]) -> Result<Decoded<'_>, String> {
        let strictly = |encoding: &'static encoding_rs::Encoding| {
            let text = encoding.decode_without_bom_handling_and_without_replacement(bytes);
            let name = encoding.name();
            text.ok_or_else(|| format!("the file starts as {name} but is not valid in it"))
        };
        let mut stray_bytes = Vec::new();
        let text = match self {
            Self::Utf16Le => strictly(UTF_16LE)?,
            Self::Utf16Be => strictly(UTF_16BE)?,
            Self::Latin1 => strictly(WINDOWS_1252)?,
            Self::Utf8 => lenient_utf8(bytes, &mut stray_bytes),
        };
        if text.contains('\0') {
            return Err("the file is binary, or not in UTF-8, UTF-16 or Latin-1".into());
        }
        Ok(Decoded { text, encoding: self, stray_bytes })
    }

    /// Appends the bytes of a text, of which [`Encoding::lacks`] no character.
    pub fn encode(self, text: &str, out: &mut Vec<u8>) {
        match self {
            Self::Utf8 => out.extend(text.as_bytes()),
            Self::Utf16Le => out.extend(text.encode_utf16().flat_map(u16::to_le_bytes)),
            Self::Utf16Be => out.extend(text.encode_utf16().flat_map(u16::to_be_bytes)),
            Self::Latin1 => out.extend(&*WINDOWS_1252.encode(text).0),
        }
    }

    pub fn lacks(self, c: char) -> bool {
        self == Self::Latin1 && WINDOWS_1252.encode(c.encode_utf8(&mut [0; 4])).2
    }
}

impl<'a> Decoded<'a> {
    pub fn from_utf8(text: &'a str) -> Self {
        Self { text: text.into(), encoding: Encoding::Utf8, stray_bytes: Vec::new() }
    }

    /// The first byte whose reading is a guess: its offset in the text, and a warning to put there.
    pub fn warning(&self) -> Option<(usize, Diagnostic)> {
        let at = match self.encoding {
            // Windows-1252 leaves five bytes unassigned, so a file with one is in something else.
            Encoding::Latin1 => self.text.find(|c| ('\u{80}'..='\u{9f}').contains(&c))?,
            _ => *self.stray_bytes.first()?,
        };
        let read = self.text[at..].chars().next()?;
        let byte = WINDOWS_1252.encode(read.encode_utf8(&mut [0; 4])).0[0];
        let message = format!("the byte 0x{byte:02X} is not UTF-8; it is read as Latin-1 `{read}`");
        let note = match self.stray_bytes.len() {
            0 => "the whole file is read as Latin-1".into(),
            1 => "the rest of the file is read as UTF-8".into(),
            count => format!("the file has {count} such bytes, and the rest is read as UTF-8"),
        };
        let warning = Diagnostic::warning(Span::default(), message).with_note(note);
        Some((at, warning.with_help("retype the character, and save the file as UTF-8")))
    }
}

fn lenient_utf8<'a>(bytes: &'a [u8], stray_bytes: &mut Vec<usize>) -> Cow<'a, str> {
    if let Ok(text) = std::str::from_utf8(bytes) {
        return text.into();
    }
    let mut text = String::new();
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        for stray in WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0.chars() {
            stray_bytes.push(text.len());
            text.push(stray);
        }
    }
    text.into()
}

/// Whether bytes that are not all UTF-8 are more likely that than Latin-1.
fn is_damaged_utf8(bytes: &[u8]) -> bool {
    // Latin-1 is now and then valid UTF-8 by chance, as in `É»`, but hardly ever for these.
    let is_telling = |c: char| matches!(c, '\u{80}'..='ÿ' | 'Α'..='ω' | '\u{2000}'..='\u{2bff}');
    let mut valid = 0;
    let mut invalid = 0;
    for chunk in bytes.utf8_chunks() {
        if chunk.valid().contains(is_telling) {
            return true;
        }
        valid += chunk.valid().chars().filter(|c| !c.is_ascii()).count();
        invalid += usize::from(!chunk.invalid().is_empty());
    }
    valid >= invalid
}

/// The byte order in which the bytes read as text with some ASCII in it, as all syntax has.
fn unmarked_utf16(bytes: &[u8]) -> Option<Encoding> {
    const FEWEST_ASCII: usize = 4;
    let score = |encoding, unit: fn([u8; 2]) -> u16| {
        let units = bytes.chunks_exact(2).map(|pair| unit([pair[0], pair[1]]));
        let mut separators = 0_usize;
        let mut ascii = 0;
        let mut controls = 0_usize;
        for byte in units.filter_map(|unit| u8::try_from(unit).ok()).filter(u8::is_ascii) {
            ascii += 1;
            // In the wrong order `一` reads as `N`, but no common character reads as one of these.
            separators += usize::from(b"\n\r ()".contains(&byte));
            controls += usize::from(matches!(byte, 0..=8));
        }
        let is_text = ascii * 4 > bytes.len() || ascii >= FEWEST_ASCII && controls == 0;
        is_text.then_some(((separators, ascii), encoding))
    };
    let orders = [
        score(Encoding::Utf16Be, u16::from_be_bytes),
        score(Encoding::Utf16Le, u16::from_le_bytes),
    ];
    orders.into_iter().flatten().max_by_key(|&(score, _)| score).map(|(_, encoding)| encoding)
}
