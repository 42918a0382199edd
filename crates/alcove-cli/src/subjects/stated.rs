//! The sequent that a file and a goal state, for `prove`, `emit` and `check-proof`.

use alcove_base::{Diagnostic, closest_name};
use ap_encode::{Mismatch, Translation};
use ap_syntax::MethodId;
use ap_verify::Model;
use ap_verify::logic::{Claim, ClaimError, Question};
use ill_focus::Sequent;

use crate::files::input::{Input, Lang};
use crate::outcome::Failure;
use crate::terminal::console::Console;

pub const LANGS: &[Lang] = &[Lang::Ap, Lang::Lcc, Lang::Pnml, Lang::Ill, Lang::Lltp];

#[derive(clap::Args)]
#[group(id = "claim", multiple = false)]
#[command(next_help_heading = "Goal of an .ap program (by default, that `main` ends)")]
pub struct ClaimArgs {
    /// That a statement on this line ends
    #[arg(long, value_name = "LINE")]
    ends: Option<usize>,
    /// That calls on these two lines are running at once
    #[arg(long, num_args = 2, value_names = ["LINE", "LINE"], action = clap::ArgAction::Set)]
    together: Vec<usize>,
    /// That this method ends when a generated `main` calls it
    #[arg(long, value_name = "CLASS.NAME")]
    method: Option<String>,
}

pub enum Stated {
    Ap(Asked),
    Lcc(Translation),
    Ill(Sequent),
}

/// A claim about an AP program.
pub struct Asked {
    pub claim: Claim,
    /// The claim in words, such as "line 14 ends".
    pub words: String,
    pub question: Question,
}

impl ClaimArgs {
    pub fn is_given(&self) -> bool {
        self.ends.is_some() || !self.together.is_empty() || self.method.is_some()
    }

    fn ask(&self, input: &Input, model: &Model) -> Result<Asked, Failure> {
        let (claim, words) = match (self.ends, &self.together[..], &self.method) {
            (Some(line), ..) => (Claim::LineEnds(line), format!("line {line} ends")),
            (_, &[first, second], _) => (
                Claim::Together([first, second]),
                format!("lines {first} and {second} run together"),
            ),
            (.., Some(name)) => (
                Claim::MethodEnds(find_method(input, model, name)?),
                format!("`{name}` ends under its generated caller"),
            ),
            _ => (Claim::MainEnds, "`main` ends".into()),
        };
        let question = model.question(claim).map_err(|error| match (&error, claim) {
            (&(ClaimError::NoStatement(line) | ClaimError::NoCall(line)), _) => {
                input.failure_on_line(line, error.to_string())
            }
            (_, Claim::MethodEnds(method)) => input.failure(Diagnostic::error(
                model.program()[method].span,
                format!("this method cannot be called alone: {error}"),
            )),
            _ => Failure::of_file(&input.name, error.to_string()),
        })?;
        Ok(Asked { claim, words, question })
    }
}

fn find_method(input: &Input, model: &Model, name: &str) -> Result<MethodId, Failure> {
    let program = model.program();
    let own = program.methods().filter(|&(id, _)| !program.is_library(id));
    let names: Vec<_> = own.map(|(id, _)| (id, program.show_method(id))).collect();
    names.iter().find(|(_, known)| known == name).map(|&(id, _)| id).ok_or_else(|| {
        let known = names.iter().map(|(_, known)| known.as_str());
        let close =
            known.clone().find(|it| it.contains(name)).or_else(|| closest_name(name, known));
        let help = close.map_or("`alcove methods` lists them".into(), |close| {
            format!("did you mean `{close}`?")
        });
        Failure::of_file(&input.name, format!("there is no method `{name}`")).with_help(help)
    })
}

impl Stated {
    /// `goal` is that of an lcc program, and `claim` that of an AP program.
    pub fn read(
        input: &Input,
        goal: Option<&str>,
        claim: &ClaimArgs,
        console: &mut Console,
    ) -> Result<Self, Failure> {
        let failure = |errors| input.failure(errors);
        if claim.is_given() && input.lang != Lang::Ap {
            return Err(Failure::new("--ends, --together and --method are for AP programs"));
        }
        Ok(match (input.lang, goal) {
            (Lang::Ap, None) => {
                Self::Ap(claim.ask(input, &crate::subjects::ap::load(input, console)?)?)
            }
            (Lang::Ill | Lang::Lltp, None) => {
                let parse =
                    if input.lang == Lang::Ill { Sequent::parse } else { Sequent::parse_lltp };
                let sequent = parse(&input.source).map_err(failure)?;
                console.warn(&input.origin(), sequent.warnings());
                Self::Ill(sequent)
            }
            (Lang::Lcc | Lang::Pnml, Some(goal)) => {
                let (program, goal) = super::lcc::load_with_goal(input, goal, console)?;
                let translation = Translation::with_arithmetic(&program, &goal);
                Self::Lcc(translation.expect("the command has only the built-in arithmetic"))
            }
            (Lang::Lcc | Lang::Pnml, None) => {
                return Err(Failure::new("an lcc program needs a goal to make a sequent")
                    .with_help("give a constraint, such as 'done * done'"));
            }
            (Lang::Ap, Some(_)) => {
                return Err(Failure::new("a goal as text is for lcc programs")
                    .with_help("for an AP program, use --ends, --together or --method"));
            }
            (_, Some(_)) => return Err(Failure::new("a sequent has its own goal")),
        })
    }

    pub fn sequent(&self) -> &Sequent {
        match self {
            Self::Ap(asked) => asked.question.sequent(),
            Self::Lcc(translation) => translation.sequent(),
            Self::Ill(sequent) => sequent,
        }
    }

    /// `None` for a file that is a sequent already.
    pub fn translation(&self) -> Option<&Translation> {
        match self {
            Self::Ap(asked) => Some(asked.question.translation()),
            Self::Lcc(translation) => Some(translation),
            Self::Ill(_) => None,
        }
    }

    /// How many facts of arithmetic the sequent of a proof adds to this one, if all are true.
    pub fn facts_assumed_by(&self, proved: &Sequent) -> Result<usize, Mismatch> {
        match self.translation() {
            Some(translation) => translation.facts_assumed_by(proved),
            None if self.sequent() == proved => Ok(0),
            None => Err(Mismatch::OtherSequent),
        }
    }
}
