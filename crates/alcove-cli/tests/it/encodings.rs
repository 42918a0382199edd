//! Every reader gives the same answer however its file was saved.

use crate::support::{alcove, alcove_reading, repository, scratch_file};

fn saved_forms(text: &str) -> Vec<Vec<u8>> {
    let wide =
        |order: fn(u16) -> [u8; 2], text: &str| text.encode_utf16().flat_map(order).collect();
    let marked = format!("\u{feff}{text}");
    let windows = text.replace('\n', "\r\n");
    vec![
        marked.clone().into(),
        windows.clone().into(),
        text.replace('\n', "\r").into(),
        text.trim_end().into(),
        format!("{windows}\x1a").into(),
        wide(u16::to_le_bytes, &format!("\u{feff}{windows}")),
        wide(u16::to_be_bytes, &marked),
        wide(u16::to_le_bytes, text),
        wide(u16::to_be_bytes, text),
        text.chars().map(|c| u8::try_from(c).expect("the text is in Latin-1")).collect(),
    ]
}

#[test]
fn files_and_standard_input_in_any_encoding() {
    let read = |path: &str| std::fs::read_to_string(repository().join(path)).unwrap();
    let stuck =
        "class Café {\n m() unq(this) => unq(this) {} }\nmain { let Café é in\n é.m() end }\n";
    let proof = read("crates/ill-focus/tests/it/proof-v1.json").replace("],", "],\n");
    let schedule = read("crates/alcove-cli/tests/saved/schedule-v1.json");
    let replay = ["run", "docs/examples/bank-deadlock.ap", "--schedule"];
    let cases: [(&[&str], &str, i32); 7] = [
        (&["run", "--lang", "ap"], stuck, 1),
        (&["run", "--lang", "lcc"], "// thé\nmain = thé ||\n (thé -> café);\n", 0),
        (&["run", "--lang", "lcc"], "// thé\nmain =\n thé thé;\n", 2),
        (&["prove", "--tree", "--lang", "ill"], "// thé\nthé,\n thé -o café |- café\n", 0),
        (&["prove", "--tree", "--lang", "lltp"], "% thé\nfof(g, conjecture,\n é -o é).\n", 0),
        (&["check-proof"], &proof, 0),
        (&replay, &schedule, 1),
    ];
    for (args, text, status) in cases {
        let piped = [args, &["-"]].concat();
        let plain = alcove_reading(&piped, text);
        assert_eq!(plain.status, status, "{args:?}: {}", plain.stderr);
        for bytes in saved_forms(text) {
            let file = scratch_file("encoded", &bytes);
            for ran in [alcove_reading(&piped, &bytes), alcove(&[args, &[&file]].concat())] {
                let seen = (ran.status, &ran.stdout, &ran.stderr.replace(&file, "<stdin>"));
                assert_eq!(seen, (status, &plain.stdout, &plain.stderr), "{args:?}");
            }
        }
    }
}
