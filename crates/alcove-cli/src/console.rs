//! Results on standard output; errors and warnings on standard error.

use std::fmt::Display;
use std::io::{self, BufWriter, ErrorKind, Stdout, Write};

use alcove_base::Diagnostic;
use annotate_snippets::renderer::{AnsiColor, Style};
use anstream::AutoStream;
use clap::ColorChoice;
use serde::Serialize;

use crate::args::{MessageFormat, OutputArgs};
use crate::outcome::{Failure, Origin, Outcome, Status};
use crate::render;

/// All output goes through here. Writing never fails: once the reader has gone the rest is
/// dropped and the exit status still gives the answer; any other error is reported at the end.
pub struct Console {
    options: OutputArgs,
    out: BufWriter<Stdout>,
    write_error: Option<io::Error>,
}

impl Console {
    pub fn new(options: OutputArgs) -> Self {
        Self { options, out: BufWriter::new(io::stdout()), write_error: None }
    }

    /// Another way to the same streams, for another thread.
    pub fn twin(&self) -> Self {
        Self::new(self.options)
    }

    pub fn wants_json(&self) -> bool {
        self.options.json
    }

    pub fn wants_short(&self) -> bool {
        self.options.message_format == MessageFormat::Short
    }

    /// Whether standard output takes no more, so that a long listing can stop.
    pub fn is_closed(&self) -> bool {
        self.write_error.is_some()
    }

    pub fn print(&mut self, text: impl Display) {
        self.attempt(|out| write!(out, "{text}"));
    }

    pub fn line(&mut self, text: impl Display) {
        self.attempt(|out| writeln!(out, "{text}"));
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
        let style = if self.colours_stdout() { colour.on_default().bold() } else { Style::new() };
        format!("{style}{text}{style:#}")
    }

    /// Prints diagnostics that are the command's result, on standard output.
    pub fn findings(&mut self, origin: &Origin, diagnostics: &[Diagnostic]) {
        self.print(self.render(origin, diagnostics, self.colours_stdout()));
    }

    /// Prints diagnostics on standard error, with `--json` too.
    pub fn warn(&mut self, origin: &Origin, diagnostics: &[Diagnostic]) {
        let colour = self.colours(AutoStream::choice(&io::stderr()));
        self.remark(self.render(origin, diagnostics, colour));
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
            self.json(&failure.to_json());
        } else {
            self.warn(&failure.origin, &failure.diagnostics);
        }
        Status::BadInput
    }

    pub fn finish(mut self, outcome: Outcome) -> Status {
        let status = outcome.unwrap_or_else(|failure| self.fail(&failure));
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
            MessageFormat::Human => render::human(origin, diagnostics, colour),
            MessageFormat::Short => render::short(origin, diagnostics),
        }
    }

    fn colours_stdout(&self) -> bool {
        self.colours(AutoStream::choice(self.out.get_ref()))
    }

    fn colours(&self, automatic: anstream::ColorChoice) -> bool {
        match self.options.color {
            ColorChoice::Auto => automatic != anstream::ColorChoice::Never,
            choice => choice == ColorChoice::Always,
        }
    }
}
