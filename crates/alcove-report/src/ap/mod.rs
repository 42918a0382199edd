//! The views of an AP program.

mod bars;
mod branches;
mod excerpts;
mod faults;
mod flow;
mod holdings;
mod names;
mod parting;
mod repairs;
mod run;
mod schedule;
mod states;
mod tables;
mod timeline;
mod wait_for;

use alcove_base::{Diagnostic, Limit, Source};
use ap_verify::trace::Trace;
use ap_verify::{Cause, Check, Execution, Fault, Model, Options, Verdict};
use maud::{Markup, html};

use super::graph::Graph;
use super::parts::{self, Tone, hint, left_out, section};
use super::source::Marks;
use super::{Budget, View};
use crate::text::ap::{explain_limit, fault_count, meaning};
use parting::Parting;
use run::{Ending, Run};
pub use schedule::scheduler;

const FLOW_HINT: &str = "Each arrow carries a permission on an object, named after the variable or \
    field that first held it. A permission is split among calls that can share it, and joined for \
    the next that cannot. Dashed arrows carry groups: a `split<g>` block takes the atomic \
    permission, and gives each of its statements a concurrent one.";

/// The verdict on a program, and the schedules that show it.
pub struct Analysis<'a> {
    model: Model,
    budget: &'a Budget,
    check: Check,
    parting: Option<Parting>,
    /// The stuck one first.
    runs: Result<Vec<Run>, Limit>,
}

impl<'a> Analysis<'a> {
    pub fn new(model: &Model, budget: &'a Budget) -> Self {
        let mut check = model.check(&Options::default().with_limits(budget.main()));
        let mut parting = None;
        let runs = model.illustrate(&check, &budget.side()).and_then(|chosen| {
            parting = Parting::of(&chosen);
            check.stuck = chosen.stuck;
            let has_both = check.stuck.is_some() && chosen.good.is_some();
            let names = if has_both { ["Bad schedule", "Good schedule"] } else { ["Schedule"; 2] };
            let bad = check.stuck.iter().map(|run| Run::new(names[0], run, Ending::Stuck, budget));
            bad.chain(chosen.good.iter().map(|run| Run::new(names[1], run, Ending::Open, budget)))
                .collect()
        });
        Self { model: model.clone(), budget, check, parting, runs }
    }

    pub fn faults(&self) -> &[Fault] {
        &self.check.faults
    }

    pub fn verdict(&self) -> Verdict {
        self.check.verdict
    }

    fn first_run(&self) -> Result<&Run, String> {
        let why = |&limit| explain_limit(limit, |limit| self.budget.explain_side(limit));
        self.runs.as_ref().map(|runs| &runs[0]).map_err(why)
    }

    /// The flow graph that the page shows first, or with `is_whole` all that it is a part of.
    pub fn flow_graph(&self, is_whole: bool) -> Result<Graph, String> {
        self.first_run().map(|run| excerpts::first(run, is_whole))
    }

    /// `None` if nothing is stuck.
    pub fn wait_for_graph(&self, is_whole: bool) -> Result<Option<Graph>, String> {
        self.first_run().map(|run| wait_for::graph(&run.trace, is_whole))
    }

    /// `None` if no class has states.
    pub fn states_graph(&self, is_whole: bool) -> Option<Graph> {
        states::graph(&self.model, self.first_trace(), is_whole)
    }

    fn first_trace(&self) -> Option<&Trace> {
        self.first_run().ok().map(|run| &run.trace)
    }

