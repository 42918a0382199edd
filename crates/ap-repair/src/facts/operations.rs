//! Which calls take a lock, wait or signal.
//!
//! The library's are known by name. A class of the program is read from its signatures and from how
//! it is used: `take` and `give` are a lock if every body that gives has taken first, and a
//! signal from one task to another if not.

use ap_syntax::{MethodId, Param, Permission, Program, StateId, StmtId, TestKind};
use rustc_hash::FxHashMap;

use super::statements::{is_spawn, library_method, receiver, target};
use super::{Facts, Objects};

/// How deep a lock may be wrapped in methods of other classes.
const MOST_WRAPPERS: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operation {
    /// It takes a lock, which that method frees.
    Acquire(MethodId),
    Release,
    /// It waits for another task.
    Wait,
    /// It may end the wait of another task.
    Signal,
    /// It does both, as a send does.
    Handoff,
    /// It works on what tasks wait for, and does neither.
    Poll,
}

impl Operation {
    fn new(waits: bool, signals: bool) -> Self {
        match (waits, signals) {
            (true, true) => Self::Handoff,
            (true, false) => Self::Wait,
            (false, true) => Self::Signal,
            (false, false) => Self::Poll,
        }
    }

    pub fn waits(self) -> bool {
        matches!(self, Self::Wait | Self::Handoff)
    }

    pub fn signals(self) -> bool {
        matches!(self, Self::Signal | Self::Handoff)
    }

    pub fn is_acquire(self) -> bool {
        matches!(self, Self::Acquire(_))
    }

    pub fn is_on_a_lock(self) -> bool {
        matches!(self, Self::Acquire(_) | Self::Release)
    }
}

fn this(program: &Program, method: MethodId) -> Option<&Param> {
    let method = &program[method];
    method.params.first().filter(|_| method.has_receiver && !method.is_constructor)
}

/// The states that a method waits for.
fn required(program: &Program, method: MethodId) -> &[StateId] {
    let set = this(program, method).and_then(|this| this.requires_states);
    set.map_or(&[], |set| program.states_in(set))
}

/// The states that a method may bring about.
fn reached(program: &Program, method: MethodId) -> &[StateId] {
    let changing = this(program, method).filter(|it| it.ensures_states != it.requires_states);
    changing.and_then(|this| this.ensures_states).map_or(&[], |set| program.states_in(set))
}

fn has_condition(program: &Program, method: MethodId) -> bool {
    program[method].when.as_ref().is_some_and(|guard| {
        !guard.reads.is_empty()
            || guard.condition.tests.iter().any(|test| !matches!(test.kind, TestKind::Any))
    })
}

/// Whether a call of `signal` can end a wait in `wait` on the same object.
pub(crate) fn enables(program: &Program, signal: MethodId, wait: MethodId) -> bool {
    if program[signal].class != program[wait].class || signal == wait {
        return false;
    }
    match library_method(program, signal).zip(library_method(program, wait)) {
        Some(((_, signal), (_, wait))) => matches!(
            (signal, wait),
            ("set" | "done" | "notifyOne" | "notifyAll", "wait")
                | ("release", "acquire")
                | ("send" | "trySend" | "close", "receive")
                | ("receive" | "tryReceive", "send")
        ),
        None if has_condition(program, wait) => !program[signal].is_constructor,
        None => {
            let wanted = required(program, wait);
            reached(program, signal).iter().any(|state| wanted.contains(state))
                || (program[signal].sets_state
                    && !program[signal].is_constructor
                    && !wanted.is_empty())
        }
    }
}

