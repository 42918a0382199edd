//! Findings as data for other tools: each has a rule, a place, a schedule and repairs. The language
//! server and SARIF both show these.

use std::collections::VecDeque;

use alcove_base::{Diagnostic, Label, Limit, Limits, Severity, Source, Span};
use ap_repair::{Repair, Repairs};
use ap_verify::{
    Check, Execution, Fault, FaultKind, MethodCheck, MethodVerdict, Model, Step, Verdict,
};
use lcc_core::explore::{self, Deadlocks};
use lcc_core::{Configuration, Event};

use crate::text;

/// Only the last so many steps of a schedule are kept.
pub const MOST_STEPS: usize = 1_000;

/// A kind of finding.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rule {
    StaticError,
    StaticWarning,
    Deadlock,
    MayDeadlock,
    Assertion,
    Arithmetic,
    Leak,
    Race,
    StuckMethod,
    BrokenPostcondition,
    Unknown,
}

impl Rule {
    pub const ALL: [Self; 11] = [
        Self::StaticError,
        Self::StaticWarning,
        Self::Deadlock,
        Self::MayDeadlock,
        Self::Assertion,
        Self::Arithmetic,
        Self::Leak,
        Self::Race,
        Self::StuckMethod,
        Self::BrokenPostcondition,
        Self::Unknown,
    ];

