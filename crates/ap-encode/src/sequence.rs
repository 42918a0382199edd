//! The translation C, which derives sequential composition `P ; Q` (Section 3.2 of the paper).
//!
//! ```
//! use ap_encode::sequence::Sequencer;
//! use lcc_core::syntax::{Agent, Atom, Branch};
//!
//! let wait = Branch::new(Atom::plain("a"), Atom::plain("b"));
//! let both = Sequencer::new("w").then(wait.into(), Agent::tell(Atom::plain("c")));
//! assert_eq!(format!("{both:#}"), "exists w1 ((a -> b * sync(w1)) || (sync(w1) -> c))");
//! ```

use std::mem::take;

use alcove_base::with_stack;
use lcc_core::syntax::{Agent, Branch, Constraint, Definition};

use crate::signature::sync;

/// Makes the fresh names that sequencing needs.
#[derive(Clone, Debug)]
pub struct Sequencer {
    stem: String,
    made: usize,
    tag: Option<u32>,
}

impl Sequencer {
    /// Its names are the stem and a number. The agents must not use those, nor `sync` on them.
    pub fn new(stem: impl Into<String>) -> Self {
        Self { stem: stem.into(), made: 0, tag: None }
    }

    /// Tags the asks that it adds from now on.
    pub fn set_tag(&mut self, tag: u32) {
        self.tag = Some(tag);
    }

    /// `first ; second`. The definitions that `first` calls must have been through
    /// [`Sequencer::definition`].
    pub fn then(&mut self, first: Agent, second: Agent) -> Agent {
        self.then_also(first, &[], second)
    }

    /// `first ; second`, where `second` also waits for `sync` on each of these names.
    pub(crate) fn then_also(&mut self, first: Agent, names: &[String], second: Agent) -> Agent {
        let z = self.fresh();
        let awaited = [std::slice::from_ref(&z), names].concat();
        let parts = [self.signal(first, &z), self.wait(&awaited, second)];
        Agent::exists([z], Agent::parallel(parts))
    }

    /// `C[agent]_z`: the agent, telling `sync(z)` when it is done.
    pub fn signal(&mut self, mut agent: Agent, z: &str) -> Agent {
        with_stack(|| match &mut agent {
            Agent::Tell(told) => *told = with_sync(take(told), z),
            Agent::Ask(branches) => {
                branches.iter_mut().for_each(|b| b.body = self.signal(take(&mut b.body), z))
            }
            Agent::Exists(_, inner) => **inner = self.signal(take(inner), z),
            Agent::Call(call) => call.args.push(z.into()),
            Agent::Parallel(parts) => {
                let names: Vec<String> = parts.iter().map(|_| self.fresh()).collect();
                let mut parts: Vec<Agent> =
                    take(parts).into_iter().zip(&names).map(|(p, w)| self.signal(p, w)).collect();
                parts.push(self.wait(&names, sync(z).into()));
                agent = Agent::exists(names, Agent::parallel(parts));
            }
        });
        agent
    }

    /// `C[p(y) = P]`: the definition with one more parameter, on which it signals.
    pub fn definition(&mut self, mut definition: Definition) -> Definition {
        let z = self.fresh();
        definition.body = self.signal(take(&mut definition.body), &z);
        definition.parameters.push(z);
        definition
    }

    fn fresh(&mut self) -> String {
        self.made += 1;
        format!("{}{}", self.stem, self.made)
    }

    pub(crate) fn wait(&self, names: &[String], then: Agent) -> Agent {
        let mut branch = Branch::new(Constraint::all(names.iter().map(|name| sync(name))), then);
        branch.tag = self.tag;
        branch.into()
    }
}

fn with_sync(mut told: Constraint, z: &str) -> Constraint {
    match &mut told {
        Constraint::One => sync(z).into(),
        Constraint::Tensor(parts) => {
            Constraint::all(take(parts).into_iter().chain([sync(z).into()]))
        }
        _ => Constraint::all([told, sync(z).into()]),
    }
}
