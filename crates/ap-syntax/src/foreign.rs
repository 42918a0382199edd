//! Words of other languages, and what to write in their place.

use std::collections::HashSet;

use alcove_base::{Diagnostic, Diagnostics, MAX_ERRORS, Span};

use crate::ast;

const SPAWN: &str = "write `spawn work(x)` to run one call as a task";
const JOIN: &str = "let the task `set()` an `Event` at its end, and `wait()` for that";

/// The error for a word of Æminium, Plaid, Go, Java or Rust that stands for something AP lacks.
pub fn foreign_word(word: &str, span: Span) -> Option<Diagnostic> {
    let help = match word {
        "go" | "async" | "thread" | "fork" => SPAWN,
        "await" => JOIN,
        "synchronized" => {
            "write `m() when (true) { ... }` for a method that runs in its object's monitor, or \
             lock a `Mutex`"
        }
        "inatomic" | "unpackInnerGroups" => {
            "write `atomic<g> { ... }` to hold the lock of a group, or `split<g> { ... }`"
        }
        "match" | "switch" | "elif" | "elsif" | "elseif" => {
            "write `if (x is Open) { ... } else if (x is Closed) { ... }`"
        }
        "for" | "foreach" | "range" => {
            "write `while (i < n) { ... }` and count `i` yourself, or `while (true) { ... }`"
        }
        "do" | "loop" | "repeat" => "write `while (true) { ... }`, and leave it with `break`",
        "extends" | "implements" | "interface" | "abstract" | "super" | "trait" => {
            "there is no inheritance: declare each member in the class that uses it"
        }
        "struct" | "impl" | "type" | "record" => {
            "write `class Name { ... }`, with the fields and the methods inside"
        }
        "enum" => "give a class `states { Open, Closed }`, or use an `int`",
        "fn" | "fun" | "func" | "function" | "def" | "method" => {
            "start with the name, or with the result type: `int twice(int n) { ... }`"
        }
        "var" | "val" | "mut" | "const" | "auto" => {
            "write `let x := ...`, or `attr Type x` for a field"
        }
        "self" => "leave it out, or give `this` a permission: `m(unq this)`",
        "chan" => "write `Channel`, or `Rendezvous` for one without a buffer",
        _ if is_permission(word) => {
            "a signature gives the permission, which is `unq`, `imm` or `shr`: `m(unq File f)`"
        }
        "try" | "catch" | "finally" | "throw" | "throws" => {
            "write `if (*) { return }` where an exception may be thrown, and `defer` for `finally`"
        }
        "public" | "private" | "protected" | "static" | "final" | "volatile" | "pub" => {
            "there are no such modifiers: leave it out"
        }
        "import" | "package" | "use" | "mod" => {
            "leave it out: a program is one file, and the library is always there"
        }
        _ => return None,
    };
    let message = match word {
        "fn" => "`fn` can only start a function, outside any class".into(),
        "final" => "`final` can only stand before a state".into(),
        _ => format!("`{word}` is not part of the AP language"),
    };
    Some(Diagnostic::error(span, message).with_help(help))
}

/// Whether other languages write this word before a type, to give it a permission.
pub fn is_permission(word: &str) -> bool {
    matches!(word, "unique" | "immutable" | "shared" | "full" | "pure" | "owned" | "unowned")
}

/// Help for an unknown class.
pub fn foreign_type(name: &str) -> Option<&'static str> {
    Some(match name {
        "boolean" | "Boolean" | "Bool" | "AtomicBool" | "AtomicBoolean" => "write `bool`",
        "long" | "short" | "byte" | "Integer" | "Int" | "uint" | "int32" | "int64" | "usize"
        | "u8" | "u32" | "u64" | "i32" | "i64" => "write `int`, which is a natural number",
        "float" | "double" | "char" | "String" | "string" | "str" => {
            "the only data are `bool` and `int`: leave out what decides nothing"
        }
        "AtomicInteger" | "AtomicLong" | "AtomicUsize" => {
            "declare a class with an `int` field, and methods that have `when (true)`"
        }
        "Lock" | "ReentrantLock" => "the library has `Mutex`, which is not reentrant",
        "RWMutex" | "ReadWriteLock" | "ReentrantReadWriteLock" => "the library has `RwLock`",
        "Cond" | "Condition" => "the library has `Condvar`",
        "CountDownLatch" => "the library has `WaitGroup`, and `Event` for a count of 1",
        "Chan" | "Sender" | "Receiver" | "BlockingQueue" | "ArrayBlockingQueue"
        | "SynchronousQueue" => "the library has `Channel`, and `Rendezvous` without a buffer",
        "Context" => "the library has `Event`: `set()` it to cancel",
        "Thread" | "Runnable" => SPAWN,
        "Arc" | "Rc" => "leave it out: any reference can be shared",
        _ => return None,
    })
}

