//! Names in backticks, which can hold any text and are never keywords.

use std::borrow::Cow;
use std::fmt::{Formatter, Result, Write};

use alcove_base::normalize;

/// How many bytes after an opening mark belong to the quotation. It ends with its line at the latest.
pub fn rest_of_quotation(rest: &str, mark: char) -> usize {
    let mut is_escaped = false;
    for (at, c) in rest.char_indices() {
        match c {
            '\n' => return at,
            _ if c == mark && !is_escaped => return at + 1,
            _ => is_escaped = c == '\\' && !is_escaped,
        }
    }
    rest.len()
}

/// What is between the backticks, if they are both there and the escapes are right.
pub fn unquote(token: &str) -> Option<String> {
    let mut rest = token.strip_prefix('`')?.strip_suffix('`')?;
    let mut text = String::new();
    while let Some((before, escape)) = rest.split_once('\\') {
        text.push_str(before);
        if let Some(after) = escape.strip_prefix(['\\', '`']) {
            text.push_str(&escape[..1]);
            rest = after;
        } else {
            let (digits, after) = escape.strip_prefix("u{")?.split_once('}')?;
            text.push(char::from_u32(u32::from_str_radix(digits, 16).ok()?)?);
            rest = after;
        }
    }
    Some(text + rest)
}

/// The name that a token spells.
pub fn name(token: &str) -> Cow<'_, str> {
    unquote(token).map_or(token.into(), Cow::Owned)
}

/// Printed code with its names as they are, for messages.
pub fn without_quotes(code: String) -> String {
    if !code.contains('`') {
        return code;
    }
    let mut plain = String::new();
    let mut rest = code.as_str();
    while let Some(start) = rest.find('`') {
        let end = start + 1 + rest_of_quotation(&rest[start + 1..], '`');
        plain.push_str(&rest[..start]);
        plain.push_str(&name(&rest[start..end]));
        rest = &rest[end..];
    }
    plain + rest
}

/// Writes a name in backticks, with escapes for all that a reader would change or drop.
pub fn quote(f: &mut Formatter<'_>, name: &str) -> Result {
    let is_normal = normalize(name) == name;
    f.write_char('`')?;
    for c in name.chars() {
        match c {
            '\\' | '`' => write!(f, "\\{c}")?,
            ' '..='~' => f.write_char(c)?,
            _ if is_normal && c.is_alphanumeric() => f.write_char(c)?,
            _ => write!(f, "{}", c.escape_unicode())?,
        }
    }
    f.write_char('`')
}
