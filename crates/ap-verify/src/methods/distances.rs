//! The lengths of shortest histories, found by searching small callers.
//!
//! The calls of a history have arguments, which come by shortest histories in turn, and that can
//! lead in a circle:
//!
//! ```text
//! copy(Door d) unq(this in Shut), imm(d in Open) => unq(this in Open), imm(d in Open)
//! ```
//!
//! So such histories are built up by depth. At depth 0 there are none, and at depth n + 1 they have
//! arguments of depth n. The objects of one depth depend only on those of the depth before, so once
//! two depths give the same [shapes](super::shapes), all later ones do, and that depth is exact.
//! A shape leaves out the tasks that are still to act, so no depth is exact if a method can spawn.
//!
//! Each cache is keyed by all that its value depends on. What was asked before, and so the order of
//! the methods, changes no answer.

use std::collections::BTreeSet;
use std::rc::Rc;

use alcove_base::{Meter, with_stack};
use ap_syntax::ast::{Stmt, Test};
use ap_syntax::{MethodId, Permission};
use rustc_hash::{FxHashMap, FxHashSet};

use super::catalog::Catalog;
use super::history::is_ever_entered;
use super::refusal::Refusal;
use super::routes::{Routes, Target, spawns_in_a_method};
use super::shapes::{Shape, shapes};
use super::writer::{Lengths, Nesting, Plan, Purpose, Subject, Writer};
use crate::{Execution, Model, Options};

/// Each target of a circle may need a depth of its own to be reached at all. It gets so many more.
const SPARE_DEPTH: usize = 3;

#[derive(Clone, Copy)]
struct Depth {
    depth: usize,
    is_exact: bool,
}

pub(super) struct Distances<'a> {
    catalog: &'a Catalog<'a>,
    /// For the searches.
    pub meter: Meter,
    /// Whether some history was written to a depth that is not exact.
    pub is_partial: bool,
    routes: FxHashMap<Target, Rc<Routes>>,
    /// Whether the arguments on the way to a target lead to no circle.
    is_grounded: FxHashMap<Target, bool>,
    depths: FxHashMap<Target, Depth>,
    lengths: FxHashMap<(Target, Nesting), Option<usize>>,
}

impl Lengths for Distances<'_> {
    fn plan(&mut self, target: Target, outer: &Nesting) -> Result<Option<Plan>, Refusal> {
        let nesting = match outer {
            Nesting::Without(_) => outer.clone(),
            _ if self.is_grounded(target) => Nesting::Any,
            Nesting::Depth(_) => outer.clone(),
            Nesting::Any => Nesting::Depth(self.depth(target)?),
        };
        let Some(inner) = nesting.inside(target.state) else { return Ok(None) };
        let key = (target, nesting);
        if !self.lengths.contains_key(&key) {
            let length = with_stack(|| self.bisect(target, &key.1))?;
            self.lengths.insert(key.clone(), length);
        }
        Ok(self.lengths[&key].map(|length| Plan { length, inner, routes: self.routes(target) }))
    }
}

impl<'a> Distances<'a> {
    pub fn new(catalog: &'a Catalog<'a>, meter: Meter) -> Self {
        Self {
            catalog,
            meter,
            is_partial: false,
            routes: FxHashMap::default(),
            is_grounded: FxHashMap::default(),
            depths: FxHashMap::default(),
            lengths: FxHashMap::default(),
        }
    }

    fn routes(&mut self, target: Target) -> Rc<Routes> {
        let find = || Rc::new(Routes::to(self.catalog.model.program(), target));
        self.routes.entry(target).or_insert_with(find).clone()
    }

    /// The targets of the arguments on the way to one, those of constructors included.
    fn needs(&mut self, target: Target) -> BTreeSet<Target> {
        let program = self.catalog.model.program();
        let mut pending = self.routes(target).methods();
        pending.push(target.maker);
        let mut seen: FxHashSet<MethodId> = pending.iter().copied().collect();
        let mut needs = BTreeSet::new();
        while let Some(method) = pending.pop() {
            let arguments = program[method].params[1..].iter();
            for param in arguments.filter(|param| param.requires != Permission::None) {
                let states = param.requires_states.map_or(&[][..], |set| program.states_in(set));
                for maker in self.catalog.makers(program[param.var].class) {
                    needs.extend(states.iter().map(|&state| Target { maker, state }));
                    pending.extend(seen.insert(maker).then_some(maker));
                }
            }
        }
        needs
    }

    /// A target counts as not grounded while it is visited. Whatever meets it then is on a circle
    /// with it, so the value is right for that too.
    fn is_grounded(&mut self, target: Target) -> bool {
        if let Some(&known) = self.is_grounded.get(&target) {
            return known;
        }
        self.is_grounded.insert(target, false);
        let mut needs = self.needs(target).into_iter();
        let is_grounded = needs.all(|need| with_stack(|| self.is_grounded(need)));
        self.is_grounded.insert(target, is_grounded);
        is_grounded
    }

