//! The wait-for graph: each stuck step, what it needs, and who has that or left it so.

use ap_encode::lowered::{Effect, Form, places, tests_state};
use ap_syntax::{Permission, StateId, TestKind};

use super::activations::index;
use super::record::Recorder;
use super::{Attempt, Blocked, Holding, Trace};
use crate::explain::tested_cells;
use crate::ledger::{
    self, ActivationId, CellId, Content, Entry, Home, Id, Ledger, ObjectId, ROOT, Request,
    Typestate,
};
use crate::{Cause, Wait};

const MOST_SHARERS: usize = 8;

/// Something that a [`Blocked`] step waits for.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Obstacle {
    /// What it is.
    pub resource: Resource,
    /// The statements that keep it from the step.
    pub keepers: Vec<Keeper>,
}

/// What can be waited for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Resource {
    /// A permission on an object, or the condition of a `when` on it.
    Object(usize),
    /// A group, a lock, a monitor, or a variable or field that has no object.
    Holder(usize),
    /// The state of an object, with what that is now: `None` while a call holds it.
    State(usize, Option<StateId>),
}

/// A statement that stands between a step and its [`Resource`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Keeper {
    /// Its activation.
    pub activation: usize,
    /// What it did.
    pub act: Act,
}

/// What a [`Keeper`] did.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Act {
    /// It took the reference, group, lock or state, and has not given it back.
    Took,
    /// It is a call that has a copy of the reference.
    Copied,
    /// It gave this other holder a reference to the object.
    Shared(usize),
    /// It gave the step's own holder a reference with only this permission.
    Weakened(Permission),
    /// It made the object's state what it is, or made the holder null or not null.
    Left,
}

impl Trace {
    /// The positions in [`Trace::blocked`], each followed by the one that it waits behind. A cycle
    /// is therefore in one piece.
    pub fn wait_chains(&self) -> Vec<usize> {
        let mut is_listed = vec![false; self.blocked.len()];
        let mut order = Vec::new();
        for start in 0..self.blocked.len() {
            let chain = std::iter::successors(Some(start), |&at| self.blocked[at].behind);
            order.extend(chain.take_while(|&at| !std::mem::replace(&mut is_listed[at], true)));
        }
        order
    }
}

impl Recorder {
    pub(super) fn blocked(&self, wait: &Wait) -> Option<Blocked> {
        let ledger = self.ledger();
        let step = wait.step;
        let request = self.run.journal.request(step).filter(|_| wait.cause != Cause::Loop);
        let (attempt, obstacles) = match request {
            Some(request) => {
                let is_for_state = matches!(wait.cause, Cause::State { .. });
                (self.attempt(step, request), self.obstacles(request, is_for_state))
            }
            None => {
                let is_named = |&it: &_| ledger.name_of(it) == (step.call, step.statement);
                let own = ledger.live().find(is_named)?;
                let attempt =
                    Attempt { step, activation: index(own), holder: None, permission: None };
                (attempt, self.watched_by_loop(own))
            }
        };
        let cell = request.and_then(|it| it.cell).filter(|&it| ledger.object_in(it).is_some());
        Some(Blocked {
            attempt,
            holding: attempt.holder.map_or(Holding::Absent, |holder| self.holdings[holder]),
            origin: cell.map(|cell| index(ledger.cells[cell].origin)),
            sharers: cell.into_iter().flat_map(|cell| self.sharers(cell)).map(|it| it.1).collect(),
            needs: wait.needs.clone(),
            cause: wait.cause.clone(),
            behind: wait.behind,
            is_on_cycle: wait.is_on_cycle,
            obstacles,
        })
    }

    fn obstacles(&self, request: &Request, is_for_state: bool) -> Vec<Obstacle> {
        let ledger = self.ledger();
        let in_cell = |cell, is_for_state| match ledger.object_in(cell) {
            Some(object) if is_for_state => Some(state_obstacle(ledger, object)),
            _ => self.cell_obstacle(cell),
        };
        match request.effect {
            Effect::Enter => {
                Vec::from_iter(ledger.entry(request).map(|it| self.entry_obstacle(&it)))
            }
            Effect::Select => {
                let obstacles = ledger.cases(request).flatten().filter_map(|case| {
                    match ledger.obstacle(&case.acquire) {
                        None => Some(self.entry_obstacle(&case.entry?)),
                        Some(
                            ledger::Obstacle::WrongState(..) | ledger::Obstacle::StateHeld(..),
                        ) => in_cell(case.acquire.cell?, true),
                        Some(_) => in_cell(case.acquire.cell?, false),
                    }
                });
                obstacles.collect()
            }
            Effect::Compute(..) | Effect::Compare(_) => {
                let is_lent =
                    |&cell: &CellId| matches!(ledger.cells[cell].content, Content::Taken(..));
                let cells = ledger.data_read(request).chain(request.cell);
                cells.filter(is_lent).filter_map(|cell| self.cell_obstacle(cell)).collect()
            }
            _ => Vec::from_iter(request.cell.and_then(|cell| in_cell(cell, is_for_state))),
        }
    }

