//! The reasons that two lines do not overlap.

use alcove_base::Source;
use ap_verify::{Model, Options, Separation};

const PROGRAM: &str = "class Log<d> {
  write() unq(this) => unq(this) {}
  read() imm(this) => imm(this) {}
  twice() imm(this) => imm(this) {
    this.read()
  }
}
main { group<g> let Log a, Log b, Log never in
  a := new Log<g>()
  b := new Log<g>()
  a.twice()
  a.write()
  b.write()
  split<g> { a.read() }
  split<g> { b.read() }
  never.read()
end }";

fn model() -> Model {
    let source = Source::new(PROGRAM);
    Model::new(ap_syntax::read(&source).unwrap(), Some(&source)).unwrap()
}

fn reason(lines: [usize; 2]) -> Separation {
    model().overlap(lines, &Options::default()).separation.unwrap()
}

fn chain(lines: [usize; 2]) -> Vec<String> {
    let Separation::Ordered { chain, .. } = reason(lines) else {
        panic!("{lines:?} are not ordered")
    };
    chain.iter().map(|wait| wait.describe(&model())).collect()
}

#[test]
fn an_order_is_told_as_the_waits_that_make_it() {
    let writer_waits = ["line 12 needs `unq` on `a` while line 11 holds `imm`"];
    assert_eq!(chain([11, 12]), writer_waits);
    assert_eq!(chain([13, 11]), writer_waits);
    assert_eq!(chain([5, 12]), ["line 12 needs `unq` on `a` while line 5 holds `imm`"]);
    assert_eq!(chain([14, 15]), ["line 15 needs the group `g` while line 14 holds it"]);
}

#[test]
fn lines_that_are_not_ordered_say_why() {
    assert_eq!(reason([5, 11]), Separation::Nested);
    assert_eq!(reason([12, 12]), Separation::CalledOnce);
    assert_eq!(reason([12, 16]), Separation::NeverRuns(16));
    assert_eq!(reason([2, 12]), Separation::NoCall(2));
}

#[test]
fn the_overview_lists_each_wait_once() {
    let model = model();
    let waits = model.concurrent_pairs(&Options::default()).dependencies;
    let lines: Vec<_> =
        waits.iter().map(|wait| [wait.holder.0, wait.waiter.0].map(|s| model.line(s))).collect();
    assert_eq!(lines, [[9, 11], [5, 12], [11, 12], [10, 13], [12, 14], [14, 15], [13, 15]]);
}