    /// How deeply the histories to a target that is not grounded are nested.
    fn depth(&mut self, target: Target) -> Result<usize, Refusal> {
        if !self.depths.contains_key(&target) {
            let depth = self.saturate(target)?;
            self.depths.insert(target, depth);
        }
        let Depth { depth, is_exact } = self.depths[&target];
        self.is_partial |= !is_exact;
        Ok(depth)
    }

    fn saturate(&mut self, target: Target) -> Result<Depth, Refusal> {
        let mut circle = BTreeSet::new();
        let mut pending = vec![target];
        while let Some(next) = pending.pop() {
            if !self.is_grounded(next) && circle.insert(next) {
                pending.extend(self.needs(next));
            }
        }
        let mut known: Vec<_> = circle.iter().map(|_| FxHashSet::default()).collect();
        let is_exact = !spawns_in_a_method(self.catalog.model.program());
        let deepest = circle.len() + SPARE_DEPTH;
        for depth in 0..deepest {
            let deeper = circle.iter().map(|&member| self.shapes(member, depth + 1));
            match deeper.collect::<Result<Vec<_>, _>>() {
                Ok(deeper) if deeper == known => return Ok(Depth { depth, is_exact }),
                Ok(deeper) => known = deeper,
                Err(Refusal::NoCaller(_)) => return Ok(Depth { depth, is_exact: false }),
                Err(limit) => return Err(limit),
            }
        }
        Ok(Depth { depth: deepest, is_exact: false })
    }

    /// What the shortest histories of a depth can leave in the target's state.
    fn shapes(&mut self, target: Target, depth: usize) -> Result<FxHashSet<Shape>, Refusal> {
        let meter = self.meter.clone();
        let probe = self.probe(target, &Nesting::Depth(depth), |writer, subject| {
            writer.shortest_history(subject, target.state)?;
            writer.keep_only_in(subject, target.state);
            Ok(Stmt::assign_null(subject.name))
        });
        match probe {
            Err(refusal) if refusal.is_impossible() => Ok(FxHashSet::default()),
            probe => Ok(shapes(&probe?, meter.remaining())?),
        }
    }

    /// The fewest calls after the constructor that all end and leave the object in the state.
    fn bisect(&mut self, target: Target, nesting: &Nesting) -> Result<Option<usize>, Refusal> {
        if !is_ever_entered(self.catalog.model.program(), target.state) {
            return Ok(None);
        }
        let mut low = 0;
        let mut high = 0;
        while !self.reaches(target, nesting, Some(high))? {
            if high == 1 && !self.reaches(target, nesting, None)? {
                return Ok(None);
            }
            low = high + 1;
            high = (2 * high).max(1);
        }
        while low < high {
            let middle = low.midpoint(high);
            if self.reaches(target, nesting, Some(middle))? {
                high = middle;
            } else {
                low = middle + 1;
            }
        }
        Ok(Some(high))
    }

    /// Whether a history of at most so many calls, or else of any length, leads to the state.
    fn reaches(
        &mut self,
        target: Target,
        nesting: &Nesting,
        most: Option<usize>,
    ) -> Result<bool, Refusal> {
        let routes = self.routes(target);
        let Some(inner) = nesting.inside(target.state) else { return Ok(false) };
        let probe = self.probe(target, nesting, |writer, subject| {
            writer.nesting = inner;
            match most {
                None => writer.any_calls(subject, routes.methods())?,
                Some(most) => {
                    for position in 0..most {
                        let call = writer.any_call(subject, routes.methods_at(position, most))?;
                        writer.setup.push(Stmt::if_then(Test::any(), call));
                    }
                }
            }
            let state = writer.program[target.state].name.as_str();
            Ok(Stmt::while_loop(!Test::is_in(subject.name, state), []))
        });
        let options = Options::default().with_limits(self.meter.remaining());
        match probe {
            Err(refusal) if refusal.is_impossible() => Ok(false),
            probe => Ok(Execution::new(&probe?)?.finish(&options)?.is_some()),
        }
    }

    /// A caller that makes the target's object. `write` adds to its setup, and gives its last
    /// statement.
    fn probe(
        &mut self,
        target: Target,
        nesting: &Nesting,
        write: impl FnOnce(&mut Writer, Subject) -> Result<Stmt, Refusal>,
    ) -> Result<Model, Refusal> {
        self.meter.check(0)?;
        let class = self.catalog.model.program()[target.maker].class;
        let mut writer = Writer::new(self.catalog, self, Purpose::Search);
        writer.nesting = nesting.clone();
        let groups = writer.groups_for(class);
        let name = writer.declare(class, "subject")?;
        let subject = Subject { name: &name, maker: target.maker, groups: &groups };
        writer.make(subject)?;
        let last = write(&mut writer, subject)?;
        writer.finish(target.maker, last)
    }
}
