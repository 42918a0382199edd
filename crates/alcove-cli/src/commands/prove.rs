//! `alcove prove`

use std::path::PathBuf;
use std::time::Instant;

use clap::ValueEnum;
use ill_focus::{Answer, Options, Polarity, Sequent, Verdict, prove};
use serde_json::json;

use crate::console::Console;
use crate::files;
use crate::input::{InputArgs, Lang};
use crate::limits::LimitArgs;
use crate::outcome::{Failure, Outcome, Status};

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  alcove prove coins.ill --tree
  alcove prove problem.p --timeout 2 --proof proof.json")]
pub struct Args {
    #[command(flatten)]
    input: InputArgs,
    /// Write the proof as JSON, which `check-proof` reads
    #[arg(long, value_name = "OUT.json")]
    proof: Option<PathBuf>,
    /// Write the proof as a LaTeX document
    #[arg(long, value_name = "OUT.tex")]
    latex: Option<PathBuf>,
    /// Show the proof
    #[arg(long)]
    tree: bool,
    /// Look only for a focused proof in which atoms have this polarity
    #[arg(long, value_name = "POLARITY")]
    atoms: Option<Atoms>,
    #[command(flatten)]
    limits: LimitArgs,
}

#[derive(Clone, Copy, ValueEnum)]
enum Atoms {
    /// Chain forwards from the hypotheses
    Positive,
    /// Chain backwards from the goal
    Negative,
}

pub fn execute(args: &Args, console: &mut Console) -> Outcome {
    let input = args.input.read(&[Lang::Ill, Lang::Lltp])?;
    let started = Instant::now();
    let parse = if input.lang == Lang::Lltp { Sequent::parse_lltp } else { Sequent::parse };
    let sequent = parse(&input.source).map_err(|errors| input.failure(errors))?;
    let answer = args.limits.search(|limits| {
        let left = limits.time.saturating_sub(started.elapsed());
        let mut options = Options::default().with_limits(limits.clone().with_time(left));
        options.atoms = args.atoms.map(|atoms| match atoms {
            Atoms::Positive => Polarity::Positive,
            Atoms::Negative => Polarity::Negative,
        });
        prove(&sequent, &options)
    });
    report(args, &answer, console)
}

/// Prints an answer, and writes the files that were asked for.
fn report(args: &Args, answer: &Answer, console: &mut Console) -> Outcome {
    let verdict = answer.verdict.to_string();
    let mut object =
        json!({ "verdict": verdict, "strategy": answer.strategy, "steps": answer.steps });
    let mut tree = None;
    let (status, why) = match &answer.verdict {
        Verdict::Theorem(proof) => {
            let unprinted = |error| Failure::new(format!("cannot print the proof: {error}"));
            if let Some(path) = &args.proof {
                files::write(path, proof.to_json().as_bytes())?;
            }
            if let Some(path) = &args.latex {
                files::write(path, proof.to_latex().map_err(unprinted)?.as_bytes())?;
            }
            if args.tree {
                tree = Some(proof.to_text().map_err(unprinted)?);
                object["tree"] = json!(tree);
            }
            let steps = proof.steps().len();
            object["proof-steps"] = json!(steps);
            (
                Status::Yes,
                format!("a checked proof of {steps} step{}", if steps == 1 { "" } else { "s" }),
            )
        }
        Verdict::NonTheorem(refutation) => {
            object["refutation"] = json!(refutation);
            (Status::No, refutation.to_string())
        }
        Verdict::Unknown(limit) => {
            object["limit"] = json!(limit);
            (Status::LimitReached, args.limits.explain(*limit))
        }
    };
    if console.wants_json() {
        console.json(&object);
    } else {
        let by = answer.strategy.map(|name| format!(" ({name})")).unwrap_or_default();
        console.line(format!("{}: {why}{by}", console.paint(status, verdict)));
        console.print(tree.unwrap_or_default());
    }
    Ok(status)
}
