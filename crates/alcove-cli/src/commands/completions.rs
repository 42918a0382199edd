//! `alcove completions`

use clap::CommandFactory;
use clap_complete::Shell;

use crate::args::Cli;
use crate::console::Console;
use crate::outcome::{Outcome, Status};

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  alcove completions bash > ~/.local/share/bash-completion/completions/alcove
  alcove completions fish > ~/.config/fish/completions/alcove.fish")]
pub struct Args {
    /// The shell to write for
    shell: Shell,
}

pub fn execute(args: &Args, console: &mut Console) -> Outcome {
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut Cli::command(), "alcove", &mut script);
    console.print(String::from_utf8_lossy(&script));
    Ok(Status::Yes)
}
