//! A number for each state, which two states share only if they are equal up to renaming.
//!
//! The cost of a key follows what has changed since the last one. A state is cut into *units*: an
//! activation, a local variable, or an object that a local names. Each unit has a *site*, its place
//! in the tree of statements and calls. Rounds of a loop never overlap, so a site has one
//! activation at a time, but for *twins*: statements of one block that are written alike. They
//! share a site, and each is one unit with all that is inside it. That makes equal calls count as a
//! number, whichever of them came first. Tasks that run the same method are twins too, and so are
//! running calls that differ only in variables that are forgotten.
//!
//! That loses no line of a fault. Only a statement that is acquiring can be at fault, and it and
//! those around it are the last that their blocks started, which is part of the state.
//!
//! An object that a local points to is called by the site of that local. The others have no name:
//! they tie the units that mention them into *components*, each of which is written out in a fixed
//! order, with its objects numbered as they are met. A step changes a few components. They are
//! interned, and so is the tree over their sites, as in Laarman, van de Pol and Weber's tree
//! compression. Its root is the key.
//!
//! Every number stands for the words that it was interned from, so equal keys mean equal states. An
//! order that is chosen badly can only give one state two keys, which costs time. What has ended
//! and what is garbage is left out.

mod component;
mod record;
mod shapes;
mod words;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::ledger::{
    ActivationId, CellId, Content, Home, Id, Ledger, ObjectId, Part, Phase, ROOT, ids,
};
use component::Placement;
use record::Record;
pub(super) use shapes::Shapes;
pub(super) use words::Interned;
use words::{Interner, SiteTree};

ids! {
    /// A place in the tree of statements and calls.
    Site,
}

/// What leads from a site to one beneath it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Edge {
    Statement(Interned),
    Task(Interned),
    /// A task that is told from all others.
    Pinned(ActivationId),
    Local(usize),
    Object,
}

/// What is known of an activation, a cell or an object, as of the last key.
#[derive(Clone, Default)]
struct Entry {
    /// For an object: the site of the local that names it, if one does.
    site: Option<Site>,
    /// For an activation in a twin: the outermost twin around it.
    twin: Option<ActivationId>,
    /// For a local: the object that it points to.
    named: Option<ObjectId>,
    component: Option<Placement>,
    /// For an activation in a twin.
    record: Record,
    /// For a twin: whether `record` is still true of it.
    is_recorded: bool,
    /// For an object: what the records that mention it say of it.
    hint: u32,
    /// For an object: its number in its component.
    number: Option<u32>,
    /// The last key for which it was put into a component.
    round: u64,
}

#[derive(Default)]
struct Entries([Vec<Entry>; 3]);

impl Entries {
    fn place(part: Part) -> (usize, usize) {
        match part {
            Part::Activation(id) => (0, id.index()),
            Part::Cell(id) => (1, id.index()),
            Part::Object(id) => (2, id.index()),
        }
    }

    fn get(&self, part: Part) -> Option<&Entry> {
        let (table, index) = Self::place(part);
        self.0[table].get(index)
    }

    fn site(&self, part: Part) -> Option<Site> {
        self.get(part)?.site
    }

    fn at(&mut self, part: Part) -> &mut Entry {
        let (table, index) = Self::place(part);
        if self.0[table].len() <= index {
            self.0[table].resize(index + 1, Entry::default());
        }
        &mut self.0[table][index]
    }
}

pub(super) struct Keys {
    shapes: Shapes,
    words: Interner,
    sites: FxHashMap<(Option<Site>, Edge), Site>,
    entries: Entries,
    tree: SiteTree,
    /// The call whose return the search keeps waiting.
    held: Option<ActivationId>,
    /// The tasks up to this activation have no twins.
    last_pinned: Option<ActivationId>,
    round: u64,
    placements: u64,
}

impl Keys {
    pub fn new(shapes: Shapes, last_pinned: Option<ActivationId>) -> Self {
        Self {
            shapes,
            words: Interner::default(),
            sites: FxHashMap::default(),
            entries: Entries::default(),
            tree: SiteTree::default(),
            held: None,
            last_pinned,
            round: 0,
            placements: 0,
        }
    }

    pub fn bytes(&self) -> usize {
        let entries: usize = self.entries.0.iter().map(Vec::capacity).sum();
        self.words.bytes() + entries * size_of::<Entry>() + self.sites.len() * 128
    }

    /// The key of the ledger's state, given all that has changed since the last one.
    pub fn key(
        &mut self,
        ledger: &Ledger,
        held: Option<ActivationId>,
        changed: &mut Vec<Part>,
    ) -> Interned {
        self.round += 1;
        if self.held != held {
            changed.extend(
                [std::mem::replace(&mut self.held, held), held]
                    .into_iter()
                    .flatten()
                    .map(Part::Activation),
            );
        }
        // Parents come before what is in them, and cells before objects.
        changed.sort_unstable_by_key(|&part| Entries::place(part));
        changed.dedup();
        let mut renamed = Vec::new();
        for &part in changed.iter() {
            self.withdraw(part);
            match part {
                Part::Activation(activation) => self.place_activation(ledger, activation),
                Part::Cell(cell) => {
                    renamed.extend(self.place_local(ledger, cell).into_iter().flatten())
                }
                Part::Object(_) => {}
            }
        }
        for object in renamed {
            self.rename(ledger, object, changed);
        }
        for &part in changed.iter() {
            self.outdate(ledger, part);
        }
        for part in changed.drain(..) {
            self.withdraw(part);
            if let Some(member) = self.member(ledger, part) {
                self.add_component(ledger, member);
            }
        }
        self.tree.root(&mut self.words)
    }

