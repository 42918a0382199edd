//! Escape codes on a Windows console.

use anstream::stream::RawStream;

/// Whether escape codes will have their effect, rather than be shown. A Windows console shows them
/// until it is put in ANSI mode, which this does; an old one has no such mode.
pub fn understands_ansi(stream: &impl RawStream) -> bool {
    !stream.is_terminal()
        || anstyle_query::windows::enable_ansi_colors().unwrap_or(true)
        || anstyle_query::term_supports_ansi_color()
}
