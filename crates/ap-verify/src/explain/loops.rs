//! What a loop that never ends is waiting for: the tests and cases that would lead out of it.

use ap_encode::lowered::{Form, Jump, compared_reads, form, subtree};
use ap_syntax::{Comparison, Next, Place, Program, StmtId, Test, TestKind};

use crate::ledger::{ActivationId, CellId, Content, Ledger, ObjectId};

/// How many ways out of one loop are looked at.
const MOST_EXITS: usize = 16;

/// A change after which a loop could end.
pub(super) struct Exit {
    /// Such as "`job` to enter", or "`n < 3` to be false".
    change: String,
    /// The state that those words end with.
    state: Option<String>,
    /// Whether it is about variables alone, none of which the loop assigns.
    is_unlikely: bool,
    pub watched: Vec<Watched>,
}

/// What a way out of a loop depends on.
#[derive(Clone, Copy, Debug)]
pub(super) enum Watched {
    /// The state of the object in a place.
    State(Place, CellId),
    /// The reference or the data in a place.
    Value(Place, CellId),
    /// The receiver of a call.
    Receiver(ObjectId),
}

/// The simple tests of a loop that read a place, each with the cell that it has now.
pub(crate) fn tested_cells(
    ledger: &Ledger,
    id: ActivationId,
) -> impl Iterator<Item = (usize, Option<CellId>)> {
    let frame = ledger[id].frame;
    ledger.form(id).places().map(move |(test, place)| (test, ledger.cell_at(frame, place)))
}

/// What goes the wrong way now: the loop's own test, and the `if` or the case around each jump out
/// of it. An unlikely exit counts only if there is no other.
pub(super) fn exits(ledger: &Ledger, id: ActivationId) -> Vec<Exit> {
    let program = ledger.model.program();
    let own = Loop { ledger, statement: ledger[id].statement, frame: ledger[id].frame };
    let mut exits = own.tests(own.statement, Next::Else);
    let jumps = subtree(program, own.statement).filter(|&it| own.is_left_by(it));
    exits.extend(jumps.take(MOST_EXITS).filter_map(|jump| own.guard_of(jump)).flatten());
    if exits.iter().any(|exit| !exit.is_unlikely) {
        exits.retain(|exit| !exit.is_unlikely);
    }
    exits.truncate(MOST_EXITS);
    exits
}

/// Such as "`flag` to leave `Down`"; `None` if nothing leads out.
pub(super) fn awaited(exits: &[Exit]) -> Option<String> {
    // Each change, with the states that would do for it.
    let mut changes: Vec<(&str, Vec<&str>)> = Vec::new();
    for exit in exits {
        let state = exit.state.as_deref();
        match changes.iter_mut().find(|(known, _)| *known == exit.change) {
            Some((_, states)) => states.extend(state.filter(|it| !states.contains(it))),
            None => changes.push((&exit.change, Vec::from_iter(state))),
        }
    }
    let each = changes.into_iter().map(|(change, states)| match states[..] {
        [] => change.to_owned(),
        _ => format!("{change} {}", states.join(" or ")),
    });
    each.reduce(|all, next| format!("{all}, or for {next}"))
}

struct Loop<'a> {
    ledger: &'a Ledger,
    statement: StmtId,
    frame: ActivationId,
}

