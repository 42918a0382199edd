//! The kinds of object that tasks share, each with the ways in which people use it.
//!
//! In a template `@` is the object, `$` a number that no other statement has, `BODY` a few more
//! statements, `TEST` a test, `SUM` a number from 0 to 2, and `;` the end of a line.

/// An object that `main` makes.
pub struct Part {
    /// What its name adds to `@`.
    pub suffix: &'static str,
    pub class: &'static str,
    /// Ways to call its constructor.
    pub arguments: &'static [&'static str],
}

pub struct Kind {
    pub name: &'static str,
    pub parts: &'static [Part],
    /// The permission with which a task takes it.
    pub permission: &'static str,
    /// Statements that leave it as they found it.
    pub balanced: &'static [&'static str],
    /// Statements that do not, but whose repetition leads to few states.
    pub loose: &'static [&'static str],
    /// Statements that must not be in a loop, as they count up or spawn.
    pub once: &'static [&'static str],
    /// A statement for one task, and one for another task that waits for it.
    pub pairs: &'static [[&'static str; 2]],
    pub cases: &'static [&'static str],
    pub tests: &'static [&'static str],
}

const fn only(class: &'static str, arguments: &'static [&'static str]) -> Part {
    Part { suffix: "", class, arguments }
}

const MUTEX: Kind = Kind {
    name: "mutex",
    parts: &[only("Mutex", &[""])],
    permission: "",
    balanced: &[
        "@.lock(); BODY; @.unlock()",
        "@.lock(); BODY; @.unlock()",
        "{; @.lock(); defer @.unlock(); BODY; }",
        "if (@.tryLock()) {; BODY; @.unlock(); }",
        "while (!@.tryLock()) {}; @.unlock()",
    ],
    loose: &["@.lock()", "@.unlock()", "@.tryLock()"],
    once: &["@.lock(); spawn @.unlock()"],
    pairs: &[],
    cases: &["@.lock() {; BODY; @.unlock(); }"],
    tests: &[],
};

pub const KINDS: &[Kind] = &[
    MUTEX,
    Kind { name: "lock", ..MUTEX },
    Kind {
        name: "rw",
        parts: &[only("RwLock", &[""])],
        permission: "",
        balanced: &[
            "@.read(); BODY; @.endRead()",
            "@.write(); BODY; @.endWrite()",
            "{; @.read(); defer @.endRead(); BODY; }",
            "@.read(); @.read(); @.endRead(); @.endRead()",
        ],
        loose: &["@.endRead()", "@.endWrite()", "@.write()"],
        once: &["@.read()"],
        pairs: &[],
        cases: &["@.read() {; BODY; @.endRead(); }"],
        tests: &[],
    },
    Kind {
        name: "slots",
        parts: &[only("Semaphore", &["1", "1", "2", "0"])],
        permission: "",
        balanced: &[
            "@.acquire(); BODY; @.release()",
            "if (@.tryAcquire()) {; BODY; @.release(); }",
        ],
        loose: &["@.acquire()", "@.tryAcquire()"],
        once: &["@.release()", "while (*) {; @.acquire(); spawn @.release(); }"],
        pairs: &[["@.release()", "@.acquire()"]],
        cases: &["@.acquire() {; BODY; @.release(); }"],
        tests: &["@.tryAcquire()"],
    },
    Kind {
        name: "pending",
        parts: &[only("WaitGroup", &[""])],
        permission: "",
        balanced: &["@.add(1); BODY; @.done()", "{; @.add(1); defer @.done(); BODY; }", "@.wait()"],
        loose: &["@.done()"],
        once: &["@.add(SUM)", "@.add(1); spawn @.done(); @.wait()"],
        pairs: &[["@.add(1); BODY; @.done()", "@.wait()"], ["@.done()", "@.add(1); @.wait()"]],
        cases: &["@.wait() {; BODY; }"],
        tests: &[],
    },
    Kind {
        name: "ready",
        parts: &[only("Event", &[""])],
        permission: "",
        balanced: &["@.set()", "if (@.isSet()) {; BODY; }"],
        loose: &["@.wait()"],
        once: &["spawn @.set()", "daemon @.wait()"],
        pairs: &[
            ["@.set()", "@.wait()"],
            ["s.n := 1; @.set()", "@.wait(); assert(s.n > 0)"],
            ["@.set()", "while (!@.isSet()) {}"],
            ["defer @.set()", "@.wait()"],
        ],
        cases: &["@.wait() {; BODY; }"],
        tests: &["@.isSet()"],
    },
    Kind {
        name: "bell",
        parts: &[
            only("Condvar", &[""]),
            Part { suffix: "Guard", class: "Mutex", arguments: &[""] },
        ],
        permission: "",
        balanced: &["@.notifyOne()", "@.notifyAll()", "@Guard.lock(); BODY; @Guard.unlock()"],
        loose: &["@Guard.lock(); @.wait(@Guard); @Guard.unlock()", "@.wait(@Guard)"],
        once: &[],
        pairs: &[
            [
                "@Guard.lock(); s.flag := true; @.notifyAll(); @Guard.unlock()",
                "@Guard.lock(); while (!s.flag) {; @.wait(@Guard); }; @Guard.unlock()",
            ],
            [
                "s.flag := true; @.notifyOne()",
                "@Guard.lock(); if (!s.flag) {; @.wait(@Guard); }; @Guard.unlock()",
            ],
        ],
        cases: &[],
        tests: &[],
    },
    Kind {
        name: "queue",
        parts: &[only("Channel", &["1", "1", "1", "2", "2", "0"])],
        permission: "",
        balanced: &["@.trySend()", "@.tryReceive()", "@.send(); BODY; @.receive()"],
        loose: &["@.send()", "@.receive()", "@.close()"],
        once: &["spawn @.send()", "daemon @.receive()"],
        pairs: &[
            ["@.send()", "@.receive()"],
            ["@.send()", "let ok$ := @.receive(); assert(ok$)"],
            ["@.send(); @.send(); @.close()", "while (@.receive()) {; BODY; }"],
        ],
        cases: &[
            "@.send() {; BODY; }",
            "@.receive() {; BODY; }",
            "let ok$ := @.receive() {; assert(ok$); }",
        ],
        tests: &["@.trySend()", "@.tryReceive()"],
    },
    Kind {
        name: "meeting",
        parts: &[only("Rendezvous", &[""])],
        permission: "",
        balanced: &["select {; case @.receive() {; BODY; }; case * {}; }"],
        loose: &["@.send()", "@.receive()", "@.close()"],
        once: &["daemon @.send()", "spawn @.send(); @.receive()"],
        pairs: &[
            ["@.send()", "@.receive()"],
            ["s.n := 2; @.receive()", "@.send(); assert(s.n == 2)"],
            ["@.send(); @.close()", "while (@.receive()) {}"],
        ],
        cases: &["@.receive() {; BODY; }"],
        tests: &[],
    },
    Kind {
        name: "tank",
        parts: &[only("Tank", &[""])],
        permission: "",
        balanced: &[
            "@.fill(1); BODY; @.draw()",
            "@.toggle()",
            "@.spill()",
            "let level$ := @.gauge()",
            "@.relay(s)",
        ],
        loose: &[
            "@.fill(SUM)",
            "@.draw()",
            "@.level := SUM",
            "@.open()",
            "@.shut()",
            "@.reenter()",
        ],
        once: &["spawn @.fill(SUM)", "daemon @.draw()"],
        pairs: &[
            ["@.fill(1)", "s.n := @.draw()"],
            ["@.open()", "@.shut()"],
            ["@.level := 1", "@.draw()"],
        ],
        cases: &[
            "@.fill(SUM) {; BODY; }",
            "let left$ := @.draw() {; assert(left$ == 0); }",
            "@.open() {; BODY; }",
            "@.shut() {}",
        ],
        tests: &["@ is Open", "@.level > 0"],
    },
    Kind {
        name: "post",
        parts: &[only("Mailbox", &[""])],
        permission: "",
        balanced: &["let t$ := new Ticket(); @.put(t$); let u$ := @.take(); u$.settle()"],
        loose: &[
            "let t$ := new Ticket(); @.put(t$)",
            "@.take()",
            "@.slot := null",
            "s.item := @.take()",
        ],
        once: &["spawn @.take()", "spawn @.put(s.item)"],
        pairs: &[["let t$ := new Ticket(); @.put(t$)", "let u$ := @.take(); u$.settle()"]],
        cases: &["let t$ := @.take() {; t$.settle(); }", "@.take() {}"],
        tests: &["@.slot == null"],
    },
    Kind {
        name: "gate",
        parts: &[only("Gate", &[""])],
        permission: "",
        balanced: &["@.raise(); BODY; @.lower()", "@.jiggle()"],
        loose: &["@.raise()", "@.lower()", "@.pass()"],
        once: &["spawn @.raise()", "spawn @.pass()"],
        pairs: &[["@.raise()", "@.lower()"], ["@.raise()", "@.pass()"]],
        cases: &["@.raise() {; BODY; @.lower(); }", "@.lower() {}", "@.pass() {; BODY; }"],
        tests: &["@ is Up"],
    },
    Kind {
        name: "page",
        parts: &[only("Page", &[""])],
        permission: "imm ",
        balanced: &["@.view()", "let copy$<imm> := @", "assert(@.words < 2)"],
        loose: &["@.edit()", "let alias$ := @; alias$.view()"],
        once: &["spawn @.view()", "spawn @.edit()"],
        pairs: &[],
        cases: &[],
        tests: &["@ != null"],
    },
];

/// The object `s`, which every task has. Its fields have no guard.
pub const SHARED: Kind = Kind {
    name: "s",
    parts: &[],
    permission: "",
    balanced: &[
        "s.n := SUM % 3",
        "s.n := (s.n + 1) % 3",
        "s.flag := !(TEST)",
        "s.flag := true",
        "let dead$ := s.n",
        "let old$ := s.n; BODY; s.n := (old$ + 1) % 3",
        "let v$ := SUM; if (TEST) {; v$ := 0; }; assert(v$ != 1)",
        "let v$ := next(SUM); v$ := next(v$); s.n := v$",
        "s.bump()",
        "s.n := next(s.n)",
        "atomic {; s.n := (s.n + 1) % 3; }",
        "atomic<g> {; BODY; }",
        "split<g> {; BODY; }",
        "assert(TEST)",
        "s.n := s.n - 1",
        "let v$ := 2 / SUM",
        "if (s.n > 0) {; s.n := s.n - 1; }",
        "s.n := SUM % SUM",
        "countdown(SUM)",
        "let t$ := new Ticket(); defer t$.settle(); BODY",
        "let t$ := new Ticket(); if (TEST) {; t$.settle(); }",
        "let t$ := issue(); t$.check(); BODY; t$.settle()",
        "s.item := new Ticket(); BODY; s.item.settle()",
        "let t$<unq> := s.item; if (t$ != null) {; t$.settle(); }",
        "if (s.inner != null) {; s.inner.n := SUM; }",
    ],
    loose: &[
        "s.item := null",
        "s.item := issue()",
        "s.item.settle()",
        "let t$ := new Ticket(); s.item<unq> := t$",
        "s.inner := new Inner()",
        "s.inner := null",
        "s.inner.bump()",
        "s.give()",
        "while (true) {}",
    ],
    once: &[
        "spawn s.bump()",
        "daemon s.bump()",
        "let t$ := new Ticket(); spawn t$.settle()",
        "let t$ := new Ticket(); spawn t$.check()",
        "spawn s.item.settle()",
        "spawn issue()",
        "spawn relay(s, 1)",
    ],
    pairs: &[
        ["s.flag := true", "while (!s.flag) {}"],
        ["s.item := new Ticket()", "s.item.settle()"],
        ["s.inner := new Inner()", "s.inner.n := 1"],
    ],
    cases: &["* {; BODY; }", "* {}"],
    tests: &[
        "*",
        "*",
        "s.flag",
        "!s.flag",
        "s.n == 0",
        "s.n < 2",
        "s.n - 1 >= id",
        "id != 1",
        "s.item == null",
        "s.item is Due",
        "s.isLow()",
    ],
};

pub const SUMS: &[&str] = &["0", "1", "1", "2", "id", "s.n", "(s.n + id) % 3", "2 * id % 3"];

/// A class, or the functions. A member is written out if the program mentions it.
pub struct Declaration {
    pub name: &'static str,
    pub header: &'static str,
    /// Each as the word that mentions it, and its text. It only mentions those after it.
    pub members: &'static [[&'static str; 2]],
}

