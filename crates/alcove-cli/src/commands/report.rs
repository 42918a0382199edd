//! `alcove report`

use std::path::PathBuf;

use alcove_report::text::counted;
use alcove_report::{NoPicture, Picture, Report};
use ap_verify::Verdict;
use clap::{ValueEnum, ValueHint};
use serde_json::json;

use crate::files::input::{InputArgs, Lang};
use crate::files::output::Outputs;
use crate::outcome::{Failure, Outcome, Status};
use crate::search::limits::LimitArgs;
use crate::subjects::ap;
use crate::terminal::console::Console;

#[derive(clap::Args)]
#[command(after_help = "\
The exit status is 0 once the file is written, whatever the verdict, or 3 if that is unknown.

Examples:
  alcove report bank.ap -o bank.html
  alcove report bank.ap -o flow.svg
  alcove report bank.ap --graph wait-for --format dot -o - | dot -Tpdf > waits.pdf")]
pub struct Args {
    #[command(flatten)]
    input: InputArgs,
    /// The file to write, or `-` for standard output
    #[arg(long, short, value_name = "OUT.html", value_hint = ValueHint::FilePath)]
    output: PathBuf,
    /// What to write, if the extension of the output does not tell
    #[arg(long)]
    format: Option<Format>,
    /// Which graph to write as SVG or DOT [default: flow]
    #[arg(long)]
    graph: Option<Which>,
    #[command(flatten)]
    limits: LimitArgs,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Format {
    /// The whole report, as one page that works offline
    Html,
    /// One graph, as the report shows it first
    Svg,
    /// One graph for Graphviz, with nothing folded or left out
    #[value(alias = "gv")]
    Dot,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Which {
    /// How permissions pass from statement to statement
    Flow,
    /// Who waits for whom in a deadlock
    WaitFor,
    /// The states of each class, and the methods that lead between them
    States,
}

pub fn execute(args: &Args, console: &mut Console) -> Outcome {
    let format = choose_format(args)?;
    let output = Outputs::beside([&args.input.file]).reserve("-o", &args.output, console)?;
    let input = args.input.read(&[Lang::Ap], console)?;
    let model = ap::load(&input, console)?;
    let (verdict, faults, text) = args.limits.search(|limits| {
        let budget = args.limits.budget(limits);
        let report = Report::of(&input.name, &model, &budget);
        let picture = match args.graph {
            None | Some(Which::Flow) => Picture::Flow,
            Some(Which::WaitFor) => Picture::WaitFor,
            Some(Which::States) => Picture::States,
        };
        let text = match format {
            Format::Html => Ok(report.to_html()),
            Format::Svg => report.to_svg(picture),
            Format::Dot => report.to_dot(picture),
        };
        (report.verdict(), report.faults().len(), text)
    });
    let status = if verdict == Verdict::Unknown { Status::LimitReached } else { Status::Yes };
    let text = match text {
        Ok(text) => text,
        Err(NoPicture::NothingStuck) if status == Status::Yes => {
            let message = format!("{} is {verdict}, so it has no wait-for graph", input.name);
            return Err(Failure::of_file(&input.name, message));
        }
        Err(NoPicture::NoStates) => {
            let message = format!("no class in {} has states", input.name);
            return Err(Failure::of_file(&input.name, message));
        }
        Err(why) => {
            let why = if let NoPicture::Limit(why) = &why { why } else { "a limit was reached" };
            console.fail(&Failure::of_file(&input.name, format!("no graph was written: {why}")));
            return Ok(Status::LimitReached);
        }
    };
    output.write(text.as_bytes(), console)?;
    if output.is_standard_output() {
        return Ok(status);
    }
    let output = args.output.display().to_string();
    if console.wants_json() {
        console
            .json(&json!({ "file": input.name, "verdict": verdict.to_string(), "output": output }));
    } else {
        let faults = (faults > 0).then(|| format!(", with {}", counted(faults, "fault")));
        let faults = faults.unwrap_or_default();
        console.line(format!("{}: {verdict}{faults}: wrote {output}", input.name));
    }
    Ok(status)
}

/// Also refuses the flags that do not go together.
fn choose_format(args: &Args) -> Result<Format, Failure> {
    let extension = args.output.extension().unwrap_or_default().to_string_lossy();
    let format = args.format.or(Format::from_str(&extension, true).ok());
    let is_other_picture =
        ["png", "pdf", "jpg", "jpeg"].iter().any(|it| extension.eq_ignore_ascii_case(it));
    match format {
        None if is_other_picture => Err(Failure::new(format!("cannot write a .{extension} file"))
            .with_help("write .html, .svg or .dot; Graphviz turns .dot into other formats")),
        None | Some(Format::Html) if args.graph.is_some() => {
            Err(Failure::new("--graph is for SVG and DOT; the HTML report has every graph"))
        }
        _ => Ok(format.unwrap_or(Format::Html)),
    }
}
