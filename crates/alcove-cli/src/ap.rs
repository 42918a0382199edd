//! What the commands on AP programs share: reading one, and showing a stuck run.

use std::collections::BTreeSet;

use alcove_base::{Diagnostic, Limit};
use ap_verify::{
    MAX_UNFOLDED_STATEMENTS, MethodCheck, MethodVerdict, Model, Options, Pairs, Step, Wait,
};
use serde_json::{Value, json};

use crate::console::Console;
use crate::input::Input;
use crate::limits::LimitArgs;
use crate::outcome::Failure;

/// Only the last so many steps of a schedule are shown.
const MOST_STEPS_SHOWN: usize = 16;

/// The flags of a search over schedules.
#[derive(clap::Args)]
pub struct SearchArgs {
    /// Try every interleaving; the answers are the same, only slower
    #[arg(long)]
    unreduced: bool,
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
    match limit {
        Limit::Size => format!(
            "with its calls unfolded, the program is over the size limit of {MAX_UNFOLDED_STATEMENTS} statements"
        ),
        _ => limits.explain(limit),
    }
}

/// Reads, checks and translates a program, and prints its warnings.
pub fn load(input: &Input, console: &mut Console) -> Result<Model, Failure> {
    let program = ap_syntax::read(&input.source).map_err(|errors| input.failure(errors))?;
    console.warn(&input.origin(), program.warnings());
    Model::new(program, Some(&input.source)).map_err(|errors| input.failure(errors))
}

pub fn step_text(model: &Model, step: Step) -> String {
    format!("line {}: {}", model.line(step.statement), model.describe(step))
}

pub fn print_steps(model: &Model, steps: &[Step], console: &mut Console) {
    let skipped = steps.len().saturating_sub(MOST_STEPS_SHOWN);
    if skipped > 0 {
        console.line(format!("  … {skipped} earlier steps left out"));
    }
    steps[skipped..].iter().for_each(|&step| console.line(format!("  {}", step_text(model, step))));
}

/// The waits that order the calls, in words, each once.
pub fn orders<'a>(model: &'a Model, pairs: &'a Pairs) -> impl Iterator<Item = String> + 'a {
    let mut seen = BTreeSet::new();
    let all = pairs.dependencies.iter().map(|wait| wait.describe(model));
    all.filter(move |text| seen.insert(text.clone()))
}

/// Why a method has no verdict, if it has none.
pub fn why_unknown(check: &MethodCheck, explain: impl FnOnce(Limit) -> String) -> Option<String> {
    check.no_caller.as_ref().map(ToString::to_string).or_else(|| check.stop.limit().map(explain))
}

/// Why a method does not keep its signature.
pub fn method_findings(check: &MethodCheck, name: &str) -> Vec<Diagnostic> {
    let Some(run) = check.stuck.as_ref().filter(|_| check.verdict == MethodVerdict::Stuck) else {
        return check.broken.clone();
    };
    let found = run.explanations().into_iter();
    found
        .map(|found| {
            found.with_note(format!(
                "this is when `{name}` is called alone; its signature stands for that call"
            ))
        })
        .collect()
}

pub fn waits_json(input: &Input, model: &Model, waits: &[Wait]) -> Vec<Value> {
    let program = model.program();
    let one = |wait: &Wait| {
        let position = input.source.position(program[wait.step.statement].span.start);
        json!({
            "line": position.line,
            "column": position.column,
            "statement": program.show_statement(wait.step.statement),
            "needs": wait.needs,
            "behind": wait.behind,
            "on_cycle": wait.is_on_cycle,
        })
    };
    waits.iter().map(one).collect()
}
