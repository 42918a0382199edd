//! `alcove lsp`

use std::io::{self, ErrorKind};

use alcove_lsp::Exit;

use crate::outcome::{Failure, Outcome, Status};
use crate::search::limits::LimitArgs;

#[derive(clap::Args)]
#[command(after_help = "\
An editor starts this command, and speaks the Language Server Protocol with it. The limits are for
each search in the background.

Examples:
  alcove lsp
  alcove lsp --timeout 5 --memory 500M")]
pub struct Args {
    /// Changes nothing; some editors always pass it
    #[arg(long)]
    stdio: bool,
    #[command(flatten)]
    limits: LimitArgs,
}

pub fn execute(args: &Args) -> Outcome {
    match alcove_lsp::serve(io::stdin(), io::stdout(), args.limits.limits()) {
        Ok(Exit::AfterShutdown) => Ok(Status::Yes),
        Ok(Exit::WithoutShutdown) => Ok(Status::No),
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(Status::No),
        Err(error) => Err(Failure::new(format!("the language server cannot go on: {error}"))),
    }
}
