//! Edits to a source as a diff, or as a suggestion in rustc's style.

use alcove_base::{Source, Span};
use annotate_snippets::renderer::{AnsiColor, Style};

/// A suggestion that changes more text than this is named, and not drawn.
const MAX_DRAWN_BYTES: usize = 4 << 10;

/// A line of the user's text, with no control character left for the terminal.
fn printable(line: &str) -> String {
    line.replace(|it: char| it.is_control() && it != '\t', "\u{fffd}")
}

fn style_of(sign: Option<char>) -> Style {
    match sign {
        Some('+') => AnsiColor::Green.on_default(),
        Some('-') => AnsiColor::Red.on_default(),
        Some('@') => AnsiColor::Cyan.on_default(),
        _ => Style::new(),
    }
}

/// A unified diff in colour.
pub fn coloured(diff: &str) -> String {
    let line = |(position, line): (usize, &str)| {
        let style = if position < 2 { Style::new().bold() } else { style_of(line.chars().next()) };
        format!("{style}{}{style:#}\n", printable(line))
    };
    diff.split(['\n', '\r']).filter(|line| !line.is_empty()).enumerate().map(line).collect()
}

/// A `help:` with the lines that go, by their old numbers, and those that come, by their new ones.
///
/// `annotate-snippets` would leave out the lines that go, and number each run of lines on its own.
pub fn suggestion(
    title: &str,
    source: &Source,
    changes: &[(Span, String)],
    notes: &[String],
    colour: bool,
) -> String {
    let paint = |style: Style, text: &str| {
        if colour { format!("{style}{text}{style:#}") } else { text.into() }
    };
    let margin = |text: String| paint(AnsiColor::BrightBlue.on_default().bold(), &text);
    let size: usize = changes.iter().map(|(span, new)| source.slice(*span).len() + new.len()).sum();
    let changes = if size <= MAX_DRAWN_BYTES { changes } else { &[] };
    let highest = |(span, _): &(Span, String)| source.line(span.end);
    let added: usize = changes.iter().map(|(_, new)| new.lines().count()).sum();
    let width = (changes.last().map_or(0, highest) + added).to_string().len();
    let bar = margin(format!("{:width$} |", ""));
    let mut text =
        format!("{}: {title}\n{bar}\n", paint(AnsiColor::BrightCyan.on_default().bold(), "help"));
    let mut gone = 0;
    let mut come = 0;
    for (span, new) in changes {
        let old = source.slice(*span);
        let first = source.line(span.start);
        for (sign, lines, first) in [('-', old, first), ('+', new, first + come - gone)] {
            for (line, number) in lines.lines().zip(first..) {
                let line = paint(style_of(Some(sign)), &format!("{sign} {}", printable(line)));
                text += &format!("{} {line}\n", margin(format!("{number:width$}")));
            }
        }
        gone += old.lines().count();
        come += new.lines().count();
        text += &format!("{bar}\n");
    }
    for note in notes {
        text += &format!(
            "{} {}: {note}\n",
            margin(format!("{:width$} =", "")),
            paint(Style::new().bold(), "note")
        );
    }
    text + "\n"
}
