//! Tests of the public API.

mod checks;
mod first_drafts;
mod generated;
mod printing;
mod reading;
mod scale;
mod sugar;
mod syntax_errors;
mod threads;

use alcove_base::Source;
use ap_syntax::Program;

fn read(text: &str) -> Program {
    ap_syntax::read(&Source::new(text)).unwrap_or_else(|errors| panic!("{errors}\nin {text}"))
}

/// Each error as its line, and the text under it, its message and its help.
fn errors(text: &str) -> Vec<(usize, String)> {
    let source = Source::new(text);
    let all = ap_syntax::read(&source).err().into_iter().flatten();
    all.map(|error| {
        let at = source.slice(error.span);
        let help = error.help.unwrap_or_default();
        (source.line(error.span.start), format!("[{at}] {} ({help})", error.message))
    })
    .collect()
}

/// Each text, put for the `$` of a frame, gives exactly one error, which has the given words.
fn assert_one_error(frame: &str, cases: &[(&str, &str)]) {
    let wrong: Vec<_> = (cases.iter())
        .map(|(text, words)| (text, words, errors(&frame.replace('$', text))))
        .filter(|(_, words, found)| !matches!(&found[..], [(_, only)] if only.contains(*words)))
        .map(|case| format!("{case:?}"))
        .collect();
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

const IN_MAIN: &str = "class B {}
class A<d> {
  attr A next
  run(A other) unq(this), imm(other) => unq(this), imm(other) {}
}
main {
  group<g>
  let A a, A spare, B b in
    $
    a := null
  end
}";

const IN_CLASS: &str = "class Acc<d> {
  attr Acc next
  $
  last() unq(this) => unq(this) {}
}
main {}";
