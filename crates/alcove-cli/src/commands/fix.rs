//! `alcove fix`

use std::collections::BTreeSet;
use std::num::NonZeroUsize;

use ap_repair::{Repair, Repairs};
use ap_verify::{Check, Fault, FaultKind, Verdict};
use serde_json::json;

use crate::files::input::{Input, InputArgs, Lang};
use crate::files::rewrite::Rewrite;
use crate::outcome::{Failure, Outcome, Status};
use crate::subjects::ap::{self, SearchArgs};
use crate::subjects::repair;
use crate::terminal::console::Console;

#[derive(clap::Args)]
#[command(after_help = "\
Each repair has been checked: it is deadlock-free, and has no error and no new race. One that may
spoil the program's exclusion, waiting, work or contracts has doubts, and comes last.
The status is 0 if there is a repair or none is needed, and 1 if none was found or could be written.

Examples:
  alcove fix bank.ap
  alcove fix bank.ap --write
  alcove fix bank.ap --pick 2
  alcove fix - --write < bank.ap > repaired.ap")]
pub struct Args {
    #[command(flatten)]
    input: InputArgs,
    /// Apply the first repair to the file, if it has no doubts; for standard input, print the new text
    #[arg(long)]
    write: bool,
    /// Apply the repair with this number, even if it has doubts
    #[arg(long, value_name = "N")]
    pick: Option<NonZeroUsize>,
    /// Mend races too, and let --write apply a repair of races alone
    #[arg(long, value_name = "KIND")]
    deny: Option<Denied>,
    #[command(flatten)]
    search: SearchArgs,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Denied {
    Race,
}

/// Why `--write` leaves a file as it is, though there is a repair.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Reluctance {
    Doubts,
    Alternatives,
    OnlyRaces,
}

impl Args {
    fn reluctance(&self, best: &Repair) -> Option<Reluctance> {
        if best.mends_only_races && self.deny.is_none() {
            Some(Reluctance::OnlyRaces)
        } else if !best.is_trusted() {
            Some(Reluctance::Doubts)
        } else {
            (!best.alternatives.is_empty()).then_some(Reluctance::Alternatives)
        }
    }

    /// The position of the repair that is to be written.
    fn chosen(&self, repairs: &[Repair]) -> Option<usize> {
        match self.pick {
            Some(number) => Some(number.get() - 1).filter(|&it| it < repairs.len()),
            None => (self.write && self.reluctance(repairs.first()?).is_none()).then_some(0),
        }
    }
}

pub fn execute(args: &Args, console: &mut Console) -> Outcome {
    let input = args.input.read(&[Lang::Ap], console)?;
    let flag = args.pick.map(|_| "--pick").or(args.write.then_some("--write"));
    let rewrite = flag.map(|flag| Rewrite::reserve(flag, &args.input.file, console)).transpose()?;
    let model = ap::load(&input, console)?;
    let (check, found) = args.search.search(|options| {
        let meter = options.limits.start();
        let check = model.check(options);
        let left = options.clone().with_limits(meter.remaining());
        let found = match args.deny {
            Some(Denied::Race) => ap_repair::repairs_without_races(&model, &check, &left),
            None => ap_repair::repairs(&model, &check, &left),
        };
        (check, found)
    });
    let chosen = args.chosen(&found.repairs);
    if let Some(rewrite) = rewrite.filter(|it| chosen.is_some() || it.is_filter()) {
        let new = chosen.map_or(&*input.source, |it| &found.repairs[it].source);
        rewrite.write(&input.source.to_bytes(), &new.to_bytes(), console)?;
    }
    if let (Some(number), None, count @ 1..) = (args.pick, chosen, found.repairs.len()) {
        return Err(Failure::of_file(&input.name, format!("there is no repair {number}"))
            .with_help(format!("the last is {count}; without --pick, `alcove fix` lists them")));
    }
    let status = status(args, &check, &found, chosen);
    if console.wants_json() {
        console.json(&json!({
            "file": input.name,
            "verdict": check.verdict.to_string(),
            "fixes": found.repairs.iter().map(|it| repair::json(&input, it)).collect::<Vec<_>>(),
            "written": chosen.is_some(),
            "limit": found.stop.limit(),
        }));
        return Ok(status);
    }
    for (position, repair) in found.repairs.iter().enumerate() {
        if chosen.is_none_or(|it| it == position) {
            print_repair(&input, position + 1, repair, console);
        }
    }
    let (verdict, summary) = match chosen {
        Some(position) => (Verdict::DeadlockFree, format!("repair {} was applied", position + 1)),
        None => (check.verdict, summary(args, &check, &found)),
    };
    let colour = match verdict {
        Verdict::DeadlockFree if chosen.is_some() || !needs_repair(args, &check) => Status::Yes,
        Verdict::Unknown => Status::LimitReached,
        _ => Status::No,
    };
    console.line(format!("{}: {}: {summary}", input.name, console.paint(colour, verdict)));
    Ok(status)
}

