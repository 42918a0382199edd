//! For each kind of fault, the repair that comes first.

use crate::support::{assert_best, titles};

#[test]
fn an_alias_is_released() {
    assert_best(
        "main {
           let note := new Note()
           let view<imm> := note
           view.read()
           note.edit()
         }",
        "release `view` before line 6",
    );
}

#[test]
fn an_alias_is_released_in_the_caller_that_can_name_it() {
    assert_best(
        "class Desk { attr Note note
           Desk() none(this) => unq(this) { this.note := new Note() }
           tidy() unq(this) => unq(this) { this.note.edit() } }
         main {
           let desk := new Desk()
           let view<imm> := desk.note
           view.read()
           desk.tidy()
         }",
        "release `view` before line 9",
    );
}

#[test]
fn an_alias_in_a_field_is_released_by_the_method_for_that() {
    assert_best(
        "class Board { attr Note pinned
           pin(Note n) unq(this), imm(n) => unq(this), imm(n) { this.pinned<imm> := n }
           unpin() unq(this) => unq(this) { this.pinned := null } }
         main {
           let board := new Board()
           let note := new Note()
           board.pin(note)
           note.edit()
         }",
        "release the alias with `board.unpin()` before line 9",
    );
}

#[test]
fn an_alias_gets_the_group_that_is_needed() {
    assert_best(
        "class Log<g> { add() shr:g(this) => shr:g(this) {} }
         main { group<mine, yours>
           let log := new Log<mine>()
           let copy<yours> := log
           log.add()
           copy.add()
         }",
        "make `copy` an alias in the group `mine` on line 5",
    );
}

#[test]
fn a_consumed_parameter_is_cleared_on_each_way_out() {
    let found = titles(
        "class Bin {
           toss(Note n) imm(this), unq(n) => imm(this), none(n) {
             if (*) {
               return
             }
             n.read()
           } }
         main { let bin := new Bin()  let note := new Note()  bin.toss(note) }",
    );
    let mut edits: Vec<&str> =
        found.iter().find(|it| it.starts_with("clear")).unwrap().split("; ").collect();
    edits.sort_unstable();
    assert_eq!(
        edits,
        ["clear `n` at the end of `Bin.toss`", "clear `n` before the `return` on line 5"]
    );
}

#[test]
fn a_release_that_a_jump_passes_is_deferred() {
    assert_best(
        "main {
           let latch := new Latch()
           let other := latch
           seq { while (*) {
             latch.take()
             if (*) {
               continue
             }
             latch.give()
           } }
         }",
        "free the lock on every way out: add `defer latch.give()` after line 6, in place of `latch.give()` on line 10",
    );
}

#[test]
fn a_lock_is_freed_once() {
    assert_best(
        "main { let latch := new Latch()
           seq {
             latch.take()
             if (*) { latch.give() }
             latch.give()
           } }",
        "free the lock once: remove `latch.give()` on line 5",
    );
}

#[test]
fn locks_are_taken_in_one_order() {
    assert_best(
        "class Pair { attr Latch a, Latch b
           Pair() none(this) => unq(this) { this.a := new Latch()  this.b := new Latch() }
           forth() imm(this) => imm(this) { seq {
             this.a.take()
             this.b.take()
             this.b.give()  this.a.give() } }
           back() imm(this) => imm(this) { seq {
             this.b.take()
             this.a.take()
             this.a.give()  this.b.give() } } }
         main { let pair := new Pair()  pair.forth()  pair.back() }",
        "take them in one order: move `this.a.take()` on line 10 before `this.b.take()` on line 9",
    );
}

#[test]
fn nested_blocks_are_put_in_one_order() {
    assert_best(
        "class Job {
           up() imm(this) => imm(this) { atomic<x> { atomic<y> { atomic<z> {} } } }
           down() imm(this) => imm(this) { atomic<z> { atomic<x> { atomic<y> {} } } } }
         main { group<x, y, z>  let job := new Job()  job.up()  job.down() }",
        "take them in one order: nest `atomic<x>`, then `atomic<y>`, then `atomic<z>` from line 4",
    );
}

const DINER: &str = "class Diner { eat(Latch with) imm(this), shr:default(with) => imm(this), shr:default(with) {}
  dine(Latch a, Latch b) imm(this), shr:default(a), shr:default(b) => imm(this), shr:default(a), shr:default(b) {
    seq { a.take()  b.take()  MORE b.give()  a.give() } } }
main { let d := new Diner()  let fork := new Latch()  let knife := new Latch()
  d.dine(fork, knife)
  d.dine(knife, fork) }";

#[test]
fn arguments_are_exchanged_only_if_the_body_treats_them_alike() {
    let exchange =
        "take them in one order: exchange `knife` and `fork` in `d.dine(knife, fork)` on line 7";
    assert_best(&DINER.replace("MORE", ""), exchange);
    assert_best(
        &DINER.replace("MORE", "this.eat(b) "),
        "take both locks in one go: put line 4 under `atomic`",
    );
}

