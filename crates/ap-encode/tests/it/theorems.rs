//! The paper's theorems on random programs, and on translations that are wrong on purpose.

use alcove_testing::{for_all, runner};
use ap_encode::properties::ap_programs::{Sample, Size, programs, threaded_programs};
use ap_encode::properties::lcc_programs::{Axioms, Features, module_and_goal};
use ap_encode::properties::{self as theorem, Case, Checked, Direction, Orders, Tally};
use ap_encode::{Encoding, Translation, encode};
use ill_focus::Sequent;
use lcc_core::syntax::{Agent, Atom, Axiom, Constraint, Module, Term};
use lcc_core::{Goal, Limits, Program, Source};
use proptest::prelude::{Just, Strategy, any, prop_oneof};
use proptest::sample::Index;
use proptest::test_runner::TestError;

/// A fault shows within this many cases.
const CASES_FOR_A_FAULT: u32 = 2_000;

fn few_states() -> Limits {
    limits().with_states(200).with_steps(5_000)
}

fn limits() -> Limits {
    Limits::default().with_states(1_000).with_steps(3_000_000).with_entailment(20_000)
}

/// Tiny programs in every order of every lcc step, and larger ones in the orders that matter.
fn walks() -> impl Strategy<Value = (Sample, Orders)> {
    let sized =
        |statements| programs(Size::default().with_statements(statements).with_variables(2));
    prop_oneof![1 => (sized(2), Just(Orders::Every)), 4 => (sized(7), Just(Orders::OfPermissionSteps))]
}

/// Programs with branches, loops, results, states and locks.
fn whole_language(statements: usize) -> impl Strategy<Value = Sample> {
    programs(
        Size::default().with_statements(statements).with_variables(2).with_whole_language(true),
    )
}

fn encoding(sample: &Sample) -> Encoding {
    encode(sample.program(), Some(sample.source()))
}

/// Checks a property, that most cases are decided, and that both outcomes are common.
fn holds<S: Strategy>(quick: u32, least_share: f64, cases: S, check: impl Fn(S::Value) -> Checked) {
    holds_with(quick, least_share, 0.2, cases, check);
}

/// A loop leaves `!end` behind in each round, so its configurations never repeat. Those up to the
/// limit are still checked.
fn holds_on_the_whole_language(check: impl Fn(&Sample, &Encoding, Orders) -> Checked) {
    holds_with(60, 0.05, 0.5, whole_language(7), |sample| {
        check(&sample, &encoding(&sample), Orders::OfPermissionSteps)
    });
}

fn holds_with<S: Strategy>(
    quick: u32,
    least_share: f64,
    most_undecided: f64,
    cases: S,
    check: impl Fn(S::Value) -> Checked,
) {
    let tally = Tally::default();
    for_all(quick, cases, |case| check(case).map(|met| tally.add(met)));
    println!("{tally}");
    assert!(tally.share(Case::Undecided) <= most_undecided, "{tally}");
    assert!(tally.share(Case::Yes).min(tally.share(Case::No)) >= least_share, "{tally}");
}

fn fails<S: Strategy>(why: &str, cases: S, check: impl Fn(S::Value) -> Checked) {
    let mut config = runner(CASES_FOR_A_FAULT).config().clone();
    config.cases = CASES_FOR_A_FAULT;
    config.max_shrink_iters = 0;
    match proptest::test_runner::TestRunner::new(config).run(&cases, |it| check(it).map(drop)) {
        Err(TestError::Fail(reason, _)) => assert!(reason.message().contains(why), "{reason}"),
        other => panic!("the fault was not found: {other:?}"),
    }
}

/// An AP program with the goal that `main` ends, that a line ends, or that two calls run together.
fn ap_questions() -> impl Strategy<Value = (Sample, String)> {
    questions(programs(Size::default().with_statements(6).with_depth(2).with_variables(2)))
}

