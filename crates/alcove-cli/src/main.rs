//! The `alcove` command: arguments, files, the terminal and JSON around the libraries.

mod address_space;
mod ap;
mod args;
mod commands;
mod console;
mod files;
mod input;
mod lcc_output;
mod limits;
mod outcome;
mod playground;
mod render;
mod schedule_file;
mod stated;
mod view;
mod watch;
mod words;

use std::process::ExitCode;

use clap::Parser;

use crate::args::Cli;
use crate::console::Console;

fn main() -> ExitCode {
    let status = match Cli::try_parse() {
        Ok(cli) => {
            let mut console = Console::new(cli.output);
            let outcome = cli.command.execute(&mut console);
            console.finish(outcome)
        }
        Err(error) => args::report(&error),
    };
    status.into()
}
