//! The top of the command line.

use std::ffi::OsString;

use clap::{ColorChoice, CommandFactory, FromArgMatches, Parser, ValueEnum};

use crate::commands::Command;
use crate::outcome::{Failure, Status};
use crate::terminal::console::{Console, OutputArgs};

const AFTER_HELP: &str = "\
Examples:
  alcove check bank.ap                Can it deadlock, and why?
  alcove fix bank.ap                  Which edits make it deadlock-free?
  alcove run bank.ap --seed 7         Show one schedule
  alcove reach net.lcc 'done * ok'    Can an lcc program reach this store?
  alcove prove sequent.ill            Is the sequent provable?

Exit status: 0 yes, 1 no, 2 bad input or usage, 3 a limit was reached.";

/// Finds deadlocks in programs with access permissions, runs linear concurrent constraint (lcc)
/// programs, and proves sequents of intuitionistic linear logic (ILL)
#[derive(Parser)]
#[command(name = "alcove", version, propagate_version = true, after_help = AFTER_HELP)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
    #[command(flatten)]
    pub output: OutputArgs,
}

/// Reads the command line. Help and usage errors come before it is all read, so `--color` is looked
/// for first.
pub fn parse() -> Result<Cli, clap::Error> {
    let mut grammar = Cli::command().color(colour_choice());
    let matches = grammar.try_get_matches_from_mut(std::env::args_os())?;
    Cli::from_arg_matches(&matches).map_err(|error| error.format(&mut grammar))
}

/// The words that can be flags.
fn flags() -> impl Iterator<Item = OsString> {
    std::env::args_os().take_while(|word| word != "--")
}

fn colour_choice() -> ColorChoice {
    let words: Vec<OsString> = flags().collect();
    let choice = |pair: &[OsString]| {
        let word = pair[1].to_str()?;
        let value = if pair[0] == "--color" { word } else { word.strip_prefix("--color=")? };
        ValueEnum::from_str(value, false).ok()
    };
    words.windows(2).rev().find_map(choice).unwrap_or_default()
}

/// Shows help, the version or a usage error.
pub fn report(error: &clap::Error) -> Status {
    if error.use_stderr() && flags().any(|word| word == "--json") {
        let text = error.to_string();
        let summary = text.lines().take_while(|line| !line.is_empty()).map(str::trim);
        let message = summary.collect::<Vec<_>>().join(" ");
        let failure = Failure::new(message.trim_start_matches("error: "));
        return Console::new(OutputArgs { json: true, ..OutputArgs::default() })
            .finish(Err(failure));
    }
    // A reader that has gone away needs no help.
    let _ = error.print();
    if error.use_stderr() { Status::BadInput } else { Status::Yes }
}
