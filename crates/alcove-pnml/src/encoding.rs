//! Bytes to text, in the encoding that the XML declaration names.

use alcove_base::{Diagnostic, Diagnostics, MAX_SOURCE_BYTES, Source, Span};
use encoding_rs::{Encoding, ISO_2022_JP, UTF_8, WINDOWS_1252};

use crate::quoted;

/// Decodes an XML file. Beside what [`Source::decode`] reads, that is UTF-32 and any encoding of
/// the web that the file declares. Valid UTF-8 is read as such, since tools often save a file again
/// and leave its declaration.
///
/// # Errors
/// The bytes are not text in that encoding, or there are too many.
pub fn decode(bytes: &[u8]) -> Result<Source, Diagnostics> {
    let text = match bytes {
        _ if bytes.len() > MAX_SOURCE_BYTES => None,
        [0xFF, 0xFE, 0, 0, ..] | [b'<', 0, 0, 0, ..] => Some(utf32(bytes, u32::from_le_bytes)),
        [0, 0, 0xFE, 0xFF, ..] | [0, 0, 0, b'<', ..] => Some(utf32(bytes, u32::from_be_bytes)),
        _ => declared_label(bytes).and_then(|label| as_declared(bytes, label)),
    };
    match text {
        Some(Ok(text)) => Source::decode(text.as_bytes()),
        Some(Err(message)) => Err(Diagnostic::error(Span::default(), message).into()),
        None => Source::decode(bytes),
    }
}

fn utf32(bytes: &[u8], number: fn([u8; 4]) -> u32) -> Result<String, String> {
    let characters = bytes.chunks(4).map(|unit| char::from_u32(number(unit.try_into().ok()?)));
    let text: Option<String> = characters.collect();
    text.ok_or_else(|| "the file starts as UTF-32 but is not valid in it".into())
}

fn declared_label(bytes: &[u8]) -> Option<&str> {
    let declaration = bytes.trim_ascii_start().strip_prefix(b"<?xml")?;
    let declaration = str::from_utf8(declaration.split(|&byte| byte == b'>').next()?).ok()?;
    declaration.split_once("encoding")?.1.split(['"', '\'']).nth(1)
}

/// `None` leaves the bytes to [`Source::decode`].
fn as_declared(bytes: &[u8], label: &str) -> Option<Result<String, String>> {
    let encoding = Encoding::for_label_no_replacement(label.as_bytes());
    // This one is all ASCII bytes, and so always valid UTF-8.
    if encoding != Some(ISO_2022_JP) && str::from_utf8(bytes).is_ok() {
        return None;
    }
    let Some(encoding) = encoding else {
        return Some(Err(format!("the encoding {} is not known; save it as UTF-8", quoted(label))));
    };
    if [UTF_8, WINDOWS_1252].contains(&encoding.output_encoding()) {
        return None;
    }
    let text = encoding.decode_without_bom_handling_and_without_replacement(bytes);
    let invalid = || format!("the file declares {} but is not valid in it", encoding.name());
    Some(text.map(String::from).ok_or_else(invalid))
}
