//! `alcove prove`

use std::path::PathBuf;
use std::time::{Duration, Instant};

use alcove_base::{Limit, Limits, MAX_SOURCE_BYTES};
use alcove_report::text::counted;
use ap_verify::logic::{Claim, Judgement, Route};
use clap::ValueEnum;
use ill_focus::{Countermodel, Fault, Options, Polarity, Proof, Verdict, prove};
use serde_json::{Value, json};

use crate::files::input::InputArgs;
use crate::files::output::{Output, Outputs};
use crate::outcome::{Failure, Outcome, Status};
use crate::search::limits::LimitArgs;
use crate::search::watch;
use crate::subjects::ap;
use crate::subjects::stated::{self, Asked, ClaimArgs, Stated};
use crate::terminal::console::Console;

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  alcove prove coins.ill --tree
  alcove prove problem.p --timeout 2 --proof proof.json
  alcove prove pipeline.ap --together 29 30 --by search
  alcove prove vending.lcc 'tea * tea'")]
pub struct Args {
    #[command(flatten)]
    input: InputArgs,
    /// For an lcc program, the constraint that becomes the sequent's goal
    goal: Option<String>,
    /// Write the proof as JSON, which `check-proof` reads
    #[arg(long, value_name = "OUT.json")]
    proof: Option<PathBuf>,
    /// Write the proof as inference trees, in a LaTeX document that uses `ebproof`
    #[arg(long, value_name = "OUT.tex")]
    latex: Option<PathBuf>,
    /// Show the proof as sequents, each below its premises
    #[arg(long)]
    tree: bool,
    /// Look only for a focused proof in which atoms have this polarity
    #[arg(long, value_name = "POLARITY")]
    atoms: Option<Atoms>,
    /// The route to the answer; by default, whichever serves
    #[arg(long, value_name = "ROUTE")]
    by: Option<By>,
    #[command(flatten)]
    claim: ClaimArgs,
    #[command(flatten)]
    limits: LimitArgs,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Atoms {
    /// Chain forwards from the hypotheses
    Positive,
    /// Chain backwards from the goal
    Negative,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum By {
    /// The prover alone
    Search,
    /// Turn a schedule of an AP program into a proof, and check that
    Replay,
}

/// An answer in words and in JSON.
struct Told {
    status: Status,
    headline: String,
    notes: Vec<String>,
    object: Value,
}

impl Told {
    fn add_facts(&mut self, stated: &Stated, verdict: &Verdict) {
        let Verdict::Theorem(proof) = verdict else { return };
        let facts = proof.sequent().hypotheses().len() - stated.sequent().hypotheses().len();
        if facts > 0 {
            self.object["facts"] = json!(facts);
            self.notes.push(format!(
                "it assumes {} of arithmetic, which `check-proof --against` computes again",
                counted(facts, "fact")
            ));
        }
    }

    fn add_countermodel(&mut self, model: Option<&Countermodel>) {
        let Some(model) = model else { return };
        self.object["countermodel"] = json!(model);
        self.notes.push("a checker has accepted this countermodel:".into());
        self.notes.extend(model.to_string().lines().map(|line| format!("  {line}")));
    }
}

/// The files to write a proof to.
struct Exports {
    json: Option<Output>,
    latex: Option<Output>,
}

pub fn execute(args: &Args, console: &mut Console) -> Outcome {
    let mut outputs = Outputs::beside([&args.input.file]);
    let exports = &Exports {
        json: outputs.reserve_if("--proof", args.proof.as_ref(), console)?,
        latex: outputs.reserve_if("--latex", args.latex.as_ref(), console)?,
    };
    let input = args.input.read(stated::LANGS, console)?;
    let started = Instant::now();
    let mut twin = console.twin();
    let give_up = move || {
        let verdict = Verdict::Unknown(Limit::Time);
        let outcome = report(args, exports, tell(args, &verdict, None), verdict, &mut twin);
        twin.finish(outcome)
    };
    let stated = watch::with_deadline(args.limits.timeout, give_up, || {
        Stated::read(&input, args.goal.as_deref(), &args.claim, console)
    })?;
    let options = |limits: &Limits| {
        let left = limits.time.saturating_sub(started.elapsed());
        let limits = limits.clone().with_time(left);
        let mut options = Options::default().with_limits(limits).seeking_countermodel();
        options.atoms = args.atoms.map(|atoms| match atoms {
            Atoms::Positive => Polarity::Positive,
            Atoms::Negative => Polarity::Negative,
        });
        options
    };
    let (mut told, verdict) = match (&stated, args.by) {
        (_, Some(By::Replay)) if args.atoms == Some(Atoms::Negative) => {
            return Err(Failure::new("a replay takes atoms as positive"));
        }
        (Stated::Ap(asked), by) => {
            let judgement = args.limits.search(|limits| match by {
                Some(By::Search) => asked.question.prove_by(Route::Search, &options(limits)),
                Some(By::Replay) => asked.question.prove_by(Route::Replay, &options(limits)),
                None => asked.question.prove(&options(limits)),
            });
            (tell_of_program(args, asked, &judgement), judgement.verdict)
        }
        (_, Some(By::Replay)) => return Err(Failure::new("`--by replay` is for AP programs")),
        (other, _) => {
            let answer = args.limits.search(|limits| match other.translation() {
                Some(program) if program.has_arithmetic() && args.by.is_none() => {
                    program.prove(&options(limits))
                }
                Some(program) => program.search(&options(limits)),
                None => prove(other.sequent(), &options(limits)),
            });
            let mut told = tell(args, &answer.verdict, answer.strategy);
            told.object["steps"] = json!(answer.steps);
            told.add_countermodel(answer.countermodel.as_ref());
            (told, answer.verdict)
        }
    };
    told.add_facts(&stated, &verdict);
    report(args, exports, told, verdict, console)
}

fn report(
    args: &Args,
    exports: &Exports,
    told: Told,
    verdict: Verdict,
    console: &mut Console,
) -> Outcome {
    let Told { status, headline, notes, mut object } = told;
    let tree = if let Verdict::Theorem(proof) = &verdict {
        export(args, exports, proof, console)?
    } else {
        None
    };
    if console.wants_json() {
        if let Some(tree) = tree {
            object["tree"] = json!(tree);
        }
        console.json(&object);
    } else {
        console.line(format!("{}: {headline}", console.paint(status, verdict)));
        notes.iter().for_each(|note| console.line(format!("  {note}")));
        console.print(tree.unwrap_or_default());
    }
    Ok(status)
}

/// Writes the files that were asked for, and gives the tree if that was.
fn export(
    args: &Args,
    exports: &Exports,
    proof: &Proof,
    console: &mut Console,
) -> Result<Option<String>, Failure> {
    if let Some(output) = &exports.json {
        let text = proof.to_json();
        output.write(text.as_bytes(), console)?;
        if text.len() > MAX_SOURCE_BYTES {
            let limit = MAX_SOURCE_BYTES >> 20;
            console.remark(format!(
                "warning: the proof is over the {limit} MiB that `check-proof` reads\n"
            ));
        }
    }
    if exports.latex.is_none() && !args.tree {
        return Ok(None);
    }
    // A result is written in full, however late it was found.
    let whole =
        |limits: &Limits| proof.derivation(usize::MAX, &limits.clone().with_time(Duration::MAX));
    let derivation = args.limits.search(whole).map_err(|error| {
        let why = match error.fault {
            Fault::Limit(limit) => args.limits.explain(limit),
            _ => error.to_string(),
        };
        Failure::new(format!("the sequent is a theorem, but its tree cannot be written: {why}"))
    })?;
    if let Some(output) = &exports.latex {
        output.write(derivation.to_latex().as_bytes(), console)?;
    }
    Ok(args.tree.then(|| derivation.to_string()))
}

fn tell(args: &Args, verdict: &Verdict, strategy: Option<&str>) -> Told {
    let mut object = json!({ "verdict": verdict.to_string(), "strategy": strategy });
    let (status, why) = match verdict {
        Verdict::Theorem(proof) => {
            let steps = proof.steps().len();
            object["proof_steps"] = json!(steps);
            (Status::Yes, format!("a checked proof of {}", counted(steps, "step")))
        }
        Verdict::NonTheorem(refutation) => {
            object["refutation"] = json!(refutation);
            (Status::No, refutation.to_string())
        }
        Verdict::Unknown(limit) => {
            object["limit"] = json!(limit);
            (Status::LimitReached, ap::explain_limit(&args.limits, *limit))
        }
    };
    let by = strategy.map(|name| format!(" ({name})")).unwrap_or_default();
    Told { status, headline: why + &by, notes: Vec::new(), object }
}

fn tell_of_program(args: &Args, asked: &Asked, judgement: &Judgement) -> Told {
    let Told { status, headline: why, mut object, .. } =
        tell(args, &judgement.verdict, judgement.strategy);
    let words = &asked.words;
    let route = judgement.route;
    let bound = asked.question.bound();
    let mut notes = vec![match (status, route) {
        (Status::No, Route::Replay) => {
            "by replay: the explorer found no schedule to replay, so this answer rests on the \
             explorer and the adequacy theorem; `--by search` asks the prover alone"
                .into()
        }
        _ => format!("by {route}: {why}"),
    }];
    if let Some(depth) = judgement.depth {
        let allowed = match bound {
            _ if args.atoms == Some(Atoms::Negative) => String::new(),
            Ok(comp) => format!("; comp allows {comp}"),
            Err(why) => format!("; there is no comp, as {why}"),
        };
        notes.push(format!("its depth is {depth} positive phases{allowed}"));
    }
    let headline = match status {
        Status::Yes => {
            notes.extend(caveat(asked).map(String::from));
            format!("on some schedule, {words}")
        }
        Status::No => format!("there is no schedule on which {words}"),
        _ => format!("whether {words} on some schedule"),
    };
    for (key, value) in [
        ("claim", json!(words)),
        ("route", json!(route.to_string())),
        ("depth", json!(judgement.depth)),
        ("comp", json!(bound.ok())),
        ("no_comp", json!(bound.err().map(|why| why.to_string()))),
        ("notes", json!(notes)),
    ] {
        object[key] = value;
    }
    let mut told = Told { status, headline, notes, object };
    told.add_countermodel(judgement.countermodel.as_ref());
    told
}

/// What a theorem does not say.
fn caveat(asked: &Asked) -> Option<&'static str> {
    match asked.claim {
        Claim::Together(_) => asked.question.counts_nested_calls().then_some(
            "here a call also runs together with the calls inside it, which one of these can be; \
             `alcove concurrent` leaves that out",
        ),
        Claim::MethodEnds(_) => Some(
            "this says that some schedule ends, not that all do: `alcove methods` covers them all",
        ),
        _ => Some(
            "this says that some schedule ends, not that all do: `alcove check` covers them all",
        ),
    }
}
