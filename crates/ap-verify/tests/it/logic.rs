//! Claims about programs as sequents: the two routes, against each other and the analyses.

use std::cell::Cell;

use alcove_base::{Limit, Limits, Source};
use alcove_testing::for_all;
use ap_syntax::strategies::{Sample, Size, programs, threaded_programs};
use ap_verify::logic::{Claim, ClaimError, NoBound, Route};
use ap_verify::{Model, Verdict};
use ill_focus::{Options, Verdict as Provability};
use proptest::prelude::{Strategy, any, prop_assert, prop_assert_eq};
use proptest::sample::Index;

const NESTED: &str = "class Cell {
  read() imm(this) => imm(this) {}
  twice() imm(this) => imm(this) {
    this.read()
  }
  write() unq(this) => unq(this) {}
}
main { let Cell a, Cell b in
  a := new Cell()
  a.twice()
  a.write()
  b := a
  a.write()
end }";

fn model(text: &str) -> Model {
    let source = Source::new(text);
    Model::new(ap_syntax::read(&source).unwrap(), Some(&source)).unwrap()
}

#[test]
fn both_routes_decide_each_kind_of_claim() {
    let model = model(NESTED);
    let (twice, _) = model.program().methods().find(|(_, it)| it.name == "twice").unwrap();
    for (claim, expected) in [
        (Claim::MainEnds, "non-theorem"),
        (Claim::LineEnds(11), "theorem"),
        (Claim::LineEnds(12), "theorem"),
        (Claim::LineEnds(13), "non-theorem"),
        (Claim::LineEnds(8), "non-theorem"),
        (Claim::Together([10, 4]), "theorem"),
        (Claim::Together([10, 11]), "non-theorem"),
        (Claim::Together([4, 4]), "non-theorem"),
        (Claim::MethodEnds(twice), "theorem"),
    ] {
        let question = model.question(claim).unwrap();
        assert_eq!(question.counts_nested_calls(), claim == Claim::Together([10, 4]));
        for route in [Route::Search, Route::Replay] {
            let verdict = question.prove_by(route, &Options::default()).verdict;
            assert_eq!(verdict.to_string(), expected, "{claim:?} by {route}");
        }
    }
}

const CONTROL: &str = "class Gate {
  states { Shut, Open }
  open() unq(this in Shut) => unq(this in Open) {}
  look() imm(this) => imm(this) {}
  pass() imm(this in Open) => imm(this in Open) {}
  dig() imm(this) => imm(this) {
    if (*) { this.dig() }
  }
}
main {
  let gate := new Gate()
  while (*) {
    gate.look()
    gate.look()
  }
  if (gate is Open) {
    gate.pass()
  }
  if (*) { gate.open() }
  gate.pass()
  while (gate is Open) {
    gate.look()
  }
}";

#[test]
fn both_routes_decide_claims_about_branches_loops_and_states() {
    let model = model(CONTROL);
    for (claim, expected) in [
        (Claim::LineEnds(12), "theorem"),
        (Claim::Together([13, 14]), "theorem"),
        // Rounds never overlap, and what follows a loop waits for its end.
        (Claim::Together([13, 13]), "non-theorem"),
        (Claim::Together([14, 20]), "non-theorem"),
        (Claim::LineEnds(17), "non-theorem"),
        (Claim::LineEnds(20), "theorem"),
        // The rounds of a busy wait end, but the loop does not.
        (Claim::LineEnds(22), "theorem"),
        (Claim::LineEnds(21), "non-theorem"),
        (Claim::MainEnds, "non-theorem"),
    ] {
        let question = model.question(claim).unwrap();
        assert_eq!(question.bound(), Err(NoBound::Loop(12)));
        for route in [Route::Search, Route::Replay] {
            let verdict = question.prove_by(route, &Options::default()).verdict;
            assert_eq!(verdict.to_string(), expected, "{claim:?} by {route}");
        }
    }
}

#[test]
fn a_recursive_call_runs_together_with_itself() {
    let (classes, _) = CONTROL.split_once("main").unwrap();
    let model = model(&format!("{classes}main {{ let gate := new Gate()  gate.dig() }}"));
    for claim in [Claim::MainEnds, Claim::Together([7, 7]), Claim::LineEnds(7)] {
        let question = model.question(claim).unwrap();
        assert_eq!(question.bound(), Err(NoBound::Recursion(7)));
        for route in [Route::Search, Route::Replay] {
            let verdict = question.prove_by(route, &Options::default()).verdict;
            assert_eq!(verdict.to_string(), "theorem", "{claim:?} by {route}");
        }
    }
}

