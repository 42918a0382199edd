//! A checker for another discipline: threads that open, use and close files. It has its own
//! constraints and axiom. `lcc_core` tries every schedule, and `ill_focus` proves that one ends.
//!
//! `cargo run -p alcove-lcc --example file_protocol`

use std::collections::BTreeSet;
use std::error::Error;

use alcove_lcc::ap_encode::Translation;
use alcove_lcc::lcc_core::syntax::{
    Agent, Atom, Axiom, Branch, Constraint, Module, Term, with_variables,
};
use alcove_lcc::lcc_core::{Explorer, Program, Stop};
use alcove_lcc::{Limit, ill_focus};

#[derive(Clone, Copy, Debug)]
enum Operation {
    OpenToRead,
    OpenToWrite,
    Read,
    Write,
    Close,
}

type Thread = &'static [(Operation, &'static str)];

/// A thread has the file, to `read` or to `write`.
fn open(file: impl Into<Term>, thread: impl Into<Term>, mode: impl Into<Term>) -> Atom {
    Atom::new("open", [file.into(), thread.into(), mode.into()])
}

/// A file's name is the user's, so it is a constant whatever it is.
fn closed(file: &str) -> Atom {
    Atom::new("closed", [Term::constant(file)])
}

/// An operation is an ask for the state that it needs.
fn perform(operation: Operation, file: &str, thread: usize, rest: Agent) -> Branch {
    let held = |mode: Term| open(Term::constant(file), thread, mode);
    let to_read = held("read".into());
    let to_write = held("write".into());
    let change = |before, after: Atom| Branch::new(before, Agent::parallel([after.into(), rest]));
    match operation {
        Operation::OpenToRead => change(closed(file), to_read),
        Operation::OpenToWrite => change(closed(file), to_write),
        Operation::Write => change(to_write.clone(), to_write),
        Operation::Close => change(to_read, closed(file)),
        // The most general choice binds `mode` to the strongest that the handle has. Its scope
        // takes in the rest of the thread, where it must capture no name.
        Operation::Read => with_variables(["mode"], |[mode]| {
            change(held(mode.into()), held(mode.into())).forall([mode])
        }),
    }
}

/// Each ask is tagged with its place among all the operations.
fn thread_agent(number: usize, thread: Thread, first_tag: usize) -> Agent {
    let done = Agent::tell(Atom::plain("done"));
    thread.iter().enumerate().rev().fold(done, |rest, (position, &(operation, file))| {
        perform(operation, file, number, rest).with_tag((first_tag + position) as u32).into()
    })
}

fn files(threads: &[Thread]) -> BTreeSet<&'static str> {
    threads.iter().flat_map(|thread| thread.iter().map(|&(_, file)| file)).collect()
}

fn translate(threads: &[Thread]) -> Module {
    let mut agents = vec![Agent::tell(Constraint::all(files(threads).into_iter().map(closed)))];
    let mut tag = 0;
    for (number, thread) in threads.iter().enumerate() {
        agents.push(thread_agent(number, thread, tag));
        tag += thread.len();
    }
    let writers_may_read = Axiom::new(["f", "t"], open("f", "t", "write"), open("f", "t", "read"));
    Module::new(Agent::parallel(agents)).with_axiom(writers_may_read)
}

#[derive(Debug, PartialEq)]
struct Report {
    /// The operations that wait for ever on some schedule.
    can_block: BTreeSet<String>,
    /// Whether it is a theorem that some schedule ends every thread with every file closed.
    can_end_cleanly: bool,
}

fn check(threads: &[Thread]) -> Result<Report, Box<dyn Error>> {
    let program = Program::new(translate(threads))?;
    let ends = Explorer::new(&program).finals();
    if let Stop::Limit(limit) = ends.stop {
        return Err(limit.into());
    }
    let operations: Vec<_> = threads.concat();
    let waiting = ends.finals.iter().flat_map(|end| end.machine.configuration().agents());
    let blocked = waiting.filter_map(|ask| ask.tags().next()?).map(|tag| operations[tag as usize]);
    let can_block = blocked.map(|(operation, file)| format!("{operation:?} {file}")).collect();

    let done = threads.iter().map(|_| Atom::plain("done"));
    let goal = program.goal(Constraint::all(done.chain(files(threads).into_iter().map(closed))))?;
    let translation = Translation::try_new(&program, &goal)?;
    let verdict = ill_focus::prove(translation.sequent(), &ill_focus::Options::default()).verdict;
    let can_end_cleanly: Result<bool, Limit> = match verdict {
        ill_focus::Verdict::Theorem(_) => Ok(true),
        ill_focus::Verdict::NonTheorem(_) => Ok(false),
        ill_focus::Verdict::Unknown(limit) => Err(limit),
    };
    Ok(Report { can_block, can_end_cleanly: can_end_cleanly? })
}

use Operation::{Close, OpenToRead, OpenToWrite, Read, Write};

const APPEND: Thread = &[(OpenToWrite, "log"), (Read, "log"), (Write, "log"), (Close, "log")];
const SCRIBBLE: Thread = &[(OpenToRead, "log"), (Write, "log"), (Close, "log")];
const BACK_UP: Thread =
    &[(OpenToRead, "log"), (OpenToWrite, "copy"), (Close, "copy"), (Close, "log")];
const RESTORE: Thread =
    &[(OpenToRead, "copy"), (OpenToWrite, "log"), (Close, "log"), (Close, "copy")];

fn main() -> Result<(), Box<dyn Error>> {
    println!("append and back up:  {:?}", check(&[APPEND, BACK_UP])?);
    println!("back up and restore: {:?}", check(&[BACK_UP, RESTORE])?);
    println!("scribble:            {:?}", check(&[SCRIBBLE])?);
    Ok(())
}

#[test]
fn it_tells_safe_racy_and_wrong_apart() {
    let report = |blocked: &[&str], can_end_cleanly| Report {
        can_block: blocked.iter().map(ToString::to_string).collect(),
        can_end_cleanly,
    };
    assert_eq!(check(&[APPEND, BACK_UP]).unwrap(), report(&[], true));
    let opposed = ["OpenToWrite copy", "OpenToWrite log"];
    assert_eq!(check(&[BACK_UP, RESTORE]).unwrap(), report(&opposed, true));
    assert_eq!(check(&[SCRIBBLE]).unwrap(), report(&["Write log"], false));
}

#[test]
fn a_file_may_have_any_name() {
    const THREAD: Thread = &[
        (OpenToWrite, "src/main.rs"),
        (Read, "src/main.rs"),
        (OpenToRead, "mode"),
        (Read, "mode"),
        (Close, "mode"),
        (Close, "src/main.rs"),
    ];
    let safe = Report { can_block: BTreeSet::new(), can_end_cleanly: true };
    assert_eq!(check(&[THREAD]).unwrap(), safe);
}
