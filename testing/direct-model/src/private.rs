//! The steps that may be taken at once, without trying others first.
//!
//! Such a step has one outcome and uses no field of the program's own classes. It stays enabled
//! whatever else is done, makes no other step wait, and changes no other step's outcome. So it can
//! be moved to the front of any run, and that run keeps its faults and gets to the same states.
//! There are three kinds.
//!
//! - It only hands something back: a monitor, a lock, a state, a lent place, or a reference that
//!   is not `imm`. (An `imm` one matters: `x := y` shares a sole `y`, and copies an `imm` one.)
//! - It is in the body of a library monitor, whose fields nothing outside can touch.
//! - It uses only variables. In one body, only one statement at a time has yet to acquire, and the
//!   earlier ones just give back. As long as a variable points to an object, no other reference
//!   to it is sole, so copying the variable changes nothing for those.
//!
//! Every cycle of states has the test of a loop or of a recursive method. Those are never taken at
//! once, so no step is put off for ever.

use ap_syntax::StmtKind;

use crate::activations::{Stage, Step};
use crate::code::Interleave;
use crate::conditions::View;
use crate::heap::{Access, Location, Slot};
use crate::signatures::{drops_callees_copy, holds_state};

impl View<'_> {
    pub fn is_taken_at_once(&self, step: Step) -> bool {
        let is_tried_in_every_order = match self.code.interleave {
            Interleave::EveryStep => true,
            Interleave::SharedStepsAndReturns => {
                self.activation.stage == Stage::Calling
                    && !self.code.layout(self.activation.statement).is_in_library
            }
            Interleave::SharedSteps => false,
        };
        !is_tried_in_every_order && self.is_private(step) && self.ways(step) == 1
    }

    fn is_private(&self, step: Step) -> bool {
        let reads_privately = || self.reads(step).all(|it| self.is_own(it));
        match step {
            Step::Fix(position) => self.is_own(self.fixed_through(position)),
            Step::Test => {
                let is_own = |it| self.is_own(it) && self.is_sole_or_null(self.slot(it));
                !self.may_repeat() && reads_privately() && self.tested().is_none_or(is_own)
            }
            Step::DropTarget => self.is_own_and_not_imm(self.target()),
            Step::Assign => self.source().is_none_or(|it| self.is_own_and_not_imm(it)),
            Step::Compute => self.is_own(self.target()) && reads_privately(),
            Step::Argument(_) => reads_privately(),
            Step::Acquire(operand) => self.acquires_privately(operand),
            Step::LeaveState(operand) => {
                (operand == 0 && self.activation.held.is_some())
                    || self.is_sole_or_null(self.given(operand))
            }
            Step::GiveBack(operand) => {
                !self.method().params.get(operand).is_some_and(drops_callees_copy)
                    || !self.is_imm(self.given(operand))
            }
            Step::Discard(operand) => !self.is_imm(self.given(operand)),
            Step::DropLocal(var) => !self.is_imm(self.frame.variable(var)),
            Step::Leave | Step::PutBack(_) | Step::Unlock(_) => true,
            Step::SetState | Step::Enter | Step::Choose | Step::DropCallersCopy(_) => false,
            Step::Take(_) | Step::Lock(_) => false,
        }
    }

    fn may_repeat(&self) -> bool {
        let statement = self.statement();
        matches!(statement.kind, StmtKind::While { .. })
            || statement.method.is_some_and(|it| self.code.program.is_recursive(it))
    }

    fn is_own(&self, location: Location) -> bool {
        match location {
            Location::Variable(var) => !self.code.taken_late.contains(&var),
            Location::Field(_, field) => self.code.is_library_field(field),
        }
    }

    fn is_own_and_not_imm(&self, location: Location) -> bool {
        self.is_own(location) && !self.is_imm(self.slot(location))
    }

    fn is_imm(&self, slot: Slot) -> bool {
        self.heap.sharing(slot) == Some(Access::Imm)
    }

    /// Nothing else can then change the state of its object.
    fn is_sole_or_null(&self, slot: Slot) -> bool {
        self.heap.sharing(slot).is_none()
    }

    fn acquires_privately(&self, operand: usize) -> bool {
        let method = self.method();
        let location = self.location(operand);
        let uses_state =
            method.params[operand].requires_states.is_some() || holds_state(method, operand);
        self.is_own(location)
            && (0..method.params.len()).all(|it| it == operand || self.location(it) != location)
            && (!uses_state || self.is_sole_or_null(self.slot(location)))
    }
}