pub const SHARED_MEMBERS: &[[&str; 2]] = &[
    ["s.bump(", "bump() { this.n := (this.n + 1) % 3 }"],
    ["s.isLow(", "bool isLow() { return this.n < 1 }"],
    ["s.give(", "unq Ticket give() { return this.item }"],
    [".item", "attr Ticket item"],
    [".inner", "attr Inner inner"],
];

pub const FUNCTIONS: &[[&str; 2]] = &[
    ["next(", "int next(int k) { return (k + 1) % 3 }"],
    ["issue(", "unq Ticket issue() { return new Ticket() }"],
    ["countdown(", "countdown(int k) { if (k > 0) { countdown(k - 1) } }"],
    ["spawn relay(", "relay(Shared s, int k) { s.n := k  if (k > 0) { spawn relay(s, k - 1) } }"],
];

pub const CLASSES: &[Declaration] = &[
    Declaration {
        name: "Tank",
        header: "states { Shut, Open }  attr int level",
        members: &[
            [".fill(", "fill(int k) when (this.level + k <= 2) { this.level := this.level + k }"],
            [
                ".draw(",
                "int draw() when (this.level > 0) { this.level := this.level - 1  return this.level }",
            ],
            [".gauge(", "int gauge() when (true) { return this.level }"],
            [".spill(", "spill() when (true) { this.level := this.level - 1 }"],
            [".open(", "open() when (this is Shut) { this -> Open }"],
            [".shut(", "shut() when (this is Open || this.level - 1 == 1) { this -> Shut }"],
            [".relay(", "relay(Shared s) when (!(this.level > 2)) seq { s.n := this.level }"],
            [".reenter(", "reenter() when (true) { if (this.level == 1) { this.toggle() } }"],
            [
                ".toggle(",
                "toggle() when (true) { if (this is Shut) { this -> Open } else { this -> Shut } }",
            ],
        ],
    },
    Declaration {
        name: "Mailbox",
        header: "attr Ticket slot",
        members: &[
            [".put(", "put(unq Ticket t => none) when (this.slot == null) { this.slot<unq> := t }"],
            [".take(", "unq Ticket take() when (this.slot != null) { return this.slot }"],
        ],
    },
    Declaration {
        name: "Gate",
        header: "states { Down, Up }",
        members: &[
            [".raise(", "raise(shr this in Down => Up) {}"],
            [".lower(", "lower(shr this in Up => Down) {}"],
            [".pass(", "pass(shr this in Up) {}"],
            [".jiggle(", "jiggle(shr this => Down | Up) {}"],
        ],
    },
    Declaration {
        name: "Page",
        header: "attr int words",
        members: &[
            [".view(", "view(imm this) {}"],
            [".edit(", "edit(unq this) { this.words := (this.words + 1) % 3 }"],
        ],
    },
    Declaration {
        name: "Inner",
        header: "attr int n",
        members: &[["inner.bump(", "bump() { this.n := 1 - this.n }"]],
    },
    Declaration {
        name: "Ticket",
        header: "states { Due, Late, final Settled }",
        members: &[
            [".check(", "check(unq this in Due => Due | Late) {}"],
            [".settle(", "settle(unq this in Due | Late => Settled) {}"],
        ],
    },
];
