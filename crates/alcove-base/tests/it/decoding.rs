use alcove_base::{Position, Source};

use crate::utf16;

#[test]
fn every_encoding_gives_the_same_text_and_its_own_bytes_back() {
    for bytes in [
        "café\nx".as_bytes().to_vec(),
        "\u{feff}café\r\nx".as_bytes().to_vec(),
        "\u{feff}\u{feff}cafe\u{301}\r\r\nx\u{1a}".as_bytes().to_vec(),
        b"caf\xE9\rx".to_vec(),
        utf16(u16::to_le_bytes, "\u{feff}café\r\nx"),
        utf16(u16::to_be_bytes, "\u{feff}café\nx"),
        utf16(u16::to_le_bytes, "café\nx"),
        utf16(u16::to_be_bytes, "café\nx"),
    ] {
        let source = Source::decode(&bytes).unwrap();
        assert_eq!(source.text(), "café\nx");
        assert_eq!(source.warnings(), []);
        assert_eq!(source.to_bytes(), bytes);
    }
}

#[test]
fn unmarked_utf16_may_have_little_ascii() {
    // Each of the first two has a zero byte, and so reads as ASCII in the wrong order.
    for comment in ["一", "\u{3000}", "注释", "комментарий", "😀"] {
        let text = format!("//{}\n|-1", comment.repeat(500));
        for order in [u16::to_le_bytes, u16::to_be_bytes] {
            assert_eq!(Source::decode(&utf16(order, &text)).unwrap().text(), text);
        }
    }
}

#[test]
fn binary_is_refused() {
    for bytes in
        [&b"\x7fELF\x02\x01\x01\x00\x00\x00"[..], b"main = a || b;\n\0", b"\xFF\xFE\0\0a\0\0\0"]
    {
        let error = Source::decode(bytes).unwrap_err();
        assert!(error.to_string().contains("binary"), "{error}");
    }
}

#[test]
fn a_stray_byte_is_placed_and_spoils_nothing_else() {
    for mark in ["", "\u{feff}"] {
        let bytes = [mark.as_bytes(), "a ⊗ b\r\n// é ".as_bytes(), b"\xE9\x92 ok"].concat();
        let source = Source::decode(&bytes).unwrap();
        assert_eq!(source.text(), "a ⊗ b\n// é é’ ok");
        let [warning] = source.warnings() else { panic!("{:?}", source.warnings()) };
        assert!(warning.message.contains("0xE9"));
        assert_eq!(source.position(warning.span.start), Position { line: 2, column: 6 });
        assert_eq!(source.to_bytes(), bytes);
    }
}

#[test]
fn latin_1_that_is_partly_utf8_by_chance_stays_latin_1() {
    let source = Source::decode(b"\xABCAF\xC9\xBB d\xE9j\xE0").unwrap();
    assert_eq!((source.text(), source.warnings()), ("«CAFÉ» déjà", &[][..]));
    assert_eq!(Source::decode(b"a \x81\x40").unwrap().warnings().len(), 1);
}

#[test]
fn an_override_of_the_direction_is_reported() {
    let source = Source::new("a\n/* \u{202e} */ b");
    assert_eq!(source.line(source.warnings()[0].span.start), 2);
    let controls = ('\u{202a}'..='\u{202e}').chain('\u{2066}'..='\u{2069}');
    let source = Source::new(&controls.map(|c| format!("// {c}a{c}\r\n")).collect::<String>());
    let lines = source.warnings().iter().map(|warning| source.line(warning.span.start));
    assert!(lines.eq(1..=9));
    assert_eq!(Source::new("// \u{5d0}\u{200f}").warnings(), []);
}

#[test]
fn columns_count_characters() {
    let source = Source::new("a\néé b");
    assert_eq!(source.position(7), Position { line: 2, column: 4 });
    assert_eq!(source.position(99).line, 2);
    assert_eq!(source.slice(source.line_span(2).unwrap()), "éé b");
}
