//! Who holds what after each step of a schedule, as the data of its stepper.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;

use ap_syntax::StateId;
use ap_verify::FaultKind;
use ap_verify::trace::{Change, Holder, Holding, Kind, Trace};
use serde::Serialize;

use super::names;
use super::run::{Ending, Run};
use crate::parts::{sentence, shortened};
use crate::text::ap::whole;

/// Of the holders that no shown step changes, the stepper knows this many.
const MOST_IDLE_HOLDERS: usize = 2_000;
pub const LONGEST_TEXT: usize = 120;

/// See `Schedule` in `stepper.js`.
#[derive(Serialize)]
pub struct Data {
    first: usize,
    total: usize,
    ending: String,
    cycle: Option<usize>,
    objects: BTreeMap<usize, [String; 2]>,
    holders: BTreeMap<usize, (String, Option<usize>)>,
    start: Vec<Entry>,
    states: BTreeMap<usize, String>,
    steps: Vec<StepData>,
}

#[derive(Serialize)]
struct StepData {
    statement: usize,
    activation: usize,
    line: usize,
    text: String,
    changes: Vec<Entry>,
    #[serde(skip_serializing_if = "Option::is_none")]
    state: Option<(usize, String)>,
}

/// A holder, the kind of its holding, that in words, and its object.
type Entry = (usize, &'static str, String, Option<usize>);

/// What the stepper needs, and how many holders it lacks.
pub fn data(run: &Run, window: &RangeInclusive<usize>) -> (Data, usize) {
    let trace = &run.trace;
    let model = run.model();
    let moments = &trace.moments[*window.start()..*window.end()];
    let changed = moments.iter().flat_map(|moment| &moment.changes);
    let changed: BTreeSet<usize> = changed.map(|change| change.holder).collect();
    let is_idle_group = |holder: usize, holding| {
        matches!(trace.holders[holder], Holder::Group(_))
            && holding == Holding::Empty
            && !changed.contains(&holder)
    };
    let existing = trace.holdings(*window.start()).into_iter().enumerate();
    let (mut start, mut idle): (Vec<_>, Vec<_>) = existing
        .filter(|&(holder, holding)| holding != Holding::Absent && !is_idle_group(holder, holding))
        .partition(|(holder, _)| changed.contains(holder));
    let unknown = idle.drain(MOST_IDLE_HOLDERS.min(idle.len())..).count();
    start.append(&mut idle);

    let mut objects = BTreeMap::new();
    let mut holders = BTreeMap::new();
    let mut entry = |(holder, holding): (usize, Holding)| -> Entry {
        holders.entry(holder).or_insert_with(|| {
            let call = match trace.holders[holder] {
                Holder::Variable { scope, .. } if names::kind(trace, scope) == Kind::Call => {
                    Some(scope)
                }
                _ => None,
            };
            let name = shortened(&names::holder(trace, holder), LONGEST_TEXT);
            (name, call.map(|it| trace.activations[it].statement.index()))
        });
        // Data is listed with the object whose field it is.
        let subject = match (holding, trace.holders[holder]) {
            (Holding::Value(_), Holder::Field { object, .. }) => Some(object),
            _ => holding.object(),
        };
        if let Some(id) = subject {
            let object = &trace.objects[id];
            let words = [&object.name, &model.program()[object.class].name];
            objects.entry(id).or_insert_with(|| words.map(|it| shortened(it, LONGEST_TEXT)));
        }
        let (kind, words) = describe(trace, holder, holding);
        (holder, kind, words, subject)
    };
    let state_name = |state: Option<StateId>| {
        state.map_or("no state".into(), |it| shortened(&model.program()[it].name, LONGEST_TEXT))
    };
    let earlier = trace.moments[..*window.start()].iter().filter_map(|moment| moment.state);
    let mut states: BTreeMap<_, _> = earlier.map(|it| (it.object, state_name(it.to))).collect();
    let start = start.into_iter().map(&mut entry).filter(|it| it.1 != "absent").collect();
    let steps = moments.iter().map(|moment| {
        let step = moment.attempt.step;
        let changes = moment.changes.iter();
        StepData {
            statement: step.statement.index(),
            activation: moment.attempt.activation,
            line: model.line(step.statement),
            text: shortened(&trace.describe(moment), 2 * LONGEST_TEXT),
            changes: changes
                .map(|&Change { holder, holding, .. }| entry((holder, holding)))
                .collect(),
            state: moment.state.map(|change| (change.object, state_name(change.to))),
        }
    });
    let steps = steps.collect();
    states.retain(|object, _| objects.contains_key(object));
    let whole = whole(model);
    let ending = match (run.ending, trace.cycle_start) {
        (Ending::Finished, _) => format!("✓ {}", sentence(&format!("{whole} has ended"))),
        (Ending::Stuck, Some(start)) => {
            format!("↻ All is as it was after step {start}, and {whole} can never end.")
        }
        (Ending::Stuck, None) => "✕ Nothing can go on.".into(),
        (Ending::Fault, _) => match trace.faults.last().map(|fault| fault.kind) {
            Some(FaultKind::Race) => "! Both marked statements are next.".into(),
            Some(FaultKind::Leak) => "! Nothing can reach the object any more.".into(),
            _ => "! This is the fault.".into(),
        },
        (Ending::Open, _) => String::new(),
    };
    let cycle = trace.cycle_start.filter(|start| window.contains(start));
    let first = *window.start();
    let total = trace.moments.len();
    (Data { first, total, ending, cycle, objects, holders, start, states, steps }, unknown)
}

fn describe(trace: &Trace, holder: usize, holding: Holding) -> (&'static str, String) {
    let is_group = matches!(trace.holders[holder], Holder::Group(_) | Holder::Lock(_));
    let is_monitor = matches!(trace.holders[holder], Holder::Monitor(_));
    let is_temporary = matches!(trace.holders[holder], Holder::Variable { var, .. } if trace.model().program()[var].is_temporary);
    match holding {
        Holding::Empty | Holding::Value(_) if is_temporary => ("absent", String::new()),
        Holding::Empty if is_monitor => ("absent", String::new()),
        Holding::Value(value) => ("value", value.to_string()),
        Holding::Empty if is_group => ("group", "free".into()),
        Holding::Empty => ("null", "null".into()),
        Holding::Lent { to, .. } if is_group || is_monitor => {
            ("group", format!("held by line {}", names::line(trace, to)))
        }
        Holding::Lent { to, .. } => ("lent", format!("lent to line {}", names::line(trace, to))),
        Holding::Reference { permission, .. } => {
            let kind = match permission {
                ap_syntax::Permission::Imm => "imm",
                ap_syntax::Permission::Shr(_) => "shr",
                _ => "unq",
            };
            (kind, trace.model().program().show_permission(permission, None))
        }
        _ => ("absent", String::new()),
    }
}
