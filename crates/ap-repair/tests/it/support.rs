use std::time::Duration;

use alcove_base::{Limits, Source, Stop};
use ap_repair::{Repair, Repairs};
use ap_verify::{Model, Options};

/// Classes that the tests share. They take one line, so `main` starts on line 2.
const CLASSES: &str = "\
class Note { read() imm(this) => imm(this) {}  edit() unq(this) => unq(this) {} \
  merge(Note from) unq(this), unq(from) => unq(this), unq(from) {} } \
class Tap { states { Off, Warm, On } \
  heat() unq(this in Off) => unq(this in Warm) {} \
  start() unq(this in Warm) => unq(this in On) {} \
  pour() imm(this in On) => imm(this in On) {} \
  stop() unq(this in On) => unq(this in Off) {} } \
class Latch { states { Up, Down } \
  take() shr:default(this in Up) => shr:default(this in Down) {} \
  give() shr:default(this in Down) => shr:default(this in Up) {} }";

pub fn with_classes(text: &str) -> Source {
    Source::new(&format!("{CLASSES}\n{text}"))
}

/// No answer in these tests is to depend on the speed of the machine.
pub fn options() -> Options {
    Options::default().with_limits(Limits::default().with_time(Duration::from_secs(3600)))
}

pub fn model(source: &Source) -> Model {
    let program = ap_syntax::read(source).unwrap_or_else(|it| panic!("{it}\n{}", source.text()));
    Model::new(program, Some(source)).unwrap()
}

pub fn repairs(source: &Source) -> Repairs {
    let model = model(source);
    let options = options();
    let found = ap_repair::repairs(&model, &model.check(&options), &options);
    assert_eq!(found.stop, Stop::Complete);
    found
}

pub fn titles(text: &str) -> Vec<String> {
    repairs(&with_classes(text)).repairs.iter().map(Repair::title).collect()
}

#[track_caller]
pub fn assert_best(text: &str, title: &str) {
    let all = titles(text);
    assert_eq!(all.first().map(String::as_str), Some(title), "{all:#?}");
}