impl Facts<'_> {
    pub fn operation(&self, call: StmtId) -> Option<Operation> {
        self.operations.get(&call).copied()
    }

    /// Whether a call can end the wait of another.
    pub fn can_wake(&self, signal: StmtId, wait: StmtId) -> bool {
        let callees = self.program[signal].callee().zip(self.program[wait].callee());
        callees.is_some_and(|(own, other)| enables(self.program, own, other))
            && self.may_alias(signal, wait)
    }

    pub(super) fn find_operations(&self) -> FxHashMap<StmtId, Operation> {
        let program = self.program;
        let beside = self.calls.iter().copied().filter(|&call| !self.is_in_sequence(call));
        let concurrent = self.bodies_from(beside, |_| true);
        // A state that only one task uses is a protocol, and nobody else could end a wait for it.
        let shared: Objects = (self.calls.iter())
            .filter(|&&call| concurrent.contains(&program[call].method) || is_spawn(program, call))
            .flat_map(|&call| self.receivers(call))
            .collect();
        let mut operations = FxHashMap::default();
        let mut locks = FxHashMap::default();
        for &call in self.calls.iter().filter(|&&call| !is_spawn(program, call)) {
            let Some(callee) = program[call].callee() else { continue };
            let objects = self.receivers(call);
            let is_shared = program.is_library(callee)
                || program[callee].when.is_some()
                || !objects.is_disjoint(&shared);
            let release = *locks.entry((callee, objects)).or_insert_with(|| self.release_for(call));
            let operation = release.map(Operation::Acquire);
            operations.extend(
                operation.or(self.nature(callee).filter(|_| is_shared)).map(|it| (call, it)),
            );
        }
        for ((_, objects), release) in locks {
            let callers = release.into_iter().flat_map(|it| self.callers(it)).copied();
            let releases = callers.filter(|&call| !self.receivers(call).is_disjoint(&objects));
            operations.extend(releases.map(|call| (call, Operation::Release)));
        }
        operations
    }

    fn nature(&self, method: MethodId) -> Option<Operation> {
        self.natures.get(&method).copied()
    }

    pub(super) fn find_nature(&self, method: MethodId) -> Option<Operation> {
        let program = self.program;
        let this = this(program, method)?;
        if let Some((_, name)) = library_method(program, method) {
            return Some(match name {
                "unlock" | "endRead" | "endWrite" => Operation::Release,
                "wait" | "acquire" | "receive" => Operation::Wait,
                "send" => Operation::Handoff,
                "set" | "done" | "release" | "close" | "trySend" => Operation::Signal,
                "notifyOne" | "notifyAll" => Operation::Signal,
                _ => Operation::Poll,
            });
        }
        let uses_state =
            !required(program, method).is_empty() || !reached(program, method).is_empty();
        if !matches!(this.requires, Permission::Shr(_))
            || !(uses_state || program[method].when.is_some())
        {
            return None;
        }
        let siblings = || program[program[method].class].methods.iter().copied();
        let waits = siblings().any(|other| enables(program, other, method));
        let changes = !reached(program, method).is_empty()
            || program[method].sets_state
            || self.fields_written_by(method).next().is_some();
        let signals = changes && siblings().any(|other| enables(program, method, other));
        (uses_state || waits || signals).then(|| Operation::new(waits, signals))
    }

    fn fields_written_by(&self, method: MethodId) -> impl Iterator<Item = ap_syntax::FieldId> {
        self.statements_of(Some(method)).iter().filter_map(|&id| target(self.program, id)?.field)
    }

    /// The method that frees the lock which a call takes, if it takes one.
    fn release_for(&self, call: StmtId) -> Option<MethodId> {
        let program = self.program;
        let acquire = program[call].callee().filter(|_| receiver(program, call).is_some())?;
        if self.nature(acquire).is_none() && self.wrapped(acquire).is_empty() {
            return None;
        }
        let class = &program[program[acquire].class];
        let is_lock = program.is_library(acquire) && class.name != "Semaphore";
        class.methods.iter().copied().filter(|&it| self.undoes(it, acquire, 0)).find(|&release| {
            let has_taken = |&given: &StmtId| {
                let mut taken = self.callers(acquire).iter();
                taken.any(|&it| self.may_alias(it, given) && self.precedes(it, given))
            };
            let mut given =
                self.callers(release).iter().filter(|&&it| self.may_alias(it, call)).peekable();
            let name = program[release].name.to_lowercase();
            match given.peek() {
                _ if is_lock => true,
                Some(_) => given.all(has_taken),
                None => name.contains("unlock") || name.contains("release"),
            }
        })
    }

    /// Whether `release` takes back what `acquire` does.
    pub fn undoes(&self, release: MethodId, acquire: MethodId, depth: usize) -> bool {
        let program = self.program;
        if release == acquire || program[release].class != program[acquire].class {
            return false;
        }
        if let Some(((_, release), (_, acquire))) =
            library_method(program, release).zip(library_method(program, acquire))
        {
            return matches!(
                (acquire, release),
                ("lock", "unlock")
                    | ("read", "endRead")
                    | ("write", "endWrite")
                    | ("acquire", "release")
            );
        }
        if program[release].params.len() != 1 || !program[release].data.is_empty() {
            return false;
        }
        match [acquire, release].map(|method| self.nature(method)) {
            [Some(Operation::Handoff), Some(Operation::Signal)]
                if has_condition(program, acquire) =>
            {
                let mut written = self.fields_written_by(acquire);
                written.any(|field| self.fields_written_by(release).any(|it| it == field))
            }
            [Some(Operation::Handoff), Some(_)] => {
                let first = program[program[acquire].class].states.first();
                first.is_some_and(|it| required(program, acquire) == [*it])
                    && required(program, acquire) == reached(program, release)
                    && reached(program, acquire) == required(program, release)
            }
            [None, None] if depth < MOST_WRAPPERS => {
                let [taken, given] = [acquire, release].map(|method| self.wrapped(method));
                let is_undone =
                    |&inner: &MethodId| given.iter().any(|&it| self.undoes(it, inner, depth + 1));
                // A method that also frees all that it takes holds nothing when it ends.
                let frees_it =
                    |&inner: &MethodId| taken.iter().any(|&it| self.undoes(it, inner, depth + 1));
                taken.iter().any(|inner| is_undone(inner) && !frees_it(inner))
            }
            _ => false,
        }
    }

    /// The methods that this one calls, if it only calls those of its own fields.
    fn wrapped(&self, method: MethodId) -> Vec<MethodId> {
        let program = self.program;
        let own = this(program, method).map(|this| this.var);
        let on_a_field = |id: StmtId| {
            receiver(program, id).filter(|it| Some(it.var) == own && it.field.is_some())?;
            program[id].callee()
        };
        let calls =
            self.statements_of(Some(method)).iter().filter(|&&id| program[id].callee().is_some());
        calls.map(|&id| on_a_field(id)).collect::<Option<_>>().unwrap_or_default()
    }
}
