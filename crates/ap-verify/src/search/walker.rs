//! A machine and its ledger that take steps forward, and go back by undoing them.

use alcove_base::{Limit, Meter};
use ap_encode::lowered::{Effect, Form, StateUse};
use ap_encode::{Outcome, Role};
use lcc_core::explore::Flow;
use lcc_core::explore::graph::StateId;
use lcc_core::{Checkpoint, Machine, StepError};

use super::Watcher;
use crate::ledger::{ActivationId, Ledger, Lists, Part, Request, RequestId, Sighting, Table, Undo};

const STEPS_PER_CHECK: u64 = 1024;

/// One ask firing, or a choice of the search.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Move {
    /// An ask that can fire in one way only.
    Take(RequestId),
    /// This branch of an ask that has several outcomes.
    Choose(RequestId, u32),
    /// The call of this step is kept running for ever.
    Hold(RequestId),
    /// A weak member of a stubborn set. For a loop, it stands for the test and one way of starting a round.
    Open(RequestId, u32),
}

impl Move {
    pub fn request(self) -> RequestId {
        let (Self::Take(request)
        | Self::Choose(request, _)
        | Self::Hold(request)
        | Self::Open(request, _)) = self;
        request
    }

    /// Lets a machine make it.
    pub fn fire(
        self,
        machine: &mut Machine,
        agent: lcc_core::AgentId,
        observer: &mut impl lcc_core::Observer,
    ) -> Result<(), Limit> {
        let has_fired = match self {
            Self::Take(_) => machine.take_any(agent, observer)?,
            Self::Choose(_, branch) => {
                match machine.take_branch(agent, branch as usize, observer) {
                    Err(StepError::Limit(limit)) => return Err(limit),
                    other => other.is_ok(),
                }
            }
            Self::Hold(_) => true,
            Self::Open(..) => false,
        };
        // The ledger and the machine disagree.
        if has_fired { Ok(()) } else { Err(Limit::Internal) }
    }
}

/// Why a walk broke off.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Halt {
    /// The watcher has what it was looking for.
    Found,
    /// The watcher needs nothing past this state.
    Pruned,
    Limit(Limit),
}

impl Halt {
    fn after(flow: Flow) -> Result<(), Self> {
        match flow {
            Flow::Stop => Err(Self::Found),
            Flow::Prune => Err(Self::Pruned),
            _ => Ok(()),
        }
    }
}

impl From<Limit> for Halt {
    fn from(limit: Limit) -> Self {
        Self::Limit(limit)
    }
}

pub(crate) struct Walker {
    pub(super) machine: Machine,
    pub ledger: Ledger,
    /// Every enabled step that is not among the woken is here, the latest first.
    pub(super) candidates: Lists<(), RequestId>,
    /// The calls in `run` that the watcher watches.
    running: Lists<(), ActivationId>,
    held: Table<(), Option<(ActivationId, RequestId)>>,
    /// With the length of the ledger's changes.
    checkpoints: Vec<(Checkpoint, usize)>,
    /// How many of the ledger's changes have been handed out, and those that were undone since.
    reported: usize,
    undone: Vec<Part>,
    /// The last stored state, and the moves since then.
    pub from: Option<StateId>,
    pub trail: Vec<Move>,
    /// How many came before those.
    length: usize,
    pub(super) meter: Meter,
    pub(super) steps: u64,
    /// The bytes that the search keeps besides.
    pub(super) retained: usize,
}

impl Walker {
    pub(super) fn new(machine: Machine, mut ledger: Ledger, meter: Meter) -> Self {
        ledger.woken = Some(ledger.requests().map(Request::id).collect());
        Self {
            machine,
            ledger,
            candidates: Lists::default(),
            running: Lists::default(),
            held: Table::default(),
            checkpoints: Vec::new(),
            reported: 0,
            undone: Vec::new(),
            from: None,
            trail: Vec::new(),
            length: 0,
            meter,
            steps: 0,
            retained: 0,
        }
    }

    pub fn running(&self) -> impl Iterator<Item = ActivationId> {
        self.running.of(())
    }

    /// The call that is kept running for ever, with its step.
    pub(super) fn held(&self) -> Option<(ActivationId, RequestId)> {
        self.held.or_default(())
    }

    pub(super) fn bytes(&self) -> usize {
        self.machine.bytes()
            + self.ledger.bytes()
            + self.candidates.bytes()
            + self.running.bytes()
            + 2 * size_of_val(&self.trail[..])
    }

    pub(super) fn enabled(&self, id: RequestId) -> Option<&Request> {
        let is_held = self.held().is_some_and(|(_, held)| held == id);
        self.ledger
            .request(id)
            .filter(|request| !is_held && self.ledger.obstacle(request).is_none())
    }

    pub(super) fn next_woken(&mut self) -> Option<RequestId> {
        self.ledger.next_woken()
    }