fn questions(sample: impl Strategy<Value = Sample>) -> impl Strategy<Value = (Sample, String)> {
    (sample, 0..3, any::<[Index; 2]>()).prop_map(|(sample, kind, picks)| {
        let program = sample.program();
        let map = encoding(&sample).map;
        let all: Vec<_> = program.statements().map(|(id, _)| map.label(id)).collect();
        let calls: Vec<_> = all.iter().filter(|label| label.starts_with("call")).collect();
        let goal = match kind {
            1 => format!("exists z (end({}, z))", picks[0].get(&all)),
            2 if !calls.is_empty() => {
                let [first, second] = picks.map(|pick| pick.get(&calls));
                format!("exists z, w (run({first}, z) * run({second}, w))")
            }
            _ => "ok".into(),
        };
        (sample, goal)
    })
}

fn with_goal(module: Module, goal: &str) -> (Program, Goal) {
    let program = Program::new(module).unwrap();
    let goal = program.parse_goal(&Source::new(goal)).unwrap();
    (program, goal)
}

/// Adequacy for an AP program, whose sequent is made from a changed copy of its lcc program.
fn ap_adequacy(sample: &Sample, goal: &str, change: impl Fn(&mut Module)) -> Checked {
    let mut module = encoding(sample).module;
    let (program, parsed) = with_goal(module.clone(), goal);
    change(&mut module);
    let (changed, same_goal) = with_goal(module, goal);
    let translation = Translation::new(&changed, &same_goal);
    theorem::ill_adequacy(&program, &parsed, translation.sequent(), Direction::Both, &limits())
}

/// Adequacy for an lcc program, with the text of its sequent changed.
fn lcc_adequacy(module: Module, goal: Constraint, change: fn(String) -> String) -> Checked {
    let direction = Direction::of(&module);
    let program = Program::new(module)?;
    let goal = program.goal(goal)?;
    let sequent: Sequent =
        change(Translation::new(&program, &goal).sequent().to_string()).parse()?;
    theorem::ill_adequacy(&program, &goal, &sequent, direction, &limits().with_steps(300_000))
}

fn depth_check(sample: &Sample, goal: &str, change: fn(u64) -> u64) -> Checked {
    let (program, goal) = with_goal(encoding(sample).module, goal);
    let translation = Translation::new(&program, &goal);
    let Some(comp) = translation.comp() else { return Ok(Case::Undecided) };
    theorem::depth_within_comp(translation.sequent(), change(comp), &limits())
}

/// Changes each atom that the definitions tell.
fn change_tells(module: &mut Module, change: fn(&mut Atom)) {
    let mut agents: Vec<&mut Agent> =
        module.definitions.iter_mut().map(|it| &mut it.body).collect();
    let mut told = Vec::new();
    while let Some(agent) = agents.pop() {
        match agent {
            Agent::Tell(constraint) => told.push(constraint),
            Agent::Ask(branches) => agents.extend(branches.iter_mut().map(|it| &mut it.body)),
            Agent::Parallel(parts) => agents.extend(parts),
            Agent::Exists(_, inner) => agents.push(inner),
            Agent::Call(_) => {}
        }
    }
    while let Some(constraint) = told.pop() {
        match constraint {
            Constraint::One => {}
            Constraint::Atom(atom) => change(atom),
            Constraint::Tensor(parts) => told.extend(parts),
            Constraint::Bang(inner) | Constraint::Exists(_, inner) => told.push(inner),
        }
    }
}

/// A call that copies a reference does not count the copy.
fn miscounting(sample: &Sample) -> Encoding {
    let mut encoding = encoding(sample);
    change_tells(&mut encoding.module, |atom| {
        if atom.name == "ct" && atom.args[1] == Term::from("N").successor() {
            atom.args[1] = "N".into();
        }
    });
    encoding
}

#[test]
fn ill_adequacy_holds_both_ways_on_ap_programs() {
    holds(100, 0.2, ap_questions(), |(sample, goal)| ap_adequacy(&sample, &goal, |_| ()));
}

#[test]
fn ill_adequacy_sees_a_dropped_axiom() {
    let drop_downgrade = |module: &mut Module| drop(module.axioms.remove(1));
    fails("not provable", ap_questions(), |(sample, goal)| {
        ap_adequacy(&sample, &goal, drop_downgrade)
    });
}

#[test]
fn ill_adequacy_holds_on_lcc_programs_with_any_axioms() {
    holds(300, 0.2, module_and_goal(Features::default()), |(module, goal)| {
        lcc_adequacy(module, goal, |same| same)
    });
}

