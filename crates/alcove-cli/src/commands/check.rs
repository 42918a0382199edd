//! `alcove check`

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use clap::ValueHint;

use super::check_ap::Checked;
use super::check_lcc;
use crate::files::folder;
use crate::files::input::{Input, Lang};
use crate::files::output::{Output, Outputs};
use crate::outcome::{Failure, Outcome, Status};
use crate::subjects::ap::{self, SearchArgs};
use crate::subjects::lcc_search::Search;
use crate::terminal::console::Console;

const LANGS: &[Lang] = &[Lang::Ap, Lang::Lcc, Lang::Pnml];

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  alcove check bank.ap
  alcove check src/ --deny race --message-format short
  alcove check philosophers.lcc --goal 'fed(ann)'
  alcove check bank.ap --save-schedule stuck.json && alcove run bank.ap --schedule stuck.json")]
pub struct Args {
    /// The programs to check, folders of them, or `-` for standard input
    #[arg(required = true, value_hint = ValueHint::AnyPath)]
    files: Vec<PathBuf>,
    /// The language of the files, if their extension does not tell; else AP, or lcc with --goal or --first
    #[arg(long)]
    lang: Option<Lang>,
    /// For an lcc program: stop a run when its store entails this, and ask if it always can
    #[arg(long, value_name = "GOAL")]
    goal: Option<String>,
    /// For an lcc program or a net: stop at the first stuck state, and leave open whether every run gets stuck
    #[arg(long)]
    first: bool,
    /// Make a data race an error, with status 1
    #[arg(long, value_name = "KIND")]
    deny: Option<Warning>,
    /// Save the schedule that gets stuck, or else that of the first fault, for `run --schedule`
    #[arg(long, value_name = "OUT.json", value_hint = ValueHint::FilePath)]
    save_schedule: Option<PathBuf>,
    /// Save the schedule of the Nth fault that is listed instead
    #[arg(long, value_name = "N", requires = "save_schedule")]
    fault: Option<NonZeroUsize>,
    #[command(flatten)]
    search: SearchArgs,
}

/// The faults that are no errors by default.
#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Warning {
    Race,
}

pub fn execute(args: &Args, console: &mut Console) -> Outcome {
    let files = folder::expand(&args.files, args.lang.as_ref().map_or(LANGS, std::slice::from_ref));
    if args.save_schedule.is_some() && files.len() > 1 {
        return Err(Failure::new("--save-schedule takes one program at a time"));
    }
    let schedule = Outputs::beside(files.iter().flatten()).reserve_if(
        "--save-schedule",
        args.save_schedule.as_ref(),
        console,
    )?;
    let each = files.into_iter().map(|file| {
        file.and_then(|file| check(args, &file, schedule.as_ref(), console))
            .unwrap_or_else(|failure| console.fail(&failure))
    });
    Ok(each.fold(Status::Yes, Status::and))
}

fn check(args: &Args, file: &Path, schedule: Option<&Output>, console: &mut Console) -> Outcome {
    let unnamed = if args.goal.is_some() || args.first { Lang::Lcc } else { Lang::Ap };
    let lang = args.lang.or_else(|| Lang::of_path(file)).unwrap_or(unnamed);
    let input = Input::read(file, Some(lang), LANGS, console)?;
    let is_brief = console.wants_short() && !console.wants_json();
    if input.lang != Lang::Ap {
        if schedule.is_some() {
            return Err(Failure::of_file(&input.name, "--save-schedule is for AP programs"));
        }
        let SearchArgs { unreduced, ref limits } = args.search;
        let search = Search { limits, unreduced, quiet: is_brief };
        let question =
            check_lcc::Question { goal: args.goal.as_deref(), stops_at_first: args.first };
        return check_lcc::check(&input, question, search, console);
    }
    if args.goal.is_some() || args.first {
        let flag = if args.first { "--first" } else { "--goal" };
        return Err(Failure::of_file(&input.name, format!("{flag} is for lcc programs")));
    }
    let model = ap::load(&input, console)?;
    let checked = Checked::new(&input, &model, &args.search, args.deny == Some(Warning::Race));
    if let Some(output) = schedule {
        checked.save(args.fault, output, console)?;
    }
    checked.print(console);
    Ok(checked.status())
}
