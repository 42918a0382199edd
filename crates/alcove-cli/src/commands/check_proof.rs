//! `alcove check-proof`

use std::fmt::{self, Write};
use std::path::PathBuf;

use alcove_base::{MAX_SOURCE_BYTES, Source};
use ill_focus::{Fault, Proof};
use serde_json::json;

use crate::console::Console;
use crate::files;
use crate::input::{Input, Lang};
use crate::limits::LimitArgs;
use crate::outcome::{Failure, Outcome, Status};

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  alcove prove coins.ill --proof proof.json && alcove check-proof proof.json")]
pub struct Args {
    /// The proof, or `-` for standard input
    #[arg(value_name = "PROOF.json")]
    file: PathBuf,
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

pub fn execute(args: &Args, console: &mut Console) -> Outcome {
    let name = files::display_name(&args.file);
    let source = Source::decode(&files::read(&args.file, MAX_SOURCE_BYTES)?)
        .map_err(|errors| Failure::of_file(&name, format!("cannot read {name}: {errors}")))?;
    let input = Input { name, lang: Lang::Ill, source: source.into() };
    let proof = Proof::from_json(&input.source).map_err(|errors| input.failure(errors))?;
    let mut sequent = Bounded(String::new());
    if write!(sequent, "{}", proof.sequent()).is_err() {
        sequent.0.push_str(" ... (cut at the size limit)");
    }
    let sequent = sequent.0;
    let (status, word, why) = match args.limits.search(|limits| proof.check_within(limits)) {
        Ok(()) => (Status::Yes, "valid", None),
        Err(error) => match error.fault {
            Fault::Limit(limit) => {
                (Status::LimitReached, "unknown", Some(args.limits.explain(limit)))
            }
            _ => (Status::No, "invalid", Some(error.to_string())),
        },
    };
    if console.wants_json() {
        let valid = (status != Status::LimitReached).then_some(status == Status::Yes);
        console.json(&json!({ "valid": valid, "sequent": sequent, "reason": why }));
    } else {
        let what = why.map_or("it proves".into(), |why| format!("{why}\nit claims"));
        console.line(format!("{}: {what}\n  {sequent}", console.paint(status, word)));
    }
    Ok(status)
}
