//! Tells calls from atoms, which look the same until every `def` has been read.

use std::mem::take;

use alcove_base::with_stack;
use rustc_hash::FxHashSet;

use super::{Agent, Constraint, Module};

/// Turns each told atom that has a definition into a call.
pub(super) fn resolve(module: &mut Module) {
    let defined = module.definitions.iter().map(|each| each.name.clone()).collect();
    let resolver = Resolver { defined };
    for definition in &mut module.definitions {
        resolver.agent(&mut definition.body);
    }
    resolver.agent(&mut module.main);
}

struct Resolver {
    defined: FxHashSet<String>,
}

impl Resolver {
    fn agent(&self, agent: &mut Agent) {
        with_stack(|| match agent {
            Agent::Tell(constraint) => *agent = self.told(take(constraint)),
            Agent::Ask(branches) => branches.iter_mut().for_each(|each| self.agent(&mut each.body)),
            Agent::Parallel(parts) => parts.iter_mut().for_each(|part| self.agent(part)),
            Agent::Exists(_, inner) => self.agent(inner),
            Agent::Call(_) => {}
        });
    }

    /// The atoms of a tensor stay one tell, and its calls run beside it. A defined name under `!`
    /// is left for the checker to report.
    fn told(&self, mut constraint: Constraint) -> Agent {
        with_stack(|| match &mut constraint {
            Constraint::Atom(atom) if self.defined.contains(&atom.name) => {
                Agent::Call(atom.clone())
            }
            Constraint::Exists(names, inner) => local(take(names), self.told(take(inner))),
            Constraint::Tensor(parts) => {
                let mut calls = Vec::new();
                parts.retain_mut(|part| {
                    let mut agent = self.told(take(part));
                    let Agent::Tell(told) = &mut agent else {
                        calls.push(agent);
                        return false;
                    };
                    *part = take(told);
                    true
                });
                let tell = (!parts.is_empty()).then(|| Agent::Tell(Constraint::all(take(parts))));
                Agent::parallel(tell.into_iter().chain(calls))
            }
            _ => Agent::Tell(constraint),
        })
    }
}

/// `exists names (inner)`, as a constraint if `inner` is one.
pub(super) fn local(names: Vec<String>, mut inner: Agent) -> Agent {
    match &mut inner {
        Agent::Tell(constraint) => Agent::Tell(Constraint::exists(names, take(constraint))),
        _ => Agent::exists(names, inner),
    }
}
