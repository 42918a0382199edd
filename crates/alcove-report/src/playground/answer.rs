//! From a request's text to the views that answer it.

use alcove_base::{Diagnostics, Source};
use ap_verify::Model;
use ill_focus::Sequent;
use maud::Markup;
use serde::{Deserialize, Serialize};

use crate::source::{self, Lang, Marks};
use crate::{Budget, View, ap, ill, lcc, theory};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Route {
    Highlight,
    Analysis,
    Scheduler,
    Theory,
    Format,
}

/// The body of every request.
#[derive(Deserialize)]
pub struct Question {
    lang: Lang,
    text: String,
    /// For an lcc program, what to reach.
    #[serde(default)]
    goal: String,
    /// For the scheduler, the position of each step among those that were enabled.
    #[serde(default)]
    choices: Vec<usize>,
}

/// All but the verdict and the text are HTML.
#[derive(Default, Serialize)]
pub struct Answer {
    verdict: Option<String>,
    headline: Option<String>,
    source: Option<String>,
    sections: Option<String>,
    /// The formatted text, if it can be read.
    text: Option<String>,
}

/// A text that has been read.
enum Subject {
    Ap(Model),
    Lcc(lcc_core::Program, Option<lcc_core::Goal>),
    Ill(Sequent),
}

impl Question {
    pub fn answer(&self, route: Route, budget: &Budget) -> Answer {
        let source = Source::new(&self.text);
        let listing = |marks: &Marks| Some(source::whole(&source, self.lang, marks).into_string());
        let whole = |found: View| Answer {
            headline: Some(found.headline().into_string()),
            source: listing(&found.marks),
            sections: Some(found.sections.into_string()),
            verdict: Some(found.verdict),
            text: None,
        };
        let only = |sections: Markup| Answer {
            sections: Some(sections.into_string()),
            ..Answer::default()
        };
        if route == Route::Highlight {
            return Answer { source: listing(&Marks::default()), ..Answer::default() };
        }
        if route == Route::Format {
            let formatted = match self.lang {
                Lang::Ap => alcove_fmt::format_ap(&source).map(|it| it.source),
                Lang::Lcc => alcove_fmt::format_lcc(&source).map(|it| it.source),
                Lang::Ill => Ok(source.clone()),
            };
            return match formatted {
                Ok(formatted) => {
                    Answer { text: Some(formatted.original().into()), ..Answer::default() }
                }
                Err(errors) => whole(View::of_errors(&source, &errors)),
            };
        }
        let subject = match self.read(&source) {
            Ok(subject) => subject,
            Err(errors) => return whole(*errors),
        };
        match (route, &subject) {
            (Route::Scheduler, Subject::Ap(model)) => {
                only(ap::scheduler(model, &source, &self.choices, budget))
            }
            (Route::Scheduler, Subject::Lcc(program, goal)) => {
                only(lcc::scheduler(program, goal.as_ref(), &self.choices, budget))
            }
            (Route::Theory, Subject::Ap(model)) => only(theory::of_ap(model, budget, false)),
            (Route::Theory, Subject::Lcc(program, goal)) => {
                only(theory::of_lcc(program, goal.as_ref(), budget))
            }
            (_, Subject::Ap(model)) => whole(ap::Analysis::new(model, budget).view(&source, true)),
            (_, Subject::Lcc(program, goal)) => {
                whole(lcc::view(&source, program, goal.as_ref(), budget))
            }
            (_, Subject::Ill(sequent)) => whole(ill::view(sequent, &source, budget)),
        }
    }

    fn read(&self, source: &Source) -> Result<Subject, Box<View>> {
        let invalid = |errors: Diagnostics| Box::new(View::of_errors(source, &errors));
        match self.lang {
            Lang::Ap => {
                let program = ap_syntax::read(source).map_err(invalid)?;
                Model::new(program, Some(source)).map(Subject::Ap).map_err(invalid)
            }
            Lang::Lcc => {
                let program = lcc_core::Program::parse(source).map_err(invalid)?;
                let text = Source::new(&self.goal);
                let goal = (!self.goal.trim().is_empty()).then(|| program.parse_goal(&text));
                let goal = goal.transpose().map_err(|errors| View::of_goal_errors(&errors))?;
                Ok(Subject::Lcc(program, goal))
            }
            Lang::Ill => Sequent::parse(source).map(Subject::Ill).map_err(invalid),
        }
    }
}
