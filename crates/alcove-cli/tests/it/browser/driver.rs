//! Headless Chromium, driven through `chromedriver` by the WebDriver protocol.

use std::io::{BufRead, BufReader, Write};
use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::sync::{Mutex, MutexGuard};
use std::time::{Duration, Instant};

use serde_json::{Value, json};

use crate::serve::client::{HUNG, Reply, Running, send};

/// With this variable set, a missing browser fails the tests.
const REQUIRED: &str = "ALCOVE_REQUIRE_BROWSER";

/// How WebDriver writes keys.
pub const LEFT: &str = "\u{e012}";
pub const RIGHT: &str = "\u{e014}";
pub const HOME: &str = "\u{e011}";
pub const END: &str = "\u{e010}";
pub const BACKSPACE: &str = "\u{e003}";
pub const TAB: &str = "\u{e004}";
pub const SHIFT: &str = "\u{e008}";
pub const CONTROL: &str = "\u{e009}";
pub const ESCAPE: &str = "\u{e00c}";

/// One browser at a time is load enough.
static TURN: Mutex<()> = Mutex::new(());

pub struct Browser {
    port: u16,
    session: String,
    /// Where it saves files.
    pub downloads: PathBuf,
    _driver: Running,
    _turn: MutexGuard<'static, ()>,
}

fn on_path(names: &[&str]) -> Option<PathBuf> {
    let path = std::env::var_os("PATH")?;
    let folders = std::env::split_paths(&path);
    folders
        .flat_map(|folder| names.iter().map(move |name| folder.join(name)))
        .find(|it| it.is_file())
}

/// Chromium does not start as root with its sandbox on.
fn is_root() -> bool {
    Command::new("id").arg("-u").output().is_ok_and(|id| id.stdout.trim_ascii() == b"0")
}

impl Browser {
    /// `None`, with a word to the user, if there is no browser to test with.
    pub fn start() -> Option<Self> {
        let browser = on_path(&["chromium", "chromium-browser", "google-chrome"]);
        let Some((browser, driver)) = browser.zip(on_path(&["chromedriver"])) else {
            let why = "chromium and chromedriver are not both on PATH";
            assert!(std::env::var_os(REQUIRED).is_none(), "{why}, and {REQUIRED} is set");
            let test = std::thread::current().name().unwrap_or("a browser test").to_owned();
            // Unlike `eprintln!`, this is shown for a test that passes.
            std::io::stderr().write_all(format!("SKIPPED {test}: {why}\n").as_bytes()).unwrap();
            return None;
        };
        let turn = TURN.lock().unwrap_or_else(|failed| failed.into_inner());
        let mut driver =
            Running(Command::new(driver).arg("--port=0").stdout(Stdio::piped()).spawn().unwrap());
        let lines = BufReader::new(driver.0.stdout.as_mut().unwrap()).lines();
        let port = lines.map(Result::unwrap).find_map(|line| {
            line.split_once("successfully on port ")?.1.trim_end_matches('.').parse().ok()
        });
        let downloads = PathBuf::from(env!("CARGO_TARGET_TMPDIR")).join("downloads");
        let _ = std::fs::remove_dir_all(&downloads);
        let mut flags = vec![
            "--headless",
            "--window-size=1400,1000",
            "--disable-gpu",
            "--disable-quic",
            "--no-first-run",
            "--disable-background-networking",
            "--disable-component-update",
            "--disable-sync",
            "--disable-dev-shm-usage",
        ];
        flags.extend(is_root().then_some("--no-sandbox"));
        let preferences = json!({
            "download.default_directory": downloads,
            "profile.default_content_setting_values.automatic_downloads": 1,
        });
        let capabilities = json!({ "capabilities": { "alwaysMatch": {
            "goog:chromeOptions": { "binary": browser, "args": flags, "prefs": preferences },
            "goog:loggingPrefs": { "browser": "WARNING" },
        } } });
        let port = port.expect("chromedriver names its port");
        let session = String::new();
        let mut browser = Self { port, session, downloads, _driver: driver, _turn: turn };
        browser.session =
            format!("/{}", browser.post("", &capabilities)["sessionId"].as_str().unwrap());
        Some(browser)
    }

    fn request(&self, method: &str, path: &str, body: &str) -> std::net::TcpStream {
        let host = format!("Host: 127.0.0.1:{}", self.port);
        send(self.port, &format!("{method} /session{}{path}", self.session), &[&host], body)
    }

    fn post(&self, path: &str, body: &Value) -> Value {
        let reply = Reply::read(self.request("POST", path, &body.to_string()));
        assert_eq!(reply.status, 200, "{path} {body}: {}", reply.json()["value"]["message"]);
        reply.json()["value"].take()
    }

    pub fn open(&self, url: &str) {
        self.post("/url", &json!({ "url": url }));
    }

