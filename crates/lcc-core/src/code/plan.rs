//! The order in which a guard's atoms are looked up, and when its tests run.

use smallvec::SmallVec;

use super::{Code, Expression, Guard, GuardAtom, Pattern};
use crate::value::{Terms, Value};

/// Beyond this many atoms with variables, they are looked up in the order written.
pub(super) const MOST_ATOMS_PLANNED: usize = 24;

/// An atom with more arguments is not searched for the operands of a test.
const WIDEST_IN_COLUMNS: usize = 64;

/// One step of a join.
pub(crate) struct Lookup {
    pub atom: usize,
    /// The positions that are known by now.
    pub mask: u64,
    /// The variables that it is the first to bind.
    pub binds: Vec<u32>,
    /// What can be done once they are bound.
    pub checks: Vec<Check>,
    /// For the positions outside the mask, at which the tokens of a bucket may differ.
    matchers: SmallVec<[Matcher; 2]>,
    /// For each operand of the first check, if that is a test which can run on many tokens at once.
    pub columns: Box<[Column]>,
}

/// What an operand of a test is for each token of a bucket.
#[derive(Clone, Copy)]
pub(crate) enum Column {
    Same,
    Argument(usize),
}

#[derive(Clone, Copy)]
enum Matcher {
    /// The argument at a position is a new variable.
    Variable { at: u32, local: u32 },
    /// It is `s` of a new variable.
    Successor { at: u32, local: u32 },
    /// It is any other term, whose new variables are those of [`Lookup::binds`] in this range.
    Pattern { at: u32, first: u32, end: u32 },
}

impl Lookup {
    /// Whether a token of the right bucket can fail to match.
    #[inline]
    pub fn is_selective(&self) -> bool {
        self.matchers.iter().any(|matcher| !matches!(matcher, Matcher::Variable { .. }))
    }

    /// Whether a token of the right bucket is an instance of the atom. It binds the new variables.
    #[inline(always)]
    pub fn matches(
        &self,
        atom: &GuardAtom,
        args: &[Value],
        env: &[Value],
        locals: &mut [Value],
        terms: &Terms,
    ) -> bool {
        for &matcher in &self.matchers[..] {
            if let Matcher::Variable { at, local } = matcher {
                locals[local as usize] = args[at as usize];
            } else if let Matcher::Successor { at, local } = matcher {
                let Some(inner) = terms.predecessor(args[at as usize]) else { return false };
                locals[local as usize] = inner;
            } else if let Matcher::Pattern { at, first, end } = matcher {
                let pattern = &atom.args[at as usize];
                let new = &self.binds[first as usize..end as usize];
                new.iter().for_each(|&local| locals[local as usize] = Value::UNBOUND);
                if !pattern.matches(args[at as usize], env, locals, terms) {
                    return false;
                }
            }
        }
        true
    }
}

#[derive(Clone, Copy)]
pub(crate) enum Check {
    /// One of [`Guard::tests`] must hold.
    Test(usize),
    /// One of [`Guard::equations`] binds its variable, so that later lookups can use it as a key.
    Solve(usize),
}

/// The only value that a variable can have if some equality among the tests is to hold.
pub(crate) struct Equation {
    pub local: u32,
    pub value: Expression,
}

/// A plan in the making.
struct Planner<'a> {
    guard: &'a Guard,
    bound: Vec<bool>,
    /// For each variable, the checks that read it.
    readers: Vec<Vec<Check>>,
    is_tested: Vec<bool>,
}

