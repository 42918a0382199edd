//! The causal order of one run: which of its steps must come before which.
//!
//! A step comes after the step that spawned it, after those whose tokens it waited for, after
//! the earlier steps on its cell and on its object's state that it does not commute with, and after the earlier *segments* of
//! its object. A segment is a stretch of steps in one mode (`imm`, or `shr` in one group; each
//! `unq` step is its own), with the drops among them. A new mode needs a sole reference, so it
//! needs all of the segment before it; within one, copies and drops come in any order.
//!
//! So every order of the steps that respects these edges is a run too, and two calls can overlap
//! if neither's `Return` is before the other's `Run`. Swapping steps that commute keeps the edges,
//! so the runs of a reduced search have all the overlaps between them.
//!
//! The exception is an assignment that gives `imm`: it needs *some* other reference, which no one
//! edge expresses. If the program has a single run up to commuting, it gives `imm` wherever it is
//! put, and needs no edge. Otherwise it is tied to its place, and some overlaps may be missed.
//!
//! Data and monitors are cells too. Two calls of one monitor are always ordered, although some
//! commute. An edge too many hides overlaps from this run, and never makes one up.

use ap_encode::Role;
use ap_syntax::{ClassKind, Program, StmtId, StmtKind};

use crate::{Schedule, Step};

/// A step of the lcc run, or the border between two segments. Causes have lower numbers.
pub(super) type Node = u32;

#[derive(Clone, Copy)]
pub(super) struct Call {
    pub statement: StmtId,
    pub line: usize,
    /// The call that it is inside, by its place in [`CausalOrder::calls`].
    pub caller: Option<usize>,
    pub run: Node,
    pub ret: Option<Node>,
}

#[derive(Default)]
pub(super) struct CausalOrder {
    /// In the order in which they ran, without those inside the library.
    pub calls: Vec<Call>,
    /// The steps that give each call or task its [number](Step::call), in order.
    pub numbering: Vec<Node>,
    /// Some assignment gave `imm`.
    pub has_imm_alias: bool,
    /// The statement and step of each node; `None` for a border.
    pub actors: Vec<Option<(StmtId, Role)>>,
    causes: Vec<Node>,
    /// Where each node's causes end.
    ends: Vec<u32>,
    pub steps: Vec<(Node, Step)>,
}

impl CausalOrder {
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    pub fn causes(&self, node: usize) -> &[Node] {
        let start = node.checked_sub(1).map_or(0, |before| self.ends[before]);
        &self.causes[start as usize..self.ends[node] as usize]
    }

    /// The steps that two calls need in order to run, and no others.
    pub fn schedule_until_both_run(&self, calls: [usize; 2]) -> Schedule {
        let mut needed = vec![false; self.len()];
        calls.iter().for_each(|&call| needed[self.calls[call].run as usize] = true);
        for node in (0..self.len()).rev() {
            if needed[node] {
                self.causes(node).iter().for_each(|&cause| needed[cause as usize] = true);
            }
        }
        // Calls are numbered as they run, and some are left out.
        let mut numbers = vec![0];
        for &node in &self.numbering {
            numbers.push(numbers[numbers.len() - 1] + usize::from(needed[node as usize]));
        }
        let kept = self.steps.iter().filter(|(node, _)| needed[*node as usize]);
        kept.map(|&(_, step)| Step { call: numbers[step.call], ..step }).collect::<Vec<_>>().into()
    }

    pub fn add(
        &mut self,
        actor: Option<(StmtId, Role)>,
        causes: impl IntoIterator<Item = Node>,
    ) -> Node {
        self.actors.push(actor);
        self.causes.extend(causes);
        self.ends.push(self.causes.len() as u32);
        self.last()
    }

    pub fn last(&self) -> Node {
        self.ends.len() as Node - 1
    }

    pub fn add_cause(&mut self, cause: Node) {
        self.causes.push(cause);
        if let Some(end) = self.ends.last_mut() {
            *end += 1;
        }
    }
}

/// Whether a program has data, functions, monitors, tasks, `defer`, `select`, `this -> S` or the
/// library, so that its causal orders may have edges too many.
pub(super) fn has_threads(program: &Program) -> bool {
    program.classes().any(|(_, class)| class.kind != ClassKind::Declared || class.has_monitor)
        || program.statements().any(|(_, statement)| {
            matches!(
                statement.kind,
                StmtKind::Spawn { .. }
                    | StmtKind::Defer { .. }
                    | StmtKind::Select { .. }
                    | StmtKind::SetState { .. }
            )
        })
}
