//! Questions to the trace of a stuck run.

use ap_syntax::{ClassId, FieldId, Place, Program, StateId, StmtId, StmtKind, VarId};
use ap_verify::trace::{Holder, Holding, Trace};
use rustc_hash::FxHashMap;

use crate::text::Outline;

/// Places have at most so many fields, and at most so many are listed.
const LONGEST_PATH: usize = 3;
const MOST_PLACES: usize = 4096;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct ActivationId(pub usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct HolderId(pub usize);

/// Objects are ordered as they were made.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct ObjectId(pub usize);

/// The call whose body a statement runs in; `None` for `main`.
pub(crate) type Frame = Option<ActivationId>;

/// A place as it can be written in some frame.
#[derive(Clone, Debug)]
pub(crate) struct Named {
    pub text: String,
    pub class: ClassId,
    pub holder: HolderId,
    /// What it points to, or last pointed to.
    pub object: Option<ObjectId>,
    pub fields: usize,
}

pub(crate) struct Run {
    pub trace: Trace,
    /// By activation.
    frames: Vec<Frame>,
    /// By holder: what it has at the end, and the last object that it had.
    holdings: Vec<(Holding, Option<ObjectId>)>,
    /// By holder: the last statement that changed it after its declaration.
    writers: Vec<Option<ActivationId>>,
    variables: FxHashMap<(Frame, VarId), HolderId>,
    fields: FxHashMap<(ObjectId, FieldId), HolderId>,
}

impl Run {
    pub fn new(trace: Trace) -> Self {
        let program = trace.model().program();
        let is_call = |at: usize| program[trace.activations[at].statement].callee().is_some();
        let inside =
            |frames: &[Frame], at| if is_call(at) { Some(ActivationId(at)) } else { frames[at] };
        let mut frames = Vec::with_capacity(trace.activations.len());
        for activation in &trace.activations {
            frames.push(activation.parent.and_then(|parent| inside(&frames, parent)));
        }
        let mut variables = FxHashMap::default();
        let mut fields = FxHashMap::default();
        for (at, &holder) in trace.holders.iter().enumerate() {
            match holder {
                Holder::Variable { var, scope } => {
                    variables.insert((inside(&frames, scope), var), HolderId(at))
                }
                Holder::Field { object, field } => {
                    fields.insert((ObjectId(object), field), HolderId(at))
                }
                _ => None,
            };
        }
        let mut holdings: Vec<_> = trace.holdings(0).into_iter().map(|it| (it, None)).collect();
        let mut writers = vec![None; holdings.len()];
        for moment in &trace.moments {
            for change in &moment.changes {
                let (holding, last) = &mut holdings[change.holder];
                if *holding != Holding::Absent {
                    writers[change.holder] = Some(ActivationId(moment.attempt.activation));
                }
                *holding = change.holding;
                *last = change.holding.object().map(ObjectId).or(*last);
            }
        }
        Self { trace, frames, holdings, writers, variables, fields }
    }

    pub fn program(&self) -> &Program {
        self.trace.model().program()
    }

    pub fn statement(&self, activation: ActivationId) -> StmtId {
        self.trace.activations[activation.0].statement
    }

    pub fn frame(&self, activation: ActivationId) -> Frame {
        self.frames[activation.0]
    }

    /// An activation, and the calls that it is inside, the nearest first.
    pub fn stack(&self, activation: ActivationId) -> impl Iterator<Item = ActivationId> {
        std::iter::successors(Some(activation), |&inner| self.frame(inner))
    }

    pub fn surrounds(&self, outer: ActivationId, inner: ActivationId) -> bool {
        std::iter::successors(Some(inner.0), |&it| self.trace.activations[it].parent)
            .any(|it| it == outer.0)
    }

    pub fn holder(&self, holder: HolderId) -> Holder {
        self.trace.holders[holder.0]
    }

    pub fn holding(&self, holder: HolderId) -> Holding {
        self.holdings[holder.0].0
    }

    pub fn last_object(&self, holder: HolderId) -> Option<ObjectId> {
        self.holdings[holder.0].1
    }

    pub fn last_writer(&self, holder: HolderId) -> Option<ActivationId> {
        self.writers[holder.0]
    }

    pub fn creator(&self, object: ObjectId) -> ActivationId {
        ActivationId(self.trace.objects[object.0].creator)
    }

    pub fn class_of(&self, object: ObjectId) -> ClassId {
        self.trace.objects[object.0].class
    }

    pub fn variable(&self, frame: Frame, var: VarId) -> Option<HolderId> {
        self.variables.get(&(frame, var)).copied()
    }

    /// The holder that a place of a frame stands for.
    pub fn resolve(&self, frame: Frame, place: &Place) -> Option<HolderId> {
        let field = |holder, field| self.fields.get(&(self.last_object(holder)?, field)).copied();
        self.program().path(place).into_iter().try_fold(self.variable(frame, place.var)?, field)
    }

    /// The places that start at these variables, the shortest first.
    pub fn places(&self, outline: &Outline, frame: Frame, scope: &[VarId]) -> Vec<Named> {
        let program = outline.program;
        let named = |text, class, holder, fields| Named {
            text,
            class,
            holder,
            object: self.last_object(holder),
            fields,
        };
        let variable = |&var: &VarId| {
            Some(named(
                outline.code(&program[var].name).to_owned(),
                program[var].class,
                self.variable(frame, var)?,
                0,
            ))
        };
        let (mut places, mut next): (Vec<Named>, _) =
            (scope.iter().filter_map(variable).collect(), 0);
        while let Some(owner) = places.get(next).filter(|it| it.fields < LONGEST_PATH).cloned()
            && places.len() < MOST_PLACES
        {
            places.extend(program[owner.class].fields.iter().filter_map(|&field| {
                let holder = *self.fields.get(&(owner.object?, field))?;
                let text = format!("{}.{}", owner.text, outline.code(&program[field].name));
                Some(named(text, program[field].class, holder, owner.fields + 1))
            }));
            next += 1;
        }
        places
    }

    /// The jumps that a frame has made since an activation started, in order.
    pub fn jumps_after(&self, start: ActivationId, frame: Frame) -> impl Iterator<Item = StmtId> {
        let later = (start.0..self.frames.len()).filter(move |&at| self.frames[at] == frame);
        later.map(|at| self.statement(ActivationId(at))).filter(|&id| {
            matches!(
                self.program()[id].kind,
                StmtKind::Return | StmtKind::Break | StmtKind::Continue
            )
        })
    }

    /// Whether any statement has worked on a holder since the one that filled it.
    pub fn is_used_after(&self, holder: HolderId, origin: ActivationId) -> bool {
        let mut attempts = self.trace.moments.iter().rev().map(|moment| moment.attempt);
        attempts.find(|it| it.holder == Some(holder.0)).is_some_and(|it| it.activation != origin.0)
    }

    /// The state that an object was last put into, with the call that did so.
    pub fn last_state(&self, object: ObjectId) -> Option<(StateId, ActivationId)> {
        self.trace.moments.iter().rev().find_map(|moment| {
            let change = moment.state.filter(|change| change.object == object.0)?;
            Some((change.to?, ActivationId(moment.attempt.activation)))
        })
    }
}
