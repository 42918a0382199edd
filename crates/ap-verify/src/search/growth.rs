//! Names the statement whose objects, calls, tasks or numbers keep growing in a search that does not end.

use ap_syntax::StmtId;
use rustc_hash::FxHashMap;

use crate::Model;
use crate::ledger::{ActivationId, Content, Ledger};

/// Fewer than this are no sign of growth.
const LEAST_COUNT: usize = 8;

/// What a [`Growth`] counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Growing {
    /// A number that the statement computes.
    Number,
    /// The live objects that the statement has made.
    Objects,
    /// The tasks that the statement has started, and that have not ended.
    Tasks,
    /// The open calls of the statement.
    Calls,
}

/// What there was ever more of, the deeper that a search went before it reached a limit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Growth {
    /// The statement that causes it.
    pub statement: StmtId,
    /// What grows.
    pub kind: Growing,
    /// Whether they are open calls.
    pub is_recursion: bool,
    /// How many there were at once, or how large the number was.
    pub count: usize,
}

impl Growth {
    /// Such as "line 8 makes ever more live objects: `x := new Node()` had 512 at once".
    pub fn describe(&self, model: &Model) -> String {
        let position = model.position(self.statement);
        let text = model.program().show_statement(self.statement);
        let count = self.count;
        let what = match self.kind {
            Growing::Number => {
                return format!("{position} makes an ever larger number: `{text}` got to {count}");
            }
            Growing::Objects => "makes ever more live objects",
            Growing::Tasks => "starts ever more tasks",
            Growing::Calls => "opens ever more calls",
        };
        format!("{position} {what}: `{text}` had {count} at once")
    }
}

/// Counts each time that the depth has doubled.
#[derive(Default)]
pub(super) struct Census {
    depth: usize,
    before: Counts,
    last: Counts,
}

type Counts = FxHashMap<(Growing, StmtId), usize>;

impl Census {
    pub fn take(&mut self, ledger: &Ledger, depth: usize) {
        if depth < LEAST_COUNT.max(2 * self.depth) {
            return;
        }
        let mut counts = Counts::default();
        let statement = |activation| ledger[ledger.own_activation(activation)].statement;
        let calls = ledger.live().filter_map(|call| Some((kind_of(ledger, call)?, call)));
        let objects = ledger.objects.iter().filter(|(_, object)| !object.is_garbage);
        for (kind, activation) in calls.chain(objects.map(|(_, it)| (Growing::Objects, it.creator)))
        {
            *counts.entry((kind, statement(activation))).or_default() += 1;
        }
        for (_, cell) in ledger.cells.iter() {
            if let Content::Value(value) = cell.content {
                let most = counts.entry((Growing::Number, statement(cell.origin))).or_default();
                *most = usize::try_from(value).unwrap_or(usize::MAX).max(*most);
            }
        }
        self.depth = depth;
        self.before = std::mem::replace(&mut self.last, counts);
    }

    pub fn growth(&self) -> Option<Growth> {
        let has_grown = |&(key, &count): &(_, &usize)| {
            count >= LEAST_COUNT && count > self.before.get(key).copied().unwrap_or_default()
        };
        // Open calls and tasks have objects of their own, so they are the cause when both grow alike.
        let rank = |&(&key, &count): &(&(Growing, StmtId), &usize)| {
            (
                key.0 != Growing::Number,
                count.saturating_add(2 * usize::from(key.0 > Growing::Objects)),
                key,
            )
        };
        let grown = self.last.iter().filter(has_grown).filter(|_| !self.before.is_empty());
        let (&(kind, statement), &count) = grown.max_by_key(rank)?;
        Some(Growth { statement, kind, is_recursion: kind == Growing::Calls, count })
    }
}

fn kind_of(ledger: &Ledger, activation: ActivationId) -> Option<Growing> {
    let program = ledger.model.program();
    let callee = program[ledger[activation].statement].callee()?;
    if ledger.is_task(activation) {
        return Some(Growing::Tasks);
    }
    program.is_recursive(callee).then_some(Growing::Calls)
}
