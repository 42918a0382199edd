//! Overlaps that only a search finds, or rules out.

use alcove_base::{Limit, Limits, Source, Stop};
use ap_verify::{Model, Options, Pairs};

fn model(text: &str) -> Model {
    let source = Source::new(text);
    Model::new(ap_syntax::read(&source).unwrap(), Some(&source)).unwrap()
}

/// The pairs, which must be those of the unreduced search.
fn pairs(model: &Model) -> Pairs {
    let [reduced, whole] =
        [false, true].map(|it| model.concurrent_pairs(&Options::default().with_unreduced(it)));
    assert_eq!([reduced.stop, whole.stop], [Stop::Complete; 2]);
    assert_eq!(reduced.pairs, whole.pairs);
    reduced
}

/// The loop can be left only by holding its call, and random runs seldom get past the tests.
#[test]
fn an_endless_loop_of_watched_calls_does_not_hide_the_rest() {
    for spin in ["while (this != null) { this.poll() }", "if (this != null) { this.ring() }"] {
        let model = model(&format!(
            "class Bell {{
              poll() imm(this) => imm(this) {{}}
              ring() imm(this) => imm(this) {{ while (this != null) {{ this.poll() }} }}
              spin() imm(this) => imm(this) {{ {spin} }}
            }}
            main {{
              let front := new Bell()  let back := new Bell()
              front.spin()
              if (* && * && * && * && *) {{
                back.poll()
                if (* && *) {{ back.poll() }}
              }}
            }}"
        ));
        assert!(pairs(&model).pairs.contains(&[10, 11]), "{spin}");
        assert_eq!(model.overlap([10, 11], &Options::default()).stop, Stop::Found, "{spin}");
    }
}

fn clerks(count: usize) -> Model {
    model(&format!(
        "class Till {{
          states {{ Free, Busy }}
          take() shr:default(this in Free) => shr:default(this in Busy) {{}}
          leave() shr:default(this in Busy) => shr:default(this in Free) {{}}
          count() shr:default(this) => shr:default(this) {{}}
          shift() shr:default(this) => shr:default(this) {{ seq {{ while (*) {{
            this.take()
            this.count()
            this.leave()
          }} }} }}
        }}
        main {{
          let till := new Till()
          {}
        }}",
        "till.shift()\n".repeat(count)
    ))
}

#[test]
fn equal_calls_on_several_lines_keep_their_symmetry() {
    assert!(!pairs(&clerks(2)).pairs.contains(&[8, 8]));
    let found = clerks(6).concurrent_pairs(&Options::default());
    assert_eq!(found.stop, Stop::Complete);
    assert!(found.pairs.contains(&[14, 19]) && !found.pairs.contains(&[7, 9]));
    assert!(found.effort.states < 3_000, "{:?}", found.effort);
}

#[test]
fn pairs_by_statement_tell_the_calls_of_one_line_apart() {
    let model = model(
        "class Map { get() imm(this) => imm(this) {}  put() unq(this) => unq(this) {} }
         main { let m := new Map()  m.get()  while (*) { m.put() }  m.get()  m.get() }",
    );
    assert_eq!(pairs(&model).pairs, [[2, 2]]);
    let gets = model.program().statements().map(|(id, _)| id);
    let gets: Vec<_> = gets.filter(|&id| model.program().show_statement(id) == "m.get()").collect();
    let expected = [[0, 1], [0, 2], [1, 2]].map(|pair| pair.map(|at| gets[at]));
    assert_eq!(model.concurrent_statements(&Options::default()).pairs, expected);
}

#[test]
fn a_task_is_not_inside_its_spawner_and_the_library_has_no_lines() {
    let model = model(
        "note() {}
         work(Mutex m) seq {
           m.lock()
           note()
           m.unlock()
         }
         start(Mutex m) { spawn work(m) }
         main seq {
           let m := new Mutex()
           start(m)
           spawn work(m)
         }",
    );
    let found = pairs(&model).pairs;
    assert!(found.contains(&[7, 10]) && found.contains(&[4, 10]) && found.contains(&[7, 11]));
    assert!(found.iter().all(|pair| pair[0] > 1 && pair[0] != pair[1]), "{found:?}");
}

#[test]
fn daemons_overlap_after_main_has_ended() {
    let model = model(
        "tick() {}
         late() seq { if (* && * && * && * && * && *) { tick() } }
         main seq {
           daemon late()
           daemon late()
         }",
    );
    assert!(pairs(&model).pairs.contains(&[2, 2]));
}

/// A witness is replayed, so one that a causal order with a missing edge made up is not `Found`.
#[test]
fn the_overlaps_of_threaded_programs_have_witnesses() {
    let witnessed = std::cell::Cell::new(0);
    let samples = ap_syntax::strategies::threaded_programs();
    let cases = alcove_testing::for_all(8, samples, |sample| {
        let model = Model::new(sample.program().clone(), Some(sample.source())).unwrap();
        let options = Options::default().with_limits(Limits::default().with_steps(3_000));
        for &pair in model.concurrent_pairs(&options).pairs.iter().rev().step_by(5).take(2) {
            let stop = model.overlap(pair, &options).stop;
            proptest::prop_assert!(
                matches!(stop, Stop::Found | Stop::Limit(Limit::Steps | Limit::Time)),
                "{pair:?}: {stop:?}"
            );
            witnessed.set(witnessed.get() + u32::from(stop == Stop::Found));
        }
        Ok(())
    });
    assert!(witnessed.get() * 2 >= cases, "only {witnessed:?} had a witness");
}