#[test]
fn a_block_inside_its_like_is_taken_apart() {
    assert_best(
        "class Job { run() imm(this) => imm(this) {
           atomic {} } }
         main { let job := new Job()
           atomic { job.run() } }",
        "remove the `atomic` on line 5, and keep its body",
    );
    assert_best(
        "main { group<a, b>
           split<a> {
             split<b> {
               split<a> {} } } }",
        "pass the group `a` on through `split<b>` on line 4",
    );
}

#[test]
fn a_use_is_moved_before_the_object_is_given_away() {
    assert_best(
        "class Bin { toss(Note n) imm(this), unq(n) => imm(this), none(n) { n := null } }
         main { let bin := new Bin()  let note := new Note()
           bin.toss(note)
           note.read()
         }",
        "move `note.read()` on line 5 before `bin.toss(note)` on line 4",
    );
}

#[test]
fn a_callback_is_moved_out_to_the_callers() {
    assert_best(
        "class Desk { attr Sheet sheet
           Desk() none(this) => unq(this) { this.sheet := new Sheet() }
           show() imm(this) => imm(this) { this.sheet.look() } }
         class Sheet { look() imm(this) => imm(this) {}
           fill(Desk d) unq(this), imm(d) => unq(this), imm(d) { d.show() } }
         main { let desk := new Desk()  desk.sheet.fill(desk)  desk.sheet.fill(desk) }",
        "move `d.show()` on line 6 out of `Sheet.fill`, to just after each of its calls",
    );
}

#[test]
fn a_signature_says_what_its_body_needs() {
    assert_best(
        "class Clerk { proof(Note n) imm(this), imm(n) => imm(this), imm(n) { n.edit() } }
         main { let clerk := new Clerk()  let note := new Note()  clerk.proof(note) }",
        "make `Clerk.proof` ask for `unq(n)`, which its body needs",
    );
}

#[test]
fn a_signature_says_that_an_argument_is_kept() {
    assert_best(
        "class Folder { attr Note note
           file(Note n) unq(this), unq(n) => unq(this), unq(n) { this.note := n } }
         main { let f := new Folder()  let note := new Note()  f.file(note)  f.note.edit() }",
        "let `Folder.file` keep `n`: promise `none(n)`, and clear it",
    );
}

#[test]
fn a_missing_field_is_made_by_the_constructor() {
    assert_best(
        "class Desk { attr Note note
           Desk() none(this) => unq(this) {}
           tidy() unq(this) => unq(this) { this.note.edit() } }
         main { let desk := new Desk()  desk.tidy() }",
        "give `this.note` a new `Note` at the end of `Desk.Desk`",
    );
}

#[test]
fn an_out_parameter_gets_a_variable_of_its_own() {
    assert_best(
        "class Cell { copy(Cell to) imm(this), none(to) => imm(this), imm(to) { to<imm> := this } }
         main { let cell := new Cell()  cell.copy(cell) }",
        "give `cell.copy(cell)` on line 3 a null variable in place of `cell`",
    );
}

#[test]
fn an_old_object_is_dropped_before_new() {
    assert_best(
        "main { let note := new Note()
           note := new Note() }",
        "drop the old object in `note` before line 3",
    );
}

#[test]
fn missing_calls_of_a_protocol_are_added() {
    assert_best(
        "main { let tap := new Tap()
           tap.pour() }",
        "call `tap.heat()` and `tap.start()` before line 3",
    );
}

#[test]
fn a_transition_that_may_come_twice_is_made_once() {
    assert_best(
        "main { let tap := new Tap()  tap.heat()  tap.start()
           if (*) { tap.stop() }
           tap.stop() }",
        "leave it to `tap.stop()` on line 4: remove `tap.stop()` on line 3",
    );
}

#[test]
fn a_race_with_a_reader_is_put_in_sequence() {
    let found = titles(
        "class Log { look() imm(this) => imm(this) {}  add() shr:default(this) => shr:default(this) {} }
         main { let Log log, Log copy in  log := new Log()
           log.look()
           copy := log
           copy.add()  log.add() end }",
    );
    assert_eq!(found[0], "put lines 4 and 5 under `seq`");
}

#[test]
fn a_walk_that_stands_still_is_advanced() {
    assert_best(
        "class Cell { attr Cell next  see() shr:default(this) => shr:default(this) {} }
         main { let head := new Cell()  head.next := new Cell()  let at := head
           while (at != null) {
             at.see()
           } }",
        "advance `at` along `next` after line 5",
    );
}

#[test]
fn several_faults_get_one_edit_each() {
    let notes = (0..12).map(|n| format!("let n{n} := new Note()  let v{n} := n{n}\nn{n}.edit()\n"));
    let found = titles(&format!("main {{ {} }}", notes.collect::<String>()));
    let edits: Vec<String> =
        (0..12).map(|n| format!("release `v{n}` before line {}", 3 + 2 * n)).collect();
    assert_eq!(found[0], edits.join("; "));
}
