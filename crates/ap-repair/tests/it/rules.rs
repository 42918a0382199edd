//! What a repair may never do, how repairs are ranked, and the limits.

use alcove_base::{Cancel, Limit, Source, Stop};
use ap_verify::MethodVerdict;

use crate::support::{model, options, repairs, titles, with_classes};

const ALIASED: &str = "main { let note := new Note()  let view := note  note.edit() }";

#[test]
fn a_program_that_needs_no_repair_gets_none() {
    let found = repairs(&with_classes("main { let note := new Note()  note.edit() }"));
    assert!(found.repairs.is_empty() && found.refuted == 0);
}

#[test]
fn a_guard_that_never_holds_is_no_repair() {
    let all = titles("main { let Note note in  note.edit()  end }");
    assert!(!all.is_empty() && all.iter().all(|title| !title.contains("guard")), "{all:#?}");
}

#[test]
fn a_later_call_is_not_made_unreachable() {
    let all = titles(
        "main { let note := new Note()  let view := note
           note.edit()
           if (view != null) { view.read() } }",
    );
    assert!(!all.is_empty() && !all.contains(&"release `view` before line 3".into()), "{all:#?}");
}

#[test]
fn no_method_that_held_is_broken() {
    // With `imm(n)`, `main` would end, and the branch that it does not take would be stuck.
    let source = with_classes(
        "class Clerk { attr Note seen
           check(Note n) unq(this), unq(n) => unq(this), unq(n) { if (this.seen == null) { n.edit() } } }
         main { let clerk := new Clerk()  clerk.seen := new Note()
           let note := new Note()  let view<imm> := note  clerk.check(note) }",
    );
    let found = repairs(&source).repairs;
    assert!(!found.is_empty());
    for repair in found {
        let checks = model(&repair.source).check_methods(&options());
        assert!(checks.iter().all(|it| it.verdict == MethodVerdict::Holds), "{}", repair.title());
    }
}

#[test]
fn weakening_comes_last_and_says_so() {
    let found = repairs(&with_classes("main { let note := new Note()  note.merge(note) }")).repairs;
    let (last, others) = found.split_last().unwrap();
    assert_eq!(last.title(), "weaken `Note.merge` to ask only for `imm(this)` and `imm(from)`");
    assert!(last.weakens && last.costs()[0].starts_with("it weakens"));
    assert!(!others.is_empty() && others.iter().all(|repair| !repair.weakens));
}

#[test]
fn lost_overlaps_are_named_by_their_old_lines_and_rank_a_repair_down() {
    let found = repairs(&with_classes(
        "class Desk { attr Note a, Note b
           Desk() none(this) => unq(this) { this.a := new Note()  this.b := new Note() }
           forth() imm(this) => imm(this) { this.a.merge(this.b) }
           back() imm(this) => imm(this) {
             this.b.merge(this.a) } }
         main {
           let desk := new Desk()
           desk.forth()
           desk.back()
         }",
    ))
    .repairs;
    assert!(!found[0].lost_overlaps.contains(&[9, 10]), "{}", found[0].title());
    for word in ["`seq`", "`split<turn>`"] {
        let repair = found.iter().find(|repair| repair.title().contains(word)).unwrap();
        assert!(repair.costs().contains(&"lines 9 and 10 no longer overlap".into()));
    }
}

#[test]
fn limits_stop_the_search() {
    let model = model(&with_classes(ALIASED));
    let check = model.check(&options());
    let limits = options().limits;
    let cancel = Cancel::default();
    cancel.cancel();
    for (limits, limit) in [
        (limits.clone().with_steps(10), Limit::Steps),
        (limits.clone().with_time(std::time::Duration::ZERO), Limit::Time),
        (limits.with_cancel(cancel), Limit::Cancelled),
    ] {
        let found = ap_repair::repairs(&model, &check, &options().with_limits(limits));
        assert_eq!((found.repairs.len(), found.stop), (0, Stop::Limit(limit)));
    }
}

#[test]
fn the_suggestion_is_the_first_repair() {
    let source = with_classes(ALIASED);
    let model = model(&source);
    let suggested = ap_repair::suggestion(&model, &model.check(&options()), &options()).repairs;
    assert_eq!(suggested.len(), 1);
    assert_eq!(suggested[0].source, repairs(&source).repairs[0].source);
}

#[test]
fn advice_that_failed_is_withdrawn() {
    // No `Knot` can be made, since each needs another.
    let model = model(&Source::new(
        "class Knot { Knot(Knot k) none(this), imm(k) => unq(this), imm(k) {}  pull() unq(this) => unq(this) {} }
         main { let Knot k in  k.pull()  end }",
    ));
    let check = model.check(&options());
    let mut explanations = check.stuck.as_ref().unwrap().explanations();
    assert!(explanations[0].help.as_ref().unwrap().starts_with("it may help"));
    let found = ap_repair::suggestion(&model, &check, &options());
    found.withdraw_advice(&mut explanations);
    assert!(found.repairs.is_empty() && explanations[0].help.is_none());
}
