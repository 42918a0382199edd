//! Results on standard output; errors and warnings on standard error.

use std::fmt::Display;
use std::io::{self, BufWriter, ErrorKind, Stdout, Write};

use alcove_base::{Diagnostic, Source, Span};
use alcove_report::findings::Finding;
use alcove_report::sarif;
use annotate_snippets::renderer::{AnsiColor, Style};
use anstream::AutoStream;
use anstream::stream::RawStream;
use clap::{Args, ColorChoice, ValueEnum};
use serde::Serialize;
use serde_json::json;

use crate::outcome::{Failure, Origin, Outcome, Status};
use crate::terminal::{ansi, edits, render};

#[derive(Args, Clone, Copy, Default)]
#[command(next_help_heading = "Output")]
pub struct OutputArgs {
    /// Print the result, or the errors, as JSON on standard output
    #[arg(long, global = true)]
    pub json: bool,
    /// How to show errors and findings
    #[arg(long, global = true, value_name = "FORMAT", default_value = "human")]
    pub message_format: MessageFormat,
    /// When to use colour; `auto` means on a terminal, unless NO_COLOR is set
    #[arg(long, global = true, value_name = "WHEN", default_value = "auto")]
    pub color: ColorChoice,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, ValueEnum)]
pub enum MessageFormat {
    /// With excerpts of the source
    #[default]
    Human,
    /// One `file:line:column: message` line each, for editors and CI
    Short,
    /// For `check` and `methods`: one SARIF 2.1.0 log, and the usual output on standard error
    Sarif,
}

/// All output goes through here. Writing never fails: once the reader has gone the rest is
/// dropped and the exit status still gives the answer; any other error is reported at the end.
pub struct Console {
    options: OutputArgs,
    out: BufWriter<Stdout>,
    write_error: Option<io::Error>,
    /// Whether standard output is kept for a document, so that the result goes to standard error.
    is_diverted: bool,
    /// With `--message-format sarif`, the document that is printed at the end.
    log: Option<sarif::Log>,
}

impl Console {
    pub fn new(options: OutputArgs) -> Self {
        let log = (options.message_format == MessageFormat::Sarif).then(sarif::Log::default);
        let out = BufWriter::new(io::stdout());
        Self { options, out, write_error: None, is_diverted: log.is_some(), log }
    }

    /// Another way to the same streams, for another thread.
    pub fn twin(&self) -> Self {
        Self { is_diverted: self.is_diverted, ..Self::new(self.options) }
    }

    /// Keeps standard output for [`Console::document`].
    pub fn divert(&mut self) {
        self.is_diverted = true;
    }

    /// Writes an output file to standard output.
    pub fn document(&mut self, contents: &[u8]) {
        self.attempt(|out| out.write_all(contents));
    }

    pub fn wants_json(&self) -> bool {
        self.options.json
    }

    pub fn wants_short(&self) -> bool {
        self.options.message_format == MessageFormat::Short
    }

    pub fn wants_sarif(&self) -> bool {
        self.log.is_some()
    }

    /// Fails if SARIF was asked for, and then prints none.
    pub fn refuse_sarif(&mut self, why: &str) -> Result<(), Failure> {
        let failure = || Failure::new(format!("--message-format sarif cannot be used here: {why}"));
        self.log.take().map_or(Ok(()), |_| Err(failure()))
    }

    /// Adds findings to the SARIF log. They are only worked out if there is one.
    pub fn record(&mut self, origin: &Origin, findings: impl FnOnce() -> Vec<Finding>) {
        let Some(log) = &mut self.log else { return };
        for finding in findings() {
            match origin {
                Origin::Text { name, source } => log.add(name, source, &finding),
                Origin::File(name) => log.add_failure(Some(name), &finding.diagnostic),
                Origin::CommandLine => log.add_failure(None, &finding.diagnostic),
            }
        }
    }

    /// Whether standard output takes no more, so that a long listing can stop.
    pub fn is_closed(&self) -> bool {
        self.write_error.is_some()
    }

    pub fn print(&mut self, text: impl Display) {
        if self.is_diverted {
            self.remark(text);
        } else {
            self.attempt(|out| write!(out, "{text}"));
        }
    }

