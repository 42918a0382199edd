//! An AP text is refused with errors inside it, or prints as the same program.
#![no_main]

use alcove_base::Source;
use alcove_fuzz::{accepted, assert_placed, assert_tokens, decode};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some(source) = decode(bytes) else { return };
    assert_tokens(&source, &ap_syntax::highlight(&source));
    let Some(tree) = accepted(&source, ap_syntax::parse(&source)) else { return };
    let checked = accepted(&source, ap_syntax::check(&tree));
    checked.iter().flat_map(|it| it.warnings()).for_each(|it| assert_placed(&source, it));

    let text = tree.to_string();
    let again = ap_syntax::parse(&Source::new(&text)).expect(&text);
    assert_eq!(ap_syntax::check(&again).is_ok(), checked.is_some(), "{text}");
    assert_eq!(again.without_spans(), tree.without_spans(), "{text}");
});
