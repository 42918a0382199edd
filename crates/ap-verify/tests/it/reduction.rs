//! The reduced search against the unreduced one, and against a model that knows nothing of lcc.

use std::collections::BTreeSet;

use alcove_base::{Limits, Source, Stop};
use alcove_testing::for_all;
use ap_direct_model::Outcome;
use ap_syntax::ast::{self, Permission::Imm, Stmt};
use ap_syntax::strategies::{Sample, Size, programs};
use ap_verify::{Check, Execution, Model, Options, Role, Schedule};
use proptest::strategy::Strategy;
use proptest::test_runner::{TestCaseError, TestCaseResult};
use proptest::{prop_assert, prop_assert_eq};

use crate::agreement::{Tally, check_agrees, pairs_agree, within, witnesses_replay};
use crate::threads::threads;

/// The unreduced search is far slower, and is tried where the direct model has so few.
const MOST_UNREDUCED_STATES: usize = 250;

/// With more open bodies than this, stubborn sets follow the heap.
const FEW_BODIES: usize = 16;

/// The same program, with `main` moved to the bottom of a chain of calls that all stay open.
fn buried(sample: &Sample) -> Source {
    let mut program = sample.ast().clone();
    let level = |depth: usize| format!("level{depth}");
    let mut chain = ast::Class::new("Chain");
    for depth in 0..=FEW_BODIES {
        let body = if depth < FEW_BODIES {
            vec![Stmt::call("this", level(depth + 1), [])]
        } else {
            std::mem::take(&mut program.main.statements)
        };
        chain = chain.with_method(ast::Method::new(level(depth), Imm, Imm).with_body(body));
    }
    program.classes.push(chain);
    program.main = ast::Block::new([
        Stmt::declare("chain", ast::Value::new_object("Chain", [])),
        Stmt::call("chain", level(0), []),
    ]);
    Source::new(&program.to_string())
}

/// The pairs of lines whose calls are running after a schedule, neither inside the other.
fn overlapping_after(model: &Model, schedule: &Schedule) -> BTreeSet<[usize; 2]> {
    let calls: Vec<_> = schedule.steps.iter().filter(|step| step.role == Role::Run).collect();
    // In a loop a statement is called again, so only the steps after this call count.
    let has_returned = |number: usize| {
        let call = calls[number - 1];
        let later = schedule.steps.iter().skip_while(|&step| !std::ptr::eq(step, call));
        let mut returns = later.filter(|step| step.role == Role::Return);
        returns.any(|step| (step.call, step.statement) == (call.call, call.statement))
    };
    let is_inside = |inner: usize, outer: usize| {
        let caller = |&number: &usize| number.checked_sub(1).map(|index| calls[index].call);
        std::iter::successors(Some(inner), caller).any(|number| number == outer)
    };
    let running: Vec<usize> = (1..=calls.len()).filter(|&number| !has_returned(number)).collect();
    let mut pairs = BTreeSet::new();
    for &later in &running {
        for &earlier in
            running.iter().filter(|&&earlier| earlier < later && !is_inside(later, earlier))
        {
            let mut lines = [earlier, later].map(|number| model.line(calls[number - 1].statement));
            lines.sort_unstable();
            pairs.insert(lines);
        }
    }
    pairs
}

/// Asks about one pair that is in the list and one that may not be.
fn single_pairs_agree(model: &Model, pairs: &[[usize; 2]], pick: usize) -> TestCaseResult {
    let calls = model.program().statements().filter(|(_, statement)| statement.callee().is_some());
    let lines: Vec<usize> = calls.map(|(id, _)| model.line(id)).collect();
    let nth = |n: usize| lines.get(n % lines.len().max(1)).copied().unwrap_or(1);
    let mut any = [nth(pick), nth(pick / 7)];
    any.sort_unstable();
    for asked in pairs.get(pick % pairs.len().max(1)).into_iter().chain([&any]) {
        let answer = model.overlap(*asked, &Options::default());
        prop_assert_eq!(
            answer.stop,
            if pairs.contains(asked) { Stop::Found } else { Stop::Complete }
        );
        if let Some(witness) = answer.witness {
            prop_assert!(Execution::replay(model, &witness).is_ok(), "{asked:?}: {witness:?}");
            prop_assert!(overlapping_after(model, &witness).contains(asked));
        }
    }
    Ok(())
}