    /// A window cannot be made as narrow as a phone, but its page can.
    pub fn set_width(&self, pixels: u32) {
        let params =
            json!({ "width": pixels, "height": 800, "deviceScaleFactor": 1, "mobile": false });
        let command = json!({ "cmd": "Emulation.setDeviceMetricsOverride", "params": params });
        self.post("/goog/cdp/execute", &command);
    }

    /// The value of a JavaScript expression.
    pub fn value(&self, expression: &str) -> Value {
        self.post("/execute/sync", &json!({ "script": format!("return {expression}"), "args": [] }))
    }

    /// The text of each element that matches and is displayed.
    pub fn texts(&self, selector: &str) -> Vec<String> {
        let all = format!("[...document.querySelectorAll({})]", json!(selector));
        let shown = "filter(it => it.checkVisibility()).map(it => it.textContent.trim())";
        serde_json::from_value(self.value(&format!("{all}.{shown}"))).unwrap()
    }

    pub fn text(&self, selector: &str) -> String {
        self.texts(selector).join("\n")
    }

    /// Waits until the page has no answer outstanding, and shows some text.
    pub fn wait_for(&self, selector: &str, text: &str) {
        let is_ready =
            || self.texts("[aria-busy=true]").is_empty() && self.text(selector).contains(text);
        wait_until(is_ready, || {
            format!("{selector} to say {text:?}, not {:?}", self.text(selector))
        });
    }

    /// Waits until an expression is true.
    pub fn until(&self, condition: &str) {
        wait_until(|| self.value(condition) == true, || condition.into());
    }

    /// The first element that matches, is displayed and has some text, scrolled into sight.
    fn element(&self, selector: &str, text: &str) -> Value {
        let found = self.value(&format!(
            "[...document.querySelectorAll({})].filter(it => it.checkVisibility() && it.textContent.includes({}))
                .slice(0, 1).map(it => (it.scrollIntoView({{block: 'center'}}), it))[0]",
            json!(selector),
            json!(text),
        ));
        assert!(found.is_object(), "there is no {selector} with {text:?}");
        found
    }

    fn mouse(&self, selector: &str, text: &str, then: &[Value]) {
        let to = json!({ "type": "pointerMove", "origin": self.element(selector, text), "x": 0, "y": 0 });
        let actions = [&[to], then].concat();
        self.post(
            "/actions",
            &json!({ "actions": [{ "type": "pointer", "id": "mouse", "actions": actions }] }),
        );
    }

    pub fn hover(&self, selector: &str, text: &str) {
        self.mouse(selector, text, &[]);
    }

    pub fn click(&self, selector: &str, text: &str) {
        self.mouse(
            selector,
            text,
            &["pointerDown", "pointerUp"].map(|it| json!({ "type": it, "button": 0 })),
        );
    }

    /// Presses keys, one after another, on whatever has the focus.
    pub fn press(&self, keys: &str) {
        self.chord(&[], keys);
    }

    /// Presses keys while others are held down.
    pub fn chord(&self, held: &[&str], keys: &str) {
        let strokes = keys.chars().map(|key| if key == '\n' { '\u{e007}' } else { key });
        let strokes = strokes
            .flat_map(|key| ["keyDown", "keyUp"].map(|it| json!({ "type": it, "value": key })));
        let all_held = |action| held.iter().map(move |key| json!({ "type": action, "value": key }));
        let actions: Vec<_> = all_held("keyDown").chain(strokes).chain(all_held("keyUp")).collect();
        self.post(
            "/actions",
            &json!({ "actions": [{ "type": "key", "id": "keys", "actions": actions }] }),
        );
    }

    /// Chooses from a menu.
    pub fn choose(&self, menu: &str, option: &str) {
        let path = format!(
            "[...document.querySelector({}).options].find(it => it.text == {})",
            json!(menu),
            json!(option)
        );
        self.post(&format!("/element/{}/click", self.element_id(&path)), &json!({}));
    }

    /// Gives a file to a field that takes one.
    pub fn upload(&self, field: &str, path: &str) {
        let id = self.element_id(&format!("document.querySelector({})", json!(field)));
        self.post(&format!("/element/{id}/value"), &json!({ "text": path }));
    }

    fn element_id(&self, expression: &str) -> String {
        let found = self.value(expression);
        found.as_object().and_then(|it| it.values().next()?.as_str()).expect(expression).into()
    }

    /// The errors and warnings on the console since the last call.
    pub fn complaints(&self) -> Value {
        self.post("/se/log", &json!({ "type": "browser" }))
    }
}

impl Drop for Browser {
    fn drop(&mut self) {
        // The driver answers once the browser has quit.
        let _ = self.request("DELETE", "", "").peek(&mut [0]);
    }
}

pub fn wait_until(is_done: impl Fn() -> bool, what: impl Fn() -> String) {
    let started = Instant::now();
    while !is_done() {
        assert!(started.elapsed() < HUNG, "gave up waiting for {}", what());
        std::thread::sleep(Duration::from_millis(50));
    }
}
