//! A program's translations, and the proof that they give.

use std::fmt::{self, Display, Write};

use ap_encode::Translation;
use ap_verify::Model;
use ap_verify::logic::{Claim, Route};
use ill_focus::{Options, Sequent, Verdict};
use maud::{Markup, html};

use super::parts::{Tone, badge, counted, hint, left_out, section};
use super::{Budget, proof, source};
use crate::source::Lang;

const MOST_BYTES: usize = 48 << 10;
/// No proof is made for a program that unfolds to more statements than this.
const LARGEST_PROVED: u64 = 400;

/// The start of a text.
struct Clipping(String);

impl Write for Clipping {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        for character in text.chars() {
            if self.0.len() >= MOST_BYTES {
                return Err(fmt::Error);
            }
            self.0.push(character);
        }
        Ok(())
    }
}

fn listing(text: impl Display, lang: Lang) -> Markup {
    let mut clipping = Clipping(String::new());
    let is_cut = write!(clipping, "{text}").is_err();
    html! {
        (source::code(&clipping.0, lang))
        @if is_cut {
            (left_out(format!(
                "These are the first {} KiB. `alcove emit --to {}` prints it all.",
                MOST_BYTES >> 10,
                lang.extension()
            )))
        }
    }
}

fn folded(title: &str, is_open: bool, body: Markup) -> Markup {
    html! { details open[is_open] { summary { (title) } (body) } }
}

fn sequent(sequent: &Sequent, reading: &str, is_open: bool) -> Markup {
    let body = html! { (hint(reading)) (listing(format_args!("{sequent:#}"), Lang::Ill)) };
    folded("The sequent", is_open, body)
}

/// The sequent of a proof also has the facts of arithmetic that it assumes.
fn stated<'a>(verdict: &'a Verdict, asked: &'a Sequent) -> &'a Sequent {
    if let Verdict::Theorem(proof) = verdict { proof.sequent() } else { asked }
}

fn judgement(verdict: &Verdict, refuted: &str, budget: &Budget) -> Markup {
    let (tone, why) = match verdict {
        Verdict::Theorem(proof) => {
            (Tone::Good, format!("A checked proof of {}.", counted(proof.steps().len(), "step")))
        }
        Verdict::NonTheorem(_) => (Tone::Bad, refuted.into()),
        Verdict::Unknown(limit) => (
            Tone::Open,
            format!(
                "The search stopped: {}. `alcove prove` goes further.",
                budget.explain_side(*limit)
            ),
        ),
    };
    html! {
        p { (badge(tone, &verdict.to_string())) " " (super::parts::prose(&why)) }
        @if let Verdict::Theorem(proof) = verdict { (proof::tree(proof, &budget.side())) }
    }
}

pub fn of_ap(model: &Model, budget: &Budget, is_folded: bool) -> Markup {
    let model = model.as_emitted();
    let size = model.program().unfolded_size(model.program().main());
    let logic = model.question(Claim::MainEnds).ok().map(|question| {
        let options = Options::default().with_limits(budget.side());
        let verdict =
            (size <= LARGEST_PROVED).then(|| question.prove_by(Route::Replay, &options).verdict);
        let proof = match &verdict {
            Some(verdict) => {
                judgement(verdict, "No schedule ends `main`, so there is no proof.", budget)
            }
            None => left_out(format!(
                "The proof is left out, since the program unfolds to more than {LARGEST_PROVED} \
                 statements. `alcove prove` makes it."
            )),
        };
        let shown =
            verdict.as_ref().map_or(question.sequent(), |it| stated(it, question.sequent()));
        let reading = "The lcc program in intuitionistic linear logic. It is provable exactly when \
                       some schedule ends `main`, so also for a program that only may deadlock.";
        html! { (sequent(shown, reading, !is_folded)) (folded("The proof", !is_folded, proof)) }
    });
    let program = html! {
        (hint("Permissions are linear tokens, and each step is an ask. `ok` is told when `main` has ended."))
        (listing(model.lcc(), Lang::Lcc))
    };
    let body =
        html! { (folded("The lcc program", !is_folded, program)) (logic.unwrap_or_default()) };
    section("theory", "Theory", body)
}

pub fn of_lcc(
    program: &lcc_core::Program,
    goal: Option<&lcc_core::Goal>,
    budget: &Budget,
) -> Markup {
    let Some(goal) = goal else {
        return section("theory", "Theory", hint("Give a goal to see the sequent and its proof."));
    };
    let translation = match Translation::with_arithmetic(program, goal) {
        Ok(translation) => translation,
        Err(why) => {
            return section("theory", "Theory", hint(&format!("There is no sequent: {why}.")));
        }
    };
    let verdict = translation.prove(&Options::default().with_limits(budget.side())).verdict;
    let reading =
        "The program and the goal in intuitionistic linear logic. What is reachable is provable.";
    let body = html! {
        (sequent(stated(&verdict, translation.sequent()), reading, true))
        (folded("The proof", true, judgement(&verdict, "The sequent has no proof.", budget)))
    };
    section("theory", "Theory", body)
}
