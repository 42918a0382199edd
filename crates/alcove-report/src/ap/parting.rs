//! Where a bad and a good schedule part, in words.

use ap_verify::trace::Illustration;
use maud::{Markup, html};

use crate::parts::{counted, prose};
use crate::text::ap::{step_in, whole};

pub struct Parting {
    /// In the time of a trace, which leaves the steps inside the library out.
    pub shared_steps: usize,
    /// The next step of each.
    fatal: String,
    good: Option<String>,
    /// The step that has to come before the fatal one, unless that is the good schedule's next.
    rival: Option<String>,
    /// What must end: `main`, or the program with its tasks.
    whole: &'static str,
}

impl Parting {
    pub fn of(chosen: &Illustration) -> Option<Self> {
        let race = chosen.race.as_ref()?;
        let shared = race.good.steps.iter().take(race.shared_steps);
        let model = chosen.stuck.as_ref()?.model();
        let shared_steps = shared.filter(|step| !model.is_in_library(step.statement)).count();
        let next = race.good.steps.get(race.shared_steps).copied();
        Some(Self {
            shared_steps,
            whole: whole(model),
            fatal: step_in(chosen.stuck.as_ref()?, race.fatal),
            good: chosen.good.as_ref().zip(next).map(|(run, step)| step_in(run, step)),
            rival: race.rival_text.clone().filter(|_| race.rival != next),
        })
    }

    pub fn cards(&self) -> Markup {
        html! {
            p.hint {
                "The two schedules share " (counted(self.shared_steps, "step"))
                " and part at step " (self.shared_steps + 1) "."
            }
            div.parting {
                div.bad { b { "✕ Bad" } p { (prose(&self.fatal)) ". After that, " (prose(self.whole)) " cannot end." } }
                div.good {
                    b { "✓ Good" }
                    p {
                        @if let Some(next) = &self.good { (prose(next)) ". " }
                        @match &self.rival {
                            Some(rival) => { "What matters is that first " (prose(rival)) "." }
                            None => { "This one ends " (prose(self.whole)) "." }
                        }
                    }
                }
            }
        }
    }
}
