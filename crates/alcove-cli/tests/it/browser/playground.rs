//! The playground, as someone types into it.

use serde_json::json;

use super::driver::{BACKSPACE, Browser};
use crate::report::MARKUP;
use crate::serve::client::Playground;

const DEADLOCKING: &str = "class Door { lock() unq(this) => unq(this) {} }
main { let Door door, Door alias in
door := new Door()
alias := door
door.lock()
end }";

pub fn start() -> Option<(Browser, Playground)> {
    let browser = Browser::start()?;
    let playground = Playground::start(&["--timeout", "600"]);
    browser.open(&playground.url);
    browser.wait_for("#verdict", "deadlock");
    Some((browser, playground))
}

pub fn retype(browser: &Browser, text: &str) {
    browser.value(
        "[document.querySelector('#text').focus(), document.querySelector('#text').select()]",
    );
    browser.press(text);
}

fn put_caret_after(browser: &Browser, text: &str) {
    let at = format!("area.value.indexOf({}) + {}", json!(text), text.len());
    browser.value(&format!(
        "(area => area.setSelectionRange({at}, {at}))(document.querySelector('#text'))"
    ));
}

#[test]
fn a_deadlock_is_typed_explained_and_fixed() {
    let Some((browser, playground)) = start() else { return };
    retype(&browser, DEADLOCKING);
    browser.wait_for("#verdict", "No schedule ends main");
    assert!(browser.text("#explanation").contains("door.lock() waits for ever for unq on door"));
    assert!(browser.text("#repairs ins").contains("alias := null"));
    assert_eq!(browser.texts(".line.stuck .text"), ["door.lock()"]);
    assert_eq!(browser.texts("#backdrop .text").join("\n"), DEADLOCKING);
    browser.hover("#L4", "");
    assert!(browser.text("#flow .node.lit").ends_with("alias := door"));

    put_caret_after(&browser, "alias := door");
    browser.press("\nalias := nill");
    browser.wait_for("#verdict", "invalid");
    assert_eq!(browser.texts("u.error"), ["nill"]);
    browser.press(&format!("{}ull // {MARKUP}", BACKSPACE.repeat(3)));
    browser.wait_for("#verdict", "deadlock-free");
    assert_eq!(browser.texts("#explanation, .line.stuck, u.error"), [""; 0]);
    assert_eq!(browser.value("[window.broken, document.images.length]"), json!([null, 0]));

    browser.open(&playground.url);
    browser.wait_for("#L5", MARKUP);
    assert_eq!(browser.complaints(), json!([]));

    drop(playground);
    browser.press("x");
    browser.wait_for("#results", "the server does not answer");
}

#[test]
fn a_repair_is_applied_by_a_button_and_undone() {
    let Some((browser, _playground)) = start() else { return };
    retype(&browser, DEADLOCKING);
    browser.wait_for("#repairs", "release alias");
    browser.click("[data-repair]", "Apply");
    browser.wait_for("#verdict", "deadlock-free");
    assert_eq!(browser.text("#L5"), "alias := null");
    browser.click("[data-tool=undo]", "");
    browser.wait_for("#verdict", "No schedule ends main");
    assert_eq!(browser.texts("#backdrop .text").join("\n"), DEADLOCKING);
    assert_eq!(browser.complaints(), json!([]));
}

#[test]
fn a_threaded_program_is_formatted_and_its_race_shown() {
    let Some((browser, _playground)) = start() else { return };
    retype(
        &browser,
        "class C { attr int n } f(C c) { c.n:=7 } main { let c:=new C() spawn f(c) f(c) }",
    );
    browser.wait_for("#verdict", "1 data race");
    browser.click("[data-tool=format]", "");
    browser.wait_for("#backdrop", "c.n := 7");
    browser.wait_for("#faults .status", "Both marked statements are next");
    assert_eq!(browser.texts("#faults .lane"), ["main", "task 1"]);
    assert_eq!(browser.texts("#faults .track .fault").len(), 2);
    assert_eq!(browser.complaints(), json!([]));
}

#[test]
fn one_can_schedule_a_deadlock_and_undo_it() {
    let Some((browser, _playground)) = start() else { return };
    browser.choose("#examples", "settings-race.ap");
    browser.click("[data-mode=scheduler]", "");
    browser.wait_for(".standing", "at risk");
    let steps = [
        "makes the object",
        "runs",
        "returns",
        "gives settings back",
        "takes an imm copy",
        "runs",
        "drops panel",
    ];
    for (taken, step) in steps.into_iter().enumerate() {
        browser.click("[data-choice]", step);
        browser.wait_for(".taken", &format!("{} step", taken + 1));
    }
    browser.click("[data-choice]", "leads to deadlock");
    browser.wait_for(".standing", "lost");
    assert!(browser.texts(".chip").contains(&"panel imm".into()));

    browser.click("[data-undo]", "Undo");
    browser.wait_for(".standing", "at risk");
    browser.click("[data-choice]", "returns");
    browser.wait_for(".taken", "8 steps");
    browser.click("[data-choice]", "drops its copy");
    browser.wait_for(".standing", "safe");
    // The keyboard alone goes on from here.
    browser.press("\n");
    browser.wait_for(".taken", "10 steps");
    browser.click("[data-undo]", "Restart");
    browser.wait_for(".standing", "at risk");
    assert_eq!(browser.text(".taken"), "0 steps taken");
    assert_eq!(browser.complaints(), json!([]));
}

#[test]
fn the_other_tabs_run_agents_and_prove_sequents() {
    let Some((browser, _playground)) = start() else { return };
    browser.click("[data-lang=lcc]", "");
    browser.choose("#examples", "vending.lcc");
    browser.wait_for("#verdict", "Some schedule gives tea * biscuit");
    browser.click("[data-mode=theory]", "");
    browser.wait_for("#theory", "A checked proof");

    browser.click("[data-lang=ill]", "");
    browser.wait_for(".proof", "⊢");
    let overflow = "(it => it.scrollWidth - it.clientWidth)(document.querySelector('.proof'))";
    browser.until(&format!("{overflow} === 0"));
    retype(&browser, "a, b |- b * a");
    browser.wait_for("#verdict", "A checked proof of 3 steps");
    browser.wait_for(".proof .premises", "· ; b ⊢ [b]");
    browser.press(" * a");
    browser.wait_for("#verdict", "non-theorem");

    browser.click("[data-lang=lcc]", "");
    browser.wait_for("#backdrop", "def machine");
    assert_eq!(browser.complaints(), json!([]));
}
