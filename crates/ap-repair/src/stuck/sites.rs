//! The points at which a new statement could act on a fault.

use ap_syntax::{ClassKind, StmtId, StmtKind};

use super::{ActivationId, Fault, Frame, HolderId, Named, ObjectId, Run};
use crate::facts::statements::is_own;
use crate::text::{Outline, Point};

/// How many blocks and calls outward from a statement are tried.
const MOST_LEVELS: usize = 6;
const MOST_CULPRITS: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Side {
    /// On the way to the wait.
    Waiter,
    /// Where a culprit's block is left, by a jump or at its end.
    Exit,
    /// Straight after a culprit.
    Culprit,
}

pub(crate) struct Site {
    pub point: Point,
    pub frame: Frame,
    pub side: Side,
    /// How far it is from the most natural point, as a cost.
    pub distance: u32,
    pub places: Vec<Named>,
}

impl Site {
    pub fn name_of(&self, holder: HolderId) -> Option<&Named> {
        self.places.iter().find(|place| place.holder == holder)
    }

    pub fn names_for(&self, object: ObjectId) -> impl Iterator<Item = &Named> {
        self.places.iter().filter(move |place| place.object == Some(object))
    }
}

impl Run {
    /// An activation's statement and those around it, through its callers too, that stand in a block.
    pub fn levels(&self, outline: &Outline, activation: ActivationId) -> Vec<(Frame, StmtId)> {
        let around = |it| {
            let listed = outline.outward(self.statement(it)).filter(|&id| outline.is_listed(id));
            listed.map(move |id| (self.frame(it), id))
        };
        let is_own = |&it: &ActivationId| is_own(self.program(), self.statement(it));
        self.stack(activation).filter(is_own).flat_map(around).collect()
    }

    /// The statements of the nearest block that has two activations in it or under it.
    pub fn meeting(&self, outline: &Outline, pair: [ActivationId; 2]) -> Option<[StmtId; 2]> {
        let [first, second] = pair.map(|it| self.levels(outline, it));
        let block = |&(frame, id): &(Frame, StmtId)| (frame, outline.container(id));
        let others: rustc_hash::FxHashMap<_, _> =
            second.iter().map(|it| (block(it), it.1)).collect();
        first.iter().find_map(|it| Some([it.1, *others.get(&block(it))?]))
    }

    pub fn site(
        &self,
        outline: &Outline,
        frame: Frame,
        point: Point,
        side: Side,
        distance: u32,
    ) -> Site {
        Site {
            point,
            frame,
            side,
            distance,
            places: self.places(outline, frame, &outline.scope(point)),
        }
    }

    /// Where the body of a call was left.
    pub fn exit(&self, outline: &Outline, call: ActivationId) -> Option<(Frame, Point)> {
        let program = self.program();
        let method = Some(&program[program[self.statement(call)].callee()?])
            .filter(|it| !it.is_implicit && program[it.class].kind != ClassKind::Library)?;
        let jump = self
            .jumps_after(call, Some(call))
            .find(|&id| matches!(program[id].kind, StmtKind::Return));
        Some((Some(call), jump.map_or(outline.end_of(method.body), Point::Before)))
    }

    pub fn sites(&self, outline: &Outline, fault: &Fault) -> Vec<Site> {
        let mut points = Vec::new();
        let exit = fault.role.given_back().and_then(|_| self.exit(outline, fault.waiter));
        let waiter = self.levels(outline, fault.waiter);
        let on_the_way = waiter.iter().map(|&(frame, id)| (frame, Point::Before(id)));
        for (point, level) in exit.into_iter().chain(on_the_way).take(MOST_LEVELS).zip(0..) {
            points.push((point, Side::Waiter, 1 + 3 * level));
        }
        for &culprit in fault.culprits.iter().take(MOST_CULPRITS) {
            if self.surrounds(culprit, fault.waiter) {
                continue;
            }
            for ((frame, id), level) in
                self.levels(outline, culprit).into_iter().take(MOST_LEVELS).zip(0..)
            {
                let jump = self.jumps_after(culprit, frame).next();
                let end = outline.container(id).map(|block| outline.end_of(block));
                points.extend(jump.map(|it| ((frame, Point::Before(it)), Side::Exit, 3 * level)));
                // The end of a block that the wait comes later in is read as too late, even if it is not.
                let is_later = |&(its_frame, later): &(Frame, StmtId)| {
                    its_frame == frame
                        && outline.container(later) == outline.container(id)
                        && later > id
                };
                let late = if waiter.iter().any(is_later) { 16 } else { 0 };
                points.extend(end.map(|it| ((frame, it), Side::Exit, late + 3 + 3 * level)));
                points.push(((frame, Point::After(id)), Side::Culprit, 8 + 3 * level));
            }
        }
        points.sort_by_key(|&(.., distance)| distance);
        let mut sites: Vec<Site> = Vec::new();
        for ((frame, point), side, distance) in points {
            let is_unreachable = matches!(point, Point::After(id) if outline.is_jump(id));
            if !is_unreachable
                && sites.iter().all(|site| (site.frame, site.point) != (frame, point))
            {
                sites.push(self.site(outline, frame, point, side, distance));
            }
        }
        sites
    }
}
