//! A finite net that covers all that a program can ever do.
//!
//! The reductions need to know the transitions that have not been met yet. So places are put in
//! *classes*: the movable names of a sort count as one, some argument positions are ignored, and
//! the atoms that axioms link are one *opaque* class. An *action* stands for the transitions that
//! differ only within classes. A class with just one place is *exact*, and a finite net has only
//! those.

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use crate::code::{Code, Guard, PredicateId};
use crate::explore::net::{Head, Names, Net, PlaceId, TransitionId, has_machine_guard};
use crate::explore::table::{Id, Table, id};
use crate::value::{Value, Values};

id!(ClassId);
id!(ActionId);

/// Stands at an ignored position, and for whatever is made from it.
pub(super) const ANY_VALUE: Value = Value::UNBOUND;

/// The class of an ask and one of its branches, or `None` for the goal.
pub(super) type Origin = Option<(ClassId, u32)>;

/// What the transitions of an action may do.
#[derive(Default)]
pub(super) struct Arcs {
    /// The classes that it reads, with the tokens that each must have. More tokens in an opaque
    /// class can take a choice away, so whatever touches one reads, raises and lowers it.
    pub needs: SmallVec<[(ClassId, u32); 4]>,
    /// The classes that it adds to, with the tokens. Both lists are sorted.
    pub gives: SmallVec<[(ClassId, u32); 4]>,
    pub lowers: SmallVec<[ClassId; 4]>,
    pub raises: SmallVec<[ClassId; 4]>,
    /// It may fail to compute, or show that the timing of tells matters. No search may miss that.
    pub is_hazard: bool,
    pub may_fail: bool,
    /// One of its transitions is enabled wherever its classes have the tokens (see `certain`).
    pub is_certain: bool,
    /// The sorts of the names that its body makes, in order.
    pub sorts: Vec<u32>,
}

#[derive(Clone, Copy)]
pub(super) struct Class {
    pub is_exact: bool,
    /// Its tokens at the start.
    pub initial: u32,
    /// It is an ask, or some guard or the goal may match it.
    pub is_used: bool,
    /// It is a tell that has yet to be done.
    pub is_pending_tell: bool,
}

pub(in crate::explore) struct Abstraction {
    pub(super) classes: Table<ClassId, Head, Value>,
    pub(super) facts: Vec<Class>,
    /// The cells of an action are the classes that its guard matches, but for the opaque ones.
    pub(super) actions: Table<ActionId, Origin, ClassId>,
    pub(super) arcs: Vec<Arcs>,
    pub(super) ignored: FxHashSet<(Head, usize)>,
    /// For a predicate of an opaque class, the one that names the class.
    opaque: Vec<Option<PredicateId>>,
}

impl Abstraction {
    /// One with no classes yet.
    pub(super) fn new(code: &Code, ignored: FxHashSet<(Head, usize)>) -> Self {
        let head = |id: PredicateId| code.predicates[id].family.unwrap_or(id);
        let delicate = (0..)
            .map(PredicateId::new)
            .zip(&code.predicates)
            .map(|(id, it)| it.is_delicate().then(|| head(id)));
        let mut opaque: Vec<_> = delicate.collect();
        for ask in code.asks.iter().filter(|ask| has_machine_guard(ask)) {
            for atom in ask.branches.iter().flat_map(|branch| &branch.guard.atoms) {
                opaque[atom.predicate] = Some(head(atom.predicate));
            }
        }
        let classes = Table::default();
        let actions = Table::default();
        Self { classes, facts: Vec::new(), actions, arcs: Vec::new(), ignored, opaque }
    }

    pub(super) fn is_opaque(&self, head: Head) -> bool {
        head.predicate().is_some_and(|predicate| self.opaque[predicate].is_some())
    }

    /// The row of the class that a place is in.
    pub(super) fn generalise(&self, net: &mut Net, head: Head, values: &[Value]) -> (Head, Values) {
        if let Some(class) = head.predicate().and_then(|it| self.opaque[it]) {
            return (Head::Linear(class), Values::new());
        }
        let (head, mut values) = net.asks.normal_form(head, values);
        for (position, value) in values.iter_mut().enumerate() {
            let is_ignored = self.ignored.contains(&(head, net.asks.leader(head, position)));
            *value = if is_ignored {
                ANY_VALUE
            } else {
                net.rename(*value, &mut |name| Names::any_of_sort(name.binder() as u32))
            };
        }
        net.asks.normal_form(head, &values)
    }

    /// The cells of an action, from the class of each atom that is not opaque. The ground atoms
    /// bind nothing, so their order is left out.
    pub(super) fn cells(
        &self,
        guard: &Guard,
        mut class_of_atom: impl FnMut(usize) -> Option<ClassId>,
    ) -> Option<SmallVec<[ClassId; 8]>> {
        let is_plain = |&atom: &usize| self.opaque[guard.atoms[atom].predicate].is_none();
        let ground = (0..guard.closed).filter(is_plain).count();
        let atoms = (0..guard.atoms.len()).filter(is_plain);
        let mut cells: SmallVec<[ClassId; 8]> =
            atoms.map(&mut class_of_atom).collect::<Option<_>>()?;
        cells[..ground].sort_unstable();
        Some(cells)
    }

    /// A place that can never be marked may have none.
    pub fn class_of(&self, net: &mut Net, place: PlaceId) -> Option<ClassId> {
        let (head, values) = net.places.get(place);
        let values = Values::from_slice(values);
        let (head, values) = self.generalise(net, head, &values);
        self.classes.find(head, &values)
    }

    /// A transition that can be enabled has one.
    pub fn action_of(&self, net: &mut Net, transition: TransitionId) -> Option<ActionId> {
        let (firing, matched) = net.transitions.get(transition);
        let guard = net.guard(firing);
        let matched = matched.to_vec();
        let cells = self.cells(guard, |atom| self.class_of(net, matched[atom]))?;
        self.actions.find(Some((self.class_of(net, firing.ask)?, firing.branch)), &cells)
    }

    /// Whether an atom of this class can be dropped. That is sound because no guard and no goal
    /// can ever match it, and only they read the store.
    pub fn is_unused(&self, class: ClassId) -> bool {
        !self.facts[class].is_used
    }

    pub fn class_count(&self) -> usize {
        self.classes.len()
    }

    /// How many classes and actions it has.
    pub fn size(&self) -> usize {
        self.classes.len() + self.actions.len()
    }

    /// Whether the values at some position were too many to tell apart.
    pub fn ignores_values(&self) -> bool {
        !self.ignored.is_empty()
    }

    pub(super) fn action_ids(&self) -> impl Iterator<Item = ActionId> + use<> {
        (0..self.actions.len()).map(ActionId::new)
    }

    pub fn is_goal(&self, action: ActionId) -> bool {
        self.actions.head(action).is_none()
    }

    pub fn sorts_made_by(&self, action: ActionId) -> &[u32] {
        &self.arcs[action].sorts
    }

    pub fn is_hazard(&self, action: ActionId) -> bool {
        self.arcs[action].is_hazard
    }

    pub fn bytes(&self) -> usize {
        // With room for the lists that the reductions keep for each class and action.
        self.classes.bytes() + self.actions.bytes() + 256 * self.facts.len() + 360 * self.arcs.len()
    }
}
