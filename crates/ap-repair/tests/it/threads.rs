//! For each kind of fault in threaded code, the program that the first trusted repair leaves.

use alcove_base::Source;

use crate::support::{model, options, repairs};

/// `[old|new]` in the text is what the repair changes. White space is not compared.
#[track_caller]
fn assert_mended(text: &str) {
    let version = |side: usize| {
        let parts = text.split(['[', ']']).enumerate();
        let part = |(at, part): (usize, &str)| {
            if at % 2 == 0 { part } else { part.split('|').nth(side).unwrap() }.to_owned()
        };
        parts.map(part).collect::<String>()
    };
    let words = |text: &str| text.split_whitespace().collect::<Vec<_>>().join(" ");
    let model = model(&Source::new(&version(0)));
    let found = ap_repair::suggestion(&model, &model.check(&options()), &options());
    let titles: Vec<_> = found.repairs.iter().map(|it| (it.title(), &it.doubts)).collect();
    let first = found.trusted().next().map(|it| words(it.source.text()));
    assert_eq!(first, Some(words(&version(1))), "{titles:#?}");
}

#[test]
fn a_lock_is_freed_before_a_wait() {
    assert_mended(
        "ring(Mutex m, Event rung) seq { m.lock()  m.unlock()  rung.set() }
         main seq { let m := new Mutex()  let rung := new Event()
           spawn ring(m, rung)
           m.lock()
           let n := 1
           [rung.wait()  m.unlock()|m.unlock()  rung.wait()] }",
    );
}

#[test]
fn a_lock_is_taken_once() {
    assert_mended(
        "main seq { let m := new Mutex()  m.lock()  [m.lock()|]  let n := 1  [m.unlock()|]  m.unlock() }",
    );
}

#[test]
fn library_locks_are_taken_in_one_order() {
    assert_mended(
        "up(Mutex a, Mutex b) seq { a.lock()  b.lock()  b.unlock()  a.unlock() }
         down(Mutex a, Mutex b) seq { [b.lock()  a.lock()|a.lock()  b.lock()]  a.unlock()  b.unlock() }
         main { let a := new Mutex()  let b := new Mutex()  spawn up(a, b)  spawn down(a, b) }",
    );
}

#[test]
fn a_release_a_signal_and_a_close_are_deferred() {
    assert_mended(
        "tidy(Mutex m) seq { m.lock()  [|defer m.unlock()]  if (*) { return }  [m.unlock()|] }
         main { let m := new Mutex()  spawn tidy(m)  spawn tidy(m) }",
    );
    assert_mended(
        "work(WaitGroup all) seq { [|defer all.done()]  if (*) { return }  [all.done()|] }
         main seq { let all := new WaitGroup()  all.add(1)  spawn work(all)  all.wait() }",
    );
    assert_mended(
        "class Tap { states { On, final Off }  pour(this in On) {}  stop(this in On => Off) {} }
         main seq { let t := new Tap()  [|defer t.stop()]  if (*) { return }  t.pour()  [t.stop()|] }",
    );
}

#[test]
fn a_producer_closes_its_channel() {
    assert_mended(
        "make(Channel c) seq { [|defer c.close()]  c.send()  c.send() }
         main seq { let c := new Channel(1)  spawn make(c)  while (c.receive()) {} }",
    );
}

#[test]
fn a_test_and_its_act_go_under_the_lock_that_the_others_use() {
    assert_mended(
        "class Till { attr Mutex m, int coins
           Till() { this.m := new Mutex() }
           add() seq { this.m.lock()  this.coins := this.coins + 1  this.m.unlock() }
           take() seq { [|this.m.lock()  defer this.m.unlock()]
             if (this.coins > 0) { this.coins := this.coins - 1 } } }
         main { let till := new Till()  spawn till.add()  spawn till.take() }",
    );
}

#[test]
fn a_section_is_widened_to_hold_its_test() {
    assert_mended(
        "class Till { attr Mutex m, int coins
           Till() { this.m := new Mutex()  this.coins := 1 }
           take() seq { [|this.m.lock()] if (this.coins > 0) {
             [this.m.lock()|]  this.coins := this.coins - 1  [this.m.unlock()|] } [|this.m.unlock()] } }
         main { let till := new Till()  spawn till.take()  spawn till.take() }",
    );
}

#[test]
fn a_body_that_locks_gets_seq() {
    assert_mended(
        "class Log { attr Mutex m, int lines
           Log() { this.m := new Mutex() }
           bump() { this.lines := this.lines + 1 }
           add() [|seq] { this.m.lock()  this.bump()  this.m.unlock() } }
         main { let log := new Log()  spawn log.add()  spawn log.add() }",
    );
}

#[test]
fn a_condition_is_tested_again_after_waking() {
    assert_mended(
        "class Bin { attr Mutex m, Condvar filled, int items
           Bin() { this.m := new Mutex()  this.filled := new Condvar() }
           take() seq { this.m.lock()
             [if|while] (this.items == 0) { this.filled.wait(this.m) }
             this.items := this.items - 1  this.m.unlock() }
           put() seq { this.m.lock()  this.items := this.items + 1  this.filled.notifyAll()  this.m.unlock() } }
         main seq { let bin := new Bin()  spawn bin.take()  spawn bin.take()  bin.put()  bin.put() }",
    );
}

#[test]
fn a_reply_gets_a_buffer() {
    assert_mended(
        "answer([Rendezvous|Channel] reply) { reply.send() }
         main { let reply := new [Rendezvous()|Channel(1)]  spawn answer(reply)
           select { case reply.receive() {}  case * {} } }",
    );
}

#[test]
fn a_sender_listens_for_the_stop_signal() {
    assert_mended(
        "feed(Channel out, Event stop) seq {
           while (true) { [out.send()|select { case out.send() {}  case stop.wait() { return } }] } }
         main seq { let out := new Channel(1)  let stop := new Event()
           spawn feed(out, stop)  out.receive()  stop.set() }",
    );
}

#[test]
fn a_task_is_counted_before_it_starts() {
    assert_mended(
        "class Job { attr bool done }
         work(WaitGroup all, Job job) seq { [all.add(1)|]  job.done := true  all.done() }
         main seq { let crew := new WaitGroup()  let job := new Job()
           [|crew.add(1)]  spawn work(crew, job)  crew.wait()  assert(job.done) }",
    );
}

#[test]
fn a_counter_that_tasks_share_is_not_made_anew_in_each_round() {
    let found = repairs(&Source::new(
        "class Sum { attr int n }
         add(Sum sum) { sum.n := sum.n + 1 }
         main seq { let sum := new Sum()  let i := 0
           while (i < 2) { spawn add(sum)  i := i + 1 } }",
    ));
    assert_eq!(found.repairs[0].title(), "put line 2 under `atomic`");
    assert!(found.repairs.iter().all(|it| it.mends_only_races && !it.title().contains("its own")));
}
