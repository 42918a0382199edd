//! Which statement of an edited program is which of the user's.

use ap_syntax::{MethodId, Program, StmtId};
use rustc_hash::FxHashMap;

use crate::facts::statements::is_own;
use crate::text::Outline;

/// It has the written statements and the calls. A call that now has another callee is another call.
pub(crate) struct Lineage {
    originals: FxHashMap<StmtId, StmtId>,
    successors: FxHashMap<StmtId, StmtId>,
}

/// Where a statement starts in the user's text, and what it calls.
#[derive(PartialEq, Eq, Hash)]
struct Key<'a> {
    origin: usize,
    callee: Option<&'a str>,
}

fn keys<'a>(outline: &Outline<'a>) -> impl Iterator<Item = (StmtId, Key<'a>)> {
    let program = outline.program;
    let draft = outline.draft;
    program.statements().filter_map(move |(id, statement)| {
        let callee = statement.callee().map(|it| &program[it]).filter(|it| !it.is_constructor);
        let counts = is_own(program, id)
            && (!statement.is_synthetic || statement.callee().is_some())
            && statement.method.is_none_or(|it| !program[it].is_implicit);
        let origin = draft.origin(statement.span).filter(|_| counts)?;
        Some((id, Key { origin, callee: callee.map(|it| it.name.as_str()) }))
    })
}

impl Lineage {
    pub fn new(original: &Outline, edited: &Outline) -> Self {
        let mut known = FxHashMap::<Key, Vec<StmtId>>::default();
        keys(original).for_each(|(id, key)| known.entry(key).or_default().push(id));
        let mut lineage =
            Self { originals: FxHashMap::default(), successors: FxHashMap::default() };
        for (new, key) in keys(edited) {
            // One test may call a method twice, and a call may be moved to several places.
            let Some(alike) = known.get(&key) else { continue };
            let unused = alike.iter().find(|old| !lineage.successors.contains_key(old));
            let old = *unused.unwrap_or(&alike[0]);
            lineage.originals.insert(new, old);
            lineage.successors.entry(old).or_insert(new);
        }
        lineage
    }

    pub fn original(&self, edited: StmtId) -> Option<StmtId> {
        self.originals.get(&edited).copied()
    }

    pub fn successor(&self, original: StmtId) -> Option<StmtId> {
        self.successors.get(&original).copied()
    }
}

/// The method of another program that has the same name.
pub(crate) fn namesake(program: &Program, method: MethodId, other: &Program) -> Option<MethodId> {
    let name = program.show_method(method);
    let is_it =
        |&id: &MethodId| other[id].name == program[method].name && other.show_method(id) == name;
    Some(method)
        .filter(|it| it.index() < other.methods().len() && is_it(it))
        .or_else(|| other.methods().map(|(id, _)| id).find(is_it))
}
