//! The search for deadlocks, faults and repairs, on a thread of its own.
//!
//! One runs at a time, so the memory limit holds for the whole server. The text that was edited last
//! goes first: an edit cancels the running search, which starts again later if its text still stands.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::{Duration, Instant};

use alcove_base::{Cancel, Diagnostic, Limit, Limits, Source, Span};
use alcove_report::findings::{self, Finding, Rule};
use ap_syntax::Program;
use ap_verify::{Model, Options};

/// A search waits for so long a pause in the typing.
const PAUSE: Duration = Duration::from_millis(100);

/// As much as the command's main thread has.
const STACK_BYTES: usize = 8 << 20;

/// What a search tells the server.
pub enum News {
    /// All its findings so far. They come again once their repairs are known.
    Found(Vec<Finding>),
    Ended,
}

pub struct Job {
    pub uri: String,
    pub source: Source,
    pub program: Program,
}

struct Running {
    job: Arc<Job>,
    cancel: Cancel,
}

pub struct Searches {
    limits: Limits,
    tell: Arc<dyn Fn(News) + Send + Sync>,
    /// The last goes first.
    waiting: Vec<Arc<Job>>,
    running: Option<Running>,
    earliest_start: Instant,
}

impl Searches {
    pub fn new(limits: Limits, tell: impl Fn(News) + Send + Sync + 'static) -> Self {
        let tell = Arc::new(tell);
        Self { limits, tell, waiting: Vec::new(), running: None, earliest_start: Instant::now() }
    }

    /// Drops the search of a text that was edited or closed.
    pub fn forget(&mut self, uri: &str) {
        self.waiting.retain(|job| job.uri != uri);
        if let Some(running) = self.running.as_ref().filter(|it| it.job.uri == uri) {
            running.cancel.cancel();
        }
    }

    pub fn add(&mut self, job: Job) {
        if let Some(running) = self.running.as_ref().filter(|it| !it.cancel.is_cancelled()) {
            running.cancel.cancel();
            self.waiting.push(running.job.clone());
        }
        self.waiting.push(Arc::new(job));
        self.earliest_start = Instant::now() + PAUSE;
    }

    /// The document that any news is about. A cancelled search has none.
    pub fn subject(&self) -> Option<&str> {
        let running = self.running.as_ref().filter(|it| !it.cancel.is_cancelled())?;
        Some(&running.job.uri)
    }

    /// Whether more news about a document will come.
    pub fn is_unfinished(&self, uri: &str) -> bool {
        self.subject() == Some(uri) || self.waiting.iter().any(|job| job.uri == uri)
    }

    /// To be called on [`News::Ended`].
    pub fn note_end(&mut self) {
        self.running = None;
    }

    /// How long until the next search can start, if one waits only for that.
    pub fn time_to_start(&self) -> Option<Duration> {
        let is_next = self.running.is_none() && !self.waiting.is_empty();
        is_next.then(|| self.earliest_start.saturating_duration_since(Instant::now()))
    }

    pub fn start_next(&mut self) -> std::io::Result<()> {
        let Some(job) = self.waiting.pop() else { return Ok(()) };
        let cancel = Cancel::default();
        let options =
            Options::default().with_limits(self.limits.clone().with_cancel(cancel.clone()));
        let tell = self.tell.clone();
        let searched = job.clone();
        std::thread::Builder::new().name("search".into()).stack_size(STACK_BYTES).spawn(
            move || {
                let found = |findings| tell(News::Found(findings));
                if catch_unwind(AssertUnwindSafe(|| search(&searched, &options, found))).is_err() {
                    let failure = Diagnostic::warning(Span::default(), Limit::Internal.to_string());
                    found(vec![Finding::new(Rule::Unknown, failure)]);
                }
                tell(News::Ended);
            },
        )?;
        self.running = Some(Running { job, cancel });
        Ok(())
    }
}

impl Drop for Searches {
    fn drop(&mut self) {
        self.running.iter().for_each(|running| running.cancel.cancel());
    }
}

fn search(job: &Job, options: &Options, found: impl Fn(Vec<Finding>)) {
    let model = match Model::new(job.program.clone(), Some(&job.source)) {
        Ok(model) => model,
        Err(errors) => return found(errors.into_iter().map(Finding::of_text).collect()),
    };
    let check = model.check(options);
    if options.limits.cancel.is_cancelled() {
        return;
    }
    let mut all = findings::of_check(&model, &check, |limit| limit.to_string());
    if all.is_empty() {
        return;
    }
    // Advice is held back until it is known whether a checked repair replaces it.
    let mut without_advice = all.clone();
    without_advice.iter_mut().for_each(|finding| finding.diagnostic.help = None);
    found(without_advice);

    let mut repairs = ap_repair::suggestion(&model, &check, options);
    if repairs.trusted().next().is_none() && repairs.stop.limit().is_some() {
        repairs = ap_repair::repairs(&model, &check, options);
    }
    findings::add_repairs(&mut all, &repairs);
    found(all);
}
