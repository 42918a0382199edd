//! Messages on a stream of bytes.
//!
//! The reader of `lsp-server` gives up at the first malformed message, and allocates whatever length
//! a header claims. This one goes on with the next message.

use std::io::{self, BufRead, Read, Write};

use alcove_base::MAX_SOURCE_BYTES;
use lsp_server::{ErrorCode, Message};
use serde_json::{Value, json};

/// Enough for the largest text, if every byte of it is escaped.
const MAX_MESSAGE_BYTES: u64 = 7 * MAX_SOURCE_BYTES as u64;
const MAX_HEADER_BYTES: u64 = 64 << 10;
const UNICODE_ESCAPE_BYTES: usize = r"\u0000".len();

/// Why some bytes are no message.
pub struct Malformed {
    code: ErrorCode,
    why: String,
}

impl Malformed {
    /// Tells the client. The response has no id, which `lsp-server` cannot write.
    pub fn answer(&self, output: &mut impl Write) -> io::Result<()> {
        let error = json!({ "code": self.code as i32, "message": self.why });
        let body = json!({ "jsonrpc": "2.0", "id": null, "error": error }).to_string();
        write!(output, "Content-Length: {}\r\n\r\n{body}", body.len())?;
        output.flush()
    }
}

/// The next message, or `None` at the end of the input.
pub fn read(input: &mut impl BufRead) -> Option<Result<Message, Malformed>> {
    let length = read_headers(input)?;
    let mut body = Vec::new();
    input.take(length).read_to_end(&mut body).ok().filter(|&read| read as u64 == length)?;
    Some(parse(&without_lone_surrogates(&String::from_utf8_lossy(&body))))
}

/// Skips everything up to the end of the next headers that give a usable length.
fn read_headers(input: &mut impl BufRead) -> Option<u64> {
    let mut length = None;
    loop {
        let mut line = Vec::new();
        input.take(MAX_HEADER_BYTES).read_until(b'\n', &mut line).ok().filter(|&read| read > 0)?;
        let line = String::from_utf8_lossy(&line).to_ascii_lowercase();
        if let Some((_, value)) = line.rsplit_once("content-length:") {
            length = value.trim().parse().ok().filter(|&it| it <= MAX_MESSAGE_BYTES);
        } else if length.is_some() && line.trim().is_empty() {
            return length;
        }
    }
}

fn parse(body: &str) -> Result<Message, Malformed> {
    let value: Value = serde_json::from_str(body)
        .map_err(|error| Malformed { code: ErrorCode::ParseError, why: error.to_string() })?;
    serde_json::from_value(value).map_err(|_| Malformed {
        code: ErrorCode::InvalidRequest,
        why: "this is no request, response or notification".into(),
    })
}

/// An editor's text may hold half of a surrogate pair, which a Rust string cannot. U+FFFD stands in
/// for it, and is as long in UTF-16.
fn without_lone_surrogates(json: &str) -> String {
    let unit = |text: &str| u16::from_str_radix(text.strip_prefix(r"\u")?.get(..4)?, 16).ok();
    let mut mended = String::with_capacity(json.len());
    let mut rest = json;
    while let Some(at) = rest.find('\\') {
        let (plain, escape) = rest.split_at(at);
        mended.push_str(plain);
        let length = match (unit(escape), escape.get(UNICODE_ESCAPE_BYTES..).and_then(unit)) {
            (Some(0xD800..=0xDBFF), Some(0xDC00..=0xDFFF)) => 2 * UNICODE_ESCAPE_BYTES,
            (Some(0xD800..=0xDFFF), _) => {
                mended.push(char::REPLACEMENT_CHARACTER);
                rest = &escape[UNICODE_ESCAPE_BYTES..];
                continue;
            }
            _ if escape.starts_with(r"\\") => 2,
            _ => 1,
        };
        mended.push_str(&escape[..length]);
        rest = &escape[length..];
    }
    mended + rest
}
