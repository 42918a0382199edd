//! `alcove run` on an lcc program.

use super::Args;
use crate::console::Console;
use crate::input::Input;
use crate::outcome::{Failure, Outcome};

pub fn execute(_: &Args, input: &Input, _: &mut Console) -> Outcome {
    lcc_core::syntax::parse(&input.source).map_err(|errors| input.failure(errors))?;
    Err(Failure::new("this build cannot run lcc programs"))
}
