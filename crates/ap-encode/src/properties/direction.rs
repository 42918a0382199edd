//! For which lcc programs whatever ILL proves is also reached.
//!
//! A proof may bind a `forall` to anything that fits. The engine makes only the most general
//! choices, so the two part wherever one binding can be more general than another.

use lcc_core::syntax::{Agent, Atom, Branch, Constraint, Module, Term};
use rustc_hash::FxHashSet;

/// Which half of the adequacy theorem to check.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Direction {
    /// What is reached is provable. This holds of every program.
    ReachedIsProvable,
    /// And what is provable is reached. This holds of translated AP programs, and see
    /// [`Direction::of`].
    Both,
}

type Predicate<'a> = (&'a str, usize);

fn predicate(atom: &Atom) -> Predicate<'_> {
    (&atom.name, atom.args.len())
}

/// An atom of a constraint.
struct Occurrence<'a> {
    atom: &'a Atom,
    is_under_bang: bool,
    /// It is under a `!` together with other atoms, or with an `exists`.
    is_bundled: bool,
}

/// The atoms of a constraint, and the variables of its `exists`.
fn occurrences(constraint: &Constraint) -> (Vec<Occurrence<'_>>, Vec<&String>) {
    let mut pending = vec![(constraint, false, false)];
    let mut found = vec![];
    let mut hidden = vec![];
    while let Some((next, is_under_bang, is_bundled)) = pending.pop() {
        match next {
            Constraint::One => {}
            Constraint::Atom(atom) => found.push(Occurrence { atom, is_under_bang, is_bundled }),
            Constraint::Bang(inner) => pending.push((inner, true, is_bundled)),
            Constraint::Tensor(parts) => {
                pending.extend(parts.iter().map(|part| (part, is_under_bang, is_under_bang)));
            }
            Constraint::Exists(names, inner) => {
                hidden.extend(names);
                pending.push((inner, is_under_bang, is_under_bang));
            }
        }
    }
    (found, hidden)
}

fn mentions(atom: &Atom, variables: &[&String]) -> bool {
    let mut pending: Vec<&Term> = atom.args.iter().collect();
    while let Some(term) = pending.pop() {
        match term {
            Term::Name(name) if variables.contains(&name) => return true,
            Term::Apply(_, arguments) => pending.extend(arguments),
            Term::Name(_) | Term::Numeral(_) => {}
        }
    }
    false
}

/// An agent and all those inside it.
fn agents(root: &Agent) -> Vec<&Agent> {
    let mut found = vec![root];
    let mut visited = 0;
    while let Some(&agent) = found.get(visited) {
        visited += 1;
        match agent {
            Agent::Ask(branches) => found.extend(branches.iter().map(|branch| &branch.body)),
            Agent::Parallel(parts) => found.extend(parts),
            Agent::Exists(_, inner) => found.push(inner),
            Agent::Tell(_) | Agent::Call(_) => {}
        }
    }
    found
}

fn body_reads_a_binding(branch: &Branch) -> bool {
    let variables: Vec<&String> = branch.variables.iter().collect();
    let reads = |part| occurrences(part).0.iter().any(|it| mentions(it.atom, &variables));
    agents(&branch.body).into_iter().any(|agent| match agent {
        Agent::Tell(told) => reads(told),
        Agent::Ask(branches) => branches.iter().any(|inner| reads(&inner.guard)),
        Agent::Call(call) => mentions(call, &variables),
        Agent::Parallel(_) | Agent::Exists(..) => false,
    })
}

impl Direction {
    /// [`Direction::Both`], unless some ask uses what its `forall` binds, and its guard has a
    /// variable in an atom whose predicate
    /// - is in an axiom, or is told under one `!` with something else, which acts as an axiom; or
    /// - is told both with and without `!`; or
    /// - is in that guard twice, once at least under `!`.
    pub fn of(module: &Module) -> Self {
        let roots = module.definitions.iter().map(|it| &it.body).chain([&module.main]);
        let mut branches = Vec::<&Branch>::new();
        let mut told = Vec::new();
        for agent in roots.flat_map(agents) {
            match agent {
                Agent::Tell(constraint) => told.extend(occurrences(constraint).0),
                Agent::Ask(some) => branches.extend(some),
                _ => {}
            }
        }
        let told_where = |test: fn(&Occurrence) -> bool| -> FxHashSet<Predicate> {
            told.iter().filter(|it| test(it)).map(|it| predicate(it.atom)).collect()
        };
        let mut ranked = &told_where(|it| it.is_under_bang) & &told_where(|it| !it.is_under_bang);
        ranked.extend(told_where(|it| it.is_bundled));
        let sides = module.axioms.iter().flat_map(|axiom| [&axiom.premise, &axiom.conclusion]);
        ranked.extend(sides.flat_map(|side| occurrences(side).0).map(|it| predicate(it.atom)));

        let has_ranked_bindings = |branch: &Branch| {
            let (atoms, mut variables) = occurrences(&branch.guard);
            variables.extend(&branch.variables);
            atoms.iter().filter(|it| mentions(it.atom, &variables)).any(|open| {
                let alike = || atoms.iter().filter(|it| predicate(it.atom) == predicate(open.atom));
                ranked.contains(&predicate(open.atom))
                    || (alike().count() > 1 && alike().any(|it| it.is_under_bang))
            })
        };
        let mut binders = branches.into_iter().filter(|branch| body_reads_a_binding(branch));
        if binders.any(has_ranked_bindings) { Self::ReachedIsProvable } else { Self::Both }
    }
}
