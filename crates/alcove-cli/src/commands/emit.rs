//! `alcove emit`

use clap::ValueEnum;
use serde_json::json;

use crate::console::Console;
use crate::input::{InputArgs, Lang};
use crate::outcome::{Outcome, Status};

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  alcove emit bank.ap --to lcc > bank.lcc
  alcove emit bank.ap --to lcc | alcove reach - ok --lang lcc")]
pub struct Args {
    #[command(flatten)]
    input: InputArgs,
    /// The language to translate into
    #[arg(long, value_name = "LANG")]
    to: Target,
}

#[derive(Clone, Copy, ValueEnum)]
enum Target {
    /// A linear concurrent constraint program
    Lcc,
}

pub fn execute(args: &Args, console: &mut Console) -> Outcome {
    let input = args.input.read(&[Lang::Ap, Lang::Lcc])?;
    let text = match args.to {
        Target::Lcc if input.lang == Lang::Ap => {
            let model = crate::ap::load(&input, console)?;
            format!("// The goal `ok` is reached when `main` has ended.\n\n{}", model.lcc())
        }
        Target::Lcc => lcc_core::syntax::parse(&input.source)
            .map_err(|errors| input.failure(errors))?
            .to_string(),
    };
    if console.wants_json() {
        console.json(&json!({ "text": text }));
    } else {
        console.print(text);
    }
    Ok(Status::Yes)
}