    pub fn line(&mut self, text: impl Display) {
        self.print(format_args!("{text}\n"));
    }

    /// Prints a value as one line of JSON.
    pub fn json(&mut self, value: &impl Serialize) {
        self.attempt(|out| serde_json::to_writer(out, value).map_err(io::Error::from));
        self.line("");
    }

    pub fn flush(&mut self) {
        self.attempt(Write::flush);
    }

    /// A verdict in the colour of its status, for standard output.
    pub fn paint(&self, status: Status, text: impl Display) -> String {
        let colour = match status {
            Status::Yes => AnsiColor::Green,
            Status::No | Status::BadInput => AnsiColor::Red,
            Status::LimitReached => AnsiColor::Yellow,
        };
        let style = if self.colours_result() { colour.on_default().bold() } else { Style::new() };
        format!("{style}{text}{style:#}")
    }

    /// Prints diagnostics that are the command's result, on standard output.
    pub fn findings(&mut self, origin: &Origin, diagnostics: &[Diagnostic]) {
        self.print(self.render(origin, diagnostics, self.colours_result()));
    }

    /// Prints a unified diff. Without colour it is exact, for `patch`.
    pub fn diff(&mut self, diff: &str) {
        if self.colours_result() { self.print(edits::coloured(diff)) } else { self.print(diff) }
    }

    /// Prints changes to whole lines of a source as a `help:`.
    pub fn suggestion(
        &mut self,
        title: &str,
        source: &Source,
        changes: &[(Span, String)],
        notes: &[String],
    ) {
        self.print(edits::suggestion(title, source, changes, notes, self.colours_result()));
    }

    /// Prints diagnostics on standard error, with `--json` too.
    pub fn warn(&mut self, origin: &Origin, diagnostics: &[Diagnostic]) {
        self.record(origin, || diagnostics.iter().cloned().map(Finding::of_text).collect());
        self.remark(self.render(origin, diagnostics, self.colours(&io::stderr())));
    }

    /// Prints text that is no part of the result, on standard error.
    pub fn remark(&mut self, text: impl Display) {
        self.flush();
        // There is nowhere left to report this error.
        let _ = io::stderr().write_all(text.to_string().as_bytes());
    }

    /// Reports bad input. A command only calls this to go on with another file.
    pub fn fail(&mut self, failure: &Failure) -> Status {
        if self.wants_json() && !self.is_closed() {
            self.json(&json!({ "errors": render::json(&failure.origin, &failure.diagnostics) }));
        } else {
            self.warn(&failure.origin, &failure.diagnostics);
        }
        Status::BadInput
    }

    pub fn finish(mut self, outcome: Outcome) -> Status {
        let status = outcome.unwrap_or_else(|failure| self.fail(&failure));
        if let Some(log) = self.log.take() {
            self.document(format!("{:#}\n", log.into_json(status as u8)).as_bytes());
        }
        self.flush();
        match &self.write_error {
            Some(error) if error.kind() != ErrorKind::BrokenPipe => {
                self.fail(&Failure::new(format!("cannot write the result: {error}")))
            }
            _ => status,
        }
    }

    fn attempt(&mut self, write: impl FnOnce(&mut BufWriter<Stdout>) -> io::Result<()>) {
        if self.write_error.is_none() {
            self.write_error = write(&mut self.out).err();
        }
    }

    fn render(&self, origin: &Origin, diagnostics: &[Diagnostic], colour: bool) -> String {
        match self.options.message_format {
            MessageFormat::Human | MessageFormat::Sarif => {
                render::human(origin, diagnostics, colour)
            }
            MessageFormat::Short => render::short(origin, diagnostics),
        }
    }

    fn colours_result(&self) -> bool {
        if self.is_diverted {
            self.colours(&io::stderr())
        } else {
            self.colours(self.out.get_ref())
        }
    }

    fn colours(&self, stream: &impl RawStream) -> bool {
        match self.options.color {
            ColorChoice::Never => false,
            ColorChoice::Auto if AutoStream::choice(stream) == anstream::ColorChoice::Never => {
                false
            }
            // Asking is what turns ANSI mode on, so it comes first.
            choice => ansi::understands_ansi(stream) || choice == ColorChoice::Always,
        }
    }
}
