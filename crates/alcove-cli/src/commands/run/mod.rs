//! `alcove run`

mod ap;
mod args;
mod lcc;

use crate::files::input::Lang;
use crate::outcome::{Failure, Outcome};
use crate::terminal::console::Console;
pub use args::Args;

pub fn execute(args: &Args, console: &mut Console) -> Outcome {
    let input = args.input.read(&[Lang::Ap, Lang::Lcc, Lang::Pnml], console)?;
    match input.lang {
        Lang::Ap => ap::execute(args, &input, console),
        _ if args.schedule.is_some() => Err(Failure::new("--schedule is for AP programs")),
        _ => lcc::execute(args, &input, console),
    }
}