    /// Forgets the records of the twins that a changed part shows in.
    fn outdate(&mut self, ledger: &Ledger, part: Part) {
        let mut units = SmallVec::<[Part; 8]>::from_iter(self.member(ledger, part));
        if let Part::Object(object) = part
            && !units.is_empty()
            && let hint = record::hint(ledger, object)
            && std::mem::replace(&mut self.entries.at(part).hint, hint) != hint
        {
            units.extend(mentioners(ledger, object).filter_map(|it| self.member(ledger, it)));
        }
        units.into_iter().for_each(|unit| self.entries.at(unit).is_recorded = false);
    }

    fn site(&mut self, above: Option<Site>, edge: Edge) -> Site {
        let next = Site::new(self.sites.len());
        *self.sites.entry((above, edge)).or_insert(next)
    }

    /// Takes the component that a part was in out of the state.
    fn withdraw(&mut self, part: Part) {
        let round = self.round;
        let stale = self.entries.at(part);
        if let Some(placement) = stale.component.take_if(|_| stale.round != round) {
            self.tree.remove(placement);
        }
    }

    fn place_activation(&mut self, ledger: &Ledger, id: ActivationId) {
        self.entries.at(Part::Activation(id)).is_recorded = false;
        if id == ROOT || !is_live(ledger, id) {
            return;
        }
        let statement = ledger.model.layout().head(ledger[id].statement);
        if ledger.is_task(id) {
            let is_pinned = Some(id) <= self.last_pinned;
            let edge =
                if is_pinned { Edge::Pinned(id) } else { Edge::Task(self.shapes.task(statement)) };
            let site = self.site(None, edge);
            let entry = self.entries.at(Part::Activation(id));
            entry.site = Some(site);
            entry.twin = Some(id);
            return;
        }
        let parent = self.entries.at(Part::Activation(ledger[id].parent));
        let above = parent.site;
        let outer_twin = parent.twin;
        let site = match outer_twin {
            Some(_) => above,
            None => Some(self.site(above, Edge::Statement(self.shapes.running(statement)))),
        };
        let entry = self.entries.at(Part::Activation(id));
        entry.site = site;
        entry.twin = outer_twin.or(self.shapes.has_twin(statement).then_some(id));
    }

    /// Gives a local outside the twins its site. It says which objects may need another name.
    fn place_local(&mut self, ledger: &Ledger, id: CellId) -> [Option<ObjectId>; 2] {
        let cell = ledger.cells.get(id).filter(|cell| cell.content != Content::Gone);
        let site = cell.and_then(|cell| match cell.home {
            Home::Variable { scope, var } if !ledger.is_call(scope) => {
                let scope =
                    self.entries.get(Part::Activation(scope)).filter(|it| it.twin.is_none())?;
                Some(self.site(scope.site, Edge::Local(ledger.model.layout().offset(var))))
            }
            _ => None,
        });
        let named = site.and_then(|_| ledger.object_in(id)).filter(|_| !ledger.is_forgotten(id));
        let entry = self.entries.at(Part::Cell(id));
        entry.site = site;
        [std::mem::replace(&mut entry.named, named), named]
    }

    /// An object is named by the first of its locals. With its name, all that mention it change.
    fn rename(&mut self, ledger: &Ledger, object: ObjectId, changed: &mut Vec<Part>) {
        let locals =
            remembered(ledger, object).filter_map(|cell| self.entries.site(Part::Cell(cell)));
        let name = locals.min().map(|local| self.site(Some(local), Edge::Object));
        if std::mem::replace(&mut self.entries.at(Part::Object(object)).site, name) != name {
            changed.push(Part::Object(object));
            if ledger.objects.get(object).is_some() {
                changed.extend(mentioners(ledger, object));
            }
        }
    }

    /// The unit or the unnamed object that a part belongs to; `None` if it is no part of the state.
    fn member(&self, ledger: &Ledger, part: Part) -> Option<Part> {
        match part {
            Part::Activation(id) => {
                let entry = self.entries.get(part).filter(|_| id != ROOT && is_live(ledger, id))?;
                Some(Part::Activation(entry.twin.unwrap_or(id)))
            }
            Part::Cell(_) if self.entries.site(part).is_some() => Some(part),
            Part::Cell(id) => match ledger.cells.get(id)?.home {
                Home::Variable { scope, .. } => self.member(ledger, Part::Activation(scope)),
                Home::Field { object, .. } | Home::Monitor(object) => {
                    self.member(ledger, Part::Object(object))
                }
                // Who has them shows in the `split` or the `atomic`.
                Home::Group(_) | Home::Lock(_) => None,
            },
            Part::Object(id) => ledger.objects.get(id).filter(|it| !it.is_garbage).map(|_| part),
        }
    }
}

fn is_live(ledger: &Ledger, id: ActivationId) -> bool {
    ledger.activations.get(id).is_some_and(|activation| activation.phase != Phase::Ended)
}

fn remembered(ledger: &Ledger, object: ObjectId) -> impl Iterator<Item = CellId> {
    ledger.references.of(object).filter(|&cell| !ledger.is_forgotten(cell))
}

/// The parts whose records have an object in them.
fn mentioners(ledger: &Ledger, object: ObjectId) -> impl Iterator<Item = Part> {
    let of_field = |field| {
        let claimants = ledger.claims_on.of(field).map(|claim| ledger.claims[claim].activation);
        claimants.map(Part::Activation).chain(ledger.borrowers.of(field).map(Part::Cell))
    };
    (remembered(ledger, object).map(Part::Cell))
        .chain(ledger.fields(object).flat_map(of_field))
        .chain(ledger.objects[object].state.holder().map(Part::Activation))
        .chain(ledger.monitor_holder(object).map(Part::Activation))
}