impl Planner<'_> {
    /// Those of these checks that can run now, and those that they make possible.
    fn ready(&mut self, mut candidates: Vec<Check>) -> Vec<Check> {
        let mut checks = Vec::new();
        let mut done = 0;
        while let Some(&check) = candidates.get(done) {
            done += 1;
            if !self.guard.expression(check).all_locals(|local| self.bound[local]) {
                continue;
            }
            let is_done = match check {
                Check::Test(test) => &mut self.is_tested[test],
                Check::Solve(at) => &mut self.bound[self.guard.equations[at].local as usize],
            };
            if !std::mem::replace(is_done, true) {
                checks.push(check);
                if let Check::Solve(at) = check {
                    candidates.extend(&self.readers[self.guard.equations[at].local as usize]);
                }
            }
        }
        checks
    }

    /// A seed comes from no bucket, so nothing is known of it.
    fn lookup(&mut self, atom: usize, is_seed: bool) -> Lookup {
        let mask = if is_seed { 0 } else { self.guard.atoms[atom].mask(|local| self.bound[local]) };
        let mut binds = Vec::new();
        let mut matchers = SmallVec::new();
        let args = (0..).zip(&self.guard.atoms[atom].args);
        for (at, arg) in args.filter(|&(at, _)| mask.checked_shr(at).unwrap_or(0) & 1 == 0) {
            let known = binds.len();
            arg.all_locals(|local| {
                let is_new = !std::mem::replace(&mut self.bound[local], true);
                binds.extend(is_new.then_some(local as u32));
                true
            });
            match (arg, &binds[known..]) {
                (Pattern::Local(_), &[local]) => matchers.push(Matcher::Variable { at, local }),
                (Pattern::Apply(inner), &[local]) if inner.counter().is_some() => {
                    matchers.push(Matcher::Successor { at, local });
                }
                _ => matchers.push(Matcher::Pattern {
                    at,
                    first: known as u32,
                    end: binds.len() as u32,
                }),
            }
        }
        let readers = binds.iter().flat_map(|&local| &self.readers[local as usize]);
        let checks = self.ready(readers.copied().collect());
        let mut lookup = Lookup { atom, mask, binds, checks, matchers, columns: Box::default() };
        lookup.columns = self.columns(&lookup).unwrap_or_default();
        lookup
    }

    fn columns(&self, lookup: &Lookup) -> Option<Box<[Column]>> {
        let &Check::Test(test) = lookup.checks.first()? else { return None };
        let test = Some(&self.guard.tests[test]).filter(|test| !test.chain().is_empty())?;
        let args = &self.guard.atoms[lookup.atom].args;
        let column = |operand: &Pattern| {
            if operand.all_locals(|local| !lookup.binds.contains(&(local as u32))) {
                return Some(Column::Same);
            }
            args.iter().position(|arg| arg.same_as(operand)).map(Column::Argument)
        };
        (args.len() <= WIDEST_IN_COLUMNS).then(|| test.operands.iter().map(column).collect())?
    }

    /// The larger, the fewer tokens the rest of the join is likely to read.
    fn selectivity(&self, atom: usize) -> (bool, bool, bool) {
        let atom = &self.guard.atoms[atom];
        let mask = atom.mask(|local| self.bound[local]);
        // A variable picks out fewer atoms than a constant does.
        let mut args = atom.args.iter().take(64).enumerate();
        let is_keyed =
            args.any(|(at, arg)| mask >> at & 1 == 1 && !matches!(arg, Pattern::Value(_)));
        let gives_a_key = |local: usize| {
            self.readers[local].iter().any(|&check| {
                matches!(check, Check::Solve(at) if !self.bound[self.guard.equations[at].local as usize])
            })
        };
        let solves = atom.args.iter().any(|arg| !arg.all_locals(|local| !gives_a_key(local)));
        (atom.is_ground(|local| self.bound[local]), is_keyed, solves)
    }
}

impl Guard {
    fn expression(&self, check: Check) -> &Expression {
        match check {
            Check::Test(test) => &self.tests[test],
            Check::Solve(equation) => &self.equations[equation].value,
        }
    }

    /// The checks that need no atom; the lookups of the ground atoms, the seed and the rest; and
    /// the variables that are left unbound.
    pub(super) fn plan_from(&self, seed: Option<usize>) -> (Vec<Check>, Vec<Lookup>, Vec<u32>) {
        let tests = (0..self.tests.len()).map(Check::Test);
        let checks: Vec<Check> = tests.chain((0..self.equations.len()).map(Check::Solve)).collect();
        let mut readers = vec![Vec::new(); self.variables.len()];
        for &check in &checks {
            self.expression(check).all_locals(|local| {
                readers[local].push(check);
                true
            });
        }
        let bound = vec![false; readers.len()];
        let is_tested = vec![false; self.tests.len()];
        let mut planner = Planner { guard: self, bound, readers, is_tested };
        let first_checks = planner.ready(checks);
        let mut plan = Vec::with_capacity(self.atoms.len());
        plan.extend((0..self.closed).map(|atom| planner.lookup(atom, false)));
        plan.extend(seed.map(|atom| planner.lookup(atom, true)));
        let mut rest: Vec<usize> = (self.closed..self.atoms.len()).rev().collect();
        rest.retain(|&atom| Some(atom) != seed);
        while !rest.is_empty() {
            let first = if rest.len() > MOST_ATOMS_PLANNED { rest.len() - 1 } else { 0 };
            let best = (first..rest.len()).max_by_key(|&at| planner.selectivity(rest[at]));
            plan.push(planner.lookup(rest.remove(best.unwrap_or(first)), false));
        }
        let unbound = (0..).zip(planner.bound).filter(|&(_, is_bound)| !is_bound);
        (first_checks, plan, unbound.map(|(local, _)| local).collect())
    }

    /// Whether the match so far can go on. It binds the variables that the checks solve for.
    #[inline(always)]
    pub fn run_checks(
        &self,
        checks: &[Check],
        code: &Code,
        env: &[Value],
        locals: &mut [Value],
        terms: &mut Terms,
    ) -> bool {
        for &check in checks {
            let passes = match check {
                Check::Test(test) => self.tests[test].holds(code, env, locals, terms),
                Check::Solve(equation) => self.equations[equation].solve(code, env, locals, terms),
            };
            if !passes {
                return false;
            }
        }
        true
    }
}

impl Equation {
    #[inline(never)]
    fn solve(&self, code: &Code, env: &[Value], locals: &mut [Value], terms: &mut Terms) -> bool {
        let solved = self.value.evaluate(code, env, locals, terms);
        solved.map(|value| locals[self.local as usize] = value).is_ok()
    }
}