/// Help for an unknown function.
pub fn foreign_function(name: &str) -> Option<&'static str> {
    Some(match name {
        "make" => "write `new Channel(1)`, or `new Rendezvous()` for one without a buffer",
        "close" => "it is a method: write `x.close()`",
        "panic" => "write `assert(false)`",
        "drop" => "write `x := null` to drop a reference, and `m.unlock()` to free a `Mutex`",
        "print" | "println" | "printf" => "leave it out: a program has no output",
        "sleep" | "yield" => "leave it out: every timing is tried anyway",
        "go" => SPAWN,
        _ => return None,
    })
}

/// Help for an unknown variable.
pub fn foreign_variable(name: &str) -> Option<&'static str> {
    Some(match name {
        "none" | "None" | "NULL" | "Null" | "nullptr" => "did you mean `null`?",
        "True" | "TRUE" => "did you mean `true`?",
        "False" | "FALSE" => "did you mean `false`?",
        "System" | "fmt" | "console" => return foreign_function("print"),
        "Thread" | "time" => return foreign_function("sleep"),
        _ => return None,
    })
}

/// Help for an unknown method of a class of the library, or of any other class for `""`.
pub fn foreign_method(class: &str, name: &str) -> Option<&'static str> {
    Some(match (class, name.to_lowercase().replace('_', "").as_str()) {
        ("Mutex", "acquire") => "write `lock()`",
        ("Mutex", "release") => "write `unlock()`",
        ("RwLock", "lock" | "writelock") => "write `write()`",
        ("RwLock", "rlock" | "readlock") => "write `read()`",
        ("RwLock", "unlock" | "runlock") => "write `endRead()` or `endWrite()`",
        ("Condvar", "signal" | "notify") => "write `notifyOne()`",
        ("Condvar", "broadcast" | "signalall") => "write `notifyAll()`",
        ("Condvar" | "WaitGroup" | "Event", "await" | "join") => "write `wait`",
        ("WaitGroup", "countdown") => "write `done()`",
        ("Channel" | "Rendezvous", "recv" | "take") => "write `receive()`",
        ("Channel" | "Rendezvous", "put") => "write `send()`",
        ("Channel", "tryrecv" | "poll") => "write `tryReceive()`",
        ("Channel", "offer") => "write `trySend()`",
        (_, "clone") => "leave it out: assigning or passing a reference shares the object",
        ("", "start") => "write `spawn x.run()` to run a method as a task",
        ("", "join") => JOIN,
        ("", "wait" | "notify" | "notifyall") => {
            "let a method wait with `when (condition)`, which needs no notifying, or use a `Condvar`"
        }
        _ => return None,
    })
}

/// Refuses a foreign word that was read as a type, as in `fn m()` or `unique File f`. The names
/// after it are then misread too, so any other error would mislead.
pub fn refuse_foreign_types(program: &ast::Program) -> Result<(), Diagnostics> {
    let classes: HashSet<&str> = program.classes.iter().map(|it| it.name.text.as_str()).collect();
    let in_classes = program.classes.iter().flat_map(|class| {
        let fields = class.fields.iter().map(|field| &field.ty);
        fields.chain(class.methods.iter().flat_map(types_of)).map(|ty| (class.span, ty))
    });
    let in_functions = program
        .functions
        .iter()
        .flat_map(|function| types_of(function).map(|ty| (function.span, ty)));
    let errors: Vec<_> = (in_classes.chain(in_functions))
        .filter(|(_, ty)| !classes.contains(ty.class.text.as_str()))
        .filter_map(|(around, ast::Type { class: name, .. })| {
            foreign_word(&name.text, if name.span == Span::default() { around } else { name.span })
        })
        .take(MAX_ERRORS)
        .collect();
    if errors.is_empty() { Ok(()) } else { Err(errors.into()) }
}

fn types_of(method: &ast::Method) -> impl Iterator<Item = &ast::Type> {
    method.result.iter().chain(method.params.iter().map(|param| &param.ty))
}
