//! `alcove check` on one AP program.

use std::num::NonZeroUsize;
use std::time::{Duration, Instant};

use alcove_base::{Diagnostic, Severity};
use alcove_report::findings::{self, Finding, Rule};
use alcove_report::text::ap::{fault_count, going_round, way_there, way_to_fault};
use alcove_report::text::counted;
use ap_repair::{Repair, Repairs};
use ap_verify::{
    Check, Execution, Fault, FaultKind, Model, Options, Race, SavedSchedule, Step, Verdict, Wait,
};
use serde_json::{Value, json};

use crate::files::input::Input;
use crate::files::output::Output;
use crate::outcome::{Failure, Status};
use crate::subjects::ap::{self, SearchArgs};
use crate::subjects::repair;
use crate::terminal::console::Console;
use crate::terminal::render;

/// Faults past this many get one line each.
const MOST_FAULTS_EXPLAINED: usize = 10;
/// JSON has only the last so many steps to a fault.
const MOST_STEPS_LISTED: usize = 100;

/// A program whose verdict is known. The searches that only add to its explanation come later, so
/// that each part can be printed as soon as it is there.
pub struct Checked<'a> {
    input: &'a Input,
    model: &'a Model,
    search: &'a SearchArgs,
    denies_races: bool,
    started: Instant,
    found: Check,
    waits: Vec<Wait>,
}

impl<'a> Checked<'a> {
    pub fn new(
        input: &'a Input,
        model: &'a Model,
        search: &'a SearchArgs,
        denies_races: bool,
    ) -> Self {
        let started = Instant::now();
        let found = search.search(|options| model.check(options));
        let waits = found.stuck.as_ref().map(Execution::waits).unwrap_or_default();
        Self { input, model, search, denies_races, started, found, waits }
    }

    pub fn status(&self) -> Status {
        let found = &self.found;
        if found.stuck.is_some() || found.faults.iter().any(|fault| self.is_error(fault)) {
            Status::No
        } else if found.verdict == Verdict::DeadlockFree && found.faults_complete {
            Status::Yes
        } else {
            Status::LimitReached
        }
    }

    fn is_error(&self, fault: &Fault) -> bool {
        fault.kind != FaultKind::Race || self.denies_races
    }

    /// Writes the schedule of this fault; without one, the stuck schedule or that of the first.
    pub fn save(
        &self,
        fault: Option<NonZeroUsize>,
        output: &Output,
        console: &mut Console,
    ) -> Result<(), Failure> {
        let faults = &self.found.faults;
        let run = match fault {
            None => self.found.stuck.as_ref().or(faults.first().map(|fault| &fault.run)),
            Some(number) if number.get() <= faults.len() => Some(&faults[number.get() - 1].run),
            Some(number) => {
                let found = counted(faults.len(), "fault");
                let message = format!("there is no fault {number}: the check found {found}");
                return Err(Failure::of_file(&self.input.name, message));
            }
        };
        let saved = run.map(|run| SavedSchedule::new(self.model, run.schedule()).to_json());
        saved.map_or(Ok(()), |text| output.write(text.as_bytes(), console))
    }

    /// Runs another search in the time that is left, or in `most` if that is less.
    fn search_on<T>(&self, most: Duration, search: impl FnOnce(&Options) -> T) -> T {
        self.search.search(|options| {
            let left = options.limits.time.saturating_sub(self.started.elapsed());
            search(&options.clone().with_limits(options.limits.clone().with_time(left.min(most))))
        })
    }

    fn fatal_step(&self) -> Option<Race> {
        let stuck =
            self.found.stuck.as_ref().filter(|_| self.found.verdict == Verdict::MayDeadlock)?;
        // The verdict is in hand, so this gets only a share of the time.
        let share = 5 * self.started.elapsed() + Duration::from_secs(2);
        self.search_on(share, |options| stuck.race(options))
    }

    fn suggestion(&self) -> Option<Repairs> {
        let needs_one = self.found.stuck.is_some() || !self.found.faults.is_empty();
        let suggest = |options: &Options| ap_repair::suggestion(self.model, &self.found, options);
        needs_one.then(|| self.search_on(Duration::MAX, suggest))
    }

    fn stuck_explanations(&self, console: &Console) -> Vec<Diagnostic> {
        match &self.found.stuck {
            Some(run) if console.wants_short() => run.explanation_of_each_of(&self.waits),
            Some(run) => run.explanations_of(&self.waits),
            None => Vec::new(),
        }
    }

    fn fault_explanation(&self, fault: &Fault) -> Diagnostic {
        let mut explanation = fault.explanation();
        explanation.severity =
            if self.is_error(fault) { Severity::Error } else { Severity::Warning };
        explanation
    }

    pub fn print(&self, console: &mut Console) {
        if console.wants_json() {
            let value = self.json(console);
            return console.json(&value);
        }
        let stuck = self.stuck_explanations(console);
        let faults: Vec<_> =
            self.found.faults.iter().map(|it| self.fault_explanation(it)).collect();
        if console.wants_short() {
            console.findings(&self.input.origin(), &[stuck, faults].concat());
        } else {
            self.print_explanations(&stuck, &faults, console);
            let repairs = self.suggestion();
            if let Some(repairs) = &repairs {
                self.print_help(repairs, [stuck, faults].concat(), console);
            }
            console.record(&self.input.origin(), || self.findings(repairs.as_ref()));
        }
        self.print_verdict(console);
    }

