//! `alcove fmt`

use std::fs;

use crate::support::{alcove, alcove_reading, scratch_file};

#[test]
fn files_are_formatted_in_place_unless_they_are_only_checked() {
    let written = b"// caf\xE9\r\nmain{a.f( )}";
    let ap = scratch_file("unformatted.ap", written);
    let lcc = scratch_file("unformatted.lcc", "main=p*q;");
    let checked = alcove(&["fmt", &ap, &lcc, "--check", "--message-format", "short"]);
    assert_eq!(checked.status, 1);
    assert!(checked.stdout.starts_with(&format!("{ap}:2:5: error: ")), "{}", checked.stdout);
    assert_eq!(checked.stdout.lines().count(), 2);
    assert_eq!(fs::read(&ap).unwrap(), written);

    assert_eq!(alcove(&["fmt", &ap, &lcc]).status, 0);
    assert_eq!(fs::read(&ap).unwrap(), b"// caf\xE9\r\nmain { a.f() }\r\n");
    assert_eq!(fs::read(&lcc).unwrap(), b"main = p * q;\n");
    let modified = || fs::metadata(&ap).unwrap().modified().unwrap();
    let before = modified();
    assert_eq!(alcove(&["fmt", &ap, &lcc, "--check"]).status, 0);
    assert_eq!(alcove(&["fmt", &ap, "--json"]).json()["written"], false);
    assert_eq!(modified(), before);
}

#[test]
fn a_syntax_error_leaves_its_file_alone_and_no_other() {
    let broken = scratch_file("broken-layout.ap", "main{a.f( }");
    let other = scratch_file("beside-broken.ap", "main{}");
    let ran = alcove(&["fmt", &broken, &other]);
    assert_eq!(ran.status, 2);
    assert!(ran.stderr.contains(&format!("{broken}:1:")), "{}", ran.stderr);
    assert_eq!(fs::read(&broken).unwrap(), b"main{a.f( }");
    assert_eq!(fs::read(&other).unwrap(), b"main {}\n");
}

#[test]
fn standard_input_goes_to_standard_output() {
    assert_eq!(alcove_reading(&["fmt", "-"], "main {}\n").stdout, "main {}\n");
    assert_eq!(alcove_reading(&["fmt", "-", "--lang", "lcc"], "main=p;").stdout, "main = p;\n");
    assert_eq!(alcove_reading(&["fmt", "-"], "main {").stdout, "");
    assert_eq!(alcove_reading(&["fmt", "-", "--check"], "main{}").status, 1);
}
