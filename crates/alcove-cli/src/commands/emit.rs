//! `alcove emit`

use alcove_base::Limit;
use ap_verify::logic::Route;
use clap::ValueEnum;
use ill_focus::{Options, Sequent, Verdict};
use serde_json::json;

use crate::files::input::{InputArgs, Lang};
use crate::outcome::{Failure, Outcome, Status};
use crate::search::limits::LimitArgs;
use crate::subjects::stated::{ClaimArgs, Stated};
use crate::terminal::console::Console;

const WITH_FACTS: &str = "The last hypotheses are the facts of arithmetic that one proof needs.";
const WITHOUT_FACTS: &str = "It may be a non-theorem only for want of a fact of arithmetic.";

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  alcove emit bank.ap --to lcc | alcove reach - ok --lang lcc
  alcove emit bank.ap --to ill --ends 24 > bank.ill
  alcove emit vending.lcc 'tea * tea' --to ill | alcove prove - --lang ill")]
pub struct Args {
    #[command(flatten)]
    input: InputArgs,
    /// For an lcc program, the constraint that becomes the sequent's goal
    goal: Option<String>,
    /// The language to translate into
    #[arg(long, value_name = "LANG")]
    to: Target,
    #[command(flatten)]
    claim: ClaimArgs,
    #[command(flatten)]
    limits: LimitArgs,
}

#[derive(Clone, Copy, ValueEnum)]
enum Target {
    /// A linear concurrent constraint program
    Lcc,
    /// A sequent of intuitionistic linear logic
    Ill,
}

pub fn execute(args: &Args, console: &mut Console) -> Outcome {
    let input = args.input.read(&[Lang::Ap, Lang::Lcc, Lang::Pnml], console)?;
    let mut status = Status::Yes;
    let text = match args.to {
        Target::Ill => {
            let stated = Stated::read(&input, args.goal.as_deref(), &args.claim, console)?;
            let claim = match &stated {
                Stated::Ap(asked) => format!("// On some schedule, {}.\n", asked.words),
                Stated::Lcc(_) | Stated::Ill(_) => String::new(),
            };
            match with_facts(&stated, &args.limits) {
                Ok(None) => format!("{claim}{:#}\n", stated.sequent()),
                Ok(Some(sequent)) => format!("{claim}// {WITH_FACTS}\n{sequent:#}\n"),
                Err(limit) => {
                    let why = crate::subjects::ap::explain_limit(&args.limits, limit);
                    console.remark(format!(
                        "warning: the sequent has no facts of arithmetic: {why}\n"
                    ));
                    status = Status::LimitReached;
                    format!("{claim}// {WITHOUT_FACTS}\n{:#}\n", stated.sequent())
                }
            }
        }
        Target::Lcc if args.goal.is_some() || args.claim.is_given() => {
            return Err(Failure::new("an lcc program has no goal in it")
                .with_help("leave the goal out, or use `--to ill`"));
        }
        Target::Lcc if input.lang == Lang::Ap => {
            let model = crate::subjects::ap::load(&input, console)?;
            format!(
                "// The goal `ok` is reached when `main` has ended.\n\n{}",
                model.as_emitted().lcc()
            )
        }
        Target::Lcc if input.lang == Lang::Pnml => {
            crate::subjects::lcc::load(&input, console)?.to_string()
        }
        Target::Lcc => {
            // A program for an embedder's domain is not well-formed here, but can still be printed.
            let warnings = lcc_core::Program::parse(&input.source).map(|it| it.warnings());
            console.warn(&input.origin(), &warnings.unwrap_or_default());
            lcc_core::syntax::parse(&input.source)
                .map_err(|errors| input.failure(errors))?
                .to_string()
        }
    };
    if console.wants_json() {
        console.json(&json!({ "text": text }));
    } else {
        console.print(text);
    }
    Ok(status)
}

/// The sequent with the facts of arithmetic that one proof needs, so that `prove` answers for it as
/// for the program. `None` if no facts would make a difference.
fn with_facts(stated: &Stated, limits: &LimitArgs) -> Result<Option<Sequent>, Limit> {
    let Some(translation) = stated.translation().filter(|it| it.has_arithmetic()) else {
        return Ok(None);
    };
    let verdict = limits.search(|limits| {
        let options = Options::default().with_limits(limits.clone());
        match stated {
            Stated::Ap(asked) => asked.question.prove_by(Route::Replay, &options).verdict,
            Stated::Lcc(_) | Stated::Ill(_) => translation.prove(&options).verdict,
        }
    });
    match verdict {
        Verdict::Theorem(proof) => {
            Ok(Some(proof.sequent().clone()).filter(|it| it != stated.sequent()))
        }
        Verdict::NonTheorem(_) => Ok(None),
        Verdict::Unknown(limit) => Err(limit),
    }
}
