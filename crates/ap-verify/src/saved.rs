//! Saved schedules. Statements are numbered in the order of the text, so a file outlives changes
//! to comments and layout. Those of the library are numbered within their method, so that they move
//! no statement of the program.

use std::collections::BTreeMap;

use alcove_base::{Diagnostic, Source, Span};
use ap_encode::lowered::{Effect, effect};
use ap_syntax::{Program, StateId, StmtId, StmtKind};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use crate::{Model, Outcome, Role, Schedule, Step};

const FORMAT: &str = "alcove-schedule";

/// Version 2 adds outcomes, and the kinds of step from `follow` on. Version 3 adds those from
/// `compute` on, and the steps inside the library.
const LATEST_VERSION: u32 = 3;
/// How many kinds of step each version has.
const KINDS: [usize; LATEST_VERSION as usize] = [11, 16, 21];

/// A [`Schedule`] in the form that `alcove check --save-schedule` writes.
///
/// ```
/// use ap_verify::{Execution, Model, Options, SavedSchedule, Source};
///
/// let source = Source::new("class Door { open() unq(this) => unq(this) {} }
///     main { let Door d in if (*) { d := new Door() } d.open() end }");
/// let model = Model::new(ap_syntax::read(&source)?, Some(&source))?;
/// let stuck = model.check(&Options::default()).stuck.expect("`d` may stay null");
///
/// let text = SavedSchedule::new(&model, stuck.schedule()).to_json();
/// let schedule = SavedSchedule::from_json(&Source::new(&text))?.schedule(&model)?;
/// assert_eq!(Execution::replay(&model, &schedule)?.waits()[0].needs, "`unq` on `d`");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct SavedSchedule {
    format: String,
    version: u32,
    steps: Vec<SavedStep>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
struct SavedStep {
    call: usize,
    /// The method of the library that the statement is in.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    library: Option<String>,
    statement: usize,
    step: String,
    #[serde(default)]
    operand: usize,
    /// For `follow`: how many fields are fixed already.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    depth: Option<usize>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    outcome: Option<SavedOutcome>,
    /// For people; it is not read back. The library has no lines.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    line: Option<usize>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(untagged, expecting = "`true`, `false`, the name of a state or the number of a case")]
enum SavedOutcome {
    Test(bool),
    State(String),
    Case(usize),
}

/// Why a saved schedule does not fit a program. Steps count from 1.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum SavedScheduleError {
    /// It has another format, or a later version.
    #[error("expected version 1 to {LATEST_VERSION} of `{FORMAT}`, found version {1} of `{0:.40}`")]
    Format(String, u32),
    /// A step is of a kind that is not among [`SavedSchedule::kinds`].
    #[error("step {0} of the schedule is of the unknown kind `{1:.40}`")]
    UnknownKind(usize, String),
    /// A step names a statement or a state that the program lacks.
    #[error("step {0} of the schedule is not a step of this program")]
    NoSuchStep(usize),
}

