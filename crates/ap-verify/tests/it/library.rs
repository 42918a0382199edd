//! Each class of the library behaves as the manual says, on every schedule.

use alcove_base::Source;
use ap_verify::Verdict::{Deadlock, DeadlockFree, MayDeadlock};
use ap_verify::{FaultKind, Model, Options, Verdict};

const HELPERS: &str = "
sleep(Mutex m, Condvar c, Semaphore asleep, Semaphore awake) seq {
  m.lock()  asleep.release()  c.wait(m)  awake.release()  m.unlock()
}
sleepForEver(Mutex m, Condvar c) seq { m.lock()  c.wait(m)  assert(false) }
write(RwLock l) seq { l.write()  l.endWrite() }
take(Rendezvous r, bool expected) seq { let got := r.receive()  assert(got == expected) }";

const CONDVAR: &str = "let m := new Mutex()  let c := new Condvar()
    let asleep := new Semaphore(0)  let awake := new Semaphore(0)";

/// Each `main` has the verdict, and fails assertions at just the statements that are listed.
fn assert_outcomes(start: &str, cases: &[(&str, Verdict, &[&str])]) {
    for (body, verdict, misuses) in cases {
        let text = format!("{HELPERS}\nmain seq {{\n{start}\n{}\n}}", body.replace("  ", "\n"));
        let source = Source::new(&text);
        let model = Model::new(ap_syntax::read(&source).unwrap(), Some(&source)).unwrap();
        let check = model.check(&Options::default());
        assert!(check.faults.iter().all(|fault| fault.kind == FaultKind::Assertion), "{body}");
        let line = |number| source.slice(source.line_span(number).unwrap());
        let mut found: Vec<_> = check.faults.iter().map(|fault| line(fault.lines[0])).collect();
        found.sort_unstable();
        assert_eq!((check.verdict, &found[..]), (*verdict, *misuses), "{body}");
    }
}

#[test]
fn locks() {
    assert_outcomes(
        "let m := new Mutex()  let l := new RwLock()",
        &[
            ("m.lock()  m.lock()", Deadlock, &[]),
            ("assert(m.tryLock() && !m.tryLock())  m.unlock()  m.lock()", DeadlockFree, &[]),
            ("m.unlock()  m.lock()", DeadlockFree, &["m.unlock()"]),
            ("l.read()  l.read()  l.endRead()  l.endRead()  l.write()", DeadlockFree, &[]),
            ("l.read()  l.write()", Deadlock, &[]),
            ("l.write()  l.read()", Deadlock, &[]),
            ("l.read()  spawn write(l)  l.read()  l.endRead()  l.endRead()", MayDeadlock, &[]),
            ("l.write()  l.endRead()  l.endWrite()  l.write()", DeadlockFree, &["l.endRead()"]),
            ("l.read()  l.endWrite()  l.endRead()  l.write()", DeadlockFree, &["l.endWrite()"]),
        ],
    );
}

#[test]
fn counts_and_events() {
    assert_outcomes(
        "let s := new Semaphore(2)  let w := new WaitGroup()  let e := new Event()",
        &[
            ("s.acquire()  assert(s.tryAcquire() && !s.tryAcquire())", DeadlockFree, &[]),
            ("s.release()  s.acquire()  s.acquire()  s.acquire()", DeadlockFree, &[]),
            ("s.acquire()  s.acquire()  s.acquire()", Deadlock, &[]),
            ("w.wait()  w.add(2)  w.done()  spawn w.done()  w.wait()", DeadlockFree, &[]),
            ("w.done()  w.add(1)  w.wait()", Deadlock, &["w.done()"]),
            (
                "assert(!e.isSet())  spawn e.set()  e.wait()  e.wait()  assert(e.isSet())",
                DeadlockFree,
                &[],
            ),
        ],
    );
}

#[test]
fn a_notification_reaches_only_those_that_wait_by_then() {
    let one = "spawn sleep(m, c, asleep, awake)  asleep.acquire()  m.lock()  m.unlock()";
    assert_outcomes(
        CONDVAR,
        &[
            ("c.notifyOne()  c.notifyAll()  m.lock()  c.wait(m)", Deadlock, &[]),
            (&format!("{one}  daemon sleepForEver(m, c)  awake.acquire()"), Deadlock, &[]),
            (&format!("{one}  c.notifyOne()  daemon sleepForEver(m, c)"), DeadlockFree, &[]),
            (&format!("{one}  {one}  c.notifyAll()  daemon sleepForEver(m, c)"), DeadlockFree, &[]),
            (&format!("{one}  {one}  c.notifyOne()"), Deadlock, &[]),
            (&format!("{one}  {one}  c.notifyOne()  c.notifyOne()"), DeadlockFree, &[]),
            (
                &format!("while (*) {{  {one}  c.notifyOne()  awake.acquire()  }}"),
                DeadlockFree,
                &[],
            ),
        ],
    );
}

#[test]
fn channels() {
    assert_outcomes(
        "let c := new Channel(2)",
        &[
            ("c.send()  c.send()  c.send()", Deadlock, &[]),
            ("c.send()  assert(c.trySend() && !c.trySend() && c.tryReceive())", DeadlockFree, &[]),
            (
                "c.send()  c.close()  assert(c.receive() && !c.receive() && !c.tryReceive())",
                DeadlockFree,
                &[],
            ),
            ("c.send()  c.send()  spawn c.send()  c.close()", DeadlockFree, &["spawn c.send()"]),
            ("c.close()  c.trySend()  assert(!c.receive())", DeadlockFree, &["c.trySend()"]),
            ("let z := new Channel(0)  z.send()  z.send()", Deadlock, &["let z := new Channel(0)"]),
        ],
    );
}

#[test]
fn a_rendezvous() {
    assert_outcomes(
        "let r := new Rendezvous()",
        &[
            ("r.send()", Deadlock, &[]),
            (
                "spawn r.send()  spawn r.send()  assert(r.receive() && r.receive())",
                DeadlockFree,
                &[],
            ),
            ("spawn r.send()  spawn r.send()  r.receive()", Deadlock, &[]),
            // An offer that was taken is no misuse, however late the sender sees it.
            ("spawn r.send()  r.receive()  r.close()", DeadlockFree, &[]),
            ("spawn r.send()  r.close()  assert(!r.receive())", DeadlockFree, &["spawn r.send()"]),
            ("spawn r.send()  r.receive()  r.close()  r.send()", DeadlockFree, &["r.send()"]),
            ("spawn take(r, false)  r.close()", DeadlockFree, &[]),
        ],
    );
}
