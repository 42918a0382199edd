//! `prove` and `check-proof`.

use crate::support::{alcove, alcove_reading, scratch_file};

#[test]
fn a_saved_proof_is_valid_until_it_is_changed() {
    let saved = scratch_file("swap-proof.json", "");
    let proved =
        alcove_reading(&["prove", "-", "--lang", "ill", "--proof", &saved], "a * b |- b * a");
    assert_eq!(proved.status, 0);
    assert_eq!(alcove(&["check-proof", &saved, "--json"]).json()["valid"], true);
    let text = std::fs::read_to_string(&saved).unwrap();
    let cut_short = scratch_file("cut-proof.json", &text[..text.len() / 2]);
    assert_eq!(alcove(&["check-proof", &cut_short]).status, 2);
}

#[test]
fn a_status_comment_has_no_effect() {
    let problem = "% Status : Theorem\nfof(one, axiom, A).\nfof(two, conjecture, A * A).\n";
    let refuted = alcove(&["prove", &scratch_file("doubling.p", problem), "--json"]);
    assert_eq!((refuted.status, refuted.json()["verdict"].as_str()), (1, Some("non-theorem")));
}
