//! One module for each command. Its `Args` are the flags, and `execute` does the work.

mod completions;
mod emit;
mod reach;
mod run;

use clap::Subcommand;

use crate::console::Console;
use crate::outcome::Outcome;

#[derive(Subcommand)]
pub enum Command {
    /// Run one schedule, and show its trace, the final store and who still waits
    Run(run::Args),

    /// Say whether an lcc program can reach a store that entails a goal, and how
    Reach(reach::Args),

    /// Print the translation of a program, as text that `run` or `prove` reads back
    Emit(emit::Args),

    /// Print a completion script for a shell
    Completions(completions::Args),
}

impl Command {
    pub fn execute(&self, console: &mut Console) -> Outcome {
        match self {
            Self::Run(args) => run::execute(args, console),
            Self::Reach(args) => reach::execute(args, console),
            Self::Emit(args) => emit::execute(args, console),
            Self::Completions(args) => completions::execute(args, console),
        }
    }
}