fn search_agrees(
    model: &Model,
    options: &Options,
    expected: &Outcome,
) -> Result<Check, TestCaseError> {
    let check = model.check(options);
    check_agrees(model, options, &check, expected)?;
    pairs_agree(model, options, expected)?;
    Ok(check)
}

/// The direct model gives up after `most_states`. It has one for each step of each order.
fn all_three_agree(source: &Source, most_states: usize, tally: &Tally) -> TestCaseResult {
    let model = Model::new(ap_syntax::read(source)?, Some(source))?;
    let Some(expected) = ap_direct_model::explore(model.program(), source, most_states) else {
        tally.count("too large to compare");
        let brief = Limits::default().with_states(200).with_steps(20_000);
        return witnesses_replay(&model, &model.check(&Options::default().with_limits(brief)));
    };
    tally.count("compared");
    let check = search_agrees(&model, &within(100_000), &expected)?;
    if expected.states <= MOST_UNREDUCED_STATES {
        search_agrees(&model, &within(100_000).with_unreduced(true), &expected)?;
        tally.count("unreduced too");
    }
    if let Some(stuck) = &check.stuck {
        prop_assert_eq!(stuck.race(&Options::default()).is_some(), expected.can_end);
    }
    tally.count_answers(&expected);
    for (kind, holds) in [
        ("conflicts", expected.has_conflict),
        ("trap with a cycle", expected.has_trap_with_cycle),
        ("many open bodies", expected.most_open_bodies > FEW_BODIES),
    ] {
        holds.then(|| tally.count(kind));
    }
    // Each single pair is a search of its own, so only some programs are asked.
    if !source.text().len().is_multiple_of(3) {
        return Ok(());
    }
    let pairs: Vec<_> = expected.pairs.iter().map(|&(first, second)| [first, second]).collect();
    single_pairs_agree(&model, &pairs, source.text().len() / 3)
}

/// Compares the three on programs of a size, of which every sixteenth is buried.
fn compare(quick: u32, size: Size, least_percent: &[(&str, u32)]) {
    let tally = Tally::default();
    let texts = (programs(size), 0..16).prop_map(|(sample, depth)| {
        Text(if depth == 15 { buried(&sample) } else { sample.source().clone() })
    });
    let cases = for_all(quick, texts, |Text(source)| all_three_agree(&source, 1_500, &tally));
    tally.assert_shares(cases, least_percent);
}

/// A failing case prints as a program.
pub struct Text(pub Source);

impl std::fmt::Debug for Text {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "\n{}", self.0.text())
    }
}

#[test]
fn the_searches_and_a_direct_model_agree_on_the_language_of_the_paper() {
    compare(
        300,
        Size::default(),
        &[
            ("compared", 70),
            ("unreduced too", 40),
            ("conflicts", 10),
            ("race", 1),
            ("deadlock", 10),
            ("deadlock-free", 10),
            ("may-deadlock", 5),
        ],
    );
}

#[test]
fn the_searches_and_a_direct_model_agree_on_the_whole_language() {
    compare(
        400,
        Size::default().with_whole_language(true),
        &[
            ("compared", 70),
            ("unreduced too", 40),
            ("conflicts", 10),
            ("race", 1),
            ("trap with a cycle", 4),
            ("many open bodies", 3),
            ("deadlock", 10),
            ("deadlock-free", 10),
            ("may-deadlock", 10),
        ],
    );
}

#[test]
fn the_searches_and_a_direct_model_agree_on_threads() {
    let tally = Tally::default();
    let cases = for_all(100, threads(), |Text(source)| all_three_agree(&source, 5_000, &tally));
    tally.assert_shares(
        cases,
        &[
            ("compared", 70),
            ("conflicts", 50),
            ("race", 3),
            ("trap with a cycle", 5),
            ("deadlock", 3),
            ("deadlock-free", 10),
            ("may-deadlock", 20),
        ],
    );
}
