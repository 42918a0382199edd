use alcove_base::{EditError, Source, Span};

use crate::utf16;

fn span_of(source: &Source, word: &str) -> Span {
    let start = source.text().find(word).unwrap();
    Span::new(start, start + word.len())
}

#[test]
fn an_edit_keeps_every_other_byte() {
    let ways: [fn(&str) -> Vec<u8>; 6] = [
        |text| text.into(),
        |text| format!("\u{feff}{}\u{1a}", text.replace('\n', "\r\n")).into(),
        |text| text.replace('\n', "\r").into(),
        |text| utf16(u16::to_be_bytes, &format!("\u{feff}{}", text.replace('\n', "\r\n"))),
        |text| utf16(u16::to_le_bytes, text),
        |text| [b"\xFF ", text.as_bytes()].concat(),
    ];
    for save in ways {
        let source = Source::decode(&save("\u{fb01}n e\u{301}\n\u{200b}old ⊗\nlast")).unwrap();
        let end = Span::new(source.text().len(), source.text().len());
        let edits = [(end, "\nafter"), (span_of(&source, "old"), "new\né"), (end, "!")];
        let expected = save("\u{fb01}n e\u{301}\n\u{200b}new\né ⊗\nlast\nafter!");
        assert_eq!(source.edited(edits).unwrap().to_bytes(), expected);
    }
}

#[test]
fn a_new_line_ends_like_the_one_it_is_put_in() {
    let source = Source::new("a\nb\r\nc\n");
    let edits = ["a", "b"].map(|word| (span_of(&source, word), "x\ny"));
    assert_eq!(source.edited(edits).unwrap().original(), "x\ny\nx\r\ny\r\nc\n");
}

#[test]
fn impossible_edits_are_refused() {
    let source = Source::decode(b"caf\xE9 noir").unwrap();
    let word = span_of(&source, "noir");
    let inside = span_of(&source, "oi");
    assert_eq!(source.edited([(word, "⊗")]), Err(EditError::Unencodable('⊗')));
    assert_eq!(source.edited([(word, ""), (inside, "")]), Err(EditError::Misplaced(inside)));
    for span in [Span::new(4, 5), Span::new(3, 2), Span::new(9, 99)] {
        assert_eq!(source.edited([(span, "")]), Err(EditError::Misplaced(span)));
    }
}
