//! A proof file is refused with an error inside it, or saves as the same proof. What the checker
//! accepts can be shown, and the prover never refutes it.
#![no_main]

use alcove_base::Source;
use alcove_fuzz::{accepted, decode, small_limits};
use ill_focus::{Options, Proof, Verdict, prove};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some(source) = decode(bytes) else { return };
    let Some(proof) = accepted(&source, Proof::from_json(&source)) else { return };
    let again = Proof::from_json(&Source::new(&proof.to_json())).unwrap();
    assert!(again.sequent() == proof.sequent() && again.steps() == proof.steps());

    let limits = small_limits(2_000);
    if proof.check_within(&limits).is_ok() {
        assert!(proof.to_text().is_ok() && proof.to_latex().is_ok());
        let answer = prove(proof.sequent(), &Options::default().with_limits(limits));
        assert!(!matches!(answer.verdict, Verdict::NonTheorem(_)), "a proved sequent is refuted");
    }
});
