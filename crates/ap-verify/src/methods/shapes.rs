//! The different objects that the setup of a caller can leave in a variable.

use alcove_base::{Limit, Limits};
use ap_encode::Role;
use indexmap::IndexSet;
use lcc_core::explore::Flow;
use lcc_core::explore::graph::Until;
use rustc_hash::{FxBuildHasher, FxHashSet};

use crate::ledger::{Ledger, ObjectId, ROOT, Request};
use crate::search::{Space, Walker, Watcher};
use crate::{Execution, Model, Options};

/// An object with all that it reaches, in the order in which its fields lead there.
#[derive(PartialEq, Eq, Hash)]
pub(super) struct Shape(Vec<Node>);

/// It has names, since each caller has ids of its own.
#[derive(PartialEq, Eq, Hash)]
struct Node {
    class: String,
    state: Option<String>,
    permission: String,
    /// Whether something outside the shape has a reference to it.
    is_held_outside: bool,
    groups: Vec<String>,
    /// Places in the shape.
    fields: Vec<Option<usize>>,
}

impl Shape {
    fn of(ledger: &Ledger, root: ObjectId) -> Self {
        let program = ledger.model.program();
        let mut objects = IndexSet::<ObjectId, FxBuildHasher>::from_iter([root]);
        let mut inner_references = vec![1];
        let mut nodes = Vec::new();
        while let Some(&object) = objects.get_index(nodes.len()) {
            let held = ledger.fields(object).map(|field| ledger.object_in(field));
            let fields: Vec<_> = held.map(|it| Some(objects.insert_full(it?).0)).collect();
            inner_references.resize(objects.len(), 0);
            fields.iter().flatten().for_each(|&place| inner_references[place] += 1);
            nodes.push(Node {
                class: program[ledger.objects[object].class].name.clone(),
                state: ledger.objects[object].state.known().map(|it| program[it].name.clone()),
                permission: program.show_permission(ledger.permission_on(object), None),
                is_held_outside: false,
                groups: ledger.groups_of(object).map(|it| program[it].name.clone()).collect(),
                fields,
            });
        }
        for (place, node) in nodes.iter_mut().enumerate() {
            node.is_held_outside = ledger.references.len(objects[place]) > inner_references[place];
        }
        Self(nodes)
    }
}

#[derive(Default)]
struct Collector(FxHashSet<Shape>);

impl Watcher for Collector {
    fn fired(&mut self, walker: &Walker, request: &Request) -> Flow {
        let ledger = &walker.ledger;
        if request.role != Role::Start || Some(request.activation) != ledger.call_alone() {
            return Flow::Continue;
        }
        let place = ledger.form(request.activation).place(0);
        let object = place.and_then(|place| ledger.object_in(ledger.variable(ROOT, place.var)?));
        self.0.extend(object.map(|object| Shape::of(ledger, object)));
        Flow::Prune
    }
}

/// What the first variable of a caller's last statement can hold when that starts. The search is
/// unreduced, so that it forgets no field.
pub(super) fn shapes(caller: &Model, limits: Limits) -> Result<FxHashSet<Shape>, Limit> {
    let options = Options::default().with_limits(limits).with_unreduced(true);
    let mut space = Space::new(&Execution::new(caller)?, &options, Collector::default());
    space.search(Until::Exhausted).stop.limit().map_or(Ok(()), Err)?;
    Ok(space.watcher.0)
}
