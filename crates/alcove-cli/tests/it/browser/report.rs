//! Reports, opened from a file.

use serde_json::json;

use super::driver::{Browser, END, HOME, LEFT, RIGHT, wait_until};
use crate::report::{MARKUP, example, examples, long_program};
use crate::support::{alcove, scratch_file};

fn open(browser: &Browser, file_name: &str, text: &str) {
    let program = scratch_file(file_name, text);
    let page = scratch_file("browser-report.html", "");
    let ran = alcove(&["report", &program, "-o", &page, "--timeout", "600"]);
    assert_eq!(ran.status, 0, "{}", ran.stderr);
    browser.open(&format!("file://{page}"));
}

#[test]
fn a_report_is_stepped_through_by_mouse_and_keyboard() {
    let Some(browser) = Browser::start() else { return };
    open(&browser, "browser-race.ap", &example("settings-race.ap"));
    assert!(browser.text("#verdict").contains("may-deadlock"));
    assert_eq!(browser.texts(".line.stuck .text"), ["panel.update()"]);

    // It opens where the schedules part, at the alias that a reader makes `imm`.
    let parted = browser.text(".status");
    assert!(parted.contains("panel<app> := settings copies settings"), "{parted}");
    assert_eq!(browser.texts(".chip.imm"), ["settings imm", "panel imm", "this of line 13 imm"]);
    browser.click("#schedule .tabs button", "Good");
    assert_eq!(browser.text(".status")[..8], parted[..8]);
    assert!(!browser.text(".status").contains("copies"));

    browser.click("[data-go=first]", "");
    assert_eq!(browser.texts(".chip"), ["settings null", "panel null"]);
    browser.click("[data-go=next]", "");
    assert!(browser.text(".status").contains("makes the object"));
    assert_eq!(browser.texts(".chip.unq"), ["this of line 12 unq"]);
    assert_eq!(browser.texts("#source .now .text"), ["settings := new Settings<app>()"]);
    browser.press(&[RIGHT, RIGHT, RIGHT, RIGHT, LEFT].concat());
    assert!(browser.text(".status").starts_with("Step 4 of"));
    assert_eq!(browser.texts(".chip.unq"), ["settings unq"]);
    browser.press(END);
    assert!(browser.text(".status").contains("main has ended"));
    browser.press(HOME);
    assert!(browser.text(".status").starts_with("Step 0 of"));
    browser.press(&[END, LEFT, LEFT].concat());
    browser.click("[data-go=play]", "");
    browser.wait_for(".status", "main has ended");

    browser.click("#schedule .tabs button", "Bad");
    browser.click("[data-go=last]", "");
    assert!(browser.text(".status").contains("Nothing can go on"));
    browser.click(".row i.run", "");
    assert!(browser.text(".status").contains("line 12"));
    assert_eq!(browser.complaints(), json!([]));

    browser.value("console.error('a test of the test')");
    assert_ne!(browser.complaints(), json!([]));
}

#[test]
fn pointing_lights_a_statement_everywhere_and_the_theory_unfolds() {
    let Some(browser) = Browser::start() else { return };
    open(&browser, "browser-pipeline.ap", &example("pipeline.ap"));
    for (view, statement) in
        [(".line", "photo.decode()"), (".node", "photo.sharpen()"), (".row", "photo.checksum()")]
    {
        browser.hover(view, statement);
        for twin in [".line.lit", ".node.lit", ".row.lit"] {
            let lit = browser.texts(twin);
            assert!(lit.len() == 1 && lit[0].ends_with(statement), "{view} lights {lit:?}");
        }
    }

    assert_eq!(browser.texts("#theory pre, .proof"), [""; 0]);
    browser.click("summary", "The sequent");
    assert!(browser.text("#theory pre").ends_with("|- ok * top"));
    browser.click("summary", "The proof");
    let rules = || browser.texts(".proof .rule").len();
    let at_first = rules();
    browser.click(".proof summary", "");
    wait_until(|| rules() > at_first, || "a premise to unfold".into());
    let with_premise = rules();
    browser.click(".proof > div > button", "Unfold more");
    assert!(rules() > with_premise);
    browser.click(".proof .name", "F₁");
    assert!(browser.text(".proof .definition").starts_with("F₁ := "));
    assert_eq!(browser.complaints(), json!([]));
}

#[test]
#[cfg(unix)]
fn markup_stays_text_and_graphs_are_saved() {
    let Some(browser) = Browser::start() else { return };
    let name = format!("browser{}.ap", MARKUP.replace('/', ""));
    open(&browser, &name, &format!("// {MARKUP}\n{}", example("bank-deadlock.ap")));
    assert!(browser.text("h1").ends_with(&name));
    assert_eq!(browser.text("#L1"), format!("// {MARKUP}"));
    assert_eq!(browser.value("[window.broken, document.images.length]"), json!([null, 0]));

    let saved = |format: &str| {
        browser.click(&format!("#wait-for [data-save={format}]"), "");
        let path = browser.downloads.join(format!("wait-for.{format}"));
        let read = || std::fs::read_to_string(&path).unwrap_or_default();
        wait_until(|| !read().is_empty(), || path.display().to_string());
        (format!("file://{}", path.display()), read())
    };
    assert!(saved("dot").1.contains("[label=\"taken by\"]"));
    browser.open(&saved("svg").0);
    assert_eq!(browser.texts(".node.stuck").len(), 2);
    assert_eq!(browser.value("getComputedStyle(document.querySelector('path')).fill"), "none");
    assert_eq!(browser.complaints(), json!([]));
}