    /// How many ways an enabled step can go.
    pub(super) fn outcomes(&self, request: &Request) -> usize {
        let ledger = &self.ledger;
        let program = self.ledger.model.program();
        match request.effect {
            Effect::Choose => 2,
            Effect::PutState(states) => program.states_in(states).len(),
            Effect::Use(usage) => {
                let object = request.cell.and_then(|cell| ledger.object_in(cell));
                match (usage.state, object.and_then(|object| ledger.objects[object].state.known()))
                {
                    (StateUse::Transition(_, to), Some(state))
                        if usage.state.changes(program, state) =>
                    {
                        program.states_in(to).len()
                    }
                    _ => 1,
                }
            }
            Effect::Select => ledger.ready_cases(request).count(),
            Effect::Control
            | Effect::Compute(..)
            | Effect::Compare(_)
            | Effect::Enter
            | Effect::Spawn
            | Effect::Run
            | Effect::Return
            | Effect::Clear
            | Effect::Take(_)
            | Effect::Unlock(_) => 1,
        }
    }

    /// Whether a step starts a round of a loop or of a recursion. Every endless run has endlessly
    /// many, so a search that stores the state before each finds the cycles, and stays fair.
    pub(super) fn may_recur(&self, request: &Request) -> bool {
        match (request.role, request.effect) {
            (Role::Test(0), _) => matches!(self.ledger.form(request.activation), Form::While(..)),
            (_, Effect::Run) => {
                let program = self.ledger.model.program();
                let callee = program[self.ledger[request.activation].statement].callee();
                callee.is_some_and(|callee| program.is_recursive(callee))
            }
            _ => false,
        }
    }

    /// Starts a trail, after so many moves.
    pub(super) fn begin(&mut self, length: usize) {
        self.trail.clear();
        self.length = length;
    }

    /// Every enabled step, when none is woken.
    pub(super) fn enabled_steps(&self) -> Vec<RequestId> {
        self.candidates.of(()).filter(|&id| self.enabled(id).is_some()).collect()
    }

    /// Makes a move, and passes control on.
    pub(super) fn make(&mut self, chosen: Move, watcher: &mut impl Watcher) -> Result<(), Halt> {
        if let Move::Open(test, way) = chosen {
            return self.open(test, way as usize, watcher);
        }
        let request = self.ledger.request(chosen.request()).ok_or(Limit::Internal)?;
        if self.ledger.overflows(request) {
            return Err(Limit::Evaluation.into());
        }
        if watcher.watches_faults() {
            self.report(&self.ledger.races_of(request), watcher)?;
        }
        self.redo(chosen, watcher)?;
        self.moved(chosen, watcher)?;
        if watcher.watches_faults() && !matches!(chosen, Move::Hold(_)) {
            self.report(&self.ledger.sightings, watcher)?;
        }
        self.pass_control(watcher)
    }

    fn report(&self, sightings: &[Sighting], watcher: &mut impl Watcher) -> Result<(), Halt> {
        sightings.iter().try_for_each(|sighting| Halt::after(watcher.fault(self, sighting)))
    }

    /// Tells the watcher of the objects that have leaked since the garbage was last collected.
    pub(super) fn report_leaks(&mut self, watcher: &mut impl Watcher) -> Result<(), Halt> {
        if !watcher.watches_faults() || !self.ledger.model.may_leak() {
            return Ok(());
        }
        self.ledger.sightings.clear();
        self.undone = self.changes();
        self.report(&self.ledger.sightings, watcher)
    }

    fn open(&mut self, id: RequestId, way: usize, watcher: &mut impl Watcher) -> Result<(), Halt> {
        let model = self.ledger.model.clone();
        let mut next = *self.ledger.request(id).ok_or(Limit::Internal)?;
        if self.ledger.round(&next).is_none() {
            return self.make(Move::Take(id), watcher);
        }
        let round = &model.rounds()[&self.ledger[next.activation].statement];
        let way = &round.ways[way];
        let mut choices = [&round.holds].into_iter().chain(&way.choices);
        let mut frame = self.ledger[next.activation].frame;
        for taken in 0..=way.length {
            if taken > 0 {
                let cursor = self.ledger[frame].cursor.ok_or(Limit::Internal)?;
                let mut waiting = self.ledger.requests_of(cursor);
                next =
                    *waiting.find(|it| self.enabled(it.id()).is_some()).ok_or(Limit::Internal)?;
            }
            let mut chosen = Move::Take(next.id());
            if next.effect == Effect::Choose {
                let outcome = choices.next().map(|&holds| Outcome::Test(holds));
                let origin = self.ledger.origin(next.id()).ok_or(Limit::Internal)?;
                let branch = (0..2).find(|&branch| Some(origin.outcome(branch)) == outcome);
                chosen = Move::Choose(next.id(), branch.ok_or(Limit::Internal)? as u32);
            } else if next.effect == Effect::Run {
                frame = next.activation;
            }
            self.make(chosen, watcher)?;
        }
        Ok(())
    }