#[test]
fn ill_adequacy_holds_both_ways_on_most_lcc_programs_with_propositional_axioms() {
    let both_ways = Tally::default();
    holds(
        300,
        0.2,
        module_and_goal(Features::default().with_axioms(Axioms::Propositional)),
        |(module, goal)| {
            both_ways.add(if Direction::of(&module) == Direction::Both {
                Case::Yes
            } else {
                Case::No
            });
            lcc_adequacy(module, goal, |same| same)
        },
    );
    println!("both ways: {both_ways}");
    assert!(both_ways.share(Case::Yes) >= 0.5, "{both_ways}");
}

#[test]
fn ill_adequacy_sees_with_for_tensor_and_tensor_for_with() {
    let cases = || module_and_goal(Features::default().with_axioms(Axioms::None));
    let with_for_tensor = |text: String| {
        let (left, right) = text.split_once("|-").unwrap();
        format!("{}|-{right}", left.replace('*', "&"))
    };
    fails("not provable", cases(), |(module, goal)| lcc_adequacy(module, goal, with_for_tensor));
    fails("not reached", cases(), |(module, goal)| {
        lcc_adequacy(module, goal, |text| text.replace('&', "*"))
    });
}

/// Each is provable but not reached, as the binding that the proof needs is not the most general.
#[test]
fn the_converse_fails_where_one_binding_is_more_general() {
    for (text, goal) in [
        ("axiom p(a) -o p(b); main = p(a) || forall x (p(x) -> q(x));", "q(b)"),
        ("main = !p(a) * p(a) * !p(b) || forall x (p(x) -> q(x));", "q(b)"),
        ("main = !p(a) * !p(b) || forall x (!p(a) * !p(x) -> q(x));", "q(a)"),
    ] {
        let (program, goal) = with_goal(lcc_core::syntax::parse(&Source::new(text)).unwrap(), goal);
        let translation = Translation::new(&program, &goal);
        let check = |direction| {
            theorem::ill_adequacy(&program, &goal, translation.sequent(), direction, &limits())
        };
        assert!(check(Direction::Both).unwrap_err().to_string().contains("not reached"), "{text}");
        assert_eq!(check(Direction::of(program.module())).unwrap(), Case::No, "{text}");
    }
}

#[test]
fn no_proof_is_deeper_than_comp() {
    holds(100, 0.2, ap_questions(), |(sample, goal)| depth_check(&sample, &goal, |comp| comp));
}

#[test]
fn a_comp_that_is_too_small_is_seen() {
    fails("but comp is", ap_questions(), |(sample, goal)| {
        depth_check(&sample, &goal, |comp| comp / 2)
    });
}

#[test]
fn references_keep_their_invariants() {
    holds(100, 0.05, walks(), |(sample, orders)| {
        theorem::reference_invariants(&encoding(&sample), orders, &limits())
    });
}

#[test]
fn a_count_off_by_one_breaks_the_invariants() {
    fails("a count is wrong", walks(), |(sample, orders)| {
        theorem::reference_invariants(&miscounting(&sample), orders, &limits())
    });
}

#[test]
fn states_keep_their_invariants() {
    holds(100, 0.05, walks(), |(sample, orders)| {
        theorem::state_invariants(sample.program(), &encoding(&sample), orders, &limits())
    });
}

#[test]
fn a_call_that_leaves_out_a_state_is_seen() {
    fails("out of order", walks(), |(sample, orders)| {
        let mut encoding = encoding(&sample);
        change_tells(&mut encoding.module, |atom| {
            if atom.name == "ret" {
                atom.name = "end".into();
            }
        });
        theorem::state_invariants(sample.program(), &encoding, orders, &limits())
    });
}

#[test]
fn conflicting_calls_never_run_together() {
    holds(100, 0.2, walks(), |(sample, orders)| {
        theorem::conflicting_calls_exclude(sample.program(), &encoding(&sample), orders, &limits())
    });
}

