//! Names in double quotes, as `.lcc` and `.ill` write them.

use std::fmt::{Result, Write};

use crate::normalize;

/// The length of the quoted name that starts the text, unless its line ends first.
pub fn length(text: &str, closing: char) -> Option<usize> {
    let mut is_escaped = false;
    let mut line = text.char_indices().skip(1).take_while(|&(_, c)| c != '\n');
    let is_end = |&(_, c): &(usize, char)| {
        let was_escaped = std::mem::replace(&mut is_escaped, false);
        is_escaped = c == '\\' && !was_escaped;
        c == closing && !was_escaped
    };
    line.find(is_end).map(|(at, _)| at + closing.len_utf8())
}

/// The name that quoted text stands for, unless it has a bad escape.
pub fn unquote(quoted: &str) -> Option<String> {
    let mut name = String::new();
    let mut inside = quoted.chars();
    inside.next().and(inside.next_back())?;
    while let Some(c) = inside.next() {
        name.push(match (c == '\\').then(|| inside.next()) {
            None => c,
            Some(Some(escaped @ ('\\' | '"' | '\''))) => escaped,
            Some(Some('u')) => {
                let (digits, rest) = inside.as_str().strip_prefix('{')?.split_once('}')?;
                inside = rest.chars();
                char::from_u32(u32::from_str_radix(digits, 16).ok()?)?
            }
            Some(_) => return None,
        });
    }
    Some(name)
}

/// Writes any name so that [`unquote`] gives it back.
pub fn write_quoted(out: &mut dyn Write, name: &str) -> Result {
    // A reader normalizes its text, but not what an escape stands for.
    let is_stable = normalize(name) == name;
    let is_plain = |c: char| c == ' ' || c.is_ascii_graphic() || is_stable && c.is_alphanumeric();
    out.write_char('"')?;
    name.chars().try_for_each(|c| match c {
        '"' | '\\' => write!(out, "\\{c}"),
        _ if is_plain(c) => out.write_char(c),
        _ => write!(out, "{}", c.escape_unicode()),
    })?;
    out.write_char('"')
}
