//! The fields that the next steps use, and the races among them.

use ap_syntax::{FieldId, Guard, StmtId, StmtKind, TestKind};

use crate::activations::Step;
use crate::conditions::View;
use crate::heap::{Location, ObjectId, Slot};
use crate::outcome::{Fault, FaultKind};
use crate::signatures::is_copied;

/// A field that a step would use if it came next.
pub struct Use {
    object: ObjectId,
    field: FieldId,
    is_write: bool,
}

/// All that the next steps of one activation use.
pub struct Uses {
    pub statement: StmtId,
    pub uses: Vec<Use>,
}

impl Uses {
    pub fn race_with(&self, other: &Self, line: impl Fn(StmtId) -> usize) -> Option<Fault> {
        let clash = |first: &Use, second: &Use| {
            first.object == second.object
                && first.field == second.field
                && (first.is_write || second.is_write)
        };
        self.uses.iter().any(|first| other.uses.iter().any(|it| clash(first, it))).then(|| {
            let mut lines = vec![line(self.statement), line(other.statement)];
            lines.sort_unstable();
            Fault { kind: FaultKind::Race, lines }
        })
    }
}

impl View<'_> {
    pub fn uses(&self) -> Uses {
        let mut uses = Vec::new();
        let mut note = |location, is_write| match location {
            Location::Field(object, field) if !self.code.is_library_field(field) => {
                uses.push(Use { object, field, is_write });
            }
            _ => {}
        };
        for &step in &self.activation.steps {
            if self.ways(step) > 0 {
                self.read_by(step).into_iter().for_each(|it| note(it, false));
                self.written_by(step).into_iter().for_each(|it| note(it, true));
            } else if let Some(location) = self.awaited_by(step) {
                note(location, false);
            }
        }
        Uses { statement: self.activation.statement, uses }
    }

    fn written_by(&self, step: Step) -> Option<Location> {
        match (step, &self.statement().kind) {
            (Step::DropTarget | Step::Compute, _) | (Step::Acquire(0), StmtKind::New { .. }) => {
                Some(self.target())
            }
            (Step::Assign, _) if self.moves_source() => self.source(),
            (Step::Acquire(operand), StmtKind::Spawn { .. }) => {
                (!is_copied(self.method().params[operand].requires)).then(|| self.location(operand))
            }
            _ => None,
        }
    }

    fn read_by(&self, step: Step) -> Vec<Location> {
        let mut read: Vec<_> = self.reads(step).collect();
        match step {
            Step::Fix(position) => read.push(self.fixed_through(position)),
            Step::Test => read.extend(self.tested()),
            Step::Assign => read.extend(self.source()),
            Step::Acquire(operand) => read.push(self.location(operand)),
            Step::Enter => read.extend(named_by(self.method().when.as_ref(), self.given(0))),
            Step::Choose => {
                for case in self.ready_cases() {
                    let Some(call) = self.case(case) else { continue };
                    let receiver = self.case_receiver(case);
                    read.push(receiver);
                    let guard = self.code.program[call.method].when.as_ref();
                    read.extend(named_by(guard, self.slot(receiver)));
                }
            }
            _ => {}
        }
        read
    }

    /// The null place that a waiting step would use before it is initialised.
    fn awaited_by(&self, step: Step) -> Option<Location> {
        let location = match (step, &self.statement().kind) {
            (_, StmtKind::Select { .. }) => return None,
            (Step::Fix(position), _) => self.fixed_through(position),
            (Step::Acquire(operand), _) => self.location(operand),
            _ => return None,
        };
        (self.slot(location) == Slot::Null).then_some(location)
    }
}

/// The fields of its receiver that the condition of a monitor names.
fn named_by(guard: Option<&Guard>, this: Slot) -> Vec<Location> {
    let (Some(guard), Slot::Points(object)) = (guard, this) else { return Vec::new() };
    let tested = guard.condition.tests.iter().filter_map(|test| match &test.kind {
        TestKind::IsNull(place) => Some(place),
        TestKind::IsIn(..) | TestKind::Any => None,
    });
    let fields = tested.chain(&guard.reads).filter_map(|place| place.field);
    fields.map(|field| Location::Field(object, field)).collect()
}
