//! Each rule makes a doubt of the repairs that break it, and the others come first.

use ap_repair::Repair;

use crate::support::{model, options, repairs, with_classes};

const BELL: &str =
    "class Bell { states { Still, Rung }  ring(this in Still => Rung) {}  hear(this in Rung) {} }";

fn all(text: &str) -> Vec<Repair> {
    let found = repairs(&with_classes(text)).repairs;
    assert!(found.is_sorted_by_key(|repair| !repair.is_trusted()));
    found
}

/// The doubts of the repair whose title has these words.
#[track_caller]
fn doubts(found: &[Repair], words: &str) -> String {
    let titles: Vec<String> = found.iter().map(Repair::title).collect();
    let repair = found.iter().find(|repair| repair.title().contains(words));
    repair.unwrap_or_else(|| panic!("{titles:#?}")).doubts.join("; ")
}

#[test]
fn a_lock_that_other_callers_need_stays() {
    let found = all("class Pad { mark() {}
           sign() { atomic { this.mark() } }
           seal() { atomic { this.sign()  this.mark() } } }
         main { let pad := new Pad()  pad.sign()  pad.seal() }");
    assert!(found.iter().all(|it| !it.is_trusted() || !it.title().contains("remove the `atomic`")));
    assert!(doubts(&found, "remove the `atomic`").contains("could not overlap, and now can"));
}

#[test]
fn no_task_gives_itself_the_signal_that_it_awaits() {
    let found = all(&format!(
        "{BELL}
         listen(Bell bell) seq {{ bell.hear() }}
         pull(Bell bell) seq {{ if (*) {{ return }}  bell.ring() }}
         main {{ let bell := new Bell()  spawn listen(bell)  spawn pull(bell) }}"
    ));
    assert!(found[0].is_trusted() && found[0].title().contains("defer bell.ring()"));
    assert!(
        doubts(&found, "guard").contains("the wait in `bell.hear()` on line 3 can now be skipped")
    );
    let unchanged =
        |repair: &Repair| repair.source.text().contains("listen(Bell bell) seq { bell.hear() }");
    assert!(found.iter().filter(|it| it.is_trusted()).all(unchanged));
}

#[test]
fn a_call_must_run_after_the_choice_that_left_it_stuck() {
    let found = all("main { let tap := new Tap()  tap.heat()
           if (*) { tap.start() }
           tap.pour() }");
    assert!(found[0].is_trusted());
    assert_eq!(doubts(&found, "guard"), "`tap.pour()` on line 4 is skipped where it was stuck");
}

#[test]
fn a_call_must_run_for_each_caller() {
    let found = all("drain(unq Tap tap) {
           tap.stop() }
         main { let tap := new Tap()  tap.heat()  tap.start()
           drain(tap)
           drain(tap) }");
    assert_eq!(
        doubts(&found, "guard `tap.stop()`"),
        "`tap.stop()` on line 3, called from line 6, is skipped where it was stuck"
    );
}

#[test]
fn a_signature_that_asks_for_less_is_doubtful() {
    let found = all("main { let note := new Note()  note.merge(note) }");
    assert_eq!(doubts(&found, "weaken"), "`Note.merge` asks for less than its author wrote");
}

#[test]
fn a_suggestion_is_never_doubtful() {
    let text = "main seq { let over := new Event()  over.wait() }";
    assert!(all(text).iter().all(|it| !it.is_trusted()) && !all(text).is_empty());
    let model = model(&with_classes(text));
    let found = ap_repair::suggestion(&model, &model.check(&options()), &options());
    assert!(found.repairs.is_empty() && found.refuted > 0);
}

#[test]
fn each_call_that_would_do_is_offered() {
    let found = all("class Cart { states { Full, final Paid, final Dropped }
           pay(unq this in Full => Paid) {}  abandon(unq this in Full => Dropped) {} }
         main { let cart := new Cart() }");
    let choices: Vec<_> =
        found.iter().take(2).map(|it| (it.title(), it.alternatives.concat())).collect();
    assert_eq!(
        choices,
        [
            ("add `cart.pay()` at the end of `main`".into(), "cart.abandon()".into()),
            ("add `cart.abandon()` at the end of `main`".into(), "cart.pay()".into()),
        ]
    );
    assert!(found[0].costs()[0].ends_with("only the author can choose"));
}
