//! The critical sections of each body, as its text shows them.

use ap_syntax::{MethodId, StmtId};
use rustc_hash::FxHashMap;

use super::statements::{is_defer, receiver};
use super::{Facts, Operation};

/// From a call that takes a lock to the one that frees it.
#[derive(Clone, Debug)]
pub(crate) struct Section {
    pub acquire: StmtId,
    /// The method that frees the lock.
    pub release: MethodId,
    /// The statement of the same block that frees it: a call, or the `defer` of one.
    pub closing: Option<StmtId>,
    /// The calls that free it in a block further in, as before a jump.
    pub early: Vec<StmtId>,
}

impl Facts<'_> {
    pub(super) fn find_sections(&self) -> FxHashMap<StmtId, Section> {
        let section = |&acquire: &StmtId| match self.operation(acquire)? {
            Operation::Acquire(release) if self.outline.is_listed(acquire) => {
                Some((acquire, self.find_section(acquire, release)))
            }
            _ => None,
        };
        self.calls.iter().filter_map(section).collect()
    }

    fn find_section(&self, acquire: StmtId, release: MethodId) -> Section {
        let program = self.program;
        let outline = self.outline;
        let calls = |id: StmtId, method: Option<MethodId>| {
            let places = receiver(program, id).zip(receiver(program, acquire));
            program[id].callee() == method
                && places.is_some_and(|(own, it)| own.is_written_like(it))
        };
        let takes = |id| calls(id, program[acquire].callee());
        let mut section = Section { acquire, release, closing: None, early: Vec::new() };
        let mut depth = 0;
        for &later in &outline.siblings(acquire)[outline.position(acquire) + 1..] {
            if takes(later) {
                depth += 1;
            } else if calls(self.undeferred(later), Some(release)) {
                if depth == 0 {
                    section.closing = Some(later);
                    break;
                }
                depth -= 1;
            } else if depth == 0 && !outline.items(later).is_empty() {
                let first = self.inside(later).take_while(|&id| !takes(id));
                section.early.extend(first.filter(|&id| calls(id, Some(release))));
            }
        }
        section
    }

    /// The statement of a `defer`, or else the statement itself.
    pub fn undeferred(&self, id: StmtId) -> StmtId {
        match self.outline.items(id) {
            &[only] if is_defer(self.program, id) => only,
            _ => id,
        }
    }

    pub fn section(&self, acquire: StmtId) -> Option<&Section> {
        self.sections.get(&acquire)
    }

    pub fn is_deferred(&self, section: &Section) -> bool {
        section.closing.is_some_and(|closing| is_defer(self.program, closing))
    }

    /// The statements of its block that run while the lock is held, without the one that frees it.
    pub fn covered(&self, section: &Section) -> Vec<StmtId> {
        let outline = self.outline;
        let later =
            outline.siblings(section.acquire)[outline.position(section.acquire) + 1..].iter();
        let is_open = |id: &StmtId| self.is_deferred(section) || Some(*id) != section.closing;
        later.copied().take_while(is_open).filter(|&id| Some(id) != section.closing).collect()
    }

    /// The sections of its own body that a statement is in, the innermost first.
    pub fn held_at(&self, id: StmtId) -> Vec<&Section> {
        let outline = self.outline;
        let mut held = Vec::new();
        if self.sections.is_empty() {
            return held;
        }
        let mut passed = Vec::new();
        for level in outline.outward(id).filter(|&it| outline.is_listed(it)) {
            for &earlier in outline.siblings(level)[..outline.position(level)].iter().rev() {
                passed.push(earlier);
                held.extend(self.section(earlier).filter(|section| {
                    let is_closed = section.closing.is_some_and(|it| passed.contains(&it));
                    (self.is_deferred(section) || !is_closed)
                        && !section.early.iter().any(|it| passed.contains(it))
                }));
            }
        }
        held
    }
}
