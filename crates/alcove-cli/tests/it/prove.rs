//! `prove` and `check-proof`.

use crate::support::{alcove, alcove_reading, repository, scratch_file};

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

const PIPELINE: &str = "docs/examples/pipeline.ap";

#[test]
fn a_proof_about_a_program_matches_only_that_program_and_goal() {
    for route in ["search", "replay"] {
        let saved = scratch_file(&format!("overlap-by-{route}.json"), "");
        let goal = ["--together", "29", "30"];
        let command = ["prove", PIPELINE, "--by", route, "--proof", &saved, "--json"];
        let answer = alcove(&[&command[..], &goal].concat()).json();
        assert_eq!((&answer["verdict"], &answer["route"]), (&"theorem".into(), &route.into()));
        assert!(answer["depth"].as_u64().unwrap() <= answer["comp"].as_u64().unwrap());

        let check = |more: &[&str]| alcove(&[&["check-proof", &saved], more].concat());
        assert!(
            check(&[]).stdout.contains("|- (exists z, w. run(call29, z) * run(call30, w)) * top")
        );
        assert_eq!(check(&["--against", PIPELINE, "--together", "30", "29"]).status, 0);
        assert_eq!(check(&["--against", PIPELINE]).status, 1);
        let edited = std::fs::read_to_string(repository().join(PIPELINE)).unwrap();
        let edited = edited.replace("checksum() imm(this)", "checksum() unq(this)");
        let edited = scratch_file("pipeline-edited.ap", edited);
        let mismatch = check(&["--against", &edited, "--together", "29", "30", "--json"]);
        assert_eq!((mismatch.status, &mismatch.json()["valid"]), (1, &false.into()));
        assert_eq!(check(&goal).status, 2);
    }
}

#[test]
fn the_answer_says_what_it_does_not_promise() {
    let said = |args: &[&str]| alcove(&[&["prove"], args].concat()).stdout;
    assert!(said(&["docs/examples/settings-race.ap"]).contains("`alcove check` covers them all"));
    assert!(said(&["docs/examples/cache-alias.ap"]).contains("rests on the explorer"));
    assert!(!said(&["docs/examples/cache-alias.ap", "--by", "search"]).contains("explorer"));
    assert!(said(&[PIPELINE, "--together", "8", "29"]).contains("the calls inside it"));
    assert!(!said(&[PIPELINE, "--together", "29", "30"]).contains("the calls inside it"));
    let broken = ["docs/examples/pool-broken-signature.ap", "--method", "Pool.lease"];
    assert!(said(&broken).starts_with("non-theorem"));
}

#[test]
fn emitted_sequents_read_back() {
    let vending = "docs/examples/vending.lcc";
    for (args, expected) in [
        (&[PIPELINE][..], 0),
        (&[PIPELINE, "--together", "27", "28"], 1),
        (&[vending, "tea * biscuit"], 0),
        (&[vending, "coffee * biscuit"], 1),
    ] {
        let sequent = alcove(&[&["emit", "--to", "ill"], args].concat()).stdout;
        assert_eq!(alcove_reading(&["prove", "-", "--lang", "ill"], sequent).status, expected);
        assert_eq!(alcove(&[&["prove"], args].concat()).status, expected, "{args:?}");
    }
}

#[test]
fn a_goal_that_does_not_fit_is_bad_usage() {
    for (args, message) in [
        (&[PIPELINE, "--ends", "2"][..], "no statement starts on line 2"),
        (&[PIPELINE, "--together", "18", "19"], "line 18 has no call"),
        (&[PIPELINE, "--method", "store"], "did you mean `Archive.store`?"),
        (&[PIPELINE, "ok"], "is for lcc programs"),
        (&["docs/examples/vending.lcc"], "needs a goal"),
        (&["docs/examples/vending.lcc", "tea", "--by", "replay"], "is for AP programs"),
    ] {
        let refused = alcove(&[&["prove"], args].concat());
        assert!(refused.status == 2 && refused.stderr.contains(message), "{}", refused.stderr);
    }
}

#[test]
fn a_doubtful_reading_is_warned_of_with_its_place() {
    let problem = scratch_file("unspaced.p", "% a header\nfof(c, conjecture, a-oa).\n");
    let answer = alcove(&["prove", &problem]);
    assert!(answer.stderr.contains("`a-oa` is read as one atom"), "{}", answer.stderr);
    assert!(answer.stderr.contains("unspaced.p:2:20"), "{}", answer.stderr);
}

#[test]
fn a_non_theorem_shows_a_countermodel_that_the_library_accepts() {
    let file = "docs/examples/no-free-lunch.ill";
    assert!(alcove(&["prove", file]).stdout.contains("a checker has accepted this countermodel"));
    let model = alcove(&["prove", file, "--json"]).json()["countermodel"].take();
    let model: ill_focus::Countermodel = serde_json::from_value(model).unwrap();
    let text = std::fs::read_to_string(repository().join(file)).unwrap();
    let check = |text: &str| model.check(&text.parse().unwrap(), &Default::default());
    assert_eq!(check(&text), Ok(()));
    assert!(check(&text.replace("tea * biscuit", "tea & biscuit")).is_err());
}