impl Loop<'_> {
    fn program(&self) -> &Program {
        self.ledger.model.program()
    }

    /// A statement and those around it, inside the loop.
    fn outward(&self, inner: StmtId) -> impl Iterator<Item = StmtId> {
        let around = std::iter::successors(Some(inner), |&it| self.program()[it].parent);
        around.take_while(|&it| it != self.statement)
    }

    fn is_left_by(&self, jump: StmtId) -> bool {
        let is_loop = |it: StmtId| matches!(form(self.program(), it), Form::While(..));
        match form(self.program(), jump) {
            Form::Jump(Jump::Return) => true,
            Form::Jump(Jump::Break) => !self.outward(jump).any(is_loop),
            _ => false,
        }
    }

    /// What the nearest `if` or case around a jump needs, of those that are in the way.
    fn guard_of(&self, jump: StmtId) -> Option<Vec<Exit>> {
        let program = self.program();
        self.outward(jump).find_map(|branch| {
            let parent = program[branch].parent?;
            let exits = match form(program, parent) {
                Form::If(_, [then, _]) => {
                    self.tests(parent, if branch == then { Next::Then } else { Next::Else })
                }
                Form::Select(cases, branches) => {
                    let case = &cases[branches.iter().position(|&it| it == branch)?];
                    vec![self.polling(case.call.as_ref()?.statement, "ready")?]
                }
                _ => Vec::new(),
            };
            (!exits.is_empty()).then_some(exits)
        })
    }

    /// The simple tests of a condition that keep it from coming to this goal.
    fn tests(&self, statement: StmtId, goal: Next) -> Vec<Exit> {
        let other = if goal == Next::Then { Next::Else } else { Next::Then };
        let tests = self.program()[statement].condition().into_iter().flat_map(|it| &it.tests);
        let exit = |test: &Test| {
            let outcome = test.if_true == goal || test.if_false == other;
            match test.comparison {
                Some(comparison) => self.comparing(statement, test, comparison, outcome),
                None => self.looking(test.kind, outcome),
            }
        };
        tests.take(MOST_EXITS).filter_map(exit).collect()
    }

    /// `None` if the test can already have this outcome, or never can.
    fn looking(&self, test: TestKind, outcome: bool) -> Option<Exit> {
        let ledger = self.ledger;
        let (TestKind::IsNull(place) | TestKind::IsIn(place, _)) = test else { return None };
        let cell = ledger.cell_at(self.frame, place);
        let name = self.program().show_place(&place);
        if let TestKind::IsIn(_, state) = test {
            let object = cell.and_then(|it| ledger.object_in(it));
            let now = object.and_then(|it| ledger.objects[it].state.known());
            return now.is_none_or(|now| (now == state) != outcome).then(|| Exit {
                change: format!("`{name}` to {}", if outcome { "enter" } else { "leave" }),
                state: Some(format!("`{}`", self.program()[state].name)),
                is_unlikely: false,
                watched: Vec::from_iter(cell.map(|cell| Watched::State(place, cell))),
            });
        }
        let is_null = cell.map(|it| ledger.cells[it].content == Content::Null);
        (name != "this" && is_null != Some(outcome)).then(|| Exit {
            change: format!(
                "`{name}` to {}",
                if outcome { "become null" } else { "get an object" }
            ),
            state: None,
            is_unlikely: self.is_fixed(place),
            watched: Vec::from_iter(cell.map(|cell| Watched::Value(place, cell))),
        })
    }

    /// `None` for a constant, such as `true`.
    fn comparing(
        &self,
        statement: StmtId,
        test: &Test,
        comparison: Comparison,
        outcome: bool,
    ) -> Option<Exit> {
        let program = self.program();
        let reads = &program[statement].reads[compared_reads(program, comparison)];
        let first = reads.first()?;
        if program[first.var].is_temporary {
            let sets_it = |&it: &StmtId| matches!(form(program, it), Form::Call { result: Some(place), .. } if place.var == first.var);
            let mut calls = subtree(program, self.statement).filter(sets_it);
            let call = calls.next()?;
            let is_alone = calls.next().is_none();
            return self.polling(
                call,
                if is_alone { if outcome { "true" } else { "false" } } else { "different" },
            );
        }
        let watch =
            |&place: &Place| Some(Watched::Value(place, self.ledger.cell_at(self.frame, place)?));
        Some(Exit {
            change: format!("`{}` to be {outcome}", program.show_simple_test(test)),
            state: None,
            is_unlikely: reads.iter().all(|&place| self.is_fixed(place)),
            watched: reads.iter().filter_map(watch).collect(),
        })
    }

    /// A call that is a test or a case.
    fn polling(&self, call: StmtId, wanted: &str) -> Option<Exit> {
        let program = self.program();
        let receiver =
            form(program, call).place(0).filter(|it| !program.is_data(program.class_of(it)));
        let cell = receiver.and_then(|it| self.ledger.cell_at(self.frame, it));
        let object = cell.and_then(|it| self.ledger.object_in(it));
        Some(Exit {
            change: format!("`{}` to be {wanted}", program.show_call(call)?),
            state: None,
            is_unlikely: false,
            watched: Vec::from_iter(object.map(Watched::Receiver)),
        })
    }

    /// Whether a place is a variable that nothing in the loop could assign.
    fn is_fixed(&self, place: Place) -> bool {
        let program = self.program();
        let assigns = |it: StmtId| match form(program, it) {
            Form::If(..) | Form::While(..) => false,
            other => other.places().any(|(_, named)| named.is_written_like(&place)),
        };
        place.field.is_none() && !subtree(program, self.statement).any(assigns)
    }
}