#[test]
fn a_claim_needs_its_statement() {
    let refusal = |claim| model(NESTED).question(claim).err();
    assert_eq!(refusal(Claim::LineEnds(2)), Some(ClaimError::NoStatement(2)));
    assert_eq!(refusal(Claim::LineEnds(99)), Some(ClaimError::NoStatement(99)));
    assert_eq!(refusal(Claim::Together([10, 12])), Some(ClaimError::NoCall(12)));
    let empty_branch = model("main { if (*) {\n} else {} }").question(Claim::LineEnds(2));
    assert_eq!(empty_branch.err(), Some(ClaimError::NoStatement(2)));
}

#[test]
fn a_limit_is_never_a_non_theorem() {
    let question = model(NESTED).question(Claim::LineEnds(11)).unwrap();
    for route in [Route::Search, Route::Replay] {
        for (limits, limit) in [
            (Limits::default().with_steps(5), Limit::Steps),
            (Limits::default().with_depth(5), Limit::Depth),
        ] {
            let verdict = question.prove_by(route, &Options::default().with_limits(limits)).verdict;
            assert!(
                matches!(verdict, Provability::Unknown(it) if it == limit),
                "{route}: {verdict:?}"
            );
        }
    }
}

#[test]
fn the_routes_agree_and_keep_within_comp() {
    routes_agree(programs(Size::default().with_statements(9)), 150, 10_000_000, 80);
}

#[test]
fn the_routes_agree_on_the_whole_language() {
    routes_agree(
        programs(Size::default().with_statements(9).with_whole_language(true)),
        150,
        10_000_000,
        80,
    );
}

#[test]
fn the_routes_agree_on_tasks() {
    routes_agree(threaded_programs(), 20, 3_000_000, 40);
}

fn routes_agree(
    samples: impl Strategy<Value = Sample>,
    cases: u32,
    steps: u64,
    percent_decided: u32,
) {
    let limits = Limits::default().with_steps(steps);
    // Some programs have infinitely many states.
    let exploring = limits.clone().with_states(2_000).with_steps(200_000);
    let theorems = Cell::new(0);
    let refuted = Cell::new(0);
    let samples = (samples, 0..4, any::<[Index; 2]>());
    let cases = for_all(cases, samples, |(sample, kind, [first, second])| {
        let model = Model::new(sample.program().clone(), Some(sample.source()))?;
        let program = model.program();
        let lines = |test: fn(&ap_syntax::Stmt) -> bool| -> Vec<usize> {
            let own = program
                .statements()
                .filter(|(_, it)| !it.method.is_some_and(|it| program.is_library(it)));
            own.filter(|(_, it)| test(it)).map(|(id, _)| model.line(id)).collect()
        };
        let calls = lines(|it| it.callee().is_some());
        let mut all = lines(|it| it.parent.is_some());
        // An empty branch is no statement to ask about.
        all.retain(|&line| model.question(Claim::LineEnds(line)).is_ok());
        let claim = match kind {
            1 if !all.is_empty() => Claim::LineEnds(*first.get(&all)),
            2 | 3 if !calls.is_empty() => {
                Claim::Together([*first.get(&calls), *second.get(&calls)])
            }
            _ => Claim::MainEnds,
        };
        let question = model.question(claim)?;
        let [searched, replayed] =
            [(Route::Search, &limits), (Route::Replay, &exploring)].map(|(route, limits)| {
                question.prove_by(route, &Options::default().with_limits(limits.clone()))
            });
        prop_assert!(question.bound() != Err(NoBound::TooLarge));
        for judgement in [&searched, &replayed] {
            let is_fault = matches!(judgement.verdict, Provability::Unknown(Limit::Internal));
            prop_assert!(!is_fault, "{claim:?} by {}", judgement.route);
            if let Provability::Theorem(proof) = &judgement.verdict {
                question.translation().facts_assumed_by(proof.sequent())?;
            }
            if let Some((depth, comp)) = judgement.depth.zip(question.comp()) {
                prop_assert!(depth as u64 <= comp, "{claim:?} has depth {depth}");
            }
        }
        if let Provability::Unknown(_) = replayed.verdict {
            return Ok(());
        }
        let is_theorem = matches!(replayed.verdict, Provability::Theorem(_));
        if claim == Claim::MainEnds {
            let checking = ap_verify::Options::default().with_limits(exploring.clone());
            let verdict = model.check(&checking).verdict;
            prop_assert!(
                verdict == Verdict::Unknown || is_theorem == (verdict != Verdict::Deadlock)
            );
        }
        if !matches!(searched.verdict, Provability::Unknown(_)) {
            prop_assert_eq!(
                searched.verdict.to_string(),
                replayed.verdict.to_string(),
                "{:?}",
                claim
            );
            (if is_theorem { &theorems } else { &refuted }).update(|count| count + 1);
        }
        Ok(())
    });
    let theorems = theorems.get();
    let refuted = refuted.get();
    println!("{theorems} theorems and {refuted} non-theorems of {cases}");
    assert!(
        (theorems + refuted) * 100 >= cases * percent_decided
            && theorems.min(refuted) * 400 >= cases * percent_decided
    );
}