    /// Every section but the theory. With `has_editor`, a repair can be applied.
    pub fn view(&self, source: &Source, has_editor: bool) -> View {
        let program = self.model.program();
        let stuck = self.check.stuck.as_ref();
        let mut marks = Marks::of_program(program);
        let options = Options::default().with_limits(self.budget.brief(&self.model));
        let faults = &self.check.faults;
        let needs_repair = stuck.is_some() || !faults.is_empty();
        let repairs = needs_repair.then(|| ap_repair::repairs(&self.model, &self.check, &options));
        let mut of_faults: Vec<_> =
            faults.iter().take(parts::MOST_FINDINGS).map(Fault::explanation).collect();
        repairs.iter().for_each(|repairs| repairs.withdraw_advice(&mut of_faults));
        faults::mark(faults, &of_faults, &mut marks);
        let explanation = stuck.zip(repairs.as_ref()).map(|(run, repairs)| {
            let mut found = run.explanations();
            repairs.withdraw_advice(&mut found);
            mark_stuck(run, &found, &mut marks);
            parts::findings(source, &found)
        });
        if let Some(trace) = stuck.and(self.first_trace()) {
            branches::mark(trace, &mut marks);
        }
        let sections = html! {
            (parts::findings(source, program.warnings()))
            @if let Some(explanation) = explanation {
                (section("explanation", "Why it gets stuck", explanation))
            }
            @if !faults.is_empty() { (faults::section(&self.check, &of_faults, source, self.budget)) }
            @if let Some(found) = &repairs { (repairs::section(found, source, has_editor, self.budget)) }
            @if let Some(trace) = self.first_trace() { (wait_for::section(trace)) }
            (states::section(&self.model, self.first_trace(), self.budget))
            @match (self.first_run(), &self.runs) {
                (Ok(_), Ok(runs)) => {
                    (section("flow", "Permission flow", html! {
                        (hint(FLOW_HINT))
                        (excerpts::figures(runs, self.budget))
                    }))
                    (section("schedule", "Schedule", self.schedules(runs)))
                }
                (why, _) => (left_out(format!("No schedule is drawn: {}.", why.err().unwrap_or_default()))),
            }
            (tables::pairs(&self.model, source, self.budget))
            (tables::methods(&self.model, source, self.budget))
        };
        let (tone, meaning) = self.meaning();
        let faults = faults::tone(faults).zip(fault_count(&self.check));
        View { verdict: self.verdict().to_string(), tone, faults, meaning, marks, sections }
    }

    fn meaning(&self) -> (Tone, String) {
        let explain = |limit| explain_limit(limit, |limit| self.budget.explain(limit));
        let text = meaning(&self.model, &self.check, explain);
        match (&self.check.stuck, self.verdict()) {
            (Some(_), _) => (Tone::Bad, parts::sentence(&text)),
            (None, Verdict::DeadlockFree) => (Tone::Good, parts::sentence(&text)),
            (None, _) => (Tone::Open, format!("There is no verdict: {text}.")),
        }
    }

    fn schedules(&self, runs: &[Run]) -> Markup {
        let parting = self.parting.as_ref().map(|it| it.shared_steps);
        let panel = |run: &Run| (run.name.clone(), timeline::stepper(run, parting, false));
        html! {
            @if let Some(parting) = &self.parting {
                (parting.cards())
            } @else if runs.len() > 1 {
                (left_out("The step at which the two schedules part was not found within the limits."))
            } @else if runs[0].trace.cycle_start.is_some() {
                (hint("One schedule that ends in a cycle, which nothing can leave. Step through it with the buttons, the arrow keys or a click."))
            } @else if runs[0].ending == Ending::Stuck {
                (hint("One schedule that gets stuck. Step through it with the buttons, the arrow keys or a click."))
            } @else {
                (hint("One schedule, in which calls overlap where they can. Step through it with the buttons, the arrow keys or a click."))
            }
            (parts::switch("Schedule", runs.iter().map(panel).collect()))
        }
    }
}

/// Marks the stuck statements of a run in the source, and the places that explain them.
fn mark_stuck(run: &Execution, explanations: &[Diagnostic], marks: &mut Marks) {
    let program = run.model().program();
    for wait in run.waits() {
        let what = if wait.cause == Cause::Loop { "never ends: waits for" } else { "stuck: needs" };
        marks.add_stuck(program[wait.statement].span, format!("{what} {}", wait.needs));
    }
    marks.add_related(explanations);
}
