//! A PNML file is refused with errors inside it, or is a program that prints as lcc and on which
//! counting and the search agree.
#![no_main]

use alcove_fuzz::{accepted, assert_placed, small_limits};
use lcc_core::{Explorer, Limit, Program, pnml};

/// Each token that an arc moves is an atom of the program, so heavier nets only slow the fuzzer.
const MOST_WEIGHT: u32 = 200;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(source) = pnml::decode(bytes) else { return };
    let Some(net) = accepted(&source, pnml::parse(&source)) else { return };
    net.warnings.iter().for_each(|warning| assert_placed(&source, warning));
    let arcs = net.transitions.iter().flat_map(|transition| &transition.arcs);
    if arcs.map(|arc| arc.takes + arc.gives).sum::<u32>() > MOST_WEIGHT {
        return;
    }
    let program = Program::parse_pnml(&source).expect("a net is a program");
    let text = program.to_string();
    assert!(text.parse::<Program>().is_ok(), "{text}");

    let explorer = Explorer::new(&program).with_limits(small_limits(20_000));
    match explorer.prove_deadlock_free() {
        Ok(Some(_)) => assert!(explorer.with_unreduced(true).deadlocks().stuck.is_none()),
        other => assert!(!matches!(other, Err(Limit::Internal)), "a certificate was refused"),
    }
});
