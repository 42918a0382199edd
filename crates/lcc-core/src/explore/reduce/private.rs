//! Steps on private tokens commute with everything, so they are taken at once and not stored.
//!
//! A token `p(…z…)` is private to an ask when `z` is a fresh name, no guard or axiom can bind
//! that position, `z` is never put where one could learn it, and in the whole scope of `z` just
//! one ask for `p` mentions it. Then no other agent can ever take the token. A name can be learnt
//! from a tell, and also from a guard: with `1 -o eq(x, x)`, `eq(z, y)` binds `y` to `z`.
//!
//! An ask with one branch and no variables, whose atoms are all private or only ever told under
//! `!`, stays enabled until it fires, has one outcome, and only adds to what the others see.

use alcove_base::with_stack;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::code::{Ask, Body, Code, Guard, Op, Pattern, PredicateId};
use crate::explore::net::{Head, Net};
use crate::value::Value;

/// What an agent, and all that it spawns, may do with one name.
#[derive(Clone, Default)]
struct Usage {
    /// How many asks for each predicate mention it, counted up to 2.
    asks: SmallVec<[(PredicateId, u8); 4]>,
    escapes: bool,
}

impl Usage {
    fn count(&mut self, predicate: PredicateId) -> &mut u8 {
        let at = self.asks.iter().position(|&(id, _)| id == predicate).unwrap_or_else(|| {
            self.asks.push((predicate, 0));
            self.asks.len() - 1
        });
        &mut self.asks[at].1
    }

    fn absorb(&mut self, other: &Self, combine: fn(u8, u8) -> u8) {
        const MOST_PREDICATES: usize = 64;
        self.escapes |= other.escapes || self.asks.len() > MOST_PREDICATES;
        for &(predicate, count) in other.asks.iter().take(if self.escapes { 0 } else { usize::MAX })
        {
            let own = self.count(predicate);
            *own = combine(*own, count).min(2);
        }
    }
}

/// For each predicate, the positions that a guard, an axiom or the goal can bind.
pub(in crate::explore) struct OpenPositions(Vec<Vec<bool>>);

impl OpenPositions {
    pub fn new(code: &Code, goal: Option<&Guard>) -> Self {
        let mut open: Vec<_> =
            code.predicates.iter().map(|p| vec![p.family.is_some(); p.arity]).collect();
        let guards = code.asks.iter().flat_map(|ask| &ask.branches).map(|branch| &branch.guard);
        for atom in guards.chain(goal).flat_map(|guard| &guard.atoms) {
            for (open, arg) in open[atom.predicate].iter_mut().zip(&atom.args) {
                *open |= !arg.all_locals(|_| false);
            }
        }
        Self(open)
    }

    /// Whether an ask holds a name that stands here, or can learn it.
    pub fn is_visible(&self, head: Head, position: usize) -> bool {
        head.predicate().is_none_or(|predicate| self.0[predicate][position])
    }
}

struct Analysis<'a> {
    code: &'a Code,
    open: Vec<Vec<bool>>,
    binders: Vec<Usage>,
    definitions: Vec<Option<Vec<Usage>>>,
}

impl<'a> Analysis<'a> {
    fn run(code: &'a Code) -> Self {
        let open = OpenPositions::new(code, None).0;
        let binders = vec![Usage { escapes: true, ..Usage::default() }; code.binders.len()];
        let mut analysis =
            Self { code, open, binders, definitions: vec![None; code.definitions.len()] };
        analysis.body(&code.main, Vec::new());
        (0..code.definitions.len()).for_each(|id| drop(analysis.definition(id)));
        analysis
    }

    fn definition(&mut self, id: usize) -> Vec<Usage> {
        if self.definitions[id].is_none() {
            self.definitions[id] = Some(self.body(&self.code.definitions[id].body, Vec::new()));
        }
        self.definitions[id].clone().unwrap_or_default()
    }

    fn ask(&mut self, ask: &'a Ask) -> Vec<Usage> {
        let mut either = vec![Usage::default(); ask.captures.len()];
        for branch in &ask.branches {
            let mut asked = vec![Usage::default(); ask.captures.len()];
            for atom in &branch.guard.atoms {
                for arg in &atom.args {
                    if let Pattern::Captured(index) = arg {
                        *asked[*index as usize].count(atom.predicate) = 1;
                    }
                }
            }
            if branch.guard.needs_entailment {
                branch.guard.inputs.iter().for_each(|&input| asked[input as usize].escapes = true);
            }
            let used = self.body(&branch.body, asked);
            either.iter_mut().zip(&used).for_each(|(either, used)| either.absorb(used, u8::max));
        }
        either
    }