fn roles(operand: usize, depth: usize) -> [(&'static str, Role); 21] {
    [
        ("resolve", Role::Resolve(operand)),
        ("acquire", Role::Acquire(operand)),
        ("take", Role::Take(operand)),
        ("drop", Role::Drop),
        ("gain", Role::Gain),
        ("run", Role::Run),
        ("return", Role::Return),
        ("release", Role::Release(operand)),
        ("surrender", Role::Surrender(operand)),
        ("restore", Role::Restore(operand)),
        ("drop-local", Role::DropLocal(operand)),
        ("follow", Role::Follow(operand, depth)),
        ("test", Role::Test(operand)),
        ("lock", Role::Lock),
        ("unlock", Role::Unlock),
        ("ensure", Role::Ensure(operand)),
        ("compute", Role::Compute(operand)),
        ("enter", Role::Enter),
        ("select", Role::Select),
        ("spawn", Role::Spawn),
        ("set-state", Role::SetState),
    ]
}

/// Every statement but the blocks, in the order of the text: those of the program, and those of
/// each method of the library under its name.
fn numbering(program: &Program) -> BTreeMap<Option<String>, Vec<StmtId>> {
    let statements = program.statements();
    let mut all: Vec<_> =
        statements.filter(|(_, it)| !matches!(it.kind, StmtKind::Block { .. })).collect();
    all.sort_by_key(|(id, statement)| (statement.span.start, *id));
    let mut parts = BTreeMap::<_, Vec<_>>::new();
    for (id, statement) in all {
        let library = statement.method.filter(|&method| program.is_library(method));
        parts.entry(library.map(|method| program.method_name(method))).or_default().push(id);
    }
    parts
}

impl SavedSchedule {
    /// It has the earliest version that can express it.
    pub fn new(model: &Model, schedule: &Schedule) -> Self {
        let program = model.program();
        let parts = numbering(program);
        let mut numbers = FxHashMap::default();
        for (library, statements) in &parts {
            numbers.extend(statements.iter().enumerate().map(|(at, &id)| (id, (library, at))));
        }
        let mut version = 1;
        let save = |step: &Step| {
            let (operand, depth) = match step.role {
                Role::Follow(operand, depth) => (operand, Some(depth)),
                Role::Resolve(n)
                | Role::Acquire(n)
                | Role::Take(n)
                | Role::DropLocal(n)
                | Role::Test(n)
                | Role::Compute(n) => (n, None),
                role => (role.given_back().unwrap_or(0), None),
            };
            let kinds = roles(operand, depth.unwrap_or(0));
            let kind = kinds.iter().position(|&(_, role)| role == step.role)?;
            let &(library, statement) = numbers.get(&step.statement)?;
            let earliest = 1 + KINDS.partition_point(|&count| count <= kind) as u32;
            version = version.max(if library.is_some() { LATEST_VERSION } else { earliest });
            let outcome = match step.outcome {
                Outcome::Test(holds) => Some(SavedOutcome::Test(holds)),
                Outcome::State(state) => Some(SavedOutcome::State(program[state].name.clone())),
                Outcome::Case(position) => Some(SavedOutcome::Case(position)),
                _ => None,
            };
            Some(SavedStep {
                call: step.call,
                library: library.clone(),
                statement,
                step: kinds[kind].0.into(),
                operand,
                depth,
                outcome,
                line: library.is_none().then(|| model.line(step.statement)),
            })
        };
        let steps = schedule.steps.iter().filter_map(save).collect();
        Self { format: FORMAT.into(), version, steps }
    }

    /// The names of the kinds of step.
    pub fn kinds() -> impl Iterator<Item = &'static str> {
        roles(0, 0).into_iter().map(|(name, _)| name)
    }

    /// JSON, with a line for each step.
    pub fn to_json(&self) -> String {
        let text = serde_json::to_string(self).expect("it has only strings and numbers");
        format!("{}\n", text.replace("{\"call\"", "\n{\"call\""))
    }

    /// Reads what [`SavedSchedule::to_json`] writes.
    ///
    /// # Errors
    /// The text is not of that form.
    pub fn from_json(source: &Source) -> Result<Self, Diagnostic> {
        serde_json::from_str(source.text()).map_err(|error| {
            let line = source.line_span(error.line()).unwrap_or_default();
            let at = (line.start + error.column().saturating_sub(1)).min(line.end);
            let text = error.to_string();
            let what = text.rsplit_once(" at line ").map_or(&*text, |(what, _)| what);
            Diagnostic::error(
                Span::new(at, at),
                format!("this is not a saved schedule: {what:.400}"),
            )
        })
    }

    /// Its steps in a program. [`Execution::replay`](crate::Execution::replay) says whether they
    /// can be taken.
    ///
    /// # Errors
    /// It has another format, or names something that the program lacks.
    pub fn schedule(&self, model: &Model) -> Result<Schedule, SavedScheduleError> {
        if self.format != FORMAT || !(1..=LATEST_VERSION).contains(&self.version) {
            return Err(SavedScheduleError::Format(self.format.clone(), self.version));
        }
        let program = model.program();
        let parts = numbering(program);
        let load = |(saved, number): (&SavedStep, usize)| {
            let mut kinds = roles(saved.operand, saved.depth.unwrap_or(0)).into_iter();
            let unknown = || SavedScheduleError::UnknownKind(number, saved.step.clone());
            let (_, role) = kinds.find(|&(name, _)| name == saved.step).ok_or_else(unknown)?;
            let statement = parts.get(&saved.library).and_then(|part| part.get(saved.statement));
            let step = statement.and_then(|&statement| {
                let step = Step::new(saved.call, statement, role);
                Some(step.with_outcome(match &saved.outcome {
                    None => Outcome::Only,
                    Some(SavedOutcome::Test(holds)) => Outcome::Test(*holds),
                    Some(SavedOutcome::Case(position)) => Outcome::Case(*position),
                    Some(SavedOutcome::State(name)) => {
                        Outcome::State(state_named(program, step, name)?)
                    }
                }))
            });
            step.ok_or(SavedScheduleError::NoSuchStep(number))
        };
        self.steps.iter().zip(1..).map(load).collect::<Result<Vec<_>, _>>().map(Schedule::from)
    }
}

fn state_named(program: &Program, step: Step, name: &str) -> Option<StateId> {
    let states = match effect(program, step.statement, step.role)? {
        Effect::PutState(states) => program.states_in(states),
        Effect::Use(usage) => &program[usage.class].states,
        _ => &[],
    };
    states.iter().copied().find(|&state| program[state].name == name)
}
