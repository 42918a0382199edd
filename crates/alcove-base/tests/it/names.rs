use alcove_base::{Position, Source, Span, look_alikes, look_alikes_among, normalize, scramble};
use unicode_normalization::UnicodeNormalization;

#[test]
fn what_looks_the_same_is_read_the_same() {
    for (written, read) in [
        ("cafe\u{301}", "café"),
        ("cafe\u{200d}\u{301}", "café"),
        ("o\u{302}\u{323} o\u{323}\u{302}", "ộ ộ"),
        ("\u{1112}\u{1161}\u{11ab}", "한"),
        ("\u{212b}\u{2126}", "ÅΩ"),
        ("\u{fb01}le o\u{fb04}ine \u{fb01}\u{301}", "file offline fí"),
        ("a\u{ad}b\u{200b}c\u{2060}d\u{feff}e\u{fe0f}f\u{200e}", "abcdef"),
        ("a\u{2028}b\u{2029}c\u{85}d\u{b}e\u{c}f", "a\nb\nc\nd\ne\nf"),
        ("a\n\u{c}\nb\u{c}\r\nc", "a\n \nb\nc"),
        ("x₁ x¹ ℕ", "x₁ x¹ ℕ"),
    ] {
        assert_eq!(Source::new(written).text(), read);
        assert_eq!(normalize(written), read);
    }
}

#[test]
fn segments_compose_as_the_whole_text_does() {
    let alphabet: Vec<char> =
        "ae<\n\u{301}\u{323}\u{338}\u{344}\u{1112}\u{1161}\u{11ab}\u{f73}\u{f71}\u{9c7}\u{9be}ệ"
            .chars()
            .collect();
    for case in 0..5000_u64 {
        let pick = |at: u64| alphabet[scramble(case * 8 + at) as usize % alphabet.len()];
        let text: String = (0..8).map(pick).collect();
        assert_eq!(normalize(&text), text.nfc().collect::<String>(), "{text:?}");
    }
}

#[test]
fn positions_are_those_of_the_written_text() {
    let pieces =
        ["@", "a ", "e\u{301}", "\u{fb03}", "\u{200b}", "\u{ad}", "語", "\r\n", "\u{2028}"];
    for case in 0..200 {
        let mut written = String::new();
        let mut expected = Vec::new();
        let mut at = Position { line: 1, column: 1 };
        for number in 0..300 {
            // Every other case is one long line.
            let choices = pieces.len() - case as usize % 2 * 2;
            let piece = pieces[scramble(case * 300 + number) as usize % choices];
            expected.extend((piece == "@").then_some((written.len(), at)));
            written += piece;
            at = match piece {
                "\r\n" | "\u{2028}" => Position { line: at.line + 1, column: 1 },
                _ => Position { column: at.column + piece.chars().count(), ..at },
            };
        }
        let source = Source::new(&written);
        let offsets: Vec<usize> = source.text().match_indices('@').map(|(at, _)| at).collect();
        assert_eq!(offsets.len(), expected.len());
        assert!(source.positions(offsets.clone()).eq(expected.iter().map(|each| each.1)));
        for (offset, (original, position)) in offsets.into_iter().zip(expected) {
            assert_eq!(source.position(offset), position);
            assert_eq!(source.original_span(Span::new(offset, offset + 1)).start, original);
            assert_eq!(source.offset_of_original(original), offset);
        }
    }
}

#[test]
fn any_offset_has_a_place() {
    let source = Source::new("\u{200b}\u{fb01}\r\n\u{c}é\u{ad}\n\u{2060}\u{1a}");
    for start in 0..20 {
        assert!(source.position(start).line <= 3);
        assert!(source.text().is_char_boundary(source.offset_of_original(start)));
        for end in 0..20 {
            assert!(source.original().contains(source.original_slice(Span::new(start, end))));
        }
    }
}

fn placed<'a>(names: &[&'a str]) -> Vec<(&'a str, Span)> {
    names.iter().enumerate().map(|(at, &name)| (name, Span::new(at, at + 1))).collect()
}

#[test]
fn names_that_still_look_alike_are_reported_once() {
    for (one, other) in [("pay", "\u{440}ay"), ("\u{b5}", "\u{3bc}"), ("𝑥", "x"), ("ａb", "ab")]
    {
        let warnings = look_alikes(placed(&[one, "z", other, other, one]));
        let [warning] = &warnings[..] else { panic!("{one} {other}: {warnings:?}") };
        assert_eq!((warning.span.start, warning.labels[0].span.start), (2, 0));
    }
    assert_eq!(look_alikes(placed(&["l", "I", "rn", "m", "x₁", "x1", "x¹", "é", "e"])), []);
}

#[test]
fn a_goal_is_compared_with_the_names_of_its_program() {
    let known = ["ok", "pay", "\u{440}ay"];
    assert_eq!(look_alikes_among(known, placed(&["ok", "pay"])), []);
    assert_eq!(look_alikes_among(known, placed(&["\u{43e}k"])).len(), 1);
}
