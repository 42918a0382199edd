//! Agents, and the four rules of the operational semantics.

use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use lcc_core::syntax::{Agent, Module};

use super::Undecided;
use super::arithmetic::compute;
use super::formula::{Formula, Store, Substitution, Term, fresh_names, without};
use super::logic::Logic;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Process {
    Tell(Formula),
    Ask(Vec<Branch>),
    Parallel(Vec<Process>),
    Exists(Vec<String>, Box<Process>),
    Call(String, Vec<Term>),
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Branch {
    pub variables: Vec<String>,
    pub guard: Formula,
    pub body: Process,
}

impl Process {
    pub fn of(agent: &Agent) -> Self {
        match agent {
            Agent::Tell(told) => Self::Tell(Formula::of(told)),
            Agent::Parallel(parts) => Self::Parallel(parts.iter().map(Self::of).collect()),
            Agent::Exists(names, inner) => Self::Exists(names.clone(), Self::of(inner).into()),
            Agent::Call(call) => {
                Self::Call(call.name.clone(), call.args.iter().map(Term::of).collect())
            }
            Agent::Ask(branches) => {
                Self::Ask(Vec::from_iter(branches.iter().map(|branch| Branch {
                    variables: branch.variables.clone(),
                    guard: Formula::of(&branch.guard),
                    body: Self::of(&branch.body),
                })))
            }
        }
    }

    pub fn gather_names(&self, into: &mut BTreeSet<String>) {
        match self {
            Self::Tell(told) => told.gather_names(into),
            Self::Parallel(parts) => parts.iter().for_each(|part| part.gather_names(into)),
            Self::Exists(_, inner) => inner.gather_names(into),
            Self::Call(name, args) => {
                Formula::Atom(Term(name.as_str().into(), args.clone())).gather_names(into);
            }
            Self::Ask(branches) => branches.iter().for_each(|branch| {
                branch.guard.gather_names(into);
                branch.body.gather_names(into);
            }),
        }
    }

    pub fn substitute(&self, by: &Substitution) -> Self {
        match self {
            Self::Tell(told) => Self::Tell(told.substitute(by)),
            Self::Parallel(parts) => {
                Self::Parallel(parts.iter().map(|p| p.substitute(by)).collect())
            }
            Self::Exists(names, inner) => {
                Self::Exists(names.clone(), inner.substitute(&without(by, names)).into())
            }
            Self::Call(name, args) => {
                Self::Call(name.clone(), args.iter().map(|arg| arg.substitute(by)).collect())
            }
            Self::Ask(branches) => Self::Ask(Vec::from_iter(branches.iter().map(|branch| {
                let by = without(by, &branch.variables);
                let guard = branch.guard.substitute(&by);
                let body = branch.body.substitute(&by);
                Branch { variables: branch.variables.clone(), guard, body }
            }))),
        }
    }
}

/// Each process is filed under the path by which it came to be, which also names what it makes.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Configuration {
    pub store: Store,
    pub processes: BTreeMap<String, Rc<Process>>,
    /// A tell or a call had an argument without a value, so nothing follows.
    pub has_failed: bool,
}

pub struct Engine<'a> {
    module: &'a Module,
    pub logic: Logic,
}

impl<'a> Engine<'a> {
    pub fn new(module: &'a Module) -> Self {
        Self { module, logic: Logic::new(&module.axioms) }
    }

    /// Adds a process. R_LOC and R_CALL do not touch the store, so they need not be interleaved.
    pub fn spawn(&self, into: &mut Configuration, process: Process, path: &str) {
        match process {
            Process::Ask(_) => _ = into.processes.insert(path.into(), process.into()),
            Process::Tell(told) => match told.computed() {
                Some(told) => _ = into.processes.insert(path.into(), Process::Tell(told).into()),
                None => into.has_failed = true,
            },
            Process::Parallel(parts) => {
                for (index, part) in parts.into_iter().enumerate() {
                    self.spawn(into, part, &format!("{path}p{index}"));
                }
            }
            Process::Exists(names, inner) => {
                self.spawn(into, inner.substitute(&fresh_names(&names, path)), &format!("{path}e"));
            }
            Process::Call(name, args) => {
                let called = self.module.definitions.iter().find(|each| each.name == name).unwrap();
                let Some(args) = args.iter().map(compute).collect::<Option<Vec<_>>>() else {
                    return into.has_failed = true;
                };
                let by = called.parameters.iter().cloned().zip(args).collect();
                self.spawn(into, Process::of(&called.body).substitute(&by), &format!("{path}c"));
            }
        }
    }

    /// R_TELL for every tell that is there.
    pub fn tell_all(&self, mut configuration: Configuration) -> Configuration {
        for (path, process) in configuration.processes.clone() {
            if let Process::Tell(told) = &*process {
                configuration.processes.remove(&path);
                configuration.store = configuration.store.tell(told, &path);
            }
        }
        configuration
    }

    /// R_TELL or R_CHOICE for one process.
    pub fn successors(
        &mut self,
        from: &Configuration,
        path: &str,
    ) -> Result<Vec<Configuration>, Undecided> {
        let mut rest = from.clone();
        let branches = match &*rest.processes.remove(path).unwrap() {
            Process::Ask(branches) => branches.clone(),
            Process::Tell(told) => {
                return Ok(vec![Configuration { store: rest.store.tell(told, path), ..rest }]);
            }
            other => unreachable!("{other:?} is unfolded when it is spawned"),
        };
        let mut successors = Vec::new();
        for (index, Branch { variables, guard, body }) in branches.iter().enumerate() {
            for class in self.logic.most_general(&from.store, variables, guard)? {
                let mut bodies = BTreeSet::new();
                for choice in &class {
                    let body = body.substitute(&choice.bindings);
                    if bodies.insert(body.clone()) {
                        let mut next =
                            Configuration { store: choice.residue.clone(), ..rest.clone() };
                        self.spawn(&mut next, body, &format!("{path}b{index}"));
                        successors.push(next);
                    }
                }
            }
        }
        Ok(successors)
    }

    /// Every configuration that the program can reach, and whether it is final.
    pub fn reachable(&mut self) -> Result<BTreeMap<Configuration, bool>, Undecided> {
        let mut start = Configuration::default();
        self.spawn(&mut start, Process::of(&self.module.main), "");
        let mut reached = BTreeMap::new();
        let mut pending = vec![start];
        while let Some(configuration) = pending.pop() {
            self.logic.spend()?;
            if let Entry::Vacant(new) = reached.entry(configuration) {
                let before = pending.len();
                for path in new.key().processes.keys().filter(|_| !new.key().has_failed) {
                    pending.extend(self.successors(new.key(), path)?);
                }
                new.insert(pending.len() == before);
            }
        }
        Ok(reached)
    }
}
