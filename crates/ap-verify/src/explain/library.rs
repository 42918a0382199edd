//! The library's own words. This is the one place that knows its classes by name.
//!
//! Some of the methods are hidden steps of others: `write` is `announce` and then
//! `take`, a `Condvar`'s `wait` has `enlist` and `wake`, and a `Rendezvous` sends by `offer` and
//! `finish`.

use ap_encode::lowered::Form;
use ap_syntax::{MethodId, Program};

use crate::ledger::{ActivationId, CellId, Ledger, ObjectId};

/// The class and the name of a method of the library.
fn name(program: &Program, method: MethodId) -> Option<(&str, &str)> {
    let class = &program[program[method].class].name;
    program.is_library(method).then(|| (class.as_str(), program[method].name.as_str()))
}

/// What a call does when it enters, such as "locks `m`".
pub(super) fn does(program: &Program, method: MethodId, object: &str) -> Option<String> {
    Some(match name(program, method)? {
        (_, "lock") => format!("locks `{object}`"),
        (_, "unlock") => format!("unlocks `{object}`"),
        (_, "tryLock") => format!("tries to lock `{object}`"),
        (_, "read") => format!("locks `{object}` for reading"),
        (_, "announce") => format!("starts to wait for `{object}`"),
        (_, "take") => format!("locks `{object}` for writing"),
        (_, "endRead" | "endWrite") => format!("unlocks `{object}`"),
        (_, "acquire") => format!("takes a permit of `{object}`"),
        (_, "release") => format!("adds a permit to `{object}`"),
        (_, "tryAcquire") => format!("tries to take a permit of `{object}`"),
        (_, "add") => format!("adds to `{object}`"),
        (_, "done") => format!("counts `{object}` down"),
        ("WaitGroup", "wait") => format!("finds `{object}` at 0"),
        (_, "set") => format!("sets `{object}`"),
        ("Event", "wait") => format!("finds `{object}` set"),
        (_, "isSet") => format!("looks at `{object}`"),
        (_, "enlist") => format!("starts to wait on `{object}`"),
        (_, "wake") => "is woken".into(),
        (_, "notifyOne" | "notifyAll") => format!("notifies `{object}`"),
        ("Channel", "send") => format!("sends on `{object}`"),
        (_, "offer") => format!("offers a message on `{object}`"),
        (_, "finish") => format!("ends its send on `{object}`"),
        (_, "receive") => format!("receives from `{object}`"),
        (_, "trySend") => format!("tries to send on `{object}`"),
        (_, "tryReceive") => format!("tries to receive from `{object}`"),
        (_, "close") => format!("closes `{object}`"),
        _ => return None,
    })
}

/// Whether a call lets another task go on: it frees a lock, or gives a signal.
pub(super) fn is_release(program: &Program, method: MethodId) -> bool {
    let methods = &program[program[method].class].methods;
    methods.iter().any(|&waiter| enables(program, method, waiter))
}

/// Whether a call of the first method can end a wait in the second, on the same object.
pub(super) fn enables(program: &Program, method: MethodId, waiter: MethodId) -> bool {
    let enablers: &[&str] = match name(program, waiter) {
        Some((_, "lock")) => &["unlock"],
        Some((_, "read")) => &["endWrite"],
        Some((_, "take")) => &["endRead", "endWrite"],
        Some((_, "acquire")) => &["release"],
        Some(("WaitGroup", "wait")) => &["done"],
        Some(("Event", "wait")) => &["set"],
        Some((_, "wake")) => &["notifyOne", "notifyAll"],
        Some((_, "send" | "offer" | "finish")) => &["receive", "tryReceive"],
        Some((_, "receive")) => &["send", "trySend", "close"],
        _ => &[],
    };
    enablers.contains(&program[method].name.as_str())
}

/// Whether a method takes something that its caller is meant to give back.
pub(super) fn takes_lock(program: &Program, method: MethodId) -> bool {
    matches!(name(program, method), Some((_, "lock" | "read" | "take" | "acquire")))
}