fn needs_repair(args: &Args, check: &Check) -> bool {
    let is_error = |fault: &Fault| fault.kind != FaultKind::Race || args.deny.is_some();
    check.verdict != Verdict::DeadlockFree || check.faults.iter().any(is_error)
}

fn status(args: &Args, check: &Check, found: &Repairs, chosen: Option<usize>) -> Status {
    let has_one = if args.write { chosen.is_some() } else { !found.repairs.is_empty() };
    if has_one || !needs_repair(args, check) {
        Status::Yes
    } else if found.stop.limit().is_some() && found.trusted().next().is_none() {
        Status::LimitReached
    } else {
        Status::No
    }
}

fn print_repair(input: &Input, number: usize, repair: &Repair, console: &mut Console) {
    let doubts = || repair.doubts.iter().map(|doubt| format!("doubt: {doubt}"));
    if console.wants_short() {
        let line = repair.changes().first().map_or(1, |(span, _)| input.source.line(span.start));
        let notes: String = doubts().chain(repair.costs()).map(|it| format!(" ({it})")).collect();
        let level = if repair.is_trusted() { "help" } else { "note" };
        return console.line(format!(
            "{}:{line}:1: {level}: {}{notes}",
            input.name,
            repair.title()
        ));
    }
    let warning = if repair.is_trusted() { "" } else { " (doubtful)" };
    console.line(format!("repair {number}{warning}: {}", repair.edits.join(",\n  and ")));
    console.diff(&repair.diff(&input.name));
    doubts().for_each(|doubt| console.line(doubt));
    let costs = repair.costs();
    if costs.is_empty() && repair.is_trusted() {
        console.line("cost: no overlap is lost");
    }
    costs.iter().for_each(|cost| console.line(format!("cost: {cost}")));
    console.line(format!("verdict: {}\n", console.paint(Status::Yes, Verdict::DeadlockFree)));
}

/// Such as "with faults (leak, race); ", or nothing.
fn faults(check: &Check) -> String {
    let kinds: BTreeSet<FaultKind> = check.faults.iter().map(|fault| fault.kind).collect();
    let kinds: Vec<String> = kinds.iter().map(FaultKind::to_string).collect();
    if kinds.is_empty() { String::new() } else { format!("with faults ({}); ", kinds.join(", ")) }
}

fn summary(args: &Args, check: &Check, found: &Repairs) -> String {
    let limit = found.stop.limit().map(|limit| ap::explain_limit(&args.search.limits, limit));
    let (count, first) = match found.repairs.len() {
        1 => ("1 repair".into(), "it"),
        count => (format!("{count} repairs"), "the first"),
    };
    let outcome = match found.repairs.first().map(|best| args.reluctance(best)) {
        None if check.verdict == Verdict::DeadlockFree && check.faults.is_empty() => {
            "it needs no repair".into()
        }
        None => format!("no repair was found among {} edited programs", found.refuted),
        Some(None) => format!("{count}; --write applies {first}"),
        Some(Some(Reluctance::OnlyRaces)) if found.repairs[0].is_trusted() => {
            format!("{count}; --write --deny race applies {first}")
        }
        Some(Some(Reluctance::Alternatives)) => {
            format!("{count}, and only the author can choose; --pick N applies one")
        }
        Some(Some(_)) => format!("{count}, and none without doubts; --pick N applies one"),
    };
    match limit {
        Some(limit) if found.repairs.is_empty() && found.refuted == 0 => limit,
        Some(limit) => format!("{}{outcome}; the search was cut short: {limit}", faults(check)),
        None => format!("{}{outcome}", faults(check)),
    }
}