    /// The name by which tools know it, which never changes.
    pub fn id(self) -> &'static str {
        match self {
            Self::StaticError => "static-error",
            Self::StaticWarning => "static-warning",
            Self::Deadlock => "deadlock",
            Self::MayDeadlock => "may-deadlock",
            Self::Assertion => "assertion",
            Self::Arithmetic => "arithmetic",
            Self::Leak => "leak",
            Self::Race => "race",
            Self::StuckMethod => "stuck",
            Self::BrokenPostcondition => "broken-postcondition",
            Self::Unknown => "unknown",
        }
    }

    pub fn description(self) -> &'static str {
        match self {
            Self::StaticError => "The text is not a valid program.",
            Self::StaticWarning => "The text is valid, but probably not what was meant.",
            Self::Deadlock => "No schedule lets the program end.",
            Self::MayDeadlock => {
                "Some schedule leads to a state from which the program cannot end."
            }
            Self::Assertion => "An assertion can fail, or a class of the library can be misused.",
            Self::Arithmetic => "A subtraction can go below 0, or a division can be by 0.",
            Self::Leak => "An object can become unreachable before it is in a final state.",
            Self::Race => "Two steps can use one field at once, and one of them writes it.",
            Self::StuckMethod => "A method that is called alone can get stuck.",
            Self::BrokenPostcondition => {
                "A method can fail to give back what its signature promises."
            }
            Self::Unknown => "The search was not complete, so there may be more to find.",
        }
    }

    pub fn usual_severity(self) -> Severity {
        match self {
            Self::StaticWarning | Self::Race | Self::Unknown => Severity::Warning,
            _ => Severity::Error,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Finding {
    pub rule: Rule,
    pub diagnostic: Diagnostic,
    /// The steps that lead to it.
    pub schedule: Vec<PlacedStep>,
    /// Trusted repairs, the best first.
    pub fixes: Vec<Fix>,
}

#[derive(Clone, Debug)]
pub struct PlacedStep {
    pub span: Span,
    pub text: String,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fix {
    pub title: String,
    /// Spans of the old text in order, with the new text as it is to be written.
    pub edits: Vec<(Span, String)>,
}

impl Finding {
    pub fn new(rule: Rule, diagnostic: Diagnostic) -> Self {
        Self { rule, diagnostic, schedule: Vec::new(), fixes: Vec::new() }
    }

    /// An error or a warning from reading a text.
    pub fn of_text(diagnostic: Diagnostic) -> Self {
        let is_error = diagnostic.severity == Severity::Error;
        Self::new(if is_error { Rule::StaticError } else { Rule::StaticWarning }, diagnostic)
    }

    /// That a search was not complete, and why.
    pub fn unknown(span: Span, why: &str) -> Self {
        Self::new(
            Rule::Unknown,
            Diagnostic::warning(span, format!("the search was not complete: {why}")),
        )
    }

    /// The remarks on other places.
    pub fn related(&self) -> impl Iterator<Item = &Label> {
        self.diagnostic.labels.iter().filter(|label| label.span != self.diagnostic.span)
    }

    /// All that is said about the main place, in lines.
    pub fn text(&self) -> String {
        let Diagnostic { span, message, labels, notes, help, .. } = &self.diagnostic;
        let mut lines = vec![message.clone()];
        lines.extend(labels.iter().filter(|it| it.span == *span).map(|it| it.message.clone()));
        lines.extend(notes.iter().map(|note| format!("note: {note}")));
        let is_static = matches!(self.rule, Rule::StaticError | Rule::StaticWarning);
        lines.extend(match (self.fixes.first(), help) {
            (Some(best), _) => Some(format!("help: {}", best.title)),
            (None, Some(help)) if is_static => Some(format!("help: {help}")),
            (None, Some(advice)) => Some(format!("note: {advice} (not checked)")),
            (None, None) => None,
        });
        lines.join("\n")
    }
}

/// What `check` found. `explain` puts a limit into words.
pub fn of_check(
    model: &Model,
    check: &Check,
    explain: impl FnOnce(Limit) -> String,
) -> Vec<Finding> {
    let rule = if check.verdict == Verdict::Deadlock { Rule::Deadlock } else { Rule::MayDeadlock };
    let mut all = Vec::new();
    if let Some(run) = &check.stuck {
        let schedule = way_to_trap(run);
        let finding = |it| Finding { schedule: schedule.clone(), ..Finding::new(rule, it) };
        all.extend(run.explanations().into_iter().map(finding));
    }
    all.extend(check.faults.iter().map(of_fault));
    if check.stop.limit().is_some() || check.stuck.is_none() && !check.faults_complete {
        let program = model.program();
        let main = program[program.main()].span.start;
        let span = check.growth.map_or(Span::new(main, main + 1), |it| program[it.statement].span);
        all.push(Finding::unknown(span, &text::ap::meaning(model, check, explain)));
    }
    all
}

fn of_fault(fault: &Fault) -> Finding {
    let rule = match fault.kind {
        FaultKind::Arithmetic => Rule::Arithmetic,
        FaultKind::Leak => Rule::Leak,
        FaultKind::Race => Rule::Race,
        _ => Rule::Assertion,
    };
    let mut finding = Finding::new(rule, fault.explanation());
    finding.schedule = placed(&fault.run, &fault.steps());
    let Diagnostic { span, message, .. } = &finding.diagnostic;
    finding.schedule.push(PlacedStep { span: *span, text: message.clone() });
    finding
}

/// What `methods` found about one method.
pub fn of_method(
    model: &Model,
    check: &MethodCheck,
    explain: impl FnOnce(Limit) -> String,
) -> Vec<Finding> {
    let name = model.program().show_method(check.method);
    if let Some(why) = text::ap::why_unknown(check, explain) {
        return vec![Finding::unknown(model.program()[check.method].span, &why)];
    }
    if check.verdict == MethodVerdict::Faulty {
        let each = text::ap::method_findings(check, &name).into_iter().zip(&check.faults);
        return each.map(|(diagnostic, fault)| Finding { diagnostic, ..of_fault(fault) }).collect();
    }
    let is_stuck = check.verdict == MethodVerdict::Stuck;
    let rule = if is_stuck { Rule::StuckMethod } else { Rule::BrokenPostcondition };
    let schedule = check.stuck.as_ref().map(way_to_trap).unwrap_or_default();
    let finding = |it| Finding { schedule: schedule.clone(), ..Finding::new(rule, it) };
    text::ap::method_findings(check, &name).into_iter().map(finding).collect()
}

/// The steps that lead to the waits of a stuck run, and then those waits.
fn way_to_trap(run: &Execution) -> Vec<PlacedStep> {
    let waits = run.waits();
    let mut steps = placed(run, &run.steps_behind(&waits));
    let program = run.model().program();
    steps.extend(waits.iter().take(MOST_STEPS).map(|wait| PlacedStep {
        span: program[wait.statement].span,
        text: format!("`{}` waits for {}", program.show_statement(wait.statement), wait.needs),
    }));
    steps
}

fn placed(run: &Execution, steps: &[Step]) -> Vec<PlacedStep> {
    let program = run.model().program();
    let place = |&step: &Step| PlacedStep {
        span: program[run.own_statement(step)].span,
        text: run.describe(step),
    };
    steps[steps.len().saturating_sub(MOST_STEPS)..].iter().map(place).collect()
}

/// What `check` found in an lcc program. `waits` marks what is stuck, and `meaning` is the verdict in
/// words. The limits are for replaying the schedule.
pub fn of_lcc(
    program: &lcc_core::Program,
    found: &Deadlocks,
    waits: &[Diagnostic],
    meaning: &str,
    limits: &Limits,
) -> Vec<Finding> {
    let rule = match found.verdict {
        explore::Verdict::DeadlockFree => return Vec::new(),
        explore::Verdict::Deadlock => Rule::Deadlock,
        explore::Verdict::Unknown if found.stuck.is_none() => {
            return vec![Finding::unknown(Span::default(), meaning)];
        }
        _ => Rule::MayDeadlock,
    };
    let first = waits.first().map_or_else(
        || Diagnostic::error(Span::default(), meaning),
        |it| it.clone().with_note(meaning),
    );
    let diagnostic =
        waits.iter().skip(1).fold(first, |all, it| all.with_label(it.span, &it.message));
    let mut schedule = VecDeque::new();
    let mut watch = |now: Configuration<'_>, event: Event<'_>| {
        if let Event::Fired { agent, branch, .. } = event
            && let Some(ask) = now.agent(agent)
        {
            let span = ask.spans().nth(branch).unwrap_or_default();
            schedule.push_back(PlacedStep { span, text: format!("`{ask}` fires") });
            schedule.drain(..schedule.len().saturating_sub(MOST_STEPS));
        }
    };
    if found.stuck.iter().any(|it| it.schedule.replay_within(program, limits, &mut watch).is_err())
    {
        schedule.clear();
    }
    vec![Finding { schedule: schedule.into(), ..Finding::new(rule, diagnostic) }]
}

/// Gives the findings of a check their trusted repairs, in place of any unchecked advice.
pub fn add_repairs(findings: &mut [Finding], repairs: &Repairs) {
    let fixes: Vec<Fix> = repairs.trusted().map(fix).collect();
    let is_error = |rule| !matches!(rule, Rule::Race | Rule::Unknown);
    // A repair of the errors may leave the races.
    let mends_races = !findings.iter().any(|it| is_error(it.rule));
    let is_mended = |rule| is_error(rule) || mends_races && rule == Rule::Race;
    for finding in findings.iter_mut().filter(|it| is_mended(it.rule)) {
        repairs.withdraw_advice(std::slice::from_mut(&mut finding.diagnostic));
        finding.fixes.clone_from(&fixes);
    }
}

fn fix(repair: &Repair) -> Fix {
    Fix { title: repair.title(), edits: as_written(&repair.changes(), &repair.source) }
}

/// The edits that made `new`, in order, with their texts in its own spellings and line ends.
pub fn as_written(edits: &[(Span, String)], new: &Source) -> Vec<(Span, String)> {
    let mut removed = 0;
    let mut added = 0;
    let respell = |(span, text): &(Span, String)| {
        let start = span.start + added - removed;
        removed += span.end - span.start;
        added += text.len();
        (*span, new.original_slice(Span::new(start, start + text.len())).into())
    };
    edits.iter().map(respell).collect()
}