#[test]
fn a_tree_has_long_formulas_whole() {
    let long = (0..60).map(|i| format!("atom{i}")).collect::<Vec<_>>().join(" & ");
    let command = ["prove", "-", "--lang", "ill", "--tree"];
    let tree = alcove_reading(&command, format!("{long} |- atom59")).stdout;
    assert!(tree.contains(&format!("F₁ := {long}\n")) && tree.contains("by &L₆₀"), "{tree}");
}

#[test]
fn each_example_that_can_end_has_a_proof_that_is_accepted_against_it() {
    let saved = scratch_file("example-proof.json", "");
    let mut proved = 0;
    for entry in std::fs::read_dir(repository().join("docs/examples")).unwrap() {
        let path = entry.unwrap().path().display().to_string();
        if !path.ends_with(".ap") {
            continue;
        }
        let can_end = !std::fs::read_to_string(&path).unwrap().contains("Verdict: deadlock\n");
        assert_eq!(
            alcove(&["prove", &path, "--proof", &saved]).status,
            i32::from(!can_end),
            "{path}"
        );
        if can_end {
            assert_eq!(alcove(&["check-proof", &saved, "--against", &path]).status, 0, "{path}");
            proved += 1;
        }
    }
    assert!(proved >= 10);
}

#[test]
fn a_program_with_a_loop_has_no_comp_and_says_why() {
    let looping = scratch_file("looping.ap", "main {\n  while (*) {}\n}\n");
    let why = "the loop on line 2 may go round any number of times";
    assert!(alcove(&["prove", &looping]).stdout.contains(&format!("there is no comp, as {why}")));
    let answer = alcove(&["prove", &looping, "--by", "search", "--json"]).json();
    assert_eq!((answer["comp"].as_u64(), answer["no_comp"].as_str()), (None, Some(why)));
}

/// The sequent of a program must stay as it is, or the proofs that users have saved would fail.
#[test]
fn a_proof_that_the_first_release_saved_is_still_one_of_its_program() {
    let saved = "crates/alcove-cli/tests/saved";
    let proof = format!("{saved}/proof-v1.json");
    let program = format!("{saved}/proof-v1.ap");
    assert_eq!(alcove(&["check-proof", &proof, "--against", &program]).status, 0);
}

const DOUBLING: &str = "main {
  let n := 3
  n := n * 2
  while (n != 6) {}
}";

#[test]
fn a_proof_about_data_is_refused_if_one_of_its_facts_is_false() {
    let right = scratch_file("doubling.ap", DOUBLING);
    let saved = scratch_file("doubling-proof.json", "");
    assert_eq!(alcove(&["prove", &right, "--proof", &saved]).status, 0);
    let checked = alcove(&["check-proof", &saved, "--against", &right, "--json"]).json();
    assert!(checked["valid"] == true && checked["facts"].as_u64() >= Some(2), "{checked}");

    // The sequent of a program that cannot end, with the facts that would let it.
    let wrong = scratch_file("tripling.lcc", "main = n(3) || forall x (n(x) -> m(x * 3));");
    let emitted = alcove(&["emit", &wrong, "m(6)", "--to", "ill"]).stdout;
    let forged = emitted.replace("|-", r#", !"="("*"(3, 3), 6) |-"#);
    let proved = alcove_reading(&["prove", "-", "--lang", "ill", "--proof", &saved], forged);
    assert_eq!(proved.status, 0);
    let refused = alcove(&["check-proof", &saved, "--against", &wrong, "--goal", "m(6)"]);
    assert_eq!(refused.status, 1);
    assert!(refused.stdout.contains(r#"false fact of arithmetic: !"="("*"(3, 3), 6)"#));
}

#[test]
fn every_route_answers_alike_for_a_program_that_computes() {
    let ends = scratch_file("ends.ap", DOUBLING);
    let spins = scratch_file("spins.ap", DOUBLING.replace("* 2", "+ 2"));
    let counts =
        scratch_file("counts.lcc", "rule forall x. n(x) * {x < 6} -> n(x + 2); main = n(0);");
    for (question, status) in
        [(&[&*ends][..], 0), (&[&*spins], 1), (&[&*counts, "n(6)"], 0), (&[&*counts, "n(5)"], 1)]
    {
        for route in [&[][..], &["--by", "search"]] {
            assert_eq!(
                alcove(&[&["prove"], question, route].concat()).status,
                status,
                "{question:?}"
            );
        }
        let emitted = alcove(&[&["emit"], question, &["--to", "ill"]].concat()).stdout;
        assert_eq!(alcove_reading(&["prove", "-", "--lang", "ill"], emitted).status, status);
    }
}
