//! `alcove report`

use std::path::PathBuf;

use ap_verify::{Model, Verdict};
use clap::{ValueEnum, ValueHint};
use maud::{PreEscaped, html};
use serde_json::json;

use crate::console::Console;
use crate::input::{Input, InputArgs, Lang};
use crate::limits::LimitArgs;
use crate::outcome::{Failure, Outcome, Status};
use crate::view::ap::Analysis;
use crate::view::{self, Budget};
use crate::{ap, files};

/// A report runs its own script and loads nothing.
const POLICY: &str = "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; \
                      img-src data:; base-uri 'none'; form-action 'none'";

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
}

pub fn execute(args: &Args, console: &mut Console) -> Outcome {
    let format = choose_format(args, console)?;
    let input = args.input.read(&[Lang::Ap])?;
    let model = ap::load(&input, console)?;
    let (verdict, text) = args.limits.search(|limits| {
        let budget = Budget::new(&args.limits, limits);
        let analysis = Analysis::new(&model, &budget);
        let text = match format {
            Format::Html => Ok(page(&input, &model, &analysis, &budget)),
            _ => picture(&input, &analysis, args.graph.unwrap_or(Which::Flow), format),
        };
        (analysis.verdict(), text)
    });
    let status = if verdict == Verdict::Unknown { Status::LimitReached } else { Status::Yes };
    let text = match text {
        Ok(text) => text,
        Err(NoPicture::NothingStuck) if status == Status::Yes => {
            let message = format!("{} is {verdict}, so it has no wait-for graph", input.name);
            return Err(Failure::of_file(&input.name, message));
        }
        Err(why) => {
            let why = if let NoPicture::Limit(why) = &why { why } else { "a limit was reached" };
            console.fail(&Failure::of_file(&input.name, format!("no graph was written: {why}")));
            return Ok(Status::LimitReached);
        }
    };
    if files::is_standard_stream(&args.output) {
        console.print(text);
        return Ok(status);
    }
    files::write(&args.output, text.as_bytes())?;
    let output = args.output.display().to_string();
    if console.wants_json() {
        console
            .json(&json!({ "file": input.name, "verdict": verdict.to_string(), "output": output }));
    } else {
        console.line(format!("{}: {verdict}: wrote {output}", input.name));
    }
    Ok(status)
}

/// Also refuses the flags that do not go together.
fn choose_format(args: &Args, console: &Console) -> Result<Format, Failure> {
    let extension = args.output.extension().unwrap_or_default().to_string_lossy();
    let format = args.format.or(Format::from_str(&extension, true).ok());
    let is_input = |output| args.input.file.canonicalize().is_ok_and(|input| input == output);
    if files::is_standard_stream(&args.output) {
        if console.wants_json() {
            return Err(Failure::new("--json and `-o -` both write to standard output"));
        }
    } else if args.output.canonicalize().is_ok_and(is_input) {
        return Err(
            Failure::new("the output would replace the program").with_help("give -o another name")
        );
    }
    let is_other_picture =
        ["png", "pdf", "jpg", "jpeg"].iter().any(|it| extension.eq_ignore_ascii_case(it));
    match format {
        None if is_other_picture => Err(Failure::new(format!("cannot write a .{extension} file"))
            .with_help("write .html, .svg or .dot; Graphviz turns .dot into other formats")),
        None | Some(Format::Html) if args.graph.is_some() => {
            Err(Failure::new("--graph is for SVG and DOT; the HTML report has both graphs"))
        }
        _ => Ok(format.unwrap_or(Format::Html)),
    }
}

enum NoPicture {
    NothingStuck,
    Limit(String),
}

fn picture(
    input: &Input,
    analysis: &Analysis,
    which: Which,
    format: Format,
) -> Result<String, NoPicture> {
    let is_dot = format == Format::Dot;
    let graph = match which {
        Which::Flow => analysis.flow_graph(is_dot).map(Some),
        Which::WaitFor => analysis.wait_for_graph(is_dot),
    };
    let mut graph = graph.map_err(NoPicture::Limit)?.ok_or(NoPicture::NothingStuck)?;
    graph.title += &format!(" in {}", input.name);
    Ok(if is_dot { graph.to_dot() } else { graph.to_svg() })
}

fn page(input: &Input, model: &Model, analysis: &Analysis, budget: &Budget) -> String {
    let found = analysis.view(&input.source);
    let head = html! { meta http-equiv="Content-Security-Policy" content=(POLICY); };
    let body = html! {
        header { h1 { (input.name) } p #verdict { (found.headline()) } nav aria-label="Sections" {} }
        div.columns {
            aside #source .source tabindex="0" aria-label="Source" {
                (view::source::excerpt(&input.source, Lang::Ap, &found.marks))
            }
            main #results { (found.sections) (view::theory::of_ap(model, budget, true)) }
        }
        script { (PreEscaped(view::SCRIPT)) (PreEscaped(include_str!("../../assets/report.js"))) }
    };
    view::page(&format!("{}: {}", input.name, found.verdict), head, body)
}