    /// The call that is inside the monitor, or else those that left the condition false.
    fn entry_obstacle(&self, entry: &Entry) -> Obstacle {
        let ledger = self.ledger();
        let taken = ledger.monitor_holder(entry.object).and(ledger.monitor(entry.object));
        if let Some(obstacle) = taken.and_then(|monitor| self.cell_obstacle(monitor)) {
            return obstacle;
        }
        let mut obstacle = state_obstacle(ledger, entry.object);
        if !tests_state(entry.guard) {
            obstacle =
                Obstacle { resource: Resource::Object(entry.object.index()), keepers: Vec::new() };
        }
        // A field that only its constructor has set says less than one that a call has changed.
        let creator = index(ledger.objects[entry.object].creator);
        let writers = ledger.guard_cells(entry).flat_map(|cell| last_writer(ledger, cell));
        let mut writers: Vec<Keeper> = writers.collect();
        if writers.iter().any(|it| it.activation != creator) {
            writers.retain(|it| it.activation != creator);
        }
        obstacle.keepers.extend(writers);
        obstacle.keepers.dedup();
        obstacle
    }

    /// The other cells that point to a cell's object, each with its holder and its origin.
    fn sharers(&self, cell: CellId) -> impl Iterator<Item = (CellId, (usize, usize))> {
        let ledger = self.ledger();
        let others = ledger.object_in(cell).map(|it| ledger.other_references(it, Some(cell)));
        let origin = |other: CellId| index(ledger.cells[other].origin);
        let sharer = move |other| Some((other, (*self.holder_ids.get(&other)?, origin(other))));
        others.into_iter().flatten().filter_map(sharer).take(MOST_SHARERS)
    }

    fn cell_obstacle(&self, cell: CellId) -> Option<Obstacle> {
        let ledger = self.ledger();
        let holder = *self.holder_ids.get(&cell)?;
        let own = &ledger.cells[cell];
        let object = self.holdings[holder].object();
        let keepers = match own.content {
            Content::Taken(taker, _) => Vec::from_iter(keeper(taker, Act::Took)),
            Content::Object(object) if !ledger.is_sole(object) => {
                let is_alias = matches!(ledger.form(own.origin), Form::Assign { .. });
                let weakened = keeper(own.origin, Act::Weakened(ledger.permission_on(object)));
                let others = self.sharers(cell).filter_map(|(other, (holder, _))| {
                    let other = &ledger.cells[other];
                    let is_copy =
                        matches!(other.home, Home::Variable { scope, .. } if scope == other.origin);
                    keeper(other.origin, if is_copy { Act::Copied } else { Act::Shared(holder) })
                });
                weakened.filter(|_| is_alias).into_iter().chain(others).collect()
            }
            Content::Object(_) | Content::Null | Content::Gone | Content::Value(_) => {
                last_writer(ledger, cell)
            }
        };
        Some(Obstacle {
            resource: object.map_or(Resource::Holder(holder), Resource::Object),
            keepers,
        })
    }

    /// What the tests of a loop that never ends keep finding.
    fn watched_by_loop(&self, own: ActivationId) -> Vec<Obstacle> {
        let ledger = self.ledger();
        let condition = ledger.model.program()[ledger[own].statement].condition();
        let obstacle = |(test, cell): (usize, Option<CellId>)| {
            Some(match (condition?.tests[test].kind, ledger.object_in(cell?)) {
                (TestKind::IsIn(..), Some(object)) => state_obstacle(ledger, object),
                _ => Obstacle {
                    resource: Resource::Holder(*self.holder_ids.get(&cell?)?),
                    keepers: last_writer(ledger, cell?),
                },
            })
        };
        let statement = ledger[own].statement;
        let data =
            places(ledger.model.program(), statement).skip(ledger.form(own).places().count());
        let data = data.filter_map(|(_, place)| {
            let cell = ledger.cell_at(ledger[own].frame, place)?;
            let resource = Resource::Holder(*self.holder_ids.get(&cell)?);
            Some(Obstacle { resource, keepers: last_writer(ledger, cell) })
        });
        tested_cells(ledger, own).filter_map(obstacle).chain(data).collect()
    }
}

fn keeper(activation: ActivationId, act: Act) -> Option<Keeper> {
    (activation != ROOT).then(|| Keeper { activation: index(activation), act })
}

/// None for a local that has only been declared.
fn last_writer(ledger: &Ledger, cell: CellId) -> Vec<Keeper> {
    let origin = ledger.own_activation(ledger.cells[cell].origin);
    let has_written = !matches!(ledger.form(origin), Form::Block { .. });
    Vec::from_iter(keeper(origin, Act::Left).filter(|_| has_written))
}

fn state_obstacle(ledger: &Ledger, object: ObjectId) -> Obstacle {
    let own = &ledger.objects[object];
    let keeper = match own.state {
        Typestate::Held(call) => keeper(call, Act::Took),
        Typestate::In(_) | Typestate::None => keeper(own.state_origin, Act::Left),
    };
    let resource = Resource::State(object.index(), own.state.known());
    Obstacle { resource, keepers: Vec::from_iter(keeper) }
}
