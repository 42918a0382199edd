//! The different objects that the setup of a caller can leave in a variable.

use alcove_base::{Limit, Limits};
use ap_encode::Role;
use ap_encode::lowered::subtree;
use ap_syntax::StmtId;
use indexmap::IndexSet;
use lcc_core::explore::Flow;
use lcc_core::explore::graph::Until;
use rustc_hash::{FxBuildHasher, FxHashSet};

use crate::ledger::{Content, Ledger, ObjectId, ROOT, Request};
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
    fields: Vec<Field>,
}

#[derive(PartialEq, Eq, Hash)]
enum Field {
    Null,
    /// The object at this place in the shape.
    Object(usize),
    Value(u64),
}

impl Shape {
    fn of(ledger: &Ledger, root: ObjectId) -> Self {
        let program = ledger.model.program();
        let mut objects = IndexSet::<ObjectId, FxBuildHasher>::from_iter([root]);
        let mut inner_references = vec![1];
        let mut nodes = Vec::new();
        while let Some(&object) = objects.get_index(nodes.len()) {
            let mut fields = Vec::new();
            for field in ledger.fields(object) {
                fields.push(match ledger.cells[field].content {
                    Content::Object(held) => {
                        let place = objects.insert_full(held).0;
                        inner_references.resize(objects.len(), 0);
                        inner_references[place] += 1;
                        Field::Object(place)
                    }
                    Content::Value(value) => Field::Value(value),
                    _ => Field::Null,
                });
            }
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

struct Collector {
    last: Option<StmtId>,
    shapes: FxHashSet<Shape>,
}

impl Watcher for Collector {
    fn fired(&mut self, walker: &Walker, request: &Request) -> Flow {
        let ledger = &walker.ledger;
        if request.role != Role::Start || Some(ledger[request.activation].statement) != self.last {
            return Flow::Continue;
        }
        let place = ledger.form(request.activation).place(0);
        let object = place.and_then(|place| ledger.object_in(ledger.variable(ROOT, place.var)?));
        self.shapes.extend(object.map(|object| Shape::of(ledger, object)));
        Flow::Prune
    }
}

/// What the first variable of a caller's last statement can hold when that starts. The search is
/// unreduced, so that it forgets no field.
pub(super) fn shapes(caller: &Model, limits: Limits) -> Result<FxHashSet<Shape>, Limit> {
    let last = subtree(caller.program(), caller.program().main()).last();
    let collector = Collector { last, shapes: FxHashSet::default() };
    let options = Options::default().with_limits(limits).with_unreduced(true);
    let mut space = Space::new(&Execution::new(caller)?, &options, collector);
    space.search(Until::Exhausted).stop.limit().map_or(Ok(()), Err)?;
    Ok(space.watcher.shapes)
}
