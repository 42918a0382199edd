//! An lcc text is refused with errors inside it, or prints as the same program. What follows a
//! `?` is a goal: runs and searches must agree on whether it is reached.
#![no_main]

use alcove_fuzz::{accepted, assert_tokens, decode, small_limits};
use lcc_core::{Explorer, Goal, Machine, Program, Source, Stop, syntax};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some(whole) = decode(bytes) else { return };
    assert_tokens(&whole, &syntax::highlight(&whole));
    let (program, goal) = whole.text().split_once('?').unwrap_or((whole.text(), "1"));
    let source = Source::new(program);
    let goal = Source::new(goal);

    let Some(module) = accepted(&source, syntax::parse(&source)) else { return };
    for text in [format!("{module}"), format!("{module:#}")] {
        assert_eq!(syntax::parse(&Source::new(&text)).as_ref(), Ok(&module), "{text}");
    }
    let Some(program) = accepted(&source, Program::new(module)) else { return };
    let Some(goal) = accepted(&goal, program.parse_goal(&goal)) else { return };
    assert_searches_agree(&program, &goal);
});

fn assert_searches_agree(program: &Program, goal: &Goal) {
    let limits = small_limits(40);
    let mut machine = Machine::new(program).with_limits(limits.clone());
    if machine.run(0, &mut ()).stop == Stop::Complete {
        assert!(machine.steps().unwrap_or_default().is_empty(), "the run ended too soon");
    }
    let mut reached = machine.entails(goal) == Ok(true);
    let mut excluded = false;

    let explorer = Explorer::new(program).with_limits(limits);
    for found in [explorer.reach(goal), explorer.with_unreduced(true).reach(goal)] {
        excluded |= found.stop == Stop::Complete;
        if let Some(witness) = found.witness {
            assert_ne!(witness.replay(program, &mut ()).unwrap().entails(goal), Ok(false));
            reached = true;
        }
    }
    assert!(!(reached && excluded), "the goal is both reachable and not");
}
