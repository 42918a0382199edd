//! An LLTP problem is refused with an error inside it, or is a sequent that prints and proves soundly.
#![no_main]

use alcove_fuzz::{accepted, assert_sequent, decode};
use ill_focus::Sequent;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some(source) = decode(bytes) else { return };
    accepted(&source, Sequent::parse_lltp(&source)).iter().for_each(assert_sequent);
});
