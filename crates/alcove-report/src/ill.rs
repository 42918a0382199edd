//! The view of a sequent.

use alcove_base::Source;
use ill_focus::{Answer, Options, Sequent, Verdict, prove};
use maud::html;

use super::parts::{Tone, counted, findings, hint, section};
use super::source::Marks;
use super::{Budget, View, proof};

pub fn view(sequent: &Sequent, source: &Source, budget: &Budget) -> View {
    let options = Options::default().with_limits(budget.main()).seeking_countermodel();
    let Answer { verdict, countermodel, .. } = prove(sequent, &options);
    let (tone, meaning, body) = match &verdict {
        Verdict::Theorem(found) => {
            let steps = counted(found.steps().len(), "step");
            (Tone::Good, format!("A checked proof of {steps}."), proof::tree(found, &budget.side()))
        }
        Verdict::NonTheorem(why) => {
            let body = html! {
                (hint(&format!("There is none, at any depth: {why}.")))
                @if let Some(model) = &countermodel { (proof::countermodel(model)) }
            };
            (Tone::Bad, "The sequent has no proof.".into(), body)
        }
        Verdict::Unknown(limit) => {
            let meaning = format!("There is no verdict: {}.", budget.explain(*limit));
            (Tone::Open, meaning, html! { (hint("None was found, but there may be one.")) })
        }
    };
    let warnings = sequent.warnings();
    let sections = section("proof", "Proof", html! { (findings(source, warnings)) (body) });
    let marks = Marks::default().with_diagnostics(warnings);
    View { verdict: verdict.to_string(), tone, faults: None, meaning, marks, sections }
}
