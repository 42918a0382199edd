//! The playground's editor: undo, its commands, files and links.

use serde_json::{Value, json};

use super::driver::{BACKSPACE, Browser, CONTROL, ESCAPE, SHIFT, TAB, wait_until};
use super::playground::{retype, start};
use crate::report::{MARKUP, example};
use crate::support::scratch_file;

fn text(browser: &Browser) -> String {
    browser.value("document.querySelector('#text').value").as_str().unwrap().into()
}

/// The text after each of some more undos.
fn undone<const N: usize>(browser: &Browser) -> [String; N] {
    std::array::from_fn(|_| {
        browser.chord(&[CONTROL], "z");
        text(browser)
    })
}

fn select_all(browser: &Browser) {
    browser.chord(&[CONTROL], "a");
}

#[test]
fn undo_goes_by_words_and_commands() {
    let Some((browser, _playground)) = start() else { return };
    let first = text(&browser);
    retype(&browser, &format!("main {{ let Door{}", BACKSPACE.repeat(3)));
    assert_eq!(undone(&browser), ["main { let Door", "main { let", "main {", "main", &first]);
    browser.chord(&[CONTROL, SHIFT], "z");
    browser.click("[data-tool=redo]", "");
    assert_eq!(text(&browser), "main {");

    browser.press("\nsplit<default> {\n}\n}");
    let typed = "main {\n  split<default> {\n  }\n}";
    assert_eq!(text(&browser), typed);
    assert_eq!(browser.texts("[data-tool=redo]:disabled"), ["Redo"]);
    select_all(&browser);
    browser.press(TAB);
    let indented = "  main {\n    split<default> {\n    }\n  }";
    browser.chord(&[CONTROL], "/");
    let commented = "  // main {\n  //   split<default> {\n  //   }\n  // }";
    browser.chord(&[CONTROL], "/");
    browser.chord(&[SHIFT], TAB);
    assert_eq!(text(&browser), typed);
    assert_eq!(undone(&browser), [indented, commented, indented, typed]);
    browser.wait_for("#verdict", "deadlock-free");

    browser.press(&[ESCAPE, TAB].concat());
    assert_ne!(browser.value("document.activeElement.id"), "text");
    browser.click("[data-mode=rules]", "");
    browser.wait_for(".rules", "Holds the group's lock");
    assert_eq!(browser.complaints(), json!([]));
}

#[test]
fn a_draft_outlasts_an_example_another_tab_and_a_reload() {
    let Some((browser, playground)) = start() else { return };
    let draft = "main {} // mine";
    let chosen = example("pipeline.ap");
    retype(&browser, draft);
    browser.choose("#examples", "pipeline.ap");
    browser.click("[data-lang=ill]", "");
    retype(&browser, "a |- a");
    browser.click("[data-lang=ap]", "");
    assert_eq!(text(&browser), chosen);
    browser.click("[data-tool=undo]", "");
    assert_eq!(text(&browser), draft);

    browser.choose("#examples", "pipeline.ap");
    browser.choose("#examples", "bank-fixed.ap");
    browser.open(&playground.url);
    browser.click("[data-tool=undo]", "");
    assert_eq!(text(&browser), draft);
    browser.click("[data-lang=ill]", "");
    assert_eq!(text(&browser), "a |- a");
    assert_eq!(browser.complaints(), json!([]));
}

#[test]
fn a_link_carries_the_program_and_loses_no_draft() {
    let Some((browser, playground)) = start() else { return };
    let program = format!("main = café * b; // 100% a+b&c=d #{MARKUP}.");
    browser.click("[data-lang=lcc]", "");
    retype(&browser, &program);
    browser.click("#goal", "");
    select_all(&browser);
    browser.press("b * café");
    browser.click("[data-tool=link]", "");
    let link = browser.value("document.querySelector('#notice input').value");
    let link = link.as_str().unwrap();
    assert!(link.starts_with(&format!("{}#lang=lcc&", playground.url)), "{link}");

    // First into the open page, and then into a new one.
    for is_new in [false, true] {
        retype(&browser, "main = other;");
        if is_new {
            browser.open("about:blank");
        }
        browser.open(link);
        browser.wait_for("#verdict", "Some schedule gives b * café");
        assert_eq!((text(&browser), browser.value("location.hash")), (program.clone(), "".into()));
        browser.click("[data-tool=undo]", "");
        assert_eq!(text(&browser), "main = other;");
    }
    browser.open(&format!("{}#lang=c&text=%", playground.url));
    browser.wait_for("#notice", "not known");
    assert_eq!(browser.value("window.broken"), Value::Null);
    assert_eq!(browser.complaints(), json!([]));
}

#[test]
fn files_are_opened_and_saved() {
    let Some((browser, _playground)) = start() else { return };
    let utf16: Vec<u8> = "\u{feff}é\r\n|- é".encode_utf16().flat_map(u16::to_le_bytes).collect();
    browser.upload("#chooser", &scratch_file("opened.ill", utf16));
    browser.wait_for("#verdict", "A checked proof");
    browser.upload("#chooser", &scratch_file("opened.ap", b"\x7fELF\0\xff"));
    browser.wait_for("#notice", "Cannot open opened.ap");

    browser.chord(&[CONTROL], "s");
    let read = || std::fs::read_to_string(browser.downloads.join("opened.ill")).unwrap_or_default();
    wait_until(|| read() == "é\n|- é", || format!("the saved file, not {:?}", read()));
    assert_eq!(browser.complaints(), json!([]));
}