/// A call that has a lock or a permit, or that is next for one.
#[derive(Clone, Copy, Debug)]
pub(super) struct Hold {
    /// It may be a hidden one inside the program's own call.
    pub call: ActivationId,
    pub kind: HoldKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum HoldKind {
    Lock,
    Read,
    Write,
    /// A writer that waits, and so holds up new readers.
    Queued,
    Permit,
}

impl HoldKind {
    /// What the call did, such as "locked `m` for reading".
    pub fn did(self, object: &str) -> String {
        match self {
            Self::Lock => format!("locked {object}"),
            Self::Read => format!("locked {object} for reading"),
            Self::Write => format!("locked {object} for writing"),
            Self::Queued => format!("waits to lock {object} for writing"),
            Self::Permit => format!("took a permit of {object}"),
        }
    }
}

/// An object of the library, as a run has left it.
#[derive(Clone, Copy)]
pub(super) struct Primitive<'a> {
    pub ledger: &'a Ledger,
    pub object: ObjectId,
}

impl Primitive<'_> {
    fn cell(self, name: &str) -> Option<CellId> {
        let program = self.ledger.model.program();
        let fields = &program[self.ledger.objects[self.object].class].fields;
        let field = fields.iter().find(|&&it| program[it].name == name)?;
        Some(self.ledger.field(self.object, *field))
    }

    fn value(self, field: &str) -> u64 {
        self.ledger.value_in(self.cell(field))
    }

    /// The call that last wrote a field, unless that is still as it was made.
    fn writer(self, field: &str) -> Option<ActivationId> {
        let origin = self.ledger.cells[self.cell(field)?].origin;
        let creator = self.ledger.objects[self.object].creator;
        Some(self.ledger[origin].frame).filter(|&call| origin != creator && call != creator)
    }

    /// The calls that have written a field, in order.
    fn writers(self, field: &str) -> Vec<ActivationId> {
        let ledger = self.ledger;
        let program = ledger.model.program();
        let writes = |id: ActivationId| match ledger.form(id) {
            Form::Compute { target, .. } => {
                target.field.is_some_and(|it| program[it].name == field)
            }
            _ => false,
        };
        let creator = ledger.objects[self.object].creator;
        let is_own =
            |call: ActivationId| ledger[call].receiver == Some(self.object) && call != creator;
        let all = ledger.activations.iter();
        all.filter(|&(id, it)| is_own(it.frame) && writes(id)).map(|(_, it)| it.frame).collect()
    }

    fn method_name(&self, call: ActivationId) -> &str {
        let program = self.ledger.model.program();
        program[self.ledger[call].statement].callee().map_or("", |it| &program[it].name)
    }

    /// The calls that changed a count, and that no call of `undo` has answered. That answers the
    /// last one of its own task if it can, and else the first of all.
    fn unanswered(self, field: &str, undo: &str) -> Vec<ActivationId> {
        let mut open: Vec<ActivationId> = Vec::new();
        for call in self.writers(field) {
            if self.method_name(call) != undo {
                open.push(call);
                continue;
            }
            let is_near = |&it: &ActivationId| self.ledger.follows_in_thread(it, call);
            let answered = open.iter().rposition(is_near).unwrap_or(0);
            open.drain(answered..open.len().min(answered + 1));
        }
        open
    }

    /// Who has it, if it is a lock or a semaphore.
    pub fn holds(self) -> Vec<Hold> {
        let flagged = |field| self.writer(field).filter(|_| self.value(field) > 0);
        let counted = |field, undo| match self.cell(field) {
            Some(_) => self.unanswered(field, undo),
            None => Vec::new(),
        };
        let is_rw_lock = self.cell("readers").is_some();
        let kinds = [
            (HoldKind::Lock, Vec::from_iter(flagged("held"))),
            (HoldKind::Write, Vec::from_iter(flagged("writing"))),
            (HoldKind::Read, counted("readers", "endRead")),
            (HoldKind::Queued, if is_rw_lock { counted("waiting", "take") } else { Vec::new() }),
            (HoldKind::Permit, counted("permits", "release")),
        ];
        let each = kinds
            .into_iter()
            .flat_map(|(kind, calls)| calls.into_iter().map(move |call| Hold { call, kind }));
        each.collect()
    }

    /// Those of [`Primitive::holds`] that keep a call of this method out.
    pub fn holds_against(self, method: MethodId) -> Vec<Hold> {
        let is_read = self.ledger.model.program()[method].name == "read";
        let mut holds = self.holds();
        holds.retain(|it| it.kind != if is_read { HoldKind::Read } else { HoldKind::Queued });
        holds
    }

    /// What a call of this method waits for.
    pub fn shortage(self, method: MethodId, object: &str) -> Option<Shortage> {
        let last = |field, did: &str| self.writer(field).map(|call| (call, did.to_owned()));
        let plain = |needs: String, nobody: String| Shortage {
            needs,
            nobody,
            fact: None,
            last_change: None,
        };
        Some(match name(self.ledger.model.program(), method)? {
            (_, "lock" | "read" | "take") => {
                plain(format!("`{object}`"), format!("unlock `{object}`"))
            }
            (_, "acquire") => plain(format!("a permit of `{object}`"), "release one".into()),
            ("WaitGroup", "wait") => Shortage {
                fact: Some(format!("it is at {}", self.value("count"))),
                last_change: self
                    .writers("count")
                    .into_iter()
                    .rfind(|&it| self.method_name(it) == "add")
                    .map(|it| (it, "added to it".into())),
                ..plain(format!("`{object}` to reach 0"), format!("call `{object}.done()`"))
            },
            ("Event", "wait") => plain(format!("`{object}` to be set"), "set it".into()),
            (_, "enlist" | "wake") => Shortage {
                last_change: self.last_notify(),
                ..plain(format!("a notify on `{object}`"), "notify it".into())
            },
            (_, "send") => Shortage {
                fact: Some("it is full".into()),
                last_change: last("messages", "filled it"),
                ..plain(format!("room in `{object}`"), format!("receive from `{object}`"))
            },
            (_, "offer" | "finish") => {
                plain(format!("a receiver on `{object}`"), format!("receive from `{object}`"))
            }
            (_, "receive") => Shortage {
                last_change: last("messages", "took the last message")
                    .or(last("offered", "took the last message")),
                ..plain(
                    format!("a message on `{object}`"),
                    format!("send on `{object}` or close it"),
                )
            },
            _ => return None,
        })
    }

    /// The last notify, and why it did not help.
    fn last_notify(self) -> Option<(ActivationId, String)> {
        let last = |prefix: &str| {
            let calls =
                self.ledger.activations.iter().filter(|(_, it)| it.receiver == Some(self.object));
            let named =
                calls.filter(|&(id, it)| it.number > 0 && self.method_name(id).starts_with(prefix));
            named.max_by_key(|(_, it)| it.number).map(|(id, it)| (it.number, id))
        };
        let notify = last("notify")?;
        let did = if last("wake") > Some(notify) {
            "woke another"
        } else {
            "came before the wait began, and was lost"
        };
        Some((notify.1, did.into()))
    }

    /// How a call of this method has just misused it.
    pub fn misuse(self, method: MethodId, object: &str) -> Option<Misuse> {
        let (what, field, did) = match name(self.ledger.model.program(), method)? {
            (_, "unlock") => {
                (format!("unlocks `{object}`, which is not locked"), "held", "unlocked it")
            }
            (_, "endRead") => (
                format!("ends a read of `{object}`, which has no reader"),
                "readers",
                "ended the last read",
            ),
            (_, "endWrite") => (
                format!("ends a write of `{object}`, which has no writer"),
                "writing",
                "ended the last write",
            ),
            (_, "done") => {
                (format!("counts `{object}` down, which is at 0"), "count", "left it at 0")
            }
            (_, "Channel") => (
                "makes a channel of capacity 0; one without a buffer is a `Rendezvous`".into(),
                "",
                "",
            ),
            (_, "close") => (format!("closes `{object}`, which is closed"), "closed", "closed it"),
            (_, "finish") => {
                (format!("is still sending when `{object}` is closed"), "closed", "closed it")
            }
            _ => (format!("sends on `{object}`, which is closed"), "closed", "closed it"),
        };
        Some(Misuse { what, last_change: self.writer(field).map(|call| (call, did.into())) })
    }
}

/// A wait in the library, in words.
pub(super) struct Shortage {
    /// Such as "room in `jobs`".
    pub needs: String,
    /// What nobody can do any more, such as "receive from `jobs`".
    pub nobody: String,
    /// Such as "it is full".
    pub fact: Option<String>,
    /// A call that brought that about, with what it did.
    pub last_change: Option<(ActivationId, String)>,
}

/// A failed assertion of the library, in words.
pub(super) struct Misuse {
    /// Such as "unlocks `m`, which is not locked".
    pub what: String,
    /// The call that made it a misuse, with what it did.
    pub last_change: Option<(ActivationId, String)>,
}
