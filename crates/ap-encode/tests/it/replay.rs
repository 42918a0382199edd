//! Schedules become proofs.

use alcove_testing::for_all;
use ap_encode::properties::lcc_programs::{Features, module_and_goal};
use ap_encode::properties::{Case, Tally};
use ap_encode::{NoProof, Translation};
use ill_focus::Polarity;
use lcc_core::{Explorer, Limits, Program, Schedule, Source};
use proptest::{prop_assert_eq, prop_oneof};

fn reached(text: &str, goal: &str) -> (Translation, Schedule) {
    let program: Program = text.parse().unwrap();
    let goal = program.parse_goal(&Source::new(goal)).unwrap();
    (Translation::new(&program, &goal), Explorer::new(&program).reach(&goal).witness.unwrap())
}

fn depth(text: &str, goal: &str) -> Result<usize, NoProof> {
    let (translation, schedule) = reached(text, goal);
    Ok(translation.proof_from(&schedule, &Limits::default())?.depth(Polarity::Positive).unwrap())
}

#[test]
fn each_ask_call_and_axiom_is_one_phase_and_so_is_the_goal() {
    assert_eq!(depth("main = a;", "a"), Ok(1));
    assert_eq!(depth("def d = a || (b -> c) + (a -> e); main = d;", "e"), Ok(3));
    assert_eq!(depth("axiom a -o b; axiom b -o c; main = a || (c -> e);", "e"), Ok(4));
    assert_eq!(depth("axiom forall x. a -o p(x); main = a;", "p(f(3))"), Ok(2));
    assert_eq!(depth("axiom k -o j * b; main = !k || (b -> c);", "c * j"), Ok(3));
    // The call waits as a step of its own, since it would unfold for ever.
    assert_eq!(depth("def d(n) = t(n) || d(s(n)); main = d(0);", "t(2)"), Ok(4));
}

#[test]
fn what_an_axiom_leaves_behind_is_what_the_engine_chose() {
    let text = "axiom b * k -o b * m; main = b * k || (b -> c);";
    assert_eq!(depth(text, "c * k"), Ok(2));
    assert_eq!(depth(text, "c * m"), Ok(3));
}

#[test]
fn a_schedule_that_stops_short_gives_no_proof() {
    let (translation, mut schedule) = reached("main = a || (a -> (1 -> b));", "b");
    schedule.steps.pop();
    let refused = translation.proof_from(&schedule, &Limits::default());
    assert_eq!(refused.err(), Some(NoProof::WrongSchedule));
    assert_eq!(depth("main = !(a * b);", "a"), Err(NoProof::Unsupported));
}

#[test]
fn random_schedules_become_proofs() {
    let tally = Tally::default();
    let limits = Limits::default().with_states(2_000);
    let cases = |bang| module_and_goal(Features::default().with_bang(bang));
    for_all(200, prop_oneof![3 => cases(false), 1 => cases(true)], |(module, goal)| {
        let program = Program::new(module)?;
        let goal = program.goal(goal)?;
        let explorer = Explorer::new(&program).with_limits(limits.clone().with_entailment(2_000));
        let Some(schedule) = explorer.reach(&goal).witness else { return Ok(()) };
        match Translation::new(&program, &goal).proof_from(&schedule, &limits) {
            Err(NoProof::Unsupported) => tally.add(Case::No),
            Err(NoProof::Limit(_)) => tally.add(Case::Undecided),
            made => {
                prop_assert_eq!(made?.check(), Ok(()));
                tally.add(Case::Yes);
            }
        }
        Ok(())
    });
    assert!(tally.share(Case::Yes) >= 0.3 && tally.share(Case::Undecided) <= 0.05, "{tally}");
}
