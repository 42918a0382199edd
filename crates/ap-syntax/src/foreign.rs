//! Words of other languages, and what to write in their place.

use std::cell::LazyCell;
use std::collections::HashSet;

use alcove_base::{Diagnostic, Diagnostics, MAX_ERRORS, Span, closest_name};

use crate::{ast, library};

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

/// The permission that another word most likely stands for.
pub fn meant_permission(word: &str) -> Option<&'static str> {
    match word.to_lowercase().as_str() {
        "unique" | "uniq" | "exclusive" => Some("unq"),
        "immutable" | "immut" | "readonly" | "const" => Some("imm"),
        "shared" | "share" => Some("shr"),
        "null" | "nil" => Some("none"),
        _ => closest_name(word, ["unq", "imm", "shr", "none"]),
    }
}

pub fn unknown_permission(word: &str, span: Span) -> Diagnostic {
    let all = "the permissions are `unq`, `imm`, `shr`, `shr:g` and `none`";
    let error = Diagnostic::error(span, format!("unknown permission `{word}`"));
    match meant_permission(word) {
        Some(meant) => error.with_note(all).with_help(format!("did you mean `{meant}`?")),
        None => error.with_help(all),
    }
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
        "spawn" => SPAWN,
        "channel" | "sync_channel" => return foreign_function("make"),
        "assert_eq" | "assertEquals" => "write `assert(a == b)`",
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

/// Refuses a foreign word that was read as a type, as in `fn m()` or `unique File f`, and a type
/// after its name, as in `run(m Mutex)`. The names are then misread too, so any other error would
/// mislead.
pub fn refuse_foreign_types(program: &ast::Program) -> Result<(), Diagnostics> {
    let classes: HashSet<&str> = program.classes.iter().map(|it| it.name.text.as_str()).collect();
    let library = LazyCell::new(library::classes);
    let is_type = |name: &ast::Name| {
        classes.contains(name.text.as_str())
            || matches!(name.text.as_str(), "bool" | "int")
            || library.iter().any(|class| class.name == name.text)
    };
    let misread = |ty: &ast::Type| {
        let is_declared = classes.contains(ty.class.text.as_str());
        foreign_word(&ty.class.text, ty.class.span).filter(|_| !is_declared)
    };
    let reversed = |ast::Declaration { ty, name }: &ast::Declaration| {
        (!is_type(&ty.class) && is_type(name)).then(|| {
            Diagnostic::error(ty.class.span.to(name.span), "the type comes before the name")
                .with_help(format!("write `{name} {}`", ty.class))
        })
    };
    let declared = |it: &ast::Declaration| misread(&it.ty).or_else(|| reversed(it));
    let parameter = |it: &ast::Declaration| match &it.ty.class {
        word if it.name.text == ast::THIS && !is_type(word) => {
            Some(unknown_permission(&word.text, word.span))
        }
        _ => declared(it),
    };
    let placed = |mut error: Diagnostic, around: Span| {
        error.span = if error.span == Span::default() { around } else { error.span };
        error
    };
    let in_fields = program.classes.iter().flat_map(|class| {
        class.fields.iter().filter_map(declared).map(|error| placed(error, class.span))
    });
    let in_signatures = program.methods_and_functions().filter_map(|method| {
        let error = method.result.as_ref().and_then(misread);
        Some(placed(error.or_else(|| method.params.iter().find_map(parameter))?, method.span))
    });
    let errors: Vec<_> = in_fields.chain(in_signatures).take(MAX_ERRORS).collect();
    if errors.is_empty() { Ok(()) } else { Err(errors.into()) }
}