    fn print_explanations(
        &self,
        stuck: &[Diagnostic],
        faults: &[Diagnostic],
        console: &mut Console,
    ) {
        let origin = self.input.origin();
        console.findings(&origin, &stuck.iter().map(without_help).collect::<Vec<_>>());
        if let Some(run) = &self.found.stuck {
            console.flush();
            console.print(way_there(run, &self.waits, self.fatal_step().as_ref()));
        }
        let (explained, listed) = faults.split_at(faults.len().min(MOST_FAULTS_EXPLAINED));
        for (explanation, fault) in explained.iter().zip(&self.found.faults) {
            console.findings(&origin, &[without_help(explanation)]);
            console.print(way_to_fault(fault));
        }
        if !listed.is_empty() {
            console.line(render::short(&origin, listed));
        }
        console.flush();
    }

    fn findings(&self, repairs: Option<&Repairs>) -> Vec<Finding> {
        let explain = |limit| ap::explain_limit(&self.search.limits, limit);
        let mut all = findings::of_check(self.model, &self.found, explain);
        repairs.into_iter().for_each(|repairs| findings::add_repairs(&mut all, repairs));
        for denied in all.iter_mut().filter(|it| it.rule == Rule::Race && self.denies_races) {
            denied.diagnostic.severity = Severity::Error;
        }
        all
    }

    fn print_help(
        &self,
        repairs: &Repairs,
        mut explanations: Vec<Diagnostic>,
        console: &mut Console,
    ) {
        repair::print_suggestion(self.input, repairs, console);
        repairs.withdraw_advice(&mut explanations);
        if let Some(advice) = explanations.iter().find_map(|it| it.help.as_deref()) {
            console.line(format!("note: {}\n", unchecked(advice)));
        }
    }

    fn print_verdict(&self, console: &mut Console) {
        let Self { input, model, found, .. } = self;
        let faults = fault_count(found).filter(|_| found.verdict == Verdict::DeadlockFree);
        let text = match faults {
            Some(faults) => {
                let colour =
                    if self.status() == Status::No { Status::No } else { Status::LimitReached };
                console.paint(colour, format!("{}, but it has {faults}", found.verdict))
            }
            None => {
                let explain = |limit| ap::explain_limit(&self.search.limits, limit);
                let verdict = console.paint(self.status(), found.verdict);
                format!("{verdict}: {}", ap::meaning(model, found, explain))
            }
        };
        console.line(format!("{}: {text}", input.name));
    }

    fn json(&self, console: &Console) -> Value {
        let Self { input, model, found, .. } = self;
        let race = found.stuck.as_ref().zip(self.fatal_step()).map(|(run, race)| {
            // The rival is a step of the good schedule, whose calls have numbers of their own.
            let good = Execution::replay(model, &race.good).ok().filter(|_| !race.is_choice());
            let rival = race.rival.map(|it| step_json(good.as_ref().unwrap_or(run), it));
            json!({ "fatal": step_json(run, race.fatal), "rival": rival })
        });
        let repairs = self.suggestion();
        let best = repairs.as_ref().and_then(|found| found.repairs.first());
        let mut explanations = self.stuck_explanations(console);
        let stuck_count = explanations.len();
        explanations.extend(found.faults.iter().map(|it| self.fault_explanation(it)));
        repairs.iter().for_each(|repairs| repairs.withdraw_advice(&mut explanations));
        for explanation in &mut explanations {
            explanation.notes.extend(explanation.help.take().as_deref().map(unchecked));
        }
        if let Some(first) = explanations.first_mut() {
            first.help = best.map(Repair::title);
        }
        let (of_stuck, of_faults) = explanations.split_at(stuck_count);
        let faults = found.faults.iter().zip(of_faults).map(|(it, text)| self.fault_json(it, text));
        let cycle =
            found.stuck.iter().map(going_round).flat_map(|(run, steps)| steps_json(&run, &steps));
        json!({
            "file": input.name,
            "verdict": found.verdict.to_string(),
            "stuck": ap::waits_json(input, model, &self.waits),
            "explanations": render::json(&input.origin(), of_stuck),
            "faults": faults.collect::<Vec<_>>(),
            "faults_complete": found.faults_complete,
            "race": race,
            "cycle": cycle.collect::<Vec<_>>(),
            "growth": found.growth.map(|it| json!({ "line": model.line(it.statement), "text": it.describe(model) })),
            "fix": best.map(|best| repair::json(input, best)),
            "limit": found.stop.limit(),
            "states": found.effort.states,
            "steps": found.effort.steps,
        })
    }

    fn fault_json(&self, fault: &Fault, explanation: &Diagnostic) -> Value {
        let steps = fault.steps();
        let last = &steps[steps.len().saturating_sub(MOST_STEPS_LISTED)..];
        json!({
            "kind": fault.kind,
            "lines": fault.lines,
            "explanation": render::json(&self.input.origin(), std::slice::from_ref(explanation)).pop(),
            "steps": steps_json(&fault.run, last),
            "is_first": fault.is_first,
        })
    }
}

fn step_json(run: &Execution, step: Step) -> Value {
    json!({ "line": run.model().line(run.own_statement(step)), "step": run.describe(step) })
}

fn steps_json(run: &Execution, steps: &[Step]) -> Vec<Value> {
    steps.iter().map(|&step| step_json(run, step)).collect()
}

/// `help:` is kept for repairs that were checked.
fn without_help(explanation: &Diagnostic) -> Diagnostic {
    let mut shown = explanation.clone();
    shown.help = None;
    shown
}

fn unchecked(advice: &str) -> String {
    format!("{advice} (not checked)")
}
