//! The usual layout of `.ap` and `.lcc` text.
//!
//! Only white space changes. Comments, single blank lines, spellings, the encoding and the line
//! ends stay. The result is read again, and is only returned if it has the same tokens and tree.
//!
//! ```
//! use alcove_base::Source;
//!
//! let source = Source::new("class Door{}main{ let d:=new Door( ) // Shut.\r\nd:=null}\r\n");
//! assert_eq!(
//!     alcove_fmt::format_ap(&source)?.source.original(),
//!     "class Door {}\r\nmain {\r\n  let d := new Door()  // Shut.\r\n  d := null\r\n}\r\n",
//! );
//! # Ok::<(), alcove_base::Diagnostics>(())
//! ```

mod ap;
mod lcc;
mod tokens;

use alcove_base::{Diagnostic, Diagnostics, Limit, MAX_SOURCE_BYTES, Source, Span};

/// A text in the usual layout.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Formatted {
    /// The new text. [`Source::to_bytes`] gives it in the encoding of the old one.
    pub source: Source,
    /// The white space that changed: spans of the old [`Source::text`] in order, with what replaces
    /// them. There are none if the text had the layout already.
    pub edits: Vec<(Span, String)>,
}

/// Formats an AP program. Its names and types need not be right.
///
/// # Errors
/// Its syntax errors, or that the result would be over [`MAX_SOURCE_BYTES`].
pub fn format_ap(source: &Source) -> Result<Formatted, Diagnostics> {
    let tree = ap_syntax::parse(source)?;
    let edits = ap::layout(source, &tree).edits(source);
    let tree = tree.without_spans();
    apply(source, edits, |new| ap_syntax::parse(new).is_ok_and(|it| it.without_spans() == tree))
}

/// Formats an lcc program. It need not be well formed.
///
/// # Errors
/// Its syntax errors, or that the result would be over [`MAX_SOURCE_BYTES`].
pub fn format_lcc(source: &Source) -> Result<Formatted, Diagnostics> {
    let tree = lcc_core::syntax::parse(source)?;
    let edits = lcc::layout(source).edits(source);
    apply(source, edits, |new| lcc_core::syntax::parse(new).is_ok_and(|it| it == tree))
}

fn apply(
    old: &Source,
    edits: Vec<(Span, String)>,
    has_same_tree: impl FnOnce(&Source) -> bool,
) -> Result<Formatted, Diagnostics> {
    let refuse = |why: String| {
        Diagnostic::error(Span::default(), format!("this text cannot be formatted: {why}")).into()
    };
    if edits.is_empty() {
        return Ok(Formatted { source: old.clone(), edits });
    }
    let new = old.edited(edits.iter().map(|(span, text)| (*span, text)));
    let new = new.map_err(|error| refuse(error.to_string()))?;
    if new.to_bytes().len() > MAX_SOURCE_BYTES {
        return Err(refuse(format!("it would be over {} MiB", MAX_SOURCE_BYTES >> 20)));
    }
    if !ink(old).eq(ink(&new)) || !has_same_tree(&new) {
        return Err(refuse(Limit::Internal.to_string()));
    }
    Ok(Formatted { source: new, edits })
}

/// Everything but white space.
fn ink(source: &Source) -> impl Iterator<Item = char> {
    source.text().chars().filter(|it| !it.is_whitespace())
}