#[test]
fn an_upgrade_that_ignores_the_count_lets_conflicting_calls_run_together() {
    fails("conflicting permissions", walks(), |(sample, orders)| {
        let mut encoding = encoding(&sample);
        let reference = |kind| Atom::new("ref", ["X", "O", kind, "ndg"]);
        encoding.module.axioms[3] = Axiom::new(["X", "O"], reference("imm"), reference("unq"));
        theorem::conflicting_calls_exclude(sample.program(), &encoding, orders, &limits())
    });
}

#[test]
fn neighbours_without_conflict_can_run_together() {
    holds(100, 0.2, walks(), |(sample, orders)| {
        theorem::neighbours_overlap(sample.program(), &encoding(&sample), orders, &limits())
    });
}

#[test]
fn a_dropped_axiom_keeps_neighbours_apart() {
    fails("cannot run together", walks(), |(sample, orders)| {
        let mut encoding = encoding(&sample);
        encoding.module.axioms.remove(1);
        theorem::neighbours_overlap(sample.program(), &encoding, orders, &limits())
    });
}

#[test]
fn ill_adequacy_holds_both_ways_on_the_whole_language() {
    holds_with(60, 0.1, 0.5, questions(whole_language(6)), |(sample, goal)| {
        ap_adequacy(&sample, &goal, |_| ())
    });
}

#[test]
fn comp_bounds_the_whole_language_where_there_is_no_cycle() {
    holds_with(100, 0.1, 0.5, questions(whole_language(6)), |(sample, goal)| {
        depth_check(&sample, &goal, |comp| comp)
    });
}

#[test]
fn references_keep_their_invariants_in_the_whole_language() {
    holds_on_the_whole_language(|_, encoding, orders| {
        theorem::reference_invariants(encoding, orders, &few_states())
    });
}

#[test]
fn states_keep_their_invariants_in_the_whole_language() {
    holds_on_the_whole_language(|sample, encoding, orders| {
        theorem::state_invariants(sample.program(), encoding, orders, &few_states())
    });
}

#[test]
fn conflicting_calls_never_run_together_in_the_whole_language() {
    holds_on_the_whole_language(|sample, encoding, orders| {
        theorem::conflicting_calls_exclude(sample.program(), encoding, orders, &few_states())
    });
}

#[test]
fn neighbours_can_run_together_in_the_whole_language() {
    holds_on_the_whole_language(|sample, encoding, orders| {
        theorem::neighbours_overlap(sample.program(), encoding, orders, &few_states())
    });
}

#[test]
fn typestates_and_locks_keep_their_invariants_in_the_whole_language() {
    holds_on_the_whole_language(|_, encoding, orders| {
        theorem::typestate_and_lock_invariants(encoding, orders, &few_states())
    });
}

/// Their configurations are too many to try all, and those up to the limit are checked.
#[test]
fn the_invariants_and_ap_adequacy_hold_among_tasks() {
    for_all(6, threaded_programs(), |sample| {
        let encoding = encoding(&sample);
        let orders = Orders::OfPermissionSteps;
        theorem::reference_invariants(&encoding, orders, &few_states())?;
        theorem::state_invariants(sample.program(), &encoding, orders, &few_states())?;
        theorem::conflicting_calls_exclude(sample.program(), &encoding, orders, &few_states())?;
        theorem::neighbours_overlap(sample.program(), &encoding, orders, &few_states())?;
        Ok(())
    });
}

#[test]
fn a_lost_state_and_a_kept_lock_are_seen() {
    let source = Source::new(
        "class Door {
           states { Shut, Open }
           open() shr:default(this in Shut) => shr:default(this in Open) { atomic {} }
         }
         main { let door := new Door()  door.open() }",
    );
    let check = |change| {
        let mut encoding = encode(&ap_syntax::read(&source).unwrap(), Some(&source));
        change_tells(&mut encoding.module, change);
        theorem::typestate_and_lock_invariants(&encoding, Orders::OfPermissionSteps, &limits())
            .map_err(|error| error.to_string())
    };
    assert_eq!(check(|_| ()), Ok(Case::Yes));
    let lost = check(|atom| atom.name = atom.name.replace("held", "lost"));
    assert!(lost.unwrap_err().contains("lost its state"));
    let kept = check(|atom| atom.name = atom.name.replace("lock", "kept"));
    assert!(kept.unwrap_err().contains("kept for ever"));
}