    pub(super) fn pass_control(&mut self, watcher: &mut impl Watcher) -> Result<(), Halt> {
        while let Some(agent) = self.machine.next_woken_once() {
            if self.ledger.request_of(agent).is_none()
                && self.machine.take_any(agent, &mut self.ledger)?
            {
                self.moved(Move::Take(agent.into()), watcher)?;
            }
        }
        Ok(())
    }

    fn moved(&mut self, made: Move, watcher: &mut impl Watcher) -> Result<(), Halt> {
        self.trail.push(made);
        if self.steps >= self.meter.limits().steps {
            return Err(Limit::Steps.into());
        }
        self.steps += 1;
        if self.steps.is_multiple_of(STEPS_PER_CHECK) {
            self.meter.limits().progress.advance(STEPS_PER_CHECK);
            self.meter.check(self.retained + self.bytes())?;
        }
        if self.length + self.trail.len() > self.meter.limits().depth {
            return Err(Limit::Depth.into());
        }
        let fired = self.ledger.current.filter(|_| !matches!(made, Move::Hold(_)));
        Halt::after(fired.map_or(Flow::Continue, |(request, _)| watcher.fired(self, &request)))
    }

    /// Makes a move that was made in this state before.
    pub(super) fn redo(&mut self, made: Move, watcher: &impl Watcher) -> Result<(), Limit> {
        let request = self.ledger.ask(made.request()).ok_or(Limit::Internal)?;
        if request.is_step() {
            self.candidates.set((), made.request(), false);
        }
        if let Move::Hold(id) = made {
            *self.held.entry(()) = Some((request.activation, id));
        } else if matches!(request.effect, Effect::Run | Effect::Return)
            && watcher.watches(&self.ledger, request.activation)
        {
            self.running.set((), request.activation, request.effect == Effect::Run);
        }
        made.fire(&mut self.machine, request.agent, &mut self.ledger)
    }

    /// Makes candidates of the woken steps, as it must before a checkpoint.
    pub(super) fn catch_up(&mut self) {
        while let Some(id) = self.next_woken() {
            if self.enabled(id).is_some() {
                self.candidates.set((), id, true);
            }
        }
    }

    /// Pushes a checkpoint, at a state with no woken steps.
    pub(super) fn checkpoint(&mut self) {
        let changes = self.change_count();
        self.checkpoints.push((self.machine.checkpoint(), changes));
        self.parts().into_iter().for_each(Undo::checkpoint);
    }

    /// Goes back to the checkpoint at this place of the stack.
    pub(super) fn undo(&mut self, level: usize) {
        let (checkpoint, kept) = self.checkpoints[level];
        self.checkpoints.truncate(level + 1);
        self.machine.undo(checkpoint);
        self.parts().into_iter().for_each(|part| part.undo(level));
        self.ledger.woken.iter_mut().for_each(Vec::clear);
        if let Some(changes) = &mut self.ledger.changes {
            self.undone.extend(&changes[kept.min(self.reported)..self.reported]);
            changes.truncate(kept);
        }
        self.reported = self.reported.min(kept);
    }

    fn parts(&mut self) -> [&mut dyn Undo; 4] {
        [&mut self.ledger, &mut self.candidates, &mut self.running, &mut self.held]
    }

    pub(super) fn change_count(&self) -> usize {
        self.ledger.changes.as_ref().map_or(0, Vec::len)
    }

    /// Collects the garbage that the changes after so many have left.
    pub(super) fn collect_garbage_since(&mut self, known: usize) {
        let changes = self.ledger.changes.as_deref().unwrap_or_default();
        let suspects = changes[known..].iter().filter_map(|part| part.object()).collect();
        self.ledger.collect_garbage(suspects);
    }

    /// Collects the garbage, and lists all that has changed since the last call: at first, all
    /// that there is.
    pub(super) fn changes(&mut self) -> Vec<Part> {
        let mut changed = std::mem::take(&mut self.undone);
        let ledger = &mut self.ledger;
        if ledger.changes.is_none() {
            ledger.collect_garbage(ledger.objects.iter().map(|(id, _)| id).collect());
            changed.extend(ledger.live_parts());
            ledger.changes = Some(Vec::new());
        }
        let since = |ledger: &Ledger| {
            ledger.changes.as_deref().unwrap_or_default()[self.reported..].to_vec()
        };
        let suspects =
            changed.iter().copied().chain(since(ledger)).filter_map(Part::object).collect();
        ledger.collect_garbage(suspects);
        changed.extend(since(ledger));
        self.reported = self.change_count();
        changed
    }
}