/// For every picture of the page: text that leaves its box, and boxes that overlap or are cut off.
const BLEMISHES: &str = "[...document.querySelectorAll('svg.graph')].flatMap(picture => {
    document.querySelectorAll('.panel').forEach(it => { it.hidden = false; });
    const inside = (a, b) => a.x >= b.x - 1 && a.y >= b.y - 1
        && a.x + a.width <= b.x + b.width + 1 && a.y + a.height <= b.y + b.height + 1;
    const meet = (a, b) => a.x < b.x + b.width && b.x < a.x + a.width
        && a.y < b.y + b.height && b.y < a.y + a.height;
    const parts = [...picture.querySelectorAll('.node, .label')];
    const box = part => part.querySelector('rect').getBBox();
    return parts.filter(part => !inside(part.getBBox(), box(part))
        || !inside(box(part), picture.viewBox.baseVal)
        || parts.some(other => other !== part && meet(box(part), box(other))))
        .map(part => part.textContent);
})";

#[test]
fn no_picture_of_an_example_has_a_part_that_overlaps_or_is_cut_off() {
    let Some(browser) = Browser::start() else { return };
    for (name, text) in examples().filter(|(name, _)| name.ends_with(".ap")) {
        open(&browser, "browser-example.ap", &text);
        assert!(!browser.texts("svg.graph .node").is_empty());
        assert_eq!(browser.value(BLEMISHES), json!([]), "{name}");
    }
    assert_eq!(browser.complaints(), json!([]));
}

#[test]
fn a_busy_wait_is_a_schedule_that_ends_in_a_cycle() {
    let Some(browser) = Browser::start() else { return };
    open(&browser, "browser-busy.ap", &example("job-busy-wait.ap"));
    assert!(browser.text("#states .node.stuck").starts_with("Failed"));
    assert_eq!(browser.texts("#states .label.taken"), ["work()"]);
    browser.click("button", "Where the cycle starts");
    let start = browser.text(".status b:first-child");
    let (start, _) = start.split_once(" of").unwrap();
    browser.click("[data-go=last]", "");
    let ending = format!("All is as it was after {}", start.to_lowercase());
    assert!(browser.text(".status").contains(&ending), "{}", browser.text(".status"));
    assert!(browser.text(".status").contains("starts a round"));
    assert_eq!(browser.texts(".chip.state"), ["Failed"]);
    assert_eq!(browser.complaints(), json!([]));
}

#[test]
fn the_branches_on_the_way_to_a_deadlock_are_marked() {
    let Some(browser) = Browser::start() else { return };
    let text = "class Door { open() unq(this) => unq(this) {} }
        main { let door := new Door()  let key := door
          if (*) {
            key := null
          }
          door.open() }";
    open(&browser, "browser-branch.ap", text);
    assert_eq!(browser.texts(".line.branch .note"), ["on the way there: false"]);
    assert_eq!(browser.texts(".skipped"), ["key := null"]);
    assert_eq!(browser.texts("#flow .node.test .remark"), ["false"]);
    assert_eq!(browser.texts(".row em"), ["false"]);
    browser.click("#schedule .tabs button", "Good");
    assert_eq!(browser.texts(".row em"), ["true"]);
}

/// For each picture in sight: the size of its smallest text, and whether it shows what matters.
const LEGIBILITY: &str = "[...document.querySelectorAll('.canvas')]
    .filter(it => it.checkVisibility()).map(canvas => {
    const [picture, frame] = [canvas.querySelector('svg'), canvas.getBoundingClientRect()];
    const scale = picture.getBoundingClientRect().width / picture.viewBox.baseVal.width;
    const sizes = [...picture.querySelectorAll('text')].map(it => parseFloat(getComputedStyle(it).fontSize));
    const isWhole = node => (box => box.left >= frame.left - 1 && box.right <= frame.right + 1
        || box.width > frame.width)(node.getBoundingClientRect());
    const stuck = picture.querySelector('.node.stuck');
    const matters = stuck ? [stuck] : [...picture.querySelectorAll('.node:not(.junction)')];
    return Math.min(...sizes) * scale >= 10 && matters.some(isWhole);
})";

#[test]
fn on_a_phone_pictures_are_legible_and_open_on_what_matters() {
    let Some(browser) = Browser::start() else { return };
    browser.set_width(390);
    for name in ["producer-consumer.ap", "bank-deadlock.ap", "seats-kept-lock.ap"] {
        open(&browser, "browser-phone.ap", &example(name));
        let pictures: Vec<bool> = serde_json::from_value(browser.value(LEGIBILITY)).unwrap();
        assert!(!pictures.is_empty() && !pictures.contains(&false), "{name}: {pictures:?}");
        assert_eq!(browser.value("document.documentElement.scrollWidth <= 390"), true, "{name}");
    }
}

#[test]
fn a_long_report_follows_the_reader() {
    let Some(browser) = Browser::start() else { return };
    open(&browser, "browser-long.ap", &long_program(200, ""));
    assert!(!browser.text("#flow .node").contains("p150"));
    browser.click(".line", "p150.write()");
    assert!(browser.text("#flow .node.picked").ends_with("p150.write()"));
    browser.choose("#flow select", "Lines 23 to 42");
    assert!(browser.text("#flow .node").contains("p4 := new Page()"));

    browser.click("[data-go=last]", "");
    browser.press(&LEFT.repeat(3));
    assert!(
        browser.text(".status").starts_with("Step 4198 of 4201"),
        "{}",
        browser.text(".status")
    );
    assert_eq!(browser.complaints(), json!([]));
}
