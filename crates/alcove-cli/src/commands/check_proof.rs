//! `alcove check-proof`

use std::fmt::{self, Write};
use std::path::PathBuf;

use alcove_base::MAX_SOURCE_BYTES;
use alcove_report::text::counted;
use ill_focus::{Fault, Proof};
use serde_json::json;

use crate::files::input::{Input, Lang};
use crate::files::read;
use crate::outcome::{Failure, Outcome, Status};
use crate::search::limits::LimitArgs;
use crate::subjects::stated::{self, ClaimArgs, Stated};
use crate::terminal::console::Console;

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  alcove prove coins.ill --proof proof.json && alcove check-proof proof.json
  alcove check-proof proof.json --against pipeline.ap --together 29 30")]
pub struct Args {
    /// The proof, or `-` for standard input
    #[arg(value_name = "PROOF.json")]
    file: PathBuf,
    /// Accept only a proof of the sequent that this program or sequent file states
    #[arg(long, value_name = "FILE")]
    against: Option<PathBuf>,
    /// The language of that file, if its extension does not tell
    #[arg(long, requires = "against")]
    lang: Option<Lang>,
    /// The goal, if that file is an lcc program
    #[arg(long, requires = "against")]
    goal: Option<String>,
    #[command(flatten)]
    claim: ClaimArgs,
    #[command(flatten)]
    limits: LimitArgs,
}

/// Text that stops growing at the size limit, as a small file can share its way to a huge sequent.
struct Bounded(String);

impl Write for Bounded {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.0.push_str(text);
        if self.0.len() > MAX_SOURCE_BYTES { Err(fmt::Error) } else { Ok(()) }
    }
}

/// The sequent that the proof must have, and what to call it.
fn expected(args: &Args, console: &mut Console) -> Result<Option<(String, Stated)>, Failure> {
    let Some(path) = &args.against else {
        let lacking = Failure::new("a goal needs its program").with_help("add --against FILE.ap");
        return if args.claim.is_given() { Err(lacking) } else { Ok(None) };
    };
    let input = Input::read(path, args.lang, stated::LANGS, console)?;
    let stated = Stated::read(&input, args.goal.as_deref(), &args.claim, console)?;
    let description = match &stated {
        Stated::Ap(asked) => format!("{}: on some schedule, {}", input.name, asked.words),
        _ => input.name,
    };
    Ok(Some((description, stated)))
}

pub fn execute(args: &Args, console: &mut Console) -> Outcome {
    let expected = expected(args, console)?;
    let name = read::display_name(&args.file);
    let source = read::text(&args.file, console)?;
    let input = Input { name, lang: Lang::Ill, source };
    let proof = Proof::from_json(&input.source).map_err(|errors| input.failure(errors))?;
    let mut sequent = Bounded(String::new());
    if write!(sequent, "{:#}", proof.sequent()).is_err() {
        sequent.0.push_str(" ... (cut at the size limit)");
    }
    let sequent = sequent.0;
    let compared = expected.as_ref().map(|(_, stated)| stated.facts_assumed_by(proof.sequent()));
    let matches = compared.as_ref().map(Result::is_ok);
    let facts = compared.clone().and_then(Result::ok);
    let (status, word, why) = match args.limits.search(|limits| proof.check_within(limits)) {
        Ok(()) => match compared {
            Some(Err(mismatch)) => {
                (Status::No, "invalid", Some(format!("its steps are right, but {mismatch}")))
            }
            _ => (Status::Yes, "valid", None),
        },
        Err(error) => match error.fault {
            Fault::Limit(limit) => {
                (Status::LimitReached, "unknown", Some(args.limits.explain(limit)))
            }
            _ => (Status::No, "invalid", Some(error.to_string())),
        },
    };
    if console.wants_json() {
        let valid = (status != Status::LimitReached).then_some(status == Status::Yes);
        console.json(
            &json!({ "valid": valid, "matches": matches, "facts": facts, "sequent": sequent, "reason": why }),
        );
    } else {
        let what = why.map_or("it proves".into(), |why| format!("{why}\nit claims"));
        console.line(format!("{}: {what}", console.paint(status, word)));
        sequent.lines().for_each(|line| console.line(format!("  {line}")));
        if let Some((description, _)) = expected {
            let not = if matches == Some(true) { "" } else { " not" };
            console.line(format!("that is{not} the sequent of {description}"));
            if let Some(count @ 1..) = facts {
                let facts = counted(count, "fact");
                console.line(format!(
                    "it also assumes {facts} of arithmetic; each was computed again, and is true"
                ));
            }
        }
    }
    Ok(status)
}