    /// Adds a body's use of its environment to `captured`, and settles the names that it makes.
    fn body(&mut self, body: &'a Body, mut captured: Vec<Usage>) -> Vec<Usage> {
        let mut locals = vec![Usage::default(); body.locals];
        let escaping = |escapes| Usage { escapes, ..Usage::default() };
        for op in &body.ops {
            let uses: Vec<Usage> = with_stack(|| match *op {
                Op::Tell { predicate, .. } => {
                    self.open[predicate].iter().map(|&open| escaping(open)).collect()
                }
                Op::Spawn { ask, .. } => self.ask(&self.code.asks[ask as usize]),
                Op::Call { definition, ref args }
                    if self.code.definitions[definition as usize].may_recurse =>
                {
                    vec![escaping(true); args.len()]
                }
                Op::Call { definition, .. } => self.definition(definition as usize),
                Op::Fresh { .. } => Vec::new(),
                // A function may return what it is given.
                Op::Compute { .. } => vec![escaping(true); op.patterns().len()],
            });
            for (pattern, usage) in op.patterns().iter().zip(&uses) {
                let usage =
                    if matches!(pattern, Pattern::Apply(_)) { &escaping(true) } else { usage };
                pattern.for_each_leaf(&mut |leaf| match *leaf {
                    Pattern::Local(index) => {
                        locals[index as usize].absorb(usage, u8::saturating_add)
                    }
                    Pattern::Captured(index) => {
                        captured.resize(captured.len().max(index as usize + 1), Usage::default());
                        captured[index as usize].absorb(usage, u8::saturating_add);
                    }
                    Pattern::Value(_) | Pattern::Apply(_) => {}
                });
            }
        }
        for op in &body.ops {
            if let Op::Fresh { local, binder } = *op {
                self.binders[binder as usize] = std::mem::take(&mut locals[local as usize]);
            }
        }
        captured
    }
}

/// For each predicate, whether its atoms can help to entail the goal.
pub(in crate::explore) fn predicates_of_goal(code: &Code, goal: Option<&Guard>) -> Vec<bool> {
    let mut is_in_goal = vec![false; code.predicates.len()];
    for atom in goal.iter().flat_map(|guard| &guard.atoms) {
        let related = code.relatives(atom.predicate).iter().chain([&atom.predicate]);
        related.for_each(|&id| is_in_goal[id] = true);
    }
    is_in_goal
}

pub(in crate::explore) struct Privacy {
    open: Vec<Vec<bool>>,
    /// For each `exists` variable, the predicates that just one ask can take with its names.
    private: Vec<SmallVec<[PredicateId; 4]>>,
    /// The asks that are independent if their tokens are private.
    candidates: Vec<bool>,
}

impl Privacy {
    pub fn new(code: &Code, goal: Option<&Guard>, goal_stops_runs: bool) -> Self {
        let is_in_goal = predicates_of_goal(code, goal);
        let goal_can_pass = goal_stops_runs
            && code.predicates.iter().zip(&is_in_goal).any(|(it, &is_in)| is_in && it.told_linear);
        // Telling early what the goal reads could stop a run that would have missed the goal.
        // And a computation could fail in a step that the goal would have come before.
        let is_noticed = |op: &Op| match *op {
            Op::Tell { predicate, .. } => goal_can_pass && is_in_goal[predicate],
            Op::Compute { .. } => true,
            Op::Spawn { ask, .. } => goal_can_pass && code.asks[ask as usize].is_tell,
            Op::Fresh { .. } | Op::Call { .. } => false,
        };
        let calls_are_noticed = code.definitions.iter().flat_map(|it| &it.body.ops).any(is_noticed);
        let is_quiet = |op: &Op| match *op {
            // A run of steps without recursion ends, so taking them first starves no one.
            Op::Call { definition, .. } => {
                !calls_are_noticed && !code.definitions[definition as usize].may_recurse
            }
            _ => !is_noticed(op),
        };
        let is_plain = |id: PredicateId| {
            let predicate = &code.predicates[id];
            !(predicate.is_delicate() || is_in_goal[id] && predicate.told_linear)
        };
        let is_candidate = |ask: &Ask| {
            let [branch] = &ask.branches[..] else { return false };
            !ask.is_tell
                && branch.guard.variables.is_empty()
                && branch.guard.atoms.iter().all(|atom| is_plain(atom.predicate))
                && branch.body.ops.iter().all(is_quiet)
        };
        let Analysis { open, binders, .. } = Analysis::run(code);
        let private = binders.iter().map(|usage| {
            let once = usage.asks.iter().filter(|&&(_, count)| count == 1 && !usage.escapes);
            let mut predicates: SmallVec<_> = once.map(|&(predicate, _)| predicate).collect();
            predicates.sort_unstable();
            predicates
        });
        Self {
            open,
            private: private.collect(),
            candidates: code.asks.iter().map(is_candidate).collect(),
        }
    }

    pub fn has_private_names(&self) -> bool {
        self.private.iter().any(|predicates| !predicates.is_empty())
    }

    /// For each `exists` variable, the first one whose names are private in the same way. A
    /// renaming must keep that, and need keep no more.
    pub fn sorts(&self) -> Vec<u32> {
        let mut firsts = FxHashMap::default();
        (0..).zip(&self.private).map(|(binder, it)| *firsts.entry(it).or_insert(binder)).collect()
    }

    pub fn is_independent(&self, net: &Net, ask: u32, env: &[Value]) -> bool {
        let code = net.code;
        let is_private = |predicate: PredicateId, (arg, open): (&Pattern, &bool)| {
            let Pattern::Captured(index) = arg else { return false };
            let name = env[*index as usize];
            !open
                && name.is_fresh()
                && self.private[net.names.plain_sort(name.binder()) as usize].contains(&predicate)
        };
        self.candidates[ask as usize]
            && code.asks[ask as usize].branches[0].guard.atoms.iter().all(|atom| {
                let mut args = atom.args.iter().zip(&self.open[atom.predicate]);
                !code.predicates[atom.predicate].told_linear
                    || args.any(|arg| is_private(atom.predicate, arg))
            })
    }
}
