//! One module for each command. Its `Args` are the flags, and `execute` does the work.

mod check;
mod check_ap;
mod check_lcc;
mod check_proof;
mod completions;
mod concurrent;
mod emit;
mod finals;
mod fix;
mod fmt;
mod lsp;
mod methods;
mod prove;
mod reach;
mod report;
mod run;
mod serve;

use clap::Subcommand;

use crate::outcome::Outcome;
use crate::terminal::console::Console;

#[derive(Subcommand)]
pub enum Command {
    /// Say whether a program can deadlock, where, and why
    Check(check::Args),

    /// Find small edits that make a program deadlock-free, and check each one
    Fix(fix::Args),

    /// Say which calls can overlap, or whether the calls on two lines can
    Concurrent(concurrent::Args),

    /// Say whether each method keeps its signature
    Methods(methods::Args),

    /// Run one schedule, and show its trace, the final store and who still waits
    Run(run::Args),

    /// Say whether an lcc program can reach a store that entails a goal, and how
    Reach(reach::Args),

    /// List the configurations in which an lcc program can end
    Finals(finals::Args),

    /// Say whether a sequent, or a claim about a program, is provable in linear logic
    Prove(prove::Args),

    /// Check a proof that `prove --proof` wrote, and show the sequent that it proves
    CheckProof(check_proof::Args),

    /// Print the translation of a program, as text that `run` or `prove` reads back
    Emit(emit::Args),

    /// Draw a program's permission flow, schedules and deadlock in one HTML file
    Report(report::Args),

    /// Start the playground: an editor in the browser, with the report's views as you type
    Serve(serve::Args),

    /// Give programs the usual layout, in place
    Fmt(fmt::Args),

    /// Serve an editor as its language server, on standard input and output
    Lsp(lsp::Args),

    /// Print a completion script for a shell
    Completions(completions::Args),
}

impl Command {
    /// `grammar` gives the whole command line, which completions describe.
    pub fn execute(&self, grammar: fn() -> clap::Command, console: &mut Console) -> Outcome {
        if !matches!(self, Self::Check(_) | Self::Methods(_)) {
            console.refuse_sarif("it is for `check` and `methods`")?;
        } else if console.wants_json() {
            console.refuse_sarif("--json writes to standard output too")?;
        }
        match self {
            Self::Check(args) => check::execute(args, console),
            Self::Fix(args) => fix::execute(args, console),
            Self::Concurrent(args) => concurrent::execute(args, console),
            Self::Methods(args) => methods::execute(args, console),
            Self::Run(args) => run::execute(args, console),
            Self::Reach(args) => reach::execute(args, console),
            Self::Finals(args) => finals::execute(args, console),
            Self::Prove(args) => prove::execute(args, console),
            Self::CheckProof(args) => check_proof::execute(args, console),
            Self::Emit(args) => emit::execute(args, console),
            Self::Report(args) => report::execute(args, console),
            Self::Serve(args) => serve::execute(args, console),
            Self::Fmt(args) => fmt::execute(args, console),
            Self::Lsp(args) => lsp::execute(args),
            Self::Completions(args) => completions::execute(args, grammar(), console),
        }
    }
}
