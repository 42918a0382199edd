//! What goes on beside a search: Ctrl-C, a progress line, and a deadline.

use std::io::{self, IsTerminal, Write};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use alcove_base::{Cancel, Progress};

use crate::outcome::Status;

use crate::terminal::ansi::understands_ansi;

/// The shell's status for a process that Ctrl-C ended.
const INTERRUPTED: i32 = 130;
const QUIET_START: Duration = Duration::from_secs(1);
const REFRESH: Duration = Duration::from_millis(200);
const CLEAR_LINE: &str = "\r\x1b[K";

/// The first Ctrl-C during `search` cancels it and every later one, so that what was found is
/// still shown. Any other Ctrl-C ends the process.
pub fn with_interrupt<T>(search: impl FnOnce(Cancel) -> T) -> T {
    static SEARCHING: AtomicBool = AtomicBool::new(false);
    static CANCEL: OnceLock<Cancel> = OnceLock::new();
    let cancel = CANCEL.get_or_init(|| {
        let cancel = Cancel::default();
        let shared = cancel.clone();
        // This fails if the signal was inherited as ignored, as in a background job, and it stays so.
        let _ = ctrlc::try_set_handler(move || {
            if shared.is_cancelled() || !SEARCHING.load(SeqCst) {
                std::process::exit(INTERRUPTED);
            }
            shared.cancel();
        });
        cancel
    });
    SEARCHING.store(true, SeqCst);
    let result = search(cancel.clone());
    SEARCHING.store(false, SeqCst);
    result
}

/// Does work that cannot be interrupted and prints no result. If it is still going well after
/// `time`, the process ends with what `give_up` prints and returns.
pub fn with_deadline<T>(
    time: Duration,
    give_up: impl FnOnce() -> Status + Send,
    work: impl FnOnce() -> T,
) -> T {
    const GRACE: Duration = Duration::from_millis(500);
    std::thread::scope(|scope| {
        let (_hang_up_when_done, done) = mpsc::channel::<()>();
        scope.spawn(move || {
            if done.recv_timeout(time + GRACE) == Err(RecvTimeoutError::Timeout) {
                std::process::exit(give_up() as i32);
            }
        });
        work()
    })
}

/// Shows how far a long `search` has come, if standard error is a terminal.
pub fn with_progress<T>(progress: &Progress, search: impl FnOnce() -> T) -> T {
    let is_dumb = std::env::var_os("TERM").is_some_and(|term| term == "dumb");
    if !io::stderr().is_terminal() || is_dumb || !understands_ansi(&io::stderr()) {
        return search();
    }
    std::thread::scope(|scope| {
        let (_hang_up_when_done, done) = mpsc::channel::<()>();
        scope.spawn(move || {
            let started = Instant::now();
            let mut pause = QUIET_START;
            while done.recv_timeout(pause) == Err(RecvTimeoutError::Timeout) {
                let steps = progress.steps();
                let seconds = started.elapsed().as_secs();
                let line = format!("{CLEAR_LINE}{steps} steps in {seconds} s (Ctrl-C stops)");
                let _ = io::stderr().write_all(line.as_bytes());
                pause = REFRESH;
            }
            if pause == REFRESH {
                let _ = io::stderr().write_all(CLEAR_LINE.as_bytes());
            }
        });
        search()
    })
}
