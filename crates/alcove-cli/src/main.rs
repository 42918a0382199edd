//! The `alcove` command: arguments, files, the terminal and JSON around the libraries.
//!
//! The modules are layers, listed here from the top. Each imports only from those below it.

mod args;

mod commands;

mod server;

mod subjects;

mod search;

mod files;

mod terminal;

mod outcome;

use std::process::ExitCode;

use clap::CommandFactory;

use crate::args::Cli;
use crate::terminal::console::Console;

fn main() -> ExitCode {
    let status = match args::parse() {
        Ok(cli) => {
            let mut console = Console::new(cli.output);
            let outcome = cli.command.execute(Cli::command, &mut console);
            console.finish(outcome)
        }
        Err(error) => args::report(&error),
    };
    status.into()
}
