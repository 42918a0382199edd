//! What the commands on AP programs share: reading one, and showing a stuck run.

use alcove_base::Limit;
use alcove_report::text;
pub use alcove_report::text::ap::{meaning, method_findings, orders, why_unknown};
use ap_verify::{Execution, Model, Options, Step, Wait};
use serde_json::{Value, json};

use crate::files::input::Input;
use crate::outcome::Failure;
use crate::search::limits::LimitArgs;
use crate::terminal::console::Console;

/// The flags of a search over schedules.
#[derive(clap::Args)]
pub struct SearchArgs {
    /// Turn the reductions off; the answers are the same, only slower
    #[arg(long)]
    pub unreduced: bool,
    #[command(flatten)]
    pub limits: LimitArgs,
}

impl SearchArgs {
    pub fn search<T>(&self, search: impl FnOnce(&Options) -> T) -> T {
        self.limits.search(|limits| {
            search(&Options::default().with_limits(limits.clone()).with_unreduced(self.unreduced))
        })
    }
}

pub fn explain_limit(limits: &LimitArgs, limit: Limit) -> String {
    text::ap::explain_limit(limit, |limit| limits.explain(limit))
}

/// Reads, checks and translates a program, and prints its warnings.
pub fn load(input: &Input, console: &mut Console) -> Result<Model, Failure> {
    let program = ap_syntax::read(&input.source).map_err(|errors| input.failure(errors))?;
    console.warn(&input.origin(), program.warnings());
    Model::new(program, Some(&input.source)).map_err(|errors| input.failure(errors))
}

pub fn print_steps(run: &Execution, steps: &[Step], console: &mut Console) {
    text::ap::step_lines(run, steps).into_iter().for_each(|line| console.line(line));
}

pub fn waits_json(input: &Input, model: &Model, waits: &[Wait]) -> Vec<Value> {
    let program = model.program();
    let one = |wait: &Wait| {
        let position = input.source.position(program[wait.statement].span.start);
        json!({
            "line": position.line,
            "column": position.column,
            "statement": program.show_statement(wait.statement),
            "needs": wait.needs,
            "behind": wait.behind,
            "on_cycle": wait.is_on_cycle,
        })
    };
    waits.iter().map(one).collect()
}
