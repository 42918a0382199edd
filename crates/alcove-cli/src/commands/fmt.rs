//! `alcove fmt`

use std::path::{Path, PathBuf};

use alcove_base::Diagnostic;
use alcove_fmt::{Formatted, format_ap, format_lcc};
use clap::ValueHint;
use serde_json::json;

use crate::files::input::{Input, Lang};
use crate::files::rewrite::Rewrite;
use crate::files::{folder, read};
use crate::outcome::{Outcome, Status};
use crate::terminal::console::Console;

const LANGS: &[Lang] = &[Lang::Ap, Lang::Lcc];

#[derive(clap::Args)]
#[command(after_help = "\
Only white space changes. A file with a syntax error is left alone, and the status is then 2.

Examples:
  alcove fmt bank.ap
  alcove fmt src/ --check
  alcove fmt - --lang lcc < ring.lcc")]
pub struct Args {
    /// The programs to format, folders of them, or `-` to go from standard input to standard output
    #[arg(required = true, value_hint = ValueHint::AnyPath)]
    files: Vec<PathBuf>,
    /// The language of the files, if their extension does not tell; else AP
    #[arg(long)]
    lang: Option<Lang>,
    /// Change nothing, and exit with status 1 if a file would change
    #[arg(long)]
    check: bool,
}

pub fn execute(args: &Args, console: &mut Console) -> Outcome {
    let files = folder::expand(&args.files, args.lang.as_ref().map_or(LANGS, std::slice::from_ref));
    let each = files.into_iter().map(|file| {
        file.and_then(|file| format(args, &file, console))
            .unwrap_or_else(|failure| console.fail(&failure))
    });
    Ok(each.fold(Status::Yes, Status::and))
}

fn format(args: &Args, file: &Path, console: &mut Console) -> Outcome {
    let lang = args.lang.or_else(|| Lang::of_path(file)).unwrap_or(Lang::Ap);
    let input = Input::read(file, Some(lang), LANGS, console)?;
    let format = if input.lang == Lang::Lcc { format_lcc } else { format_ap };
    let formatted = format(&input.source).map_err(|errors| input.failure(errors))?;
    let changes = !formatted.edits.is_empty();
    if !args.check && (changes || read::is_standard_stream(file)) {
        let rewrite = Rewrite::reserve("fmt", file, console)?;
        rewrite.write(&input.source.to_bytes(), &formatted.source.to_bytes(), console)?;
    }
    if console.wants_json() {
        let is_written = changes && !args.check;
        console.json(&json!({ "file": input.name, "changes": changes, "written": is_written }));
    } else if args.check {
        console.findings(&input.origin(), first_difference(&formatted).as_slice());
    }
    Ok(if args.check && changes { Status::No } else { Status::Yes })
}

fn first_difference(formatted: &Formatted) -> Option<Diagnostic> {
    let (span, _) = formatted.edits.first()?;
    let message = match formatted.edits.len() {
        1 => "the layout is not the usual one here".into(),
        places => format!("the layout is not the usual one in {places} places, first here"),
    };
    Some(Diagnostic::error(*span, message).with_help("`alcove fmt` formats the file"))
}
